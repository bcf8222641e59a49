import numpy as np
import pytest

from gridrel import Case, read_case
from gridrel.cli.main import main
from gridrel.files.examples import list_examples
from gridrel.files.plausibility import doubts
from gridrel.files.reading import read_cases
from gridrel.files.summary import Summary
from tests.files.tabular.loads import daily, wide_file
from tests.files.tabular.saving import csv_file

UNITS = {
    "name": ["A", "B", "C", "D"],
    "type": ["gas", "gas", "wind", "coal"],
    "capacity_mw": [60, 40, 50, 999],
    "in_service": [True, True, True, False],
}


def asked(case):
    return {doubt.key: doubt for doubt in doubts(case, Summary.of(case))}


def test_figures_by_year_and_the_fleet_against_the_peak():
    hours = np.datetime64("2031-01-01T00") + np.arange(8760 + 8784)
    north = np.full(len(hours), 30.0)
    north[[17, 8760 + 59 * 24 + 5]] = 80, 180
    load = {"time": hours, "North": north, "South": np.full(len(hours), 20.0)}
    case = Case.build(units=UNITS, load=load, storage={"name": ["S"], "power_mw": [10]})
    years, areas, fleet = Summary.of(case).tables()
    assert [list(row.values()) for row in years.rows()] == [
        ["2031", 8760, 100, "1 Jan 2031 17:00", pytest.approx(438.05), 50],
        ["2032", 8784, 200, "29 Feb 2032 05:00", pytest.approx(439.35), 25],
    ]
    assert (areas["name"], areas["peak_mw"]) == (("North", "South"), (180, 20))
    assert areas["energy_gwh"][1] == pytest.approx(20 * 8.772)
    assert fleet["type"] == ("gas", "wind", "Storage", "All")
    assert (fleet["count"], fleet["share"]) == ((2, 1, 1, 4), (50, 25, 5, 80))


@pytest.mark.parametrize(
    "load", [{"A": [None, None]}, {"A": [0, "x"]}, {"hour": [1, 5], "A": [1, 2]}, {"hour": [1, 2]}]
)
def test_a_faulty_load_still_has_a_summary(load):
    summary = Summary.of(Case.build(units=UNITS, load=load))
    assert summary.tables()[-1]["mw"][-1] == summary.fleet_chart().series[0].high[-1] == 150
    assert all(len(one.mean_day().series[0].y) == 24 for one in summary.loads)


@pytest.mark.parametrize(("by", "unit"), [(1000, "kW"), (0.001, "GW")])
def test_a_load_in_another_unit_is_questioned_and_mended(by, unit):
    case = Case.build(units=UNITS, load={"Town": daily(48) * by})
    mended = asked(case)["size"].remedies[unit].change(case)
    assert mended["load"]["+Town"] == pytest.approx(daily(48))
    assert asked(mended) == {}


def test_an_area_that_goes_negative_is_questioned_and_mended():
    case = Case.build(load={"Town": daily(48), "Link": daily(48) - 70})
    assert "“Link” goes negative, to -13" in asked(case)["areas"].text
    assert list(asked(case)["areas"].remedies["keep"].change(case)["load"].series()) == ["Town"]


def test_years_from_different_files_are_questioned(tmp_path):
    files = [wide_file(tmp_path, {f"Load {y}": daily(48)}, f"load{y}.csv") for y in (2018, 2019)]
    case = read_cases(files)
    mended = asked(case)["versions"].remedies["Load 2019"].change(case)
    assert list(mended["load"].series()) == ["Load 2019"]


def test_no_example_is_questioned():
    names = [example.name for example in list_examples()]
    assert [name for name in names if asked(read_case(f"example:{name}"))] == []


def test_the_command_line_prints_the_summary_and_a_flag_that_works(tmp_path, capsys):
    units = csv_file(tmp_path, [["Name", "Capacity (MW)", "Forced outage rate"], ["G", 120, 0.1]])
    load = wide_file(tmp_path, {"Town": daily(48) * 1000})
    command = ["convert", str(units), str(load), str(tmp_path / "out.gridrel")]
    for words in (command, ["run", "static", str(tmp_path)]):
        assert main(words) == 0
        printed = capsys.readouterr().err
        assert "question: The peak load, 100,000 MW, is 833 times" in printed
        assert '--column "*=series (kW)"' in printed
    assert main(["check", str(tmp_path), "--column", "*=series (kW)"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "2031 48 100 6 Jan 2031 17:00 3.814 79.5" in printed
    assert "Units 1 120 120" in printed
    assert "question" not in printed
