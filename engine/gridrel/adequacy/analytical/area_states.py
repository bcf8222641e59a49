"""What one state of the areas, ties and load adds to the indices."""

from typing import NamedTuple

import numpy as np

from gridrel.adequacy.analytical.capacity_levels import CapacityLevels
from gridrel.adequacy.area_indices import (
    DAYS,
    ENERGY,
    EVENTS,
    FIRST_AREA,
    HOURS,
    JOINT,
    MEASURES,
    SYSTEM,
)
from gridrel.adequacy.areas import SharingPolicy
from gridrel.adequacy.load_points import LoadPoints
from gridrel.kernels import inner_kernel, kernel
from gridrel.network.transport.loss_sharing import LossSharing, share_losses
from gridrel.network.transport.max_flow import FlowNetwork, add_limiting, flow_network, solve
from gridrel.probability.streams import uniform
from gridrel.system.ties import Ties

#: Further rows of `Workspace.sums`: the events that load begins, and in its first cell what
#: `EVENTS` would get from unit changes if every state that was visited lost load.
LOAD_EVENTS, ALL_SLOPES = MEASURES, MEASURES + 1

#: In a sample, a tie transition that is slower than this per hour is tried only now and then.
_RARE_RATE = 0.02


class StateSpace(NamedTuple):
    """The arrays of `LoadPoints` and `Ties`.

    Attributes:
        need_only: Whether an area counts as short wherever more generation in it would serve
            more load, which is the need for its next unit, and not by the sharing policy.
    """

    net_mw: np.ndarray
    gross_mw: np.ndarray
    hours: np.ndarray
    peak_days: np.ndarray
    pattern: np.ndarray
    first_move: np.ndarray
    source: np.ndarray
    frequency: np.ndarray
    tie_arc: np.ndarray
    tie_mw: np.ndarray
    up_rate: np.ndarray
    down_rate: np.ndarray
    joint: np.ndarray
    need_only: bool


class Workspace(NamedTuple):
    """One thread's state: each variable's position in `CapacityLevels`, and the sums so far."""

    at: np.ndarray
    margin_mw: np.ndarray
    limit_mw: np.ndarray
    lost: np.ndarray
    still_lost: np.ndarray
    sums: np.ndarray
    limited_h: np.ndarray
    stream: np.ndarray


def space_of(
    points: LoadPoints, ties: Ties, joint: np.ndarray, need_only: bool = False
) -> StateSpace:
    """The arrays that kernels read."""
    load = (getattr(points, name) for name in StateSpace._fields[:8])
    rest = ties.arc, ties.state_mw, ties.up_rate, ties.down_rate, joint
    return StateSpace._make((*map(np.ascontiguousarray, (*load, *rest)), need_only))


def new_workspace(ties: Ties, policy: SharingPolicy) -> tuple[FlowNetwork, LossSharing, Workspace]:
    """Everything that one thread's kernels write to."""
    areas = len(policy.agreements.rank)
    lost, still_lost = np.zeros((2, FIRST_AREA + areas), np.bool_)
    work = Workspace(
        np.zeros(areas + len(ties), np.int64),
        np.zeros(areas),
        np.zeros(ties.arcs),
        lost,
        still_lost,
        np.zeros((ALL_SLOPES + 1, FIRST_AREA + areas)),
        np.zeros(ties.arcs),
        np.zeros(1, np.uint64),
    )
    return flow_network(areas, ties.ends), policy.for_thread(), work


@inner_kernel
def unserved(
    net: FlowNetwork,
    space: StateSpace,
    levels: CapacityLevels,
    work: Workspace,
    load_mw: np.ndarray,
) -> float:
    """The MW that the state in `work.at` cannot serve. Flow is needed only if an area is short."""
    areas, least_mw = len(load_mw), 0.0
    for area in range(areas):
        work.margin_mw[area] = levels.level[work.at[area]] - load_mw[area]
        least_mw = min(least_mw, work.margin_mw[area])
    if least_mw >= 0:
        return 0.0
    for arc in range(len(work.limit_mw)):
        work.limit_mw[arc] = 0.0
    for tie in range(len(space.tie_arc)):
        state = int(levels.level[work.at[areas + tie]])
        work.limit_mw[space.tie_arc[tie]] += space.tie_mw[tie, state, 0]
        work.limit_mw[space.tie_arc[tie] ^ 1] += space.tie_mw[tie, state, 1]
    return solve(net, work.margin_mw, work.limit_mw)


