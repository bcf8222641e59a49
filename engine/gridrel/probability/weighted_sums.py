"""The tails of many weighted sums of the same independent terms, such as the flows of a network.

A few large terms make a distribution lumpy, and a grid would smear its steps. So the largest
terms are combined exactly, dropping the combinations that the others can no longer carry across
the level in question. The others are convolved on a grid that need only span their own sum.
Where the terms are few, nothing is left for the grid and the answer is exact.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, kernel
from gridrel.probability.piecewise_quadratic import Curve, Terms, convolve, empty_curve, read_tail

#: Values within this are the same, and a term that spans less is constant.
_SAME = 1e-9

#: Terms are ordered by size to within a quarter of an octave, in so many classes.
_CLASSES = 128

#: The logarithm of the odds at which a combination counts as sure to pass a level.
_SURE = 20.0

#: Single probabilities are dropped at this share of what is negligible in total.
_MARGIN = 1e-3

# The columns of `_Work.rest`: totals over the smallest terms, and their largest jumps either way.
_MEAN, _VARIANCE, _LEAST, _MOST, _DOWN, _UP = range(6)


class _Work(NamedTuple):
    """Room for one sum. `atoms` is by (side, value or probability, combination)."""

    weight: np.ndarray
    size_class: np.ndarray
    first: np.ndarray
    order: np.ndarray
    rest: np.ndarray
    atoms: np.ndarray
    cursor: np.ndarray


@dataclass(frozen=True, eq=False)
class WeightedSums:
    """Sums Σ weight·term, for rows of weights. Threads may share it.

    Attributes:
        increments: The steps of the grid.
        combinations: The most combinations of the largest terms that are kept exactly.
        negligible: A tail that is proved to be below this may be given as zero.
    """

    terms: Terms
    increments: int = 720
    combinations: int = 64
    negligible: float = 1e-15

    def bounds(self, weights: np.ndarray, probability: float) -> np.ndarray:
        """By row: the least sum, levels passed with at most this probability, and the most."""
        found = np.empty((4, len(weights)))
        _fill_bounds(self.terms, _plain(weights), -math.log(probability), found)
        return found

    def tails(self, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """P(sum > level) and E[max(sum − level, 0)], each by (row, level) as `levels` is."""
        count, states = self.terms.value.shape
        work = _Work(
            np.empty(count),
            np.empty(count, np.int64),
            np.empty(_CLASSES + 1, np.int64),
            np.empty(count, np.int64),
            np.zeros((count + 1, 6)),
            np.empty((2, 2, max(self.combinations, 1))),
            np.empty(states, np.int64),
        )
        found, curve = np.empty((2, *levels.shape)), empty_curve(self.terms, self.increments)
        given = _plain(weights), np.require(levels, float, ["C", "W"])
        _fill_tails(
            self.terms, *given, self.increments, _MARGIN * self.negligible, work, curve, found
        )
        return found


def _plain(weights: np.ndarray) -> np.ndarray:
    """Single precision halves the memory of a large network's factors."""
    return np.require(weights, np.float32, ["C", "W"])


@kernel(_nrt=False, fastmath=True)
def _reach(variance: float, jump: float, log_odds: float) -> float:
    """How far a sum exceeds its mean with probability at most exp(−log_odds), by Bennett (1962).

    Newton's method approaches the bound from Bernstein's, so every iterate is safe.
    """
    if not (variance > 0 and jump > 0):
        return 0.0
    target = log_odds * jump * jump / variance
    u = target / 3 + math.sqrt(target * target / 9 + 2 * target)
    for _ in range(2):
        slope = math.log1p(u)
        u -= ((1 + u) * slope - u - target) / slope
    return u * variance / jump


@kernel(_nrt=False, fastmath=True)
def _fill_bounds(terms: Terms, weights: np.ndarray, log_odds: float, found: np.ndarray) -> None:
    for row in range(len(weights)):
        base = mean = variance = least = most = up = down = 0.0
        for term in range(weights.shape[1]):
            w = np.float64(weights[row, term])
            first, second, middle = (
                w * terms.least[term],
                w * terms.most[term],
                w * terms.mean[term],
            )
            low, high = (first, second) if first < second else (second, first)
            base += w * terms.likeliest[term]
            mean += middle
            variance += w * w * terms.variance[term]
            least += low
            most += high
            up = high - middle if high - middle > up else up
            down = middle - low if middle - low > down else down
        found[0, row], found[3, row] = base + least, base + most
        found[1, row] = base + max(least, mean - _reach(variance, down, log_odds))
        found[2, row] = base + min(most, mean + _reach(variance, up, log_odds))


