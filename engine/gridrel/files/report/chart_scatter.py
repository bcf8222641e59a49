"""Any plot as an Excel scatter chart.

Bars, ranges and bands are shaded with lines, and the names of categories are data labels.
"""

from collections.abc import Sequence
from itertools import combinations, cycle
from typing import Any

import numpy as np

from gridrel.files.report.chart_axes import Scale
from gridrel.files.report.chart_canvas import (
    INK,
    MARKER_LINE,
    WIDTH_PX,
    Canvas,
    colour,
    labels,
    stroke,
)
from gridrel.files.report.chart_paths import (
    PASS_PX,
    PEN_PX,
    Path,
    joined,
    rectangles,
    shaded,
    stepped,
)
from gridrel.studies.framework.charts import Axis, Chart, Marker, Series, coincident

_SCATTER = ("scatter", "straight_with_markers")
_BARS = ("bars", "stacked")
_BARE = {"line": {"none": True}, "marker": {"type": "none"}}
#: All coincident lines are broken: Excel draws the last on top, and LibreOffice the first.
_COINCIDENT = ("dash", "round_dot", "dash_dot")
_POINTS_PER_PX = 0.75
_CHARACTER_PX = 6
_ABOVE_PX = 56
_TWO_LINES_PX = 28
_LONGEST_LABEL = 40


def draw_scatter(canvas: Canvas) -> Any:
    """Lines, steps, points, bands, bars, ranges, boxes and markers."""
    return _Scatter(canvas).draw()


