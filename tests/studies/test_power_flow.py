import math

import numpy as np
import pytest

import gridrel
from gridrel import Case, InputError, read_case
from tests.shared_files import shared_path

RTS = read_case("example:rts79")
ONE_BUS = Case.build(
    buses=[{"name": "1", "load_mw": 5}], units=[{"name": "G", "bus": "1", "capacity_mw": 10}]
)


def run(case=RTS, **options):
    return gridrel.run("power-flow", case, **options)


@pytest.mark.parametrize("method", ["ac", "dc"])
def test_generation_covers_load_and_losses(method):
    result = run(method=method, load_mw=2500)
    assert result["load"].value == pytest.approx(2500)
    assert result["generation"].value == pytest.approx(2500 + result["losses"].value)
    assert result["violations"].verdict == "pass"
    assert len(result.table("buses")["voltage_pu"]) == 24
    assert result.overlays[0].layers[0].flows


def test_an_hour_takes_its_loads_and_profiles():
    case = Case.build(
        buses={"name": ["1"], "load_mw": [1]},
        units={
            "name": ["W", "G"],
            "bus": ["1", "1"],
            "capacity_mw": [40, 99],
            "profile": ["Wind", None],
            "running_cost": [0, 9],
        },
        load={"System": [50, 70]},
        profiles={"Wind": [1.0, 0.25]},
    )
    assert run(case, hour=2).table("units")["output_mw"] == pytest.approx((10, 60))
    with pytest.raises(InputError, match="only 2 hours"):
        run(case, hour=3)


def test_the_proposed_dispatch_reproduces_the_flow():
    first = run()
    outputs = {row["name"]: row["output_mw"] for row in first.proposals[0].rows}
    units = RTS["units"].with_column("output_mw", [outputs[name] for name in RTS["units"]["name"]])
    again = run(RTS.with_tables(units))
    assert again["losses"].value == pytest.approx(first["losses"].value, abs=1e-3)


def test_areas_export_what_the_others_import():
    areas = run(read_case("example:rts96")).table("areas")
    assert len(areas) == 3
    assert sum(areas["export_mw"]) == pytest.approx(0, abs=1e-4)


def test_a_dead_bus_is_reported():
    result = run(out=["L5", "L10"])
    assert result["load_lost"].value == pytest.approx(136)
    assert any("dead: 6." in text for text in result.warnings)
    assert result.overlays[0].out == {"branches": ("L5", "L10")}


def test_no_solution_comes_with_where_and_why():
    result = run(out=["L10"], reactive_limits=True, load_mw=3300)
    assert result["converged"].value == 0
    assert math.isnan(result["losses"].value)
    assert result.table("weak_buses")["bus"][0] == "6"
    assert "bus 6" in result.summary
    assert any("Qmax" in text for text in result.warnings)


def test_reactances_in_percent_are_suspected():
    case = RTS.with_tables(RTS["branches"].with_column("x_pu", 100 * RTS["branches"]["x_pu"]))
    assert any("ohms or percent" in text for text in run(case).warnings)


@pytest.mark.parametrize("study", ["power-flow", "contingency", "what-if"])
@pytest.mark.parametrize(
    ("load", "capacity"), [(5, 10), (0, 10), (5, 0), (0, 0), (-5, 10), (50, 10)]
)
def test_a_single_bus_has_an_answer(study, load, capacity):
    case = ONE_BUS.with_tables(
        ONE_BUS["buses"].with_column("load_mw", [load]),
        ONE_BUS["units"].with_column("capacity_mw", [capacity]),
    )
    result = gridrel.run(study, case)
    assert result.summary
    assert all(np.isfinite(index.value) for index in result.indices)


@pytest.mark.parametrize("study", ["power-flow", "contingency", "what-if"])
def test_a_case_with_no_network_is_refused(study):
    with pytest.raises(InputError, match="needs a network"):
        gridrel.run(study, Case.build(units=[{"name": "G", "capacity_mw": 5}]))


def test_outputs_far_from_the_load_are_shared_out_or_named_as_the_cause():
    case = read_case(shared_path("samples/pglib_opf_case179_goc.m"))
    assert "73,479 MW, for 30,327 MW of load" in run(case, slack="single").summary
    result = run(case)
    assert result["converged"].value == 1
    assert any("all units share the slack" in text for text in result.warnings)


def test_reactive_limits_lead_to_the_voltages_that_a_raw_file_was_saved_with():
    case = read_case(shared_path("samples/raw/gridcal_ACTIVSg2000_v34.raw"))
    voltage = run(case, reactive_limits=True).table("buses")["voltage_pu"]
    np.testing.assert_allclose(voltage, case["buses"]["voltage_pu"], atol=2e-5)


def test_the_slack_is_not_blamed_where_sharing_it_fails_too():
    case = Case.build(
        buses={"name": ["1", "2"], "load_mw": [0, 900], "control": ["slack", "PQ"]},
        branches=[{"name": "L", "from_bus": "1", "to_bus": "2", "x_pu": 0.1}],
        units=[{"name": "G", "bus": "1", "capacity_mw": 1000, "output_mw": 10}],
    )
    summary = run(case).summary
    assert "did not converge" in summary
    assert "slack" not in summary
