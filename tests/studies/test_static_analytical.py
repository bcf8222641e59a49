import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridrel import Case, InputError, read_case, run
from gridrel.adequacy.analytical import profile_output
from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.system.system import System
from tests.enumeration import States, two_state

UNITS = [(50, 0.1, 20), (30.5, 0.05, 40), (20, 0.2, 5)]
STATES = States([two_state(*unit) for unit in UNITS])
RBTS = read_case("example:rbts")


def rows(units, **more):
    return [
        {"name": f"G{at}", "capacity_mw": mw, "forced_outage_rate": rate, "mttr_h": mttr, **more}
        for at, (mw, rate, mttr) in enumerate(units)
    ]


def small(**tables):
    return Case.build(**{"units": rows(UNITS), **tables})


def assert_indices(result, expected, rel=1e-9):
    assert {key: result[key].value for key in expected} == pytest.approx(
        expected, rel=rel, abs=1e-9
    )


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(st.integers(1, 400).map(lambda n: n / 4), st.floats(0, 0.7), st.floats(1, 90)),
        min_size=2,
        max_size=5,
    ),
    st.integers(0, 2),
    st.integers(0, 1000),
)
def test_hourly_load_and_profiles_match_enumeration(units, profiled, seed):
    rng = np.random.default_rng(seed)
    load = np.ceil(rng.random(30) * sum(unit[0] for unit in units))
    profiles = {f"P{at}": rng.random(30).round(3) for at in range(profiled)}
    table, scale = rows(units), np.ones((30, len(units)))
    for at, (name, values) in enumerate(profiles.items()):
        table[at]["profile"], scale[:, at] = name, values
    result = run("static", Case.build(units=table, load={"A": load}, profiles=profiles))
    assert_indices(result, States([two_state(*unit) for unit in units]).year(load, scale), 1e-8)


def test_maintenance_and_seasonal_capacity_match_enumeration():
    load = np.tile([0, 40, 62, 71, 85, 55], 28 * 3).astype(float)
    case = small(
        load={"A": load},
        maintenance=[{"unit": "G2", "start_week": 2, "weeks": 1}],
        seasonal_capacity=[{"unit": "G0", "start_week": 2, "weeks": 2, "capacity_mw": 41}],
    )
    scale = np.repeat([[1, 1, 1], [0.82, 1, 0], [0.82, 1, 1]], 168, axis=0)
    result = run("static", case)
    assert_indices(result, STATES.year(load, scale))
    assert result.table("weeks")["lolh"][1] == pytest.approx(
        STATES.year(load[:168], scale[168:336])["lolh"]
    )


def test_bands_of_profile_output_come_close_to_enumeration(monkeypatch):
    rng = np.random.default_rng(3)
    farms = rows([(12.0, 0.08, 30)] * 5, profile="A") + rows([(9.0, 0.05, 20)] * 4, profile="B")
    farms = [farm | {"name": f"W{at}"} for at, farm in enumerate(farms)]
    extra = Case.build(units=farms, profiles={name: rng.random(8736) ** 2 for name in "AB"})
    case = RBTS.with_tables(RBTS["units"].extended(extra["units"]), extra["profiles"])
    exact = HourlyRisk.of(System.of(case))
    monkeypatch.setattr(profile_output, "_MOST_LOOKUPS", 0)
    banded = HourlyRisk.of(System.of(case))
    assert banded.profiled.banded and not exact.profiled.banded
    for key in ("lolh", "eue", "lolf", "lole_daily_peak"):
        assert banded.index(key) == pytest.approx(exact.index(key), rel=0.02)


