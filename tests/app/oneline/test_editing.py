import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from gridrel import Case
from gridrel.model.edits import set_cells
from tests.app.oneline.hand import NONE, RIGHT, SHIFT


def test_a_drag_snaps_and_is_one_undo_step_that_leaves_results_fresh(hand):
    before = hand.case
    hand.drag("Bus B", 263 + 118j)
    assert hand.where("Bus B") == 260 + 120j
    assert hand.case.digest() == before.digest()
    hand.document.undo_stack.undo()
    assert hand.case is before and hand.where("Bus B") == 200 + 150j


def test_without_snapping_a_bus_lands_where_it_is_dropped(hand):
    hand.keys("Shift+G")
    hand.drag("Bus B", 264 + 115j)
    assert hand.where("Bus B") == pytest.approx(264 + 115j, abs=1.5)


def test_escape_drops_a_drag(hand):
    hand.drag("Bus B", 300 + 100j, midway=lambda: hand.keys("Esc"))
    assert not hand.document.modified


def test_selection_is_shared_both_ways(hand):
    hand.drag(-50 - 50j, 260 + 190j)
    assert hand.document.selection == {"buses": (0, 1), "branches": (0,), "units": (0,)}
    hand.click("Bus A", SHIFT)
    assert hand.document.selection["buses"] == (1,)
    hand.document.select({"branches": [1]})
    assert hand.selected() == ["Line L2"]
    hand.click(400 + 0j)
    assert hand.document.selection == {}


def test_a_tip_resizes_its_bar_and_the_other_tip_stays(hand):
    hand.click("Bus B")
    hand.drag(230 + 150j, 310 + 150j)
    assert hand.diagram.drawing.tips(1) == (170 + 150j, 310 + 150j)
    hand.keys("Shift+Left", "R", "Shift+R")
    assert (
        hand.case["buses"].record(1).items()
        >= {"diagram_length": 120, "diagram_angle_deg": 105}.items()
    )


def test_bends_are_added_moved_carried_and_removed(hand):
    line = hand.element("Line L1")
    hand.drag("Line L1", 200 + 40j)
    hand.drag(200 + 40j, 180 + 20j)
    assert hand.diagram.drawing.bends == {line: [180 + 20j]}
    hand.pane.select_all()
    hand.keys("Down")
    assert hand.diagram.drawing.bends == {line: [180 + 30j]}
    hand.click(180 + 30j)
    hand.double_click(180 + 30j)
    assert hand.diagram.drawing.bends == {}


def test_an_end_or_a_unit_is_dragged_to_another_bus(hand):
    hand.click("Line L1")
    hand.drag(hand.diagram.drawing.taps[hand.element("Line L1"), 1], "Bus C")
    hand.drag("Unit G1", "Bus B")
    assert hand.case["branches"]["to_bus"].tolist() == ["C", "C"]
    assert hand.case["units"]["bus"].tolist() == ["B"]


def test_a_symbol_is_dragged_to_the_other_side_of_its_bar(hand):
    hand.drag("Load at C", 380 + 260j)
    assert hand.where("Load at C").imag == 260


def test_every_part_can_be_drawn(hand):
    for tool in ("Transformer", "DC link"):
        hand.take(tool)
        hand.click("Bus A")
        hand.click("Bus C")
        hand.answer("5")
    for tool, figure in (("Storage", "20"), ("Shunt", "-30"), ("Load", "7")):
        hand.take(tool)
        hand.click("Bus B")
        hand.answer(figure)
    assert hand.case["branches"].record(2) == {
        "name": "T1",
        "from_bus": "A",
        "to_bus": "C",
        "x_pu": 5,
        "kind": "transformer",
    }
    assert hand.case["dc_links"].cell(0, "capacity_mw") == 5
    assert hand.case["storage"].record(0) == {"name": "S1", "bus": "B", "power_mw": 20}
    assert hand.case["buses"].cell(1, "load_mw") == 7
    assert hand.diagram.graph.symbols[hand.element("Shunt at B")] == "reactor"


def test_a_figure_that_is_no_number_is_refused_and_escape_leaves_it_blank(hand):
    hand.take("Unit")
    hand.click("Bus B")
    hand.answer("lots")
    assert hand.pane.commands.prompt.isVisible() and "not a number" in hand.pane.status.text.text()
    hand.keys("Esc")
    assert hand.case["units"].record(1) == {"name": "G2", "bus": "B"}
    assert hand.canvas.hasFocus() and hand.pane.tools["Unit"].isChecked()


def test_a_system_is_drawn_with_the_keyboard_alone(opened):
    hand = opened(Case())
    hand.keys("B", "Return", "Return", "G", "Return")
    hand.answer("100")
    hand.keys("Alt+Up", "Alt+Up", "Alt+Shift+Down", "L", "Return")
    hand.answer("0.2")
    hand.keys("K", "Left", "F2")
    hand.answer("Main")
    assert hand.titles() == ["Bus 1", "Bus 2", "Line Main", "Unit G1"]
    assert len(hand.diagram.drawing.bends) == 1
    walked = [hand.keys("PgDown") or hand.selected()[0] for _ in range(2)]
    assert walked == ["Bus 1", "Line Main"]
    hand.keys("O")
    assert hand.case["branches"].cell(0, "in_service") is False


def test_renaming_follows_references_and_refuses_a_taken_name(hand):
    hand.double_click("Bus A")
    hand.answer("B")
    assert not hand.document.modified
    hand.keys("Backspace")
    hand.answer("North")
    assert hand.case["units"].cell(0, "bus") == hand.case["branches"].cell(0, "from_bus") == "North"


