import numpy as np
import pytest
from scipy.linalg import expm

import gridrel
from gridrel.files.examples import load_example
from gridrel.network.state import Outage
from gridrel.probability.overlap import during_maintenance, forced_overlap, maintenance_overlap
from gridrel.studies.cut_sets import risk, union
from gridrel.studies.cut_sets.paths import Paths
from gridrel.system.grid import Grid
from tests.studies.cut_sets import brute_force as brute
from tests.studies.cut_sets.brute_force import BRIDGE, network, run

BRIDGE_CUTS = [(0, 1), (2, 3), (0, 3, 4), (1, 2, 4)]
STORMS = {"normal_weather_h": 100, "adverse_weather_h": 4, "adverse_share": 0.6}


def random_ends(rng, buses, count):
    tree = [(int(rng.integers(bus)), bus) for bus in range(1, buses)]
    extra = [rng.choice(buses, 2, replace=False) for _ in range(count - len(tree))]
    return [(f"B{a}", f"B{b}") for a, b in (*tree, *extra)]


def figures(result):
    return np.array([result["probability"].value, result["frequency"].value])


@pytest.mark.parametrize("seed", range(25))
def test_cut_sets_of_random_graphs(seed):
    rng = np.random.default_rng(seed)
    ends = random_ends(rng, int(rng.integers(4, 10)), int(rng.integers(9, 16)))
    fails = rng.random(len(ends)) < 0.85
    groups = [rng.choice(len(ends), 2, replace=False) for _ in range(2)]
    dead = "B2"
    case = network(
        ends,
        fails * 1.0,
        common_mode=[
            {"name": f"C{at}", "branches": f"{a + 1}, {b + 1}", "outage_rate": 1, "repair_h": 5}
            for at, (a, b) in enumerate(groups)
        ],
        station_outages=[{"name": "D", "buses": dead, "outage_rate": 1, "duration_h": 1}],
    )
    names = [*(str(at + 1) for at in np.flatnonzero(fails)), "C0", "C1", "D"]
    touching = [at for at, pair in enumerate(ends) if dead in pair]
    takes_out = [*([at] for at in np.flatnonzero(fails)), *groups, touching]
    sources, order = ("B0", "B1")[: 1 + seed % 2], 1 + seed % 5
    cuts = brute.minimal_cuts(ends, takes_out, sources, order)["B3"]
    expected = {frozenset(names[event] for event in cut) for cut in cuts}
    assert brute.sets_in(run(case, sources, ["B3"], order=order)) == expected


@pytest.mark.parametrize("sources", [(), ("113",)])
def test_every_load_bus_of_rts96_to_third_order(sources):
    case = load_example("rts96").case
    grid = Grid.of(case)
    names, branches = grid.buses.names, grid.branches
    ends = list(zip(names[branches.from_bus], names[branches.to_bus], strict=True))
    fed = set(sources or names[grid.units.bus[grid.units.capacity_mw > 0]])
    expected = brute.minimal_cuts(ends, [[at] for at in range(len(ends))], fed, 3)
    outages = [Outage(branches=(at,)) for at in range(len(ends))]
    paths = Paths(grid, outages, [grid.buses.position[name] for name in sources])
    loaded = np.flatnonzero(grid.buses.load_mw > 0).tolist()
    assert len(loaded) == 51
    for bus in loaded:
        assert set(paths.cut_sets(bus, 3, lambda: None)) == expected[names[bus]]
    points = gridrel.run("cut-sets", case, source=sources, order=3).table("load_points")
    counts = dict(zip(points["load_point"], points["cut_sets"], strict=True))
    assert counts == {name: len(expected[name]) for name in names[loaded]}


@pytest.mark.parametrize("repair", [True, False])
def test_regions_and_seasons_against_the_full_chain(repair):
    rate, repair_h = [20, 35, 10, 50, 40], [10, 25, 40, 5, 15]
    north, south, calm = (100, 4, 0.6, 1.3), (300, 10, 0.8, 1.0), (9.0, 1.0, 0.1, 1.0)
    keys = ("normal_h", "adverse_h", "adverse_share", "rate_factor")
    weather = [
        {"region": "N", "first_month": 12, "last_month": 2, **dict(zip(keys, north, strict=True))},
        {"region": "S", **dict(zip(keys, south, strict=True))},
    ]
    regions = {"weather_region": ["N", "S", "N", "S", ""]}
    case = network(BRIDGE, rate, repair_h, more=regions, weather=weather)
    result = run(case, repair_in_storms=repair)
    expected = np.zeros(2)
    for days, region in ((90, [0, 1, 0, 1, None]), (275, [None, 1, None, 1, None])):
        weathers = [north if days == 90 else calm, south]
        states, chain = brute.full_chain(rate, repair_h, region, weathers, repair)
        expected += days / 365 * brute.long_run(chain, brute.any_out(states, BRIDGE_CUTS))
    assert figures(result) == pytest.approx(expected, rel=1e-9)
    markov = [result[key].value for key in ("markov_probability", "markov_frequency")]
    assert markov == pytest.approx(expected, rel=1e-9)
    for key, value in zip(("probability", "frequency"), expected, strict=True):
        assert result[key].lower < value < result[key].upper


