"""Piecewise-quadratic convolution (Preston, 1997, chapter 3).

F(x) = P(sum > x) is held on a grid of step h, and read between its points by the parabola through
the point to the left and the two to the right. Leaning right keeps the right tail positive, so
that is the accurate one. Each shift keeps mean and variance, and the error falls with h³.

Two refinements leave that order intact. The first step of F adds a variance of h²/6, which is
taken out again. Terms smaller than one step are pooled by their first three cumulants.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridrel.kernels import kernel

#: The left end is cut where F is this close to 1, which is also the relative error of the cut.
_CERTAIN = 1e-7

#: Pooled terms are added at this variance, in steps², where three points match a normal law best.
_POOLED = 1 / 3

#: Loops run over a multiple of this, so that vector instructions leave no remainder.
_LANES = 16


class Terms(NamedTuple):
    """Independent variables with any number of states, measured from their likeliest values.

    Attributes:
        value, probability: By (term, state), with the likeliest state first.
        third: The third central moment.
    """

    likeliest: np.ndarray
    value: np.ndarray
    probability: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    third: np.ndarray
    least: np.ndarray
    most: np.ndarray


def terms_of(value: Any, probability: Any) -> Terms:
    """The terms of values and probabilities by (term, state), with at least two states."""
    order = np.argsort(-np.asarray(probability, float), axis=1, kind="stable")
    value, shares = (np.take_along_axis(np.array(a, float), order, 1) for a in (value, probability))
    likeliest = value[:, 0].copy()
    value = np.where(shares > 0, value - likeliest[:, None], 0.0)
    mean = (shares * value).sum(axis=1)
    moments = ((shares * (value - mean[:, None]) ** power).sum(axis=1) for power in (2, 3))
    variance, third = moments
    return Terms(likeliest, value, shares, mean, variance, third, value.min(1), value.max(1))


class Curve(NamedTuple):
    """F on its grid, which `convolve` fills, and the room that this takes.

    Attributes:
        sums: The sum of each value and all after it.
        frame: The x of the first value, the step, and the number of values.
    """

    values: np.ndarray
    sums: np.ndarray
    frame: np.ndarray
    work: np.ndarray
    states: np.ndarray


def empty_curve(terms: Terms, increments: int) -> Curve:
    """Room for a sum whose values, as far as they matter, span so many steps."""
    width, states = 5 * (increments + 2 * _LANES), max(terms.value.shape[1], 4)
    rooms = np.empty(width), np.empty(width), np.empty(3), np.empty((2, width))
    return Curve(*rooms, np.empty((2, states)))


@kernel(_nrt=False)
def convolve(
    terms: Terms, weight: np.ndarray, order: np.ndarray, step: float, floor: float, curve: Curve
) -> None:
    """Fill the curve of Σ weight·value over the terms in `order`, as far as F exceeds `floor`.

    Small terms first is the least work.
    """
    work, shift, share = curve.work, curve.states[0], curve.states[1]
    pad = work.shape[1] // 5
    side, low, high, origin = 0, pad, pad + 1, 0.0
    work[0, pad] = 0.5
    variance, third = -1 / 6, 0.0
    for at in range(len(order) + 1):
        count = 4
        if at < len(order):
            term = order[at]
            scale = weight[term] / step
            if abs(scale) * (terms.most[term] - terms.least[term]) >= 1:
                count = terms.value.shape[1]
                for state in range(count):
                    shift[state] = scale * terms.value[term, state]
                    share[state] = terms.probability[term, state]
            else:
                origin += scale * terms.mean[term]
                variance += scale * scale * terms.variance[term]
                third += scale * scale * scale * terms.third[term]
                if variance < _POOLED:
                    continue
                count = 0
        if count == 0 or at == len(order):
            _pooled_states(variance, third, shift, share)
            count, variance, third = 4, 0.0, 0.0
        moved, size = _add(work[side], work[1 - side], low, high, shift, share, count)
        side, low, high = 1 - side, pad, pad + size
        if at % 4 == 0 or size > pad // 2:
            low, high = _trimmed(work[side], low, high, floor)
        origin += moved + low - pad
    size, total = high - low + 5, 0.0
    for point in range(size - 1, -1, -1):
        source = low + point - 2
        curve.values[point] = 1.0 if source < low else work[side, source] if source < high else 0.0
        total += curve.values[point]
        curve.sums[point] = total
    curve.frame[0], curve.frame[1], curve.frame[2] = (origin - 2) * step, step, size


@kernel(_nrt=False)
def _pooled_states(variance: float, third: float, shift: np.ndarray, share: np.ndarray) -> None:
    """Four states on the grid with no mean, and with this variance and third moment."""
    way, skew = 1.0 if third >= 0 else -1.0, abs(third)
    shift[0], share[0] = 0.0, 1 - variance + skew / 2
    shift[1], share[1] = way, (variance - skew) / 2
    shift[2], share[2] = -way, variance / 2 - skew / 6
    shift[3], share[3] = 2 * way, skew / 6


@kernel(_nrt=False, fastmath={"contract"}, forceinline=True)
def _add(
    old: np.ndarray,
    new: np.ndarray,
    low: int,
    high: int,
    shift: np.ndarray,
    share: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Add one term by (3.14). Returns the steps by which the first point moves, and the new size.

    F'(j) = Σ p·[r(r+1)/2·F(j−n−1) + (1−r²)·F(j−n) + r(r−1)/2·F(j−n+1)] for shifts of n + r steps.
    """
    least = most = 0
    for state in range(1, count):
        least, most = min(least, math.floor(shift[state])), max(most, math.floor(shift[state]))
    pad, reach = len(new) // 5, most - least + 2
    below, above = old[low - reach :], old[high:]
    for point in range(reach):
        below[point] = 1.0
    for point in range(reach + _LANES):
        above[point] = 0.0
    size, first, target = high - low + reach, low + least - 1, new[pad:]
    own, kept, padded = old[first:], share[0], -(-size // _LANES) * _LANES
    for state in range(1, count):
        whole, p = math.floor(shift[state]), share[state]
        r, f = shift[state] - whole, old[first - whole - 1 :]
        c0, c1, c2 = p * r * (r + 1) / 2, p * (1 - r * r), p * r * (r - 1) / 2
        if state == 1:
            for j in range(padded):
                target[j] = kept * own[j] + c0 * f[j] + c1 * f[j + 1] + c2 * f[j + 2]
        elif p != 0:
            for j in range(padded):
                target[j] += c0 * f[j] + c1 * f[j + 1] + c2 * f[j + 2]
    return least - 1, size


@kernel(_nrt=False)
def _trimmed(values: np.ndarray, low: int, high: int, floor: float) -> tuple[int, int]:
    """The ends within which F is neither as good as 1 nor as good as 0."""
    while high > low + 1 and abs(values[high - 1]) < floor:
        high -= 1
    while high > low + 1 and (abs(1 - values[low]) < _CERTAIN or high - low > len(values) // 5 * 2):
        low += 1
    return low, high


@kernel(_nrt=False)
def read_tail(curve: Curve, x: float) -> tuple[float, float]:
    """F(x) by (3.13), and its integral from x on by (3.17), which is E[max(sum − x, 0)]."""
    step, position = curve.frame[1], (x - curve.frame[0]) / curve.frame[1]
    if position >= curve.frame[2] - 3:
        return 0.0, 0.0
    if position < 0:
        return 1.0, (curve.sums[0] - 0.5 - position) * step
    point = int(position)
    r, values = position - point, curve.values
    f0, f1, f2 = values[point], values[point + 1], values[point + 2]
    value = f0 + r * (f1 - f0) + r * (r - 1) / 2 * (f2 - 2 * f1 + f0)
    integral = curve.sums[point] + (((0.75 - r / 6) * r - 1) * r - 7 / 12) * f0
    integral += ((r / 3 - 1) * r * r + 1 / 12) * f1 + (0.25 - r / 6) * r * r * f2
    return min(max(value, 0.0), 1.0), max(integral, 0.0) * step


@dataclass(frozen=True, eq=False)
class QuadraticTable:
    """The distribution of a plain sum, such as the capacity on outage."""

    curve: Curve
    likeliest: float

    @classmethod
    def of(cls, terms: Terms, step: float, floor: float = 1e-40) -> QuadraticTable:
        """The table on a grid of this step."""
        spread = terms.most - terms.least
        curve = empty_curve(terms, math.ceil(spread.sum() / step) + len(spread))
        order = np.argsort(spread, kind="stable")
        convolve(terms, np.ones(len(order)), order, float(step), floor, curve)
        return cls(curve, float(terms.likeliest.sum()))

    def tails(self, levels: Any) -> np.ndarray:
        """P(sum > level) and E[max(sum − level, 0)], each by level."""
        found = [read_tail(self.curve, float(level) - self.likeliest) for level in levels]
        return np.reshape(found, (-1, 2)).T
