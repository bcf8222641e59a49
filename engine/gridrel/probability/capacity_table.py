"""The capacity outage table, with probability and frequency (Singh, section 9.2.1)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.convolution import Levels, add_dense, add_sparse, locate
from gridrel.probability.unit_states import Grid, UnitStates, choose_grid


def _carry_on() -> None:
    """The `check` of a caller that never cancels."""


@dataclass(frozen=True, eq=False)
class CapacityTable:
    """The distribution of available capacity, in arrays by rising outage.

    Frequencies are per hour, and NaN if some unit has no transition rates. On a grid, levels that
    cannot occur are present with no probability.
    """

    units: UnitStates
    grid: Grid
    levels: Levels

    @classmethod
    def from_arrays(cls, state_mw: Any, probability: Any, rates: Any = None) -> CapacityTable:
        """The table of available MW and probability by (unit, state); see `UnitStates.of`."""
        return cls.build(UnitStates.of(state_mw, probability, rates))

    @classmethod
    def two_state(cls, capacity_mw: Any, outage_rate: Any, mttr_h: Any = None) -> CapacityTable:
        """The table of units that are either up or down."""
        return cls.build(UnitStates.two_state(capacity_mw, outage_rate, mttr_h))

    @classmethod
    def build(
        cls, units: UnitStates, grid: Grid | None = None, check: Callable[[], object] = _carry_on
    ) -> CapacityTable:
        """The table of some units, on the grid that suits them unless one is given."""
        grid = grid or choose_grid(units)
        nothing = Levels(np.zeros(1, dtype=np.int64), np.ones(1), np.zeros(1))
        return cls(units, grid, _added(nothing, units, grid, check))

    def extended(self, units: UnitStates, check: Callable[[], object] = _carry_on) -> CapacityTable:
        """The table with more units, on a grid that was chosen with them in mind."""
        levels = _added(self.levels, units, self.grid, check)
        return CapacityTable(self.units.joined(units), self.grid, levels)

    def plus(self, units: UnitStates) -> CapacityTable:
        """The table with any units added. It moves to a finer grid if they need one."""
        if self.grid.sparse or (self.error_mw == 0 and units.rounding(self.grid)[1] > 0):
            return self.build(self.units.joined(units))
        return self.extended(units)

    def without(self, positions: Any) -> CapacityTable:
        """The table with the units at some positions removed.

        The inverse recursion (9.14) subtracts, which ruins the tail at any outage rate and the
        whole table near 0.5. Adding up the others again is stable; `scaled_tables` shares that
        work between many removals.
        """
        return self.build(self.units.take(np.delete(np.arange(len(self.units)), positions)))

    @property
    def step_mw(self) -> float:
        """The spacing of the levels, or 0 where they are listed one by one."""
        return 0.0 if self.grid.sparse else self.grid.step_mw

    @property
    def error_mw(self) -> float:
        """How far rounding to the grid can move a state's capacity; 0 for an exact table."""
        return self._rounding[1]

    @cached_property
    def installed_mw(self) -> float:
        """The capacity with no outage."""
        return math.fsum(self.units.top_mw.tolist())

    @property
    def outage_mw(self) -> np.ndarray:
        """The outage of each level."""
        return self.levels.steps * self.grid.step_mw - self._rounding[0]

    @property
    def capacity_mw(self) -> np.ndarray:
        """The available capacity of each level, falling."""
        return self.installed_mw - self.outage_mw

    @property
    def probability(self) -> np.ndarray:
        """The probability of exactly each level."""
        return self.levels.probability

    @property
    def cumulative(self) -> np.ndarray:
        """The probability of each outage or more."""
        return self._cumulative[:-1]

    @property
    def cumulative_frequency(self) -> np.ndarray:
        """How often per hour each outage or more begins."""
        return self._frequency[:-1]

    def lolp(self, load_mw: Any) -> np.ndarray:
        """P(capacity < load), for loads of any shape. Equality within rounding is served."""
        return self._cumulative[self._first_short(load_mw)]

    def frequency(self, load_mw: Any) -> np.ndarray:
        """How often per hour capacity falls below a constant load."""
        return self._frequency[self._first_short(load_mw)]

    def shortfall_mw(self, load_mw: Any) -> np.ndarray:
        """E[max(load − capacity, 0)]."""
        first = self._first_short(load_mw)
        capacity_mw, beyond_mw = self._shortfall
        return beyond_mw[first] + self._cumulative[first] * (load_mw - capacity_mw[first])

    def shortfall_integral(self, load_mw: Any) -> np.ndarray:
        """The integral of `shortfall_mw` over load, as that is the integral of `lolp`."""
        first = self._first_short(load_mw)
        capacity_mw, beyond_mw = self._shortfall
        above_mw = load_mw - capacity_mw[first]
        mean_mw = beyond_mw[first] + self._cumulative[first] * above_mw / 2
        return self._integrals[0][first] + mean_mw * above_mw

    def frequency_integral(self, load_mw: Any) -> np.ndarray:
        """The integral of `frequency` over load."""
        first = self._first_short(load_mw)
        above_mw = load_mw - self._shortfall[0][first]
        return self._integrals[1][first] + self._frequency[first] * above_mw

    def _first_short(self, load_mw: Any) -> np.ndarray:
        """The first level that cannot serve each load, or one past the last."""
        steps, step_mw = self.levels.steps, self.grid.step_mw
        top_mw = self.installed_mw + self._rounding[0] + ROUNDING_MW
        if self.grid.sparse:
            margin = np.clip((top_mw - np.asarray(load_mw)) / step_mw, -1, steps[-1] + 1)
            return np.searchsorted(steps, np.floor(margin).astype(np.int64), "right")
        loads = np.array(load_mw, dtype=float, order="C", copy=None)
        first = np.empty(loads.shape, dtype=np.int64)
        flat = loads.ravel() if loads.flags.writeable else loads.flatten()
        locate(flat, top_mw - (steps[0] - 1) * step_mw, step_mw, len(steps), first.ravel())
        return first

    @cached_property
    def _rounding(self) -> tuple[float, float]:
        return (0.0, 0.0) if self.grid.sparse else self.units.rounding(self.grid)

    @cached_property
    def _cumulative(self) -> np.ndarray:
        total = _from_the_tail(self.probability)
        return total / total[0]

    @cached_property
    def _frequency(self) -> np.ndarray:
        """Increments sum to zero, so each half is summed from its own end, where they are small."""
        increment = self.levels.increment
        if not self.units.timed:
            return np.full(len(increment) + 1, np.nan)
        from_the_head = -np.concatenate([[0.0], np.cumsum(increment)])
        total = np.where(self._cumulative > 0.5, from_the_head, _from_the_tail(increment))
        return np.maximum(total, 0.0)

    @cached_property
    def _shortfall(self) -> tuple[np.ndarray, np.ndarray]:
        """Each level's capacity, and the expected shortfall at a load equal to it."""
        return np.append(self.capacity_mw, 0.0), self._up_to_each_level(self._cumulative[1:-1])

    @cached_property
    def _integrals(self) -> tuple[np.ndarray, np.ndarray]:
        beyond_mw = self._shortfall[1]
        between_mw = (beyond_mw[:-2] + beyond_mw[1:-1]) / 2
        return self._up_to_each_level(between_mw), self._up_to_each_level(self._frequency[1:-1])

    def _up_to_each_level(self, means: np.ndarray) -> np.ndarray:
        """The integral over load of a function with these means between the levels."""
        gaps_mw = np.diff(self.levels.steps) * self.grid.step_mw
        return np.append(_from_the_tail(means * gaps_mw), 0.0)


