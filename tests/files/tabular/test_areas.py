"""Only the loads of different places add up."""

import numpy as np
import pytest

from gridrel import Case, read_case, write_case
from gridrel.files.reading import read_cases
from gridrel.model.calendar import Calendar
from tests.files.tabular.loads import daily, load, offers, proposed, series_of, times, wide_file
from tests.files.tabular.saving import csv_file, text_file, told

N = 24 * 7
A, B, C = load(N, 500, 1), load(N, 300, 2), load(N, 120, 3)
_RANDOM = np.random.default_rng(4)
_CLOCK = np.arange(N) % 24
SPIKY = np.where(_RANDOM.random(N) < 0.03, 900, 20 + daily(N) / 5).round(1)
FLOW = (200 * np.sin(np.arange(N) / 9)).round()
SUN = np.maximum(300 * np.sin((_CLOCK - 6) * np.pi / 12), 0).round()
WIND = (200 + 120 * np.sin(np.arange(N) / 17)).round()


def used(case):
    return list(case["load"].series())


@pytest.mark.parametrize(
    "columns",
    [
        {"Alder": A, "Birch": B, "Cedar": C},
        {"North": A, "South": A * 0.97},
        {"A": A, "B": A, "C": A},
        {"1": A, "2": load(N, 490, 5), "3": load(N, 510, 6)},
        {"Alder": daily(N) * 5, "Birch": daily(N) * 3, "Cedar": daily(N) * 2},
        {"Alder": A, "Birch": A * 0.95},
        {"North": A * 5, "South": A * 2, "East": A * 2, "West": A},
        {"DE_load": A, "FR_load": B},
        {"Windsor": A, "Gaspé": B, "High Plains": C},
        {"Zone 1 (MW)": A, "Zone 2 (MW)": B, "Zone 3 (MW)": np.full(N, 40)},
        {"Town": A, "Smelter": 200 + np.arange(N) % 11},
        {"CY": daily(N), "BA": daily(N) // 2, "WY": daily(N) // 3},
        {"ND": A, "SD": B, "MN": C},
        {"AEP": A, "DAY": B, "DOM": C},
        {"AT": A, "HR": B, "SI": C},
        {"WA": A, "ID": B, "MI": C},
        {"KS": A, "MO": B, "Day Valley": C},
        {"Москва": A, "Тула": B},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_plain_areas_need_no_question(tmp_path, columns):
    found = series_of(read_case(wide_file(tmp_path, columns)))
    assert list(found.values()) == [values.tolist() for values in columns.values()]


@pytest.mark.parametrize(
    ("own", "other"),
    [
        ("TOTALDEMAND", "RRP"),
        ("Last (MW)", "Strompreis (€/MWh)"),
        ("Consommation", "Température"),
        ("Demanda", "Precio"),
        ("Kulutus", "Lämpötila"),
        ("需要", "気温"),
        ("Потребление", "Цена"),
        ("Load (MW)", "Wind (MW)"),
        ("Demand", "Net imports"),
        ("Ontario Demand", "HOEP"),
    ],
)
def test_what_a_header_calls_something_else_is_not_added(tmp_path, own, other):
    case = read_case(wide_file(tmp_path, {own: A, other: B}))
    assert list(series_of(case).values()) == [A.tolist()]
    assert list(map(float, case["load"].cells(f"+{other}"))) == B.tolist()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (SPIKY, "spikes"),
        (FLOW, "negative"),
        (SUN, "near zero"),
        (WIND, "no daily cycle"),
        (np.full(N, 40), "hardly varies"),
        (daily(N) / 100, "tiny"),
    ],
)
def test_values_unlike_a_load_are_asked_about_in_any_language(tmp_path, values, cause):
    path = wide_file(tmp_path, {"Alder": A, "Xyzzy": values, "Birch": B})
    assert used(proposed(path, cause)) == ["Alder", "Birch"]
    assert used(read_case(path, **offers(path)[-1])) == ["Alder", "Xyzzy", "Birch"]


@pytest.mark.parametrize("units", [["", "", "-", "-", ""], ["", "", "MW", "", ""]])
def test_a_sparse_row_of_units_does_not_hide_the_header(tmp_path, units):
    rows = [["X", time, value, 30, "ok"] for time, value in zip(times(N), A, strict=True)]
    header = ["REGION", "INTERVAL_DATETIME", "TOTALDEMAND", "RRP", "STATUS"]
    case = read_case(csv_file(tmp_path, [header, units, *rows], "load.csv"))
    assert series_of(case) == {"X": A.tolist()}


def test_several_strays_take_one_answer(tmp_path):
    path = wide_file(tmp_path, {"Nord": A, "Süd": B, "Erzeugung": A * 2, "Preis": SPIKY})
    assert used(proposed(path)) == ["Nord", "Süd"]


@pytest.mark.parametrize(
    "others", [{}, {"EMBEDDED_WIND_CAPACITY": np.full(N, 40), "ISLE_FLOW": FLOW}]
)
def test_two_definitions_of_demand_are_asked_about(tmp_path, others):
    path = wide_file(tmp_path, {"ND": daily(N), "TSD": daily(N) + 5 + _CLOCK % 2, **others})
    assert series_of(proposed(path, "versions")) == {"System": daily(N).tolist()}
    assert series_of(read_case(path, column="ND=series")) == {"ND": daily(N).tolist()}


@pytest.mark.parametrize(
    "headers",
    [
        ("Ist", "Prognose"),
        ("Consommation", "Prévision J-1"),
        ("P50", "P90"),
        ("Base", "High"),
        ("Sample 1", "Sample 2"),
        ("Dry", "Wet"),
        ("Ontario Demand", "Market Demand"),
        ("Load", "Demand"),
        ("RT_Demand", "DA_Demand"),
        ("Real-time load", "Day-ahead load"),
    ],
)
def test_versions_of_one_load_are_asked_about(tmp_path, headers):
    path = wide_file(tmp_path, dict(zip(headers, (A, load(N, 560, 8)), strict=True)))
    assert list(series_of(proposed(path, "versions")).values()) == [A.tolist()]


def test_twins_are_asked_about_whatever_their_names(tmp_path):
    twin = (A * 1.03 + _RANDOM.normal(0, 3, N)).round(1)
    assert used(proposed(wide_file(tmp_path, {"INDO": A, "ITSDO": twin}))) == ["System"]


def test_one_version_of_several_areas_is_offered(tmp_path):
    columns = {"DE forecast": A + 9, "DE actual": A, "FR forecast": B + 5, "FR actual": B}
    assert used(proposed(wide_file(tmp_path, columns))) == ["DE actual", "FR actual"]


@pytest.mark.parametrize("total", ["Total", "ERCOT", "Gesamt"])
def test_a_total_shows_its_parts_to_be_areas(tmp_path, total):
    columns = {"Alder": A, total: (A + B + C).round(), "Birch": B, "Cedar": C}
    case = read_case(wide_file(tmp_path, columns))
    assert used(case) == ["Alder", "Birch", "Cedar"]
    assert f"“{total}” is the total" in told(case)
    assert used(read_case(tmp_path / "load.csv", column=f"{total}=series")) == [total]


def test_subtotals_are_not_areas(tmp_path):
    more = load(N, 900, 9)
    columns = {"Alder": A, "Birch": B, "Woods": A + B, "Cedar": C, "Dale": more}
    case = read_case(wide_file(tmp_path, {**columns, "Land": A + B + C + more}))
    assert used(case) == ["Alder", "Birch", "Cedar", "Dale"]


def test_a_total_with_losses_is_asked_about(tmp_path):
    path = wide_file(tmp_path, {"Land": (A + B + C) * 1.03, "Alder": A, "Birch": B, "Cedar": C})
    assert used(proposed(path, "may be a total")) == ["Alder", "Birch", "Cedar"]


@pytest.mark.parametrize("by", [0.99, 1.01])
def test_a_metered_total_beside_the_sum_of_zones(tmp_path, by):
    zones = {"Alder": A, "Birch": B, "Cedar": C, "Dale": load(N, 900, 9)}
    whole = sum(zones.values())
    columns = {"Land Demand": whole * by, **zones, "Zone Total": whole, "Diff": whole * (1 - by)}
    assert used(proposed(wide_file(tmp_path, columns), "may be a total")) == list(zones)


def test_settings_beside_the_top_of_a_series(tmp_path):
    columns = {"Voll": [50000] + [""] * 35, "Demand_Segment": [1, 2] + [""] * 34}
    path = wide_file(tmp_path, {**columns, "Load_MW_z1": A[:36], "Load_MW_z2": B[:36]})
    assert used(proposed(path, "mostly blank")) == ["Load_MW_z1", "Load_MW_z2"]


def test_generation_that_adds_up_to_the_load_is_not_its_areas(tmp_path):
    path = wide_file(tmp_path, {"Demand": A + WIND + SUN, "Gas": A, "Wind": WIND, "Solar": SUN})
    assert used(read_case(path)) == ["Demand"]


def test_a_unit_for_all_series_does_not_make_them_areas(tmp_path):
    path = wide_file(tmp_path, {"Alder": A, "Birch": B, "Total": A + B})
    found = read_case(path, column="*=series (GW)")["load"].series()
    assert sum(found.values()) == pytest.approx(1000 * (A + B))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_another_file_names_the_areas(tmp_path, kind):
    fleet = [["Name", "Area", "Capacity (MW)"], ["G1", "BC Hydro", 5], ["G2", "Price", 5]]
    units = csv_file(tmp_path, fleet)
    if kind == "xlsx":
        write_case(Case().with_tables(read_case(units)["units"]), units := tmp_path / "fleet.xlsx")
    path = wide_file(tmp_path, {"BC Hydro": A, "Price": FLOW})
    assert used(read_cases([units, path])) == ["BC Hydro", "Price"]


def test_a_file_of_prices_is_no_load(tmp_path):
    offers(wide_file(tmp_path, {"RRP": SPIKY}, "market.csv"), "nothing says of what")


def years_of(case, key="load"):
    calendar, (values,) = Calendar.of(case[key]), case[key].series().values()
    return [values[calendar.year(year)].tolist() for year in range(calendar.years)]


YEARS = [(daily(8760) * share).round().tolist() for share in (1, 0.95, 0.9)]


@pytest.mark.parametrize("gap", ["\t", "  "])
def test_years_without_a_header(tmp_path, gap):
    text = "\n".join(gap.join(map(str, row)) for row in zip(*YEARS, strict=True))
    path = text_file(tmp_path, text, "load.txt")
    assert years_of(read_case(path)) == YEARS
    assert len(used(read_case(path, column="*=series"))) == 3


@pytest.mark.parametrize(
    "header", [(2001, 2002, 2003), ("WY2001", "WY2002", "WY2003"), ("TS1", "TS2", "TS3"), (1, 2, 3)]
)
def test_years_with_a_header_and_no_clock(tmp_path, header):
    path = csv_file(tmp_path, [header, *zip(*YEARS, strict=True)], "load.csv")
    answer = next(offer for offer in offers(path) if "weather year" in offer["column"])
    assert years_of(read_case(path, **answer)) == YEARS


def test_years_of_several_areas_with_a_mean_and_a_leap_day(tmp_path):
    header = ["Hour", "North 2003", "North 2004", "South 2003", "South 2004", "Mean"]
    common = [n < 59 * 24 or n >= 60 * 24 for n in range(8784)]
    rows = [[n + 1, 1 if c else "", 2, 3 if c else "", 4, 9] for n, c in enumerate(common)]
    case = proposed(csv_file(tmp_path, [header, *rows], "load.csv"), "years")
    assert series_of(case) == {"North": [1] * 8760 + [2] * 8784, "South": [3] * 8760 + [4] * 8784}
    assert "--gaps" not in told(case)


def test_years_of_a_profile_leave_the_load_as_it_is(tmp_path):
    rows = [["", 2001, 2002, 2003], *([n, 0.1, 0.5, 0.3] for n in range(8760))]
    paths = [
        wide_file(tmp_path, {"Alder": load(8760, 50, 1), "Birch": load(8760, 30, 2)}),
        csv_file(tmp_path, rows, "wind.csv"),
    ]
    case = read_cases(paths, **offers(paths, "years", read_cases)[0])
    assert years_of(case, "profiles") == [[share] * 8760 for share in (0.1, 0.5, 0.3)]
    assert used(case) == ["Alder", "Birch"]


def long_file(folder, header, series, by_time=True):
    """`series` holds each one's values by the tuple of its labels."""
    rows = [
        [time, *labels, value]
        for labels, values in series.items()
        for time, value in zip(times(len(values)), values.tolist(), strict=True)
    ]
    return csv_file(
        folder, [header, *sorted(rows, key=lambda r: r[0] if by_time else 0)], "load.csv"
    )


@pytest.mark.parametrize("by_time", [True, False])
@pytest.mark.parametrize("parts", [(A, B, C), (daily(N) * 0.5, daily(N) * 0.3, daily(N) * 0.2)])
def test_a_long_table_with_its_total_among_the_zones(tmp_path, by_time, parts):
    labels = [("NRC", "AA", "AAN"), ("NRC", "AA", "AAS"), ("SRC", "BB", "BB"), ("POOL",) * 3]
    header = ["datetime_beginning_utc", "nerc_region", "zone", "load_area", "mw"]
    path = long_file(
        tmp_path, header, dict(zip(labels, (*parts, sum(parts)), strict=True)), by_time
    )
    assert series_of(read_case(path)) == {
        name: part.tolist() for name, part in zip(("AAN", "AAS", "BB"), parts, strict=True)
    }
    by_zone = {"AA": (parts[0] + parts[1]).tolist(), "BB": parts[2].tolist()}
    assert series_of(read_case(path, column="zone=series name")) == by_zone
    units = csv_file(tmp_path, [["Name", "Area", "Pmax"], ["G1", "AA", 5], ["G2", "BB", 5]])
    assert series_of(read_cases([units, path])) == by_zone
    assert used(read_case(path, column=["POOL=skip", "AAS=skip", "BB=Bay"])) == ["AAN", "Bay"]


@pytest.mark.parametrize(
    ("key", "labels"),
    [("Respondent", "xy"), ("Netz", ("Alder", "Birch")), ("PTID", (61757, 61758))],
)
def test_the_key_of_a_long_table_is_found_by_its_values(tmp_path, key, labels):
    path = long_file(tmp_path, ["Time", key, "Load"], {(labels[0],): A, (labels[1],): B})
    assert series_of(read_case(path)) == {str(labels[0]): A.tolist(), str(labels[1]): B.tolist()}


def test_one_load_from_two_sources_is_asked_about(tmp_path):
    path = long_file(tmp_path, ["Time", "Quelle", "Load"], {("SCADA",): A, ("Zähler",): A})
    assert series_of(proposed(path, "versions")) == {"System": A.tolist()}


def test_numbered_draws_of_a_long_table_are_weather_years(tmp_path):
    rows = [[n + 1, h + 1, v] for n, year in enumerate(YEARS) for h, v in enumerate(year)]
    rows.sort(key=lambda row: row[1])
    path = csv_file(tmp_path, [["Sample", "Hour", "Load"], *rows], "load.csv")
    assert years_of(read_case(path)) == YEARS


def test_a_long_table_of_several_quantities_is_asked_about(tmp_path):
    series = {("X", "D"): A, ("X", "NG"): A * 2, ("Y", "D"): B, ("Y", "NG"): B * 2}
    path = long_file(tmp_path, ["Time", "Region", "Type", "Value"], series)
    assert series_of(proposed(path)) == {"X": A.tolist(), "Y": B.tolist()}


def test_a_long_table_with_two_measures(tmp_path):
    rows = [
        [t, z, v + 3, v, 30]
        for z, own in (("X", A), ("Y", B))
        for t, v in zip(times(N), own, strict=True)
    ]
    path = csv_file(tmp_path, [["Time", "Zone", "Forecast", "Actual", "RRP"], *rows], "load.csv")
    assert series_of(proposed(path)) == {"X": A.tolist(), "Y": B.tolist()}


@pytest.mark.parametrize("hours", [48, 8760])
@pytest.mark.parametrize("key", ["climatic_year", "Year", "Klimajahr"])
@pytest.mark.parametrize("clock", ["date", "hour"])
def test_a_long_table_by_weather_year(tmp_path, hours, key, clock):
    start = times(1)[0].replace(1900, 1, 1)
    marks = times(hours, start) if clock == "date" else range(1, hours + 1)
    years = {1991: YEARS[0][:hours], 2004: YEARS[1][:hours]}
    rows = [[y, *pair] for y, values in years.items() for pair in zip(marks, values, strict=True)]
    case = read_case(csv_file(tmp_path, [[key, clock, "value"], *rows], "load.csv"))
    assert years_of(case) == list(years.values())


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 0, 2)])
def test_a_long_table_by_zone_and_weather_year(tmp_path, order):
    rows = [
        (zone, year, hour, size + year - 1990)
        for zone, size in (("X", 10), ("Y", 30), ("Total", 0))
        for year in (1991, 1992)
        for hour in range(1, 8761)
    ]
    rows = [(*r[:3], 40 + 2 * r[3]) if r[0] == "Total" else r for r in rows]
    rows.sort(key=lambda row: [row[at] for at in order])
    case = read_case(
        csv_file(tmp_path, [["Zone", "Weather year", "Hour", "MW"], *rows], "load.csv")
    )
    assert series_of(case) == {"X": [11] * 8760 + [12] * 8760, "Y": [31] * 8760 + [32] * 8760}
    assert Calendar.of(case["load"]).years == 2


