"""Kernels on sets of states: splitting them, sampling from them and listing them.

A set is a box: each area's capacity and each tie's state lies in a range of its levels, and load
is any point of one cluster. More capacity or less load never adds to the system's loss, so a box
is acceptable if its lowest corner serves the cluster's highest loads, and all loss if its highest
corner cannot serve the lowest (Doulliez and Jamoulle, 1972).
"""

import math
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.analytical.area_states import StateSpace, Workspace, unserved, visit
from gridrel.adequacy.analytical.capacity_levels import CapacityLevels, first_at_least
from gridrel.kernels import compact_kernel, inner_kernel, wide
from gridrel.network.transport.loss_sharing import LossSharing
from gridrel.network.transport.max_flow import FlowNetwork
from gridrel.probability.streams import uniform

#: Unclassified and worth splitting, unclassified and left to sampling, and all loss.
OPEN, LEFT, LOSS = range(3)

_HALVINGS = 9
_LEAST_ODDS, _MOST_ODDS = -22.0, 10.0


class Clusters(NamedTuple):
    """Arrays by cluster of load points.

    Attributes:
        members: The points of cluster c are `members[first[c]:first[c + 1]]`.
        running_h: The hours a year of all earlier members.
    """

    hours: np.ndarray
    pattern: np.ndarray
    least_mw: np.ndarray
    most_mw: np.ndarray
    first: np.ndarray
    members: np.ndarray
    running_h: np.ndarray


class StateSets(NamedTuple):
    """Arrays by set. `low` and `high` are by (set, variable): levels from the bottom, half open."""

    cluster: np.ndarray
    kind: np.ndarray
    low: np.ndarray
    high: np.ndarray


@compact_kernel
def split(
    net: FlowNetwork,
    space: StateSpace,
    levels: CapacityLevels,
    work: Workspace,
    clusters: Clusters,
    boxes: StateSets,
    parts: StateSets,
    rows: np.ndarray,
    least_share: float,
) -> int:
    """Cut the likelier of an acceptable and a loss set off each box, and list what remains.

    Acceptable sets are dropped. A box whose best cut is below `least_share` stays whole. `rows`
    is room for four rows of levels. Returns the number of parts.
    """
    count, low, high = wide(0), rows[0], rows[1]
    for box in range(len(boxes.kind)):
        cluster = boxes.cluster[box]
        bottom = levels.bottom[clusters.pattern[cluster]]
        for v in range(len(low)):
            low[v], high[v] = bottom[v] + boxes.low[box, v], bottom[v] + boxes.high[box, v]
        good = _corner(net, space, levels, work, clusters.most_mw[cluster], rows, wide(2))
        bad = 0.0
        if good < 0.5 and not space.need_only:
            bad = _corner(net, space, levels, work, clusters.least_mw[cluster], rows, wide(3))
        kind = wide(LEFT)
        if max(good, bad) >= least_share:
            kind = LOSS if bad > good else OPEN
            for v in range(len(low)):
                edge = rows[3, v] + 1 if kind == LOSS else rows[2, v]
                kept, cut = (high, low) if kind == LOSS else (low, high)
                if kept[v] != edge:
                    whole, cut[v] = cut[v], edge
                    count = _put(parts, count, cluster, wide(OPEN), rows, bottom)
                    cut[v], kept[v] = whole, edge
        if kind != OPEN:
            count = _put(parts, count, cluster, kind, rows, bottom)
    return count


@inner_kernel
def _put(
    parts: StateSets, count: int, cluster: int, kind: int, rows: np.ndarray, bottom: np.ndarray
) -> int:
    parts.cluster[count], parts.kind[count] = cluster, kind
    for v in range(len(bottom)):
        parts.low[count, v], parts.high[count, v] = rows[0, v] - bottom[v], rows[1, v] - bottom[v]
    return count + 1


