"""How much of each axis a chart shows, and what lies under the pointer."""

import numpy as np

from gridrel.studies.framework.charts import Axis, Chart
from gridrel.studies.framework.digits import number
from gridrel_app.results.plot_items import placed

_MOST_DECADES = 16
_REACH_PIXELS = 40
_LEAST_ROWS = 4


def extent(chart: Chart) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ranges of x and y that hold everything, in the positions of `placed`."""
    xs = [m.x for m in chart.markers if m.x is not None]
    ys = [m.y for m in chart.markers if m.y is not None]
    stack: dict[float, float] = {}
    for box in chart.boxes:
        xs += (box.left, box.right)
        ys += (box.bottom, box.top)
    for each in chart.series:
        xs += each.x
        ys += each.y
        (xs if each.style == "ranges" else ys).extend(each.low + each.high)
        if each.style in ("bars", "stacked", "area"):
            ys.append(0.0)
        if each.style in ("bars", "stacked") and chart.y.log:
            ys += (y / 3 for y in each.y)  # so that the shortest bar shows
        if each.style in ("bars", "stacked") and len(each.x) and not chart.x.log:
            half = float(np.diff(np.unique(each.x)).min(initial=np.inf)) / 2
            xs += (min(each.x) - half, max(each.x) + half) if np.isfinite(half) else ()
        if each.style == "stacked":
            for x, y in zip(each.x, np.nan_to_num(each.y, posinf=0).tolist(), strict=True):
                stack[x] = stack.get(x, 0.0) + y
    margin = 0.0 if chart.heat else 0.1
    # Few rows would stretch their bars into slabs.
    spare = 0.0 if chart.heat else max(_LEAST_ROWS - len(chart.y.categories), 0) / 2
    ys += stack.values()
    return _span(chart.x, xs, 0.02, margin), _span(chart.y, ys, 0.06, margin + spare)


def readout(chart: Chart, x: float, y: float, pixel: tuple[float, float]) -> str:
    """The values at a position, or of the point nearest to it; `pixel` is a pixel's size."""
    if chart.heat is not None:
        row, place = round(y), round(x)
        if not (0 <= row < len(chart.heat.rows) and 0 <= place < len(chart.heat.rows[0])):
            return ""
        value = _value(chart.heat.scale, chart.heat.rows[row][place])
        return "\n".join((_value(chart.y, row), _value(chart.x, place), value))
    nearest, text = float(_REACH_PIXELS), ""
    for each in () if chart.drawing else chart.series:
        dx, dy = placed(chart.x, each.x) - x, placed(chart.y, each.y) - y
        if each.style == "ranges":
            dx = np.where(
                (np.nan_to_num(placed(chart.x, each.low), nan=-np.inf) <= x) & (dx >= 0), 0, dx
            )
        elif each.style in ("bars", "stacked"):
            dy = dy / 20
        distance = np.nan_to_num(np.hypot(dx / pixel[0], dy / pixel[1]), nan=np.inf)
        if distance.size and distance.min() < nearest:
            nearest, at = float(distance.min()), int(distance.argmin())
            lines = [each.name, _value(chart.x, each.x[at]), _value(chart.y, each.y[at])]
            if each.low and each.high and (each.style != "ranges" or each.low[at]):
                lines.append(f"From {number(each.low[at])} to {number(each.high[at])}")
            text = "\n".join(lines)
    return text


def _value(axis: Axis, value: float) -> str:
    if 0 <= value < len(axis.categories):
        return f"{axis.label}: {axis.categories[round(value)]}".removeprefix(": ")
    return f"{axis.label}: {number(value)} {axis.unit}".strip()


def _span(axis: Axis, values: list[float], padding: float, margin: float) -> tuple[float, float]:
    if axis.categories:
        return -0.5 - margin, len(axis.categories) - 0.5 + margin
    positions = placed(axis, values)
    positions = positions[np.isfinite(positions)]
    low, high = (float(positions.min()), float(positions.max())) if positions.size else (0.0, 1.0)
    if axis.log:
        low = max(low, high - _MOST_DECADES)
        pad = max(padding * (high - low), 0.3 if high - low < 1 else 0.0)
        low, high = low - pad, high + pad
    else:
        pad = padding * (high - low) or abs(high) * 0.1 or 1.0
        low, high = low - (pad if low else 0.0), high + pad
    fixed = placed(axis, [np.nan if v is None else v for v in (axis.minimum, axis.maximum)])
    low, high = np.where(np.isnan(fixed), (low, high), fixed).tolist()
    return low, high if high > low else low + 1
