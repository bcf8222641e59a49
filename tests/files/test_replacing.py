"""Backups of a planner's files, and the drafts of killed saves."""

import os
import subprocess
import sys
import time

import openpyxl
import pytest

import gridrel
from gridrel import InputError
from gridrel.cli.main import main
from gridrel.files import atomic, backups
from gridrel.files.project import Project, Run, SavedStudy
from gridrel.files.project_file import load_project, save_project

CASE = gridrel.Case.build(units=[{"name": "G", "capacity_mw": 50}], load={"A": [40]})
PROJECT = Project(CASE, (SavedStudy("Winter", "static"),), (Run("R", gridrel.Result(), CASE),))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "units.csv").write_text("Name,Capacity (MW)\nG,70\n", encoding="utf-8")
    return tmp_path


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != "units.csv")


def own_workbook(path):
    book = openpyxl.Workbook()
    book.active.title = "Units"
    for row in (["Name", "Capacity (MW)"], ["Mine", 5]):
        book.active.append(row)
    book.save(path)
    return path.read_bytes()


@pytest.mark.parametrize("inputs", [["plan.gridrel", "units.csv"], ["units.csv", "plan.gridrel"]])
def test_updating_a_project_keeps_its_studies_and_results(inputs):
    save_project(PROJECT, "plan.gridrel")
    assert main(["convert", *inputs, "plan.gridrel"]) == 0
    updated = load_project("plan.gridrel")
    assert (updated.studies, updated.runs) == (PROJECT.studies, PROJECT.runs)
    assert updated.case["units"].cell(0, "capacity_mw") == (70 if inputs[1] == "units.csv" else 50)


def test_convert_expands_the_wildcards_that_windows_passes_on(folder):
    (folder / "more [2].csv").write_text("Name,Capacity (MW)\nH,5\n", encoding="utf-8")
    assert main(["convert", "more [2]*", "u*.csv", "plan.gridrel"]) == 0
    assert load_project("plan.gridrel").case.names("units") == ["H", "G"]


def test_two_projects_bring_both_their_studies():
    save_project(PROJECT, "a.gridrel")
    save_project(Project(CASE, (SavedStudy("Winter", "composite"),), PROJECT.runs), "b.gridrel")
    assert main(["convert", "a.gridrel", "b.gridrel", "c.gridrel"]) == 0
    both = load_project("c.gridrel")
    assert ([s.name for s in both.studies], len(both.runs)) == (["Winter", "Winter (2)"], 1)


@pytest.mark.parametrize(
    "words",
    [
        ["template"],
        ["convert", "units.csv"],
        ["convert", "mine.xlsx", "units.csv"],
        ["run", "static", "example:rbts", "--report"],
    ],
)
def test_a_planner_s_workbook_is_kept_once_and_our_own_output_never(folder, capsys, words):
    content = own_workbook(folder / "mine.xlsx")
    assert main([*words, "mine.xlsx"]) == 0
    assert "kept as mine (backup).xlsx" in capsys.readouterr().err
    assert main([*words, "mine.xlsx"]) == 0
    assert "backup" not in capsys.readouterr().err
    assert names(folder) == ["mine (backup).xlsx", "mine.xlsx"]
    assert (folder / "mine (backup).xlsx").read_bytes() == content


def test_a_template_that_was_filled_in_is_the_planner_s_each_time(folder):
    for name in ("First", "Second"):
        assert main(["template", "t.xlsx"]) == 0
        book = openpyxl.load_workbook("t.xlsx")
        book["Units"]["A2"] = name
        book.save("t.xlsx")
    assert main(["template", "t.xlsx"]) == 0
    kept = [openpyxl.load_workbook(f"t (backup{n}).xlsx")["Units"]["A2"].value for n in ("", " 2")]
    assert kept == ["First", "Second"]


def test_a_saved_project_is_kept_when_out_was_forgotten(folder):
    save_project(PROJECT, "plan.gridrel")
    for _ in range(2):
        assert main(["convert", "units.csv", "plan.gridrel"]) == 0
    assert names(folder) == ["plan (backup).gridrel", "plan.gridrel"]
    assert load_project("plan (backup).gridrel") == PROJECT


def test_a_text_file_is_kept_only_once_it_has_been_edited(folder):
    for _ in range(2):
        assert main(["convert", "example:rbts", "grid.m"]) == 0
    assert names(folder) == ["grid.m"]
    with (folder / "grid.m").open("a") as file:
        file.write("% checked\n")
    assert main(["convert", "example:rbts", "grid.m"]) == 0
    assert (folder / "grid (backup).m").read_text().endswith("% checked\n")


def test_a_file_that_cannot_be_backed_up_is_not_replaced(folder, monkeypatch):
    def disk_full(_, copy):
        copy.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    content = own_workbook(folder / "mine.xlsx")
    monkeypatch.setattr(backups.shutil, "copyfile", disk_full)
    with pytest.raises(InputError, match="No space"):
        gridrel.write_case(CASE, "mine.xlsx")
    assert (names(folder), (folder / "mine.xlsx").read_bytes()) == (["mine.xlsx"], content)


KILLED = """
import os
from gridrel.files.atomic import replacing
with replacing("plan.gridrel") as stream:
    os._exit(9)
"""


def test_the_next_save_deletes_a_killed_one_s_draft_but_not_a_living_one_s(folder):
    assert subprocess.run([sys.executable, "-c", KILLED], check=False).returncode == 9
    (killed,) = folder.glob("~*")
    old, recent = (folder / f"~gridrel-00000000-1-0000000{n}.tmp" for n in (1, 2))
    old.touch(), recent.touch()
    os.utime(old, (time.time() - 7200,) * 2)
    with atomic.replacing("other.txt") as living:
        save_project(PROJECT, "plan.gridrel")
        assert {str(path) for path in folder.glob("~*")} == {living.name, str(recent)}
    assert not killed.exists()