@pytest.mark.parametrize("effort", [2e7, 100])
@pytest.mark.parametrize("seed", range(4))
def test_bounds_and_estimate_where_not_every_term_is_summed(seed, effort, monkeypatch):
    rng = np.random.default_rng(seed)
    case = network(random_ends(rng, 7, 10), rng.uniform(1, 10, 10), rng.uniform(5, 30, 10))
    ends = (["B0"], ["B3", "B4", "B5", "B6"])
    exact = run(case, *ends, **STORMS)
    monkeypatch.setattr(union, "_MOST_EVENTS", 0)
    monkeypatch.setattr(risk, "_EFFORT", effort)
    estimated = run(case, *ends, **STORMS)
    for key in ("probability", "frequency"):
        index, truth = estimated[key], exact[f"markov_{key}"].value
        assert index.lower <= truth <= index.upper
        if effort > 100:
            assert abs(index.value - truth) < (index.upper - truth) / 2


def test_risk_over_time_against_the_matrix_exponential():
    rate, repair_h = [2, 3], [10, 20]
    case = network(("ST", "ST"), rate, repair_h)
    table = run(case, horizon_h=36, repair_in_storms=False, **STORMS).table("over_time")
    states, chain = brute.full_chain(rate, repair_h, [0, 0], [(100, 4, 0.6, 1)], False)
    failed = brute.any_out(states, [(0, 1)])
    for row in table.rows()[1::12]:
        for start, prefix in enumerate(("", "storm_")):
            chance = expm(chain * row["time_h"])[start]
            entries = 8760 * chance[~failed] @ chain[~failed][:, failed].sum(axis=1)
            assert row[f"{prefix}probability"] == pytest.approx(chance[failed].sum(), rel=1e-8)
            assert row[f"{prefix}frequency"] == pytest.approx(entries, rel=1e-8)


def test_common_mode_against_the_full_chain():
    group = [{"name": "Tower", "branches": "1, 2", "outage_rate": 0.3, "repair_h": 30}]
    result = run(network(BRIDGE, 5, 20, common_mode=group), **STORMS)
    rates, repairs = [5] * 5 + [0.3], [20] * 5 + [30]
    states, chain = brute.full_chain(rates, repairs, [0] * 5 + [None], [(100, 4, 0.6, 1)])
    expected = brute.long_run(chain, brute.any_out(states, [*BRIDGE_CUTS, (5,)]))
    assert figures(result) == pytest.approx(expected, rel=1e-9)


def test_maintenance_against_a_chain_in_which_it_waits_for_all_to_be_in():
    rate, repair_h, planned, planned_h = np.array([0.5, 0.8, 0.3]), [10, 20, 8], 1.0, 24.0
    states, forced = brute.full_chain(rate, repair_h, [None] * 3, [])
    _, others = brute.full_chain(rate[1:], repair_h[1:], [None] * 2, [])
    chain = np.zeros((12, 12))
    chain[:8, :8], chain[8:, 8:] = forced, others
    chain[0, 8], chain[8:, :4] = planned / 8760, np.eye(4) / planned_h
    np.fill_diagonal(chain, 0)
    chain -= np.diag(chain.sum(axis=1))
    expected = brute.long_run(chain, np.append(states.all(axis=1), [False, False, False, True]))
    more = {"maintenance_rate": [planned, 0, 0], "maintenance_h": [planned_h, None, None]}
    result = run(network(["ST"] * 3, rate, repair_h, more=more))
    # The formulas leave out only the shares of time in which maintenance cannot begin or fail.
    assert figures(result) == pytest.approx(expected, rel=0.01)
    assert result["maintenance_frequency"].value > result["frequency"].value / 2


def test_overlap_formulas_tend_to_the_textbook_ones():
    rate, repair_h = np.array([1e-4, 2e-4]), np.array([10.0, 30.0])
    pair = forced_overlap(rate, repair_h)
    assert pair.frequency == pytest.approx(2e-8 * 40 / 8760, rel=1e-5)
    assert pair.duration_h == pytest.approx(7.5)
    assert forced_overlap(rate, [0, 30]).frequency == pytest.approx(2e-8 * 30 / 8760, rel=1e-5)
    one = during_maintenance(2, 20, rate[:1], repair_h[:1])
    assert one.frequency == pytest.approx(2 * 1e-4 * 20 / 8760, rel=1e-5)
    assert one.duration_h == pytest.approx(200 / 30, rel=1e-5)
    both = maintenance_overlap(rate, repair_h, [2, 1], [20, 8])
    assert both.frequency == pytest.approx((2 * 2e-4 * 20 + 1e-4 * 8) / 8760, rel=1e-5)
