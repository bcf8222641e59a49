"""A copy of unsaved work, from which a crash is recovered."""

import logging
import secrets
import shutil
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from gridrel.files.atomic import remove_abandoned_drafts, replacing
from gridrel.files.project import Project
from gridrel.files.project_file import ARRAYS_SUFFIX, SUFFIX, save_working_copy
from gridrel.model.problems import InputError
from gridrel.paths import user_folder
from gridrel_app.background import in_background
from gridrel_app.document import Document

_DELAY_MS = 5000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Orphan:
    """An autosave whose GridRel no longer runs."""

    path: Path

    @property
    def original(self) -> Path | None:
        """The project file that it is a later state of, if there was one."""
        return Path(name) if (name := self._source[0]) else None

    @property
    def fingerprint(self) -> str:
        """That file's fingerprint at the time; one that no file has, if it is not known."""
        return self._source[2] or "unknown"

    @property
    def _source(self) -> tuple[str, str, str]:
        with suppress(OSError, ValueError):
            return self.path.with_suffix(".txt").read_text("utf-8", "surrogatepass").partition("\n")
        return "", "", ""

    def discard(self) -> None:
        """Delete it."""
        for suffix in (SUFFIX, ".txt"):
            with suppress(OSError):
                self.path.with_suffix(suffix).unlink(missing_ok=True)
        shutil.rmtree(self.path.with_suffix(ARRAYS_SUFFIX), ignore_errors=True)


class _Copy:
    """The autosave file. Requests are numbered, so that a slow write never undoes a later one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.requested = 0
        self.lock = _lock_of(path)
        self.superseded: list[Orphan] = []
        self._writing = threading.Lock()

    def write(self, number: int, project: Project | None, source: str) -> str | None:
        """Returns why it failed, "" if it did not, or None if a later request took its place."""
        with self._writing:
            if number != self.requested:
                return None
            try:
                if project is None:
                    Orphan(self.path).discard()
                else:
                    self._store(project, source)
            except (InputError, OSError, MemoryError) as error:
                _log.warning("Autosave failed: %s", error)
                if isinstance(error, MemoryError):
                    return "Not enough memory"
                return getattr(error.__cause__ or error, "strerror", "") or str(error)
            while self.superseded:
                self.superseded.pop().discard()
            return ""

    def _store(self, project: Project, source: str) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self.lock.isLocked():
            self.lock.tryLock(0)
        with replacing(self.path.with_suffix(".txt"), backup=False, sealed=False) as stream:
            stream.write(source.encode("utf-8", "surrogatepass"))
        save_working_copy(project, self.path)


class Autosave(QObject):
    """Writes the document a few seconds after it changes, and removes the copy once it is saved.

    `fault` says why the last attempt failed. It is tried again until it works.
    """

    fault_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.fault = ""
        with suppress(OSError):  # the first write will say why
            _folder().mkdir(exist_ok=True)
        self._copy = _Copy(_folder() / f"{secrets.token_hex(8)}{SUFFIX}")
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self.write_later)
        document.state_changed.connect(self._follow)

    def write_now(self) -> bool:
        """Write the copy before returning. Returns whether unsaved work is now safe."""
        self._note(self._copy.write(*self._request()))
        return not self.fault

    def write_later(self) -> None:
        """Write the copy off the GUI thread."""
        in_background(self, partial(self._copy.write, *self._request()), self._note)

    def take_over(self, orphan: Orphan) -> None:
        """Keep an orphan whose work is now the document's, until a copy of our own is written."""
        self._copy.superseded.append(orphan)
        self.write_later()

    def close(self) -> None:
        """Remove the copy: the user has saved the work or let it go."""
        self._delay.stop()
        self._document.state_changed.disconnect(self._follow)
        self._copy.write(self._request()[0], None, "")
        self._copy.lock.unlock()

    def _request(self) -> tuple[int, Project | None, str]:
        self._copy.requested += 1
        document = self._document
        source = f"{document.path or ''}\n{document.fingerprint or ''}"
        return self._copy.requested, document.project if document.modified else None, source

    def _follow(self) -> None:
        if not self._document.modified:
            self.write_later()
        elif not self._delay.isActive():
            self._delay.start()

    def _note(self, fault: str | None) -> None:
        if fault:
            self._delay.start()
        if fault is not None and fault != self.fault:
            self.fault = fault
            self.fault_changed.emit()


def orphans() -> list[Orphan]:
    """The autosaves left by crashes, newest first. What a crash left half written is deleted."""
    remove_abandoned_drafts(_folder())
    found = []
    for path in {each.with_suffix(SUFFIX) for each in _folder().glob("[!~]*")}:
        if (lock := _lock_of(path)).tryLock(0):
            lock.unlock()
            try:
                found.append((path.stat().st_mtime, Orphan(path)))
            except FileNotFoundError:
                Orphan(path).discard()
    return [orphan for _, orphan in sorted(found, key=lambda each: -each[0])]


def _folder() -> Path:
    return user_folder() / "autosave"


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old it is
    return lock
