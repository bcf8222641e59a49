"""The list in which the user says what each column of a sheet is."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.headers import split_unit
from gridrel.files.tabular.plan import SheetPlan, unit_choices
from gridrel.files.tabular.sheet import Sheet, column_letters
from gridrel_app.importing.previews import Choice, cell_text

HEADER, VALUES, ROLE, UNIT, NAME = range(5)

_TITLES = ("Column in the file", "First values", "Read as", "The file's unit", "Name of the series")
_UNIT_WORDS = {units.SHARE: "share of one", units.OF_PEAK: "MW, over its peak"}


class ColumnList(QTableWidget):
    """A row per column. Only rows in view get their drop-down lists, as there may be thousands.

    Signals:
        chosen: With the column, its role, its unit and its name.
    """

    chosen = Signal(int, str, str, str)

    def __init__(self) -> None:
        super().__init__(0, len(_TITLES))
        self._plan = SheetPlan()
        self.setHorizontalHeaderLabels(_TITLES)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(UNIT, QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        self.setColumnWidth(UNIT, 140)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 12)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalScrollBar().valueChanged.connect(self._offer_choices)
        self.itemChanged.connect(self._rename)

    def show_plan(self, sheet: Sheet, plan: SheetPlan) -> None:
        """List the columns of a sheet."""
        self._plan = plan
        count = len(plan.columns) if plan.table else 0
        self.blockSignals(True)
        self.setRowCount(count)
        self.setVerticalHeaderLabels(list(map(column_letters, range(count))))
        self.setColumnHidden(NAME, not (plan.table and plan.schema.series))
        top = sheet.rows[plan.first_row : plan.first_row + 20]
        for at, column in enumerate(plan.columns[:count]):
            values = [cell_text(row[at]) for row in top if row[at] != ""]
            named = column.role in (roles.SERIES, roles.SLOT)
            self._put(at, HEADER, column.header)
            self._put(at, UNIT, "")
            self._put(at, VALUES, " · ".join(values[:3]))
            self._put(at, NAME, column.name if named else "", editable=named)
        self.blockSignals(False)
        self._offer_choices()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._offer_choices()

    def _put(self, row: int, column: int, text: str, *, editable: bool = False) -> None:
        item = QTableWidgetItem(text)
        if not editable:
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        self.setItem(row, column, item)

    def _offer_choices(self) -> None:
        first = max(self.rowAt(0), 0)
        for at in range(first, min(first + 40, self.rowCount())):
            column, schema = self._plan.columns[at], self._plan.schema
            self._choice(at, ROLE).offer(roles.roles(schema), column.role)
            known = [unit for unit in unit_choices(schema, column.role) if unit]
            current = units.known_unit(column.unit) or column.unit
            if known:
                words = {unit: _UNIT_WORDS.get(unit, unit) for unit in known}
                self._choice(at, UNIT).offer(words, current if current in known else known[0])
            else:
                self.removeCellWidget(at, UNIT)

    def _choice(self, at: int, column: int) -> Choice:
        box = self.cellWidget(at, column)
        if not isinstance(box, Choice):
            box = Choice(partial(self._set_role if column == ROLE else self._set_unit, at))
            box.setAccessibleName(f"{_TITLES[column]}, column {column_letters(at)}")
            self.setCellWidget(at, column, box)
        return box

    def _set_role(self, at: int, role: str) -> None:
        unit = split_unit(self._plan.columns[at].header)[1]
        self.chosen.emit(
            at, role, unit if unit in unit_choices(self._plan.schema, role) else "", ""
        )

    def _set_unit(self, at: int, unit: str) -> None:
        column = self._plan.columns[at]
        self.chosen.emit(at, column.role, unit, column.name)

    def _rename(self, item: QTableWidgetItem) -> None:
        column = self._plan.columns[item.row()]
        self.chosen.emit(item.row(), column.role, column.unit, item.text().strip() or column.name)
