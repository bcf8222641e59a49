"""Going through the states of the branches, and adding up what the convolutions find."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Progress
from gridrel.studies.probabilistic_flow.distributions import Distributions, Overloads
from gridrel.studies.probabilistic_flow.joint import added_risk
from gridrel.studies.probabilistic_flow.maxgen import ratio
from gridrel.studies.probabilistic_flow.outages import BranchStates, Outaged
from gridrel.studies.probabilistic_flow.separation import Separation
from gridrel.studies.probabilistic_flow.unloading import Unloading
from gridrel.system.grid import sum_by

_STATES_PER_BATCH = 8

#: Joint distributions: at least, at most, and the most joint distributions × units.
_JOINTS = (32, 200, 1e5)


@dataclass(frozen=True, eq=False)
class OverloadRisk:
    """What all states of the branches come to.

    Attributes:
        state, way, probability, excess_mw, shed_mw: By overload, given its state. The last is what
            the heuristic sheds for it at the load of the MaxGen case.
        pairs, pair_mw: By entry of the load shedding table: its way, unit and load, and the
            expected MW shed and taken off the way at the load of the MaxGen case.
        splits, separation_mw: By state, whether it splits the network and the EDNS that this adds.
        collapses: By state, whether its MaxGen case has no AC flow.
        separation: LOLP and EDNS by (level, place).
    """

    flows: Distributions
    states: BranchStates
    state: np.ndarray
    way: np.ndarray
    probability: np.ndarray
    excess_mw: np.ndarray
    shed_mw: np.ndarray
    pairs: np.ndarray
    pair_mw: np.ndarray
    splits: np.ndarray
    collapses: np.ndarray
    separation_mw: np.ndarray
    separation: np.ndarray
    bus_separation_mw: np.ndarray

    @classmethod
    def of(cls, flows: Distributions, states: BranchStates, progress: Progress) -> OverloadRisk:
        """Steps 7 to 26."""
        system = flows.factors.system
        separation = Separation.of(system, flows.sums)
        intact = separation.added(system.zones(states.sets[0]))
        task = partial(_survey_some, flows, states, separation, intact, progress)
        count, parts = -(-len(states) // _STATES_PER_BATCH), []
        by_place, by_bus = 0 * intact[0], 0 * intact[1]
        with batches(task, count, progress) as results:
            for done, found in enumerate(results, start=1):
                progress.report(done / count, "Convolving the flows in each state of the branches")
                by_place, by_bus = by_place + found.pop("places"), by_bus + found.pop("buses")
                parts.append(found)
        joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        joined["pairs"], joined["pair_mw"] = _merged(joined["pairs"], joined["pair_mw"])
        return cls(flows, states, **joined, separation=by_place, bus_separation_mw=by_bus)

    @cached_property
    def weight(self) -> np.ndarray:
        """The weight of each overload's state."""
        return self.states.weight[self.state]

    def by_way(self, values: np.ndarray) -> np.ndarray:
        """The mean over the states of a quantity by overload."""
        return sum_by(self.way, self.weight * values, 2 * len(self.flows.factors.of_units))

    def worst(self, values: np.ndarray, group: np.ndarray) -> np.ndarray:
        """The overload with the highest value in each group, highest first."""
        order = np.argsort(-values, kind="stable")
        return order[np.sort(np.unique(group[order], return_index=True)[1])]

    def outaged(self, state: int) -> Outaged:
        """The factors of a state."""
        return Outaged(self.flows.factors, self.states.sets[state])


def _survey_some(
    flows: Distributions,
    states: BranchStates,
    separation: Separation,
    intact: tuple[np.ndarray, np.ndarray],
    progress: Progress,
    batch: int,
) -> Batch:
    system, parts = flows.factors.system, []
    by_place, by_bus = 0 * intact[0], 0 * intact[1]
    for number in range(len(states))[batch * _STATES_PER_BATCH :][:_STATES_PER_BATCH]:
        state, weight = Outaged(flows.factors, states.sets[number]), states.weight[number]
        found = flows.overloads(state, progress.check)
        relief = Unloading.of(flows, state, found)
        shed_mw = np.zeros(len(found.way))
        shed_mw[np.searchsorted(found.way, relief.way)] = relief.way_mw
        added = intact if state.split is None else separation.added(system.zones(state.out))
        by_place, by_bus = by_place + weight * added[0], by_bus + weight * added[1]
        parts.append(
            {
                "state": np.full(len(found.way), number),
                "way": found.way,
                "probability": found.probability,
                "excess_mw": found.excess_mw,
                "shed_mw": shed_mw,
                "pairs": np.column_stack([relief.way[relief.pairs[:, 0]], relief.pairs[:, 1:]]),
                "pair_mw": weight * relief.expected_mw,
                "splits": np.array([state.split is not None]),
                "collapses": np.array([state.collapses]),
                "separation_mw": added[0][1, system.level, :1],
            }
        )
    joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    joined["pairs"], joined["pair_mw"] = _merged(joined["pairs"], joined["pair_mw"])
    return joined | {"places": by_place, "buses": by_bus}


