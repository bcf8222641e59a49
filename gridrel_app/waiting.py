"""Waiting for work off the GUI thread while the window keeps painting."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from gridrel.probability.progress import Cancelled, Progress, Update
from gridrel_app.background import in_background
from gridrel_app.widgets import button, column, label, row

Value = TypeVar("Value")

_QUIET_MS = 400
_REFRESH_MS = 100


class _Notice(QDialog):
    def __init__(self, parent: QWidget, text: str, *, cancellable: bool) -> None:
        super().__init__(parent, Qt.WindowType.Dialog | Qt.WindowType.CustomizeWindowHint)
        self._cancellable = cancellable
        self.bar = bar = QProgressBar(maximum=0, textVisible=False)
        cancel = [row(None, button("Cancel", self.reject))] if cancellable else []
        self.setLayout(column(label(text), bar, *cancel, margin=18, spacing=12))
        self.setMinimumWidth(340)

    def follow(self, updates: Sequence[Update]) -> None:
        """Show the last of some updates, as another thread replaces them."""

        def refresh() -> None:
            if updates and (fraction := updates[-1].fraction) is not None:
                self.bar.setMaximum(1000)
                self.bar.setValue(round(1000 * fraction))

        timer = QTimer(self, interval=_REFRESH_MS)
        timer.timeout.connect(refresh)
        timer.start()

    def reject(self) -> None:
        if self._cancellable:
            super().reject()


def wait_for(
    parent: QWidget, text: str, function: Callable[[], Value], *, cancellable: bool = False
) -> Value:
    """Return what `function` returns, or raise what it raises, or `Cancelled`.

    Input is held back meanwhile, and `text` appears if the wait is long enough to notice.
    """
    return _wait(_Notice(parent, text, cancellable=cancellable), function)


def wait_with_progress(parent: QWidget, text: str, function: Callable[[Progress], Value]) -> Value:
    """As `wait_for`, for work that says how far it is and that Cancel stops."""
    updates: deque[Update] = deque(maxlen=1)
    notice, progress = _Notice(parent, text, cancellable=True), Progress(updates.append)
    notice.follow(updates)
    try:
        return _wait(notice, lambda: function(progress))
    finally:
        progress.cancel()


def _wait(notice: _Notice, function: Callable[[], Value]) -> Value:
    loop = QEventLoop()
    outcome: dict[str, Any] = {}

    def end(key: str, value: Any) -> None:
        outcome[key] = value
        loop.quit()
        notice.accept()

    work = in_background(notice, function, lambda v: end("value", v), lambda e: end("error", e))
    QTimer.singleShot(_QUIET_MS, loop, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if not outcome:
        notice.exec()
    work.abandon()
    notice.deleteLater()
    if "value" not in outcome:
        raise outcome.get("error", Cancelled())
    value: Value = outcome["value"]
    return value
