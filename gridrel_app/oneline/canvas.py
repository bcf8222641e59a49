"""The widget that shows a diagram. It pans and zooms, and leaves the left button to a tool."""

import time
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QEvent, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QHideEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from gridrel_app.oneline.camera import SYMBOLS_FROM, Camera, from_point, point
from gridrel_app.oneline.diagram import Diagram
from gridrel_app.oneline.labels import font
from gridrel_app.oneline.legend import Legend
from gridrel_app.oneline.picture import Picture, draw_lines, faded, pen
from gridrel_app.oneline.placement import GRID
from gridrel_app.theme import colours
from gridrel_app.widgets import tooltip

#: A press that strays no further than this many pixels is a click.
CLICK = 4.0

#: A picture that takes longer to paint is shifted and scaled as it is, until the view rests.
_SLOW_S = 0.025
_REST_MS = 140


class Tool:
    """What the left button does. Points are pixels. This one does nothing."""

    hint = ""
    cursor = Qt.CursorShape.ArrowCursor

    #: Whether hovering over a node also marks what is connected to it.
    traces = False

    def __init__(self, canvas: "Canvas") -> None:
        self.canvas, self.diagram = canvas, canvas.diagram

    def targets(self) -> np.ndarray | None:
        """The elements that answer to the mouse, if not all."""
        return None

    def press(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        """The button went down."""

    def drag(self, at: complex) -> None:
        """The mouse moved with the button down, further than in a click."""

    def release(self, at: complex, dragged: bool) -> None:
        """The button came up."""

    def double_click(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        """The button went down a second time."""
        self.press(at, modifiers)

    def enter(self) -> None:
        """Do the same from the keyboard, with the selection."""

    def cancel(self) -> bool:
        """Drop a gesture that is under way. Returns whether there was one."""
        return False

    def paint(self, painter: QPainter) -> None:
        """Paint over the diagram."""


@dataclass(frozen=True)
class _Frame:
    pixmap: QPixmap
    picture: Picture
    selected: np.ndarray
    camera: Camera
    cost_s: float


class Canvas(QWidget):
    """Keeps its last frame, so that hovering and gestures paint only what lies on top.

    Attributes:
        preview: Shown in place of the diagram's picture during a drag.
        pointer: Where the mouse is, while it is over the canvas.
        following: Whether the camera keeps fitting the whole, as it does until the user takes over.
    """

    menu_wanted = Signal(QPoint)
    camera_moved = Signal()

    def __init__(self, diagram: Diagram, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.diagram, self.camera, self.following = diagram, Camera(), True
        self.tool = Tool(self)
        self.preview: Picture | None = None
        self.pointer: complex | None = None
        self.hovered: int | None = None
        self.invitation = ""
        self._frame: _Frame | None = None
        self._pressed: tuple[Qt.MouseButton, complex] | None = None
        self._dragged = self._panning = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.rest)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("One-line diagram")
        self.setMinimumSize(200, 160)
        diagram.changed.connect(self._diagram_changed)
        diagram.reframed.connect(self.fit)
        diagram.called.connect(self.reveal)
        diagram.selection_changed.connect(self.update)

    def use(self, tool: Tool) -> None:
        """Hand the left button to another tool."""
        self.cancel()
        self.tool, self.hovered = tool, None
        self.setCursor(tool.cursor)
        self.update()

    def cancel(self) -> bool:
        """Drop a gesture that is under way. Returns whether there was one."""
        self._pressed, self.preview = None, None
        self.update()
        return self.tool.cancel()

    def look(self, camera: Camera) -> None:
        """Move the camera."""
        self.camera, self.following = camera, False
        self._rest.start()
        self.camera_moved.emit()
        self.update()

    def rest(self) -> None:
        """The view has stopped moving: paint it in full."""
        self._rest.stop()
        self.update()

    def zoom_by(self, factor: float) -> None:
        """Zoom about the middle."""
        self.look(self.camera.zoomed(factor, self.camera.size / 2))

    def fit(self) -> None:
        """Show the whole diagram, clear of the legend."""
        self.camera = Camera(complex(self.width(), self.height()))
        if (picture := self.diagram.picture) and len(picture.drawing.graph):
            aside = min(Legend(picture).size.real, self.width() / 4)
            fitted = Camera(self.camera.size - aside).fitted(*picture.drawing.bounds())
            self.camera = replace(fitted, size=self.camera.size).panned(aside / 2)
        self.following = True
        self.camera_moved.emit()
        self.update()

    def reveal(self, among: np.ndarray, close: bool = True) -> None:
        """Bring some elements into sight, and if `close` to a size at which they can be read."""
        if among.any():
            low, high = self.diagram.drawing.bounds(among)
            wanted = self.camera.fitted(low, high, max(self.camera.zoom, 0.9 * close))
            seen = self.camera.sees(self.camera.to_screen(np.array([low, high])), -10).all()
            if not seen or self.camera.zoom < min(SYMBOLS_FROM, wanted.zoom):
                self.look(wanted)

    def element_at(self, at: complex, among: np.ndarray | None = None) -> int | None:
        """The element at a pixel."""
        picture = self.diagram.picture
        return (
            picture.element_at(self.camera, at, among) if picture and self.diagram.ready else None
        )

    def pixel_of(self, element: int) -> complex:
        """Where an element's anchor is."""
        return complex(self.camera.to_screen(self.diagram.drawing.anchor[element]))

    def _diagram_changed(self) -> None:
        self.hovered = None
        self.cancel()
        if self.following:
            self.fit()

    def showEvent(self, event: QShowEvent) -> None:
        self.diagram.set_active(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.diagram.set_active(False)
        self._frame = None

    def resizeEvent(self, event: QResizeEvent) -> None:
        old, size = self.camera.size, complex(self.width(), self.height())
        self.camera = replace(self.camera, size=size).panned((old - size) / 2)
        self._rest.start()
        if self.following:
            self.fit()

    def changeEvent(self, event: QEvent) -> None:
        picture = self.diagram.picture
        if event.type() == QEvent.Type.PaletteChange and picture and picture.colours != colours():
            self.diagram.restyle()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(
                event.globalPos(), tooltip(self.describe(from_point(event.pos()))), self
            )
            return True
        return super().event(event)

    def describe(self, at: complex) -> str:
        """The data and results of the element at a pixel."""
        element, picture = self.element_at(at), self.diagram.picture
        if element is None or picture is None:
            return ""
        figures = picture.shading.figures(element, labelled=True)
        return "\n".join([*picture.drawing.graph.facts(element), *figures])

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            self.look(self.camera.panned((turn.x() or turn.y()) / 2))
        else:
            self.look(self.camera.zoomed(1.2 ** (turn.y() / 120), from_point(event.position())))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            self.pointer = at = from_point(event.position())
            self.setFocus()
            self._pressed, self._dragged = (event.button(), at), False
            with_alt = bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)
            self._panning = with_alt or event.button() != Qt.MouseButton.LeftButton
            if self.diagram.ready and not self._panning:
                self.following = False
                twice = event.type() == QEvent.Type.MouseButtonDblClick
                (self.tool.double_click if twice else self.tool.press)(at, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        before, at = self.pointer, from_point(event.position())
        self.pointer = at
        if self._pressed is None:
            self.hovered = self.element_at(at, self.tool.targets()) if self.diagram.ready else None
        elif self._dragged or abs(at - self._pressed[1]) > CLICK:
            before = before if self._dragged and before is not None else self._pressed[1]
            self._dragged, self.hovered = True, None
            if self._panning:
                self.look(self.camera.panned(at - before))
            elif self.diagram.ready:
                self.tool.drag(at)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or self._pressed[0] != event.button():
            return
        self._pressed, self.preview, at = None, None, from_point(event.position())
        if self.diagram.ready and not self._panning:
            self.tool.release(at, self._dragged)
        elif (
            self.diagram.ready
            and event.button() == Qt.MouseButton.RightButton
            and not self._dragged
        ):
            element = self.element_at(at)
            if self.diagram.shared and (element is None or not self.diagram.selected[element]):
                self.diagram.select(self.diagram.graph.mask([] if element is None else element))
            self.menu_wanted.emit(event.globalPosition().toPoint())
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            self.menu_wanted.emit(event.globalPos())

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = self.hovered = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        picture = self.preview or self.diagram.picture
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().surface))
            if picture is not None:
                self._paint_frame(painter, picture)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                if self.hovered is not None:
                    self._paint_hover(painter, picture, self.hovered)
                if self.diagram.ready:
                    self.tool.paint(painter)
                Legend(picture).paint(painter, 10 + 10j)
            if picture is None or not len(picture.drawing.graph):
                painter.setFont(font(14))
                painter.setPen(QColor(colours().muted))
                text = self.invitation if picture else "Laying out the diagram…"
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, text)

    def _paint_hover(self, painter: QPainter, picture: Picture, element: int) -> None:
        first, second = picture.drawing.graph.ends.T
        under = ((first == element) | (second == element)) & self.tool.traces
        under[element] = True
        under &= picture.shown(self.camera.zoom)
        picture.glow(painter, self.camera, under, faded(colours().accent, 0.16))

    def _paint_frame(self, painter: QPainter, picture: Picture) -> None:
        frame, camera, selected = self._frame, self.camera, self.diagram.selected
        if (
            frame is None
            or frame.picture is not picture
            or frame.selected is not selected
            or frame.pixmap.devicePixelRatio() != self.devicePixelRatioF()
            or (frame.camera != camera and not (frame.cost_s > _SLOW_S and self._rest.isActive()))
        ):
            frame = self._frame = self._new_frame(picture)
        corner = camera.to_screen(frame.camera.to_diagram(0j))
        painter.save()
        painter.translate(point(corner if frame.camera != camera else 0j))
        painter.scale(camera.zoom / frame.camera.zoom, camera.zoom / frame.camera.zoom)
        painter.drawPixmap(0, 0, frame.pixmap)
        painter.restore()

    def _new_frame(self, picture: Picture) -> _Frame:
        started, ratio = time.perf_counter(), self.devicePixelRatioF()
        pixmap = QPixmap(self.size() * ratio)
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(QColor(picture.colours.surface))
        with QPainter(pixmap) as painter:
            self._paint_grid(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            picture.glow(painter, self.camera, self.diagram.lit, faded("#ffb000", 0.55))
            picture.glow(
                painter, self.camera, self.diagram.selected, faded(picture.colours.accent, 0.3)
            )
            picture.paint(painter, self.camera)
        cost_s = time.perf_counter() - started
        return _Frame(pixmap, picture, self.diagram.selected, self.camera, cost_s)

    def _paint_grid(self, painter: QPainter) -> None:
        """A dot at every fourth point of the grid."""
        step = 4 * GRID * self.camera.zoom
        if self.diagram.snapping and self.diagram.shared and step >= 28:
            origin = self.camera.to_screen(0j)
            x = np.arange(origin.real % step, self.width(), step)
            y = np.arange(origin.imag % step, self.height(), step)
            dots = (x + 1j * y[:, None]).ravel().round()
            painter.setPen(pen(colours().border, 0))
            draw_lines(painter, dots, dots + 1)
