"""The longest stall of the GUI thread in each step of working on a large project.

    python -m tests.benchmarks.stalls PROJECT.gridrel [VERSION-1.gridrel]

It needs only GridRel and prints JSON, so it also runs as a script under an installed copy's Python.
The project must have hourly load, a scenario and a result.
"""

import gc
import json
import os
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog

from gridrel.processes import exit_now
from gridrel_app import background
from gridrel_app.responsiveness import keep_responsive, preload
from gridrel_app.theme import apply_theme
from gridrel_app.window import MainWindow

_SETTLE_MS = 700


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def longest_stall(actions):
    """From the first action until the work that the last one set off has been shown."""
    ticks = [time.perf_counter()]
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    for action in actions:
        action()
        pause(_SETTLE_MS)
        while not background.idle():
            pause(50)
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(ticks))


def steps(window, project, older, folder):
    """Each step's group, name and actions."""
    files, document, workspace = window.files, window.document, window.workspace

    def pane(key="load"):
        return workspace.show_table(key)

    def result():
        return workspace.show_result(document.runs[-1])

    def typing(key, column):
        return lambda: pane(key).model.setData(pane(key).model.index(3, column), str(next(values)))

    def to(name, action):
        def answered():
            QFileDialog.getSaveFileName = lambda *_: (str(folder / name), "")
            action()

        return answered

    def scrolling():
        bar = pane().view.verticalScrollBar()
        timer = QTimer(window, interval=100)
        timer.timeout.connect(lambda: bar.setValue((bar.value() + 30) % bar.maximum()))
        timer.start()

    def filtering(text):
        return lambda: pane().filter_text.setText(text)

    def view(method, *args):
        return lambda: getattr(pane().view, method)(*args)

    values, undo = iter(range(100, 200)), document.undo_stack.undo
    if older:
        yield "opening version 1", "open", [lambda: files.open(older)]
    yield "opening", "open", [lambda: files.open(project)]
    yield "opening", "show Load", [pane]
    yield "editing", "type a load", [typing("load", 2), undo]
    yield "editing", "show Units", [lambda: pane("units")]
    yield "editing", "type a capacity", [typing("units", 4)]
    yield "editing", "insert a row", [view("go_to", 5, "hour"), view("insert_rows"), undo]
    yield "editing", "delete a row", [view("delete_rows"), undo]
    yield "editing", "view a scenario", [lambda: document.view_scenario("High")]
    yield "editing", "type in a scenario", [typing("load", 2), typing("units", 4)]
    yield "editing", "view the base case", [lambda: document.view_scenario(""), pane]
    yield "whole columns", "select", [view("selectColumn", 2)]
    yield "whole columns", "copy", [view("copy")]
    yield "whole columns", "paste", [view("selectColumn", 3), view("paste"), undo]
    yield "whole columns", "fill down", [view("fill_down"), undo]
    yield "whole columns", "clear", [view("clear_cells"), undo]
    yield "whole columns", "sort", [lambda: pane().sort(True), lambda: pane().sort(None)]
    yield "whole columns", "filter", [filtering(">20000"), filtering("777"), filtering("")]
    autosave = [files.autosave.write_later, typing("load", 2), files.autosave.write_later]
    yield "autosave and save", "autosave", [view("go_to", 5, "hour"), scrolling, *autosave]
    yield "autosave and save", "save", [to("copy.gridrel", files.save_as)]
    yield "export", "data", [to("data.xlsx", files.export_case)]
    yield "export", "report", [result, to("report.xlsx", lambda: result().ask_report())]


def main(project, older=None):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["GRIDREL_HOME"] = folder
        application = QApplication([])
        apply_theme(application)
        keep_responsive(application)
        window = MainWindow()
        window.resize(1366, 768)
        window.show()
        preload()
        gc.collect()
        pause(_SETTLE_MS)
        for group, name, actions in steps(window, project, older, Path(folder)):
            print(json.dumps([group, name, round(longest_stall(actions), 4)]), flush=True)
        window.close()
    exit_now(0)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
