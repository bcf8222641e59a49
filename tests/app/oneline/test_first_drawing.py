"""From an empty window to a saved study, with the mouse."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

from gridrel import read_case, write_case
from gridrel_app.project_tree import Node
from gridrel_app.wizards.wizard import StudyWizard
from tests.app.oneline.hand import LEFT, Hand


def open_diagram(qtbot, window):
    tree = window.tree
    QTest.mouseClick(
        tree.viewport(), LEFT, pos=tree.visualItemRect(tree.items[Node("diagram")]).center()
    )
    return Hand(qtbot, window.workspace.currentWidget())


def test_three_buses_are_drawn_studied_saved_and_reopened(qtbot, window, save_to, tmp_path):
    window.menus.actions["New"].trigger()
    hand = open_diagram(qtbot, window)
    hand.take("Bus")
    for place in (-160 - 80j, 160 - 80j, 100j):
        hand.click(place)
    hand.take("Line")
    for start, end in (("Bus 1", "Bus 2"), ("Bus 2", "Bus 3"), ("Bus 1", "Bus 3")):
        hand.drag(start, end)
        hand.answer("0.1")
    for tool, bus, figure in (("Unit", "Bus 1", "120"), ("Load", "Bus 3", "90")):
        hand.take(tool)
        hand.click(bus)
        hand.answer(figure)
    hand.take("Select")
    hand.drag("Line L3", -160 + 60j)
    hand.click("Bus 2")
    hand.keys("R")

    window.menus.actions["Power flow"].trigger()
    wizard = window.findChild(StudyWizard)
    wizard.answers.editors["method"].set_value("dc")
    wizard.answers.editors["method"].changed.emit()
    while wizard.next.isEnabled():
        QTest.mouseClick(wizard.next, LEFT)
    qtbot.waitUntil(wizard.run.isEnabled)
    QTest.mouseClick(wizard.run, LEFT)
    qtbot.waitUntil(lambda: bool(window.document.runs), timeout=300_000)
    run = window.document.runs[0]
    window.workspace.paint(run, run.result.overlays[0])
    # With equal reactances, two thirds of the load take the direct line.
    assert hand.diagram.picture.shading.flow[hand.diagram.graph.edges] == pytest.approx(
        [30, 30, 60]
    )

    drawn = hand.diagram.drawing
    assert list(drawn.centres) == [-160 - 80j, 160 - 80j, 100j]
    assert list(drawn.bends.values()) == [[-160 + 60j]]
    assert drawn.heading[1] == 1j
    path = save_to(tmp_path / "three.gridrel")
    window.menus.actions["Save"].trigger()
    write_case(window.document.case, tmp_path / "three.xlsx")
    window.menus.actions["New"].trigger()
    assert not window.document.case.filled()

    for file in (path, tmp_path / "three.xlsx"):
        window.files.open(file)
        again = open_diagram(qtbot, window).diagram.drawing
        assert np.array_equal(again.start, drawn.start) and np.array_equal(again.end, drawn.end)
        assert len(window.document.runs) == (file == path)
    assert read_case(path)["buses"]["diagram_x"].tolist() == [-160, 160, 0]


def test_the_edit_menu_and_undo_reach_the_diagram(qtbot, window):
    window.files.open("example:rbts")
    before = window.document.case
    hand = open_diagram(qtbot, window)
    hand.click("Bus 6")
    hand.keys("Ctrl+C", "Del")
    assert "Line L9" not in hand.titles()
    hand.keys("Ctrl+V")
    assert hand.selected() == ["Bus 6"]
    hand.keys("Ctrl+Z", "Ctrl+Z")
    assert window.document.case is before
    hand.keys("Ctrl+F")
    hand.answer("g7")
    assert window.document.selection == {"units": (6,)}


def test_a_scenario_s_changes_are_flagged(qtbot, window):
    from gridrel.model.edits import append_rows

    window.files.open("example:rbts")
    document = window.document
    document.apply_to_base(append_rows(document.base, "scenarios", [{"name": "Twin"}]), "", "Twin")
    hand = open_diagram(qtbot, window)
    hand.take("Line")
    hand.drag("Bus 5", "Bus 6")
    hand.answer("0.12")
    qtbot.waitUntil(lambda: hand.titles(hand.diagram.picture.changed) == ["Line L10"])
    document.view_scenario("")
    assert "Line L10" not in hand.titles() and not hand.diagram.picture.changed.any()
