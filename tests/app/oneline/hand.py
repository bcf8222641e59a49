"""A user's hand on the diagram: real mouse and key events, aimed at elements by name."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
NONE, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


def qpoint(pixel):
    return QPoint(round(pixel.real), round(pixel.imag))


class Hand:
    """Works a `DiagramPane` or a `Picker`. A place is a title such as "Bus 3", or a point."""

    def __init__(self, qtbot, pane):
        self.qtbot, self.pane, self.canvas, self.diagram = qtbot, pane, pane.canvas, pane.diagram
        self.document = pane.diagram.document
        self.wait()
        self.canvas.setFocus()

    @property
    def case(self):
        return self.document.case

    def wait(self):
        self.qtbot.waitUntil(lambda: self.diagram.ready, timeout=60_000)
        QApplication.processEvents()

    def titles(self, among=None):
        graph = self.diagram.graph
        return [
            graph.title(e) for e in (range(len(graph)) if among is None else np.flatnonzero(among))
        ]

    def selected(self):
        return self.titles(self.diagram.selected)

    def element(self, title):
        return self.titles().index(title)

    def where(self, place):
        return complex(
            self.diagram.drawing.anchor[self.element(place)] if isinstance(place, str) else place
        )

    def pixel(self, place):
        return self.canvas.camera.to_screen(self.where(place))

    def take(self, tool):
        QTest.mouseClick(self.pane.toolbar.widgetForAction(self.pane.tools[tool]), LEFT)

    def click(self, place, modifier=NONE, button=LEFT):
        QTest.mouseClick(self.canvas, button, modifier, qpoint(self.pixel(place)))

    def double_click(self, place):
        QTest.mouseDClick(self.canvas, LEFT, NONE, qpoint(self.pixel(place)))
        QTest.mouseRelease(self.canvas, LEFT, NONE, qpoint(self.pixel(place)))

    def drag(self, start, end, button=LEFT, midway=None):
        first, last = self.pixel(start), self.pixel(end)
        QTest.mousePress(self.canvas, button, NONE, qpoint(first))
        for share in (0.5, 1):
            QTest.mouseMove(self.canvas, qpoint(first + share * (last - first)))
        self.canvas.repaint()
        if midway:
            midway()
        QTest.mouseRelease(self.canvas, button, NONE, qpoint(last))

    def keys(self, *sequences):
        for sequence in sequences:
            QTest.keySequence(QApplication.focusWidget(), sequence)

    def answer(self, text):
        """Type into the field that has the focus, and press Enter."""
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.keys("Return")
