"""Progress, cancelling and limits of sweeps and comparisons, and bad cells in scenarios."""

import time

import numpy as np
import pytest

import gridrel
from gridrel import Cancelled, Case, InputError, Progress
from gridrel.cli.main import main
from gridrel.model.edits import append_rows
from gridrel.model.scenarios import check_scenarios, located_in_base
from gridrel.studies.framework import repeats
from gridrel.studies.sweep.parameters import Parameter

CASE = Case.build(
    units={
        "name": [f"G{k}" for k in range(20)],
        "capacity_mw": [10] * 20,
        "forced_outage_rate": [0.1] * 20,
        "running_cost": np.arange(20),
    },
    load={"A": [150, 170]},
    scenarios={"name": ["High", "New"], "load_growth": [0.1, None]},
)


@pytest.fixture
def made(monkeypatch):
    """The labels of the variants that a sweep has made."""
    labels, variant = [], Parameter.variant

    def noting(parameter, case, label, *args, **kwargs):
        labels.append(label)
        return variant(parameter, case, label, *args, **kwargs)

    monkeypatch.setattr(Parameter, "variant", noting)
    return labels


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("sweep", {"values": list(range(1, 20_001))}),
        ("sweep", {"factors": list(np.linspace(0.5, 1.5, 20_000))}),
        ("compare", {"study_years": list(range(1, 5000))}),
    ],
)
def test_an_absurd_number_of_runs_is_refused_before_any_is_prepared(made, study, options):
    with pytest.raises(InputError, match=r"runs of the study, and the most is 1,000") as refusal:
        gridrel.run(study, CASE, **options)
    assert (made, refusal.value.problems[0].column) == ([], *options)


def test_a_sweep_makes_each_variant_only_when_its_turn_comes(made):
    progress = Progress(lambda update: update.fraction and progress.cancel())
    with pytest.raises(Cancelled):
        gridrel.run("sweep", CASE, progress=progress, values=list(range(100, 1000)))
    assert len(made) <= 4


@pytest.mark.parametrize(("study", "options"), [("sweep", {"method": "tornado"}), ("compare", {})])
def test_checking_the_variants_reports_and_can_be_cancelled(study, options):
    messages = []
    progress = Progress(lambda update: (messages.append(update.message), progress.cancel()))
    with pytest.raises(Cancelled):
        gridrel.run(study, CASE, progress=progress, **options)
    assert [text.partition(" of")[0] for text in messages] == ["Checking the data, 1"]


def test_running_costs_that_take_most_of_the_time_take_most_of_the_progress(monkeypatch):
    clock, seen = [0.0], []

    def listen(update):
        clock[0] += 1.0 if "running cost" in update.message else 0.001
        seen.append((clock[0], update.fraction or 0.0))

    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    gridrel.run("compare", CASE, progress=Progress(listen))
    elapsed, fraction = np.array(seen).T
    assert (np.diff(fraction) >= 0).all() and elapsed[-1] > 50
    assert np.abs(fraction - elapsed / elapsed[-1]).max() < 0.06


def test_the_most_runs_are_allowed(monkeypatch):
    monkeypatch.setattr(repeats, "MOST_RUNS", 3)
    assert len(gridrel.run("sweep", CASE, values=[150, 160, 170]).table("points")) == 3


def with_new_unit(**cells):
    rows = [{"action": "retire", "item": "G0"}]
    rows += [{"action": "add", "item": "N", "column": k, "value": v} for k, v in cells.items()]
    changes = [{"scenario": "New", "table": "Units"} | row for row in rows]
    return append_rows(CASE, "scenario_changes", changes)


@pytest.mark.parametrize("header", ["Investment ($)", "Running cost ($/MWh)", "Capacity (MW)"])
def test_a_bad_cell_in_an_added_row_is_found_at_its_change(header, tmp_path, capsys):
    cells = {header: "much", "Forced outage rate": 0.1}
    case = with_new_unit(**cells | {"Capacity (MW)": 5} | cells)
    with pytest.raises(InputError, match="“much” is not a number") as refusal:
        gridrel.run("compare", case)
    for problems in (refusal.value.problems, check_scenarios(case)):
        assert [(p.table, p.row, p.column) for p in problems] == [("scenario_changes", 1, "value")]
    gridrel.write_case(case, path := str(tmp_path / "plan.gridrel"))
    assert main(["check", path]) == main(["check", path, "--study", "compare"]) == 2
    assert capsys.readouterr().out.count("Sheet Scenario changes, row 3, column Value") == 2


def test_a_cell_that_an_added_row_lacks_is_asked_for_at_that_row(tmp_path, capsys):
    gridrel.write_case(with_new_unit(**{"Forced outage rate": 0.1}), path := tmp_path / "a.gridrel")
    assert main(["run", "static", str(path), "--scenario", "New"]) == 2
    said = "Sheet Scenario changes, row 3, column Item: Capacity (MW) of the row that this adds"
    assert said in capsys.readouterr().err


def test_a_base_row_keeps_its_number_behind_a_retired_one():
    problem = gridrel.Problem("units", 4, "capacity_mw", "Wrong.")
    assert located_in_base(with_new_unit(), "New", [problem])[0].row == 5
