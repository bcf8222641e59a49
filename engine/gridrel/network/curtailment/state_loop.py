"""The loop over states: set up the program, solve it, record the answer."""

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.curtailment.arrays import (
    ISOLATED,
    MERIT,
    MERIT_SLOPE,
    SHORT,
    TOTAL,
    Columns,
    Input,
    Output,
    Workspace,
)
from gridrel.network.curtailment.constraint_generation import fill_duals, generate_constraints
from gridrel.network.curtailment.dual_newton import EPSILON, QuadraticProgram
from gridrel.network.curtailment.outaged import Intact, Outaged, island_count, switch
from gridrel.network.topology import find_root, join
from gridrel.network.transport.rerouting import Adjacency, fill_hops

#: Effort times size after which the loop hands back, so that a cancel is noticed.
_EFFORT_PER_CALL = 20_000_000

#: The first arguments of `solve_states`, which a caller keeps from one call to the next.
Kept = tuple[Intact, Outaged, Adjacency, Columns, QuadraticProgram, Workspace]


@compact_kernel
def solve_states(
    intact: Intact,
    state: Outaged,
    routes: Adjacency,
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    given: Input,
    output: Output,
    first: int,
    solved: bool,
) -> tuple[int, bool]:
    """Answer questions from `first` on. Returns the next one, and whether it defeated the method.

    In that case its program is left set up, for another solver to fill in. The next call then says
    that its first question is `solved`.
    """
    if solved:
        _record(state, columns, p, work, output, first)
    spent = 0
    for question in range(first + solved, len(given.state)):
        if spent > _EFFORT_PER_CALL or output.used[0] == len(output.shed_mw):
            return question, False
        which = given.state[question]
        solvable = switch(intact, state, given.out[which])
        size_mw = _set_up(routes, columns, p, work, given, which, given.scale[question])
        if not solvable:
            return question, True
        rows, effort = generate_constraints(
            intact, state, routes, columns, p, work, 1e-8 + 1e-12 * size_mw
        )
        if rows < 0:
            return question, True
        spent += effort * (len(p.x) + len(work.flow_mw) + 100)
        if _lost_mw(columns, p, work) > ROUNDING_MW or len(output.flow_mw):
            fill_duals(routes, state, p, work, rows)
            _record(state, columns, p, work, output, question)
        elif len(output.dispatch_mw):
            for source in range(len(columns.centre)):
                output.dispatch_mw[question, source] = p.x[source]
    return len(given.state), False


@inner_kernel
def _set_up(
    routes: Adjacency,
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    given: Input,
    which: int,
    scale: float,
) -> float:
    """The bounds, costs and starting point of a state. Returns its gross load."""
    loads, total, gross = given.load_mw[given.load_row[which]], 0.0, 0.0
    for bus in range(len(loads)):
        load = scale * loads[bus]
        cut = len(given.cut) > 0 and given.cut[which, bus]
        work.load_mw[bus], work.cut_mw[bus] = (0.0, max(load, 0.0)) if cut else (load, 0.0)
        total += load
        gross += abs(load)
    sources, level = len(columns.centre), total / columns.reference_mw
    for source in range(sources):
        limit, link = given.limit_mw[which, source], source >= sources - len(columns.link_from)
        p.low[source], p.high[source] = -limit if link else min(limit, 0.0), max(limit, 0.0)
        cost = given.cost[which, source] if len(given.cost) else columns.cost[source]
        p.size[source], work.cost[source] = abs(limit), cost
        centre = columns.centre[source] * limit * (1.0 if link else level)
        p.wish[source] = centre - abs(limit) * cost * (1 / EPSILON)
        p.x[source] = min(max(p.wish[source], p.low[source]), p.high[source])
    near = len(given.faulted) > 0 and columns.per_hop > 0
    if near:
        for bus in range(len(loads)):
            work.labels[bus] = 0 if given.faulted[which, bus] else -1
        fill_hops(routes, work.labels)
    for column in range(sources, len(p.x)):
        bus = columns.bus[column]
        load = columns.share[column - sources] * work.load_mw[bus]
        cost = columns.cost[column] + (columns.per_hop * max(work.labels[bus], 0) if near else 0.0)
        # A negative load is generation, which can be spilled at no cost.
        work.cost[column] = cost = cost if load >= 0 else 0.0
        p.low[column], p.high[column], p.size[column] = min(load, 0.0), max(load, 0.0), abs(load)
        p.wish[column], p.x[column] = -load * cost * (1 / EPSILON), 0.0
    return gross


