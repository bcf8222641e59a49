"""The pyqtgraph items of a chart description. A log axis shows the logarithms of the values."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QApplication, QGraphicsRectItem

from gridrel.studies.framework.charts import (
    PALETTE,
    Axis,
    Box,
    Chart,
    Heat,
    Marker,
    Series,
    coincident,
)
from gridrel_app.theme import colours

_BAR_WIDTH = 0.76
_MOST_SMOOTHED = 1500
_HEAT_DECADES = 6
_HEAT_SHADES = ["#fdd49e", "#f59540", "#cc4c02", "#662506"]
_LARGEST = 1e30
_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
#: In widths of the pen, the stretch that each of some coincident lines has to itself in turn.
_TURN = 4


class LegendKey(pg.ItemSample):
    """A legend's sample, with squares small enough not to touch from row to row."""

    def paint(self, painter: QPainter, *arguments: Any) -> None:
        if isinstance(self.item, pg.BarGraphItem) and self.item.isVisible():
            painter.fillRect(QRectF(6, 5, 12, 12), self.item.opts["brush"])
        else:
            super().paint(painter, *arguments)


def placed(axis: Axis, values: Any) -> np.ndarray:
    """Where values stand on an axis; NaN where they have no place."""
    values = np.asarray(values, dtype=float)
    if axis.log:
        values = np.log10(np.where(values > 0, values, np.nan))
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def colour_of(position: int, alpha: int = 255) -> QColor:
    """The colour of a chart's series."""
    colour = QColor(PALETTE[position % len(PALETTE)])
    colour = colour.lighter(135) if colours().dark and colour.lightness() < 100 else colour
    colour.setAlpha(alpha)
    return colour


def series_items(chart: Chart, floor: tuple[float, float]) -> Iterator[tuple[Series, list[Any]]]:
    """The items of each series; the first stands for it in the legend.

    `floor` is where bars and areas begin on a log x and a log y axis.
    """
    beside = [each for each in chart.series if each.style == "bars"]
    stack: dict[float, float] = {}
    dashes = {
        position: [_TURN * (len(group) - below), _TURN * below]
        for group in coincident(chart)
        for below, position in enumerate(group[1:], 1)
    }
    for position, each in enumerate(chart.series):
        colour = QColor(colours().muted) if chart.drawing else colour_of(position)
        x, y = placed(chart.x, each.x), placed(chart.y, each.y)
        if each.style == "ranges":
            left, right = (
                np.nan_to_num(placed(chart.x, v), nan=floor[0]) for v in (each.low, each.high)
            )
            items = [pg.BarGraphItem(x0=left, x1=right, y=y, height=0.68, brush=colour, pen=None)]
        elif each.style in ("bars", "stacked"):
            share = 1 / len(beside) if each.style == "bars" else 1.0
            width = _BAR_WIDTH * _spacing(chart) * share
            below = np.zeros(len(x))
            if each.style == "bars":
                x = x + width * (beside.index(each) - (len(beside) - 1) / 2)
            else:
                below = np.array([stack.get(at, 0.0) for at in each.x])
                stack.update(zip(each.x, below + np.nan_to_num(each.y), strict=True))
            base = floor[1] if chart.y.log else 0.0
            low, high = (
                np.nan_to_num(placed(chart.y, v), nan=base) for v in (below, below + each.y)
            )
            bars = pg.BarGraphItem(
                x=np.nan_to_num(x), y0=low, y1=high, width=width, brush=colour, pen=None
            )
            items = [bars, *_whiskers(chart, each, x, floor[1], QColor(colours().text))]
        elif each.style == "points":
            points = _points(x, y, 8 if len(x) < 200 else 4, colour)
            items = [points, *_whiskers(chart, each, x, floor[1], colour)]
        else:
            items = _curve(chart, each, position, colour, floor[1], dashes.get(position))
        yield each, items


def marker_items(chart: Chart, marker: Marker, position: int) -> list[Any]:
    """A line across the plot, or a ringed point, with its label."""
    ink, fill = colours().text, QColor(colours().surface)
    fill.setAlpha(200)
    x, y = (
        None if v is None else float(placed(a, v))
        for a, v in ((chart.x, marker.x), (chart.y, marker.y))
    )
    if any(value is not None and math.isnan(value) for value in (x, y)):
        return []
    if x is not None and y is not None:
        text = PointLabel(marker.label, ink, fill=fill)
        text.setPos(x, y)
        return [pg.ScatterPlotItem([x], [y], size=11, pen=_pen(ink, width=2), brush=None), text]
    line = pg.InfiniteLine(
        x if y is None else y,
        angle=90 if y is None else 0,
        pen=_pen(colours().muted, width=1.2, style=Qt.PenStyle.DashLine),
    )
    if not marker.label:
        return [line]
    along = 0.95 - 0.085 * (position % 6) if y is None else 0.99
    anchors = [(0, 0.5), (1, 0.5)] if y is None else [(1, 0), (1, 1)]
    text = pg.InfLineLabel(line, position=along, anchors=anchors, color=ink, fill=fill)
    text.setFormat(marker.label.replace("{", "{{").replace("}", "}}"))
    return [line]


class PointLabel(pg.TextItem):
    """A label towards the middle of the plot, clear of a curve that rises through its point."""

    def viewRangeChanged(self) -> None:
        if (view := self.getViewBox()) is not None:
            shown = view.viewRect()
            left, height = self.x() < shown.center().x(), (self.y() - shown.top()) / shown.height()
            below = height > 0.85 or (left and height > 0.15)
            self.setAnchor((-0.04 if left else 1.04, -0.2 if below else 1.2))


