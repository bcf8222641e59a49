import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridrel import Cancelled, Progress, read_case
from gridrel.network.layout import arrange, place_missing, project
from gridrel.network.layout.grid import snap


def cross(a, b, c, d):
    """Whether segments ab and cd, of complex points, cross strictly."""

    def side(p, q, r):
        return (np.conj(q - p) * (r - p)).imag.round(6)

    return (side(a, b, c) * side(a, b, d) < 0) & (side(c, d, a) * side(c, d, b) < 0)


def crossings(cells, edges):
    a, b = (cells @ [1, 1j])[np.unique(np.sort(edges), axis=0)].T
    return cross(a[:, None], b[:, None], a, b).sum() // 2


def assert_own_cells(cells):
    assert np.array_equal(cells, cells.round()) and len(np.unique(cells, axis=0)) == len(cells)


def mesh(side):
    index = np.arange(side * side).reshape(side, side)
    across, down = (index[:, :-1], index[:, 1:]), (index[:-1], index[1:])
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in (across, down)])


@given(st.integers(1, 9), st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=12))
def test_any_graph_gets_a_cell_per_node(count, pairs):
    assert_own_cells(arrange(count, np.array(pairs, int).reshape(-1, 2) % count))


def test_no_nodes():
    assert arrange(0, np.zeros((0, 2), int)).shape == (0, 2)


def test_rts_has_no_more_crossings_than_the_example_in_any_order_of_branches():
    case = read_case("example:rts79")
    ends = [
        [case["buses"].row_of[name] for name in case["branches"][key]]
        for key in ("from_bus", "to_bus")
    ]
    edges = np.array(ends).T
    drawn = np.column_stack([case["buses"]["diagram_x"], case["buses"]["diagram_y"]])
    cells = arrange(24, edges)
    assert crossings(cells, edges) <= min(crossings(drawn, edges), 3)
    assert np.array_equal(cells, arrange(24, edges[::-1, ::-1]))


def test_a_large_mesh_is_unfolded():
    edges = np.random.default_rng(1).permutation(225)[mesh(15)]
    cells = arrange(225, edges)
    assert_own_cells(cells)
    assert crossings(cells, edges) == 0


def test_a_crowd_at_one_point_gets_cells_near_it():
    cells = snap(np.zeros((400, 2)))
    assert_own_cells(cells)
    assert np.abs(cells).max() <= 21


def test_a_map_keeps_its_order_across_the_date_line_and_parts_shared_sites():
    latitude, longitude = (
        np.array([-40, -40, -40, -35, np.nan]),
        np.array([175, -175, -175, 175, np.nan]),
    )
    cells = project(latitude, longitude, np.array([[3, 4]]))
    assert_own_cells(cells)
    assert cells[0, 0] < cells[1, 0] and cells[3, 1] < cells[0, 1]
    assert np.abs(cells[4] - cells[3]).max() == 1


def test_missing_nodes_are_added_without_moving_the_others():
    places = np.array([[0.0, 0], [0, 1], *[[np.nan] * 2] * 4])
    filled = place_missing(places, np.array([[0, 1], [1, 2], [2, 3], [4, 5]]))
    assert_own_cells(filled)
    assert np.array_equal(filled[:2], places[:2])
    assert filled[4:, 1].min() > filled[:4, 1].max()


def test_a_layout_can_be_cancelled():
    progress = Progress()
    progress.cancel()
    with pytest.raises(Cancelled):
        arrange(900, mesh(30), check=progress.check)
