"""Excel 97–2003 workbooks. Unlike calamine, xlrd tells error cells and number formats."""

import datetime as dt
import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from gridrel.files.tabular.sheet import DAYS_TO_1904, Fault, Percent, Sheet, padded, unsaved_formula
from gridrel.files.tabular.strays import drop_strays
from gridrel.files.tabular.xlsx import shows_percent

# Record types and a formula's results, as in Microsoft's [MS-XLS] 2.3 and 2.5.133.
_FORMULA, _END, _SHEET, _CALCULATED_BY = 0x0006, 0x000A, 0x0085, 0x01C1
_ZERO, _NO_TEXT = bytes(8), b"\x03\0\0\0\0\0\xff\xff"
_CALCULATE_ON_LOAD = 2


def read_xls(path: Path, data: bytes) -> list[Sheet]:
    """The worksheets of an .xls file."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {
        key for key, found in book.format_map.items() if shows_percent(found.format_str or "")
    }
    percent = {index for index, style in enumerate(book.xf_list) if style.format_key in formats}
    formats = {
        key for key, found in book.format_map.items() if "[h" in (found.format_str or "").lower()
    }
    elapsed = {index for index, style in enumerate(book.xf_list) if style.format_key in formats}

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Fault(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.xf_index in elapsed and isinstance(cell.value, float) and abs(cell.value) < 1e6:
            return dt.timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent:
            return Percent(cell.value)
        return cell.value

    grids = [[list(map(value, row)) for row in sheet.get_rows()] for sheet in book.sheets()]
    for at, row, column in _unsaved_formulas(data):
        grids[at][row][column] = unsaved_formula("…")
    sheets = []
    for sheet, rows in zip(book.sheets(), grids, strict=True):
        notes = drop_strays(rows, f"{path.name}, sheet {sheet.name}")
        merged = tuple((r, c, r_end - 1, c_end - 1) for r, r_end, c, c_end in sheet.merged_cells)
        sheets.append(
            Sheet(
                path,
                sheet.name,
                padded(rows),
                merged,
                sheet.visibility != 0,
                notes=notes,
                serial_days=DAYS_TO_1904 * book.datemode,
            )
        )
    return sheets


def _unsaved_formulas(data: bytes) -> list[tuple[int, int, int]]:
    """Sheet, row and column of each formula, if no program has ever worked one out.

    Libraries that cannot calculate save an empty text, or a zero with a request to recalculate.
    """
    stream = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    about = list(_records(stream, 0))
    if any(kind == _CALCULATED_BY for kind, _ in about):
        return []
    starts = [int.from_bytes(b[:4], "little") for kind, b in about if kind == _SHEET and not b[5]]
    found = []
    for at, start in enumerate(starts):
        for body in (body for kind, body in _records(stream, start) if kind == _FORMULA):
            row, column, _, result, flags = struct.unpack_from("<HHH8sH", body)
            if result not in (_ZERO, _NO_TEXT):
                return []
            if result == _NO_TEXT or flags & _CALCULATE_ON_LOAD:
                found.append((at, row, column))
    return found


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record, up to the end of a sheet."""
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
