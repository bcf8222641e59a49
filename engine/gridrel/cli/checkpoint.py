"""`--checkpoint`: a run's progress in a project file, from which the same command resumes."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from gridrel.cli.console import interruptible, note
from gridrel.files.atomic import patiently
from gridrel.files.project import Paused, Project, SavedStudy
from gridrel.files.project_file import SUFFIX, load_project, save_project
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.paths import long_path
from gridrel.probability.journal import Journal
from gridrel.probability.progress import Progress, Update

_SAVE_EVERY_S = 60.0


@contextmanager
def checkpointed(
    name: str | None, study: SavedStudy, case: Case, progress: Progress
) -> Iterator[Progress]:
    """A progress that is saved each minute and when the block breaks off, and deleted at its end.

    A place that cannot be written to is refused at the start. Later failures only cost a warning.
    """
    if name is None:
        yield progress
        return
    path = Path(name)
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"Give the checkpoint a name that ends in {SUFFIX}.")
    resuming = long_path(path).exists()
    journal = _journal_in(path, study, case) if resuming else Journal()
    saved_at, fraction = time.monotonic(), 0.0

    def save() -> None:
        paused = Paused(study.name, study, case, "", fraction, journal.snapshot())
        save_project(Project(case, paused=(paused,)), path)

    def try_to_save(otherwise: str) -> bool:
        try:
            save()
        except InputError as error:
            note(f"The checkpoint was not saved. {error} {otherwise}")
            return False
        return True

    def listen(update: Update) -> None:
        nonlocal saved_at, fraction
        fraction = update.fraction or fraction
        if progress.listener is not None:
            progress.listener(update)
        if time.monotonic() - saved_at > _SAVE_EVERY_S:
            try_to_save("The run goes on.")
            saved_at = time.monotonic()

    if not resuming:
        save()
    try:
        with interruptible():
            yield replace(progress, listener=listen, journal=journal)
    except BaseException:
        if try_to_save("The same command resumes from the last one that was."):
            note(f"The run so far is in {path}. The same command resumes it.")
        raise
    try:
        patiently(lambda: long_path(path).unlink(missing_ok=True))
    except OSError as error:
        note(f"The run is complete, but {path} could not be deleted: {error.strerror}.")


def _journal_in(path: Path, study: SavedStudy, case: Case) -> Journal:
    """Anything but a checkpoint of this very run is refused, since the file is overwritten."""
    project = load_project(path)
    run = project.paused[0] if len(project.paused) == 1 else None
    if run is None or project.runs or project.studies or not project.case == run.case == case:
        raise InputError(f"{path} is not a checkpoint of this case. Choose another name.")
    if run.study.study != study.study or json.dumps(run.study.options) != json.dumps(study.options):
        raise InputError(f"{path} is a checkpoint with other options. Choose another name.")
    return run.journal()
