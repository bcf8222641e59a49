import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gridrel import Case, InputError, Progress
from gridrel.probability.progress import Cancelled
from gridrel.studies.framework.runner import run_study
from tests.studies.composite.cases import (
    added,
    changed,
    copper_plate,
    dependent_triangle,
    everything,
    example,
    triangle,
)
from tests.studies.probabilistic_flow.references import flow_study, overloads

WEAK = {"rating_factor": 0.6, "samples": 5000, "max_states": 12}


class Pickling(ThreadPoolExecutor):
    def submit(self, task, *arguments):
        return super().submit(pickle.loads(pickle.dumps(task)), *arguments)


def test_workers_and_clusters_give_the_same_digits():
    case, options = example("rts79"), WEAK | {"factors": "ac"}
    with Pickling(2) as cluster:
        sent = run_study(
            "probabilistic-flow", case, progress=Progress(workers=2, executor=cluster), **options
        )
    assert sent.indices == flow_study(case, **options).indices


def test_row_order_changes_nothing():
    case = example("rts79")
    turned = case.with_tables(
        *(case[key].take(np.arange(len(case[key]))[::-1]) for key in ("units", "buses", "branches"))
    )
    one, other = flow_study(case, **WEAK), flow_study(turned, **WEAK)
    assert overloads(other) == pytest.approx(overloads(one), rel=1e-6, abs=0)
    for key in ("lolp", "edns", "edns_transmission_heuristic"):
        assert other[key].value == pytest.approx(one[key].value, rel=1e-4)


def test_a_perfect_network_adds_nothing():
    result = flow_study(copper_plate(example("rts79")), samples=16, edns_limit=15)
    assert result["lolp"].value == pytest.approx(0.0845781, rel=1e-6)
    assert result["edns"].value == pytest.approx(14.6937, rel=1e-5)
    assert (len(result.table("overloads")), result["edns"].verdict) == (0, "not established")
    assert "No branch has a rating" in result.summary


@pytest.mark.parametrize("kind", ["dc", "ac"])
def test_one_bus_with_no_branch(kind):
    unit = {"name": "G", "bus": "A", "capacity_mw": 100, "forced_outage_rate": 0.1}
    result = flow_study(
        Case.build(units=[unit], buses=[{"name": "A", "load_mw": 100}]), factors=kind
    )
    assert (result["lolp"].value, result["edns"].value) == pytest.approx((0.1, 10))


@pytest.mark.parametrize("kind", ["dc", "ac"])
def test_islands_of_the_case_supply_themselves(kind):
    lone = {"name": "Lone", "bus": "Y", "capacity_mw": 500, "forced_outage_rate": 0}
    buses = [
        {"name": "X", "load_mw": 9},
        {"name": "Y"},
        {"name": "Z", "load_mw": 5, "in_service": False},
    ]
    result = flow_study(added(triangle(), buses=buses, units=[lone]), factors=kind)
    alone = flow_study(triangle(), factors=kind)
    assert result["edns"].value == pytest.approx(alone["edns"].value + 9, rel=1e-5)
    assert result["lolp"].value == pytest.approx(1)
    assert overloads(result) == pytest.approx(overloads(alone))


def test_a_local_shortage_that_delivery_elsewhere_hides_is_reported():
    case = Case.build(
        units=[{"name": "G", "bus": "A", "capacity_mw": 200, "forced_outage_rate": 0.01}],
        buses={"name": ["A", "B"], "load_mw": [50, 50]},
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "rating_mva": 30}],
    )
    found = flow_study(case)
    assert found["edns"].value == pytest.approx(0.01 * 100)
    assert found["edns_own_loads"].value == pytest.approx(0.01 * 100 + 0.99 * 20)
    assert any("20.8 MW, not 1" in text for text in found.warnings) and "20.8" in found.summary
    assert not any("own load" in text for text in flow_study(case, load_mw=60.0).warnings)


