"""Take the manual's pictures from the real window: `python -m tests.manual.screenshots`."""

import os
import tempfile
import time

from PySide6.QtGui import QFont, QImage
from PySide6.QtWidgets import QApplication

from gridrel.files.project import Project, SavedStudy
from gridrel_app import background
from gridrel_app.theme import apply_theme
from gridrel_app.window import MainWindow
from tests.manual.pages import DOCS


def settle(until=lambda: True):
    end = time.monotonic() + 0.6
    while time.monotonic() < end or not (until() and background.idle()):
        QApplication.processEvents()
        time.sleep(0.01)


def take(widget, name):
    settle()
    (DOCS / "images").mkdir(exist_ok=True)
    picture = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    picture.save(str(DOCS / "images" / f"{name}.png"), quality=0)
    print(f"Wrote docs/images/{name}.png")


def finished(window):
    settle(lambda: not window.jobs.running)
    return window.document.runs[-1]


def main():
    application = QApplication(["gridrel", "-platform", "offscreen"])
    application.setFont(QFont("Open Sans", 9))
    apply_theme(application, "light")
    window = MainWindow()
    window.resize(1366, 768)
    window.show()
    take(window, "start")
    window.files.open("example:rts79")
    wizard = window.launcher.open_wizard(window.document.studies[0])
    wizard.resize(860, 400)
    wizard.go_to("Load")
    take(wizard, "wizard")
    wizard.run.click()
    finished(window)
    take(window, "result")
    window.launcher.run(SavedStudy("Composite", "composite", {"load": "hourly"}))
    run = finished(window)
    window.workspace.paint(run, run.result.overlays[0])
    window.document.select({"buses": [window.document.case["buses"].row_of["18"]]})
    take(window, "diagram")
    window.document.load(Project())
    window.close()
    background.wait_for_threads(10)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["GRIDREL_HOME"] = home
        main()
