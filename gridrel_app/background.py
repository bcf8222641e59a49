"""Work off the GUI thread, with its outcome delivered back on it."""

import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from shiboken6 import isValid

_THREAD_NAME = "gridrel-work"


class Work:
    """A handle on a running function. After `abandon` its outcome is dropped."""

    def __init__(
        self,
        owner: QObject,
        done: Callable[[Any], object],
        failed: Callable[[Exception], object] | None,
    ) -> None:
        self.owner, self.done, self.failed = owner, done, failed
        self.pending = True

    def abandon(self) -> None:
        """Deliver nothing."""
        self.pending = False


class _Relay(QObject):
    """Owns every `Work`, so that a worker thread never drops the last reference to a widget."""

    finished = Signal(int, object, object)

    def __init__(self) -> None:
        super().__init__()
        self.running: dict[int, Work] = {}
        self.started = 0
        self.finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def _deliver(self, number: int, boxed: Any, error: Exception | None) -> None:
        work = self.running.pop(number)
        wanted, work.pending = work.pending and isValid(work.owner), False
        if wanted and error is None:
            work.done(boxed())
        elif wanted and error is not None:
            if work.failed is None:
                raise error
            work.failed(error)


@cache
def _relay() -> _Relay:
    return _Relay()


def in_background(
    owner: QObject,
    function: Callable[[], Any],
    done: Callable[[Any], object],
    failed: Callable[[Exception], object] | None = None,
) -> Work:
    """Call `function` on a thread, then `done` or `failed` on the GUI thread while `owner` lives.

    The function must not touch Qt objects. Without `failed`, an error is an unexpected one.
    """
    relay = _relay()
    relay.started += 1
    number = relay.started
    relay.running[number] = work = Work(owner, done, failed)

    def run() -> None:
        try:
            value = function()
        except Exception as error:
            relay.finished.emit(number, None, error)
        else:
            # Boxed, since Qt would convert a list or dict on its way through a signal.
            relay.finished.emit(number, lambda: value, None)

    threading.Thread(target=run, name=_THREAD_NAME, daemon=True).start()
    return work


def idle() -> bool:
    """Whether all work has ended and been delivered."""
    return not _relay().running


def wait_for_threads(seconds: float) -> bool:
    """Block until the threads have ended. Returns whether they did in time."""
    deadline = time.monotonic() + seconds
    threads = [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in threads)
