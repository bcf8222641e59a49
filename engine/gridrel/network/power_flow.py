"""Power flow from start to finish: dispatch, balance, solve, and solve again after an outage."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.network.ac.newton import AcModel
from gridrel.network.ac.solver import AcSolve, Controls, ac_model
from gridrel.network.balance import Balanced, balanced
from gridrel.network.dc import DcModel, DcNetwork, dc_model
from gridrel.network.dc.redispatch import redispatch
from gridrel.network.dispatch import dispatch
from gridrel.network.slack import reference_buses, slack_shares
from gridrel.network.solution import Solution
from gridrel.network.state import Outage, State
from gridrel.system.grid import Grid, sum_by

_MOST_ROUNDS = 30

#: A dispatch is final once the slack is this small, and the outputs move this little in a round.
_SETTLED_MW, _STILL_MW = 1e-5, 1e-2

#: The share of a limit up to which a worked-out dispatch loads a branch.
_AIM = 0.999

#: The share of the load to which the point of collapse is found.
_COLLAPSE_PRECISION = 0.004

#: The shares from which that search may start. Too light a load can fail on line charging.
_LIGHTER = (0.875, 0.75, 0.5, 0.25, 0.0625, 0.0078125)


@dataclass(frozen=True, eq=False)
class Collapse:
    """How far an unsolved state gets: the share of its loading, and the solution there."""

    share: float
    solution: Solution | None


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """A grid's solver. It keeps nothing of a solve, so threads may share it."""

    grid: Grid
    ac: bool = True
    controls: Controls = Controls()  # noqa: RUF009

    @cached_property
    def dc_model(self) -> DcModel:
        """The DC model, whose pattern the AC model shares."""
        return dc_model(self.grid)

    @cached_property
    def ac_model(self) -> AcModel:
        """The branch admittances."""
        return ac_model(self.grid, self.dc_model.pattern)

    def base(
        self,
        state: State | None = None,
        *,
        by_cost: bool = True,
        limit_mva: np.ndarray | None = None,
        check: Callable[[], None] = lambda: None,
    ) -> Solution:
        """Dispatch a state, by default that of the tables, and solve it.

        Blank outputs cover load and losses. Where an island has none, a distributed slack moves
        all units within their limits; a single slack takes what the given outputs leave over,
        once the units have shared any difference from the load of the tables. With
        `limit_mva`, blank outputs also keep branches within it as far as they can.
        """
        grid = self.grid
        state = State.of(grid) if state is None else state
        network = DcNetwork(self.dc_model, state.branch_on)
        island, blank = network.island, np.isnan(state.output_mw) & state.unit_on
        follows = (sum_by(island, grid.at_buses(blank), 0) > 0)[island]
        follows |= self.controls.distributed_slack
        as_given = replace(state, load_mw=grid.buses.load_mw, supplied=np.ones(len(island)))
        surplus = np.nan_to_num(as_given.injection_mw(grid))
        limit_mva = limit_mva if blank.any() else None
        consumed, last, iterations = state.shunt_mw, None, 0
        for _ in range(_MOST_ROUNDS):
            extra = np.where(follows, consumed, surplus)
            output = dispatch(grid, state, island, extra, by_cost=by_cost)
            point = balanced(grid, replace(state, output_mw=output), extra)
            if limit_mva is not None:
                cost = np.nan_to_num(grid.units.running_cost) if by_cost else None
                flow, limit = _flows_and_limits(grid, network, point, extra, limit_mva, last)
                change = redispatch(
                    grid, network, flow, limit, _room(grid, point, blank), cost, check
                )
                point = replace(
                    point, state=replace(point.state, output_mw=point.state.output_mw + change)
                )
            solution = self.solve(point, last, check=check)
            iterations += solution.iterations
            output = solution.state.output_mw
            settled = abs(output - point.state.output_mw) @ follows[grid.units.bus] < _SETTLED_MW
            if self.ac and limit_mva is not None:
                settled &= last is not None and abs(output - last.state.output_mw).sum() < _STILL_MW
            if settled or not solution.converged:
                break
            consumed, last = solution.consumed_mw(grid), solution
        return replace(solution, iterations=iterations)

    def after(self, base: Solution, outage: Outage) -> Solution:
        """The solution once the units have picked up what an outage takes away."""
        return self.solve(self.picked_up(base, outage), base, adjust=False)

    def picked_up(self, base: Solution, outage: Outage) -> Balanced:
        """The balanced state after an outage, with the losses as they were before it."""
        state = base.state.without(self.grid, outage)
        return balanced(self.grid, state, base.consumed_mw(self.grid))

    def solve(
        self,
        point: Balanced,
        near: Solution | None = None,
        *,
        adjust: bool = True,
        check: Callable[[], None] = lambda: None,
    ) -> Solution:
        """Solve a balanced state from a solution near it, else from ever more cautious starts."""
        if not self.ac:
            return self._solve_dc(point)
        failed = None
        for start, at_limit in self._starts(point, near):
            check()
            solution = self.start(point, start, at_limit).run(adjust=adjust)
            if solution.converged:
                return solution
            failed = failed or solution
        assert failed is not None
        reached = self.collapse(point, check)
        return reached.solution if reached.solution and reached.share == 1 else failed

    def start(
        self,
        point: Balanced,
        voltages: tuple[np.ndarray, np.ndarray],
        at_limit: np.ndarray | None = None,
    ) -> AcSolve:
        """An AC solve that is ready to run from given magnitudes and angles."""
        return AcSolve(self.grid, self.ac_model, point, self.controls, voltages, at_limit)

    def collapse(self, point: Balanced, check: Callable[[], None] = lambda: None) -> Collapse:
        """Raise loads, outputs and shunts together, each solve from the last, while they solve."""
        for share in _LIGHTER:
            check()
            lighter = _scaled(point, share)
            if (last := self.start(lighter, self.flat(lighter)).run()).converged:
                break
        else:
            return Collapse(0.0, None)
        stride = (1 - share) / 2
        while share < 1 and stride > _COLLAPSE_PRECISION / 2:
            check()
            tried, voltages = min(share + stride, 1.0), (last.voltage_pu, last.angle_rad)
            solution = self.start(_scaled(point, tried), voltages, last.at_limit).run()
            if solution.converged:
                share, last = tried, solution
            else:
                stride = (tried - share) / 2
        return Collapse(share, last)

    def _starts(
        self, point: Balanced, near: Solution | None
    ) -> Iterator[tuple[tuple[np.ndarray, np.ndarray], np.ndarray | None]]:
        buses, live = self.grid.buses, point.live
        if near is not None:
            yield (near.voltage_pu, near.angle_rad), near.at_limit
        elif (buses.voltage_pu[live] > 0).all() and np.nan_to_num(buses.angle_deg).any():
            angle = np.radians(np.nan_to_num(buses.angle_deg))
            yield (np.nan_to_num(buses.voltage_pu), angle), None
        flat = self.flat(point)
        yield (flat if near is None else (near.voltage_pu, flat[1])), None

    def flat(self, point: Balanced) -> tuple[np.ndarray, np.ndarray]:
        """Magnitudes of 1 with the angles of a DC flow, in which loads stand in for the losses."""
        injection = point.state.injection_mw(self.grid)
        weight = abs(point.state.load_mw) + 1e-9
        excess = sum_by(point.island, injection, 0) / sum_by(point.island, weight, 0)
        injection -= weight * excess[point.island]
        reference = reference_buses(self.grid, point)
        return np.ones(len(injection)), self._dc_flow(point, reference, injection)[1]

    def _dc_flow(
        self, point: Balanced, reference: np.ndarray, injection_mw: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        flow, angle = DcNetwork(self.dc_model, point.state.branch_on).solve(injection_mw)
        given = np.radians(np.nan_to_num(self.grid.buses.angle_deg))
        return flow, (angle + (given - angle)[reference[point.island]]) * point.live

    def _solve_dc(self, point: Balanced) -> Solution:
        grid, state, live = self.grid, point.state, point.live
        reference = reference_buses(grid, point)
        shares = slack_shares(grid, point, reference, distributed=self.controls.distributed_slack)
        injection = state.injection_mw(grid) - state.shunt_mw * live
        slack = -shares * sum_by(point.island, injection, 0)[point.island[grid.units.bus]]
        flow, angle = self._dc_flow(point, reference, injection + grid.at_buses(slack))
        return Solution(
            replace(state, output_mw=state.output_mw + slack),
            point.island_count,
            point.island,
            live,
            reference,
            live.astype(float),
            angle,
            flow + 0j,
            -flow + 0j,
            np.zeros(len(grid.units)),
            np.zeros(len(live), int),
            np.zeros(len(live), complex),
        )


def _flows_and_limits(
    grid: Grid,
    network: DcNetwork,
    point: Balanced,
    extra_mw: np.ndarray,
    limit_mva: np.ndarray,
    last: Solution | None,
) -> tuple[np.ndarray, np.ndarray]:
    """DC flows, and their limits less what DC flow missed of the last solution."""
    drawn, limit = extra_mw * point.live, _AIM * limit_mva
    if last is not None:
        missed = last.flow_mva - abs(network.flows(last.state.injection_mw(grid) - drawn))
        limit = np.maximum(limit - missed, 0.0)
    return network.flows(point.state.injection_mw(grid) - drawn) * point.state.branch_on, limit


def _room(grid: Grid, point: Balanced, blank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far down and up the units that had no output may move."""
    output, movable = point.state.output_mw, blank & point.state.unit_on
    low = np.minimum(np.maximum(grid.units.min_output_mw, 0.0), output)
    return (low - output) * movable, (point.state.available_mw - output) * movable


def _scaled(point: Balanced, share: float) -> Balanced:
    state = point.state
    keys = ("output_mw", "load_mw", "load_mvar", "shunt_mw", "shunt_mvar")
    lighter = replace(state, **{key: getattr(state, key) * share for key in keys})
    return Balanced(lighter, point.island_count, point.island, point.live)
