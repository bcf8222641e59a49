"""Whole layouts: from the graph, from a map, or around the nodes that have a place already."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gridrel.network.layout.grid import rings, snap, untangle
from gridrel.network.layout.stress import as_points, crowding, embed, roomy, spread

_SMALL = 150
_UNTANGLE_UP_TO = 3000
_SCREEN_SHAPE = 1.4


def _carry_on() -> None:
    """The `check` of a layout that nobody can cancel."""


def arrange(
    count: int,
    edges: np.ndarray,
    lengths: np.ndarray | None = None,
    check: Callable[[], None] = _carry_on,
) -> np.ndarray:
    """Cells that keep connected nodes together, with islands side by side.

    Args:
        lengths: How long each edge is, in any unit, or NaN. It is followed loosely.
        check: Called many times a second; it may raise to cancel.
    """
    cells = np.zeros((count, 2))
    if not count:
        return cells
    edges, wanted = _simple(edges, lengths)
    islands = list(_islands(count, edges))
    for nodes, inside in islands:
        local = np.searchsorted(nodes, edges[inside])
        cells[nodes] = _arrange_island(len(nodes), local, wanted[inside], check)
    return _shelved(cells, [nodes for nodes, _ in islands])


def project(
    latitude: np.ndarray,
    longitude: np.ndarray,
    edges: np.ndarray,
    check: Callable[[], None] = _carry_on,
) -> np.ndarray:
    """Cells as on a map with north up; nodes at one site are drawn apart. NaN is not known."""
    known = np.isfinite(latitude + longitude)
    north, east = latitude[known], np.radians(longitude[known])
    east = np.degrees(np.angle(np.exp(1j * east) / np.exp(1j * east).sum()))
    z = east * np.cos(np.radians(north.mean())) - 1j * north
    if len(z) > 1:
        noise = np.random.default_rng(0).normal(size=(len(z), 2)).view(complex).ravel()
        noise[np.unique(z, return_index=True)[1]] = 0
        z = spread(roomy(z - z.mean(), 1.7) + 0.05 * noise, np.zeros((0, 2), int), check)
    cells = np.full((len(known), 2), np.nan)
    cells[known] = snap(as_points(z))
    z = place_missing(cells, edges, check) @ [1, 1j]
    sweeps = 2 if len(z) <= _UNTANGLE_UP_TO else 0
    return as_points(untangle(z, _simple(edges, None)[0], sweeps, check, reach=1.5)[0])


def place_missing(
    places: np.ndarray, edges: np.ndarray, check: Callable[[], None] = _carry_on
) -> np.ndarray:
    """Fill the NaN rows with free cells beside their neighbours, or else below the drawing."""
    places = places.copy()
    missing = np.isnan(places).any(axis=1)
    if missing.all():
        return arrange(len(places), edges, check=check)
    edges, _ = _simple(edges, None)
    graph = _graph(len(places), np.concatenate([edges, edges[:, ::-1]]))
    known = places[~missing]
    taken = set(map(tuple, np.concatenate([np.floor(known + 0.2), np.ceil(known - 0.2)]).tolist()))
    # Growing outwards suits a few additions. A whole new network is laid out by itself.
    few = missing.sum() <= max(len(known), 10)
    queue = deque(np.flatnonzero(few & missing & (graph @ (~missing * 1.0) > 0)).tolist())
    while queue:
        check()
        node = queue.popleft()
        if missing[node]:
            around = graph.indices[graph.indptr[node] : graph.indptr[node + 1]]
            x, y = places[around[~missing[around]]].mean(axis=0).round()
            cell = next(c for dx, dy in rings() if (c := (x + dx, y + dy)) not in taken)
            places[node], missing[node] = cell, False
            taken.add(cell)
            queue.extend(around[missing[around]].tolist())
    if missing.any():
        rest = np.flatnonzero(missing)
        inside = np.searchsorted(rest, edges[missing[edges].all(axis=1)])
        corner = np.ceil([np.nanmin(places[:, 0]), np.nanmax(places[:, 1]) + 1])
        places[rest] = arrange(len(rest), inside, check=check) + corner
    return places


def _simple(edges: np.ndarray, lengths: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """One edge per pair of nodes, with a length of about 1."""
    edges = np.sort(np.asarray(edges, dtype=np.intp).reshape(-1, 2), axis=1)
    wanted = np.ones(len(edges))
    if lengths is not None and (given := np.isfinite(lengths) & (lengths > 0)).any():
        wanted[given] = np.sqrt(lengths[given] / np.median(lengths[given])).clip(0.6, 3)
    order = np.lexsort((wanted, edges[:, 1], edges[:, 0]))
    edges, wanted = edges[order], wanted[order]
    keep = (edges[:, 0] != edges[:, 1]) & np.diff(edges, axis=0, prepend=-1).any(axis=1)
    return edges[keep], wanted[keep]


def _graph(count: int, edges: np.ndarray) -> csr_array:
    return csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))


def _islands(count: int, edges: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The nodes and the edges of each connected part."""
    parts, part = connected_components(_graph(count, edges), directed=False)

    def grouped(labels: np.ndarray) -> list[np.ndarray]:
        ends = np.bincount(labels, minlength=parts).cumsum()
        return np.split(np.argsort(labels, kind="stable"), ends[:-1])

    return zip(grouped(part), grouped(part[edges[:, 0]]), strict=True)


def _arrange_island(
    count: int, edges: np.ndarray, lengths: np.ndarray, check: Callable[[], None]
) -> np.ndarray:
    if count <= 2:
        return np.array([[0.0, 0.0], [0.0, 1.0]])[:count]
    large = count > _SMALL
    if not large:
        # A small network reads best by its topology alone.
        lengths = np.ones(len(edges))
    tries = []
    for seed in range(1 if large or count <= 4 else 6 if count <= 40 else 2):
        z = embed(count, edges, lengths, seed, check)
        for _ in range(2 if large and count < 20_000 else 0):
            lengths = lengths * crowding(z)[edges].mean(axis=1) ** 0.6
            z = embed(count, edges, lengths / np.median(lengths), seed, check)
        # Circuits cross in a large network, and need lanes between the nodes.
        z = spread(roomy(z, 1.25), edges, check) * (1.7 if large else 1.2 if count > 40 else 1)
        z = snap(as_points(z)).view(complex).ravel()
        sweeps = 0 if count > _UNTANGLE_UP_TO else 4 if count > 500 else 6
        z, cost = untangle(z, edges, sweeps, check)
        # Of two equally clear layouts, the lower one shows larger on a screen.
        tries.append((z, cost * (1 + 0.04 * np.ptp(z.imag))))
    return as_points(min(tries, key=lambda found: found[1])[0])


def _shelved(cells: np.ndarray, islands: list[np.ndarray]) -> np.ndarray:
    """Set islands in rows, the tallest first."""
    for nodes in islands:
        cells[nodes] -= cells[nodes].min(axis=0)
    sizes = np.array([cells[nodes].max(axis=0) + 1 for nodes in islands])
    width = max(sizes[:, 0].max(), np.sqrt(sizes.prod(axis=1).sum()) * _SCREEN_SHAPE)
    x = y = bottom = 0.0
    for island in np.argsort(-sizes[:, 1], kind="stable"):
        if x + sizes[island, 0] > np.ceil(width):
            x, y = 0.0, bottom
        cells[islands[island]] += (x, y)
        x, bottom = x + sizes[island, 0], max(bottom, y + sizes[island, 1])
    return cells
