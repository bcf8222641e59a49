"""The guide sheet and the typing checks of the blank template."""

from collections.abc import Iterator
from typing import Any

from gridrel.files.tabular.layout import GUIDE_SHEET, MOST_ROWS
from gridrel.model.case import DEFAULT_AREA
from gridrel.model.cells import as_text
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS

_INTRODUCTION = (
    "Fill in the sheets that your study needs and leave the others empty. Units and Load are "
    "enough for a first result.",
    "Select a header to see what its column holds. Columns of your own are kept.",
    "In Load, head each column with an area's name. Hour may give way to Time, with timestamps.",
    "For a table that has no sheet here, add a sheet with its name and the headers listed below.",
)


def template_tables() -> Iterator[Table]:
    """The common tables, empty."""
    for schema in SCHEMAS.values():
        if schema.common:
            table = Table(schema)
            yield table.with_series(DEFAULT_AREA, []) if schema.key == "load" else table


def add_guide(workbook: Any, header: Any) -> None:
    """Add the sheet that lists every table and column."""
    sheet = workbook.add_worksheet(GUIDE_SHEET)
    wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
    band = workbook.add_format({"bold": True, "bg_color": "#DDE8F3"})
    for at, width in enumerate((24, 30, 34, 90)):
        sheet.set_column(at, at, width, wrapped)
    plain = workbook.add_format()
    sheet.write_string(0, 0, "GridRel case", workbook.add_format({"bold": True, "font_size": 16}))
    for row, line in enumerate(_INTRODUCTION, start=1):
        sheet.write_string(row, 0, line, plain)
    row = len(_INTRODUCTION) + 2
    sheet.write_row(row, 0, ("Sheet", "Column", "Values", "Meaning"), header)
    for schema in sorted(SCHEMAS.values(), key=lambda schema: not schema.common):
        sheet.write_row(row := row + 1, 0, (schema.title, "", "", schema.help), band)
        for column in (*schema.columns, *filter(None, [schema.series])):
            title = f"One per {column.label.lower()}" if column is schema.series else column.header
            sheet.write_row(row := row + 1, 1, (title, _allowed(column), column.help))
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def add_checks(sheet: Any, columns: list[Column]) -> None:
    """Give each header its help, and have Excel refuse what a column cannot hold."""
    for at, column in enumerate(columns):
        tip = {"input_title": column.header[:32], "input_message": _shortened(column.help)}
        sheet.data_validation(0, at, 0, at, {"validate": "any", **tip})
        if rule := _rule(column):
            error = _shortened(f"{column.header}: {_allowed(column)}.")
            sheet.data_validation(1, at, MOST_ROWS - 1, at, {**rule, "error_message": error})


def _shortened(text: str) -> str:
    """Excel's messages hold 255 characters."""
    return text if len(text) <= 255 else text[:254] + "…"


def _allowed(column: Column) -> str:
    words = ", ".join(column.choices) or column.kind.value
    limits = (("above", column.above), ("from", column.minimum), ("up to", column.maximum))
    words += "".join(f" {word} {limit:g}" for word, limit in limits if limit is not None)
    if column.required:
        return f"{words}; needed"
    return words if column.default is None else f"{words}; blank is {as_text(column.default)}"


def _rule(column: Column) -> dict[str, Any] | None:
    choices = ("yes", "no") if column.kind is Kind.FLAG else column.choices
    if choices and len(",".join(choices)) <= 255:
        return {"validate": "list", "source": list(choices)}
    if column.kind not in (Kind.NUMBER, Kind.INTEGER):
        return None
    kind = {"validate": "integer" if column.kind is Kind.INTEGER else "decimal"}
    low = next(limit for limit in (column.above, column.minimum, -1e15) if limit is not None)
    if column.maximum is not None:
        return {**kind, "criteria": "between", "minimum": low, "maximum": column.maximum}
    return {**kind, "criteria": ">=" if column.above is None else ">", "value": low}
