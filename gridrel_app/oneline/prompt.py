"""A field that opens on the diagram, to name an element or to give a new one its main figure."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit

from gridrel_app.oneline.canvas import Canvas
from gridrel_app.widgets import set_role


class Prompt(QLineEdit):
    """Enter or a click elsewhere answers, and Escape leaves things as they are."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._answer: Callable[[str], bool] | None = None
        self.setFixedWidth(140)
        self.hide()
        canvas.diagram.document.case_changed.connect(self.dismiss)
        canvas.diagram.reframed.connect(self.dismiss)

    def open(self, at: complex, question: str, text: str, answer: Callable[[str], bool]) -> None:
        """Ask near a pixel. `answer` returns whether it took the text."""
        self._answer = answer
        self.setPlaceholderText(question)
        self.setAccessibleName(question)
        self.setText(text)
        self.selectAll()
        set_role(self, "")
        self.adjustSize()
        room = self._canvas.size() - self.size()
        x, y = min(at.real + 14, room.width()), min(at.imag + 14, room.height())
        self.move(max(int(x), 0), max(int(y), 0))
        self.show()
        self.setFocus()

    def dismiss(self) -> None:
        """Close without an answer."""
        self._answer = None
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()

    def _submit(self) -> bool:
        answer, self._answer = self._answer, None
        if answer and self.text().strip() and not answer(self.text().strip()):
            self._answer = answer
            set_role(self, "error")
            return False
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if event.key() == Qt.Key.Key_Escape or (entered and self._submit()):
            self.dismiss()
        elif not entered:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (
            Qt.FocusReason.PopupFocusReason,
            Qt.FocusReason.ActiveWindowFocusReason,
        ):
            self._submit()
            self.dismiss()
