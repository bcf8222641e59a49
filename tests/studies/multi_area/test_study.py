import pickle

import numpy as np
import pytest

import gridrel
from gridrel import Case, InputError, Progress
from gridrel.adequacy.areas import AreaSettings, AreaSystem
from gridrel.adequacy.sequential import multi_area as chronological
from gridrel.files.examples import load_example
from gridrel.model.edits import append_rows
from gridrel.studies.framework.options import make_options
from gridrel.studies.framework.runner import check_study
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.system.system import System
from tests.studies.multi_area.brute_force import SmallSystem
from tests.studies.multi_area.cases import example, many_areas, run, two_rts, with_column, with_rows

KEYS = ("lolh", "eue", "lolf")
SIMULATED = {"method": "chronological", "years": 300}
METHODS = [{"method": "two-area"}, {"method": "decomposition"}, SIMULATED]


def values(result, suffix=""):
    return [result[key + suffix].value for key in KEYS]


def one_tie(case, mw):
    tie = {"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": mw}
    return with_rows(case, ties=[tie], tie_states=[])


def rich_case():
    """Two areas over two weeks, with a profile and maintenance."""
    rng, case = np.random.default_rng(1), SmallSystem(1, 2).case()
    peak_mw = case["load"].series()
    case = with_rows(
        case,
        load={area: mw.max() * rng.uniform(0.3, 1, 336) for area, mw in peak_mw.items()},
        profiles={"Wind": rng.random(336)},
        maintenance=[{"unit": "G1", "start_week": 2, "weeks": 1}],
    )
    return append_rows(
        case, "units", [{"name": "W", "area": "B", "capacity_mw": 20, "profile": "Wind"}]
    )


def with_stores(case):
    store = {"power_mw": 10, "energy_mwh": 30, "efficiency": 0.8}
    case = append_rows(
        case,
        "units",
        [{"name": "H", "area": "A", "capacity_mw": 15, "forced_outage_rate": 0, "reservoir": "R"}],
    )
    return with_rows(
        case,
        storage=[
            store | {"name": "S1", "area": "A"},
            store | {"name": "S2", "area": "B", "power_mw": 20},
        ],
        reservoirs=[{"name": "R", "energy_mwh": 500, "inflow_mw": 2}],
        demand_response=[{"name": "D", "area": "B", "power_mw": 5, "daily_limit_h": 2}],
    )


@pytest.mark.parametrize("method", METHODS)
def test_zero_ties_give_the_isolated_results(method):
    result = run(one_tie(SmallSystem(1, 2).case(), 0), **method)
    assert values(result) == pytest.approx(values(result, "_isolated"))
    areas = result.table("areas")
    for key in KEYS:
        assert areas[key] == pytest.approx(areas[f"{key}_isolated"])


@pytest.mark.parametrize("method", METHODS[:2])
def test_unlimited_ties_give_the_single_bus_results(method):
    case = one_tie(rich_case(), 1e6)
    result, single = run(case, **method), gridrel.run("static", case)
    for key in ("lolh", "eue", "lole_daily_peak"):
        assert result[key].value == pytest.approx(
            single[key].value, rel=0.02 if "peak" in key else 1e-9
        )


def test_stores_behind_unlimited_ties_are_run_as_on_one_bus():
    case = one_tie(with_stores(rich_case()), 1e6)
    result, single = run(case, **SIMULATED), gridrel.run("static", case, **SIMULATED)
    assert values(result)[:2] == pytest.approx(values(single)[:2], rel=1e-6)
    assert result["lolf"].value == pytest.approx(single["lolf"].value, rel=0.02)


def test_storage_is_charged_and_drawn_through_the_tie():
    """B's store takes 5 MW for two hours, and gives A 5 of the 8 MW that it then lacks."""
    case = Case.build(
        units=[{"name": "G", "area": "A", "capacity_mw": 100, "forced_outage_rate": 0}],
        load={"A": [50, 50, 108, 108, 108, 50], "B": [0] * 6},
        storage=[{"name": "S", "area": "B", "power_mw": 50, "energy_mwh": 99, "initial_fill": 0}],
    )
    result = run(one_tie(case, 5), method="chronological", years=2)
    assert values(result) == pytest.approx([3, 3 + 3 + 8, 1])
    assert result["eue_isolated"].value == pytest.approx(24)


@pytest.mark.parametrize("sharing", ["none", "proportional"])
def test_methods_agree_with_maintenance_and_profiles(sharing):
    exact = run(rich_case(), method="two-area", sharing=sharing).table("areas")
    listed = run(rich_case(), sharing=sharing).table("areas")
    simulated = run(rich_case(), sharing=sharing, method="chronological", years=1500).table("areas")
    for key in KEYS:
        assert listed[key] == pytest.approx(exact[key])
        gap = np.abs(np.subtract(simulated[key], exact[key]))
        assert np.all(gap < 4 * np.array(simulated[f"{key}_std_error"]))


