"""Plots and figures of the load, the profiles and the fleet, as they will be after an import."""

from PySide6.QtWidgets import QGridLayout, QHeaderView, QSizePolicy, QTableView, QWidget

from gridrel.files.summary import SeriesSummary, Summary
from gridrel.studies.framework.charts import Chart
from gridrel.studies.framework.result import ResultTable
from gridrel_app.importing.previews import Choice
from gridrel_app.results.plot import Plot
from gridrel_app.results.table import ResultModel
from gridrel_app.widgets import label, row

_WIDE = 90
_FREE = QSizePolicy.Policy.Ignored


class SummaryPane(QWidget):
    """One series at a time, with its figures by year. Beside it stands the fleet."""

    def __init__(self) -> None:
        super().__init__()
        self._series: list[SeriesSummary] = []
        self.plots: dict[str, Plot] = {}
        self.choice = Choice(self._show_series)
        self.choice.setAccessibleName("Series")
        self.choice.setMinimumWidth(240)
        self._caption = label("Series", wrap=False)
        self.years, self.fleet = _figures("Figures by year"), _figures("Fleet by type")
        self._grid = QGridLayout(self)
        self._grid.addLayout(row(self._caption, self.choice, None), 0, 0, 1, 3)
        self._grid.addWidget(self.years, 2, 0, 1, 2)
        self._grid.addWidget(self.fleet, 2, 2)
        for at, share in ((1, 3), (2, 2)):
            self._grid.setRowStretch(at, share)

    def show_summary(self, summary: Summary) -> None:
        """Show a summary, and in it the series that was on view before."""
        self._series = [*summary.loads, *summary.profiles]
        words = [one.name if one.is_load else f"Profile {one.name}" for one in self._series]
        before = self.choice.currentText()
        self.choice.offer(dict(enumerate(words)), words.index(before) if before in words else 0)
        for widget in (self._caption, self.choice, self.years):
            widget.setVisible(bool(words))
        self.fleet.setVisible(bool(summary.fleet))
        for plot in self.plots.values():
            plot.hide()
        shares = (5 * bool(words), 3 * bool(words), 5 * bool(summary.fleet))
        for at, share in enumerate(shares):
            self._grid.setColumnStretch(at, share)
        if words:
            self._show_series(self.choice.currentIndex())
        if summary.fleet:
            self._plot(summary.fleet_chart(), 2)
            _fill(self.fleet, summary.fleet_table())

    def _show_series(self, at: int) -> None:
        one = self._series[at]
        self._plot(one.chart(), 0)
        self._plot(one.mean_day(), 1)
        _fill(self.years, one.by_year())

    def _plot(self, chart: Chart, place: int) -> None:
        if chart.key in self.plots:
            self.plots[chart.key].show_chart(chart)
        else:
            self.plots[chart.key] = plot = Plot(chart)
            plot.setMinimumHeight(170)
            plot.setSizePolicy(_FREE, _FREE)
            self._grid.addWidget(plot, 1, place)
        self.plots[chart.key].show()


def _figures(name: str) -> QTableView:
    view = QTableView()
    view.setAccessibleName(name)
    view.setWordWrap(False)
    view.setTabKeyNavigation(False)
    view.setMinimumHeight(90)
    view.setSizePolicy(_FREE, _FREE)
    view.verticalHeader().hide()
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 6)
    view.horizontalHeader().setHighlightSections(False)
    return view


def _fill(view: QTableView, table: ResultTable) -> None:
    old, model = view.model(), ResultModel(table)
    model.setParent(view)
    view.setModel(model)
    if old is not None:
        old.deleteLater()
    header = view.horizontalHeader()
    header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    for at in range(len(table.fields)):
        if view.sizeHintForColumn(at) > _WIDE:
            header.setSectionResizeMode(at, QHeaderView.ResizeMode.Fixed)
            header.resizeSection(at, min(view.sizeHintForColumn(at) + 24, 2 * _WIDE))
