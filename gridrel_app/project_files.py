"""Opening, importing, saving and exporting, without ever losing unsaved work."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from gridrel.files.atomic import patiently
from gridrel.files.backups import fingerprint, telling_of_backup
from gridrel.files.networks import matpower_omissions
from gridrel.files.project import Project
from gridrel.files.project_file import SUFFIX, ChangedOnDisk, load_project, save_project
from gridrel.files.reading import NeedsAnswers, read_project
from gridrel.files.writing import write_case, write_template
from gridrel.model.case import Case
from gridrel.model.scenarios import without_scenarios
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import counted
from gridrel_app.autosave import Autosave, orphans
from gridrel_app.document import Document
from gridrel_app.file_dialogs import (
    ask_folder,
    ask_open_paths,
    ask_save_path,
    reporting_input_errors,
    write_file,
)
from gridrel_app.jobs.launcher import Launcher
from gridrel_app.project_watch import ProjectWatch
from gridrel_app.settings import remember_file
from gridrel_app.waiting import wait_for
from gridrel_app.widgets import ask, tell

_WORKBOOK = {".xlsx": "Excel workbook"}


class ProjectFiles(QObject):
    """The File menu. `said` carries a line for the status bar, `imported` the tables' keys."""

    said = Signal(str)
    imported = Signal(list)

    def __init__(self, window: QWidget, document: Document, launcher: Launcher) -> None:
        super().__init__(window)
        self._window, self._document, self._launcher = window, document, launcher
        self.autosave, self.watch = Autosave(document), ProjectWatch(document)

    def close(self) -> None:
        """Let go of the project, whose work the user has saved or given up."""
        self.autosave.close()
        self.watch.close()

    def may_leave(self) -> bool:
        """Ask about running studies and unsaved work. Returns whether the project may be closed."""
        if running := self._launcher.running:
            text = f"{counted(running, 'study is', 'studies are')} still running."
            answer = ask(self._window, "GridRel", text, "Pause and keep", "Stop", "Keep running")
            if answer == "Keep running":
                return False
            if answer == "Pause and keep":
                self._launcher.pause_all()
        if not self._document.modified:
            return True
        text = f"Save the changes to {self.name}?"
        answer = ask(self._window, "GridRel", text, "Save", "Discard", "Cancel")
        return self.save() if answer == "Save" else answer == "Discard"

    @property
    def name(self) -> str:
        """What the project is called."""
        return self._document.path.stem if self._document.path else self._document.base.name

    def new(self) -> None:
        """Start an empty project."""
        if self.may_leave():
            self._document.load(Project())

    def ask_open(self) -> None:
        """Ask for a file and open it."""
        for path in ask_open_paths(self._window, "Open"):
            self.open(path)

    def open(self, source: str | Path) -> None:
        """Open a project, any readable file, or `example:NAME`, in place of the present project."""
        if self.may_leave():
            self._open(source)

    def reload(self) -> None:
        """Open the project's file again, in place of what this window has."""
        path, answer = self._document.path, "Reload"
        if self._document.modified or self._launcher.running:
            text = "Reloading drops your unsaved changes, and stops the studies that are running."
            answer = ask(self._window, "Reload", text, "Save a copy", "Reload", "Cancel")
        if answer == "Save a copy":
            self.save_copy()
        elif answer == "Reload" and path is not None:
            self._open(path)

    def ask_import(self) -> None:
        """Ask for files and bring their tables into the project."""
        self.import_paths(ask_open_paths(self._window, "Import", several=True))

    def ask_import_folder(self) -> None:
        """Ask for a folder of CSV files and bring its tables into the project."""
        folder = ask_folder(self._window, "Import a folder")
        self.import_paths([folder] if folder else [])

    def import_paths(self, paths: Sequence[Path]) -> None:
        """Open the import wizard."""
        from gridrel_app.importing.wizard import ImportWizard

        if paths:
            wizard = ImportWizard(self._document, list(paths), self._window)
            wizard.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            wizard.accepted.connect(partial(self._tell_imported, self._document.case))
            wizard.open()

    def take_dropped(self, paths: Sequence[Path]) -> None:
        """Open a project, or a file dropped on an empty window; import anything else."""
        alone = len(paths) == 1
        if alone and (paths[0].suffix.lower() == SUFFIX or not self._document.base.filled()):
            self.open(paths[0])
        else:
            self.import_paths(paths)

    def save(self) -> bool:
        """Save to the project's file, asking for one if it has none. Returns whether it did."""
        path = self._document.path
        return self.save_as() if path is None else self._save(path)

    def save_as(self) -> bool:
        """Ask for a file and save to it."""
        return self._ask_and_save(self.name)

    def save_copy(self) -> bool:
        """As `save_as`, proposing a name that leaves the project's own file alone."""
        return self._ask_and_save(f"{self.name} (copy)")

    def export_case(self) -> None:
        """Write the tables on view as a workbook or a MATPOWER case."""
        document = self._document
        # A scenario is written as a case of its own, without the changes that made it.
        case = without_scenarios(document.case) if document.scenario else document.case
        name = f"{self.name} - {document.scenario}".removesuffix(" - ")
        kinds = _WORKBOOK | {".m": "MATPOWER case"}
        path = self._write("Export data", name, kinds, partial(write_case, case))
        if path and path.suffix.lower() == ".m" and (omitted := matpower_omissions(case)):
            tell(self._window, f"What {path.name} does not hold", "\n".join(omitted))

    def export_template(self) -> None:
        """Write a blank workbook to fill in."""
        title, name = "Save a blank template", "GridRel template"
        self._write(title, name, _WORKBOOK, lambda path, _: write_template(path))

    def offer_recovery(self) -> bool:
        """Offer the work that a crash left unsaved. Returns whether some was recovered."""
        for orphan in orphans():
            when = dt.datetime.fromtimestamp(orphan.path.stat().st_mtime).strftime("%Y-%m-%d %H:%M")
            what = f"changes to {orphan.original.name}" if orphan.original else "work"
            text = f"GridRel closed unexpectedly, and kept your unsaved {what} of {when}."
            answer = ask(self._window, "Recover", text, "Recover", "Discard", "Ask me later")
            if answer == "Discard":
                orphan.discard()
            elif answer == "Recover":
                with reporting_input_errors(self._window, "The work was not recovered"):
                    project = wait_for(
                        self._window, "Recovering…", partial(load_project, orphan.path)
                    )
                    self._document.load(project, orphan.original, orphan.fingerprint, modified=True)
                    self.autosave.take_over(orphan)
                    return True
        return False

    def _tell_imported(self, before: Case) -> None:
        tables = self._document.case.filled()
        self.imported.emit([t.schema.key for t in tables if t is not before[t.schema.key]])

    def _open(self, source: str | Path) -> None:
        path = Path(source)
        own = path.absolute() if path.suffix.lower() == SUFFIX else None

        def read() -> tuple[str | None, Project]:
            found = None
            # Taken first: if the file is replaced in between, Save asks once too often.
            with suppress(OSError, ValueError):
                found = patiently(lambda: fingerprint(own)) if own else None
            return found, read_project(source)

        with reporting_input_errors(self._window, "The file was not opened"):
            try:
                text = f"Opening {path.name}…"
                found, project = wait_for(self._window, text, read, cancellable=True)
            except NeedsAnswers:
                self._document.load(Project(Case(path.stem)))
                self.import_paths([path])
                return
            self._document.load(project, own, found or "unknown")
            if isinstance(source, Path):
                remember_file(path)

    def _ask_and_save(self, name: str) -> bool:
        path = ask_save_path(self._window, "Save project", name, {SUFFIX: "GridRel project"})
        return path is not None and self._save(path)

    def _save(self, path: Path, *, replacing_others: bool = False) -> bool:
        project = self._document.project
        named = project.case.name != Case().name
        stored = project if named else replace(project, case=replace(project.case, name=path.stem))
        own = path == self._document.path and not replacing_others
        expected, lines = self._document.fingerprint if own else None, [f"Saved {path}"]

        def write() -> str:
            with telling_of_backup(path, lines.append):
                return save_project(stored, path, backup=not own, expected=expected)

        with reporting_input_errors(self._window, "The project was not saved"):
            try:
                written = wait_for(self._window, f"Saving {path.name}…", write)
            except ChangedOnDisk:
                return self._settle_conflict(path)
            self._document.mark_saved(project, path, written)
            remember_file(path)
            self.said.emit(". ".join(lines))
            return True
        return False

    def _settle_conflict(self, path: Path) -> bool:
        text = (
            f"{path.name} has been changed in another window, or by someone else, since you "
            "opened it.\n\n"
            "Save a copy keeps both versions, with yours under another name.\n"
            "Reload opens theirs, and drops your unsaved changes.\n"
            "Replace saves yours, and keeps theirs as a backup beside it."
        )
        answer = ask(self._window, "Save", text, "Save a copy", "Reload", "Replace", "Cancel")
        if answer == "Reload":
            self._open(path)
        if answer == "Replace":
            return self._save(path, replacing_others=True)
        return answer == "Save a copy" and self.save_copy()

    def _write(
        self,
        title: str,
        name: str,
        kinds: dict[str, str],
        write: Callable[[Path, Progress], object],
    ) -> Path | None:
        if path := ask_save_path(self._window, title, name, kinds):
            with reporting_input_errors(self._window, "The file was not written"):
                self.said.emit(write_file(self._window, path, write))
                return path
        return None
