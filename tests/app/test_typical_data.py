from gridrel import Case
from gridrel.files.project import Project
from gridrel_app.document import Document
from gridrel_app.typical_data import TypicalDataDialog

CASE = Case.build(units=[{"name": "N", "type": "Nuclear", "capacity_mw": 900}])


def opened(qtbot):
    document = Document(Project(CASE))
    dialog = TypicalDataDialog(document)
    qtbot.addWidget(dialog)
    qtbot.waitUntil(dialog.fill.isEnabled)
    return document, dialog


def set_first_rate(dialog, value):
    table = dialog.library.case["typical_units"].with_cells("forced_outage_rate", [0], [value])
    dialog.library.apply(dialog.library.case.with_tables(table), "Edit")


def test_filling_is_one_undo_step(qtbot):
    document, dialog = opened(qtbot)
    assert "1 in Units" in dialog.summary.text()
    dialog.fill.click()
    assert document.case["units"].cell(0, "forced_outage_rate") == 0.12
    assert not len(document.case["typical_units"])
    document.undo_stack.undo()
    assert document.case == CASE


def test_an_edited_library_is_checked_used_and_kept(qtbot):
    document, dialog = opened(qtbot)
    set_first_rate(dialog, 5)
    qtbot.waitUntil(lambda: "must be at most 1" in dialog.remarks.text())
    assert not dialog.fill.isEnabled()
    set_first_rate(dialog, 0.05)
    qtbot.waitUntil(dialog.fill.isEnabled)
    assert document.case == CASE
    dialog.fill.click()
    assert document.case["units"].cell(0, "forced_outage_rate") == 0.05
    assert document.case["typical_units"].cell(0, "forced_outage_rate") == 0.05
