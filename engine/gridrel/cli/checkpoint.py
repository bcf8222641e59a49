"""`--checkpoint`: a run's progress in a project file, from which the same command resumes."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from gridrel.files.project import Paused, Project, SavedStudy
from gridrel.files.project_file import SUFFIX, load_project, save_project
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.probability.journal import Journal
from gridrel.probability.progress import Progress, Update

_SAVE_EVERY_S = 60.0


@contextmanager
def checkpointed(
    name: str | None, study: SavedStudy, case: Case, progress: Progress
) -> Iterator[Progress]:
    """A progress that is saved each minute and when the run breaks off, and deleted at its end."""
    if name is None:
        yield progress
        return
    path = Path(name)
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"Give the checkpoint a name that ends in {SUFFIX}.")
    journal = _journal_in(path, study, case) if path.exists() else Journal()
    saved_at, fraction = time.monotonic(), 0.0

    def save() -> None:
        paused = Paused(study.name, study, case, "", fraction, journal.snapshot())
        save_project(Project(case, paused=(paused,)), path)

    def listen(update: Update) -> None:
        nonlocal saved_at, fraction
        fraction = update.fraction or fraction
        if progress.listener is not None:
            progress.listener(update)
        if time.monotonic() - saved_at > _SAVE_EVERY_S:
            save()
            saved_at = time.monotonic()

    save()
    try:
        yield replace(progress, listener=listen, journal=journal)
    except BaseException:
        save()
        print(f"The run so far is in {path}. The same command resumes it.", file=sys.stderr)
        raise
    path.unlink()


def _journal_in(path: Path, study: SavedStudy, case: Case) -> Journal:
    """Anything but a checkpoint of this very run is refused, since the file is overwritten."""
    project = load_project(path)
    run = project.paused[0] if len(project.paused) == 1 else None
    if run is None or project.runs or project.studies or not project.case == run.case == case:
        raise InputError(f"{path} is not a checkpoint of this case. Choose another name.")
    if run.study.study != study.study or json.dumps(run.study.options) != json.dumps(study.options):
        raise InputError(f"{path} is a checkpoint with other options. Choose another name.")
    return run.journal()
