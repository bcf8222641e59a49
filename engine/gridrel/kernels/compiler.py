"""Starting numba's compiler ahead of need, and seeing when it is at work."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target


def load_compiler() -> None:
    """Load the libraries that the first kernel to run would wait for, BLAS among them."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def watch_compilation(count: Callable[[int], None]) -> AbstractContextManager[object]:
    """Within the block, call `count` with 1 as each compilation starts and with -1 as it ends."""
    watching: AbstractContextManager[object] = event.install_listener(
        "numba:compile", _Counter(count)
    )
    return watching


class _Counter(event.Listener):
    def __init__(self, count: Callable[[int], None]) -> None:
        self._count = count

    def on_start(self, _event: Any) -> None:
        self._count(1)

    def on_end(self, _event: Any) -> None:
        self._count(-1)
