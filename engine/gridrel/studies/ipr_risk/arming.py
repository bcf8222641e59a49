"""Risk against loading, the arming point (figure 5.2), and risk over the year's load."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridrel.studies.ipr_risk.response import Performance
from gridrel.studies.ipr_risk.risk import Stakes
from gridrel.studies.progress import Progress

_FIRST_LEVELS = 15
_MOST_LEVELS = 110

#: The share of the load studied to which a crossing or the network's limit is located, and a jump.
_PRECISION = 2e-4
_JUMP_PRECISION = 2e-3

#: A change between neighbouring levels that calls for one more, as a share of the risk there.
_JUMP = 0.12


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
        risks: dict[float, tuple[float, float] | None] = {}
        waiting = sorted({*np.linspace(*span, _FIRST_LEVELS).round(9).tolist(), 1.0})
        while waiting and len(risks) < _MOST_LEVELS:
            loading, done = waiting.pop(0), len(risks) / _MOST_LEVELS
            stakes = stakes_at(loading, progress.part(done, done + 1 / _MOST_LEVELS))
            risks[loading] = stakes and (stakes.without, stakes.without - stakes.benefit(scheme))
            waiting = waiting or _next_level(risks)
        solved = sorted((loading, *pair) for loading, pair in risks.items() if pair)
        loadings, without, armed = np.array(solved).T
        return cls(loadings, without, armed, len(solved) < len(risks))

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


def _next_level(risks: dict[float, tuple[float, float] | None]) -> list[float]:
    """The middle of the gap that most needs one, if any does."""
    levels, needs = sorted(risks), []
    for low, high in zip(levels, levels[1:], strict=False):
        first, second = risks[low], risks[high]
        if high - low <= _PRECISION or not (first or second):
            continue
        if not (first and second) or (first[1] < first[0]) != (second[1] < second[0]):
            needs.append((np.inf, -low, (low + high) / 2))
            continue
        change = max(abs(a - b) / (max(a, b) or 1.0) for a, b in zip(first, second, strict=True))
        if change > _JUMP and high - low > _JUMP_PRECISION:
            needs.append((change * (high - low), -low, (low + high) / 2))
    return [max(needs)[2]] if needs else []
