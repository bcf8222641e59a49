"""Plots that Excel's own column, area and bar charts draw exactly."""

from typing import Any

import numpy as np

from gridrel.files.report.chart_axes import FONT, Scale, axis_options
from gridrel.files.report.chart_canvas import INK, MARKER_LINE, Canvas, colour, stroke
from gridrel.studies.framework.charts import Chart, Series

_FILLED = {"bars": ("column", ""), "stacked": ("column", "stacked"), "area": ("area", "")}
_LINE = ("line", "")
_DASHES = ("dash", "round_dot", "long_dash_dot", "solid")
_MOST_POSITIONS = 400
_MOST_LABELS = 26


def column_positions(chart: Chart) -> np.ndarray | None:
    """The evenly spaced x of a chart that suits a category axis, or None if it does not."""
    styles = {series.style for series in chart.series}
    filled = styles & set(_FILLED)
    unsuited = chart.drawing or chart.boxes or chart.y.categories or chart.x.log
    if unsuited or "ranges" in styles or len(filled) > 1:
        return None
    if not (chart.series and (filled - {"area"} or chart.x.categories)):
        return None
    x = np.unique(np.concatenate([series.x for series in chart.series]))
    if any(marker.x is not None for marker in chart.markers) or not np.isfinite(x).all():
        return None
    positions = np.arange(len(chart.x.categories), dtype=float) if chart.x.categories else _even(x)
    if positions is None or "step" in styles:
        return None
    for series in chart.series:
        places = _places(series, positions)
        if not np.allclose(positions[places], series.x) or len(set(places)) < len(places):
            return None
        if series.style in ("line", "dashed", "area") and (np.diff(places) != 1).any():
            return None
    return positions


def draw_columns(canvas: Canvas, positions: np.ndarray) -> Any:
    """Bars, stacked bars or areas over categories, with lines on top."""
    chart = canvas.chart
    x = canvas.data.column(chart.x.title, chart.x.categories or positions)
    scale = Scale.of(chart.y, _heights(chart, positions))
    ordered = sorted(enumerate(chart.series), key=lambda pair: pair[1].style not in _FILLED)
    for position, series in ordered:
        y = _spread(series, series.y, positions)
        look = stroke(series, position)
        if series.style in _FILLED:
            fill = {"color": colour(position), "transparency": 45 if series.style == "area" else 0}
            look = {"fill": fill, "border": {"none": True}}
            look |= {} if series.style == "area" else {"gap": 40 if len(positions) < 100 else 0}
        if series.low and series.high:
            low, high = (
                scale.clipped(_spread(series, b, positions)) for b in (series.low, series.high)
            )
            line = {"color": INK if series.style in _FILLED else colour(position), "width": 0.75}
            look["y_error_bars"] = canvas.error_bars(series.name, y - low, high - y, line=line)
        kind = _FILLED.get(series.style, _LINE)
        canvas.add(kind, series.name, x, scale.plottable(y), listed=True, **look)
    for count, marker in enumerate(chart.markers):
        level = scale.plottable(np.full(len(positions), marker.y))
        line = MARKER_LINE | {"dash_type": _DASHES[count % len(_DASHES)]}
        canvas.add(_LINE, marker.label, x, level, listed=True, line=line)
    every = 1 if chart.x.categories and len(positions) <= 60 else -(-len(positions) // _MOST_LABELS)
    x_axis = axis_options(chart.x) | {"interval_unit": every, "interval_tick": every}
    x_axis["num_font"] = FONT | {"size": 7 if len(positions) > 40 else 9}
    return canvas.finish(x_axis, scale.options() | {"crossing": scale.base})


def is_ranking(chart: Chart) -> bool:
    """Whether a chart is nothing but bars from zero, at most one per category and series."""
    count = len(chart.y.categories)
    return not (chart.markers or chart.boxes or chart.drawing) and all(
        series.style == "ranges"
        and all(low == 0 or high == 0 for low, high in zip(series.low, series.high, strict=True))
        and len(set(series.y) & set(range(count))) == len(series.y)
        for series in chart.series
    )


def draw_ranking(canvas: Canvas) -> Any:
    """Horizontal bars, with the first category at the top."""
    chart = canvas.chart
    names = canvas.data.column(chart.y.title, chart.y.categories)
    lengths = np.full((len(chart.series), len(chart.y.categories)), np.nan)
    for row, series in zip(lengths, chart.series, strict=True):
        row[np.array(series.y, dtype=int)] = np.add(series.low, series.high)
    scale = Scale.of(chart.x, np.append(lengths, lengths / 2 if chart.x.log else 0))
    shared = ((lengths > 0).sum(axis=0) > 1).any() or ((lengths < 0).sum(axis=0) > 1).any()
    for position, (row, series) in enumerate(zip(lengths, chart.series, strict=True)):
        look = {"fill": {"color": colour(position)}, "gap": 45, "overlap": 0 if shared else 100}
        canvas.add(("bar", ""), series.name, names, scale.plottable(row), listed=True, **look)
    categories = axis_options(chart.y) | {"reverse": True, "crossing": "max", "num_font": FONT}
    if len(chart.y.categories) <= 60:
        categories["interval_unit"] = 1
    return canvas.finish(
        scale.options() | {"crossing": scale.base, "label_position": "next_to"}, categories
    )


def _even(x: np.ndarray) -> np.ndarray | None:
    if len(x) < 2:
        return x
    count = round((x[-1] - x[0]) / np.diff(x).min()) + 1
    if count > min(_MOST_POSITIONS, 4 * len(x) + 50):
        return None
    return np.array([float(f"{at:.6g}") for at in np.linspace(x[0], x[-1], count)])


def _places(series: Series, positions: np.ndarray) -> np.ndarray:
    return np.rint(np.interp(series.x, positions, np.arange(len(positions)))).astype(int)


def _spread(series: Series, values: Any, positions: np.ndarray) -> np.ndarray:
    """A series' values at every position, with gaps where it has none."""
    spread = np.full(len(positions), np.nan)
    spread[_places(series, positions)] = values
    return spread


def _heights(chart: Chart, positions: np.ndarray) -> np.ndarray:
    parts: list[Any] = [np.concatenate([s.y, s.low, s.high]) for s in chart.series]
    parts.append([marker.y for marker in chart.markers])
    if any(series.style in _FILLED for series in chart.series):
        parts.append([0.0])
        if chart.y.log:
            # The axis starts well below the shortest bar, which would otherwise vanish.
            parts += [np.divide(series.y, 2) for series in chart.series]
    if stacked := [_spread(s, s.y, positions) for s in chart.series if s.style == "stacked"]:
        parts += [np.nansum(side(stacked, 0), axis=0) for side in (np.maximum, np.minimum)]
    return np.concatenate(parts)
