"""The grid: selection, clipboard, filling, and inserting and deleting rows."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QTableView, QWidget

from gridrel.model.case import Case
from gridrel_app.tables import pasting
from gridrel_app.tables.cell_model import CellDelegate
from gridrel_app.tables.clipboard import block_of, clipboard_content, copy_forms, forms_of
from gridrel_app.tables.grid import Grid
from gridrel_app.tables.model import TableModel
from gridrel_app.waiting import wait_if_large
from gridrel_app.widgets import write_across

_MOST_MIRRORED = 2000
_INVITATION = "Type in the row marked +, paste from Excel, or import a file."


class TableView(Grid):
    """Every change goes to the document as one undo step."""

    def __init__(self, model: TableModel) -> None:
        super().__init__()
        self.cells, self.document = model, model.document
        model.setParent(self)
        self.setModel(model)
        self.setItemDelegate(CellDelegate(self))
        self.fit_columns()
        self._mirroring = False
        self._fitted = model.columns
        self._cursor = (0, 0)
        self._tabbed_from: dict[tuple[int, int], int] = {}
        model.modelAboutToBeReset.connect(self._note_cursor)
        model.modelReset.connect(self._restore_cursor)
        model.rowsInserted.connect(self._fit_after_paste)
        self.selectionModel().selectionChanged.connect(self._share_selection)
        self.document.selection_changed.connect(self._mirror_selection)
        self._mirror_selection()

    def selected_rows(self) -> list[int]:
        """The table's selected rows, in the order on view."""
        listed: list[int] = self._selected_rows().tolist()
        return listed

    def copy(self, *, headers: bool = False) -> None:
        """Copy the selected cells."""
        table, rows = self.cells.table, self._selected_rows()
        columns = [self.cells.columns[at] for at in self.selected_arrays()[1]]

        def forms() -> dict[str, bytes]:
            part = table.take(rows)
            cells = [part.cells(column.key) for column in columns]
            block = [[values[row] for values in cells] for row in range(len(rows))]
            return forms_of(([[column.header for column in columns]] if headers else []) + block)

        if len(rows) or headers:
            copy_forms(wait_if_large(self, "Copying…", self.cells.cell_count, forms))

    def cut(self) -> None:
        """Copy the selected cells and clear them."""
        self.copy()
        self.clear_cells()

    def paste(self) -> None:
        """Paste at the selection. A block that divides the selection is repeated to fill it."""
        content, model, case = clipboard_content(), self.cells, self.document.case
        (selected, places), order = self.selected_arrays(), model.order
        selected = selected[selected < len(order)] if selected[0] < len(order) else selected
        filled = [int(selected[0])] * 2

        def pasted() -> Case:
            if not (block := block_of(content)):
                return case
            rows = selected
            if headers := pasting.header_row(model.table, block):
                table, columns = pasting.columns_by_header(model.table, headers)
                block, rows = block[1:], rows[:1]
            elif len(places) % len(block[0]) == 0:
                table, columns = model.table, [model.columns[at] for at in places]
            else:
                on_view = model.columns[places[0] :]
                table, columns = pasting.columns_by_place(model.table, on_view, len(block[0]))
            if len(rows) % len(block):
                rows = rows[0] + np.arange(len(block))
            filled[0] = int(rows[-1])
            targets = [model.table_row(row) for row in rows.tolist()]
            return pasting.written(case, table, targets, columns, block)

        if self._apply("Paste", pasted, len(content) // 5):
            for row in filled:  # as much of the block as fits
                self.scrollTo(model.index(min(row, model.rowCount() - 1), int(places[0])))

    def clear_cells(self) -> None:
        """Blank the selected cells."""
        self._write_each_part("Clear cells", lambda _rows, keys: [None] * len(keys))

    def fill_down(self) -> None:
        """Copy the top selected cell down; with one row selected, the cell above."""
        table, order = self.cells.table, self.cells.order

        def source(rows: range, keys: list[str]) -> list[object]:
            top = rows[0] if len(rows) > 1 else max(rows[0] - 1, 0)
            return [table.cell(int(order[top]), key) for key in keys]

        self._write_each_part("Fill down", source)

    def insert_rows(self) -> None:
        """Insert as many blank rows as are selected, above them."""
        rows, table, case = self._selected_rows(), self.cells.table, self.document.case
        at, count = int(rows[0]) if len(rows) else len(table), max(len(rows), 1)
        self._apply("Insert rows", lambda: case.with_tables(table.with_blank_rows(at, count)))

    def delete_rows(self) -> None:
        """Delete the selected rows."""
        rows, table, case = self._selected_rows(), self.cells.table, self.document.case
        if len(rows):
            self._apply("Delete rows", lambda: case.with_tables(table.without_rows(rows)))

    def go_to(self, row: int, key: str | None) -> None:
        """Put the cursor on a cell of the table that is on view."""
        keys = [column.key for column in self.cells.columns]
        found = np.flatnonzero(self.cells.order == row)
        at = int(found[0]) if found.size else len(self.cells.order)
        index = self.cells.index(at, keys.index(key) if key in keys else 0)
        self.selectionModel().setCurrentIndex(
            index, QItemSelectionModel.SelectionFlag.ClearAndSelect
        )
        self.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if entered and self.state() != QTableView.State.EditingState:
            self._step_down()
        elif not entered:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self._step_down()

    def moveCursor(
        self, move: QTableView.CursorAction, modifiers: Qt.KeyboardModifier
    ) -> QModelIndex:
        start, moved = self._entry_column(), super().moveCursor(move, modifiers)
        tabbed = move == QTableView.CursorAction.MoveNext
        self._tabbed_from = {(moved.row(), moved.column()): start} if tabbed else {}
        return moved

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not len(self.cells.order):
            empty = not len(self.cells.table)
            write_across(self.viewport(), _INVITATION if empty else "No row matches the filter.")

    def _entry_column(self) -> int:
        """Where a run of Tab keys began. Enter returns there, as in Excel."""
        cursor = self.currentIndex()
        return self._tabbed_from.get((cursor.row(), cursor.column()), cursor.column())

    def _step_down(self) -> None:
        below = self.cells.index(self.currentIndex().row() + 1, self._entry_column())
        self._tabbed_from = {}
        if below.isValid():
            self.setCurrentIndex(below)

    def _write_each_part(
        self, text: str, source: Callable[[range, list[str]], list[object]]
    ) -> None:
        model, before = self.cells, self.document.case
        parts = [
            (rows, model.columns[part.left() : part.right() + 1])
            for part in list(self.selectionModel().selection())  # type: ignore[call-overload]
            if (rows := range(part.top(), min(part.bottom() + 1, len(model.order))))
        ]

        def written() -> Case:
            case = before
            for rows, columns in parts:
                values = source(rows, [column.key for column in columns])
                targets = model.order[rows.start : rows.stop].tolist()
                table = case[model.key]
                case = pasting.written(case, table, targets, columns, [values], regional=False)
            return case

        self._apply(text, written)

    def _apply(self, text: str, make: Callable[[], Case], more_cells: int = 0) -> bool:
        run = partial(wait_if_large, self, f"{text}…", self.cells.cell_count + more_cells)
        return self.document.apply_made(make, text, run)

    def _selected_rows(self) -> np.ndarray:
        rows, order = self.selected_arrays()[0], self.cells.order
        return order[rows[rows < len(order)]]

    def _note_cursor(self) -> None:
        self._cursor = (self.currentIndex().row(), self.currentIndex().column())

    def _restore_cursor(self) -> None:
        model, (row, place) = self.cells, self._cursor
        if model.columns != self._fitted:
            self._fitted = model.columns
            self.fit_columns()
        if row >= 0:
            index = model.index(min(row, model.rowCount() - 1), min(place, model.columnCount() - 1))
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)

    def _fit_after_paste(self, _parent: object, first: int, last: int) -> None:
        if last > first:
            self.fit_columns()

    def _share_selection(self) -> None:
        if not self._mirroring and self.isVisible():
            self._mirroring = True
            rows: Iterable[int] = (
                self._selected_rows() if self.selectionModel().hasSelection() else []
            )
            self.document.select({self.cells.key: rows})
            self._mirroring = False

    def _mirror_selection(self) -> None:
        if self._mirroring:
            return
        model, selection = self.cells, QItemSelection()
        rows = self.document.selection.get(model.key, ())[:_MOST_MIRRORED]
        found = np.flatnonzero(np.isin(model.order, rows)).tolist() if rows else []
        for row in found:
            selection.select(model.index(row, 0), model.index(row, model.columnCount() - 1))
        self._mirroring = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._mirroring = False
        if found:
            self.scrollTo(model.index(found[0], 0))
