"""Branches and ties in other quantities than ours."""

import math

import pytest

import gridrel
from gridrel import InputError, check_case, read_case
from gridrel.files.reading import NeedsAnswers, read_cases
from tests.files.tabular.saving import csv_file, workbook_file

BUSES = [["Bus", "Voltage (kV)", "Load (MW)"], [1, 220, 0], [2, 220, 40], [3, 110, 0]]
UNITS = [["Name", "Bus", "Capacity (MW)", "MTTF", "MTTR"], ["Pine", 1, 100, 99990, 10]]
MVA = math.sqrt(3) * 220


def lines(columns, end=2):
    return [["Name", "From", "To", *columns], ["L", 1, end, *columns.values()]]


def branch(tmp_path, columns, **answers):
    path = workbook_file(tmp_path, {"Buses": BUSES, "Lines": lines(columns)})
    return read_case(path, **answers)["branches"].record(0)


@pytest.mark.parametrize(
    "columns",
    [
        {"MTTF": 990, "MTTR": 10},
        {"MTTF (days)": 41.25, "Repair time (h)": 10},
        {"FOR": 0.01, "MTTR": 25},
        {"Forced outage rate (%)": 1.0001, "MTTF": 990},
        {"Unavailability": 0.01},
        {"Forced outage rate (1/yr)": 8760 / 990, "MTTR": 10},
        {"Outage rate (per 100 km per year)": 8760 / 495, "Length (km)": 50, "MTTR": 10},
    ],
)
def test_a_line_fails_however_its_outages_are_given(tmp_path, columns):
    sheets = {
        "Units": UNITS,
        "Buses": BUSES[:3],
        "Lines": lines({"X": 0.1, "Rating": 100} | columns),
    }
    case = read_case(workbook_file(tmp_path, sheets))
    result = gridrel.run("composite", case, method="enumeration")
    assert result["lolh"].value == pytest.approx(8760 * (1 - 0.99 * 0.9999), rel=2e-4)
    assert case["branches"].has("assumed") == (list(columns) == ["Unavailability"])


def test_a_tie_with_a_forced_outage_rate(tmp_path):
    rows = [
        ["Name", "From", "To", "Capacity (MW)", "Forced outage rate", "MTTR (h)"],
        *(
            [name, "A", "B", 50, rate, 20]
            for name, rate in zip("TUV", (0.02, 0, "n/a"), strict=True)
        ),
    ]
    ties = read_case(csv_file(tmp_path, rows, "ties.csv"))["ties"]
    assert ties.cells("outage_rate") == [pytest.approx(8760 / 980), 0, "n/a"]


def test_a_forced_outage_rate_that_may_be_a_frequency_is_asked(tmp_path):
    columns = {"Forced outage rate": 0.6, "MTTR": 10}
    with pytest.raises(NeedsAnswers, match="Outages per year"):
        branch(tmp_path, columns)
    answer = "Forced outage rate=Outage rate (1/yr)"
    assert branch(tmp_path, columns, column=answer)["outage_rate"] == 0.6


@pytest.mark.parametrize(
    "columns",
    [
        {"R (ohm)": 4.84, "X (Ω)": 24.2, "B (µS)": 100, "Rating (A)": 1000},
        {"Resistance_R(Ω)": 4.84, "Reactance_X(Ω)": 24.2, "Susceptance_B(μS)": 100, "Imax": 1000},
        {
            "r_ohm_per_km": 0.0484,
            "x_ohm_per_km": 0.242,
            "b_us_per_km": 1,
            "max_i_ka": 1,
            "length_km": 100,
        },
        {"R [Ohm]": 4.84, "X [Ohm]": 24.2, "B [S]": 1e-4, "Thermal limit [kA]": 1},
        {"R": "4.84 ohm", "X": "24.2 Ω", "B": "100 uS", "Rating": "1000 A"},
        {"R (% on 100 MVA)": 1, "X (% on 100 MVA)": 5, "B (%)": 4.84, "Rating (MVA)": MVA},
    ],
)
def test_ohms_and_amperes_are_converted_with_the_voltage(tmp_path, columns):
    row = branch(tmp_path, columns)
    found = [row[key] for key in ("r_pu", "x_pu", "b_pu", "rating_mva")]
    assert found == pytest.approx([0.01, 0.05, 0.0484, MVA])


