import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import gridrel
from gridrel.studies.probabilistic_flow.distributions import Distributions, signed
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.studies.probabilistic_flow.outages import BranchStates, Outaged
from tests.benchmarks.figure import Figure, best_time
from tests.shared_files import matpower_path, shared_case
from tests.studies.probabilistic_flow.references import convolved_tail, factors, flow_study

TITLE = "Probabilistic load flow"
METHOD = (
    "The 2,000-bus case with up to two of its 16 busiest meshed branches out: 137 states, as in "
    "Preston's 35-minute run. Our time, on one core, includes updating the factors and screening "
    "all 3,206 branches. The peer is a numpy convolution on a 1 MW grid. It is handed the factors "
    "and only the flows that we found to overload, and skips units that move a flow by less than "
    "half a step. Errors are against a 0.01 MW grid, with no branch out. ACTIVSg25k has typical "
    "outage data and default options, in a process of its own."
)


def _distributions(found, options, states):
    flows = Distributions.of(found, options, len(states), lambda: None)
    outaged = [Outaged(found, out) for out in states.sets]
    return flows, [(state, flows.overloads(state, lambda: None)) for state in outaged]


def _by_numpy(flows, state, way, step_mw):
    """The probabilities of overload, and the seconds that their convolutions took."""
    terms, rows = flows.sums.terms, signed(state.of_units(way // 2), way)
    moves_mw, margins_mw = (
        rows * terms.value[:, 1],
        flows.headroom_mw(state, way) - rows @ terms.likeliest,
    )
    down, started = terms.probability[:, 1].copy(), time.perf_counter()
    found = [
        convolved_tail(own, down, margin, step_mw)
        for own, margin in zip(moves_mw, margins_mw, strict=True)
    ]
    return np.array(found), time.perf_counter() - started


def _texas():
    case = shared_case("texas2000")
    found = factors(case)
    heaviest = np.argsort(-abs(found.maxgen_mw))[:200]
    meshed = [branch for branch in heaviest if Outaged(found, np.array([branch])).split is None]
    chosen = {"order": 2, "outages": tuple(found.system.grid.branches.names[meshed[:16]])}
    options = ProbabilisticFlowOptions(**chosen)
    states = BranchStates.of(found, options)
    ours = best_time(lambda: _distributions(found, options, states), 2)
    flows, results = _distributions(found, options, states)
    peer = sum(_by_numpy(flows, state, own.way, 1.0)[1] for state, own in results)
    what = f"{sum(len(own.way) for _, own in results):,} flow distributions in {len(states)} states"
    yield Figure(what, f"{ours:.2f} s", f"{peer:.1f} s", peer / ours, "20×")
    state, intact = results[0]
    way, probability = (own[intact.probability > 1e-12] for own in (intact.way, intact.probability))
    fine, coarse = (_by_numpy(flows, state, way, step_mw)[0] for step_mw in (0.01, 1.0))
    ours, peer = (100 * np.median(abs(own / fine - 1)) for own in (probability, coarse))
    yield Figure("Median error of an overload probability", f"{ours:.2f} %", f"{peer:.0f} %")
    whole = flow_study(case, workers=2, **chosen).stamp.elapsed_s
    yield Figure("The whole study of these states, on two cores", f"{whole:.1f} s")


def _large():
    import resource

    case = gridrel.fill_typical(gridrel.read_case(matpower_path("case_ACTIVSg25k"))).case
    seconds = flow_study(case, workers=2).stamp.elapsed_s
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6)


def measure():
    figures = list(_texas())
    if sys.platform != "win32":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            seconds, gigabytes = process.submit(_large).result()
        figures.append(Figure("ACTIVSg25k: time", f"{seconds:.0f} s"))
        figures.append(
            Figure("ACTIVSg25k: peak memory", f"{gigabytes:.1f} GB", target="under 4 GB")
        )
    return figures
