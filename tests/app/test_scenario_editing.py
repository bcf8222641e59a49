from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QLineEdit

import gridrel
from gridrel.files.project import SavedStudy
from tests.app.driving import click_cell, click_node, result_pane, type_in_cell


def test_a_scenario_is_edited_in_the_same_tables(qtbot, window, monkeypatch):
    def fill_in(dialog):
        dialog.findChildren(QLineEdit)[0].setText("Growth")
        dialog.findChild(QDoubleSpinBox).setValue(10)
        return QDialog.DialogCode.Accepted

    window.files.open("example:rts79")
    document, rts = window.document, window.document.case
    with monkeypatch.context() as patch:
        patch.setattr(QDialog, "exec", fill_in)
        click_node(qtbot, window, "new scenario")
    window.launcher.run(SavedStudy("Static", "static"))
    grown = result_pane(qtbot, window)
    assert round(grown.run.result["lole_daily_peak"].value, 5) == 6.68051

    view = window.workspace.show_table("units").view
    type_in_cell(qtbot, view, 0, "capacity_mw", "25")
    tip = click_cell(qtbot, view, 0, "capacity_mw").data(Qt.ItemDataRole.ToolTipRole)
    assert "Base case: 20" in tip
    assert document.base["units"] == rts["units"]
    qtbot.waitUntil(lambda: window.freshness.stale == {grown.run.name})

    click_node(qtbot, window, "scenario", "")
    type_in_cell(qtbot, view, 0, "name", "Peaker")
    click_node(qtbot, window, "scenario", "Growth")
    assert document.case["units"].record(0).items() >= {("name", "Peaker"), ("capacity_mw", 25)}
    assert gridrel.check_case(document.base) == []
