"""Drawing states of units, ties and load near the edge of loss, with weights that undo the bias.

A group of areas is short if its generation and imports fall below its load. Tilting every
variable's odds by exp(−θ × the MW that it gives the group) moves the group's mean margin to zero.
States come from a mixture of such tilts, of tilts half as strong, and of none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridrel.studies.multi_area.decomposition import clusters_of
from gridrel.studies.multi_area.floor import Plant
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.splitting import Clusters

_CLUSTERS, _HALVINGS = 200, 14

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

    plant: Plant
    probability: np.ndarray
    clusters: Clusters
    load_mw: np.ndarray

    @classmethod
    def of(cls, plant: Plant, given_need: np.ndarray, points: LoadPoints) -> "Variables":
        """`given_need` has the probabilities of the plant's units."""
        parts = given_need, plant.ties.probability
        width = max(part.shape[1] for part in parts)
        probability = np.vstack([np.pad(p, ((0, 0), (0, width - p.shape[1]))) for p in parts])
        planned_mw = (plant.scale.max(axis=0) - plant.scale) * plant.state_mw[:, 0] @ plant.in_area
        label = points.clusters(_CLUSTERS, planned_mw)
        means = points.merged(label)
        load_mw = means.net_mw + planned_mw[means.pattern]
        return cls(plant, probability, clusters_of(points, label), load_mw)

    @cached_property
    def unit_mw(self) -> np.ndarray:
        """By (unit, state)."""
        return self._wide(self.plant.state_mw[:, :-1] * self.plant.scale.max(axis=0)[:, None])

    @cached_property
    def tie_mw(self) -> np.ndarray:
        """By (direction, tie, state). No tie counts for more than all load."""
        most_mw = np.abs(self.load_mw).sum(axis=1).max()
        return self._wide(np.minimum(self.plant.ties.state_mw, most_mw).transpose(2, 0, 1))

    def inward(self, groups: np.ndarray) -> np.ndarray:
        """By (direction, tie, group), whether the tie leads into a group given by area."""
        ties = self.plant.ties
        tails = groups.T[ties.ends.ravel()[[ties.arc, ties.arc ^ 1]]]
        return tails[::-1] & ~tails

    def worth_mw(self, group: np.ndarray) -> np.ndarray:
        """By (variable, state), what it gives a group."""
        own_mw = self.unit_mw * group[self.plant.units["area"], None]
        return np.vstack([own_mw, (self.tie_mw * self.inward(group[None])).sum(axis=0)])

    def tilted(self, group: np.ndarray, tilt: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The variables' and clusters' probabilities, and the log of the mean of the tilt."""
        shares, logs = _tilted(self.probability, -tilt * self.worth_mw(group))
        hours = self.clusters.hours
        load, log = _tilted(hours[None] / hours.sum(), tilt * (self.load_mw @ group)[None])
        return shares, load[0], float(logs.sum() + log[0])

    def edge_tilt(self, group: np.ndarray) -> float:
        """The tilt that brings a group's mean margin nearest to zero."""
        worth_mw, load_mw = self.worth_mw(group), self.load_mw @ group
        low, high = np.array([_WEAKEST, _STRONGEST]) / self.unit_mw.max(initial=1e-3)
        for _ in range(_HALVINGS):
            shares, load, _ = self.tilted(group, tilt := np.sqrt(low * high))
            low, high = (tilt, high) if (shares * worth_mw).sum() > load @ load_mw else (low, tilt)
        return float(low)

    def _wide(self, values: np.ndarray) -> np.ndarray:
        more = self.probability.shape[1] - values.shape[-1]
        return np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, more)])


