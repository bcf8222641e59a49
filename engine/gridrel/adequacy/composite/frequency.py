"""How often sampled states stop losing load, from their neighbours.

In the long run shortfalls end as often as they begin. So each losing state is moved one step: by a
repair in the network, by a unit's repair, by a failure, and into the next hour. One step of each
kind is drawn, and weighted by its rate over its chance of being drawn. This is unbiased even where
an outage helps, and unlike a sum of repair rates less failure rates it never subtracts.
"""

import numpy as np

from gridrel.adequacy.composite.curtailment_curves import Curves
from gridrel.adequacy.composite.ranges import entries
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.state_evaluation import CompositeSystem

#: The samples moved, the components that change, their new states, and the weights per hour.
Steps = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

#: A failure seldom ends a shortfall, so only this share of the states tries one.
_FAILURE_SHARE = 0.5


def ended(now_mw: np.ndarray, then_mw: np.ndarray) -> np.ndarray:
    """By (interruptions or MW, step, place), what a step from one loss to another ends."""
    return np.array([(now_mw > 0) & (then_mw <= 0), np.maximum(now_mw - then_mw, 0.0)])


def sample_exits(
    system: CompositeSystem,
    ranking: Ranking,
    curves: Curves,
    state: np.ndarray,
    adverse: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """By (interruptions or MW, losing state, place), an estimate over the hours of its period."""
    timeline, count = system.timeline, len(state)
    (hours, begin), lowest = timeline.by_level, curves.lowest_level()
    period = timeline.period_of_level[lowest]
    span = begin[timeline.first_level[period + 1]] - begin[lowest]
    hour = hours[begin[lowest] + (rng.random(count) * span).astype(int)]
    level, following = timeline.level_of[hour], timeline.level_of[timeline.next_hour[hour]]
    now_mw = curves.mw[curves.top_rows()]
    if len(lower := np.flatnonzero(span > timeline.hours_at[lowest])):
        now_mw[lower] = system.evaluate(state[lower], level[lower]).dense()
    found = np.zeros((2, *now_mw.shape))
    failures = _failures(system, state, timeline.season[period], adverse, rng)
    for sample, component, entered, rate in (*_repairs(system, ranking, state, rng), failures):
        moved = state[sample]
        moved[np.arange(len(sample)), component] = entered
        steps = ended(now_mw[sample], system.evaluate(moved, level[sample]).dense())
        steps *= rate[:, None]
        found[:, sample] += steps
    if len(moves := np.flatnonzero(following != level)):
        now_mw, then_mw = now_mw[moves], system.evaluate(state[moves], following[moves]).dense()
        fell = (following < level) & (hour + 1 < timeline.start[period + 1])
        # Of a fall within the period, `ended_by_falls` has counted what ends less what begins.
        fell = fell[moves, None]
        found[:, moves] += ended(np.where(fell, then_mw, now_mw), np.where(fell, now_mw, then_mw))
    return found * span[:, None] + ended_by_falls(curves)


def ended_by_falls(curves: Curves) -> np.ndarray:
    """By (interruptions or MW, state, place), what falling load ends less what it begins."""
    falls = curves.timeline.falls
    if not falls.any():
        return np.zeros((2, len(curves.losing), curves.mw.shape[1]))
    return np.array([curves.counts(falls), curves.hat_weights(falls) @ curves.mw])


def _repairs(
    system: CompositeSystem, ranking: Ranking, state: np.ndarray, rng: np.random.Generator
) -> list[Steps]:
    """One improvement of a unit and one in the network, favouring those that matter more."""
    parts = system.components
    sample, component = entries(state)
    left = state[sample, component]
    rates = parts.rates[component, left] * (np.arange(parts.rates.shape[1]) < left[:, None])
    entry, entered = np.nonzero(rates)
    sample, component, rate = sample[entry], component[entry], rates[entry, entered]
    size = np.where(component < parts.units, ranking.duty_mw[component], 0.0)
    favour = rate * (np.sqrt(size + 1.0) + 5.0 * (ranking.curtailed_mw[component] > 0))
    steps = []
    for kind in (np.flatnonzero(component < parts.units), np.flatnonzero(component >= parts.units)):
        moved, first, count = np.unique(sample[kind], return_index=True, return_counts=True)
        before = np.append(0.0, np.cumsum(favour[kind]))
        total = before[first + count] - before[first]
        at = np.searchsorted(before, before[first] + rng.random(len(moved)) * total) - 1
        at = kind[np.clip(at, first, first + count - 1)]
        steps.append((moved, component[at], entered[at], rate[at] * total / favour[at]))
    return steps


def _failures(
    system: CompositeSystem,
    state: np.ndarray,
    season: np.ndarray,
    adverse: np.ndarray,
    rng: np.random.Generator,
) -> Steps:
    """One of all the system's ways to get worse, which counts if the state allows it."""
    parts = system.components
    component, left, entered = np.nonzero(np.triu(parts.rates))
    rates = parts.rates[component, left, entered]
    chance = rng.random(len(state)) * rates.sum() / _FAILURE_SHARE
    at = np.searchsorted(np.cumsum(rates), chance)
    sample = np.flatnonzero(at < len(rates))
    sample = sample[state[sample, component[at[sample]]] == left[at[sample]]]
    component, weight = component[at[sample]], np.full(len(sample), rates.sum() / _FAILURE_SHARE)
    for number, region in enumerate(system.weather.regions):
        exposed = np.isin(component, parts.branch_at[region.branches])
        weight[exposed] *= region.multiplier[season, adverse[:, number].astype(int)][
            sample[exposed]
        ]
    return sample, component, entered[at[sample]], weight
