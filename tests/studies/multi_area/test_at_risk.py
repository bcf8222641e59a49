"""The equivalents at risk, against closed forms and against the simulation."""

import numpy as np
import pytest

from gridrel import Case
from gridrel.adequacy.areas import AreaSettings, AreaSystem
from gridrel.adequacy.commitment.four_state_model import Demand, Rules, given_need
from gridrel.adequacy.commitment.records import CommittedUnits
from gridrel.adequacy.commitment.state_sampler import StateSampler, Variables
from gridrel.system.system import System
from tests.studies.multi_area.cases import peaking_areas, run, two_rts, with_column

FAIL, MEND, START_FAILURE = 1 / 100, 1 / 40, 0.03


def test_stressed_states_reach_rare_losses_with_true_weights():
    system = AreaSystem.of(
        System.of(two_rts()), AreaSettings("two-area", 0.05, 1, commitment="area")
    )
    plant = CommittedUnits.of(system)
    units = len(plant.units)
    shares = system.fleet.probability[plant.units["component"]]
    sampler = StateSampler.of(Variables.of(plant, shares, system.points), 0.1)
    point, state, weight = sampler.draw(np.random.default_rng(1), 100_000)
    margin_mw = plant.state_mw[np.arange(units), state[:, :units]] @ plant.in_area
    margin_mw -= system.points.net_mw[point]
    lost = (margin_mw.sum(axis=1) < -1e-6) | (margin_mw.min(axis=1) < -300 * state[:, -1] - 1e-6)
    assert lost.mean() > 0.1
    assert weight.mean() == pytest.approx(1, abs=0.03)
    assert 8736 * (weight * lost).mean() == pytest.approx(2.04901, rel=0.03)


def hours_out(needed):
    """By hour, the mean chance that a unit is out if it runs in just these hours of each year."""
    out, found = 0.0, np.zeros(len(needed))
    for hour in range(-2000, len(needed)):
        if needed[hour] and not needed[hour - 1]:
            out += (1 - out) * START_FAILURE
        rate, limit = (FAIL + MEND, FAIL / (FAIL + MEND)) if needed[hour] else (MEND, 0.0)
        found[hour] = limit + (out - limit) * -np.expm1(-rate) / rate
        out = limit + (out - limit) * np.exp(-rate)
    return found


