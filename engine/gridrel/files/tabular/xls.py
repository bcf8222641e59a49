"""Excel 97–2003 workbooks. Unlike calamine, xlrd tells error cells and number formats."""

import io
from pathlib import Path
from typing import Any

import xlrd

from gridrel.files.tabular.sheet import Fault, Percent, Sheet, padded
from gridrel.files.tabular.xlsx import shows_percent


def read_xls(path: Path, data: bytes) -> list[Sheet]:
    """The worksheets of an .xls file."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {
        key for key, found in book.format_map.items() if shows_percent(found.format_str or "")
    }
    percent = {index for index, style in enumerate(book.xf_list) if style.format_key in formats}

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Fault(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent:
            return Percent(cell.value)
        return cell.value

    return [
        Sheet(
            path,
            sheet.name,
            padded([list(map(value, row)) for row in sheet.get_rows()]),
            merged=tuple((r, c, r_end - 1, c_end - 1) for r, r_end, c, c_end in sheet.merged_cells),
            hidden=sheet.visibility != 0,
        )
        for sheet in book.sheets()
    ]
