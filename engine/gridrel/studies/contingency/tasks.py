"""The batches of a contingency analysis, by DC and by AC flow, and the limits that they watch."""

from dataclasses import dataclass

import numpy as np

from gridrel.network.dc.lodf import kept_columns
from gridrel.network.dc.screening import SAME_MW, Screen, empty_results, screen_of, screen_outages
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import State
from gridrel.probability.batches import Batch
from gridrel.studies.contingency.listing import Listing, Tiles
from gridrel.studies.contingency.options import ContingencyOptions
from gridrel.studies.framework.flows.options import voltage_limits
from gridrel.studies.framework.flows.views import ROUNDING
from gridrel.system.grid import Grid

#: A limit that the base case breaks already counts again only if an outage makes it this much
#: worse: as a share of the rating, and in per unit of voltage.
WORSE_LOADING, WORSE_PU = 0.01, 0.005

#: Solves in a batch, times the number of buses.
_DC_WORK, _AC_WORK = 4_000_000, 16_000
_WIDEST_TILE = 160


@dataclass(frozen=True, eq=False)
class Limits:
    """The bounds of each watched element: the branches in MVA, then the buses in per unit.

    Attributes:
        rating_mva: By branch, the rating against which loadings count.
        base: The value in the base case.
        alarm_low, alarm_high: Beyond these a value is a violation.
    """

    rating_mva: np.ndarray
    base: np.ndarray
    low: np.ndarray
    high: np.ndarray
    alarm_low: np.ndarray
    alarm_high: np.ndarray

    @classmethod
    def of(
        cls, grid: Grid, base: Solution, options: ContingencyOptions, *, after: bool = True
    ) -> "Limits":
        """The limits after an outage, or those of the base case itself."""
        rating = grid.branches.ratings(options.ratings if after else "normal")
        vmin, vmax = voltage_limits(grid, options)
        if options.method == "dc":
            vmin, vmax = np.zeros_like(vmin), np.full_like(vmax, np.inf)
        elif after and options.voltage_drop_pu is not None:
            vmin = np.maximum(vmin, base.voltage_pu - options.voltage_drop_pu)
        value = watched(base)
        low = np.append(np.zeros(len(rating)), vmin)
        high = np.append(options.loading_limit * rating, vmax)
        alarm_low, alarm_high = low - ROUNDING, high * (1 + ROUNDING)
        if after:
            margin = np.append(WORSE_LOADING * rating, np.full(len(vmin), WORSE_PU))
            alarm_low = np.where(value < alarm_low, value - margin, alarm_low)
            alarm_high = np.where(value > alarm_high, value + margin, alarm_high)
        return cls(rating, value, low, high, alarm_low, alarm_high)

    def broken(self, value: np.ndarray) -> np.ndarray:
        """The elements whose values are violations."""
        return np.flatnonzero((value < self.alarm_low) | (value > self.alarm_high))

    def severity(self, element: np.ndarray, value: np.ndarray) -> np.ndarray:
        """Points for violations: one per percent of a rating, or per 0.001 pu, beyond the limit."""
        beyond = np.maximum(value - self.high[element], self.low[element] - value)
        per_point = np.append(self.rating_mva / 100, 0.001)
        return beyond / per_point[np.minimum(element, len(self.rating_mva))]


def watched(solution: Solution) -> np.ndarray:
    """The value of each watched element; NaN at a dead bus."""
    return np.append(solution.flow_mva, np.where(solution.live, solution.voltage_pu, np.nan))


@dataclass(frozen=True, eq=False)
class DcTask:
    """Batches of low-rank updates."""

    screen: Screen
    state: State
    limits: Limits
    tiles: Tiles

    @classmethod
    def of(
        cls, solver: PowerFlow, base: Solution, limits: Limits, listing: Listing, order: int
    ) -> "DcTask":
        """The task of a listing."""
        grid = solver.grid
        screen = screen_of(solver, base, listing.elements, listing.groups)
        plain = np.append(screen.signature != 0, False)
        dear = ~plain[np.minimum(listing.elements, len(grid.branches))]
        width = min(max(kept_columns(len(grid.branches)) // 2, 32), _WIDEST_TILE)
        per_batch = max(_DC_WORK // max(len(grid.buses), 200), 1)
        return cls(
            screen,
            base.state,
            limits,
            Tiles.of(listing, dear if order == 2 else None, per_batch, width),
        )

    def __call__(self, batch: int) -> Batch:
        """The findings of one batch."""
        first, second = self.tiles.members(batch)
        rating = self.limits.rating_mva
        limits = rating, self.limits.alarm_high[: len(rating)]
        found = screen_outages(self.screen, self.state, first, second, limits)
        return found._asdict() | {"first": first, "second": second}


@dataclass(frozen=True, eq=False)
class AcTask:
    """Batches of AC solves, each from the base case."""

    solver: PowerFlow
    base: Solution
    limits: Limits
    listing: Listing
    tiles: Tiles

    @classmethod
    def of(
        cls, solver: PowerFlow, base: Solution, limits: Limits, listing: Listing, order: int
    ) -> "AcTask":
        """The task of a listing."""
        per_batch = max(_AC_WORK // max(len(solver.grid.buses), 400), 1)
        dear = np.ones(len(listing.elements), bool) if order == 2 else None
        return cls(solver, base, limits, listing, Tiles.of(listing, dear, per_batch, per_batch))

    def __call__(self, batch: int) -> Batch:
        """The findings of one batch, with each bus's lowest and highest voltage."""
        first, second = self.tiles.members(batch)
        base, rating = self.base, self.limits.rating_mva
        found = empty_results(len(first), len(rating), 0)
        voltage = np.full((len(first), len(base.live)), np.nan)
        lists = [(found.outage, found.element, found.value)]
        for at, members in enumerate(zip(first, second, strict=True)):
            solution = self.solver.after(base, self.listing.outage(*members))
            found.lost_mw[at] = (solution.state.lost_mw - base.state.lost_mw).sum()
            found.islands[at] = max(solution.island_count - base.island_count, 0)
            found.solved[at] = solution.converged
            if solution.converged:
                value, flow = watched(solution), solution.flow_mva
                broken, worse = self.limits.broken(value), flow > found.worst_mva + SAME_MW
                lists.append((np.full(len(broken), at), broken, value[broken]))
                found.loading[at] = (flow / rating).max(initial=0.0)
                found.worst_mva[worse], found.worst_outage[worse] = flow[worse], at
                voltage[at] = value[len(rating) :]
        outage, element, values = map(np.concatenate, zip(*lists, strict=True))
        listed = found._replace(outage=outage, element=element, value=values)
        return listed._asdict() | {"first": first, "second": second, "voltage_pu": voltage}
