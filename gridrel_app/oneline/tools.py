"""The tools that draw a part, and the one that switches or picks elements with a click."""

from collections.abc import Callable, Collection

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter

from gridrel_app.oneline.camera import point, rect
from gridrel_app.oneline.canvas import Canvas, Tool
from gridrel_app.oneline.commands import Commands
from gridrel_app.oneline.drawing import BOX
from gridrel_app.oneline.parts import Part
from gridrel_app.oneline.picture import faded, pen
from gridrel_app.theme import colours


def drawing_tool(commands: Commands, part: Part) -> Tool:
    """The tool that adds a part."""
    return (_NodeTool, _HangTool, _EdgeTool)[len(part.ends)](commands, part)


class _PartTool(Tool):
    cursor = Qt.CursorShape.CrossCursor
    _hint = ""

    def __init__(self, commands: Commands, part: Part) -> None:
        super().__init__(commands.canvas)
        self.commands, self.part = commands, part
        words = self._hint.format(part=part.noun, node=self.diagram.view.nodes.noun)
        self.hint = f"{words} Esc ends."

    def targets(self) -> np.ndarray:
        return self.diagram.graph.arity == 0

    def double_click(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        self.canvas.cancel()

    def enter(self) -> None:
        nodes = self.commands.chosen(0).tolist()
        if len(nodes) == len(self.part.ends):
            self.commands.add(self.part, nodes)
        else:
            self.diagram.said.emit(self.hint)

    def _node_near(self, at: complex) -> int | None:
        """The node at a pixel, or just above or below it."""
        found = (
            self.canvas.element_at(at + step, self.targets()) for step in (0, 12j, -12j, 12, -12)
        )
        return next((node for node in found if node is not None), None)


class _NodeTool(_PartTool):
    _hint = "Click to place each {part}, or press Enter."

    def release(self, at: complex, dragged: bool) -> None:
        if (node := self.canvas.element_at(at, self.targets())) is None:
            self.commands.add_node(self.part, self.canvas.camera.to_diagram(at))
        else:
            self.diagram.select(self.diagram.graph.mask(node))

    def enter(self) -> None:
        self.commands.add_node(self.part)

    def paint(self, painter: QPainter) -> None:
        camera, pointer = self.canvas.camera, self.canvas.pointer
        if pointer is not None and self.canvas.hovered is None:
            at = camera.to_screen(self.diagram.snap(camera.to_diagram(pointer)))
            reach = {"box": BOX, "bar": 30 + 3j}.get(self.part.symbol, 4 + 4j) * camera.zoom
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(faded(colours().accent, 0.35))
            painter.drawRoundedRect(rect(at - reach, at + reach), 3, 3)


class _HangTool(_PartTool):
    _hint = "Click the {node} for the {part}, or select it and press Enter."

    def release(self, at: complex, dragged: bool) -> None:
        if (node := self._node_near(at)) is not None:
            self.commands.add(self.part, [node], self.canvas.camera.to_diagram(at))


class _EdgeTool(_PartTool):
    _hint = "Drag from {node} to {node} to draw a {part}, or select two and press Enter."
    _first: int | None = None

    def press(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        if self._first is None:
            self._first = self._node_near(at)

    def drag(self, at: complex) -> None:
        self.canvas.hovered = self._node_near(at)

    def release(self, at: complex, dragged: bool) -> None:
        """A click on the first node waits for a click on the second."""
        first, second = self._first, self._node_near(at)
        if first != second or dragged:
            self._first = None
            if first is not None and second is not None and first != second:
                self.commands.add(self.part, [first, second])
            elif first is not None and second is None and self.diagram.view.variants:
                self.commands.extend(self.part, first, self.canvas.camera.to_diagram(at))

    def cancel(self) -> bool:
        under_way, self._first = self._first is not None, None
        return under_way

    def paint(self, painter: QPainter) -> None:
        if self._first is not None and self.canvas.pointer is not None:
            painter.setPen(pen(colours().accent, 1.8, dashed=True))
            painter.drawLine(point(self.canvas.pixel_of(self._first)), point(self.canvas.pointer))


class ToggleTool(Tool):
    """A click on an element of some tables calls `toggle` with its table and name. A drag pans."""

    cursor = Qt.CursorShape.PointingHandCursor

    def __init__(
        self,
        canvas: Canvas,
        tables: Collection[str],
        toggle: Callable[[list[tuple[str, str]]], None],
        hint: str,
    ) -> None:
        super().__init__(canvas)
        self._tables, self._toggle, self.hint = tables, toggle, hint
        self._last = 0j

    def targets(self) -> np.ndarray:
        graph = self.diagram.graph
        able = [part.key in self._tables and not part.holds for part in graph.view.parts]
        return np.array(able)[graph.part] & (graph.names != "")

    def press(self, at: complex, modifiers: Qt.KeyboardModifier) -> None:
        self._last = at

    def drag(self, at: complex) -> None:
        self.canvas.look(self.canvas.camera.panned(at - self._last))
        self._last = at

    def release(self, at: complex, dragged: bool) -> None:
        if not dragged and (element := self.canvas.element_at(at, self.targets())) is not None:
            self._act(self.diagram.graph.mask(element))

    def enter(self) -> None:
        self._act(self.diagram.selected & self.targets())

    def _act(self, among: np.ndarray) -> None:
        graph = self.diagram.graph
        if among.any():
            self._toggle(
                [(p.key, name) for p, found in graph.by_part(among) for name in graph.names[found]]
            )
