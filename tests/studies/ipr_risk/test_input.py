"""Bad input gets a message that points at it."""

import pytest

from gridrel import Case, InputError
from gridrel.model.edits import append_rows, set_cells
from tests.studies.ipr_risk.brute_force import example
from tests.studies.ipr_risk.cases import changed, run, thesis


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "message"),
    [
        ("scheme_components", 0, "failure_rate", None, r"row 2, column Failure rate.*Give the"),
        ("scheme_components", 5, "reliability", 0, "row 7.*must be above 0"),
        ("scheme_components", 0, "kind", "gadget", "not one of: sensor"),
        ("scheme_components", 0, "detected_share", 0.5, "need a repair time"),
        ("scheme_components", 0, "test_interval_h", 2, "more than 1,000 tests"),
        ("scheme_modes", 1, "component", "Nothing", "not in the Scheme components"),
        ("scheme_blocks", 1, "needed", 4, "row 3, column Needed: Give a number from 1 to 3"),
        ("scheme_blocks", 3, "members", "Router A, Control", "cannot hold itself"),
        ("scheme_blocks", 0, "members", "Sensors", "No block holds this one"),
        ("scheme_blocks", 2, "members", ",", "Name its members"),
        ("scheme_common_causes", 0, "failure_rate", 1, "either the failure rate or the beta"),
        ("scheme_actions", 0, "amount_mvar", None, "“switch shunt” needs this"),
        ("scheme_actions", 1, "unit", "Peaker", "has no use for this"),
        ("scheme_costs", 0, "affected_areas", "Moon", "no load in an area “Moon”"),
        ("customer_sectors", 0, "share", 0.1, "come to 0.65"),
        ("damage_functions", 1, "duration_h", 4, "this duration further up"),
        ("branches", 0, "in_service", False, "not a branch that is in service"),
        ("branches", 0, "outage_rate", None, "needs an outage rate"),
        ("buses", 3, "load_mvar", 5000, "no AC solution"),
    ],
)
def test_a_bad_cell_is_named(table, row, column, value, message):
    with pytest.raises(InputError, match=message):
        run(set_cells(example(), table, column, [row], [value]))


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (Case, {}, "Monitored circuits: choose"),
        (lambda: changed(scheme_events=[]), {}, "Add a row for the loss of each of 76-78, 78-80"),
        (lambda: changed(scheme_costs=[]), {}, "Affected load"),
        (lambda: set_cells(thesis(), "scheme_events", "x_pu", [0], [None]), {}, "column X"),
        (lambda: set_cells(thesis(), "scheme_events", "b_pu", [0], [900]), {}, "Give B in pu"),
        (thesis, {"method": "power-flow"}, "needs a network"),
        (thesis, {"overlap": "repair"}, "need a repair time"),
        (
            lambda: changed(scheme_components=[{"name": "Relay", "mtbf_yr": 5}]),
            {"arrangement": "router-doubled"},
            "none can be doubled",
        ),
    ],
)
def test_what_is_missing_is_named(case, options, message):
    with pytest.raises(InputError, match=message):
        run(case(), **options)


def test_input_that_plays_no_part_is_warned_of():
    case = set_cells(thesis(), "scheme_components", "mtbf_yr", [0], [35])
    warnings = " ".join(run(case, monitored=("76-78",), secure_pu=0.9, beta=0.1).warnings)
    for text in (
        "and was used",
        "not among the study's events",
        "Secure voltage",
        "doubles nothing",
    ):
        assert text in warnings
    idle = append_rows(example(), "scheme_components", [{"name": "Spare", "mtbf_yr": 3}])
    assert "No block holds it" in " ".join(run(idle).warnings)


def test_zeros_give_zero_risk():
    case = set_cells(thesis(), "scheme_components", "failure_rate", range(4), [0] * 4)
    result = run(case, arming_curve=True, discount_rate=0.0, capital_cost=0.0)
    assert result["risk_with"].value == 0
    assert run(affected_mw=0.0, arming_curve=True)["risk_without"].value == 0


def test_a_monitored_circuit_follows_its_branch_when_renamed():
    renamed = set_cells(example(), "branches", "name", [0], ["Line, north"])
    assert run(renamed)["risk_with"].value == pytest.approx(run(example())["risk_with"].value)
