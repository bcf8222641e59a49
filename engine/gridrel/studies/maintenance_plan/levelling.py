"""Placing maintenance so that the year's risk is least, which levels it from week to week."""

from dataclasses import dataclass

import numpy as np

from gridrel.probability.progress import Progress
from gridrel.studies.maintenance_plan.weekly_risk import WEEKS, ExactRisk, WeeklyRisk

_MOST_MOVES = 12_000
_MOST_SHAKES = 60

#: An outage with no more weeks of choice than this is placed before all others.
_TIGHT_WEEKS = 8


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
    `max_out` may be out at once. Crew −1 is none.
    """

    def __init__(self, risk: WeeklyRisk, needs: Needs, busy: np.ndarray, max_out: float) -> None:
        self._risk, self._needs, self._busy, self._max_out = risk, needs, busy.copy(), max_out
        self._mw = risk.effective_mw[needs.unit]
        self._out_mw, self._out = np.zeros(WEEKS), np.zeros(self._mw.shape, dtype=bool)
        self._exact: ExactRisk | None = None
        self.starts = np.full(len(needs.unit), -1)

    @property
    def clashes(self) -> int:
        """The unit-weeks beyond what the crews and the limit allow."""
        over = np.maximum(self._busy[:-1] - 1, 0).sum()
        return int(over + np.maximum(self._busy[-1] - self._max_out, 0).sum())

    def level(self, exact: ExactRisk, progress: Progress) -> None:
        """Find `starts`: by the estimate, then by exact risk as far as that is affordable."""
        self._search(progress.part(0.0, 0.5))
        if exact.budget > WEEKS:
            self._exact = exact
            self._search(progress.part(0.5, 1.0))

    def _search(self, progress: Progress) -> None:
        """Settle, then lift random groups and keep what settles better. It is seeded."""
        count, needs = len(self.starts), self._needs
        free = needs.last - needs.first - needs.weeks > _TIGHT_WEEKS
        order = np.lexsort((-self._mw.max(axis=1) * needs.weeks, free))
        self._settle(order, progress, passes=12)
        random, best = np.random.default_rng(0), (self._score(), self.starts.copy())
        shakes = min(_MOST_SHAKES, _MOST_MOVES // (3 * count))
        for shake in range(shakes):
            progress.report(shake / shakes, "Placing the outages")
            if self._spent:
                return
            chosen = random.permutation(count)[: max(count // 4, 3)]
            for at in chosen:
                self._move(at, -1)
            self._settle(np.concatenate([chosen, order]), progress, passes=2)
            if (score := self._score()) < best[0]:
                best = score, self.starts.copy()
            for at, start in enumerate(best[1]):
                self._move(at, start)

    @property
    def _spent(self) -> bool:
        return self._exact is not None and self._exact.spent

    def _weekly(self, also: int | None = None) -> np.ndarray:
        """Each week's risk as things stand, or with one more unit out."""
        if self._exact is None:
            return self._risk.at(self._out_mw + (0.0 if also is None else self._mw[also]))
        return self._exact.at(self._out | (np.arange(len(self._out)) == also)[:, None])

    def _score(self) -> tuple[int, float]:
        return self.clashes, float(self._weekly().sum())

    def _settle(self, order: np.ndarray, progress: Progress, passes: int) -> None:
        for _ in range(passes):
            before = self.starts.copy()
            for at in order:
                progress.check()
                if self.starts[at] < 0 or not self._spent:
                    self._move(at, -1)
                    self._move(at, self._best_start(at))
            if (before == self.starts).all():
                return

    def _best_start(self, at: int) -> int:
        needs, span = self._needs, np.ones(self._needs.weeks[at])
        rise = self._weekly(at) - self._weekly()
        clash = (self._busy[-1] >= self._max_out) * 1.0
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
                self._out[at, span] = sign > 0
                self._busy[list({self._needs.crew[at], -1}), span] += sign
        self.starts[at] = start
