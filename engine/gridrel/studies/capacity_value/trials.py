"""One risk at a time, with or without the resource, on the same simulated years."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.probability.batches import Batch
from gridrel.probability.progress import Progress
from gridrel.studies.capacity_value.options import CHRONOLOGICAL, CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.repeats import Repeater, Variant
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.studies.static.chronological import describe_stores
from gridrel.studies.static.simulation import Simulation
from gridrel.studies.years import Years, simulate_years
from gridrel.system.fleet import Fleet
from gridrel.system.hourly import Hourly
from gridrel.system.stores import left_out

#: A capacity value is far more precise than the risks that it compares, and needs fewer years.
_EFFORT = 0.1

#: An area's load is lowered no further than this.
_LEAST_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    """A risk. If it was sampled, `found` holds its `count` samples at the positions `at`.

    The other samples are zero.
    """

    value: float
    error: float | None = None
    count: int = 0
    at: np.ndarray | None = None
    found: np.ndarray | None = None

    @property
    def samples(self) -> np.ndarray:
        """All of them."""
        samples = np.zeros(self.count)
        if self.at is not None:
            samples[self.at] = self.found
        return samples


class Trials(ABC):
    """Risks by (resource present, added MW). Unless `years` says, the first sets how many."""

    def __init__(
        self, case: Case, resource: Resource, options: CapacityValueOptions, progress: Progress
    ) -> None:
        self._cases = {True: case, False: resource.removed_from(case)}
        self._resource, self._options, self._progress = resource, options, progress
        self.known: dict[tuple[bool, float], Trial] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def __call__(self, present: bool, added_mw: float) -> Trial:
        if (present, added_mw) not in self.known:
            label = f"{'With' if present else 'Without'} it, {added_mw:+,.1f} MW"
            step = self._progress.part(*(n / (n + 5) for n in len(self.known) + np.arange(2)))
            step.report(0.0, label)
            self.known[present, added_mw] = self._run(present, added_mw, label, step)
        return self.known[present, added_mw]

    def noise(self, trial: Trial, other: Trial) -> float:
        """The standard error of the gap between two risks."""
        if trial.count == other.count > 1:
            return self._std_error(trial.samples - other.samples)
        return math.hypot(trial.error or 0.0, other.error or 0.0)

    def prepare(self, added_mw: float) -> None:
        """Note that trials will follow with the resource, up to this load."""
        return

    def _std_error(self, samples: np.ndarray) -> float:
        return float(samples.std(ddof=1)) / math.sqrt(len(samples))

    @abstractmethod
    def _run(self, present: bool, added_mw: float, label: str, progress: Progress) -> Trial: ...


class OneBusTrials(Trials):
    """A year with no shortfall has none at a lower load, so most trials repeat only a few years."""

    _first: Years

    def prepare(self, added_mw: float) -> None:
        self(True, added_mw)

    def _std_error(self, samples: np.ndarray) -> float:
        return self._first.std_error(samples)

    def _run(self, present: bool, added_mw: float, label: str, progress: Progress) -> Trial:
        options, case = self._options, self._cases[present]
        fleet, hourly = Fleet.of(case), Hourly.of(self._cases[True])
        fleet = fleet.take(np.argsort(fleet.names))
        task = Simulation.of(case, fleet, hourly, options.load_uncertainty, options.seed, added_mw)
        if not self.known:
            plan = task.plan(options.years, options.target_cov, None, _EFFORT)
            self._first = years = simulate_years(task, plan, progress)
            self._describe(self._cases[True])
            chosen = np.arange(years.count)
        elif len(chosen := self._may_be_short(present, added_mw)):
            plan = replace(self._first.plan, years=len(chosen), weather_years=1)
            years = simulate_years(_Chosen(task, chosen), plan, replace(progress, listener=None))
        else:
            return Trial(0.0, 0.0, self._first.count, chosen, np.zeros(0))
        short = years.of("eue") > 0
        trial = Trial(0.0, None, self._first.count, chosen[short], years.of(options.metric)[short])
        value, error = self._first.estimate(trial.samples)
        return replace(trial, value=value, error=error)

    def _may_be_short(self, present: bool, added_mw: float) -> np.ndarray:
        """The short years of the closest trial that is at least as hard on the system."""
        lacking_mw = 0.0 if present else self._resource.most_mw
        harder = [
            trial.at
            for (own, own_mw), trial in self.known.items()
            if trial.at is not None and (own or not present)
            if own_mw >= added_mw + (lacking_mw if own else 0.0)
        ]
        return min(harder, key=len) if harder else np.arange(self._first.count)

    def _describe(self, case: Case) -> None:
        years = counted(self._first.count, "year")
        self.notes += [f"Each load is tried on the same {years}, with all units on one bus."]
        self.notes += describe_stores(case)
        # The capacity value has its own standard error, so missing that of EUE is no fault.
        fixed = replace(self._first.plan, years=self._first.count)
        self.warnings += replace(self._first, plan=fixed).warnings()


@dataclass(frozen=True, eq=False)
class _Chosen:
    """The task that simulates listed years."""

    simulation: Simulation
    years: np.ndarray

    def __call__(self, first: int, count: int) -> Batch:
        return self.simulation.of_years(self.years[first : first + count])


class AreaTrials(Trials):
    """Runs of the multi-area study, for the system's risk or for the chosen area's."""

    _repeater: Repeater

    def _run(self, present: bool, added_mw: float, label: str, progress: Progress) -> Trial:
        metric, area = self._options.metric, self._options.area
        if not self.known:
            inner = multi_area_options(self._cases[True], self._options)
            self._repeater = Repeater("multi-area", inner)
        variant = Variant(label, self._with_load(self._cases[present], added_mw))
        result = self._repeater.run(variant, progress)
        if present and not self.notes:
            self.notes += result.assumptions
            self.warnings += result.warnings
        value, error = result[metric].value, result[metric].std_error
        if area:
            row: Any = next(row for row in result.table("areas").rows() if row["area"] == area)
            value, error = row[metric], row.get(f"{metric}_std_error")
        samples = np.array(result.samples.get(f"{metric}:{area}" if area else metric, ()))
        return Trial(value, error, len(samples), np.flatnonzero(samples), samples[samples != 0])

    def _with_load(self, case: Case, added_mw: float) -> Case:
        """Added to the chosen area, or else to all in proportion to their peaks."""
        load, area = case["load"], self._options.area
        peaks = {
            name: float(name == area if area else max(values.max(), _LEAST_MW))
            for name, values in load.series().items()
        }
        for name, values in load.series().items() if added_mw else ():
            moved = values + added_mw * peaks[name] / sum(peaks.values())
            load = load.with_series(name, np.maximum(moved, np.minimum(values, _LEAST_MW)))
        return case.with_tables(load)


def multi_area_options(case: Case, options: CapacityValueOptions) -> MultiAreaOptions:
    """Exact for two areas with no limits on energy, and otherwise a simulation."""
    exact = len(case["load"].series()) == 2 and not left_out(case)
    return MultiAreaOptions(
        "two-area" if exact else CHRONOLOGICAL,
        tie_curve=False,
        yearly_area=options.area,
        years=options.years,
        target_cov=options.target_cov,
        seed=options.seed,
    )
