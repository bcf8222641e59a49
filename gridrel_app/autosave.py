"""A copy of unsaved work, from which a crash is recovered."""

import logging
import secrets
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from gridrel.files.project import Project
from gridrel.files.project_file import SUFFIX, save_project
from gridrel.model.problems import InputError
from gridrel_app.background import in_background
from gridrel_app.document import Document
from gridrel_app.settings import user_folder

_DELAY_MS = 5000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Orphan:
    """An autosave whose GridRel no longer runs."""

    path: Path

    @property
    def original(self) -> Path | None:
        """The project file that it is a later state of, if there was one."""
        with suppress(OSError, ValueError):
            text = self.path.with_suffix(".txt").read_text(encoding="utf-8")
            return Path(text) if text else None
        return None

    def discard(self) -> None:
        """Delete it."""
        for suffix in (SUFFIX, ".txt"):
            with suppress(OSError):
                self.path.with_suffix(suffix).unlink(missing_ok=True)


class _Copy:
    """The autosave file. Requests are numbered, so that a slow write never undoes a later one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.requested = 0
        self._writing = threading.Lock()

    def write(self, number: int, project: Project | None, original: Path | None) -> None:
        with self._writing:
            if number != self.requested:
                return
            if project is None:
                Orphan(self.path).discard()
                return
            try:
                self.path.with_suffix(".txt").write_text(str(original or ""), encoding="utf-8")
                save_project(project, self.path)
            except (InputError, OSError) as error:
                _log.warning("Autosave failed: %s", error)


class Autosave(QObject):
    """Writes the document a few seconds after it changes, and removes the copy once it is saved."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._copy = _Copy(_folder() / f"{secrets.token_hex(8)}{SUFFIX}")
        self._lock = _lock_of(self._copy.path)
        self._lock.tryLock(0)
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._write_later)
        document.state_changed.connect(self._follow)

    def write_now(self) -> bool:
        """Write the copy before returning. Returns whether unsaved work is now safe."""
        self._copy.write(*self._request())
        return not self._document.modified or self._copy.path.exists()

    def close(self) -> None:
        """Remove the copy: the user has saved the work or let it go."""
        self._delay.stop()
        self._document.state_changed.disconnect(self._follow)
        self._copy.write(self._request()[0], None, None)
        self._lock.unlock()

    def _request(self) -> tuple[int, Project | None, Path | None]:
        self._copy.requested += 1
        document = self._document
        return self._copy.requested, document.project if document.modified else None, document.path

    def _follow(self) -> None:
        if not self._document.modified:
            self._write_later()
        elif not self._delay.isActive():
            self._delay.start()

    def _write_later(self) -> None:
        copy, request = self._copy, self._request()
        in_background(self, lambda: copy.write(*request), lambda _: None)


def orphans() -> list[Orphan]:
    """The autosaves left by crashes, newest first."""
    found = []
    for path in _folder().glob(f"*{SUFFIX}"):
        lock = _lock_of(path)
        if lock.tryLock(0):
            lock.unlock()
            found.append(Orphan(path))
    return sorted(found, key=lambda orphan: orphan.path.stat().st_mtime, reverse=True)


def _folder() -> Path:
    folder = user_folder() / "autosave"
    folder.mkdir(exist_ok=True)
    return folder


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old it is
    return lock
