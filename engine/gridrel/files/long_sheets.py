"""Rows that hold only numbers and times, written straight into a sheet's XML.

XlsxWriter keeps an object for every cell, which for decades of hourly series takes a minute and
gigabytes. So it writes the sheet without those rows, and they are merged in as the file is packed.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import msgspec
import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from gridrel.model import cells
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Table

#: Excel's calendar is wrong before this day.
FIRST_DATE = np.datetime64("1900-03-01", "s")

_DAY_ZERO = np.datetime64("1899-12-30", "s")
_LEAST_ROWS = 1000
_CELLS_AT_ONCE = 8000
_ROW = re.compile(rb'<row r="(\d+)"')
_COLUMN = re.compile(rb'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
_BLANK = re.compile(rb"<c [^>]*><v>null</v></c>")


def numeric_rows(table: Table, columns: Sequence[Column]) -> np.ndarray:
    """A mask of the rows that are written here; none of a short table."""
    mask = np.full(len(table), len(table) >= _LEAST_ROWS)
    for column in columns:
        mask[list(table.unreadable.get(column.key, ()))] = False
        if column.kind is Kind.TIME:
            mask &= ~(table[column.key] < FIRST_DATE)
        elif column.kind not in (Kind.NUMBER, Kind.INTEGER):
            mask &= cells.is_blank(table[column.key])
    return mask


@dataclass(frozen=True, eq=False)
class LongSheet:
    """The `rows` of a table that its sheet still lacks."""

    table: Table
    columns: Sequence[Column]
    rows: np.ndarray

    def merged(self, xml: bytes) -> Iterator[tuple[bytes, int]]:
        """The whole sheet in pieces, each with the number of cells that it adds."""
        corner = xl_rowcol_to_cell(len(self.table), len(self.columns) - 1)
        xml = re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"'.encode(), xml)
        arrays, template = self._layout(xml)
        step, at, done = max(_CELLS_AT_ONCE // len(self.columns), 1), 0, 0
        places = [(row.start(), int(row[1]) - 2) for row in _ROW.finditer(xml)]
        for place, before_row in (*places, (xml.index(b"</sheetData>"), len(self.table))):
            end = int(np.searchsorted(self.rows, before_row))
            yield xml[at:place], 0
            for start in range(done, end, step):
                rows = self.rows[start : min(start + step, end)]
                yield _rows_xml(template, arrays, rows), len(rows) * len(self.columns)
            at, done = place, end
        yield xml[at:], 0

    def _layout(self, xml: bytes) -> tuple[list[np.ndarray], bytes]:
        """The columns as numbers, and a row's XML with # for its number and %b for each value."""
        arrays, parts = [], []
        for at, column in enumerate(self.columns):
            array, style = self.table[column.key], ""
            if column.kind is Kind.TIME:
                array = (array - _DAY_ZERO) / np.timedelta64(1, "D")
                style = f' s="{_column_style(xml, at + 1)}"'
            if array.dtype != object and not np.isnan(array).all():
                arrays.append(array)
                parts.append(f'<c r="{xl_col_to_name(at)}#"{style}><v>%b</v></c>')
        return arrays, f'<row r="#">{"".join(parts)}</row>'.encode()


def _column_style(xml: bytes, number: int) -> int:
    """The cell format that a sheet gives to a column, counted from 1."""
    return next(int(c[3]) for c in _COLUMN.finditer(xml) if int(c[1]) <= number <= int(c[2]))


def _rows_xml(template: bytes, arrays: Sequence[np.ndarray], rows: np.ndarray) -> bytes:
    if not arrays:
        return b""
    values = np.column_stack([array[rows] for array in arrays]).ravel()
    # JSON spells a float in the fewest digits that give it back, and a blank as null.
    listed = msgspec.json.encode(values.tolist())[1:-1] + b","
    texts = listed.replace(b".0,", b",").split(b",")[:-1]
    numbered = b"".join(template.replace(b"#", b"%d" % row) for row in (rows + 2).tolist())
    xml = numbered % tuple(texts)
    return _BLANK.sub(b"", xml) if b"null" in listed else xml
