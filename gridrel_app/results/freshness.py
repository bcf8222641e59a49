"""Which results no longer match their inputs."""

from PySide6.QtCore import QObject, QTimer, Signal

from gridrel.files.project import Project
from gridrel.model.scenarios import scenario_case
from gridrel.studies.framework.runner import is_stale
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document

_DELAY_MS = 60


class Freshness(QObject):
    """`stale` holds the names of such results. Hashing a large case happens off the GUI thread."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.stale: set[str] = set()
        self._work: Work | None = None
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._compare)
        document.state_changed.connect(self._delay.start)

    def _compare(self) -> None:
        if self._work is not None:
            self._work.abandon()
        project = self._document.project
        self._work = in_background(self, lambda: _stale_runs(project), self._take)

    def _take(self, stale: set[str]) -> None:
        if stale != self.stale:
            self.stale = stale
            self.changed.emit()


def _stale_runs(project: Project) -> set[str]:
    wanted = {run.scenario for run in project.runs} & {"", *project.case.names("scenarios")}
    cases = {name: scenario_case(project.case, name)[0] for name in wanted}
    return {
        run.name
        for run in project.runs
        if run.scenario not in cases or is_stale(run.result, cases[run.scenario])
    }
