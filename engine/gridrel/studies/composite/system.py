"""The system under study, and what it loses in any state at any level of load."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.curtailment import CurtailmentResults, CurtailmentSolver, Shedding, States
from gridrel.probability.watch import Watch
from gridrel.studies.composite.ac_check import AcCheck
from gridrel.studies.composite.components import Components
from gridrel.studies.composite.options import CompositeOptions
from gridrel.studies.composite.places import Places
from gridrel.studies.composite.timeline import Timeline
from gridrel.studies.composite.weather import Weather
from gridrel.studies.network_demand import Demand
from gridrel.system.fleet import Fleet
from gridrel.system.grid import Grid
from gridrel.system.stores import RESERVOIR, StoreList

_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Losses:
    """What some states lose. Those that lose nothing have row -1, and equal ones share a row.

    Attributes:
        mw: By (row, place).
        gains: By row, what one more MW would save at each branch, DC link, unit and bus.
        merit, slope: By state, a convex measure of the loss, and its derivative by the scale.
    """

    row: np.ndarray
    mw: np.ndarray
    gains: np.ndarray
    merit: np.ndarray
    slope: np.ndarray
    fallbacks: int

    def dense(self) -> np.ndarray:
        """MW by (state, place)."""
        return np.concatenate([self.mw, np.zeros((1, self.mw.shape[1]))])[self.row]


@dataclass(frozen=True, eq=False)
class System:
    """Everything that a batch needs.

    Attributes:
        stores: What the chronological method follows from hour to hour, if anything. Each store
            is two sources after the units: one delivers, one draws.
        reservoir: Each unit's store, or -1.
    """

    grid: Grid
    fleet: Fleet
    weather: Weather
    timeline: Timeline
    components: Components
    places: Places
    curtailer: CurtailmentSolver
    stores: StoreList | None
    reservoir: np.ndarray
    watch: Watch
    ac: AcCheck | None = None

    @classmethod
    def of(cls, case: Case, options: CompositeOptions, check: Callable[[], object]) -> System:
        """The system of a case that the study's check has passed."""
        grid, fleet, ac = Grid.of(case), Fleet.of(case), options.flow == "ac"
        weather = Weather.of(case, grid) if options.dependent_outages else Weather.none()
        demand = Demand.of(case, grid, fleet, options.load == "peak", options.peak_mw)
        timeline = Timeline.of(demand, grid, fleet, weather.season_of_month, convex=not ac)
        stores, reservoir, store_bus = _stores(case, grid, options)
        curtailer = CurtailmentSolver.of(
            grid,
            grid.branches.ratings(options.ratings) * options.rating_factor,
            Shedding.of(case, options.shedding),
            transport=options.flow == "transport",
            extra_bus=np.tile(store_bus, 2),
        )
        components = Components.of(case, grid, fleet, timeline, options.dependent_outages, stores)
        parts = timeline, components, Places.of(case, grid, ac), curtailer, stores, reservoir
        system = cls(grid, fleet, weather, *parts, Watch(check))
        base = system.states(system.intact(1), np.array([timeline.peak_level]))[0]
        system = replace(system, curtailer=curtailer.secured(base.limit_mw[0], base.load_mw[0]))
        return replace(system, ac=AcCheck.of(grid, options)) if ac else system

    @cached_property
    def size(self) -> int:
        """A measure of the work per state: about its microseconds times 40."""
        elements = len(self.grid.buses) + len(self.grid.branches) + len(self.fleet) + 30
        return elements if self.ac is None else 25 * elements + 40_000

    @property
    def chunk(self) -> int:
        """How many states to take at once: some tens of milliseconds of work."""
        return int(np.clip(2 ** int(np.log2(2e6 / self.size)), 16, 4096))

    def intact(self, count: int) -> np.ndarray:
        """So many states with nothing out."""
        return np.zeros((count, len(self.components)), np.uint8)

    def states(self, state: np.ndarray, level: np.ndarray) -> tuple[States, np.ndarray]:
        """The network's view of some states, and the capacity left by the units' own outages."""
        grid, parts, units = self.grid, self.components, len(self.fleet)
        periods, row = np.unique(self.timeline.period_of_level[level], return_inverse=True)
        limit_mw = np.zeros((len(state), len(self.curtailer.columns.centre)))
        unit_mw, link_mw = limit_mw[:, :units], limit_mw[:, limit_mw.shape[1] - len(grid.links) :]
        factor = self.timeline.capacity_factor(periods)
        flat = state.take(parts.unit_at, axis=1) + np.arange(units) * self.fleet.state_mw.shape[1]
        np.multiply(
            self.fleet.state_mw.take(flat), factor[row] if len(factor) > 1 else factor, out=unit_mw
        )
        own_mw = unit_mw.sum(axis=1)
        link_mw[:] = grid.links.capacity_mw * (state[:, parts.link_at] == 0)
        out = state.take(parts.branch_at, axis=1) != 0
        cut = np.zeros((len(state) * bool(parts.groups), len(grid.buses)), bool)
        for component, outage in parts.groups:
            if len(hit := np.flatnonzero(state[:, component])[:, None]):
                unit_mw[hit, list(outage.units)] = link_mw[hit, list(outage.links)] = 0.0
                out[hit, list(outage.branches)] = cut[hit, [*outage.buses, *outage.loads]] = True
        faulted = self._faulted(state, out, cut) if self.curtailer.columns.per_hop else None
        return States(limit_mw, out, self.timeline.bus_load_mw(periods), row, cut, faulted), own_mw

    def evaluate(self, state: np.ndarray, level: np.ndarray, *, dry: bool = False) -> Losses:
        """What each state loses at its level, with reservoirs empty if `dry`.

        States that are alike are solved once.
        """
        key = self.components.fingerprint(state) + level.astype(np.uint64) * _SPREAD
        key, first, same = np.unique(key, return_index=True, return_inverse=True)
        states, own_mw = self.states(state[first], level[first])
        states.limit_mw[:, np.flatnonzero((self.reservoir >= 0) & dry)] = 0.0
        found = self.solve(states, level[first], own_mw, key)
        return replace(found, row=found.row[same], merit=found.merit[same], slope=found.slope[same])

    def solve(
        self, states: States, level: np.ndarray, own_mw: np.ndarray, key: np.ndarray | None = None
    ) -> Losses:
        """The same for states that `states` has prepared. `key` names them for the AC checks."""
        scale = self.timeline.scale[level]
        found = self.curtailer.solve(states, None, scale, dispatch=bool(self.ac), check=self.watch)
        return self.losses(states, scale, own_mw, found, key)

    def losses(
        self,
        states: States,
        scale: np.ndarray,
        own_mw: np.ndarray,
        found: CurtailmentResults,
        key: np.ndarray | None = None,
    ) -> Losses:
        """The curtailer's answers by place, after the AC checks if there are any."""
        load_mw = scale * states.load_mw.sum(axis=1)[states.load_row]
        control = np.where(load_mw - own_mw > ROUNDING_MW, load_mw - own_mw, 0.0)
        merit, slope = found.merit + control, (found.merit_slope + load_mw * (control > 0)) / scale
        lost = np.flatnonzero(found.row >= 0)
        gains = self._gains(states.limit_mw[lost], found)
        steps = found.short_mw, found.isolated_mw, found.total_mw
        if self.ac is None or key is None:
            mw = self.places.losses(found.shed_mw, control[lost], *(step[lost] for step in steps))
            return Losses(found.row, mw, gains, merit, slope, found.fallbacks)
        shed_mw, flags = self.ac.check_all(states, found, key, self.watch)
        mw = self.places.losses(shed_mw, control, *steps, shed_mw.sum(axis=1))
        mw[:, self.places.any_voltage :] = flags
        kept = mw.any(axis=1)
        gains = np.concatenate([gains, np.zeros((1, gains.shape[1]))])[found.row[kept]]
        row = np.where(kept, np.cumsum(kept) - 1, -1)
        return Losses(row, mw[kept], gains, merit, slope, found.fallbacks)

    def _gains(self, limit_mw: np.ndarray, found: CurtailmentResults) -> np.ndarray:
        units, links, price = self.grid.units, self.grid.links, found.price
        usable = limit_mw[:, : len(units)] / np.maximum(units.capacity_mw, ROUNDING_MW)
        linked = limit_mw[:, limit_mw.shape[1] - len(links) :] > 0
        across = abs(price[:, links.to_bus] - price[:, links.from_bus]) * linked
        price = np.maximum(price, 0.0)
        return np.hstack([found.rating_value, across, price[:, units.bus] * usable, price])

    def _faulted(self, state: np.ndarray, out: np.ndarray, cut: np.ndarray) -> np.ndarray:
        grid, parts = self.grid, self.components
        faulted = cut.copy() if len(cut) else np.zeros((len(state), len(grid.buses)), bool)
        unit_out = state[:, parts.unit_at] != 0
        for component, outage in parts.groups:
            unit_out[:, list(outage.units)] |= state[:, [component]] != 0
        for mask, ends in (
            (out, (grid.branches.from_bus, grid.branches.to_bus)),
            (state[:, parts.link_at], (grid.links.from_bus, grid.links.to_bus)),
            (unit_out, (grid.units.bus,)),
        ):
            row, element = np.nonzero(mask)
            for end in ends:
                faulted[row, end[element]] = True
        return faulted


def _stores(
    case: Case, grid: Grid, options: CompositeOptions
) -> tuple[StoreList | None, np.ndarray, np.ndarray]:
    """The stores that are followed, each unit's store, and each store's bus."""
    reservoir = np.full(len(grid.units), -1)
    stores = StoreList.of(case) if options.follows_energy else None
    if not stores:
        return None, reservoir, np.empty(0, np.int64)
    named = case["units"]["reservoir"][grid.units.rows]
    for store in np.flatnonzero(stores.kind == RESERVOIR):
        reservoir[named == stores.names[store]] = store
    return stores, reservoir, np.array([grid.buses.position[name] for name in stores.bus], np.int64)
