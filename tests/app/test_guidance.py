"""The window leads the planner on, and does not get in the way."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from gridrel import Case
from gridrel.files.project import Project, SavedStudy
from gridrel.model.edits import append_rows, set_cells
from gridrel_app.manual import ManualWindow
from gridrel_app.notices import WizardStrip
from gridrel_app.oneline.picker import Picker
from gridrel_app.project_tree import Node
from gridrel_app.typical_data import TypicalDataDialog
from tests.app.driving import COMPILING_MS, LEFT, click_node, open_wizard, type_in_cell

BARE = Case.build(units={"name": ["G1"], "capacity_mw": [100]}, load={"System": [50.0] * 8760})
SOUND = set_cells(BARE, "units", "forced_outage_rate", [0], [0.1])


def finish(qtbot, window):
    qtbot.waitUntil(lambda: not window.jobs.running, timeout=COMPILING_MS)
    return window.document.runs[-1]


def test_a_wizard_steps_aside_while_its_problem_is_mended(qtbot, window):
    window.document.load(Project(BARE))
    assert window.notices.imported.isVisible()
    wizard = open_wizard(qtbot, window, "Static reserve")
    qtbot.mouseClick(wizard.blocked, LEFT)
    assert wizard.data.typical.isVisible()
    listing = wizard.data.findings.listing
    listing.selectRow(0)
    qtbot.keyClick(listing, Qt.Key.Key_Return)
    strip = window.findChild(WizardStrip)
    assert wizard.isHidden() and "1 thing to mend" in strip.text.text()
    qtbot.waitUntil(lambda: window.watcher.at("units", 0, "forced_outage_rate") is not None)

    type_in_cell(qtbot, window.workspace.currentWidget().view, 0, "forced_outage_rate", "0.1")
    qtbot.waitUntil(lambda: "ready to run" in strip.text.text() and not window.watcher.problems)
    assert window.notices.imported.isHidden()
    qtbot.mouseClick(strip.back, LEFT)
    assert wizard.isVisible() and wizard.page == "Data check" and strip.isHidden()


def test_the_data_check_lists_many_problems_and_folds_those_alike(qtbot, window):
    units = {"name": list("ABCDE"), "capacity_mw": ["a", "b", "c", "c", "c"]}
    window.document.load(Project(BARE.with_tables(Case.build(units=units)["units"])))
    wizard = open_wizard(qtbot, window, "Static reserve")
    wizard.go_to("Data check")
    listing = wizard.data.findings.listing
    assert listing.model().rowCount() == 3 and listing.rowHeight(2) > 0
    assert listing.model().index(2, 1).data().endswith("Likewise in 2 more rows.")


def test_a_study_without_its_tables_leads_to_them_and_to_an_example(qtbot, window):
    wizard = open_wizard(qtbot, window, "Sweep")
    assert wizard.problems[0].table == "units"
    next(each for each in wizard.data.tables.actions() if each.text() == "Storage").trigger()
    assert window.workspace.current_node == Node("table", "storage")
    assert window.launcher.new_study("sweep") is wizard
    wizard.data.examples.aboutToShow.emit()
    wizard.data.examples.actions()[0].trigger()
    qtbot.waitUntil(lambda: "sweep" in [study.study for study in window.document.studies])


def test_the_wheel_leaves_a_wizard_s_answers_alone(qtbot, window):
    wizard = open_wizard(qtbot, window, "Compare alternatives")
    before, buttons = wizard.answers.options, (Qt.MouseButton.NoButton, Qt.KeyboardModifier(0))
    turn = QPointF(), QPointF(), QPoint(), QPoint(0, -120), *buttons, Qt.ScrollPhase(0), False
    QApplication.sendEvent(wizard.answers.editors["study"].box, QWheelEvent(*turn))
    assert wizard.answers.options == before


def test_a_wizard_is_worked_by_keyboard_and_picks_on_the_diagram(qtbot, window):
    window.files.open("example:rbts")
    wizard = open_wizard(qtbot, window, "Static reserve")
    qtbot.keyClick(wizard.focusWidget(), Qt.Key.Key_Down)
    assert wizard.answers.options.method == "chronological"
    picker = Picker(window.document, ["branches"], ["L1"], wizard)
    picker.show()
    qtbot.waitUntil(lambda: picker.diagram.ready and picker.isActiveWindow())
    qtbot.keyClick(picker.canvas, Qt.Key.Key_Return)
    assert (picker.result(), picker.names) == (Picker.DialogCode.Accepted, ["L1"])


def test_running_again_from_a_table_takes_the_scenario_on_view(qtbot, window):
    window.document.load(Project(append_rows(SOUND, "scenarios", [{"name": "High"}])))
    window.launcher.run(SavedStudy("Static", "static"))
    finish(qtbot, window)
    click_node(qtbot, window, "scenario", "High")
    click_node(qtbot, window, "table", "units")
    window.run_again()
    assert finish(qtbot, window).scenario == "High"
    click_node(qtbot, window, "result", "Static")
    window.run_again()
    assert finish(qtbot, window).scenario == ""
    window.document.load(Project())
    assert window.jobs.rows == []


def test_a_result_waits_while_the_planner_edits(qtbot, window):
    window.document.load(Project(SOUND))
    window.launcher.run(SavedStudy("Static", "static"))
    window.document.apply(set_cells(SOUND, "units", "capacity_mw", [0], [90]), "Edit")
    finish(qtbot, window)
    assert window.workspace.current_node == Node("table", "units")


def test_f1_opens_the_manual_above_a_modal_dialog(qtbot, window):
    window.document.load(Project(BARE))
    window.fill_typical_data()
    dialog = window.findChild(TypicalDataDialog)
    qtbot.waitUntil(dialog.isActiveWindow)
    qtbot.keyClick(dialog, Qt.Key.Key_F1)
    assert "typical" in dialog.findChild(ManualWindow).browser.toPlainText()
    dialog.reject()


def test_the_wizard_proposes_the_method_that_fits_and_lists_what_another_leaves_out(qtbot, window):
    case = set_cells(SOUND, "units", "mttr_h", [0], [40])
    case = append_rows(case, "storage", [{"name": "B", "power_mw": 10, "energy_mwh": 40}])
    window.document.load(Project(case))
    wizard = open_wizard(qtbot, window, "Static reserve")
    assert wizard.answers.options.method == "chronological" and wizard.note.isVisible()
    assert wizard.problems == []

    wizard.answers.editors["method"].set_value("analytical")
    wizard.go_to("Data check")
    qtbot.waitUntil(wizard.data.findings.take.isVisible)
    assert "Storage is left out" in wizard.problems[0].message
    qtbot.mouseClick(wizard.data.findings.take, LEFT)
    qtbot.waitUntil(lambda: wizard.problems == [])
    assert wizard.answers.options.method == "chronological"
    assert wizard.data.findings.take.isHidden()
