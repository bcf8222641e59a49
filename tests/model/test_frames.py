import datetime as dt
import subprocess
import sys

import pandas as pd
import pytest

import gridrel
from gridrel import Case, InputError, check_case, read_case
from gridrel.files.examples import list_examples


@pytest.mark.parametrize("name", [example.name for example in list_examples()])
def test_an_example_survives_the_round_trip(name):
    case = read_case(f"example:{name}")
    assert Case.build(**case.to_frames()) == case


def test_headers_blanks_and_an_index_of_names():
    frame = pd.DataFrame(
        {
            "Capacity (MW)": pd.array([60, None], "Int64"),
            "in_service": pd.array([None, False], "boolean"),
            "type": pd.Categorical(["gas", None]),
            "Owner": ["007", None],
        },
        index=["A", "B"],
    )
    units = Case.build(units=frame)["units"]
    assert units.record(0) == {"name": "A", "type": "gas", "capacity_mw": 60, "+Owner": "007"}
    assert units.record(1) == {"name": "B", "in_service": False}


def test_awkward_columns_survive_the_round_trip():
    case = Case.build(
        units={"name": ["A"], "capacity_mw": ["6O"], "+name": [1]}, load={"+time": [5]}
    )
    case = case.with_tables(case["load"].with_kept("Price", [30]))
    assert Case.build(**case.to_frames()) == case


def test_times_with_a_zone_come_in_its_standard_time():
    hours = pd.date_range("2030-01-01", periods=8760, freq="h", tz="America/New_York")
    case = Case.build(load=pd.Series(range(8760), hours, name="Town"))
    assert check_case(case) == []
    assert case["load"].record(4000) == {
        "time": dt.datetime(2030, 1, 1) + dt.timedelta(hours=4000),
        "+Town": 4000,
    }


def test_two_columns_cannot_be_one():
    with pytest.raises(InputError, match="two columns"):
        Case.build(units=pd.DataFrame({"capacity_mw": [1], "Capacity (MW)": [2]}))


def test_frames_are_copies():
    case = Case.build(load={"Town": [50.0]})
    frame = case["load"].to_frame()
    frame.iloc[0, 0] = 1.0
    assert case["load"].cells("+Town") == [50]


def test_a_table_of_a_result():
    table = gridrel.run("static", read_case("example:rbts")).tables[0]
    frame = table.to_frame()
    assert list(frame) == [field.key for field in table.fields] == list(frame.attrs["units"])
    assert frame.iloc[:, 0].tolist() == list(table.columns[0])


def test_pandas_is_imported_only_when_needed():
    code = "import sys, gridrel.cli.main, gridrel_app.window; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
