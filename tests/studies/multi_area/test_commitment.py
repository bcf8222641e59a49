from functools import cache

import numpy as np
import pytest

from gridrel import Case
from gridrel.adequacy.commitment.four_state_model import Demand, Rules, given_need
from tests.studies.multi_area.brute_force import SmallSystem
from tests.studies.multi_area.cases import (
    example,
    many_areas,
    peaking_areas,
    run,
    with_column,
    with_rows,
)

STATE_MW, FAIL, MEND = np.array([50.0, 0.0]), 1 / 200, 1 / 20
RATES = np.array([[0, FAIL], [MEND, 0]])


def test_unit_model_reduces_to_the_four_state_formula():
    """IEEE Task Group on Models for Peaking Service Units (1972), in closed form."""
    idle_h, need_h, start_failure = 30, 5, 0.04
    share, *_ = given_need(STATE_MW, RATES, Rules(start_failure), Demand(1 / idle_h, 0, 1 / need_h))
    factor = (MEND + 1 / idle_h) / (MEND + 1 / idle_h + 1 / need_h)
    ready = 1 / need_h + FAIL * (1 - factor)
    # Per hour in service: failures, and failed starts of a unit that was ready.
    failed = (FAIL + start_failure * ready / (1 - start_failure * (1 - factor))) * factor / MEND
    assert share[1] == pytest.approx(failed / (1 + failed))


def test_unit_that_is_always_needed_keeps_its_own_model():
    rates = np.array([[0, 0.01, 0.002], [0.1, 0, 0.005], [0.03, 0, 0]])
    share, equivalent, _ = given_need(
        np.array([90.0, 60, 0]), rates, Rules(0.1, 2, 5, 5), Demand(0, 0, 0)
    )
    assert share[:3] @ (rates - np.diag(rates.sum(axis=1))) == pytest.approx(0)
    assert share[2] * equivalent[2].sum() == pytest.approx(share[2] * 0.03)


def peaker_case(load_mw, base, **rules):
    """A peaking unit behind a base unit, and a second area with nothing to do."""
    peaker = {"name": "P", "area": "A", "capacity_mw": 50, "mttf_h": 20, "mttr_h": 2}
    return Case.build(
        units=[
            {"name": "B", "area": "A", "capacity_mw": 100, "commitment_priority": 1, **base},
            peaker | {"commitment_priority": 2, **rules},
        ],
        load={"A": load_mw, "B": np.zeros(len(load_mw))},
        ties=[{"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": 10}],
    )


def peaker_duty(case, years):
    methods = {"method": "two-area", "target_cov": 0.5}, {"method": "chronological", "years": years}
    return [run(case, commitment="area", **m).table("duty_cycles").rows()[1] for m in methods]


@pytest.mark.parametrize(
    ("rules", "tolerance"),
    [
        ({}, 0.06),
        ({"start_failure_probability": 0.1}, 0.06),
        ({"start_time_h": 0.2}, 0.06),
        ({"postponable_share": 0.6, "postponement_h": 1}, 0.08),
        ({"derating_mw": 20, "derated_probability": 0.2}, 0.06),
        ({"min_up_h": 1.2, "start_failure_probability": 0.1}, 0.1),
        ({"min_down_h": 0.6}, 0.1),
    ],
)
def test_simulation_follows_the_unit_model_when_outages_call(rules, tolerance):
    """Need is exponential here, so only the two minimum times are approximated."""
    case = peaker_case(np.full(8760, 40.0), {"mttf_h": 3, "mttr_h": 1}, **rules)
    model, simulated = peaker_duty(case, 9)
    assert (model["need_rate"], model["shutdown_rate"]) == pytest.approx((1 / 3, 1))
    for key in ("needed_h", "outage_calls", "unavailability_given_need"):
        assert simulated[key] == pytest.approx(model[key], rel=tolerance)


def test_load_that_is_foreseen_suffers_no_start_delay():
    high = np.cumsum(np.random.default_rng(1).random(8760) < 0.1) % 2
    rules = {"start_time_h": 3, "min_down_h": 4, "start_failure_probability": 0.05}
    rules |= {"mttf_h": 200, "mttr_h": 20}
    case = peaker_case(90 + 40.0 * high, {"forced_outage_rate": 0}, **rules)
    model, simulated = peaker_duty(case, 60)
    assert simulated["calls"] == pytest.approx(model["calls"]) and not simulated["outage_calls"]
    key = "unavailability_given_need"
    assert simulated[key] == pytest.approx(model[key], rel=0.06)


