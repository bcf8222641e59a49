"""Asking for files, and saying why one could not be read or written."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from gridrel.files.backups import telling_of_backup
from gridrel.model.problems import InputError
from gridrel.paths import long_path
from gridrel.probability.progress import Cancelled, Progress
from gridrel_app.settings import settings, text_setting
from gridrel_app.waiting import wait_with_progress
from gridrel_app.widgets import ask, tell

_LONGEST_NAME = 120
_READABLE = {
    "GridRel projects": "*.gridrel",
    "Spreadsheets": "*.xlsx *.xlsm *.xls *.ods *.csv *.tsv *.txt",
    "PSS/E, MATPOWER and PRAS": "*.raw *.RAW *.m *.pras",
}


def ask_open_paths(parent: QWidget, title: str, *, several: bool = False) -> list[Path]:
    """Files to read; none if the dialog was cancelled."""
    kinds = {"All that GridRel reads": " ".join(_READABLE.values()), **_READABLE, "All files": "*"}
    filters = ";;".join(f"{name} ({patterns})" for name, patterns in kinds.items())
    if several:
        names = QFileDialog.getOpenFileNames(parent, title, _folder(), filters)[0]
    else:
        names = [QFileDialog.getOpenFileName(parent, title, _folder(), filters)[0]]
    return [_remembered(Path(name)) for name in names if name]


def ask_folder(parent: QWidget, title: str) -> Path | None:
    """A folder to read."""
    name = QFileDialog.getExistingDirectory(parent, title, _folder())
    return _remembered(Path(name)) if name else None


def ask_save_path(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
    """A file to write, ending in one of the suffixes of `kinds`, which describes each."""
    filters = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
    first = next(iter(kinds))
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', " ", name)[:_LONGEST_NAME].strip()
    proposed = Path(_folder()) / (stem + first)
    typed, chosen = QFileDialog.getSaveFileName(parent, title, str(proposed), ";;".join(filters))
    if not typed:
        return None
    path = Path(typed)
    if path.suffix.lower() not in kinds:
        path = path.with_name(path.name + filters.get(chosen, first))
        question = f"{path.name} already exists. Replace it?"
        taken = long_path(path).exists()
        if taken and ask(parent, title, question, "Replace", "Cancel") == "Cancel":
            return None
    return _remembered(path)


def write_file(parent: QWidget, path: Path, write: Callable[[Path, Progress], object]) -> str:
    """Write a file with progress and Cancel. Returns a line for the status bar."""

    def work(progress: Progress) -> str:
        lines = [f"Wrote {path}"]
        with telling_of_backup(path, lines.append):
            write(path, progress)
        return ". ".join(lines)

    return wait_with_progress(parent, f"Writing {path.name}…", work)


@contextmanager
def reporting_input_errors(parent: QWidget, title: str) -> Iterator[None]:
    """Show an `InputError` from the block as a message. Cancelling needs none."""
    try:
        yield
    except InputError as error:
        tell(parent, title, str(error))
    except Cancelled:
        pass


def _folder() -> str:
    return text_setting("folder", str(Path.home()))


def _remembered(path: Path) -> Path:
    settings().setValue("folder", str(path.parent))
    return path
