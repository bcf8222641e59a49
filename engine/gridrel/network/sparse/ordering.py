"""Symbolic factorization: the order in which buses are eliminated, and its fill-in.

It depends on the connections alone, so one pattern serves the DC matrix and the AC Jacobian in
every state of outages.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.hints import keep_loops_plain


class SparsityPattern(NamedTuple):
    """The strict lower triangle of a factor, by columns, in the order of elimination.

    Attributes:
        order: The bus that is eliminated at each step.
        step: The step at which each bus is eliminated.
        start: Step k's entries are `start[k]` to `start[k + 1]`.
        later: Each entry's row, as a step; rising within a column.
        entry: The entry that joins the ends of each branch.

    `start` and `later` are unsigned, which spares kernels the test for negative indices.
    """

    order: np.ndarray
    step: np.ndarray
    start: np.ndarray
    later: np.ndarray
    entry: np.ndarray


def symbolic_factorization(
    bus_count: int, from_bus: np.ndarray, to_bus: np.ndarray
) -> SparsityPattern:
    """The pattern under minimum-degree ordering (scheme 2 of Tinney and Walker, 1967)."""
    pairs = np.concatenate([from_bus * bus_count + to_bus, to_bus * bus_count + from_bus])
    pairs.sort()
    bus, neighbour = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], bus_count)
    room = 16 * len(bus) + 16
    while True:
        degree = np.bincount(bus, minlength=bus_count)
        first, order = np.cumsum(degree) - degree, np.empty(bus_count, np.int64)
        pool = np.empty(room, np.int64)
        pool[: len(bus)] = neighbour
        if _eliminate(pool, len(bus), first, degree, order, np.full((5, bus_count), -1)):
            break
        room *= 4
    step = np.empty_like(order)
    step[order] = np.arange(bus_count)
    start = np.concatenate([[0], np.cumsum(degree[order])])
    column = np.repeat(np.arange(bus_count), degree[order])
    rows = step[pool[(first[order] - start[:-1])[column] + np.arange(start[-1])]]
    keys = np.sort(column * bus_count + rows)
    ends = step[from_bus], step[to_bus]
    entry = np.searchsorted(keys, np.minimum(*ends) * bus_count + np.maximum(*ends))
    return SparsityPattern(
        order, step, start.astype(np.uint32), (keys % bus_count).astype(np.uint32), entry
    )


@compact_kernel
def _eliminate(
    pool: np.ndarray,
    used: int,
    first: np.ndarray,
    degree: np.ndarray,
    order: np.ndarray,
    work: np.ndarray,
) -> bool:
    """Eliminate a bus of least degree at a time; False if the pool is too small for the fill.

    A bus's neighbours are `degree[bus]` numbers of the pool from `first[bus]`. Those that it has
    when it is eliminated stay there, and are its column of the factor.
    """
    keep_loops_plain()
    head, after, before, seen, room = work[0], work[1], work[2], work[3], work[4]
    for bus in range(len(order)):
        room[bus] = degree[bus]
        _enlist(head, after, before, degree[bus], bus)
    least = visit = 0
    for step in range(len(order)):
        while head[least] < 0:
            least += 1
        pivot = order[step] = head[least]
        _delist(head, after, before, least, pivot)
        clique = range(first[pivot], first[pivot] + degree[pivot])
        for member in clique:
            bus, visit = pool[member], visit + 1
            _delist(head, after, before, degree[bus], bus)
            old, needed = first[bus], degree[bus] + degree[pivot] - 2
            if needed > room[bus]:
                first[bus], room[bus], used = used, 2 * needed, used + 2 * needed
                if used > len(pool):
                    return False
            end, seen[bus], seen[pivot] = first[bus], visit, visit
            for source in (range(old, old + degree[bus]), clique):
                for at in source:
                    if seen[pool[at]] != visit:
                        seen[pool[at]], pool[end] = visit, pool[at]
                        end += 1
            degree[bus] = end - first[bus]
            _enlist(head, after, before, degree[bus], bus)
            least = min(least, degree[bus])
    return True


@inner_kernel
def _enlist(head: np.ndarray, after: np.ndarray, before: np.ndarray, degree: int, bus: int) -> None:
    after[bus], before[bus] = head[degree], -1
    if head[degree] >= 0:
        before[head[degree]] = bus
    head[degree] = bus


@inner_kernel
def _delist(head: np.ndarray, after: np.ndarray, before: np.ndarray, degree: int, bus: int) -> None:
    if before[bus] >= 0:
        after[before[bus]] = after[bus]
    else:
        head[degree] = after[bus]
    if after[bus] >= 0:
        before[after[bus]] = before[bus]
