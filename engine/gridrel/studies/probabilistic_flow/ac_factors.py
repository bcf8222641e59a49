"""Distribution factors from AC flows (Preston, steps 1 and 3 to 6).

Units hold their voltages without reactive limits, and all loads together are the slack. A branch's
MW are those at its middle, so that it does not matter which end is called From.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridrel.network.ac import AcSolve, Controls, branch_power
from gridrel.network.ac.admittance import end_admittances, power_derivatives, ybus
from gridrel.network.ac.newton import PQ, AcModel, Equations, newton, start_at
from gridrel.network.balance import balanced
from gridrel.network.power_flow import PowerFlow
from gridrel.network.state import State
from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Progress
from gridrel.studies.probabilistic_flow.factors import (
    BLOCK,
    Anchor,
    DcResponse,
    Factors,
    Loads,
    dc_offset_mw,
)
from gridrel.studies.probabilistic_flow.maxgen import MaxGen, ratio
from gridrel.system.grid import sum_by

#: A hundredth of the mismatch that the thesis allows.
_TOLERANCE_PU = 1e-6

#: Dominant flows are scaled by no more than this. On a nearly idle branch the rest is an offset.
_MOST_ADJUSTMENT = 0.5

#: The shares of MaxGen output at which AC flows are tried with branches out.
_SHARES = (1.0, 0.9, 0.8, 0.7)

_ROWS = 1024


class AcResponse:
    """The response of the solved MaxGen case: by its Jacobian, and by its series admittances."""

    def __init__(self, solve: AcSolve, dc: DcResponse) -> None:
        grid, model, point, equations = solve.grid, solve.model, solve.point, solve.equations
        voltage, count = solve.at.voltage, len(grid.buses)
        turns = point.live.copy()
        turns[equations.reference] = False
        unknown = np.flatnonzero(np.append(turns, equations.kind == PQ))
        self._equations = np.flatnonzero(np.append(point.live, equations.kind == PQ))
        power = sparse.hstack(power_derivatives(ybus(model, point.state, grid.base_mva), voltage))
        slack = sparse.csc_array(
            (-equations.share, (np.arange(count), point.island)), (2 * count, point.island_count)
        )[:, np.flatnonzero(point.live[equations.reference])]
        by_unknown = sparse.vstack([power.real, power.imag], "csc")[:, unknown]
        self._jacobian = splu(sparse.hstack([by_unknown, slack], "csr")[self._equations].tocsc())
        admittances = end_admittances(model, point.state.branch_on)
        sent, returned = (
            sparse.hstack(power_derivatives(admittance, voltage, end), "csc").real[:, unknown]
            for admittance, end in zip(admittances, (model.from_bus, model.to_bus), strict=True)
        )
        self._flows = sparse.csr_array((sent - returned) / 2)
        self._flows.resize((len(model.from_bus), len(self._equations)))

        branches, eye = grid.branches, sparse.eye_array(count, format="csr")
        self._ends = eye[branches.from_bus] - eye[branches.to_bus]
        self._series = 1 / ((branches.r_pu + 1j * branches.x_pu) * branches.tap)
        ground = sparse.diags_array(sum_by(equations.reference, np.ones(point.island_count), count))
        nodal = self._ends.T @ sparse.diags_array(self._series) @ self._ends + ground
        self._nodal = splu(nodal.tocsc(), permc_spec="MMD_AT_PLUS_A")
        # Turning back what phase shifters add keeps the angles of a winding's two sides comparable.
        turned = np.exp(1j * (solve.at.angle - dc.network.solve(np.zeros(count))[1]))
        level = np.where(point.live, solve.at.magnitude, 1.0) * turned
        self.voltage = (level[branches.from_bus] + level[branches.to_bus]) / 2

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """See `Response`."""
        given = np.append(injection_mw, 0 * injection_mw)[self._equations]
        return self._flows @ self._jacobian.solve(given)

    def row(self, branch: int) -> np.ndarray:
        """See `Response`."""
        row = np.zeros((2, self._ends.shape[1]))
        row.flat[self._equations] = self._jacobian.solve(self._flows[[branch]].toarray()[0], "T")
        return row[0]

    def currents(self, branch: int) -> np.ndarray:
        """See `Response`, and (9.1) and (9.5)."""
        sent = self._ends[[branch]].toarray()[0].astype(complex)
        return self._series * (self._ends @ self._nodal.solve(sent))


def solve_maxgen(system: MaxGen, dc: DcResponse, progress: Progress) -> AcSolve | None:
    """The solved MaxGen case, or None if it has no AC flow."""
    grid, top_mw = system.grid, system.top_mw[system.grid.units.name_rank]
    supply_mw = sum_by(dc.island, grid.at_buses(top_mw) + grid.link_injection_mw(), 0)
    state = replace(State.of(grid), available_mw=top_mw, output_mw=top_mw)
    point = balanced(grid, state.with_load(dc.share * supply_mw[dc.island]), 0 * dc.share)
    flow = PowerFlow(grid, controls=Controls(distributed_slack=True))
    start = flow.flat(point)
    for last in (False, True):
        progress.check()
        solve = flow.start(point, start)
        solve.equations.share[dc.loaded] = dc.share[dc.loaded]
        if solve.run().converged:
            return solve
        if not last:
            near = flow.collapse(point, progress.check).solution
            start = start if near is None else (near.voltage_pu, near.angle_rad)
    return None


def middle_mw(model: AcModel, voltage: np.ndarray, base_mva: float) -> np.ndarray:
    """The mean of what enters each branch at From and what leaves it at To."""
    sent, returned = branch_power(model, voltage)
    return (sent - returned).real * base_mva / 2


def ac_factors(system: MaxGen, dc: DcResponse, loads: Loads, progress: Progress) -> Factors | None:
    """The factors from one AC flow for each unit's outage, or None if the MaxGen case has none."""
    if (solve := solve_maxgen(system, dc, progress)) is None:
        return None
    grid, response = system.grid, AcResponse(solve, dc)
    flow_mw = middle_mw(solve.model, solve.at.voltage, grid.base_mva) * solve.point.state.branch_on
    of_units = np.empty((len(flow_mw), len(system.unit)), np.float32)
    blocks, unsolved = range(0, len(system.unit), BLOCK), []
    task = partial(_outage_block, system, solve, response, flow_mw, progress)
    with batches(task, len(blocks), progress) as results:
        for first, found in zip(blocks, results, strict=True):
            progress.report(first / len(system.unit), "Solving an AC flow for each unit's outage")
            of_units[:, first : first + BLOCK] = found["factors"].T
            unsolved += found["unsolved"].tolist()
    of_units *= dc.loaded[system.unit_bus]
    offset_mw = dc_offset_mw(system, dc) * solve.point.state.branch_on
    scaled = np.zeros(len(flow_mw))
    for first in range(0, len(flow_mw), _ROWS):
        progress.check()
        rows = slice(first, first + _ROWS)
        scaled[rows] = adjust_dominant(of_units[rows], system.top_mw, (flow_mw - offset_mw)[rows])
        offset_mw[rows] = flow_mw[rows] - of_units[rows] @ system.top_mw
    adjustment = float(ratio(abs(scaled) @ abs(flow_mw), abs(flow_mw).sum()))
    intact = {share: _flows_with(solve, solve.equations.on, share) for share in _SHARES}
    parts = of_units, offset_mw, adjustment, tuple(unsolved), partial(_anchors, solve, intact)
    return Factors(system, dc, response, loads, *parts)


