import datetime as dt

import numpy as np
import openpyxl
import pytest
from scipy import stats

import gridrel
from gridrel import Case, InputError
from gridrel.files.examples import load_example
from gridrel.files.reading import read_case
from gridrel.model.edits import merge_table
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.model.validation import check_case
from gridrel.studies.outage_statistics import intervals
from gridrel.studies.outage_statistics.repairs import Repairs
from tests.studies.outage_statistics.simulated import at, period, record

UNIT = [{"name": "G", "kind": "unit", "capacity_mw": 200}]
LINE = [{"name": "L", "kind": "line", "length_km": 50}]


def run(log, inventory, hours=1200, tables=None, **options):
    case = Case.build(outage_log=log, inventory=inventory, **tables or {})
    return gridrel.run("outage-statistics", case, **period(hours) | options)


def only(result, key):
    (row,) = result.table(key).rows()
    return row


def test_unit_indices_by_hand():
    log = [
        record("G", 0, 100, "RS"),
        record("G", 80, 120, "D1", derating_mw=50),
        record("G", 200, 240, "U1"),
        record("G", 220, 260, "Forced", derating_mw=100),
        record("G", 300, 500, "Reserve shutdown"),
        record("G", 500, 520, "SF"),
        record("G", 600, 700, "PO"),
        record("G", 700, 730, "MO"),
        record("G", 800, 900, "PD", available_mw=160),
    ]
    row = only(run(log, [UNIT[0] | {"generation_mwh": 120_000}]), "units")
    service, forced, derated, in_reserve = 710, 60, 10 + 10, 5
    idle = 2 / forced + 5 / 300
    wanted = forced * idle / (idle + 4 / service)
    expected = {
        "service_h": service,
        "forced_outage_rate": 100 * forced / (forced + service),
        "efor": 100 * (forced + derated) / (forced + service + in_reserve),
        "eford": 100 * (wanted + derated - in_reserve) / (wanted + service),
        "availability": 100 * 1010 / 1200,
        "equivalent_availability": 100 * (1010 - derated - 20) / 1200,
        "maintenance_factor": 2.5,
        "capacity_factor": 50,
        "start_failure": 20,
        "mttf_h": service,
        "mttr_h": 30,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)


def test_service_hours_and_starts_from_the_inventory():
    log = [record("G", 100, 150), record("G", 300, 400, "derating", derating_mw=100)]
    row = only(run(log, [UNIT[0] | {"service_h": 230, "starts": 23}]), "units")
    idle = 1 / 50 + 23 / 920
    wanted = 50 * idle / (idle + 1 / 10)
    assert row["eford"] == pytest.approx(100 * (wanted + 50 * 230 / 1150) / (wanted + 230))
    assert "no Starts" in " ".join(run(log, [UNIT[0] | {"service_h": 230}]).warnings)


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_records_against_an_hourly_count(seed):
    rng = np.random.default_rng(seed)
    starts = np.sort(rng.choice(np.arange(-100, 1250), 40, replace=False)).tolist()
    kinds = rng.choice(["U1", "PO", "MO", "RS", "D1"], 40).tolist()
    spans = [(a, a + int(rng.integers(1, 90)), kind) for a, kind in zip(starts, kinds, strict=True)]
    hours = dict.fromkeys(("U1", "PO", "MO", "RS", "on", "derated"), 0.0)
    for hour in range(1200):
        now = [kind for a, b, kind in spans if a <= hour < b]
        state = next((k for k in now if k in ("U1", "PO", "MO")), "RS" if "RS" in now else "on")
        hours[state] += 1
        hours["derated"] += min(0.4 * now.count("D1"), 1) * (state in ("RS", "on"))
    log = [record("G", a, b, k, derating_mw=80 if k == "D1" else None) for a, b, k in spans]
    row = only(run([log[i] for i in rng.permutation(40)], UNIT), "units")
    found = [row["forced_h"], 12 * row["planned_factor"], row["reserve_h"], row["service_h"]]
    assert found == pytest.approx([hours[key] for key in ("U1", "PO", "RS", "on")])
    lost = row["availability"] - row["equivalent_availability"]
    assert 12 * lost == pytest.approx(hours["derated"], abs=1e-9)


