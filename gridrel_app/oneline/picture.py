"""Painting a drawing, on the screen or into a file, in as much detail as the zoom allows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QTransform
from shiboken6 import wrapInstance

from gridrel_app.oneline.camera import OVERVIEW_BELOW, SYMBOLS_FROM, Camera, point, rect
from gridrel_app.oneline.drawing import BOX, SYMBOL, Drawing, distances
from gridrel_app.oneline.gaps import with_gaps
from gridrel_app.oneline.labels import paint_labels
from gridrel_app.oneline.shading import Shading
from gridrel_app.oneline.symbols import ARROW, SYMBOLS
from gridrel_app.theme import Colours

#: Qt draws a hairline many times faster than a wider one, so a crowd is drawn in hairlines.
_CROWD = 1500

#: How many pixels a click may miss by.
_REACH = 5.0


def pen(colour: QColor | str, width: float, *, dashed: bool = False, flat: bool = False) -> QPen:
    """A pen with round joins, and round ends unless `flat`."""
    made = QPen(QColor(colour), width)
    made.setCapStyle(Qt.PenCapStyle.FlatCap if flat or dashed else Qt.PenCapStyle.RoundCap)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dashed:
        made.setDashPattern([3, 2.5] if width < 2.5 else [1.5, 1])
    return made


def faded(colour: str, opacity: float) -> QColor:
    """A translucent colour."""
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def draw_lines(painter: QPainter, start: np.ndarray, end: np.ndarray) -> None:
    """Draw many lines in one call. Two complex numbers lie in memory just as a QLineF does."""
    if len(start):
        lines = np.ascontiguousarray(np.column_stack([start, end]), dtype=np.complex128)
        first: Any = wrapInstance(lines.ctypes.data, QLineF)
        painter.drawLines(first, len(lines))


@dataclass(frozen=True, eq=False)
class Picture:
    """All that the look of a diagram depends on.

    Attributes:
        changed: The elements that a scenario changed.
        beyond: For each node, how many of its edges lead out of the picture.
        names: Whether edges show their names.
        outdated: Whether the case has changed since its result was painted.
    """

    drawing: Drawing
    shading: Shading
    colours: Colours
    changed: np.ndarray
    beyond: np.ndarray
    names: bool = False
    outdated: bool = False

    def paint(self, painter: QPainter, camera: Camera) -> None:
        """Paint everything but the background and the legend."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._discs(painter, camera)
        self.glow(painter, camera, self.changed, faded(self.colours.good, 0.3))
        owner, start, end, far = self._strokes(camera)
        if camera.zoom >= OVERVIEW_BELOW:
            graph = self.drawing.graph
            gap = 3 + 5 * camera.zoom
            kept, start, end = with_gaps(
                start, end, graph.arity[owner] == 0, graph.ends[owner], gap
            )
            owner, far = owner[kept], far[kept]
        self._wires(painter, camera, owner, start, end, far)
        if camera.zoom >= OVERVIEW_BELOW:
            self._arrows(painter, camera)
            self._symbols(painter, camera)
        self._boxes(painter, camera)
        self._crosses(painter, camera)
        paint_labels(painter, self, camera, start, end)

    def glow(self, painter: QPainter, camera: Camera, among: np.ndarray, colour: QColor) -> None:
        """Lay a translucent band over some elements."""
        if not among.any():
            return
        drawing, zoom = self.drawing, camera.zoom
        owner, start, end, _ = self._strokes(camera, among)
        width = 5 + 5 * min(zoom, 1.6)
        many = len(owner) > _CROWD
        wide = drawing.graph.arity[owner] == 0
        painter.setPen(pen(colour, 1 if many else width, flat=True))
        draw_lines(painter, start[~wide], end[~wide])
        painter.setPen(pen(colour, 4 if many else width + 4 * zoom + 2))
        draw_lines(painter, start[wide], end[wide] + 0.01)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        marked = among & drawing.graph.marked
        if not many:
            for _, at in self._seen(camera, marked):
                painter.drawEllipse(point(at), SYMBOL * zoom + 5, SYMBOL * zoom + 5)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(colour, 7))
        for at in camera.to_screen(drawing.anchor[drawing.boxes[among[drawing.boxes]]]):
            reach = BOX * zoom + (3 + 3j)
            painter.drawRoundedRect(rect(at - reach, at + reach), 10 * zoom + 3, 10 * zoom + 3)

    def element_at(self, camera: Camera, at: complex, among: np.ndarray | None) -> int | None:
        """The element that shows at a pixel, of those in a mask."""
        among = self.shown(camera.zoom) if among is None else among & self.shown(camera.zoom)
        if camera.zoom >= OVERVIEW_BELOW or len(self.drawing.boxes):
            return self.drawing.element_at(camera.to_diagram(at), _REACH / camera.zoom, among)
        owner, start, end, _ = self._strokes(camera, among)
        apart = distances(at, start, end) - _REACH / 2 * (self.drawing.graph.arity[owner] == 0)
        return int(owner[apart.argmin()]) if (apart <= _REACH).any() else None

    def shown(self, zoom: float) -> np.ndarray:
        """The elements that show at a zoom."""
        return (self.drawing.graph.arity != 1) | (zoom >= SYMBOLS_FROM)

    @cached_property
    def _dead(self) -> np.ndarray:
        """What is out, or connected to a node that is."""
        dead = self.shading.out | ~self.drawing.graph.in_service
        return dead | dead[self.drawing.graph.ends].any(axis=1)

    def _seen(
        self, camera: Camera, among: np.ndarray, margin: float = 20
    ) -> Iterator[tuple[int, complex]]:
        elements = np.flatnonzero(among)
        pixels = camera.to_screen(self.drawing.anchor[elements])
        seen = camera.sees(pixels, margin * max(camera.zoom, 1))
        return zip(elements[seen].tolist(), pixels[seen].tolist(), strict=True)

    def _strokes(self, camera: Camera, among: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """The owner, ends in pixels and half of each stroke that shows."""
        drawing, graph = self.drawing, self.drawing.graph
        among = self.shown(camera.zoom) if among is None else among
        if camera.zoom < OVERVIEW_BELOW:
            owner = np.flatnonzero(among)
            start, end = drawing.centres[graph.ends[owner]].T
            far = np.zeros(len(owner), bool)
        else:
            among = among.copy()
            among[drawing.boxes] = False
            kept = drawing.strokes_in(
                camera.to_diagram(-20 - 20j), camera.to_diagram(camera.size + 20 + 20j)
            )
            kept = kept[among[drawing.owner[kept]]]
            owner, start, end = drawing.owner[kept], drawing.start[kept], drawing.end[kept]
            far = drawing.far[kept]
        seen, start, end = camera.clipped(start, end)
        return owner[seen], start, end, far[seen]

    def _wires(
        self,
        painter: QPainter,
        camera: Camera,
        owner: np.ndarray,
        start: np.ndarray,
        end: np.ndarray,
        far: np.ndarray,
    ) -> None:
        """One call per pen: dead ones first, then by weight, and the nodes on top."""
        shading, zoom = self.shading, camera.zoom
        graph, dead = self.drawing.graph, self._dead[owner]
        node = graph.arity[owner] == 0
        dot = node & (np.abs(end - start) < 1e-6)
        shade = np.where(dead, shading.ink("faint"), shading.shade[owner, far * 1])
        layer = np.where(dead, 0, 1 + shading.weight[owner]) + 4 * node + 4 * dot
        layer += 4 * (graph.symbols[owner] == "joint") if graph.view.variants else 0
        crowded = len(owner) > _CROWD
        hairline = 1 / painter.device().devicePixelRatioF()
        batch = layer * len(shading.inks) + shade
        for code in np.unique(batch).tolist():
            level, ink = divmod(code, len(shading.inks))
            kind, weight = divmod(level, 4)
            heavier = max(weight - 1, 0)
            if kind == 0:
                width = max(1.6 * zoom**0.7, 1.1) * (1, 1.5, 2.1)[heavier]
                width = hairline if crowded and not heavier else width
            elif kind == 3:
                width = max(4 * zoom, 2.5)
            else:
                width = max(5.5 * zoom, 2.5) if kind == 1 else min(max(50 * zoom, 1), 4 + 4 * zoom)
                width += 2 * heavier * (kind == 2) + 4 * zoom * (
                    kind == 2 and bool(graph.view.variants)
                )
            dashed = weight == 0 and kind == 0 and zoom >= OVERVIEW_BELOW
            chosen = batch == code
            square = crowded or width < 2
            painter.setPen(pen(shading.inks[ink], width, dashed=dashed, flat=square))
            pad = (width / 2 if square else 0.01) * (kind >= 2)
            draw_lines(painter, start[chosen] - pad, end[chosen] + pad)

    def _symbols(self, painter: QPainter, camera: Camera) -> None:
        drawing, shading, graph = self.drawing, self.shading, self.drawing.graph
        base, surface = painter.transform(), QColor(self.colours.surface)
        width = max(1.5 * camera.zoom**0.7, 1.0) / camera.zoom
        faint, dead = shading.ink("faint"), self._dead
        pens = [pen(ink, width) for ink in shading.inks]
        among = self.shown(camera.zoom) & graph.marked
        for element, at in self._seen(camera, among):
            symbol = SYMBOLS[graph.symbols[element]]
            near, far = (faint, faint) if dead[element] else shading.shade[element].tolist()
            heading = 1 if symbol.upright else complex(drawing.heading[element])
            painter.setTransform(_placed(at, heading * camera.zoom) * base)
            if not symbol.blank.isEmpty():
                painter.fillPath(symbol.blank, surface)
            if not symbol.lines.isEmpty():
                painter.strokePath(symbol.lines, pens[near])
            if not symbol.solid.isEmpty():
                painter.fillPath(symbol.solid, pens[near].brush())
            if not symbol.far.isEmpty():
                painter.strokePath(symbol.far, pens[far])
        painter.setTransform(base)

    def _arrows(self, painter: QPainter, camera: Camera) -> None:
        drawing, shading = self.drawing, self.shading
        base, size = painter.transform(), min(0.55 + 0.6 * camera.zoom, 2.2)
        flowing = (np.abs(shading.flow) > 0.05) & ~self._dead & (drawing.graph.arity == 2)
        for element, at in self._seen(camera, flowing):
            heading = complex(drawing.heading[element] * np.sign(shading.flow[element]))
            if drawing.graph.symbols[element] != "line":
                at += heading * min(24, drawing.half[element]) * camera.zoom
            scale = size * (1 + 0.2 * shading.weight[element])
            painter.setTransform(_placed(at, heading * scale) * base)
            painter.fillPath(ARROW, QColor(shading.inks[shading.shade[element, 0]]))
        painter.setTransform(base)

    def _discs(self, painter: QPainter, camera: Camera) -> None:
        """Discs whose area follows the risk at a node."""
        shading = self.shading
        largest = min(max(60 * camera.zoom, 16), 70)
        among = shading.disc > 0
        among[self.drawing.boxes] = False
        for element, at in self._seen(camera, among, largest):
            ink, radius = (
                shading.inks[shading.disc_shade[element]],
                largest * shading.disc[element] ** 0.5,
            )
            painter.setPen(pen(faded(ink, 0.6), 1))
            painter.setBrush(faded(ink, 0.22))
            painter.drawEllipse(point(at), max(radius, 3), max(radius, 3))
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _boxes(self, painter: QPainter, camera: Camera) -> None:
        shading, zoom = self.shading, camera.zoom
        for element, at in self._seen(camera, self.drawing.graph.mask(self.drawing.boxes), 100):
            ink = shading.inks[shading.shade[element, 0]]
            painter.setPen(pen(ink, max(1.6 * zoom, 1)))
            for fill in (QColor(self.colours.surface), faded(ink, 0.13)):
                painter.setBrush(fill)
                painter.drawRoundedRect(
                    rect(at - BOX * zoom, at + BOX * zoom), 10 * zoom, 10 * zoom
                )
        painter.setBrush(Qt.BrushStyle.NoBrush)

    def _crosses(self, painter: QPainter, camera: Camera) -> None:
        """Mark what a result has switched out."""
        at = camera.to_screen(self.drawing.anchor[self.shading.out])
        at = at[camera.sees(at, 20)]
        reach = min(3.5 + 3 * camera.zoom, 12)
        for colour, width in ((self.colours.surface, 5.5), (self.colours.error, 2.4)):
            painter.setPen(pen(colour, width))
            for arm in (reach * (1 + 1j), reach * (1 - 1j)):
                draw_lines(painter, at - arm, at + arm)


def _placed(at: complex, turn: complex) -> QTransform:
    """The map z → at + turn z."""
    return QTransform(turn.real, turn.imag, -turn.imag, turn.real, at.real, at.imag)