def box_items(chart: Chart, box: Box) -> list[Any]:
    """A rectangle, with its label inside."""
    (left, right), (low, high) = (
        placed(chart.x, (box.left, box.right)),
        placed(chart.y, (box.bottom, box.top)),
    )
    if math.isnan(left + right + low + high):
        return []
    shape = QGraphicsRectItem(QRectF(left, low, right - left, high - low).normalized())
    shape.setPen(_pen(colours().accent, width=1.3))
    shape.setBrush(QColor(colours().selected) if chart.drawing else colour_of(4, 45))
    text = pg.TextItem(box.label, colours().text, anchor=(0.5, 0.5 if chart.drawing else 1))
    option = text.textItem.document().defaultTextOption()
    option.setAlignment(Qt.AlignmentFlag.AlignHCenter)
    text.textItem.document().setDefaultTextOption(option)
    text.setTextWidth(text.textItem.document().idealWidth())
    text.setPos((left + right) / 2, (low + high) / 2 if chart.drawing else max(low, high))
    return [shape, text]


def heat_items(heat: Heat) -> tuple[Any, Any, tuple[float, float]]:
    """The image of a heat map, the image of its colour bar, and the range that the bar spans."""
    values = placed(heat.scale, heat.rows)
    finite = values[np.isfinite(values)]
    high = float(finite.max()) if finite.size else 0.0
    low = float(finite.min(initial=high if heat.scale.log else 0.0))
    low = max(low, high - _HEAT_DECADES) if heat.scale.log else low
    high = high if high > low else low + 1
    shades = _HEAT_SHADES[::-1] if colours().dark else _HEAT_SHADES
    lookup = pg.ColorMap(None, [colours().stripe, *shades]).getLookupTable(nPts=256)
    style = {"axisOrder": "row-major", "levels": (low, high), "lut": lookup}
    image = pg.ImageItem(np.nan_to_num(values, nan=low), **style)
    image.setRect(QRectF(-0.5, -0.5, values.shape[1], values.shape[0]))
    bar = pg.ImageItem(np.linspace(low, high, 256)[:, None], **style)
    bar.setRect(QRectF(0, low, 1, high - low))
    return image, bar, (low, high)


def _pen(colour: QColor | str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """pyqtgraph's widths count the screen's own pixels, and would halve at 200 %."""
    pen: QPen = pg.mkPen(
        colour, width=width * QApplication.primaryScreen().devicePixelRatio(), style=style
    )
    return pen


def _curve(
    chart: Chart,
    each: Series,
    position: int,
    colour: QColor,
    floor: float,
    dashes: list[int] | None,
) -> list[Any]:
    x, y = placed(chart.x, each.x), placed(chart.y, each.y)
    repeat = 2 if each.style == "step" else 1
    x, y = np.repeat(x, repeat)[repeat - 1 :], np.repeat(y, repeat)[: len(y) * repeat - repeat + 1]
    dash = _DASHES[0 if chart.drawing else position // len(PALETTE) % len(_DASHES)]
    smooth = len(x) <= _MOST_SMOOTHED
    pen = _pen(
        colour,
        width=2 if smooth else 1,
        style=Qt.PenStyle.DashLine if each.style == "dashed" else dash,
    )
    if dashes:
        pen.setDashPattern(dashes)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    fill = {"fillLevel": floor if chart.y.log else 0.0, "brush": colour_of(position, 70)}
    items = [
        pg.PlotCurveItem(
            x,
            y,
            pen=pen,
            connect="finite",
            antialias=smooth,
            **(fill if each.style == "area" else {}),
        )
    ]
    if len(x) == 1:
        items.append(_points(x, y, 7, colour))
    if each.low and each.high:
        low, high = np.nan_to_num(placed(chart.y, each.low), nan=floor), placed(chart.y, each.high)
        low, high = (np.repeat(v, repeat)[: len(x)] for v in (low, high))
        keep = np.isfinite(x + high)
        edges = [pg.PlotCurveItem(x[keep], edge[keep]) for edge in (low, high)]
        items.append(pg.FillBetweenItem(*edges, brush=colour_of(position, 55)))
    return items


def _points(x: np.ndarray, y: np.ndarray, size: int, colour: QColor) -> Any:
    keep = np.isfinite(x + y)
    return pg.ScatterPlotItem(x[keep], y[keep], size=size, brush=colour, pen=None)


def _whiskers(chart: Chart, each: Series, x: np.ndarray, floor: float, colour: QColor) -> list[Any]:
    if not (each.low and each.high):
        return []
    ends = np.column_stack(
        [np.nan_to_num(placed(chart.y, each.low), nan=floor), placed(chart.y, each.high)]
    )
    keep = np.isfinite(x + ends[:, 1])
    pen = _pen(colour, width=1.4)
    return [pg.PlotCurveItem(np.repeat(x[keep], 2), ends[keep].ravel(), connect="pairs", pen=pen)]


def _spacing(chart: Chart) -> float:
    """The least distance between bars."""
    bars = [placed(chart.x, s.x) for s in chart.series if s.style in ("bars", "stacked")]
    gaps = np.diff(np.unique(np.concatenate(bars)))
    return float(np.nanmin(gaps)) if np.isfinite(gaps).any() and not chart.x.categories else 1.0