def test_well_being_matches_enumeration():
    derated = ([60, 25, 0], [0.7, 0.2, 0.1], np.zeros((3, 3)))
    states = States([*(two_state(*unit) for unit in UNITS), derated])
    unit = {"name": "D", "capacity_mw": 60, "forced_outage_rate": 0.1}
    unit |= {"derating_mw": 35, "derated_probability": 0.2}
    load = np.linspace(10, 130, 24)
    case = small(units=[*rows(UNITS), unit], load={"A": load})
    largest = ((states.mw > 0) * [50, 30.5, 20, 60]).argmax(axis=1)
    left = states.mw.sum(axis=1) - states.mw[np.arange(len(largest)), largest]
    healthy = np.mean([states.probability @ (left >= mw) for mw in load])
    at_risk = np.mean([states.lolp(mw) for mw in load])
    expected = {"healthy": healthy, "at_risk": at_risk, "marginal": 1 - healthy - at_risk}
    assert_indices(run("static", case), expected)
    fixed = 1 - np.mean([states.lolp(mw + 15) for mw in load])
    assert_indices(run("static", case, healthy_reserve_mw=15), {"healthy": fixed})


DAYS = [
    {"peak_mw": 90, "low_mw": 55, "days": 2},
    {"peak_mw": 75, "low_mw": 25},
    {"peak_mw": 60, "low_mw": 45},
]
PEAKS, LOWS = np.array([90, 90, 75, 60.0]), np.array([55, 55, 25, 45.0])


def as_hours(shape, lows):
    """The four days as hourly load that rises through the shape and falls back to the low."""
    load = np.maximum(np.outer(PEAKS, np.pad(shape, (1, 23 - len(shape)))), lows[:, None]).ravel()
    return STATES.year(load, np.ones((len(load), 3)))


@pytest.mark.parametrize(("low_load", "lows"), [("constant", np.full(4, 45.0)), ("daily", LOWS)])
def test_stepped_exposure_models_equal_the_same_days_given_by_the_hour(low_load, lows):
    levels = [{"load_share": 0.7, "exposure": 0.5}, {"load_share": 1, "exposure": 0.125}]
    case = small(daily_peaks=DAYS, exposure_factors=levels)
    single = run(
        "static", case, load_model="single-exposure", exposure_factor=0.25, low_load=low_load
    )
    assert_indices(single, as_hours([1] * 6, lows))
    multilevel = run("static", case, load_model="multilevel-exposure", low_load=low_load)
    assert_indices(multilevel, as_hours([0.7] * 9 + [1] * 3, lows))


def test_continuous_exposure_is_the_limit_of_many_levels():
    def study(model, exposure):
        shape = {
            "exposure": exposure,
            "load_share": np.interp(exposure, [0, 0.2, 0.8], [1, 0.9, 0.4]),
        }
        case = small(daily_peaks=DAYS, exposure_factors=shape)
        return run("static", case, load_model=model, low_load="daily", load_uncertainty=0.03)

    fine = study("multilevel-exposure", np.linspace(0, 0.8, 4001))
    expected = {key: fine[key].value for key in ("lolh", "eue", "lolf", "healthy")}
    assert_indices(study("continuous-exposure", np.array([0.2, 0.8])), expected, rel=1e-3)


def test_duration_curve_by_hand():
    curve = {"duration": [1, 0], "load_mw": [40, 100]}
    result = run("static", Case.build(units=rows([(80, 0.1, 9)]), duration_curve=curve))
    lolh, eue = 8760 * (0.1 + 0.9 / 3), 8760 * (0.1 * 70 + 0.9 * 10 / 3)
    expected = {"lolh": lolh, "eue": eue, "eir": 1 - eue / 8760 / 70, "risk_cost": eue * 1e4}
    assert_indices(result, expected | {"system_minutes": eue * 0.6, "reserve_margin": -20})
    assert "lolf" not in result and result["lolh"].limit == 2.4


def test_daily_peaks_give_only_what_they_can():
    result = run("static", small(daily_peaks=DAYS))
    assert_indices(result, {"lole_daily_peak": sum(map(STATES.lolp, PEAKS))})
    assert "eue" not in result and "cover 4 days" in result.warnings[0]


def test_without_hourly_load_the_buses_give_an_annualized_peak():
    result = run("static", small(buses=[{"name": "1", "load_mw": 75}]))
    assert_indices(result, {"lolp": STATES.lolp(75), "lolf": 8760 * STATES.frequency(75)})
    assert "annualized" in result["eue"].label


