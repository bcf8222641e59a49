"""The peak load at the criterion, by simulating the same years at other loads."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridrel.adequacy.search import highest_load, load_error
from gridrel.adequacy.sequential.years import Years, YearTask, simulate_years
from gridrel.probability.progress import Progress
from gridrel.studies.framework.charts import Chart, series
from gridrel.studies.framework.result import Z95, Index
from gridrel.studies.static.criterion import Criterion
from gridrel.studies.static.indices import own
from gridrel.system.load_models import LoadModel

#: In the logarithm of the factor on the load: the search, and the width for the slope of risk.
_FIRST_STEP, _REACH, _PRECISION, _WIDTH = 0.03, 2.0, 1e-4, 0.005


def search_peak(
    task_at: Callable[[float], YearTask],
    years: Years,
    load: LoadModel,
    criterion: Criterion,
    judged: Index,
    progress: Progress,
) -> tuple[list[Index], Chart]:
    """The index `peak_at_criterion`, if there is such a load, and risk against peak load."""
    points = {1.0: (judged.value, judged.std_error or 0.0)}

    def at(log: float) -> tuple[float, float]:
        if (factor := math.exp(log)) not in points:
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
        return points[factor]

    def risk(log: float) -> float:
        return at(log)[0]

    search = {"step": _FIRST_STEP, "reach": _REACH}
    log = highest_load(
        risk, criterion.limit, 0.0, 0.0, _PRECISION, noise=lambda x: at(x)[1], **search
    )
    carried = []
    if log is not None:
        peak_mw, cov = (
            math.exp(log) * load.peak_mw,
            load_error(risk, criterion.limit, log, at(log)[1], _WIDTH),
        )
        bounds = {} if cov else {"lower": peak_mw, "upper": peak_mw * math.exp(_PRECISION)}
        carried.append(own("peak_at_criterion", peak_mw, cov * peak_mw if cov else None, **bounds))
    factors = sorted(factor for factor, (mean, _) in points.items() if mean > 0)
    mean, error = np.array([points[factor] for factor in factors]).reshape(-1, 2).T
    low, high = np.maximum(mean - Z95 * error, mean / 100), mean + Z95 * error
    line = series(judged.label, np.array(factors) * load.peak_mw, mean, "line", low, high)
    return carried, criterion.chart(
        judged, line, load.peak_mw, carried[0].value if carried else None
    )
