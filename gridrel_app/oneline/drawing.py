"""The geometry of a diagram: bars, routes and symbols, from a graph and its nodes' centres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel_app.oneline import placement
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.taps import PITCH, pitches, ranks, spaced, widest_gaps

#: Half the width and height of a box.
BOX = 80 + 38j

#: The radius of a hanging symbol.
SYMBOL = 9.0

SHORTEST_BAR = 20.0

_USUAL_BAR = 60.0
_LONG_BAR = 140.0
_STUB = 16.0
_STEM = 30.0
_LEVEL = 30.0


@dataclass(frozen=True, eq=False)
class Drawing:
    """Every element has an anchor, and some straight strokes.

    Attributes:
        anchor: A node's centre, the middle of an edge, or the centre of a hanging symbol.
        heading: There, the unit vector along the bar, towards To, or away from the bar.
        half: Half the length of a bar, or of the stroke that holds an edge's anchor.
        taps: Where each element meets its two nodes.
        bends: By element, the bend points that the user gave.
        start, end, owner: The strokes, with the element of each.
        far: Which strokes lie beyond their edge's anchor.
    """

    graph: Graph
    anchor: np.ndarray
    heading: np.ndarray
    half: np.ndarray
    taps: np.ndarray
    bends: dict[int, list[complex]]
    start: np.ndarray
    end: np.ndarray
    owner: np.ndarray
    far: np.ndarray

    @classmethod
    def of(cls, graph: Graph, centres: np.ndarray, *, stored: bool = True) -> Drawing:
        """With `stored`, bars, bends and symbols are as the case keeps them."""
        return _Drafter(graph, centres, stored).drawing()

    @property
    def centres(self) -> np.ndarray:
        """The centre of each node."""
        return self.anchor[self.graph.nodes]

    @cached_property
    def boxes(self) -> np.ndarray:
        """The nodes that are drawn as boxes."""
        return np.flatnonzero(self.graph.symbols[self.graph.nodes] == "box")

    def bounds(self, among: np.ndarray | None = None) -> tuple[complex, complex]:
        """The top left and bottom right corners around all elements, or those of a mask."""
        among = np.ones(len(self.graph), bool) if among is None else among
        strokes, boxes = among[self.owner], self.anchor[self.boxes[among[self.boxes]]]
        z = np.concatenate([self.start[strokes], self.end[strokes], boxes - BOX, boxes + BOX])
        if not len(z):
            return 0j, 0j
        return complex(z.real.min(), z.imag.min()), complex(z.real.max(), z.imag.max())

    def element_at(
        self, point: complex, tolerance: float, among: np.ndarray | None = None
    ) -> int | None:
        """The element under a point. Nodes and symbols win over the lines that end at them."""
        graph = self.graph
        distance = np.full(len(graph), np.inf)
        reach = (tolerance + 2 * SYMBOL) * (1 + 1j)
        near = self.strokes_in(point - reach, point + reach)
        np.minimum.at(
            distance, self.owner[near], distances(point, self.start[near], self.end[near])
        )
        distance[graph.nodes] -= 3 + tolerance / 2
        marked = self.owner[near][graph.marked[self.owner[near]]]
        distance[marked] = np.minimum(distance[marked], abs(self.anchor[marked] - point) - SYMBOL)
        apart = self.anchor[self.boxes] - point
        distance[
            self.boxes[(abs(apart.real) <= BOX.real) & (abs(apart.imag) <= BOX.imag)]
        ] = -BOX.real
        if among is not None:
            distance[~among] = np.inf
        return int(distance.argmin()) if (distance <= tolerance).any() else None

    def inside(self, corner: complex, opposite: complex) -> np.ndarray:
        """The elements whose anchor lies in a rectangle; an edge needs both its taps there too."""
        middle, size = (corner + opposite) / 2, (corner - opposite) / 2
        z = np.column_stack([self.anchor, self.taps]) - middle
        within = (abs(z.real) <= abs(size.real)) & (abs(z.imag) <= abs(size.imag))
        return np.where(self.graph.arity == 2, within.all(axis=1), within[:, 0])

    def tips(self, node: int) -> tuple[complex, complex]:
        """The two ends of a bar."""
        reach = self.heading[node] * self.half[node]
        return complex(self.anchor[node] - reach), complex(self.anchor[node] + reach)

    def strokes_in(self, low: complex, high: complex) -> np.ndarray:
        """The strokes whose bounding box meets a rectangle."""
        left, right, top, bottom = self._extents
        across = np.flatnonzero((right >= low.real) & (left <= high.real))
        return across[(bottom[across] >= low.imag) & (top[across] <= high.imag)]

    @cached_property
    def _extents(self) -> list[np.ndarray]:
        pairs = (self.start.real, self.end.real), (self.start.imag, self.end.imag)
        return [pick(*pair) for pair in pairs for pick in (np.minimum, np.maximum)]


def distances(point: complex, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """From a point to each stroke."""
    step, apart = end - start, point - start
    share = (apart * step.conj()).real / (step.real**2 + step.imag**2 + 1e-12)
    return np.abs(apart - share.clip(0, 1) * step)


def unit(z: np.ndarray) -> np.ndarray:
    """Vectors of length one; a zero vector points right."""
    return np.where(np.abs(z) < 1e-9, 1, z / np.maximum(np.abs(z), 1e-9))


class _Drafter:
    """Works on ports: the From ends of the edges, then their To ends, then the hanging symbols.

    `local` is the point that a port makes for, as (along the bar) + i (across it).
    """

    def __init__(self, graph: Graph, centres: np.ndarray, stored: bool) -> None:
        self.graph, self.centres = graph, centres
        self.count = graph.edges.stop - graph.edges.start
        self.lines, self.hung = slice(0, 2 * self.count), slice(2 * self.count, None)
        ends = graph.ends[graph.edges]
        self.node = np.concatenate([ends[:, 0], ends[:, 1], graph.ends[graph.hanging, 0]])
        self.mate = np.roll(np.arange(2 * self.count), self.count)
        self.bar = graph.symbols[graph.nodes] == "bar"

        def kept(key: str) -> np.ndarray:
            return graph.column(key, np.nan)[graph.nodes] * (1 if stored else np.nan)

        self.axis = np.exp(1j * np.radians(np.nan_to_num(kept("diagram_angle_deg")) % 180)).round(
            12
        )
        self.bends = placement.stored_bends(graph) if stored else {}
        self.offset = placement.stored_offsets(graph)[graph.hanging] * (1 if stored else np.nan)
        self._aim()
        self._choose_sides()
        self._size_bars(kept("diagram_length"))
        self._place_taps()

    def _aim(self) -> None:
        """Parallel circuits aim a little apart, which keeps their order the same at both ends."""
        ends = self.graph.ends[self.graph.edges]
        low, high = ends.min(axis=1), ends.max(axis=1)
        pair = low * len(self.centres) + high
        order = np.argsort(pair, kind="stable")
        rank, size = ranks(pair[order])
        lane = np.empty(self.count)
        lane[order] = rank - (size - 1) / 2
        self.stagger = lane.clip(-1, 1) * PITCH * unit(self.centres[high] - self.centres[low])
        self.lane = np.tile(lane * 1j * unit(self.centres[high] - self.centres[low]), 2)
        own = self.node[self.lines]
        target = self.centres[own[self.mate]] + self.lane * 0.01
        self.bent = np.zeros(2 * self.count, bool)
        for element, points in self.bends.items():
            ports = [at := element - self.graph.edges.start, at + self.count]
            target[ports], self.bent[ports] = (points[0], points[-1]), True
        self.local = np.concatenate([(target - self.centres[own]) / self.axis[own], self.offset])

    def _choose_sides(self) -> None:
        """A symbol takes the side that it prefers, unless the other has fewer circuits."""
        across = self.local[self.lines].imag
        side = np.where(across < np.where(self.bent, 0, -_LEVEL), 0, 1)
        busy = np.bincount(self.node[self.lines] * 2 + side, minlength=2 * len(self.centres))
        lean = (busy[0::2] - busy[1::2])[self.node[self.hung]]
        prefers = np.array([p.side for p in self.graph.view.parts])[
            self.graph.part[self.graph.hanging]
        ]
        score = np.where(np.isnan(self.offset), lean + prefers * 0.5, self.offset.imag)
        below = np.concatenate([side, score >= 0])
        self.group, self.side = self.node * 2 + below, below * 2 - 1

    def _size_bars(self, given: np.ndarray) -> None:
        taps = np.bincount(self.group, minlength=2 * len(self.centres)).reshape(-1, 2).max(axis=1)
        fitted = np.maximum((taps * PITCH).clip(_USUAL_BAR, _LONG_BAR), (taps + 1) // 2 * PITCH)
        self.half = np.where(np.isnan(given), fitted, given.clip(SHORTEST_BAR, 1e6)) / 2 * self.bar
        self.reach = (self.half - PITCH / 2).clip(0)

    def _place_taps(self) -> None:
        """Facing bars are joined square where they can be; symbols take the widest gap."""
        own, reach = self.node[self.lines], self.reach[self.node]
        other = own[self.mate]
        along = self.local.real.copy()
        turn = (self.axis[other] / self.axis[own]).real
        shadow = self.reach[other] * np.abs(turn)
        low = np.maximum(-reach[self.lines], along[self.lines] - shadow)
        high = np.minimum(reach[self.lines], along[self.lines] + shadow)
        facing = (low <= high + 0.1) & ~self.bent
        along[self.lines] = np.where(facing, (low + high) / 2, along[self.lines])
        along = along.clip(-reach, reach).round()
        free = np.isnan(self.local)
        gaps = widest_gaps(self.group[~free], along[~free], np.repeat(self.reach, 2))
        along[free] = gaps[self.group[free]]
        bearing = np.nan_to_num(np.arctan2(self.local.real, self.local.imag * self.side))
        order = np.lexsort((bearing, along, self.group))
        square = np.flatnonzero(facing)
        for sweep in range(10):
            along[order] = spaced(self.group[order], along[order], reach[order])
            taps = self.centres[self.node] + self.axis[self.node] * along
            shift = ((taps[self.mate[square]] - taps[square]) / self.axis[own[square]]).real
            if not (np.abs(shift) > 0.1).any():
                break
            # One end at a time gives way, so that the two never chase each other.
            moves = (square < self.count) == (sweep % 2 == 0)
            along[square[moves]] += shift[moves]
        self.taps = taps
        self.rank, self.crowd = np.empty((2, len(order)), int)
        self.rank[order], self.crowd[order] = ranks(self.group[order])
        self.outward = 1j * self.axis[self.node] * self.side

    def _stubs(self) -> np.ndarray:
        """Where each circuit turns after leaving its bar. Inner ones go further, and so nest."""
        own, taps, local = self.node[self.lines], self.taps[self.lines], self.local[self.lines]
        aside = np.where(self.bent, 0, ((taps[self.mate] - taps) / self.axis[own]).real)
        rank, crowd = self.rank[self.lines], self.crowd[self.lines]
        outer = np.where(aside > 0, crowd - 1 - rank, rank).clip(0, 4)
        depth = np.abs(local.imag)
        flatness = np.abs(aside) / (np.abs(aside) + depth + 1e-9)
        length = _STUB + 12 * outer * flatness**2
        # Between bars on one level the run is level too, and the deeper the further it goes.
        level = np.maximum(length, length[self.mate]) + (np.abs(aside) / 20 - 8).clip(0, 24)
        length = np.where(depth > _LEVEL, np.minimum(length, depth / 2), level)
        length = np.where(self.bent, np.minimum(_STUB, depth), length)
        lane = np.where(self.bent, 0, self.lane * PITCH)
        fanned = lane + unit(local * self.axis[own]) * np.abs(lane)
        return taps + np.where(self.bar[own], self.outward[self.lines] * length, fanned)

    def _routes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The strokes of the edges, in order from From to To, with the edge of each."""
        count, stubs = self.count, self._stubs()
        taps = self.taps[self.lines]
        points = np.column_stack([taps[:count], stubs[:count], stubs[count:], taps[count:]]).ravel()
        edge = np.repeat(np.arange(count), 4)
        bent = np.array([e for e, found in self.bends.items() for _ in found], int)
        bent -= self.graph.edges.start
        points = np.insert(
            points, 4 * bent + 2, [p for found in self.bends.values() for p in found]
        )
        given = np.insert(np.zeros(len(edge), bool), 4 * bent + 2, True)
        edge = np.insert(edge, 4 * bent + 2, bent)
        # A stub in the middle of a straight run is no corner.
        distinct = np.append(True, np.abs(np.diff(points)) > 1e-6)[: len(edge)]
        distinct |= np.diff(edge, prepend=-1) > 0
        distinct[np.searchsorted(edge, np.arange(count), "right") - 1] = True
        points, edge, given = points[distinct], edge[distinct], given[distinct]
        step = unit(np.diff(points))
        corner = np.ones(len(points), bool)
        corner[1:-1] = (np.abs(np.diff(step)) > 1e-3) | (edge[:-2] != edge[2:])
        corner |= given & self.graph.marked[self.graph.edges][edge]
        points, edge = points[corner], edge[corner]
        joined = edge[:-1] == edge[1:]
        return points[:-1][joined], points[1:][joined], edge[1:][joined]

    def _anchors(
        self, start: np.ndarray, end: np.ndarray, edge: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each edge's longest stroke and its middle. Symbols prefer to stand square, and apart."""
        marked, step = self.graph.marked[self.graph.edges], end - start
        square = (np.abs(step.real * step.imag) < 1) & (np.abs(step) >= 2 * PITCH) & marked[edge]
        last = np.searchsorted(edge, np.arange(self.count), "right") - 1
        main = np.lexsort((np.abs(step), square, edge))[last]
        middle = start[main] + step[main] / 2
        _, spot, crowd = np.unique((middle / 16).round(), return_inverse=True, return_counts=True)
        downwards = step[main] * np.where(step[main].imag < 0, -1, 1)
        abreast = marked & ~square[main] & ~self.bent[: self.count] & (self.stagger != 0)
        slide = (self.stagger / unit(step[main])).real * unit(step[main])
        return main, middle + np.where(abreast, slide, (crowd[spot] > 1) * downwards / 4)

    def _symbols(self) -> tuple[np.ndarray, np.ndarray]:
        """The elbow and the centre of each hanging symbol. A crowd stands in two rows."""
        node, taps, outward = self.node[self.hung], self.taps[self.hung], self.outward[self.hung]
        rank, crowd = self.rank[self.hung], self.crowd[self.hung]
        tight = self.bar[node] & (crowd > 1) & (pitches(crowd, self.reach[node]) < PITCH - 2)
        fan = np.where(self.bar[node], 0, (rank - (crowd - 1) / 2) * PITCH)
        centre = taps + outward * (_STEM + PITCH * tight * (rank % 2)) + fan * self.axis[node]
        put = self.centres[node] + self.offset * self.axis[node]
        beyond = np.abs(self.offset.real) > self.half[node]
        depth = np.abs(self.offset.imag).clip(PITCH)
        centre = np.where(np.isnan(put), centre, np.where(beyond, put, taps + outward * depth))
        return centre - outward * 1.6 * SYMBOL, centre

    def drawing(self) -> Drawing:
        graph, count = self.graph, self.count
        start, end, edge = self._routes()
        main, middle = self._anchors(start, end, edge)
        run, beyond = end[main] - start[main], end[main]
        end = end.copy()
        end[main] = middle
        elbow, symbol = self._symbols()
        nodes, edges, hung = (
            np.arange(len(graph))[s] for s in (graph.nodes, graph.edges, graph.hanging)
        )
        reach, hung_at = self.axis * self.half, self.taps[self.hung]
        strokes = (
            (self.centres - reach, self.centres + reach, nodes, nodes < 0),
            (start, end, edges[edge], np.arange(len(edge)) > main[edge]),
            (middle, beyond, edges, edges >= 0),
            (hung_at, elbow, hung, hung < 0),
            (elbow, symbol, hung, hung < 0),
        )
        first = np.concatenate([self.centres, self.taps[:count], hung_at])
        second = np.concatenate([self.centres, self.taps[count : 2 * count], hung_at])
        return Drawing(
            graph,
            np.concatenate([self.centres, middle, symbol]),
            np.concatenate([self.axis, unit(run), self.outward[self.hung]]),
            np.concatenate([self.half, np.abs(run) / 2, np.zeros(len(hung))]),
            np.column_stack([first, second]),
            self.bends,
            *(np.concatenate(each) for each in zip(*strokes, strict=True)),
        )