@pytest.mark.parametrize("load_model", ["correlated", "independent"])
def test_methods_agree_on_load_states(load_model):
    exact = run(example("two-areas"), method="two-area", load_model=load_model)
    listed = run(example("two-areas"), load_model=load_model)
    assert values(listed) == pytest.approx(values(exact))
    assert exact.table("areas")["lolf_isolated"][0] == pytest.approx(0.0016403 * 730, rel=0.06)


@pytest.mark.parametrize("method", METHODS[1:])
def test_order_of_rows_and_columns_does_not_matter(method):
    case = SmallSystem(7, 4, contract=((0, 1), 5), priority=[1, 2, 2, 1]).case()
    turned = case.with_tables(
        *(t.take(np.arange(len(t))[::-1]) for t in case.filled() if t.schema.key != "load")
    )
    turned = with_rows(turned, load=dict(reversed(case["load"].series().items())))
    assert run(turned, **method).tables == run(case, **method).tables


@pytest.mark.parametrize(
    "method",
    [{"max_sets": 100, "clusters": 10, "max_samples": 10_000}, SIMULATED | {"years": 1000}],
)
def test_workers_do_not_change_digits(method):
    one, two = (run(example("rts96"), progress=Progress(workers=n), **method) for n in (1, 2))
    assert one.indices == two.indices


def test_simulation_task_can_be_sent_to_another_machine():
    system = AreaSystem.of(
        System.of(rich_case()), AreaSettings("chronological", 0.05, 1, commitment="pool")
    )
    task = chronological._Task.of(system)
    assert (pickle.loads(pickle.dumps(task))(0, 2)["eue"] == task(0, 2)["eue"]).all()


@pytest.mark.parametrize("method", METHODS)
def test_tie_curve_is_the_study_at_other_capacities(method):
    case = one_tie(SmallSystem(1, 2).case(), 10)
    curve = run(case, tie_curve=True, curve_mw=(0, 4, 25), **method).table("tie_capacity")
    assert curve["capacity_mw"] == (0, 4, 10, 25)
    for row in curve.rows():
        again = run(one_tie(case, row["capacity_mw"]), **method)
        assert [row[key] for key in KEYS] == pytest.approx(values(again))


def test_ties_are_derived_from_branches_that_cross_areas():
    result = run(with_rows(example("rts96"), ties=[]), **SIMULATED)
    assert result.indices == run(example("rts96"), **SIMULATED).indices
    assert {row["name"] for row in result.proposals[0].rows} == set(
        example("rts96")["ties"]["name"]
    )
    assert {layer.table for layer in result.overlays[0].layers} == {"areas", "ties", "branches"}


def test_summary_and_arrows_pick_a_direction_only_where_one_limits_more():
    even = run(two_rts(), method="two-area")
    assert even.summary.endswith("A to B, B to A.")
    assert np.isnan(np.array(even.overlays[0].layers[1].flows, float)).all()
    load = two_rts()["load"].series()
    uneven = run(with_rows(two_rts(), load=load | {"B": 1.05 * load["B"]}), method="two-area")
    assert "from A to B limits help most" in uneven.summary
    assert uneven.overlays[0].layers[1].flows == (300,)
    assert "hardly limit" in run(example("rts96")).summary


def test_days_of_loss_are_painted_and_given_for_isolated_areas():
    result = run(two_rts(), method="two-area")
    assert result.table("areas")["lole_daily_peak_isolated"][0] == pytest.approx(1.36886, abs=1e-5)
    assert 1.36886 < result["lole_daily_peak_isolated"].value < 2 * 1.36886
    assert sum(overlay.title.startswith("LOLE") for overlay in result.overlays) == 2


def test_joint_loss_of_chosen_areas():
    result = run(SmallSystem(7, 4).case(), joint_areas=("B",))
    assert result["lolh_joint"].value == pytest.approx(result.table("areas")["lolh"][1])


def test_weather_years_take_turns_and_an_area_keeps_its_yearly_values():
    unit = {"name": "G", "area": "A", "capacity_mw": 100, "forced_outage_rate": 0}
    load = {"A": np.repeat([90.0, 50.0], 8760), "B": np.full(2 * 8760, 20.0)}
    case = one_tie(Case.build(units=[unit], load=load), 50)
    result = run(case, method="chronological", years=4, yearly_area="B")
    assert result.samples["eue:B"] == (87_600, 0, 87_600, 0)
    assert result.table("areas")["eue"] == pytest.approx(run(case).table("areas")["eue"])
    assert result.table("areas")["eue_std_error"] == (0, 0)


def test_textbook_figure_shows_both_load_models():
    options = {"method": "two-area", "tie_curve": True, "curve_mw": (625,)}
    own, *_, other = run(example("two-areas"), **options).chart("lolp_by_tie_capacity").series
    assert "independent" in other.name and other.y[-1] < own.y[-1] / 3


