import pytest

from gridrel import Case, InputError
from gridrel.model.edits import merge_table, rename_series, set_cells

CASE = Case.build(
    units={"name": ["G1", "G2"], "bus": ["1", "2"], "area": ["A", "A"], "capacity_mw": [5, 6]},
    buses={"name": ["1", "2"]},
    load={"hour": [1, 2], "A": [3, 4]},
)


def test_references_follow_a_rename_unless_the_name_is_shared():
    assert set_cells(CASE, "buses", "name", [0], ["X"])["units"].cells("bus") == ["X", "2"]
    assert set_cells(CASE, "buses", "name", [0], ["2"])["units"].cells("bus") == ["1", "2"]
    assert rename_series(CASE, "load", "A", "B")["units"].cells("area") == ["B", "B"]


def test_an_update_refuses_two_rows_for_one_name():
    twice = Case.build(units={"name": ["G1", "G1"], "capacity_mw": [1, 2]})["units"]
    with pytest.raises(InputError, match="2 rows would update “G1”"):
        merge_table(CASE, twice, "update")


def test_series_update_only_over_the_same_hours():
    def load(values):
        return Case.build(load={"B": values})["load"]

    assert list(merge_table(CASE, load([7, 8]), "update")["load"].series()) == ["A", "B"]
    with pytest.raises(InputError, match="same hours"):
        merge_table(CASE, load([7]), "update")
