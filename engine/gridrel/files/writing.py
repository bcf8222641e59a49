"""Writing a case as a workbook, a project or a MATPOWER file, and the blank template."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter

from gridrel.files.atomic import replacing
from gridrel.files.project import Project
from gridrel.files.tabular import layout
from gridrel.files.tabular.mapping import is_recognised
from gridrel.model.case import Case
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Table

_FIRST_DATE = dt.datetime(1900, 3, 1)
_TIME_FORMAT = "yyyy-mm-dd hh:mm"
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79", "valign": "vcenter"}


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and one float in four needs 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_case(case: Case, path: str | Path) -> None:
    """Write a workbook (.xlsx), a project (.gridrel) or a MATPOWER case (.m)."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        _write_workbook(case, path)
    elif suffix == ".gridrel":
        from gridrel.files.project_file import save_project

        save_project(Project(case), Path(path))
    elif suffix == ".m":
        from gridrel.files.networks import write_matpower

        write_matpower(case, Path(path))
    else:
        raise InputError(f"{Path(path).name}: end the name with .xlsx, .gridrel or .m.")


def write_template(path: str | Path) -> None:
    """Write a blank workbook with a guide, help on every header and checks on what is typed."""
    from gridrel.files.tabular.template import add_checks, add_guide, template_tables

    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{Path(path).name}: end the template's name with .xlsx.")
    with new_workbook(path) as workbook:
        add_guide(workbook, workbook.add_format(_HEADER))
        for table in template_tables():
            add_checks(write_table(workbook, table), _columns(table))


@contextmanager
def new_workbook(path: str | Path) -> Iterator[Any]:
    """An XlsxWriter workbook that replaces `path` once the block ends without error."""
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with replacing(path) as stream:
        workbook = xlsxwriter.Workbook(stream, options)
        yield workbook
        try:
            workbook.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def write_table(workbook: Any, table: Table, name: str | None = None) -> Any:
    """Add a sheet with a table in GridRel's layout, and return it."""
    columns = _columns(table)
    if len(table) >= layout.MOST_ROWS or len(columns) > layout.MOST_COLUMNS:
        raise InputError(
            f"{table.schema.title} has more rows or columns than an Excel sheet holds. "
            "Save the case as a .gridrel project."
        )
    sheet = workbook.add_worksheet(name or table.schema.title)
    header, time = workbook.add_format(_HEADER), workbook.add_format({"num_format": _TIME_FORMAT})
    text = workbook.add_format({"num_format": "@"})
    for at, column in enumerate(columns):
        values, title = table.cells(column.key), _header(table, column)
        widest = max((len(as_text(value)) for value in values[:200]), default=0)
        widest = min(widest, 12) if column.kind is Kind.NUMBER else widest
        style = {Kind.TEXT: text, Kind.TIME: time}.get(column.kind)
        sheet.set_column(at, at, min(max(len(title) + 3, widest + 2, 10), 100), style)
        write_text(sheet, 0, at, title, header)
        _write_cells(sheet, at, table, column, values, time)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write text that stays text. XlsxWriter would pass "<r>…</r>" through as its own markup."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, "<", "r", text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)


def _write_workbook(case: Case, path: str | Path) -> None:
    with new_workbook(path) as workbook:
        workbook.set_custom_property(layout.NAME_PROPERTY, case.name[:250] or "Untitled")
        for table in case.filled() or (case["units"],):
            write_table(workbook, table)
            seal = layout.seal(table)
            workbook.set_custom_property(layout.seal_property(table.schema.title), seal)


def _columns(table: Table) -> list[Column]:
    """The columns to export: a series with times needs no empty Hour column."""
    timed = table.schema.series is not None and table.has("time") and not table.has("hour")
    return [column for column in table.shown_columns if not (timed and column.key == "hour")]


def _header(table: Table, column: Column) -> str:
    """A kept column is marked where reading would otherwise take it for something else."""
    title = column.header
    mistakable = (
        table.schema.series is not None
        or title.endswith(layout.KEPT_MARK)
        or is_recognised(title, table.schema)
    )
    return title + layout.KEPT_MARK * (column.added and column.kind is Kind.ANY and mistakable)


def _write_cells(
    sheet: Any, at: int, table: Table, column: Column, values: list[Any], time: Any
) -> None:
    for row, value in enumerate(values, start=1):
        if isinstance(value, float):
            sheet.write_number(row, at, _AllDigits(value))
        elif isinstance(value, bool) and column.kind is Kind.ANY:
            sheet.write_boolean(row, at, value)
        elif isinstance(value, dt.datetime) and value >= _FIRST_DATE and not value.tzinfo:
            sheet.write_datetime(row, at, value, time)
        elif value is not None:
            text = as_text(value)
            if len(text) > layout.LONGEST_TEXT:
                raise InputError(
                    f"{table.locate(row - 1, column.key)}: an Excel cell holds "
                    f"{layout.LONGEST_TEXT:,} characters at most. Shorten the text."
                )
            write_text(sheet, row, at, text)
