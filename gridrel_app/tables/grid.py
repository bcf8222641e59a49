"""The table view that inputs, properties and results share."""

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QSize, Qt, QTimer
from PySide6.QtGui import QFontMetrics, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from gridrel_app.tables.cell_model import AnyIndex

_MEASURED_ROWS = 30
_WIDEST = 420
_ONCE = Qt.ConnectionType.SingleShotConnection


class _Header(QHeaderView):
    def __init__(self, orientation: Qt.Orientation, parent: QTableView) -> None:
        super().__init__(orientation, parent)
        self.setSectionsClickable(True)
        self.setHighlightSections(orientation == Qt.Orientation.Vertical)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Called from Python, Qt keeps the interpreter lock while it asks the model.

        Otherwise each of those hundreds of calls would wait for a busy thread to hand it over.
        """
        super().paintEvent(event)


class _RowNumbers(_Header):
    """Qt's own header measures hundreds of rows whenever the view is laid out."""

    def sizeHint(self) -> QSize:
        # A filtered input table shows the numbers that its rows have in the whole.
        highest = max(self.count(), len(getattr(self.model(), "table", ())), 10)
        bold = self.font()
        bold.setBold(True)
        return QSize(QFontMetrics(bold).horizontalAdvance("0" * len(str(highest))) + 20, 0)


class _Rows(QTableView):
    def __init__(self, parent: QTableView | None = None) -> None:
        super().__init__(parent)
        self.setVerticalHeader(_RowNumbers(Qt.Orientation.Vertical, self))
        self.setHorizontalHeader(_Header(Qt.Orientation.Horizontal, self))
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setResizeContentsPrecision(_MEASURED_ROWS)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Keeps the interpreter lock, as a header does."""
        super().paintEvent(event)

    def setSelectionModel(self, selection: QItemSelectionModel) -> None:
        """The header gets an empty one. It would ask every row of a column at each repaint."""
        super().setSelectionModel(selection)
        self.horizontalHeader().setSelectionModel(QItemSelectionModel(selection.model(), self))


class _Pinned(_Rows):
    """A second view of a grid's first column, laid over its left edge."""

    def __init__(self, grid: QTableView) -> None:
        super().__init__(grid)
        self._grid = grid
        self.setProperty("role", "pinned")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.setAutoScroll(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        grid.verticalScrollBar().valueChanged.connect(self.verticalScrollBar().setValue)

    def follow(self) -> None:
        grid = self._grid
        if self.model() is not grid.model():
            self.setModel(grid.model())
            self.setSelectionModel(grid.selectionModel())
            grid.model().modelAboutToBeReset.connect(self._let_go, _ONCE)
        cells, header = grid.viewport().geometry(), grid.horizontalHeader().height()
        self.horizontalHeader().setFixedHeight(header)
        self.setColumnWidth(0, grid.columnWidth(0))
        self.setGeometry(
            cells.x(), cells.y() - header, grid.columnWidth(0), cells.height() + header
        )
        self.show()
        self.updateGeometries()
        self.verticalScrollBar().setValue(grid.verticalScrollBar().value())

    def _let_go(self) -> None:
        """Or this view's own reset would clear the cursor that the grid has just restored."""
        self.setModel(None)
        QTimer.singleShot(0, self, self._grid.updateGeometries)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._grid.wheelEvent(event)


class Grid(_Rows):
    """Compact rows that stay quick on long tables. The first column stays in sight, as `pinned`."""

    def __init__(self) -> None:
        self.pinned: _Pinned | None = None
        super().__init__()
        self.horizontalScrollBar().valueChanged.connect(self._pin)

    def fit_columns(self) -> None:
        """Size the columns to their headers and first rows."""
        model, metrics = self.model(), self.fontMetrics()
        rows = range(min(model.rowCount(), _MEASURED_ROWS))
        for at in range(model.columnCount()):
            header = str(model.headerData(at, Qt.Orientation.Horizontal)).splitlines()
            texts = [*header, *(model.index(row, at).data() or "" for row in rows)]
            widest = max(metrics.horizontalAdvance(text) for text in texts)
            self.setColumnWidth(at, min(max(widest + 22, 64), _WIDEST))

    def selected_block(self) -> tuple[list[int], list[int]]:
        """The rows and the columns on view that the selection touches, or the cursor's."""
        rows, columns = self.selected_arrays()
        return rows.tolist(), columns.tolist()

    def selected_arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """The same as arrays, which are quicker for whole columns."""
        parts = list(self.selectionModel().selection())  # type: ignore[call-overload]
        if not parts:
            cursor = self.currentIndex()
            return np.array([max(cursor.row(), 0)]), np.array([max(cursor.column(), 0)])
        rows, columns = np.zeros(self.model().rowCount()), np.zeros(self.model().columnCount())
        for part in parts:
            rows[part.top() : part.bottom() + 1] = columns[part.left() : part.right() + 1] = 1
        return np.flatnonzero(rows), np.flatnonzero(columns)

    def scrollTo(
        self, index: AnyIndex, hint: QTableView.ScrollHint = QTableView.ScrollHint.EnsureVisible
    ) -> None:
        super().scrollTo(index, hint)
        covered = self.columnWidth(0) - self.columnViewportPosition(index.column())
        if self._pins() and index.column() > 0 and covered > 0:
            self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() - covered)

    def updateGeometries(self) -> None:
        super().updateGeometries()
        if self.pinned is not None:
            self._pin()

    def _pins(self) -> bool:
        scrolled = self.horizontalScrollBar().value() > 0
        return scrolled and 3 * self.columnWidth(0) < self.viewport().width()

    def _pin(self) -> None:
        if self._pins():
            self.pinned = self.pinned or _Pinned(self)
            self.pinned.follow()
        elif self.pinned is not None:
            self.pinned.hide()
