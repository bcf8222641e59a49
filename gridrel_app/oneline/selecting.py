"""The select tool: click, rubber-band, move, resize, bend and reconnect."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter

from gridrel.model.case import Case
from gridrel_app.oneline import editing
from gridrel_app.oneline.camera import SYMBOLS_FROM, point, rect
from gridrel_app.oneline.canvas import Tool
from gridrel_app.oneline.commands import Commands
from gridrel_app.oneline.drawing import SHORTEST_BAR
from gridrel_app.oneline.picture import draw_lines, faded, pen
from gridrel_app.theme import colours

#: A diagram of more elements than this shows a drag as an outline.
_LIVE_UP_TO = 12_000

_HANDLE = 4.0
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


@dataclass(frozen=True)
class _Drag:
    """What a drag would do, given the point of the diagram that it has reached.

    Attributes:
        reshape: Gives the case with the drawing changed.
        plug: An element and one of its ends, which can be dropped on another node.
    """

    text: str
    reshape: Callable[[complex], Case] | None
    plug: tuple[int, int] | None = None


class SelectTool(Tool):
    """A lone selected element has handles: a bar's tips, or an edge's ends and bends."""

    hint = "Drag to move or to select. Right-drag pans, the wheel zooms, right-click offers more."
    traces = True

    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.canvas)
        self.commands = commands
        self._start: complex | None = None
        self._reached: complex | None = None
        self._drag: _Drag | None = None
        self._clicked: int | None = None
        self._adding = False

    def press(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        diagram, camera = self.diagram, self.canvas.camera
        self._start, self._reached = camera.to_diagram(at), None
        self._adding, self._clicked = bool(modifiers & _ADDING), None
        self._drag = self._handle_at(at)
        if self._drag is None and (element := self.canvas.element_at(at)) is not None:
            own = diagram.graph.mask(element)
            if self._adding:
                diagram.select(diagram.selected ^ own)
            elif not diagram.selected[element]:
                diagram.select(own)
            self._clicked = element
            self._drag = self._grab(element, self._start)

    def drag(self, at: complex) -> None:
        if self._start is None:
            return
        self._reached = self.canvas.camera.to_diagram(at)
        self.canvas.hovered = self._socket(at)
        live = len(self.diagram.graph) <= _LIVE_UP_TO and not self.diagram.focus
        if self._drag and self._drag.reshape and live:
            self.canvas.preview = self.diagram.preview(self._drag.reshape(self._reached))

    def release(self, at: complex, dragged: bool) -> None:
        diagram, drag, start, socket = self.diagram, self._drag, self._start, self._socket(at)
        reached = self.canvas.camera.to_diagram(at)
        if not self.cancel() or start is None:
            return
        if drag is None:
            found = diagram.drawing.inside(start, reached) & dragged
            diagram.select(found | (diagram.selected & self._adding))
        elif not dragged:
            if self._clicked is not None and not self._adding:
                diagram.select(diagram.graph.mask(self._clicked))
        elif drag.plug and socket is not None:
            change = partial(editing.reconnected, diagram.base(), diagram.graph, *drag.plug, socket)
            diagram.edit(change, "Reconnect")
        elif drag.reshape:
            diagram.edit(partial(drag.reshape, reached), drag.text, arranges=True)

    def double_click(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        """On a bend it removes the bend, in a neighbourhood it walks on, and else it renames."""
        diagram, element = self.diagram, self.canvas.element_at(at)
        for edge in self.commands.chosen(2)[:1].tolist():
            points = diagram.drawing.bends.get(edge, [])
            kept = [p for p in points if abs(self.canvas.camera.to_screen(p) - at) > 2 * _HANDLE]
            if kept != points:
                self.commands.route(edge, kept, "Remove bend")
                return
        if element is not None and diagram.focus and element < diagram.graph.nodes.stop:
            diagram.show_neighbourhood([diagram.graph.names[element]], diagram.steps)
        elif element is not None and not modifiers & _ADDING:
            diagram.select(diagram.graph.mask(element))
            self.commands.rename()

    def cancel(self) -> bool:
        under_way = self._start is not None
        self._start = self._reached = self._drag = None
        return under_way

    def paint(self, painter: QPainter) -> None:
        camera, accent = self.canvas.camera, colours().accent
        painter.setPen(pen(accent, 1.2))
        if self._start is None or self._reached is None:
            painter.setBrush(QColor(colours().surface))
            for at, drag in self._handles():
                pixel, reach = camera.to_screen(at), _HANDLE * (1 + 1j)
                rounding = _HANDLE if drag.plug else 1
                painter.drawRoundedRect(rect(pixel - reach, pixel + reach), rounding, rounding)
            return
        start, reached = camera.to_screen(self._start), camera.to_screen(self._reached)
        if self._drag is None:
            painter.setBrush(faded(accent, 0.08))
            painter.drawRect(rect(start, reached))
        elif self.canvas.preview is None:
            drawing = self.diagram.drawing
            painter.setPen(pen(accent, 1.5, dashed=True))
            painter.drawLine(point(start), point(reached))
            own = self.diagram.selected[drawing.owner] & (drawing.graph.arity[drawing.owner] == 0)
            step = self._reached - self._start
            draw_lines(
                painter, *camera.clipped(drawing.start[own] + step, drawing.end[own] + step)[1:]
            )

    def _handles(self) -> list[tuple[complex, _Drag]]:
        chosen, drawing = self.commands.chosen(), self.diagram.drawing
        if len(chosen) != 1 or self.canvas.camera.zoom < SYMBOLS_FROM:
            return []
        element = int(chosen[0])
        if drawing.graph.symbols[element] == "bar" and not self.diagram.focus:
            tips = drawing.tips(element)
            return [
                (tips[n], _Drag("Resize", partial(self._stretched, element, n))) for n in (0, 1)
            ]
        if drawing.graph.arity[element] != 2:
            return []
        points = drawing.bends.get(element, [])
        bends = [
            (p, _Drag("Move bend", partial(self._bent, element, points, n)))
            for n, p in enumerate(points)
        ]
        return bends + [(drawing.taps[element, n], _Drag("", None, (element, n))) for n in (0, 1)]

    def _handle_at(self, at: complex) -> _Drag | None:
        to_screen = self.canvas.camera.to_screen
        return next(
            (d for p, d in self._handles() if abs(to_screen(p) - at) <= 1.6 * _HANDLE), None
        )

    def _grab(self, element: int, start: complex) -> _Drag:
        diagram, graph = self.diagram, self.diagram.graph
        if len(self.commands.chosen(0)):
            # The grabbed element lands on the grid, and the others keep their distance from it.
            grip = complex(diagram.drawing.anchor[graph.ends[element, 0]])

            def moved(at: complex) -> Case:
                step = diagram.snap(grip + at - start) - grip
                return editing.moved(diagram.drawing, diagram.selected, step)

            return _Drag("Move", moved)
        if graph.arity[element] == 2:
            return _Drag(
                "Add bend", partial(self._bent, element, *self.commands.bends_with(element, start))
            )
        symbols = self.commands.chosen(1)
        grips = diagram.drawing.anchor[symbols] - start
        plug = (element, 0) if len(symbols) == 1 and not graph.part_of(element).holds else None
        return _Drag("Move", lambda at: self.commands.with_symbols_at(symbols, grips + at), plug)

    def _socket(self, at: complex) -> int | None:
        """The node under the mouse, if the dragged end could move to it."""
        if self._drag is None or self._drag.plug is None:
            return None
        graph = self.diagram.graph
        others = (graph.arity == 0) & ~graph.mask(graph.ends[self._drag.plug[0]])
        return self.canvas.element_at(at, others)

    def _stretched(self, bar: int, tip: int, at: complex) -> Case:
        drawing = self.diagram.drawing
        fixed, way = drawing.tips(bar)[1 - tip], complex(drawing.heading[bar]) * (2 * tip - 1)
        length = max(self.diagram.snap((at - fixed) / way).real, SHORTEST_BAR)
        return editing.resized(drawing, bar, length, fixed + way * length / 2 - drawing.anchor[bar])

    def _bent(self, edge: int, points: list[complex], index: int, at: complex) -> Case:
        points = [*points[:index], self.diagram.snap(at), *points[index + 1 :]]
        return editing.bent(self.diagram.drawing, edge, points)
