import time

import numpy as np

from gridrel import Progress
from gridrel.studies.multi_area import STUDY
from tests.benchmarks.figure import Figure, best_time
from tests.benchmarks.static_reserve import _peer
from tests.studies.multi_area.cases import example, many_areas, run, two_rts

TITLE = "Multi-area"
METHOD = (
    "Ours is the whole study on two cores, with the isolated areas and, on RTS-96 and two RTS, "
    "risk against tie capacity. gen-adequacy 0.5.0 draws hourly traces of the same 96 units on one "
    "bus and one core, with like units grouped as it prefers, and counts the hours short. The "
    "larger systems have units drawn from RTS-79, ties of 200 MW in a ring with chords, and peaks "
    "up to two hours apart."
)


def _simulated(years=30_000, peer_years=200):
    case = example("rts96")
    total = case["load"].with_series("System", sum(case["load"].series().values()))
    system, rng = _peer(case.with_tables(total))(), np.random.default_rng(1)

    def peer():
        traces = (system.generation_trace(rng=rng) for _ in range(peer_years))
        return sum(np.count_nonzero(trace < system.load_profile) for trace in traces)

    options = {"method": "chronological", "years": years, "progress": Progress(workers=2)}
    ours = years / best_time(lambda: run(case, tie_curve=True, **options), 2)
    theirs = peer_years / best_time(peer, 3)
    what = "RTS-96, simulated years"
    return Figure(what, f"{ours:,.0f} /s", f"{theirs:,.0f} /s", ours / theirs, "50×")


def _timed(what, case, **options):
    started = time.perf_counter()
    eue = run(case, progress=Progress(workers=2), **options)["eue"]
    precision = f", EUE to {100 * eue.std_error / eue.value:.2g} %" if eue.std_error else ""
    return Figure(what, f"{time.perf_counter() - started:.3g} s{precision}")


def measure():
    STUDY.warm_up()
    ten, fifty = many_areas(10, 35), many_areas(50, 60)
    return [
        _simulated(),
        _timed("Two RTS, exact", two_rts(), method="two-area", tie_curve=True),
        _timed("RTS-96, decomposition", example("rts96"), tie_curve=True),
        _timed("Ten areas, 350 units, pool commitment, decomposition", ten, commitment="pool"),
        _timed("50 areas, 3,000 units, 1,000 years", fifty, method="chronological", years=1000),
    ]
