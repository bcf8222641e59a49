import pickle
from itertools import combinations

import numpy as np
import pytest

import gridrel
from gridrel import Cancelled, Case, InputError, Progress, read_case
from gridrel.model.cells import split_names
from gridrel.network.outage_names import named_outage
from gridrel.studies.contingency import tasks
from gridrel.studies.contingency.listing import Listing
from gridrel.studies.contingency.options import ContingencyOptions
from gridrel.studies.framework.flows.base_case import BaseCase
from tests.network.systems import assert_balanced, random_case, shuffled

RTS = read_case("example:rts79")


def run(case=RTS, **options):
    return gridrel.run("contingency", case, **options)


def with_list(case, *rows):
    return case.with_tables(Case.build(contingencies=list(rows))["contingencies"])


@pytest.mark.parametrize(
    ("seed", "method"), [(0, "dc"), (1, "dc"), (2, "dc"), (4, "dc"), (2, "ac")]
)
def test_every_single_and_pair_equals_a_fresh_solve(seed, method, monkeypatch):
    monkeypatch.setattr(tasks, "_WIDEST_TILE", 20)
    monkeypatch.setattr(tasks, "_DC_WORK", 12_000)
    case = with_list(
        random_case(seed, links=seed % 3),
        {"name": "Many", "branches": "L0, L3, L7, L12", "units": "G1", "buses": "N2"},
    )
    options = ContingencyOptions(method=method, order=2, buses=True)
    result, point = run(case, options=options), BaseCase.of(case, options, Progress())
    grid, base = point.grid, point.solution
    elements = [*grid.branches.names, *grid.units.names, *grid.links.names]
    singles = [(name,) for name in (*elements, *grid.buses.names, "Many")]
    rating, worst, expected = grid.branches.rating_mva, 0.0, {}
    alarm = np.where(base.flow_mva > rating, base.flow_mva + 0.01 * rating, rating)
    for names in (*singles, *combinations(elements, 2)):
        after = point.solver.after(base, named_outage(case, grid, names))
        assert_balanced(grid, after, ac=method == "ac")
        worst = np.maximum(worst, after.flow_mva)
        for branch in np.flatnonzero(after.flow_mva > alarm):
            expected[frozenset(names), grid.branches.names[branch]] = after.flow_mva[branch]
        if (lost := (after.state.lost_mw - base.state.lost_mw).sum()) > 1e-6:
            expected[frozenset(names), ""] = lost
    found = {
        (frozenset(split_names(row["contingency"])), row["element"]): row["value"]
        for row in result.table("violations").rows()
        if "voltage" not in row["kind"]
    }
    assert len(expected) > 30
    assert found == pytest.approx(expected, abs=1e-5)
    assert result["contingencies"].value == len(singles) + len(elements) * (len(elements) - 1) / 2
    branches = result.table("branches")
    by_name = dict(zip(branches["branch"], branches["flow"], strict=True))
    assert [by_name[name] for name in grid.branches.names] == pytest.approx(worst, abs=1e-5)


def test_the_cable_that_feeds_the_reactor_ranks_first_on_the_rts():
    result = run()
    top = result.table("violations").rows()[0]
    assert (top["contingency"], top["kind"], top["element"]) == ("L10", "Low voltage", "6")
    assert result["failing"].verdict == "fail"
    assert result["min_voltage"].value == top["value"]


def test_a_voltage_drop_is_a_limit_of_its_own():
    rows = run(voltage_drop_pu=0.03).table("violations").rows()
    drops = [row["base"] - row["value"] for row in rows if row["kind"] == "Low voltage"]
    assert 0.03 < min(drops) < 0.05


@pytest.mark.parametrize(
    ("key", "study"), [("contingencies", "what-if"), ("violations", "power-flow")]
)
def test_a_row_opens_with_the_same_flows(key, study):
    result = run(method="dc", order=2, load_mw=2700)
    follow_up, row = result.table(key).follow_up, result.table("contingencies").rows()[20]
    assert follow_up.study == study
    opened = gridrel.run(study, RTS, out=split_names(row["contingency"]), **follow_up.options)
    assert opened["max_loading"].value == pytest.approx(row["max_loading"])


def test_a_short_list_keeps_the_pairs_that_add_most(monkeypatch):
    full = run(method="dc", order=2)
    monkeypatch.setattr(tasks, "_DC_WORK", 20_000)
    short = run(method="dc", order=2, max_pairs=25)
    assert short.indices == full.indices
    pairs = [row for row in full.table("contingencies").rows() if row["kind"] == "Pair"]
    pairs.sort(key=lambda row: (-round(row["load_lost_mw"], 4), -row["added_severity"]))
    kept = {
        row["contingency"] for row in short.table("contingencies").rows() if row["kind"] == "Pair"
    }
    assert kept == {row["contingency"] for row in pairs[:25]}
    assert any("the tables list the 25" in text for text in short.warnings)


def test_neither_row_order_nor_workers_change_the_ranking():
    first = run(method="dc", order=2, progress=Progress(workers=1))
    second = run(shuffled(RTS), method="dc", order=2, progress=Progress(workers=3))
    for key in ("violations", "contingencies", "branches"):
        assert first.table(key)["contingency"] == second.table(key)["contingency"]


def test_an_overload_of_the_base_case_is_listed_once():
    result = run(method="dc", dispatch="merit-order", ratings="normal", loading_limit=0.85)
    standing = result.table("base_violations")["element"]
    again = [row for row in result.table("violations").rows() if row["element"] in standing]
    assert standing
    assert all(row["value"] > row["base"] + 1 for row in again)


def test_outages_can_be_narrowed_by_area_and_voltage():
    result = run(read_case("example:rts96"), method="dc", areas=["A"], min_kv=200, units=False)
    names = result.table("contingencies")["contingency"]
    assert "A27" in names
    assert not {"A1", "B27"} & set(names)


def test_bad_lists_are_refused():
    with pytest.raises(InputError, match=r"Contingencies, row 2, column Branches.*L99"):
        run(with_list(RTS, {"name": "X", "branches": "L1, L99"}))
    with pytest.raises(InputError, match="Name what this outage"):
        run(with_list(RTS, {"name": "X"}))
    with pytest.raises(InputError, match="no outage to try"):
        run(branches=False, units=False)


def test_cancel_stops_a_run():
    progress = Progress(lambda update: update.fraction and progress.cancel(), workers=1)
    with pytest.raises(Cancelled):
        run(order=2, progress=progress)


@pytest.mark.parametrize(("method", "kind"), [("dc", tasks.DcTask), ("ac", tasks.AcTask)])
def test_tasks_can_be_sent_to_another_process(method, kind):
    options = ContingencyOptions(method=method)
    point = BaseCase.of(RTS, options, Progress())
    limits = tasks.Limits.of(point.grid, point.solution, options)
    task = kind.of(point.solver, point.solution, limits, Listing.of(RTS, point.grid, options), 1)
    assert np.array_equal(pickle.loads(pickle.dumps(task))(0)["value"], task(0)["value"])
