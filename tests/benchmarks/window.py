"""How soon the window appears, and the longest stall of the GUI thread during a run."""

import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise

from tests.benchmarks.figure import Figure

TITLE = "The window"
METHOD = """Each figure is from a new process, off screen at 1366×768. A stall is the longest gap
between the ticks of a 5 ms timer on the GUI thread, from the start of a study until its result is
drawn, while a table is scrolled ten times a second. Studies have been imported
by then, as the window does at its start. The first row of stalls begins with an empty
cache of compiled kernels."""

RUNS = {
    "static, simulated, while its kernels compile": (
        "rts79",
        "static",
        {"method": "chronological"},
    ),
    "static, 300,000 years": ("rts79", "static", {"method": "chronological", "years": 300_000}),
    "composite, hourly load": ("rts79", "composite", {"load": "hourly", "target_cov": 0.002}),
    "multi-area": ("rts96", "multi-area", {}),
    "maintenance planning": ("rts79", "maintenance-plan", {}),
}


def measure():
    figures = []
    for at, (what, run) in enumerate(RUNS.items()):
        with tempfile.TemporaryDirectory() as home:
            cold = {"GRIDREL_CACHE": home} if at == 0 else {}
            environment = os.environ | cold | {"GRIDREL_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
            command = [sys.executable, "-m", __name__, json.dumps([time.time(), *run])]
            output = subprocess.run(command, env=environment, capture_output=True, check=True)
        shown_s, numba_first, stall_s = json.loads(output.stdout)
        if cold:
            order = "after" if numba_first else "before"
            what_shown = f"From launch to the start page, {order} numba is imported"
            figures.append(Figure(what_shown, f"{shown_s:.2f} s", target="before"))
        figures.append(
            Figure(f"Longest stall: {what}", f"{1000 * stall_s:.0f} ms", target="100 ms")
        )
    return figures


def watch(launched, example, study, options):
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QApplication

    from gridrel.files.project import SavedStudy
    from gridrel_app.responsiveness import keep_responsive, preload
    from gridrel_app.theme import apply_theme
    from gridrel_app.window import MainWindow

    application = QApplication([])
    apply_theme(application)
    keep_responsive(application)
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    application.processEvents()
    start = [time.time() - launched, "numba" in sys.modules]
    preload()
    gc.collect()
    window.files.open(f"example:{example}")
    bar = window.workspace.show_table("load").view.verticalScrollBar()
    application.processEvents()
    ticks = []
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    scroller = QTimer(interval=100)
    scroller.timeout.connect(lambda: bar.setValue((bar.value() + 30) % bar.maximum()))

    def end():
        stall_s = max(later - earlier for earlier, later in pairwise(ticks))
        print(json.dumps([*start, stall_s]), flush=True)
        os._exit(0)

    window.launcher.finished.connect(lambda: QTimer.singleShot(1500, end))
    window.launcher.run(SavedStudy("Benchmark", study, options))
    timer.start()
    scroller.start()
    application.exec()


if __name__ == "__main__":
    watch(*json.loads(sys.argv[1]))
