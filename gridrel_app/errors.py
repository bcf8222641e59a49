"""Unexpected errors: logged, shown, and never the end of the planner's data."""

import faulthandler
import logging
import sys
import threading
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox

from gridrel.paths import user_folder
from gridrel.version import __version__
from gridrel_app.widgets import tell

if TYPE_CHECKING:
    from gridrel_app.window import MainWindow

_TITLE = "Unexpected error"

_log = logging.getLogger(__name__)


class _Log(RotatingFileHandler):
    def doRollover(self) -> None:
        """Windows cannot rename the log while another window has it open. It then grows on."""
        with suppress(PermissionError):
            super().doRollover()


def log_path() -> Path:
    """The log file."""
    return user_folder() / "gridrel.log"


def start_log() -> None:
    """Send the log, warnings and crashes to files: under `pythonw` there is no console."""
    handler = _Log(log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8")
    logging.basicConfig(handlers=[handler], format="%(asctime)s %(levelname)s %(message)s")
    logging.captureWarnings(True)
    if sys.stderr is None:
        sys.stdout = sys.stderr = (user_folder() / "console.log").open("w", 1, encoding="utf-8")
    faulthandler.enable()


class ErrorReporter(QObject):
    """Takes over Python's exception hooks, for every thread."""

    _raised = Signal(str, str)

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._raised.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self.report
        threading.excepthook = lambda a: self.report(a.exc_type, a.exc_value, a.exc_traceback)

    def report(
        self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
    ) -> None:
        """Log an error, and tell the user once the GUI thread is free."""
        details = "".join(traceback.format_exception(kind, error, trace))
        _log.error("GridRel %s: %s", __version__, details)
        memory = issubclass(kind, MemoryError)
        self._raised.emit(
            "There is not enough memory." if memory else f"{kind.__name__}: {error}", details
        )

    def _show(self, summary: str, details: str) -> None:
        boxes = self._window.findChildren(QMessageBox)
        if any(box.isVisible() and box.windowTitle() == _TITLE for box in boxes):
            return
        try:
            self._window.files.autosave.write_now()
        except Exception:
            _log.exception("Autosave failed")
        text = (
            f"GridRel could not finish what it was doing.\n\n{summary[:300]}\n\nYour data is still "
            f"here, and you can save it and go on. The details are in {log_path()}."
        )
        tell(self._window, _TITLE, text, details)
