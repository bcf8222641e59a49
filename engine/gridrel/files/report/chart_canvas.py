"""An Excel chart under construction, and the cells that it plots."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range_abs

from gridrel.files.report.book import HEADER, NAVY, Book
from gridrel.files.report.chart_axes import FONT, chart_text
from gridrel.studies.framework.charts import PALETTE, Chart, Series

WIDTH_PX = 760
INK = "#404040"
MARKER_LINE = {"color": INK, "width": 1, "dash_type": "dash"}

_HEIGHT_PX, _TALLEST_PX, _CATEGORY_PX = 400, 980, 20
_FIRST_ROW = 2
_LONGEST_UNWRAPPED = 18
_SYMBOLS = ("circle", "square", "diamond", "triangle")


def colour(position: int) -> str:
    """The colour of a chart's nth series."""
    return PALETTE[position % len(PALETTE)]


def stroke(series: Series, position: int) -> dict[str, Any]:
    """The line or the symbols of a series that is not filled."""
    ink = colour(position)
    if series.style == "points" or len(series.x) == 1:
        symbol: dict[str, Any] = {
            "type": _SYMBOLS[position % len(_SYMBOLS)],
            "size": 4 if len(series.x) > 80 else 6,
        }
        symbol |= {"fill": {"color": ink}, "border": {"color": ink}}
        return {"line": {"none": True}, "marker": symbol}
    dashed = series.style == "dashed" or position >= len(PALETTE)
    line = {"color": ink, "width": 1.75, "dash_type": "dash" if dashed else "solid"}
    return {"line": line, "marker": {"type": "none"}}


class ChartData:
    """The sheet that holds the numbers of all charts, a column at a time."""

    def __init__(self, book: Book) -> None:
        self.book, self._next = book, 0
        self.sheet = book.add_sheet("Chart data", "The numbers behind the charts")
        self.sheet.set_tab_color("#A6A6A6")
        self.sheet.freeze_panes(_FIRST_ROW, 0)
        self.sheet.repeat_rows(1)
        self.sheet.set_row(1, 48)
        self.sheet.set_landscape()
        # Printing the whole workbook should not run to pages of coordinates.
        self.sheet.print_area(0, 0, 25, 7)

    def begin(self, title: str) -> None:
        """Start the columns of another chart."""
        self._next += bool(self._next)
        self.book.text(
            self.sheet, 0, self._next, title, self.book.style(bold=True, font_color=NAVY)
        )

    def column(self, header: str, values: Sequence[Any] | np.ndarray) -> list[Any]:
        """Write a column, and return the reference to its values."""
        at, self._next = self._next, self._next + 1
        self.sheet.set_column(at, at, 15)
        self.book.text(self.sheet, 1, at, header, self.book.style(HEADER))
        for row, value in enumerate(values, _FIRST_ROW):
            if isinstance(value, str):
                self.book.text(self.sheet, row, at, value)
            elif math.isfinite(value):
                self.sheet.write_number(row, at, float(f"{value:.9g}"))
        return [self.sheet.name, _FIRST_ROW, at, _FIRST_ROW + max(len(values), 1) - 1, at]

    def formula(self, header: str, values: np.ndarray) -> str:
        """Write a column, and return its reference in the form that error bars need."""
        name, *corners = self.column(header, values)
        return f"='{name}'!{xl_range_abs(*corners)}"


class Canvas:
    """One chart: its series in Excel's order, and which of them the legend leaves out."""

    def __init__(self, data: ChartData, chart: Chart) -> None:
        self.data, self.chart = data, chart
        rows = len(chart.y.categories)
        wraps = any(len(name) > _LONGEST_UNWRAPPED for name in chart.y.categories)
        row_px = 3 * _CATEGORY_PX // 2 if wraps else _CATEGORY_PX
        self.height_px = min(max(row_px * rows + 150, 260), _TALLEST_PX) if rows else _HEIGHT_PX
        self._listed: list[bool] = []
        self._parts: dict[tuple[str, str], Any] = {}
        data.begin(chart.title)

    def add(
        self, kind: tuple[str, str], name: str, x: Any, y: Any, *, listed: bool, **look: Any
    ) -> None:
        """Plot `y` against the cells `x`. `kind` is XlsxWriter's chart type and subtype.

        A chart combines at most two kinds, and all series of the first come first.
        """
        if kind not in self._parts:
            options = {"type": kind[0]} | ({"subtype": kind[1]} if kind[1] else {})
            self._parts[kind] = self.data.book.workbook.add_chart(options)
        values = self.data.column(name, y)
        header = [values[0], _FIRST_ROW - 1, values[2]]
        self._parts[kind].add_series({"name": header, "categories": x, "values": values, **look})
        self._listed.append(listed)

    def error_bars(self, name: str, below: Any, above: Any, **look: Any) -> dict[str, Any]:
        """Lines that reach `below` and `above` each point."""
        found = {"type": "custom", **look}
        for side, word, reach in (("minus", "below", below), ("plus", "above", above)):
            lengths = np.nan_to_num(np.maximum(reach, 0), posinf=0)
            found[f"{side}_values"] = self.data.formula(f"{name}, reach {word}", lengths)
            found[f"{side}_data"] = lengths.tolist()
        return found

    @property
    def has_legend(self) -> bool:
        """Whether the legend would say anything that the axes do not."""
        names = {series.name for series in self.chart.series}
        return sum(self._listed) > 1 or bool(
            any(self._listed) and names - {self.chart.x.label, self.chart.y.label, ""}
        )

    def finish(self, x_axis: dict[str, Any], y_axis: dict[str, Any]) -> Any:
        """The XlsxWriter chart, ready to insert."""
        first, *others = self._parts.values()
        for other in others:
            first.combine(other)
        font = {"size": 12, "bold": True, "color": NAVY}
        first.set_title({"name": chart_text(self.chart.title), "name_font": font})
        first.set_x_axis(x_axis)
        first.set_y_axis(y_axis)
        hidden = [at for at, listed in enumerate(self._listed) if not listed]
        legend = {"position": "bottom", "font": FONT, "delete_series": hidden}
        first.set_legend(legend if self.has_legend else {"none": True})
        first.set_size({"width": WIDTH_PX, "height": self.height_px})
        first.set_chartarea({"border": {"color": "#D9D9D9"}})
        first.show_blanks_as("gap")
        return first


def labels(texts: Sequence[str], position: str, **font: Any) -> dict[str, Any]:
    """A text beside each point of a series; "" leaves the point bare."""
    look = {**FONT, "color": INK, **font}
    custom = [{"value": chart_text(t), "font": look} if t else {"delete": True} for t in texts]
    return {"value": True, "position": position, "font": look, "custom": custom}
