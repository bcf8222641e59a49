"""One study running on a snapshot of the case."""

import time
from contextlib import AbstractContextManager
from enum import StrEnum

from PySide6.QtCore import QObject, Signal

from gridrel.files.project import Paused, Run, SavedStudy
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.probability.journal import Journal
from gridrel.probability.progress import Cancelled, Estimate, Progress, Update
from gridrel.studies import catalog
from gridrel.studies.cluster import on_cluster
from gridrel.studies.framework.options import make_options
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.runner import run_study
from gridrel_app.background import in_background
from gridrel_app.preferences import scheduler_address, worker_count

_MOST_ESTIMATES = 400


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
        self.first: tuple[float, float] | None = None
        self.compiling = 0

    def noting_compilation(self) -> AbstractContextManager[object]:
        """Counts in `compiling` the kernels that numba is at work on."""
        from gridrel.kernels.compiler import watch_compilation

        return watch_compilation(lambda step: setattr(self, "compiling", self.compiling + step))

    def __call__(self, update: Update) -> None:
        self.latest = update
        if self.first is None and update.fraction:
            self.first = time.monotonic(), update.fraction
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
        """At the pace since the first progress, which leaves out the time spent starting."""
        fraction = self.log.latest.fraction
        if self.log.first is None or fraction is None:
            return None
        since, start = self.log.first
        elapsed = time.monotonic() - since
        return (
            elapsed * (1 - fraction) / (fraction - start)
            if fraction > start and elapsed > 1
            else None
        )

    def cancel(self) -> None:
        """End the job now. Its thread stops at its next check, and its outcome is dropped."""
        self._stop(State.CANCELLED)

    def pause(self) -> None:
        """End the job now, keeping what it has finished as `paused`."""
        done, chapters = self.log.latest.fraction or 0.0, self._journal.snapshot()
        if self.state is State.RUNNING:
            self.paused = Paused(self.title, self.saved, self.case, self.scenario, done, chapters)
        self._stop(State.PAUSED)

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
        self._end(State.CANCELLED if isinstance(error, Cancelled) else State.FAILED)
        if not isinstance(error, InputError | Cancelled):
            raise error

    def _end(self, state: State) -> None:
        self.state = state
        self._progress, self._journal = Progress(), Journal()  # lets the batches go
        self.ended.emit(self)
