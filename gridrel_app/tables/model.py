"""A table of the case as a grid, with a spare last row in which to type a new one."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QModelIndex, Qt

from gridrel.model.differences import differing
from gridrel.model.schema import Column
from gridrel.model.table import Table
from gridrel_app.background import in_background
from gridrel_app.document import Document
from gridrel_app.problems import ProblemWatcher
from gridrel_app.tables.cell_model import AnyIndex, CellModel, Role
from gridrel_app.tables.ordering import rows_on_view
from gridrel_app.waiting import MOST_CELLS_AT_ONCE
from gridrel_app.widgets import tooltip


class TableModel(CellModel):
    """`order` holds the table's row for each row on view; `columns` are those on view."""

    def __init__(self, document: Document, watcher: ProblemWatcher, key: str) -> None:
        super().__init__(document, watcher, key)
        self.all_columns = False
        self.sorting: tuple[str, bool] | None = None
        self.filter: tuple[str, str] = ("", "")
        self.revealed: set[str] = set()
        self.columns = self._columns(self.table)
        self._arrangement = 0
        self.order = np.arange(len(self.table))
        document.case_changed.connect(self._follow)
        watcher.changed.connect(self._repaint)

    @property
    def rearranged(self) -> bool:
        """Whether the rows are sorted or filtered."""
        return self.sorting is not None or bool(self.filter[1])

    @property
    def cell_count(self) -> int:
        """How many cells the table has in the columns on view."""
        return len(self.table) * len(self.columns)

    def rowCount(self, parent: AnyIndex = QModelIndex()) -> int:
        return len(self.order) + (not (self.table.schema.single_row and len(self.table)))

    def columnCount(self, parent: AnyIndex = QModelIndex()) -> int:
        return len(self.columns)

    def table_row(self, row: int) -> int:
        """The table's row for one on view; past the last, the rows that would be added."""
        beyond = row - len(self.order)
        return int(self.order[row]) if beyond < 0 else len(self.table) + beyond

    def cell_at(self, index: AnyIndex) -> tuple[Sequence[int], Column]:
        return (self.table_row(index.row()),), self.columns[index.column()]

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Vertical:
            if role != Role.DisplayRole:
                return None
            return str(self.order[section] + 1) if section < len(self.order) else "+"
        column = self.columns[section]
        if role == Role.ToolTipRole:
            return tooltip(column.help)
        if role != Role.DisplayRole:
            return None
        series = self.table.schema.series
        unit = series.unit if series and column.label in self.table.series() else ""
        header = f"{column.label} ({unit})" if unit else column.header
        if self.sorting is not None and self.sorting[0] == column.key:
            return f"{header} {'↓' if self.sorting[1] else '↑'}"
        return header

    def rearrange(self, *, at_once: bool = False) -> None:
        """Show the rows and columns that the sorting, the filter and `all_columns` ask for."""
        table = self.document.case[self.key]
        columns = self._columns(table)
        work = partial(rows_on_view, table, [c.key for c in columns], self.sorting, self.filter)
        self._arrangement += 1
        if self.rearranged and not at_once and len(table) * len(columns) > MOST_CELLS_AT_ONCE:
            # Until the order is known, the rows that are left stay as they are.
            self._show(table, columns, self.order[self.order < len(table)])
            asked = self._arrangement
            in_background(self, work, lambda order: self._arranged(asked, len(table), order))
        else:
            self._show(table, columns, work())

    def _arranged(self, asked: int, size: int, order: np.ndarray) -> None:
        if asked == self._arrangement:
            added = np.arange(size, len(self.table))
            self._show(self.table, self.columns, np.concatenate([order, added]))

    def _show(self, table: Table, columns: tuple[Column, ...], order: np.ndarray) -> None:
        self.beginResetModel()
        self.table, self.columns, self.order = table, columns, order
        self.endResetModel()

    def _columns(self, table: Table) -> tuple[Column, ...]:
        usual = {
            column.key for column in table.shown_columns if not column.cosmetic or column.common
        }
        if table.schema.series and table.has("time") and not table.has("hour"):
            usual.remove("hour")
        wanted = usual | self.revealed
        return tuple(c for c in table.columns if self.all_columns or c.key in wanted)

    def _follow(self) -> None:
        old, new = self.table, self.document.case[self.key]
        if new is old:
            self._repaint()
            return
        # A column stays on view when its last cell is cleared.
        self.revealed |= set() if self.all_columns else {column.key for column in self.columns}
        self.table = new
        same_columns = self._columns(new) == self.columns
        if same_columns and len(new) == len(old):
            self._repaint()
        elif same_columns and self._appended_to(old):
            spare = len(self.order)
            self.beginInsertRows(QModelIndex(), spare + 1, spare + len(new) - len(old))
            self.order = np.concatenate([self.order, np.arange(len(old), len(new))])
            self.endInsertRows()
            self.headerDataChanged.emit(Qt.Orientation.Vertical, spare, spare)
            self._repaint()
        else:
            self.rearrange()

    def _appended_to(self, old: Table) -> bool:
        """Whether rows were only added at the end, so that those on view can stay in place."""
        if len(self.table) <= len(old) or old.schema.single_row:
            return False
        base_row = np.r_[np.arange(len(old)), np.full(len(self.table) - len(old), -1)]
        return not self.rearranged or all(
            not differing(old, self.table, column.key, base_row).size for column in self.columns
        )

    def _repaint(self) -> None:
        last = self.index(self.rowCount() - 1, self.columnCount() - 1)
        self.dataChanged.emit(self.index(0, 0), last, [Role.BackgroundRole])
