"""Importance sampling of the states of units, ties and load near the edge of loss.

A group of areas is short if its generation and imports fall below its load. Tilting every
variable's odds by exp(−θ × the MW that it gives the group) moves the group's mean margin to zero.
States come from a mixture of such tilts, of tilts half as strong, and of none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.analytical.decomposition import clusters_of
from gridrel.adequacy.analytical.state_sets import Clusters
from gridrel.adequacy.commitment.records import CommittedUnits
from gridrel.adequacy.load_points import LoadPoints
from gridrel.probability.importance_sampling import (
    Tilts,
    density_ratios,
    saddle_point,
    systematic,
    tilted,
)

_CLUSTERS = 200

#: Tilts are sought between these multiples of one over the largest unit's MW.
_WEAKEST, _STRONGEST = 1e-3, 30.0

#: Of the tilted states, the share that the strong tilts give.
_STRONG = 0.7


class Drawn(NamedTuple):
    """Arrays by sample. `state` is by (sample, unit and then tie). Weights are 1 on average."""

    point: np.ndarray
    state: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True, eq=False)
class Variables:
    """The independent parts of a state.

    Attributes:
        probability: By (unit and then tie, state).
        load_mw: By (cluster, area), with the capacity that is on maintenance.
    """

    committed: CommittedUnits
    probability: np.ndarray
    clusters: Clusters
    load_mw: np.ndarray

    @classmethod
    def of(
        cls, committed: CommittedUnits, given_need: np.ndarray, points: LoadPoints
    ) -> "Variables":
        """`given_need` has the probabilities of the committed units."""
        parts = given_need, committed.ties.probability
        width = max(part.shape[1] for part in parts)
        probability = np.vstack([np.pad(p, ((0, 0), (0, width - p.shape[1]))) for p in parts])
        planned_mw = (
            (committed.scale.max(axis=0) - committed.scale)
            * committed.state_mw[:, 0]
            @ committed.in_area
        )
        label = points.clusters(_CLUSTERS, planned_mw)
        means = points.merged(label)
        load_mw = means.net_mw + planned_mw[means.pattern]
        return cls(committed, probability, clusters_of(points, label), load_mw)

    @cached_property
    def unit_mw(self) -> np.ndarray:
        """By (unit, state)."""
        return self._wide(
            self.committed.state_mw[:, :-1] * self.committed.scale.max(axis=0)[:, None]
        )

    @cached_property
    def tie_mw(self) -> np.ndarray:
        """By (direction, tie, state). No tie counts for more than all load."""
        most_mw = np.abs(self.load_mw).sum(axis=1).max()
        return self._wide(np.minimum(self.committed.ties.state_mw, most_mw).transpose(2, 0, 1))

    def inward(self, groups: np.ndarray) -> np.ndarray:
        """By (direction, tie, group), whether the tie leads into a group given by area."""
        ties = self.committed.ties
        tails = groups.T[ties.ends.ravel()[[ties.arc, ties.arc ^ 1]]]
        return tails[::-1] & ~tails

    def worth_mw(self, group: np.ndarray) -> np.ndarray:
        """By (variable, state), what it gives a group."""
        own_mw = self.unit_mw * group[self.committed.units["area"], None]
        return np.vstack([own_mw, (self.tie_mw * self.inward(group[None])).sum(axis=0)])

    def shortfall(self, group: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Probability, and what adds to a group's shortfall: of the variables, and of the load."""
        hours = self.clusters.hours
        return [
            (self.probability, -self.worth_mw(group)),
            (hours[None] / hours.sum(), (self.load_mw @ group)[None]),
        ]

    def edge_tilt(self, group: np.ndarray) -> float:
        """The tilt that brings a group's mean margin nearest to zero."""
        weakest, strongest = np.array([_WEAKEST, _STRONGEST]) / self.unit_mw.max(initial=1e-3)
        return max(saddle_point(self.shortfall(group), lambda _: 0.0, strongest), weakest)

    def _wide(self, values: np.ndarray) -> np.ndarray:
        more = self.probability.shape[1] - values.shape[-1]
        return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, more)])


