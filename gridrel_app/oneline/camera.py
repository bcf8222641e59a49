"""Which part of the diagram a surface shows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF

#: Below this zoom nodes are dots and edges run straight between them.
OVERVIEW_BELOW = 0.2

#: Below this zoom hanging symbols are left out.
SYMBOLS_FROM = 0.25

_LEAST_ZOOM = 1e-5
_MOST_ZOOM = 6.0


def point(z: complex) -> QPointF:
    """A complex number as a Qt point."""
    return QPointF(z.real, z.imag)


def from_point(position: QPointF | QPoint) -> complex:
    """A Qt point as a complex number."""
    return complex(position.x(), position.y())


def rect(corner: complex, opposite: complex) -> QRectF:
    """The rectangle between two corners."""
    return QRectF(point(corner), point(opposite)).normalized()


@dataclass(frozen=True)
class Camera:
    """`centre` is the point of the diagram in the middle of a surface of `size` pixels."""

    size: complex = 0j
    centre: complex = 0j
    zoom: float = 1.0

    def to_screen(self, z: Any) -> Any:
        """Pixels for a point, or an array of points, of the diagram."""
        return (z - self.centre) * self.zoom + self.size / 2

    def to_diagram(self, pixel: complex) -> complex:
        """The point of the diagram at a pixel."""
        return (pixel - self.size / 2) / self.zoom + self.centre

    def sees(self, pixels: Any, margin: float = 0.0) -> Any:
        """Which pixels lie on the surface, or within a margin of it."""
        apart, reach = pixels - self.size / 2, self.size / 2
        return (abs(apart.real) <= reach.real + margin) & (abs(apart.imag) <= reach.imag + margin)

    def panned(self, pixels: complex) -> Camera:
        """With the picture shifted."""
        return replace(self, centre=self.centre - pixels / self.zoom)

    def zoomed(self, factor: float, about: complex) -> Camera:
        """With the picture scaled about a pixel."""
        zoom = min(max(self.zoom * factor, _LEAST_ZOOM), _MOST_ZOOM)
        return Camera(self.size, self.to_diagram(about) - (about - self.size / 2) / zoom, zoom)

    def fitted(self, low: complex, high: complex, most: float = 1.4) -> Camera:
        """Showing all between two corners, with room for labels."""
        span, room = high - low + (40 + 40j), self.size - (90 + 36j)
        zoom = min(room.real / span.real, room.imag / span.imag, most)
        return Camera(self.size, (low + high) / 2, max(zoom, _LEAST_ZOOM))

    def clipped(self, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, ...]:
        """The strokes that show: their indices and their ends in pixels, cut to the surface.

        Liang and Barsky's clipping, with a margin so that no cut end shows.
        """
        a, step = self.to_screen(start), (end - start) * self.zoom
        enter, leave = np.zeros(len(a)), np.ones(len(a))
        for at, by, size in (
            (a.real, step.real, self.size.real),
            (a.imag, step.imag, self.size.imag),
        ):
            by = np.where(np.abs(by) < 1e-9, 1e-9, by)
            first, second = (-20 - at) / by, (size + 20 - at) / by
            enter = np.maximum(enter, np.minimum(first, second))
            leave = np.minimum(leave, np.maximum(first, second))
        seen = np.flatnonzero(enter <= leave)
        return seen, a[seen] + enter[seen] * step[seen], a[seen] + leave[seen] * step[seen]
