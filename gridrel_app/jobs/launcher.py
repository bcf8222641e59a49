"""From a study's name to its wizard, its job and its result."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from gridrel.files.project import Run, SavedStudy
from gridrel.model.cells import as_text
from gridrel.model.edits import unused_name
from gridrel.model.scenarios import apply_scenario
from gridrel.studies import catalog
from gridrel.studies.framework.options import options_of
from gridrel.studies.framework.result import FollowUp
from gridrel.studies.framework.runner import proposed_options
from gridrel.studies.framework.study import Study
from gridrel_app.document import Document
from gridrel_app.file_dialogs import reporting_input_errors
from gridrel_app.jobs.job import Job, State
from gridrel_app.jobs.panel import JobsPanel
from gridrel_app.problems import place_of
from gridrel_app.waiting import wait_for
from gridrel_app.widgets import tell
from gridrel_app.wizards.wizard import StudyWizard

_MOST_TOLD = 8


class Launcher(QObject):
    """Opens wizards and starts jobs.

    Signals:
        finished: A result that has joined the document, and whether it belongs on the diagram.
    """

    started = Signal()
    finished = Signal(object, bool)
    wizard_opened = Signal(object)

    def __init__(self, window: QWidget, document: Document, panel: JobsPanel) -> None:
        super().__init__(window)
        self._window, self._document, self._panel = window, document, panel
        self._follow_ups: set[Job] = set()
        self._resumed: dict[Job, str] = {}
        document.replaced.connect(self.cancel_all)
        document.replaced.connect(panel.forget_ended)

    def new_study(self, name: str) -> StudyWizard | None:
        """Open a study's wizard with its defaults, or with the method that fits the case."""
        title, taken = catalog.find(name).title, [study.name for study in self._document.studies]
        free = unused_name([*taken, f"{title} 1"], f"{title} ") if title in taken else title
        return self.open_wizard(SavedStudy(free, name), fresh=True)

    def open_wizard(self, saved: SavedStudy, *, fresh: bool = False) -> StudyWizard | None:
        """Open a study's wizard with the answers given before, or return to it if it is open."""
        for wizard in self._window.findChildren(StudyWizard):
            if wizard.saved == saved and (wizard.isVisible() or wizard.aside):
                wizard.come_back()
                return wizard
        with reporting_input_errors(self._window, "The study cannot be opened"):
            self._load(saved.study)
            wizard = StudyWizard(self._document, saved, self._window)
            if fresh:
                fit = partial(proposed_options, saved.study, wizard.case, wizard.answers.options)
                wizard.propose(wait_for(self._window, "Looking at the case…", fit))
            wizard.ready.connect(self._keep_and_run)
            wizard.switched.connect(self.new_study)
            self.wizard_opened.emit(wizard)
            wizard.show()
            return wizard
        return None

    def run(self, saved: SavedStudy) -> Job | None:
        """Start a study on the scenario on view, unless some of its changes do not fit."""
        document = self._document
        scenario = "" if self._load(saved.study).across_scenarios else document.scenario
        with reporting_input_errors(self._window, f"{saved.name} could not run"):
            job = Job(self, saved, apply_scenario(document.base, scenario), scenario)
            self._watch(job)
            return job
        return None

    def run_again(self, run: Run) -> None:
        """Repeat a result's study on today's data, for the scenario that it was for."""
        self._view_scenario_of(run)
        self.run(self.study_of(run))

    def reopen(self, run: Run) -> None:
        """Open the wizard with a result's options."""
        self._view_scenario_of(run)
        self.open_wizard(self.study_of(run))

    def study_of(self, run: Run) -> SavedStudy:
        """The study that gave a result, with the options that it had."""
        stamp = run.result.stamp
        kept = [s.name for s in self._document.studies if s.study == stamp.study]
        name = max((n for n in kept if run.name.startswith(n)), key=len, default=run.name)
        return SavedStudy(name, stamp.study, stamp.options)

    def follow_up(self, run: Run, follow_up: FollowUp, row: dict[str, Any]) -> None:
        """Run the study that a result offers for one of its rows, on the data of that result."""
        specs = {spec.name: spec for spec in options_of(self._load(follow_up.study).options)}
        texts = {name: as_text(row[key]) for name, key in follow_up.from_row.items()}
        values = {name: specs[name].parse(text) for name, text in texts.items() if text}
        same = follow_up.study == run.result.stamp.study
        own = run.result.stamp.options if same else {}
        kind = follow_up.label if same else catalog.find(follow_up.study).title
        title = f"{kind}: {next(iter(texts.values()), '')}".removesuffix(": ")
        saved = SavedStudy(title, follow_up.study, own | follow_up.options | values)
        job = Job(self, saved, run.case, run.scenario)
        self._follow_ups.add(job)
        self._watch(job)

    def resume(self, name: str) -> None:
        """Go on with a paused run, on the data that it began with."""
        run = next(run for run in self._document.paused if run.name == name)
        if name not in self._resumed.values():
            job = Job(self, run.study, run.case, run.scenario, run.journal())
            self._resumed[job] = name
            self._panel.forget_ended()
            self._watch(job)

    def pause_all(self) -> None:
        """Pause every running job."""
        for job in self._panel.running:
            job.pause()

    def cancel_all(self) -> None:
        """Cancel every running job."""
        for job in self._panel.running:
            job.cancel()

    @property
    def running(self) -> int:
        """How many jobs run."""
        return len(self._panel.running)

    def _watch(self, job: Job) -> None:
        job.ended.connect(self._ended)
        self._panel.add(job)
        self.started.emit()

    def _load(self, name: str) -> Study:
        entry = catalog.find(name)
        return wait_for(self._window, f"Preparing {entry.title}…", entry.load)

    def _view_scenario_of(self, run: Run) -> None:
        if not self._load(run.result.stamp.study).across_scenarios:
            self._document.view_scenario(run.scenario)

    def _keep_and_run(self, saved: SavedStudy) -> None:
        clash = any(s.name == saved.name and s.study != saved.study for s in self._document.studies)
        if clash:
            taken = [study.name for study in self._document.studies]
            saved = replace(saved, name=unused_name(taken, f"{saved.name} "))
        self._document.put_study(saved)
        self.run(saved)

    def _ended(self, job: Job) -> None:
        followed = job in self._follow_ups
        self._follow_ups.discard(job)
        # A paused run stays in the project until its successor has something to show.
        if (resumed := self._resumed.pop(job, "")) and (job.run or job.paused):
            self._document.remove_paused(resumed)
        if job.paused is not None:
            self._document.add_paused(job.paused)
            if job.error is not None:
                text = f"{job.error}\n\nThe run so far is kept. Click it under Results to resume."
                tell(self._window, f"{job.title} was paused", text)
        elif job.run is not None:
            self.finished.emit(self._document.add_run(job.run), followed)
        elif job.state is State.FAILED and job.error is not None:
            problems = job.error.problems
            lines = [f"{place_of(p, job.case)}: {p.message}" for p in problems[:_MOST_TOLD]]
            tell(self._window, f"{job.title} could not run", "\n".join(lines) or str(job.error))
