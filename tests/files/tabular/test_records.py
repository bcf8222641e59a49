import pytest

from gridrel import InputError, check_case, read_case
from gridrel.files.reading import NeedsAnswers, import_notes, read_cases
from tests.files.tabular.saving import (
    UNITS,
    assert_is_the_fleet,
    csv_file,
    csv_text,
    text_file,
    told,
    workbook_file,
)
from tests.shared_files import shared_case

HEADER, *ROWS = UNITS
PLAIN = csv_text(UNITS)


@pytest.fixture(params=["csv", "xlsx"])
def save(request, tmp_path):
    if request.param == "csv":
        return lambda rows, name="Units": csv_file(tmp_path, rows, f"{name}.csv")
    return lambda rows, name="Units": workbook_file(tmp_path, {name: rows})


def test_our_own_layout_gives_no_notes(save):
    case = read_case(save(UNITS))
    assert_is_the_fleet(case)
    assert import_notes(case) == []


LAYOUTS = {
    "titles": [["Fleet of 2030"], ["Exported", "2030-01-05"], [], *UNITS],
    "offset": [[], *([None, *row] for row in UNITS)],
    "blanks": [[*row[:2], None, *row[2:]] if row else [] for row in (HEADER, [], *ROWS)],
    "totals": [*UNITS, ["Total", None, 1300.75]],
    "stale total": [*UNITS, ["TOTAL:", None, 1250]],
    "unlabelled total": [*UNITS, [None, None, 1300.75]],
    "subtotals": [*UNITS[:2], ["Coal total", None, 1200.5], *ROWS[1:], ["Gas total", None, 100.25]],
    "notes": [*UNITS, [], ["Source: annual report"], ["Figures are net of station use."]],
    "sections": [HEADER, [], ["Coal"], ROWS[0], [], ["Gas"], *ROWS[1:]],
    "close sections": [HEADER, ["(provisional)"], ["Coal"], ROWS[0], ["Gas units"], *ROWS[1:]],
    "summary rows": [*UNITS, ["All units", None, 1300.75, 0.05], ["Count", None, 3]],
    "signed": [*UNITS, [], ["Prepared by", "AB"], ["Source", "annual report"]],
    "percent unsaid": [
        ["Name", "Type", "Max MW", "EFORd", "MTTR"],
        *([*row[:3], 100 * row[3], row[4]] for row in ROWS),
    ],
    "header again": [*UNITS[:2], HEADER, *ROWS[1:]],
    "reversed": [row[::-1] for row in UNITS],
    "units row": [["Name", "Type", "Capacity", "FOR", "MTTR"], ["", "", "MW", "-", "h"], *ROWS],
    "stacked": [["", "", "", "Forced outage", ""], ["Name", "Type", "Pmax", "rate", "MTTR"], *ROWS],
    "wrapped": [
        ["Name", "Type", "Installed", "FOR", "Mean time"],
        ["", "", "capacity", "", "to repair"],
        ["", "", "(MW)", "", ""],
        [],
        *ROWS,
    ],
    "spellings": [["UNIT NAME", "fuel", "Pmax [MW]", "EFORd", "Mean time to repair (hrs)"], *ROWS],
    "keys": [["name", "type", "capacity_mw", "forced_outage_rate", "mttr_h"], *ROWS],
    "other units": [
        ["Unit", "Type", "Capacity kW", "FOR %", "MTTR (min)"],
        ["G1", "coal", 1200500, 4, 3000],
        ["G2", "gas", 80000, 2.5, 2400],
        ["G3", "gas", 20250, 10, 1440],
    ],
    "units in cells": [
        HEADER,
        ["G1", "coal", "1.2005 GW", "4%", "50 h"],
        ["G2 ", "gas", "80MW", "2.5 %", " 40"],
        ["G3\u00a0", "gas", "２０.２５", "1e-1", "1 day"],
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", ["Units", "Sheet1"])
def test_layouts_give_the_same_fleet(save, layout, name):
    assert_is_the_fleet(read_case(save(LAYOUTS[layout], name)))


TEXTS = {
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "grouped": PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "spaces": PLAIN.replace(",", "\t").replace("1200", "1\u202f200"),
    "quoted commas": PLAIN.replace("1200.5", '"1,200.5"'),
    "declared": "sep=|\n" + PLAIN.replace(",", "|"),
    "old Mac": PLAIN.replace("\r\n", "\r"),
    "trailing": PLAIN.replace("\r\n", ",\r\n") + ",,,,,\n",
}


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_dialects_give_the_same_fleet(tmp_path, text, encoding):
    assert_is_the_fleet(read_case(text_file(tmp_path, TEXTS[text], encoding=encoding)))


def test_western_code_page_is_read_with_a_note(tmp_path):
    case = read_case(text_file(tmp_path, PLAIN.replace("G1", "Mühleberg"), encoding="cp1252"))
    assert case["units"]["name"][0] == "Mühleberg"
    assert "cp1252" in told(case)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Балаково", "cp1251"), ("Bełchatów", "cp1250"), ("柏崎刈羽", "cp932")]
)
def test_other_code_pages_are_asked(tmp_path, name, encoding):
    path = text_file(tmp_path, PLAIN.replace("G2", name), encoding=encoding)
    with pytest.raises(NeedsAnswers, match=f"(?s)row 3.*--encoding {encoding}: .*{name}"):
        read_case(path)
    assert read_case(path, encoding=encoding)["units"]["name"][1] == name


@pytest.mark.parametrize(("text", "point", "comma"), [("1,200", 1200, 1.2), ("1.200", 1.2, 1200)])
def test_a_mark_that_could_be_either_is_asked(tmp_path, text, point, comma):
    path = text_file(tmp_path, f"Name;Capacity (MW)\nG1;{text}\nG2;50\n")
    with pytest.raises(NeedsAnswers, match=r"(?s)row 2, column Capacity.*--decimal-mark"):
        read_case(path)
    for mark, value in (("point", point), ("comma", comma)):
        assert read_case(path, decimal_mark=mark)["units"]["capacity_mw"][0] == value


def test_another_column_settles_the_mark(tmp_path):
    path = text_file(tmp_path, "Name;Capacity (MW);FOR\nG1;1.200;0,05\n")
    assert read_case(path)["units"]["capacity_mw"][0] == 1200


@pytest.mark.parametrize(
    ("header", "values", "unit"),
    [("Outage rate", [4, 0.5, 10], "%"), ("FOR %", [0.04, 0.005, 0.1], "share")],
)
def test_percent_or_fraction_is_asked(save, header, values, unit):
    path = save([["Name", "Pmax", header], *([f"G{n}", 9, v] for n, v in enumerate(values))])
    with pytest.raises(NeedsAnswers, match="Percent"):
        read_case(path)
    case = read_case(path, column=f"{header}=Forced outage rate ({unit})")
    assert case["units"].cells("forced_outage_rate") == [0.04, 0.005, 0.1]


def test_one_rate_over_one_is_an_error_in_its_cell(save):
    case = read_case(save([["Title"], *UNITS[:3], ["G3", "gas", 20, 10, 24]]))
    assert "row 5, column Forced outage rate" in check_case(case)[0].describe(case)


@pytest.mark.parametrize(
    "headers",
    [
        ["Summer capacity (MW)", "Winter capacity (MW)"],
        ["Capacity (MVA)", "Owner"],
        ["Capacity (gross)", "Owner"],
        ["Capacity (MW)", "Capacity (MW)"],
    ],
)
def test_a_doubtful_column_is_asked(save, headers):
    path = save([["Name", *headers], ["G1", 10, 12]])
    with pytest.raises(NeedsAnswers, match="--column"):
        read_case(path)
    assert read_case(path, column=f"{headers[0]}=Capacity (MW)")["units"]["capacity_mw"][0] == 10


def test_a_unit_in_the_title_is_asked(save):
    path = save([["All figures in kW"], ["Name", "Capacity"], ["G1", 5000]])
    with pytest.raises(NeedsAnswers, match="speaks of kW"):
        read_case(path)
    assert read_case(path, column="Capacity=Capacity (kW)")["units"]["capacity_mw"][0] == 5


@pytest.mark.parametrize("text", ["n/a", "about 20", "20²", "1,2,3", "20 kV", "1e999", "2_0"])
def test_what_is_not_a_number_stays_with_its_place(save, text):
    case = read_case(save([["Fleet"], ["Unit", "Pmax"], ["G1", 5], [], ["G2", text]]))
    assert case["units"].cell(1, "capacity_mw") == text
    assert "row 5, column Pmax" in check_case(case)[0].describe(case)


def test_placeholders_can_be_read_as_empty(save):
    path = save([["Name", "Pmax", "MTTR"], ["G1", 5, "n/a"], ["G2", 5, "–"], ["G3", 5, -999]])
    assert read_case(path, blank=["N/A", "-999"])["units"].cells("mttr_h") == [None] * 3


def test_a_station_called_total_and_a_row_without_values_stay(save):
    rows = [*UNITS, ["Total Lindsey", "gas", 40, 0.1, 9], ["G5"]]
    assert read_case(save(rows))["units"].cells("name")[3:] == ["Total Lindsey", "G5"]


def test_unknown_columns_are_kept(save):
    case = read_case(save([["Name", "Pmax", "Built", "Code"], ["007", 5, 1987, "012"]]))
    assert case["units"].record(0) == {
        "name": "007",
        "capacity_mw": 5,
        "+Built": 1987,
        "+Code": "012",
    }


def test_a_count_gives_that_many_units(save):
    case = read_case(
        save([["Unit size (MW)", "Number of units", "FOR"], [12, 2, 0.02], [50, 1, 0.01]])
    )
    assert case["units"].cells("capacity_mw") == [12, 12, 50]
    assert check_case(case) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("1200.5", "1,200.5"), "row 2: 6 fields stand under 5 headers"),
        (PLAIN.replace("G2", '"G2'), "row 3: a quotation mark"),
        ("", "is empty"),
        ("<html><table>", "web page"),
        ("just some words\n", "no header of Units"),
    ],
)
def test_broken_text_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_case(text_file(tmp_path, text))


