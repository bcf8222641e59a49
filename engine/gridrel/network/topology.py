"""Islands and cuts, from the connections alone."""

import numpy as np

from gridrel.kernels import compact_kernel
from gridrel.kernels.hints import keep_loops_plain


@compact_kernel
def find_root(parent: np.ndarray, node: int) -> int:
    """The representative of a node's set in a union-find forest, halving the path to it."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@compact_kernel
def join(parent: np.ndarray, first: int, second: int) -> bool:
    """Merge the sets of two nodes under the lower root; False if they were one already."""
    first, second = find_root(parent, first), find_root(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second


@compact_kernel
def label_islands(
    from_bus: np.ndarray, to_bus: np.ndarray, on: np.ndarray, island: np.ndarray
) -> int:
    """Fill `island` by bus, numbered from 0 in the order of first buses, and count the islands."""
    keep_loops_plain()
    for bus in range(len(island)):
        island[bus] = bus
    for branch in range(len(on)):
        if on[branch]:
            join(island, from_bus[branch], to_bus[branch])
    count = 0
    for bus in range(len(island)):
        # A parent always precedes its children, so it has its island's number by now.
        if island[bus] == bus:
            island[bus] = count
            count += 1
        else:
            island[bus] = island[island[bus]]
    return count


def islands(
    bus_count: int, from_bus: np.ndarray, to_bus: np.ndarray, on: np.ndarray | None = None
) -> tuple[int, np.ndarray]:
    """The number of islands and each bus's island, over the branches of a mask or all of them."""
    island = np.empty(bus_count, np.int64)
    on = np.ones(len(from_bus), bool) if on is None else on
    return label_islands(from_bus, to_bus, on, island), island


def cut_signatures(
    bus_count: int, from_bus: np.ndarray, to_bus: np.ndarray, on: np.ndarray | None = None
) -> np.ndarray:
    """A number per branch such that the exclusive or over any cut is zero.

    It is a random circulation over GF(2)⁶³ (Pritchard and Thurimella, 2011). So a bridge has
    zero, two branches that together split an island have equal numbers, and a set of outages
    splits an island only if some of its numbers cancel. The converse fails once in 2⁶³.
    A branch that is off has a number of its own.
    """
    signature = np.random.default_rng(0).integers(1, 2**63, len(from_bus))
    on = np.ones(len(from_bus), bool) if on is None else on
    _circulate(
        from_bus, to_bus, on, signature, np.arange(bus_count), *np.zeros((3, bus_count), int)
    )
    return signature


def bridges(
    bus_count: int, from_bus: np.ndarray, to_bus: np.ndarray, on: np.ndarray | None = None
) -> np.ndarray:
    """Which branches split an island by their outage alone."""
    return cut_signatures(bus_count, from_bus, to_bus, on) == 0


@compact_kernel
def put_ties_last(signature: np.ndarray, out: np.ndarray, work: np.ndarray) -> int:
    """Move to the end of `out` the ties, and return how many other branches there are.

    The others split no island, and the ties join as a tree the parts that all of `out` leaves.
    This is Gaussian elimination over GF(2). `work` is int64 and at least as long as `out`.
    """
    others = 0
    for at in range(len(out)):
        value = signature[out[at]]
        for earlier in range(others):
            if value ^ work[earlier] < value:
                value ^= work[earlier]
        if value != 0:
            out[at], out[others], work[others] = out[others], out[at], value
            others += 1
    return others


@compact_kernel
def _circulate(
    from_bus: np.ndarray,
    to_bus: np.ndarray,
    on: np.ndarray,
    signature: np.ndarray,
    parent: np.ndarray,
    degree: np.ndarray,
    incident: np.ndarray,
    excess: np.ndarray,
) -> None:
    """Keep the numbers off a spanning forest, and balance each bus from the leaves inward."""
    keep_loops_plain()
    for branch in range(len(on)):
        if on[branch]:
            in_forest = join(parent, from_bus[branch], to_bus[branch])
            for bus in (from_bus[branch], to_bus[branch]):
                if in_forest:
                    degree[bus] += 1
                    incident[bus] ^= branch
                else:
                    excess[bus] ^= signature[branch]
    for leaf in range(len(parent)):
        while degree[leaf] == 1:
            branch = incident[leaf]
            other = from_bus[branch] + to_bus[branch] - leaf
            signature[branch] = excess[leaf]
            excess[other] ^= excess[leaf]
            incident[other] ^= branch
            degree[leaf] = 0
            degree[other] -= 1
            leaf = other