def test_aligning_and_spacing(hand):
    hand.drag("Bus B", 100 + 150j)
    hand.pane.select_all()
    hand.keys("A", "E")
    assert list(hand.diagram.drawing.centres) == [150j, 200 + 150j, 400 + 150j]


def test_deleting_a_bus_takes_what_is_connected_and_a_load_only_its_cells(hand):
    hand.click("Load at C")
    hand.pane.delete()
    assert "Bus C" in hand.titles() and not hand.case["buses"].has("load_mw")
    hand.click("Bus A")
    hand.pane.delete()
    assert hand.titles() == ["Bus B", "Bus C", "Line L2"]
    assert hand.pane.status.text.text() == "Deleted 1 bus, 1 line, 1 unit."


def test_a_pasted_copy_is_wired_to_its_own_buses(hand):
    hand.drag("Line L1", 200 + 40j)
    hand.click("Bus A")
    hand.click("Bus B", SHIFT)
    hand.pane.copy()
    hand.pane.paste()
    assert hand.selected() == ["Bus A 2", "Bus B 2", "Line L3", "Unit G2"]
    shift = hand.where("Bus A 2") - hand.where("Bus A")
    assert hand.where("Bus B 2") - hand.where("Bus B") == shift != 0
    assert hand.diagram.drawing.bends[hand.element("Line L3")] == [200 + 40j + shift]
    assert (
        hand.case["branches"].record(2).items()
        >= {"from_bus": "A 2", "to_bus": "B 2", "x_pu": 0.1}.items()
    )


def test_a_lone_line_pastes_in_parallel_and_symbols_onto_the_selected_bus(hand):
    for copied, onto in (("Line L2", "Line L2"), ("Unit G1", "Bus C"), ("Load at C", "Bus B")):
        hand.click(copied)
        hand.pane.copy()
        hand.click(onto)
        hand.pane.paste()
    assert hand.case["branches"]["from_bus"].tolist() == ["A", "B", "B"]
    assert hand.case["units"]["bus"].tolist() == ["A", "C"]
    assert hand.case["buses"].cell(1, "load_mw") == 50


def test_pasting_text_changes_nothing(hand):
    QApplication.clipboard().setText("1\t2")
    hand.pane.paste()
    assert not hand.document.modified and "clipboard" in hand.pane.status.text.text()


def test_a_bus_with_a_repeated_name_takes_no_connection(hand):
    hand.document.apply(set_cells(hand.case, "buses", "name", [2], ["A"]), "Rename")
    before = hand.case
    hand.take("Unit")
    hand.click(400 + 300j)
    assert hand.case is before and "name of its own" in hand.pane.status.text.text()


def test_the_wheel_zooms_about_the_pointer_and_the_right_button_pans(hand):
    before, zoom = hand.pixel("Bus C"), hand.canvas.camera.zoom
    at = QPointF(before.real, before.imag)
    wheel = QWheelEvent(
        at,
        at,
        QPoint(),
        QPoint(0, 120),
        Qt.MouseButton.NoButton,
        NONE,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(hand.canvas, wheel)
    assert hand.canvas.camera.zoom > zoom and hand.pixel("Bus C") == pytest.approx(before)
    hand.drag("Bus B", "Bus C", RIGHT)
    assert hand.pixel("Bus B") == pytest.approx(before, abs=2)
    hand.keys("0")
    assert hand.canvas.camera.zoom == zoom and not hand.document.modified


def test_the_context_menu_offers_what_applies(hand):
    hand.click("Line L1", button=RIGHT)
    menu = QApplication.activePopupWidget()
    texts = [each.text() for each in menu.actions()]
    menu.close()
    assert "Add bend" in texts and "Rotate" not in texts


def test_areas_and_ties_are_drawn_renamed_and_deleted(opened):
    hand = opened("rts96")
    hand.keys("Shift+V")
    hand.take("Area")
    hand.click(260j)
    hand.take("Tie")
    hand.drag("Area 1", "Area A")
    hand.answer("300")
    hand.take("Select")
    hand.double_click("Area A")
    hand.answer("West")
    assert hand.case["ties"].record(5) == {
        "name": "Tie 1",
        "from_area": "Area 1",
        "to_area": "West",
        "capacity_mw": 300,
    }
    assert "West" in hand.case["load"].series() and hand.case["buses"].cell(0, "area") == "West"
    hand.pane.delete()
    assert "stays" in hand.pane.status.text.text() and len(hand.case["ties"]) == 6
    hand.click("Area 1")
    hand.pane.delete()
    assert len(hand.case["ties"]) == 5 and len(hand.diagram.drawing.centres) == 3


@pytest.mark.parametrize("seed", [1, 2])
def test_any_run_of_gestures_can_be_undone(hand, seed):
    random, before = np.random.default_rng(seed), hand.case
    keys = [*"VVVBLTGDCNRKAEO-+0", "Esc", "Return", "Left", "PgDown", "Alt+Down"]
    keys += ["Shift+V", "Shift+L", "F2"]
    edits = [hand.pane.copy, hand.pane.paste, hand.pane.delete, hand.pane.select_all]

    def somewhere():
        anchors = hand.diagram.drawing.anchor
        return (
            random.choice(anchors)
            if len(anchors) and random.random() < 0.7
            else complex(*random.uniform(0, 400, 2))
        )

    for _ in range(120):
        match random.integers(7):
            case 0 | 1:
                hand.keys(str(random.choice(keys)))
            case 2:
                edits[random.integers(len(edits))]()
            case 3:
                hand.drag(somewhere(), somewhere())
            case 4:
                hand.double_click(somewhere())
            case _:
                hand.click(somewhere(), SHIFT if random.random() < 0.3 else NONE)
        hand.wait()
    assert hand.document.undo_stack.count() > 5
    hand.document.undo_stack.setIndex(0)
    hand.wait()
    assert hand.case is before
