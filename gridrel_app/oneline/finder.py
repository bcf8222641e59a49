"""The field that finds an element by its name."""

import numpy as np
from PySide6.QtCore import QModelIndex, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit

from gridrel_app.oneline.canvas import Canvas
from gridrel_app.oneline.graph import Graph
from gridrel_app.theme import icon

_MOST_OFFERED = 30


def matches(graph: Graph, text: str) -> list[int]:
    """Elements whose name or label is the text, then begins with it, then holds it."""
    text = text.strip().casefold()
    listed = ~np.array([bool(part.holds) for part in graph.view.parts])[graph.part]
    found = []
    for names in (graph.names, graph.column("label", "")):
        for element in np.flatnonzero(listed & (names != "") & bool(text)).tolist():
            if text in (name := names[element].casefold()):
                found.append((name != text, not name.startswith(text), element))
    return list(dict.fromkeys(element for *_, element in sorted(found)))[:_MOST_OFFERED]


class Finder(QLineEdit):
    """Selects what it finds and brings it into sight."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(placeholderText="Find")
        self._canvas, self._diagram = canvas, canvas.diagram
        self._offers = QStringListModel(self)
        self._completer = QCompleter(self._offers, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setWidget(self)
        self._completer.activated[QModelIndex].connect(self._chosen)  # type: ignore[index]
        self.textEdited.connect(self._offer)
        self.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.setAccessibleName("Find on the diagram")
        self.setFixedWidth(120)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self._completer.popup()
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._go(max(popup.currentIndex().row(), 0) if popup and popup.isVisible() else 0)
        elif event.key() == Qt.Key.Key_Escape:
            self._finish()
        else:
            super().keyPressEvent(event)

    def _offer(self, text: str) -> None:
        if self._diagram.ready:
            whole = self._diagram.whole
            labels = whole.column("label", "")
            self._offers.setStringList(
                [f"{whole.title(e)}  {labels[e]}".strip() for e in matches(whole, text)]
            )
            self._completer.complete(self.rect().adjusted(-90, 0, 0, 0))

    def _chosen(self, index: QModelIndex) -> None:
        self._go(index.row())

    def _go(self, offer: int) -> None:
        diagram = self._diagram
        if not diagram.ready or not self.text().strip():
            return
        whole = diagram.whole
        found = matches(whole, self.text())[offer : offer + 1]
        if not found:
            diagram.said.emit(f"Nothing in this view is called “{self.text().strip()}”.")
            return
        self._finish()
        diagram.go_to(found[0])

    def _finish(self) -> None:
        if popup := self._completer.popup():
            popup.hide()
        self.clear()
        self._canvas.setFocus()
