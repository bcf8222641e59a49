"""The two-area method: exact, for any ties and any load points (Singh, section 9.4)."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridrel.adequacy.analytical.capacity_levels import CapacityLevels
from gridrel.adequacy.analytical.staircases import FIRST, PLACES, SECOND, Pair, sum_staircases
from gridrel.adequacy.area_indices import DAYS, EVENTS, HOURS, JOINT, MEASURES, SYSTEM, AreaIndices
from gridrel.adequacy.areas import SharingPolicy
from gridrel.adequacy.load_points import LoadPoints
from gridrel.model.problems import InputError
from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Progress
from gridrel.system.ties import Ties

#: The probability below which a tie state is dropped.
_NEGLIGIBLE = 1e-13

_MOST_TIE_STATES = 2000
_LEVELS_PER_BATCH = 1e7


def two_area(
    levels: CapacityLevels,
    points: LoadPoints,
    ties: Ties,
    policy: SharingPolicy,
    joint: np.ndarray,
    progress: Progress,
) -> AreaIndices:
    """The exact outcome, for load points that are all distinct."""
    first = int(policy.agreements.exports_mw[1] > 0)
    order = [first, 1 - first]
    tie_mw, share, moves = _interface(ties)
    net_mw, gross_mw = (np.ascontiguousarray(m[:, order]) for m in (points.net_mw, points.gross_mw))
    contract_mw = float(policy.agreements.exports_mw[first])
    limits = np.ascontiguousarray(tie_mw[:, order])
    pair = Pair(first, policy.proportional, contract_mw, limits, net_mw, gross_mw, points.pattern)
    every, states = np.arange(len(points)), np.arange(len(share))
    found = _sums(levels, pair, _jobs(every, every, states, states), progress.part(0.0, 0.6))
    found = found.reshape(len(points), len(share), MEASURES, PLACES)
    chance, at_point = found[:, :, HOURS], np.einsum("s,psmq->pmq", share, found)
    loss = np.einsum("p,pmq->mq", points.hours, at_point)
    limited_h, loss[DAYS] = loss[DAYS, order].copy(), points.peak_days @ at_point[:, HOURS]

    lower, higher, flow = moves
    both = chance[:, higher]
    if policy.proportional or contract_mw:
        found = _sums(levels, pair, _jobs(every, every, lower, higher), progress.part(0.6, 0.9))
        both = found[:, HOURS].reshape(len(points), len(flow), PLACES)
    differs = chance[:, lower] + chance[:, higher] - 2 * both
    loss[EVENTS] += np.einsum("p,m,pmq->q", points.hours, flow, differs)

    loss[EVENTS] += _load_steps(levels, pair, points, share, at_point[:, HOURS], progress)
    loss = loss[:, [SYSTEM, JOINT, FIRST + first, SECOND - first]]
    if not joint.all():
        loss[:, JOINT] = loss[:, FIRST + joint.argmax()]
    return AreaIndices.exact(loss, limited_h[: ties.arcs])


def _load_steps(
    levels: CapacityLevels,
    pair: Pair,
    points: LoadPoints,
    share: np.ndarray,
    chance: np.ndarray,
    progress: Progress,
) -> np.ndarray:
    """Events a year that load begins. Where both loads move one way, one event holds the other."""
    source, target = points.source, points.target
    stress = pair.net_mw
    if pair.contract_mw:
        stress = np.column_stack([stress, pair.net_mw[:, 0] - pair.gross_mw[:, 0]])
    step, same = stress[target] - stress[source], points.pattern[source] == points.pattern[target]
    same &= ((pair.gross_mw[source] > 0) == (pair.gross_mw[target] > 0)).all(axis=1)
    rising, falling = same & (step >= 0).all(axis=1), same & (step <= 0).all(axis=1)
    both = np.where(rising[:, None], chance[source], chance[target])
    mixed, states = np.flatnonzero(~rising & ~falling), np.arange(len(share))
    jobs = _jobs(target[mixed], source[mixed], states, states)
    found = _sums(levels, pair, jobs, progress.part(0.9, 1.0))[:, HOURS]
    both[mixed] = np.einsum("s,psq->pq", share, found.reshape(len(mixed), len(share), PLACES))
    return points.frequency @ (chance[target] - both)


def _interface(ties: Ties) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, ...]]:
    """The circuits as one: limits and probability by state, and each pair's moves per hour."""
    states: dict[tuple[float, float], float] = {(0.0, 0.0): 1.0}
    moves: dict[tuple[tuple[float, float], tuple[float, float]], float] = {}
    for tie, count in enumerate(ties.state_count):
        own_mw = ties.state_mw[tie, :count, :: -1 if ties.arc[tie] else 1]
        share, rising = ties.probability[tie], ties.probability[tie] * ties.up_rate[tie]
        before, earlier, states, moves = states, moves, defaultdict(float), defaultdict(float)
        for at in range(count):
            for mw, chance in before.items():
                states[_plus(mw, own_mw[at])] += chance * share[at]
                if at + 1 < count:
                    moves[_plus(mw, own_mw[at]), _plus(mw, own_mw[at + 1])] += chance * rising[at]
            for (low, high), flow in earlier.items():
                moves[_plus(low, own_mw[at]), _plus(high, own_mw[at])] += flow * share[at]
        states = {mw: chance for mw, chance in states.items() if chance > _NEGLIGIBLE}
        moves = {m: flow for m, flow in moves.items() if m[0] != m[1] and set(m) <= states.keys()}
        if len(states) > _MOST_TIE_STATES:
            raise InputError(
                f"The ties together have over {_MOST_TIE_STATES:,} states, too many for the exact "
                "two-area method. Choose one of the other methods."
            )
    number = {mw: state for state, mw in enumerate(states)}
    ends = np.array([[number[mw] for mw in move] for move in moves], np.int64).reshape(-1, 2)
    flows = np.array(list(moves.values()))
    return np.array(list(states)), np.array(list(states.values())), (*ends.T, flows)


def _plus(mw: tuple[float, float], more: np.ndarray) -> tuple[float, float]:
    return round(mw[0] + more[0], 7), round(mw[1] + more[1], 7)


def _jobs(
    points: np.ndarray, other_points: np.ndarray, states: np.ndarray, other_states: np.ndarray
) -> np.ndarray:
    """Rows of point, tie state, other point and other tie state, for every combination."""
    parts = np.broadcast_arrays(points[:, None], states, other_points[:, None], other_states)
    return np.stack(parts, axis=2).reshape(-1, 4).astype(np.int64)


@dataclass(frozen=True)
class _Task:
    levels: CapacityLevels
    pair: Pair
    jobs: np.ndarray
    size: int

    def __call__(self, batch: int) -> Batch:
        jobs = self.jobs[batch * self.size : (batch + 1) * self.size]
        sums = np.zeros((len(jobs), MEASURES, PLACES))
        sum_staircases(self.levels, self.pair, jobs, sums, np.zeros((4, 3), np.int64))
        return {"sums": sums}


def _sums(levels: CapacityLevels, pair: Pair, jobs: np.ndarray, progress: Progress) -> np.ndarray:
    size = max(int(_LEVELS_PER_BATCH / (levels.top - levels.bottom)[:, :2].max()), 1)
    parts, count = [np.zeros((0, MEASURES, PLACES))], -(-len(jobs) // size)
    with batches(_Task(levels, pair, jobs, size), count, progress) as results:
        for done, batch in enumerate(results, start=1):
            parts.append(batch["sums"])
            progress.report(done / count, "Combining the two areas")
    return np.concatenate(parts)
