"""Placing maintenance so that the year's risk is least, which levels it from week to week.

Taking a unit out raises risk as much as adding its effective capacity to the load does (Garver,
1966): e = −m ln Σ p exp(−c / m), where load of m MW multiplies risk by e. So each week's risk is
tabulated once against added load, and a schedule is judged by looking its weeks up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridrel.model.fleet import Fleet
from gridrel.model.hourly import Hourly
from gridrel.model.schedule import Schedule
from gridrel.probability.hourly_risk import HourlyRisk, forecast_steps

WEEKS = 52

_LEVELS = 80
_TINY = 1e-290
_MOST_MOVES = 60_000
_MOST_SHAKES = 400


@dataclass(frozen=True, eq=False)
class WeeklyRisk:
    """The logarithm of risk by (week, level of added load), and effective MW by (unit, week)."""

    step_mw: float
    log_risk: np.ndarray
    effective_mw: np.ndarray

    @classmethod
    def of(
        cls,
        fleet: Fleet,
        hourly: Hourly,
        schedule: Schedule,
        risk_by_week: Callable[[float], np.ndarray],
        weight: np.ndarray,
        reach_mw: float,
    ) -> "WeeklyRisk":
        """`weight` says by hour how much a unit's output then matters."""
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


@dataclass(frozen=True, eq=False)
class Needs:
    """By unit to be placed: its position in the fleet, weeks out, window (from 0) and crew."""

    unit: np.ndarray
    weeks: np.ndarray
    first: np.ndarray
    last: np.ndarray
    crew: np.ndarray


class Leveller:
    """Places the largest outages first, then moves them while that helps.

    `busy` counts by (crew, week) the units out already; its last row is for all units, of which
    `most_out` may be out at once. Crew −1 is none.
    """

    def __init__(self, risk: WeeklyRisk, needs: Needs, busy: np.ndarray, most_out: float) -> None:
        self._risk, self._needs, self._busy, self._most_out = risk, needs, busy.copy(), most_out
        self._mw = risk.effective_mw[needs.unit]
        self._out_mw = np.zeros(WEEKS)
        self.starts = np.full(len(needs.unit), -1)

    @property
    def clashes(self) -> int:
        """The unit-weeks beyond what the crews and the limit allow."""
        over = np.maximum(self._busy[:-1] - 1, 0).sum()
        return int(over + np.maximum(self._busy[-1] - self._most_out, 0).sum())

    def level(self, report: Callable[[float], object]) -> None:
        """Find `starts`. The search is seeded, so it always ends alike."""
        count, needs = len(self.starts), self._needs
        order = np.lexsort(
            (-self._mw.max(axis=1) * needs.weeks, needs.last - needs.first - needs.weeks > 8)
        )
        self._settle(order, report)
        random, best = np.random.default_rng(0), (self._score(), self.starts.copy())
        shakes = min(_MOST_SHAKES, _MOST_MOVES // (3 * count))
        for shake in range(shakes):
            report((shake + 1) / shakes)
            chosen = random.permutation(count)[: max(count // 4, 2)]
            for at in chosen:
                self._move(at, -1)
            self._settle(np.concatenate([chosen, order]), lambda _: None, passes=2)
            if (score := self._score()) < best[0]:
                best = score, self.starts.copy()
            for at, start in enumerate(best[1]):
                self._move(at, start)

    def _score(self) -> tuple[int, float]:
        return self.clashes, float(self._risk.at(self._out_mw).sum())

    def _settle(
        self, order: np.ndarray, report: Callable[[float], object], passes: int = 12
    ) -> None:
        for _ in range(passes):
            before = self.starts.copy()
            for at in order:
                report(0.0)
                self._move(at, -1)
                self._move(at, self._best_start(at))
            if (before == self.starts).all():
                return

    def _best_start(self, at: int) -> int:
        needs, span = self._needs, np.ones(self._needs.weeks[at])
        rise = self._risk.at(self._out_mw + self._mw[at]) - self._risk.at(self._out_mw)
        clash = (self._busy[-1] >= self._most_out) * 1.0
        clash += self._busy[needs.crew[at]] > 0 if needs.crew[at] >= 0 else 0
        window = slice(needs.first[at], needs.last[at] + 1)
        keys = [np.convolve(each[window], span, "valid") for each in (self._out_mw, rise, clash)]
        return int(needs.first[at] + np.lexsort(keys)[0])

    def _move(self, at: int, start: int) -> None:
        """Move an outage; −1 is nowhere."""
        if start == self.starts[at]:
            return
        for week, sign in ((self.starts[at], -1), (start, 1)):
            if week >= 0:
                span = slice(week, week + self._needs.weeks[at])
                self._out_mw[span] = np.maximum(self._out_mw[span] + sign * self._mw[at, span], 0)
                self._busy[list({self._needs.crew[at], -1}), span] += sign
        self.starts[at] = start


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
