import datetime as dt
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
import xlsxwriter

from gridrel import InputError, check_case, read_case
from gridrel.files.tabular import sheet as limits
from tests.files.tabular.saving import (
    UNITS,
    assert_is_the_fleet,
    csv_file,
    csv_text,
    text_file,
    workbook_file,
)

DATA = Path(__file__).parent / "data"


def set_cell(address, value):
    return lambda sheet: sheet.__setitem__(address, value)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_files_saved_by_a_spreadsheet_program(suffix):
    """One workbook as LibreOffice saves it: merged headers, formulas, percent cells, an error."""
    case = read_case(DATA / f"planner.{suffix}")
    assert_is_the_fleet(case)
    assert case["units"].cells("type") == ["coal", "gas", "gas"]
    assert case["units"].unreadable == {"running_cost": {1: "#DIV/0!"}}
    assert case["load"].record(2) == {"time": dt.datetime(2030, 1, 1, 2), "+North": 1300}


@pytest.mark.parametrize("address", ["C3", "E4"])
def test_a_formula_with_no_saved_value_is_an_error(tmp_path, address):
    case = read_case(workbook_file(tmp_path, {"Units": UNITS}, set_cell(address, "=40*2")))
    problem = check_case(case)[0].describe(case)
    assert f"row {address[1]}" in problem
    assert "=40*2 (a formula with no saved value)" in problem


def test_a_formula_with_no_saved_value_in_an_old_workbook():
    (problem,) = check_case(read_case(DATA / "uncalculated.xls"))
    assert (problem.column, "no saved value" in problem.message) == ("mttr_h", True)


def test_a_total_needs_no_saved_value(tmp_path):
    load = [["Hour", "System"], [1, 5], [2, 6], [None, "=SUM(B2:B3)"]]
    sheets = {"Units": [*UNITS, ["Total", None, "=SUM(C2:C4)"]], "Load": load}
    case = read_case(workbook_file(tmp_path, sheets))
    assert_is_the_fleet(case)
    assert case["load"].cells("+System") == [5, 6]


def test_a_placeholder_zero_is_not_a_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "case.xlsx") as book:
        sheet = book.add_worksheet("Units")
        sheet.write_row(0, 0, ["Name", "Capacity (MW)"])
        sheet.write_row(1, 0, ["G1", "=40*2"])
    assert "no saved value" in check_case(read_case(tmp_path / "case.xlsx"))[0].message


def test_an_error_in_a_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="sheet Units, row 3, column Name: the cell holds #REF!"):
        read_case(workbook_file(tmp_path, {"Units": UNITS}, set_cell("A3", "#REF!")))


def test_a_capacity_merged_over_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 3, column Capacity"):
        read_case(workbook_file(tmp_path, {"Units": UNITS}, lambda s: s.merge_cells("C3:C4")))


def test_content_counts_for_more_than_the_ending(tmp_path):
    assert_is_the_fleet(read_case(workbook_file(tmp_path, {"Units": UNITS}, name="a.XLSM")))
    assert_is_the_fleet(read_case(workbook_file(tmp_path, {"Units": UNITS}, name="a.xls")))
    assert_is_the_fleet(read_case(text_file(tmp_path, csv_text(UNITS, delimiter="\t"), "b.xls")))


def test_a_far_row_is_refused_but_far_formatting_is_not(tmp_path):
    def paint(sheet):
        sheet["XFD1048576"].number_format = "0.0"

    def fill(sheet):
        for column in range(1, 61):
            sheet.cell(1_048_576, column, 1)

    with pytest.raises(InputError, match="row 1,048,576 and column"):
        read_case(workbook_file(tmp_path, {"Units": UNITS}, fill))
    assert_is_the_fleet(read_case(workbook_file(tmp_path, {"Units": UNITS}, paint)))


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = workbook_file(tmp_path, {"Units": UNITS})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(51 * 2**20))
    with pytest.raises(InputError, match="would unpack to 51 MB"):
        read_case(path)


def test_repeated_rows_are_counted_before_they_are_made(tmp_path):
    with zipfile.ZipFile(DATA / "planner.ods") as archive:
        content = archive.read("content.xml").replace(
            b"<table:table-row ", b'<table:table-row table:number-rows-repeated="999999999" ', 1
        )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", content)
    with pytest.raises(InputError, match="reaches row 999,999,999"):
        read_case(tmp_path / "a.ods")


def test_too_many_cells_of_text_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 15)
    with pytest.raises(InputError, match="reads up to 15 cells"):
        read_case(csv_file(tmp_path, UNITS))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_file_cut_short_is_refused(tmp_path, suffix):
    (path := tmp_path / f"a.{suffix}").write_bytes((DATA / f"planner.{suffix}").read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_case(path)


ODD_CELLS = (
    *("", " ", "Total", "Name", "Hour", "Date", "Day", "Month", "Zone", "MW", "%", "-", "Count"),
    *(
        "1,234",
        "1.234",
        "0",
        "-1",
        "24",
        "1e308",
        "9" * 30,
        "2030-01-01",
        "01/02/03 24:00",
        "12:30",
    ),
    *("Capacity (kW)", "FOR %", '"', "a\nb", "²", "2031", "(5)", "0001-01-01", "Minute", "Year"),
)


def mutated(rng):
    """The rows of a small sheet with a few cells, rows or columns spoilt, and a name for it."""
    times = [dt.datetime(2030, 3, 9) + dt.timedelta(hours=n) for n in range(30)]
    name, rows = rng.choice(
        [
            ("units", UNITS),
            ("load", [["Time", "A", "B"], *([t, 5, 6.5] for t in times)]),
            ("load", [["Date", "Hour", "A"], *([t.date(), t.hour + 1, 5] for t in times)]),
            ("profiles", [["Hour", "Wind"], *([n, 0.5] for n in range(1, 5))]),
            ("load", [["Date", *range(1, 25)], *([t.date(), *[5] * 24] for t in times[::24])]),
        ]
    )
    rows = [list(row) for row in rows]
    for _ in range(rng.randint(1, 5)):
        row = rows[rng.choice([0, rng.randrange(len(rows))])]
        at, how = rng.randrange(len(row)), rng.random()
        if how < 0.7:
            row[at] = rng.choice(ODD_CELLS)
        elif how < 0.8:
            rows.insert(rng.randrange(len(rows)), list(row))
        elif how < 0.9:
            rows = rows[: rng.randint(1, len(rows))]
        else:
            for other in rows[1:]:
                other[at] = rng.choice(ODD_CELLS[:1] + ODD_CELLS[13:18])
    return rng.choice([name, "data"]), rows


def test_spoilt_sheets_give_a_case_or_a_message(tmp_path):
    rng, cases = random.Random(3), 0
    for _ in range(250):
        name, rows = mutated(rng)
        answers = rng.choice([{}, {"gaps": "copy-day", "repeats": "mean", "decimal_mark": "comma"}])
        with suppress(InputError):
            check_case(read_case(csv_file(tmp_path, rows, f"{name}.csv"), **answers))
            cases += 1
    assert cases > 50
