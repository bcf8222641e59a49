from itertools import combinations

import numpy as np
import pytest

from gridrel import Case
from gridrel.studies.probabilistic_flow import distributions
from gridrel.studies.probabilistic_flow.outages import Outaged
from gridrel.system.grid import Grid
from tests.studies.composite.cases import added, changed, eleven_units, example, triangle
from tests.studies.probabilistic_flow.references import (
    ac_flows,
    enumerated_overloads,
    factors,
    flow_study,
    overloads,
    programmed_risk,
    updated_and_solved,
)


def spur():
    """The triangle with a derated unit, and a spur whose two buses can become islands."""
    line = {"x_pu": 0.1, "outage_rate": 20, "repair_h": 20}
    return added(
        changed(triangle(), "units", derating_mw=[45, None], derated_probability=[0.1, None]),
        units=[{"name": "G3", "bus": "D", "capacity_mw": 33, "forced_outage_rate": 0.6}],
        buses=[{"name": "D", "load_mw": 7}, {"name": "E", "load_mw": 11}],
        branches=[
            line | {"name": "CD", "from_bus": "C", "to_bus": "D", "rating_mva": 20},
            line | {"name": "DE", "from_bus": "D", "to_bus": "E", "rating_mva": 17},
        ],
    )


def steered():
    link = {"name": "Link", "from_bus": "A", "to_bus": "C", "flow_mw": 15}
    return added(changed(spur(), "branches", shift_deg=[0, 0, 2, 0, 0]), dc_links=[link])


@pytest.mark.parametrize(("case", "order"), [(spur(), 3), (steered(), 1)])
def test_overloads_match_enumeration_with_branches_out_and_islands(case, order):
    found = overloads(flow_study(case, order=order))
    assert found == pytest.approx(enumerated_overloads(case, order), rel=1e-9)
    assert len(found) >= 4


def test_risk_matches_a_program_for_each_island_of_each_state():
    result = flow_study(spur(), order=2, load_mw=160)
    lolp, edns = programmed_risk(spur(), 2, 160)
    assert (result["lolp"].value, result["edns"].value) == pytest.approx((lolp, edns), rel=1e-5)
    assert min(result[f"edns_{cause}"].value for cause in ("separation", "transmission")) > 0.01
    assert sum(result.table("buses")["edns"]) == pytest.approx(edns, rel=1e-5)


def test_sampling_agrees_with_every_state_at_every_level():
    exact = flow_study(spur(), order=2).table("load_levels")
    sampled = flow_study(spur(), order=2, samples=20_000).table("load_levels")
    gap = np.subtract(sampled["edns"], exact["edns"])
    error = np.array(sampled["edns_transmission_std_error"])
    assert (abs(gap) <= 3.5 * error + 1e-9).all()
    assert 0 < error[0] < 0.03 * exact["edns_transmission"][0]


def test_sampling_finds_an_overload_too_rare_for_plain_draws():
    local = {"bus": "B", "capacity_mw": 20, "forced_outage_rate": 0.001}
    case = Case.build(
        units=[{"name": "Far", "bus": "A", "capacity_mw": 200, "forced_outage_rate": 0}]
        + [local | {"name": f"Near {at}"} for at in range(4)],
        buses={"name": ["A", "B"], "load_mw": [0, 200]},
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mva": 170}],
    )
    result = flow_study(case, samples=4000)
    expected = 4 * 0.001**3 * 0.999 * 10 + 0.001**4 * 30
    assert abs(result["edns"].value - expected) < 3 * result["edns"].std_error < 0.3 * expected


def test_every_table_shares_out_the_same_transmission_edns():
    result = flow_study(example("rts79-rare-overloads"), rating_factor=0.5, order=0, samples=2000)
    for key in ("edns_transmission", "edns_transmission_heuristic"):
        for table in ("areas", "branches", "units", "buses"):
            assert sum(result.table(table)[key]) == pytest.approx(result[key].value, rel=1e-4)
    assert sum(result.table("areas")["edns"]) == pytest.approx(result["edns"].value)
    assert max(result.table("areas")["lolp"]) <= result["lolp"].value


def test_the_heuristic_sheds_for_the_export_limit_of_bus_7():
    result = flow_study(eleven_units(), rating_factor=0.8 / 0.6, load_mw=3405)
    first = result.table("shedding").rows()[0]
    assert (first["branch"], first["unit"]) == ("L11", "G4")
    assert first["factor"] == pytest.approx(1, rel=1e-5)
    expected = 0.96 * (300 - 125 * 3405 / 2850 - 140)
    assert result["edns_transmission_heuristic"].value == pytest.approx(expected, rel=1e-3)
    assert not result.warnings


