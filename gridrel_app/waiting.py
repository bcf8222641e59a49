"""Waiting for work off the GUI thread while the window keeps painting."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from gridrel.probability.progress import Cancelled, Progress, Update
from gridrel_app.background import in_background
from gridrel_app.widgets import button, column, label, row

Value = TypeVar("Value")

_QUIET_MS = 400
_BEAT_MS, _LATE_S, _GIVE_WAY_S = 10, 0.02, 0.25

#: Work on more cells of a table than this would hold the window up.
MOST_CELLS_AT_ONCE = 20_000


class _Notice(QDialog):
    def __init__(self, parent: QWidget, text: str, *, cancellable: bool) -> None:
        super().__init__(parent, Qt.WindowType.Dialog | Qt.WindowType.CustomizeWindowHint)
        self._cancellable = cancellable
        self.bar = bar = QProgressBar(maximum=0, textVisible=False)
        cancel = [row(None, button("Cancel", self.reject))] if cancellable else []
        self.setLayout(column(label(text), bar, *cancel, margin=18, spacing=12))
        self.setMinimumWidth(340)

    def reject(self) -> None:
        if self._cancellable:
            super().reject()


class _Gauge:
    """Carries progress from a thread to a bar. It holds no Qt object, so the thread may keep it."""

    def __init__(self) -> None:
        self._fraction: float | None = None
        self._shown_at = time.perf_counter()

    def __call__(self, update: Update) -> None:
        """Note an update, and leave the interpreter to the window while that is busy painting."""
        self._fraction = update.fraction
        while _LATE_S < time.perf_counter() - self._shown_at < _GIVE_WAY_S:
            time.sleep(0.005)

    def show_on(self, bar: QProgressBar) -> None:
        self._shown_at = time.perf_counter()
        if self._fraction is not None:
            bar.setMaximum(1000)
            bar.setValue(round(1000 * self._fraction))


def catch_up() -> None:
    """Let the window paint between two steps that must both be on the GUI thread."""
    QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)


def wait_for(
    parent: QWidget, text: str, function: Callable[[], Value], *, cancellable: bool = False
) -> Value:
    """Return what `function` returns, or raise what it raises, or `Cancelled`.

    Input is held back meanwhile, and `text` appears if the wait is long enough to notice.
    """
    return _wait(_Notice(parent, text, cancellable=cancellable), function)


def wait_if_large(parent: QWidget, text: str, cells: int, function: Callable[[], Value]) -> Value:
    """As `wait_for`, if the work is on so many cells that it would hold the window up."""
    return wait_for(parent, text, function) if cells > MOST_CELLS_AT_ONCE else function()


def wait_with_progress(parent: QWidget, text: str, function: Callable[[Progress], Value]) -> Value:
    """As `wait_for`, for work that says how far it is and that Cancel stops."""
    notice, gauge = _Notice(parent, text, cancellable=True), _Gauge()
    timer, progress = QTimer(notice, interval=_BEAT_MS), Progress(gauge)
    timer.timeout.connect(lambda: gauge.show_on(notice.bar))
    timer.start()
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
