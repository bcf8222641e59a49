"""Risk against loading, the arming point (figure 5.2), and risk over the year's load."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridrel.probability.progress import Progress
from gridrel.studies.ipr_risk.response import Performance
from gridrel.studies.ipr_risk.risk import Stakes

_FIRST_LEVELS = 15
_MOST_LEVELS = 120

#: The share of the load studied to which a crossing or the network's limit is located, and a jump.
_PRECISION = 2e-4
_JUMP_PRECISION = 1e-3

#: The change in risk between neighbouring levels that calls for one more, on a slope and at a jump.
_STEEP = 0.15
_JUMP = 0.01


class _Level(NamedTuple):
    without: float
    armed: float
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ArmingCurve:
    """Risk in $/yr by rising share of the load studied.

    Attributes:
        limited: Whether the intact network has no solution at some of the loadings asked for.
    """

    loading: np.ndarray
    without: np.ndarray
    armed: np.ndarray
    limited: bool

    @classmethod
    def trace(
        cls,
        stakes_at: Callable[[float, Progress], Stakes | None],
        scheme: Performance,
        span: tuple[float, float],
        progress: Progress,
    ) -> "ArmingCurve":
        """Even steps first, then halving wherever the curves cross, end or jump."""
        risks: dict[float, _Level | None] = {}
        waiting = sorted({*np.linspace(*span, _FIRST_LEVELS).round(9).tolist(), 1.0})
        while waiting and len(risks) < _MOST_LEVELS:
            loading, done = waiting.pop(0), len(risks) / _MOST_LEVELS
            stakes = stakes_at(loading, progress.part(done, done + 1 / _MOST_LEVELS))
            risks[loading] = None
            if stakes is not None:
                armed = stakes.without - stakes.benefit(scheme)
                risks[loading] = _Level(stakes.without, armed, stakes.reasons)
            waiting = waiting or _next_level(risks)
        solved = sorted((at, level.without, level.armed) for at, level in risks.items() if level)
        loadings, unarmed_risk, armed_risk = np.array(solved).T
        return cls(loadings, unarmed_risk, armed_risk, len(solved) < len(risks))

    @property
    def helps(self) -> np.ndarray:
        """By level, whether arming lowers the risk."""
        return self.armed < self.without

    def crossings(self) -> list[tuple[float, bool]]:
        """The loadings at which the curves cross, and whether arming helps just above each."""
        gain, found = self.without - self.armed, []
        for at in np.flatnonzero(np.diff(self.helps)):
            low, high = self.loading[at : at + 2]
            crossing = low + (high - low) * gain[at] / (gain[at] - gain[at + 1])
            found.append((float(crossing), bool(self.helps[at + 1])))
        return found

    @property
    def arming_point(self) -> float | None:
        """The loading below which arming never helps; None if it helps from the start, or never."""
        return None if self.helps[0] else next((at for at, _ in self.crossings()), None)

    def over(self, loadings: np.ndarray) -> "Year":
        """The mean risks over hourly loadings."""
        without, armed = (np.interp(loadings, self.loading, y) for y in (self.without, self.armed))
        best, share = np.minimum(without, armed).mean(), (armed < without).mean()
        return Year(float(without.mean()), float(armed.mean()), float(best), float(share))


@dataclass(frozen=True)
class Year:
    """Risk in $/yr: with no scheme, always armed, and armed in the share of hours when it helps."""

    without: float
    always: float
    best: float
    armed_share: float


def _helps(level: _Level) -> bool:
    return level.armed < level.without


def _next_level(risks: dict[float, _Level | None]) -> list[float]:
    """The middle of the gap that most needs one, if any does."""
    levels, needs = sorted(risks), []
    for low, high in pairwise(levels):
        first, second = risks[low], risks[high]
        if high - low <= _PRECISION or not (first or second):
            continue
        if not (first and second) or _helps(first) != _helps(second):
            needs.append((np.inf, -low, (low + high) / 2))
            continue
        pairs = (first.without, second.without), (first.armed, second.armed)
        change = max(abs(a - b) / (max(a, b) or 1.0) for a, b in pairs)
        allowed = _STEEP if first.reasons == second.reasons else _JUMP
        if change > allowed and high - low > _JUMP_PRECISION:
            needs.append((change * (high - low), -low, (low + high) / 2))
    return [max(needs)[2]] if needs else []
