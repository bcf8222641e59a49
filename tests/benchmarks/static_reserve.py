import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from gridrel import Case, Progress, read_case, run
from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.probability.capacity_table import CapacityTable
from gridrel.system.system import System
from tests.benchmarks.figure import Figure, best_time

TITLE = "Static reserve"
METHOD = (
    "Beside gen-adequacy 0.5.0 on a 1 MW grid, with like units grouped as it prefers. Analytical "
    "work is the outage table and LOLH; both sides start from arrays, and ours also carries "
    "frequency. 960 units are 30 copies of RTS-79. In simulation gen-adequacy draws hourly traces "
    "and counts the hours short on one core. Ours is the whole study, with its plots, on two. "
    "Memory is the peak resident size of a fresh process. The large case has 10,000 units of "
    "random size to 0.1 MW, each with a spell of maintenance, and 40 years of hourly load."
)


def copies_of_rts(copies):
    rts = read_case("example:rts79")
    units = rts["units"].take(np.tile(np.arange(32), copies))
    units = units.with_column("name", [f"G{row}" for row in range(len(units))])
    load = rts["load"].with_series("System", rts["load"].series()["System"] * copies)
    return Case().with_tables(units, load)


def large_case(units=10_000, years=40):
    rng = np.random.default_rng(1)
    names, capacity = [f"G{row}" for row in range(units)], rng.integers(100, 4000, units) / 10
    shape = read_case("example:rts79")["load"].series()["System"] / 2850
    peaks = 0.89 * capacity.sum() * rng.uniform(0.97, 1, years)
    return Case.build(
        units={
            "name": names,
            "capacity_mw": capacity,
            "forced_outage_rate": rng.uniform(0.02, 0.1, units),
            "mttr_h": rng.uniform(20, 100, units),
        },
        maintenance={"unit": names, "start_week": rng.integers(1, 53, units), "weeks": [2] * units},
        load={"System": np.outer(peaks, shape).ravel()},
    )


def _peer(case):
    """A function that builds gen-adequacy's system anew, since a system caches its table."""
    from gen_adequacy import Generator, SingleNodeSystem

    units, load = case["units"], case["load"].series()["System"]
    data = np.column_stack([units[key] for key in ("capacity_mw", "forced_outage_rate", "mttr_h")])
    kinds = list(zip(*np.unique(data, axis=0, return_counts=True), strict=True))
    return lambda: SingleNodeSystem(
        [Generator(mw, 1 - rate, mttr / rate, int(n)) for (mw, rate, mttr), n in kinds], load
    )


def _analytical(what, case, target, repeats):
    peer, units, load = _peer(case), case["units"], case["load"].series()["System"]
    data = [units[key] for key in ("capacity_mw", "forced_outage_rate", "mttr_h")]
    theirs, lolh = best_time(lambda: peer().lole(), repeats), peer().lole()
    for label, work, goal in (
        ("outage table and LOLH", lambda: CapacityTable.two_state(*data).lolp(load).sum(), target),
        (
            "the same from the case's tables",
            lambda: HourlyRisk.of(System.of(case)).index("lolh"),
            "",
        ),
    ):
        assert np.isclose(work(), lolh, rtol=1e-6, atol=0)
        ours = best_time(work, 30)
        times = f"{ours * 1e3:.3g} ms", f"{theirs * 1e3:,.1f} ms"
        yield Figure(f"{what}, {label}", *times, theirs / ours, goal)


def _simulated(case, years=400_000, peer_years=300):
    system, rng = _peer(case)(), np.random.default_rng(1)

    def peer():
        traces = (system.generation_trace(rng=rng) for _ in range(peer_years))
        return sum(np.count_nonzero(trace < system.load_profile) for trace in traces)

    ours, theirs = _years_per_second(case, years), peer_years / best_time(peer, 3)
    what = "RTS-79, simulated years"
    return Figure(what, f"{ours:,.0f} /s", f"{theirs:,.0f} /s", ours / theirs, "150×, aim 500×")


def _years_per_second(case, years):
    options = {"method": "chronological", "years": years, "progress": Progress(workers=2)}
    return years / best_time(lambda: run("static", case, **options), 3)


def _footprint(large, options):
    case = large_case() if large else read_case("example:rts79")
    seconds = run("static", case, progress=Progress(workers=2), **options).stamp.elapsed_s
    status = Path("/proc/self/status").read_text(encoding="ascii")
    return f"{int(status.partition('VmHWM:')[2].split()[0]) / 1024:,.0f} MB, {seconds:.1f} s"


def _memory(what, large, target="", **options):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return Figure(what, process.submit(_footprint, large, options).result(), target=target)


def measure():
    rts, renewables = copies_of_rts(1), read_case("example:rts79-renewables")
    whole = best_time(lambda: run("static", rts))
    figures = [
        *_analytical("RTS-79", rts, "10×", 10),
        *_analytical("960 units", copies_of_rts(30), "30×", 2),
        Figure("RTS-79, the whole analytical study with its plots", f"{whole * 1e3:.0f} ms"),
        _simulated(rts),
        Figure(
            "RTS-79 with wind, solar, storage, a reservoir and demand response, simulated years",
            f"{_years_per_second(renewables, 20_000):,.0f} /s",
        ),
    ]
    if Path("/proc/self/status").exists():
        simulated = {"method": "chronological"}
        figures += [
            _memory("RTS-79, 10,000 simulated years", False, years=10_000, **simulated),
            _memory("RTS-79, 1,000,000 simulated years", False, years=1_000_000, **simulated),
            _memory("Large case, analytical", True, "1 GB"),
            _memory("Large case, 400 simulated years", True, "1 GB", years=400, **simulated),
        ]
    return figures
