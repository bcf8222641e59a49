"""Long tables as binary arrays in a project, and as rows written straight into a sheet."""

import datetime as dt
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridrel
from gridrel import Cancelled, Case, InputError, Progress, Result
from gridrel.files import long_sheets, stored_arrays, stored_documents
from gridrel.files.project import Paused, Project, Run, SavedStudy
from gridrel.files.project_file import load_project, save_project, save_working_copy
from gridrel.model.edits import set_cells
from gridrel.studies.framework.result import Field, Stamp, table

HOURS = np.arange(25_000)
LONG = Case.build(load={"hour": HOURS + 1, "A": HOURS / 10, "B": HOURS / 3})


@given(
    st.lists(st.floats(-1e299, 1e299) | st.just(math.nan), max_size=5)
    | st.builds(
        lambda whole, decimals: [math.nan, *(float(f"{each}e-{decimals}") for each in whole)],
        st.lists(st.integers(-130, 130) | st.sampled_from([-(2**15), 2**15, -(2**31), 2**31])),
        st.integers(0, 11),
    )
)
def test_any_numbers_come_back_exactly(values):
    column = np.array(values, dtype=float)
    form = stored_arrays.describe(column)
    back = stored_arrays.unpack(stored_arrays.pack(column, form), form)
    np.testing.assert_array_equal(back, column)


def test_one_value_with_more_digits_keeps_them():
    column = HOURS / 10
    column[12_345] += 1e-11
    assert stored_arrays.describe(column).type == "<f8"


def test_the_released_file_of_version_2_has_every_kind_of_array():
    load = load_project(Path(__file__).parent / "released/version-2.gridrel").paused[1].case["load"]
    assert load.record(999) == {
        "time": dt.datetime(2030, 2, 11, 15),
        **{"+Whole": 99, "+Tenths": 99.9, "+Micro": 1000.999, "+Thirds": 333},
    }
    assert (load.cells("+Tenths")[:3], load.cell(1, "+Thirds")) == ([None, "n/a", 0.2], 1 / 3)


def test_snapshots_share_the_columns_that_did_not_change(tmp_path):
    project = Project(set_cells(LONG, "load", "+A", [5], [7]), runs=(Run("R", Result(), LONG),))
    save_project(project, path := tmp_path / "plan.gridrel")
    with zipfile.ZipFile(path) as archive:
        assert sum(name.startswith("arrays/") for name in archive.namelist()) == 4
    loaded = load_project(path)
    assert loaded.case.digest() == project.case.digest() != loaded.runs[0].case.digest()
    assert loaded.case["load"]["+B"] is loaded.runs[0].case["load"]["+B"]


def test_a_damaged_array_is_noticed(tmp_path):
    save_project(Project(LONG), path := tmp_path / "plan.gridrel")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        load_project(path)


def test_a_working_copy_writes_only_the_column_that_changed(tmp_path):
    def files():
        return {(p.name, p.stat().st_ino, p.stat().st_mtime_ns) for p in tmp_path.rglob("*.bin")}

    save_working_copy(Project(LONG), path := tmp_path / "copy.gridrel")
    before, edited = files(), set_cells(LONG, "load", "+A", [5], [7])
    save_working_copy(Project(edited), path)
    assert (len(files()), len(files() - before), path.stat().st_size < 2000) == (3, 1, True)
    assert load_project(path).case == edited
    column = next(tmp_path.rglob("*.bin"))
    column.write_bytes(bytes(column.stat().st_size))
    with pytest.raises(InputError, match="damaged"):
        load_project(path)


def test_a_large_result_and_a_paused_run_come_back_and_are_autosaved_once(tmp_path, monkeypatch):
    cells = [f"[\t\n{hour},\n]" if hour % 2 else math.inf for hour in HOURS]
    result = Result(tables=(table("t", "T", (Field("a", "A"), cells), (Field("b", "B"), HOURS)),))
    paused = Paused("P", SavedStudy("P", "static"), Case(), chapters={"1": (bytes(200_000), b"x")})
    project = Project(runs=(Run("R", result, Case()),), paused=(paused,))
    save_project(project, path := tmp_path / "plan.gridrel")
    with zipfile.ZipFile(path) as archive:
        assert json.loads(archive.read("results/1.json"))["tables"][0]["columns"][0] == cells
    save_working_copy(project, copy := tmp_path / "copy.gridrel")
    encoded, encode = [], stored_documents.encode
    monkeypatch.setattr(stored_documents, "encode", lambda c: encoded.append(c) or encode(c))
    save_working_copy(project, copy)
    assert result not in encoded and copy.stat().st_size < 2000
    assert load_project(path) == load_project(copy) == project


def test_a_long_sheet_has_the_cells_that_xlsxwriter_gives_it(tmp_path, monkeypatch):
    rows = np.arange(1200)
    times = list(np.datetime64("2030-01-01", "s") + 3600 * rows)
    times[3:5] = None, dt.datetime(1899, 1, 1)
    odd = ["first", None, 1e22, -1e-7, 0.1 + 0.2, -0.0, *(rows[6:-1] / 7), "<last>"]
    case = Case.build(
        load={"time": times, "A #1": odd, "Empty": [None] * 1200, "C": rows * 10},
        profiles={"time": times[5:], "P": rows[5:] / 2000},
    )
    case = case.with_tables(case["load"].with_kept("Note", [None] * 700 + ["%b"] + [None] * 499))

    def written(name):
        gridrel.write_case(case, tmp_path / name)
        assert gridrel.read_case(tmp_path / name) == case
        return [
            (sheet.dimensions, [[(c.value, c.number_format) for c in row] for row in sheet.rows])
            for sheet in openpyxl.load_workbook(tmp_path / name)
        ]

    direct = written("direct.xlsx")
    monkeypatch.setattr(long_sheets, "_LEAST_ROWS", 10**9)
    assert direct == written("plain.xlsx")


def long_report(path, progress):
    result = Result(
        tables=(table("t", "T", (Field("a", "A"), HOURS[:9000] / 7)),),
        stamp=Stamp(inputs=("load",)),
    )
    gridrel.write_report(result, LONG, path, progress=progress)


def test_a_report_s_progress_is_even(tmp_path):
    updates = []
    long_report(tmp_path / "report.xlsx", Progress(updates.append))
    steps = np.diff([0, *(update.fraction for update in updates)])
    assert (steps.min() >= 0, steps.max() < 0.2, updates[-1].fraction) == (True, True, 1)


@pytest.mark.parametrize("fraction", [0.1, 0.45, 0.8, 1])
def test_a_cancelled_report_stops_at_once_and_leaves_the_old_one(tmp_path, fraction):
    (path := tmp_path / "report.xlsx").write_bytes(b"old")
    late = []

    def listen(update):
        if update.fraction >= fraction:
            late.append(progress.cancel())

    progress = Progress(listen)
    with pytest.raises(Cancelled):
        long_report(path, progress)
    assert (len(late), list(tmp_path.iterdir()), path.read_bytes()) == (1, [path], b"old")
