"""Writing a workbook with progress, and its sheets of tables in GridRel's layout."""

import datetime as dt
import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xlsxwriter

from gridrel.files.atomic import replacing
from gridrel.files.long_sheets import FIRST_DATE, LongSheet, numeric_rows
from gridrel.files.tabular import layout
from gridrel.files.tabular.mapping import is_recognised
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Table
from gridrel.probability.progress import Progress

HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79", "valign": "vcenter"}

_TIME_FORMAT = "yyyy-mm-dd hh:mm"
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
_MEASURED_ROWS = 200

#: Work is counted in cells of a long sheet. Any other costs this to fill in, and again to pack.
_CELL_WORK = 6
_REPORT_EVERY = 20_000
#: Past this many cells, a sheet's XML may outgrow a plain zip member.
_ZIP64_CELLS = 30_000_000


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and one float in four needs 17."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0")


class _Meter:
    """Turns work done into progress, and so notices a cancel."""

    def __init__(self, progress: Progress, total: int) -> None:
        self.progress, self._total = progress, max(total, 1)
        self._done = self._reported = 0

    def add(self, work: int, sheet: str) -> None:
        self._done += work
        if self._done - self._reported >= _REPORT_EVERY:
            self._reported = self._done
            self.progress.report(self._done / self._total, f"Writing the sheet {sheet}")


class _Sheet(xlsxwriter.worksheet.Worksheet):
    meter: _Meter
    long: LongSheet | None = None

    def write_number(self, *args: Any) -> Any:
        self.meter.add(_CELL_WORK, self.name)
        return super().write_number(*args)

    def write_string(self, *args: Any) -> Any:
        self.meter.add(_CELL_WORK, self.name)
        return super().write_string(*args)

    def _write_cell(self, *args: Any) -> None:
        """XlsxWriter calls this for each cell while it closes the workbook."""
        self.meter.add(_CELL_WORK, self.name)
        super()._write_cell(*args)


class _Workbook(xlsxwriter.Workbook):
    meter: _Meter

    def add_worksheet(self, name: str) -> Any:
        sheet = super().add_worksheet(name, _Sheet)
        sheet.meter = self.meter
        return sheet


class _Scratch(io.BytesIO):
    def close(self) -> None:
        """After a cancel, XlsxWriter's archive still writes here when it is collected."""


@contextmanager
def new_workbook(
    path: str | Path, progress: Progress | None = None, tables: Iterable[Table] = (), cells: int = 0
) -> Iterator[Any]:
    """An XlsxWriter workbook that replaces `path` once the block ends without error.

    Progress is measured against the `tables` and the other `cells` that the block will write.
    """
    meter = _Meter(progress or Progress(), 2 * _CELL_WORK * cells + sum(map(_work, tables)))
    with replacing(path) as stream:
        workbook = _Workbook(scratch := _Scratch(), _OPTIONS)
        workbook.meter = meter
        yield workbook
        workbook.close()
        _pack(scratch, workbook, stream)
        meter.progress.report(1.0, "Finishing")
        meter.progress.check()


def write_table(workbook: Any, table: Table, name: str | None = None) -> Any:
    """Add a sheet with a table in GridRel's layout, and return it."""
    columns = exported_columns(table)
    if len(table) >= layout.MOST_ROWS or len(columns) > layout.MOST_COLUMNS:
        raise InputError(
            f"{table.schema.title} has more rows or columns than an Excel sheet holds. "
            "Save the case as a .gridrel project."
        )
    sheet = workbook.add_worksheet(name or table.schema.title)
    header, time = workbook.add_format(HEADER), workbook.add_format({"num_format": _TIME_FORMAT})
    text = workbook.add_format({"num_format": "@"})
    numeric = numeric_rows(table, columns)
    if numeric.any():
        sheet.long = LongSheet(table, columns, np.flatnonzero(numeric))
    others = np.flatnonzero(~numeric).tolist()
    for at, column in enumerate(columns):
        title, first = _header(table, column), range(min(len(table), _MEASURED_ROWS))
        widest = max((len(as_text(table.cell(row, column.key))) for row in first), default=0)
        widest = min(widest, 12) if column.kind is Kind.NUMBER else widest
        style = {Kind.TEXT: text, Kind.TIME: time}.get(column.kind)
        sheet.set_column(at, at, min(max(len(title) + 3, widest + 2, 10), 100), style)
        write_text(sheet, 0, at, title, header)
        if table.has(column.key):
            _write_cells(sheet, at, table, column, others, time)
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


def exported_columns(table: Table) -> list[Column]:
    """The columns to export: a series with times needs no empty Hour column."""
    timed = table.schema.series is not None and table.has("time") and not table.has("hour")
    return [column for column in table.shown_columns if not (timed and column.key == "hour")]


def _work(table: Table) -> int:
    if len(table) >= layout.MOST_ROWS:
        return 0
    columns = exported_columns(table)
    numeric = numeric_rows(table, columns)
    others = sum(np.count_nonzero(table.given(column.key)[~numeric]) for column in columns)
    return int(numeric.sum() * len(columns) + 2 * _CELL_WORK * others)


def _pack(scratch: io.BytesIO, workbook: Any, stream: BinaryIO) -> None:
    """Copy what XlsxWriter has made, with the long sheets completed."""
    numbered = enumerate(workbook.worksheets(), start=1)
    long = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in numbered if sheet.long}
    if not long:
        stream.write(scratch.getvalue())
        return
    with (
        zipfile.ZipFile(scratch) as made,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive,
    ):
        for name in made.namelist():
            if (sheet := long.get(name)) is None:
                archive.writestr(zipfile.ZipInfo(name), made.read(name), zipfile.ZIP_DEFLATED)
                continue
            huge = len(sheet.long.table) * len(sheet.long.columns) > _ZIP64_CELLS
            with archive.open(name, "w", force_zip64=huge) as member:
                for piece, cells in sheet.long.merged(made.read(name)):
                    member.write(piece)
                    workbook.meter.add(cells, sheet.name)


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
    sheet: Any, at: int, table: Table, column: Column, rows: list[int], time: Any
) -> None:
    first_date = FIRST_DATE.item()
    for row in rows:
        value = table.cell(row, column.key)
        if isinstance(value, float):
            sheet.write_number(row + 1, at, _AllDigits(value))
        elif isinstance(value, bool) and column.kind is Kind.ANY:
            sheet.write_boolean(row + 1, at, value)
        elif isinstance(value, dt.datetime) and not value.tzinfo and value >= first_date:
            sheet.write_datetime(row + 1, at, value, time)
        elif value is not None:
            text = as_text(value)
            if len(text) > layout.LONGEST_TEXT:
                raise InputError(
                    f"{table.locate(row, column.key)}: an Excel cell holds "
                    f"{layout.LONGEST_TEXT:,} characters at most. Shorten the text."
                )
            write_text(sheet, row + 1, at, text)
