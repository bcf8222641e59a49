"""The probability and frequency that any of some cut sets is out, with bounds (Singh, 9.5.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.probability.cuts import Members, minimal_sets, union_terms
from gridrel.probability.overlap import Overlap
from gridrel.studies.cut_sets.loads import Load
from gridrel.studies.cut_sets.moments import padded, pair_terms, terms
from gridrel.studies.cut_sets.search import Cuts
from gridrel.studies.cut_sets.sets import Sets

#: The positions in a bracketed figure.
VALUE, LOWER, UPPER = range(3)

#: Every term of the inclusion-exclusion is summed for no more events than this.
_MOST_EVENTS = 12

#: Pairs are not formed with the last sets, which together hold less than this share.
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Band:
    """A band of load in one season, and the minimal cut sets while the load is in it.

    Attributes:
        solved: The figures of all cut sets in that season.
        level: Its lower edge, as a share of the peak.
        time: The share of the year in the band.
        rises: How often a year the load rises past its lower edge.
    """

    solved: Sets
    level: float
    time: float
    rises: float
    sets: list[Members]


@dataclass(frozen=True, eq=False)
class Risk:
    """Of one load point or of all. `forced` holds arrays of value, lower and upper bound.

    Attributes:
        exact: Whether the value is the whole inclusion-exclusion.
        short_rate, short_h: By duration class.
        by_season: Each season's part of the total probability.
    """

    forced: Overlap
    exact: bool
    maintenance: Overlap
    planned_h: float
    short_rate: np.ndarray
    short_h: np.ndarray
    by_season: np.ndarray

    @property
    def total(self) -> Overlap:
        """Forced outages with their overlap with maintenance, as value, lower and upper bound."""
        both = self.forced + self.maintenance
        return Overlap(np.minimum(both.probability, 1.0), both.frequency)


def time_and_rises(load: Load, level: float, standing: bool) -> tuple[float, float]:
    """As `Load.above`. A loss of supply that never ends counts as one interruption a year."""
    time, rises = load.above(level)
    return time, time if standing and not level else rises


def bands_of(cuts: Cuts, seasons: Sequence[Sets]) -> list[Band]:
    """Each season's bands between the levels at which cut sets begin to cut, from the lowest."""
    levels, bands = sorted(set(cuts.values())), []
    sets = [minimal_sets(each for each, own in cuts.items() if own <= level) for level in levels]
    for solved in seasons:
        above = [time_and_rises(solved.load, level, cuts.get(()) == 0) for level in levels]
        for at, (time, rises) in enumerate(above):
            higher = above[at + 1][0] if at + 1 < len(above) else 0.0
            bands.append(Band(solved, levels[at], time - higher, rises, sets[at]))
    return bands


def over_bands(bands: Sequence[Band], figures: Sequence[Overlap]) -> Overlap:
    """P = Σ tᵢPᵢ and f = Σ tᵢfᵢ + Σ nᵢ(Pᵢ − Pᵢ₋₁): a rise in load also begins an interruption."""
    total = Overlap()
    below: dict[Sets, np.ndarray] = {}
    for band, own in zip(bands, figures, strict=True):
        stepped = band.rises * np.maximum(own.probability - below.get(band.solved, 0.0), 0.0)
        total += Overlap(band.time * own.probability, band.time * own.frequency + stepped)
        # The lower bound of a difference takes the upper bound of what is subtracted.
        chance = own.probability
        below[band.solved] = chance[[VALUE, UPPER, LOWER]] if np.ndim(chance) else chance
    return total


def summed(bands: Sequence[Band], figures: Callable[[Sets], Overlap]) -> Overlap:
    """The first upper bounds (9.73) and (9.74), from a season's figures by row."""
    return over_bands(bands, _sums(bands, figures))


def time_minimal(bands: Sequence[Band], sets: Sets) -> np.ndarray:
    """By row of a season's sets, the share of the year in which it is a minimal cut set there."""
    share = np.zeros(len(sets.row))
    for band in bands:
        if band.solved is sets:
            share[sets.rows(band.sets)] += band.time
    return share


