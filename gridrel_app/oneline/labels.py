"""Names and figures, each in the freest spot beside its element and never over another."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from gridrel.studies.framework.digits import number
from gridrel_app.oneline.camera import OVERVIEW_BELOW, Camera
from gridrel_app.oneline.drawing import BOX, SYMBOL

if TYPE_CHECKING:
    from gridrel_app.oneline.picture import Picture

#: The zooms from which notable results, all results, and sizes of units and loads are written.
_FIGURES_FROM = 0.42
_ALL_FIGURES_FROM = 0.5
_CAPTIONS_FROM = 0.62

_FEW = 80
_CELL = 4
_TAKEN = 10_000
#: The room, in heights of its letters, that an edge's label would like to have on each side.
_ELBOW_ROOM = 4 + 0.5j
_LONGEST = 28
_LONG = ("shunt", "reactor")

#: A line of text with its size in pixels, whether it is bold, and its colour.
Line = tuple[str, int, bool, str]

#: A place for a label: a point, and the direction in which the label lies from it.
Spot = tuple[complex, complex]


@lru_cache(maxsize=64)
def font(pixels: int, bold: bool = False) -> QFont:
    """The application's font at a size in pixels."""
    made = QFont()
    made.setPixelSize(pixels)
    made.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return made


@lru_cache(maxsize=20_000)
def text_width(text: str, pixels: int, bold: bool = False) -> float:
    """How wide a line of text is."""
    return QFontMetricsF(font(pixels, bold)).horizontalAdvance(text)


def shortened(text: str, most: int = _LONGEST) -> str:
    """One line of no more than some characters."""
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def paint_labels(
    painter: QPainter, picture: Picture, camera: Camera, start: np.ndarray, end: np.ndarray
) -> None:
    """Label what shows, given the strokes on the surface."""
    sheet = _Labeller(painter, picture, camera)
    sheet.boxes()
    if sheet.detailed:
        sheet.avoid(start, end)
    sheet.nodes()
    sheet.edges()
    sheet.captions()


