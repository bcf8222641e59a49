"""The tab of one input table: the grid with its filter, tools and menus."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QInputDialog, QLineEdit, QMenu, QToolBar, QWidget

from gridrel.model.edits import rename_series
from gridrel.model.problems import InputError
from gridrel.model.schema import Column
from gridrel.studies.framework.digits import counted
from gridrel_app.document import Document
from gridrel_app.problems import ProblemWatcher
from gridrel_app.tables.model import TableModel
from gridrel_app.tables.view import TableView
from gridrel_app.widgets import action, column, label, menu_button, row, toolbar

_FILTER_DELAY_MS = 200


class TablePane(QWidget):
    """The window's Edit menu calls `copy`, `cut`, `paste`, `delete`, `select_all` and `find`."""

    def __init__(self, document: Document, watcher: ProblemWatcher, key: str) -> None:
        super().__init__()
        self.document, self.key = document, key
        self.model = TableModel(document, watcher, key)
        self.view = view = TableView(self.model)
        self.copy, self.cut, self.paste = view.copy, view.cut, view.paste
        self.delete, self.select_all = view.clear_cells, view.selectAll
        self.filter_column, self.filter_text = QComboBox(), QLineEdit()
        self.count = label(role="muted", wrap=False)
        self._make_actions()
        self._make_filter()
        about = label(self.model.table.schema.help, "muted")
        top = row(self._toolbar(), None, self.filter_column, self.filter_text, spacing=4)
        bottom = row(about, self.count, margin=2)
        bottom.setStretch(0, 1)
        self.setLayout(column(top, view, bottom, margin=4, spacing=2))
        self.setFocusProxy(view)
        for widget in (view, view.horizontalHeader(), view.verticalHeader()):
            widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            widget.customContextMenuRequested.connect(self._show_menu)
        self.model.modelReset.connect(self._describe)
        self.model.rowsInserted.connect(self._describe)
        self._describe()

    def find(self) -> None:  # type: ignore[override]
        """Put the cursor in the filter."""
        self.filter_text.setFocus()
        self.filter_text.selectAll()

    def go_to(self, row: int | None, key: str | None) -> None:
        """Show a cell, whatever hides it."""
        self.filter_text.clear()
        self.model.filter = ("", "")
        self.model.revealed |= {key} if key else set()
        self.model.rearrange(at_once=True)
        self.view.go_to(row or 0, key)
        self.view.setFocus()

    def sort(self, descending: bool | None) -> None:
        """Sort the view by the cursor's column; None returns to the table's own order."""
        self.model.sorting = None if descending is None else (self._column().key, descending)
        self.model.rearrange()

    def add_column(self, name: str) -> None:
        """Add a series, or in other tables a column of the user's own."""
        table = self.model.table
        if any(existing.header.casefold() == name.casefold() for existing in table.columns):
            self.document.refused.emit(f"{table.schema.title} already has a column “{name}”.")
            return
        add = table.with_series if table.schema.series else table.with_kept
        changed = self.document.case.with_tables(add(name, [None] * len(table)))
        self.document.apply(changed, "Add column")

    def _make_actions(self) -> None:
        view, series = self.view, self.model.table.schema.series
        noun = series.label.lower() if series else "column"
        self.row_actions = [
            action(self, "Insert rows", view.insert_rows, "Ctrl+I", "add"),
            action(self, "Delete rows", view.delete_rows, "Ctrl+-", "delete"),
            action(self, "Fill down", view.fill_down, "Ctrl+D", "import"),
        ]
        self.sort_actions = [
            action(self, "Sort ascending", lambda: self.sort(False), "Alt+Up"),
            action(self, "Sort descending", lambda: self.sort(True), "Alt+Down"),
            action(self, "Original order", lambda: self.sort(None), "Alt+Home"),
        ]
        self.add_action = action(self, f"Add {noun}…", self._ask_new_column, "Ctrl+Shift+I", "add")
        self.own_column_actions = [
            action(self, f"Rename {noun}…", self._rename_column),
            action(self, f"Delete {noun}", self._delete_column),
        ]
        self.all_action = action(self, "All columns", self._toggle_columns, "Ctrl+E", "columns")
        self.all_action.setCheckable(True)
        for each in (*self.row_actions, *self.sort_actions, self.add_action, self.all_action):
            each.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self.addAction(each)

    def _toolbar(self) -> QToolBar:
        bar = toolbar()
        bar.addActions(self.row_actions)
        if self.model.table.schema.series:
            bar.addAction(self.add_action)
        bar.addWidget(menu_button("Sort", self.sort_actions))
        bar.addAction(self.all_action)
        return bar

    def _make_filter(self) -> None:
        self.filter_text.setPlaceholderText("Filter: text, or >100")
        self.filter_text.setClearButtonEnabled(True)
        self.filter_text.setFixedWidth(150)
        self.filter_column.setFixedWidth(110)
        self._typing = QTimer(self, singleShot=True, interval=_FILTER_DELAY_MS)
        self._typing.timeout.connect(self._apply_filter)
        self.filter_text.textChanged.connect(lambda: self._typing.start())
        self.filter_text.returnPressed.connect(self.view.setFocus)
        self.filter_column.activated.connect(self._apply_filter)

    def _apply_filter(self) -> None:
        wanted = (self.filter_column.currentData(), self.filter_text.text().strip())
        if wanted != self.model.filter:
            self.model.filter = wanted
            self.model.rearrange()

    def _describe(self) -> None:
        model = self.model
        total = counted(len(model.table), "row")
        self.count.setText(f"{len(model.order):,} of {total}" if model.filter[1] else total)
        self.filter_column.clear()
        self.filter_column.addItem("Any column", "")
        for each in model.columns:
            self.filter_column.addItem(each.header, each.key)
        self.filter_column.setCurrentIndex(max(self.filter_column.findData(model.filter[0]), 0))

    def _column(self) -> Column:
        return self.model.columns[max(self.view.currentIndex().column(), 0)]

    def _toggle_columns(self) -> None:
        self.model.all_columns = self.all_action.isChecked()
        self.model.rearrange()

    def _show_menu(self, point: QPoint) -> None:
        source, view = self.sender(), self.view
        assert isinstance(source, QWidget)
        rows, places = view.selected_block()
        if source is view.horizontalHeader():
            place = view.columnAt(point.x())
            if place >= 0 and places != [place]:
                view.selectColumn(place)
        elif source is view.verticalHeader() and view.rowAt(point.y()) not in (-1, *rows):
            view.selectRow(view.rowAt(point.y()))
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        editing = [
            action(menu, "Cut", view.cut),
            action(menu, "Copy", view.copy),
            action(menu, "Copy with headers", lambda: view.copy(headers=True)),
            action(menu, "Paste", view.paste),
            action(menu, "Clear", view.clear_cells),
        ]
        own: list[QAction] = self.own_column_actions if self._column().added else []
        for group in (editing, self.row_actions, self.sort_actions, [self.add_action, *own]):
            menu.addActions(group)
            menu.addSeparator()
        menu.popup((view.viewport() if source is view else source).mapToGlobal(point))

    def _ask_name(self, title: str, name: str = "") -> str:
        text, accepted = QInputDialog.getText(self, title, "Name:", text=name)
        return text.strip() if accepted else ""

    def _ask_new_column(self) -> None:
        if name := self._ask_name(self.add_action.text().rstrip("…")):
            self.add_column(name)

    def _rename_column(self) -> None:
        old = self._column().label
        if (new := self._ask_name("Rename", old)) and new != old:
            try:
                self.document.apply(rename_series(self.document.case, self.key, old, new), "Rename")
            except InputError as error:
                self.document.refused.emit(str(error))

    def _delete_column(self) -> None:
        remaining = self.model.table.without_column(self._column().key)
        self.document.apply(self.document.case.with_tables(remaining), "Delete column")
