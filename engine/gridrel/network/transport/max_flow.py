"""Maximum flow between areas with a surplus and areas with a deficit (Ford and Fulkerson).

Interface e has two arcs: 2e from its first area to its second, and 2e + 1 back. The source and
sink of the textbook network are folded into each area's margin, generation less load.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.model.schema import ROUNDING_MW

_UNSEEN, _ROOT = -2, -1


class FlowNetwork(NamedTuple):
    """A graph, and the state of one flow on it. Each thread needs its own.

    Attributes:
        tail: The area that each arc leaves. The arc ends at `tail[arc ^ 1]`.
        first, inward: The arcs into area i are `inward[first[i]:first[i + 1]]`.
        excess_mw: What each area has left after the flow: negative where load is unserved.
        room_mw: What each arc can still carry.
        short: After `augment`, the areas where more generation would serve more load. They are
            the sink side of the smallest minimum cut.
    """

    tail: np.ndarray
    first: np.ndarray
    inward: np.ndarray
    excess_mw: np.ndarray
    room_mw: np.ndarray
    short: np.ndarray
    via: np.ndarray
    queue: np.ndarray


def flow_network(areas: int, ends: np.ndarray) -> FlowNetwork:
    """The network of the interfaces that join the areas `ends[e, 0]` and `ends[e, 1]`."""
    tail, head = ends.ravel().astype(np.int64), ends[:, ::-1].ravel()
    inward = np.argsort(head, kind="stable").astype(np.int64)
    first = np.searchsorted(head[inward], np.arange(areas + 1)).astype(np.int64)
    via, queue = np.zeros((2, areas), np.int64)
    flow = np.zeros(areas), np.zeros(len(tail)), np.zeros(areas, np.bool_)
    return FlowNetwork(tail, first, inward, *flow, via, queue)


@compact_kernel
def set_limits(
    arc: np.ndarray, state_mw: np.ndarray, state: np.ndarray, limit_mw: np.ndarray
) -> None:
    """Add up circuits' limits, given by (circuit, state, along or against its arc), by arc."""
    keep_loops_plain()
    for each in range(len(limit_mw)):
        limit_mw[each] = 0.0
    for circuit in range(len(arc)):
        limit_mw[arc[circuit]] += state_mw[circuit, state[circuit], 0]
        limit_mw[arc[circuit] ^ 1] += state_mw[circuit, state[circuit], 1]


@compact_kernel
def solve(net: FlowNetwork, margin_mw: np.ndarray, limit_mw: np.ndarray) -> float:
    """The least unserved load for these margins by area and limits by arc."""
    keep_loops_plain()
    for area in range(len(margin_mw)):
        net.excess_mw[area] = margin_mw[area]
    for arc in range(len(limit_mw)):
        net.room_mw[arc] = limit_mw[arc]
    return augment(net)


@compact_kernel
def augment(net: FlowNetwork) -> float:
    """Add to the present flow until it is the most, and return the load left unserved.

    Each pass searches backwards from all deficits at once, and draws on every surplus it meets.
    """
    keep_loops_plain()
    excess, via, queue = net.excess_mw, net.via, net.queue
    while True:
        count, unserved, moved = 0, 0.0, False
        for area in range(len(excess)):
            via[area] = _UNSEEN
            net.short[area] = excess[area] < -ROUNDING_MW
            if net.short[area]:
                via[area], queue[count] = _ROOT, area
                unserved -= excess[area]
                count += 1
        at, wanted = 0, unserved
        while at < count and wanted > ROUNDING_MW:
            for slot in range(net.first[queue[at]], net.first[queue[at] + 1]):
                arc = net.inward[slot]
                area = net.tail[arc]
                if via[area] == _UNSEEN and net.room_mw[arc] > ROUNDING_MW:
                    via[area], queue[count], net.short[area] = arc, area, True
                    count += 1
                    if excess[area] > ROUNDING_MW:
                        wanted -= _send(net, area)
                        moved = True
            at += 1
        if not moved:
            return unserved


@inner_kernel
def _send(net: FlowNetwork, source: int) -> float:
    """Send all that fits along the search tree from a surplus to its deficit."""
    amount, area = net.excess_mw[source], source
    while net.via[area] != _ROOT:
        amount = min(amount, net.room_mw[net.via[area]])
        area = net.tail[net.via[area] ^ 1]
    amount = min(amount, -net.excess_mw[area])
    net.excess_mw[source] -= amount
    net.excess_mw[area] += amount
    area = source
    while net.via[area] != _ROOT:
        arc = net.via[area]
        net.room_mw[arc] -= amount
        net.room_mw[arc ^ 1] += amount
        area = net.tail[arc ^ 1]
    return amount


@compact_kernel
def add_limiting(net: FlowNetwork, weight: float, totals: np.ndarray) -> None:
    """After `augment`, add a weight to each arc on which more capacity would serve more load.

    These arcs are in every minimum cut: a surplus can reach their tail, and their head is short.
    """
    keep_loops_plain()
    count = 0
    for area in range(len(net.via)):
        net.via[area] = _UNSEEN
        if net.excess_mw[area] > ROUNDING_MW:
            net.via[area], net.queue[count] = _ROOT, area
            count += 1
    at = 0
    while at < count:
        for slot in range(net.first[net.queue[at]], net.first[net.queue[at] + 1]):
            arc = net.inward[slot] ^ 1
            head = net.tail[arc ^ 1]
            if net.short[head]:
                totals[arc] += weight
            elif net.via[head] == _UNSEEN and net.room_mw[arc] > ROUNDING_MW:
                net.via[head], net.queue[count] = arc, head
                count += 1
        at += 1
