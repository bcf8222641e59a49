"""Writing a pasted block into a table."""

from collections.abc import Sequence
from typing import Any

from gridrel.model.case import Case
from gridrel.model.edits import set_cells, unused_name
from gridrel.model.problems import InputError
from gridrel.model.schema import Column, added_key
from gridrel.model.table import Table
from gridrel_app.tables.clipboard import Block
from gridrel_app.tables.typing_in import typed_value


def header_row(table: Table, block: Block) -> list[str] | None:
    """The headers, if the block was copied with them: then they say where its columns go."""
    if len(block) < 2 or not all(isinstance(cell, str) and cell.strip() for cell in block[0]):
        return None
    headers = [cell.strip() for cell in block[0]]
    known = {column.header.casefold() for column in table.columns}
    if any(header.casefold() in known for header in headers):
        return headers
    names_series = table.schema.series is not None and all(h[0].isalpha() for h in headers)
    return headers if names_series else None


def columns_by_header(table: Table, headers: list[str]) -> tuple[Table, list[Column]]:
    """The columns that headers name. Others become new series, or are kept as they are."""
    columns = []
    for header in headers:
        series = table.schema.series
        header = header.removesuffix(f" ({series.unit})") if series else header
        found = [c for c in table.columns if c.header.casefold() == header.casefold()]
        if not found:
            add = table.with_series if series else table.with_kept
            table = add(header, [None] * len(table))
        columns.append(found[0] if found else table.column(added_key(header)))
    return table, columns


def columns_by_place(
    table: Table, on_view: Sequence[Column], width: int
) -> tuple[Table, list[Column]]:
    """The first `width` columns from the cursor on. A series table grows to hold them."""
    columns = list(on_view[:width])
    while len(columns) < width:
        if table.schema.series is None:
            raise InputError(
                f"The copied block has {width} columns, and only {len(columns)} lie from here to "
                "the right. Paste it further left, or copy it with its headers."
            )
        name = unused_name(table.series(), f"{table.schema.series.label} ")
        table = table.with_series(name, [None] * len(table))
        columns.append(table.column(added_key(name)))
    return table, columns


def written(
    case: Case,
    table: Table,
    rows: Sequence[int],
    columns: Sequence[Column],
    block: Block,
    *,
    regional: bool = True,
) -> Case:
    """The case with a block written to rows and columns, repeated to fill them.

    Rows past the end are added. With `regional`, text is read as this workstation spells numbers.
    """
    missing = max(rows) + 1 - len(table)
    case = case.with_tables(table.with_blank_rows(len(table), missing) if missing > 0 else table)
    for at, column in enumerate(columns):
        source: list[Any] = [line[at % len(line)] for line in block]
        if regional:
            source = [typed_value(column, value, pasted=True) for value in source]
        values = [source[row % len(source)] for row in range(len(rows))]
        case = set_cells(case, table.schema.key, column.key, rows, values)
    return case
