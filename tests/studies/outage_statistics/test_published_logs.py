"""Logs in the shapes that operators publish, and a peaker's rates once they are applied."""

import datetime as dt
import math
import zipfile
from xml.etree import ElementTree

import pytest

import gridrel
from gridrel import Case, InputError
from gridrel.files.reading import NeedsAnswers, read_cases
from gridrel.studies.sweep.parameters import Parameter
from tests.files.tabular.saving import csv_file
from tests.studies.outage_statistics.simulated import at, period, record

MARCH = {"period_start": "2031-03-01", "period_end": "2031-03-31"}
UNIT = [{"name": "G", "kind": "unit", "capacity_mw": 100}]


def march(day, hour=0, minute=0):
    return dt.datetime(2031, 3, day, hour, minute)


def from_file(tmp_path, rows, name="report.csv", **options):
    inventory = csv_file(tmp_path, [["Name", "Capacity (MW)"], ["Heron", 100]], "inventory.csv")
    case = read_cases([csv_file(tmp_path, rows, name), inventory])
    return gridrel.run("outage-statistics", case, **MARCH | options)


def run(log, inventory=UNIT, hours=1200, **options):
    case = Case.build(outage_log=log, inventory=inventory)
    return gridrel.run("outage-statistics", case, **period(hours) | options)


def lost_h(result, hours=1200):
    return result["efor"].value / 100 * hours


#: Headers, and a row from a ticket's number, its start, its end and the MW lost.
SHAPES = {
    "CAISO": (
        "OUTAGE MRID,RESOURCE NAME,RESOURCE ID,OUTAGE TYPE,CURTAILMENT START DATE TIME,"
        "CURTAILMENT END DATE TIME,CURTAILMENT MW,RESOURCE PMAX MW,NET QUALIFYING CAPACITY MW",
        lambda n, a, b, mw: [n, "Heron Creek", "Heron", "FORCED", a, b, mw, 100, 90],
    ),
    "ERCOT": (
        "Resource Name,Resource Unit Code,Fuel Type,Outage Type,Available MW Maximum,"
        "Effective MW Reduction Due to Outage,Actual Outage Start,Planned End Date,Actual End Date",
        lambda n, a, b, mw: ["Heron", "HRN_1", "Gas", "Forced Extension", 100, mw, a, march(31), b],
    ),
    "REMIT": (
        "mrid,eventType,unavailabilityType,assetId,normalCapacity,availableCapacity,"
        "eventStartTime,eventEndTime",
        lambda n, a, b, mw: [
            n,
            "Production unavailability",
            "Unplanned",
            "Heron",
            100,
            100 - mw,
            a,
            b,
        ],
    ),
    "split times": (
        "Facility_Code,Outage_Reason,Outage Start Date,Outage Start Time,Outage End Date,"
        "Outage End Time,Energy_Lost_MW",
        lambda n, a, b, mw: ["Heron", "Forced", a.date(), a.time(), b.date(), b.time(), mw],
    ),
    "one period": (
        "Unit Name,Type,Unavailability period,Available Capacity (MW)",
        lambda n, a, b, mw: [
            "Heron",
            "Forced",
            f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M} (CET)",
            100 - mw,
        ],
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ["events.csv", "generator_outages.csv", "2031.csv"])
def test_long_headers(tmp_path, shape, name):
    headers, row = SHAPES[shape]
    rows = [row(7100 + d, march(d, 6), march(d, 18), 100 if d == 2 else 10) for d in range(1, 31)]
    result = from_file(tmp_path, [headers.split(","), *rows], name)
    assert "1 forced outage of" in result.summary
    found = [result[key].value for key in ("forced_outage_rate", "efor", "mttr")]
    assert found == pytest.approx([1200 / 744, (1200 + 29 * 120) / 744, 12])


@pytest.mark.parametrize(("header", "cell"), [("Size MW", 40), ("Expected return", march(9))])
def test_a_column_that_may_hold_the_size_or_the_end_is_asked(tmp_path, header, cell):
    with pytest.raises(NeedsAnswers, match=header):
        from_file(tmp_path, [["Unit", "Start", header], ["Heron", march(2), cell]], "log.csv")


def test_a_log_with_capacities_is_its_own_inventory():
    result = run([record("G", 0, 120, capacity_mw=100, derating_mw=50)], inventory=[])
    assert lost_h(result) == pytest.approx(60)
    assert any("only the units in the log" in warning for warning in result.warnings)