def test_zones_with_a_day_in_each_row(tmp_path):
    days = [time.date() for time in times(N)[::24]]
    rows = [
        [zone, day, *values[24 * n : 24 * n + 24]]
        for zone, values in ((1, A), (2, B))
        for n, day in enumerate(days)
    ]
    header = ["zone_id", "Date", *(f"h{n}" for n in range(1, 25))]
    case = read_case(csv_file(tmp_path, [header, *rows], "load.csv"))
    assert series_of(case) == {"1": A.tolist(), "2": B.tolist()}


def test_a_weekday_or_a_zone_of_time_is_no_key(tmp_path):
    rows = [[n % 24 + 1, "MTWRFSU"[n // 24], "EST", value] for n, value in enumerate(A)]
    case = read_case(
        csv_file(tmp_path, [["Hour", "Wochentag", "Time Zone", "Load"], *rows], "load.csv")
    )
    assert series_of(case) == {"Load": A.tolist()}


def test_a_temperature_under_a_station_s_name_is_asked_about(tmp_path):
    hour = np.arange(8760)
    fahrenheit = (55 - 25 * np.cos(hour * np.pi / 4380) + 8 * np.sin(hour * np.pi / 12)).round(1)
    columns = {"Alder": load(8760, 110, 1), "Birch": load(8760, 60, 2), "KBOS": fahrenheit}
    assert used(proposed(wide_file(tmp_path, columns), "temperature")) == ["Alder", "Birch"]
