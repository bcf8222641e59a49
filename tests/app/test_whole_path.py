import openpyxl
import pytest
from PySide6.QtWidgets import QFileDialog, QLabel

import gridrel
from gridrel.files.project import SavedStudy
from gridrel.model.edits import set_cells
from gridrel_app import background
from gridrel_app.jobs.job import State
from gridrel_app.start_page import Tile
from tests.app.driving import (
    COMPILING_MS,
    LEFT,
    checked_wizard,
    click_node,
    messages,
    open_wizard,
    result_pane,
    type_in_cell,
)

ENDLESS = SavedStudy("Long", "static", {"method": "chronological", "years": 10_000_000})


def test_from_a_workbook_to_a_report(qtbot, window, tmp_path, monkeypatch, save_to):
    workbook = tmp_path / "rts79.xlsx"
    rts = gridrel.read_case("example:rts79")
    gridrel.write_case(rts, workbook)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(workbook), ""))
    opener = next(t for t in window.findChildren(Tile) if t.accessibleName() == "Open")
    qtbot.mouseClick(opener, LEFT)
    click_node(qtbot, window, "table", "units")
    type_in_cell(qtbot, window.workspace.currentWidget().view, 0, "capacity_mw", "120")

    wizard = open_wizard(qtbot, window, "Static reserve")
    visited = [wizard.page]
    while wizard.next.isEnabled():
        qtbot.mouseClick(wizard.next, LEFT)
        visited.append(wizard.page)
        if (line := wizard.answers.editors["load_uncertainty"].line).isVisible():
            line.clear()
            qtbot.keyClicks(line, "2")
    assert (visited[:2], visited[-1]) == (["Method", "Data check"], "Summary")
    qtbot.mouseClick(wizard.run, LEFT)
    pane = result_pane(qtbot, window)

    edited = set_cells(rts, "units", "capacity_mw", [0], [120])
    lolh = gridrel.run("static", edited, load_uncertainty=0.02)["lolh"].value
    assert lolh < 10.0196
    assert f"{lolh:.5g}" in [each.text() for each in pane.overview.findChildren(QLabel)]
    assert len(pane.overview.plots) >= 5

    report = save_to(tmp_path / "report.xlsx")
    qtbot.mouseClick(pane.export, LEFT)
    written = openpyxl.load_workbook(report)
    assert any(cell == pytest.approx(lolh) for row in written.worksheets[0].values for cell in row)
    assert any(sheet._charts for sheet in written)

    assert pane.stale.isHidden()
    window.menus.actions["Undo"].trigger()
    qtbot.waitUntil(pane.stale.isVisible)
    window.menus.actions["Redo"].trigger()
    qtbot.waitUntil(pane.stale.isHidden)

    project = save_to(tmp_path / "plan.gridrel")
    before = window.document.project
    window.menus.actions["Save"].trigger()
    window.files.new()
    window.files.open(project)
    assert (window.document.base, window.document.studies) == (before.case, before.studies)
    assert window.document.runs[0].result["lolh"].value == lolh
    click_node(qtbot, window, "study", "Static reserve")
    assert checked_wizard(qtbot, window).answers.options.load_uncertainty == 0.02


def test_the_data_check_leads_to_the_cell_and_follows_the_repair(qtbot, window):
    window.files.open("example:rbts")
    document = window.document
    document.apply(set_cells(document.case, "units", "forced_outage_rate", [3], [5]), "Edit")
    wizard = open_wizard(qtbot, window, "Static reserve")
    qtbot.mouseClick(wizard.next, LEFT)
    assert not wizard.run.isEnabled()
    listing = wizard.data.findings.listing
    first = listing.visualRect(listing.model().index(0, 0))
    qtbot.mouseClick(listing.viewport(), LEFT, pos=first.center())
    view = window.workspace.currentWidget().view
    rows, column = view.cells.cell_at(view.currentIndex())
    assert (rows, column.key) == ((3,), "forced_outage_rate")
    type_in_cell(qtbot, view, 3, "forced_outage_rate", "5%")
    qtbot.waitUntil(lambda: [p.column for p in wizard.problems or ()] == ["maintenance_weeks"])
    assert wizard.run.isEnabled()


