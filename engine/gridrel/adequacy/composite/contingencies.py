"""The worst contingencies, each cut down to the outages that matter.

In a large system every state has dozens of elements out, nearly all of them harmless. So the states
that lost most, and the severest single and double outages, have their elements restored one by one
for as long as most of the loss remains.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.batches import Batch

_MOST_LISTED = 50

#: An outage is left out if the others still cause this share of the loss.
_REMAINS = 0.9

#: Up to this many branches of a region, their chance of being out together allows for weather.
_MOST_BUNCHED = 4


@dataclass(frozen=True, eq=False)
class Contingencies:
    """States in order of risk: their probability times the MW that they add to the loss.

    Attributes:
        probability: That at least these elements, or their twins, are out.
        mw: By (contingency, place).
        ending_per_h: The rate at which any of them is repaired.
    """

    state: np.ndarray
    level: np.ndarray
    probability: np.ndarray
    mw: np.ndarray
    risk_mw: np.ndarray
    ending_per_h: np.ndarray

    @classmethod
    def of(cls, system: CompositeSystem, ranking: Ranking, tally: Batch) -> "Contingencies":
        """From a method's worst states and the ranking of single outages."""
        parts, room = system.components, int(np.clip(1e5 / system.size, 12, 120))
        met = np.argsort(-tally["worst_score"], kind="stable")[:room]
        simple = _simple_outages(system, ranking)
        state = np.concatenate([simple, tally["worst_state"][met]])
        level = np.append(
            np.full(len(simple), system.timeline.peak_level), tally["worst_level"][met]
        )
        _reduce(system, state, level)
        mw = system.evaluate(state, level).dense()
        added = mw[:, SYSTEM] - _lost_mw(system, 0 * state, level) * state.any(axis=1)
        order = np.argsort(-np.round(added, 6), kind="stable")
        order = order[np.sort(np.unique(parts.fingerprint(state[order]), return_index=True)[1])]
        order = order[added[order] > ROUNDING_MW]
        probability = np.array([_probability(system, state[at], level[at]) for at in order])
        risk = probability * added[order]
        best = np.argsort(-risk.astype(np.float32), kind="stable")[:_MOST_LISTED]
        state = state[order[best]]
        component = np.arange(len(parts))
        ending = np.array([parts.leaving[component, row][row > 0].sum() for row in state])
        return cls(
            state, level[order[best]], probability[best], mw[order[best]], risk[best], ending
        )


def _lost_mw(system: CompositeSystem, state: np.ndarray, level: np.ndarray) -> np.ndarray:
    found = system.evaluate(state, level)
    return np.append(found.mw[:, SYSTEM], 0.0)[found.row]


def _simple_outages(system: CompositeSystem, ranking: Ranking) -> np.ndarray:
    """Nothing out, and the riskiest of the single outages and of pairs of severe ones."""
    parts = system.components
    down, order = parts.unavailability, ranking.order[parts.worst_state[ranking.order] > 0]
    singles = np.argsort(-down * ranking.curtailed_mw, kind="stable")[:_MOST_LISTED]
    severe = order[: int(np.clip(np.sqrt(1e6 / system.size), 8, 75))]
    double = np.argsort(-down[ranking.pairs].prod(axis=1) * ranking.pair_mw, kind="stable")
    listed = np.column_stack([singles, singles]), ranking.pairs[double[:_MOST_LISTED]]
    pairs = np.concatenate([*listed, severe[np.column_stack(np.triu_indices(len(severe)))]])
    state = system.intact(len(pairs))
    state[np.arange(len(pairs))[:, None], pairs] = parts.worst_state[pairs]
    first = np.sort(np.unique(parts.fingerprint(state), return_index=True)[1])
    state, pairs = state[first], pairs[first]
    lost_mw = _lost_mw(system, state, np.full(len(state), system.timeline.peak_level))
    alone = pairs[:, 0] == pairs[:, 1]
    risk = np.round(lost_mw, 6) * np.where(alone, down[pairs[:, 0]], down[pairs].prod(axis=1))
    best = np.argsort(-risk, kind="stable")[: 2 * _MOST_LISTED]
    return np.concatenate([system.intact(1), state[best[risk[best] > 0]]])


def _reduce(system: CompositeSystem, state: np.ndarray, level: np.ndarray) -> None:
    """Restore elements in turn: those of the network, then units from the smallest up.

    Several are tried at once, and half as many after a miss.
    """
    intact_mw = _lost_mw(system, 0 * state, level)
    needed_mw = intact_mw + _REMAINS * (_lost_mw(system, state, level) - intact_mw) - ROUNDING_MW
    order = np.argsort(system.components.lost_mw.max(axis=1), kind="stable")
    waiting = [order[row[order] > 0] for row in state]
    stride = np.array([max(len(own) // 4, 1) for own in waiting])
    while active := [at for at, own in enumerate(waiting) if len(own)]:
        trial = state[active]
        for row, at in zip(trial, active, strict=True):
            row[waiting[at][: stride[at]]] = 0
        remains = _lost_mw(system, trial, level[active]) >= needed_mw[active]
        for row, at, restored in zip(trial, active, remains, strict=True):
            if restored:
                state[at], waiting[at] = row, waiting[at][stride[at] :]
            elif stride[at] == 1:
                waiting[at] = waiting[at][1:]
            else:
                stride[at] //= 2


def _probability(system: CompositeSystem, state: np.ndarray, level: int) -> float:
    """The chance that at least so many of each kind of twin are out, and the others as deeply."""
    parts, out, chance = system.components, np.flatnonzero(state), 1.0
    season = system.timeline.season[system.timeline.period_of_level[level]]
    for region in system.weather.regions:
        own = np.flatnonzero(state[parts.branch_at[region.branches]])
        if 0 < len(own) <= _MOST_BUNCHED:
            subsets = np.array(list(product((False, True), repeat=len(own))))
            chance *= region.among(own).chain(season, subsets)[-1].sum()
            out = np.setdiff1d(out, parts.branch_at[region.branches[own]])
    kinds = parts.twin[out].tolist()
    for kind, component in dict(zip(kinds, out.tolist(), strict=True)).items():
        down, shares = parts.probability[component, state[component] :].sum(), np.ones(1)
        for _ in range(np.count_nonzero(parts.twin == kind)):
            shares = np.convolve(shares, [1 - down, down])
        chance *= shares[kinds.count(kind) :].sum()
    return chance
