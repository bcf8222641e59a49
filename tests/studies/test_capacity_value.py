import numpy as np
import pytest

import gridrel
from gridrel import Case, InputError
from gridrel.model.edits import append_rows
from gridrel.studies.capacity_value.trials import OneBusTrials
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


def with_battery(case, power_mw=10, energy_mwh=20):
    store = {"name": "Battery", "power_mw": power_mw, "energy_mwh": energy_mwh, "efficiency": 0.8}
    return append_rows(case, "storage", [store])


@pytest.mark.parametrize(("metric", "elcc", "efc"), [("eue", 35 / 3, 16.5), ("lolh", 10, 20)])
def test_storage_by_hand(metric, elcc, efc):
    """Without it 90 MWh are lost in 4 hours; with it, 10 + 14 MWh in 2."""
    load = {"S": [120, 120, 120, 90, 90, 130, 50, 50]}
    case = with_battery(with_firm(Case.build(load=load), 100), 25, 50)
    result = value(case, unit=["Battery"], metric=metric)
    assert (result["elcc"].value, result["efc"].value) == pytest.approx((elcc, efc), abs=2e-4)


def test_repeating_only_the_short_years_changes_no_digit(monkeypatch):
    options = {"unit": ["Battery"], "metric": "eue", "years": 1000}
    screened = value(with_battery(RBTS), **options).indices
    monkeypatch.setattr(OneBusTrials, "_may_be_short", lambda *_: np.arange(1000))
    assert value(with_battery(RBTS), **options).indices == screened


def test_forecast_uncertainty_leaves_a_simulated_firm_unit_its_capacity():
    options = {"method": "chronological", "years": 1000, "load_uncertainty": 0.1, "metric": "eue"}
    sampled = value(with_firm(RBTS, 20), unit=["Firm"], **options)
    exact = value(with_firm(RBTS, 20), load_uncertainty=0.1, metric="eue")["capacity_needed"]
    assert (sampled["elcc"].value, sampled["efc"].value) == (20, 20)
    needed = sampled["capacity_needed"]
    assert abs(needed.value - exact.value) < 3 * needed.std_error


def test_a_resource_too_small_to_be_seen_is_not_given_an_exact_value():
    result = value(with_battery(RBTS, 0.001, 0.001), unit=["Battery"], years=300)
    low, high = result["elcc"].interval
    assert high - low > 0.001
    assert any("rough" in warning and "Hold EUE" in warning for warning in result.warnings)


def test_at_the_target_the_risk_held_is_the_target():
    result = value(RBTS, unit=["G1"], metric="eue", target=5.0, at_target=True)
    with_it, without_it = (
        value(case, metric="eue", target=5.0)["capacity_needed"].value
        for case in (RBTS, without(RBTS, "G1"))
    )
    assert result["eue_without"].value == pytest.approx(5.0)
    assert result["elcc"].value == pytest.approx(without_it - with_it, abs=1e-4)


def test_the_only_unit_with_several_weather_years():
    farm = {"name": "Farm", "capacity_mw": 30, "profile": "Wind"}
    wind = Case.build(profiles={"Wind": np.repeat([0.2, 0.6], 8736)})["profiles"]
    case = append_rows(RBTS, "units", [farm]).with_tables(wind)
    elcc = value(case, unit=["Farm"], metric="eue")["elcc"].value
    years = [risk(with_load(RBTS, elcc - output_mw)) for output_mw in (6, 18)]
    assert np.mean(years) == pytest.approx(risk(RBTS), rel=1e-5)


def test_daily_peaks_serve_for_lole():
    peaks = next(iter(RBTS["load"].series().values())).reshape(-1, 24).max(axis=1)
    case = Case.build(daily_peaks={"peak_mw": peaks}).with_tables(RBTS["units"])
    options = {"unit": ["G1"], "metric": "lole_daily_peak"}
    assert value(case, **options)["elcc"] == value(RBTS, **options)["elcc"]


def test_a_target_out_of_reach_and_wide_steps_are_said():
    units = {"name": ["A", "B"], "capacity_mw": [50, 50], "forced_outage_rate": [0.1, 0.1]}
    result = value(Case.build(units=units, load={"S": [40, 45]}), unit=["A"])
    assert "capacity_needed" not in result
    assert all(text in " ".join(result.warnings) for text in ("covers 2 h", "No load", "steps"))
