"""Contingency screening by LODF: DC flows after each of many outages, from one factor.

An outage is one or two lists of members. Members count through the branches, then the units, the
DC links, and the buses whose load is cut off.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.lanes import LANES, aligned_zeros
from gridrel.network.balance import Balance, Supply, empty_balance, rebalance, supply_of
from gridrel.network.dc.flow import DcFactor, DcModel, solve_flows
from gridrel.network.dc.lodf import (
    SINGULAR,
    OutageUpdate,
    empty_update,
    fetch_together,
    kept_columns,
    set_outages,
    update_flows,
)
from gridrel.network.dc.network import DcNetwork
from gridrel.network.power_flow import PowerFlow
from gridrel.network.solution import Solution
from gridrel.network.state import Outage, State
from gridrel.network.topology import label_islands, put_ties_last
from gridrel.system.grid import Grid

#: A flow must exceed another by this much to count as worse.
SAME_MW = 1e-6


class Screen(NamedTuple):
    """The base case, and the lists of members: list i is `member[start[i]:start[i + 1]]`."""

    model: DcModel
    factor: DcFactor
    supply: Supply
    branch_on: np.ndarray
    unit_on: np.ndarray
    link_on: np.ndarray
    supplied: np.ndarray
    flow_mw: np.ndarray
    signature: np.ndarray
    start: np.ndarray
    member: np.ndarray


class ScreeningResults(NamedTuple):
    """What a run of outages shows.

    Attributes:
        solved, lost_mw, islands, loading: By outage. `loading` is the highest share of a rating,
            and `islands` counts those that the outage adds.
        worst_mva, worst_outage: By branch, the highest flow and the outage that brings it.
        outage, element, value: One entry per violation.
    """

    solved: np.ndarray
    lost_mw: np.ndarray
    islands: np.ndarray
    loading: np.ndarray
    worst_mva: np.ndarray
    worst_outage: np.ndarray
    outage: np.ndarray
    element: np.ndarray
    value: np.ndarray


class _Forest(NamedTuple):
    """The network with each meshed part drawn together into a node, so that only bridges remain."""

    node: np.ndarray
    bridge: np.ndarray
    from_node: np.ndarray
    to_node: np.ndarray
    on: np.ndarray
    island: np.ndarray


class _Workspace(NamedTuple):
    forest: _Forest
    update: OutageUpdate
    balance: Balance
    on: np.ndarray
    island: np.ndarray
    lanes: np.ndarray
    members: np.ndarray
    out: np.ndarray
    reduced: np.ndarray
    before: np.ndarray
    flow: np.ndarray
    wanted: np.ndarray


def empty_results(outages: int, branches: int, violations: int) -> ScreeningResults:
    """Findings of nothing yet, with room for some violations."""
    by_outage = np.ones(outages, bool), np.zeros(outages), np.zeros(outages, int), np.zeros(outages)
    listed = np.empty(violations, int), np.empty(violations, int), np.empty(violations)
    return ScreeningResults(*by_outage, np.zeros(branches), np.zeros(branches, int), *listed)


def _members(grid: Grid, outage: Outage) -> list[int]:
    outage = outage.spread(grid)
    units = len(grid.branches)
    links = units + len(grid.units)
    loads = links + len(grid.links)
    return [
        *outage.branches,
        *(units + unit for unit in outage.units),
        *(links + link for link in outage.links),
        *(loads + bus for bus in outage.buses + outage.loads),
    ]


def screen_of(
    solver: PowerFlow, base: Solution, singles: np.ndarray, groups: list[Outage]
) -> Screen:
    """The screen of a DC solution, with a list for each single member and then each group."""
    lists = [_members(solver.grid, outage) for outage in groups]
    grid, model, state = solver.grid, solver.dc_model, base.state
    network = DcNetwork(model, state.branch_on)
    return Screen(
        model,
        network.factor,
        supply_of(grid, state, base.consumed_mw(grid)),
        state.branch_on,
        state.unit_on,
        state.link_on,
        state.supplied,
        base.from_mva.real.copy(),
        network.signature,
        np.cumsum([0, *[1] * len(singles), *map(len, lists)]),
        np.append(singles, np.array([member for own in lists for member in own], np.int64)),
    )


def _forest_of(screen: Screen) -> _Forest:
    ends, node = (screen.model.from_bus, screen.model.to_bus), np.empty_like(screen.factor.island)
    meshed = screen.signature != 0
    count = label_islands(*ends, screen.branch_on & meshed, node)
    bridge = np.flatnonzero(screen.branch_on & ~meshed)
    from_node, to_node = (node[end[bridge]] for end in ends)
    scratch = np.empty(len(bridge), bool), np.empty(count, np.int64)
    return _Forest(node, bridge, from_node, to_node, *scratch)


def screen_outages(
    screen: Screen,
    state: State,
    first: np.ndarray,
    second: np.ndarray,
    limits_mw: tuple[np.ndarray, np.ndarray],
) -> ScreeningResults:
    """Take out list `first[i]` together with `second[i]`, or alone where that is -1.

    The limits are each branch's rating, and the flow above which it is a violation.
    """
    buses, branches = len(screen.supplied), len(screen.flow_mw)
    sizes = np.append(np.diff(screen.start), 0)
    most = int((sizes[first] + sizes[second]).max(initial=0))
    work = _Workspace(
        _forest_of(screen),
        empty_update(screen.model, most, kept_columns(branches) if (second >= 0).any() else 0),
        empty_balance(state),
        screen.branch_on.copy(),
        island=np.empty(buses, np.int64),
        lanes=aligned_zeros(buses * LANES),
        members=np.empty(most, np.int64),
        out=np.empty(most, np.int64),
        reduced=np.empty(most, np.int64),
        before=np.empty(branches),
        flow=np.empty(branches),
        wanted=np.empty(LANES, np.int64),
    )
    needed = 16 * len(first) + 1000
    while True:
        found = empty_results(len(first), branches, needed)
        count = _screen(screen, first, second, 1 / limits_mw[0], limits_mw[1], work, found)
        if count <= needed:
            lists = ("outage", "element", "value")
            return found._replace(**{key: getattr(found, key)[:count] for key in lists})
        needed = count


@compact_kernel
def _screen(
    screen: Screen,
    first: np.ndarray,
    second: np.ndarray,
    per_rating: np.ndarray,
    alarm_mw: np.ndarray,
    work: _Workspace,
    found: ScreeningResults,
) -> int:
    """Fill the findings, and return the number of violations even if they do not fit.

    A member that changes injections or is a bridge is an event: the islands must be balanced
    anew. Outages in a row that have the same event as their only one share that work.
    """
    members, out, signature = work.members, work.out, screen.signature
    violations, last_event, lost_mw, islands = 0, -1, 0.0, 0
    for at in range(len(first)):
        if at % LANES == 0:
            _fetch_ahead(screen, first[at : at + LANES], second[at : at + LANES], work)
        size = plain = events = 0
        event = -1
        for listed in (first[at], second[at]):
            for place in range(
                screen.start[listed], screen.start[listed + 1] if listed >= 0 else 0
            ):
                member = screen.member[place]
                if member < len(signature) and not screen.branch_on[member]:
                    continue
                members[size] = member
                size += 1
                if member < len(signature) and signature[member] != 0:
                    out[plain] = member
                    plain += 1
                else:
                    event, events = member, events + 1
        splits, before = put_ties_last(signature, out[:plain], work.reduced) < plain, screen.flow_mw
        if splits or events:
            alone = events == 1 and not splits
            if not (alone and event == last_event):
                lost_mw, islands, plain = _settle(screen, members[:size], work)
                last_event = event if alone else -1
            found.lost_mw[at], found.islands[at], before = lost_mw, islands, work.before
        if set_outages(screen.model, screen.factor, out[:plain], work.update, SINGULAR):
            flow = work.flow
            for branch in range(len(flow)):
                flow[branch] = before[branch]
            update_flows(work.update, out[:plain], flow)
            violations = _record(flow, per_rating, alarm_mw, at, violations, found)
        else:
            found.solved[at] = False
    return violations


@inner_kernel
def _fetch_ahead(screen: Screen, first: np.ndarray, second: np.ndarray, work: _Workspace) -> None:
    """Compute together the missing column of the last member of each of the next outages."""
    update, count = work.update, 0
    for at in range(len(first)):
        listed = first[at] if second[at] < 0 else second[at]
        if screen.start[listed + 1] > screen.start[listed]:
            member = screen.member[screen.start[listed + 1] - 1]
            plain = member < len(screen.signature) and screen.signature[member] != 0
            if plain and update.held[update.slot_of[member]] != member:
                work.wanted[count] = member
                count += 1
    if count > LANES // 4:
        fetch_together(screen.model, screen.factor, work.wanted[:count], update, work.lanes)


@inner_kernel
def _settle(screen: Screen, members: np.ndarray, work: _Workspace) -> tuple[float, int, int]:
    """Balance the islands of an outage, and find their flows with every branch still in.

    Returns the load lost, the islands added, and how many of `work.out` are to be removed.
    """
    model, balance, on = screen.model, work.balance, work.on
    units = len(on)
    links = units + len(balance.unit_on)
    loads = links + len(balance.link_on)
    for unit in range(len(balance.unit_on)):
        balance.unit_on[unit] = screen.unit_on[unit]
    for link in range(len(balance.link_on)):
        balance.link_on[link] = screen.link_on[link]
    before = 0
    for bus in range(len(work.island)):
        balance.supplied[bus] = screen.supplied[bus]
        before = max(before, screen.factor.island[bus] + 1)
    size = 0
    for member in members:
        if member >= loads:
            balance.supplied[member - loads] = 0.0
        elif member >= links:
            balance.link_on[member - links] = False
        elif member >= units:
            balance.unit_on[member - units] = False
        else:
            on[member], work.out[size] = False, member
            size += 1
    island, count = screen.factor.island, before
    if size:
        island, count = work.island, _label(screen, size, work)
    for at in range(size):
        on[work.out[at]] = True
    rebalance(screen.supply, island, count, balance)
    solve_flows(model, screen.factor, balance.injection_mw, work.update.angle, work.before)
    lost_mw = 0.0
    for bus in range(len(island)):
        lost_mw += max(screen.supply.load_mw[bus], 0.0) * (
            screen.supplied[bus] - balance.supplied[bus]
        )
    return lost_mw, count - before, put_ties_last(screen.signature, work.out[:size], work.reduced)


@inner_kernel
def _label(screen: Screen, size: int, work: _Workspace) -> int:
    """Label the islands with `size` branches out: on the far smaller forest, if all are bridges."""
    for at in range(size):
        if screen.signature[work.out[at]] != 0:
            return label_islands(screen.model.from_bus, screen.model.to_bus, work.on, work.island)
    forest = work.forest
    for at in range(len(forest.on)):
        forest.on[at] = work.on[forest.bridge[at]]
    count = label_islands(forest.from_node, forest.to_node, forest.on, forest.island)
    for bus in range(len(work.island)):
        work.island[bus] = forest.island[forest.node[bus]]
    return count


@inner_kernel
def _record(
    flow: np.ndarray,
    per_rating: np.ndarray,
    alarm_mw: np.ndarray,
    outage: int,
    violations: int,
    found: ScreeningResults,
) -> int:
    """Note an outage's flows. The first loop has no jumps, so it runs on vector instructions.

    For that, loadings are compared by their bits, which rise with any number that is not negative.
    """
    worst, worst_outage, bits = found.worst_mva, found.worst_outage, 0
    first, last = len(flow), -1
    for branch in range(len(flow)):
        size = abs(flow[branch])
        loading = size * per_rating[branch]
        bits = max(bits, int(np.float64(loading if loading > 0 else 0.0).view(np.int64)))
        alarm = size > alarm_mw[branch]
        first, last = min(first, branch if alarm else len(flow)), max(last, branch if alarm else -1)
        if size > worst[branch] + SAME_MW:
            worst[branch], worst_outage[branch] = size, outage
    found.loading[outage] = np.int64(bits).view(np.float64)
    for branch in range(first, last + 1):
        if abs(flow[branch]) > alarm_mw[branch]:
            if violations < len(found.value):
                found.outage[violations], found.element[violations] = outage, branch
                found.value[violations] = abs(flow[branch])
            violations += 1
    return violations
