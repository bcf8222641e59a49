"""Every study of every example, from its wizard to its plots, project file and report."""

import math

import openpyxl
import pytest

from gridrel import Case, check_case, write_report
from gridrel.files.project_file import load_project, save_project
from gridrel.model.problems import errors
from gridrel.studies.catalog import CATALOG
from gridrel.studies.framework.options import make_options
from tests.app.driving import LEFT, checked_wizard, click_node, result_pane
from tests.frozen import PROJECTS, figures, frozen

STUDIES = [(name, study.name) for name, project in PROJECTS.items() for study in project.studies]


def test_every_study_has_an_example_and_every_example_is_sound():
    assert {s.study for project in PROJECTS.values() for s in project.studies} == set(CATALOG)
    assert [name for name, project in PROJECTS.items() if errors(check_case(project.case))] == []


@pytest.mark.parametrize(("example", "study"), STUDIES)
def test_an_example_s_study_runs_by_mouse(qtbot, window, tmp_path, example, study):
    window.document.load(PROJECTS[example])
    click_node(qtbot, window, "study", study)
    wizard = checked_wizard(qtbot, window)
    given = wizard.answers.options
    saved = next(each for each in PROJECTS[example].studies if each.name == study)
    assert given == make_options(type(given), saved.options)
    while wizard.next.isEnabled():
        qtbot.mouseClick(wizard.next, LEFT)
    qtbot.mouseClick(wizard.run, LEFT)
    pane = result_pane(qtbot, window)
    result = pane.run.result
    assert figures(result) == pytest.approx(frozen(example)[study], rel=1e-5, abs=1e-9)
    assert result.summary and result.charts and result.assumptions
    assert any(index.headline and math.isfinite(index.value) for index in result.indices)
    assert all(index.definition for index in result.indices)
    assert not pane.overview.widget().grab().isNull()

    save_project(window.document.project, tmp_path / "project.gridrel")
    assert repr(load_project(tmp_path / "project.gridrel").runs[0].result) == repr(result)
    # Without the inputs, which are most of a report's size and the same for every study.
    write_report(result, Case(), tmp_path / "report.xlsx")
    report = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert sum(len(sheet._charts) for sheet in report) >= sum(not c.heat for c in result.charts)
