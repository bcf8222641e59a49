"""The planner's work survives closing, bad files, errors and crashes."""

import logging
import os
import subprocess
import sys
import threading

from gridrel import read_case
from gridrel.model.edits import set_cells
from gridrel_app import autosave, background, errors
from tests.app.driving import messages


def edit(window):
    window.files.open("example:rbts")
    document = window.document
    document.apply(set_cells(document.case, "units", "capacity_mw", [0], [41]), "Edit")


def test_closing_asks_about_unsaved_work(window, answer, save_to, tmp_path):
    edit(window)
    path = save_to(tmp_path / "plän")
    asked = answer("Cancel", "Save")
    assert not window.close()
    assert window.close()
    assert len(asked) == 2
    assert read_case(path.with_suffix(".gridrel"))["units"].cell(0, "capacity_mw") == 41
    assert list((tmp_path / "home" / "autosave").iterdir()) == []


def test_a_failed_save_keeps_the_window_open(window, answer, save_to, tmp_path):
    edit(window)
    save_to(tmp_path / "missing" / "plan.gridrel")
    answer("Save")
    assert not window.close()
    assert "could not be written" in messages(window)[0]
    assert window.document.modified


def test_a_damaged_file_leaves_itself_and_the_open_project_alone(window, tmp_path):
    window.files.open("example:rbts")
    path = tmp_path / "broken.gridrel"
    path.write_bytes(b"PK\x03\x04 half a file")
    window.files.open(path)
    assert "damaged" in messages(window)[0]
    assert path.read_bytes() == b"PK\x03\x04 half a file"
    assert len(window.document.case["units"]) == 11


def test_an_unexpected_error_is_shown_logged_and_autosaved(qtbot, window, monkeypatch, caplog):
    edit(window)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(threading, "excepthook", threading.excepthook)
    errors.ErrorReporter(window)
    with caplog.at_level(logging.ERROR):
        thread = threading.Thread(target=lambda: 1 / 0)
        thread.start()
        thread.join()
    qtbot.waitUntil(lambda: bool(messages(window)))
    assert "ZeroDivisionError" in messages(window)[0]
    assert "Traceback" in caplog.text
    (copy,) = (errors.log_path().parent / "autosave").glob("*.gridrel")
    assert read_case(copy) == window.document.case
    assert autosave.orphans() == []


CRASH = """
import os, sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from gridrel.model.edits import set_cells
from gridrel_app import autosave
from gridrel_app.window import MainWindow

autosave._DELAY_MS = 10
application = QApplication([])
window = MainWindow()
window.files.open("example:rbts")
window.document.apply(set_cells(window.document.case, "units", "capacity_mw", [0], [41]), "Edit")
assert "numba" not in sys.modules
timer = QTimer(interval=20)
timer.timeout.connect(lambda: any(autosave._folder().glob("*.gridrel")) and os._exit(9))
timer.start()
application.exec()
"""


def test_work_is_recovered_after_a_crash(qtbot, window, answer):
    crashed = subprocess.run(
        [sys.executable, "-c", CRASH], env=os.environ, timeout=120, check=False
    )
    assert crashed.returncode == 9
    answer("Recover")
    assert window.files.offer_recovery()
    assert window.document.case["units"].cell(0, "capacity_mw") == 41
    assert window.document.modified
    qtbot.waitUntil(background.idle)
    assert autosave.orphans() == []
