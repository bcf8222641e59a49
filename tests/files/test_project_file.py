import datetime as dt
import json
import math
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridrel
from gridrel import Case, InputError
from gridrel.files import project_file
from gridrel.files.project import Project, Run, SavedStudy
from gridrel.files.project_file import load_project, save_project
from gridrel.studies.framework.charts import Axis, Chart, series
from gridrel.studies.framework.result import Field, Index, Result, table
from gridrel.studies.framework.runner import is_stale

CASE = Case.build(
    "Plän",
    units={
        "name": ["=1+1", "007"],
        "capacity_mw": [0.1 + 0.2, "12,5"],
        "in_service": [False, None],
        "+Built": [dt.datetime(1999, 5, 1), "1999-05-01"],
        "+Empty": [None, None],
    },
    load={"time": ["2030-01-01 00:00", "soon"], "hour": [None, None], "+name": [1.5, None]},
)
RESULT = Result(
    (Index("lold", "LOLD", math.inf, "h", std_error=0.5),),
    (table("t", "T", (Field("a", "A"), ["x", 1, 2.0, True, None])),),
    (Chart("c", "C", Axis("x"), Axis("y", log=True), (series("s", [1], [2]),)),),
)
PROJECT = Project(CASE, (SavedStudy("S", "static", {"years": 5}),), (Run("R", RESULT, CASE, "B"),))


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: json.loads(archive.read(name)) for name in archive.namelist()}


def write(path, documents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, document in documents.items():
            archive.writestr(name, json.dumps(document))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("project") / "plan.gridrel"
    save_project(PROJECT, path)
    return path


def test_everything_comes_back_and_snapshots_share_tables(saved):
    loaded = load_project(saved)
    assert loaded == PROJECT
    assert loaded.case.name == "Plän"
    assert loaded.case["units"].cells("capacity_mw") == [0.1 + 0.2, "12,5"]
    assert sum(name.startswith("tables/") for name in members(saved)) == 2


def test_a_newer_file_is_refused_by_name(saved, tmp_path):
    documents = members(saved)
    documents["project.json"] |= {"version": 99, "written_by": "9.0", "case": "reshaped"}
    write(tmp_path / "new.gridrel", documents)
    with pytest.raises(InputError, match=r"newer GridRel \(9.0\)"):
        load_project(tmp_path / "new.gridrel")


def test_a_failure_while_saving_leaves_the_old_file(saved, tmp_path, monkeypatch):
    path = tmp_path / "plan.gridrel"
    path.write_bytes(saved.read_bytes())

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(project_file, "encode_table", disk_full)
    with pytest.raises(InputError, match="No space left"):
        save_project(PROJECT, path)
    assert path.read_bytes() == saved.read_bytes()
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(project_file, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to over"):
        load_project(saved)


@given(st.data())
def test_damaged_bytes_give_the_same_project_or_a_message(saved, data):
    content = bytearray(saved.read_bytes())
    at = data.draw(st.integers(0, len(content) - 1))
    content[at : at + data.draw(st.sampled_from([1, 50, 10**6]))] = data.draw(st.binary(max_size=1))
    path = saved.with_name("damaged.gridrel")
    path.write_bytes(content)
    try:
        assert load_project(path) == PROJECT
    except InputError as error:
        assert "damaged.gridrel" in str(error)


@given(st.data())
def test_altered_content_gives_a_case_or_a_message(saved, data):
    documents = node = members(saved)
    while True:
        key = data.draw(st.sampled_from(list(node if isinstance(node, dict) else range(len(node)))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 5))):
            break
        node = node[key]
    node[key] = data.draw(st.sampled_from([None, -1, 10**30, 0.5, "units", [], {}, [[9, "x"]]]))
    path = saved.with_name("altered.gridrel")
    write(path, documents)
    try:
        case = load_project(path).case
    except InputError as error:
        assert "altered.gridrel" in str(error)
    else:
        assert all(problem.describe(case) for problem in gridrel.check_case(case))


def test_text_that_looks_like_the_format_stays_text(tmp_path):
    names = ['"values": [1]', "]", "\udc80", "7"]
    case = Case.build(units={"name": names, '+x"values": [': [1.0, None, 3.0, True]})
    save_project(Project(case), path := tmp_path / "plan.gridrel")
    write(path, members(path))  # spaced as version 1 was
    assert load_project(path).case == case


@pytest.mark.parametrize("version", range(1, project_file.FORMAT_VERSION + 1))
def test_a_file_of_every_released_version_opens_whole(version):
    project = load_project(Path(__file__).parent / "released" / f"version-{version}.gridrel")
    case, (reserve, what_if) = project.case, project.runs
    assert case["units"].cells("+Built") == [dt.datetime(1999, 5, 1), "unknown"]
    assert case["units"].cell(0, "qmin_mvar") == "n/a"
    assert gridrel.apply_scenario(case, "High")["branches"].cell(0, "rating_mva") == 120
    assert reserve.case == case
    assert reserve.result.charts and what_if.result.overlays and project.paused[0].chapters
    assert not is_stale(reserve.result, case)
    again = gridrel.run(project.studies[0].study, case, **project.studies[0].options)
    assert (again["lolh"].value, reserve.result["lolh"].value) == pytest.approx((0.2, 0.2))
