"""Random networks, and plain dense methods against which the sparse ones are held."""

from functools import cache

import numpy as np

from gridrel import Case, read_case
from gridrel.system.grid import Grid
from tests.shared_files import matpower_path


@cache
def matpower_case(name):
    return read_case(matpower_path(name))


@cache
def example_grid(name):
    return Grid.of(read_case(f"example:{name}"))


def random_case(seed, buses=14, extra=7, *, links=0):
    """A connected network with spurs, parallel circuits, taps, shifters and shunts."""
    rng = np.random.default_rng(seed)
    ends = [(bus, rng.integers(max(bus - 4, 0), bus)) for bus in range(1, buses)]
    ends += [tuple(rng.choice(buses - 3, 2, replace=False)) for _ in range(extra)] + ends[:1]
    count, units = len(ends), 6
    x = rng.uniform(0.02, 0.12, count)
    load = rng.uniform(-4, 30, buses)
    return Case.build(
        buses={
            "name": [f"N{bus}" for bus in range(buses)],
            "load_mw": load,
            "load_mvar": 0.2 * load,
            "shunt_mw": rng.choice([0, 0, 1.5], buses),
            "shunt_mvar": rng.choice([0, 0, 5, -3], buses),
        },
        branches={
            "name": [f"L{at}" for at in range(count)],
            "from_bus": [f"N{first}" for first, _ in ends],
            "to_bus": [f"N{second}" for _, second in ends],
            "r_pu": x * rng.uniform(0, 0.3, count),
            "x_pu": x,
            "b_pu": rng.uniform(0, 0.03, count),
            "tap": rng.choice([1, 1, 1, 0.98, 1.02], count),
            "shift_deg": rng.choice([0, 0, 0, 0, 2.0], count),
            "b_from_pu": rng.choice([0, 0, -0.01], count),
            "g_to_pu": rng.choice([0, 0, 0.002], count),
            "rating_mva": rng.uniform(40, 120, count),
        },
        units={
            "name": [f"G{unit}" for unit in range(units)],
            "bus": [f"N{bus}" for bus in rng.integers(0, buses, units)],
            "capacity_mw": rng.uniform(30, 70, units),
            "min_output_mw": rng.choice([0, 10], units),
            "running_cost": rng.choice([10, 20, 30], units),
            "qmin_mvar": rng.uniform(-15, -2, units),
            "qmax_mvar": rng.uniform(5, 30, units),
        },
        dc_links=[
            {"name": f"D{at}", "from_bus": f"N{at}", "to_bus": f"N{buses - 1 - at}"}
            | {"flow_mw": 25.0, "loss_mw": 0.5, "to_mvar": -3.0}
            for at in range(links)
        ],
    )


def shuffled(case, seed=0):
    rng = np.random.default_rng(seed)
    keys = ("buses", "branches", "units")
    return case.with_tables(*(case[key].take(rng.permutation(len(case[key]))) for key in keys))


def dense_flows(grid, on, injection_mw):
    """DC flow by a pseudo-inverse, for injections that balance in every island."""
    branches = grid.branches
    incidence = np.zeros((len(branches), len(grid.buses)))
    incidence[np.arange(len(branches)), branches.from_bus] = 1
    incidence[np.arange(len(branches)), branches.to_bus] = -1
    b = on * grid.base_mva / (branches.x_pu * branches.tap)
    pushed = injection_mw + incidence.T @ (b * branches.shift_rad)
    angle = np.linalg.pinv(incidence.T @ (b[:, None] * incidence), 1e-12, True) @ pushed
    return b * (incidence @ angle - branches.shift_rad)


def assert_balanced(grid, solution, *, ac=True):
    """Kirchhoff's law at every bus, and for AC each branch's flows from its own circuit."""
    assert solution.converged
    state, branches, links = solution.state, grid.branches, grid.links
    left = -(state.load_mw + 1j * state.load_mvar) * state.supplied
    left -= (state.shunt_mw - 1j * state.shunt_mvar) * solution.voltage_pu**2
    for bus, power in (
        (grid.units.bus, state.output_mw + 1j * solution.output_mvar),
        (links.from_bus, state.link_on * (1j * links.from_mvar - links.flow_mw)),
        (links.to_bus, state.link_on * (1j * links.to_mvar + links.flow_mw - links.loss_mw)),
        (branches.from_bus, -solution.from_mva),
        (branches.to_bus, -solution.to_mva),
    ):
        np.add.at(left, bus, power)
    np.testing.assert_allclose(left if ac else left.real, 0, atol=1e-5)
    if ac:
        voltage = solution.voltage_pu * np.exp(1j * solution.angle_rad)
        outer, far = voltage[branches.from_bus], voltage[branches.to_bus]
        near = outer / (branches.tap * np.exp(1j * branches.shift_rad))
        current = (near - far) / (branches.r_pu + 1j * branches.x_pu)
        sent = near * (current + 0.5j * branches.b_pu * near).conj()
        taken = far * (0.5j * branches.b_pu * far - current).conj()
        sent += abs(outer) ** 2 * branches.from_shunt_pu.conj()
        taken += abs(far) ** 2 * branches.to_shunt_pu.conj()
        expected = grid.base_mva * state.branch_on * np.array([sent, taken])
        np.testing.assert_allclose([solution.from_mva, solution.to_mva], expected, atol=1e-6)