def test_repeated_unit_names_are_errors_until_numbered(save):
    path = save([["Name", "Pmax"], ["G", 1], ["G", 2], ["G (2)", 3]])
    assert "used further up" in check_case(read_case(path))[0].message
    assert read_case(path, repeated_names="number")["units"].cells("name") == [
        "G",
        "G (3)",
        "G (2)",
    ]


def test_parallel_circuits_are_numbered_unless_referred_to(tmp_path):
    rows = [["Name", "From", "To"], *([name, 1, 2] for name in "AABB")]
    sheets = {"Branches": rows, "Common-mode outages": [["Name", "Branches"], ["Tower", "B"]]}
    case = read_case(workbook_file(tmp_path, sheets))
    assert case["branches"].cells("name") == ["A", "A (2)", "B", "B"]


def test_the_shared_workbooks_need_no_notes():
    assert import_notes(shared_case("rts79")) == []
    assert "C35 (2)" in told(shared_case("rts96"))


def test_spellings_of_one_name_are_brought_together(tmp_path):
    sheets = {
        "Units": [["Name", "Zone", "Pmax"], ["G1", "North", 5], ["G2", "NORTH", 5]],
        "Maintenance": [["Unit", "Start week", "Weeks"], ["g1", 3, 2]],
        "Demand": [["Hour", "north load (MW)"], [1, 4]],
    }
    case = read_case(workbook_file(tmp_path, sheets))
    assert case.names("areas") == ["North"]
    assert case["maintenance"].cells("unit") == ["G1"]