def test_amperes_wait_for_a_voltage_and_are_never_offered_as_mva(tmp_path):
    columns = {"X (pu)": 0.05, "Line rating low (A)": 1000, "Line rating high (A)": 1500}
    path = csv_file(tmp_path, lines(columns), "lines.csv")
    with pytest.raises(NeedsAnswers, match=r"=Rating \(amps\)") as asked:
        read_case(path)
    assert "=Rating (MVA)" not in str(asked.value)
    for answer in ("Line rating low (A)=Rating (amps)", "Line rating low (A)=Rating"):
        assert "needs a voltage" in check_case(read_case(path, column=answer))[0].message
        case = read_cases([path, csv_file(tmp_path, BUSES, "buses.csv")], column=answer)
        assert case["branches"]["rating_mva"][0] == pytest.approx(MVA)


def test_a_transformer_needs_the_voltage_of_its_side(tmp_path):
    sheets = {"Units": UNITS, "Buses": BUSES, "Lines": lines({"X (ohm)": 24.2}, end=3)}
    with pytest.raises(InputError, match=r"row 2, column X \(ohm\).*needs a voltage"):
        gridrel.run("power-flow", read_case(workbook_file(tmp_path, sheets)))
    sheets["Lines"] = lines({"X (ohm)": 24.2, "Voltage_level(kV)": 110}, end=3)
    assert read_case(workbook_file(tmp_path, sheets))["branches"]["x_pu"][0] == 0.2


def test_a_reactance_that_looks_like_ohms_is_asked(tmp_path):
    with pytest.raises(NeedsAnswers, match="may not be per unit"):
        branch(tmp_path, {"X": 24.2})
    assert branch(tmp_path, {"X": 24.2}, column="X=X (ohm)")["x_pu"] == 0.05
    assert branch(tmp_path, {"X (pu)": 24.2})["x_pu"] == 24.2


def test_rating_a_beside_rating_b_is_not_in_amperes(tmp_path):
    row = branch(tmp_path, {"Rating (A)": 100, "Rating (B)": 120})
    assert (row["rating_mva"], row["emergency_rating_mva"]) == (100, 120)


@pytest.mark.parametrize("header", ["Summer MVA", "rating_a"])
def test_what_may_be_the_rating_is_asked(tmp_path, header):
    with pytest.raises(NeedsAnswers, match="might be Rating"):
        branch(tmp_path, {header: 100})


def test_a_static_grid_model(tmp_path):
    rows = [
        [
            None,
            "Substation_1",
            None,
            "Substation_2",
            None,
            None,
            "Maximum Current Imax (A)",
            "Electrical Parameters",
        ],
        [
            "NE_name",
            *["Full_name", "Short_name"] * 2,
            "Voltage_level(kV)",
            "Fixed",
            "Reactance_X(Ω)",
        ],
        ["Alder - Birch", "Alder", "A", "Birch", "B", 220, 1000, 24.2],
    ]
    path = workbook_file(tmp_path, {"Lines": rows})
    row = read_case(path, column="Fixed=Rating")["branches"].record(0)
    assert (row["name"], row["from_bus"], row["to_bus"]) == ("Alder - Birch", "Alder", "Birch")
    assert (row["x_pu"], row["rating_mva"]) == pytest.approx((0.05, MVA))


def test_a_line_rated_in_another_column_is_not_unlimited(tmp_path):
    columns = {"Imax (A) fixed": None, "Imax (A) summer": 1000, "Imax (kA) winter": 1.2}
    row = branch(tmp_path, columns, column="Imax (A) fixed=Rating")
    assert row["rating_mva"] == pytest.approx(MVA)


@pytest.mark.parametrize("ends", [("bus0", "bus1"), ("Bus 1", "Bus 2")])
def test_what_joins_two_buses_is_no_unit(tmp_path, ends):
    rows = [["name", *ends, "carrier", "p_nom"], ["K", "A", "B", "DC", 600]]
    row = read_case(csv_file(tmp_path, rows, "list.csv"))["branches"].record(0)
    assert (row["from_bus"], row["to_bus"], row["rating_mva"]) == ("A", "B", 600)
