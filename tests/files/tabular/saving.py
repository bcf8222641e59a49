"""Small files, saved in the ways that tests ask for."""

import csv
import io

import openpyxl

from gridrel.files.reading import import_notes

UNITS = [
    ["Name", "Type", "Capacity (MW)", "Forced outage rate", "MTTR (h)"],
    ["G1", "coal", 1200.5, 0.04, 50],
    ["G2", "gas", 80, 0.025, 40],
    ["G3", "gas", 20.25, 0.1, 24],
]


def text_file(folder, text, name="units.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def csv_text(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def csv_file(folder, rows, name="units.csv"):
    return text_file(folder, csv_text(rows), name)


def workbook_file(folder, sheets, change=None, name="case.xlsx"):
    """`change` is called with the first sheet before saving."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(folder / name)
    return folder / name


def assert_is_the_fleet(case):
    units = case["units"]
    assert units.cells("name") == ["G1", "G2", "G3"]
    assert units.cells("capacity_mw") == [1200.5, 80, 20.25]
    assert units.cells("forced_outage_rate") == [0.04, 0.025, 0.1]
    assert units.cells("mttr_h") == [50, 40, 24]


def told(case):
    return " ".join(import_notes(case))
