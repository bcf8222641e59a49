import numpy as np
import pytest

import gridrel
from gridrel import Case, InputError
from gridrel.model.edits import append_rows
from tests.validation.decisions import direct_search, with_firm, with_load, without

RBTS = gridrel.read_case("example:rbts")


def value(case, **options):
    return gridrel.run("capacity-value", case, **options)


def risk(case, metric="eue", study="static", **options):
    return gridrel.run(study, case, **options)[metric].value


@pytest.mark.parametrize("metric", ["lolh", "eue", "lole_daily_peak"])
def test_a_firm_unit_is_worth_its_capacity_even_where_risk_moves_in_wide_steps(metric):
    units = {"name": ["A", "B"], "capacity_mw": [50, 50], "forced_outage_rate": [0.1, 0.1]}
    result = value(
        with_firm(Case.build(units=units, load={"S": [60] * 24}), 20), unit=["Firm"], metric=metric
    )
    assert (result["elcc"].value, result["efc"].value) == (20, 20)


@pytest.mark.parametrize("metric", ["lolh", "lole_daily_peak"])
def test_elcc_is_the_last_load_that_holds_the_risk(metric):
    elcc = value(RBTS, unit=["G1"], metric=metric)["elcc"].value
    below, above = (risk(with_load(RBTS, elcc + step), metric) for step in (-1e-4, 1e-4))
    assert below <= risk(without(RBTS, "G1"), metric) < above


def test_a_profile_against_direct_search():
    wind = np.random.default_rng(1).beta(1, 2, 8736)
    farm = {"name": "Farm", "capacity_mw": 30, "forced_outage_rate": 0.05, "profile": "Wind"}
    case = append_rows(RBTS, "units", [farm | {"mttr_h": 20}])
    case = case.with_tables(Case.build(profiles={"Wind": wind})["profiles"])
    result = value(case, profile=["Wind"], metric="eue")
    searched = direct_search(case, "Farm", "eue", 30)
    assert (result["elcc"].value, result["efc"].value) == pytest.approx(searched, abs=1e-3)


def test_a_group_too_large_to_list_holds_the_risk_too():
    names = [f"G{n}" for n in range(3, 11)]
    elcc = value(RBTS, unit=names, metric="eue")["elcc"].value
    rest = RBTS.with_tables(RBTS["units"].without_rows(range(2, 10)))
    assert risk(with_load(RBTS, elcc)) == pytest.approx(risk(rest), rel=1e-6)


def test_a_small_unit_in_a_large_system_is_worth_its_mean_output():
    capacity = np.append(np.random.default_rng(2).uniform(20, 600, 400), 1.0)
    units = {"name": range(401), "capacity_mw": capacity, "forced_outage_rate": [0.08] * 401}
    load = capacity.sum() * np.linspace(0.6, 0.88, 2000)
    result = value(Case.build(units=units, load={"S": load}), unit=["400"], metric="eue")
    assert result["elcc"].value == pytest.approx(0.92, abs=0.002)


def test_the_capacity_needed_reaches_the_target():
    needed = value(RBTS, metric="eue", target=2.0)["capacity_needed"].value
    assert risk(with_firm(RBTS, needed)) == pytest.approx(2.0, rel=1e-5)


def test_simulation_agrees_with_the_exact_value_within_its_error():
    options = {"unit": ["G3"], "metric": "eue"}
    exact, sampled = (
        value(RBTS, **options),
        value(RBTS, **options, method="chronological", years=6000),
    )
    for key in ("elcc", "efc", "capacity_needed"):
        assert 0 < sampled[key].std_error < 1
        assert abs(sampled[key].value - exact[key].value) < 3 * sampled[key].std_error


def test_longer_storage_is_worth_more_and_never_over_its_power():
    def elcc(hours):
        store = {"name": "Battery", "power_mw": 10, "energy_mwh": 10 * hours}
        case = append_rows(RBTS, "storage", [store])
        return value(case, unit=["Battery"], metric="eue", years=2000)["elcc"].value

    assert 1 < elcc(1) < elcc(8) <= 10.01


def test_a_tie_carries_load_in_one_area():
    units = [
        {"name": f"{area}{n}", "area": area, "capacity_mw": 20, "forced_outage_rate": 0.05}
        for area in "AB"
        for n in range(5)
    ]
    load = np.linspace(50, 85, 48)
    tie = {"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": 15}
    case = Case.build(units=units, load={"A": load, "B": load[::-1]}, ties=[tie])
    elcc = value(case, unit=["AB"], area="A", metric="eue", target=1.0)["elcc"].value
    grown = case.with_tables(case["load"].with_series("A", load + elcc))
    joined = gridrel.run("multi-area", grown, method="two-area").table("areas")["eue"][0]
    assert 5 < elcc <= 15
    assert joined == pytest.approx(risk(Case.build(units=units[:5], load={"A": load})), rel=1e-3)


def test_a_method_that_cannot_see_the_resource_is_refused():
    case = append_rows(RBTS, "storage", [{"name": "Battery", "power_mw": 1, "energy_mwh": 1}])
    with pytest.raises(InputError, match="chronological"):
        value(case, unit=["Battery"], method="analytical")
