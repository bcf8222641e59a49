"""Risk against added load by repeating a study on common random numbers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.scenarios import peak_load_mw
from gridrel.model.stores import left_out
from gridrel.studies.capacity_value.curves import Curves, Estimate
from gridrel.studies.capacity_value.options import CHRONOLOGICAL, CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.digits import number
from gridrel.studies.indices import standard
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.studies.progress import Progress
from gridrel.studies.repeats import Repeater, Variant, difference
from gridrel.studies.result import Result
from gridrel.studies.static.options import StaticOptions

_MOST_STEPS = 30
_EXPECTED_RUNS = 22


def inner_study(case: Case, method: str, options: CapacityValueOptions) -> tuple[str, Any]:
    """The study that gives the risk, and its options."""
    if method == CHRONOLOGICAL:
        return "static", StaticOptions(
            method,
            load_uncertainty=options.load_uncertainty,
            years=options.years,
            seed=options.seed,
        )
    exact = len(case["load"].series()) == 2 and not left_out(case)
    return "multi-area", MultiAreaOptions(
        "two-area" if exact else CHRONOLOGICAL,
        tie_curve=False,
        years=options.years,
        seed=options.seed,
    )


class SampledCurves(Curves):
    """Every run sees the same outages, so the gap between two runs has little noise.

    The standard error of a load is that of the gap at it, over the slope of risk there.
    """

    def __init__(
        self, case: Case, resource: Resource, options: CapacityValueOptions, progress: Progress
    ) -> None:
        self._options, self._progress = options, progress
        self._cases = {True: case, False: resource.removed_from(case)}
        self._repeater = Repeater(*inner_study(case, resource.method(case, options), options))
        self._size_mw, self._peak_mw = resource.capacity_mw, peak_load_mw(case)
        self._runs: dict[tuple[bool, float], Result] = {}
        first = self._run(True, 0.0)
        self.notes, self.warnings = first.assumptions, first.warnings

    def risk(self, present: bool, added_mw: float) -> Estimate:
        index = self._run(present, added_mw)[self._options.metric]
        return Estimate(index.value, index.std_error)

    def load_at(self, level: float) -> Estimate:
        fixed = Result((standard(self._options.metric, level),))
        return self._crossing(True, fixed, 0.0, 0.05 * self._peak_mw)

    def elcc(self, added_mw: float) -> Estimate:
        found = self._crossing(True, self._run(False, added_mw), added_mw, self._size_mw)
        return Estimate(found.value - added_mw, found.error)

    def efc(self, added_mw: float) -> Estimate:
        found = self._crossing(False, self._run(True, added_mw), added_mw, self._size_mw)
        return Estimate(added_mw - found.value, found.error)

    def points(self, present: bool, low_mw: float, high_mw: float) -> dict[float, Estimate]:
        tried = sorted(added for own, added in self._runs if own == present)
        return {added: self.risk(present, added) for added in tried if low_mw <= added <= high_mw}

    def _crossing(self, present: bool, goal: Result, start: float, step: float) -> Estimate:
        """Where a curve meets a result's risk: steps that double, then false position."""
        metric = self._options.metric
        level = goal[metric].value

        def gap(added_mw: float) -> float:
            return self.risk(present, added_mw).value - level

        near, far, step = start, start, math.copysign(step or 1.0, -gap(start))
        while gap(far) * gap(start) > 0:
            near, far, step = far, far + step, 2 * step
            if abs(far - start) > 8 * (self._peak_mw + self._size_mw):
                raise InputError(f"No load gives a risk of {number(level)}. Choose another target.")
        for attempt in range(_MOST_STEPS):
            best = min(near, far, key=lambda added_mw: abs(gap(added_mw)))
            noise = difference(self._run(present, best), goal, metric)[1]
            if abs(gap(best)) <= max(0.1 * (noise or 0), 1e-9 * level) or abs(far - near) < 1e-3:
                break
            # Risk is near exponential in load. Halving now and then copes with its steps.
            ends = [math.log(max(gap(end) / level + 1, 1e-9)) for end in (near, far)]
            share = 0.5 if attempt % 4 == 3 else ends[0] / (ends[0] - ends[1])
            middle = near + share * (far - near)
            near, far = (middle, far) if gap(middle) * gap(near) > 0 else (near, middle)
        if not noise:
            return Estimate(best)
        width = max(0.1 * self._size_mw, 0.003 * self._peak_mw)
        slope = (gap(best + width) - gap(best - width)) / (2 * width)
        return Estimate(best, noise / slope if slope > 0 else math.inf)

    def _run(self, present: bool, added_mw: float) -> Result:
        key = (present, added_mw)
        if key not in self._runs:
            label = f"{'With' if present else 'Without'} it, {added_mw:+,.1f} MW"
            variant = Variant(label, self._with_load(self._cases[present], added_mw))
            done = [n / (n + _EXPECTED_RUNS / 3) for n in (len(self._runs), len(self._runs) + 1)]
            result = self._repeater.run(variant, self._progress.part(*done))
            self._runs[key] = self._own_risk(result)
        return self._runs[key]

    def _with_load(self, case: Case, added_mw: float) -> Case:
        """Added to the chosen area, or else to all in proportion to their peaks."""
        load, area = case["load"], self._options.area
        peaks = {
            n: float(n == area if area else max(v.max(), 1e-9)) for n, v in load.series().items()
        }
        for name, values in load.series().items() if added_mw else ():
            moved = values + added_mw * peaks[name] / sum(peaks.values())
            load = load.with_series(name, np.maximum(moved, np.minimum(values, 0.0)))
        return case.with_tables(load)

    def _own_risk(self, result: Result) -> Result:
        """The result with the metric alone: the system's, or the chosen area's."""
        metric, area = self._options.metric, self._options.area
        if area:
            row = next(row for row in result.table("areas").rows() if row["area"] == area)
            found: dict[str, Any] = row
            index = standard(metric, found[metric], std_error=found.get(f"{metric}_std_error"))
            return Result((index,), assumptions=result.assumptions, warnings=result.warnings)
        samples = {key: own for key, own in result.samples.items() if key == metric}
        return replace(result, indices=(result[metric],), tables=(), charts=(), samples=samples)
