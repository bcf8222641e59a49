"""A check for cancellation that can travel with a batch's task."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Watch:
    """Lets a long batch notice a cancel. Sent to another process, it watches nothing."""

    check: Callable[[], object] | None = None

    def __call__(self) -> None:
        if self.check is not None:
            self.check()

    def __reduce__(self) -> tuple[Any, ...]:
        return Watch, ()
