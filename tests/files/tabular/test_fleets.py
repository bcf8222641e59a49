"""Fleet lists in the shapes that operators publish."""

import datetime as dt
import io
import zipfile

import pytest

import gridrel
from gridrel import Case, check_case, read_case
from gridrel.files.reading import NeedsAnswers, read_cases
from gridrel.files.tabular.opening import open_sheets
from gridrel.files.tabular.strays import drop_strays
from tests.files.tabular.saving import (
    UNITS,
    assert_is_the_fleet,
    csv_file,
    csv_text,
    text_file,
    told,
    workbook_file,
)

DAY = [["Hour", "Town"], *([hour + 1, 90] for hour in range(24))]


@pytest.fixture(params=["csv", "xlsx"])
def save(request, tmp_path):
    if request.param == "csv":
        return lambda rows, name="list": csv_file(tmp_path, rows, f"{name}.csv")
    return lambda rows, name="list": workbook_file(tmp_path, {name: rows})


def test_eia_codes_and_technologies(save):
    rows = [
        ["Plant Name", "Generator ID", "Status", "Technology", "Nameplate Capacity (MW)"],
        ["Quarry", 1, "OP", "Petroleum Liquids", 40],
        ["Quarry", 2, "SB", "Petroleum Liquids", 40],
        ["Weir", 1, "OP", "Conventional Hydroelectric", 400],
        ["Shed", 1, "OS", "Batteries", 20],
    ]
    case = read_case(save(rows))
    units = gridrel.fill_typical(case).case["units"]
    assert check_case(case) == []
    assert units.cells("name") == ["Quarry 1", "Quarry 2", "Weir", "Shed"]
    assert units["capacity_mw"][units.values("in_service")].sum() == 480
    assert ["oil" in units["assumed"][0], "hydro" in units["assumed"][2]] == [True, True]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Status", ["(SB) Standby/Backup", "(OA) Out of service but expected to return", "(V) x"]),
        ("Status", ["OP", "T", "RE"]),
        ("Operating status", ["operating", "Under construction", "closed"]),
        ("Status", ["Standby/Backup", "Retired 2021", "Mothballed - long term"]),
        ("In service", ["T", "F", "F"]),
        ("Mothballed", ["no", "yes", "Y"]),
    ],
)
def test_other_ways_to_say_what_is_in_service(save, header, cells):
    rows = [["Name", "Pmax", header], *([f"G{n}", 5, cell] for n, cell in enumerate(cells))]
    assert read_case(save(rows))["units"].values("in_service").tolist() == [True, False, False]


def test_an_unknown_status_is_an_error(save):
    case = read_case(save([["Name", "Pmax", "Status"], ["G", 5, "ZZ"], ["H", 5, "OP"]]))
    assert [(p.row, p.is_error) for p in check_case(case)] == [(0, True)]


@pytest.mark.parametrize(
    ("columns", "kind", "source"),
    [
        ({"Energy Source 1": "BIT"}, "BIT", "coal"),
        ({"Energy Source 1": "WND"}, "WND (wind)", "wind and solar"),
        ({"Fuel": "Photovoltaik"}, "Photovoltaik (solar)", "wind and solar"),
        ({"Fuel": "Gas oil"}, "Gas oil", "oil steam"),
        (
            {"Technology": "Steam turbine", "energy_source": "Lignite"},
            "Lignite, Steam turbine",
            "coal",
        ),
        ({"Type": "Thermal", "Fuel": "NG", "Prime mover": "CC"}, "NG, CC", "combined cycle"),
        ({"Technology": "", "Fuel type": "Kernenergie"}, "Kernenergie", "nuclear"),
        ({"Type": "Coal", "Secondary fuel": "Oil"}, "Coal", "coal"),
    ],
)
def test_fuel_or_technology_is_the_type(save, columns, kind, source):
    case = read_case(save([["Name", "Pmax", *columns], ["G", 100, *columns.values()]]))
    assert case["units"].cells("type") == [kind]
    assert source in gridrel.fill_typical(case).case["units"]["assumed"][0]


