"""The Markov cut set method (Singh, 9.5.2): the chance that all members of a set are out.

Only the members and their weather enter a set's chain. Its equations close on m_w(A), the chance
of weather w with at least the members A out:

    (Σ_A (λ + μ) + ν_w) m_w(A) − ν_v m_v(A) = Σ_A λ_i m_w(A − i),

where v is the other weather and ν the rate at which a weather ends. So the chain of k members is
solved exactly by 2ᵏ pairs of equations, with no matrix. Regions multiply, and seasons average.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, kernel
from gridrel.probability.cuts import Members
from gridrel.studies.cut_sets.events import Rates

_ROWS_PER_CALL = 2000
_PAIRS_PER_CALL = 20_000


class Terms(NamedTuple):
    """By set. `exposure`, by (set, member), times a member's rate is how often it fails last."""

    probability: np.ndarray
    frequency: np.ndarray
    exposure: np.ndarray


class _Work(NamedTuple):
    members: np.ndarray
    moment: np.ndarray
    in_season: np.ndarray
    exposure: np.ndarray


def padded(sets: Sequence[Members]) -> np.ndarray:
    """The members by (set, place), filled up with -1."""
    width = max(1, max(map(len, sets), default=0))
    rows = [(*members, *[-1] * (width - len(members))) for members in sets]
    return np.array(rows, np.int64).reshape(len(sets), width)


def terms(rates: Rates, members: np.ndarray, check: Callable[[], None] = lambda: None) -> Terms:
    """The long-run probability and frequency of each row of `padded` members, (9.80) and (9.81)."""
    members = np.ascontiguousarray(members)
    found = Terms(np.zeros(len(members)), np.zeros(len(members)), np.zeros(members.shape))
    work = _work(members.shape[1])
    for first in range(0, len(members), _ROWS_PER_CALL):
        check()
        _each_set(rates, members, first, min(first + _ROWS_PER_CALL, len(members)), work, found)
    return found


def pair_terms(
    rates: Rates, members: np.ndarray, exits: np.ndarray, check: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """The second sums of (9.75) and (9.76), allotted to the sets.

    A pair's probability goes to its later set. Its frequency is shared in proportion to `exits`,
    the rates at which the two sets end.
    """
    probability, frequency = np.zeros((2, len(members)))
    work = _work(min(2 * members.shape[1], len(np.unique(members))))
    step = 1 + _PAIRS_PER_CALL // len(members)
    for first in range(0, len(members), step):
        check()
        last = min(first + step, len(members))
        _each_pair(rates, members, exits, first, last, work, probability, frequency)
    return probability, frequency


def _work(width: int) -> _Work:
    return _Work(np.empty(width, np.int64), np.empty((2**width, 2)), *np.empty((2, width)))


@kernel
def _each_set(
    rates: Rates, members: np.ndarray, first: int, last: int, work: _Work, found: Terms
) -> None:
    for row in range(first, last):
        count = _merge(members, row, row, work.members)
        found.probability[row], found.frequency[row] = _all_out(rates, count, work)
        for at in range(count):
            found.exposure[row, at] = work.exposure[at]


@kernel
def _each_pair(
    rates: Rates,
    members: np.ndarray,
    exits: np.ndarray,
    first: int,
    last: int,
    work: _Work,
    probability: np.ndarray,
    frequency: np.ndarray,
) -> None:
    for row in range(first, last):
        for other in range(row):
            chance, entries = _all_out(rates, _merge(members, row, other, work.members), work)
            probability[row] += chance
            entries /= exits[row] + exits[other]
            frequency[row] += entries * exits[row]
            frequency[other] += entries * exits[other]


@compact_kernel
def _merge(members: np.ndarray, row: int, other: int, union: np.ndarray) -> int:
    """Write the members of two rows in rising order, and count them."""
    width, count, i, j = members.shape[1], 0, 0, 0
    while True:
        a = members[row, i] if i < width else -1
        b = members[other, j] if j < width else -1
        if a < 0 and b < 0:
            return count
        least = max(a, b) if min(a, b) < 0 else min(a, b)
        union[count] = least
        count, i, j = count + 1, i + (a == least), j + (b == least)


@compact_kernel
def _all_out(rates: Rates, count: int, work: _Work) -> tuple[float, float]:
    """The probability and frequency of the first members of `work`, whose exposure it fills."""
    members, in_season = work.members, work.in_season
    probability = frequency = 0.0
    for at in range(count):
        work.exposure[at] = 0.0
    for season in range(len(rates.weight)):
        product, first = rates.weight[season], 0
        while first < count:
            event, last = members[first], first + 1
            if rates.region[event] < 0:
                chance = rates.failure[event] / (rates.failure[event] + rates.repair[event])
                in_season[first] = 1 - chance
            else:
                while last < count and rates.region[members[last]] == rates.region[event]:
                    last += 1
                chance = _in_weather(rates, season, first, last, work)
            for at in range(last):
                in_season[at] *= chance if at < first else product
            product, first = product * chance, last
        probability += product
        for at in range(count):
            work.exposure[at] += in_season[at]
            frequency += in_season[at] * rates.failure[members[at]]
    return probability, frequency


@compact_kernel
def _in_weather(rates: Rates, season: int, first: int, last: int, work: _Work) -> float:
    """The chance that a run of members, all of one region, is out. Fills in their exposure."""
    moment, region, count = work.moment, rates.region[work.members[first]], last - first
    normal, adverse = rates.factor[season, region, 0], rates.factor[season, region, 1]
    begins, ends = rates.change[season, region, 0], rates.change[season, region, 1]
    moment[0, 0], moment[0, 1] = ends / (begins + ends), begins / (begins + ends)
    whole = (1 << count) - 1
    for subset in range(1, whole + 1):
        failure = repair = from_normal = from_adverse = 0.0
        for bit in range(count):
            if subset >> bit & 1:
                event, without = work.members[first + bit], subset ^ (1 << bit)
                failure += rates.failure[event]
                repair += rates.repair[event]
                from_normal += rates.failure[event] * moment[without, 0] * normal
                from_adverse += rates.failure[event] * moment[without, 1] * adverse
        calm, storm = failure * normal + repair, failure * adverse + repair * rates.adverse_repair
        determinant = calm * storm + calm * ends + storm * begins
        moment[subset, 0] = (from_normal * (storm + ends) + from_adverse * ends) / determinant
        moment[subset, 1] = (from_adverse * (calm + begins) + from_normal * begins) / determinant
    for bit in range(count):
        without = whole ^ (1 << bit)
        work.in_season[first + bit] = normal * (moment[without, 0] - moment[whole, 0])
        work.in_season[first + bit] += adverse * (moment[without, 1] - moment[whole, 1])
    return moment[whole, 0] + moment[whole, 1]
