"""Run by an installed GridRel's Python: open the window as its entry point does, and work it.

`window.py [PICTURES]`. Given a folder, it also waits until the window's second process has
loaded every kernel, and saves pictures there.
"""

import ctypes
import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QProcess, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

import gridrel_app.main
from gridrel import write_report
from gridrel.files.examples import list_examples, load_example
from gridrel.files.project import Project
from gridrel_app.manual import CONTENTS
from gridrel_app.theme import icon
from gridrel_app.window import MainWindow
from gridrel_app.wizards.wizard import StudyWizard

_PATIENCE_S = 1700
_pictures = Path(sys.argv[1]) if sys.argv[1:] else None


def _work(window: MainWindow) -> None:
    assert Path(gridrel_app.__file__).is_relative_to(sys.prefix), gridrel_app.__file__
    assert all(load_example(example.name).case.filled() for example in list_examples())
    assert not window.windowIcon().pixmap(32).isNull() and not icon("run").pixmap(24).isNull()
    _picture(window, "start")
    if _pictures:
        _wait_for_kernels(window)
    window.files.open("example:rts79")
    _run_study(window)
    _picture(window, "result")
    window.workspace.show_diagram()
    _picture(window, "diagram")
    window.show_help(CONTENTS)
    assert window.manual and "installing.md" in window.manual.browser.toHtml()
    window.manual.close()
    window.document.load(Project())
    window.close()


def _wait_for_kernels(window: MainWindow) -> None:
    (process,) = window.findChildren(QProcess)
    _wait(window, lambda: bool(process.program()) and not process.processId())
    assert process.error() == QProcess.ProcessError.UnknownError, process.errorString()
    assert process.exitCode() == 0, "python -m gridrel.studies.warm_up failed"


def _run_study(window: MainWindow) -> None:
    window.new_study("static")
    wizard = next(each for each in window.findChildren(StudyWizard) if each.isVisible())
    _wait(window, lambda: wizard.problems is not None)
    QTest.mouseClick(wizard.run, Qt.MouseButton.LeftButton)
    _wait(window, lambda: bool(window.document.runs) and not window.jobs.running)
    run = window.document.runs[-1]
    pane = window.workspace.show_result(run)
    _wait(window, lambda: len(pane.overview.plots) == len(run.result.charts))
    with tempfile.TemporaryDirectory() as folder:
        write_report(run.result, window.document.case, Path(folder, "report.xlsx"))


def _wait(window: MainWindow, done: Callable[[], bool]) -> None:
    end = time.monotonic() + _PATIENCE_S
    while True:
        QApplication.processEvents()
        messages = [box.text() for box in window.findChildren(QMessageBox) if box.isVisible()]
        assert not messages and time.monotonic() < end, messages or "It took too long."
        if done():
            return
        time.sleep(0.02)


def _picture(window: MainWindow, name: str) -> None:
    if _pictures:
        settled = time.monotonic() + 3
        _wait(window, lambda: time.monotonic() > settled)
        assert window.grab().save(str(_pictures / f"{name}.png"))


def _work_or_exit() -> None:
    try:
        _work(next(w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow)))
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)


class _Application(QApplication):
    def exec(self) -> int:
        QTimer.singleShot(100, _work_or_exit)
        return super().exec()


if __name__ == "__main__":
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        QApplication.setDesktopSettingsAware(False)  # wine lacks what Qt asks about the theme
    gridrel_app.main.QApplication = _Application
    sys.exit(gridrel_app.main.main([]))
