import threading
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gridrel import Case, InputError, read_case
from gridrel.model.edits import append_rows, set_cells
from gridrel.model.schema import AREAS
from gridrel.network import layout
from gridrel.studies.framework.result import Overlay, layer
from gridrel_app.oneline import diagram as diagram_module
from gridrel_app.oneline import labels
from gridrel_app.oneline import pane as pane_module
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.legend import Legend
from gridrel_app.oneline.parts import Part, View
from gridrel_app.oneline.picker import pick_on_diagram
from gridrel_app.oneline.views import AREA_VIEW, VIEWS
from gridrel_app.theme import DARK, apply_theme
from tests.app.oneline.hand import LEFT, Hand, qpoint

FLOWS = Overlay(
    "Flows",
    (
        layer(
            "branches", "Loading", "%", "loading", ["L2", "L1", "gone"], [130, 100, 5], [-65, 50, 1]
        ),
        layer("buses", "Voltage", "pu", "voltage", "ABC", [1.0, 0.95, np.nan]),
        layer("buses", "Energy", "MWh/yr", "log", "ABC", [0, 0.02, 40]),
    ),
    {"units": ("G1",)},
)


def undrawn_example(name):
    case = read_case(f"example:{name}")
    for table in case.filled():
        for key in [k for k in table.arrays if k.startswith("diagram_")]:
            case = case.with_tables(case[table.schema.key].without_column(key))
    return case


def legend_of(hand):
    return {text: colour for _, colour, text in Legend(hand.diagram.picture).rows}


def colour_at(hand, place):
    return hand.canvas.grab().toImage().pixelColor(qpoint(hand.pixel(place) - (0.5 + 0.5j))).name()


def test_layout_runs_off_the_gui_thread_and_modifies_nothing_until_an_edit(opened, monkeypatch):
    threads, arrange = [], layout.arrange
    monkeypatch.setattr(
        layout, "arrange", lambda *a: threads.append(threading.current_thread()) or arrange(*a)
    )
    hand = opened(undrawn_example("rbts"))
    assert len(threads) == 1 and threads[0] is not threading.main_thread()
    assert not hand.document.modified
    centres = hand.diagram.drawing.centres
    hand.document.apply(set_cells(hand.case, "buses", "name", [0], ["Hill"]), "Rename")
    hand.click("Bus 6")
    hand.keys("Right")
    assert np.array_equal(hand.diagram.drawing.centres - centres, [0, 0, 0, 0, 0, 10])
    assert hand.case["buses"].given("diagram_x").all() and len(threads) == 1


def test_a_bus_typed_into_the_table_appears_beside_its_neighbour(hand):
    case = append_rows(hand.case, "buses", [{"name": "D"}])
    hand.document.apply(append_rows(case, "branches", [{"from_bus": "C", "to_bus": "D"}]), "Add")
    hand.wait()
    assert 60 < abs(hand.where("Bus D") - hand.where("Bus C")) < 300
    assert hand.where("Bus A") == 0


def test_laying_out_again_is_one_undo_step(opened):
    hand = opened("rbts")
    before = hand.case
    hand.keys("Shift+L")
    hand.wait()
    assert not hand.diagram.drawing.bends and hand.case.digest() == before.digest()
    hand.document.undo_stack.undo()
    assert hand.case is before


def test_coordinates_put_north_up(opened):
    sites = {"name": ["N", "S", "E"], "latitude": [52, 50, 51], "longitude": [4, 4, 8]}
    hand = opened(Case.build(buses=sites))
    north, south, east = hand.diagram.drawing.centres
    assert north.imag < east.imag < south.imag and east.real > north.real == south.real


def test_a_hidden_diagram_does_nothing_and_then_catches_up(hand, monkeypatch):
    hand.pane.hide()
    with monkeypatch.context() as patch:
        patch.setattr(Graph, "of", None)
        patch.setattr(Graph, "by_part", None)
        hand.document.apply(set_cells(hand.case, "buses", "diagram_x", [0], [70]), "Move")
        hand.document.select({"buses": [0]})
        hand.pane.show_overlay(FLOWS)
        hand.pane.mark_changes({"branches": ["L1"]})
        hand.pane.highlight(["units"], ["G1"])
    hand.pane.show()
    assert hand.where("Bus A") == 70 and hand.selected() == ["Bus A"]
    assert hand.titles(hand.diagram.lit) == ["Unit G1"] and "Flows" in legend_of(hand)


