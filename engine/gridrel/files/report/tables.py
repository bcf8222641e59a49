"""The report's sheets of cells: result tables, heat maps and the inputs."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from gridrel.files.report.book import HEADER, NOTE, RULE, TITLE, Book, lines_needed, set_lines
from gridrel.files.report.numbers import column_format, value_format
from gridrel.files.tabular.layout import MOST_COLUMNS, MOST_ROWS
from gridrel.files.workbooks import write_table
from gridrel.model.cells import as_text
from gridrel.model.table import Table
from gridrel.studies.framework.charts import Chart, Heat
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.result import Cell, Field, ResultTable

_HEADER_ROW = 2
_CELL = {"bottom": 1, "bottom_color": RULE, "valign": "vcenter"}
_WIDEST = 60
_WRAP = _WIDEST - 3
#: Widths in characters: of a portrait page, and the least over which a note is spread.
_PORTRAIT, _NOTE_WIDTH = 100, 85
#: The most characters across a landscape page that still print large enough to read.
_LANDSCAPE = 200
_DEFAULT_WIDTH = 8.43
_SHADES = {"min_color": "#FFFFFF", "mid_color": "#FDD49E", "max_color": "#E8702A"}
#: Decades below the largest value that a logarithmic colour scale tells apart.
_DECADES = 6


def write_result_table(book: Book, table: ResultTable) -> None:
    """A sheet with a title, a note and the table under a frozen header."""
    rows = min(len(table), MOST_ROWS - _HEADER_ROW - 1)
    sheet = book.add_sheet(table.title, counted(len(table), "row"))
    errors = {f.error_of: table[f.key] for f in table.fields if f.error_of}
    widths = [
        _column(book, sheet, at, field, cells[:rows], errors.get(field.key))
        for at, (field, cells) in enumerate(zip(table.fields, table.columns, strict=True))
    ]
    note = table.note
    if rows < len(table):
        note = f"{note} Only the first {rows:,} of {len(table):,} rows fit on a sheet.".strip()
    wide = sum(widths) > _LANDSCAPE
    _head(book, sheet, table.title, note, widths, int(wide))
    fitted = zip(table.fields, widths, strict=True)
    lines = max((lines_needed(f.header, width - 3) for f, width in fitted), default=1)
    set_lines(sheet, _HEADER_ROW, lines)
    if rows:
        sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + rows, len(widths) - 1)
    else:
        book.text(sheet, _HEADER_ROW + 1, 0, "None.")
    _fit_wrapped_rows(sheet, table, rows)
    sheet.freeze_panes(_HEADER_ROW + 1, int(wide))
    sheet.repeat_rows(_HEADER_ROW)
    if wide:
        sheet.fit_to_pages(math.ceil((sum(widths) - widths[0]) / (_LANDSCAPE - widths[0])), 0)
        sheet.repeat_columns(0)


def write_heat_map(book: Book, chart: Chart, heat: Heat) -> None:
    """A sheet of cells that Excel colours by value."""
    sheet = book.add_sheet(chart.title, "A heat map")
    count = max(map(len, heat.rows), default=0)
    across = chart.x.categories or tuple(str(at + 1) for at in range(count))
    down = chart.y.categories or tuple(str(at + 1) for at in range(len(heat.rows)))
    values = [value for row in heat.rows for value in row if math.isfinite(value)]
    largest = max(map(abs, values), default=0.0)
    decimals = min(max(2 - math.floor(math.log10(largest or 1)), 0), 9)
    fixed = f"#,##0.{'0' * decimals}".rstrip(".")
    shown = "0.0E+00" if heat.scale.log or decimals > 5 else fixed
    cell = book.style(num_format=f'{shown};-{shown};"·"', font_size=9, align="center")
    width = max(len(f"{largest:,.{min(decimals, 5)}f}") + 1, 8, *(min(len(a), 14) for a in across))
    widths = [min(max(map(len, (chart.y.title, *down))) + 3, _WIDEST), *[width] * count]
    sheet.set_column(0, 0, widths[0])
    sheet.set_column(1, max(count, 1), width)
    _head(book, sheet, chart.title, f"{heat.scale.title}. {chart.note}".strip(), widths)
    top = _HEADER_ROW + 1
    book.span(sheet, top - 1, 1, count, chart.x.title, book.style(bold=True, align="center"))
    book.text(sheet, top, 0, chart.y.title, book.style(HEADER))
    for column, name in enumerate(across, 1):
        book.text(sheet, top, column, name, book.style(HEADER, align="center"))
    for row, (name, cells) in enumerate(zip(down, heat.rows, strict=False), top + 1):
        book.text(sheet, row, 0, name, book.style(bold=True))
        for column, value in enumerate(cells, 1):
            if math.isfinite(value):
                sheet.write_number(row, column, value, cell)
    if largest:
        sheet.conditional_format(top + 1, 1, top + len(heat.rows), count, _scale(heat, values))
    sheet.freeze_panes(top + 1, 1)
    sheet.repeat_rows(top)


def write_inputs(book: Book, tables: Iterable[Table]) -> list[str]:
    """A sheet for each input table. Returns a sentence for each that does not fit on one."""
    remarks = []
    for table in tables:
        title = table.schema.title
        if len(table) >= MOST_ROWS or len(table.columns) > MOST_COLUMNS:
            remarks.append(
                f"The {title} table is too large for a sheet, and is not in this report."
            )
            continue
        sheet = write_table(book.workbook, table, book.free_name(f"Input - {title}"))
        book.adopt(sheet, f"{counted(len(table), 'row')}, as studied")
        sheet.set_tab_color("#A6A6A6")
        if len(table.shown_columns) <= 6:
            sheet.set_portrait()
    return remarks


def _scale(heat: Heat, values: Sequence[float]) -> dict[str, Any]:
    low = min(values) if heat.scale.minimum is None else heat.scale.minimum
    high = max(values) if heat.scale.maximum is None else heat.scale.maximum
    middle = (low + high) / 2
    if heat.scale.log and high > 0:
        low = max(min((v for v in values if v > 0), default=high), high / 10**_DECADES)
        middle = math.sqrt(low) * math.sqrt(high)
    stops = {"min": low, "mid": middle, "max": high}
    return {
        "type": "3_color_scale",
        **{f"{stop}_type": "num" for stop in stops},
        **{f"{stop}_value": value for stop, value in stops.items()},
        **_SHADES,
    }


def _head(
    book: Book, sheet: Any, title: str, note: str, widths: Sequence[float], first: int = 0
) -> None:
    """Write from column `first` on. Text in a column that every page repeats would be cut off."""
    book.text(sheet, 0, first, title, book.style(TITLE))
    sheet.set_row(0, 26)
    if sum(widths) > _PORTRAIT:
        sheet.set_landscape()
    if note:
        spare = max(math.ceil((_NOTE_WIDTH - sum(widths)) / _DEFAULT_WIDTH), 0)
        spanned = [*widths, *[_DEFAULT_WIDTH] * spare]
        while sum(spanned[:-1]) > 1.4 * _PORTRAIT:
            spanned.pop()
        book.span(sheet, 1, first, len(spanned) - 1, note, book.style(NOTE))
        set_lines(sheet, 1, lines_needed(note, sum(spanned[first:])))
    else:
        sheet.set_row(1, 6)


def _fit_wrapped_rows(sheet: Any, table: ResultTable, rows: int) -> None:
    """Make room for text that is too long for the widest column."""
    for row, cells in enumerate(islice(zip(*table.columns, strict=True), rows), _HEADER_ROW + 1):
        if long := [cell for cell in cells if isinstance(cell, str) and len(cell) > _WRAP]:
            set_lines(sheet, row, max(lines_needed(text, _WRAP - 3) for text in long))


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _column(
    book: Book,
    sheet: Any,
    at: int,
    field: Field,
    cells: Sequence[Any],
    errors: Sequence[Any] | None,
) -> float:
    """Write one column with its header, and return its width."""
    numbers = [cell for cell in cells if _is_number(cell)]
    format_of = column_format(numbers, field.unit)
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    align = "right" if numbers else "left"
    words = book.style(_CELL, align=align, indent=1, text_wrap=longest > _WRAP)
    styles: dict[str, Any] = {}
    for row, cell in enumerate(cells):
        place = _HEADER_ROW + 1 + row
        if not _is_number(cell):
            book.text(sheet, place, at, as_text(cell), words)
        elif not math.isfinite(cell):
            book.text(sheet, place, at, number(cell), words)
        else:
            error = cell if field.error_of else errors[row] if errors else None
            shown = value_format(cell, error) if error else format_of(cell)
            if field.error_of and not cell:
                shown = "0"
            if shown not in styles:
                styles[shown] = book.style(_CELL, num_format=shown, align="right", indent=1)
            sheet.write_number(place, at, cell, styles[shown])
    digits = len(number(max(map(abs, numbers)))) + 3 if numbers else 0
    header = max(len(field.header) / 2 + 2, *map(len, field.header.split() or [""]))
    width = min(
        max(longest + 3, digits + 2, max(map(len, styles), default=0) + 3, header + 5), _WIDEST
    )
    sheet.set_column(at, at, width)
    # The indent keeps a right-aligned header clear of its filter button.
    style = book.style(HEADER, align=align, indent=2 if numbers else 1)
    book.text(sheet, _HEADER_ROW, at, field.header, style)
    return width
