from itertools import product

import numpy as np
import pytest

import gridrel
from gridrel import Case, InputError
from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.model.edits import append_rows, set_cells
from gridrel.system.system import System

RBTS = gridrel.read_case("example:rbts")


def weeks_out(result):
    rows = result.table("schedule").rows()
    return {
        r["unit"]: set(range(int(r["start_week"]), int(r["start_week"] + r["weeks"]))) for r in rows
    }


def test_the_rts_plan_beats_the_published_schedule():
    rts = gridrel.read_case("example:rts79")
    result = gridrel.run("maintenance-plan", rts)
    applied = append_rows(rts, "maintenance", result.proposals[0].rows)
    lole = gridrel.run("static", applied)["lole_daily_peak"].value
    assert lole == pytest.approx(result["lole_daily_peak"].value)
    assert lole < 2.66659
    needs = dict(zip(rts["units"]["name"], rts["units"]["maintenance_weeks"], strict=True))
    assert {name: len(weeks) for name, weeks in weeks_out(result).items()} == needs


def test_a_small_plan_is_the_best_of_all():
    units = {"name": [*"ABCD"], "capacity_mw": [50, 40, 30, 60], "forced_outage_rate": [0.05] * 4}
    units |= {"maintenance_weeks": [2, 2, 1, None], "maintenance_last_week": [6] * 4}
    weekly = np.resize([110, 70, 95, 60, 85, 120], 52)
    case = Case.build(units=units, load={"S": np.outer(weekly, np.linspace(0.6, 1, 168)).ravel()})

    def eue(starts):
        rows = [
            {"unit": u, "start_week": s, "weeks": w}
            for u, s, w in zip("ABC", starts, (2, 2, 1), strict=True)
        ]
        return HourlyRisk.of(System.of(append_rows(case, "maintenance", rows))).index("eue")

    best = min(map(eue, product(range(1, 6), range(1, 6), range(1, 7))))
    assert gridrel.run("maintenance-plan", case, metric="eue")["eue"].value == pytest.approx(best)


def test_windows_crews_limits_and_fixed_outages_hold():
    case = set_cells(RBTS, "units", "maintenance_crew", [0, 1, 2], ["North"] * 3)
    case = set_cells(case, "units", "maintenance_last_week", [0, 1, 2], [6] * 3)
    case = append_rows(case, "maintenance", [{"unit": "G2", "start_week": 3, "weeks": 2}])
    result = gridrel.run("maintenance-plan", case, keep_scheduled=True, max_out=1)
    out = weeks_out(result)
    assert out["G2"] == {3, 4}
    assert out["G1"] | out["G3"] == {1, 2, 5, 6}
    assert len(set().union(*out.values())) == 22
    assert result.warnings == ()


def test_what_cannot_be_met_is_said():
    crowded = set_cells(RBTS, "units", "maintenance_last_week", [0, 1], [3, 3])
    assert "1 unit-week" in gridrel.run("maintenance-plan", crowded, max_out=1).warnings[0]
    with pytest.raises(InputError, match=r"row 2.*window is shorter"):
        gridrel.run("maintenance-plan", set_cells(RBTS, "units", "maintenance_last_week", [0], [1]))


def test_daily_peaks_are_enough_to_level_lole():
    peaks = next(iter(RBTS["load"].series().values())).reshape(-1, 24).max(axis=1)
    case = Case.build(daily_peaks={"peak_mw": peaks}).with_tables(RBTS["units"].take(range(8)))
    result = gridrel.run("maintenance-plan", case)
    applied = gridrel.run("static", append_rows(case, "maintenance", result.proposals[0].rows))
    assert result["lole_daily_peak"].value == pytest.approx(applied["lole_daily_peak"].value)
    assert "eue" not in result


def test_a_better_schedule_in_place_is_pointed_out():
    units = {"name": [*"AB"], "capacity_mw": [50, 50], "forced_outage_rate": [0.1, 0.1]}
    load = {"S": np.repeat([10.0, *[60.0] * 50, 10.0], 168)}
    case = Case.build(units=units | {"maintenance_weeks": [2, None]}, load=load)
    for weeks, warned in ((2, True), (1, False)):
        across = append_rows(case, "maintenance", [{"unit": "A", "start_week": 52, "weeks": weeks}])
        assert bool(gridrel.run("maintenance-plan", across).warnings) == warned
