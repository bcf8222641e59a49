"""The system under study, and what it loses in any state at any level of load."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.adequacy.composite.ac_check import AcCheck
from gridrel.adequacy.composite.components import Components
from gridrel.adequacy.composite.places import CONTROL, Places
from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.adequacy.composite.timeline import Timeline
from gridrel.adequacy.sequential.network import DRAWS, GIVES, SOURCES_PER_OUTLET
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.curtailment import CurtailmentResults, CurtailmentSolver, Shedding, States
from gridrel.network.curtailment.phase_shifters import overloaded
from gridrel.probability.watch import Watch
from gridrel.probability.weather import Exposure
from gridrel.system.fleet import Fleet
from gridrel.system.grid import Grid
from gridrel.system.stores import RESERVOIR, StoreList
from gridrel.system.system import System

_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Losses:
    """What some states lose. Those that lose nothing have row -1, and equal ones share a row.

    Attributes:
        mw: By (row, place).
        gains: By row, what one more MW would save at each branch, DC link, unit and bus.
        merit, slope: By state, a convex measure of the loss, and its derivative by the scale.
        fallbacks: How many states the general solver answered, and the `neutral` network.
        neutral: By state, whether that network answered.
    """

    row: np.ndarray
    mw: np.ndarray
    gains: np.ndarray
    merit: np.ndarray
    slope: np.ndarray
    fallbacks: np.ndarray
    neutral: np.ndarray

    def dense(self) -> np.ndarray:
        """MW by (state, place)."""
        return np.concatenate([self.mw, np.zeros((1, self.mw.shape[1]))])[self.row]


@dataclass(frozen=True, eq=False)
class CompositeSystem:
    """Everything that a batch needs.

    Attributes:
        neutral: With phase shifters, the same network with them at zero. It answers for the states
            in which they force an overload that no shedding can relieve.
        stores: What the chronological method follows from hour to hour, if anything.
        outlet_unit: For each outlet of a store, the unit that it is, or -1.
    """

    grid: Grid
    fleet: Fleet
    weather: Exposure
    timeline: Timeline
    components: Components
    places: Places
    curtailer: CurtailmentSolver
    neutral: CurtailmentSolver | None
    stores: StoreList | None
    outlet_unit: np.ndarray
    watch: Watch
    ac: AcCheck | None = None

    @classmethod
    def of(
        cls,
        system: System,
        settings: CompositeSettings,
        shedding: Shedding,
        check: Callable[[], object],
    ) -> CompositeSystem:
        """A system made ready to be solved. `check` may raise to cancel."""
        grid, stores, ac = system.grid, system.stores, settings.flow == "ac"
        outlet_unit, outlet_bus = _outlets(system)

        def curtailer_of(network: Grid) -> CurtailmentSolver:
            rating_mw = grid.branches.ratings(settings.ratings) * settings.rating_factor
            extra_bus = np.tile(outlet_bus, SOURCES_PER_OUTLET)
            return CurtailmentSolver.of(
                network,
                rating_mw,
                shedding,
                transport=settings.flow == "transport",
                extra_bus=extra_bus,
            )

        curtailer, neutral = curtailer_of(grid), None
        if not curtailer.monotone:
            neutral = curtailer_of(grid.without_shifts())
        timeline = Timeline.of(system, convex=not ac)
        parts = timeline, Components.of(system), Places.of(grid, ac), curtailer, neutral
        made = cls(
            grid,
            system.fleet,
            system.branch_weather,
            *parts,
            stores or None,
            outlet_unit,
            Watch(check),
        )
        base = made.states(made.intact(1), np.array([timeline.peak_level]))[0]
        made = replace(made, curtailer=curtailer.secured(base.limit_mw[0], base.load_mw[0]))
        return replace(made, ac=AcCheck.of(grid, settings)) if ac else made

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

    def evaluate(self, state: np.ndarray, level: np.ndarray) -> Losses:
        """What each state loses at its level. States that are alike are solved once."""
        key = self.components.fingerprint(state) + level.astype(np.uint64) * _SPREAD
        key, first, same = np.unique(key, return_index=True, return_inverse=True)
        states, own_mw = self.states(state[first], level[first])
        found = self._solve(states, level[first], own_mw, key)
        by_state = {key: getattr(found, key)[same] for key in ("row", "merit", "slope", "neutral")}
        return replace(found, **by_state)

    def evaluate_with_stores(
        self, state: np.ndarray, level: np.ndarray, outlet_mw: np.ndarray
    ) -> tuple[Losses, np.ndarray]:
        """The same where stores give or draw so much by (state, outlet), and MW by (state, place).

        The control is that of the units alone, whether or not load is lost.
        """
        (states, own_mw), fed = self.states(state, level), self.outlet_unit >= 0
        outlets = len(self.fleet) + np.arange(len(fed))
        states.limit_mw[:, np.where(fed, self.outlet_unit, outlets + GIVES * len(fed))] = (
            np.maximum(outlet_mw, 0.0)
        )
        states.limit_mw[:, outlets + DRAWS * len(fed)] = np.minimum(outlet_mw, 0.0)
        found = self._solve(states, level, own_mw)
        mw = found.dense()
        mw[:, CONTROL] = _control(states, self.timeline.scale[level], own_mw)[1]
        return found, mw

    def _solve(
        self, states: States, level: np.ndarray, own_mw: np.ndarray, key: np.ndarray | None = None
    ) -> Losses:
        """`key` names the states for the AC checks."""
        scale, shifted = self.timeline.scale[level], self.neutral is not None
        asked: dict[str, Any] = {"dispatch": bool(self.ac), "check": self.watch}
        found = self.curtailer.solve(states, None, scale, flows=shifted, **asked)
        neutral = np.zeros(len(level), bool)
        if self.neutral is not None:
            neutral = overloaded(found.flow_mw, self.curtailer.columns.rating).sum(axis=1) > 0
            if len(forced := np.flatnonzero(neutral)):
                found = _replaced(
                    found, forced, self.neutral.solve(states, forced, scale[forced], **asked)
                )
        return self._by_place(states, scale, own_mw, found, key, neutral)

    def _by_place(
        self,
        states: States,
        scale: np.ndarray,
        own_mw: np.ndarray,
        found: CurtailmentResults,
        key: np.ndarray | None,
        neutral: np.ndarray,
    ) -> Losses:
        """The curtailer's answers by place, after the AC checks if there are any."""
        load_mw, control = _control(states, scale, own_mw)
        fallbacks = np.array([found.fallbacks, neutral.sum()])
        merit, slope = found.merit + control, (found.merit_slope + load_mw * (control > 0)) / scale
        lost = np.flatnonzero(found.row >= 0)
        gains = self._gains(states.limit_mw[lost], found)
        steps = found.short_mw, found.isolated_mw, found.total_mw
        if self.ac is None or key is None:
            mw = self.places.losses(found.shed_mw, control[lost], *(step[lost] for step in steps))
            return Losses(found.row, mw, gains, merit, slope, fallbacks, neutral)
        shed_mw, flags = self.ac.check_all(states, found, key, self.watch)
        mw = self.places.losses(shed_mw, control, *steps, shed_mw.sum(axis=1))
        mw[:, self.places.any_voltage :] = flags
        kept = mw.any(axis=1)
        gains = np.concatenate([gains, np.zeros((1, gains.shape[1]))])[found.row[kept]]
        row = np.where(kept, np.cumsum(kept) - 1, -1)
        return Losses(row, mw[kept], gains, merit, slope, fallbacks, neutral)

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