class _Scatter:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.chart = canvas, canvas.chart
        chart = self.chart
        self.spacing = _bar_spacing(chart)
        self.bottoms = _stack_bottoms(chart)
        self.dashes = {
            position: dash
            for group in coincident(chart)
            for position, dash in zip(group, cycle(_COINCIDENT))
        }
        x, y = self._extent()
        curves = all(s.style not in ("points", "ranges", *_BARS) for s in chart.series)
        self.x = Scale.of(chart.x, x, tight=curves and not chart.markers and not chart.boxes)
        self.y = Scale.of(chart.y, y)
        if chart.drawing:
            self.x, self.y = _snug(self.x, x), _snug(self.y, y)
        longest = min(max(map(len, chart.y.categories), default=0), _LONGEST_LABEL)
        self.left_px = 15 if chart.drawing else max(80, 45 + _CHARACTER_PX * longest)
        self.width_px = WIDTH_PX - self.left_px - 28
        legend_rows = 1 + sum(len(s.name) + 10 for s in chart.series) * _CHARACTER_PX // WIDTH_PX
        self.below_px = 15 if chart.drawing else 62 + 20 * min(legend_rows, 5)
        self.height_px = canvas.height_px - _ABOVE_PX - self.below_px

    def draw(self) -> Any:
        chart = self.chart
        if chart.drawing:
            x, y = joined([(s.x, s.y) for s in chart.series])
            self._add("Connections", x, y, line={"color": INK, "width": 1.25})
        else:
            self._shading()
            for position, series in enumerate(chart.series):
                self._series(series, position)
        self._boxes()
        for count, marker in enumerate(chart.markers):
            self._marker(marker, count)
        self._category_names()
        x_axis, y_axis = self.x.options(), self.y.options()
        x_axis["crossing"], y_axis["crossing"] = self.x.low, self.y.low
        if chart.x.categories:
            x_axis["name_layout"] = {
                "x": 0.5,
                "y": 1 - (self.below_px - 26) / self.canvas.height_px,
            }
        if chart.y.categories:
            y_axis["name_layout"] = {"x": 0.01, "y": 0.4}
        if chart.drawing:
            hidden = {"visible": False, "name": "", "major_gridlines": {"visible": False}}
            x_axis, y_axis = x_axis | hidden, y_axis | hidden
        made = self.canvas.finish(x_axis, y_axis)
        height = self.canvas.height_px
        layout = {"x": self.left_px / WIDTH_PX, "width": self.width_px / WIDTH_PX}
        made.set_plotarea(
            {"layout": layout | {"y": _ABOVE_PX / height, "height": self.height_px / height}}
        )
        return made

    def _extent(self) -> tuple[np.ndarray, np.ndarray]:
        x: list[Any] = [[m.x for m in self.chart.markers if m.x is not None]]
        y: list[Any] = [[m.y for m in self.chart.markers if m.y is not None]]
        for box in self.chart.boxes:
            x.append([box.left, box.right])
            y.append([box.bottom, box.top])
        for position, series in enumerate(self.chart.series):
            x.append(series.x)
            y.append(np.add(series.y, self.bottoms.get(position, 0)))
            (x if series.style == "ranges" else y).extend((series.low, series.high))
            if series.style in (*_BARS, "area"):
                y.append([0.0])
            if series.style in _BARS:
                x += [np.add(series.x, side * self.spacing / 2) for side in (-1, 1)]
        return np.concatenate(x), np.concatenate(y)

    def _add(self, name: str, x: Any, y: Any, *, listed: bool = False, **look: Any) -> None:
        across, up = self.x.plottable(x), self.y.plottable(y)
        if self.chart.y.categories:
            up = self.y.low + self.y.high - up
        # A blank x makes Excel number the points instead, so a gap is a blank y alone.
        up[np.isnan(across)] = np.nan
        cells = self.canvas.data.column(self.chart.x.title, np.nan_to_num(across, nan=self.x.low))
        self.canvas.add(_SCATTER, name, cells, up, listed=listed, **(_BARE | look))

    def _shade(self, name: str, path: Path, ink: str, *, solid: bool) -> None:
        x, y = self.x.at(path[0] / self.width_px), self.y.at(path[1] / self.height_px)
        pen = {"color": ink, "width": PEN_PX * _POINTS_PER_PX, "transparency": 0 if solid else 82}
        self._add(name, x, y, listed=solid, line=pen)

    def _shading(self) -> None:
        """Bands and areas, which let the lines show through."""
        x_px = np.arange(PEN_PX / 2, self.width_px, PASS_PX)
        for position, series in enumerate(self.chart.series):
            bounds: tuple[Any, Any] = (series.low, series.high)
            if series.style == "area":
                bounds = (np.full(len(series.x), self.y.base), series.y)
            elif series.style not in ("line", "dashed", "step") or not all(bounds):
                continue
            low, high = (self._along(series, bound, x_px) for bound in bounds)
            self._shade(
                f"{series.name}, shading", shaded(x_px, low, high), colour(position), solid=False
            )

    def _along(self, series: Series, values: Any, x_px: np.ndarray) -> np.ndarray:
        """A curve's height in pixels at some places across the plot."""
        x, y = stepped(series.x, values) if series.style == "step" else (series.x, values)
        at = self.x.share(np.array(x)) * self.width_px
        heights = self.y.share(self.y.clipped(y)) * self.height_px
        order = np.argsort(at, kind="stable")
        return np.interp(x_px, at[order], heights[order], left=np.nan, right=np.nan)

    def _series(self, series: Series, position: int) -> None:
        name, x, y = series.name, np.array(series.x), np.array(series.y)
        look = stroke(series, position)
        if position in self.dashes:
            look["line"]["dash_type"] = self.dashes[position]
        if series.style == "ranges":
            lanes = _lanes(self.chart)
            height = 0.7 / (len(lanes) or 1)
            top = y - 0.35 + height * (lanes.index(position) if lanes else 0)
            self._blocks(series, position, (series.low, series.high), (top, top + height))
            return
        if series.style in _BARS:
            x, y = self._bars(series, position)
            look = {}
        elif series.style == "step":
            x, y = stepped(x, y)
        if series.style in ("points", *_BARS) and series.low and series.high:
            below, above = series.y - self.y.clipped(series.low), np.subtract(series.high, series.y)
            line = {"color": colour(position) if series.style == "points" else INK, "width": 0.75}
            look["y_error_bars"] = self.canvas.error_bars(name, below, above, line=line)
        self._add(name, x, y, listed=series.style not in _BARS, **look)

    def _bars(self, series: Series, position: int) -> Path:
        """Draw upright bars, and return their middles and tops."""
        beside = [at for at, other in enumerate(self.chart.series) if other.style == "bars"]
        slot, slots = (beside.index(position), len(beside)) if position in beside else (0, 1)
        width = 0.85 * self.spacing / slots
        x = np.add(series.x, (slot - (slots - 1) / 2) * width)
        bottom = self.bottoms.get(position, np.zeros(len(x)))
        self._blocks(series, position, (x - width / 2, x + width / 2), (bottom, bottom + series.y))
        return x, bottom + series.y

    def _blocks(self, series: Series, position: int, sides: Any, levels: Any) -> None:
        across = self.x.share(self.x.clipped(sides)).T * self.width_px
        up = self.y.share(self.y.clipped(levels)).T * self.height_px
        self._shade(series.name, rectangles(across, up), colour(position), solid=True)

    def _boxes(self) -> None:
        if not (boxes := self.chart.boxes):
            return
        sides = self.x.clipped([(box.left, box.right) for box in boxes])
        levels = self.y.clipped([(box.bottom, box.top) for box in boxes])
        x, y = joined(list(zip(sides[:, [0, 1, 1, 0, 0]], levels[:, [0, 0, 1, 1, 0]], strict=True)))
        self._add(
            "Boxes", x, y, line={"color": colour(0) if self.chart.drawing else INK, "width": 1}
        )
        names = labels([box.label for box in boxes], "center", size=9 if len(boxes) < 30 else 7)
        self._add(
            "Box labels", _middles(sides, self.x), _middles(levels, self.y), data_labels=names
        )

    def _marker(self, marker: Marker, count: int) -> None:
        x, y, name = marker.x, marker.y, marker.label
        side = "left" if x is None or self.x.share(np.array(x)) > 0.7 else "right"
        if x is not None and y is not None:
            ink = {"color": INK}
            dot = {"type": "diamond", "size": 8, "fill": ink, "border": ink}
            self._add(name, [x], [y], marker=dot, data_labels=labels([name], "above"))
        elif x is not None and self.chart.y.categories:
            ends, texts = [self.y.low, self.y.high], labels([name, ""], "above")
            self._add(name, [x, x], ends, line=MARKER_LINE, data_labels=texts)
        elif x is not None:
            # Labels of neighbouring lines stand at different heights.
            share = 0.96 - 0.07 * (count % 6)
            heights = [self.y.low, self.y.at(share)]
            texts = labels(["", name, ""], side)
            self._add(name, [x] * 3, [*heights, self.y.high], line=MARKER_LINE, data_labels=texts)
        elif y is not None:
            inset = min((len(name) * _CHARACTER_PX / 2 + 8) / self.width_px, 0.5)
            places = [self.x.low, self.x.at(1 - inset if count % 2 else inset), self.x.high]
            texts = labels(["", name, ""], "above")
            self._add(name, places, [y] * 3, line=MARKER_LINE, data_labels=texts)

    def _category_names(self) -> None:
        if names := self.chart.y.categories:
            shown = _thinned(names, self.height_px / 13)
            if self.height_px / len(names) >= _TWO_LINES_PX:
                # A long name may wrap whatever we do, and should then break between words.
                shown = [name.replace("\xa0", " ") for name in shown]
            x, y = np.full(len(names), self.x.low), np.arange(len(names))
            self._add("Row names", x, y, data_labels=labels(shown, "left"))
        if names := self.chart.x.categories:
            shown = _thinned(names, self.width_px / (_CHARACTER_PX * (max(map(len, names)) + 1)))
            x, y = (
                np.arange(len(names)),
                np.full(len(names), self.y.high if self.chart.y.categories else self.y.low),
            )
            self._add("Column names", x, y, data_labels=labels(shown, "below"))


