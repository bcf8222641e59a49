"""The entry point of the window: `gridrel-app [FILE]`."""

import argparse
import ctypes
import logging
import sys
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from gridrel.files.examples import EXAMPLE_PREFIX
from gridrel.processes import exit_now
from gridrel.version import __version__
from gridrel_app import background
from gridrel_app.errors import ErrorReporter, start_log
from gridrel_app.preferences import use_preferred_theme
from gridrel_app.responsiveness import KernelWarmer, keep_responsive
from gridrel_app.settings import settings
from gridrel_app.theme import icon
from gridrel_app.window import MainWindow

#: The installer gives the Start menu entry the same identifier.
WINDOWS_APP_ID = "GridRel.GridRel"

_EXIT_WAIT_S = 2.0


def main(argv: Sequence[str] | None = None) -> int:
    """Open the window, and return when it closes."""
    start_log()
    parser = argparse.ArgumentParser("gridrel-app", description="Open the GridRel window.")
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="any readable file, or example:NAME"
    )
    parser.add_argument("--version", action="version", version=f"GridRel {__version__}")
    source = parser.parse_args(argv).file
    if sys.platform == "win32":
        # Or the taskbar would show Python's icon, and pin Python.
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID(WINDOWS_APP_ID)
    application = QApplication(sys.argv[:1])
    application.setWindowIcon(icon("gridrel"))
    application.setApplicationName("GridRel")
    application.setApplicationVersion(__version__)
    use_preferred_theme()
    application.styleHints().colorSchemeChanged.connect(lambda _: use_preferred_theme())
    keep_responsive(application)
    window = MainWindow()
    ErrorReporter(window)
    # Windows signs out or restarts without closing the window first.
    application.commitDataRequest.connect(lambda _: window.files.autosave.write_now())
    if settings().contains("geometry"):
        window.show()
    else:
        window.showMaximized()
    warmer = KernelWarmer(window)
    QTimer.singleShot(0, window, lambda: _begin(window, source))
    code = application.exec()
    warmer.stop()
    if not background.wait_for_threads(_EXIT_WAIT_S):
        # A thread is inside the compiler, which cannot be stopped and must not see Python end.
        logging.shutdown()
        exit_now(code)
    return code


def _begin(window: MainWindow, source: str | None) -> None:
    if not window.files.offer_recovery() and source:
        window.files.open(source if source.startswith(EXAMPLE_PREFIX) else Path(source))
