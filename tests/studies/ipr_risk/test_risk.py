"""Events, actions, impact, the arming point, and the way through files."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import gridrel
from gridrel import Cancelled, Case, Progress
from gridrel.files.report import write_report
from gridrel.files.writing import write_case
from gridrel.model.edits import set_cells
from gridrel.model.scenarios import apply_scenario
from gridrel.studies.ipr_risk.impact import Damage
from tests.shared_files import shared_path
from tests.studies.ipr_risk import brute_force
from tests.studies.ipr_risk.brute_force import example
from tests.studies.ipr_risk.cases import changed, run, thesis


def outcome(result, out, acts):
    rows = result.table("outcomes").rows()
    return next(row for row in rows if (row["out"], row["acts"]) == (out, acts))


def test_other_rates_in_the_exported_workbook_give_the_other_rows(tmp_path):
    write_case(thesis(), path := tmp_path / "ipr.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["Scheme components"]
    assert [cell.value for cell in sheet[1]][:3] == ["Name", "Kind", "Failure rate (1/yr)"]
    sheet["C2"], sheet["C3"] = 1 / 35, -np.log(0.99)
    book.save(path)
    result = gridrel.run("ipr-risk", gridrel.read_case(path))
    expected = run(apply_scenario(thesis(), "Both better"))["risk_with"].value
    assert result["risk_with"].value == pytest.approx(expected)
    assert expected == pytest.approx(4237.27 * 83954.78 / 83986.50, rel=1e-5)
    assert result.warnings == ()


def test_the_network_example_survives_a_workbook_and_makes_a_report(tmp_path):
    case = changed(example(), load={"Valley": [90], "City": [700]})
    write_case(case, tmp_path / "case.xlsx")
    result = run(gridrel.read_case(tmp_path / "case.xlsx"))
    assert result.indices == run(case).indices
    write_report(result, case, tmp_path / "report.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames) > len(result.tables)


def test_the_order_of_rows_does_not_matter():
    for case in (thesis(), changed(example(), load=[])):
        turned = case.with_tables(*(t.take(np.arange(len(t))[::-1]) for t in case.filled()))
        first, second = ([index.value for index in run(each).indices] for each in (case, turned))
        assert first == pytest.approx(second, rel=1e-7)


def test_events_and_sources_add_up_and_match_the_chain_of_three_lines():
    result, (often, _) = run(example()), brute_force.events()
    events = result.table("events")
    found = {row["out"]: row["frequency"] for row in events.rows() if row["out"]}
    assert found == pytest.approx({", ".join(out): f for out, f in often.items()}, rel=1e-8)
    assert sum(events["risk_with"]) == pytest.approx(result["risk_with"].value)
    assert sum(result.table("sources")["risk"]) == pytest.approx(result["risk_with"].value)
    assert sum(result.table("impact")["cost"]) == pytest.approx(result["collapse_cost"].value)


@pytest.mark.parametrize("repair_h", [None, 500.0])
def test_the_upper_bound_holds_the_events_that_are_left_out(repair_h):
    case = changed(
        monitored_circuits={
            "name": [*"ABCD"],
            "outage_rate": [0.1, 0.2, 0.3, 0.4],
            "repair_h": [repair_h] * 4,
        },
        scheme_events={"name": [*"abcd"], "circuits": [*"ABCD"], "probability": [0.2] * 4},
    )
    whole, part = run(case)["risk_without"], run(case, order=2)["risk_without"]
    assert whole.interval is None
    assert part.value < whole.value == pytest.approx(part.upper)


def test_a_typed_point_beyond_the_curve_collapses():
    result = run(set_cells(thesis(), "scheme_events", "p_mw", [1], [1500]))
    assert outcome(result, "78-80", False)["collapse_probability"] == 1
    assert outcome(result, "78-80", False)["reason"] == "Beyond the P-Q curve"


@pytest.mark.parametrize(
    ("action", "out", "cells"),
    [
        ({"shunt_buses": ("Gate",), "shunt_mvar": 70.0}, (), {"shunt_mvar": (2, 70)}),
        (
            {"shed_buses": ("Harbour",), "shed_share": 0.5},
            (),
            {"load_mw": (4, 140), "load_mvar": (4, 40)},
        ),
        ({"trip_units": ("Hydro 1",)}, ("Hydro 1",), {}),
        ({"open_branches": ("Ring",)}, ("Ring",), {}),
    ],
)
def test_each_action_changes_the_network_as_editing_the_case_does(action, out, cells):
    case = set_cells(changed(example(), scheme_actions=[]), "units", "in_service", [3], [False])
    case = set_cells(case, "units", "capacity_mw", range(3), [600] * 3)
    case = set_cells(case, "buses", "load_mw", [3], [350])
    found = outcome(run(case, monitored=("Valley line",), **action), "Valley line", True)
    for key, (row, value) in cells.items():
        case = set_cells(case, "buses", key, [row], [value])
    flow = gridrel.run("power-flow", case, out=("Valley line", *out), reactive_limits=True)
    assert found["lowest_pu"] == pytest.approx(min(flow.table("buses")["voltage_pu"]), abs=1e-6)
    assert found["lost_mw"] == pytest.approx(140 * ("shed_buses" in action))


def test_a_runback_moves_output_to_other_units():
    runback = [{"action": "trip generation", "unit": "Hydro 1", "amount_mw": 150}]
    case = set_cells(example(), "units", "bus", [0], ["Mill"])
    result = run(changed(case, scheme_actions=runback), monitored=("Mill feeder",), load_mw=600.0)
    before, after = (result.overlays[at].layers[0] for at in (0, 1))
    at = before.names.index("Valley line")
    assert after.values[at] < 0.5 * before.values[at]


def test_an_action_that_is_too_weak_is_reported_and_does_not_pay():
    result = run(changed(example(), scheme_actions=[]), shunt_buses=("Gate",), shunt_mvar=1.0)
    assert outcome(result, "North line, South line", True)["reason"] == "No AC solution"
    assert any("collapses despite the action" in text for text in result.warnings)
    assert result["net_benefit"].value < 0


def test_an_overload_counts_as_a_collapse_if_asked():
    result = run(example(), load_mw=700.0, trip_loading=0.3)
    assert outcome(result, "North line", False)["reason"] == "Overload cascade"


def test_the_arming_point_is_where_brute_force_has_the_risks_cross():
    loads = np.array([500.0, 600.0, 900.0])
    case = changed(example(), load={"Valley": loads / 9, "City": loads * 8 / 9})
    result = gridrel.run("ipr-risk", case, lowest_loading=0.55, highest_loading=1.0)
    below, above = (brute_force.risks(result["arming_load"].value + d) for d in (-0.2, 0.2))
    assert below[0] < below[1]
    assert above[0] > above[1]
    hourly = np.array([brute_force.risks(load_mw) for load_mw in loads])
    assert result["year_risk_without"].value == pytest.approx(hourly[:, 0].mean(), rel=1e-4)
    assert result["year_risk_with"].value == pytest.approx(hourly.min(axis=1).mean(), rel=1e-3)
    assert result["armed_share"].value == pytest.approx(200 / 3)


def test_typed_values_give_an_arming_point_too():
    result = run(arming_curve=True, needless_cost=1e6)
    loading = result["arming_loading"].value / 100
    case = thesis()
    for key in ("p_mw", "q_mvar"):
        case = set_cells(case, "scheme_events", key, range(3), case["scheme_events"][key] * loading)
    there = run(case, needless_cost=1e6, affected_mw=25839 * loading)
    assert there["risk_with"].value == pytest.approx(there["risk_without"].value, rel=1e-6)


def test_damage_is_read_on_log_scales_and_in_proportion_beyond():
    points = {"sector": ["All"] * 2, "duration_h": [4, 1], "cost_per_kw": [16, 1]}
    case = Case.build(customer_sectors=[{"name": "All", "share": 1}], damage_functions=points)
    costs = [Damage.of(case).per_mw(hours) / 1000 for hours in (0, 0.5, 1, 2, 4, 8)]
    assert costs == pytest.approx([0, 0.5, 1, 4, 16, 32])


def test_the_annual_cost_repays_the_capital():
    result = run(capital_cost=1e6, upkeep_cost=500.0, life_yr=12.0, discount_rate=0.05)
    payment = result["annual_cost"].value - 500
    assert sum(payment / 1.05**year for year in range(1, 13)) == pytest.approx(1e6)
    even = run(capital_cost=run()["break_even_cost"].value)
    assert even["benefit_cost_ratio"].value == pytest.approx(1)


def test_a_network_alone_is_enough_and_typical_data_is_flagged():
    result = run(
        gridrel.read_case("example:rts79"),
        monitored=gridrel.read_case("example:rts79").names("branches")[:2],
    )
    assert result["affected_load"].value == 2850
    assert sum("before relying" in text for text in result.warnings) == 2
    assert result.proposals[0].table == "scheme_components"


def test_the_179_bus_sample_gives_what_the_manual_says():
    sample = gridrel.read_case(shared_path("samples/pglib_opf_case179_goc.m"))
    lines = {"name": ["78-76-1", "80-78-1"], "outage_rate": [4.58e-5] * 2}
    result = run(changed(sample, monitored_circuits=lines), collapse_cost=2.015442e9)
    assert outcome(result, "78-76-1, 80-78-1", False)["lowest_pu"] == pytest.approx(0.98, abs=0.005)
    assert result["risk_without"].value == 0


def test_it_reports_progress_and_can_be_cancelled():
    progress, seen = Progress(), []

    def listen(update):
        seen.append(update.fraction)
        if len(seen) == 20:
            progress.cancel()

    with pytest.raises(Cancelled):
        gridrel.run("ipr-risk", example(), progress=replace(progress, listener=listen))
    assert seen == sorted(seen)
    assert len(seen) == 20
