"""Keeping the GUI thread free while studies import, compile and run."""

import ctypes
import gc
import sys
from importlib import import_module

from PySide6.QtCore import QObject, QProcess, Qt, QTimer
from PySide6.QtWidgets import QApplication

from gridrel.studies.catalog import CATALOG
from gridrel_app.background import in_background

#: On Windows CPython waits in whole milliseconds, so threads would spin on anything shorter.
_SWITCH_S = 0.001
_COLLECT_MS = 30
_START_MS = 300
_YOUNG, _OLD_EVERY = 2000, 3


def keep_responsive(application: QApplication) -> None:
    """Tune the interpreter for a window beside busy threads.

    A repaint calls into Python hundreds of times and waits for the interpreter lock each time, so
    threads must hand it over quickly. Garbage is collected on the GUI thread alone, since Qt
    objects must not be destroyed on another. A full collection over numba's objects takes a visible
    moment, so it waits until the planner has turned to another application.
    """
    sys.setswitchinterval(_SWITCH_S)
    if sys.platform == "win32":  # or each wait would last until the next 15.6 ms clock tick
        ctypes.windll.winmm.timeBeginPeriod(1)
    gc.disable()
    timer = QTimer(application, interval=_COLLECT_MS)
    timer.timeout.connect(_collect)
    timer.start()
    application.applicationStateChanged.connect(_collect_all)


def _collect() -> None:
    young, middle, _ = gc.get_count()
    if young > _YOUNG:
        gc.collect(1 if middle >= _OLD_EVERY else 0)


def _collect_all(state: Qt.ApplicationState) -> None:
    if state == Qt.ApplicationState.ApplicationInactive and gc.get_count()[2]:
        gc.collect()


def preload() -> None:
    """Import what a first study and its result need, which would otherwise hold up the window."""
    import_module("gridrel_app.results.pane")
    for entry in CATALOG.values():
        entry.load()
    import_module("gridrel.kernels.compiler").load_compiler()


class KernelWarmer(QObject):
    """Once the window is up, compiles the kernels in another process and imports the studies."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._process = QProcess(self)
        self._process.setStandardOutputFile(QProcess.nullDevice())
        self._process.setStandardErrorFile(QProcess.nullDevice())
        QTimer.singleShot(_START_MS, self, self._start)

    def stop(self) -> None:
        """End the other process. What it has compiled so far stays cached."""
        self._process.kill()
        self._process.waitForFinished(2000)

    def _start(self) -> None:
        self._process.start(sys.executable, ["-m", "gridrel.studies.warm_up"])
        in_background(self, preload, lambda _: None)
