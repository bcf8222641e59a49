"""Decomposition-simulation (Clancy, Gross and Wu, 1983; Singh, Patton and others, 1987).

The likeliest sets of states are split until little is unclassified. Acceptable sets add nothing to
any index. The others are listed state by state where they are small, and else sampled.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.adequacy.analytical.area_states import StateSpace, Workspace, new_workspace
from gridrel.adequacy.analytical.capacity_levels import CapacityLevels
from gridrel.adequacy.analytical.state_sets import (
    LOSS,
    OPEN,
    Clusters,
    StateSets,
    split,
    visit_states,
)
from gridrel.adequacy.area_indices import (
    ENERGY,
    FIRST_AREA,
    MEASURES,
    SYSTEM,
    AreaIndices,
    SetSummary,
    moments,
)
from gridrel.adequacy.areas import SharingPolicy
from gridrel.adequacy.load_points import LoadPoints
from gridrel.probability.batches import Batch, batches
from gridrel.probability.convergence import StoppingRule, converge
from gridrel.probability.progress import Estimate, Progress
from gridrel.probability.streams import generator
from gridrel.system.ties import Ties

#: Splitting stops once the sets still open are this share of the loss sets.
_ENOUGH_SPLIT = 0.25

#: Up to this many states, times the number of areas and ties, are listed rather than sampled.
_MOST_LISTED = 2e6

_MOST_CELLS = 10_000_000
BATCH = 2048
_LISTED_BATCH = 10_000


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The sets that are not known to be acceptable, and what they are sets of."""

    space: StateSpace
    levels: CapacityLevels
    ties: Ties
    policy: SharingPolicy
    clusters: Clusters
    boxes: StateSets

    @classmethod
    def whole(
        cls,
        space: StateSpace,
        levels: CapacityLevels,
        ties: Ties,
        policy: SharingPolicy,
        clusters: Clusters,
    ) -> "Decomposition":
        """All states, in a set for each cluster of load."""
        high = (levels.top - levels.bottom)[clusters.pattern].astype(np.int32)
        count = len(high)
        boxes = StateSets(np.arange(count), np.full(count, OPEN), np.zeros_like(high), high)
        return cls(space, levels, ties, policy, clusters, boxes)

    @cached_property
    def hours(self) -> np.ndarray:
        """The hours a year spent in each set."""
        return self._hours(self.boxes)

    @property
    def loss_h(self) -> float:
        """The hours a year in loss sets, a lower bound on LOLH."""
        return float(self.hours[self.boxes.kind == LOSS].sum())

    def ranges(self, boxes: StateSets, cumulative: np.ndarray) -> np.ndarray:
        """By (set, variable), the step in one of the arrays of `CapacityLevels` across the set."""
        bottom = self.levels.bottom[self.clusters.pattern[boxes.cluster]]
        return cumulative[bottom + boxes.high] - cumulative[bottom + boxes.low]

    def refined(
        self, most_sets: int, least_share: float, progress: Progress, least_h: float = 0.0
    ) -> "Decomposition":
        """With the likeliest open sets split, until few are open or none has `least_h` a year."""
        boxes, hours, width = self.boxes, self.hours, self.boxes.low.shape[1] + 1
        most_sets = min(most_sets, _MOST_CELLS // width)
        net, _, work = new_workspace(self.ties, self.policy)
        given = net, self.space, self.levels, work, self.clusters
        rows, rounds = np.zeros((4, width - 1), np.int64), 0
        while len(hours) < most_sets:
            open_h = np.where(boxes.kind == OPEN, hours, 0.0)
            largest_h = open_h.max(initial=0.0)
            if (
                largest_h <= least_h
                or open_h.sum() < _ENOUGH_SPLIT * hours[boxes.kind == LOSS].sum()
            ):
                break
            chosen = np.flatnonzero(open_h > max(largest_h / 8, least_h))
            room = min(max((most_sets - len(hours)) // width, 50), 200_000 // width**2 + 1)
            chosen = chosen[np.argsort(-open_h[chosen], kind="stable")[:room]]
            parts = _new_boxes(len(chosen) * width, width - 1)
            count = split(*given, _take(boxes, chosen), parts, rows, least_share)
            parts, kept = _take(parts, np.arange(count)), np.delete(np.arange(len(hours)), chosen)
            boxes = StateSets(*map(np.concatenate, zip(_take(boxes, kept), parts, strict=True)))
            hours, rounds = np.concatenate([hours[kept], self._hours(parts)]), rounds + 1
            progress.report(len(hours) / most_sets, "Decomposing the states")
        if not rounds:
            return self
        return replace(self, boxes=_take(boxes, np.lexsort((boxes.cluster, boxes.kind))))

    @cached_property
    def state_counts(self) -> np.ndarray:
        """The number of states in each set."""
        points = np.diff(self.clusters.first)[self.boxes.cluster]
        with np.errstate(over="ignore"):
            return points * (self.boxes.high - self.boxes.low).prod(axis=1, dtype=float)

    def listable(self, effort: float = 1.0) -> bool:
        """Whether the states are few enough to list."""
        return bool(self.state_counts.sum() <= effort * _MOST_LISTED / self.boxes.low.shape[1])

    def listed(self, start: int, stop: int) -> Workspace:
        """The sums over some of the states, each at its exact probability."""
        net, policy, work = new_workspace(self.ties, self.policy)
        running = np.append(0.0, np.cumsum(self.state_counts))
        given = self.space, self.levels, work, self.clusters, self.boxes
        visit_states(net, policy, *given, running, start, min(stop, int(running[-1])), False)
        return work

    def sampled(self, seed: int, batch: int, count: int) -> Workspace:
        """One estimate of the sums over all the sets."""
        net, policy, work = new_workspace(self.ties, self.policy)
        work.stream[0] = generator(seed, batch).integers(2**63)
        if self._running_h[-1] > 0:
            given = self.space, self.levels, work, self.clusters, self.boxes
            visit_states(net, policy, *given, self._running_h, 0, count, True)
        return work

    @cached_property
    def _running_h(self) -> np.ndarray:
        return np.append(0.0, np.cumsum(self.hours))

    def _hours(self, boxes: StateSets) -> np.ndarray:
        return self.clusters.hours[boxes.cluster] * self.ranges(boxes, self.levels.below).prod(
            axis=1
        )


def clusters_of(points: LoadPoints, label: np.ndarray) -> Clusters:
    """The clusters that a label for each point makes."""
    members = np.argsort(label, kind="stable").astype(np.int64)
    first = np.searchsorted(label[members], np.arange(label.max() + 2)).astype(np.int64)
    least_mw, most_mw = (
        bound.reduceat(points.net_mw[members], first[:-1]) for bound in (np.minimum, np.maximum)
    )
    running_h = np.append(0.0, np.cumsum(points.hours[members]))
    pattern = points.pattern[members[first[:-1]]]
    hours = np.bincount(label, points.hours)
    return Clusters(hours, pattern, least_mw, most_mw, first, members, running_h)


def evaluate(
    sets: Decomposition, seed: int, rule: StoppingRule, progress: Progress
) -> tuple[AreaIndices, SetSummary]:
    """List the states of the sets, or else sample them in batches of `BATCH`."""
    loss = sets.boxes.kind == LOSS
    kept = np.array([loss.sum(), (~loss).sum()]), np.array([sets.loss_h, sets.hours[~loss].sum()])
    if sets.listable():
        count = max(-(-int(sets.state_counts.sum()) // _LISTED_BATCH), 1)
        with batches(_Batches(sets, None), count, progress) as results:
            parts = []
            for batch in results:
                parts.append(batch)
                progress.report(len(parts) / count, "Listing the states that may lose load")
        lost, limited_h = (np.sum([p[key] for p in parts], axis=0) for key in ("loss", "limited"))
        return AreaIndices.exact(lost, limited_h), SetSummary(*kept, 0, np.zeros((0, MEASURES)))
    sums, system, eue = np.zeros(1), [], np.zeros(3)

    def add(batch: Batch) -> tuple[Estimate, float]:
        nonlocal sums, eue
        sums = sums + moments(batch["loss"][None], batch["limited"][None])
        system.append(batch["loss"][:, SYSTEM])
        eue += system[-1][ENERGY] ** np.arange(3) if system[-1][ENERGY] else 0.0
        mean = eue[1] / len(system)
        error = np.sqrt(max(eue[2] / len(system) - mean**2, 0.0) / max(len(system) - 1, 1))
        estimate = Estimate("EUE", "MWh/yr", len(system) * BATCH, "states", mean, error)
        return estimate, eue[0] * BATCH / rule.least

    count = converge(_Batches(sets, seed), rule, add, progress)
    places = FIRST_AREA + len(sets.policy.agreements.rank)
    return AreaIndices.sampled(sums, places), SetSummary(*kept, count, np.array(system))


@dataclass(frozen=True)
class _Batches:
    """The task that samples, or with no seed lists."""

    sets: Decomposition
    seed: int | None

    def __call__(self, batch: int) -> Batch:
        if self.seed is None:
            work = self.sets.listed(batch * _LISTED_BATCH, (batch + 1) * _LISTED_BATCH)
        else:
            work = self.sets.sampled(self.seed, batch, BATCH)
        return {"loss": work.sums[:MEASURES], "limited": work.limited_h}


def _new_boxes(count: int, variables: int) -> StateSets:
    return StateSets(*np.zeros((2, count), np.int64), *np.zeros((2, count, variables), np.int32))


def _take(boxes: StateSets, rows: np.ndarray) -> StateSets:
    return StateSets(*(part[rows] for part in boxes))
