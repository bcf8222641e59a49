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

from gridrel.kernels import compact_kernel, kernel
from gridrel.kernels.lanes import LANES, aligned_zeros, blend

#: The left end is cut where F is this close to 1, which is also the relative error of the cut.
_CERTAIN = 1e-7

#: Pooled terms are added at this variance, in steps², where three points match a normal law best.
_POOLED = 1 / 3

#: One pass over F adds one state of a term: its shift in whole steps, the weight of what is there
#: already, and those of three neighbours. A term's first pass also gives its least shift and the
#: points that F gains, which are otherwise none. Its last pass says whether a trim is due.
_PASS = np.dtype(
    [(name, np.int64) for name in ("whole", "least", "reach", "last", "trim")]
    + [(name, np.float64) for name in ("kept", "left", "middle", "right")]
)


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
        work: Two halves, which take turns to hold F before and after a term is added.
        passes: The additions to make, in order.
    """

    values: np.ndarray
    sums: np.ndarray
    frame: np.ndarray
    work: np.ndarray
    passes: np.ndarray


def empty_curve(terms: Terms, increments: int) -> Curve:
    """Room for a sum whose values, as far as they matter, span so many steps."""
    width, (count, states) = 5 * (increments + 2 * LANES), terms.value.shape
    rooms = np.empty(width), np.empty(width), np.empty(3), aligned_zeros(2 * width)
    return Curve(*rooms, np.empty((count + 1) * max(states - 1, 3), _PASS))


@compact_kernel
def convolve(
    terms: Terms, weight: np.ndarray, order: np.ndarray, step: float, floor: float, curve: Curve
) -> None:
    """Fill the curve of Σ weight·value over the terms in `order`, as far as F exceeds `floor`.

    Small terms first is the least work.
    """
    work, passes = curve.work, curve.passes
    count, mean = _plan(terms, weight, order, step, passes)
    pad = len(work) // 10
    low, high, to, moved = pad, pad + 1, pad, 0
    first = own = size = 0
    work[pad] = 0.5
    for at in range(count):
        one = passes[at]
        if one.reach:
            for j in range(0, one.reach, LANES):
                blend(work, low - LANES - j, 1.0, (), ())
                blend(work, high + j, 0.0, (), ())
            own = first = low + one.least - 1
            size, to, moved = high - low + one.reach, 7 * pad - to, moved + one.least - 1
        f, weights = first - one.whole - 1, (one.kept, one.left, one.middle, one.right)
        for j in range(0, size, LANES):
            blend(work, to + j, 0.0, (own + j, f + j, f + j + 1, f + j + 2), weights)
        own, low, high = to, to, to + size
        if one.last and (one.trim or size > pad // 2):
            low, high = _trimmed(work, low, high, floor, 2 * pad)
            moved += low - to
    size, total = high - low + 5, 0.0
    for point in range(size - 1, -1, -1):
        source = low + point - 2
        curve.values[point] = 1.0 if source < low else work[source] if source < high else 0.0
        total += curve.values[point]
        curve.sums[point] = total
    curve.frame[0], curve.frame[1], curve.frame[2] = (mean + moved - 2) * step, step, size


@compact_kernel
def _plan(
    terms: Terms, weight: np.ndarray, order: np.ndarray, step: float, passes: np.ndarray
) -> tuple[int, float]:
    """Fill the passes. Returns how many they are, and the mean of the pooled terms in steps.

    Worked out between the passes, their weights would keep the processor waiting.
    """
    count, mean, variance, third = 0, 0.0, -1 / 6, 0.0
    for at in range(len(order)):
        term, start = np.uint64(order[at]), count
        scale = weight[term] / step
        if abs(scale) * (terms.most[term] - terms.least[term]) >= 1:
            kept = terms.probability[term, 0]
            count = _plan_state(
                passes, start, count, scale * terms.value[term, 1], terms.probability[term, 1], kept
            )
            for state in range(2, terms.value.shape[1]):
                shift, p = scale * terms.value[term, state], terms.probability[term, state]
                if p != 0:
                    count = _plan_state(passes, start, count, shift, p, 1.0)
        else:
            mean += scale * terms.mean[term]
            variance += scale * scale * terms.variance[term]
            third += scale * scale * scale * terms.third[term]
            if variance < _POOLED:
                continue
            count, variance, third = _plan_pooled(passes, count, variance, third), 0.0, 0.0
        _end_term(passes, count, at)
    count = _plan_pooled(passes, count, variance, third)
    _end_term(passes, count, len(order))
    return count, mean


@compact_kernel
def _end_term(passes: np.ndarray, count: int, place: int) -> None:
    """Mark the last of so many passes as the end of the term at this place in the order."""
    one = passes[np.uint64(count - 1)]
    one.last, one.trim = 1, place % 4 == 0


@compact_kernel
def _plan_pooled(passes: np.ndarray, start: int, variance: float, third: float) -> int:
    """Four states on the grid with no mean, and with this variance and third moment."""
    way, skew = 1.0 if third >= 0 else -1.0, abs(third)
    count = _plan_state(passes, start, start, way, (variance - skew) / 2, 1 - variance + skew / 2)
    count = _plan_state(passes, start, count, -way, variance / 2 - skew / 6, 1.0)
    return _plan_state(passes, start, count, 2 * way, skew / 6, 1.0)


@kernel(_nrt=False, fastmath={"contract"}, forceinline=True)
def _plan_state(
    passes: np.ndarray, start: int, at: int, shift: float, p: float, kept: float
) -> int:
    """Fill pass `at` of the term that begins at `start` by (3.14), and return the next place.

    F'(j) = Σ p·[r(r+1)/2·F(j−n−1) + (1−r²)·F(j−n) + r(r−1)/2·F(j−n+1)] for shifts of n + r steps.
    """
    one, head, whole = passes[np.uint64(at)], passes[np.uint64(start)], math.floor(shift)
    r = shift - whole
    one.whole, one.kept, one.reach, one.last = whole, kept, 0, 0
    one.left, one.middle, one.right = p * r * (r + 1) / 2, p * (1 - r * r), p * r * (r - 1) / 2
    least, most = (0, 0) if at == start else (head.least, head.least + head.reach - 2)
    head.least, head.reach = min(least, whole), max(most, whole) - min(least, whole) + 2
    return at + 1


@compact_kernel
def _trimmed(values: np.ndarray, low: int, high: int, floor: float, most: int) -> tuple[int, int]:
    """The ends within which F is neither as good as 1 nor as good as 0."""
    while high > low + 1 and abs(values[np.uint64(high - 1)]) < floor:
        high -= 1
    while high > low + 1 and (abs(1 - values[np.uint64(low)]) < _CERTAIN or high - low > most):
        low += 1
    return low, high


@compact_kernel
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
