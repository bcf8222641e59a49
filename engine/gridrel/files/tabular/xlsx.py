"""Excel workbooks. Calamine reads the values, and a scan of the XML adds what it leaves out.

Calamine gives an error cell and a formula with no saved value as blank, and does not tell which
cells show percent.
"""

import html
import io
import posixpath
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridrel.files.tabular import layout
from gridrel.files.tabular.sheet import (
    DAYS_TO_1904,
    MOST_CELLS,
    Fault,
    Percent,
    Sheet,
    check_extent,
    column_letters,
    is_number,
    padded,
    unsaved_formula,
)
from gridrel.files.tabular.strays import FAR_COLUMNS, FAR_ROWS, Place, stray_cells, stray_notes
from gridrel.model.problems import InputError

_BUILT_IN_PERCENT = {"9", "10"}
_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_ATTRIBUTE = re.compile(rb"""\b([rst])=["']([^"']*)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*))")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]*)")
_ROW_NUMBER = re.compile(rb"""[<:]row [^>]*?\br=["'](\d+)""")
# A macro module of Excel 5 is listed as a sheet, and has no part of its own.
_MODULE_SHEET = re.compile(rb"""<(?:\w+:)?sheet\b[^>]*:id=(?:""|'')[^>]*/>""")
_FAR_ROWS = re.compile(rb""" r=["'][A-Z]*(\d{6,})""")
_WIDE_COLUMNS = re.compile(rb""" r=["']([A-Z]{2,})\d""")


def read_xlsx(path: Path, data: bytes, archive: ZipFile) -> list[Sheet]:
    """The worksheets of an .xlsx or .xlsm file."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> bytes:
        return archive.read(parts[name.lower()]) if name.lower() in parts else b"<none/>"

    book = part("xl/workbook.xml")
    targets = _sheet_parts(book, part("xl/_rels/workbook.xml.rels"))
    percent_styles = _percent_styles(part("xl/styles.xml"))
    properties = {
        element.get("name"): "".join(element.itertext())
        for element in ElementTree.fromstring(part("docProps/custom.xml"))
    }
    never_calculated = re.search(rb"""fullCalcOnLoad=["'](1|true)""", book) is not None
    mended, strays = {}, {}
    if _MODULE_SHEET.search(book):
        mended[parts["xl/workbook.xml"]] = _MODULE_SHEET.sub(b"", book)
    texts = {name: part(target) for name, target in targets.items()}
    for name, xml in texts.items():
        if found_strays := _stray_cells(xml):
            strays[name] = found_strays
            texts[name] = mended[parts[targets[name].lower()]] = _without(xml, found_strays)
    workbook = CalamineWorkbook.from_filelike(
        _repacked(archive, mended) if mended else io.BytesIO(data)
    )
    sheets, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        xml, place = texts.pop(about.name), f"{path.name}, sheet {about.name}"
        _check_size(xml, place)
        found = workbook.get_sheet_by_name(about.name)
        rows: list[list[Any]] = found.to_python(skip_empty_area=False)
        if (cells := cells + sum(map(len, rows))) > MOST_CELLS:
            raise InputError(f"{path.name} has more than {MOST_CELLS:,} cells. Split the file.")
        zeros = _mark_cells(rows, xml, percent_styles, never_calculated)
        doubt = f"{place}: Some formulas give 0 and await recalculation. Save the file in Excel."
        merges = found.merged_cell_ranges if b"mergeCell" in xml else None
        sheets.append(
            Sheet(
                path,
                about.name,
                padded(rows),
                merged=tuple((*first, *last) for first, last in merges or ()),
                hidden=about.visible != SheetVisibleEnum.Visible,
                seal=properties.get(layout.seal_property(about.name), ""),
                case_name=properties.get(layout.NAME_PROPERTY, ""),
                notes=(doubt,) * zeros + stray_notes(place, strays.get(about.name, ())),
                serial_days=DAYS_TO_1904 if re.search(rb"""date1904=["'](1|true)""", book) else 0,
            )
        )
    return sheets


def shows_percent(number_format: str) -> bool:
    """Whether a format multiplies by 100, which a quoted or escaped percent sign does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _sheet_parts(book: bytes, relations: bytes) -> dict[str, str]:
    targets = {e.get("Id"): e.get("Target", "") for e in ElementTree.fromstring(relations)}
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value
    }


def _percent_styles(styles: bytes) -> set[bytes]:
    if b"%" not in styles and not re.search(rb"""numFmtId=["'](9|10)["']""", styles):
        return set()
    root = ElementTree.fromstring(styles)
    formats = _BUILT_IN_PERCENT | {
        element.get("numFmtId", "")
        for element in root.iterfind("{*}numFmts/{*}numFmt")
        if shows_percent(element.get("formatCode", ""))
    }
    styled = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index for index, style in styled if style.get("numFmtId") in formats}


def _stray_cells(xml: bytes) -> set[Place]:
    """Looked for only where a sheet skips many rows or columns, which spares the others a scan."""
    last = _ROW_NUMBER.match(xml, max(xml.rfind(b"<row "), xml.rfind(b":row "), 0))
    skips = bool(last and int(last[1]) > xml.count(b"row r=") + FAR_ROWS)
    wide = sorted({26, *map(_column_number, set(_WIDE_COLUMNS.findall(xml)))})
    if not (skips or any(b - a > FAR_COLUMNS - 26 for a, b in pairwise(wide))):
        return set()
    return stray_cells([(row, column) for row, column, _, _ in _filled_cells(xml)])


def _without(xml: bytes, strays: set[Place]) -> bytes:
    addresses = "|".join(f"{column_letters(column)}{row + 1}" for row, column in strays).encode()
    cell = rb"""<(?:\w+:)?c\b[^>]*?\br=["'](?:%s)["'][^>]*(?<!/)>.*?</(?:\w+:)?c>""" % addresses
    return re.sub(
        rb"<(?:\w+:)?dimension [^>]*/>", b"", re.sub(cell, b"", xml, flags=re.DOTALL), count=1
    )


def _repacked(archive: ZipFile, mended: dict[str, bytes]) -> io.BytesIO:
    """The workbook with some of its parts replaced."""
    packed = io.BytesIO()
    with ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, mended[name] if name in mended else archive.read(name))
    packed.seek(0)
    return packed


