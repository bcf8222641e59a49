"""The places that a case keeps, and automatic ones for nodes that have none.

A point of the diagram is the complex number x + iy, with y downwards.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from gridrel_app.oneline.graph import Graph

GRID = 10.0

#: Places beyond this are drawn at it.
_FAR = 1e7

#: A network of no more nodes than this is laid out anew as it is typed.
_SMALL = 40


def snapped(point: complex) -> complex:
    """The nearest point of the grid."""
    return complex(round(point.real / GRID), round(point.imag / GRID)) * GRID


def read_points(text: str) -> list[complex]:
    """The points of "x y; x y". Text that is not of this form holds none."""
    try:
        points = [complex(float(x), float(y)) for x, y in map(str.split, text.split(";"))]
    except ValueError:
        return []
    return points if all(abs(p.real) <= _FAR >= abs(p.imag) for p in points) else []


def write_points(points: Iterable[complex]) -> str:
    """The text that `read_points` reads."""
    return "; ".join(f"{round(p.real, 1) + 0:.9g} {round(p.imag, 1) + 0:.9g}" for p in points)


def stored_centres(graph: Graph) -> np.ndarray:
    """Where the case puts each node, or NaN."""
    x, y = (graph.column(f"diagram_{k}", np.nan)[graph.nodes].clip(-_FAR, _FAR) for k in "xy")
    return np.where(np.isnan(x + y), np.nan, x + 1j * y)


def stored_bends(graph: Graph) -> dict[int, list[complex]]:
    """The bend points of the edges that have any, by element."""
    texts = graph.column("diagram_bends", "")
    found = ((int(e), read_points(texts[e])) for e in np.flatnonzero(texts != ""))
    return {element: points for element, points in found if points}


def stored_offsets(graph: Graph) -> np.ndarray:
    """For each element, where its symbol was put along and across its bar, or NaN."""
    offsets = np.full(len(graph), np.nan, complex)
    for part, elements in graph.by_part(graph.arity == 1):
        if part.offset in (table := graph.case[part.table]).arrays:
            texts = table[part.offset][graph.row[elements]]
            for at in np.flatnonzero(texts != ""):
                offsets[elements[at]] = [*read_points(texts[at]), np.nan][0]
    return offsets


def on_map(graph: Graph) -> np.ndarray | None:
    """Latitude and longitude of each node, if at least half of the nodes have them."""
    degrees = np.array([graph.column(k, np.nan)[graph.nodes] for k in ("latitude", "longitude")])
    # Network files write 0, 0 for a site that they do not know.
    known = (np.abs(degrees) <= [[90], [360]]).all(axis=0) & degrees.any(axis=0)
    return np.where(known, degrees, np.nan) if known.sum() >= max(len(known) / 2, 2) else None


def laid_out(
    graph: Graph, centres: np.ndarray, check: Callable[[], None], *, use_map: bool = True
) -> np.ndarray:
    """The centres with each NaN replaced by an automatic place. It can take seconds."""
    from gridrel.network import layout

    cell, edges = graph.view.cell, graph.ends[graph.edges]
    missing = np.isnan(centres)
    if not missing.all():
        known = np.column_stack([centres.real / cell.real, centres.imag / cell.imag])
        cells = layout.place_missing(known, edges, check)
    elif use_map and (degrees := on_map(graph)) is not None:
        cells = layout.project(degrees[0], degrees[1], edges, check)
    else:
        lengths = np.full(len(graph), np.nan)
        for part, elements in graph.by_part():
            if part.table in graph.view.lengths:
                lengths[elements] = graph.view.lengths[part.table](graph.case)[graph.row[elements]]
        cells = layout.arrange(len(centres), edges, lengths[graph.edges], check)
    return np.where(missing, cells[:, 0] * cell.real + 1j * cells[:, 1] * cell.imag, centres)


@dataclass(frozen=True)
class Remembered:
    """Automatic places, which stay out of the case until the user edits the drawing."""

    graph: Graph
    centres: np.ndarray

    def fill(self, graph: Graph, centres: np.ndarray) -> np.ndarray:
        """Fill in the nodes that were shown before, unless this is another network by now."""
        old, missing = self.graph, np.isnan(centres)
        if not missing.any() or (on_map(old) is None) != (on_map(graph) is None):
            return centres
        if old.nodes == graph.nodes and np.array_equal(
            old.ends[old.edges], graph.ends[graph.edges]
        ):
            return np.where(missing, self.centres, centres)
        if missing.all():
            pairs = _pairs(graph)
            if len(centres) <= _SMALL or len(pairs & _pairs(old)) < 0.8 * len(pairs):
                return centres
        known = dict(zip(old.names[old.nodes], self.centres, strict=True))
        found = [known.pop(name, np.nan) for name in graph.names[graph.nodes]]
        return np.where(missing, found, centres)


def _pairs(graph: Graph) -> set[tuple[str, ...]]:
    return set(map(tuple, graph.names[graph.ends[graph.edges]].tolist()))
