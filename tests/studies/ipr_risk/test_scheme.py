"""Structures, classes and Markov chains."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from gridrel.model.edits import set_cells
from tests.studies.ipr_risk.cases import changed, classes, reduced_chain, run, thesis


def blocks(*rows):
    return [dict(zip(("name", "arrangement", "members", "needed"), r, strict=False)) for r in rows]


def test_the_thesis_s_sixteen_states_merge_and_classify_as_it_says():
    states = run().table("states")
    by_class = {"C1": [9], "C2": [0], "C3": [3, 4, 10], "C4": [1, 2, 5, 6, 7, 8, 11]}
    assert {
        c: [i for i, own in enumerate(states["class"]) if own == c] for c in by_class
    } == by_class
    assert states["merged"] == (1, 2, 1) * 4


@pytest.mark.parametrize("upkeep", [{}, {"repair_h": 200.0, "detected_share": 0.7}])
def test_the_reduced_chain_gives_the_same_classes(upkeep):
    result = run(arrangement="software-doubled", beta=0.2, period_yr=3, **upkeep)
    generator, names = reduced_chain(result)
    after = expm(3 * generator)[0]
    assert len(names) < len(result.table("states")) < sum(result.table("states")["merged"])
    assert [after[names == f"C{n}"].sum() for n in "1234"] == pytest.approx(classes(result), 1e-9)
    assert sum(result.table("states")["probability"]) == pytest.approx(1)


def test_tests_and_repairs_give_the_textbook_unavailability():
    case = changed(scheme_components=[{"name": "Relay", "failure_rate": 0.4}])
    exposure = 0.4 * 730 / 8760
    tested = run(case, test_interval_h=730.0, timing="average")["fails_to_act"].value
    assert tested == pytest.approx(1 + np.expm1(-exposure) / exposure, rel=1e-9)
    worst = run(case, test_interval_h=8000.0)["fails_to_act"].value
    assert worst == pytest.approx(-np.expm1(-0.4 * 8000 / 8760), rel=1e-9)
    speed = 0.4 + 8760 / 5
    repaired = run(case, repair_h=5.0, timing="average")["fails_to_act"].value
    assert repaired == pytest.approx(0.4 / speed * (1 - 1 / speed), rel=1e-9)


def test_quick_repair_does_not_hide_needless_operations():
    part = {"name": "Relay", "failure_rate": 2.0, "effect": "acts falsely", "repair_h": 1.0}
    result = run(changed(scheme_components=[part]), needless_cost=1000.0)
    assert result["needless_operations"].value == pytest.approx(2 / (1 + 2 / 8760), rel=1e-6)
    assert result["risk_with"].value == pytest.approx(2000, rel=1e-3)


def test_a_repair_can_set_off_a_needless_operation():
    parts = [
        {"name": "Relay", "kind": "relay", "failure_rate": 1e4, "effect": "acts falsely"},
        {"name": "Breaker", "kind": "breaker", "failure_rate": 50.0, "repair_h": 8760 / 150},
    ]
    returns = 150 * 0.25 * (1 - 1 / 200)
    found = run(changed(scheme_components=parts))["needless_operations"].value
    assert found == pytest.approx(1 + returns, rel=1e-3)


def test_a_bypass_stands_in_for_a_failed_path_and_blocks_its_false_commands():
    breakers, control = np.exp(-2 * 0.00672), 0.95 * np.exp(-1 / 9.5)
    result = run(bypass_success=0.7)
    acts = breakers * (control + 0.7 * (1 - control))
    assert classes(result) == pytest.approx([0, acts, 0, 1 - acts])
    assert result["reliability"].value == pytest.approx(acts)
    rows = blocks(
        ("All", "series", "Round, Breaker 1, Breaker 2"),
        ("Round", "bypass", "Control"),
        ("Control", "series", "Router, Software"),
    )
    direct = run(changed(scheme_blocks=rows))
    assert direct["reliability"].value == pytest.approx(breakers)
    assert [line.style for line in direct.chart("block_diagram").series] == ["line", "dashed"]


def test_a_component_in_two_paths_fails_both_at_once():
    parts = {"name": [*"ABCDE"], "reliability": [0.9] * 5}
    paths = {"AB": "A, B", "CD": "C, D", "AED": "A, E, D", "CEB": "C, E, B"}
    rows = blocks(
        ("Bridge", "parallel", ", ".join(paths)), *((n, "series", m) for n, m in paths.items())
    )
    result = run(changed(scheme_components=parts, scheme_blocks=rows))
    assert result["reliability"].value == pytest.approx(np.polyval([2, -5, 2, 2, 0, 0], 0.9))
    cuts = {frozenset(text.split(", ")) for text in result.table("cut_sets")["cut_set"]}
    assert cuts == set(map(frozenset, ("AC", "BD", "AED", "CEB")))


def test_a_vote_among_thirty_with_a_common_cause_is_exact():
    names = [f"Sensor {n}" for n in range(30)]
    case = changed(
        scheme_components={"name": names, "reliability": [0.8] * 30},
        scheme_blocks=blocks(("Vote", "k of n", ", ".join(names), 20)),
        scheme_common_causes=[{"name": "DC", "components": ", ".join(names), "failure_rate": 0.01}],
    )
    result = run(case)
    works = np.exp(-0.01) * stats.binom.sf(19, 30, 0.8)
    assert result["fails_to_act"].value == pytest.approx(1 - works)
    assert any("too many to list" in text for text in result.assumptions)


def test_sensitivities_are_those_of_running_again():
    result = run(needless_cost=5e4, component="Software")
    doubled = set_cells(thesis(), "scheme_components", "failure_rate", [1], [-2 * np.log(0.95)])
    row = next(row for row in result.table("sensitivity").rows() if row["cause"] == "Software")
    assert row["risk_doubled"] == pytest.approx(run(doubled, needless_cost=5e4)["risk_with"].value)
    curve = result.chart("mtbf").series[1]
    case = set_cells(thesis(), "scheme_components", "failure_rate", [1], [1 / curve.x[0]])
    assert curve.y[0] == pytest.approx(run(case, needless_cost=5e4)["risk_with"].value)


def test_the_boxes_of_the_diagram_do_not_overlap():
    boxes = run(arrangement="chain-doubled", bypass_success=0.5).chart("block_diagram").boxes
    assert len(boxes) == 7
    for at, a in enumerate(boxes):
        for b in boxes[:at]:
            assert a.left > b.right or b.left > a.right or a.bottom > b.top or b.bottom > a.top
