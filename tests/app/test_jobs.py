import time
from unittest.mock import Mock

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication, QPushButton

from gridrel.files.project import SavedStudy
from gridrel.probability.progress import Cancelled, Estimate, Update
from gridrel.studies.cluster import ClusterLost
from gridrel_app import background
from gridrel_app.file_dialogs import write_file
from gridrel_app.jobs import job as job_module
from tests.app.driving import LEFT, messages


@pytest.mark.parametrize("height", [90, 240])
def test_cancel_stays_put_when_the_live_plot_appears(qtbot, window, monkeypatch, height):
    monkeypatch.setattr(job_module, "in_background", lambda *_: _Idle())
    window.files.open("example:rbts")
    job = window.launcher.run(SavedStudy("Long", "static"))
    jobs, dock = window.jobs, window.docks["Jobs"]
    window.resizeDocks([dock], [height], Qt.Orientation.Vertical)
    qtbot.wait(50)
    cancel = jobs.rows[0].cancel
    place, before = cancel.mapTo(window, QPoint()), dock.height()
    for years in (100, 200):
        estimate = Estimate(
            label="EUE", unit="MWh/yr", count=years, counted="years", value=10, std_error=1
        )
        job.log(Update(0.5, "Simulating", estimate))
    qtbot.waitUntil(lambda: jobs.plot is not None and jobs.plot.isVisible())
    qtbot.wait(50)
    assert cancel.mapTo(window, QPoint()) == place
    assert jobs.plot.height() > 100
    job.cancel()
    qtbot.waitUntil(lambda: jobs.plot.isHidden() and dock.height() == before)


def test_time_left_follows_the_recent_pace_and_is_withdrawn_when_it_stalls(window, monkeypatch):
    clock = Mock()
    monkeypatch.setattr(job_module, "in_background", lambda *_: _Idle())
    monkeypatch.setattr(job_module, "time", clock)
    job = window.launcher.run(SavedStudy("Long", "static"))
    for second in range(300):
        clock.monotonic.return_value = second
        job.log(Update(0.5 + second / 1000 if second else 0.01, ""))
    assert job.seconds_left() == pytest.approx(201)
    clock.monotonic.return_value += 120
    assert job.seconds_left() is None
    job.cancel()


def test_a_run_that_loses_its_cluster_is_kept_to_resume(qtbot, window, monkeypatch):
    def lose(_study, _case, _options, progress):
        progress.journal.record(progress.journal.next_chapter(), {"eue": np.ones(1)})
        raise ClusterLost("The connection was lost.")

    monkeypatch.setattr(job_module, "run_study", lose)
    window.launcher.run(SavedStudy("Long", "static"))
    qtbot.waitUntil(lambda: bool(window.document.paused), timeout=60_000)
    assert len(window.document.paused[0].chapters["1"]) == 1
    assert "The connection was lost." in messages(window)[0]


def test_cancel_stops_an_export_and_its_bar_shows_how_far_it_is(qtbot, window, tmp_path):
    def write(_path, progress):
        while True:
            progress.report(0.4)
            time.sleep(0.01)

    def cancel_once_shown():
        dialog = QApplication.activeModalWidget()
        if dialog is not None and dialog.bar.value() == 400:
            qtbot.mouseClick(dialog.findChild(QPushButton), LEFT)

    timer = QTimer(window, interval=20)
    timer.timeout.connect(cancel_once_shown)
    timer.start()
    with pytest.raises(Cancelled):
        write_file(window, tmp_path / "report.xlsx", write)
    timer.stop()
    assert background.wait_for_threads(10)


class _Idle:
    """Work that never ends."""

    def abandon(self):
        pass