def test_half_typed_tables_are_drawn_as_far_as_they_go(opened):
    hand = opened(
        Case.build(
            buses=[
                {
                    "name": "A",
                    "diagram_x": 1e200,
                    "diagram_y": 0,
                    "diagram_length": -5,
                    "voltage_kv": 1e200,
                },
                {"name": "A", "diagram_x": "left", "diagram_angle_deg": 1e18, "latitude": 500},
                {"load_mw": 5, "diagram_load_offset": "up a bit", "voltage_kv": -1},
                {"name": "<b>B</b>\nC", "diagram_x": 0, "diagram_y": 0},
                {"name": "D", "diagram_x": 0, "diagram_y": 0},
            ],
            branches=[
                {"from_bus": "A", "to_bus": "D", "diagram_bends": "1 nan; 2"},
                {"from_bus": "<b>B</b>\nC", "to_bus": "D", "diagram_bends": "0 0; 0 0"},
                {"name": "loop", "from_bus": "A", "to_bus": "A"},
                {"name": "loose", "from_bus": "A", "to_bus": "Z"},
                {},
            ],
            units=[{"name": "G"}, {"bus": "D"}],
        )
    )
    drawing = hand.diagram.drawing
    assert np.isfinite([drawing.start, drawing.end]).all() and len(drawing.graph) == 9
    assert hand.pane.status.undrawn.text() == "4 rows not drawn"
    assert "Sheet Branches, row 5" in hand.pane.status.undrawn.toolTip()
    hand.pane.highlight(["buses"], ["D"])
    hand.canvas.repaint()


def test_a_result_is_painted_by_name_with_its_legend(hand):
    plain = colour_at(hand, "Bus B")
    hand.pane.show_overlay(FLOWS)
    legend, shading = legend_of(hand), hand.diagram.picture.shading
    assert colour_at(hand, "Line L2") == legend["above 100"]
    assert colour_at(hand, "Line L1") == legend["80 to 100"]
    assert colour_at(hand, "Bus B") == legend["0.95 to 0.98"]
    assert shading.disc[0] == 0 < shading.disc[1] < shading.disc[2]
    assert hand.titles(shading.out) == ["Unit G1"]
    assert hand.canvas.describe(hand.pixel("Line L2")).endswith("Flow: 65 MW\nLoading: 130 %")
    QTest.mouseClick(hand.pane.clear_button, LEFT)
    assert colour_at(hand, "Bus B") == plain


def test_a_painted_result_says_when_the_data_have_changed(hand):
    hand.pane.show_overlay(FLOWS)
    hand.drag("Bus B", 300 + 100j)
    assert not hand.diagram.picture.outdated
    hand.document.apply(set_cells(hand.case, "branches", "x_pu", [0], [1]), "Edit")
    assert "The data have changed since" in legend_of(hand)


def test_a_result_for_areas_switches_the_view(opened):
    hand = opened("rts96")
    hand.pane.show_overlay(
        Overlay("Risk", (layer(AREAS, "LOLH", "h/yr", "risk", "ABC", [1, 0, 4]),))
    )
    assert hand.diagram.view is AREA_VIEW and hand.pane.views.currentText() == "Areas"
    assert hand.diagram.picture.shading.figures(hand.element("Area C")) == ["4 h/yr"]
    hand.pane.highlight(["branches", "units"], ["A7"])
    assert hand.titles(hand.diagram.lit) == ["Transformer A7"]
    assert hand.canvas.camera.sees(hand.pixel("Transformer A7"))


def test_colours_follow_voltage_area_and_theme(opened, qapp):
    hand = opened("rts96")
    assert colour_at(hand, "Bus 124") == legend_of(hand)["230"] != legend_of(hand)["138"]
    next(
        a
        for a in hand.pane.findChildren(type(hand.pane.what_if_action))
        if a.text() == "Colour by area"
    ).trigger()
    assert list(legend_of(hand)) == ["Area", "A", "B", "C"]
    apply_theme(qapp, "dark")
    try:
        hand.wait()
        assert hand.diagram.picture.colours is DARK
    finally:
        apply_theme(qapp, "light")


def test_a_neighbourhood_shows_what_is_near_and_find_walks_out_of_it(opened):
    hand = opened("rts79")
    hand.click("Bus 7")
    hand.keys("N")
    hand.wait()
    assert hand.titles()[:4] == ["Bus 7", "Bus 8", "Bus 9", "Bus 10"]
    assert hand.diagram.picture.beyond.tolist() == [0, 0, 4, 4]
    hand.keys("Left")
    assert not hand.document.modified
    hand.pane.find()
    hand.answer("22")
    hand.wait()
    assert hand.diagram.focus == ("22",) and hand.selected() == ["Bus 22"]
    hand.click("Bus 17")
    hand.pane.delete()
    assert len(hand.case["branches"]) == 35
    hand.wait()
    hand.keys("Esc")
    assert len(hand.diagram.drawing.centres) == 23


def test_what_if_switches_elements_out_without_touching_the_case(opened, qtbot):
    hand = opened("rts79")
    what_if = hand.pane.what_if

    def verdict():
        qtbot.waitUntil(lambda: what_if.result is not None, timeout=300_000)
        hand.wait()
        return what_if.verdict.text()

    hand.keys("W")
    assert verdict() == "All load is served"
    hand.click("Line L5")
    hand.click("Line L10")
    assert verdict() == "136 MW curtailed"  # the whole load of bus 6
    assert np.flatnonzero(hand.diagram.picture.shading.disc).tolist() == [5]
    assert not hand.document.modified
    hand.document.apply(set_cells(hand.case, "buses", "load_mw", [5], [100]), "Edit")
    assert verdict() == "100 MW curtailed"
    what_if.keep()
    assert hand.document.runs[0].result.stamp.options["out"] == ("L5", "L10")
    hand.click("Line L5")
    assert verdict() == "All load is served"
    hand.keys("Esc")
    assert hand.diagram.overlay is None and not what_if.isVisible()


