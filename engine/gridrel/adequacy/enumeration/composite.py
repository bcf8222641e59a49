"""Contingency enumeration, with bounds on all that is not examined (CIGRE 3.4.1.2 and 3.4.3).

A state that is not examined loses at least its shortfall of generation, whose mean is known
exactly, and at most the whole load.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridrel.adequacy.composite import tally
from gridrel.adequacy.composite.convergence import Outcome
from gridrel.adequacy.composite.curtailment_curves import trace
from gridrel.adequacy.composite.estimates import Control, Estimates
from gridrel.adequacy.composite.frequency import ended, ended_by_falls
from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.composite.ranges import chunks, spans
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.composite.tally import ENERGY, FREQUENCY, HOURS, LOAD
from gridrel.adequacy.enumeration.outage_sets import Changes, OutageSets
from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Progress

_NO_LIMIT = 10**6

#: The outage of the largest unit ranks as if it were e² times likelier.
_LARGEST_BONUS = 2.0


@dataclass(frozen=True, eq=False)
class _Chances:
    """By (season, state): probability, and that of adverse weather given the state.

    `failing` is by (season, state, region): what the weather does to failure rates, given the
    state. Its last region, of ones, is for the components that see no weather.
    """

    probability: np.ndarray
    adverse: np.ndarray
    failing: np.ndarray
    region_of: np.ndarray

    @classmethod
    def of(cls, system: CompositeSystem, sets: OutageSets, progress: Progress) -> "_Chances":
        parts, regions = system.components, system.weather.regions
        seasons = system.weather.seasons
        probability = np.tile(sets.probability, (seasons, 1))
        calm, failing = np.ones(probability.shape), np.ones((*probability.shape, len(regions) + 1))
        region_of = np.full(len(parts) + 1, -1)
        for number, region in enumerate(regions):
            own = parts.branch_at[region.branches]
            region_of[own] = number
            out, which = _subsets(sets, own)
            down = parts.unavailability[own]
            apart = np.exp(out @ np.log(down / (1 - down)) + np.log1p(-down).sum())
            for season in range(seasons):
                progress.report(0.0, "Solving the weather's Markov chain")
                joint = region.chain(season, out)
                either = joint.sum(axis=1)
                given = joint / np.maximum(either, 1e-300)[:, None]
                probability[season] *= (either / apart)[which]
                calm[season] *= given[which, 0]
                failing[season, :, number] = (given @ region.multiplier[season])[which]
        return cls(probability, 1 - calm, failing, region_of)


def _subsets(sets: OutageSets, components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct sets of these components that are out, by (set, component), and each state's."""
    changed = sets.changes.component[sets.chosen]
    changed = np.sort(np.where(np.isin(changed, components), changed, -1), axis=1)
    key = changed @ np.random.default_rng(0).integers(1, 2**62, changed.shape[1])
    first, which = np.unique(key, return_index=True, return_inverse=True)[1:]
    return sets.states(first)[:, components] != 0, which


