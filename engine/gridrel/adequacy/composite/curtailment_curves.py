"""A state's loss at every level of a period, from a few solves.

Least curtailment is convex and piecewise linear in the size of the load, and each solve gives its
slope. Where the tangent at one solved level passes through the next, the curve between them is
straight; elsewhere the levels either side of the tangents' crossing are solved (Eisner and
Severance, 1976). A mix of two optimal answers on a straight stretch is optimal too.

Below some level phase shifters may have to go to neutral. The curve is convex on either side of
that level, which is found by halving.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.composite.state_evaluation import CompositeSystem, Losses
from gridrel.adequacy.composite.timeline import Timeline

#: A stretch is straight if it bends by less than this share of the load that it spans.
_STRAIGHT = 1e-7

#: After so many rounds stretches are halved, in case rounding has stalled the tangents.
_TANGENT_ROUNDS = 8

_KNOT = np.dtype(
    [
        ("state", int),
        ("level", int),
        ("row", int),
        ("x", float),
        ("f", float),
        ("slope", float),
        ("neutral", bool),
    ]
)


@dataclass(frozen=True, eq=False)
class Curves:
    """Pieces of the curves of the states that lose anything, which `losing` lists.

    A piece belongs to `losing[owner]` and covers the levels from `first` up to `stop`. Its loss
    runs straight between two knots, which are rows of `mw`. A solved level is a piece by itself.
    """

    timeline: Timeline
    losing: np.ndarray
    owner: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    low: np.ndarray
    high: np.ndarray
    dual_row: np.ndarray
    mw: np.ndarray
    gains: np.ndarray
    fallbacks: np.ndarray

    def hat_weights(self, by_level: np.ndarray) -> sparse.csr_array:
        """By (losing state, row): what turns the rows into a sum over levels, so weighted."""
        count, moment = self._sum(by_level), self._sum(by_level * self.timeline.scale)
        span = self.high["x"] - self.low["x"]
        upper = np.divide(moment - count * self.low["x"], span, out=0 * count, where=span > 0)
        rows = np.tile(self.owner, 2), np.append(self.low["row"], self.high["row"])
        shape = len(self.losing), len(self.mw)
        return sparse.csr_array((np.append(count - upper, upper), rows), shape=shape)

    def counts(self, by_level: np.ndarray) -> np.ndarray:
        """By (losing state, place), the sum of weights over the levels at which it loses load."""
        pieces = self.owner, np.arange(len(self.owner))
        shape = len(self.losing), len(self.owner)
        return sparse.csr_array((self._sum(by_level), pieces), shape=shape) @ self._loses

    def summed_gains(self, weight: np.ndarray) -> np.ndarray:
        """The gains over all hours of the losing states, so weighted."""
        hours = self._sum(self.timeline.hours_at) * weight[self.owner]
        return np.bincount(self.dual_row, hours, len(self.mw)) @ self.gains

    def by_level(self, by_row: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """At each level, the weighted sum over the losing states of a quantity given by row."""
        low, high, scale = by_row[self.low["row"]], by_row[self.high["row"]], self.timeline.scale
        span = self.high["x"] - self.low["x"]
        slope = np.divide(high - low, span, out=np.zeros(len(span)), where=span > 0)

        def spread(value: np.ndarray) -> np.ndarray:
            value, count = value * weight[self.owner], len(scale) + 1
            steps = np.bincount(self.first, value, count) - np.bincount(self.stop, value, count)
            return np.cumsum(steps)[:-1]

        return spread(low - slope * self.low["x"]) + spread(slope) * scale

    def lowest_level(self) -> np.ndarray:
        """By losing state, the lowest level at which it loses anything."""
        lowest = np.full(len(self.losing), len(self.timeline.scale))
        np.minimum.at(lowest, self.owner, self.first)
        return lowest

    def top_rows(self) -> np.ndarray:
        """By losing state, the row of the highest level at which it loses anything."""
        order = np.lexsort((self.stop, self.owner))
        last = np.searchsorted(self.owner[order], np.arange(len(self.losing)), "right") - 1
        return self.high["row"][order[last]]

    @cached_property
    def _loses(self) -> np.ndarray:
        positive = self.mw > 0
        return (positive[self.low["row"]] | positive[self.high["row"]]).astype(float)

    def _sum(self, by_level: np.ndarray) -> np.ndarray:
        before = np.append(0.0, np.cumsum(by_level))
        return before[self.stop] - before[self.first]


def trace(
    system: CompositeSystem,
    state: np.ndarray,
    period: np.ndarray,
    keep: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
) -> Curves:
    """The curves of some states, each in its period.

    Before each round, `keep` may choose the states to go on with, from a rough figure for each
    one's energy and its solves so far. The others are left out altogether.
    """
    timeline = system.timeline
    solved = _Solved(system, state)
    everyone, bottom = np.arange(len(state)), timeline.first_level[period]
    high = solved.at(everyone, timeline.top_level(period))
    deep = high["level"] > bottom
    rough_mwh = _rough_mwh(timeline, solved.losses[0], high, period) if keep else None
    if system.curtailer.monotone:
        # With no load nothing is lost: a knot that needs no solve, just below the lowest level.
        high = high[deep & (high["row"] >= 0)]
        low = np.zeros(len(high), _KNOT)
        low["state"], low["level"], low["row"] = high["state"], bottom[high["state"]] - 1, -1
    else:
        low, high = solved.at(everyone[deep], bottom[deep]), high[deep]
    stretches, wanted = [], np.ones(len(state), bool)
    for rounds in itertools.count(1):
        left = (np.maximum(low["row"], high["row"]) >= 0) | (low["neutral"] != high["neutral"])
        left &= high["level"] - low["level"] > 1
        if keep is not None and rough_mwh is not None:
            wanted = keep(rough_mwh, solved.solves)
            left &= wanted[low["state"]]
        if not left.any():
            break
        low, high = low[left], high[left]
        span, rise = high["x"] - low["x"], high["f"] - low["f"]
        size = timeline.shape_mw[period[low["state"]]].sum(axis=1) + abs(high["slope"])
        by_low, by_high = (
            abs(end["slope"] * span - rise) <= _STRAIGHT * span * size for end in (low, high)
        )
        straight = (by_low | by_high) & (np.minimum(low["row"], high["row"]) >= 0)
        straight &= low["neutral"] == high["neutral"]
        dual = np.where(by_high, high["row"], low["row"])
        stretches.append((low[straight], high[straight], dual[straight]))
        low, high = _split(solved, low[~straight], high[~straight], rounds > _TANGENT_ROUNDS)
    return solved.curves(stretches, wanted)


def _rough_mwh(
    timeline: Timeline, found: Losses, top: np.ndarray, period: np.ndarray
) -> np.ndarray:
    """A triangle from the loss at the highest level down to where its tangent reaches zero."""
    root = 1 - np.clip(top["f"] / np.maximum(top["slope"], 1e-9), 0.0, 1.0)
    first = np.searchsorted(2 * timeline.period_of_level + timeline.scale, 2 * period + root)
    begin, length = timeline.by_level[1], np.diff(timeline.start)[period]
    hours = np.maximum(begin[top["level"] + 1] - begin[first], 0.002 * length)
    return np.append(found.mw[:, SYSTEM], 0.0)[found.row] * hours / 2


def _split(
    solved: "_Solved", low: np.ndarray, high: np.ndarray, halve: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The stretches that remain once the levels either side of each bend are solved."""
    timeline = solved.system.timeline
    turn, span = high["slope"] - low["slope"], high["x"] - low["x"]
    ahead = np.divide(
        high["slope"] * span - high["f"] + low["f"], turn, out=span / 2, where=turn > 0
    )
    place = 2 * timeline.period_of_level[high["level"]] + low["x"] + np.clip(ahead, 0, span)
    below = np.searchsorted(2 * timeline.period_of_level + timeline.scale, place, "right") - 1
    halved = halve | (low["neutral"] != high["neutral"])
    below = np.where(halved, (low["level"] + high["level"]) // 2, below)
    below = np.clip(below, low["level"], high["level"] - 1)
    left, right = below > low["level"], below + 1 < high["level"]
    states = np.append(low["state"][left], high["state"][right])
    new = solved.at(states, np.append(below[left], below[right] + 1))
    count = np.count_nonzero(left)
    return np.append(low[left], new[count:]), np.append(new[:count], high[right])


class _Solved:
    """The levels solved so far."""

    def __init__(self, system: CompositeSystem, state: np.ndarray) -> None:
        self.system, self.state = system, state
        self.losses: list[Losses] = []
        self.knots: list[np.ndarray] = []
        self.solves = np.zeros(len(state), int)

    def at(self, which: np.ndarray, level: np.ndarray) -> np.ndarray:
        knots = np.zeros(len(which), _KNOT)
        if len(which):
            found = self.system.evaluate(self.state[which], level)
            rows = sum(len(earlier.mw) for earlier in self.losses)
            knots["state"], knots["level"], knots["x"] = (
                which,
                level,
                self.system.timeline.scale[level],
            )
            knots["row"] = np.where(found.row < 0, -1, found.row + rows)
            knots["f"], knots["slope"], knots["neutral"] = found.merit, found.slope, found.neutral
            self.losses.append(found)
            self.solves += np.bincount(which, minlength=len(self.solves))
            self.knots.append(knots[found.row >= 0])
        return knots

    def curves(
        self, stretches: list[tuple[np.ndarray, np.ndarray, np.ndarray]], wanted: np.ndarray
    ) -> Curves:
        knots = np.concatenate(self.knots)
        low, high, dual = map(
            np.concatenate, zip((knots, knots, knots["row"]), *stretches, strict=True)
        )
        kept = np.flatnonzero(wanted[low["state"]])
        low, high, dual, inner = low[kept], high[kept], dual[kept], kept >= len(knots)
        losing, owner = np.unique(low["state"], return_inverse=True)
        return Curves(
            self.system.timeline,
            losing,
            owner,
            low["level"] + inner,
            high["level"] + ~inner,
            low,
            high,
            dual,
            np.concatenate([found.mw for found in self.losses]),
            np.concatenate([found.gains for found in self.losses]),
            sum((found.fallbacks for found in self.losses), np.zeros(2, int)),
        )
