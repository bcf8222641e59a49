"""Waiting for work off the GUI thread while the window keeps painting."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from gridrel.probability.progress import Cancelled
from gridrel_app.background import in_background
from gridrel_app.widgets import button, column, label, row

Value = TypeVar("Value")

_QUIET_MS = 400


class _Notice(QDialog):
    def __init__(self, parent: QWidget, text: str, *, cancellable: bool) -> None:
        super().__init__(parent, Qt.WindowType.Dialog | Qt.WindowType.CustomizeWindowHint)
        self._cancellable = cancellable
        bar = QProgressBar(maximum=0)
        cancel = [row(None, button("Cancel", self.reject))] if cancellable else []
        self.setLayout(column(label(text), bar, *cancel, margin=18, spacing=12))
        self.setMinimumWidth(340)

    def reject(self) -> None:
        if self._cancellable:
            super().reject()


def wait_for(
    parent: QWidget, text: str, function: Callable[[], Value], *, cancellable: bool = False
) -> Value:
    """Return what `function` returns, or raise what it raises, or `Cancelled`.

    Input is held back meanwhile, and `text` appears if the wait is long enough to notice.
    """
    notice, loop = _Notice(parent, text, cancellable=cancellable), QEventLoop()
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