def _thinned(names: Sequence[str], room: float) -> list[str]:
    """As many of the names as there is room for. Spaces do not break, so that none wraps."""
    every = max(int(np.ceil(len(names) / room)), 1)
    cut = (n if len(n) <= _LONGEST_LABEL else f"{n[: _LONGEST_LABEL - 1]}…" for n in names)
    return ["" if at % every else name.replace(" ", "\xa0") for at, name in enumerate(cut)]


def _middles(ends: np.ndarray, scale: Scale) -> np.ndarray:
    return scale.at(scale.share(ends).mean(axis=1))


def _snug(scale: Scale, values: np.ndarray) -> Scale:
    low, high = np.nanmin(values), np.nanmax(values)
    margin = 0.03 * (high - low) or 1.0
    return Scale(Axis(""), float(low - margin), float(high + margin), scale.step)


def _lanes(chart: Chart) -> list[int]:
    """The series of ranges, which stand side by side if any would hide part of another."""
    spans = {
        position: (np.array(s.y), np.minimum(s.low, s.high), np.maximum(s.low, s.high))
        for position, s in enumerate(chart.series)
        if s.style == "ranges"
    }
    for (y, low, high), (other_y, other_low, other_high) in combinations(spans.values(), 2):
        if (
            (y[:, None] == other_y) & (low[:, None] < other_high) & (high[:, None] > other_low)
        ).any():
            return list(spans)
    return []


def _bar_spacing(chart: Chart) -> float:
    x = np.unique([x for series in chart.series if series.style in _BARS for x in series.x])
    gaps = np.diff(x[np.isfinite(x)])
    return float(gaps.min()) if len(gaps) and not chart.x.categories else 1.0


def _stack_bottoms(chart: Chart) -> dict[int, np.ndarray]:
    """For each stacked series, the height at which each of its bars begins."""
    reached: dict[tuple[float, bool], float] = {}
    bottoms = {}
    for position, series in enumerate(chart.series):
        if series.style == "stacked":
            keys = [(x, y < 0) for x, y in zip(series.x, series.y, strict=True)]
            bottoms[position] = np.array([reached.get(key, 0.0) for key in keys])
            reached.update(zip(keys, bottoms[position] + np.nan_to_num(series.y), strict=True))
    return bottoms