@dataclass(frozen=True, eq=False)
class Stress:
    """The mixture. Arrays are by tilt, of which the first is none; `groups` also by area."""

    variables: Variables
    groups: np.ndarray
    tilt: np.ndarray
    log_mean: np.ndarray
    share: np.ndarray

    @classmethod
    def of(cls, variables: Variables, plain: float) -> "Stress":
        """The share `plain` is not tilted. Half the rest goes by the groups' risk, half evenly."""
        if plain == 1:
            nowhere = np.zeros(variables.load_mw[:1].shape, bool)
            return cls(variables, nowhere, np.zeros(1), np.zeros(1), np.ones(1))
        groups = np.unique(list(_weak_groups(variables)), axis=0)
        edge = np.array([variables.edge_tilt(group) for group in groups])
        count, groups = len(groups), np.vstack([groups[:1], groups, groups])
        tilt = np.concatenate([[0.0], edge, edge / 2])
        logs = np.array([variables.tilted(*pair)[2] for pair in zip(groups, tilt, strict=True)])
        risk = np.exp(logs[1 : 1 + count] - logs[1 : 1 + count].max())
        each = (1 - plain) * (risk / risk.sum() + 1 / count) / 2
        share = np.concatenate([[plain], _STRONG * each, (1 - _STRONG) * each])
        return cls(variables, groups, tilt, logs, share)

    def draw(self, rng: np.random.Generator, count: int) -> Drawn:
        """So many states, in random order."""
        variables, clusters = self.variables, self.variables.clusters
        source = rng.permutation(systematic(rng, self.share, count))
        state = np.zeros((count, len(variables.probability)), np.int64)
        cluster = np.zeros(count, np.int64)
        for one in np.unique(source):
            rows = np.flatnonzero(source == one)
            shares, load, _ = variables.tilted(self.groups[one], self.tilt[one])
            below = np.cumsum(shares, axis=1)
            draws = rng.random((len(rows), len(shares))) * below[:, -1]
            state[rows] = sum(draws > edge for edge in below.T[:-1])
            cluster[rows] = rng.choice(len(load), len(rows), p=load)
        low_h, high_h = clusters.running_h[clusters.first[[cluster, cluster + 1]]]
        member = np.searchsorted(clusters.running_h, rng.uniform(low_h, high_h), "right") - 1
        point = clusters.members[np.minimum(member, clusters.first[cluster + 1] - 1)]
        logs = -self.tilt * self._margins_mw(state, cluster) - self.log_mean
        return Drawn(point, state, 1 / (np.exp(np.minimum(logs, 600.0)) @ self.share))

    def _margins_mw(self, state: np.ndarray, cluster: np.ndarray) -> np.ndarray:
        """By (sample, tilt)."""
        variables, units = self.variables, len(self.variables.unit_mw)
        unit_mw = variables.unit_mw[np.arange(units), state[:, :units]]
        own_mw = unit_mw @ variables.plant.in_area - variables.load_mw[cluster]
        tie_mw = variables.tie_mw[:, np.arange(state.shape[1] - units), state[:, units:]]
        return own_mw @ self.groups.T + (tie_mw @ variables.inward(self.groups)).sum(axis=0)


def systematic(rng: np.random.Generator, chance: np.ndarray, count: int) -> np.ndarray:
    """So many picks, spread evenly over chances that add up to 1."""
    return np.searchsorted(np.cumsum(chance)[:-1], (np.arange(count) + rng.random()) / count)


def _tilted(probability: np.ndarray, exponent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows of probabilities times exp(exponent), scaled to 1, and the logs of the rows' sums."""
    exponent = np.where(probability > 0, exponent, -np.inf)
    top = exponent.max(axis=1, keepdims=True)
    odds = probability * np.exp(exponent - top)
    total = odds.sum(axis=1, keepdims=True)
    return odds / total, (top + np.log(total))[:, 0]


def _weak_groups(variables: Variables) -> Iterator[np.ndarray]:
    """Each area, and the weakest group that grows from it by always adding the worst neighbour.

    A group is the weaker, the fewer standard deviations its margin at peak load is above zero.
    """
    in_area, units = variables.plant.in_area, len(variables.unit_mw)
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
