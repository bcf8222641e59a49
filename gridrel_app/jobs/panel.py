"""The list of jobs, with the live convergence of the one that is sampling."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from gridrel.probability.progress import Estimate
from gridrel.studies.framework.charts import Axis, Chart, series
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Z95
from gridrel.studies.warm_up import COMPILING
from gridrel_app.jobs.job import Job, State
from gridrel_app.widgets import button, column, label, row, scrolling

if TYPE_CHECKING:
    from gridrel_app.results.plot import Plot

_REFRESH_MS = 250
_MOST_ENDED = 5
PLOT_HEIGHT = 125


class JobRow(QWidget):
    """One job's name, progress and buttons."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job
        self.status = label(role="muted", wrap=False)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(textVisible=False)
        self.pause = button("Pause", job.pause)
        self.cancel = button("Cancel", job.cancel)
        top = row(label(job.title, wrap=False), self.status, spacing=12)
        top.setStretch(1, 1)
        self.estimate = label(role="muted")
        lines = column(top, self.bar, self.estimate, spacing=3)
        self.setLayout(row(lines, self.pause, self.cancel))
        job.ended.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Show where the job stands."""
        job, latest = self.job, self.job.log.latest
        if job.state is not State.RUNNING:
            took = f" in {job.run.result.stamp.elapsed_s:.2f} s" if job.run else ""
            resume = ", and listed under Results to resume." if job.paused else ""
            self.status.setText(job.state + took + resume)
            for widget in (self.bar, self.estimate, self.pause, self.cancel):
                widget.hide()
            return
        self.bar.setMaximum(0 if latest.fraction is None else 1000)
        self.bar.setValue(round(1000 * (latest.fraction or 0)))
        parts = [latest.message, _time_left(job.seconds_left())]
        parts = [COMPILING] if job.log.compiling > 0 else parts
        if (now := latest.estimate) is not None:
            error = number(Z95 * now.std_error, digits=2)
            self.estimate.setText(
                f"{now.label} {number(now.value, now.std_error)} ± {error} {now.unit}"
            )
        self.status.setText("  ·  ".join(filter(None, parts)))


class JobsPanel(QWidget):
    """The newest job stands first. `plotting` says when the live plot comes and goes.

    The plot stands above the list, so that no button moves if the panel grows by `PLOT_HEIGHT`.
    """

    plotting = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[JobRow] = []
        self.plot: Plot | None = None
        self._plotted: Sequence[Estimate] = ()
        self._empty = label("Studies run here while you keep working.", "muted")
        self._list = column(self._empty, None, margin=8)
        self._layout = column(scrolling(self._list), spacing=0)
        self._layout.setStretch(0, 1)
        self.setLayout(self._layout)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)

    @property
    def running(self) -> list[Job]:
        """The jobs that have not ended."""
        return [each.job for each in self.rows if each.job.state is State.RUNNING]

    def add(self, job: Job) -> None:
        """List a job that has just started."""
        self.forget_ended(_MOST_ENDED)
        self._empty.hide()
        self.rows.insert(0, JobRow(job))
        self._list.insertWidget(0, self.rows[0])
        self._timer.start()

    def forget_ended(self, keeping: int = 0) -> None:
        """Drop the jobs that have ended, but for the newest few."""
        for old in [r for r in self.rows if r.job.state is not State.RUNNING][keeping:]:
            self.rows.remove(old)
            old.job.deleteLater()
            old.deleteLater()
        self._empty.setVisible(not self.rows)

    def _refresh(self) -> None:
        for each in self.rows:
            each.refresh()
        estimates = next((job.log.estimates for job in self.running if job.log.estimates), [])
        if len(estimates) > 1 and estimates is not self._plotted and self.isVisible():
            self._plotted = estimates
            first = self.plot is None
            self._draw(_convergence(estimates))
            if first:
                return  # showing it as well would hold the window up
        if self.plot is not None and self.plot.isHidden() == (wanted := len(estimates) > 1):
            self.plotting.emit(wanted)
            self.plot.setVisible(wanted)
        if not self.running:
            self._timer.stop()

    def _draw(self, chart: Chart) -> None:
        from gridrel_app.results.plot import Plot

        if self.plot is None:
            self.plot = Plot(chart)
            self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self.plot.hide()
            self.plot.setMaximumHeight(PLOT_HEIGHT)
            self._layout.insertWidget(0, self.plot, 1000)
        else:
            self.plot.update_series(chart)


def _convergence(estimates: Sequence[Estimate]) -> Chart:
    last = estimates[-1]
    count, value, error = np.array([(e.count, e.value, Z95 * e.std_error) for e in estimates]).T
    curve = series(last.label, count, value, "line", np.maximum(value - error, 0), value + error)
    return Chart(
        "convergence", "", Axis(last.counted.capitalize()), Axis(last.unit or last.label), (curve,)
    )


def _time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 90:
        return f"about {max(round(seconds), 1)} s left"
    return (
        f"about {seconds / 60:.0f} min left"
        if seconds < 5400
        else f"about {seconds / 3600:.1f} h left"
    )