@pytest.mark.parametrize("last", [dt.time(23, 59), dt.time(23, 59, 59), dt.time(0)])
def test_a_row_for_each_day(tmp_path, last):
    rows = [
        ["Heron", "Forced", march(d), dt.datetime.combine(march(d), last)] for d in range(11, 16)
    ]
    result = from_file(tmp_path, [["Equipment", "Type", "Start", "End"], *rows])
    assert "1 forced outage of" in result.summary
    assert result["mttr"].value == 120


def test_a_derating_split_by_days_is_one_event():
    whole = run([record("G", 24, 144, derating_mw=40)])["efor"]
    days = run([record("G", t, t + 24 - 1 / 60, derating_mw=40) for t in range(24, 144, 24)])[
        "efor"
    ]
    assert (days.value, *days.interval) == pytest.approx((whole.value, *whole.interval))


def test_ends_that_name_the_last_trading_interval():
    log = [record("G", t, t) for t in (7, 7.5, 8, 8.5)]
    with pytest.raises(InputError, match="4 records of units, End is the same as Start"):
        run(log)
    assert run(log, last_interval_min=30)["mttr"].value == 2


def derating(start, end, mw=50, **cells):
    return record("G", start, end, derating_mw=mw, **cells)


@pytest.mark.parametrize(
    ("log", "hours"),
    [
        ([derating(0, 120, ticket="1"), derating(0, 240, ticket="1")], 120),
        ([derating(0, 240, ticket="1"), derating(0, 120, 25, ticket="1")], 30),
        ([derating(0, 240), derating(0, 120)], 120),
        ([derating(0, 240, ticket="1"), derating(0, 120, ticket="2")], 180),
        ([derating(0, 240, ticket="1"), derating(100, 200, 10, ticket="1")], 60),
        ([derating(0, 100, ticket="1"), derating(100, 200, 10, ticket="1")], 60),
        ([derating(0, 100, ticket="1"), derating(0, None, ticket="1")], 50),
        ([derating(0, None), derating(0, None), derating(0, 100)], 50),
        ([derating(50, 90, ticket="1", revision=2), derating(0, 9, ticket="1", revision=1)], 20),
        (
            [
                derating(0, 40, ticket="1", reported=at(9)),
                derating(0, 90, ticket="1", reported=at(1)),
            ],
            20,
        ),
        ([derating(0, 90, ticket="1"), derating(0, 90, ticket="1", status="Withdrawn")], 0),
        ([derating(0, 40), derating(90, 9, status="Cancelled By Market Participant")], 20),
    ],
)
def test_restated_and_cancelled_tickets(log, hours):
    result = run(log)
    assert lost_h(result) == pytest.approx(hours)


def test_a_restated_ticket_in_a_file_is_reported(tmp_path):
    rows = [[501, "Heron", "Forced", march(1), march(day), 40] for day in (6, 11)]
    result = from_file(
        tmp_path, [["Ticket", "Equipment", "Type", "Start", "End", "Derating (MW)"], *rows]
    )
    assert result["efor"].value == pytest.approx(100 * 0.4 * 240 / 744)
    assert "row 2: Left out, as restated" in result.warnings[0]


@pytest.mark.parametrize(
    ("spans", "kind", "mwh"),
    [
        ([(0, 100, 400), (50, 1000, 380)], "D1", 200 * 100 + 20 * 950),
        (
            [(0, 100, 400), (50, 300, 380), (200, 400, 500)],
            "D2 - Delayed",
            20_000 + 5000 + 80 * 200,
        ),
        ([(0, 100, 400), (50, 200, 500)], "D1", 200 * 100 + 100 * 100),
        ([(0, 100, 400), (50, 1000, 380)], "Unplanned", 200 * 50 + 220 * 950),
    ],
)
def test_deratings_given_by_what_is_left(spans, kind, mwh):
    log = [record("G", start, end, kind, available_mw=mw) for start, end, mw in spans]
    result = run(log, [UNIT[0] | {"capacity_mw": 600}], hours=8760)
    assert result["eford"].value == pytest.approx(100 * mwh / 600 / 8760)


def test_no_duration_is_made_up():
    unended = [record("G", t, None) for t in (100, 300, 500)]
    for choice in ("still-out", "unknown"):
        with pytest.raises(InputError, match="No record has an End or a Duration"):
            run(unended, open_records=choice)
    with pytest.raises(InputError, match="3 of 4 records have no end"):
        run([*unended, record("G", 900, 910)])
    result = run([unended[0], record("G", 900, 910)])
    assert (lost_h(result), result["mttr"].value) == pytest.approx((10, 10))
    assert "2 forced outages" in result.summary


