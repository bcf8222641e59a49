"""The properties of the selection: its cells as a list, edited for all selected rows at once."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QTableView, QWidget

from gridrel.model.schema import Column
from gridrel.studies.framework.digits import counted
from gridrel_app.document import Document
from gridrel_app.problems import ProblemWatcher
from gridrel_app.tables.cell_model import EDITABLE, AnyIndex, CellDelegate, CellModel, Role
from gridrel_app.tables.grid import Grid
from gridrel_app.widgets import column, label, tooltip

_MOST_ROWS = 500
_VALUE_WIDTH = 100


class _PropertyModel(CellModel):
    def __init__(self, document: Document, watcher: ProblemWatcher) -> None:
        super().__init__(document, watcher, "units")
        self.rows: Sequence[int] = ()
        self.columns: tuple[Column, ...] = ()

    def show(self, key: str, rows: Sequence[int], *, everything: bool) -> None:
        table = self.document.case[key]
        columns = table.columns if everything else table.shown_columns
        columns = tuple(c for c in columns if rows and (c.common or not c.cosmetic))
        if (key, rows, columns) == (self.key, self.rows, self.columns):
            self.table = table
            if columns:
                self.dataChanged.emit(self.index(0, 1), self.index(len(columns) - 1, 1))
            return
        self.beginResetModel()
        self.key, self.table, self.rows, self.columns = key, table, rows, columns
        self.endResetModel()

    def rowCount(self, parent: AnyIndex = QModelIndex()) -> int:
        return len(self.columns)

    def columnCount(self, parent: AnyIndex = QModelIndex()) -> int:
        return 2

    def cell_at(self, index: AnyIndex) -> tuple[Sequence[int], Column]:
        return self.rows, self.columns[index.row()]

    def flags(self, index: AnyIndex) -> Qt.ItemFlag:
        if index.column() == 0:
            return Qt.ItemFlag.ItemIsEnabled
        shared_name = len(self.rows) > 1 and self.columns[index.row()].key == "name"
        return Qt.ItemFlag.ItemIsEnabled if shared_name else EDITABLE

    def data(self, index: AnyIndex, role: int = Role.DisplayRole) -> Any:
        if index.column() == 1:
            return None if role == Role.TextAlignmentRole else super().data(index, role)
        declared = self.columns[index.row()]
        if role == Role.ToolTipRole:
            return tooltip(f"{declared.header}\n{declared.help}")
        return declared.header if role == Role.DisplayRole else None


class PropertiesPanel(QWidget):
    """Follows the document's selection."""

    def __init__(self, document: Document, watcher: ProblemWatcher) -> None:
        super().__init__()
        self._document = document
        self.model = _PropertyModel(document, watcher)
        self.model.setParent(self)
        self.heading = label(role="muted")
        self.view = Grid()
        self.view.setModel(self.model)
        self.view.setItemDelegate(CellDelegate(self))
        self.view.setEditTriggers(
            QTableView.EditTrigger.DoubleClicked
            | QTableView.EditTrigger.SelectedClicked
            | QTableView.EditTrigger.EditKeyPressed
            | QTableView.EditTrigger.AnyKeyPressed
        )
        self.view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.view.verticalHeader().hide()
        self.view.horizontalHeader().hide()
        self.view.horizontalHeader().setStretchLastSection(True)
        self.view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.everything = QCheckBox("All properties")
        self.setLayout(column(self.heading, self.view, self.everything, margin=4, spacing=4))
        self.setFocusProxy(self.view)
        self.everything.toggled.connect(self._follow)
        document.selection_changed.connect(self._follow)
        document.case_changed.connect(self._follow)
        watcher.changed.connect(self._follow)
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_names()

    def _fit_names(self) -> None:
        """Names in full, as far as that leaves room for a value."""
        widths = (self.fontMetrics().horizontalAdvance(c.header) for c in self.model.columns)
        self.view.setColumnWidth(0, min(max(widths, default=0) + 12, self.width() - _VALUE_WIDTH))

    def _follow(self) -> None:
        selection = self._document.selection
        key, rows = next(iter(selection.items()), ("units", ()))
        title = self._document.case[key].schema.title
        if not rows:
            text = "Select a row, or an element of the diagram."
        elif len(selection) > 1:
            text = f"{title}: {counted(len(rows), 'row')} of a mixed selection"
        else:
            text = (
                f"{title}, row {rows[0] + 1}" if len(rows) == 1 else f"{title}: {len(rows):,} rows"
            )
        self.heading.setText(text)
        self.everything.setEnabled(bool(rows))
        listed = rows if len(rows) <= _MOST_ROWS and self.isVisible() else ()
        self.model.show(key, listed, everything=self.everything.isChecked())
        self._fit_names()