@inner_kernel
def _lost_mw(columns: Columns, p: QuadraticProgram, work: Workspace) -> float:
    total = 0.0
    for column in range(len(columns.centre), len(p.x)):
        if p.x[column] > 0:
            total += p.x[column]
    for bus in range(len(work.cut_mw)):
        if work.cut_mw[bus] > 0:
            total += work.cut_mw[bus]
    return total


@inner_kernel
def _record(
    state: Outaged,
    columns: Columns,
    p: QuadraticProgram,
    work: Workspace,
    output: Output,
    question: int,
) -> None:
    """Write down the solution and duals that stand in `p.x` and `work`."""
    keep_loops_plain()
    sources = len(columns.centre)
    if len(output.dispatch_mw):
        for source in range(sources):
            output.dispatch_mw[question, source] = p.x[source]
    if len(output.flow_mw):
        for branch in range(len(work.flow_mw)):
            output.flow_mw[question, branch] = work.flow_mw[branch]
    total = _lost_mw(columns, p, work)
    if total <= ROUNDING_MW:
        return
    row = output.row[question] = output.used[0]
    output.used[0] += 1
    shed, merit, slope = output.shed_mw[row], 0.0, 0.0
    for bus in range(len(shed)):
        shed[bus], output.price[row, bus] = work.cut_mw[bus], work.price[bus]
    for branch in range(len(work.flow_mw)):
        output.rating_value[row, branch] = value = work.rating_value[branch]
        if value >= 0.999 * columns.price_cap:
            merit += value * (abs(work.flow_mw[branch]) - columns.rating[branch])
    for column in range(sources, len(p.x)):
        price = work.price[columns.bus[column]]
        slope += p.high[column] * min(price, work.cost[column]) + p.low[column] * max(price, 0.0)
        merit += work.cost[column] * p.x[column]
        if p.x[column] > 1e-9 * total:
            shed[columns.bus[column]] += p.x[column]
    figures = output.figures[question]
    figures[TOTAL], figures[MERIT], figures[MERIT_SLOPE] = total, merit, slope
    _add_shortages(state, columns, p, work, figures)


@inner_kernel
def _add_shortages(
    state: Outaged, columns: Columns, p: QuadraticProgram, work: Workspace, figures: np.ndarray
) -> None:
    """What would be lost with no ratings: on one bus, and in the islands that DC links join."""
    keep_loops_plain()
    load, supply, parent = work.by_island[0], work.by_island[1], work.labels
    first_link, islands = len(columns.centre) - len(columns.link_from), max(island_count(state), 1)
    for island in range(islands):
        load[island], supply[island], parent[island] = 0.0, 0.0, island
    label = state.island
    for link in range(len(columns.link_from)):
        if p.high[first_link + link] > 0:
            join(parent, label[columns.link_from[link]], label[columns.bus[first_link + link]])
    cut = 0.0
    for bus in range(len(label)):
        load[min(label[bus], islands - 1)] += work.load_mw[bus]
        cut += work.cut_mw[bus]
    for source in range(first_link):
        supply[min(label[columns.bus[source]], islands - 1)] += p.high[source]
    isolated, slope, all_load, all_supply = cut, cut, cut, 0.0
    for island in range(islands - 1, -1, -1):
        root = find_root(parent, island)
        if root != island:
            load[root] += load[island]
            supply[root] += supply[island]
            continue
        all_load += load[island]
        all_supply += supply[island]
        if load[island] > supply[island]:
            isolated += load[island] - supply[island]
            slope += load[island]
    short = max(all_load - all_supply, 0.0)
    figures[SHORT], figures[ISOLATED] = short, isolated
    figures[MERIT] += short + isolated
    figures[MERIT_SLOPE] += slope + (all_load if short > 0 else 0.0)
