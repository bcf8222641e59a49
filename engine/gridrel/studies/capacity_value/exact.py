"""Risk against added load from capacity tables, and the load at which it reaches a level."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.adequacy.search import highest_load
from gridrel.probability.forecast import forecast_steps
from gridrel.probability.progress import Progress
from gridrel.studies.capacity_value.curves import Curves, Estimate
from gridrel.studies.capacity_value.options import CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.system.system import System

#: A resource with up to so many joint states is held apart from the system's table.
_MOST_STATES = 64
_STEP_MW = 1e-7


@dataclass(frozen=True, eq=False)
class _Tables:
    """Tables, and beside them a resource's output by (state, hour) with its probabilities.

    A large system's table lies on a rounded grid. Keeping a small resource off that grid leaves
    the same rounding on both sides of the comparison, where it cancels.
    """

    tables: HourlyRisk
    output_mw: np.ndarray
    probability: np.ndarray

    def risk(self, added_mw: float, options: CapacityValueOptions) -> float:
        total, mean_mw = 0.0, self.probability @ self.output_mw
        for factor, weight in forecast_steps(options.load_uncertainty):
            tables, load_mw = self.tables, factor * self.tables.load_mw + added_mw
            net_mw = load_mw - self.output_mw
            if options.metric == "lole_daily_peak":
                hours = tables.peak_hours(load_mw - mean_mw)
                tables, net_mw = tables.at(hours), net_mw[:, hours]
            lookup = tables.shortfall_mw if options.metric == "eue" else tables.lolp
            total += weight * (self.probability @ [lookup(each).sum() for each in net_mw])
        return float(total) / self.tables.calendar.years


class ExactCurves(Curves):
    """LOLH and LOLE rise in steps, so each answer is the end of a step, within what is possible."""

    def __init__(
        self, system: System, resource: Resource, options: CapacityValueOptions, progress: Progress
    ) -> None:
        self._options, self._progress = options, progress
        hourly, fleet, chosen = system.hourly, system.fleet, resource.among(system)
        rest = HourlyRisk.of(system.without(**resource.members), progress.check)
        nothing = np.zeros((1, hourly.calendar.hours)), np.ones(1)
        independent = not system.events.hits("units", fleet.names[chosen]).any()
        if independent and np.log2(fleet.state_count[chosen]).sum() <= np.log2(_MOST_STATES):
            whole = _Tables(rest, *_outputs(system, chosen))
            possible = whole.output_mw[whole.probability > 0]
            super().__init__(float(possible.min()), float(possible.max()))
        else:
            whole = _Tables(HourlyRisk.of(system, progress.check), *nothing)
            super().__init__(*resource.range_mw(system))
        self._systems = {False: _Tables(rest, *nothing), True: whole}
        self._reach_mw = float(np.abs(hourly.total_mw).max() + fleet.capacity_mw.sum()) * 2 + 1
        self.notes.append(
            "Risk is computed from capacity outage tables, with all units on one bus."
        )
        if (error_mw := max(rest.error_mw, whole.tables.error_mw)) > 0:
            self.notes.append(f"The system's capacities are rounded, by {error_mw:.3g} MW at most.")

    def risk(self, present: bool, added_mw: float) -> Estimate:
        self._progress.check()
        return Estimate(self._systems[present].risk(added_mw, self._options))

    def load_at(self, present: bool, level: float) -> Estimate | None:
        added_mw = self._last(present, level, -self._reach_mw, self._reach_mw)
        return Estimate(added_mw) if added_mw < self._reach_mw else None

    def elcc(self, added_mw: float) -> Estimate:
        level = self.risk(False, added_mw).value
        low, high = added_mw + self.least_mw, added_mw + self.most_mw
        return Estimate(self._last(True, level, low, high) - added_mw)

    def efc(self, added_mw: float) -> Estimate:
        level = self.risk(True, added_mw).value
        low, high = added_mw - self.most_mw, added_mw - self.least_mw
        return Estimate(added_mw - self._last(False, level, low, high))

    def points(self, present: bool, low_mw: float, high_mw: float) -> dict[float, Estimate]:
        return {
            added: self.risk(present, added) for added in np.linspace(low_mw, high_mw, 25).tolist()
        }

    def _last(self, present: bool, level: float, low: float, high: float) -> float:
        """The most added load between two bounds at which risk is within a level."""
        risk = cache(lambda mw: self.risk(present, mw).value)
        found = highest_load(risk, level, low, high, _STEP_MW)
        return low if found is None else found


def _outputs(system: System, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The output of some units by (joint state, hour), and each joint state's probability."""
    units, schedule = system.fleet.take(chosen), system.schedule
    share = (
        schedule.scale[:, chosen][schedule.pattern].T
        * system.hourly.factors[system.unit_profile[chosen]]
    )
    listed = list(product(*map(range, units.state_count)))
    states, unit = (
        np.array(listed, dtype=int).reshape(len(listed), len(units)),
        np.arange(len(units)),
    )
    return units.state_mw[unit, states] @ share, units.probability[unit, states].prod(axis=1)
