import pytest
from pytest import approx

import gridrel
from gridrel import Case, InputError, check_case
from gridrel.model.typical import fill_typical
from gridrel.model.typical_library import with_library


def units(*rows):
    return Case.build(units=[{"name": f"G{k}", "capacity_mw": 100} | r for k, r in enumerate(rows)])


def network(*rows):
    volts = {"A": 230, "B": 230, "C": 138, "D": None, "T star": None}
    buses = [{"name": name, "voltage_kv": kv} for name, kv in volts.items()]
    ends = {"from_bus": "A", "to_bus": "B", "x_pu": 0.05}
    return Case.build(
        buses=buses, branches=[{"name": f"L{k}"} | ends | r for k, r in enumerate(rows)]
    )


def test_the_library_is_valid_and_gives_back_the_rts_fleet():
    assert check_case(with_library(Case())) == []
    case = gridrel.read_case("example:rts79")
    bare = case["units"]
    for key in ("forced_outage_rate", "mttf_h", "mttr_h"):
        bare = bare.without_column(key)
    filled = fill_typical(case.with_tables(bare))
    assert filled.summary.endswith("32 in Units.")
    assert filled.case["branches"] is case["branches"]
    for key in ("forced_outage_rate", "mttr_h"):
        assert filled.case["units"].cells(key) == case["units"].cells(key)
    result = gridrel.run("static", filled.case)
    assert any("Typical outage data: IEEE RTS-79, 400 MW nuclear" in a for a in result.assumptions)


@pytest.mark.parametrize(
    ("kind", "rate"),
    [
        ("Gas CC", 0.033),
        ("ng GT", 0.031),
        ("Gas (steam)", 0.04),
        ("coal ST", 0.02),
        ("Solar thermal", 0.04),
    ],
)
def test_types_are_matched_by_their_words(kind, rate):
    assert fill_typical(units({"type": kind})).case["units"].cell(0, "forced_outage_rate") == rate


def test_own_data_is_kept_and_doubts_are_told():
    own = [{"mttf_h": 900, "mttr_h": 100}, {"forced_outage_rate": "high"}, {"profile": "P"}]
    filled = fill_typical(units(*own, {"forced_outage_rate": 0.3}, {"type": "Wind"}))
    assert [(fill.row, fill.rate, fill.repair_h) for fill in filled.fills] == [
        (3, None, 50),
        (4, 0, None),
    ]
    assert filled.case["units"]["assumed"][3].startswith("Typical repair time")
    assert "size alone decided: G3." in filled.warnings[0]
    assert "Give them a Profile: G4." in filled.warnings[1]


def test_branches_follow_the_published_cea_tables():
    filled = fill_typical(network({"length_km": 100}, {"to_bus": "C"}, {}))
    rate, repair_h = (filled.case["branches"][key] for key in ("outage_rate", "repair_h"))
    assert rate[0] == approx(0.4816 + 2 * 0.1341, abs=1e-4)
    assert rate[0] * repair_h[0] == approx(0.4816 * 9.1 + 2 * 0.1341 * 1.5, rel=1e-3)
    assert rate[1] == approx(0.0164 + 0.0807, abs=1e-4)
    assert rate[1] * repair_h[1] == approx(0.0164 * 697.8 + 0.0807 * 15.1, rel=2e-3)
    assert rate[2] == approx(0.4816 * 0.05 * 529 / 0.47 / 100 + 2 * 0.1341, abs=1e-4)
    assert filled.case["branches"]["assumed"][2].endswith("length estimated from reactance")


def test_ties_unknown_voltages_and_lower_windings_stay_blank():
    windings = [{"from_bus": bus, "to_bus": "T star"} for bus in "CAD"]
    rows = [{"x_pu": 1e-4}, {"from_bus": "D", "to_bus": "D"}, {"outage_rate": 0}, *windings]
    filled = fill_typical(network(*rows))
    assert [fill.row for fill in filled.fills] == [4]
    assert len(filled.warnings) == 2


def test_an_edited_library_replaces_earlier_typical_values_only_when_asked():
    first = fill_typical(units({"assumed": "Guessed size"}, {"forced_outage_rate": 0.3})).case
    own = Case.build(
        typical_units=[{"forced_outage_rate": 0.07, "mttr_h": 9, "source": "Our records"}]
    )
    case = first.with_tables(own["typical_units"])
    assert fill_typical(case).case == case
    again = fill_typical(case, again=True).case["units"]
    assert (again.cells("forced_outage_rate"), again.cells("mttr_h")) == ([0.07, 0.3], [9, 9])
    assert again["assumed"][0] == "Typical outage data: Our records | Guessed size"
    with pytest.raises(InputError, match="Typical units, row 2, column Forced outage rate"):
        fill_typical(case.with_tables(own["typical_units"].with_column("forced_outage_rate", [7])))
