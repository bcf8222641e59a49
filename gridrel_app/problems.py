"""Keeping the case's problems current, and listing them with links to their cells."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from gridrel.model.case import Case
from gridrel.model.problems import Problem
from gridrel.model.scenarios import check_scenarios
from gridrel.model.validation import check_case
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.theme import icon
from gridrel_app.widgets import tooltip, write_across

_AnyIndex = QModelIndex | QPersistentModelIndex
_Cells = dict[tuple[str | None, int | None, str | None], Problem]

_DELAY_MS = 60
_MOST_LISTED = 5000
_MOST_WRAPPED = 50


class ProblemWatcher(QObject):
    """Checks the case off the GUI thread after each change. `case` is the one last checked."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.case = Case()
        self.problems: list[Problem] = []
        self._cells: _Cells = {}
        self._work: Work | None = None
        self._own: tuple[list[Problem], _Cells] = [], {}
        self._added: tuple[Case | None, Sequence[Problem]] = None, ()
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._check)
        document.case_changed.connect(self._restart)
        self._restart()

    @property
    def current(self) -> bool:
        """Whether the problems are those of the case on view."""
        return self.case is self._document.case

    def at(self, table: str, row: int, column: str) -> Problem | None:
        """The problem of a cell."""
        return self._cells.get((table, row, column))

    def add_for_study(self, case: Case | None, problems: Sequence[Problem] = ()) -> None:
        """Also show what one study finds in a case, in place of what the last one found."""
        self._added = case, [problem for problem in problems if problem.table is not None]
        self._publish()

    def _restart(self) -> None:
        self._delay.start()

    def _check(self) -> None:
        if self._work is not None and self._work.pending:
            self._restart()
            return
        case, base, shown = self._document.case, self._document.base, self._document.scenario

        def check() -> tuple[Case, list[Problem], _Cells]:
            found = check_case(case) + check_scenarios(base, shown)
            found.sort(key=lambda problem: not problem.is_error)
            return case, found, {(p.table, p.row, p.column): p for p in reversed(found)}

        self._work = in_background(self, check, self._take)

    def _take(self, checked: tuple[Case, list[Problem], _Cells]) -> None:
        self.case, self._own = checked[0], checked[1:]
        self._publish()

    def _publish(self) -> None:
        self.problems, self._cells = self._own
        if self._added[0] is self.case:
            added = {(p.table, p.row, p.column): p for p in self._added[1]}
            new = [problem for cell, problem in added.items() if cell not in self._cells]
            self.problems = sorted(new + self.problems, key=lambda p: not p.is_error)
            self._cells = added | self._cells
        self.changed.emit()


class _ProblemModel(QAbstractTableModel):
    _HEADERS = ("Where", "What to mend")

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.case = Case()
        self.problems: Sequence[Problem] = ()

    def rowCount(self, parent: _AnyIndex = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.problems)

    def columnCount(self, parent: _AnyIndex = QModelIndex()) -> int:
        return len(self._HEADERS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        titled = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self._HEADERS[section] if titled else None

    def data(self, index: _AnyIndex, role: int = 0) -> Any:
        problem = self.problems[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return problem.message if index.column() else place_of(problem, self.case)
        if role == Qt.ItemDataRole.DecorationRole and index.column() == 0:
            return icon(problem.severity.value)
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(f"{place_of(problem, self.case)}\n{problem.message}")
        return None


class ProblemList(QTableView):
    """Emits `chosen` with the problem that is clicked, or entered by keyboard."""

    chosen = Signal(object)

    def __init__(self, *, wrapped: bool = False) -> None:
        super().__init__()
        self._model = _ProblemModel(self)
        self._most = _MOST_WRAPPED if wrapped else _MOST_LISTED
        self.setModel(self._model)
        self.setShowGrid(wrapped)
        self.setWordWrap(wrapped)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setColumnWidth(0, 220 if wrapped else 320)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        if wrapped:
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.clicked.connect(self._choose)

    def show_problems(self, problems: Sequence[Problem], case: Case) -> None:
        """List the problems of a case."""
        self._model.beginResetModel()
        self._model.problems, self._model.case = problems[: self._most], case
        self._model.endResetModel()
        self.horizontalHeader().setVisible(bool(problems))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._model.problems:
            write_across(self.viewport(), "None found.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Taken here, or Enter would also press a dialog's default button.
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self._choose(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _choose(self, index: QModelIndex) -> None:
        self.chosen.emit(self._model.problems[index.row()])


def place_of(problem: Problem, case: Case) -> str:
    """Where a problem is, by the row numbers that the window shows."""
    if problem.table is None:
        return "Study options"
    table = case[problem.table]
    parts = [table.schema.title]
    if problem.row is not None:
        name = table["name"][problem.row] if table.schema.named and "name" in table.arrays else ""
        parts.append(f"row {problem.row + 1}" + (f" ({name})" if name else ""))
    if problem.column is not None:
        parts.append(table.column(problem.column).header)
    return ", ".join(parts)