@compact_kernel
def _fill_tails(
    terms: Terms,
    weights: np.ndarray,
    levels: np.ndarray,
    increments: int,
    floor: float,
    work: _Work,
    curve: Curve,
    found: np.ndarray,
) -> None:
    log_odds = -math.log(floor)
    for row in range(len(weights)):
        left, base = _arrange(terms, weights[row], work)
        lowest, highest = np.inf, -np.inf
        for level in levels[row]:
            lowest, highest = min(lowest, level), max(highest, level)
        side, count, sure, sure_sum = 0, 1, 0.0, 0.0
        work.atoms[0, 0, 0], work.atoms[0, 1, 0] = base, 1.0
        while True:
            rest, atoms = work.rest[left], work.atoms[side]
            top = min(rest[_MOST], rest[_MEAN] + _reach(rest[_VARIANCE], rest[_UP], log_odds))
            bottom = max(rest[_LEAST], rest[_MEAN] - _reach(rest[_VARIANCE], rest[_DOWN], _SURE))
            kept = 0
            for atom in range(count):
                value, p = atoms[0, atom], atoms[1, atom]
                if value + bottom > highest:
                    sure, sure_sum = sure + p, sure_sum + p * (value + rest[_MEAN])
                elif value + top > lowest and p > floor:
                    atoms[0, kept], atoms[1, kept] = value, p
                    kept += 1
            count = kept
            if left == 0 or count == 0 or count * len(work.cursor) > atoms.shape[1]:
                break
            left, side = left - 1, 1 - side
            count = _combine(terms, work.order[left], work, atoms, count, work.atoms[side])
        if left > 0 and not _may_pass(atoms, count, rest, lowest, floor / _MARGIN):
            count = 0
        if left > 0 and count > 0:
            step = max(top - bottom, rest[_UP] + rest[_DOWN]) / increments
            convolve(terms, work.weight, work.order[:left], step, floor, curve)
        for at in range(levels.shape[1]):
            probability, excess = sure, sure_sum - sure * levels[row, at]
            for atom in range(count):
                x, p = levels[row, at] - atoms[0, atom], atoms[1, atom]
                if x < top:
                    tail, beyond = (1.0, rest[_MEAN] - x) if x < bottom else read_tail(curve, x)
                    probability, excess = probability + p * tail, excess + p * beyond
            found[0, row, at], found[1, row, at] = min(probability, 1.0), max(excess, 0.0)


@compact_kernel
def _may_pass(atoms: np.ndarray, count: int, rest: np.ndarray, level: float, least: float) -> bool:
    """Whether Bennett's bound on the rest, summed over the combinations, reaches a probability."""
    total, variance, jump = 0.0, rest[_VARIANCE], rest[_UP]
    for atom in range(count - 1, -1, -1):
        u = max(level - atoms[0, atom] - rest[_MEAN], 0.0) * jump / variance
        total += atoms[1, atom] * math.exp(-variance / jump**2 * ((1 + u) * math.log1p(u) - u))
        if not total < least:
            return True
    return False


@kernel(_nrt=False, fastmath={"reassoc", "nsz"})
def _arrange(terms: Terms, weights: np.ndarray, work: _Work) -> tuple[int, float]:
    """Order the terms that vary from small to large, by counting, and total them in that order.

    Returns how many they are, and the sum of the likeliest values.
    """
    size_class, first, base, largest = work.size_class, work.first, 0.0, 0
    for term in range(len(weights)):
        w = work.weight[term] = weights[term]
        base += w * terms.likeliest[term]
        size = abs(w) * (terms.most[term] - terms.least[term])
        size_class[term] = np.float64(size).view(np.int64) >> 50 if size > _SAME else -1
        largest = max(largest, size_class[term])
    for at in range(_CLASSES + 1):
        first[at] = 0
    for term in range(len(weights)):
        if size_class[term] >= 0:
            size_class[term] = max(size_class[term] - largest + _CLASSES - 1, 0)
            first[np.uint64(size_class[term] + 1)] += 1
    for at in range(_CLASSES):
        first[at + 1] += first[at]
    for term in range(len(weights)):
        if size_class[term] >= 0:
            own = np.uint64(size_class[term])
            place = first[own]
            work.order[np.uint64(place)], first[own] = term, place + 1
    mean = variance = least = most = up = down = 0.0
    for at in range(first[_CLASSES]):
        own, rest = np.uint64(work.order[at]), work.rest[at + 1]
        w = work.weight[own]
        one, other, middle = w * terms.least[own], w * terms.most[own], w * terms.mean[own]
        low, high = (one, other) if one < other else (other, one)
        mean, variance = mean + middle, variance + w * w * terms.variance[own]
        least, most = least + low, most + high
        down = middle - low if middle - low > down else down
        up = high - middle if high - middle > up else up
        rest[_MEAN], rest[_VARIANCE], rest[_LEAST], rest[_MOST] = mean, variance, least, most
        rest[_DOWN], rest[_UP] = down, up
    return first[_CLASSES], base


@compact_kernel
def _combine(
    terms: Terms, term: int, work: _Work, old: np.ndarray, count: int, new: np.ndarray
) -> int:
    """Merge a shifted copy of the rising values for each state of a term, joining equal ones."""
    cursor, size, w = work.cursor, 0, work.weight[term]
    for state in range(len(cursor)):
        cursor[state] = 0 if terms.probability[term, state] > 0 else count
    while True:
        chosen, least = -1, np.inf
        for state in range(len(cursor)):
            if cursor[state] < count:
                value = old[0, cursor[state]] + w * terms.value[term, state]
                if value < least:
                    chosen, least = state, value
        if chosen < 0:
            return size
        p = old[1, cursor[chosen]] * terms.probability[term, chosen]
        cursor[chosen] += 1
        if size > 0 and least - new[0, size - 1] < _SAME:
            new[1, size - 1] += p
        else:
            new[0, size], new[1, size] = least, p
            size += 1
