from collections import Counter

import pytest

from gridrel import Case, check_case
from gridrel.model.tables import SCHEMAS
from gridrel.model.validation import check_table

GOOD = {"name": "G1", "capacity_mw": 10, "bus": "1"}


@pytest.mark.parametrize(
    ("cells", "column", "words"),
    [
        ({"capacity_mw": "ten"}, "Capacity (MW)", "“ten” is not a number"),
        ({"capacity_mw": "inf"}, "Capacity (MW)", "is not a number"),
        ({"capacity_mw": None}, "Capacity (MW)", "A value is needed"),
        ({"mttr_h": -1}, "MTTR (h)", "at least 0"),
        ({"forced_outage_rate": 5}, "Forced outage rate", "write 5 % as 0.05"),
        ({"name": "G1"}, "Name", "used further up"),
        ({"bus": 9}, "Bus", "“9” is not in the Buses table"),
        ({"in_service": "maybe"}, "In service", "is not yes or no"),
    ],
)
def test_a_problem_names_sheet_row_and_column(cells, column, words):
    case = Case.build(units=[GOOD, GOOD | {"name": "G2"} | cells], buses={"name": [1]})
    (problem,) = check_case(case)
    assert problem.describe(case).startswith(f"Sheet Units, row 3, column {column}: ")
    assert words in problem.message


def test_only_the_columns_asked_for_are_checked():
    case = Case.build(units=[GOOD | {"qmax_mvar": "n/a"}])
    assert check_table(case, "units", "name", "capacity_mw") == []


def test_unreadable_text_moves_with_its_row():
    units = Case.build(units={"capacity_mw": [1, "x", 3]})["units"]
    assert units.with_blank_rows(0, 1).without_rows([1]).cells("capacity_mw") == [None, "x", 3]
    assert units.with_cells("capacity_mw", [1], [2]).unreadable == {}


def test_the_hash_ignores_the_drawing_and_column_order():
    case = Case.build(buses={"name": [1], "load_mw": [5.0]})
    cosmetic = next(c.key for c in SCHEMAS["buses"].columns if c.cosmetic)
    assert (
        Case.build(buses={"load_mw": [5], "name": ["1"], cosmetic: [3]}).digest() == case.digest()
    )
    assert Case.build(buses={"name": [1], "load_mw": [5.000001]}).digest() != case.digest()


def test_every_table_and_column_is_unique_and_explained():
    assert len({schema.title.casefold() for schema in SCHEMAS.values()}) == len(SCHEMAS)
    for schema in SCHEMAS.values():
        assert schema.help and len(schema.title) <= 31
        names = Counter([c.key for c in schema.columns] + [f" {c.header}" for c in schema.columns])
        assert names.most_common(1)[0][1] == 1, schema.key
        for column in schema.columns:
            assert column.help, (schema.key, column.key)
            assert set(column.refers_to) <= {*SCHEMAS, "areas"}
