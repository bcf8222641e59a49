"""Noticing that the project's file is open in another window, or has been changed on disk."""

import os
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QSysInfo, QTimer, Signal

from gridrel.files.atomic import remove_abandoned_drafts
from gridrel.files.backups import fingerprint
from gridrel.paths import long_path
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document

_LOOK_EVERY_MS = 3000


class _Claim:
    """A lock file beside the project, as Office keeps one. It informs, and never stops a save."""

    def __init__(self) -> None:
        self._path: Path | None = None
        self._lock: QLockFile | None = None
        self._closed = False
        self._busy = threading.Lock()

    def move_to(self, path: Path | None) -> str:
        """Claim a project in place of the last. Returns where else it is open, in words."""
        with self._busy:
            if path != self._path or self._closed:
                self._release()
            if path is None or self._closed:
                return ""
            if self._lock is None:
                remove_abandoned_drafts(path.parent)
                name = long_path(path.with_name(f"~{path.name}.lock"))
                self._path, self._lock = path, QLockFile(str(name))
            if self._lock.isLocked() or self._lock.tryLock(0):
                return ""
            if self._lock.error() != QLockFile.LockError.LockFailedError:
                return ""
            with suppress(OSError, IndexError):  # its lines are process, program and computer
                lines = Path(self._lock.fileName()).read_text("utf-8", "replace").splitlines()
                # On Windows Qt writes the short name, in capitals.
                if lines[2] not in (QSysInfo.machineHostName(), os.environ.get("COMPUTERNAME")):
                    return f"on the computer {lines[2]}"
            return "in another window"

    def close(self) -> None:
        """Give the claim up for good, without waiting for a drive that does not answer."""
        self._closed = True
        if self._busy.acquire(timeout=0.5):
            self._release()
            self._busy.release()

    def _release(self) -> None:
        if self._lock is not None:
            self._lock.unlock()
        self._path = self._lock = None


class ProjectWatch(QObject):
    """Looks every few seconds, off the GUI thread since a network drive can be slow.

    Attributes:
        open_elsewhere: Where else the project is open, in words; or "".
        overwritten: Whether the file is no longer the one that was opened or saved here.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self._claim = document, _Claim()
        self.open_elsewhere, self.overwritten = "", False
        self._watched = document.path, document.fingerprint
        self._work: Work | None = None
        self._timer = QTimer(self, interval=_LOOK_EVERY_MS)
        self._timer.timeout.connect(self.look)
        document.state_changed.connect(self._follow)

    def look(self) -> None:
        """Look now, unless the last look has not ended."""
        if self._work is None or not self._work.pending:
            look = partial(_look, self._claim, *self._watched)
            self._work = in_background(self, look, partial(self._take, self._watched))

    def close(self) -> None:
        """Stop looking, and let other windows have the project."""
        self._timer.stop()
        self._claim.close()

    def _follow(self) -> None:
        path = self._document.path
        if (watched := (path, self._document.fingerprint)) != self._watched:
            elsewhere = self.open_elsewhere if path == self._watched[0] else ""
            self._watched = watched
            self._take(watched, (elsewhere, False))
            self._timer.start() if path else self._timer.stop()
            self.look()

    def _take(self, watched: object, found: tuple[str, bool]) -> None:
        if watched != self._watched:
            self.look()
        elif found != (self.open_elsewhere, self.overwritten):
            self.open_elsewhere, self.overwritten = found
            self.changed.emit()


def _look(claim: _Claim, path: Path | None, expected: str | None) -> tuple[str, bool]:
    elsewhere = claim.move_to(path)
    if path is not None and expected is not None:
        with suppress(OSError):
            return elsewhere, fingerprint(path) not in (expected, "")
    return elsewhere, False