def test_open_split_and_doubled_records():
    log = [
        record("L", -10, 5),
        record("L", 100, 110),
        record("L", 110, 125),
        record("L", 100, 110),
        record("L", 300, None),
        record("L", 500, 500.005),
        record("L", 600, None, "momentary"),
        record("L", 1150, None),
        record("L", -500, -490),
    ]
    result = run(log, LINE)
    row, guess = only(result, "equipment"), (15 + 10 + 15 + 10 + 10) / 5
    out_h = 5 + 25 + 50
    assert (row["outages"], row["transients"]) == (3, 2)
    assert row["repair_h"] == pytest.approx(out_h / 2)
    assert result["line_rate"].value == pytest.approx(3 / 0.5 * 8760 / (1200 - out_h - 0.005))
    text = "\n".join(result.warnings)
    for words in ("row 10: Left out", "row 9: No end, so counted", "with no hours"):
        assert words in text
    lost = only(run(log, LINE, open_records="unknown"), "equipment")
    assert lost["repair_h"] == pytest.approx((30 + 2 * guess) / 4)


def test_equipment_counts_only_while_it_is_observed():
    late = {"name": "M", "kind": "overhead line", "length_km": 100, "observed_from": at(900)}
    result = run([record("L", 10, 10.5)], [*LINE, late])
    assert result["line_rate"].value == pytest.approx(8760 / (1199.5 * 0.5 + 300))


def test_bunches_need_a_weather_cause_and_more_than_an_instant():
    faults = [(100, "Lightning"), (102, ""), (106, "Wind"), (300, "Birds"), (301, "Non-weather")]
    faults += [(500, "Ice"), (500, "Ice"), (900, "Gale"), (903, "Gale"), (1000, "Lightning")]
    lines = [LINE[0] | {"name": f"L{i}"} for i in range(10)]
    log = [record(f"L{i}", t, t + 2, cause=cause) for i, (t, cause) in enumerate(faults)]
    row = only(run(log, lines), "weather")
    assert (row["storms"], row["adverse_h"], row["normal_h"]) == pytest.approx((2, 7.5, 592.5))
    assert row["adverse_share"] == pytest.approx(50)
    assert row["adverse_sustained_rate"] == pytest.approx(5 / 5 * 8760 / 15)
    winter, rest = run(log, lines, season_starts=(2, 12)).table("weather").rows()[::-1]
    assert (winter["season"], winter["storms"], rest["season"]) == ("Dec to Jan", 1, "Feb to Nov")
    assert winter["rate_factor"] == pytest.approx(7 / 744 / (10 / 1200))


def test_disturbances_by_degree():
    rows = [{"start": at(10), "energy_mwh": mwh} for mwh in (9.9, 10, 99, 100, 5000)]
    rows.append({"start": at(20), "lost_mw": 600, "duration_min": 2000, "peak_mw": 1000})
    result = run([], [], 8760, {"disturbances": rows}, peak_mw=600)
    assert result.table("severity")["frequency"] == (1, 2, 1, 1, 1)
    assert result["worst_disturbance"].value == pytest.approx(1200)


def test_fits_with_unfinished_repairs_against_scipy():
    hours = np.sort(20 * np.random.default_rng(0).weibull(0.7, 150))
    ended = np.arange(150) % 7 > 0
    data = stats.CensoredData(hours[ended], right=hours[~ended])
    fits = Repairs(hours, ended).fits()
    assert fits[0].name == "Weibull"
    peers = {"Weibull": stats.weibull_min, "Lognormal": stats.lognorm, "Exponential": stats.expon}
    for fit in fits:
        peer = peers[fit.name](*peers[fit.name].fit(data, floc=0))
        likelihood = peer.logpdf(hours[ended]).sum() + peer.logsf(hours[~ended]).sum()
        assert fit.log_likelihood == pytest.approx(likelihood, abs=1e-4)
        assert fit.mean_h == pytest.approx(peer.mean(), rel=1e-3)
        whole = Repairs(hours, np.ones(150, bool))
        assert whole.distance(fit) == pytest.approx(stats.kstest(hours, peer.cdf).statistic, 1e-3)


def test_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(0), []
    for count in rng.poisson(12, 1000):
        hours = rng.exponential(50, count).tolist()
        estimates = (
            (intervals.poisson_rate(count, 12_000, 0.9), 0.001),
            (intervals.mean_duration(hours, count, 0.9), 50),
            (intervals.time_share(hours, 12_000 + sum(hours), 0.9), 50 / 1050),
            (intervals.binomial_share(rng.binomial(60, 0.1), 60, 0.9), 0.1),
        )
        covered.append([own.low <= truth <= own.high for own, truth in estimates])
    assert (np.mean(covered, axis=0) > 0.885).all()
    assert (np.mean(covered, axis=0) < 0.97).all()