def adjust_dominant(factors: np.ndarray, top_mw: np.ndarray, flow_mw: np.ndarray) -> np.ndarray:
    """Scale each row's factors of the dominant sign so that all units add up to its flow (step 5).

    Returns the share by which each row was scaled.
    """
    forward, backward = np.maximum(factors, 0) @ top_mw, np.maximum(-factors, 0) @ top_mw
    sign = np.where(forward >= backward, 1.0, -1.0)
    change = ratio(sign * (flow_mw - forward + backward), np.maximum(forward, backward))
    change = np.clip(change, -_MOST_ADJUSTMENT, _MOST_ADJUSTMENT)
    factors *= 1 + change[:, None] * (factors * sign[:, None] > 0)
    return change


def _outage_block(
    system: MaxGen,
    solve: AcSolve,
    response: AcResponse,
    flow_mw: np.ndarray,
    progress: Progress,
    block: int,
) -> Batch:
    """The factors of a block of units. Twins at one bus share a flow."""
    units = range(len(system.unit))[block * BLOCK : (block + 1) * BLOCK]
    keys = [(int(system.unit_bus[unit]), float(system.top_mw[unit])) for unit in units]
    columns, failed = {}, set()
    for bus, lost_mw in dict.fromkeys(keys):
        progress.check()
        after_mw = _flows_without(solve, bus, lost_mw) if lost_mw > 1 else None
        if after_mw is None:
            columns[bus, lost_mw] = response.flows(np.eye(1, len(system.bus_share), bus)[0])
            failed |= {(bus, lost_mw)} if lost_mw > 1 else set()
        else:
            columns[bus, lost_mw] = (flow_mw - after_mw) / lost_mw
    unsolved = [unit for unit, key in zip(units, keys, strict=True) if key in failed]
    factors = np.array([columns[key] for key in keys], np.float32)
    return {"factors": factors, "unsolved": np.array(unsolved, np.int64)}


def _flows_without(solve: AcSolve, bus: int, lost_mw: float) -> np.ndarray | None:
    """MW by branch with less output at a bus, and the loads of its island lowered to match."""
    point, equations, base_mva = solve.point, solve.equations, solve.grid.base_mva
    load = (point.state.load_mw + 1j * point.state.load_mvar) * (point.island == point.island[bus])
    power = equations.power + load * ratio(np.array(lost_mw), load.real.sum()) / base_mva
    power[bus] -= lost_mw / base_mva
    return _solved(solve, equations._replace(power=power))


def _anchors(
    solve: AcSolve, intact: dict[float, np.ndarray | None], on: np.ndarray
) -> Iterator[Anchor]:
    """The shares of output that have a flow with the branches of a mask, which splits no island."""
    for share, before_mw in intact.items():
        if before_mw is not None and (after_mw := _flows_with(solve, on, share)) is not None:
            yield Anchor(share, before_mw, after_mw)


def _flows_with(solve: AcSolve, on: np.ndarray, share: float) -> np.ndarray | None:
    """MW by branch with only the branches of a mask, and all units and loads at a share."""
    grid, state, equations = solve.grid, solve.point.state, solve.equations
    load_mva = state.supplied * (state.load_mw + 1j * state.load_mvar)
    net_mva = grid.at_buses(state.output_mw) - load_mva
    power = equations.power - (1 - share) * net_mva / grid.base_mva
    return _solved(solve, equations._replace(on=on & equations.on, power=power))


def _solved(solve: AcSolve, equations: Equations) -> np.ndarray | None:
    at = start_at(solve.model, solve.at.magnitude, solve.at.angle, solve.point.island_count)
    at.slack[:] = solve.at.slack
    if newton(solve.model, equations, at, _TOLERANCE_PU) < 0:
        return None
    return middle_mw(solve.model, at.voltage, solve.grid.base_mva) * equations.on