def test_the_study_says_when_the_heuristic_differs():
    weak = flow_study(eleven_units(), rating_factor=0.4 / 0.6)
    assert "heuristic understates" in weak.warnings[0]
    assert "at the MaxGen load" in flow_study(eleven_units()).warnings[0]
    assert "heuristic overstates" in flow_study(eleven_units(), placed_shortage=False).warnings[0]


def test_shedding_by_area_needs_more_than_by_bus():
    options = {"rating_factor": 0.5, "order": 0, "samples": 16, "load_mw": 3405}
    bus, area = (
        flow_study(example("rts79-rare-overloads"), shedding=by, **options)
        for by in ("bus", "area")
    )
    assert set(area.table("shedding")["load"]) <= {"North", "Central", "South"}
    assert area["edns_transmission_heuristic"].value > bus["edns_transmission_heuristic"].value


def test_ownership_scales_each_area_to_its_capacity_and_contracts():
    sale = {"name": "Sale", "from_area": "North", "to_area": "South", "power_mw": 300}
    case = added(example("rts79-rare-overloads"), contracts=[sale])
    areas = flow_study(case, scaling="ownership", order=0, load_mw=3405, samples=16).table("areas")
    loads = dict(zip(areas["area"], areas["load_mw"], strict=True))
    assert loads == pytest.approx({"North": 1470 - 300, "Central": 1251, "South": 684 + 300})


def test_ac_factors_add_up_to_the_maxgen_flows():
    found = factors(example("rts79"), factors="ac")
    grid = found.system.grid
    assert found.maxgen_mw == pytest.approx(ac_flows(grid, [], grid.units.capacity_mw), abs=1e-3)
    assert abs(found.offset_mw).max() < 1e-3
    assert 0.002 < found.adjustment < 0.03


@pytest.mark.parametrize("kind", ["dc", "ac"])
def test_a_virtual_generator_acts_as_a_unit_at_its_bus(kind):
    found = factors(example("rts79"), factors=kind)
    state, branches = Outaged(found, np.array([10, 22, 24])), np.arange(10)
    unit = found.system.grid.units.names[found.system.unit].tolist().index("B1_U20_1")
    virtual = state.of_loads(branches)[:, found.loads.names.tolist().index("1")]
    assert state.split is not None
    assert virtual == pytest.approx(
        state.of_units(branches)[:, unit], abs=1e-6 if kind == "dc" else 0.02
    )


def test_the_likeliest_states_come_first_and_their_probability_is_stated():
    case = example("rbts")
    down = Grid.of(case).branches.unavailability
    odds = down / (1 - down)
    every = [
        np.prod(1 - down) * odds[list(out)].prod()
        for size in range(4)
        for out in combinations(range(9), size)
    ]
    result = flow_study(case, order=3, max_states=30, samples=16)
    assert sorted(result.table("branch_states")["probability"]) == pytest.approx(
        sorted(every)[-30:]
    )
    assert result["probability_covered"].value == pytest.approx(100 * sum(sorted(every)[-30:]))
    assert any("likeliest 30 of 130" in warning for warning in result.warnings)


def test_keeping_results_that_an_outage_barely_moves_changes_little(monkeypatch):
    options = {"rating_factor": 0.8, "samples": 16, "max_states": 40}
    monkeypatch.setattr(distributions, "_COMBINATIONS", (256, 256, 0))
    afresh = overloads(flow_study(example("rts96"), **options))
    monkeypatch.setattr(distributions, "_LARGE", 0)
    assert overloads(flow_study(example("rts96"), **options)) == pytest.approx(
        afresh, rel=0.02, abs=0
    )


def test_with_branches_out_ac_factors_add_up_to_the_ac_flow_or_say_that_there_is_none():
    found = factors(example("rts79"), factors="ac")
    updated, solved = updated_and_solved(found, [[6], [15, 16], [6, 22, 24]])
    assert updated == pytest.approx(solved, abs=2e-3)
    result = flow_study(
        example("rts79"), factors="ac", order=3, outages=["L7", "L16", "L17"], samples=16
    )
    unsolved = ac_flows(found.system.grid, [6, 15, 16], found.system.grid.units.capacity_mw) is None
    assert unsolved and any("L16 + L17 + L7" in warning for warning in result.warnings)
