"""OpenDocument spreadsheets.

Read here rather than by calamine, which would give error cells as blank and expand repeated rows
before their number could be checked.
"""

import datetime as dt
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from gridrel.files.tabular.sheet import (
    Block,
    Fault,
    Percent,
    Sheet,
    check_extent,
    padded,
    unsaved_formula,
)
from gridrel.files.tabular.strays import drop_strays

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def read_ods(path: Path, archive: ZipFile) -> list[Sheet]:
    """The sheets of an .ods file."""
    sheets: list[Sheet] = []
    rows: list[list[Any]] = []
    merged: list[Block] = []
    hiding_styles = set()
    at = cells = rows_before = 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == _TABLE + "table-row":
                repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
                if row := _row(element, at, merged, path):
                    check_extent(path.name, rows_before + at + repeats, 1)
                    check_extent(path.name, cells // len(row) + repeats, len(row))
                    cells += repeats * len(row)
                    rows.extend([[]] * (at - len(rows)))
                    rows.extend(list(row) for _ in range(repeats))
                at += repeats
                element.clear()
            elif element.tag == _TABLE + "table":
                hidden = element.get(_TABLE + "style-name") in hiding_styles
                name = element.get(_TABLE + "name", "")
                notes = drop_strays(rows, f"{path.name}, sheet {name}")
                check_extent(path.name, rows_before + len(rows), max(map(len, rows), default=0))
                rows = padded([row or [] for row in rows])
                sheets.append(Sheet(path, name, rows, tuple(merged), hidden, notes=notes))
                rows, merged, at, rows_before = [], [], 0, rows_before + len(rows)
            elif element.tag == _STYLE + "style" and _hides(element):
                hiding_styles.add(element.get(_STYLE + "name"))
    return sheets


def _hides(style: Element) -> bool:
    return any(child.get(_TABLE + "display") == "false" for child in style)


def _row(element: Element, at: int, merged: list[Block], path: Path) -> list[Any]:
    row: list[Any] = []
    column = 0
    for cell in element:
        repeats = int(cell.get(_TABLE + "number-columns-repeated", 1))
        down, across = (
            int(cell.get(f"{_TABLE}number-{n}-spanned", 1)) for n in ("rows", "columns")
        )
        if down > 1 or across > 1:
            merged.append((at, column, at + down - 1, column + across - 1))
        if (value := _value(cell)) != "":
            check_extent(path.name, 1, column + repeats)
            row += [""] * (column - len(row)) + [value] * repeats
        column += repeats
    return row


def _value(cell: Element) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    if cell.get(_CALC_TYPE) == "error":
        return Fault(_shown(cell) or "#ERROR")
    if kind in ("float", "currency", "percentage") and (number := cell.get(_OFFICE + "value")):
        return Percent(number) if kind == "percentage" else float(number)
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if kind == "date":
        return dt.datetime.fromisoformat(cell.get(_OFFICE + "date-value", ""))
    if kind == "time" and (time := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        return dt.timedelta(hours=int(time[1]), minutes=int(time[2]), seconds=float(time[3]))
    formula = cell.get(_TABLE + "formula")
    if formula and kind != "string" and cell.find(_TEXT + "p") is None:
        return unsaved_formula(formula.removeprefix("of:"))
    return cell.get(_OFFICE + "string-value") or _shown(cell)


def _shown(cell: Element) -> str:
    return "\n".join(map(_text, cell.iterfind(_TEXT + "p")))


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), 100)
    if element.tag in (_TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