def test_what_if_gives_no_pass_where_nothing_has_a_rating(opened, qtbot):
    hand = opened("rts79")
    case = hand.case
    unrated = case["branches"].without_column("rating_mva").without_column("emergency_rating_mva")
    hand.document.apply(case.with_tables(unrated), "Edit")
    hand.keys("W")
    what_if = hand.pane.what_if
    qtbot.waitUntil(lambda: what_if.result is not None, timeout=300_000)
    assert what_if.verdict.text() == "Not established"
    assert "No branch has a rating" in what_if.details.text()


def test_what_if_says_what_is_missing(hand, qtbot):
    hand.document.apply(set_cells(hand.case, "branches", "x_pu", [1], [None]), "Edit")
    hand.keys("W")
    qtbot.waitUntil(lambda: hand.pane.what_if.verdict.text() == "No answer", timeout=60_000)
    assert "Sheet Branches, row 3" in hand.pane.what_if.details.text()


@pytest.mark.parametrize("accept", [True, False])
def test_the_picker_returns_what_was_clicked(hand, qtbot, accept):
    hand.document.apply(set_cells(hand.case, "units", "name", [0], ["L2"]), "Rename")

    def use():
        picker = QApplication.activeModalWidget()
        try:
            inside = Hand(qtbot, picker)
            for title in ("Line L1", "Bus B", "Unit L2"):
                inside.click(title)
        finally:
            picker.done(accept)

    QTimer.singleShot(0, use)
    picked = pick_on_diagram(hand.document, ("branches", "units"), ["L1", "other"], hand.pane)
    assert picked == (("other", "unit:L2") if accept else None)
    assert hand.document.selection == {}


def test_exports_hold_the_whole_diagram(hand, tmp_path, save_to):
    hand.document.apply(set_cells(hand.case, "buses", "name", [0], ["<A&>"]), "Rename")
    hand.pane.show_overlay(FLOWS)
    hand.canvas.zoom_by(5)
    save_to(tmp_path / "out")
    hand.keys("P")
    for suffix in ("svg", "pdf"):
        hand.pane.export_to(tmp_path / f"out.{suffix}")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "out.svg").getroot().itertext()}
    assert {"<A&>", "B", "C", "Loading (%)", "65 MW · 130 %"} <= texts
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")
    image = QImage(str(tmp_path / "out.png")).convertToFormat(QImage.Format.Format_RGB32)
    assert QColor(legend_of(hand)["above 100"]).rgb() in np.frombuffer(image.bits(), np.uint32)
    with pytest.raises(InputError, match="could not be written"):
        hand.pane.export_to(tmp_path / "missing" / "out.png")


def test_another_view_needs_only_its_declaration(opened, monkeypatch):
    view = View(
        "By area",
        Part(
            "Node",
            "buses",
            "bar",
            shortcut="B",
            symbols=lambda case: np.where(
                case["buses"].given("load_mw") & (case["buses"]["load_mw"] > 0), "bar", "dot"
            ),
        ),
        (
            Part("Link", "branches", "converter", ("from_bus", "to_bus"), "L"),
            Part("Unit", "units", "unit", ("bus",)),
        ),
        sheet="area",
    )
    for module in (diagram_module, pane_module):
        monkeypatch.setattr(module, "VIEWS", (view, *VIEWS))
    hand = opened("rts96")
    assert len(hand.diagram.drawing.centres) == 24 and hand.pane.sheets.count() == 3
    hand.pane.find()
    hand.answer("325")
    assert hand.diagram.sheet == "C" and hand.selected() == ["Node 325"]
    hand.keys("B", "Return")
    assert hand.case["buses"].cell(73, "area") == "C" and hand.selected() == ["Node C 1"]
    hand.pane.highlight(["branches"], ["B7"])
    assert hand.diagram.sheet == "B" and hand.titles(hand.diagram.lit) == ["Link B7"]
    hand.canvas.repaint()


def test_the_labels_of_ties_keep_apart(opened, monkeypatch):
    hand, written = opened("three-areas"), []
    hand.pane.resize(870, 500)
    hand.wait()
    ties = layer("ties", "Limits help", "h/yr", "risk", ["AB", "BC", "CA"], [1.23] * 3, [600] * 3)
    hand.pane.show_overlay(Overlay("Ties", (ties,)))
    hand.wait()

    def note(_, lines, corner, lean):
        if "h/yr" in lines[0][0]:
            size = labels._extent(lines)
            written.append(QRectF(corner.real, corner.imag, size.real, size.imag))

    monkeypatch.setattr(labels._Labeller, "_write", note)
    hand.canvas.zoom_by(1 / hand.canvas.camera.zoom)
    hand.canvas.grab()
    assert len(written) == 3
    for one, other in combinations(written, 2):
        assert not one.adjusted(-30, -4, 30, 4).intersects(other)
