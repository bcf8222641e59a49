from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridrel import Case, InputError
from gridrel.kernels import kernel
from gridrel.network.dc import DcNetwork, dc_model
from gridrel.network.dc.lodf import (
    SINGULAR,
    empty_update,
    lodf,
    set_outages,
    update_flows,
    update_ptdf_row,
)
from gridrel.network.sparse.ordering import symbolic_factorization
from gridrel.network.topology import bridges, cut_signatures, islands, put_ties_last
from gridrel.system.grid import Grid
from tests.network.systems import dense_flows, matpower_case, random_case


def components(grid, on):
    ends, size = (grid.branches.from_bus[on], grid.branches.to_bus[on]), len(grid.buses)
    return connected_components(coo_array((np.ones(on.sum()), ends), (size, size)), False)


def balanced_injection(rng, island):
    injection = rng.normal(0, 50, len(island))
    return injection - (np.bincount(island, injection) / np.bincount(island))[island]


@kernel
def update_both(model, factor, update, out, flow, watched):
    solvable = set_outages(model, factor, out, update, SINGULAR)
    update_flows(update, out, flow)
    update_ptdf_row(model, factor, update, out, watched)
    return solvable


def flows_without(network, out, flow, update=None):
    out = out[network.on[out]]
    removed = out[: put_ties_last(network.signature, out, np.empty_like(out))]
    update = update or empty_update(network.model, len(out))
    assert update_both(network.model, network.factor, update, removed, flow, 0)
    return flow


@pytest.mark.parametrize("seed", range(3))
def test_islands_and_cuts_match_a_graph_search(seed):
    grid = Grid.of(random_case(seed, 10, 4))
    graph = len(grid.buses), grid.branches.from_bus, grid.branches.to_bus
    signature, count = cut_signatures(*graph), len(grid.branches)
    for size in (1, 2, 3):
        for out in map(np.array, combinations(range(count), size)):
            on = ~np.isin(np.arange(count), out)
            parts, island = components(grid, on)
            assert islands(*graph, on)[0] == parts
            assert np.array_equal(islands(*graph, on)[1], island)
            others = put_ties_last(signature, out, np.empty(size, np.int64))
            assert size - others == parts - 1
            assert components(grid, ~np.isin(np.arange(count), out[:others]))[0] == 1
            assert size > 1 or bridges(*graph)[out[0]] == (parts > 1)


@pytest.mark.parametrize("seed", range(10))
def test_updates_and_fresh_factors_match_a_dense_solve(seed):
    rng, grid = np.random.default_rng(seed), Grid.of(random_case(seed, 30, 15))
    model, count = dc_model(grid), len(grid.branches)
    whole, update = DcNetwork(model, rng.random(count) > 0.05), empty_update(model, 12, 0)
    for size in range(13):
        out = rng.choice(count, size, replace=False)
        on = whole.on & ~np.isin(np.arange(count), out)
        injection = balanced_injection(rng, components(grid, on)[1])
        expected = dense_flows(grid, on, injection)
        np.testing.assert_allclose(DcNetwork(model, on).flows(injection), expected, atol=1e-7)
        updated = flows_without(whole, out, whole.flows(injection), update)
        np.testing.assert_allclose(updated, expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_outage_factors_match_dense_solves_without_the_branches(seed):
    rng, grid = np.random.default_rng(seed), Grid.of(random_case(seed, 20, 25))
    model, count, unit = dc_model(grid), len(grid.branches), np.eye(len(grid.buses))
    whole, update = DcNetwork(model), empty_update(model, 4)
    out = 1 + rng.choice(count - 1, 4, replace=False)
    out = out[: put_ties_last(whole.signature, out, np.empty_like(out))]
    on = ~np.isin(np.arange(count), out)
    still = dense_flows(grid, on, 0 * unit[0])
    row = [(dense_flows(grid, on, bus - unit[0]) - still)[0] for bus in unit]
    assert len(out) > 1 and update_both(model, whole.factor, update, out, np.zeros(count), 0)
    np.testing.assert_allclose(update.angle[model.pattern.step], row, atol=1e-9)

    injection = balanced_injection(rng, whole.island)
    before = whole.flows(injection)
    columns = np.array([whole.transfer(model.from_bus[k], model.to_bus[k]) for k in out])
    after = before + lodf(columns, out) @ before[out]
    np.testing.assert_allclose(after[on], dense_flows(grid, on, injection)[on], atol=1e-7)


def test_updates_equal_a_fresh_solve_on_a_large_case_with_negative_reactances():
    rng, grid = np.random.default_rng(0), Grid.of(matpower_case("case9241pegase"))
    whole = DcNetwork(dc_model(grid))
    for size in (1, 2, 5, 20):
        out = rng.choice(len(grid.branches), size, replace=False)
        fresh = DcNetwork(whole.model, ~np.isin(np.arange(len(grid.branches)), out))
        injection = balanced_injection(rng, fresh.island)
        updated = flows_without(whole, out, whole.flows(injection))
        np.testing.assert_allclose(updated, fresh.flows(injection), atol=1e-5)


def test_rows_and_columns_of_distribution_factors_agree_with_transfers():
    grid = Grid.of(random_case(1))
    network, unit = DcNetwork(dc_model(grid)), np.eye(len(grid.buses))
    still = dense_flows(grid, network.on, 0 * unit[0])
    expected = np.array([dense_flows(grid, network.on, row - unit[0]) - still for row in unit])
    columns = [network.transfer(bus) for bus in range(len(unit))]
    rows = [network.ptdf_row(branch) for branch in range(len(grid.branches))]
    np.testing.assert_allclose(columns, expected, atol=1e-10)
    np.testing.assert_allclose(rows, expected.T, atol=1e-10)


def test_a_pattern_with_much_fill_holds_every_entry_of_the_factor():
    rng, size = np.random.default_rng(0), 300
    first = rng.integers(0, size, 900)
    second = (first + rng.integers(1, size, 900)) % size
    pattern = symbolic_factorization(size, first, second)
    filled = np.zeros((size, size), bool)
    filled[pattern.step[first], pattern.step[second]] = True
    filled |= filled.T
    for step in range(size):
        later = step + 1 + np.flatnonzero(filled[step, step + 1 :])
        filled[np.ix_(later, later)] = True
        assert np.array_equal(pattern.later[pattern.start[step] : pattern.start[step + 1]], later)


def chain(*branches):
    names = sorted({end for first, second, _ in branches for end in (first, second)})
    rows = [
        {"name": f"L{at}", "from_bus": first, "to_bus": second, "x_pu": x}
        for at, (first, second, x) in enumerate(branches)
    ]
    return Grid.of(Case.build(buses={"name": names}, branches=rows))


def test_reactances_that_cancel_altogether_are_reported():
    with pytest.raises(InputError, match="cancel"):
        DcNetwork(dc_model(chain(("a", "b", 0.1), ("a", "b", -0.1))))


def test_a_fully_compensated_line_takes_all_the_flow():
    ring = [("a", "b", 0.1), ("b", "c", 0.1), ("c", "a", 0.1), ("a", "m", 0.2), ("m", "b", -0.2)]
    grid = chain(*ring, ("c", "d", 0.1), ("d", "a", 0.1), ("d", "b", 0.1))
    injection = np.array([100.0, -100, 0, 0, 0])
    flow = DcNetwork(dc_model(grid)).flows(injection)
    np.testing.assert_allclose(flow, [0, 0, 0, 100, 100, 0, 0, 0], atol=1e-4)
