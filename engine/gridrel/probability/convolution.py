"""Adding independent units to a distribution of outage (Singh, eq. 9.6 to 9.9).

Each outage level carries its probability p and its frequency increment g, which is the frequency
of "this outage or more" less that of the next level. Adding a unit with states s is then

    p'(x) = Σ p_s p(x − x_s)        g'(x) = Σ p_s g(x − x_s) + g_s p(x − x_s)

Probabilities are only multiplied and added, so the far tail keeps its digits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel

#: Units added between two chances to cancel.
_CHUNK = 64


class Levels(NamedTuple):
    """Outages in whole steps, rising, with their probability and frequency increment."""

    steps: np.ndarray
    probability: np.ndarray
    increment: np.ndarray


def add_dense(levels: Levels, units: Levels, floor: float, check: Callable[[], object]) -> Levels:
    """Add units, by (unit, state), to consecutive levels. Ends below `floor` are dropped."""
    first, probability, increment = int(levels.steps[0]), levels.probability, levels.increment
    for start in range(0, len(units.steps), _CHUNK):
        check()
        steps, shares, increments = (np.array(part[start : start + _CHUNK]) for part in units)
        reach = steps.max(axis=1)
        pad, size = int(reach.max()), len(probability)
        work = np.zeros((2, 2, pad + size + int(reach.sum())))
        work[0, 0, pad : pad + size], work[0, 1, pad : pad + size] = probability, increment
        dropped, low, high = _add_units(work, pad, size, steps, shares, increments, floor)
        first += dropped
        probability, increment = work[len(steps) % 2, :, low:high].copy()
    return Levels(np.arange(first, first + len(probability)), probability, increment)


def add_sparse(levels: Levels, units: Levels, floor: float, check: Callable[[], object]) -> Levels:
    """Add units to levels that lie anywhere, merging those that coincide."""
    for steps, shares, increments in zip(*units, strict=True):
        check()
        merged, place = np.unique(np.add.outer(steps, levels.steps).ravel(), return_inverse=True)
        probability = np.bincount(place, np.outer(shares, levels.probability).ravel())
        moves = np.outer(shares, levels.increment) + np.outer(increments, levels.probability)
        increment = np.bincount(place, moves.ravel())
        kept = np.maximum(probability, np.abs(increment)) >= floor
        levels = Levels(merged[kept], probability[kept], increment[kept])
    return levels


@compact_kernel
def _add_units(
    work: np.ndarray,
    pad: int,
    size: int,
    steps: np.ndarray,
    shares: np.ndarray,
    increments: np.ndarray,
    floor: float,
) -> tuple[int, int, int]:
    """Go back and forth between `work[0]` and `work[1]`, which hold zeros left of the levels.

    Returns how many levels were dropped at the low end, and where the rest lie.
    """
    dropped, low, high = 0, pad, pad + size
    for unit in range(len(steps)):
        old, new = work[unit % 2], work[1 - unit % 2]
        reach = 0
        for state in range(steps.shape[1]):
            reach = max(reach, steps[unit, state])
        for level in range(high, high + reach):
            old[0, level] = old[1, level] = 0.0
        size = high - low + reach
        _convolve(old, new, low, pad, size, steps[unit], shares[unit], increments[unit])
        low, high = pad, pad + size
        while new[0, high - 1] < floor and abs(new[1, high - 1]) < floor:
            high -= 1
        while new[0, low] < floor:
            new[0, low] = new[1, low] = 0.0
            low += 1
        dropped += low - pad
    return dropped, low, high


@compact_kernel
def _convolve(
    old: np.ndarray,
    new: np.ndarray,
    low: int,
    pad: int,
    size: int,
    steps: np.ndarray,
    shares: np.ndarray,
    increments: np.ndarray,
) -> None:
    """One unit. Its first two states share a pass, and views let the loops vectorise."""
    p, g = new[0][pad:], new[1][pad:]
    p0, g0 = old[0][low - steps[0] :], old[1][low - steps[0] :]
    p1, g1 = old[0][low - steps[1] :], old[1][low - steps[1] :]
    a0, a1, b0, b1 = shares[0], shares[1], increments[0], increments[1]
    for level in range(size):
        p[level] = a0 * p0[level] + a1 * p1[level]
        g[level] = a0 * g0[level] + a1 * g1[level] + b0 * p0[level] + b1 * p1[level]
    for state in range(2, len(steps)):
        a0, b0 = shares[state], increments[state]
        if a0 > 0 or b0 != 0:
            p0, g0 = old[0][low - steps[state] :], old[1][low - steps[state] :]
            for level in range(size):
                p[level] += a0 * p0[level]
                g[level] += a0 * g0[level] + b0 * p0[level]


@compact_kernel
def locate(load_mw: np.ndarray, top_mw: float, step_mw: float, most: int, out: np.ndarray) -> None:
    """The whole steps by which each load lies below the top, from 0 to `most`."""
    for at in range(len(load_mw)):
        steps = (top_mw - load_mw[at]) / step_mw
        out[at] = int(min(steps, most)) if steps > 0 else 0
