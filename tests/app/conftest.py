import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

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
    gc.disable()
    yield
    assert background.wait_for_threads(120)
    qtbot.waitUntil(background.idle, timeout=120_000)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()