def _merged(pairs: np.ndarray, pair_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One entry for each way, unit and load."""
    key = np.ravel_multi_index(tuple(pairs.T), tuple(pairs.max(axis=0, initial=0) + 1))
    _, first, entry = np.unique(key, return_index=True, return_inverse=True)
    return pairs[first], np.column_stack([sum_by(entry, own, len(first)) for own in pair_mw.T])


@dataclass(frozen=True, eq=False)
class Heuristic:
    """The transmission risk by the load shedding table.

    Attributes:
        risk: LOLP and EDNS by (level, place).
        pair_mw: By entry of the table, its EDNS at the load level of the indices.
    """

    risk: np.ndarray
    pair_mw: np.ndarray

    @classmethod
    def of(cls, survey: OverloadRisk, progress: Progress) -> Heuristic:
        """Map each way's shedding to the load levels."""
        factors, (way, _, load) = survey.flows.factors, survey.pairs.T
        ways, entry = np.unique(way, return_inverse=True)
        per_mw = _risk_per_mw(survey, ways, progress)
        by_place = np.zeros((len(ways), factors.system.places.shape[1]))
        np.add.at(by_place, (entry, factors.loads.place[load]), survey.pair_mw[:, 0])
        by_place[:, 0] = by_place.sum(axis=1)
        at_load = per_mw[entry, 1, factors.system.level] * survey.pair_mw[:, 0]
        risk, system = np.einsum("wml,wp->mlp", per_mw, by_place), factors.system
        risk[0] = np.minimum(risk[0], 1 - system.table.lolp(system.levels_mw)[:, None])
        return cls(risk, at_load)


def _risk_per_mw(survey: OverloadRisk, ways: np.ndarray, progress: Progress) -> np.ndarray:
    """By way, the LOLP and EDNS by level that one MW of its shedding in the MaxGen case brings.

    The overloads that shed most get a joint distribution, with half kept for the worst of each
    way. They speak for the same way in other states, and all together for the ways without one.
    """
    flows, system = survey.flows, survey.flows.factors.system
    least, most, budget = _JOINTS
    count, shed_mw = (
        int(np.clip(budget / len(system.unit), least, most)),
        survey.weight * survey.shed_mw,
    )
    ranked = np.append(
        survey.worst(shed_mw, survey.way)[: count // 2], np.argsort(-shed_mw, kind="stable")[:count]
    )
    chosen = np.array(list(dict.fromkeys(ranked[shed_mw[ranked] > 0]))[:count], np.int64)
    risk, mapped_mw = np.zeros((len(ways), 2, len(system.levels_mw))), np.zeros((len(ways), 1, 1))
    numbers = np.unique(survey.state[chosen]).tolist()
    for done, number in enumerate(numbers):
        state, own = survey.outaged(number), survey.state == number
        found = Overloads(survey.way[own], survey.probability[own], survey.excess_mw[own])
        relief, weight = Unloading.of(flows, state, found), survey.states.weight[number]
        for at in np.flatnonzero(np.isin(relief.way, survey.way[chosen[own[chosen]]])):
            progress.report(done / len(numbers), "Mapping the shedding to each load level")
            row = np.searchsorted(ways, relief.way[at])
            risk[row] += weight * added_risk(
                flows, relief.rows[at], relief.probability[at], relief.shed_mw[at]
            )
            mapped_mw[row] += weight * relief.way_mw[at]
    return np.where(mapped_mw > 0, ratio(risk, mapped_mw), ratio(risk.sum(axis=0), mapped_mw.sum()))