STACK = [
    ["EXISTING PLANT"],
    ["LINE", "Owner", None, None, None, "Name", "2031", None, None, "2030"],
    ["REF.", "or", None, None, "In-Service", "plate", "Capability", None, None, "Net"],
    ["NO.", "agent", None, None, "Date", "MW", "MW", None, "Unit", "Energy"],
    [None, None, "Station", "Zone", "YY-MM-DD", None, "SUM", "WIN", "Type", "GWh"],
]


@pytest.mark.parametrize(
    "index", [[], list("abcdefghij"), [f"({n + 1})" for n in range(10)], range(1, 11)]
)
def test_a_stacked_header(save, index):
    rows = [
        [f"K{n}", "Firm", f"P{n}", "A", dt.date(1970 + n, 1, 1), 50 + n, 45 + n, 52 + n, "GT", 9.5]
        for n in range(30)
    ]
    path = save([*STACK, *filter(None, [list(index)]), *rows])
    with pytest.raises(NeedsAnswers, match=r"(?s)SUM.*WIN.*plate") as asked:
        read_case(path)
    first = str(asked.value).split('--column "')[1].partition('"')[0]
    for answer in (first, "SUM=Capacity"):
        units = read_case(path, column=answer)["units"]
        assert (len(units), units["capacity_mw"].sum(), units["name"][0]) == (30, 1785, "P0")


def test_nameplate_beside_summer_capacity_is_asked(save):
    rows = [["Name", "Nameplate Capacity (MW)", "Summer Capacity (MW)"], ["G", 150, 80]]
    with pytest.raises(NeedsAnswers, match=r"“Summer Capacity.*“Nameplate"):
        read_case(save(rows))
    rows[0][1] = "Capacity (MW)"
    assert read_case(save(rows))["units"].cells("capacity_mw") == [150]


@pytest.mark.parametrize("name", ["Storage", "list"])
@pytest.mark.parametrize(
    ("header", "value"), [("Duration (h)", 4), ("max_hours", 4), ("Duration (min)", 240)]
)
def test_storage_as_power_and_duration(save, name, header, value):
    rows = [
        ["Name", "Power (MW)", header, "Efficiency", "MTTF", "MTTR"],
        ["B", 50, value, 0.9, 970, 30],
    ]
    store = read_case(save(rows, name))["storage"]
    assert (store["energy_mwh"][0], store["forced_outage_rate"][0]) == (200, 0.03)


def test_batteries_in_a_fleet_list(save):
    rows = [
        ["Name", "Type", "Pmax", "FOR", "Storage duration (h)"],
        ["G", "Gas", 80, 0.1, None],
        ["B1", "Battery", 20, 0.02, 2],
        ["B2", "Batteries", 30, 0.02, None],
    ]
    case = read_case(save(rows))
    assert case["units"].cells("name") == ["G", "B2"]
    assert case["storage"].record(0)["energy_mwh"] == 40
    assert "30 MW in all, never run empty" in check_case(case)[0].message


@pytest.mark.parametrize(
    "text",
    ["$25.50", "25,50 €", "EUR 25.5", "£25.50/MWh", "25.5 USD/MWh", "R$ 25,50", "€0.0255/kWh"],
)
def test_sums_with_a_currency(save, text):
    case = read_case(save([["Name", "Pmax", "Running cost"], ["G", 5, text], ["H", 5, "-"]]))
    assert case["units"].cells("running_cost") == [25.5, None]


@pytest.mark.parametrize(
    "cell", [dt.timedelta(hours=36), "36:00", "36:00:00", "1d 12h", "1 day, 12:00:00"]
)
def test_a_duration_as_a_time(tmp_path, cell):
    rows = [["Name", "Pmax", "MTTR (h)"], ["G", 5, cell], ["H", 5, dt.time(7, 30)], ["I", 5, 9]]
    assert read_case(workbook_file(tmp_path, {"Units": rows}))["units"].cells("mttr_h") == [
        36,
        7.5,
        9,
    ]