def _check_size(xml: bytes, place: str) -> None:
    """Calamine allocates the whole rectangle around the filled cells."""
    rows = max(map(int, _FAR_ROWS.findall(xml)), default=99_999)
    columns = max(map(_column_number, set(_WIDE_COLUMNS.findall(xml))), default=26)
    if rows * columns > MOST_CELLS or b'c r="' not in xml:
        rows = columns = 0
        for row, column, _, _ in _filled_cells(xml):
            rows, columns = max(rows, row + 1), max(columns, column + 1)
            check_extent(place, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _filled_cells(xml: bytes) -> Iterator[tuple[int, int, dict[bytes, bytes], bytes]]:
    """Row, column, attributes and content. A row or cell with no address follows the last."""
    row = column = -1
    for match in _ROW_OR_CELL.finditer(xml):
        attributes = dict(_ATTRIBUTE.findall(match[1] or match[2] or b""))
        address = attributes.get(b"r", b"")
        if match[1] is not None:
            row, column = int(address) - 1 if address else row + 1, -1
            continue
        letters = address.rstrip(b"0123456789")
        column = _column_number(letters) - 1 if letters else column + 1
        if match[3]:
            yield int(address[len(letters) :] or row + 1) - 1, column, attributes, match[3]


def _mark_cells(
    rows: list[list[Any]], xml: bytes, percent_styles: set[bytes], never_calculated: bool
) -> bool:
    """Mark errors and percentages in place. Returns whether zeros are left that may be false."""
    signs = [b't="e"', b"t='e'", b"<f>", b"<f ", b":f>", *(b's="%s"' % s for s in percent_styles)]
    if not any(sign in xml for sign in signs):
        return False
    faults: dict[tuple[int, int], Fault] = {}
    placeholders: dict[tuple[int, int], Fault] = {}
    calculated = not never_calculated
    for row, column, attributes, content in _filled_cells(xml):
        saved = (found := _VALUE.search(content)) and found[1]
        if attributes.get(b"t") == b"e":
            faults[row, column] = Fault((saved or b"#ERROR").decode())
        elif formula := _FORMULA.search(content):
            if saved and saved != b"0":
                calculated = True
            else:
                holds_value = saved or attributes.get(b"t") in (b"str", b"inlineStr")
                fault = unsaved_formula(html.unescape((formula[1] or "…".encode()).decode()))
                (placeholders if holds_value else faults)[row, column] = fault
        if saved and attributes.get(b"s") in percent_styles and is_number(rows[row][column]):
            rows[row][column] = Percent(rows[row][column])
    # Libraries that cannot calculate save 0 for every formula, and ask Excel to recalculate.
    for (row, column), fault in (faults if calculated else faults | placeholders).items():
        check_extent("The sheet", row + 1, column + 1)
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = fault
    return calculated and never_calculated and bool(placeholders)