@dataclass(frozen=True, eq=False)
class StateSampler:
    """The mixture: tilts of the variables and of the load, with shares. The first is none."""

    variables: Variables
    tilts: tuple[Tilts, ...]
    share: np.ndarray

    @classmethod
    def of(cls, variables: Variables, plain: float) -> "StateSampler":
        """The share `plain` is not tilted. Half the rest goes by the groups' risk, half evenly."""
        groups = np.zeros(variables.load_mw[:1].shape, bool)
        tilt, share = np.zeros(1), np.ones(1)
        if plain < 1:
            groups = np.unique(list(_weak_groups(variables)), axis=0)
            edge = np.array([variables.edge_tilt(group) for group in groups])
            logs = np.array(
                [
                    sum(tilted(p, theta * mw)[1] for p, mw in variables.shortfall(group))
                    for group, theta in zip(groups, edge, strict=True)
                ]
            )
            risk = np.exp(logs - logs.max())
            each = (1 - plain) * (risk / risk.sum() + 1 / len(groups)) / 2
            groups, tilt = (
                np.vstack([groups[:1], groups, groups]),
                np.concatenate([[0.0], edge, edge / 2]),
            )
            share = np.concatenate([[plain], _STRONG * each, (1 - _STRONG) * each])
        parts = zip(*map(variables.shortfall, groups), strict=True)
        tilts = (Tilts.of(own[0][0], tilt[:, None, None] * [mw for _, mw in own]) for own in parts)
        return cls(variables, tuple(tilts), share)

    def draw(self, rng: np.random.Generator, count: int) -> Drawn:
        """So many states, in random order."""
        clusters, source = (
            self.variables.clusters,
            rng.permutation(systematic(rng, self.share, count)),
        )
        state, load = (np.zeros((count, len(tilts.true)), np.int64) for tilts in self.tilts)
        logs = np.sum(
            [
                tilts.draw(rng.random(own.shape), source, own)
                for tilts, own in zip(self.tilts, (state, load), strict=True)
            ],
            axis=0,
        )
        cluster = load[:, 0]
        low_h, high_h = clusters.running_h[clusters.first[[cluster, cluster + 1]]]
        member = np.searchsorted(clusters.running_h, rng.uniform(low_h, high_h), "right") - 1
        point = clusters.members[np.minimum(member, clusters.first[cluster + 1] - 1)]
        return Drawn(point, state, 1 / (density_ratios(logs) @ self.share))


def _weak_groups(variables: Variables) -> Iterator[np.ndarray]:
    """Each area, and the weakest group that grows from it by always adding the worst neighbour.

    A group is the weaker, the fewer standard deviations its margin at peak load is above zero.
    """
    in_area, units = variables.committed.in_area, len(variables.unit_mw)
    shares, unit_mw = variables.probability[:units], variables.unit_mw
    mean_mw = (shares * unit_mw).sum(axis=1)
    variance = ((shares * unit_mw**2).sum(axis=1) - mean_mw**2).clip(0.0) @ in_area
    margin_mw = mean_mw @ in_area - variables.load_mw
    tie_mw = (variables.probability[units:] * variables.tie_mw).sum(axis=2)

    def safety(groups: np.ndarray) -> np.ndarray:
        imports_mw = np.einsum("wt,wtg->g", tie_mw, variables.inward(groups))
        least_mw = (margin_mw @ groups.T).min(axis=0) + imports_mw
        return least_mw / np.sqrt(groups @ variance + 1e-9)

    singles = np.eye(in_area.shape[1], dtype=bool)
    for group in singles:
        chain = [group]
        while not chain[-1].all():
            larger = singles[~chain[-1]] | chain[-1]
            chain.append(larger[safety(larger).argmin()])
        yield group
        yield chain[safety(np.array(chain)).argmin()]