def risk_of(cuts: Cuts, seasons: Sequence[Sets], effort: float, check: Callable[[], None]) -> Risk:
    """The risk of some cut sets. `effort` limits the work on their pairs."""
    bands, sets = bands_of(cuts, seasons), seasons[0]
    unions = [_union(band.sets, band.solved, effort / len(seasons), check) for band in bands]
    forced, planned = [own for own, _ in unions], _sums(bands, lambda own: own.maintenance)
    shares = {own: time_minimal(bands, own) for own in seasons}
    always = sets.rows(bands[0].sets if bands and bands[0].level == 0 else [])
    by_season = np.zeros(len(seasons))
    for band, own, more in zip(bands, forced, planned, strict=True):
        chance = min(own.probability[VALUE] + more.probability, 1.0)
        by_season[seasons.index(band.solved)] += band.time * chance
    return Risk(
        Overlap(np.zeros(3), np.zeros(3)) + over_bands(bands, forced),
        all(exact for _, exact in unions),
        over_bands(bands, planned),
        float(sets.planned_h[always].sum()),
        np.sum([share @ own.short_rate for own, share in shares.items()], axis=0),
        np.sum([share @ own.short_h for own, share in shares.items()], axis=0),
        by_season,
    )


def _sums(bands: Sequence[Band], figures: Callable[[Sets], Overlap]) -> list[Overlap]:
    each = ((figures(band.solved), band.solved.rows(band.sets)) for band in bands)
    return [Overlap(own.probability[rows].sum(), own.frequency[rows].sum()) for own, rows in each]


def _union(
    listed: list[Members], sets: Sets, effort: float, check: Callable[[], None]
) -> tuple[Overlap, bool]:
    """Value, lower and upper bound for minimal sets, and whether the value is exact."""
    listed = [members for members in listed if sets.forced.probability[sets.row[members]] > 0]
    rows = sets.rows(listed)
    rows = rows[np.argsort(-sets.forced.probability[rows], kind="stable")]
    chance, entries = sets.forced.probability[rows], sets.forced.frequency[rows]
    if len(rows) < 2:
        return Overlap(np.full(3, chance.sum()), np.full(3, entries.sum())), True
    head = _paired(sets, rows, effort)
    exits = sets.exits(rows[:head])
    shared_chance, shared_entries = pair_terms(sets.rates, sets.members[rows[:head]], exits, check)
    # The sets that were not paired can hide at most their own probability of the others' repairs.
    hidden = chance[head:].sum() * exits.max()
    lower = (
        max(chance[:head].sum() - shared_chance.sum(), chance[0]),
        max(entries[:head].sum() - shared_entries.sum() - hidden, 0.0),
    )
    upper = min(chance.sum(), 1.0), entries.sum()
    value = _every_term(listed, sets, check)
    exact = value is not None
    if value is None:
        first = _damped(chance[:head], shared_chance)
        rest = [(1 - min(first, 1.0)) * each[head:].sum() for each in (chance, entries)]
        value = first + rest[0], _damped(entries[:head], shared_entries) + rest[1]
    bracketed = (
        np.array([min(max(own, low), high), min(low, high), high])
        for own, low, high in zip(value, lower, upper, strict=True)
    )
    return Overlap(*bracketed), exact


def _paired(sets: Sets, rows: np.ndarray, effort: float) -> int:
    """How many of the likeliest sets to pair. In weather a pair of k members costs 2ᵏ steps."""
    members, forced = sets.members[rows], sets.forced
    exposed = (np.append(sets.rates.region, -1)[members] >= 0).sum(axis=1)
    cost = np.cumsum(np.maximum(2.0**exposed, 2.0)) ** 2 / 2 * len(sets.rates.weight)
    shares = [x[rows] / (x[rows].sum() or 1.0) for x in (forced.probability, forced.frequency)]
    left = np.cumsum(np.add(*shares)[::-1])[::-1]
    return max(int(((cost <= effort) & (left > _NEGLIGIBLE)).sum()), 2)


def _damped(own: np.ndarray, shared: np.ndarray) -> float:
    """Σ x·exp(−s/x), where s is what a set shares with others.

    It agrees with the lower bound to second order, and tends to the truth for many small sets.
    """
    some = own > 0
    return float(own[some] @ np.exp(-shared[some] / own[some]))


def _every_term(
    listed: list[Members], sets: Sets, check: Callable[[], None]
) -> tuple[float, float] | None:
    """The complete sums (9.70) and (9.79), if the sets have few members between them."""
    if len({event for members in listed for event in members}) > _MOST_EVENTS:
        return None
    if (signs := union_terms(listed)) is None:
        return None
    found = terms(sets.rates, padded(list(signs)), check)
    coefficients = np.array(list(signs.values()), float)
    return float(coefficients @ found.probability), float(coefficients @ found.frequency)
