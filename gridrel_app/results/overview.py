"""The first page of a result: the answer, then the plots."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QWidget

from gridrel.studies.digits import index_text, interval_text, number
from gridrel.studies.result import Index, Result
from gridrel_app.results.plot import Plot
from gridrel_app.widgets import Flow, Role, card, column, holding, label, row, tooltip

_VERDICTS: dict[str, tuple[str, Role]] = {
    "pass": ("Passes: limit {}", "good"),
    "fail": ("Fails: limit {}", "error"),
    "undecided": ("Undecided: limit {}", "warning"),
}
_MOST_WARNINGS = 3


class Overview(QScrollArea):
    """Plots are drawn one at a time, so that the window never stalls."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.plots: list[Plot] = []
        self._charts = result.charts
        self._gallery = Flow(440)
        cards = Flow(165)
        for index in [i for i in result.indices if i.headline] or result.indices[:4]:
            cards.add(_card(index))
        summary = label(result.summary)
        summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        parts = [summary] if result.summary else []
        layout = column(*parts, cards, *_warnings(result.warnings), self._gallery, None, margin=10)
        self.setWidget(holding(layout))
        self.setWidgetResizable(True)
        QTimer.singleShot(0, self, self._add_plot)

    def _add_plot(self) -> None:
        if len(self.plots) == len(self._charts):
            return
        chart = self._charts[len(self.plots)]
        plot = Plot(chart)
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.MinimumExpanding)
        note = [row(label(chart.note, "muted"), margin=5)] if chart.note else []
        self.plots.append(plot)
        self._gallery.add(card(column(plot, *note, margin=4, spacing=0)))
        QTimer.singleShot(10, self, self._add_plot)


def _card(index: Index) -> QWidget:
    unit = label(index.unit, "muted", wrap=False)
    unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
    unit.setContentsMargins(0, 0, 0, 4)
    figure = label(index_text(index), "figure", wrap=False)
    parts = [label(interval_text(index), "muted")] if index.interval else []
    if index.verdict is not None:
        text, role = _VERDICTS[index.verdict]
        parts.append(label(text.format(number(index.limit)), role))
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
