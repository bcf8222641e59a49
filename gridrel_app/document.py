"""The open project: the one model of which tables, diagram and properties are views."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from gridrel.files.project import Paused, Project, Run, SavedStudy, unique_name
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.scenarios import is_common, record_scenario, scenario_case

#: Selected rows by table key.
Selection = dict[str, tuple[int, ...]]

_UNDO_STEPS = 200


@dataclass(frozen=True)
class _Data:
    """The base case, the scenario on view ("" for none), and the case that this gives."""

    base: Case
    scenario: str
    shown: Case

    @classmethod
    def of(cls, base: Case, scenario: str = "") -> "_Data":
        scenario = scenario if scenario in base["scenarios"].row_of else ""
        return cls(base, scenario, scenario_case(base, scenario)[0])

    def showing(self, case: Case) -> "_Data | None":
        """The data that has `case` on view; None if this does. Raises `InputError` if none can."""
        old = self.shown
        changed = [t for key, t in case.tables.items() if t is not old[key] and t != old[key]]
        changed += [case[key] for key in old.tables.keys() - case.tables.keys()]
        if not changed and case.name == old.name:
            return None
        if not self.scenario:
            return _Data.of(case)
        if all(is_common(table.schema.key) for table in changed):
            return _Data.of(self.base.with_tables(*changed), self.scenario)
        base = record_scenario(self.base, self.scenario, case)
        if any(len(table) < len(old[table.schema.key]) for table in changed):
            return _Data.of(base, self.scenario)  # a row that others name stays, out of service
        return _Data(base, self.scenario, case.with_tables(base["scenario_changes"]))


class _Edit(QUndoCommand):
    def __init__(self, document: "Document", after: _Data, text: str) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document._data, after

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)


class Document(QObject):
    """Holds an immutable case. An edit is a new case, pushed on the one undo stack.

    Signals:
        case_changed: With the case as it was. A table that has not changed is the same object.
        replaced: Another project was loaded, after `case_changed`.
        listing_changed: The studies or results changed.
        state_changed: The path, the scenario on view or `modified` may have changed.
        refused: An edit could not be made, with the reason.
    """

    case_changed = Signal(object)
    selection_changed = Signal()
    replaced = Signal()
    listing_changed = Signal()
    state_changed = Signal()
    refused = Signal(str)

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.undo_stack.setUndoLimit(_UNDO_STEPS)
        self.selection: Selection = {}
        self._data = _Data.of(Case())
        self.load(project or Project())

    @property
    def case(self) -> Case:
        """What the views show and edit: the base case, or the scenario on view."""
        return self._data.shown

    @property
    def base(self) -> Case:
        """The base case, which also holds the scenarios."""
        return self._data.base

    @property
    def scenario(self) -> str:
        """The scenario on view, or ""."""
        return self._data.scenario

    @property
    def project(self) -> Project:
        """A snapshot of everything that is saved."""
        return Project(self.base, self.studies, self.runs, self.paused)

    @property
    def modified(self) -> bool:
        """Whether there is unsaved work."""
        saved, now = self._saved, self.project
        return saved is None or any(vars(saved)[key] is not own for key, own in vars(now).items())

    def load(
        self,
        project: Project,
        path: Path | None = None,
        fingerprint: str | None = None,
        *,
        modified: bool = False,
    ) -> None:
        """Take another project, with the path and fingerprint of its project file if it has one."""
        self.path, self.fingerprint = path, fingerprint
        self.studies, self.runs, self.paused = project.studies, project.runs, project.paused
        self._saved = None if modified else project
        self.undo_stack.clear()
        self.select({})
        self._show(_Data.of(project.case))
        self.listing_changed.emit()
        self.replaced.emit()

    def mark_saved(self, project: Project, path: Path, fingerprint: str) -> None:
        """Note that a snapshot now stands in a file."""
        self._saved, self.path, self.fingerprint = project, path, fingerprint
        self.state_changed.emit()

    def apply(self, case: Case, text: str) -> bool:
        """Make `case` the one on view, as one undo step. Returns whether anything changed."""
        return self.apply_made(lambda: case, text, lambda work: work())

    def apply_made(
        self, make: Callable[[], Case], text: str, run: Callable[[Callable[[], Any]], Any]
    ) -> bool:
        """As `apply`, for a case that takes a while to make. `run` may do that on a thread."""
        before = self._data
        try:
            after = run(lambda: before.showing(make()))
        except InputError as error:
            self.refused.emit(str(error))
            return False
        if after is not None:
            self.undo_stack.push(_Edit(self, after, text))
        return after is not None

    def apply_to_base(self, base: Case, text: str, scenario: str = "") -> None:
        """Replace the base case and view one of its scenarios, as one undo step."""
        self.undo_stack.push(_Edit(self, _Data.of(base, scenario), text))

    def view_scenario(self, name: str) -> None:
        """Show and edit a scenario, or with "" the base case."""
        if name != self.scenario:
            self.select({})
            self._show(_Data.of(self.base, name))

    def select(self, rows: Mapping[str, Iterable[int]]) -> None:
        """Select rows, by table key, in every view."""
        listed = {key: _distinct(found) for key, found in rows.items()}
        selection = {key: found for key, found in listed.items() if found}
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def put_study(self, study: SavedStudy, replacing: str = "") -> None:
        """Keep a study, in place of its namesake or of the one named."""
        names = [saved.name for saved in self.studies]
        at = next((names.index(n) for n in (replacing, study.name) if n in names), len(names))
        if self.studies[at : at + 1] != (study,):
            self._list((*self.studies[:at], study, *self.studies[at + 1 :]), self.runs)

    def remove_study(self, name: str) -> None:
        """Forget a study; its results stay."""
        self._list(tuple(study for study in self.studies if study.name != name), self.runs)

    def add_run(self, run: Run) -> Run:
        """Keep a result, under a name that no other has."""
        run = replace(run, name=unique_name(run.name, {kept.name for kept in self.runs}))
        self._list(self.studies, (*self.runs, run))
        return run

    def remove_run(self, name: str) -> None:
        """Forget a result."""
        self._list(self.studies, tuple(run for run in self.runs if run.name != name))

    def add_paused(self, run: Paused) -> None:
        """Keep a run that was stopped, to resume it later."""
        name = unique_name(run.name, {kept.name for kept in self.paused})
        self.paused = (*self.paused, replace(run, name=name))
        self._list(self.studies, self.runs)

    def remove_paused(self, name: str) -> None:
        """Forget a run that was stopped."""
        self.paused = tuple(run for run in self.paused if run.name != name)
        self._list(self.studies, self.runs)

    def _list(self, studies: tuple[SavedStudy, ...], runs: tuple[Run, ...]) -> None:
        self.studies, self.runs = studies, runs
        self.listing_changed.emit()
        self.state_changed.emit()

    def _show(self, data: _Data) -> None:
        old, self._data = self.case, data
        before = self.selection
        # Rows are selected by position, which means nothing once a table has grown or shrunk.
        self.selection = {k: r for k, r in before.items() if len(old[k]) == len(data.shown[k])}
        dropped = self.selection != before
        self.case_changed.emit(old)
        if dropped:
            self.selection_changed.emit()
        self.state_changed.emit()


def _distinct(rows: Iterable[int]) -> tuple[int, ...]:
    array = rows if isinstance(rows, np.ndarray) else np.fromiter(rows, np.intp)
    return tuple(np.flatnonzero(np.bincount(array.astype(np.intp))).tolist())
