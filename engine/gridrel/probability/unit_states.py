"""Units as a capacity table needs them, and the grid of MW on which they are added."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.probability.convolution import Levels

#: Capacities count as equal within this.
_FINEST_MW = 1e-9

#: Levels are dropped below the first probability, or the second where that saves seconds.
_FLOORS = (1e-280, 1e-40)

#: The most levels in one table and in all tables of a schedule, and level-by-unit additions.
_EXACT_LIMITS = (4e6, 1e7, 2e10)
_DEEP_LIMITS = (4e6, 4e6, 5e8)
_ROUNDED_LIMITS = (5e5, 4e6, 4e9)
_FEW_LEVELS, _MOST_LISTED = 2e4, 1e6

#: The chance that rounding moves a state's capacity by more than the stated error.
_BEYOND_ERROR = 1e-15


@dataclass(frozen=True)
class Grid:
    """Outages are whole steps. A sparse table lists only the levels that occur."""

    step_mw: float
    floor: float = _FLOORS[0]
    sparse: bool = False


@dataclass(frozen=True, eq=False)
class UnitStates:
    """Each unit's most capacity, and arrays by (unit, state).

    Attributes:
        increment: How often per hour the state is left for more capacity, less how often it is
            entered from less. It is NaN for a unit without transition rates.
    """

    top_mw: np.ndarray
    outage_mw: np.ndarray
    probability: np.ndarray
    increment: np.ndarray

    @classmethod
    def of(
        cls, state_mw: Any, probability: Any, rates: Any = None, *, entering: bool = False
    ) -> UnitStates:
        """From available MW and probability by (unit, state), with states in any order.

        `rates` are per hour by (unit, from, to). A transition towards more capacity leaves every
        set "this outage or more" between its two states, and that gives the increments. With
        `entering` the opposite transitions are counted, which differs only outside steady state.
        """
        mw, shares = np.array(state_mw, dtype=float), np.array(probability, dtype=float)
        increment, possible = np.full(shares.shape, np.nan), shares > 0
        if rates is not None:
            flow = shares[:, :, None] * np.asarray(rates)
            rising = (flow.swapaxes(1, 2) if entering else flow) * (mw[:, :, None] < mw[:, None, :])
            increment = rising.sum(axis=2) - rising.sum(axis=1)
            possible |= np.abs(increment) > 0
        top_mw = np.where(possible, mw, -np.inf).max(axis=1)
        outage_mw = np.where(possible, top_mw[:, None] - mw, 0.0)
        increment[~outage_mw.any(axis=1)] = 0.0
        return cls(top_mw, outage_mw, shares, increment)._widened(2)

    @classmethod
    def two_state(cls, capacity_mw: Any, outage_rate: Any, mttr_h: Any = None) -> UnitStates:
        """Units that are either up or down."""
        mw, down = np.broadcast_arrays(np.atleast_1d(capacity_mw), outage_rate)
        rates = np.zeros((len(mw), 2, 2))
        rates[:, 1, 0] = np.nan if mttr_h is None else 1 / np.asarray(mttr_h, dtype=float)
        return cls.of(np.column_stack([mw, 0 * mw]), np.column_stack([1 - down, down]), rates)

    def __len__(self) -> int:
        return len(self.top_mw)

    @property
    def timed(self) -> bool:
        """Whether every unit has transition rates."""
        return not np.isnan(self.increment).any()

    @property
    def mean_outage_mw(self) -> np.ndarray:
        """Each unit's expected outage."""
        return (self.probability * self.outage_mw).sum(axis=1)

    @property
    def stopped(self) -> np.ndarray:
        """The probability that each unit gives nothing."""
        return (self.probability * (self.outage_mw >= self.top_mw[:, None])).sum(axis=1)

    @property
    def variance(self) -> np.ndarray:
        """The variance of each unit's capacity, in MW²."""
        return (self.probability * (self.outage_mw - self.mean_outage_mw[:, None]) ** 2).sum(axis=1)

    def take(self, units: Any) -> UnitStates:
        """Some of the units, by position or mask."""
        return UnitStates(*(part[units] for part in self._parts))

    def scaled(self, scale: np.ndarray) -> UnitStates:
        """The units with every state's capacity multiplied by a factor of their own."""
        outage_mw = self.outage_mw * scale[:, None]
        return UnitStates(self.top_mw * scale, outage_mw, self.probability, self.increment)

    def joined(self, other: UnitStates) -> UnitStates:
        """These units, then the others."""
        width = max(self.outage_mw.shape[1], other.outage_mw.shape[1])
        pairs = zip(self._widened(width)._parts, other._widened(width)._parts, strict=True)
        return UnitStates(*map(np.concatenate, pairs))

    def on(self, grid: Grid) -> Levels:
        """The units that have outages, in steps. Small ones come first, which is least work."""
        steps = np.rint(self.outage_mw / grid.step_mw).astype(np.int64)
        increment = np.where(np.isnan(self.increment), 0.0, self.increment)
        reach = steps.max(axis=1)
        order = np.lexsort((*increment.T, *self.probability.T, *steps.T, reach))
        order = order[reach[order] > 0]
        return Levels(steps[order], self.probability[order], increment[order])

    def rounding(self, grid: Grid) -> tuple[float, float]:
        """What rounding to a grid adds to the outage: a bias to take out, and a bound on the rest.

        The bound is the worst case, or Bernstein's inequality where that is tighter. The bias is
        left in while the state with no outage, which is exact, still matters.
        """
        error = np.rint(self.outage_mw / grid.step_mw) * grid.step_mw - self.outage_mw
        if not (np.abs(error) > _FINEST_MW).any():
            return 0.0, 0.0
        mean = (self.probability * error).sum(axis=1)
        spread = np.abs(error - mean[:, None])
        log = math.log(2 / _BEYOND_ERROR)
        jump = spread.max() * log / 3
        bernstein = jump + math.sqrt(jump**2 + 2 * log * (self.probability * spread**2).sum())
        if (self.probability * (self.outage_mw == 0)).sum(axis=1).prod() < 1e-6:
            return float(mean.sum()), float(min(bernstein, spread.max(axis=1).sum()))
        return 0.0, float(min(bernstein + abs(mean.sum()), np.abs(error).max(axis=1).sum()))

    @property
    def _parts(self) -> tuple[np.ndarray, ...]:
        return self.top_mw, self.outage_mw, self.probability, self.increment

    def _widened(self, states: int) -> UnitStates:
        missing = states - self.outage_mw.shape[1]
        if missing <= 0:
            return self
        return UnitStates(
            self.top_mw, *(np.pad(p, ((0, 0), (0, missing))) for p in self._parts[1:])
        )


