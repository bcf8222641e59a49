"""AC checks of a state's DC answer: losses, voltages and reactive limits (CIGRE 3.4.2.2).

Units hold their voltages within their reactive limits and share the losses. Where a voltage is too
low, or there is no solution, load is shed in ever wider rings around the weakest bus, and the least
share that cures it is found by halving. Shedding cannot cure a high voltage, which only counts.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.ac import Controls
from gridrel.network.balance import balanced
from gridrel.network.curtailment import CurtailmentResults, States
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import State
from gridrel.network.transport.rerouting import adjacency_of, fill_hops
from gridrel.system.grid import Grid

#: Rings, in branches from the weakest bus. Only a state with no solution goes beyond the third.
_RINGS = (0, 1, 2, 4, 8, 10**9)
_HALVINGS = 6
_MOST_WEAK_BUSES = 8
_LOSS_ROUNDS = 3
_SETTLED_MW = 0.05
_TOLERANCE_PU = 1e-6
_CACHED_VALUES = 5_000_000


@dataclass(frozen=True, eq=False)
class AcCheck:
    """The solver, the voltage limits by bus, and the answers so far by the state's key."""

    flow: PowerFlow
    vmin_pu: np.ndarray
    vmax_pu: np.ndarray
    known: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Grid, settings: CompositeSettings) -> AcCheck:
        """The checks that the settings ask for."""
        flow = PowerFlow(grid, controls=Controls(distributed_slack=True, reactive_limits=True))
        low, high = grid.buses.vmin_pu, grid.buses.vmax_pu
        return cls(
            flow,
            np.where(low > 0, low, settings.vmin_pu),
            np.where(high > 0, high, settings.vmax_pu),
        )

    def check_all(
        self, states: States, found: CurtailmentResults, keys: np.ndarray, watch: Callable[[], None]
    ) -> tuple[np.ndarray, np.ndarray]:
        """By state: the MW shed by bus, and the violations in the order of `Places`."""
        buses = len(self.vmin_pu)
        shed_mw, flags = np.zeros((len(keys), buses)), np.zeros((len(keys), buses + 2))
        for at, key in enumerate(keys.tolist()):
            watch()
            answer = self.known.get(key) or self._check(states, found, at, watch)
            if len(self.known) * buses < _CACHED_VALUES:
                self.known[key] = answer
            shed_mw[at], flags[at] = answer
        return shed_mw, flags

    def _check(
        self, states: States, found: CurtailmentResults, at: int, watch: Callable[[], None]
    ) -> tuple[np.ndarray, np.ndarray]:
        flow, state = self._operating_point(states, found, at)
        first = _solve(flow, state, None)
        weak = first
        if not first.converged:
            reached = flow.collapse(balanced(flow.grid, state, state.shunt_mw), watch)
            weak = reached.solution or first
            first = weak if reached.share == 1 else first
        voltage = weak.voltage_pu
        broken = weak.live & (
            (voltage < self.vmin_pu - _TOLERANCE_PU) | (voltage > self.vmax_pu + _TOLERANCE_PU)
        )
        if not first.converged:
            broken[self._weakest(weak, weak.live)] = True
        last = self._cured(flow, state, first, weak, watch)
        shed_mw = last.state.lost_mw if last.converged else np.maximum(state.load_mw, 0.0)
        absorbing = (
            first.output_mvar < flow.grid.units.qmin_mvar - _SETTLED_MW
        ) & first.state.unit_on
        reactive = first.at_limit.any() or absorbing.any() or not _holds(flow, first)
        flags = np.append([broken.any(), reactive], broken)
        return np.where(shed_mw > ROUNDING_MW, shed_mw, 0.0), flags

    def _operating_point(
        self, states: States, found: CurtailmentResults, at: int
    ) -> tuple[PowerFlow, State]:
        """The DC answer as a state, and a solver whose DC links follow it."""
        flow, grid = self.flow, self.flow.grid
        assert states.load_row is not None
        load_mw, units = states.load_mw[states.load_row[at]], len(grid.units)
        shed_mw = found.shed_mw[found.row[at]] if found.row[at] >= 0 else 0 * load_mw
        limit_mw, dispatch_mw = states.limit_mw[at], found.dispatch_mw[at]
        if len(grid.links):
            links = replace(grid.links, flow_mw=dispatch_mw[units:].copy())
            flow = replace(flow, grid=replace(grid, links=links))
        return flow, replace(
            State.of(grid).with_load(load_mw),
            branch_on=~states.out[at],
            link_on=limit_mw[units:] > 0,
            unit_on=(limit_mw[:units] > 0) | self._condensers,
            available_mw=limit_mw[:units].copy(),
            output_mw=dispatch_mw[:units].copy(),
            supplied=np.maximum(1 - shed_mw / np.where(load_mw > 0, load_mw, 1.0), 0.0),
        )

    @property
    def _condensers(self) -> np.ndarray:
        """Units with no capacity give reactive power only, wherever their bus is live."""
        grid = self.flow.grid
        return (grid.units.capacity_mw == 0) & grid.buses.in_service[grid.units.bus]

    def _weakest(self, solution: Solution, among: np.ndarray) -> int:
        margin = np.round(np.nan_to_num(solution.voltage_pu) - self.vmin_pu, 7)
        return int(np.lexsort((self.flow.grid.buses.name_rank, margin, ~among))[0])

    def _cured(
        self,
        flow: PowerFlow,
        state: State,
        last: Solution,
        weak: Solution,
        watch: Callable[[], None],
    ) -> Solution:
        """The solution after shedding. A bus that stays too low loses its own load."""
        hopeless = np.zeros(len(self.vmin_pu), bool)
        for _ in range(_MOST_WEAK_BUSES):
            low = last.live & ~hopeless & (last.voltage_pu < self.vmin_pu - _TOLERANCE_PU)
            holds = _holds(flow, last)
            if holds and not low.any():
                break
            bus = self._weakest(last, low) if holds else self._weakest(weak, weak.live)
            cure = self._relieve(flow, state, bus, holds, watch)
            if cure is None and not holds:
                break
            if cure is None:
                hopeless[bus] = True
                lighter = replace(state, supplied=state.supplied * ~hopeless)
                cure = (
                    (lighter, solution)
                    if (solution := _solve(flow, lighter, last)).converged
                    else None
                )
            state, last = cure or (state, last)
        return last

    def _relieve(
        self, flow: PowerFlow, state: State, bus: int, solvable: bool, watch: Callable[[], None]
    ) -> tuple[State, Solution] | None:
        """The least shedding in the smallest ring that gives a solution, or else lifts the bus."""
        branches, on = flow.grid.branches, state.branch_on
        hops = np.where(np.arange(len(self.vmin_pu)) == bus, 0, -1)
        fill_hops(adjacency_of(len(hops), branches.from_bus[on], branches.to_bus[on]), hops)

        def attempt(
            ring: np.ndarray, share: float, near: Solution | None
        ) -> tuple[State, Solution] | None:
            watch()
            lighter = replace(state, supplied=state.supplied * (1 - share * ring))
            found = _solve(flow, lighter, near)
            lifted = (
                not (solvable and found.live[bus]) or found.voltage_pu[bus] >= self.vmin_pu[bus]
            )
            return (lighter, found) if _holds(flow, found) and lifted else None

        for reach in _RINGS[:3] if solvable else _RINGS:
            ring = (((hops >= 0) & (hops <= reach)) | (reach == _RINGS[-1])) & (state.load_mw > 0)
            if ring.any() and (best := attempt(ring, 1.0, None)):
                low, high = 0.0, 1.0
                for _ in range(_HALVINGS):
                    share = (low + high) / 2
                    cure = attempt(ring, share, best[1])
                    low, high, best = (low, share, cure) if cure else (share, high, best)
                return best
        return None


def _holds(flow: PowerFlow, solution: Solution) -> bool:
    """Whether it is a solution. The last unit to hold an island's voltage may be beyond Qmax."""
    beyond = solution.output_mvar > flow.grid.units.qmax_mvar + _SETTLED_MW
    return solution.converged and not (beyond & solution.state.unit_on).any()


def _solve(flow: PowerFlow, state: State, near: Solution | None) -> Solution:
    """Solve, and again while losses take more than the units have, which sheds loads alike."""
    grid = flow.grid
    consumed_mw = state.shunt_mw if near is None else near.consumed_mw(grid)
    for _ in range(_LOSS_ROUNDS):
        point = balanced(grid, state, consumed_mw)
        start = flow.flat(point) if near is None else (near.voltage_pu, near.angle_rad)
        near = flow.start(point, start).run()
        if not near.converged:
            break
        beyond_mw = np.maximum(near.state.output_mw - state.available_mw, 0.0).sum()
        slack_mw = abs(near.state.output_mw - point.state.output_mw).sum()
        shedding = (point.state.supplied < state.supplied - 1e-9).any()
        if (slack_mw if shedding else beyond_mw) < _SETTLED_MW:
            break
        consumed_mw = near.consumed_mw(grid)
    assert near is not None
    return near
