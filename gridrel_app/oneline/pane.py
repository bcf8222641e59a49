"""The diagram's tab: toolbar, canvas and the bars that come and go above it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QMenu,
    QSpinBox,
    QToolBar,
    QToolButton,
    QWidget,
)

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.result import Overlay
from gridrel_app.document import Document
from gridrel_app.oneline import export, what_if
from gridrel_app.oneline.actions import Actions
from gridrel_app.oneline.canvas import Canvas
from gridrel_app.oneline.commands import Commands
from gridrel_app.oneline.diagram import Diagram, Names, look_up
from gridrel_app.oneline.finder import Finder
from gridrel_app.oneline.labels import shortened
from gridrel_app.oneline.parts import Part, View
from gridrel_app.oneline.picture import Picture
from gridrel_app.oneline.selecting import SelectTool
from gridrel_app.oneline.shading import Shading
from gridrel_app.oneline.stations import Stations
from gridrel_app.oneline.status import Status
from gridrel_app.oneline.switchyard import SWITCHYARD
from gridrel_app.oneline.tools import ToggleTool, drawing_tool
from gridrel_app.oneline.views import NETWORK, VIEWS
from gridrel_app.theme import LIGHT, icon
from gridrel_app.widgets import action, button, column, holding, label, row, tell

_WHAT_IF_HINT = "Click a circuit, unit or bus to switch it out or in. The case is not changed."


class DiagramPane(QWidget):
    """The one-line editor. It does no work while it is hidden.

    Attributes:
        tools: The actions of the select tool and of the view's drawing tools, by title.
    """

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.diagram = diagram = Diagram(document, self)
        self.canvas = Canvas(diagram)
        self.commands, self._actions = Commands(self.canvas), Actions(self.canvas)
        self._zooming = self._actions.zooming()
        self.status, self.finder = Status(self.canvas, self._zooming), Finder(self.canvas)
        self.what_if = what_if.WhatIf(diagram)
        self.tools: dict[str, QAction] = {}
        self._view: View | None = None
        self._tool_group, self._colour_group = QActionGroup(self), QActionGroup(self)
        self._make_actions()
        self.toolbar = self._make_toolbar()
        self._near_bar = self._make_banner()
        self.clear_button = button("Clear result", partial(self.show_overlay, None), "close")
        self.start_button = button("New station…", self.stations.ask_new, "add", primary=True)
        corner = row(None, self.start_button, self.clear_button)
        self.canvas.setLayout(column(corner, None, margin=10))
        # Outside the toolbar, which hides what it has no room for.
        saving = _menu_button("export", self._menu("Export", self._exports))
        top = row(self.toolbar, self.finder, saving, spacing=2)
        top.setStretchFactor(self.toolbar, 1)
        top.setContentsMargins(0, 0, 4, 0)
        bars = (top, self.what_if, self._near_bar)
        layout = column(*bars, self.canvas, self.status, spacing=0)
        layout.setStretchFactor(self.canvas, 1)
        self.setLayout(layout)
        self.setFocusProxy(self.canvas)
        self._follow_diagram()
        diagram.changed.connect(self._follow_diagram)
        document.replaced.connect(self._take_select_tool)
        self.canvas.menu_wanted.connect(self._show_menu)

    def show_overlay(self, overlay: Overlay | None, source: Case | None = None) -> None:
        """Paint a result, in the view that suits it, or with None go back to plain colours.

        `source` is the case that it was computed from, if not the one on view.
        """
        self.what_if_action.setChecked(False)
        if overlay:
            self.diagram.show_tables(layer.table for layer in overlay.layers)
            self.diagram.show_sheet_of({layer.table: layer.names for layer in overlay.layers})
        self.diagram.paint(overlay, source)

    def highlight(self, tables: Iterable[str], names: Iterable[str]) -> None:
        """Light up the elements with these names in any of some tables, and bring them in sight."""
        found = look_up(self.diagram.document.case, tables, names)
        self.diagram.show_tables(found)
        self.diagram.highlight(found)

    def mark_changes(self, changes: Names) -> None:
        """Flag what a scenario changed, by table key."""
        if changes or self.diagram.changes:
            self.diagram.changes = {key: tuple(names) for key, names in changes.items()}
            self.diagram.restyle()

    def copy(self) -> None:
        """Copy the selection."""
        if self.diagram.ready:
            self.commands.copy()

    def cut(self) -> None:
        """Copy the selection and delete it."""
        self.copy()
        self.delete()

    def paste(self) -> None:
        """Paste what was copied from a diagram."""
        if self.diagram.ready:
            self.commands.paste()

    def delete(self) -> None:
        """Delete the selection, with all that is connected to its buses."""
        if self.diagram.ready:
            self.commands.delete()

    def select_all(self) -> None:
        """Select everything on view."""
        if self.diagram.ready:
            self.diagram.select(~self.diagram.graph.mask())

    def find(self) -> None:  # type: ignore[override]
        """Put the cursor in the Find field."""
        self.finder.setFocus()
        self.finder.selectAll()

    def export_to(self, path: Path) -> None:
        """Save the diagram as .png, .svg or .pdf. Raises `InputError` if that cannot be done."""
        export.export(self._for_paper(), path)

    def _for_paper(self) -> Picture:
        diagram = self.diagram
        assert diagram.picture is not None
        shading = Shading.of(diagram.graph, diagram.colouring, diagram.overlay, dark=False)
        return replace(diagram.picture, shading=shading, colours=LIGHT)

    def _make_actions(self) -> None:
        actions, commands, diagram = self._actions, self.commands, self.diagram
        actions.bind_walking(commands)
        actions.add("Back", self._back, "Esc")
        actions.add("Next view", self._next_view, "Shift+V")
        self.stations = Stations(commands, actions)
        self._on_selection = [*actions.for_selection(commands), *self.stations.on_selection]
        self._aligning, self._laying_out = actions.aligning(commands), actions.laying_out()
        self._near = actions.add(
            "Show the neighbourhood",
            self._show_near,
            "N",
            "neighbourhood",
            when=lambda: diagram.selected.any() or diagram.focus,
        )
        self.what_if_action = actions.switch("What if", self._set_what_if, False, "W", "what-if")
        self.what_if_action.setToolTip("Switch elements out and see flows and curtailment (W)")
        self._options = [
            actions.switch("Names of circuits", partial(self._set, "names"), False, "Shift+N"),
            actions.switch("Snap to the grid", partial(self._set, "snapping"), True, "Shift+G"),
        ]
        self._exports = [
            actions.add("Save as picture…", self._ask_export, "P", when=actions.anything),
            actions.add("Copy as picture", self._copy_picture, "Shift+P", when=actions.anything),
        ]

    def _make_toolbar(self) -> QToolBar:
        bar = QToolBar()
        bar.setIconSize(QSize(20, 20))
        bar.setStyleSheet("#qt_toolbar_ext_button { padding: 0; border: none }")
        self.views, self.sheets = QComboBox(), QComboBox()
        self.views.addItems([view.title for view in VIEWS])
        self.views.setAccessibleName("View")
        self.views.activated.connect(self._choose_view)
        self.sheets.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.sheets.setMaximumWidth(170)
        self.sheets.setAccessibleName("Station")
        self.sheets.activated.connect(self._choose_sheet)
        bar.addWidget(self.views)
        self._sheets_slot = bar.addWidget(self.sheets)
        bar.addAction(self.stations.new)
        bar.addSeparator()
        self._after_tools = bar.addSeparator()
        self._show_options = QMenu("Show", self)
        bar.addWidget(
            _menu_button("align", self._menu("Arrange", self._aligning, self._laying_out))
        )
        bar.addWidget(_menu_button("palette", self._show_options))
        bar.addAction(self._near)
        bar.addAction(self.what_if_action)
        if isinstance(made := bar.widgetForAction(self.what_if_action), QToolButton):
            made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return bar

    def _make_banner(self) -> QWidget:
        self._near_text = label(wrap=False)
        self.steps = QSpinBox(minimum=1, maximum=12, value=self.diagram.steps, suffix=" deep")
        self.steps.setAccessibleName("Depth of the neighbourhood")
        self.steps.valueChanged.connect(self._set_steps)
        whole = button("Show all", lambda: self.diagram.show_neighbourhood((), self.diagram.steps))
        banner = row(self._near_text, self.steps, whole, None)
        banner.setContentsMargins(8, 2, 8, 4)
        return holding(banner)

    def _menu(self, title: str, *groups: Iterable[QAction]) -> QMenu:
        menu = QMenu(title, self)
        for group in groups:
            menu.addActions(list(group))
            menu.addSeparator()
        return menu

    def _show_menu(self, at: QPoint) -> None:
        """What applies to the selection, and then all else, for those who use no mouse."""
        chosen = [*self._on_selection, *self._aligning, self._near]
        menu = self._menu("", (each for each in chosen if each.isEnabled()))
        edits = {"Cut": self.cut, "Copy": self.copy, "Paste": self.paste, "Delete": self.delete}
        for text, slot in edits.items():
            if text == "Paste" or self.diagram.selected.any():
                menu.addAction(action(menu, text, slot))
        menu.addSeparator()
        menu.addActions([self._zooming[-1], self._laying_out[0], self._exports[0]])
        menu.addMenu(self._show_options)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(at)

    def _follow_diagram(self) -> None:
        diagram = self.diagram
        if diagram.view is not self._view:
            self._offer_tools(diagram.view)
        self.sheets.clear()
        for sheet in diagram.sheets():
            self.sheets.addItem(sheet or "(blank)", sheet)
        self.sheets.setCurrentIndex(self.sheets.findData(diagram.sheet))
        self._sheets_slot.setVisible(self.sheets.count() > 0)
        self.start_button.setVisible(diagram.view is SWITCHYARD and not self.sheets.count())
        self._near_bar.setVisible(bool(diagram.focus))
        self._near_text.setText(shortened(f"Around {listed(diagram.focus)}", 36))
        self.clear_button.setVisible(diagram.overlay is not None and not self.what_if.on)

    def _offer_tools(self, view: View) -> None:
        self._view = view
        for old in (*self._tool_group.actions(), *self._colour_group.actions()):
            for holder in (self.canvas, self.toolbar, self._show_options, old.actionGroup()):
                holder.removeAction(old)
            old.deleteLater()
        self.tools = {
            "Select": self._actions.add("Select", partial(self._use, None), "V", "select")
        }
        for part in (view.nodes, *view.variants, *view.others):
            if part.shortcut:
                slot = partial(self._use, part)
                self.tools[part.title] = self._actions.add(
                    part.title, slot, part.shortcut, f"draw-{part.symbol}"
                )
        for tool in self.tools.values():
            self._tool_group.addAction(tool).setCheckable(True)
            self.toolbar.insertAction(self._after_tools, tool)
        table = self.diagram.document.case[view.nodes.table]
        for key in (*view.colourings, ""):
            text = f"Colour by {table.column(key).label.lower()}" if key else "One colour"
            choice = self._colour_group.addAction(action(self, text, partial(self._colour, key)))
            choice.setCheckable(True)
            choice.setChecked(key == self.diagram.colouring)
        self._show_options.clear()
        self._show_options.addActions(self._colour_group.actions())
        self._show_options.addSeparator()
        self._show_options.addActions(self._options)
        self.views.setCurrentIndex(VIEWS.index(view))
        self.what_if_action.setEnabled(view is NETWORK)
        self.what_if_action.setVisible(view is not SWITCHYARD)
        self.stations.new.setVisible(view is SWITCHYARD)
        self.canvas.invitation = view.invitation or (
            f"Nothing is drawn yet.\nTake the {view.nodes.title} tool ({view.nodes.shortcut}) and "
            "click here, or import or type the data and it will be laid out."
        )
        self._take_select_tool()

    def _take_select_tool(self) -> None:
        self._use(None)

    def _use(self, part: Part | None) -> None:
        self.what_if_action.setChecked(False)
        self.tools[part.title if part else "Select"].setChecked(True)
        self.canvas.use(drawing_tool(self.commands, part) if part else SelectTool(self.commands))
        self.status.show_hint()
        if self.isVisible():
            self.canvas.setFocus()

    def _set_what_if(self, on: bool) -> None:
        self.what_if.set_on(on)
        if not on:
            self._use(None)
            return
        self._tool_group.checkedAction().setChecked(False)
        self.canvas.use(ToggleTool(self.canvas, what_if.TABLES, self.what_if.toggle, _WHAT_IF_HINT))
        self.canvas.setFocus()
        self.status.show_hint()

    def _back(self) -> None:
        """Escape ends the innermost thing: gesture, tool, selection, neighbourhood or result."""
        diagram = self.diagram
        if self.canvas.cancel():
            return
        if not self.tools["Select"].isChecked():
            self._use(None)
        elif diagram.ready and (diagram.selected.any() or diagram.lit.any()):
            diagram.select(diagram.graph.mask())
        elif diagram.focus:
            diagram.show_neighbourhood((), diagram.steps)
        elif diagram.overlay:
            self.show_overlay(None)

    def _choose_view(self, index: int) -> None:
        self.diagram.show_view(VIEWS[index % len(VIEWS)])

    def _next_view(self) -> None:
        self._choose_view(self.views.currentIndex() + 1)

    def _choose_sheet(self, index: int) -> None:
        self.diagram.show_view(self.diagram.view, self.sheets.itemData(index))

    def _show_near(self) -> None:
        graph = self.diagram.graph
        names = tuple(dict.fromkeys(graph.names[graph.ends[self.diagram.selected].ravel()]))
        self.diagram.show_neighbourhood(
            () if names == self.diagram.focus else names, self.steps.value()
        )

    def _set_steps(self, steps: int) -> None:
        self.diagram.show_neighbourhood(self.diagram.focus, steps)

    def _set(self, name: str, value: object) -> None:
        setattr(self.diagram, name, value)
        self.diagram.restyle()

    def _colour(self, key: str) -> None:
        self.diagram.colouring = key
        self.show_overlay(None)

    def _copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(export.as_image(self._for_paper()))
        self.status.say("The picture is on the clipboard.")

    def _ask_export(self) -> None:
        home = self.diagram.document.path or Path.home() / "Diagram"
        filters = ";;".join(export.FORMATS.values())
        name, chosen = QFileDialog.getSaveFileName(
            self, "Save as picture", str(home.with_suffix("")), filters
        )
        if not name or not self.diagram.ready:
            return
        if Path(name).suffix.lower() not in export.FORMATS:
            name += next((s for s, text in export.FORMATS.items() if text == chosen), ".png")
        try:
            self.export_to(Path(name))
            self.status.say(f"Saved {Path(name).name}.")
        except InputError as error:
            tell(self, "Save as picture", str(error))


def _menu_button(icon_name: str, menu: QMenu) -> QToolButton:
    made = QToolButton()
    made.setIcon(icon(icon_name))
    made.setText(menu.title())
    made.setToolTip(menu.title())
    made.setMenu(menu)
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return made
