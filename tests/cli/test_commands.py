import json

import openpyxl
import pytest

import gridrel
from gridrel.cli.main import main
from gridrel.files.project import Project, SavedStudy
from gridrel.files.project_file import save_project
from gridrel.model.edits import append_rows, set_cells


def run_json(capsys, *words):
    assert main(["run", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.fixture(scope="module")
def broken(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "broken.xlsx"
    case = gridrel.read_case("example:rbts")
    gridrel.write_case(set_cells(case, "units", "capacity_mw", [2], [-4]), path)
    return str(path)


def test_json_follows_the_contract(capsys):
    output = run_json(capsys, "static", "example:rts79", "--peak-mw", 3135, "--seed", 3)
    assert output["study"] == "static"
    assert ["need maintenance" in text for text in output["warnings"]] == [True]
    assert output["elapsed_s"] > 0
    lolh = {"value": pytest.approx(49.1540, abs=5e-5), "unit": "h/yr", "std_error": None}
    assert output["indices"]["lolh"] == lolh


def test_the_seed_decides_the_digits_and_the_workers_do_not(capsys):
    words = ("static", "example:rbts", "--method", "chronological", "--years", 3000)
    one, two, other = (
        run_json(capsys, *words, *more)["indices"]
        for more in (("--workers", 1), ("--workers", 2), ("--seed", 2))
    )
    assert one == two != other


def test_an_option_that_plays_no_part_is_reported(capsys):
    output = run_json(capsys, "static", "example:rbts", "--target-cov", 0.5)
    assert "was not used" in output["warnings"][-1]


def test_a_scenario_is_run_and_reported(capsys, tmp_path):
    case = gridrel.read_case("example:rts79")
    case = append_rows(case, "scenarios", [{"name": "High", "load_growth": 0.1}])
    gridrel.write_case(case, project := tmp_path / "plan.gridrel")
    report = tmp_path / "report.xlsx"
    assert main(["run", "static", str(project), "--scenario", "High", "--report", str(report)]) == 0
    assert "6.6805" in capsys.readouterr().out
    assert openpyxl.load_workbook(report, read_only=False).sheetnames[0] == "Summary"


def test_convert_loses_nothing(tmp_path):
    workbook, project = str(tmp_path / "a.xlsx"), str(tmp_path / "a.gridrel")
    assert main(["convert", "example:rbts", workbook]) == main(["convert", workbook, project]) == 0
    assert gridrel.read_case(project) == gridrel.read_case("example:rbts")
    assert main(["check", project]) == 0


@pytest.mark.parametrize("command", [["check"], ["run", "static"]])
def test_a_bad_cell_exits_2_and_is_located(capsys, broken, command):
    assert main([*command, broken]) == 2
    assert "Sheet Units, row 4, column Capacity (MW)" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["missing.xlsx"], "missing.xlsx"),
        (["example:nope"], "rts79"),
        (["example:rbts", "--method", "guess"], "analytical"),
        (["example:rbts", "--peak-mw", "nan"], "must be a number"),
        (["example:rbts", "--workers", "0"], "at least 1"),
        (["example:rbts", "--scenario", "X"], "no scenario"),
        (["example:rbts", "--report", "nowhere/r.xlsx"], "does not exist"),
    ],
)
def test_bad_input_exits_2_with_nothing_on_standard_output(capsys, words, said):
    assert main(["run", "static", *words, "--json"]) == 2
    out, err = capsys.readouterr()
    assert (out, said in err) == ("", True)


@pytest.mark.parametrize(
    ("words", "title"),
    [
        ([], "Static reserve"),
        (["--saved", "Winter"], "Winter"),
        (["--saved", "Winter", "--peak-mw", "190"], "Winter (with command-line options)"),
    ],
)
def test_a_report_is_titled_after_the_saved_study(tmp_path, words, title):
    project, report = tmp_path / "plan.gridrel", tmp_path / "report.xlsx"
    studies = (SavedStudy("Winter", "static"),)
    save_project(Project(gridrel.read_case("example:rbts"), studies), project)
    assert main(["run", "static", str(project), *words, "--report", str(report)]) == 0
    assert openpyxl.load_workbook(report)["Summary"]["A1"].value == title
