"""The units over the lead time: each as it would be on line, and as it would be on standby."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridrel.model.case import Case
from gridrel.probability import markov
from gridrel.probability.unit_states import UnitStates
from gridrel.studies.operating_reserve.options import PJM, ReserveOptions
from gridrel.studies.operating_reserve.standby import Standby
from gridrel.system.commitment import merit_order
from gridrel.system.fleet import Fleet
from gridrel.system.system import System

#: Times closer than this are one, so that 10 minutes typed as 0.16666667 h is 10 minutes.
_TIME_DIGITS = 6


class Moment(NamedTuple):
    """A time from now. Units whose start time it is count only `after` it."""

    time_h: float
    after: bool = False


@dataclass(frozen=True, eq=False)
class Plant:
    """Arrays by unit, in merit order with the units that always run first.

    Attributes:
        standby_class: What each unit is while it is not committed.
        always_on: Must-run units, and committed units with a profile.
        present: The state in which each unit on line is now.
        start_h: The start time; infinite for a cold unit that gives none.
        counted: The units that the method counts while they are on standby.
    """

    fleet: Fleet
    marked_committed: np.ndarray
    standby_class: np.ndarray
    always_on: np.ndarray
    present: np.ndarray
    start_h: np.ndarray
    start_success: np.ndarray
    counted: np.ndarray
    standby: Standby
    replacement_rate: bool
    _known: dict[Moment, UnitStates] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, case: Case, options: ReserveOptions) -> "Plant":
        """The plant of a case that has passed the study's check."""
        units, fleet = case["units"], available_fleet(case, options)
        marked = units.values("commitment") == "committed"
        always_on = units.values("must_run") | (marked & (units["profile"] != ""))
        order = merit_order(units, fleet.rows)
        fleet = fleet.take(order[np.argsort(~always_on[fleet.rows[order]], kind="stable")])
        rows = fleet.rows
        kind = np.where(marked, "cold reserve", units["commitment"])[rows]
        usual_h = np.select(
            [kind == "rapid start", kind == "hot reserve"],
            [options.rapid_start_min / 60, options.hot_start_h],
            np.inf,
        )
        start_h = np.where(units.given("start_time_h")[rows], units["start_time_h"][rows], usual_h)
        start_h = rounded_time(start_h)
        in_time = start_h < min(options.lead_time_h, rounded_time(options.lead_time_h))
        counted = np.flatnonzero(in_time & (options.method != PJM))
        standby = Standby.of(case, fleet, options)
        return cls(
            fleet,
            marked[rows],
            kind,
            always_on[rows],
            np.isin(fleet.names, options.derated).astype(int),
            start_h,
            standby.success,
            counted,
            standby.take(counted),
            options.replacement_rate,
        )

    def __len__(self) -> int:
        return len(self.fleet)

    @property
    def present_mw(self) -> np.ndarray:
        """The capacity that each unit has now, if it is on line."""
        return self.fleet.state_mw[np.arange(len(self)), self.present]

    def on_line(self, time_h: float) -> np.ndarray:
        """Probabilities by (unit, state): the transient (9.35), or λt as in (9.36)."""
        start = np.eye(self.fleet.state_mw.shape[1])[self.present]
        if not self.replacement_rate:
            return markov.transient(self.fleet.rates, start, time_h)
        losses = falling_rates(self.fleet, self.present) * time_h
        return losses + start * np.maximum(1 - losses.sum(axis=1, keepdims=True), 0)

    def states(self, moment: Moment) -> UnitStates:
        """Every unit as on line, then the `counted` ones as on standby. See `weights`."""
        if moment not in self._known:
            shares = self.on_line(moment.time_h)
            states = UnitStates.of(self.fleet.state_mw, shares, self.fleet.rates, entering=True)
            if len(self.counted):
                elapsed_h = moment.time_h - self.start_h[self.counted]
                started = elapsed_h >= 0 if moment.after else elapsed_h > 0
                shares = self.standby.probability(np.maximum(elapsed_h, 0))
                state_mw = self.standby.state_mw * started[:, None]
                standby = UnitStates.of(state_mw, shares, self.standby.rates, entering=True)
                states = states.joined(standby)
            self._known[moment] = states
        return self._known[moment]

    def weights(self, committed: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """For commitments by (..., unit), the factor on each row of `states`; 0 leaves it out."""
        return np.concatenate([committed * scale, (~committed * scale)[..., self.counted]], axis=-1)

    def start_times(self, standing_by: np.ndarray) -> list[float]:
        """The times after now at which counted units of a mask come in."""
        times_h = self.start_h[self.counted[standing_by[self.counted]]]
        return np.unique(times_h[times_h > 0]).tolist()


def rounded_time(time_h: np.ndarray | float) -> np.ndarray:
    """Times in the form in which they are compared with start times."""
    return np.round(time_h, _TIME_DIGITS)


def system_now(case: Case, options: ReserveOptions) -> System:
    """The system without the units that are out now, and with the rates of units that run."""
    return System.of(case).while_running().without(units=options.out)


def available_fleet(case: Case, options: ReserveOptions) -> Fleet:
    """Its units, less those that never have any capacity."""
    fleet = system_now(case, options).fleet
    return fleet.take((fleet.probability * fleet.state_mw).any(axis=1))


def falling_rates(fleet: Fleet, present: np.ndarray) -> np.ndarray:
    """By (unit, state), the rate from the present state to each one with less capacity."""
    unit = np.arange(len(fleet))
    return fleet.rates[unit, present] * (fleet.state_mw < fleet.state_mw[unit, present, None])
