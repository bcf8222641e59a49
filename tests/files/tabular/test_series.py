import datetime as dt

import numpy as np
import pytest

from gridrel import InputError, check_case, read_case
from gridrel.files.reading import NeedsAnswers, read_cases
from gridrel.model.calendar import Calendar
from tests.files.tabular.saving import csv_file, text_file, told, workbook_file

HOUR = dt.timedelta(hours=1)
START = dt.datetime(2032, 2, 28)


def hours(count, start=START):
    return [(start + n * HOUR, 500.0 + n * 7 % 97) for n in range(count)]


def load_of(tmp_path, rows, **answers):
    return read_case(csv_file(tmp_path, rows, "load.csv"), **answers)


def assert_holds(case, expected):
    load = case["load"]
    assert load.cells("time") == [time for time, _ in expected]
    assert [values.tolist() for values in load.series().values()] == [[v for _, v in expected]]
    assert check_case(case) == []


DATA = hours(72)
DAYS = [DATA[at : at + 24] for at in range(0, 72, 24)]
FORMS = {
    "timestamps": [["Time", "A"], *DATA],
    "unnamed index": [["", "A"], *DATA],
    "no header": DATA,
    "titled": [["Load"], ["Year", 2032], [], ["Time", "A"], ["", "MW"], *DATA, ["Peak", 596]],
    "newest first": [["Time", "A"], *DATA[::-1]],
    "day first": [["Date", "A"], *([f"{t:%d/%m/%Y %H:%M}", v] for t, v in DATA)],
    "American": [["Date", "A"], *([f"{t:%m/%d/%y %I:%M %p}", v] for t, v in DATA)],
    "whole hours": [["Time", "A"], *([f"{t:%b %d, %Y %I %p}", v] for t, v in DATA)],
    "footer": [
        ["Time", "A"],
        *DATA,
        ["Whole period", 1],
        [],
        ["1. From the report"],
        ["Updated", START],
    ],
    "figures beside": [
        ["Time", "A", None, "Peak (MW)"],
        [*DATA[0], None, 596],
        *([*r, None, None] for r in DATA[1:]),
    ],
    "day per row by span": [
        ["Date", *(f"{hour}-{hour + 1}" for hour in range(24))],
        *([day[0][0].date(), *(v for _, v in day)] for day in DAYS),
    ],
    "month names": [["When", "A"], *([f"{t:%d-%b-%Y %H:%M}", v] for t, v in DATA)],
    "serial": [["Time", "A"], *([48272 + n / 24, v] for n, (_, v) in enumerate(DATA))],
    "date and time": [["Date", "Time", "A"], *([t.date(), t.time(), v] for t, v in DATA)],
    "hour ending": [["Date", "HE", "A"], *([t.date(), t.hour + 1, v] for t, v in DATA)],
    "hour beginning": [["Date", "Hour", "A"], *([t.date(), t.hour, v] for t, v in DATA)],
    "24:00": [["Time", "A"], *([f"{t:%Y-%m-%d} {t.hour + 1:02}:00", v] for t, v in DATA)],
    "ends": [["Time", "A"], *([t + HOUR, v] for t, v in DATA)],
    "parts": [
        ["Year", "Month", "Day", "Period", "1"],
        *([t.year, t.month, t.day, t.hour + 1, v] for t, v in DATA),
    ],
    "dates only": [["Date", "A"], *([t.date(), v] for t, v in DATA)],
    "day per row": [
        ["Date", *range(1, 25), "Total"],
        *([day[0][0].date(), *(v for _, v in day), sum(v for _, v in day)] for day in DAYS),
    ],
    "day per row by clock": [
        ["Day", *(f"{hour:02}:00" for hour in range(24))],
        *([day[0][0].date(), *(v for _, v in day)] for day in DAYS),
    ],
    "half hours": [
        ["Date", "Settlement period", "A"],
        *([t.date(), 2 * t.hour + n, v + 2 * n - 3] for t, v in DATA for n in (1, 2)),
    ],
    "quarter hours in kWh": [
        ["Time", "A (kWh)"],
        *([t + n * HOUR / 4, v * 250] for t, v in DATA for n in range(4)),
    ],
    "GW": [["Time", "A (GW)"], *([t, v / 1000] for t, v in DATA)],
    "exact repeat": [["Time", "A"], *DATA[:9], *DATA[8:]],
    "others beside": [["Time", "A", "Temperature", "Flag"], *([t, v, 12, "ok"] for t, v in DATA)],
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_same_hours(tmp_path, form):
    assert_holds(load_of(tmp_path, FORMS[form]), DATA)
    assert_holds(read_case(workbook_file(tmp_path, {"Sheet1": FORMS[form]})), DATA)


def local(standard):
    """New York's clock in 2030 and 2031."""
    summers = ((2030, 10, 3), (2031, 9, 2))
    summer = any(
        dt.datetime(y, 3, a, 2) <= standard < dt.datetime(y, 11, b, 1) for y, a, b in summers
    )
    return standard + summer * HOUR


@pytest.mark.parametrize("start", [dt.datetime(2030, 1, 1), dt.datetime(2030, 6, 30, 23)])
@pytest.mark.parametrize("form", ["timestamps", "hour ending", "offsets"])
def test_clock_changes_give_standard_time(tmp_path, start, form):
    data = hours(8760, start)
    rows = {
        "timestamps": lambda t, v: [local(t), "", v],
        "hour ending": lambda t, v: [local(t).date(), local(t).hour + 1, v],
        "offsets": lambda t, v: [f"{local(t)}-0{4 + (local(t) == t)}:00", "", v],
    }[form]
    assert_holds(load_of(tmp_path, [["Date", "Hour", "A"], *(rows(*pair) for pair in data)]), data)


def test_days_of_23_and_25_columns(tmp_path):
    data, days = hours(8760, dt.datetime(2030, 1, 1)), {}
    for time, value in data:
        days.setdefault(local(time).date(), []).append(value)
    days[dt.date(2030, 3, 10)].insert(2, "")
    rows = [["Date", *(f"HE{n}" for n in range(1, 26))], *([day, *v] for day, v in days.items())]
    assert_holds(load_of(tmp_path, rows), data)


def test_july_years_with_and_without_29_february(tmp_path):
    data = hours(8784 + 8760, dt.datetime(2031, 7, 1))
    without = [pair for pair in data if pair[0].date() != dt.date(2032, 2, 29)]
    for rows, first in ((data, 8784), (without, 8760)):
        case = load_of(tmp_path, [["Time", "A"], *rows])
        assert_holds(case, rows)
        assert np.diff(Calendar.of(case["load"]).year_starts).tolist() == [first, 8760]


@pytest.mark.parametrize(
    ("rule", "value"), [("interpolate", 129), ("copy-day", 105), ("zero", 0), ("blank", None)]
)
@pytest.mark.parametrize("clock", ["Time", "Hour"])
def test_a_gap_is_reported_and_repaired_as_chosen(tmp_path, rule, value, clock):
    rows = [[START + n * HOUR if clock == "Time" else n + 1, 100 + n] for n in range(48) if n != 29]
    with pytest.raises(NeedsAnswers, match=r"(?s)row 31: .* is missing.*--gaps"):
        load_of(tmp_path, [[clock, "A"], *rows])
    assert load_of(tmp_path, [[clock, "A"], *rows], gaps=rule)["load"].cells("+A")[28:31] == [
        128,
        value,
        130,
    ]


@pytest.mark.parametrize(("rule", "value"), [("mean", 5), ("first", 6), ("last", 4), ("max", 6)])
def test_a_repeat_is_reported_and_repaired_as_chosen(tmp_path, rule, value):
    rows = [["Hour", "A"], [1, 1], [2, 6], [2, 4], [3, 3]]
    with pytest.raises(NeedsAnswers, match=r"(?s)row 4: .* stands twice.*--repeats"):
        load_of(tmp_path, rows)
    assert load_of(tmp_path, rows, repeats=rule)["load"].cells("+A") == [1, value, 3]


def test_an_unreadable_value_stays_until_a_repair_is_chosen(tmp_path):
    rows = [["Hour", "A"], [1, 1], [2, "MISSING"], [3, 3]]
    case = load_of(tmp_path, rows)
    assert "row 3, column A: “MISSING”" in check_case(case)[0].describe(case)
    assert load_of(tmp_path, rows, gaps="interpolate")["load"].cells("+A") == [1, 2, 3]


def test_the_highest_of_short_steps(tmp_path):
    case = load_of(tmp_path, FORMS["half hours"], sub_hourly="max")
    assert_holds(case, [(time, value + 1) for time, value in DATA])


def test_day_or_month_first_is_asked(tmp_path):
    rows = [["Time", "A"], ["01/02/2030 00:00", 1], ["01/02/2030 01:00", 2]]
    with pytest.raises(NeedsAnswers, match="--date-order"):
        load_of(tmp_path, rows)
    assert load_of(tmp_path, rows, date_order="month-first")["load"].cell(0, "time").day == 2


def test_areas_listed_one_under_another(tmp_path):
    rows = [[t, area, v * k] for area, k in (("North", 1), ("South", 2)) for t, v in DATA]
    series = load_of(tmp_path, [["Time", "Zone", "MW"], *rows])["load"].series()
    assert series["North"].tolist() == (series["South"] / 2).tolist() == [v for _, v in DATA]


def test_a_total_is_not_an_area(tmp_path):
    rows = [[t, v, 100, v + 100] for t, v in DATA]
    assert list(load_of(tmp_path, [["Time", "N", "W", "Total"], *rows])["load"].series()) == [
        "N",
        "W",
    ]
    with pytest.raises(NeedsAnswers, match="may be a total"):
        load_of(tmp_path, [["Time", "N", "W", "Texas"], *rows])


def test_years_side_by_side_are_not_added_up(tmp_path):
    rows = [["Hour", 2018, 2019], *([n + 1, 10, 20] for n in range(8760))]
    with pytest.raises(NeedsAnswers, match="may be years"):
        load_of(tmp_path, rows)
    load = load_of(tmp_path, rows, column="*=weather year")["load"]
    assert (Calendar.of(load).years, load["+System"].sum()) == (2, 30 * 8760)
    assert load_of(tmp_path, rows, column="2019=System")["load"].series().keys() == {"System"}


def test_hours_that_begin_again(tmp_path):
    years = load_of(tmp_path, [["Hour", "A"], *([n % 8760 + 1, 5] for n in range(17520))])["load"]
    assert (years["hour"][8760], Calendar.of(years).years) == (1, 2)
    days = load_of(
        tmp_path, [["Day", "Hour", "A"], *([n // 24 + 1, n % 24 + 1, 5] for n in range(48))]
    )
    assert days["load"].cells("hour") == list(range(1, 49))


def test_a_group_heading_gives_the_unit(tmp_path):
    def merge(sheet):
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B1:C1")

    rows = [["Hour", "Load (GW)"], [None, "North", "South"], [1, 1.1, 2], [2, 1.2, 3]]
    for path in (
        workbook_file(tmp_path, {"Load": rows}, merge),
        csv_file(tmp_path, rows, "load.csv"),
    ):
        assert read_case(path)["load"].record(0) == {"hour": 1, "+North": 1100, "+South": 2000}


def test_one_column_of_decimal_commas(tmp_path):
    case = read_case(text_file(tmp_path, "North\n12,5\n13\n14,25\n", "load.csv"))
    assert case["load"].cells("+North") == [12.5, 13, 14.25]
    assert "successive hours" in told(case)


def test_a_profile_in_megawatts_is_asked(tmp_path):
    path = csv_file(tmp_path, [["Hour", "Wind (MW)"], [1, 50], [2, 200]], "output.csv")
    with pytest.raises(NeedsAnswers, match="share of capacity"):
        read_case(path)
    case = read_case(path, column="Wind (MW)=series (share of peak)")
    assert case["profiles"].cells("+Wind") == [0.25, 1]


def test_successive_files_make_one_series(tmp_path):
    parts = [
        csv_file(tmp_path, [["Time", "A"], *day], f"load{n}.csv") for n, day in enumerate(DAYS)
    ]
    assert_holds(read_cases(parts[::-1]), DATA)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[t + n * 23 * HOUR, v] for n, (t, v) in enumerate(DATA)], "step of 24 h"),
        ([*DATA, [dt.datetime(2230, 1, 1), 5]], "row 74: the series jumps"),
        ([*DATA[:5], ["2032-02-30 05:00", 5]], "row 7, column Time"),
        ([*DATA[:5], ["", 5], *DATA[6:]], "row 7, column Time"),
    ],
)
def test_a_clock_beyond_repair_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load_of(tmp_path, [["Time", "A"], *rows])