def test_fifty_areas_are_simulated():
    result = run(many_areas(50, 60, 0.93), method="chronological", years=3)
    assert 0 < result["eue"].value < result["eue_isolated"].value
    assert sum(result.table("areas")["eue"]) == pytest.approx(result["eue"].value)


def test_what_a_method_leaves_out_is_said():
    case = with_column(with_stores(rich_case()), "units", "forced_outage_rate", 0.05)
    result = run(with_column(with_column(case, "units", "mttf_h", None), "units", "mttr_h", None))
    assert "lolf" not in result and result.table("areas")["lolf"] == (None, None)
    for word in ("Storage", "Reservoirs", "Demand response", "Frequency"):
        assert any(word in warning for warning in result.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_area_without_units_and_case_without_ties_or_risk(method):
    unit = {"name": "G", "area": "A", "capacity_mw": 100, "forced_outage_rate": 0}
    case = Case.build(units=[unit], load={"A": [10.0], "B": [20.0]})
    assert values(run(case, tie_curve=True, **method)) == pytest.approx([1, 20, 0])
    assert values(run(one_tie(case, 20), tie_curve=True, **method)) == [0, 0, 0]


@pytest.mark.parametrize("name", ["two-areas", "three-areas"])
def test_examples_pass_the_checks_of_their_studies(name):
    project = load_example(name)
    for study in project.studies:
        options = make_options(MultiAreaOptions, study.options)
        assert check_study(study.study, project.case, options) == []


CONTRACT = {"name": "K", "from_area": "A", "to_area": "C", "power_mw": 5}


@pytest.mark.parametrize(
    ("key", "row", "where"),
    [
        (
            "ties",
            {"name": "X", "from_area": "A", "to_area": "A", "capacity_mw": 1},
            "row 6, column To",
        ),
        (
            "ties",
            {"name": "X", "from_area": "A", "to_area": "b", "capacity_mw": 1},
            "row 6, column To",
        ),
        (
            "ties",
            {"name": "X", "from_area": "A", "to_area": "B", "capacity_mw": 1, "outage_rate": 1},
            "Repair",
        ),
        (
            "tie_states",
            {"tie": "T0", "capacity_mw": 1, "down_rate": 1},
            "row 5, column Rate to next higher",
        ),
        ("units", {"name": "X", "capacity_mw": 1, "forced_outage_rate": 0}, "row 7, column Area"),
        (
            "units",
            {"name": "X", "area": "Q", "capacity_mw": 1, "forced_outage_rate": 0},
            "no load and no tie",
        ),
        ("contracts", CONTRACT | {"path": "A, C"}, "No tie in service joins A and C"),
        ("contracts", CONTRACT | {"path": "Q"}, "column Path"),
        ("contracts", CONTRACT | {"to_area": "A"}, "passes A twice"),
        ("area_policies", {"area": "A"}, "further up"),
    ],
)
def test_bad_rows_are_located(key, row, where):
    with pytest.raises(InputError, match=where):
        run(append_rows(SmallSystem(7, 4).case(), key, [row]))


@pytest.mark.parametrize("method", METHODS[1:])
def test_one_area_gives_the_static_results(method):
    units = {"name": list("GH"), "capacity_mw": [30, 50], "mttf_h": [90, 40], "mttr_h": [9, 9]}
    case = Case.build(units=units, load={"A": np.linspace(20, 70, 48)})
    result = run(case, tie_curve=True, **method)
    single = gridrel.run("static", case, **(method if "years" in method else {}))
    assert values(result)[:2] == pytest.approx(values(single)[:2])
    assert ["only one area" in text for text in result.warnings] == [False, True]


def test_area_that_power_passes_through_is_named_once():
    ends = zip("XYZ", "AQQ", "QBA", strict=True)
    ties = [{"name": n, "from_area": a, "to_area": b, "capacity_mw": 5} for n, a, b in ends]
    case = SmallSystem(1, 2).case()
    result = run(with_rows(case, ties=ties, tie_states=[]))
    assert values(result) == pytest.approx(values(run(one_tie(case, 5))))
    assert sum("passes through" in text for text in result.warnings) == 1


def test_cases_that_do_not_suit_are_refused():
    singh = example("two-areas")
    for case, options, words in (
        (example("rts79"), {"method": "two-area"}, "has 1 area"),
        (example("rts96"), {"method": "two-area"}, "has 3 areas"),
        (singh, {"method": "chronological"}, "hourly load"),
        (with_column(singh, "load_states", "probability", 0.3), {}, "add up to 1.5"),
        (singh.with_tables(singh["load_states"].without_rows([0])), {}, "no row for A"),
        (with_column(singh, "load_transitions", "to_state", "?"), {}, "not in Load states"),
        (with_column(singh, "units", "postponable_share", 0.5), {"commitment": "area"}, "how long"),
    ):
        with pytest.raises(InputError, match=words):
            run(case, **options)