@pytest.mark.parametrize("apart", [False, True])
def test_a_profile_named_after_its_unit(tmp_path, apart):
    files = [
        csv_file(tmp_path, [["Name", "Pmax", "FOR"], ["Steam", 80, 0.1], ["Breeze", 100, 0]]),
        csv_file(
            tmp_path, [["Hour", "breeze"], *([row[0], 0.05] for row in DAY[1:])], "profiles.csv"
        ),
        csv_file(tmp_path, DAY, "load.csv"),
    ]
    result = gridrel.run("static", read_cases(files) if apart else read_case(tmp_path))
    assert (result["lolh"].value, result["eue"].value) == pytest.approx((24, 312))


def test_a_namesake_profile_that_is_not_linked_is_a_warning():
    case = Case.build(units=[{"name": "W", "capacity_mw": 5}], profiles={"W": [0.5]})
    assert [(p.column, p.is_error) for p in check_case(case)] == [("profile", False)]


@pytest.mark.parametrize(
    ("header", "warned"),
    [
        *(
            (text, True)
            for text in ("WEFOR 2024", "Availability (%)", "MTBF_winter", "Ausfallrate")
        ),
        *((text, False) for text in ("Planned outage days", "Cost for start", "Built", "Forecast")),
    ],
)
def test_unused_outage_data_is_a_warning(tmp_path, header, warned):
    rows = [["Name", "Pmax", "Forced outage rate", header], ["G", 100, 0.1, 7]]
    path = workbook_file(tmp_path, {"Units": rows, "Load": DAY})
    warnings = gridrel.run("static", read_case(path, column=f"{header}=keep")).warnings
    assert any(f"{header}: This column looks like outage data" in w for w in warnings) == warned


def test_a_row_out_of_service_blocks_nothing(tmp_path):
    rows = [
        ["Name", "Capacity (MW)", "Forced outage rate", "Profile", "In service"],
        ["A", "tbd", 7, "Gone", "no"],
        ["A", 60, 0.1],
        ["B", 60, 0.1],
        [None, -1, None, None, "retired"],
    ]
    case = read_case(workbook_file(tmp_path, {"Units": rows, "Load": DAY}))
    assert gridrel.run("static", case)["lolh"].value == pytest.approx(4.56)
    assert [problem.is_error for problem in check_case(case)] == [False] * 6


def test_a_letter_is_no_unit(save):
    rows = [["name", "Vnom", "x", "y", "h", "w"], ["Alder", 110, 0, 0, 20, 150]]
    buses = read_case(save(rows, "bus"))["buses"]
    assert (buses.has("load_mw"), buses.cells("+w")) == (False, [150])


@pytest.mark.parametrize("cells", [["AL1048576"], ["XFD3"], ["XFD1048576", "A70000"]])
def test_stray_cells_are_left_out_before_they_take_room(tmp_path, cells):
    def change(sheet):
        for cell in cells:
            sheet[cell] = "x"

    path = workbook_file(tmp_path, {"Units": UNITS}, change)
    (sheet,) = open_sheets(path)
    assert (len(sheet.rows), sheet.width) == (4, 5)
    assert_is_the_fleet(case := read_case(path))
    assert all(cell in told(case) for cell in cells)


def test_a_far_row_of_data_is_no_stray():
    rows = [*map(list, UNITS), *([] for _ in range(5000)), list(UNITS[1]), [], ["x"]]
    assert drop_strays(rows, "Sheet") == ("Sheet: Left out as stray, far from the table: A5007.",)
    assert rows[-1] == UNITS[1]


def test_an_old_macro_sheet_is_passed_over(tmp_path):
    path = workbook_file(tmp_path, {"Units": UNITS})
    module = b'<sheet xmlns:r="r" name="Module1" sheetId="9" state="veryHidden" r:id=""/></sheets>'
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheets>", module))
    assert_is_the_fleet(read_case(path))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("登锯砍扩" * 3, "gb18030"), ("煤电厂", "gb18030"), ("청평수력", "cp949")],
)
def test_a_code_page_that_half_passes_for_utf8_is_asked(tmp_path, name, encoding):
    path = text_file(tmp_path, csv_text(UNITS).replace("G1", name), encoding=encoding)
    with pytest.raises(NeedsAnswers, match=f"--encoding {encoding}: .*{name}"):
        read_case(path)
