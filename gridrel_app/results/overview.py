"""The first page of a result: the answer, then the plots."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QScrollArea, QSizePolicy, QWidget

from gridrel.studies.framework.charts import Chart
from gridrel.studies.framework.digits import index_text, interval_text, number
from gridrel.studies.framework.result import Index, Result
from gridrel_app import background
from gridrel_app.results.plot import Plot, height_for
from gridrel_app.widgets import Flow, Role, card, column, holding, label, row, tooltip

_VERDICTS: dict[str, tuple[str, Role]] = {
    "pass": ("Passes: limit {}", "good"),
    "fail": ("Fails: limit {}", "error"),
    "undecided": ("Undecided: limit {}", "warning"),
    "not established": ("Not established: limit {}", "warning"),
}
_PAUSE_MS = 40
#: Checks of a large case begin just after it opens. The first plot waits so many pauses for them.
_LEAST_WAITS, _MOST_WAITS = 2, 15
_MOST_WARNINGS = 3


class Overview(QScrollArea):
    """Plots are drawn one at a time, so that the window never stalls."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.plots: list[Plot] = []
        self._charts, self._waits = result.charts, 0
        self._gallery = Flow(440)
        self._slots = [self._make_room(chart) for chart in self._charts]
        cards = Flow(165)
        for index in [i for i in result.indices if i.headline] or result.indices[:4]:
            cards.add(_card(index))
        summary = label(result.summary)
        summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        parts = [summary] if result.summary else []
        layout = column(*parts, cards, *_warnings(result.warnings), self._gallery, None, margin=10)
        self.setWidget(holding(layout))
        self.setWidgetResizable(True)
        QTimer.singleShot(0, self, self._pause)

    def _make_room(self, chart: Chart) -> QBoxLayout:
        """A card of its final size, so that filling it moves and repaints no other."""
        room = holding(slot := column())
        room.setMinimumHeight(height_for(chart))
        room.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.MinimumExpanding)
        note = [row(label(chart.note, "muted"), margin=5)] if chart.note else []
        self._gallery.add(card(column(room, *note, margin=4, spacing=0)))
        return slot

    def _pause(self) -> None:
        QTimer.singleShot(_PAUSE_MS, self, self._add_plot)

    def _add_plot(self) -> None:
        self._waits += 1
        if self._waits < (_LEAST_WAITS if background.idle() else _MOST_WAITS) and not self.plots:
            self._pause()
        elif (at := len(self.plots)) < len(self._charts):
            self.plots.append(Plot(self._charts[at]))
            self._slots[at].addWidget(self.plots[at])
            self._pause()


def _card(index: Index) -> QWidget:
    unit = label(index.unit, "muted", wrap=False)
    unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
    unit.setContentsMargins(0, 0, 0, 4)
    figure = label(index_text(index), "figure", wrap=False)
    parts = [label(interval_text(index), "muted")] if index.interval else []
    if index.verdict is not None:
        text, role = _VERDICTS[index.verdict]
        parts.append(label(text.format(number(index.limit)), role))
        parts[-1].setToolTip(tooltip(index.reservations) if index.reservations else "")
    made = card(
        column(
            label(index.label),
            row(figure, unit, None, spacing=5),
            *parts,
            None,
            margin=9,
            spacing=2,
        )
    )
    made.setToolTip(tooltip(index.definition))
    return made


def _warnings(warnings: Sequence[str]) -> list[QWidget]:
    more = len(warnings) - _MOST_WARNINGS
    lines = [
        *warnings[:_MOST_WARNINGS],
        *([f"{more} more stand under Assumptions."] if more > 0 else []),
    ]
    return [label("\n".join(lines), "warning")] if lines else []
