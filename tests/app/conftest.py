import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QFileDialog, QMessageBox

from gridrel_app import background
from gridrel_app.theme import apply_theme


@pytest.fixture(autouse=True)
def clean_application(qapp, qtbot, tmp_path, monkeypatch):
    """Settings of the test's own, and no thread left behind.

    As in the application, garbage is collected on the GUI thread only.
    """
    monkeypatch.setenv("GRIDREL_HOME", str(tmp_path / "home"))
    if not qapp.styleSheet():
        apply_theme(qapp, "light")
    # A question that no test answers is escaped, and does not wait for ever.
    monkeypatch.setattr(QMessageBox, "exec", lambda box: None)
    gc.disable()
    yield
    assert background.wait_for_threads(120)
    qtbot.waitUntil(background.idle, timeout=120_000)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()


@pytest.fixture
def window(qtbot):
    """The main window on a small screen. Its unsaved work is dropped at the end."""
    from gridrel.files.project import Project
    from gridrel_app.window import MainWindow

    made = MainWindow()
    made.resize(1366, 730)
    made.show()
    qtbot.waitUntil(made.isActiveWindow)
    yield made
    if made.isVisible():
        made.document.load(Project())
        made.close()
    made.deleteLater()


@pytest.fixture
def answer(monkeypatch):
    """`answer("Save", …)` clicks those buttons of the next questions, and collects their texts."""
    asked = []

    def queue(*answers):
        waiting = list(answers)

        def click(box):
            asked.append(box.text())
            wanted = waiting.pop(0)
            next(button for button in box.buttons() if button.text() == wanted).click()

        monkeypatch.setattr(QMessageBox, "exec", click)
        return asked

    return queue


@pytest.fixture
def save_to(monkeypatch):
    """`save_to(path)` makes that the answer of the file dialog, which is the system's own."""

    def choose(path):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        return path

    return choose