def test_sheets_are_skipped_joined_or_asked_about(tmp_path):
    lines = [["Name", "From", "To", "X (%)"], ["L1", 1, 2, 5]]
    sheets = {"Notes": [["Ask Kim"]], "Lines": lines, "Transformers": [lines[0], ["T1", 2, 3, 10]]}
    path = workbook_file(tmp_path, sheets | {"Units 2030": UNITS, "Units 2035": UNITS[:2]})
    with pytest.raises(NeedsAnswers, match="Units 2035=Units"):
        read_case(path)
    case = read_case(path, sheet="Units 2030=Units")
    assert_is_the_fleet(case)
    assert case["branches"].cells("x_pu") == [0.05, 0.1]
    assert "Not read: “Notes” and “Units 2035”" in told(case)


def test_a_folder_and_several_files(tmp_path):
    units = csv_file(tmp_path, UNITS, "generators.csv")
    load = csv_file(tmp_path, [["Hour", "North"], [1, 5], [2, 6]], "hourly_load_2030.csv")
    assert read_case(tmp_path)["load"] == read_cases([units, load])["load"]
    assert_is_the_fleet(read_case(tmp_path))
    rates = csv_file(tmp_path, [["Unit", "FOR"], ["G2", 0.5]], "rates.csv")
    south = csv_file(tmp_path, [["Hour", "South"], [1, 7], [2, 8]], "south.csv")
    case = read_cases([units, load, rates, south])
    assert case["units"].cells("forced_outage_rate") == [0.04, 0.5, 0.1]
    assert list(case["load"].series()) == ["North", "South"]