@pytest.mark.parametrize("mode", ["area", "pool"])
def test_start_delay_loses_load_after_every_outage(mode):
    """A perfect standby takes 2 h to start, so a loss lasts until then or until the repair."""
    standby = {"start_time_h": 2, "forced_outage_rate": 0, "mttf_h": None, "mttr_h": None}
    case = peaker_case(np.full(8760, 40.0), {"mttf_h": 300, "mttr_h": 10}, **standby)
    result = run(case, commitment=mode, method="two-area")
    outages, loss_h = 8760 / 310, -10 * np.expm1(-2 / 10)
    for key, each in (("lolf", 1), ("lolh", loss_h), ("eue", 40 * loss_h)):
        assert result[key].value == result[f"{key}_starting"].value
        assert result[key].value == pytest.approx(outages * each, rel=0.01)
    assert result["lold"].value == pytest.approx(loss_h, abs=4 * result["lold"].std_error)


@pytest.mark.parametrize("method", ["two-area", "chronological"])
def test_quick_unit_stands_in_while_a_slow_one_starts(method):
    """It is called before load is lost, so only the first quarter hour has no reserve."""
    perfect = {"area": "A", "capacity_mw": 50, "forced_outage_rate": 0}
    base = {"area": "A", "capacity_mw": 50, "mttf_h": 200, "mttr_h": 10}
    units = [base, base, perfect | {"start_time_h": 6}, perfect | {"start_time_h": 0.25}]
    case = Case.build(
        units=[unit | {"name": f"G{n}"} for n, unit in enumerate(units)],
        load={"A": np.full(8760, 50.0), "B": np.zeros(8760)},
        area_policies={"area": ["A"], "spinning_reserve_mw": [50]},
    )
    lolf = run(case, commitment="area", method=method, years=400, target_cov=0.01)["lolf"]
    first_outages = 8760 * (200 / 210) ** 2 * 2 / 200
    assert lolf.value == pytest.approx(first_outages * 0.25 / 200, abs=3 * lolf.std_error)
    assert lolf.std_error < 0.25 * lolf.value


def test_starts_in_one_area_do_not_depend_on_the_load_of_another():
    unit = {"capacity_mw": 40, "mttf_h": 30, "mttr_h": 8, "start_time_h": 6}
    units = [unit | {"name": f"{area}{n}", "area": area} for area in "AB" for n in range(3)]
    load_mw = np.resize([15.0, 15, 15, 70, 70, 70], 8760)
    beside_idle, beside_short = (
        run(
            Case.build(units=units, load={"A": load_mw, "B": other_mw}),
            method="chronological",
            commitment="area",
            years=3,
        ).table("areas")["eue"][0]
        for other_mw in (0 * load_mw, 200 - load_mw)
    )
    assert beside_idle == pytest.approx(beside_short) and beside_idle > 0


@cache
def slow_starters():
    """Two areas with ample plant, whose load is lost almost only while units start."""
    shape = 1 + 0.3 * np.sin(np.arange(8760) * np.pi / 12)
    unit = {"mttf_h": 150, "mttr_h": 10, "start_time_h": 1.5, "min_down_h": 3}
    return Case.build(
        units=[
            unit | {"name": f"{area}{n}", "area": area, "capacity_mw": mw, "commitment_priority": n}
            for area in "AB"
            for n, mw in enumerate([100, 80, 60, 40, 40, 30, 30, 30, 30, 30], start=1)
        ],
        load={"A": 200 * shape, "B": 170 * np.roll(shape, 2)},
        ties=[
            {"name": "T", "from_area": "A", "to_area": "B", "capacity_mw": 30}
            | {"outage_rate": 30, "repair_h": 8}
        ],
        area_policies={"area": ["A", "B"], "spinning_reserve_mw": [60, 60]},
    )


