"""Constraint generation: the program of a state gains a row only for what is violated.

The first pass moves the preferred dispatch just enough to meet the load. If its flows are within
ratings, the state is proved safe. That screening is the first step of the exact method, so it
cannot change an answer.
"""

import numpy as np

from gridrel.kernels import inner_kernel, merged_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.network.curtailment.arrays import BALANCE, CUT, Columns, Workspace
from gridrel.network.curtailment.dual_newton import EPSILON, QuadraticProgram, dot, solve_dual
from gridrel.network.curtailment.outaged import (
    Intact,
    Outaged,
    fill_factors,
    fill_flows,
    island_count,
)
from gridrel.network.transport.rerouting import Adjacency, reroute

_ROWS_PER_ROUND = 6
_MOST_ROUNDS = 400


@merged_kernel
def generate_constraints(
    intact: Intact,
    state: Outaged,
    routes: Adjacency,
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    tolerance: float,
) -> tuple[int, int]:
    """Solve the program that is set up. Returns its rows, or -1, and a measure of the effort."""
    # Not a plain 0, for which numba would compile each callee a second time.
    rows, effort = len(p.b) * 0, 1
    for _ in range(_MOST_ROUNDS):
        if rows + _ROWS_PER_ROUND > len(p.b):
            rows = _drop_slack_rows(p, work, rows)
            if rows + _ROWS_PER_ROUND > len(p.b):
                break
        _inject(columns, p, work)
        before = rows
        rows = _add_balances(state, columns, p, work, rows, 4 * tolerance)
        if rows == before:
            fill_flows(intact, state, work.injection_mw, work.flow_mw)
            if columns.transport:
                row = work.by_bus[rows]
                held = reroute(routes, state.on, columns.rating, work.flow_mw, 8 * tolerance, row)
                if held > 0:
                    _finish_row(columns, p, work, rows, held, np.int64(CUT))
                    rows += 1
            else:
                rows = _add_overloads(intact, state, columns, p, work, rows, 8 * tolerance)
            if rows == before:
                return rows, effort
        steps = solve_dual(p, rows, tolerance)
        if steps < 0:
            break
        effort += steps * (1 + rows // 8)
    return -1, effort


@inner_kernel
def _inject(columns: Columns, p: QuadraticProgram, work: Workspace) -> None:
    injection, first_link = work.injection_mw, len(columns.centre) - len(columns.link_from)
    for bus in range(len(injection)):
        injection[bus] = -work.load_mw[bus]
    for column in range(len(p.x)):
        injection[columns.bus[column]] += p.x[column]
    for link in range(len(columns.link_from)):
        injection[columns.link_from[link]] -= p.x[first_link + link]


@inner_kernel
def _add_balances(
    state: Outaged,
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    rows: int,
    tolerance: float,
) -> int:
    """An equation for each island that is out of balance."""
    surplus, buses = work.by_island[0], len(state.island)
    for island in range(island_count(state)):
        surplus[island] = 0.0
    for bus in range(buses):
        surplus[state.island[bus]] += work.injection_mw[bus]
    for island in range(island_count(state)):
        if abs(surplus[island]) > tolerance and rows < len(p.b):
            for bus in range(buses):
                work.by_bus[rows, bus] = state.island[bus] == island
            _finish_row(columns, p, work, rows, -surplus[island], np.int64(BALANCE))
            rows += 1
    return rows


@inner_kernel
def _add_overloads(
    intact: Intact,
    state: Outaged,
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    rows: int,
    tolerance: float,
) -> int:
    """A limit for each of the worst overloads, other than those that cannot be relieved."""
    keep_loops_plain()
    flow, rating, found, count = work.flow_mw, columns.rating, work.overloaded, 0
    for branch in range(len(flow)):
        if abs(flow[branch]) > rating[branch] + tolerance:
            found[count] = branch
            count += 1
            for row in range(rows):
                if work.limits[row] == branch and p.y[row] >= p.ceiling[row]:
                    count -= 1
                    break
    for _ in range(min(count, _ROWS_PER_ROUND)):
        worst = 0
        for at in range(count):
            if (
                abs(flow[found[at]]) / rating[found[at]]
                > abs(flow[found[worst]]) / rating[found[worst]]
            ):
                worst = at
        branch = found[worst]
        count -= 1
        found[worst] = found[count]
        fill_factors(intact, state, branch, -1.0 if flow[branch] > 0 else 1.0, work.by_bus[rows])
        _finish_row(columns, p, work, rows, abs(flow[branch]) - rating[branch], branch)
        rows += 1
    return rows


@inner_kernel
def _finish_row(
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    row: int,
    gap: float,
    limit: int | np.int64,
) -> None:
    """Turn a row by bus, which the present dispatch misses by `gap`, into a row of the program."""
    by_bus, entries = work.by_bus[row], p.a[row]
    for column in range(len(entries)):
        entries[column] = by_bus[columns.bus[column]]
    first_link = len(columns.centre) - len(columns.link_from)
    for link in range(len(columns.link_from)):
        entries[first_link + link] -= by_bus[columns.link_from[link]]
    p.b[row], p.y[row], work.limits[row] = dot(entries, p.x, len(entries)) + gap, 0.0, limit
    p.floor[row] = -np.inf if limit == BALANCE else 0.0
    p.ceiling[row] = columns.price_cap / EPSILON if limit >= 0 else np.inf


@inner_kernel
def _drop_slack_rows(p: QuadraticProgram, work: Workspace, rows: int) -> int:
    keep_loops_plain()
    kept = 0
    for row in range(rows):
        if p.y[row] != p.floor[row]:
            for column in range(len(p.x)):
                p.a[kept, column] = p.a[row, column]
            for bus in range(len(work.price)):
                work.by_bus[kept, bus] = work.by_bus[row, bus]
            p.b[kept], p.y[kept], work.limits[kept] = p.b[row], p.y[row], work.limits[row]
            p.floor[kept], p.ceiling[kept] = p.floor[row], p.ceiling[row]
            kept += 1
    return kept


@inner_kernel
def fill_duals(
    routes: Adjacency, state: Outaged, p: QuadraticProgram, work: Workspace, rows: int
) -> None:
    """The cost of one more MW of load at each bus, and the worth of one more MW of each rating."""
    price, value = work.price, work.rating_value
    for bus in range(len(price)):
        price[bus] = 0.0
    for branch in range(len(value)):
        value[branch] = 0.0
    for row in range(rows):
        dual, by_bus = EPSILON * p.y[row], work.by_bus[row]
        if dual != 0.0:
            for bus in range(len(price)):
                price[bus] += dual * by_bus[bus]
            if work.limits[row] >= 0:
                value[work.limits[row]] += dual
            elif work.limits[row] == CUT:
                for branch in range(len(value)):
                    if by_bus[routes.from_bus[branch]] != by_bus[routes.to_bus[branch]]:
                        value[branch] += dual * state.on[branch]