def test_a_pasted_line_break_leaves_the_report_well_formed(tmp_path):
    log = [record("G", 90 * n, 90 * n + 5 * n + 1) for n in range(12)]
    case = Case.build(outage_log=log, inventory=[UNIT[0] | {"group": "Coal\vunits"}])
    gridrel.write_report(gridrel.run("outage-statistics", case), case, tmp_path / "r.xlsx")
    with zipfile.ZipFile(tmp_path / "r.xlsx") as book:
        parts = [name for name in book.namelist() if name.endswith(".xml")]
        assert any("drawing" in name for name in parts)
        assert all(ElementTree.fromstring(book.read(name)) is not None for name in parts)


@pytest.fixture(scope="module")
def peaker():
    """Wanted from 14:00 to 20:00. Every 20th day it trips at 19:00, and is back 40 hours later."""
    log = [record("GT", 24 * day - 4, 24 * day + 14, "RS") for day in range(366)]
    log += [record("GT", 24 * day + 19, 24 * day + 59, "U1") for day in range(0, 360, 20)]
    units = [{"name": "GT", "area": "A", "capacity_mw": 50, "running_cost": 100}]
    case = Case.build(outage_log=log, units=units)
    result = gridrel.run("outage-statistics", case, **period(8760))
    return Case().with_tables(result.proposals[0].applied_to(case)["units"])


#: Each trip costs the rest of that day's six hours, and all of the next day's.
SERVICE_MTTF_H = (365 * 6 - 18 * 7) / 18


def test_a_peaker_keeps_its_measured_rate(peaker):
    unit = peaker["units"].record(0)
    assert unit["service_mttf_h"] == pytest.approx(SERVICE_MTTF_H, rel=1e-4)
    assert unit["mttf_h"] > 2 * SERVICE_MTTF_H


def test_operating_reserve_takes_the_measured_rate(peaker):
    risk = gridrel.run("operating-reserve", peaker, load_mw=40, lead_time_h=1)["risk"].value
    failing, repairing = 1 / SERVICE_MTTF_H, 1 / 40
    total = failing + repairing
    assert risk == pytest.approx(failing / total * -math.expm1(-total), rel=1e-3)


def test_commitment_discounts_duty_once(peaker):
    others = [
        {"name": name, "area": area, "capacity_mw": 100, "forced_outage_rate": 0, "running_cost": 1}
        for name, area in (("Base", "A"), ("Other", "B"))
    ]
    case = Case.build(
        units=[peaker["units"].record(0), *others],
        load={"A": ([90] * 14 + [140] * 6 + [90] * 4) * 365, "B": [10] * 8760},
        ties=[{"name": "T", "from_area": "A", "to_area": "B", "capacity_mw": 0}],
    )
    lolh = gridrel.run("multi-area", case, commitment="area", method="chronological", years=300)[
        "lolh"
    ]
    # The chance q of being out rises towards λ / (λ + μ) on duty, and decays by repair off it.
    rate, repair = 1 / SERVICE_MTTF_H + 1 / 40, 1 / 40
    limit, on, off = 1 - repair / rate, math.exp(-6 * rate), math.exp(-18 * repair)
    first = limit * (1 - on) * off / (1 - on * off)
    exact = 365 * (6 * limit + (first - limit) * (1 - on) / rate)
    assert lolh.value == pytest.approx(exact, abs=3.5 * lolh.std_error)


def test_a_faulty_size_is_an_error_and_a_blank_one_a_warning(tmp_path):
    headers, row = SHAPES["CAISO"]
    rows = [row(day, march(day, 6), march(day, 18), mw) for day, mw in ((1, "n/a"), (2, 100))]
    with pytest.raises(InputError, match="row 2, column CURTAILMENT MW"):
        from_file(tmp_path, [headers.split(","), *rows])
    rows[0][6] = None
    assert "counted as full" in from_file(tmp_path, [headers.split(","), *rows]).warnings[0]


def test_a_derating_in_percent(tmp_path):
    rows = [["Unit", "Start", "End", "Reduction (%)"], ["Heron", march(1), march(4), 40]]
    assert from_file(tmp_path, rows, "log.csv")["efor"].value == pytest.approx(40 * 72 / 744)


def test_a_date_for_each_day_out():
    log = [record("G", 24 * day, None) for day in (3, 4, 5)]
    assert run(log, last_interval_min=1440)["mttr"].value == 72


def test_a_sweep_of_the_outage_rate_reaches_the_measured_one(peaker):
    unit = peaker["units"].record(0)
    parameter = Parameter("units.mttf_h", "MTTF", "h")
    varied = parameter.variant(peaker, "Twice", 2, scale=True).case["units"].record(0)
    assert varied["service_mttf_h"] == pytest.approx(2 * unit["service_mttf_h"])