@pytest.mark.parametrize("mode", ["area", "pool"])
def test_methods_agree_on_the_risk_while_units_start(mode):
    model = run(slow_starters(), commitment=mode, method="two-area", target_cov=0.05)
    simulated = run(slow_starters(), commitment=mode, method="chronological", years=30)
    assert model["lolf_starting"].value > 0.9 * model["lolf"].value
    for key in ("lolh", "eue", "lolf", "lolf_isolated"):
        error = np.hypot(model[key].std_error, simulated[key].std_error)
        assert abs(model[key].value - simulated[key].value) < 3 * error < 0.3 * model[key].value


@cache
def three_areas(mode):
    effort = {"clusters": 20, "max_sets": 500, "max_samples": 16_000}
    return run(example("three-areas"), commitment=mode, **effort)


@pytest.mark.parametrize("mode", ["area", "pool"])
def test_duty_cycles_of_the_two_methods_agree(mode):
    case, model = example("three-areas"), three_areas(mode).table("duty_cycles")
    simulated = run(case, commitment=mode, method="chronological", years=20).table("duty_cycles")
    often = np.array(model["needed_h"]) > 2500
    assert model["unit"] == simulated["unit"] and often.sum() > 30
    needed_h, calls = (np.array(model[key])[often] for key in ("needed_h", "calls"))
    assert np.array(simulated["needed_h"])[often] == pytest.approx(needed_h, rel=0.05)
    # In pool mode each sampled state stands for about one call, so calls scatter like a count.
    assert np.all(np.abs(np.array(simulated["calls"])[often] - calls) < 4 * np.sqrt(calls + 1))


def test_pool_without_ties_commits_like_areas():
    case = with_column(example("two-areas"), "ties", "capacity_mw", 0)
    area, pool = (
        run(case, method="two-area", commitment=mode).table("duty_cycles")
        for mode in ("area", "pool")
    )
    for key in ("needed_h", "calls"):
        assert np.all(np.abs(np.subtract(pool[key], area[key])) < 3 * np.sqrt(area[key]) + 0.1)


def test_pool_is_more_reliable_than_areas_but_waits_more_for_starts():
    area, pool = three_areas("area"), three_areas("pool")
    for key in ("lolh", "eue"):
        assert pool[key].interval[1] < area[key].interval[0]
    assert pool["lolf_starting"].value > area["lolf_starting"].value


def test_system_risk_does_not_depend_on_sharing():
    options = {"commitment": "pool", "load_model": "correlated", "clusters": 8, "target_cov": 0.2}
    own, shared = (run(peaking_areas(), sharing=s, **options) for s in ("none", "proportional"))
    for key in ("lolh", "eue", "lolf"):
        assert own[key].value == pytest.approx(shared[key].value)
    assert sum(shared.table("areas")["lolh"]) > sum(own.table("areas")["lolh"])


def test_units_that_must_run_or_are_always_needed_are_as_without_commitment():
    case = example("two-areas")
    plain = run(case, method="two-area")
    reserved = with_rows(case, area_policies={"area": ["A", "B"], "spinning_reserve_mw": [5e3] * 2})
    for changed in (with_column(case, "units", "must_run", True), reserved):
        for mode in ("area", "pool"):
            result = run(changed, method="two-area", commitment=mode)
            for key in ("lolh", "eue", "lolf"):
                assert result[key].value == pytest.approx(plain[key].value)


@pytest.mark.parametrize("mode", ["area", "pool"])
def test_simulated_risk_matches_the_equivalents_where_units_are_always_needed(mode):
    """Postponement then acts alone, and the equivalents are exact."""
    case = with_column(SmallSystem(4, 3).case(), "units", "postponable_share", 0.5)
    case = with_column(case, "units", "postponement_h", 100)
    case = with_rows(case, area_policies={"area": list("ABC"), "spinning_reserve_mw": [500] * 3})
    exact = run(case, commitment=mode)
    simulated = run(case, commitment=mode, method="chronological", years=2500)
    assert exact["lolh"].value < 0.95 * run(case)["lolh"].value
    for key in ("lolh", "eue", "lolf"):
        assert abs(simulated[key].value - exact[key].value) < 4 * simulated[key].std_error


def test_ten_areas_in_pool_mode():
    result = run(many_areas(10, 3, 0.7), commitment="pool", max_sets=500, max_samples=10_000)
    assert 0 < result["lolh"].value < result["lolh_isolated"].value
    assert len(result.table("duty_cycles")) == 30
    assert any("not exact" in assumption for assumption in result.assumptions)