def test_profiles_in_percent_are_asked_about_once(tmp_path):
    path = csv_file(tmp_path, [["Hour", "Wind", "Solar"], [1, 50, 0], [2, 20, 80]], "profiles.csv")
    with pytest.raises(NeedsAnswers, match="other series are alike"):
        read_case(path)
    assert read_case(path, column="*=series (%)")["profiles"].cells("+Solar") == [0, 0.8]


def areas_read(tmp_path, areas, headers, **answers):
    units = [["Name", "Area", "Pmax"], *([f"G{n}", area, 5] for n, area in enumerate(areas))]
    rows = [[t, *(v + n * v % 13 for n in range(len(headers)))] for t, v in DATA]
    path = workbook_file(tmp_path, {"Units": units, "Load": [["Time", *headers], *rows]})
    return list(read_case(path, **answers)["load"].series())


@pytest.mark.parametrize("other", ["Humidex", "Forecast", "% of peak", None])
def test_a_column_beside_the_whole_load_is_no_area(tmp_path, other):
    assert areas_read(tmp_path, ["System"], ["System", other]) == ["System"]


def test_the_other_tables_say_which_columns_are_areas(tmp_path):
    assert areas_read(tmp_path, [None], ["Load (MW)", "Humidex"]) == ["Load"]
    assert areas_read(tmp_path, [1, 2], ["Area 1", "Area 2 load (MW)"]) == ["1", "2"]
    assert areas_read(tmp_path, ["WA", "ID"], ["WA", "ID"]) == ["WA", "ID"]
    assert areas_read(tmp_path, ["System", "B"], ["System", "B"]) == ["System", "B"]
    for areas, headers in ((["N", "S"], ["N", "S", "East"]), (["System"], ["System", "East (MW)"])):
        with pytest.raises(NeedsAnswers, match="may not be the load of an area"):
            areas_read(tmp_path, areas, headers)
        assert areas_read(tmp_path, areas, headers, column=f"{headers[-1]}=series")[-1] == "East"


def test_areas_that_nothing_confirms_are_listed(tmp_path):
    case = load_of(tmp_path, [["Time", "North", "South"], *([t, v, 9] for t, v in DATA)])
    assert "whose loads add up: “North” and “South”" in told(case)


def test_an_unnamed_sheet_headed_by_areas_is_the_load(tmp_path):
    units = [["Name", "Area", "Pmax"], ["G1", "North", 5]]
    path = workbook_file(tmp_path, {"Units": units, "Sheet2": [["Time", "North"], *DATA]})
    assert len(read_case(path)["load"]) == len(DATA)


def test_shuffled_hours_are_put_in_order(tmp_path):
    shuffled = (np.random.default_rng(1).permutation(48) + 1).tolist()
    case = load_of(tmp_path, [["Hour", "A"], *([hour, 100 + hour] for hour in shuffled)])
    assert case["load"].cells("+A") == list(range(101, 149))
    assert "put in order" in told(case)
