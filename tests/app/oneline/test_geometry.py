from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel import Case, read_case
from gridrel_app.oneline.drawing import Drawing, distances
from gridrel_app.oneline.gaps import with_gaps
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.placement import read_points, stored_centres, write_points
from gridrel_app.oneline.views import NETWORK
from tests.network.test_layout import cross


def drawn(case):
    graph = Graph.of(NETWORK, case)
    return Drawing.of(graph, stored_centres(graph))


def strokes(drawing, element):
    own = drawing.owner == element
    return drawing.start[own], drawing.end[own]


@pytest.mark.parametrize(
    "other", [200j, -200j, 20 + 130j, 180 + 130j, -360 + 130j, 180, -540, 180 - 260j]
)
@pytest.mark.parametrize("angle", [0, 90])
def test_parallel_circuits_neither_touch_nor_cross(other, angle):
    other *= np.exp(1j * np.radians(angle))
    buses = {
        "name": ["A", "B"],
        "diagram_x": [0.0, other.real],
        "diagram_y": [0.0, other.imag],
        "diagram_angle_deg": [angle] * 2,
    }
    drawing = drawn(
        Case.build(buses=buses, branches={"from_bus": list("ABA"), "to_bus": list("BAB")})
    )
    for first, second in combinations((2, 3, 4), 2):
        (a, b), (c, d) = strokes(drawing, first), strokes(drawing, second)
        assert not cross(a[:, None], b[:, None], c, d).any()
        assert min(distances(point, c, d).min() for point in (*a, *b)) > 6


@given(st.data())
def test_every_circuit_and_symbol_has_a_tap_of_its_own_on_its_bar(data):
    def column(values, size):
        return data.draw(st.lists(values, min_size=size, max_size=size))

    names, places = st.sampled_from("ABCD"), st.integers(-30, 30).map(lambda n: 10.0 * n)
    buses = {"name": list("ABCD"), "diagram_x": column(places, 4), "diagram_y": column(places, 4)}
    buses["diagram_angle_deg"] = column(st.sampled_from([0, 30, 90]), 4)
    branches = {"from_bus": column(names, 9), "to_bus": column(names, 9)}
    drawing = drawn(Case.build(buses=buses, branches=branches, units={"bus": column(names, 9)}))
    graph = drawing.graph
    for element in range(graph.edges.start, len(graph)):
        for tap, node in zip(drawing.taps[element], graph.ends[element], strict=True):
            assert distances(tap, *strokes(drawing, node)) < 1e-6
            assert distances(tap, *strokes(drawing, element)).min() < 1e-6
    for first, second in combinations(range(graph.hanging.start, len(graph)), 2):
        if graph.ends[first, 0] == graph.ends[second, 0]:
            assert abs(drawing.anchor[first] - drawing.anchor[second]) > 17


@pytest.mark.parametrize("name", ["rbts", "rts79", "rts96"])
def test_in_the_examples_each_element_can_be_clicked_and_no_line_runs_over_a_bar(name):
    drawing = drawn(read_case(f"example:{name}"))
    graph = drawing.graph
    assert [drawing.element_at(at, 3) for at in drawing.anchor] == list(range(len(graph)))
    bars, lines = graph.arity[drawing.owner] == 0, graph.arity[drawing.owner] == 2
    assert not cross(
        drawing.start[bars, None], drawing.end[bars, None], drawing.start[lines], drawing.end[lines]
    ).any()


def test_rts_has_its_five_transformers_between_230_kv_above_and_138_kv_below():
    drawing = drawn(read_case("example:rts79"))
    graph = drawing.graph
    assert sorted(graph.names[graph.symbols == "transformer"]) == ["L14", "L15", "L16", "L17", "L7"]
    assert drawing.centres[10:].imag.max() < drawing.centres[:10].imag.min()


def test_a_line_has_a_gap_where_it_runs_over_another_bus():
    start, end = np.array([-30, -30 + 50j, -50j, 40 - 50j]), np.array([30, 30 + 50j, 50j, 40 + 50j])
    ends = np.array([[0, 0], [1, 1], [2, 1], [2, 3]])
    stroke, first, last = with_gaps(start, end, np.arange(4) < 2, ends, 5)
    assert stroke.tolist() == [0, 1, 2, 2, 3]
    assert (last[2], first[3], last[3]) == pytest.approx((-5j, 5j, 50j))


def test_points_survive_as_text():
    assert read_points(write_points([1 - 2.5j, -1234567.5 + 0j])) == [1 - 2.5j, -1234567.5]
    assert [read_points(text) for text in ("", "1", "1 2 3", "1 inf", "a b")] == [[]] * 5
