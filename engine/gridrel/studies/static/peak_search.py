"""The peak load at the criterion, by simulating the same years at other loads."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridrel.probability.progress import Progress
from gridrel.studies.framework.charts import Chart, series
from gridrel.studies.framework.result import Z95, Index
from gridrel.studies.static.criterion import Criterion
from gridrel.studies.static.indices import own
from gridrel.studies.static.loads import LoadModel
from gridrel.studies.years import Years, YearTask, simulate_years

_FIRST_STEP, _GROWTH, _MOST_STEPS = 0.03, 1.4, 12

#: The search ends with two loads this close, on either side of the criterion.
_BRACKET = 0.005


def search_peak(
    task_at: Callable[[float], YearTask],
    years: Years,
    load: LoadModel,
    criterion: Criterion,
    judged: Index,
    progress: Progress,
) -> tuple[list[Index], Chart]:
    """The index `peak_at_criterion`, if there is such a load, and risk against peak load.

    Risk is interpolated on a logarithmic scale, and its standard error divided by its slope.
    """
    points = {1.0: (judged.value, judged.std_error or 0.0)}

    def meets(factor: float) -> bool:
        if factor not in points:
            done = 1 - 0.8 ** (len(points) - 1)
            quiet = replace(progress, listener=None)
            progress.report(done, f"Simulating a peak load of {factor * load.peak_mw:,.0f} MW")
            again = simulate_years(task_at(factor), replace(years.plan, years=years.count), quiet)
            if criterion.key == "neue":
                values = again.of("eue") * 1e6 / (factor * load.energy_mwh)
            else:
                values = again.of(criterion.key)
            mean, error = again.estimate(values)
            points[factor] = mean, error or 0.0
        return points[factor][0] <= criterion.limit

    bracket = _bracket(meets)
    carried = [] if bracket is None else [_interpolate(points, bracket, criterion, load)]
    factors = sorted(factor for factor, (mean, _) in points.items() if mean > 0)
    mean, error = np.array([points[factor] for factor in factors]).reshape(-1, 2).T
    low, high = np.maximum(mean - Z95 * error, mean / 100), mean + Z95 * error
    line = series(judged.label, np.array(factors) * load.peak_mw, mean, "line", low, high)
    return carried, criterion.chart(
        judged, line, load.peak_mw, carried[0].value if carried else None
    )


def _bracket(meets: Callable[[float], bool]) -> tuple[float, float] | None:
    near, step = 1.0, _FIRST_STEP if meets(1.0) else -_FIRST_STEP
    for _ in range(_MOST_STEPS):
        far = near * math.exp(step)
        if meets(far) != meets(near):
            low, high = sorted((near, far))
            while high - low > _BRACKET * low:
                middle = (low + high) / 2
                low, high = (middle, high) if meets(middle) else (low, middle)
            return low, high
        near, step = far, step * _GROWTH
    return None


def _interpolate(
    points: dict[float, tuple[float, float]],
    bracket: tuple[float, float],
    criterion: Criterion,
    load: LoadModel,
) -> Index:
    low, high = bracket
    (below, _), (above, error) = points[low], points[high]
    if not below or not error:
        bounds = {"lower": low * load.peak_mw, "upper": high * load.peak_mw}
        return own("peak_at_criterion", low * load.peak_mw, **bounds)
    slope = math.log(above / below) / (high - low)
    factor = low + math.log(criterion.limit / below) / slope
    return own("peak_at_criterion", factor * load.peak_mw, error / above / slope * load.peak_mw)
