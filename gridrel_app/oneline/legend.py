"""The card that says what the colours mean."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from gridrel_app.oneline.labels import font, shortened, text_width
from gridrel_app.oneline.picture import Picture, faded, pen

_TEXT = 11
_ROW = 16
_GAP = 5
_PADDING = 10
_SWATCH = 26


class Legend:
    """Rows of (mark, colour, text); a row without a mark is a heading. `size` is 0 if empty."""

    def __init__(self, picture: Picture) -> None:
        shading, self._colours = picture.shading, picture.colours
        rows = [("", self._colours.text, shading.title)] if shading.title else []
        if picture.outdated and shading.title:
            rows.append(("", self._colours.warning, "The data have changed since"))
        for key in shading.keys:
            rows.append(
                ("", self._colours.muted if shading.title else self._colours.text, key.title)
            )
            rows += [(key.mark, colour, text) for colour, text in key.entries]
        for present, *row in (
            (shading.out, "cross", self._colours.error, "switched out"),
            (
                ~picture.drawing.graph.in_service,
                "dashes",
                shading.inks[shading.ink("faint")],
                "out of service",
            ),
            (picture.changed, "band", self._colours.good, "changed in this scenario"),
            (picture.beyond, "+2", self._colours.text, "circuits that lead on"),
        ):
            if present.any():
                rows.append((row[0], row[1], row[2]))
        self.rows = [(mark, colour, shortened(text, 34)) for mark, colour, text in rows]
        widths = [
            text_width(text, _TEXT, not mark) + _SWATCH * bool(mark) for mark, _, text in self.rows
        ]
        height = len(rows) * _ROW + _GAP * sum(not mark for mark, _, _ in rows[1:])
        self.size = complex(max(widths), height - 4) + _PADDING * (2 + 2j) if rows else 0j

    def paint(self, painter: QPainter, corner: complex) -> None:
        """Paint it with its top left at a pixel."""
        if not self.rows:
            return
        painter.setPen(pen(self._colours.border, 1))
        painter.setBrush(faded(self._colours.surface, 0.94))
        card = QRectF(
            int(corner.real) + 0.5, int(corner.imag) + 0.5, int(self.size.real), self.size.imag
        )
        painter.drawRoundedRect(card, 6, 6)
        x, y = card.left() + _PADDING, card.top() + _PADDING + 6
        for at, (mark, colour, text) in enumerate(self.rows):
            y += _GAP * (at > 0 and not mark)
            if mark and colour:
                _swatch(painter, mark, colour, QPointF(x + 9, y))
            painter.setFont(font(_TEXT, not mark))
            painter.setPen(QColor(self._colours.text if mark else colour))
            painter.drawText(QPointF(x + _SWATCH * bool(mark), y + 4), text)
            y += _ROW


def _swatch(painter: QPainter, mark: str, colour: str, middle: QPointF) -> None:
    if mark == "+2":
        painter.setFont(font(_TEXT, True))
        painter.setPen(QColor(colour))
        painter.drawText(middle + QPointF(-8, 4), mark)
        return
    if mark == "disc":
        painter.setPen(pen(colour, 1.2))
        painter.setBrush(faded(colour, 0.45))
        painter.drawEllipse(middle, 5, 5)
        return
    arms = [QPointF(4, 4), QPointF(4, -4)] if mark == "cross" else [QPointF(8, 0)]
    width = {"line": 3.5, "band": 9}.get(mark, 2)
    painter.setPen(
        pen(faded(colour, 0.35 if mark == "band" else 1), width, dashed=mark == "dashes")
    )
    for arm in arms:
        painter.drawLine(middle - arm, middle + arm)
