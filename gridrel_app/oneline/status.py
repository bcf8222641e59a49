"""The line under the diagram: what the tool does, what just happened, and what is not drawn."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from gridrel.studies.framework.digits import counted
from gridrel_app.oneline.canvas import Canvas
from gridrel_app.widgets import label, row, set_role, tooltip

_MESSAGE_MS = 7000
_MOST_LISTED = 10


class Status(QWidget):
    """A message gives way to the tool's hint after some seconds."""

    def __init__(self, canvas: Canvas, zooming: Sequence[QAction]) -> None:
        super().__init__()
        self._canvas, self._diagram = canvas, canvas.diagram
        self.text, self.zoom = label(role="muted", wrap=False), label(role="muted", wrap=False)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.undrawn = label(role="warning", wrap=False)
        self.undrawn.setStyleSheet("padding: 0 6px")
        self.undrawn.hide()
        self._timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._timer.timeout.connect(self.show_hint)
        buttons = [QToolButton() for _ in zooming]
        for made, each in zip(buttons, zooming, strict=True):
            made.setDefaultAction(each)
            made.setStyleSheet("padding: 0")
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = row(self.text, self.undrawn, self.zoom, row(*buttons, spacing=0))
        layout.setContentsMargins(8, 0, 4, 0)
        layout.setStretchFactor(self.text, 1)
        self.setLayout(layout)
        self._diagram.said.connect(self.say)
        self._diagram.changed.connect(self._follow)
        canvas.camera_moved.connect(self._show_zoom)

    def say(self, message: str) -> None:
        """Show a message for a while."""
        room = self.text.width() if self.isVisible() else 10_000
        self.text.setText(self.fontMetrics().elidedText(message, Qt.TextElideMode.ElideRight, room))
        self.text.setToolTip(tooltip(message))
        set_role(self.text, "")
        self._timer.start()

    def show_hint(self) -> None:
        """Show what the tool does."""
        self._timer.stop()
        self.text.setText(
            self._canvas.tool.hint if self._diagram.ready else "Laying out the diagram…"
        )
        self.text.setToolTip("")
        set_role(self.text, "muted")

    def _show_zoom(self) -> None:
        percent = 100 * self._canvas.camera.zoom
        self.zoom.setText(f"{percent:.0f} %" if percent >= 1 else f"{percent:.1g} %")

    def _follow(self) -> None:
        if not self._timer.isActive():
            self.show_hint()
        whole = self._diagram.whole
        places = [
            whole.case[key].locate(int(at), None)
            for key, rows in whole.undrawn.items()
            for at in rows[:_MOST_LISTED]
        ]
        count = sum(map(len, whole.undrawn.values()))
        reason = f"Their {whole.view.nodes.noun} is blank or unknown, or the same at both ends:"
        self.undrawn.setText(f"{counted(count, 'row')} not drawn")
        self.undrawn.setToolTip(tooltip("\n".join([reason, *places[:_MOST_LISTED]])))
        self.undrawn.setVisible(count > 0 and whole.nodes.stop > 0)
