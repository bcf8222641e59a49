"""Minimal cut sets from flow and voltage limits, by load level (Singh, end of 9.5).

Each combination of outages is tried at the peak, and those that fail at every lower level too.
It is a cut set of a load point if it fails there at a lower level than any part of it does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from math import comb

import numpy as np

from gridrel.model.problems import InputError
from gridrel.network.ac import Controls
from gridrel.network.curtailment.phase_shifters import ShifterControl
from gridrel.network.curtailment.solver import States
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import Outage, State
from gridrel.probability.cuts import Members
from gridrel.probability.progress import Progress
from gridrel.studies.cut_sets.loads import Load
from gridrel.studies.cut_sets.options import VOLTAGE, CutSetOptions
from gridrel.system.grid import Grid

_LEAST_SHED_MW = 1e-3
_CELLS_PER_BATCH = 500_000
_AC_BATCH = 20

#: The default order keeps combinations times buses within these, and an order asked for within the
#: last number of combinations.
_DC_EFFORT, _AC_EFFORT, _MOST_COMBINATIONS = 3e7, 2e5, 5e7


def combination_count(events: int, order: int) -> int:
    """The combinations of up to so many events, with the empty one."""
    return sum(comb(events, size) for size in range(order + 1))


def affordable_order(events: int, buses: int, options: CutSetOptions) -> int:
    """The highest order, up to the third, that takes seconds."""
    effort = _AC_EFFORT if options.method == VOLTAGE else _DC_EFFORT
    return next((k for k in (3, 2) if combination_count(events, k) * buses <= effort), 1)


def levels_of(options: CutSetOptions, load: Load) -> np.ndarray:
    """The rising shares of the peak at which outages are tried."""
    return np.unique([*(options.load_levels if load.varies else ()), 1.0])


class Criteria:
    """Finds the lowest load level at which each load point fails.

    Attributes:
        forced: Whether phase shifters have had to be taken back to zero.
    """

    def __init__(
        self,
        grid: Grid,
        outages: Sequence[Outage],
        sinks: Sequence[int],
        load: Load,
        options: CutSetOptions,
        progress: Progress,
    ) -> None:
        self._grid, self._outages, self._sinks = grid, outages, np.array(sinks)
        self._load, self._progress, self._levels = load, progress, levels_of(options, load)
        self._limit_mw = np.append(load.available_mw, grid.links.capacity_mw)
        ratings = grid.branches.ratings(options.ratings)
        control = ShifterControl.of(grid, ratings, load.peak_mw != 0)
        self._curtailer = replace(control, held=control.held.secured(self._limit_mw, load.peak_mw))
        self.forced = False
        widths = len(self._limit_mw), len(grid.branches), len(grid.buses)
        self._lost, self._out, self._cut = (np.zeros((len(outages), n), bool) for n in widths)
        for event, outage in enumerate(outages):
            self._lost[event, [*outage.units, *(len(grid.units) + k for k in outage.links)]] = True
            self._out[event, list(outage.branches)] = True
            self._cut[event, [*outage.buses, *outage.loads]] = True
        self._solver = PowerFlow(grid, True, Controls(distributed_slack=True, reactive_limits=True))
        self._vmin_pu = np.where(grid.buses.vmin_pu > 0, grid.buses.vmin_pu, options.vmin_pu)
        self._bases = list(map(self._base, self._levels)) if options.method == VOLTAGE else []

    def cut_sets(self, order: int) -> list[dict[Members, float]]:
        """For each load point its cut sets, each with the share of the peak above which it cuts."""
        never = len(self._levels)
        known: dict[Members, np.ndarray] = {}
        above = [0.0, *self._levels.tolist()]
        found: list[dict[Members, float]] = [{} for _ in self._sinks]
        for batch in self._batches(order):
            lowest = self._lowest_levels(batch)
            for row in np.flatnonzero((lowest < never).any(axis=1)).tolist():
                members = tuple(batch[row].tolist())
                parts = (p for k in range(len(members)) for p in combinations(members, k))
                new = lowest[row] < never
                for part in parts:
                    if part in known:
                        new &= lowest[row] < known[part]
                for point in np.flatnonzero(new).tolist():
                    known[members] = lowest[row].copy()
                    found[point][members] = above[lowest[row, point]]
        return found

    def _batches(self, order: int) -> Iterator[np.ndarray]:
        count, done = len(self._outages), 0
        total = combination_count(count, order)
        if total > _MOST_COMBINATIONS:
            raise InputError(f"Order {order} makes {total:,} combinations of outages. Lower it.")
        size = _AC_BATCH if self._bases else 1 + _CELLS_PER_BATCH // (1 + self._out.shape[1])
        for width in range(order + 1):
            every = combinations(range(count), width)
            while batch := list(islice(every, size)):
                self._progress.report(done / total, f"Trying outages of order {width}")
                done += len(batch)
                yield np.array(batch, np.int64).reshape(len(batch), width)

    def _lowest_levels(self, batch: np.ndarray) -> np.ndarray:
        """By (combination, load point), the lowest level that fails, or the number of levels."""
        lost, out, cut = (each[batch].any(axis=1) for each in (self._lost, self._out, self._cut))
        states = States(self._limit_mw * ~lost, out, self._load.peak_mw[None], cut=cut)
        lowest = np.full((len(batch), len(self._sinks)), len(self._levels), np.int16)
        asked = np.arange(len(batch))
        for level in reversed(range(len(self._levels))):
            scale = np.full(len(asked), self._levels[level])
            answers = self._curtailer.solve(states, asked, scale, check=self._progress.check)
            self.forced |= len(answers) > 1
            losing = np.zeros(len(asked), bool)
            fails = np.zeros((len(asked), len(self._sinks)), bool)
            for found, stands in answers:
                own = stands & (found.row >= 0)
                fails[own] = found.shed_mw[found.row[own]][:, self._sinks] > _LEAST_SHED_MW
                losing |= own
            for at, row in enumerate(asked if self._bases else ()):
                fails[at] |= self._too_low(self._bases[level], batch[row])[self._sinks]
            lowest[asked] = np.where(fails, level, lowest[asked])
            asked = asked[losing | fails.any(axis=1)]
            if not len(asked):
                break
        return lowest

    def _base(self, level: float) -> Solution:
        self._progress.report(0.0, "Solving the load levels")
        grid = self._grid
        state = replace(
            State.of(grid).with_load(level * self._load.peak_mw),
            available_mw=self._load.available_mw,
            output_mw=np.full(len(grid.units), np.nan),
        )
        ratings = grid.branches.rating_mva
        base = self._solver.base(state, limit_mva=ratings, check=self._progress.check)
        if not base.converged:
            raise InputError(
                f"With everything in service, AC flow has no solution at {100 * level:g} % of the "
                "peak. Run a power flow with reactive limits to see why."
            )
        return base

    def _too_low(self, base: Solution, members: np.ndarray) -> np.ndarray:
        """The buses below their limit. With no solution, those at the point of collapse, or all."""
        self._progress.check()
        outage = Outage()
        for event in members:
            outage |= self._outages[event]
        solution = self._solver.after(base, outage)
        if solution.converged:
            return solution.live & (solution.voltage_pu < self._vmin_pu)
        nose = self._solver.collapse(self._solver.picked_up(base, outage), self._progress.check)
        if nose.solution is not None:
            low = nose.solution.live & (nose.solution.voltage_pu < self._vmin_pu)
            if (low & (self._load.peak_mw > 0)).any():
                return low
        return np.ones(len(self._vmin_pu), bool)