def choose_grid(units: UnitStates, scale: np.ndarray | None = None) -> Grid:
    """The grid for a table, or for the tables of `scaled_tables`.

    It is the outages' common step if that is affordable. Failing that, few levels are listed one
    by one, which is exact too. Only then are outages rounded, to the finest affordable step.
    """
    largest, tables, changes, outage_mw = units, 1, 0, units.outage_mw
    if scale is not None:
        rows, changed = np.nonzero(scale[1:] != scale[:-1])
        largest, tables, changes = units.scaled(scale.max(axis=0)), len(scale), len(changed)
        later_mw = outage_mw[changed] * scale[rows + 1, changed, None]
        outage_mw = np.concatenate([outage_mw * scale[0, :, None], later_mw])
    reach_mw = largest.outage_mw.max(axis=1)
    if not (total_mw := float(reach_mw.sum())):
        return Grid(1.0)
    finest = np.rint(outage_mw / _FINEST_MW)
    common = np.gcd.reduce(finest.astype(np.int64), axis=None) if finest.max() < 2**62 else 1
    common_mw = max(int(common), 1) / round(1 / _FINEST_MW)
    additions = len(units) + changes * math.log2(tables) / 2
    levels = total_mw / common_mw
    if levels <= _FEW_LEVELS and levels * additions <= _DEEP_LIMITS[2] and tables <= 200:
        return Grid(common_mw)

    def least_step_mw(floor: float, limits: tuple[float, float, float]) -> float:
        sigmas = math.sqrt(-2 * math.log(floor))
        span_mw = 2 * sigmas * math.sqrt(largest.variance.sum()) + sigmas * reach_mw.max()
        most = min(limits[0], limits[1] / tables, limits[2] / additions)
        return float(min(span_mw, total_mw) / most)

    listed = _most_levels(largest) if total_mw < 1e9 else math.inf
    can_list = listed * tables <= _MOST_LISTED
    if not (can_list and 30 * listed < levels):
        for floor, limits in zip(_FLOORS, (_DEEP_LIMITS, _EXACT_LIMITS), strict=True):
            if common_mw >= least_step_mw(floor, limits):
                return Grid(common_mw, floor)
    if can_list:
        return Grid(_FINEST_MW, sparse=True)
    return Grid(round_step(least_step_mw(_FLOORS[1], _ROUNDED_LIMITS)), _FLOORS[1])


def round_step(least: float) -> float:
    """The first of 1, 2 or 5 times a power of ten that is at least a value."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)


def _most_levels(units: UnitStates) -> float:
    """A bound on the number of distinct outages: like units only count by how many are out."""
    kinds, counts = np.unique(units.outage_mw, axis=0, return_counts=True)
    total = 1
    for states, count in zip(
        np.count_nonzero(kinds, axis=1).tolist(), counts.tolist(), strict=True
    ):
        total *= math.comb(count + states, states)
        if total > _MOST_LISTED:
            return math.inf
    return total
