"""Points in the plane whose distances follow those along a connected graph."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

_ALL_PIVOTS_UP_TO = 150
_PIVOTS = 40
_NEIGHBOURS = 7


def embed(
    count: int, edges: np.ndarray, lengths: np.ndarray, seed: int, check: Callable[[], None]
) -> np.ndarray:
    """Least stress, Σ (|xᵢ − xⱼ| − dᵢⱼ)² / dᵢⱼ², by localized majorization.

    The update is that of Gansner, Koren and North, "Graph drawing by stress majorization", 2004.
    A large graph keeps only the terms of its edges and of a few pivots, each standing in for the
    nodes nearest to it (Ortmann, Klimenta and Brandes, "A sparse stress model", 2016).
    """
    graph = csr_array((lengths, (edges[:, 0], edges[:, 1])), shape=(count, count))
    pivots, distance = _pivots(graph, count if count <= _ALL_PIVOTS_UP_TO else _PIVOTS, check)
    random = np.random.default_rng(seed)
    noise = random.normal(size=(count, 2)).view(complex).ravel()
    z = _classical_scaling(distance, pivots) + noise * (0.7 if seed else 0.05)
    share = np.bincount(distance.argmin(axis=1), minlength=len(pivots)) ** 0.5
    weight = np.divide(share, distance**2, out=np.zeros_like(distance), where=distance > 0)
    i, j = np.concatenate([edges, edges[:, ::-1]]).T
    wanted = np.tile(lengths, 2)
    total = weight.sum(axis=1) + np.bincount(i, wanted**-2.0, count)
    reach = weight * distance
    for _ in range(80 if count < 5000 else 15):
        check()
        apart = z[:, None] - z[pivots]
        pull = weight @ z[pivots] + (apart * (reach / (np.abs(apart) + 1e-9))).sum(axis=1)
        pull += _sums(i, (z[j] + wanted * _unit(z[i] - z[j])) / wanted**2, count)
        z += 0.9 * (pull / total - z)
    return _upright(z)


def spread(
    z: np.ndarray, edges: np.ndarray, check: Callable[[], None], *, pull: float = 0.1
) -> np.ndarray:
    """Push nodes to about a cell and a half apart, while edges keep neighbours together."""
    count = len(z)
    i, j = np.concatenate([edges, edges[:, ::-1]]).T
    degree = np.bincount(i, minlength=count).clip(1)
    near = min(_NEIGHBOURS, count)
    z = z.copy()
    steps = 120 if count < 5000 else 16
    for step in range(steps):
        check()
        if step % 2 == 0:
            points = as_points(z)
            others = KDTree(points).query(points, near)[1][:, 1:]
        apart = z[:, None] - z[others]
        push = (_unit(apart) * (1.5 - np.abs(apart)).clip(0)).sum(axis=1)
        along = z[j] - z[i]
        draw = _sums(i, _unit(along) * (np.abs(along) - 1).clip(0, 8), count) / degree
        z += 0.3 * push + pull * (1 - step / steps) * 3 * draw
    return z


def roomy(z: np.ndarray, spacing: float) -> np.ndarray:
    """Scale points so that three quarters of them have `spacing`² or more of area each."""
    points = as_points(z)
    near = min(12, len(z) - 1)
    radius = KDTree(points).query(points, [near + 1])[0].ravel()
    radius = radius[radius > 0]
    if not len(radius):
        return z
    return z * spacing / (np.quantile(radius, 0.25) * np.sqrt(np.pi / (near + 1)))


def crowding(z: np.ndarray) -> np.ndarray:
    """How much closer than usual each point's neighbours are. Longer edges there open up a city."""
    points = as_points(z)
    radius = KDTree(points).query(points, [40])[0].ravel() + 1e-9
    return (np.median(radius) / radius).clip(0.4, 2.5)


def as_points(z: np.ndarray) -> np.ndarray:
    """Complex numbers as rows of (x, y)."""
    return np.column_stack([z.real, z.imag])


def _pivots(graph: csr_array, count: int, check: Callable[[], None]) -> tuple[np.ndarray, ...]:
    """Nodes far from each other, and the distance of every node to each."""
    if count == graph.shape[0]:
        return np.arange(count), dijkstra(graph, directed=False)
    pivots, rows = [], []
    nearest = dijkstra(graph, directed=False, indices=0)
    for _ in range(count):
        check()
        pivots.append(int(nearest.argmax()))
        rows.append(dijkstra(graph, directed=False, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1]) if len(rows) > 1 else rows[0]
    return np.array(pivots), np.column_stack(rows)


def _classical_scaling(distance: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """The two main axes of the double-centred squared distances (Brandes and Pich, 2007)."""
    squared = distance**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    values, vectors = np.linalg.eigh(centred.T @ centred)
    x, y = (centred @ vectors[:, -2:] / (values[-2:].clip(1e-9) ** 0.25)).T
    z = y + 1j * x
    return z * distance.sum() / (np.abs(z[:, None] - z[pivots]).sum() + 1e-9)


def _upright(z: np.ndarray) -> np.ndarray:
    """Turn the long axis horizontal, like a screen."""
    z = z - z.mean()
    return z * np.exp(-0.5j * np.angle((z**2).sum()))


def _unit(z: np.ndarray) -> np.ndarray:
    return z / (np.abs(z) + 1e-9)


def _sums(index: np.ndarray, z: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(index, z.real, count) + 1j * np.bincount(index, z.imag, count)
