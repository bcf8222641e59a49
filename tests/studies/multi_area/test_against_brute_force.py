from functools import cache

import numpy as np
import pytest

import gridrel
from gridrel.adequacy.analytical import decomposition
from tests.studies.multi_area.brute_force import SmallSystem

SYSTEMS = {
    "two": SmallSystem(1, 2),
    "two with a contract": SmallSystem(2, 2, contract=((1, 0), 15)),
    "two with an exporter": SmallSystem(3, 2, contract=((0, 1), 30), no_load=0),
    "three": SmallSystem(4, 3),
    "three with priorities": SmallSystem(5, 3, priority=[2, 1, 2]),
    "three with a contract": SmallSystem(6, 3, contract=((0, 1, 2), 10), priority=[3, 2, 1]),
    "four": SmallSystem(7, 4, priority=[1, 2, 2, 1]),
}
CASES = [(name, "none") for name in SYSTEMS]
CASES += [(name, "proportional") for name in ("two", "two with an exporter", "three", "four")]


@cache
def expected(name, sharing):
    return SYSTEMS[name].solve(sharing == "proportional")


def compare(name, sharing, **options):
    """Every index of the system, the areas and the ties: exact, or within four standard errors."""
    system, (indices, limiting) = SYSTEMS[name], expected(name, sharing)
    result = gridrel.run("multi-area", system.case(), sharing=sharing, tie_curve=False, **options)
    pairs = []
    for key, values in indices.items():
        pairs.append((result[key].value, result[key].std_error, values[0]))
        if key != "eue":
            joint = result[f"{key}_joint"]
            pairs.append((joint.value, joint.std_error, values[1]))
        for row, value in zip(result.table("areas").rows(), values[2:], strict=True):
            pairs.append((row[key], row.get(f"{key}_std_error"), value))
    for row in result.table("ties").rows():
        leg = system.names.index(row["from_area"]), system.names.index(row["to_area"])
        pairs.append((row["limiting_h"], row.get("limiting_h_std_error"), limiting[leg]))
    value, error, truth = np.nan_to_num(np.array(pairs, float)).T
    assert truth[0] > 0
    assert np.all(np.abs(value - truth) <= 4 * error + 1e-9), np.column_stack([value, error, truth])
    return result


@pytest.mark.parametrize(("name", "sharing"), CASES)
def test_decomposition_of_a_small_system_is_exact(name, sharing):
    assert compare(name, sharing, method="decomposition")["lolf"].std_error is None


@pytest.mark.parametrize(("name", "sharing"), [case for case in CASES if "two" in case[0]])
def test_two_area_method_is_exact(name, sharing):
    compare(name, sharing, method="two-area")


@pytest.mark.parametrize(("name", "sharing"), CASES[3:])
def test_sampling_the_remainder(name, sharing, monkeypatch):
    monkeypatch.setattr(decomposition, "_MOST_LISTED", 0)
    result = compare(name, sharing, method="decomposition", clusters=2, max_sets=20)
    assert result["lolf"].std_error > 0
    _, loss_h, open_h = result.table("sets")["hours"]
    assert loss_h <= expected(name, sharing)[0]["lolh"][0] <= loss_h + open_h


@pytest.mark.parametrize(("name", "sharing"), CASES[1:])
def test_chronological_simulation(name, sharing):
    compare(name, sharing, method="chronological", years=8000)
