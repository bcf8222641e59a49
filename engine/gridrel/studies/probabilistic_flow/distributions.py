"""The distribution of each branch's flow over all states of the units (Preston, chapter 8).

A way is a branch in one direction: twice its position from From to To, and one more the other way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gridrel.probability.weighted_sums import WeightedSums
from gridrel.studies.probabilistic_flow.factors import Factors
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.studies.probabilistic_flow.outages import Outaged

#: A flow is within its rating up to this share above it, which covers single precision.
_ROUNDING = 2e-6

#: Screening lets pass this share of the least probability that is reported.
_SCREENED = 1e-3

#: The exact combinations of large units: per flow at least and at most, and in a whole study.
_COMBINATIONS = (64, 2**16, 3e7)

#: Beyond so many states × branches, a way keeps its result with no branch out in states that
#: cannot change it by more than this share. The moves tried are shares of its rating.
_LARGE, _CALM = 1e5, 0.02
_MOVES = np.append(0.0, np.geomspace(1e-5, 0.3, 16))

#: The factors that are taken between two chances to cancel.
_CHUNK = 2**20


@dataclass(frozen=True, eq=False)
class Overloads:
    """The ways that overload in one state of the branches, how likely, and by how many MW."""

    way: np.ndarray
    probability: np.ndarray
    excess_mw: np.ndarray


@dataclass(frozen=True, eq=False)
class Distributions:
    """Works out flow distributions in any state of the branches.

    Attributes:
        bounds_mw: `WeightedSums.bounds` of the units' part of each flow, with no branch out.
        calm_mw: By way, the change of flow up to which its result with no branch out stands.
        intact: That result: the probability of overload and its expected MW, each by way.
        placed_shortage: Whether relief may choose where a lack of generation is shed.
    """

    factors: Factors
    sums: WeightedSums
    bounds_mw: np.ndarray
    calm_mw: np.ndarray
    intact: np.ndarray
    placed_shortage: bool

    @classmethod
    def of(
        cls,
        factors: Factors,
        options: ProbabilisticFlowOptions,
        states: int,
        check: Callable[[], object],
    ) -> Distributions:
        """Small studies keep more combinations exact, and convolve afresh in every state."""
        least, most, budget = _COMBINATIONS
        size = states * max(len(factors.of_units), 1)
        exact, screen = (
            int(np.clip(budget / size, least, most)),
            _SCREENED * options.min_probability,
        )
        sums = WeightedSums(factors.system.terms, options.increments, exact, screen)
        bounds_mw = sums.bounds(factors.of_units, screen)
        headroom_mw = _headroom_mw(factors, factors.offset_mw)
        calm_mw = headroom_mw - np.column_stack([bounds_mw[2], -bounds_mw[1]]).ravel()
        intact = np.zeros((2, len(calm_mw)))
        for way in _chunks(factors, np.flatnonzero(calm_mw < 0), check) if size > _LARGE else ():
            rows = signed(factors.of_units[way // 2], way)
            rating_mw = factors.system.rating_mw[way // 2]
            intact[:, way], calm_mw[way] = _calm(sums, rows, headroom_mw[way], rating_mw)
        return cls(factors, sums, bounds_mw, calm_mw, intact, options.placed_shortage)

    @property
    def screen(self) -> float:
        """Overloads up to this probability are dropped."""
        return self.sums.negligible

    def overloads(self, state: Outaged, check: Callable[[], object]) -> Overloads:
        """Steps 7 to 9. A way is convolved if the outages matter to it and no bound clears it."""
        calm = np.repeat(state.change_mw(*self.bounds_mw[1:3]), 2) <= self.calm_mw
        found, headroom_mw = self.intact * calm, _headroom_mw(self.factors, state.offset_mw)
        for way in _chunks(self.factors, np.flatnonzero(~calm), check):
            rows = signed(state.of_units(way // 2), way)
            suspect = self.sums.bounds(rows, self.screen)[2] > headroom_mw[way]
            way = way[suspect]
            found[:, way] = self.sums.tails(rows[suspect], headroom_mw[way, None])[:, :, 0]
        way = np.flatnonzero(found[0] > self.screen)
        return Overloads(way, *found[:, way])

    def headroom_mw(self, state: Outaged, way: np.ndarray) -> np.ndarray:
        """The part of each way's rating that is left for the units' flows."""
        return _headroom_mw(self.factors, state.offset_mw)[way]


def _headroom_mw(factors: Factors, offset_mw: np.ndarray) -> np.ndarray:
    rating_mw = factors.system.rating_mw * (1 + _ROUNDING)
    return np.column_stack([rating_mw - offset_mw, rating_mw + offset_mw]).ravel()


def _chunks(
    factors: Factors, ways: np.ndarray, check: Callable[[], object]
) -> Iterator[np.ndarray]:
    size = max(_CHUNK // factors.of_units.shape[1], 1)
    for first in range(0, len(ways), size):
        check()
        yield ways[first : first + size]


def _calm(
    sums: WeightedSums, rows: np.ndarray, headroom_mw: np.ndarray, rating_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tails at the ratings, and how far flows may move either way to little effect."""
    moves_mw = rating_mw[:, None] * _MOVES
    tails = sums.tails(rows, headroom_mw[:, None] + np.hstack([-moves_mw, moves_mw]))
    (more, less), own = np.split(tails, 2, axis=2), tails[:, :, :1]
    same = ((more <= own * (1 + _CALM)) & (less >= own * (1 - _CALM))).all(axis=0)
    steady = np.logical_and.accumulate(same | (more[0] <= sums.negligible), axis=1)
    return own[:, :, 0], (moves_mw * steady).max(axis=1)


def signed(rows: np.ndarray, way: np.ndarray) -> np.ndarray:
    """Factors by (way, anything), turned so that positive ones load the way."""
    return rows * (1 - 2 * (way[:, None] % 2)).astype(np.float32)
