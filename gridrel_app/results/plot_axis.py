"""The axes of a plot: where ticks fall and how they read."""

import math
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

from gridrel.studies.framework.charts import Axis
from gridrel.studies.framework.digits import number
from gridrel_app.theme import colours

_WIDEST_CATEGORY = 170


class ChartAxis(pg.AxisItem):
    """An axis that writes numbers as the rest of the window does, or names categories."""

    def __init__(self, side: str, axis: Axis) -> None:
        self.described, self._lines = axis, 1
        super().__init__(side)
        self.enableAutoSIPrefix(False)
        self.setPen(colours().border)
        self.setTextPen(colours().muted)
        self.setTickPen(colours().muted)
        self.setStyle(tickLength=3, hideOverlappingLabels=False, textFillLimits=[(0, 10)])

    def linkedViewChanged(self, view: Any, newRange: Any = None) -> None:
        """Make room for the labels now. Left to itself, pyqtgraph does so a repaint later."""
        super().linkedViewChanged(view, newRange)
        if self.orientation == "left":
            metrics, axis = QFontMetrics(QApplication.font()), self.described
            height = 10**6 if axis.categories else 300
            levels = self.tickValues(self.range[0], self.range[1], height)
            texts = [text for _, at in levels for text in self.tickStrings(at, 1, 1)]
            widest = max(map(metrics.horizontalAdvance, texts), default=0)
            self.setWidth(widest + 14 + (metrics.height() + 6 if axis.title else 0))
        elif self.described.categories:
            self._stagger(view.width())

    def _stagger(self, width: float) -> None:
        """Put crowded names on two lines in turn, before leaving any out."""
        self._lines = 1
        if not self._in_order():
            self._lines = min(self._category_step(abs(self.range[1] - self.range[0]), width), 2)
        line = QFontMetrics(QApplication.font()).height()
        self.setHeight(None if self._lines == 1 else (2 + bool(self.described.title)) * line + 14)

    def _in_order(self) -> bool:
        """Whether the names count up one by one, so that those left out can be told."""
        names = self.described.categories
        first = int(names[0]) if names[0].isdecimal() else 0
        return names == tuple(str(first + at) for at in range(len(names)))

    def _category_step(self, span: float, size: float) -> int:
        metrics = QFontMetrics(QApplication.font())
        widest = min(
            max(map(metrics.horizontalAdvance, self.described.categories)), _WIDEST_CATEGORY
        )
        room = (widest + 6) / self._lines if self.orientation == "bottom" else metrics.height()
        return max(math.ceil(room * span / max(size, 1)), 1)

    def boundingRect(self) -> QRectF:
        """With room for every label: pyqtgraph leaves out those that do not fit at first."""
        dx, dy = (24, 0) if self.orientation == "bottom" else (80, 10)
        return QRectF(super().boundingRect()).adjusted(-dx, -dy, dx, dy)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        axis = self.described
        low, high = sorted((low, high))
        across = self.orientation == "bottom"
        if axis.categories:
            step = self._category_step(high - low, size)
            return [(1, [at for at in range(0, len(axis.categories), step) if low <= at <= high])]
        if axis.log:
            return _log_ticks(low, high, size / (64 if across else 26))
        rough = (high - low) / max(size / (75 if across else 30), 2)
        if not rough > 0:
            return []
        decade = 10 ** math.floor(math.log10(rough))
        spacing = next(decade * m for m in (1, 2, 5, 10) if decade * m >= rough * 0.9)
        first, last = math.ceil(low / spacing), math.floor(high / spacing)
        return [(spacing, [count * spacing for count in range(first, last + 1)])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        axis = self.described
        if axis.categories:
            metrics, cut = QFontMetrics(QApplication.font()), Qt.TextElideMode.ElideRight
            names = (axis.categories[int(value)] for value in values)
            return [
                "\n" * (at % self._lines) + metrics.elidedText(name, cut, _WIDEST_CATEGORY)
                for at, name in enumerate(names)
            ]
        if axis.log:
            return [number(10.0 ** min(value, 300), digits=3) for value in values]
        texts = [number(value, digits=7) for value in values]
        return [t.replace(",", "") for t in texts] if axis.label == "Year" else texts


def _log_ticks(low: float, high: float, room: float) -> list[tuple[float, list[float]]]:
    decades = range(math.floor(max(low, -300)), math.ceil(min(high, 300)) + 1)
    for multiples in ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3)):
        if (high - low) * len(multiples) * 1.3 <= room:
            ticks = (decade + math.log10(m) for decade in decades for m in multiples)
            return [(1, [tick for tick in ticks if low <= tick <= high])]
    step = max(math.ceil((high - low) / max(room, 1)), 1)
    return [(1, [decade for decade in decades if decade % step == 0 and low <= decade <= high])]
