"""The sheet of charts: each plot as the kind of Excel chart that suits it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.files.report.book import NOTE, Book, lines_needed, set_lines
from gridrel.files.report.chart_axes import chart_text
from gridrel.files.report.chart_bars import column_positions, draw_columns, draw_ranking, is_ranking
from gridrel.files.report.chart_canvas import WIDTH_PX, Canvas, ChartData
from gridrel.files.report.chart_scatter import draw_scatter
from gridrel.studies.framework.charts import Chart

_ROW_PX, _PAGE_PX = 20, 1080
_NOTE_CHARACTERS = 112
#: Excel plots 255 series at most, and one of ours can take three.
_MOST_SERIES, _MOST_MARKERS = 70, 40


def write_charts(book: Book, sheet: Any, charts: Sequence[Chart]) -> None:
    """The charts one under another, each with its note, and none split by a page break."""
    data = ChartData(book)
    sheet.set_column_pixels(0, 1, WIDTH_PX // 2 + 6)
    row, used_px, breaks = 0, 0, []
    for chart in map(_plottable, charts):
        canvas = Canvas(data, chart)
        empty = not (chart.series or chart.boxes)
        note = f"{chart.title}: there is nothing to plot. {chart.note}" if empty else chart.note
        rows, lines = (
            0 if empty else canvas.height_px // _ROW_PX + 1,
            lines_needed(note, _NOTE_CHARACTERS),
        )
        needed_px = (rows + lines + 1) * _ROW_PX
        if used_px and used_px + needed_px > _PAGE_PX:
            breaks.append(row)
            used_px = 0
        if not empty:
            placing = {"x_offset": 4, "y_offset": 4, "description": chart_text(chart.title)}
            # Infinite values become gaps.
            with np.errstate(invalid="ignore"):
                sheet.insert_chart(row, 0, _drawn(canvas), placing)
        book.span(sheet, row + rows, 0, 1, note, book.style(NOTE))
        set_lines(sheet, row + rows, lines)
        row, used_px = row + rows + 2, used_px + needed_px
    sheet.set_h_pagebreaks(breaks)
    sheet.print_area(0, 0, row - 2, 1)


def _plottable(chart: Chart) -> Chart:
    series = tuple(series for series in chart.series if series.x)
    markers = tuple(m for m in chart.markers if (m.x, m.y) != (None, None))
    if not chart.drawing and (len(series) > _MOST_SERIES or len(markers) > _MOST_MARKERS):
        series, markers = series[:_MOST_SERIES], markers[:_MOST_MARKERS]
        note = f"Only the first {_MOST_SERIES} series and {_MOST_MARKERS} markers are drawn."
        chart = replace(chart, note=f"{chart.note} {note}".strip())
    return replace(chart, series=series, markers=markers)


def _drawn(canvas: Canvas) -> Any:
    if canvas.chart.series and is_ranking(canvas.chart):
        return draw_ranking(canvas)
    positions = column_positions(canvas.chart)
    return draw_scatter(canvas) if positions is None else draw_columns(canvas, positions)
