"""Whole Markov chains: the exact model of a small system, and the risk of cut sets over time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability import markov
from gridrel.probability.overlap import Overlap
from gridrel.studies.cut_sets.events import Rates
from gridrel.studies.cut_sets.sets import Sets
from gridrel.studies.cut_sets.union import Band, over_bands, time_minimal

#: The most members and weather regions in the exact model, and in a set that is followed in time.
_MOST_EXACT, _MOST_TIMED = 11, 7

_TIMED_SETS = 40
_STEPS = 72


@dataclass(frozen=True, eq=False)
class TransientRisk:
    """The sums over the leading cut sets, by (normal or adverse start, time).

    Attributes:
        long_run: Their probability in the long run, and `held` its share of that of all sets.
    """

    time_h: np.ndarray
    probability: np.ndarray
    frequency: np.ndarray
    sets: int
    long_run: float
    held: float


def exact_model(
    bands: Sequence[Band], seasons: Sequence[Sets], check: Callable[[], None]
) -> Overlap | None:
    """The long-run figures from one chain of every member and the weather; None if too large."""
    rates = seasons[0].rates
    failing = [[m for m in band.sets if rates.failure[list(m)].all()] for band in bands]
    events = np.unique([event for sets in failing for members in sets for event in members])
    if not len(events) or _bits(rates, events) > _MOST_EXACT:
        return None
    state = np.arange(2 ** _bits(rates, events))
    failed = np.zeros((len(bands), len(state)), bool)
    for at, sets in enumerate(failing):
        for members in sets:
            mask = sum(1 << int(bit) for bit in np.searchsorted(events, members))
            failed[at] |= state & mask == mask
    figures = [Overlap() for _ in bands]
    for solved in seasons:
        for season, weight in enumerate(solved.rates.weight):
            check()
            chain = _chain(solved.rates, events, season, dense=False)
            chance = weight * markov.steady_state(chain)
            for at, inside in enumerate(failed):
                if bands[at].solved is solved:
                    entries = markov.frequency(chain, chance, inside)
                    figures[at] += Overlap(chance[inside].sum(), entries)
    return over_bands(bands, figures)


def course_of(
    bands: Sequence[Band], seasons: Sequence[Sets], horizon_h: float, check: Callable[[], None]
) -> TransientRisk | None:
    """The time-specific form of (9.83) and (9.84), from a start with everything in service."""
    sets, rates = seasons[0], seasons[0].rates
    shares = {own: time_minimal(bands, own) for own in seasons}
    weight = np.sum([share * own.forced.probability for own, share in shares.items()], axis=0)
    leading = np.argsort(-weight, kind="stable")[:_TIMED_SETS]
    members = {row: sets.members[row][sets.members[row] >= 0] for row in leading.tolist()}
    rows = [r for r, own in members.items() if weight[r] > 0 and _bits(rates, own) <= _MOST_TIMED]
    if not rows:
        return None
    total = np.zeros((2, 2, _STEPS + 1))
    for (own, share), row in product(shares.items(), rows):
        for season, part in enumerate(own.rates.weight):
            check()
            total += share[row] * part * _follow(own.rates, members[row], season, horizon_h)
    time_h = np.linspace(0, horizon_h, _STEPS + 1)
    long_run = float(weight[rows].sum())
    return TransientRisk(time_h, total[0], total[1], len(rows), long_run, long_run / weight.sum())


def _follow(rates: Rates, members: np.ndarray, season: int, horizon_h: float) -> np.ndarray:
    """By (probability or frequency, start, step), for all the members being out."""
    chain, whole = _chain(rates, members, season, dense=True), 2 ** len(members) - 1
    step = markov.transition_matrix(chain, horizon_h / _STEPS / HOURS_PER_YEAR)
    stormy = rates.change[season, _regions(rates, members), 0] > 0
    chance = np.zeros((_STEPS + 1, 2, len(chain)))
    chance[0, 0, 0] = chance[0, 1, int(stormy @ 2 ** np.arange(len(stormy))) << len(members)] = 1.0
    for at in range(_STEPS):
        chance[at + 1] = chance[at] @ step
    inside = np.arange(len(chain)) & whole == whole
    return np.array([chance[..., inside].sum(axis=-1).T, markov.frequency(chain, chance, inside).T])


def _regions(rates: Rates, events: np.ndarray) -> np.ndarray:
    regions = np.unique(rates.region[events])
    return regions[regions >= 0]


def _bits(rates: Rates, events: np.ndarray) -> int:
    return len(events) + len(_regions(rates, events))


def _chain(rates: Rates, events: np.ndarray, season: int, *, dense: bool) -> markov.Rates:
    """A state has a bit for each event that is out, then for each region in adverse weather."""
    regions, count = _regions(rates, events), _bits(rates, events)
    state = np.arange(2**count)
    bits = state >> np.arange(count)[:, None] & 1
    adverse = dict(zip(regions.tolist(), bits[len(events) :], strict=True))
    flips = []
    for event, out in zip(events, bits, strict=False):
        failure, repair, region = rates.failure[event], rates.repair[event], rates.region[event]
        if region >= 0:
            failure = failure * rates.factor[season, region, adverse[region]]
            repair = repair * np.where(adverse[region], rates.adverse_repair, 1.0)
        flips.append(np.where(out, repair, failure))
    flips += [rates.change[season, region, weather] for region, weather in adverse.items()]
    targets = state ^ 1 << np.arange(count)[:, None]
    sources = np.tile(state, count)
    return markov.rate_matrix(len(state), sources, targets.ravel(), np.ravel(flips), dense=dense)
