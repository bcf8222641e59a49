import subprocess
import sys
import time

import numpy as np

from gridrel import Progress, read_case
from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.state_sampling.state_sampler import Mixture
from gridrel.model.typical import fill_typical
from gridrel.studies.composite import STUDY, CompositeOptions, Control, Ranking, systems_of
from gridrel.studies.framework.runner import run_study
from tests.benchmarks.composite_peers import WarmHighs
from tests.benchmarks.figure import Figure
from tests.shared_files import matpower_path, shared_case, shared_path

TITLE = "Composite generation and transmission"
METHOD = (
    "The peer samples plain states, one hour each, and solves one linear program per state with "
    "HiGHS, warm-started, with its default or Devex pricing, whichever is quicker. "
    "Its time to a precision is the variance of a plain sample over the "
    "square of that standard error, at its measured rate; its answers are checked against ours on "
    "the states timed. Our time is the whole default study with frequency, bus indices, "
    "contingencies, upgrades and well-being. Both sides use one core, and times are CPU times. "
    "ACTIVSg10k has typical outage data."
)

_HOURLY_RUN = """
import resource, sys, gridrel
result = gridrel.run("composite", gridrel.read_case(sys.argv[1]), load="hourly", target_cov=0.05)
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(result.stamp.elapsed_s, result["eue"].std_error / result["eue"].value, peak)
"""


def _timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


def _study(case, **options):
    return _timed(lambda: run_study("composite", case, progress=Progress(workers=1), **options))


def _draw(mixture, batch, count):
    """States with one random hour each, and their weights."""
    timeline, drawn = mixture.system.timeline, mixture.draw(7, batch, count)
    level = timeline.level_of[
        np.random.default_rng(batch).integers(0, len(timeline.level_of), count)
    ]
    return drawn.state, level, drawn.weight


def _lost_mw(system, state, level):
    found = system.evaluate(state, level)
    return np.append(found.mw[:, SYSTEM], 0.0)[found.row]


def _plain_spread(base, system, batches):
    """The variance of a plain sample's curtailment over its squared mean, from weighted states."""
    mixture = Mixture.tilted(
        system, Control.of(base, system), Ranking.of(system, Progress(workers=1))
    )
    moments = np.zeros(2)
    for batch in range(batches):
        state, level, weight = _draw(mixture, batch, system.chunk)
        lost_mw = _lost_mw(system, state, level)
        moments += (weight * lost_mw).mean(), (weight * lost_mw**2).mean()
    mean, square = moments / batches
    return square / mean**2 - 1


def _peer_rate(system, peer, count):
    state, level, _ = _draw(Mixture.plain(system), 0, count + 1)
    states = system.states(state, level)[0]
    loads = states.load_mw * system.timeline.scale[level, None]
    questions = list(zip(states.limit_mw, states.out, loads, strict=True))
    peer.curtailment_mw(*questions[0])
    answers, seconds = _timed(lambda: [peer.curtailment_mw(*q) for q in questions[1:]])
    assert np.allclose(answers, _lost_mw(system, state, level)[1:], atol=1e-3)
    return count / seconds


def _own_rate(system, batches):
    """Plain states drawn and solved each second, with no state's answer reused for another."""

    def work():
        for batch in range(batches):
            state, level, _ = _draw(Mixture.plain(system), batch, system.chunk)
            states, own_mw = system.states(state, level)
            system._solve(states, level, own_mw)

    return batches * system.chunk / _timed(work)[1]


def _duration(seconds):
    return f"{seconds / 3600:,.1f} h" if seconds > 3600 else f"{seconds:,.2f} s"


def _beside_peers(name, case, load, target_cov, counts, targets):
    base, system = systems_of(case, CompositeOptions(load=load), Progress())
    peers = (WarmHighs(system.grid, devex) for devex in (False, True))
    highs = max(_peer_rate(system, peer, counts[0]) for peer in peers)
    ours, spread = _own_rate(system, 12), _plain_spread(base, system, counts[1])
    rate = f"{ours:,.0f} /s"
    yield Figure(f"{name}: states", rate, f"HiGHS {highs:,.0f} /s", ours / highs, targets[0])
    result, seconds = _study(case, load=load, target_cov=target_cov)
    reached = result["eue"].std_error / result["eue"].value
    # Where the study overshoots its target, the peer is also timed to the target alone.
    for cov in (target_cov, reached) if reached < 0.8 * target_cov else (reached,):
        peer_s = spread / cov**2 / highs
        what = f"{name}: EUE to {100 * cov:.2g} %"
        yield Figure(
            what, _duration(seconds), f"HiGHS {_duration(peer_s)}", peer_s / seconds, targets[1]
        )


def _hourly_memory():
    command = [sys.executable, "-c", _HOURLY_RUN, str(shared_path("cases/texas2000.xlsx"))]
    seconds, cov, peak = map(float, subprocess.check_output(command, text=True).split())
    ours = f"{seconds:.1f} s on all cores, {peak / 1e9:.2f} GB"
    return Figure(
        f"2,000 buses, hourly: EUE to {100 * cov:.2g} %", ours, target="5 % in under 2 GB"
    )


def _growth():
    large = fill_typical(read_case(matpower_path("case_ACTIVSg10k"))).case
    for name, case in (("2,000 buses", shared_case("texas2000")), ("ACTIVSg10k", large)):
        rate = _own_rate(systems_of(case, CompositeOptions(), Progress())[1], 4)
        seconds = _study(case, samples=1000)[1]
        yield Figure(
            f"{name}: whole study of 1,000 states at peak",
            f"{seconds:.1f} s; {rate:,.0f} plain states /s",
        )


def measure():
    STUDY.warm_up()
    rts, texas = read_case("example:rts79"), shared_case("texas2000")
    return [
        *_beside_peers("RTS-79, hourly", rts, "hourly", 0.01, (3000, 80), ("", "2,000×")),
        *_beside_peers("2,000 buses at peak", texas, "peak", 0.015, (100, 24), ("50×", "200×")),
        _hourly_memory(),
        *_growth(),
    ]
