"""One measured figure, and the timer that all benchmarks share."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """`ours` and `peer` are text with units. `ratio` is how many times better ours is."""

    what: str
    ours: str
    peer: str = ""
    ratio: float | None = None
    target: str = ""


def best_time(work, repeats=5):
    """The least wall time of some calls, in seconds, after one that warms up."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)
