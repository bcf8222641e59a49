"""Each week's risk with some units on maintenance: a quick estimate, and the exact figure.

Taking a unit out raises risk about as much as adding its effective capacity to the load does
(Garver, 1966): e = −m ln Σ p exp(−c / m), where load of m MW multiplies risk by e. So each week's
risk can be tabulated once against added load. That is poor where a few units are large beside the
system, and there the exact tables are cheap.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.probability.forecast import forecast_steps
from gridrel.system.schedule import Schedule
from gridrel.system.system import System

WEEKS = 52

_LEVELS = 80
_TINY = 1e-290

#: The exact tables that a search may build, times the units and spells in each.
_EXACT_WORK = 30_000


@dataclass(frozen=True, eq=False)
class WeeklyRisk:
    """The logarithm of risk by (week, level of added load), and effective MW by (unit, week)."""

    step_mw: float
    log_risk: np.ndarray
    effective_mw: np.ndarray

    @classmethod
    def of(
        cls,
        system: System,
        risk_by_week: Callable[[float], np.ndarray],
        weight: np.ndarray,
        reach_mw: float,
    ) -> "WeeklyRisk":
        """`weight` says by hour how much a unit's output then matters."""
        fleet, hourly, schedule = system.fleet, system.hourly, system.schedule
        step_mw = reach_mw / (_LEVELS - 1)
        risk = np.array([risk_by_week(level * step_mw) for level in range(_LEVELS)]).T
        log_risk = np.log(np.maximum(risk, _TINY))
        yearly = np.log(np.maximum(risk.sum(axis=0), _TINY))
        first = min(int(np.argmax(risk.any(axis=0))), _LEVELS - 5)
        slope_mw = 4 * step_mw / max(yearly[first + 4] - yearly[first], 1e-9)
        kept = (fleet.probability * np.exp(-fleet.state_mw / slope_mw)).sum(axis=1)
        effective = np.minimum(-slope_mw * np.log(np.maximum(kept, _TINY)), fleet.state_mw[:, 0])
        week, weight = hourly.calendar.week, weight + _TINY
        total = np.maximum(np.bincount(week, weight, WEEKS), _TINY)
        profile = np.array([np.bincount(week, weight * each, WEEKS) for each in hourly.factors])
        by_pattern = np.zeros((len(schedule.scale), WEEKS))
        np.add.at(by_pattern, (schedule.pattern, week), weight)
        share = (profile / total)[hourly.profile_index(fleet.profile)] * (
            schedule.scale.T @ (by_pattern / total)
        )
        return cls(step_mw, log_risk, effective[:, None] * share)

    def at(self, out_mw: np.ndarray) -> np.ndarray:
        """Each week's risk with so much effective capacity out."""
        level = out_mw / self.step_mw
        below, week = np.clip(level.astype(int), 0, _LEVELS - 2), np.arange(WEEKS)
        low, high = self.log_risk[week, below], self.log_risk[week, below + 1]
        return np.exp(np.minimum(low + (level - below) * (high - low), 600))


class ExactRisk:
    """Weekly risk from tables without the units that are out, each set built once.

    `units` are the positions in the fleet of those that are being placed.
    """

    def __init__(
        self, system: System, units: np.ndarray, by_week: Callable[[HourlyRisk], np.ndarray]
    ) -> None:
        fleet, schedule = system.fleet, system.schedule
        self._system, self._schedule = system, schedule
        self._units, self._by_week = units, by_week
        self.budget = _EXACT_WORK // (len(fleet) * len(schedule.scale))
        parts = (
            fleet.state_mw,
            fleet.probability,
            schedule.scale.T,
            system.unit_profile,
            system.events.hits("units", fleet.names).T,
        )
        # Like units are interchangeable, so a set is known by its kinds.
        self._kind = np.unique(np.column_stack(parts)[units], axis=0, return_inverse=True)[
            1
        ].ravel()
        self._known: dict[bytes, np.ndarray] = {}

    @property
    def spent(self) -> bool:
        """Whether it has built as many tables as a search may."""
        return len(self._known) >= self.budget

    def at(self, out: np.ndarray) -> np.ndarray:
        """Each week's risk, for a mask by (unit being placed, week)."""
        return np.array([self._without(out[:, week])[week] for week in range(WEEKS)])

    def _without(self, out: np.ndarray) -> np.ndarray:
        key = np.sort(self._kind[out]).tobytes()
        if key not in self._known:
            scale = self._schedule.scale.copy()
            scale[:, self._units[out]] = 0.0
            schedule = Schedule(self._schedule.pattern, scale)
            self._known[key] = self._by_week(HourlyRisk.of(self._system, schedule=schedule))
        return self._known[key]


def weekly_index(
    risk: HourlyRisk, metric: str, uncertainty: float, added_mw: float = 0
) -> np.ndarray:
    """`lolh`, `eue` or `lole_daily_peak` per year, by week."""
    total, week = np.zeros(WEEKS), risk.calendar.week
    for factor, weight in forecast_steps(uncertainty):
        load_mw = factor * risk.load_mw + added_mw
        if metric == "lole_daily_peak":
            own = np.bincount(week[risk.peak_hours(load_mw)], risk.lolp_at_peaks(load_mw), WEEKS)
        else:
            lookup = risk.shortfall_mw if metric == "eue" else risk.lolp
            own = np.bincount(week, lookup(load_mw), WEEKS)
        total += weight * own
    return total / risk.calendar.years