def scaled_tables(
    units: UnitStates,
    scale: np.ndarray,
    check: Callable[[], object] = _carry_on,
    grid: Grid | None = None,
) -> Iterator[CapacityTable]:
    """A table for each row of `scale`, by (row, unit), where 0 removes a unit.

    Rows are halved again and again, and a unit is added as soon as the rows agree on it. A unit
    with one spell of maintenance is so added about log2(rows) times, and never subtracted.
    """

    def split(table: CapacityTable, rows: np.ndarray, left: np.ndarray) -> Iterator[CapacityTable]:
        agreed = (rows[:, left] == rows[0, left]).all(axis=0)
        if (added := left[agreed & (rows[0, left] > 0)]).size:
            table = table.extended(units.take(added).scaled(rows[0, added]), check)
        if len(rows) == 1:
            yield table
        else:
            for half in np.array_split(rows, 2):
                yield from split(table, half, left[~agreed])

    if len(scale) == 1:
        kept = units if (scale == 1).all() else units.scaled(scale[0]).take(scale[0] > 0)
        return iter([CapacityTable.build(kept, grid, check)])
    empty = CapacityTable.build(units.take([]), grid or choose_grid(units, scale))
    return split(empty, scale, np.arange(len(units)))


def _added(levels: Levels, units: UnitStates, grid: Grid, check: Callable[[], object]) -> Levels:
    return (add_sparse if grid.sparse else add_dense)(levels, units.on(grid), grid.floor, check)


def _from_the_tail(values: np.ndarray) -> np.ndarray:
    """The sum of each value and all after it, then a zero."""
    total = np.zeros(len(values) + 1)
    np.cumsum(values[::-1], out=total[-2::-1])
    return total