def test_a_flow_at_its_rating_is_no_overload():
    case = Case.build(
        units=[{"name": "G", "bus": "A", "capacity_mw": 333.3, "forced_outage_rate": 0.1}],
        buses={"name": ["A", "B"], "load_mw": [0, 200]},
        branches=[{"name": "L", "from_bus": "A", "to_bus": "B", "x_pu": 0.3, "rating_mva": 333.3}],
    )
    assert overloads(flow_study(case)) == {}
    assert overloads(flow_study(case, rating_factor=0.9999)) == pytest.approx({"L": 0.9})


@pytest.mark.parametrize("kind", ["dc", "ac"])
def test_profiles_maintenance_links_and_shifters_together(kind):
    result = flow_study(everything(areas=2, profile=True, shift_deg=1.0), factors=kind, order=3)
    assert result["edns"].value > result["edns_generation"].value > 0
    assert any("DC links" in line for line in result.assumptions)


def test_without_an_ac_flow_the_factors_are_from_dc_flow():
    case = changed(triangle(), "branches", x_pu=[3, 3, 6])
    result = flow_study(case, factors="ac")
    assert any("no AC power flow" in warning for warning in result.warnings)
    assert overloads(result) == overloads(flow_study(case))


def test_what_is_left_out_is_said():
    store = {"name": "S", "bus": "B", "power_mw": 5, "energy_mwh": 10}
    warnings = " ".join(
        flow_study(added(dependent_triangle(), storage=[store]), load_mw=200).warnings
    )
    for words in ("Storage is left out", "at once", "Weather", "above the capacity"):
        assert words in warnings


def test_only_the_branches_chosen_fail():
    case = changed(triangle(), "buses", area=["N", "N", "S"])
    named = flow_study(case, outages=["AB"]).table("branch_states")["out"]
    in_area = flow_study(case, outage_areas=["S"]).table("branch_states")["out"]
    assert (set(named), set(in_area)) == ({"", "AB"}, {"", "AC", "BC"})


def test_the_plot_passes_through_the_table_and_the_overlay_shows_it():
    result = flow_study(example("rts96"), order=0, rating_factor=0.6, samples=16)
    row = next(row for row in result.table("overloads").rows() if row["probability"] < 1e-3)
    chart = flow_study(
        example("rts96"), order=0, rating_factor=0.6, samples=16, branch=row["branch"]
    ).chart("flow")
    x, y = np.array(chart.series[0].x), np.array(chart.series[0].y)
    side = 1 if row["probability_forward"] > row["probability_reverse"] else -1
    beyond = side * x > row["rating_mw"]
    assert y[beyond].max() <= 1.01 * row["probability"] <= 1.02 * y[~beyond & (side * x > 0)].min()
    assert chart.y.log and side * row["rating_mw"] in [marker.x for marker in chart.markers]
    painted = result.overlays[0].layers[0]
    assert dict(zip(painted.names, painted.values, strict=True)) == pytest.approx(overloads(result))


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        (Case.build(), {}, "needs a network"),
        (changed(triangle(), "units", capacity_mw=0), {}, "No unit has any capacity"),
        (changed(triangle(), "units", forced_outage_rate=1), {}, "No unit has any capacity"),
        (changed(triangle(), "buses", load_mw=0), {}, "no load"),
        (changed(triangle(), "branches", in_service=False), {"branch": "AB"}, "out of service"),
        (changed(triangle(), "buses", area=["N", "S", "S"]), {"scaling": "ownership"}, "no load"),
    ],
)
def test_bad_input_gets_a_message(case, options, words):
    with pytest.raises(InputError, match=words):
        flow_study(case, **options)


@pytest.mark.parametrize("stage", ["Solving", "Convolving", "Mapping", "Checking"])
def test_each_stage_can_be_cancelled(stage):
    progress = Progress(
        lambda update: update.message.startswith(stage) and progress.cancel(), workers=2
    )
    with pytest.raises(Cancelled):
        run_study("probabilistic-flow", example("rts79"), progress=progress, factors="ac", **WEAK)
