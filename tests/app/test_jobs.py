import pytest
from PySide6.QtCore import QPoint, Qt

from gridrel.files.project import SavedStudy
from gridrel.probability.progress import Estimate, Update
from gridrel_app.jobs import job as job_module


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


class _Idle:
    """Work that never ends."""

    def abandon(self):
        pass
