"""A running study's link to whoever started it: progress out, cancellation and workers in."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

from gridrel.probability.journal import Journal
from gridrel.processes import processor_count


class Cancelled(Exception):
    """Raised inside a study once it has been cancelled."""


@dataclass(frozen=True)
class Estimate:
    """Where a sampled index stands after `count` of `counted`, such as years or states."""

    label: str
    unit: str
    count: int
    counted: str
    value: float
    std_error: float


@dataclass(frozen=True)
class Update:
    """One report. The fraction is of the whole job, or None while it cannot be told."""

    fraction: float | None
    message: str
    estimate: Estimate | None = None


def default_workers() -> int:
    """The processors that this process may use."""
    return processor_count()


@dataclass(frozen=True)
class Progress:
    """Passed to every study. `Progress()` reports to nobody and uses all processors.

    Attributes:
        listener: Called with each update, on the study's thread.
        executor: Where batches run, in place of `workers` local threads.
        journal: Where finished batches are kept, so that a run that was stopped can resume.
    """

    listener: Callable[[Update], None] | None = None
    workers: int = field(default_factory=default_workers)
    executor: Executor | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    span: tuple[float, float] = (0.0, 1.0)
    journal: Journal | None = None

    def cancel(self) -> None:
        """Ask the study to stop. Safe from any thread."""
        self.stop.set()

    def check(self) -> None:
        """Raise `Cancelled` if the study was cancelled. Studies call it several times a second."""
        if self.stop.is_set():
            raise Cancelled

    def report(
        self, fraction: float | None, message: str = "", estimate: Estimate | None = None
    ) -> None:
        """Say how far the work is, and check for cancellation."""
        self.check()
        if self.listener is not None:
            whole = None if fraction is None else self._whole(fraction)
            self.listener(Update(whole, message, estimate))

    def part(self, start: float, end: float) -> "Progress":
        """The progress of a step that takes this stretch of the work."""
        return replace(self, span=(self._whole(start), self._whole(end)))

    def _whole(self, fraction: float) -> float:
        start, end = self.span
        return start + (end - start) * min(max(fraction, 0.0), 1.0)
