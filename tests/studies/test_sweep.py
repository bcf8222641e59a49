import pytest

import gridrel
from gridrel import Case, InputError
from gridrel.model.edits import append_rows, set_cells

RTS = gridrel.read_case("example:rts79")


def lole(**options):
    return gridrel.run("sweep", RTS, **options).table("points")["lole_daily_peak"]


def test_load_and_an_option_give_the_published_values():
    assert lole(values=[2850, 3135]) == pytest.approx((1.36886, 6.68051), abs=5e-6)
    assert lole(parameter="load_uncertainty", values=[0.02, 0]) == pytest.approx(
        (1.36886, 1.45110), abs=5e-6
    )


def test_longer_repairs_raise_the_outage_rate_of_the_rows_named():
    row = RTS["units"].row_of["B18_U400_1"]
    by_hand = set_cells(RTS, "units", "forced_outage_rate", [row], [300 / (1100 + 300)])
    swept = lole(parameter="units.mttr_h", rows=["B18_U400_1"], factors=[1, 2])
    assert swept[1] == pytest.approx(gridrel.run("static", by_hand)["lole_daily_peak"].value)


def test_a_tornado_ranks_by_swing():
    result = gridrel.run(
        "sweep", RTS, method="tornado", parameters=["units.mttr_h", "load"], swing=0.1
    )
    first, second = result.table("swings").rows()[:2]
    assert first["parameter"].startswith("Peak load")
    assert first["up"] == pytest.approx(6.68051 - 1.36886, abs=1e-5)
    assert second["down"] < 0 < second["up"] < first["up"]


def test_a_value_out_of_range_is_refused_before_the_run():
    with pytest.raises(InputError, match="Forced outage rate at 2: Sheet Units, row 2"):
        lole(parameter="units.forced_outage_rate", values=[0.1, 2])


def test_growth_years_and_load_can_vary_in_a_study_year():
    settings = {"study_year": 2031, "load_year": 2030, "yearly_growth": 0.1}
    case = append_rows(RTS, "system", [settings])
    for parameter, values in (
        ("system.yearly_growth", [0, 0.1]),
        ("system.study_year", [2030, 2031]),
        ("load", [2850, 3135]),
    ):
        points = gridrel.run("sweep", case, parameter=parameter, values=values).table("points")
        assert points["lole_daily_peak"] == pytest.approx((1.36886, 6.68051), abs=5e-6)


def test_a_tornado_copes_with_states_seasons_and_rates_of_one():
    units = {"name": [*"ABC"], "capacity_mw": [50, 40, 30], "forced_outage_rate": [None, 0.1, 1]}
    case = Case.build(
        units=units | {"derating_mw": [None, 40, None], "derated_probability": [None, 0.2, None]},
        unit_states={"unit": [*"AA"], "state": [1, 2], "available_mw": [50, 20]}
        | {"probability": [0.9, 0.1]},
        seasonal_capacity=[{"unit": "B", "start_week": 1, "weeks": 1, "capacity_mw": 35}],
        load={"S": [200.0]},
    )
    rows = gridrel.run("sweep", case, method="tornado", swing=0.1).table("swings").rows()
    row = next(r for r in rows if (r["index"], r["parameter"]) == ("EUE", "Units: Capacity"))
    mean_mw = 0.9 * 50 + 0.1 * 20 + 0.7 * 35
    assert (row["down"], row["up"]) == pytest.approx((0.1 * mean_mw, -0.1 * mean_mw))


def test_the_outage_rate_can_vary_where_only_times_are_given():
    units = [{"name": "G", "capacity_mw": 10, "mttf_h": 90, "mttr_h": 10}]
    options = {"parameter": "units.forced_outage_rate", "factors": [1, 2]}
    result = gridrel.run("sweep", Case.build(units=units, load={"S": [5]}), **options)
    assert result.table("points")["lolh"] == pytest.approx((0.1, 0.2))


def test_input_that_would_have_no_effect_is_pointed_out():
    result = gridrel.run("sweep", RTS, parameter="units.qmax_mvar", factors=[1, 2])
    assert "No index moves" in result.warnings[-1]
    case = append_rows(RTS, "maintenance", [{"unit": "B18_U400_1", "start_week": 1, "weeks": 2}])
    with pytest.raises(InputError, match="no names"):
        gridrel.run("sweep", case, parameter="maintenance.weeks", rows=["B18_U400_1"])
