import datetime as dt

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel import Case, InputError, read_case, write_case
from gridrel.files.examples import list_examples
from gridrel.files.reading import import_notes
from gridrel.files.writing import write_template
from gridrel.model.tables import SCHEMAS


def again(case, folder):
    write_case(case, folder / "out.xlsx")
    return read_case(folder / "out.xlsx")


def edited(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return read_case(path)


@pytest.mark.parametrize("name", [example.name for example in list_examples()])
def test_examples_come_back_the_same(tmp_path, name):
    case = read_case(f"example:{name}")
    case = case.with_tables(*(t.take(range(min(len(t), 100))) for t in case.filled()))
    back = again(case, tmp_path)
    assert (back, back.name) == (case, case.name)


AWKWARD = Case.build(
    units=[
        {
            "name": "=1+1",
            "capacity_mw": 0.1 + 0.2,
            "+Status": "x",
            "+Built": dt.datetime(1987, 5, 1),
        },
        {"name": "007", "capacity_mw": "1,5", "in_service": False, "+Status": True},
        {},
        {"name": "Total", "capacity_mw": 0.1 + 0.2, "forced_outage_rate": 5, "+Capacity (MW)": 3},
        {"name": "<r>a</r>", "type": "_x000D_ {=A1} http://a"},
        {},
    ],
    branches=[{"name": "A"}, {"name": "A"}],
    load={"time": [dt.datetime(2030, 1, 1, h) for h in (1, 5)], "2019": [1, 2], "Total": [1, "?"]},
)


def test_a_case_comes_back_with_all_its_faults(tmp_path):
    case = AWKWARD.with_tables(AWKWARD["load"].with_kept("Forecast", [7, 8]))
    assert again(case, tmp_path) == case
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Units"]["A2"].data_type == "s"


_TEXT = st.text(st.characters(exclude_categories=["Cs"]), max_size=12)
_NUMBER = st.floats(-1e299, 1e299)


@given(st.lists(st.tuples(_TEXT, _NUMBER | _TEXT, _NUMBER | _TEXT | st.booleans()), max_size=6))
def test_any_cells_come_back(tmp_path, rows):
    keys = ("name", "capacity_mw", "+Own")
    case = Case.build(units=[dict(zip(keys, row, strict=True)) for row in rows])
    assert again(case, tmp_path) == case


def test_kept_columns_stay_kept_after_an_edit_in_excel(tmp_path):
    case = Case.build(
        units=[{"name": "G", "capacity_mw": 5, "+Status": "old"}], load={"hour": [1], "A": [4]}
    )
    write_case(case.with_tables(case["load"].with_kept("Other", [7])), tmp_path / "a.xlsx")

    def change(book):
        book["Units"]["A2"], book["Load"]["B2"] = "H", 3

    back = edited(tmp_path / "a.xlsx", change)
    assert back["units"].record(0) == {"name": "H", "capacity_mw": 5, "+Status": "old"}
    assert (list(back["load"].series()), back["load"].cell(0, "+Other")) == (["A"], 7)
    assert import_notes(back) == []


@pytest.mark.parametrize("key", [key for key, schema in SCHEMAS.items() if schema.series is None])
def test_every_declared_header_reads_as_its_own_column(tmp_path, key):
    schema = SCHEMAS[key]
    path = tmp_path / f"{schema.title}.csv"
    headers = ",".join(f'"{column.header}"' for column in reversed(schema.columns))
    path.write_text(f"{headers}\n{','.join('1' * len(schema.columns))}\n", encoding="utf-8")
    table = read_case(path)[key]
    assert table.origin.headers == {column.key: column.header for column in schema.columns}


def test_the_template_has_help_and_checks_and_reads_once_filled(tmp_path):
    write_template(path := tmp_path / "template.xlsx")
    assert read_case(path) == Case()

    def fill(book):
        checks = {str(v.sqref): v for v in book["Units"].data_validations.dataValidation}
        assert checks["E1"].prompt == SCHEMAS["units"].by_key["capacity_mw"].help
        assert (checks["F2:F1048576"].formula1, checks["F2:F1048576"].formula2) == ("0", "1")
        book["Units"]["A2"], book["Units"]["E2"] = "G1", 50
        book["Load"].append([1, 40])

    filled = Case.build(
        units=[{"name": "G1", "capacity_mw": 50}], load={"hour": [1], "System": [40]}
    )
    assert edited(path, fill) == filled


def test_what_cannot_be_written_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match=r"\.xlsx, \.gridrel or \.m"):
        write_case(Case(), tmp_path / "a.csv")
    with pytest.raises(InputError, match="row 2, column Name"):
        write_case(Case.build(units=[{"name": "x" * 40_000}]), tmp_path / "a.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_a_repair_that_is_asked_for_applies_to_an_unchanged_export(tmp_path):
    write_case(Case.build(load={"hour": [1, 2, 4], "A": [1, 2, 4]}), tmp_path / "a.xlsx")
    assert read_case(tmp_path / "a.xlsx", gaps="interpolate")["load"].cells("+A") == [1, 2, 3, 4]
