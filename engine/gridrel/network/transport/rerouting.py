"""The transport model: flows may take any path, so only cuts limit them (Ford and Fulkerson)."""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.hints import keep_loops_plain


class Adjacency(NamedTuple):
    """The branches at each bus, `branch[start[bus]:start[bus + 1]]`, and room for a search."""

    from_bus: np.ndarray
    to_bus: np.ndarray
    start: np.ndarray
    branch: np.ndarray
    excess: np.ndarray
    queue: np.ndarray
    came_by: np.ndarray


def adjacency_of(buses: int, from_bus: np.ndarray, to_bus: np.ndarray) -> Adjacency:
    """The routes of a network."""
    ends = np.concatenate([from_bus, to_bus])
    order = np.argsort(ends, kind="stable")
    start = np.searchsorted(ends[order], np.arange(buses + 1))
    branch = order % max(len(from_bus), 1)
    return Adjacency(
        from_bus, to_bus, start, branch, np.empty(buses), *np.empty((2, buses), np.int64)
    )


@inner_kernel
def reroute(
    routes: Adjacency,
    on: np.ndarray,
    rating: np.ndarray,
    flow: np.ndarray,
    tolerance: float,
    row: np.ndarray,
) -> float:
    """Move overloads of `flow` to other paths. Returns 0, or the MW that a full cut holds back.

    In that case `row` is -1 for the buses on the sending side of the cut, and 0 elsewhere.
    """
    keep_loops_plain()
    excess = routes.excess
    for bus in range(len(excess)):
        excess[bus], routes.came_by[bus] = 0.0, -1
    for branch in range(len(flow)):
        over = flow[branch] - min(max(flow[branch], -rating[branch]), rating[branch])
        flow[branch] -= over
        excess[routes.from_bus[branch]] += over
        excess[routes.to_bus[branch]] -= over
    for source in range(len(excess)):
        while excess[source] > tolerance:
            reached = _augment(routes, on, rating, flow, source)
            if reached:
                held = 0.0
                for bus in range(len(row)):
                    row[bus] = 0.0
                for at in range(reached):
                    row[routes.queue[at]] = -1.0
                    held += excess[routes.queue[at]]
                return held
    return 0.0


@inner_kernel
def _augment(
    routes: Adjacency, on: np.ndarray, rating: np.ndarray, flow: np.ndarray, source: int
) -> int:
    """Send excess to the nearest bus that lacks some, or else count the buses within reach."""
    keep_loops_plain()
    queue, came_by, excess = routes.queue, routes.came_by, routes.excess
    queue[0], came_by[source], count, at, sink = source, len(flow), 1, 0, -1
    while at < count and sink < 0:
        bus = queue[at]
        at += 1
        for entry in range(routes.start[bus], routes.start[bus + 1]):
            branch = routes.branch[entry]
            other = routes.from_bus[branch] + routes.to_bus[branch] - bus
            onward = flow[branch] if routes.from_bus[branch] == bus else -flow[branch]
            if on[branch] and came_by[other] < 0 and rating[branch] - onward > 1e-12:
                came_by[other], queue[count] = branch, other
                count += 1
                if excess[other] < -1e-12:
                    sink = other
    if sink >= 0:
        amount = min(excess[source], -excess[sink])
        for sending in range(2):
            bus = sink
            while bus != source:
                branch = came_by[bus]
                sign = 1.0 if routes.to_bus[branch] == bus else -1.0
                if sending:
                    flow[branch] += sign * amount
                else:
                    amount = min(amount, rating[branch] - sign * flow[branch])
                bus = routes.from_bus[branch] + routes.to_bus[branch] - bus
        excess[source] -= amount
        excess[sink] += amount
    for at in range(count):
        came_by[queue[at]] = -1
    return count if sink < 0 else 0


@compact_kernel
def fill_hops(routes: Adjacency, hops: np.ndarray) -> None:
    """Given 0 at some buses and -1 elsewhere, count the branches to the nearest of them."""
    keep_loops_plain()
    count = 0
    for bus in range(len(hops)):
        if hops[bus] == 0:
            routes.queue[count] = bus
            count += 1
    at = 0
    while at < count:
        bus = routes.queue[at]
        at += 1
        for entry in range(routes.start[bus], routes.start[bus + 1]):
            branch = routes.branch[entry]
            other = routes.from_bus[branch] + routes.to_bus[branch] - bus
            if hops[other] < 0:
                hops[other], routes.queue[count] = hops[bus] + 1, other
                count += 1
