"""One study running on a snapshot of the case."""

import time
from collections import deque
from contextlib import AbstractContextManager
from enum import StrEnum

from PySide6.QtCore import QObject, Signal

from gridrel.files.project import Paused, Run, SavedStudy
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.probability.journal import Journal
from gridrel.probability.progress import Cancelled, Estimate, Progress, Update
from gridrel.studies import catalog
from gridrel.studies.cluster import ClusterLost, on_cluster
from gridrel.studies.framework.options import make_options
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.runner import run_study
from gridrel_app.background import in_background
from gridrel_app.preferences import scheduler_address, worker_count

_MOST_ESTIMATES = 400

#: Time left goes by the pace of the last so many marks, of which there are at most two a second.
_MARKS, _MARK_EVERY_S = 120, 0.5


class State(StrEnum):
    """Where a job stands."""

    RUNNING = "Running"
    DONE = "Done"
    PAUSED = "Paused"
    CANCELLED = "Cancelled"
    FAILED = "Failed"


class _Log:
    """What the study's thread has reported. It holds no Qt object, so that thread may keep it."""

    def __init__(self) -> None:
        self.latest = Update(None, "Starting")
        self.estimates: list[Estimate] = []
        self.marks: deque[tuple[float, float]] = deque(maxlen=_MARKS)
        self.advanced = 0.0, 0.0
        self.compiling = 0

    def noting_compilation(self) -> AbstractContextManager[object]:
        """Counts in `compiling` the kernels that numba is at work on."""
        from gridrel.kernels.compiler import watch_compilation

        return watch_compilation(lambda step: setattr(self, "compiling", self.compiling + step))

    def __call__(self, update: Update) -> None:
        self.latest = update
        if update.fraction and update.fraction > self.advanced[1]:
            self.advanced = time.monotonic(), update.fraction
            if not self.marks or self.advanced[0] - self.marks[-1][0] >= _MARK_EVERY_S:
                self.marks.append(self.advanced)
        if (estimate := update.estimate) is not None:
            kept = self.estimates
            if kept and (kept[-1].label != estimate.label or kept[-1].count > estimate.count):
                kept = []
            self.estimates = [*(kept[::2] if len(kept) > _MOST_ESTIMATES else kept), estimate]


class Job(QObject):
    """Starts at once. `ended` fires when it stops running, with `run`, `paused` or `error`."""

    ended = Signal(object)

    def __init__(
        self,
        parent: QObject,
        saved: SavedStudy,
        case: Case,
        scenario: str,
        journal: Journal | None = None,
    ) -> None:
        super().__init__(parent)
        self.saved, self.case, self.scenario = saved, case, scenario
        self.title = f"{saved.name}, {scenario}" if scenario else saved.name
        self.state = State.RUNNING
        self.run: Run | None = None
        self.paused: Paused | None = None
        self.error: InputError | None = None
        self.log = log = _Log()
        self._journal = journal or Journal()
        self._progress = local = Progress(self.log, worker_count(), journal=self._journal)
        address = scheduler_address()

        def work() -> Result:
            options: object = make_options(catalog.find(saved.study).load().options, saved.options)
            with log.noting_compilation(), on_cluster(address, local) as progress:
                return run_study(saved.study, case, options, progress)

        self._work = in_background(self, work, self._done, self._failed)

    def seconds_left(self) -> float | None:
        """At the recent pace; None before there is one, or once a step has long outlasted it."""
        if not self.log.marks or self.log.latest.fraction is None:
            return None
        (since, start), (latest, fraction) = self.log.marks[0], self.log.advanced
        if latest - since < 1:
            return None
        left_s = (latest - since) * (1 - fraction) / (fraction - start)
        silent_s = time.monotonic() - latest
        return left_s - silent_s if silent_s < left_s / 2 else None

    def cancel(self) -> None:
        """End the job now. Its thread stops at its next check, and its outcome is dropped."""
        self._stop(State.CANCELLED)

    def pause(self) -> None:
        """End the job now, keeping what it has finished as `paused`."""
        if self.state is State.RUNNING:
            self._keep_batches()
        self._stop(State.PAUSED)

    def _keep_batches(self) -> None:
        done, chapters = self.log.advanced[1], self._journal.snapshot()
        self.paused = Paused(self.title, self.saved, self.case, self.scenario, done, chapters)

    def _stop(self, state: State) -> None:
        if self.state is State.RUNNING:
            self._progress.cancel()
            self._work.abandon()
            self._end(state)

    def _done(self, result: Result) -> None:
        self.run = Run(self.title, result, self.case, self.scenario)
        self._end(State.DONE)

    def _failed(self, error: Exception) -> None:
        self.error = error if isinstance(error, InputError) else None
        if isinstance(error, ClusterLost):
            self._keep_batches()
            self._end(State.PAUSED)
            return
        self._end(State.CANCELLED if isinstance(error, Cancelled) else State.FAILED)
        if not isinstance(error, InputError | Cancelled):
            raise error

    def _end(self, state: State) -> None:
        self.state = state
        self._progress, self._journal = Progress(), Journal()  # lets the batches go
        self.ended.emit(self)
