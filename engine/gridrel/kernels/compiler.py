"""Running numba's compiler, and seeing when it is at work."""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target


def run_compiler(compile_for: Callable[[Any], Any], signature: Any) -> Any:
    """Compile or load a kernel, a third sooner than numba does by itself.

    The compiler makes millions of objects, so garbage collection waits until it has done.
    """
    with global_compiler_lock:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return compile_for(signature)
        finally:
            if collecting:
                gc.enable()


# CPython keeps frames in chunks of 16 kB, which it maps and unmaps each time that a call crosses
# the end of one, as the compiler's deep recursion does all the time. A large frame is given a large
# chunk, and the calls below it fit in the rest.
run_compiler.__code__ = run_compiler.__code__.replace(co_stacksize=2**16)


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


def time_compiler(report: Callable[[float], None]) -> AbstractContextManager[object]:
    """After a block that compiled or loaded kernels, call `report` with the seconds that took."""
    timing: AbstractContextManager[object] = event.install_timer("numba:compiler_lock", report)
    return timing


class _Counter(event.Listener):
    def __init__(self, count: Callable[[int], None]) -> None:
        self._count = count

    def on_start(self, _event: Any) -> None:
        self._count(1)

    def on_end(self, _event: Any) -> None:
        self._count(-1)