@kernel(_nrt=False, inline="always")
def visit(
    net: FlowNetwork,
    policy: LossSharing,
    space: StateSpace,
    levels: CapacityLevels,
    work: Workspace,
    point: int,
    hours: float,
    sampled: bool,
) -> None:
    """Add the state in `work.at` at one load point, standing for so many hours a year.

    More generation never adds to an area's loss. So, all else fixed, a loss event is "this area's
    capacity is below some level", and the steps in `crossing` of the levels that lose add up to its
    frequency. A tie can spread a loss, and one load may rise while another falls: their
    transitions are tried one by one.
    """
    areas, sums, lost, slope = len(work.margin_mw), work.sums, work.lost, 0.0
    for area in range(areas):
        at = work.at[area]
        slope += (levels.crossing[at + 1] - levels.crossing[at]) / levels.probability[at]
    sums[ALL_SLOPES, 0] += hours * slope
    if not _classify(net, policy, space, levels, work, point, hours, lost):
        return
    for place in range(len(lost)):
        if lost[place]:
            sums[HOURS, place] += hours
            sums[EVENTS, place] += hours * slope
            sums[DAYS, place] += hours / space.hours[point] * space.peak_days[point]
    for area in range(areas):
        sums[ENERGY, SYSTEM] += hours * policy.shed_mw[area]
        sums[ENERGY, FIRST_AREA + area] += hours * policy.shed_mw[area]
    for move in range(space.first_move[point], space.first_move[point + 1]):
        _classify(net, policy, space, levels, work, space.source[move], 0.0, work.still_lost)
        events = hours / space.hours[point] * space.frequency[move]
        for place in range(len(lost)):
            if lost[place] and not work.still_lost[place]:
                sums[EVENTS, place] += events
                sums[LOAD_EVENTS, place] += events
    for move in range(2 * len(space.tie_arc)):
        tie, step = move >> 1, 1 - 2 * (move & 1)
        state = int(levels.level[work.at[areas + tie]])
        rate = space.up_rate[tie, state] if step > 0 else space.down_rate[tie, state]
        if sampled and 0 < rate < _RARE_RATE:
            rate = _RARE_RATE if uniform(work.stream, 0) * _RARE_RATE < rate else 0.0
        if rate > 0:
            work.at[areas + tie] += step
            _classify(net, policy, space, levels, work, point, 0.0, work.still_lost)
            work.at[areas + tie] -= step
            for place in range(len(lost)):
                if lost[place] and not work.still_lost[place]:
                    sums[EVENTS, place] += hours * rate


@inner_kernel
def _classify(
    net: FlowNetwork,
    policy: LossSharing,
    space: StateSpace,
    levels: CapacityLevels,
    work: Workspace,
    point: int,
    hours: float,
    lost: np.ndarray,
) -> bool:
    """Mark the places that lose load, and count `hours` for the ties that limit help."""
    short = unserved(net, space, levels, work, space.net_mw[point]) > 0
    if short and not space.need_only:
        if hours > 0:
            add_limiting(net, hours, work.limited_h)
        share_losses(net, policy, work.margin_mw, space.gross_mw[point], work.limit_mw)
    lost[SYSTEM] = lost[JOINT] = short
    for area in range(len(work.margin_mw)):
        own = short and (net.short[area] if space.need_only else policy.shed_mw[area] > 0)
        lost[FIRST_AREA + area] = own
        lost[JOINT] &= own or not space.joint[area]
    return short