@pytest.mark.parametrize("estimate", ["pooled", "own"])
def test_what_is_applied_gives_a_sound_case(estimate):
    case = load_example("outage-log").case
    derated = [{"name": "G1", "derating_mw": 10, "derated_probability": 0.1, "assumed": "Typical"}]
    case = merge_table(case, Table.from_rows(SCHEMAS["units"], derated), "update")
    result = gridrel.run("outage-statistics", case, estimate=estimate, season_starts=(4, 11))
    assert [each.table for each in result.proposals] == ["units", "branches", "weather"]
    for each in result.proposals:
        case = each.applied_to(case)
    assert check_case(case) == []
    unit = case["units"].record(0)
    assert "assumed" not in unit
    source = result.table("units" if estimate == "own" else "unit_groups").rows()
    eford = next(row["eford"] for row in source if row.get("name", row["group"]) in "G1 Thermal")
    lost = unit["forced_outage_rate"] + unit["derated_probability"] / 4
    assert 100 * lost == pytest.approx(eford, rel=1e-4)
    outages = case["branches"]["outage_rate"].sum() * 1826 / 365
    assert outages == pytest.approx(only(result, "equipment_groups")["outages"], rel=0.01)
    assert gridrel.run("cut-sets", case)["error_factor"].value > 1


def test_the_case_stands_in_for_the_inventory():
    case = load_example("rbts").case
    case = case.with_tables(Case.build(outage_log=[record("L1", 5, 25)])["outage_log"])
    result = gridrel.run("outage-statistics", case)
    assert len(result.table("equipment")) == 9
    assert [each.table for each in result.proposals] == ["branches"]
    assert "2019-01-01 to 2019-01-31" in result.warnings[0]


def test_a_planner_s_own_workbook(tmp_path):
    book, day = openpyxl.Workbook(), dt.datetime(2021, 3, 4)
    sheets = {
        "Fault log": [
            (
                "Circuit",
                "Start date",
                "Start time",
                "End date",
                "End time",
                "Outage type",
                "Reason",
            ),
            ("North", day, dt.time(22, 30), day + dt.timedelta(1), dt.time(4), "Permanent", "Ice"),
        ],
        "Event log": [
            ("Unit ID", "Start time", "End time", "Event type", "Net available capacity (MW)"),
            ("GT1", day, day + dt.timedelta(hours=10), "D1", 30),
        ],
        "Asset register": [
            ("Asset", "Asset type", "Length (miles)", "Capacity (MW)", "Commissioned"),
            ("North", "OHL", 100, None, dt.datetime(1975, 1, 1)),
            ("GT1", "Gas turbine", None, 40, dt.datetime(1999, 1, 1)),
        ],
    }
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    result = gridrel.run("outage-statistics", read_case(tmp_path / "log.xlsx"))
    assert result["repair_time"].value == pytest.approx(5.5)
    assert result["line_rate"].value == pytest.approx(8760 / 738.5 / 1.609344)
    assert result["efor"].value == pytest.approx(100 * 2.5 / 744)
    assert only(result, "unit_groups")["group"] == "Gas turbine"


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        ([], {}, "Sheet Outage log"),
        ([record("G", 5, 2)], {}, "row 2, column End: The outage ends before"),
        ([record("X", 1, 2)], {}, "“X” is not in"),
        ([record("G", 1, 2, "broken")], {}, "column Type: “broken” is not a type"),
        ([record("G", 1, 2, origin="sky")], {}, "column Origin"),
        ([record("G", 1, 2, "D1")], {}, "Give the capacity lost"),
        ([record("G", 1, 2, "D1", derating_mw=300)], {}, "exceeds the unit's capacity"),
        ([record("G", 1, 2, start_clock="9:00")], {}, "has a time of day already"),
        ([record("G", 1, 2)], {"period_end": "31.12.2019"}, "Last day"),
        ([record("G", 1, 2)], {"period_end": "2018-01-01"}, "ends before it begins"),
    ],
)
def test_bad_input_is_named(log, options, message):
    with pytest.raises(InputError, match=message):
        run(log, UNIT, **options)


@pytest.mark.parametrize("inventory", [UNIT, [{"name": "G", "length_km": 5}], [{"name": "G"}]])
@pytest.mark.parametrize("span", [(0, None), (-50, None), (5, 5), (-9, -5)])
def test_degenerate_logs_give_no_figure_that_is_not_a_number(inventory, span):
    result = run([record("G", *span)], inventory)
    assert all(np.isfinite(index.value) for index in result.indices)
