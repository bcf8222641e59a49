"""From free points to grid cells, one node each, with few crossings."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

_CROSSING = 3.0
_THROUGH_NODE = 10.0
_LEVEL = 0.7
_UPRIGHT = 0.35
_MOVES = np.array([complex(x, y) for x in range(-2, 3) for y in range(-2, 3)])
_MOVES = _MOVES[np.argsort(np.abs(_MOVES), kind="stable")]


def snap(points: np.ndarray) -> np.ndarray:
    """A cell of its own near each point, by recursive bisection.

    Each half of a region takes the points that lie in it, and passes on those that it has no
    cells for, so the order of the points along both axes survives a crowd.
    """
    margin = int(np.sqrt(len(points))) + 1
    low = np.floor(points.min(axis=0)).astype(int) - margin
    high = np.ceil(points.max(axis=0)).astype(int) + margin
    cells = np.zeros_like(points)
    x, y = points.T.tolist()
    regions = [(list(range(len(points))), int(low[0]), int(low[1]), int(high[0]), int(high[1]))]
    while regions:
        held, left, top, right, bottom = regions.pop()
        if len(held) == 1:
            node = held[0]
            cells[node] = (
                min(max(round(x[node]), left), right - 1),
                min(max(round(y[node]), top), bottom - 1),
            )
        elif held and right - left >= bottom - top:
            first, second, cut = _halves(held, x, left, right, bottom - top)
            regions += [(first, left, top, cut, bottom), (second, cut, top, right, bottom)]
        elif held:
            first, second, cut = _halves(held, y, top, bottom, right - left)
            regions += [(first, left, top, right, cut), (second, left, cut, right, bottom)]
    return cells


def rings() -> Iterator[tuple[int, int]]:
    """Steps to the cells around one, nearest first, without end."""
    for reach in count():
        edge = range(-reach, reach + 1)
        ring = {(a, b) for a in edge for b in (-reach, reach)}
        ring |= {(b, a) for a, b in ring}
        yield from sorted(ring, key=lambda s: (s[0] ** 2 + s[1] ** 2, -s[1], -s[0]))


def untangle(
    z: np.ndarray, edges: np.ndarray, sweeps: int, check: Callable[[], None], reach: float = 3
) -> tuple[np.ndarray, float]:
    """Move each node in turn to the best free cell in reach. Returns the cells and their cost."""
    z = z.copy()
    taken = set(z.tolist())
    moves, total = _MOVES[np.abs(_MOVES) <= reach], 0.0
    for _ in range(sweeps):
        moved, total = False, 0.0
        for node in range(len(z)):
            check()
            taken.remove(z[node])
            cells = np.array([cell for cell in (z[node] + moves).tolist() if cell not in taken])
            costs = _costs(z, edges, node, cells)
            best = int(np.argmin(costs.round(6)))
            z[node], moved, total = cells[best], moved or best > 0, total + costs[best]
            taken.add(z[node])
        if not moved:
            break
    return z, total


def _halves(
    held: list[int], along: list[float], low: int, high: int, across: int
) -> tuple[list[int], list[int], int]:
    cut = (low + high) // 2
    held.sort(key=along.__getitem__)
    below = sum(along[node] < cut - 0.5 for node in held)
    below = min(max(below, len(held) - (high - cut) * across), (cut - low) * across)
    return held[:below], held[below:], cut


def _costs(z: np.ndarray, edges: np.ndarray, node: int, cells: np.ndarray) -> np.ndarray:
    """For each cell: the length of the node's edges, their crossings and the nodes run over."""
    own = (edges == node).any(axis=1)
    neighbours = z[edges[own].sum(axis=1) - node]
    box = np.concatenate([cells, neighbours])
    a, b = z[edges[~own]].T
    near = _meets(box, a, b)
    a, b = a[near], b[near]
    others = z[_meets(box, z, z) & (np.arange(len(z)) != node)]
    start, end = cells[:, None, None], neighbours[None, :, None]
    step = (end - start)[..., 0]
    crossed = (_turn(start, end, a) * _turn(start, end, b) < 0) & (
        _turn(a, b, start) * _turn(a, b, end) < 0
    )
    # Bars are horizontal, so an edge reads best upright and worst between bars on one level.
    shape = np.abs(step) ** 1.3 + _LEVEL * (step.imag == 0) - _UPRIGHT * (step.real == 0)
    through = _over(start, end, others).sum(axis=(1, 2)) + _over(a, b, cells[:, None]).sum(axis=1)
    return shape.sum(axis=1) + _CROSSING * crossed.sum(axis=(1, 2)) + _THROUGH_NODE * through


def _meets(box: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Which segments have a bounding box that meets that of some points."""
    return (
        (np.maximum(a.real, b.real) >= box.real.min())
        & (np.minimum(a.real, b.real) <= box.real.max())
        & (np.maximum(a.imag, b.imag) >= box.imag.min())
        & (np.minimum(a.imag, b.imag) <= box.imag.max())
    )


def _turn(a: np.ndarray, b: np.ndarray, point: np.ndarray) -> np.ndarray:
    return (np.conj(b - a) * (point - a)).imag


def _over(a: np.ndarray, b: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Whether a segment passes close to a point between its ends."""
    along = (point - a) / (b - a)
    return (np.abs(along.real - 0.5) < 0.49) & (np.abs(along.imag * (b - a)) < 0.46)