@inner_kernel
def _corner(
    net: FlowNetwork,
    space: StateSpace,
    levels: CapacityLevels,
    work: Workspace,
    load_mw: np.ndarray,
    rows: np.ndarray,
    row: int,
) -> float:
    """Put a low corner that serves the load in row 2, or a high one that does not in row 3.

    Returns the share of the box's probability beyond that corner. All variables first move
    together through equal quantiles, then each goes on alone as far as it can.
    """
    low, high, corner, at, below = rows[0], rows[1], rows[row], work.at, levels.below
    serves = row == 2
    for v in range(len(at)):
        corner[v] = at[v] = high[v] - 1 if serves else low[v]
    if (unserved(net, space, levels, work, load_mw) == 0) != serves:
        return 0.0
    holds, fails = (_MOST_ODDS, _LEAST_ODDS) if serves else (_LEAST_ODDS, _MOST_ODDS)
    for _ in range(_HALVINGS):
        middle = (holds + fails) / 2
        quantile = 1 / (1 + math.exp(-middle))
        for v in range(len(at)):
            at[v] = _quantile(below, low[v], high[v], quantile)
        if (unserved(net, space, levels, work, load_mw) == 0) == serves:
            holds = middle
            for v in range(len(at)):
                corner[v] = at[v]
        else:
            fails = middle
    for v in range(len(at)):
        at[v] = corner[v]
    share, step = 1.0, -1 if serves else 1
    for v in range(len(at) - 1, -1, -1):
        beyond, tries = low[v] - 1 if serves else high[v], 0
        while corner[v] + step != beyond:
            far, near = beyond - step, corner[v] + step
            at[v] = far if tries == 0 else near if tries == 1 else (far + near) >> 1
            tries += 1
            if (unserved(net, space, levels, work, load_mw) == 0) == serves:
                corner[v] = at[v]
            else:
                beyond = at[v]
        at[v] = corner[v]
        inside = below[high[v]] - below[at[v]] if serves else below[at[v] + 1] - below[low[v]]
        share *= inside / (below[high[v]] - below[low[v]])
    return share


@inner_kernel
def _quantile(below: np.ndarray, low: int, high: int, share: float) -> int:
    """The position in [low, high) at which so much of that range's weight is reached."""
    return first_at_least(below, low + 1, high, below[low] + share * (below[high] - below[low])) - 1


@compact_kernel
def visit_states(
    net: FlowNetwork,
    policy: LossSharing,
    space: StateSpace,
    levels: CapacityLevels,
    work: Workspace,
    clusters: Clusters,
    boxes: StateSets,
    running: np.ndarray,
    start: int,
    stop: int,
    sampled: bool,
) -> None:
    """Visit the states from `start` to `stop`, where `running` counts those of the earlier sets.

    Or else sample: `running` then counts hours, and one random state is drawn from each of `stop`
    equal slices of them.
    """
    for number in range(start, stop):
        position, hours = number + 0.5, 1.0
        if sampled:
            hours = running[-1] / stop
            position = (number + uniform(work.stream, 0)) * hours
        box = first_at_least(running, wide(1), len(boxes.kind), position) - 1
        cluster, rest = boxes.cluster[box], int(position - running[box])
        bottom, first = levels.bottom[clusters.pattern[cluster]], clusters.first[cluster]
        for v in range(len(bottom)):
            low, high = bottom[v] + boxes.low[box, v], bottom[v] + boxes.high[box, v]
            if sampled:
                work.at[v] = _quantile(levels.below, low, high, uniform(work.stream, 0))
            else:
                work.at[v], rest = low + rest % (high - low), rest // (high - low)
                hours *= levels.probability[work.at[v]]
        if sampled:
            last = clusters.first[cluster + 1]
            share = (position - running[box]) / (running[box + 1] - running[box])
            point = clusters.members[_quantile(clusters.running_h, first, last, share)]
        else:
            point = clusters.members[first + rest]
            hours *= space.hours[point]
        if hours > 0:
            visit(net, policy, space, levels, work, point, hours, sampled)