class _Labeller:
    """Keeps a coarse grid of the surface, with a cost in each cell for what is drawn there."""

    def __init__(self, painter: QPainter, picture: Picture, camera: Camera) -> None:
        self.painter, self.picture, self.camera = painter, picture, camera
        self.drawing, self.graph = picture.drawing, picture.drawing.graph
        self.pixels = camera.to_screen(self.drawing.anchor)
        self.seen = camera.sees(self.pixels, 60 * camera.zoom)
        self.size = int(min(max(12.5 * camera.zoom**0.5, 11), 22))
        self.small = max(self.size - 2, 10)
        # A small network has room for figures sooner.
        roomy_zoom = camera.zoom * (1.45 if self.graph.nodes.stop <= _FEW else 1)
        self.detailed = roomy_zoom >= _FIGURES_FROM
        self.captioned = roomy_zoom >= _CAPTIONS_FROM
        # The grid moves with the diagram, so that labels keep their spots during a pan.
        origin = camera.to_screen(0j)
        self.shift = complex(-origin.real % _CELL, -origin.imag % _CELL)
        shape = int(camera.size.imag / _CELL) + 2, int(camera.size.real / _CELL) + 2
        self.cost = np.zeros(shape, np.int16)
        self.backing = QColor(picture.colours.surface)
        self.backing.setAlphaF(0.82)

    def avoid(self, start: np.ndarray, end: np.ndarray) -> None:
        """Make wires and symbols costly to cover."""
        steps = (np.abs(end - start) / _CELL).astype(int) + 2
        stroke = np.repeat(np.arange(len(start)), steps)
        share = (np.arange(len(stroke)) - (steps.cumsum() - steps)[stroke]) / (steps[stroke] - 1)
        self._mark(start[stroke] + share * (end - start)[stroke], 1)
        reach = np.linspace(-1, 1, int(2 * SYMBOL * self.camera.zoom / _CELL) + 2)
        square = (reach[:, None] + 1j * reach).ravel() * SYMBOL * self.camera.zoom * 0.8
        marked = self.seen & self.graph.marked
        self._mark((self.pixels[marked, None] + square).ravel(), 3)
        arrows = self.seen & (~np.isnan(self.picture.shading.flow) | self.picture.shading.out)
        self._mark((self.pixels[arrows, None] + np.array([2, -2, 2j, -2j])).ravel(), 6)

    def boxes(self) -> None:
        """Write inside the boxes."""
        boxes, zoom = self.drawing.boxes, self.camera.zoom
        colours, notes = self.picture.colours, self.graph.notes if zoom > 0.55 else []
        for node in boxes[self.seen[boxes]].tolist():
            figures = self.picture.shading.figures(node)[:1]
            extra = notes[self.graph.row[node]].splitlines() if notes else []
            size, small = max(int(15 * zoom), 10), max(int((10.5 if figures else 12) * zoom), 8)
            name = shortened(
                self.graph.names[node] or "?", max(int(3.2 * BOX.real * zoom / size), 4)
            )
            lines: list[Line] = [(name, size, True, colours.text)]
            lines += [(text, small + 1, True, colours.text) for text in figures]
            lines += [(text, small, False, colours.muted) for text in extra]
            at, reach = complex(self.pixels[node]), BOX * zoom
            self._write(lines, at - _extent(lines) / 2, 0)
            self._cells(at - reach, 2 * reach)[:] = _TAKEN

    def nodes(self) -> None:
        """From afar only the most notable nodes are named."""
        drawing, graph, zoom = self.drawing, self.graph, self.camera.zoom
        shading, colours = self.picture.shading, self.picture.colours
        nodes = np.flatnonzero(self.seen[graph.nodes])
        nodes = nodes[~np.isin(graph.symbols[nodes], ("box", "joint"))]
        room = int(self.camera.size.real * self.camera.size.imag / 4500)
        if len(nodes) > max(room, 100) and not self.detailed:
            rank = graph.degrees[nodes] + 100 * shading.weight[nodes] + 1e3 * shading.disc[nodes]
            nodes = nodes[np.argsort(-rank, kind="stable")]
            tile = (drawing.anchor[nodes] * zoom / 130).round()
            nodes = nodes[np.sort(np.unique(tile, return_index=True)[1])]
        for node in nodes.tolist():
            at, along = complex(self.pixels[node]), complex(drawing.heading[node])
            reach = along * (
                float(drawing.half[node]) * zoom * (zoom >= OVERVIEW_BELOW) + 3 + 3 * zoom
            )
            beyond = f"  +{self.picture.beyond[node]}" if self.picture.beyond[node] else ""
            name = shortened(graph.labels[node] or "?") + beyond
            lines: list[Line] = [(name, self.size, True, colours.text)]
            if shading.values and (self.detailed or shading.weight[node] or shading.disc[node]):
                lines += [(text, self.small, False, colours.text) for text in shading.figures(node)]
            spots = [(at + reach, along), (at - reach, -along)]
            if self.detailed:
                corners = [(tip, way * (1 + turn)) for tip, way in spots for turn in (-1j, 1j)]
                spots += [*corners, *((at + turn * along * 6, turn * along) for turn in (-1j, 1j))]
                if along.imag > 0.9:
                    # Beyond the tip of an upright bar, a name could be that of the next one.
                    tips = (at - reach + 6j, at + reach - 6j)
                    spots[:0] = [
                        (tip + way * (3 + 4 * zoom), way) for tip in tips for way in (1, -1)
                    ]
            if graph.view.variants and graph.symbols[node] == "dot":
                ways = (1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j)
                spots = [(at + way * (2 + 6 * zoom), way) for way in ways]
            self._place(lines, spots)

    def edges(self) -> None:
        """Results, the heaviest first; else names or capacities."""
        graph, shading, zoom = self.graph, self.picture.shading, self.camera.zoom
        if not self.detailed:
            return
        edges = np.flatnonzero(self.seen & (graph.arity == 2))
        parts = graph.view.parts
        for edge in edges[np.argsort(-shading.weight[edges], kind="stable")].tolist():
            part, heavy = parts[graph.part[edge]], bool(shading.weight[edge])
            wanted = not shading.out[edge] and (heavy or zoom >= _ALL_FIGURES_FROM)
            # A switchyard has too many disconnectors for a figure at each.
            wanted &= heavy or part.labelled or not graph.view.variants
            texts = shading.figures(edge) if wanted else []
            texts = texts if zoom >= 0.9 else texts[-1:]
            if part.caption and not shading.values:
                texts = [self._sum(np.array([edge]))]
            if self.picture.names or part.labelled or shading.out[edge]:
                texts.insert(0, shortened(graph.labels[edge]))
            if text := " · ".join(filter(None, texts)):
                at, along = complex(self.pixels[edge]), complex(self.drawing.heading[edge])
                aside = max(
                    4 + zoom * (SYMBOL if graph.marked[edge] else 3), 8 * bool(shading.values)
                )
                slide = along * float(self.drawing.half[edge]) * zoom * 0.5
                spots = [
                    (at + step * slide + turn * along * aside, turn * along)
                    for step in (0, -1, 1)
                    for turn in (-1j, 1j)
                ]
                spots += [(at + step * slide, 0j) for step in (-0.8, 0.8)]
                ink = self.picture.colours.text if heavy else self.picture.colours.muted
                self._place([(text, self.small, heavy, ink)], spots, room=_ELBOW_ROOM * self.small)

    def captions(self) -> None:
        """One total for the symbols of a kind on each side of a bar."""
        graph, zoom = self.graph, self.camera.zoom
        if not self.captioned:
            return
        groups: dict[tuple[int, int, complex], list[int]] = {}
        for each in np.flatnonzero(
            self.seen & (graph.arity == 1) & ~self.picture.shading.out
        ).tolist():
            key = graph.ends[each, 0], graph.part[each], complex(self.drawing.heading[each])
            groups.setdefault(key, []).append(each)
        for (_, _, outward), members in groups.items():
            local = self.pixels[members] / outward
            low, high, reach = local.imag.min(), local.imag.max(), SYMBOL * zoom + 2
            out = local.real.max()
            spots = [
                (
                    complex(
                        out + reach + zoom * (8 if graph.symbols[members[0]] in _LONG else 1),
                        (low + high) / 2,
                    )
                    * outward,
                    outward,
                ),
                (complex(out, high + reach) * outward, 1j * outward),
                (complex(out, low - reach) * outward, -1j * outward),
            ]
            if text := self._sum(np.array(members)):
                self._place([(text, self.small, False, self.picture.colours.muted)], spots, 14)

    def _sum(self, elements: np.ndarray) -> str:
        """The total of like elements' captions, unless a result is painted."""
        part = self.graph.part_of(elements[0])
        table = self.graph.case[part.table]
        if not part.caption:
            names = shortened(", ".join(self.graph.labels[elements]))
            figures = self.picture.shading.figures(elements[0]) if len(elements) == 1 else []
            return " · ".join([names, *figures[:1]])
        if self.picture.shading.values:
            # Beside flows, a capacity would be read as an output.
            figures = self.picture.shading.figures(elements[0])
            return figures[0] if figures and len(elements) == 1 else ""
        values = table[part.caption][self.graph.row[elements[self.graph.in_service[elements]]]]
        if np.isnan(values).all():
            return ""
        return f"{number(float(np.nansum(values)), digits=3)} {table.column(part.caption).unit}"

    def _mark(self, pixels: np.ndarray, cost: int) -> None:
        cells = (pixels[self.camera.sees(pixels)] + self.shift) / _CELL
        at = cells.imag.astype(int), cells.real.astype(int)
        self.cost[at] = np.maximum(self.cost[at], cost)

    def _cells(self, corner: complex, extent: complex) -> np.ndarray:
        low, high = (corner + self.shift) / _CELL, (corner + extent + self.shift) / _CELL
        return self.cost[
            max(int(low.imag + 0.5), 0) : max(int(high.imag + 0.5), 0),
            max(int(low.real), 0) : max(int(high.real) + 1, 0),
        ]

    def _crowded(self, corner: complex, extent: complex) -> bool:
        return bool(self._cells(corner, extent).max(initial=0) >= _TAKEN)

    def _place(
        self,
        lines: Sequence[Line],
        spots: Sequence[Spot],
        most: int = _TAKEN - 1,
        room: complex = 0j,
    ) -> None:
        """Of spots that cover nothing, the first with no other label within `room` is best."""
        extent, best = _extent(lines), None
        for at, way in spots:
            lean = complex(min(max(way.real * 2, -1), 1), min(max(way.imag * 2, -1), 1))
            corner = at + complex((lean.real - 1) * extent.real, (lean.imag - 1) * extent.imag) / 2
            cost = int(self._cells(corner, extent).sum())
            if cost <= most:
                best, most = (corner, lean.real), cost - 1
            if not cost and not (room and self._crowded(corner - room, extent + 2 * room)):
                best = corner, lean.real
                break
        if best:
            self._cells(best[0] - 2, extent + 4)[:] = _TAKEN
            if most >= 0 or not self.detailed:
                self.painter.setPen(Qt.PenStyle.NoPen)
                area = QRectF(best[0].real - 1, best[0].imag, extent.real + 2, extent.imag)
                self.painter.fillRect(area, self.backing)
            self._write(lines, *best)

    def _write(self, lines: Sequence[Line], corner: complex, lean: float) -> None:
        """Lines are set flush towards their element."""
        width, y = _extent(lines).real, corner.imag
        for text, pixels, bold, colour in lines:
            self.painter.setFont(font(pixels, bold))
            self.painter.setPen(QColor(colour))
            x = corner.real + (width - text_width(text, pixels, bold)) * (1 - lean) / 2
            self.painter.drawText(QPointF(x, y + 0.95 * pixels), text)
            y += 1.2 * pixels


def _extent(lines: Sequence[Line]) -> complex:
    width = max(text_width(*line[:3]) for line in lines)
    return complex(width, 1.2 * sum(line[1] for line in lines))
