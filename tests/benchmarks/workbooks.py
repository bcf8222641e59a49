import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from gridrel import Case, read_case, write_case
from tests.benchmarks.figure import Figure, best_time

TITLE = "Reading workbooks"
METHOD = (
    "A ring of buses with a branch each is exported to .xlsx and saved again by openpyxl, so that "
    "it is read as a user's file is, with header matching and every check. The peer is openpyxl "
    "in read-only mode, fetching the cells and nothing more."
)


def _ring(buses, folder):
    names, values = [f"B{n}" for n in range(buses)], np.random.default_rng(1).random(buses).round(4)
    case = Case.build(
        buses={"name": names, "load_mw": values},
        branches={
            "name": names,
            "from_bus": names,
            "to_bus": names[1:] + names[:1],
            "x_pu": values,
        },
    )
    path = Path(folder) / f"{buses}.xlsx"
    write_case(case, path)
    book = openpyxl.load_workbook(path)
    book.custom_doc_props.props.clear()
    book.save(path)
    return path


def _cells(path):
    book = openpyxl.load_workbook(path, read_only=True)
    rows = [list(sheet.values) for sheet in book]
    book.close()
    return rows


def measure():
    with tempfile.TemporaryDirectory() as folder:
        small, large = _ring(7_000, folder), _ring(70_000, folder)
        short, long = (best_time(lambda path=path: read_case(path), 2) for path in (small, large))
        peer = best_time(lambda: _cells(large), 1)
    return [
        Figure("70,000 buses and branches", f"{long:.2f} s", f"{peer:.2f} s", peer / long),
        Figure("Time for 70,000 over time for 7,000", f"{long / short:.1f}", target="about 10"),
    ]