@pytest.mark.parametrize(
    "answers",
    [{"sheet": "Other=Units"}, {"column": "Other=Name"}, {"column": "Type=Colour"}, {"gaps": "x"}],
)
def test_an_answer_that_fits_nothing_is_refused(tmp_path, answers):
    with pytest.raises(InputError):
        read_case(csv_file(tmp_path, UNITS), **answers)


def test_rows_that_only_look_like_notes_or_totals_stay(save):
    assert (
        len(read_case(save([["Name", "Load (MW)"], ["Source"], ["Sink", 5]], "Buses"))["buses"])
        == 2
    )
    ends = [["Name", "From", "To", "X (pu)"], ["#1", "Source", "Sink"]]
    assert len(read_case(save(ends, "Branches"))["branches"]) == 1
    owned = [
        ["Owner", "Name", "Pmax"],
        *(["Total", f"G{n}", mw] for n, mw in enumerate([5, 5, 10])),
    ]
    assert len(read_case(save(owned))["units"]) == 3


def test_percent_among_shares_is_asked(save):
    with pytest.raises(NeedsAnswers, match="Percent"):
        read_case(save([["Name", "Pmax", "FOR"], ["A", 9, 4], ["B", 9, 2], ["C", 9, 0.04]]))


def test_failure_and_repair_rates_give_mean_times(save):
    rows = [["Name", "MW", "Failure rate (1/yr)", "μ (per day)"], ["G1", 40, 6, 0.5], ["G2", 5, 0]]
    units = read_case(save(rows))["units"]
    assert units.cells("mttf_h") == [pytest.approx(1460), None]
    assert units.cells("mttr_h") == [pytest.approx(48), None]


def test_a_network_as_a_textbook_heads_it(tmp_path):
    buses = [
        ["Bus", "Name", "P", "Q"],
        [None, None, "MW", "MVAr"],
        [1, "Ash", 0, 0],
        [2, "Elm", 9, 2],
    ]
    lines = [["Line", "From", "To", "X", "λ", "r"], [None, None, None, "pu", "1/yr", "h"]]
    sheets = {
        "Buses": [*buses, [], ["Checked by AB"]],
        "Lines": [*lines, ["L1", 1, 2, 0.1, 1.5, 10]],
    }
    case = read_case(workbook_file(tmp_path, sheets))
    keys = ("name", "label", "load_mw", "load_mvar")
    assert [case["buses"].cells(key) for key in keys] == [
        ["1", "2"],
        ["Ash", "Elm"],
        [0, 9],
        [0, 2],
    ]
    assert [case["branches"].cells(key) for key in ("outage_rate", "repair_h")] == [[1.5], [10]]


def test_other_sheets_do_not_add_to_the_units(tmp_path):
    others = {
        "Plants": [["Plant", "Pmax"], ["North", 1300.75]],
        "Generation": [["Year", "GWh"], [2020, 400]],
        "Weather": [["Hour", "Temperature"], [1, 12]],
        "Solar": [["Site", "Comment"], ["A", "planned"]],
    }
    assert_is_the_fleet(read_case(workbook_file(tmp_path, {"Units": UNITS, **others})))
    with pytest.raises(NeedsAnswers, match="Fleet=Units"):
        read_case(workbook_file(tmp_path, {"Units": UNITS, "Fleet": UNITS}))
