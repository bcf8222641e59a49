"""The loads at which risk meets a level, by trials on common random numbers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gridrel.adequacy.search import highest_load, load_error
from gridrel.probability.progress import Progress
from gridrel.studies.capacity_value.curves import Curves, Estimate
from gridrel.studies.capacity_value.options import CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.capacity_value.trials import Trial, Trials
from gridrel.studies.framework.digits import counted
from gridrel.system.system import System

_STEP_MW = 1e-4
_EQUAL = 1e-9

#: The years of a first look for the target, and those in which a resource must be seen to matter.
_ROUGH_YEARS, _FEW_YEARS = 200, 30


class SampledCurves(Curves):
    """Every trial sees the same outages, so the gap between two has little noise.

    The standard error of a load is that of the gap at it, over the slope of risk there.
    """

    def __init__(
        self,
        system: System,
        resource: Resource,
        kind: type[Trials],
        options: CapacityValueOptions,
        progress: Progress,
    ) -> None:
        super().__init__(*resource.range_mw(system))
        self._options, self._progress = options, progress
        self._peak_mw = float(system.hourly.total_mw.max())
        self._width_mw = self._peak_mw * float(
            np.clip(0.1 * self.most_mw / self._peak_mw, 0.003, 0.02)
        )
        # EUE has no steps, so a load that meets it to rounding is the answer.
        self._least_noise = 10 * _EQUAL * (options.metric == "eue")
        self._trials_with: Callable[..., Trials] = partial(kind, system, resource)
        self._made: list[Trials] = []
        self._main = self._new(options)
        self.notes, self.warnings = self._main.notes, self._main.warnings

    def risk(self, present: bool, added_mw: float) -> Estimate:
        trial = self._main(present, added_mw)
        return Estimate(trial.value, trial.error)

    def load_at(self, present: bool, level: float) -> Estimate | None:
        """The target may lie far from the system as it is, so it has trials of its own."""
        goal, step_mw = Trial(level), 0.05 * self._peak_mw
        rough = self._new(replace(self._options, years=self._options.years or _ROUGH_YEARS))
        trials, found = rough, self._last(rough, present, goal, 0.0, step_mw)
        if found is not None and not self._options.years and rough(present, found).count:
            trials = self._new(self._options)
            found = self._last(trials, present, goal, found, found + step_mw / 5)
        if found is None:
            return None
        trial = trials(present, found)
        if trial.error and np.count_nonzero(trial.samples) < _FEW_YEARS:
            self.warnings.append(
                "Few simulated years are short at the target, so the load that meets it is rough."
            )
        return Estimate(found, self._error(trials, present, goal, found, step_mw) or None)

    def elcc(self, added_mw: float) -> Estimate:
        low, high = added_mw + self.least_mw, added_mw + self.most_mw
        found = self._valued(True, added_mw, low, high)
        telling = self._telling(added_mw)
        if found.error and telling < _FEW_YEARS:
            self.warnings.append(
                f"The resource changes the risk in only {counted(telling, 'simulated year')}, so "
                "its value is rough. Hold EUE, simulate more years, or value it at the target."
            )
        return Estimate(found.value - added_mw, found.error)

    def efc(self, added_mw: float) -> Estimate:
        low, high = added_mw - self.most_mw, added_mw - self.least_mw
        found = self._valued(False, added_mw, low, high)
        return Estimate(added_mw - found.value, found.error)

    def points(self, present: bool, low_mw: float, high_mw: float) -> dict[float, Estimate]:
        """The loads that were tried, and beyond them those of the last search for the target."""
        found: dict[float, Estimate] = {}
        for trials in (self._main, self._made[-1]):
            least, most = min(found, default=np.inf), max(found, default=-np.inf)
            found |= {
                mw: Estimate(trial.value, trial.error)
                for (own, mw), trial in trials.known.items()
                if own == present and low_mw <= mw <= high_mw
                if not least - self._width_mw <= mw <= most + self._width_mw
            }
        return dict(sorted(found.items()))

    def _new(self, options: CapacityValueOptions) -> Trials:
        count, progress = len(self._made), self._progress
        span = (0.0, 0.6) if not count else (1 - 0.4 / count, 1 - 0.4 / (count + 1))
        journal = progress.journal and progress.journal.section(f"trials {count}")
        self._made.append(
            self._trials_with(options, replace(progress.part(*span), journal=journal))
        )
        return self._made[-1]

    def _valued(self, present: bool, added_mw: float, low: float, high: float) -> Estimate:
        """Where one curve meets the other's risk at a load.

        Where the resource has mattered in n years and behaved alike in all, the samples show no
        spread. It might have done otherwise in the next, so the error is at least 1/n of its range.
        """
        trials = self._main
        trials(False, added_mw)
        trials.prepare(added_mw + self.most_mw + self._width_mw)
        goal = trials(not present, added_mw)
        found = self._last(trials, present, goal, low, high)
        found = low if found is None else found
        if not trials(False, added_mw).error:
            return Estimate(found)
        spread_mw = high - low
        error = self._error(trials, present, goal, found, spread_mw / 2)
        return Estimate(found, max(error, spread_mw / max(self._telling(added_mw), 2)) or None)

    def _telling(self, added_mw: float) -> int:
        """The samples in which the resource changes the risk; plenty if they do not pair up."""
        own, other = (self._main(present, added_mw) for present in (True, False))
        if not own.count == other.count > 0:
            return 10**9
        return int(np.count_nonzero(np.abs(own.samples - other.samples) > _EQUAL))

    def _last(
        self, trials: Trials, present: bool, goal: Trial, low: float, high: float
    ) -> float | None:
        """The most added load at which risk is within a goal, as far as noise lets that be told."""
        return highest_load(
            lambda mw: trials(present, mw).value,
            goal.value,
            low,
            high,
            _STEP_MW,
            step=max(high - low, self._width_mw),
            reach=16 * (self._peak_mw + abs(low) + abs(high)),
            noise=lambda mw: max(
                trials.noise(trials(present, mw), goal), self._least_noise * goal.value
            ),
        )

    def _error(
        self, trials: Trials, present: bool, goal: Trial, added_mw: float, if_level_mw: float
    ) -> float:
        noise = trials.noise(trials(present, added_mw), goal)
        error = load_error(
            lambda mw: trials(present, mw).value, goal.value, added_mw, noise, self._width_mw
        )
        return if_level_mw if error is None else error