def test_unit_that_matters_only_in_its_season_has_that_season_s_outages():
    """It is on reserve for one hour a week all year, and serves load daily for four weeks."""
    hour = np.arange(8736)
    serving = (hour // 168 >= 48) & (hour % 24 >= 8) & (hour % 24 < 20)
    needed = serving | (hour % 168 == 12)
    peaker = {"mttf_h": 1 / FAIL, "mttr_h": 1 / MEND, "start_failure_probability": START_FAILURE}
    case = Case.build(
        units=[
            {"name": "B", "area": "A", "capacity_mw": 100, "forced_outage_rate": 0},
            {"name": "P", "area": "A", "capacity_mw": 50, **peaker},
        ],
        load={"A": 50 + 45.0 * needed + 35.0 * serving, "B": 0.0 * hour},
        ties=[{"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": 10}],
        area_policies={"area": ["A"], "spinning_reserve_mw": [10]},
    )
    result, out = (
        run(case, method="two-area", commitment="area", target_cov=0.005),
        hours_out(needed),
    )
    assert result["lolh"].value == pytest.approx(out[serving].sum(), rel=0.01)
    assert result["eue"].value == pytest.approx(30 * out[serving].sum(), rel=0.01)
    missing = result.table("duty_cycles")["unavailability_given_need"][1]
    assert missing == pytest.approx(out[needed].mean(), rel=0.02)


def test_needs_that_do_come_at_random_give_the_four_state_model():
    peaker = {"mttf_h": 1 / FAIL, "mttr_h": 1 / MEND, "start_failure_probability": START_FAILURE}
    case = Case.build(
        units=[
            {"name": "B", "area": "A", "capacity_mw": 100, "forced_outage_rate": 0},
            {"name": "P", "area": "A", "capacity_mw": 50, **peaker},
        ],
        load_states={
            "state": ["low", "high"],
            "area": ["A", "A"],
            "load_mw": [50, 130],
            "probability": [0.8, 0.2],
        },
        load_transitions={
            "from_state": ["low", "high"],
            "to_state": ["high", "low"],
            "frequency": [219, 219],
        },
    )
    rates, demand = np.array([[0, FAIL], [MEND, 0]]), Demand(1 / 32, 0, 1 / 8)
    out = given_need(np.array([50.0, 0]), rates, Rules(START_FAILURE), demand).probability[1]
    result = run(case, commitment="area", target_cov=0.005)
    for key, each in (("lolh", 1), ("lolf", MEND + 1 / 8)):
        index = result[key]
        assert abs(index.value - 1752 * out * each) < 3 * index.std_error < 0.04 * index.value


@pytest.mark.parametrize("mode", ["area", "pool"])
def test_methods_agree_with_every_rule_at_once(mode):
    model = run(peaking_areas(), commitment=mode, method="two-area")
    simulated = run(peaking_areas(), commitment=mode, method="chronological", years=400)
    for key in ("lolh", "eue", "lolf", "lolh_isolated", "eue_isolated", "lolf_isolated"):
        error = np.hypot(model[key].std_error, simulated[key].std_error)
        assert abs(model[key].value - simulated[key].value) < 3 * error < 0.11 * model[key].value
    key = "unavailability_given_need"
    assert model.table("duty_cycles")[key] == pytest.approx(
        simulated.table("duty_cycles")[key], rel=0.06
    )


@pytest.mark.parametrize("method", ["two-area", "chronological"])
def test_point_of_the_tie_curve_is_the_study_with_that_tie(method):
    options = {"commitment": "pool", "method": method, "years": 30, "target_cov": 0.1}
    curve = run(peaking_areas(), tie_curve=True, curve_mw=(150,), **options).table("tie_capacity")
    point = curve.rows()[-1]
    direct = run(with_column(peaking_areas(), "ties", "capacity_mw", 150), **options)
    for key in ("lolh", "eue", "lolf"):
        error = np.hypot(direct[key].std_error, point[f"{key}_std_error"])
        allowed = 3 * error if method == "two-area" else 1e-9
        assert point[key] == pytest.approx(direct[key].value, abs=allowed)


def test_methods_agree_where_most_outages_wait_for_a_week():
    case = peaking_areas(postponable_share=0.8, postponement_h=168)
    model = run(case, commitment="pool", method="two-area")
    simulated = run(case, commitment="pool", method="chronological", years=150)
    for key in ("lolh", "lolf"):
        error = np.hypot(model[key].std_error, simulated[key].std_error)
        assert abs(model[key].value - simulated[key].value) < 3 * error < 0.15 * model[key].value
    assert not model.warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mttr_h": 200, "start_failure_probability": 0.1}, "Failed starts take"),
        ({"min_up_h": 400}, "over a week"),
    ],
)
def test_data_beyond_the_model_is_warned_of(changes, words):
    case = peaking_areas(start_time_h=0, min_down_h=0, **changes)
    result = run(case, commitment="area", method="two-area", load_model="correlated", clusters=8)
    assert any(words in warning and "chronological" in warning for warning in result.warnings)


def test_order_of_rows_does_not_matter():
    case = peaking_areas()
    turned = case.with_tables(case["units"].take(np.arange(len(case["units"]))[::-1]))
    options = {"commitment": "pool", "load_model": "correlated", "clusters": 8, "target_cov": 0.2}
    assert run(turned, **options).tables == run(case, **options).tables


def test_errors_of_simulated_duty_cycles_match_their_scatter():
    options = {"commitment": "area", "method": "chronological", "years": 4}
    rows = [
        run(peaking_areas(), seed=n, **options).table("duty_cycles").rows()[8] for n in range(25)
    ]
    for key in ("needed_h", "unavailability_given_need"):
        error = np.sqrt(np.mean([row[f"{key}_std_error"] ** 2 for row in rows]))
        assert np.std([row[key] for row in rows], ddof=1) == pytest.approx(error, rel=0.4)


def test_errors_of_sampled_equivalents_match_their_scatter():
    case = peaking_areas(start_time_h=0, min_down_h=0)
    options = {
        "commitment": "area",
        "method": "two-area",
        "load_model": "correlated",
        "clusters": 8,
    }
    found = [run(case, seed=seed, **options)["lolh"] for seed in range(8)]
    scatter = np.std([index.value for index in found], ddof=1)
    assert 0.5 < scatter / np.sqrt(np.mean([index.std_error**2 for index in found])) < 2
