"""What the grid and the properties list share: how a cell of the case looks and is edited."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QStyledItemDelegate, QWidget

from gridrel.model.cells import as_text
from gridrel.model.differences import Difference, difference
from gridrel.model.edits import set_cells
from gridrel.model.scenarios import grown_case, is_common
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Table
from gridrel_app.document import Document
from gridrel_app.problems import ProblemWatcher
from gridrel_app.tables.typing_in import shown, typed_value
from gridrel_app.theme import colours
from gridrel_app.widgets import tooltip

AnyIndex = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ROLES = frozenset(
    int(role)
    for role in (
        Role.DisplayRole,
        Role.EditRole,
        Role.TextAlignmentRole,
        Role.BackgroundRole,
        Role.ToolTipRole,
    )
)
EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


class CellModel(QAbstractTableModel):
    """Cells of one table. A subclass says which rows and which column an index stands for."""

    def __init__(self, document: Document, watcher: ProblemWatcher, key: str) -> None:
        super().__init__()
        self.document, self.watcher, self.key = document, watcher, key
        self.table: Table = document.case[key]
        self._difference: tuple[Table, Difference] | None = None

    def cell_at(self, index: AnyIndex) -> tuple[Sequence[int], Column]:
        """The table's rows and column at an index."""
        raise NotImplementedError

    def flags(self, index: AnyIndex) -> Qt.ItemFlag:
        return EDITABLE

    def data(self, index: AnyIndex, role: int = Role.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        rows, column = self.cell_at(index)
        if role == Role.TextAlignmentRole:
            return _RIGHT if column.kind in (Kind.NUMBER, Kind.INTEGER) else None
        if rows[0] >= len(self.table):
            return None
        if role in (Role.BackgroundRole, Role.ToolTipRole):
            fill, reason = self._mark(rows[0], column) if len(rows) == 1 else ("", "")
            return (tooltip(reason) if role == Role.ToolTipRole else QColor(fill)) if fill else None
        value = self.table.cell(rows[0], column.key)
        if any(self.table.cell(row, column.key) != value for row in rows[1:]):
            return "(several)" if role == Role.DisplayRole else ""
        return shown(value) if role == Role.DisplayRole else as_text(value)

    def setData(self, index: AnyIndex, value: Any, role: int = Role.EditRole) -> bool:
        if value == (self.data(index, Role.EditRole) or ""):
            return False
        rows, column = self.cell_at(index)
        case = self.document.case
        if rows[-1] >= len(self.table):
            case = case.with_tables(self.table.with_blank_rows(len(self.table), 1))
        values = [typed_value(column, value)] * len(rows)
        changed = set_cells(case, self.key, column.key, rows, values)
        return self.document.apply(changed, f"Edit {column.label}")

    def _mark(self, row: int, column: Column) -> tuple[str, str]:
        """The fill of a cell that has a problem or that the scenario changed, and the reason."""
        problem = self.watcher.at(self.key, row, column.key)
        if problem is not None:
            fill = colours().error_fill if problem.is_error else colours().warning_fill
            return fill, problem.message
        scenario = self.document.scenario
        if not scenario or is_common(self.key):
            return "", ""
        if self._difference is None or self._difference[0] is not self.table:
            before = grown_case(self.document.base, scenario)[self.key]
            self._difference = self.table, difference(before, self.table)
        found = self._difference[1]
        if found.base_row[row] < 0:
            return colours().good_fill, "Added in this scenario."
        if row in found.changed.get(column.key, ()):
            was = shown(self.document.base[self.key].cell(found.base_row[row], column.key))
            return colours().good_fill, f"Changed in this scenario. Base case: {was or 'blank'}."
        return "", ""


class CellDelegate(QStyledItemDelegate):
    """Offers a column's choices, or the names that it may refer to, while typing."""

    def createEditor(self, parent: QWidget, option: Any, index: AnyIndex) -> QWidget:
        model = index.model()
        assert isinstance(model, CellModel)
        column = model.cell_at(index)[1]
        choices = ("yes", "no") if column.kind is Kind.FLAG else column.choices
        if choices:
            box = QComboBox(parent)
            box.setEditable(True)
            box.addItems(["", *choices])
            return box
        editor = QLineEdit(parent)
        if column.refers_to and not column.many:
            names = [name for key in column.refers_to for name in model.document.case.names(key)]
            completer = QCompleter(names, editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            editor.setCompleter(completer)
        return editor

    def setEditorData(self, editor: QWidget, index: AnyIndex) -> None:
        """Fill an editor once: Qt would overwrite what is being typed at every repaint."""
        if not editor.property("filled"):
            editor.setProperty("filled", True)
            super().setEditorData(editor, index)
