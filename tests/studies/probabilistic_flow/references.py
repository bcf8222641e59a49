"""The probabilistic load flow's figures by plain methods: dense matrices, enumeration, AC flows."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy.sparse.csgraph import connected_components

from gridrel import Progress
from gridrel.network.balance import balanced
from gridrel.network.power_flow import PowerFlow
from gridrel.network.state import State
from gridrel.studies.framework.runner import run_study
from gridrel.studies.probabilistic_flow import factors_of
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.studies.probabilistic_flow.outages import Outaged
from gridrel.system.grid import Grid
from gridrel.system.system import System
from tests.network.reference_program import reference_curtailment


def flow_study(case, workers=1, **options):
    return run_study("probabilistic-flow", case, progress=Progress(workers=workers), **options)


def factors(case, **options):
    return factors_of(case, ProbabilisticFlowOptions(**options), Progress(workers=1))


def overloads(result):
    table = result.table("overloads")
    return dict(zip(table["branch"], table["probability"], strict=True))


def unit_states(fleet):
    """Available MW by (combination, unit), and each combination's probability."""
    chosen = np.arange(len(fleet)), np.array(list(product(*map(range, fleet.state_count))))
    return fleet.state_mw[chosen], fleet.probability[chosen].prod(axis=1)


def branch_states(grid, order):
    """Masks of the branches in service, with their probabilities given one of them."""
    down = grid.branches.unavailability
    sets = [out for size in range(order + 1) for out in combinations(np.flatnonzero(down), size)]
    masks = np.array([~np.isin(np.arange(len(down)), out) for out in sets])
    probability = np.where(masks, 1 - down, down).prod(axis=1)
    return zip(masks, probability / probability.sum(), strict=True)


def maxgen_loads(grid):
    return grid.buses.load_mw * grid.units.capacity_mw.sum() / grid.buses.load_mw.sum()


def dense_flows(grid, on):
    """Factors by (branch, unit), the flows with no unit running, and each bus's island."""
    branches, eye, load_mw = grid.branches, np.eye(len(grid.buses)), maxgen_loads(grid)
    ends = (eye[branches.from_bus] - eye[branches.to_bus]) * on[:, None]
    b = grid.base_mva / (branches.x_pu * branches.tap) * on
    island = connected_components(ends.T @ ends != 0)[1]
    shares = (b[:, None] * ends) @ np.linalg.pinv(ends.T @ (b[:, None] * ends))
    drawn = (island[:, None] == island) * load_mw[:, None]
    room_mw, bus = drawn.sum(axis=0), grid.units.bus
    to_loads = shares @ (eye - drawn / np.maximum(room_mw, 1e-9))
    capacity_mw = (island[bus, None] == island[bus]) @ grid.units.capacity_mw
    linked_mw, pushed = grid.link_injection_mw(), b * branches.shift_rad
    scale = np.clip((room_mw - (island[:, None] == island) @ linked_mw)[bus] / capacity_mw, 0, 1)
    offset_mw = shares @ ends.T @ pushed - pushed + to_loads @ linked_mw
    return to_loads[:, bus] * scale, offset_mw, island


def enumerated_overloads(case, order=0, rating_factor=1.0):
    grid, total = Grid.of(case), 0.0
    available_mw, probability = unit_states(System.of(case).fleet)
    for on, weight in branch_states(grid, order):
        of_units, offset_mw, _ = dense_flows(grid, on)
        over = (
            abs(available_mw @ of_units.T + offset_mw)
            > rating_factor * grid.branches.rating_mva + 1e-7
        )
        total = total + weight * probability @ over
    return {name: p for name, p in zip(grid.branches.names, total, strict=True) if p >= 1e-12}


def convolved_tail(moves_mw, down, margin_mw, step_mw):
    """P(sum of the moves of the units that are out > margin), on a grid with no interpolation."""
    steps = np.rint(moves_mw / step_mw).astype(int)
    low = -steps[steps < 0].sum()
    mass = np.zeros(abs(steps).sum() + 1)
    first = last = low
    mass[low] = 1.0
    for unit in np.argsort(abs(steps))[np.count_nonzero(steps == 0) :]:
        step, own = steps[unit], mass[first : last + 1]
        moved = own * down[unit]
        own -= moved
        mass[first + step : last + step + 1] += moved
        first, last = first + min(step, 0), last + max(step, 0)
    return mass[(np.arange(len(mass)) - low) * step_mw > margin_mw].sum()


def programmed_risk(case, order, load_mw):
    """LOLP and EDNS with a linear program for each island of each state. No DC links."""
    grid, risk = Grid.of(case), np.zeros(2)
    room_mw = maxgen_loads(grid)
    for on, weight in branch_states(grid, order):
        island = dense_flows(grid, on)[2]
        for available_mw, probability in zip(*unit_states(System.of(case).fleet), strict=True):
            short_mw = 0.0
            for part in np.unique(island[room_mw > 0]):
                own_mw = room_mw * (island == part)
                shed_mw = reference_curtailment(
                    grid, on, available_mw, own_mw, grid.branches.rating_mva
                )
                short_mw += max(own_mw.sum() * (load_mw / room_mw.sum() - 1) + shed_mw, 0.0)
            risk += weight * probability * np.array([short_mw > 1e-6, short_mw])
    return risk


def ac_flows(grid, out, available_mw):
    """MW at the middle of each branch by a full AC flow with the loads as slack, or None."""
    on = ~np.isin(np.arange(len(grid.branches)), out)
    share = grid.buses.load_mw / grid.buses.load_mw.sum()
    state = replace(State.of(grid), branch_on=on, output_mw=available_mw)
    point = balanced(grid, state.with_load(share * available_mw.sum()), 0 * share)
    flow = PowerFlow(grid)
    solve = flow.start(point, flow.flat(point))
    solve.equations.share[:] = share
    found = solve.run()
    return (found.from_mva - found.to_mva).real / 2 if found.converged else None


def updated_and_solved(found, sets, units_out=()):
    """MW by (set, branch) from the updated factors and from AC flows, where neither splits."""
    grid, pairs = found.system.grid, []
    available_mw = grid.units.capacity_mw * ~np.isin(grid.units.names, units_out)
    for out in sets:
        state = Outaged(found, np.array(out, np.int64))
        if state.split is None and (solved := ac_flows(grid, out, available_mw)) is not None:
            rows = state.of_units(np.arange(len(grid.branches)))
            pairs.append((rows @ available_mw[found.system.unit] + state.offset_mw, solved))
    return np.array(pairs).swapaxes(0, 1)
