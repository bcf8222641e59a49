"""Descriptions of plots, from which the window and the Excel report each draw their own."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Style = Literal["line", "dashed", "step", "points", "area", "bars", "stacked", "ranges"]

#: The colours of series, in order: Okabe and Ito's set, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7F7F7F", "#B8A600")

#: About how wide a line is drawn, as a share of the height of its plot.
_LINE_WIDTH = 0.01


@dataclass(frozen=True)
class Axis:
    """One axis. With `categories`, position i is labelled `categories[i]`."""

    label: str
    unit: str = ""
    log: bool = False
    categories: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None

    @property
    def title(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class Series:
    """Points in one style; NaN leaves a gap. Build one with `series`.

    A "step" holds each y until the next x. "bars" of several series stand side by side, and
    "stacked" ones on each other. `low` and `high` bound y: a band on a line, whiskers on points
    and bars. "ranges" are horizontal bars, as in a ranking, Gantt or tornado chart: each spans
    `low` to `high` along the x axis at the category `y`, with the first category at the top.
    """

    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Style = "line"
    low: tuple[float, ...] = ()
    high: tuple[float, ...] = ()


@dataclass(frozen=True)
class Marker:
    """A labelled vertical line at x, horizontal line at y, or point at both."""

    label: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Box:
    """A labelled rectangle, such as an operating range or a block of a block diagram."""

    label: str
    left: float
    right: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Heat:
    """The cells of a heat map: a row per category of y, a value per category of x."""

    scale: Axis
    rows: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Chart:
    """One plot. A `drawing` has no axes or legend: only its boxes, joined by its lines."""

    key: str
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...] = ()
    markers: tuple[Marker, ...] = ()
    boxes: tuple[Box, ...] = ()
    heat: Heat | None = None
    drawing: bool = False
    note: str = ""


def floats(values: Any) -> tuple[float, ...]:
    """An array or list as plain data."""
    return tuple(np.asarray(values, dtype=float).tolist())


def series(
    name: str, x: Any, y: Any, style: Style = "line", low: Any = (), high: Any = ()
) -> Series:
    """A series from arrays."""
    return Series(name, floats(x), floats(y), style, floats(low), floats(high))


def ranges(name: str, categories: Any, low: Any, high: Any) -> Series:
    """Horizontal bars at the given positions on the y axis's categories."""
    return series(name, high, categories, "ranges", low, high)


def ranking(key: str, title: str, what: str, names: Any, values: Any, axis: Axis) -> Chart:
    """Horizontal bars from zero, one per name, in the order given."""
    bars = ranges(axis.label, range(len(names)), np.zeros(len(names)), values)
    return Chart(key, title, axis, Axis(what, categories=tuple(map(str, names))), (bars,))


def heat(scale: Axis, grid: Any) -> Heat:
    """A heat map's cells from an array by (y, x)."""
    return Heat(scale, tuple(floats(row) for row in grid))


def spans_decades(values: Any) -> bool:
    """Whether values are all positive and so far apart that a log axis shows them better."""
    values = np.asarray(values, dtype=float)
    return bool(values.size and values.min() > 0 and values.max() > 30 * values.min())


def coincident(chart: Chart) -> list[list[int]]:
    """Groups of lines, by position, that run so close together that the last hides the others."""
    lines = {at: s for at, s in enumerate(chart.series) if s.style in ("line", "dashed", "step")}
    if chart.drawing or len(lines) < 2:
        return []
    heights = {}
    for at, each in lines.items():
        y = np.array(each.y)
        y = np.log10(np.where(y > 0, y, np.nan)) if chart.y.log else y
        heights[at] = np.where(np.isfinite(y), y, np.nan)
    every = np.concatenate(list(heights.values()))
    if np.isnan(every).all():
        return []
    near = _LINE_WIDTH * np.nanmax(every) - _LINE_WIDTH * np.nanmin(every)

    def hides(one: int, other: int) -> bool:
        return (
            (lines[one].style == "step") == (lines[other].style == "step")
            and lines[one].x == lines[other].x
            and np.allclose(heights[one], heights[other], rtol=0, atol=near, equal_nan=True)
        )

    groups: list[list[int]] = []
    for at in lines:
        if group := next((group for group in groups if hides(at, group[0])), None):
            group.append(at)
        else:
            groups.append([at])
    return [group for group in groups if len(group) > 1]
