from itertools import product

import numpy as np
import pytest

import gridrel
from gridrel import Case, InputError
from gridrel.files.reading import read_project
from gridrel.model.edits import append_rows, set_cells
from gridrel.model.study_year import with_study_year
from gridrel.studies.compare.costs import running_cost

EXAMPLE = read_project("example:line-or-turbine")
CASE = EXAMPLE.case


def by_scenario(result, key):
    return {row["scenario"]: row for row in result.table(key).rows()}


def test_the_example_decides_for_the_line():
    result = gridrel.run("compare", CASE, **EXAMPLE.studies[0].options)
    line = by_scenario(result, "costs")["Second line"]
    assert result.summary.startswith("“Second line” costs least")
    assert line["capital"] == pytest.approx(9.6e6 / sum(1.07**-year for year in range(1, 41)))
    spent = line["capital"] + line["running_change"]
    assert result["saving"].value == pytest.approx(-line["risk_change"] - spent)
    assert result.chart("cost_curve").markers[0].label == "Least: Second line"


def test_if_the_base_case_is_cheapest_the_headline_is_the_next_one_s_extra_cost():
    result = gridrel.run("compare", CASE, scenarios=["Second line"], lost_load_cost=0)
    first = next(index for index in result.indices if index.headline)
    assert (first.label, result["saving"].value) == ("Extra cost of Second line", 0)
    assert first.value == pytest.approx(by_scenario(result, "costs")["Second line"]["capital"])


def test_paired_errors_are_smaller_than_the_values_own_and_still_honest():
    case = append_rows(CASE, "scenarios", [{"name": "Growth", "load_growth": 0.02}])
    shared = {"scenarios": ["Growth"], "lost_load_cost": 0}
    case = case.with_tables(case["units"].without_column("running_cost"))

    def eue(**options):
        result = gridrel.run("compare", case, **shared, **options)
        row = next(r for r in result.table("differences").rows() if r["index"] == "EUE")
        return row, by_scenario(result, "alternatives")["Growth"]

    exact, scores = eue()[0]["difference"], []
    for seed in range(12):
        row, own = eue(study_options=["method=chronological", "years=3000"], seed=seed)
        assert row["difference_std_error"] < 0.5 * own["eue_std_error"]
        scores.append((row["difference"] - exact) / row["difference_std_error"])
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.7


def test_running_cost_against_every_state():
    capacity, rate, cost = np.array([[30, 20, 25], [0.1, 0.2, 0.05], [10, 50, 30]])
    load, expected = [15.0, 44.0, 70.0], 0.0
    for up, demand in product(product((0, 1), repeat=3), load):
        for unit in np.argsort(cost):
            output = min(demand, up[unit] * capacity[unit])
            expected += np.where(up, 1 - rate, rate).prod() * output * cost[unit]
            demand -= output
    units = {"name": [*"ABC"], "capacity_mw": capacity, "forced_outage_rate": rate}
    case = Case.build(units=units | {"running_cost": cost}, load={"S": load})
    assert running_cost(case) == pytest.approx(expected)


def test_years_retire_build_and_grow():
    case = set_cells(CASE, "units", "retirement_year", [0], [2035])
    case = set_cells(case, "units", "first_year", [1], [2031])
    result = gridrel.run("compare", case, scenarios=["Gas turbine"], study_years=[2030, 2034, 2035])
    found = {r["year"]: r["lolh"] for r in result.table("alternatives").rows()[::2]}
    for year, absent in ((2030, [1]), (2034, []), (2035, [0])):
        by_hand = CASE.with_tables(CASE["units"].without_rows(absent))
        peak_mw = 185 * 1.015 ** (year - 2030)
        assert found[year] == pytest.approx(
            gridrel.run("static", by_hand, peak_mw=peak_mw)["lolh"].value
        )
    assert "not applied" in " ".join(gridrel.run("static", case).warnings)


def test_a_forecast_grows_steadily_between_its_years_and_no_further():
    case = append_rows(
        CASE, "peak_forecast", [{"year": 2030, "peak_mw": 160}, {"year": 2034, "peak_mw": 250}]
    )
    between = gridrel.run("static", with_study_year(case, 2032))
    assert between["lolh"].value == pytest.approx(
        gridrel.run("static", CASE, peak_mw=200)["lolh"].value
    )
    with pytest.raises(InputError, match="does not reach 2035"):
        gridrel.run("static", with_study_year(case, 2035))


def test_a_fault_in_one_scenario_names_it():
    change = {"scenario": "Second line", "action": "change", "table": "Units", "item": "G2"}
    case = append_rows(
        CASE, "scenario_changes", [change | {"column": "Capacity (MW)", "value": "x"}]
    )
    with pytest.raises(InputError, match="Second line: Sheet Units, row 3, column Capacity"):
        gridrel.run("compare", case)


def test_a_study_without_energy_is_compared_without_costs():
    result = gridrel.run("compare", CASE, study="power-flow", scenarios=["Second line"])
    losses = gridrel.run("power-flow", gridrel.apply_scenario(CASE, "Second line"))["losses"].value
    assert by_scenario(result, "alternatives")["Second line"]["losses"] == losses
    assert "costs" not in [table.key for table in result.tables]


def test_the_study_s_value_of_lost_load_and_the_comparison_s_are_one():
    for options in ({"study_options": ["lost_load_cost=3000"]}, {"lost_load_cost": 3000}):
        result = gridrel.run("compare", CASE, scenarios=["Gas turbine"], **options)
        indices, costs = (by_scenario(result, k)["Gas turbine"] for k in ("alternatives", "costs"))
        assert costs["risk"] == indices["risk_cost"] == pytest.approx(3000 * indices["eue"])


def test_running_cost_is_counted_for_all_and_at_the_peak_studied():
    case = CASE.with_tables(CASE["units"].without_column("running_cost"))
    options = {"scenarios": ["Gas turbine"], "study_options": ["peak_mw=222"]}
    result = gridrel.run("compare", case, **options)
    costs, indices = by_scenario(result, "costs")["Gas turbine"], result.table("alternatives")
    assert costs["running_change"] == pytest.approx(90 * (indices["eue"][0] - indices["eue"][1]))


def test_a_multiple_of_a_sampled_index_pairs_up_too():
    options = {"scenarios": ["Gas turbine"], "study_options": ["method=chronological", "years=500"]}
    rows = gridrel.run("compare", CASE, **options).table("differences").rows()
    errors = {row["index"]: row["difference_std_error"] for row in rows}
    assert errors["Risk cost"] == pytest.approx(10_000 * errors["EUE"])


def test_options_that_cancel_growth_or_do_nothing_are_pointed_out():
    options = {"study_years": [2030, 2040], "study_options": ["peak_mw=200", "years=10"]}
    warnings = " ".join(gridrel.run("compare", CASE, scenarios=["Gas turbine"], **options).warnings)
    assert "“Peak load” gives every run the same load" in warnings
    assert "“Years to simulate” plays no part" in warnings


def test_the_cheapest_that_meets_the_criterion_is_named():
    summary = gridrel.run("compare", CASE).summary
    assert summary.startswith("“Base case” costs least")
    assert summary.endswith("“Gas turbine” is the cheapest that does not.")
