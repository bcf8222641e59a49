"""The Excel report of a result: summary, charts, tables, assumptions and inputs."""

from pathlib import Path

from gridrel.files.report.book import Book
from gridrel.files.report.charts import write_charts
from gridrel.files.report.pages import Page, write_assumptions, write_summary
from gridrel.files.report.tables import write_heat_map, write_inputs, write_result_table
from gridrel.files.workbooks import new_workbook
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result

__all__ = ["write_report"]

_STALE = (
    "The case has changed since this result was computed, so its tables are not in this report. "
    "Run the study again to include them."
)


def write_report(
    result: Result,
    case: Case,
    path: str | Path,
    *,
    name: str = "",
    progress: Progress | None = None,
) -> None:
    """Write the report of a result that was computed from `case`.

    `name`, such as that of a saved study, is its title in place of the kind of study.
    If the case has changed since, the report says so and leaves the input tables out.
    Cancelling `progress` leaves an earlier file of that name as it was.
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{Path(path).name}: end the report's name with .xlsx.")
    stamp = result.stamp
    fresh = not stamp.digest or case.digest(stamp.inputs) == stamp.digest
    inputs = case.filled(stamp.inputs) if fresh else ()
    with new_workbook(path, progress, inputs, _cells(result)) as workbook:
        book = Book(workbook, stamp, name)
        summary = Page(book, "Summary")
        assumptions = Page(book, "Assumptions", "Settings, assumptions and notes on the data")
        plots = [chart for chart in result.charts if chart.heat is None]
        chart_sheet = book.add_sheet("Charts", "The plots, as Excel charts") if plots else None
        for chart in result.charts:
            if chart.heat is not None:
                write_heat_map(book, chart, chart.heat)
        for table in result.tables:
            write_result_table(book, table)
        remarks = write_inputs(book, inputs) if fresh else [_STALE]
        if plots:
            write_charts(book, chart_sheet, plots)
        write_assumptions(assumptions, result, case["notes"])
        write_summary(summary, result, remarks)


def _cells(result: Result) -> int:
    """About how many cells its tables and charts take."""
    tabled = sum(len(table) * len(table.fields) for table in result.tables)
    points = sum(2 * len(s.x) + 2 * len(s.low) for chart in result.charts for s in chart.series)
    shaded = sum(len(row) for chart in result.charts if chart.heat for row in chart.heat.rows)
    return tabled + points + shaded