def test_several_years_give_the_mean_of_their_indices():
    load = RBTS["load"].series()["System"]
    years = [run("static", RBTS, peak_mw=peak) for peak in (185, 203.5)]
    both = RBTS.with_tables(Case.build(load={"System": np.append(load, 1.1 * load)})["load"])
    result = run("static", both)
    for key in ("lole_daily_peak", "lolh", "eue", "lolf"):
        each = [year[key].value for year in years]
        assert result.table("weather_years")[key] == pytest.approx(each)
        assert result[key].value == pytest.approx(np.mean(each))


@pytest.mark.parametrize("criterion", ["lole", "lolh", "neue"])
def test_peak_at_the_criterion_is_the_last_that_passes(criterion):
    peak = run("static", RBTS, criterion=criterion)["peak_at_criterion"].value
    at, above = (run("static", RBTS, criterion=criterion, peak_mw=peak + mw) for mw in (0, 1e-3))
    assert (at.indices[0].verdict, above.indices[0].verdict) == ("pass", "fail")


def test_tables_and_plots_add_up_to_the_indices():
    result = run("static", read_case("example:rts79-maintenance"), load_uncertainty=0.02)
    lolh = result["lolh"].value
    assert sum(result.table("weeks")["lolh"]) == pytest.approx(lolh)
    assert np.sum(result.chart("risk_by_month_and_hour").heat.rows) == pytest.approx(lolh)
    assert sum(result.table("capacity_outages")["probability"]) == pytest.approx(1)
    zero = next(row for row in result.table("margins").rows() if row["margin_mw"] == 0)
    found = [zero[key] for key in ("probability", "frequency", "duration_h", "cycle_time_h")]
    assert found == pytest.approx([result[k].value for k in ("lolp", "lolf", "lold", "cycle_time")])


def test_what_is_left_out_is_said():
    text = " ".join(run("static", read_case("example:rts79-renewables")).warnings)
    assert all(word in text for word in ("Storage", "Reservoirs", "Demand response"))
    untimed = run("static", small(units=rows([(50, 0.1, None)]), load={"A": [40.0] * 24}))
    assert "lolf" not in untimed and "G0" in " ".join(untimed.warnings)


@pytest.mark.parametrize("method", ["analytical", "chronological"])
@pytest.mark.parametrize(
    ("unit", "lolh"),
    [
        ({"forced_outage_rate": 0}, 0),
        ({"forced_outage_rate": 1}, 1),
        ({"forced_outage_rate": 0, "in_service": False}, 1),
        ({"forced_outage_rate": 0.1, "mttr_h": 5, "capacity_mw": 0}, 1),
    ],
)
def test_one_unit_and_one_hour(method, unit, lolh):
    case = Case.build(units=[{"name": "G", "capacity_mw": 40} | unit], load={"A": [40.0]})
    assert run("static", case, method=method, years=3)["lolh"].value == lolh


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({}, {}, "Sheet Load: The study needs load"),
        ({"load": {"A": [0.0, 0.0]}}, {"peak_mw": 9}, "never above zero"),
        ({"daily_peaks": DAYS}, {"method": "chronological"}, "needs hourly load"),
        ({"daily_peaks": DAYS}, {"load_model": "multilevel-exposure"}, "Sheet Exposure factors"),
        ({"daily_peaks": DAYS}, {"criterion": "lolh", "criterion_limit": 3}, "does not give"),
        ({"daily_peaks": {"peak_mw": [1.0] * 400}}, {}, "400 days do not divide"),
        ({"duration_curve": {"duration": [0, 0.9], "load_mw": [9, 5]}}, {}, "must run from"),
        ({"duration_curve": {"duration": [0, 1], "load_mw": [5, 9]}}, {}, "row 3, column Load"),
        (
            {"units": rows(UNITS, profile="W"), "profiles": {"W": [1.0]}, "daily_peaks": DAYS},
            {},
            "row 2, column Profile: A profile needs",
        ),
        (
            {"units": rows([(9, 0.1, None)]), "load": {"A": [5.0]}},
            {"method": "chronological"},
            "row 2, column MTTR",
        ),
    ],
)
def test_bad_input_is_named(tables, options, message):
    with pytest.raises(InputError, match=message):
        run("static", small(**tables), **options)