def _control(
    states: States, scale: np.ndarray, own_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each state's load, and what the units' own outages leave short of it on one bus."""
    load_mw = scale * states.load_mw.sum(axis=1)[states.load_row]
    return load_mw, np.where(load_mw - own_mw > ROUNDING_MW, load_mw - own_mw, 0.0)


def _replaced(
    found: CurtailmentResults, some: np.ndarray, other: CurtailmentResults
) -> CurtailmentResults:
    """The results with others in place of those for some of the states."""
    found.figures[some] = other.figures
    found.row[some] = np.where(other.row < 0, -1, other.row + len(found.shed_mw))
    if len(found.dispatch_mw):
        found.dispatch_mw[some] = other.dispatch_mw
    lost = found.row >= 0
    details = {
        key: np.concatenate([getattr(found, key), getattr(other, key)])[found.row[lost]]
        for key in ("shed_mw", "price", "rating_value")
    }
    return replace(found, row=np.where(lost, np.cumsum(lost) - 1, -1), **details)


def _outlets(system: System) -> tuple[np.ndarray, np.ndarray]:
    """The unit, or -1, and the bus of each outlet, in the order of the stores and then of units."""
    stores, grid = system.stores, system.grid
    own, fed = np.flatnonzero(stores.kind != RESERVOIR), np.flatnonzero(system.unit_store >= 0)
    order = np.argsort(np.append(own, system.unit_store[fed]), kind="stable")
    bus = [*(grid.buses.position[name] for name in stores.bus[own]), *grid.units.bus[fed]]
    return np.append(np.full(len(own), -1), fed)[order], np.array(bus, np.int64)[order]