def enumerate_states(
    system: CompositeSystem,
    control: Control,
    ranking: Ranking,
    settings: CompositeSettings,
    progress: Progress,
) -> Outcome:
    """Examine the highest ranked states in every period."""
    periods = system.timeline.periods
    budget = max(4e7 / system.size, 4000) * min(periods, 6) / periods
    orders = np.array(
        [_NO_LIMIT if n is None else n for n in (settings.order, settings.branch_order)]
    )
    changes = Changes.of(
        system.components, _severity(system, ranking), from_intact=settings.order is not None
    )
    progress.report(0.0, "Listing contingencies")
    most = settings.max_states or int(np.clip(budget, 30, 200_000))
    sets = OutageSets.of(changes, settings.cut_off, orders, most)
    chances = _Chances.of(system, sets, progress)
    count, total, losing = -(-len(sets) * periods // system.chunk), {"count": np.array(1)}, []
    with batches(_Batches(system, sets, chances), count, progress) as results:
        for number, batch in enumerate(results):
            losing.append([batch.pop(key) for key in ("pair", "weight", "size", "measures")])
            total = tally.merge(total, batch)
            progress.report(0.85 * number / count, f"Examining {len(sets):,} states")
    pair, weight, size_mwh = (np.concatenate([part[at] for part in losing]) for at in range(3))
    measures = np.concatenate([part.pop() for part in losing], axis=1)
    unseen_per_h = np.zeros(len(chances.probability))
    if system.components.timed:
        unseen_per_h = _add_transitions(system, sets, chances, pair, measures, progress)
    for rows in list(chunks(len(pair), 4 * system.chunk)) or [pair]:
        total = tally.merge(total, tally.moments(system, measures[:, rows], weight[rows]))
    total["degrees"] = tally.by_degree(system, size_mwh, weight * measures[FREQUENCY, :, SYSTEM])
    return _bounded(Estimates(system, control, total), chances, unseen_per_h)


def _severity(system: CompositeSystem, ranking: Ranking) -> np.ndarray:
    """Large units, and outages that curtail by themselves, rank as if they were likelier."""
    parts = system.components
    size = parts.lost_mw.max(axis=1) / (parts.lost_mw.max() or 1.0)
    bonus = _LARGEST_BONUS * np.maximum(size, ranking.curtailed_mw > 0)
    return np.minimum(bonus / -np.log(np.clip(parts.unavailability, 1e-300, 0.5)), 0.9)


@dataclass(frozen=True, eq=False)
class _Batches:
    """Pair p × states + s is state s in period p."""

    system: CompositeSystem
    sets: OutageSets
    chances: _Chances

    def __call__(self, number: int) -> Batch:
        system, timeline, count = self.system, self.system.timeline, len(self.sets)
        pair = np.arange(
            number * system.chunk, min((number + 1) * system.chunk, count * timeline.periods)
        )
        state = self.sets.states(pair % count)
        curves = trace(system, state, pair // count)
        pair, state = pair[curves.losing], state[curves.losing]
        period, listed = np.divmod(pair, count)
        weight = self.chances.probability[timeline.season[period], listed] / timeline.calendar.years
        adverse = self.chances.adverse[timeline.season[period], listed]
        found, measures, size_mwh = tally.of_curves(system, curves, state, weight, adverse)
        if system.components.timed and len(timeline.scale) > 1:
            measures[FREQUENCY:] = np.maximum(ended_by_falls(curves), 0.0)
            last = timeline.start[period + 1] - 1
            now = system.evaluate(state, timeline.level_of[last])
            still = np.flatnonzero(now.row >= 0)
            then = system.evaluate(state[still], timeline.level_of[timeline.next_hour[last[still]]])
            measures[FREQUENCY:, still] += ended(now.mw[now.row[still]], then.dense())
        return found | {"pair": pair, "weight": weight, "size": size_mwh, "measures": measures}


def _add_transitions(
    system: CompositeSystem,
    sets: OutageSets,
    chances: _Chances,
    pair: np.ndarray,
    measures: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """Add the shortfalls that failures and repairs end. Returns, by season, all other transitions.

    Each state loses load in the hours above some level, so a transition ends a shortfall in as many
    hours as the state loses more than its neighbour.
    """
    source, target, rate, component = sets.transitions()
    order = np.argsort(source, kind="stable")
    first = np.searchsorted(source[order], np.arange(len(sets) + 1))
    rate = rate * chances.failing[:, source, chances.region_of[component]]
    for rows in chunks(len(pair), max(system.chunk // 2, 1)):
        progress.report(0.85 + 0.15 * rows[0] / len(pair), "Counting transitions")
        period, listed = np.divmod(pair[rows], len(sets))
        count = first[listed + 1] - first[listed]
        edge, own = order[spans(first[listed], count)], np.repeat(np.arange(len(rows)), count)
        wanted = period[own] * len(sets) + target[edge]
        at = np.minimum(np.searchsorted(pair, wanted), len(pair) - 1)
        rates = rate[system.timeline.season[period[own]], edge]
        summed = sparse.csr_array(
            (rates, np.arange(len(own)), np.append(0, np.cumsum(count))), (len(rows), len(own))
        )
        safe = pair[at] != wanted
        for measure, falling in ((FREQUENCY, HOURS), (LOAD, ENERGY)):
            then = measures[falling].take(at, axis=0)
            then[safe] = 0.0
            fall = np.subtract(measures[falling].take(rows[own], axis=0), then, out=then)
            measures[measure, rows] += summed @ np.maximum(fall, 0.0, out=fall)
    seen = (rate * chances.probability[:, source]).sum(axis=1)
    return np.maximum(_transitions_per_h(system, len(seen)) - seen, 0.0)


def _transitions_per_h(system: CompositeSystem, seasons: int) -> np.ndarray:
    """By season, no less than how often any component changes state."""
    parts = system.components
    each = np.tile((parts.probability * parts.leaving).sum(axis=1), (seasons, 1))
    for region in system.weather.regions:
        down = region.mean_unavailability(np.arange(seasons))
        each[:, parts.branch_at[region.branches]] = 2 * down * region.repair_per_h
    return each.sum(axis=1)


def _bounded(found: Estimates, chances: _Chances, unseen_per_h: np.ndarray) -> Outcome:
    """The outcome with its bounds.

    A shortfall that is not counted ends in a transition to or from a state that is not examined,
    or as the load changes in such a state, which is in at most every other hour. The weather's
    chain, being cut off, may turn such a transition into the end of a shortfall that goes on.
    """
    timeline, places = found.system.timeline, found.system.places
    season = np.repeat(timeline.season, np.diff(timeline.start))
    rest = np.maximum(1 - chances.probability.sum(axis=1), 0.0)
    rest = np.where(rest > 1e-14, rest, 0.0)[season] / timeline.calendar.years
    area_mwh = timeline.loads.series_mw
    rising, falling = (np.maximum(sign * area_mwh, 0.0) @ rest for sign in (1, -1))
    share, area = timeline.loads.share, timeline.loads.row
    bus_mwh = np.where(share > 0, share * rising[area], -share * falling[area])
    lower, upper = found.tally["sum"].copy(), found.tally["sum"].copy()
    lower[[HOURS, ENERGY], SYSTEM] = found.mean[[HOURS, ENERGY], SYSTEM]
    upper[HOURS] += rest.sum()
    upper[ENERGY, places.of_buses] += bus_mwh[places.buses]
    upper[ENERGY, SYSTEM] += bus_mwh.sum()
    unseen = unseen_per_h[season].sum() / timeline.calendar.years
    upper[FREQUENCY] += unseen
    if found.system.weather.regions:
        lower[FREQUENCY] = np.maximum(lower[FREQUENCY] - unseen, 0.0)
    upper[FREQUENCY] += rest.sum() / 2 * (len(timeline.scale) > 1)
    return Outcome(
        found,
        lower=np.minimum(lower, found.mean),
        upper=np.maximum(upper, found.mean),
        examined=chances.probability.shape[1],
        unexamined=float(rest.sum() * timeline.calendar.years / len(season)),
    )
