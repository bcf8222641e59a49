"""Stations on the diagram, by mouse."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu, QToolButton

from gridrel import Case
from gridrel.files.reading import read_project
from gridrel.model.validation import check_case
from gridrel_app.oneline.station_dialog import StationDialog
from tests.app.oneline.hand import LEFT, RIGHT, Hand


def choose(hand, layout):
    dialog = hand.pane.findChild(StationDialog)
    layouts = dialog.layouts
    item = next(i for i in map(layouts.item, range(layouts.count())) if i.text() == layout)
    QTest.mouseClick(layouts.viewport(), LEFT, pos=layouts.visualItemRect(item).center())
    dialog.repaint()
    QTest.mouseClick(dialog.create_button, LEFT)
    hand.pane.window().activateWindow()
    hand.qtbot.waitUntil(hand.pane.isActiveWindow)
    hand.wait()
    hand.canvas.setFocus()


def from_menu(hand, place, text):
    hand.click(place, button=RIGHT)
    menu = next(each for each in hand.pane.findChildren(QMenu) if each.isVisible())
    wanted = next(each for each in menu.actions() if each.text() == text)
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(wanted).center())


def studied(window, qtbot):
    wizard, count = window.launcher.new_study("substation"), len(window.document.runs)
    qtbot.waitUntil(wizard.run.isEnabled, timeout=60_000)
    QTest.mouseClick(wizard.run, LEFT)
    qtbot.waitUntil(lambda: len(window.document.runs) > count, timeout=120_000)
    return window.document.runs[-1]


def test_a_station_from_a_template_is_changed_studied_and_applied(window, qtbot):
    window.document.load(read_project("example:rbts"))
    hand = Hand(qtbot, window.workspace.show_diagram())
    from_menu(hand, hand.where("Bus 6") + 35, "Draw its switchyard…")
    choose(hand, "Single bus")
    assert hand.diagram.sheet == "Station 6" and not check_case(hand.case)
    assert {"Input Station 6 L9", "Output Station 6 Load"} < set(hand.titles())
    before = studied(window, qtbot).result

    # A normally open breaker from the line to the load stands in for the bus and both bays.
    window.workspace.show_diagram()
    hand.wait()
    ends = [f"Node {node}" for node in hand.case["yard_terminals"]["node"]]
    corners = [hand.where(end) + 120 for end in ends]
    hand.take("Link")
    for end, corner in zip(ends, corners, strict=True):
        hand.drag(end, corner)
    hand.take("Breaker")
    hand.drag(*corners)
    hand.take("Select")
    from_menu(hand, "Breaker Station 6 CB3", "Normally open or closed")
    assert hand.diagram.graph.symbols[hand.element("Breaker Station 6 CB3")] == "open-breaker"
    run = studied(window, qtbot)
    after = run.result
    assert before["planned"].value == pytest.approx(35) and after["planned"].value == 0
    assert after["unavailability"].value < before["unavailability"].value / 2

    window.workspace.paint(run, after.overlays[0])
    hand.wait()
    assert "Share of unavailability" in hand.canvas.describe(hand.pixel("Breaker Station 6 CB1"))
    pane = window.workspace.show_result(run)
    apply = next(b for b in pane.findChildren(QToolButton) if b.text() == "Apply to the case")
    apply.menu().actions()[0].trigger()
    assert list(hand.case["station_outages"]["name"]) == ["Bus 6: loss of L9 + load 6"]


def test_stations_are_started_drawn_renamed_and_undone(opened):
    hand = opened(Case())
    hand.keys("Shift+V", "Shift+V")
    QTest.mouseClick(hand.pane.start_button, LEFT)
    choose(hand, "Ring")
    ring = hand.case
    QTest.mouseClick(hand.pane.toolbar.widgetForAction(hand.pane.stations.new), LEFT)
    hand.qtbot.waitUntil(lambda: len(hand.pane.findChildren(StationDialog)) == 1)
    choose(hand, "Empty sheet")
    hand.take("Bus")
    hand.click(0j)
    hand.take("Breaker")
    hand.drag("Node Station 2 B1", 80j)
    for tool, node in (("Input", "B1"), ("Output", "J1")):
        hand.take(tool)
        hand.click(f"Node Station 2 {node}")
    hand.keys("Shift+F2")
    hand.answer("North")
    assert hand.titles() == [
        "Node North B1",
        "Node North J1",
        "Breaker North CB1",
        "Input North In 1",
        "Output North Out 1",
    ]
    assert hand.diagram.graph.labels[2] == "CB1" and not check_case(hand.case)
    hand.pane.highlight(["yard_devices"], ["Station 1 CB2"])
    assert hand.titles(hand.diagram.lit) == ["Breaker Station 1 CB2"]
    hand.pane.select_all()
    hand.pane.copy()
    hand.diagram.show_view(hand.diagram.view, "South")
    hand.pane.paste()
    assert "Breaker South CB4" in hand.titles() and not check_case(hand.case)
    hand.document.undo_stack.setIndex(1)
    assert hand.case == ring
