"""Power flow and contingency analysis beside lightsim2grid."""

import numpy as np
from lightsim2grid.algorithm import AlgorithmType
from lightsim2grid.lightsim2grid_cpp import ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

import gridrel
from gridrel.network.balance import balanced
from gridrel.network.dc.screening import screen_of, screen_outages
from gridrel.network.power_flow import PowerFlow
from gridrel.network.state import State
from gridrel.network.topology import bridges
from gridrel.system.grid import Grid
from tests.benchmarks.figure import Figure, best_time
from tests.shared_files import matpower_path

TITLE = "Power flow and contingency analysis"
METHOD = (
    "ACTIVSg2000 (2,000 buses, 3,206 branches) beside lightsim2grid with its KLU solvers, each on "
    "one thread and to a mismatch of 1e-8 pu. The AC solve starts flat; in the repeated solve both "
    "keep their symbolic analysis. The outages are the same on both sides: every branch that "
    "splits no island for DC, and every fifth of those for AC. lightsim2grid computes voltages and "
    "branch flows; GridRel also checks them against limits. A whole study adds the checks of the "
    "input, the ranking and the tables, and for DC the 450 outages that split an island, which "
    "lightsim2grid is not given. The benchmark fails if the two disagree on the base voltages, on "
    "a branch's highest DC flow or on a bus's lowest AC voltage."
)

_TOLERANCE = 1e-8


def _matrices(path):
    text = path.read_text(encoding="utf-8")

    def matrix(name):
        body = text.split(f"mpc.{name} = [")[1].split("];")[0]
        return np.loadtxt(body.replace(";", "").splitlines())

    return {name: matrix(name) for name in ("bus", "gen", "branch")} | {"baseMVA": 100.0}


def _one_solve(grid, peer):
    flat = np.ones(len(grid.buses), complex)
    kept = PowerFlow(grid)

    def ours(solver):
        point = balanced(grid, State.of(grid), State.of(grid).injection_mw(grid))
        return solver.start(point, (flat.real, flat.imag)).run()

    theirs = peer.ac_pf(flat.copy(), 20, _TOLERANCE)
    np.testing.assert_allclose(ours(kept).voltage_pu, abs(theirs), atol=1e-7)
    times = {
        "One AC solve, with the analysis": (
            best_time(lambda: ours(PowerFlow(grid)), 15),
            best_time(lambda: peer.copy().ac_pf(flat.copy(), 20, _TOLERANCE), 15)
            - best_time(peer.copy, 15),
        ),
        "One AC solve, repeated": (
            best_time(lambda: ours(kept), 15),
            best_time(lambda: peer.ac_pf(flat.copy(), 20, _TOLERANCE), 15),
        ),
    }
    return theirs, [
        Figure(what, f"{1e3 * own:.1f} ms", f"{1e3 * other:.1f} ms", other / own, "at least 0.5×")
        for what, (own, other) in times.items()
    ]


def _peer_outages(peer, voltage, ids, algorithm):
    analysis = ContingencyAnalysisCPP(peer)
    analysis.change_algorithm(algorithm)
    analysis.nb_thread = 1
    analysis.add_multiple_n1(ids.tolist())
    analysis.compute(voltage.copy(), 20, _TOLERANCE)
    analysis.compute_power_flows()
    return analysis


def _study(case, **options):
    return gridrel.run(
        "contingency", case, progress=gridrel.Progress(workers=1), units=False, **options
    )


def _rates(what, count, own_s, other_s, target=""):
    return Figure(
        what, f"{count / own_s:,.0f} /s", f"{count / other_s:,.0f} /s", other_s / own_s, target
    )


def _dc_outages(case, grid, peer, voltage, peer_id, out):
    def ours():
        solver = PowerFlow(grid, ac=False)
        base, rating = solver.base(), grid.branches.rating_mva
        screen, alone = screen_of(solver, base, out, []), np.full(len(out), -1)
        return screen_outages(screen, base.state, np.arange(len(out)), alone, (rating, rating))

    def theirs():
        return _peer_outages(peer, voltage, peer_id[out], AlgorithmType.DC_KLU)

    expected = abs(theirs().get_power_flows()).max(axis=0)[peer_id]
    np.testing.assert_allclose(ours().worst_mva, expected, atol=1e-4)
    other_s = best_time(theirs, 3)
    study_s = best_time(lambda: _study(case, method="dc"), 9) * len(out) / len(grid.branches)
    return [
        _rates(
            f"DC N-1, {len(out):,} outages", len(out), best_time(ours, 9), other_s, "at least 10×"
        ),
        _rates("DC N-1, whole study of all branches", len(out), study_s, other_s),
    ]


def _ac_outages(case, grid, peer, voltage, peer_id, out):
    out = out[np.argsort(peer_id[out])]
    names = grid.branches.names[out].tolist()
    listed = gridrel.Case.build(
        contingencies={"name": [f"N-1 {n}" for n in names], "branches": names}
    )
    case = case.with_tables(listed["contingencies"])

    def theirs():
        return _peer_outages(peer, voltage, peer_id[out], AlgorithmType.NR_KLU)

    buses = _study(case, branches=False).table("buses")
    lowest = dict(zip(buses["bus"], buses["min_voltage_pu"], strict=True))
    expected = np.minimum(abs(theirs().get_voltages()).min(axis=0), abs(voltage))
    np.testing.assert_allclose([lowest[name] for name in grid.buses.names], expected, atol=1e-6)
    own_s, other_s = best_time(lambda: _study(case, branches=False), 3), best_time(theirs, 3)
    return _rates(
        f"AC N-1, {len(out):,} outages, whole study", len(out), own_s, other_s, "at least 1×"
    )


def measure():
    path = matpower_path("case_ACTIVSg2000")
    case, matrices = gridrel.read_case(path), _matrices(path)
    grid, peer = Grid.of(case), init_from_matpower(matrices)
    # lightsim2grid numbers its lines first, then its transformers.
    peer_id = np.argsort(np.argsort(matrices["branch"][:, 8] != 0, kind="stable"))
    voltage, figures = _one_solve(grid, peer)
    out = np.flatnonzero(~bridges(len(grid.buses), grid.branches.from_bus, grid.branches.to_bus))
    shared = case, grid, peer, voltage, peer_id
    return [*figures, *_dc_outages(*shared, out), _ac_outages(*shared, out[::5])]
