"""Read-only views of a sheet as it stands and of a table as it will be."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QWheelEvent
from PySide6.QtWidgets import QComboBox, QTableView

from gridrel.files.tabular.plan import KEEP, SKIP, SheetPlan
from gridrel.files.tabular.sheet import Percent, Sheet, column_letters
from gridrel.model.cells import as_text
from gridrel.model.per_unit import physical_value
from gridrel.model.table import Table
from gridrel_app.theme import colours

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole

#: A cell's value, text colour and fill; a blank colour is the usual one.
_Look = tuple[Any, str, str]


def cell_text(cell: Any) -> str:
    """A cell on one line, much as a spreadsheet shows it."""
    if isinstance(cell, float):
        return f"{cell * 100:.10g}%" if isinstance(cell, Percent) else f"{cell:.10g}"
    return " ".join(as_text(cell)[:300].split())


class Choice(QComboBox):
    """A drop-down list that scrolling past it does not change."""

    def __init__(self, choose: Callable[[Any], object]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self.activated.connect(lambda at: choose(self.itemData(at)))

    def offer(self, choices: dict[Any, str], current: Any) -> None:
        """Show values by their words, with one selected."""
        if [self.itemText(at) for at in range(self.count())] != list(choices.values()):
            self.clear()
            for value, words in choices.items():
                self.addItem(words, value)
        self.setCurrentIndex(list(choices).index(current) if current in choices else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _Grid(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self._rows = 0
        self._headers: list[str] = []
        self._look: Callable[[int, int], _Look] = lambda row, column: ("", "", "")

    def show(self, rows: int, headers: list[str], look: Callable[[int, int], _Look]) -> None:
        self.beginResetModel()
        self._rows, self._headers, self._look = rows, headers, look
        self.endResetModel()

    def rowCount(self, parent: _Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else self._rows

    def columnCount(self, parent: _Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self._headers)

    def headerData(
        self, at: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if role != _Role.DisplayRole:
            return None
        return self._headers[at] if orientation == Qt.Orientation.Horizontal else str(at + 1)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        value, colour, fill = self._look(index.row(), index.column())
        if role == _Role.DisplayRole:
            return cell_text(value)
        if role == _Role.TextAlignmentRole and isinstance(value, float):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and colour:
            return QColor(colour)
        return QColor(fill) if role == _Role.BackgroundRole and fill else None


class Preview(QTableView):
    """A grid of any length."""

    def __init__(self) -> None:
        super().__init__()
        self._grid = _Grid(self)
        self.setModel(self._grid)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultSectionSize(145)

    def show_sheet(self, sheet: Sheet, plan: SheetPlan) -> None:
        """The file's cells, with the header marked and what is not read greyed."""
        theme = colours()

        def look(row: int, column: int) -> _Look:
            cell = sheet.rows[row][column]
            if plan.header_row <= row < plan.first_row:
                return cell, "", theme.selected
            inside = plan.first_row <= row < (plan.end_row or len(sheet.rows))
            read = plan.used and inside and plan.columns[column].role not in (KEEP, SKIP)
            return cell, "" if read else theme.muted, ""

        self._grid.show(len(sheet.rows), list(map(column_letters, range(sheet.width))), look)

    def show_table(self, table: Table) -> None:
        """The filled columns of a table, with unreadable cells marked."""
        columns, theme = [c for c in table.columns if table.has(c.key)], colours()

        def look(row: int, column: int) -> _Look:
            key = columns[column].key
            text = table.unreadable.get(key, {}).get(row)
            # Ohms and amperes wait for the voltages of another sheet.
            unreadable = text is not None and physical_value(key, text) is None
            return table.cell(row, key), "", theme.error_fill if unreadable else ""

        self._grid.show(len(table), [column.header for column in columns], look)
        for at, column in enumerate(columns[:100]):
            self.setColumnWidth(
                at, max(self.fontMetrics().horizontalAdvance(column.header) + 30, 145)
            )
