"""The tables of a result: sortable, copyable, and linked to the diagram and to other studies."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QTableView, QWidget

from gridrel.model.cells import split_names
from gridrel.studies.framework.digits import cell_text, counted, interval_text, number
from gridrel.studies.framework.result import Field, Result, ResultTable, table
from gridrel_app.background import in_background
from gridrel_app.tables.cell_model import AnyIndex, Role
from gridrel_app.tables.clipboard import copy_forms, forms_of
from gridrel_app.tables.grid import Grid
from gridrel_app.tables.ordering import matching_rows, sorted_rows
from gridrel_app.waiting import MOST_CELLS_AT_ONCE, wait_if_large
from gridrel_app.widgets import button, column, label, literal, row, tooltip

_FILTER_DELAY_MS = 200


class ResultModel(QAbstractTableModel):
    """A result table in the order of `order`."""

    def __init__(self, content: ResultTable) -> None:
        super().__init__()
        self.content = content
        self.large = len(content) * len(content.fields) > MOST_CELLS_AT_ONCE
        self.order = np.arange(len(content))
        self._rows = {"sorted": self.order, "kept": np.ones(len(content), dtype=bool)}
        self._asked: dict[str, object] = {}

    def rowCount(self, parent: AnyIndex = QModelIndex()) -> int:
        return len(self.order)

    def columnCount(self, parent: AnyIndex = QModelIndex()) -> int:
        return len(self.content.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1)
        field = self.content.fields[section]
        return f"{field.label}\n({field.unit})" if field.unit else field.label

    def data(self, index: AnyIndex, role: int = 0) -> Any:
        if role not in (Role.DisplayRole, Role.TextAlignmentRole, Role.ToolTipRole):
            return None
        at = int(self.order[index.row()])
        if role == Role.DisplayRole:
            return cell_text(self.content, at, index.column())
        value = self.content.columns[index.column()][at]
        if role == Role.ToolTipRole:
            return tooltip(value) if isinstance(value, str) and len(value) > 30 else None
        numeric = not isinstance(value, str | bool)
        return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter if numeric else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if column >= 0:
            descending = order == Qt.SortOrder.DescendingOrder
            values = self.content.columns[column]
            self._rearrange("sorted", lambda: sorted_rows(values, descending=descending))

    def narrow(self, text: str) -> None:
        """Show only the rows that match a filter."""
        content = self.content
        if text.strip() and len(content):
            self._rearrange("kept", lambda: matching_rows(content.columns, text))
        else:
            self._rearrange("kept", lambda: np.ones(len(content), dtype=bool))

    def _rearrange(self, what: str, find: Callable[[], np.ndarray]) -> None:
        """Find the rows that are sorted or kept; for a large table, off the GUI thread."""
        self._asked[what] = asked = object()

        def show(found: np.ndarray) -> None:
            if self._asked[what] is asked:
                self._rows[what] = found
                self.beginResetModel()
                self.order = self._rows["sorted"][self._rows["kept"][self._rows["sorted"]]]
                self.endResetModel()

        if self.large:
            in_background(self, find, show)
        else:
            show(find())


class ResultTables(QWidget):
    """One of several tables at a time.

    Signals:
        followed_up: A table's `FollowUp`, and the row that it is for.
        highlighted: The input tables to look in, and the names to light up.
    """

    followed_up = Signal(object, object)
    highlighted = Signal(object, object)

    def __init__(self, tables: Sequence[ResultTable]) -> None:
        super().__init__()
        self._tables, self._fitted = tables, False
        self.chooser, self.filter, self.view = QComboBox(), QLineEdit(), Grid()
        self.chooser.addItems([f"{each.title}  ({counted(len(each), 'row')})" for each in tables])
        self.chooser.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.filter.setPlaceholderText("Filter")
        self.filter.setFixedWidth(120)
        self.follow = button("", self._follow_up, "run")
        self.light = button("Find on diagram", self._highlight, "diagram")
        self._note = label(role="muted")
        self.view.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.DescendingOrder)
        self.view.setSortingEnabled(True)
        self.view.setTabKeyNavigation(False)
        self.setFocusProxy(self.view)
        self.view.activated.connect(self._open_row)
        top = row(self.chooser, None, self.follow, self.light, self.filter)
        top.setStretch(0, 4)
        self.setLayout(column(top, self.view, self._note, margin=8, spacing=6))
        self.chooser.currentIndexChanged.connect(self._show)
        self.filter.textChanged.connect(self._follow_filter)
        self._typing = QTimer(self, singleShot=True, interval=_FILTER_DELAY_MS)
        self._typing.timeout.connect(lambda: self.model.narrow(self.filter.text()))
        self._show(0)

    def copy(self) -> None:
        """Copy the selected cells with all their digits, under their headers."""
        rows, places = self.view.selected_block()
        content, order = self.model.content, self.model.order
        rows = [row for row in rows if row < len(order)]

        def forms() -> dict[str, bytes]:
            block = [[content.columns[at][order[row]] for at in places] for row in rows]
            single = len(rows) == len(places) == 1
            return forms_of(
                block if single else [[content.fields[at].header for at in places], *block]
            )

        if rows:
            copy_forms(wait_if_large(self, "Copying…", len(rows) * len(places), forms))

    def showEvent(self, event: QShowEvent) -> None:
        if not self._fitted:
            self._fitted = True
            self.view.fit_columns()

    def _follow_filter(self, text: str) -> None:
        if self.model.large:
            self._typing.start()
        else:
            self.model.narrow(text)

    def _show(self, at: int) -> None:
        content = self._tables[at]
        self.model = ResultModel(content)
        self.filter.clear()
        self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.DescendingOrder)
        self.view.setModel(self.model)
        if self.isVisible():
            self.view.fit_columns()
        self.follow.setText(literal(content.follow_up.label) if content.follow_up else "")
        self.follow.setVisible(content.follow_up is not None and len(content) > 0)
        self.light.setVisible(bool(content.highlight) and len(content) > 0)
        self._note.setText(content.note or ("" if len(content) else "There is nothing to list."))
        self._note.setVisible(bool(self._note.text()))

    def _row(self) -> dict[str, Any]:
        content, order = self.model.content, self.model.order
        at = order[max(self.view.currentIndex().row(), 0)]
        return {field.key: content[field.key][at] for field in content.fields}

    def _open_row(self) -> None:
        (self._follow_up if self.model.content.follow_up else self._highlight)()

    def _follow_up(self) -> None:
        if len(self.model.order):
            self.followed_up.emit(self.model.content.follow_up, self._row())

    def _highlight(self) -> None:
        content = self.model.content
        if content.highlight and len(self.model.order):
            names = split_names(str(self._row()[content.highlight] or ""))
            self.highlighted.emit(content.highlight_in, names)


def index_table(result: Result) -> ResultTable:
    """Every index of a result, with its precision and definition."""
    indices = result.indices
    columns: list[tuple[Field, list[Any]]] = [
        (Field("index", "Index"), [i.label for i in indices]),
        (Field("value", "Value"), [i.value for i in indices]),
        (Field("unit", "Unit"), [i.unit for i in indices]),
        (Field("error", "Std. error", error_of="value"), [i.std_error for i in indices]),
        (Field("interval", "Precision"), [interval_text(i) for i in indices]),
        (
            Field("limit", "Limit"),
            [i.verdict and f"{number(i.limit)}: {i.verdict}" for i in indices],
        ),
        (Field("definition", "Definition"), [i.definition for i in indices]),
    ]
    filled = (pair for pair in columns if any(cell not in (None, "") for cell in pair[1]))
    return table("indices", "Indices", *filled)