def test_an_option_that_is_not_a_number_stops_the_run(qtbot, window):
    window.files.open("example:rbts")
    wizard = open_wizard(qtbot, window, "Static reserve")
    qtbot.keyClicks(wizard.answers.editors["peak_mw"].line, "2OO")
    qtbot.waitUntil(lambda: wizard.problems is not None)
    assert [problem.column for problem in wizard.problems if problem.is_error] == ["peak_mw"]
    assert not wizard.run.isEnabled()


def test_a_job_runs_on_a_snapshot_shows_convergence_and_cancels(qtbot, window):
    window.files.open("example:rts79")
    job = window.launcher.run(ENDLESS)
    type_in_cell(qtbot, window.workspace.show_table("units").view, 0, "capacity_mw", "99")
    assert job.case["units"].cell(0, "capacity_mw") == 20
    qtbot.waitUntil(lambda: window.jobs.plot is not None, timeout=COMPILING_MS)
    qtbot.mouseClick(window.jobs.rows[0].cancel, LEFT)
    assert job.state is State.CANCELLED
    assert background.wait_for_threads(60)
    assert window.document.runs == ()


def test_closing_mid_run_asks_and_stops_the_job(window, answer):
    window.files.open("example:rts79")
    job = window.launcher.run(ENDLESS)
    answer("Keep running", "Stop")
    assert not window.close()
    assert job.state is State.RUNNING
    assert window.close()
    assert job.state is State.CANCELLED


def test_a_simulated_year_replays_from_its_row(qtbot, window):
    window.files.open("example:rts79")
    window.launcher.run(SavedStudy("Years", "static", {"method": "chronological", "years": 200}))
    pane = result_pane(qtbot, window)
    at, worst = next((i, t) for i, t in enumerate(pane.run.result.tables) if t.follow_up)
    pane.pages.setCurrentWidget(pane.tables)
    pane.tables.chooser.setCurrentIndex(at)
    qtbot.mouseClick(pane.tables.follow, LEFT)
    replay = result_pane(qtbot, window).run.result
    assert replay["year_unserved"].value == pytest.approx(worst["unserved_mwh"][0])


def test_a_study_of_bad_data_says_where(qtbot, window):
    window.files.open("example:rbts")
    document = window.document
    document.apply(set_cells(document.case, "units", "capacity_mw", [1], ["<b>40"]), "Edit")
    window.launcher.run(SavedStudy("Static", "static"))
    qtbot.waitUntil(lambda: not window.jobs.running)
    assert messages(window) == ["Units, row 2 (G2), Capacity (MW): “<b>40” is not a number."]


def test_a_paused_run_is_saved_and_resumed(qtbot, window, tmp_path, save_to):
    window.files.open("example:rts79")
    options = {"method": "chronological", "years": 100_000}
    job = window.launcher.run(SavedStudy("Long", "static", options))
    qtbot.waitUntil(lambda: bool(job.log.estimates), timeout=COMPILING_MS)
    qtbot.mouseClick(window.jobs.rows[0].pause, LEFT)
    path = save_to(tmp_path / "paused.gridrel")
    assert window.files.save()
    window.files.open(path)
    click_node(qtbot, window, "paused", "Long")
    resumed = result_pane(qtbot, window).run.result
    assert resumed.indices == gridrel.run("static", window.document.case, **options).indices
    assert window.document.paused == ()


def test_a_report_is_titled_after_its_result(qtbot, window, tmp_path, save_to):
    window.files.open("example:rbts")
    window.launcher.run(SavedStudy("Winter", "static"))
    report = save_to(tmp_path / "report.xlsx")
    qtbot.mouseClick(result_pane(qtbot, window).export, LEFT)
    assert openpyxl.load_workbook(report)["Summary"]["A1"].value == "Winter"
