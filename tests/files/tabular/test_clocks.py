"""Clock changes, time zones, drifting times and blank cells at the ends of a series."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import gridrel
from gridrel import InputError, check_case, read_case
from gridrel.files.reading import read_cases
from gridrel.files.tabular import csv_files
from tests.files.tabular.loads import HOUR, daily, offers, proposed, series_of, times
from tests.files.tabular.saving import csv_file, csv_text, text_file, told, workbook_file

NEW_YEAR = dt.datetime(2031, 1, 1)
YEAR = times(8760, NEW_YEAR)
VALUES = (daily(8760) + np.arange(8760) / 1000).round(3).tolist()
_STANDARD = {"America/Chicago": -6, "Europe/Berlin": 1, "Europe/London": 0, "Australia/Sydney": 10}


def on_the_clock(zone, standard=YEAR):
    fixed = dt.timezone(_STANDARD[zone] * HOUR)
    return [time.replace(tzinfo=fixed).astimezone(ZoneInfo(zone)) for time in standard]


def read(tmp_path, header, rows, **answers):
    return read_case(csv_file(tmp_path, [header, *rows], "load.csv"), **answers)


def assert_is_the_year(case, values=VALUES):
    assert case["load"].cells("time") == YEAR
    assert list(series_of(case).values()) == [values]
    assert check_case(case) == []


def plain(time):
    return f"{time:%Y-%m-%d %H:%M}"


def with_skipped_hour(rows, local, filler):
    """The rows with one for the hour that the clock skips."""
    at = next(n for n in range(1, 8760) if local[n].utcoffset() > local[n - 1].utcoffset())
    return [*rows[:at], [plain(local[at].replace(tzinfo=None) - HOUR), filler], *rows[at:]]


MARKS = {
    "ending with DST": lambda t: [f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold}", ""],
    "A and B": lambda t: [f"{t:%d.%m.%Y}", f"{t:%H}{'B' * t.fold}:00"],
    "a star": lambda t: [t.date(), f"{t.hour + 1}{'*' * t.fold}"],
    "an X": lambda t: [t.date(), f"{t.hour + 1:02}{'X' * t.fold}"],
    "DST after the hour": lambda t: [t.date(), f"{t.hour + 1:02}:00{' DST' * t.fold}"],
    "25 in its place": lambda t: [t.date(), 25 if t.fold else t.hour + 1],
    "the zone": lambda t: [f"{plain(t)} {t.tzname()}", ""],
    "the zone near the change": lambda t: [
        plain(t) + f" ({t.tzname()})" * (t.month in (3, 10, 11) and t.weekday() == 6),
        "",
    ],
}


@pytest.mark.parametrize("mark", MARKS)
def test_ways_of_marking_the_repeated_hour(tmp_path, mark):
    zone = "Europe/Berlin" if mark == "A and B" else "America/Chicago"
    rows = [[*MARKS[mark](t), v] for t, v in zip(on_the_clock(zone), VALUES, strict=True)]
    assert_is_the_year(read(tmp_path, ["Date", "Hour", "Load"], rows))


@pytest.mark.parametrize(
    ("zone", "filler"),
    [
        ("Europe/Berlin", ""),
        ("America/Chicago", "n/e"),
        ("Australia/Sydney", 0),
        ("Europe/London", "-"),
    ],
)
def test_a_row_for_the_hour_that_is_skipped(tmp_path, zone, filler):
    local = on_the_clock(zone)
    rows = with_skipped_hour(
        [[plain(t), v] for t, v in zip(local, VALUES, strict=True)], local, filler
    )
    assert_is_the_year(read(tmp_path, ["Time", "Load"], rows, time_marks="start"))


@pytest.mark.parametrize("order", ["forward", "newest first", "sorted"])
def test_quarter_hours_through_the_changes(tmp_path, order):
    rows = [
        [plain(t.replace(minute=minute)), v]
        for t, v in zip(on_the_clock("Europe/Berlin"), range(8760), strict=True)
        for minute in (0, 15, 30, 45)
    ]
    rows = {"forward": rows, "newest first": rows[::-1], "sorted": sorted(rows)}[order]
    assert_is_the_year(read(tmp_path, ["Time", "Load"], rows), list(range(8760)))


def test_days_of_46_and_50_periods(tmp_path):
    rows = []
    for time, value in zip(on_the_clock("Europe/London"), VALUES, strict=True):
        for _ in "ab":
            period = rows[-1][1] + 1 if rows and rows[-1][0] == time.date() else 1
            rows.append([time.date(), period, value])
    assert_is_the_year(read(tmp_path, ["Date", "Settlement period", "Load"], rows))


def test_zones_in_turn_through_the_changes(tmp_path):
    rows = [
        [plain(t), t.tzname(), name, v * size]
        for t, v in zip(on_the_clock("America/Chicago"), VALUES, strict=True)
        for name, size in (("X", 1), ("Y", 2))
    ]
    case = read(tmp_path, ["Time Stamp", "Time Zone", "Name", "Load"], rows)
    assert series_of(case) == {"X": VALUES, "Y": [2 * value for value in VALUES]}


def test_one_row_for_both_autumn_hours(tmp_path):
    local = on_the_clock("Europe/Berlin")
    at = next(n for n, time in enumerate(local) if time.fold)
    rows = [[plain(t), v] for t, v in zip(local, VALUES, strict=True) if not t.fold]
    expected = [*VALUES[:at], VALUES[at - 1], *VALUES[at + 1 :]]
    path = csv_file(tmp_path, [["Time", "Load"], *rows], "load.csv")
    assert_is_the_year(proposed(path, "as if the clock changed"), expected)
    assert len(read_case(path, daylight_saving="no", gaps="zero")["load"]) == 8760
    rows[at - 1][1] *= 2
    assert_is_the_year(read(tmp_path, ["Time", "Load"], rows), expected)


@pytest.mark.parametrize(
    ("header", "lost"), [("Time", dt.datetime(2031, 3, 15, 1)), ("UTC", dt.datetime(2031, 3, 9, 2))]
)
def test_a_gap_on_a_weekend_night_is_no_clock_change(tmp_path, header, lost):
    rows = [[t, v] for t, v in zip(YEAR[:2400], VALUES, strict=False) if t != lost]
    offers(csv_file(tmp_path, [[header, "Load"], *rows], "load.csv"), "is missing")


def peak_hours(case):
    (values,) = case["load"].series().values()
    return {case["load"].cell(at, "time").hour for at in np.flatnonzero(values == values.max())}


@pytest.mark.parametrize(("header", "suffix"), [("Time", "Z"), ("utc_timestamp", ""), ("Time", "")])
def test_utc_is_offered_a_zone_and_converted(tmp_path, header, suffix):
    rows = [[plain(t + 6 * HOUR) + suffix, v] for t, v in zip(YEAR, daily(8760), strict=True)]
    case = read(tmp_path, [header, "Load"], rows)
    assert (peak_hours(case), "--time-zone" in told(case)) == ({23}, True)
    for zone in ("America/Chicago", "utc-6"):
        case = read(tmp_path, [header, "Load"], rows, time_zone=zone)
        assert_is_the_year(case, daily(8760).tolist())


def test_times_in_no_stated_zone_are_asked_about(tmp_path):
    path = csv_file(
        tmp_path, [["Time", "Load"], *zip(YEAR[4320:4368], daily(48), strict=True)], "load.csv"
    )
    offers(path, "which time zone", lambda path: read_case(path, time_zone="CET"))
    assert peak_hours(read_case(path, time_zone="UTC", file_time_zone="Europe/Berlin")) == {15}
    with pytest.raises(InputError, match="not a time zone"):
        read_case(path, time_zone="../Mars")


def test_a_profile_in_utc_is_lined_up_with_a_local_load(tmp_path):
    sun = [[f"{plain(time)}Z", float(time.hour == 18)] for time in YEAR]
    paths = [
        csv_file(tmp_path, [["Time (CST)", "Load"], *zip(YEAR, VALUES, strict=True)], "load.csv"),
        csv_file(tmp_path, [["Time", "Sun"], *sun], "profiles.csv"),
    ]
    case = read_cases(paths, time_zone="America/Chicago")
    assert case["profiles"].cells("time") == case["load"].cells("time") == YEAR
    assert case["profiles"].cells("+Sun") == [float(time.hour == 12) for time in YEAR]


@pytest.mark.parametrize("drift", ["behind", "far ahead", "jitter"])
def test_drifting_times_are_set_on_the_hour(tmp_path, drift):
    n = np.arange(8760)
    off = {"behind": -0.005 * n, "far ahead": 0.4 * n, "jitter": n * 7919 % 181 - 90}[drift]
    stamps = [t + dt.timedelta(seconds=s) for t, s in zip(YEAR, off.tolist(), strict=True)]
    rows = [["Time", "Load"], *zip(stamps, VALUES, strict=True)]
    path = (
        workbook_file(tmp_path, {"Load": rows}) if drift == "behind" else csv_file(tmp_path, rows)
    )
    assert_is_the_year(read_case(path))


@pytest.mark.parametrize("ending", [0, 1])
def test_a_step_that_shortens_partway(tmp_path, ending):
    rows = [
        [time + (n + ending) * HOUR / steps, value / steps]
        for time, value in zip(YEAR[:96], daily(96), strict=True)
        for steps in [2 if time.day < 4 else 12]
        for n in range(steps)
    ]
    load = read(tmp_path, ["Time", "Load (MWh)"], rows)["load"]
    assert (load.cells("time"), load["+Load"]) == (YEAR[:96], pytest.approx(daily(96)))


@pytest.mark.parametrize(("header", "form"), [("Data", "%Y%m%d"), ("Date", "%d.%m.")])
def test_dates_without_separators_or_without_a_year(tmp_path, header, form):
    days = times(48, dt.datetime(2001, 1, 1))
    rows = [[time.strftime(form), time.hour + 1, 7] for time in days]
    load = read(tmp_path, [header, "Hour", "実績(万kW)"], rows)["load"]
    assert (load.cells("time"), load.cells("+実績")) == (days, [70] * 48)


def test_a_first_time_that_is_oddly_typed_is_not_taken_for_the_header(tmp_path):
    rows = [[f"{plain(time)} - {plain(time + HOUR)}", 7] for time in YEAR[:48]]
    rows[0][0] = rows[0][0].replace(" - ", " – ")
    assert read(tmp_path, ["MTU", "Load"], rows)["load"].cells("time") == YEAR[:48]
    rows[0][0] = "2031-01-01 OO:00"
    with pytest.raises(InputError, match="row 2, column MTU"):
        read(tmp_path, ["MTU", "Load"], rows)


def test_serial_dates_of_a_1904_workbook(tmp_path):
    def from_1904(sheet):
        sheet.parent.epoch = CALENDAR_MAC_1904

    rows = [["Time", "Load (MW)"], *([46022 + n / 24, 150] for n in range(48))]
    case = read_case(workbook_file(tmp_path, {"Load": rows}, from_1904))
    assert case["load"].cell(0, "time") == dt.datetime(2030, 1, 1)


FLEET = [["Name", "Capacity (MW)", "Forced outage rate", "Profile"], ["A", 60, 0.1], ["B", 60, 0.1]]


def risk(case):
    result = gridrel.run("static", case)
    return result["lolh"].value, result["eue"].value


def test_quarter_hours_of_energy_with_blank_first_cells(tmp_path):
    rows = [[NEW_YEAR + n * HOUR / 4, 25 if n > 1 else None] for n in range(96)]
    path = workbook_file(tmp_path, {"Units": FLEET, "Load": [["Time", "Load (MWh)"], *rows]})
    assert "row 2, column Load (MWh): there is no number" in told(read_case(path))
    assert risk(read_case(path, gaps="interpolate"))[0] == pytest.approx(24 * 0.19)


def test_a_temperature_beside_blank_first_cells(tmp_path):
    rows = [[t, *((50, 42) if n > 1 else ())] for n, t in enumerate(YEAR[:24])]
    sheets = {"Units": FLEET, "Load": [["Time", "Load (MW)", "Temperature (F)"], *rows]}
    assert risk(read_case(workbook_file(tmp_path, sheets), gaps="interpolate"))[1] == pytest.approx(
        12
    )


def test_blank_nights_of_a_solar_profile(tmp_path):
    sheets = {
        "Units": [*FLEET, ["PV", 50, 0, "Solar"]],
        "Load": [["Time", "Town"], *([time, 100] for time in YEAR[:24])],
        "Profiles": [
            ["Time", "Solar"],
            *([t, 0.9 if 6 <= t.hour < 18 else None] for t in YEAR[:24]),
        ],
    }
    assert risk(read_case(workbook_file(tmp_path, sheets), gaps="zero")) == pytest.approx(
        (2.4, 105)
    )


@pytest.mark.parametrize("blank", [range(5), range(70), range(91, 96)])
@pytest.mark.parametrize("filler", ["", "n/a"])
@pytest.mark.parametrize("header", [["Time", "N", "S"], ["When", "N", "S"], ["Hour", "N", "S"], []])
def test_blank_hours_at_either_end_are_reported(tmp_path, blank, filler, header):
    clock = range(1, 97) if "Hour" in header else YEAR[:96]
    rows = [[t, *((filler,) * 2 if n in blank else (70, 30))] for n, t in enumerate(clock)]
    case = read(tmp_path, header, rows)
    assert (len(case["load"]), len(case["load"].series())) == (96, 2)
    assert f"lacks {2 * len(blank)} values" in told(case)


@pytest.mark.parametrize("blank", [(0, 1, 30), range(10, 34)])
def test_blank_rows_of_a_series_without_a_clock_are_hours(tmp_path, blank):
    rows = [["Town"], *([None if n in blank else 100 + n] for n in range(48))]
    for path in (workbook_file(tmp_path, {"Load": rows}), csv_file(tmp_path, rows, "load.csv")):
        assert read_case(path, gaps="interpolate")["load"].cells("+Town")[2:] == list(
            range(102, 148)
        )


_LONG = [
    ["Time", "North", "South"],
    *([t, v, round(v / 3, 2)] for t, v in zip(YEAR[:2400], VALUES, strict=False)),
]
_TEXT = csv_text(_LONG)


@pytest.mark.parametrize(
    "text",
    [
        _TEXT,
        csv_text(_LONG, quoting=1),
        csv_text(_LONG, delimiter=";").replace(".", ","),
        csv_text([_LONG[0], *([t, f"{v * 99:,.0f}", w] for t, v, w in _LONG[1:])]),
        csv_text(
            [_LONG[0], *([t, f"{v * 99:,.0f}".replace(",", "."), "1,5"] for t, v, _ in _LONG[1:])],
            delimiter=";",
        ),
        f"Load of 2031\n\n{_TEXT}\nTotal,1,2\nSource: the control room\n,,\n\n",
        csv_text([*_LONG[:900], [], _LONG[0], *_LONG[900:]]),
        csv_text([*_LONG[:900], [YEAR[899], "n/a", ""], *_LONG[901:]]),
        csv_text([*_LONG[:900], [YEAR[899], "inf", "1_0"], *_LONG[901:]]),
        csv_text([*_LONG[:900], [YEAR[899], 5], *_LONG[901:]]),
        csv_text([*_LONG[:900], [YEAR[899], 1, 200, 5], *_LONG[901:]]),
        csv_text([*_LONG[:900], [YEAR[899], "two\nlines", 5], *_LONG[901:]]),
    ],
    ids=range(12),
)
def test_a_long_file_is_read_as_a_short_one_is(tmp_path, monkeypatch, text):
    def outcome():
        try:
            return read_case(text_file(tmp_path, text, "load.csv"))
        except InputError as error:
            return str(error)

    by_column = outcome()
    monkeypatch.setattr(csv_files, "_FEW_LINES", 10**9)
    assert by_column == outcome()
