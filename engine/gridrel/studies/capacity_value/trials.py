"""One risk at a time, with or without the resource, on the same simulated years."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from gridrel.adequacy.analytical.multi_area import analyse
from gridrel.adequacy.area_indices import ENERGY, FIRST_AREA, HOURS, SYSTEM
from gridrel.adequacy.areas import CHRONOLOGICAL, TWO_AREA, AreaSettings, AreaSystem
from gridrel.adequacy.sequential.multi_area import simulate
from gridrel.adequacy.sequential.one_bus import OneBusSimulation
from gridrel.adequacy.sequential.years import Years, simulate_years
from gridrel.probability.batches import Batch
from gridrel.probability.convergence import with_message
from gridrel.probability.progress import Progress
from gridrel.studies.capacity_value.options import CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.framework.assumptions import area_assumptions, storage_rules
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.year_charts import year_warnings
from gridrel.system.hourly import Hourly
from gridrel.system.system import System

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
        self, system: System, resource: Resource, options: CapacityValueOptions, progress: Progress
    ) -> None:
        self._systems = {True: system, False: system.without(**resource.members)}
        self._most_mw, self._options, self._progress = (
            resource.range_mw(system)[1],
            options,
            progress,
        )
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
        options = self._options
        task = OneBusSimulation.of(
            self._systems[present], options.load_uncertainty, options.seed, added_mw
        )
        if not self.known:
            plan = task.plan(options.years, options.target_cov, None, _EFFORT)
            self._first = years = simulate_years(task, plan, progress)
            self._describe(self._systems[True])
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
        lacking_mw = 0.0 if present else self._most_mw
        harder = [
            trial.at
            for (own, own_mw), trial in self.known.items()
            if trial.at is not None and (own or not present)
            if own_mw >= added_mw + (lacking_mw if own else 0.0)
        ]
        return min(harder, key=len) if harder else np.arange(self._first.count)

    def _describe(self, system: System) -> None:
        years = counted(self._first.count, "year")
        self.notes += [f"Each load is tried on the same {years}, with all units on one bus."]
        self.notes += storage_rules(system)
        # The capacity value has its own standard error, so missing that of EUE is no fault.
        fixed = replace(self._first.plan, years=self._first.count)
        self.warnings += year_warnings(replace(self._first, plan=fixed))


@dataclass(frozen=True, eq=False)
class _Chosen:
    """The task that simulates listed years."""

    simulation: OneBusSimulation
    years: np.ndarray

    def __call__(self, first: int, count: int) -> Batch:
        return self.simulation.of_years(self.years[first : first + count])


class AreaTrials(Trials):
    """Simulations of the areas, for the system's risk or for the chosen area's."""

    _method = CHRONOLOGICAL
    _years: int | None = None

    def _run(self, present: bool, added_mw: float, label: str, progress: Progress) -> Trial:
        options, base = self._options, self._systems[present]
        settings = AreaSettings(
            self._method,
            options.target_cov,
            options.seed,
            years=self._years or options.years,
            yearly_area=options.area,
        )
        system = AreaSystem.of(base.with_load(self._load_mw(base.hourly, added_mw)), settings)
        method = simulate if self._method == CHRONOLOGICAL else analyse
        found = method(system, with_message(progress, label) if self.known else progress)
        if present and not self.notes:
            self.notes += [
                *area_assumptions(system),
                *storage_rules(base) * (found.years is not None),
            ]
            self.warnings += year_warnings(found.years) if found.years else []
        if found.years is None:
            place = FIRST_AREA + system.areas.index(options.area) if options.area else SYSTEM
            return Trial(found.joined.value[ENERGY if options.metric == "eue" else HOURS, place])
        samples, self._years = found.years.of(options.metric, bool(options.area)), found.years.count
        short = np.flatnonzero(samples)
        return Trial(*found.years.estimate(samples), len(samples), short, samples[short])

    def _load_mw(self, hourly: Hourly, added_mw: float) -> np.ndarray:
        """Added to the chosen area, or else to all in proportion to their peaks."""
        load_mw, area = hourly.load_mw, self._options.area
        peaks = np.array(hourly.areas) == area if area else load_mw.max(axis=1).clip(_LEAST_MW)
        moved = load_mw + added_mw * peaks[:, None] / peaks.sum()
        return np.maximum(moved, np.minimum(load_mw, _LEAST_MW))


class TwoAreaTrials(AreaTrials):
    """The same by the exact method."""

    _method = TWO_AREA
