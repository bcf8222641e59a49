"""The symbols. Each points along +x: away from its bar, or from From to To."""

from dataclasses import dataclass, field

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QPolygonF


@dataclass(frozen=True)
class Symbol:
    """Shapes about the origin, painted in this order.

    Attributes:
        blank: Filled with the background, to hide the wire.
        lines: Stroked.
        solid: Filled.
        far: Stroked in the colour of the To end.
        upright: Whether it stays level however it hangs.
    """

    blank: QPainterPath = field(default_factory=QPainterPath)
    lines: QPainterPath = field(default_factory=QPainterPath)
    solid: QPainterPath = field(default_factory=QPainterPath)
    far: QPainterPath = field(default_factory=QPainterPath)
    upright: bool = False


def path(
    *runs: tuple[complex, ...], circles: tuple[tuple[complex, float], ...] = ()
) -> QPainterPath:
    """Lines through some runs of points, and circles by centre and radius."""
    made = QPainterPath()
    for run in runs:
        made.addPolygon(QPolygonF([QPointF(z.real, z.imag) for z in run]))
    for centre, radius in circles:
        made.addEllipse(QPointF(centre.real, centre.imag), radius, radius)
    return made


def rectangle(width: float, height: float, x: float = 0.0) -> QPainterPath:
    """A rectangle with eased corners about (x, 0)."""
    made = QPainterPath()
    made.addRoundedRect(QRectF(x - width / 2, -height / 2, width, height), 1.5, 1.5)
    return made


def _joined(first: QPainterPath, second: QPainterPath) -> QPainterPath:
    first.addPath(second)
    return first


def _unit() -> Symbol:
    ring = ((0j, 8.5),)
    wave = path(circles=ring)
    wave.moveTo(-4.5, 0)
    wave.cubicTo(-1.5, -8.5, 1.5, 8.5, 4.5, 0)
    return Symbol(path(circles=ring), wave, upright=True)


def _earth(x: float) -> tuple[tuple[complex, ...], ...]:
    return tuple(
        (complex(x + 2.6 * n, 2 * n - 5.5), complex(x + 2.6 * n, 5.5 - 2 * n)) for n in range(3)
    )


def _reactor() -> Symbol:
    coil = path((5, 8), *_earth(8))
    coil.moveTo(-13, 0)
    for x in (-13, -7, -1):
        coil.cubicTo(x - 1, -8, x + 7, -8, x + 6, 0)
    return Symbol(rectangle(17, 6, -4), coil)


def _transformer() -> Symbol:
    near, far = ((-5 + 0j, 8.5),), ((5 + 0j, 8.5),)
    return Symbol(
        path(circles=near).united(path(circles=far)), path(circles=near), far=path(circles=far)
    )


#: Arrowheads for flows.
ARROW = path((5, -4 + 4.2j, -2, -4 - 4.2j, 5))

SYMBOLS: dict[str, Symbol] = {
    "unit": _unit(),
    "load": Symbol(solid=path((8, -5 + 5.5j, -5 - 5.5j, 8))),
    "storage": Symbol(
        rectangle(17, 15),
        rectangle(17, 15),
        path((1.5 - 5.5j, -3.5 + 1j, -0.5 + 1j, -1.5 + 5.5j, 3.5 - 1j, 0.5 - 1j, 1.5 - 5.5j)),
        upright=True,
    ),
    "shunt": Symbol(
        rectangle(5, 8, -4.5), path((-7 - 7j, -7 + 7j), (-2 - 7j, -2 + 7j), (-2, 6), *_earth(6))
    ),
    "reactor": _reactor(),
    "transformer": _transformer(),
    "breaker": Symbol(lines=rectangle(13, 13), solid=rectangle(13, 13)),
    "open-breaker": Symbol(rectangle(13, 13), rectangle(13, 13)),
    "disconnector": Symbol(rectangle(14, 5), path((-7 - 4j, -7 + 4j), (7, -9 - 4j))),
    "open-disconnector": Symbol(rectangle(18, 5), path((-9 - 4j, -9 + 4j), (9, -3 - 11j))),
    "infeed": Symbol(solid=path((-6, 7 + 5.5j, 7 - 5.5j, -6))),
    "converter": Symbol(
        rectangle(20, 16),
        _joined(rectangle(20, 16), path((4 - 4.5j, 4 + 4.5j))),
        path((4, -4 + 4.5j, -4 - 4.5j, 4)),
    ),
}
