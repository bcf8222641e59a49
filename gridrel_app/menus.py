"""The menu bar, the toolbar and the menus of the project tree. Every action has a keyboard path."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from gridrel.files.examples import EXAMPLE_PREFIX, list_examples
from gridrel.model.tables import SCHEMAS
from gridrel.studies.catalog import CATALOG
from gridrel_app import scenario_actions
from gridrel_app.manual import CONTENTS
from gridrel_app.preferences import edit_preferences
from gridrel_app.project_tree import Node
from gridrel_app.settings import recent_files
from gridrel_app.theme import icon
from gridrel_app.widgets import action, ask, literal, menu_button, toolbar, tooltip

if TYPE_CHECKING:
    from gridrel_app.window import MainWindow

_Key = QKeySequence.StandardKey

#: Text, shortcut, and the method that the Edit menu calls on the pane on view.
_EDITS: tuple[tuple[str, str | _Key, str], ...] = (
    ("Cu&t", _Key.Cut, "cut"),
    ("&Copy", _Key.Copy, "copy"),
    ("&Paste", _Key.Paste, "paste"),
    ("&Delete", "Del", "delete"),
    ("Select &all", _Key.SelectAll, "select_all"),
    ("&Find", _Key.Find, "find"),
)


class Menus:
    """Builds the window's menus. `actions` holds each action by its text, for the toolbar."""

    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._data(bar.addMenu("&Data"))
        self.studies = bar.addMenu("&Study")
        self._study(self.studies)
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))
        self._toolbar()

    def show_for(self, node: Node, place: QPoint) -> None:
        """Pop up what can be done with a line of the project tree."""
        window, document = self._window, self._window.document
        choices: dict[str, Callable[[], object]] = {}
        if node.kind == "study":
            saved = next(study for study in document.studies if study.name == node.key)
            choices = {
                "Run": partial(window.launcher.run, saved),
                "Change…": partial(window.launcher.open_wizard, saved),
                "Delete": partial(document.remove_study, node.key),
            }
        elif node.kind == "result":
            run = next(run for run in document.runs if run.name == node.key)
            choices = {
                "Run again": partial(window.launcher.run_again, run),
                "Change…": partial(window.launcher.reopen, run),
                "Export report…": lambda: window.workspace.show_result(run).ask_report(),
                "Delete": partial(self._delete_result, node.key),
            }
        elif node.kind == "paused":
            choices = {
                "Resume": partial(window.launcher.resume, node.key),
                "Delete": partial(document.remove_paused, node.key),
            }
        elif node.kind == "scenario" and node.key:
            choices = {
                "Name and load growth…": partial(
                    scenario_actions.edit_scenario, window, document, node.key
                ),
                "Duplicate…": partial(scenario_actions.new_scenario, window, document, node.key),
                "Delete": partial(scenario_actions.delete_scenario, document, node.key),
            }
        if choices:
            menu = QMenu(window)
            menu.aboutToHide.connect(menu.deleteLater)
            menu.addActions([action(menu, text, slot) for text, slot in choices.items()])
            menu.popup(place)

    def _add(
        self,
        menu: QMenu,
        text: str,
        slot: Callable[[], object],
        key: str | _Key = "",
        icon: str = "",
    ) -> QAction:
        made = action(self._window, text, slot, key, icon)
        self.actions[text.replace("&", "").rstrip("…")] = made
        menu.addAction(made)
        return made

    def _file(self, menu: QMenu) -> None:
        window, files = self._window, self._window.files
        self._add(menu, "&New", files.new, _Key.New, "new")
        self._add(menu, "&Open…", files.ask_open, _Key.Open, "open")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        examples = menu.addMenu("Open e&xample")
        for example in list_examples():
            self._add(
                examples, literal(example.title), partial(files.open, EXAMPLE_PREFIX + example.name)
            )
        menu.addSeparator()
        self._add(menu, "&Save", files.save, _Key.Save, "save")
        self._add(menu, "Save &as…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        self._add(menu, "&Import…", files.ask_import, "Ctrl+Shift+O", "import")
        self._add(menu, "Import a &folder…", files.ask_import_folder)
        self._add(menu, "Export &data…", files.export_case, "", "export")
        self._add(menu, "&Export report…", partial(window.tell_pane, "ask_report"), "Ctrl+Shift+E")
        self._add(menu, "Blank Excel &template…", files.export_template)
        menu.addSeparator()
        self._add(menu, "&Preferences…", partial(edit_preferences, window), "Ctrl+,")
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        window, stack = self._window, self._window.document.undo_stack
        for text, made, key in (
            ("Undo", stack.createUndoAction(window, "&Undo"), _Key.Undo),
            ("Redo", stack.createRedoAction(window, "&Redo"), _Key.Redo),
        ):
            made.setShortcuts(key)
            made.setIcon(icon(text.lower()))
            made.setIconText(text)
            self.actions[text] = made
            menu.addAction(made)
        self.actions["Redo"].setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        menu.addSeparator()
        for text, shortcut, method in _EDITS:
            made = self._add(menu, text, partial(window.tell_pane, method), shortcut)
            if method != "find":
                # These keys belong to the pane only while the cursor is in it.
                made.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
                window.workspace.addAction(made)

    def _data(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "&Diagram", partial(window.show_node, Node("diagram")), "Ctrl+G", "diagram")
        self.tables = menu.addMenu(icon("table"), "&Tables")
        groups = {
            group: self.tables.addMenu(group)
            for group in dict.fromkeys(s.group for s in SCHEMAS.values())
        }
        for key, schema in SCHEMAS.items():
            group = groups[schema.group]
            group.setToolTipsVisible(True)
            made = action(window, schema.title, partial(window.show_node, Node("table", key)))
            made.setToolTip(tooltip(schema.help))
            group.addAction(made)
        menu.addSeparator()
        self._add(
            menu, "&New scenario…", partial(window.show_node, Node("new scenario")), "", "scenario"
        )
        self._add(menu, "Fill in typical &outage data…", window.fill_typical_data)

    def _study(self, menu: QMenu) -> None:
        window, family = self._window, ""
        menu.setToolTipsVisible(True)
        for entry in CATALOG.values():
            if entry.family != family:
                family = entry.family
                menu.addSection(family)
            made = self._add(menu, f"{entry.title}…", partial(window.new_study, entry.name))
            made.setToolTip(tooltip(entry.question))
        menu.addSeparator()
        self._add(menu, "&Run again", window.run_again, "F5", "run")
        self._add(menu, "&Pause running studies", window.launcher.pause_all)
        self._add(menu, "Cancel r&unning studies", window.launcher.cancel_all, "Shift+F5")

    def _view(self, menu: QMenu) -> None:
        window, workspace = self._window, self._window.workspace
        self._add(menu, "&Start page", window.toggle_start_page, "", "home")
        menu.addSeparator()
        for number, dock in enumerate(window.docks.values(), start=1):
            self._add(menu, dock.objectName(), partial(window.focus_dock, dock), f"Ctrl+{number}")
        self._add(menu, "&Work area", window.focus_pane, "Ctrl+0")
        self._add(menu, "&Reset layout", window.reset_layout)
        menu.addSeparator()
        self._add(menu, "&Next tab", partial(workspace.step, 1), "Ctrl+Tab")
        self._add(menu, "Pre&vious tab", partial(workspace.step, -1), "Ctrl+Shift+Tab")
        self._add(
            menu, "&Close tab", lambda: workspace.close_tab(workspace.currentIndex()), "Ctrl+W"
        )

    def _help(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "&Help on this page", window.show_help, "F1", "help").setIconText("Help")
        self._add(menu, "&Tutorial", partial(window.show_help, "tutorial.md"))
        self._add(menu, "&Manual", partial(window.show_help, CONTENTS))
        menu.addSeparator()
        self._add(menu, "&About GridRel", window.show_about)

    def _toolbar(self) -> None:
        bar = toolbar()
        bar.setObjectName("Toolbar")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        for names in (("Open", "Save", "Import"), ("Undo", "Redo")):
            bar.addActions([self.actions[name] for name in names])
            bar.addSeparator()
        bar.addWidget(menu_button("New study", self.studies, "study"))
        bar.addAction(self.actions["Run again"])
        bar.addSeparator()
        bar.addAction(self.actions["Help on this page"])
        self._window.addToolBar(bar)

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(action(menu, literal(str(path)), partial(self._window.files.open, path)))
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    def _delete_result(self, name: str) -> None:
        text = f"Delete the result “{name}”? This cannot be undone."
        if ask(self._window, "Delete result", text, "Delete", "Cancel") == "Delete":
            self._window.document.remove_run(name)
