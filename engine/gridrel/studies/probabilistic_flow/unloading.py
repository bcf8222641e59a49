"""Removing overloads with the load shedding table (Preston, steps 10, 11, 16, 17 and 20 to 22).

The way that is likeliest to be overloaded is relieved by one increment, by lowering the unit and
the load whose factors differ most. Other ways that the pair loads are credited with the relief,
as if their overloads came at the same time. That is the heuristic, and why it understates.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gridrel.kernels import compact_kernel, kernel
from gridrel.studies.probabilistic_flow.distributions import Distributions, Overloads, signed
from gridrel.studies.probabilistic_flow.outages import Outaged

#: The ends of the increments as shares of the largest overload: short where it is likely.
_EDGES = np.linspace(0, 1, 17) ** 2

#: Ways and increments below this share of a state's worst are not worth relieving.
_NEGLIGIBLE = 1e-6
_MOST_WAYS = 200

#: A pair with a smaller factor would shed a hundred times the overload.
_LEAST_FACTOR = 0.01


@dataclass(frozen=True, eq=False)
class Unloading:
    """The relief of one state of the branches.

    Attributes:
        rows: The factors by (way, unit), with the credit for placing the shortage.
        probability: By (way, increment), the mean probability of a flow beyond it, by (10.1).
        shed_mw: By (way, increment), what is shed to remove it.
        pairs: By step, the way's position, the unit and the load.
        expected_mw: By step, the expected MW shed, and the expected MW taken off the way.
    """

    way: np.ndarray
    rows: np.ndarray
    probability: np.ndarray
    shed_mw: np.ndarray
    pairs: np.ndarray
    expected_mw: np.ndarray

    @classmethod
    def of(cls, flows: Distributions, state: Outaged, found: Overloads) -> Unloading:
        """Relieve the overloads that were found in a state."""
        system, loads = flows.factors.system, flows.factors.loads
        worst = np.argsort(-found.excess_mw, kind="stable")[:_MOST_WAYS]
        worst = worst[found.excess_mw[worst] > _NEGLIGIBLE * found.excess_mw.max(initial=0.0)]
        way = found.way[worst]
        way = way[np.argsort(system.grid.branches.name_rank[way // 2], kind="stable")]
        of_units, of_loads = (signed(of(way // 2), way) for of in (state.of_units, state.of_loads))
        credit = _shortage_credit(state, way, of_loads) * flows.placed_shortage
        rows, headroom_mw = (
            of_units + credit,
            flows.headroom_mw(state, way) + credit @ system.top_mw,
        )
        rare = max(_NEGLIGIBLE * found.probability.max(initial=0.0), flows.screen)
        reach_mw = np.maximum(flows.sums.bounds(rows, rare)[2] - headroom_mw, 1e-6)
        edges_mw = reach_mw[:, None] * _EDGES
        sums = replace(flows.sums, increments=max(flows.sums.increments // 4, 45), negligible=rare)
        excess_mw = sums.tails(rows, headroom_mw[:, None] + edges_mw)[1]
        probability = np.clip(-np.diff(excess_mw) / np.diff(edges_mw), 0, 1)
        probability = np.minimum.accumulate(probability, axis=1)
        steps = probability.size + len(system.top_mw) + len(loads.load_mw)
        shed_mw, expected_mw = np.zeros(probability.shape), np.empty((steps, 2))
        pairs = np.empty((steps, 3), np.int64)
        count = _relieve(
            (of_units, of_loads),
            (system.top_mw.copy(), loads.load_mw.copy()),
            edges_mw,
            probability,
            rare,
            np.zeros(len(way)),
            np.tile([0, -1, -1], (len(way), 1)),
            (shed_mw, pairs, expected_mw),
        )
        return cls(way, rows, probability, shed_mw, pairs[:count], expected_mw[:count])

    @property
    def way_mw(self) -> np.ndarray:
        """The expected MW shed for each way, at the load of the MaxGen case."""
        return (self.probability * self.shed_mw).sum(axis=1)


def _shortage_credit(state: Outaged, way: np.ndarray, of_loads: np.ndarray) -> np.ndarray:
    """By (way, unit), the relief per MW out if that MW is shed where it helps the way most.

    The factors lower all loads alike, but load that must go anyway may as well go at the top of
    the table. The credit is the mean over the best loads that make up a typical outage.
    """
    system, terms = state.factors.system, state.factors.system.terms
    mean_mw = max(float((terms.most - terms.mean).sum()), 1e-6)
    typical_mw = mean_mw + terms.variance.sum() / mean_mw
    relief_mw = np.empty(len(way))
    _fill_relief(of_loads, state.factors.loads.load_mw, typical_mw, relief_mw)
    island = state.island[system.grid.branches.from_bus[way // 2]]
    reaches = island[:, None] == state.island[system.unit_bus]
    return (np.maximum(relief_mw, 0.0) / typical_mw).astype(np.float32)[:, None] * reaches


@kernel(_nrt=False, fastmath=True)
def _fill_relief(
    of_loads: np.ndarray, load_mw: np.ndarray, shed_mw: float, relief_mw: np.ndarray
) -> None:
    """By way, the most relief from shedding so much. Bisection finds the last load's worth."""
    for way in range(len(of_loads)):
        factors, low, high = of_loads[way], -2.0, 2.0
        for _ in range(22):
            worth, better_mw = (low + high) / 2, 0.0
            for load in range(len(load_mw)):
                better_mw += load_mw[load] * (-factors[load] > worth)
            low, high = (worth, high) if better_mw > shed_mw else (low, worth)
        total_mw = high * shed_mw
        for load in range(len(load_mw)):
            total_mw += load_mw[load] * max(-factors[load] - high, 0.0)
        relief_mw[way] = total_mw


@compact_kernel
def _relieve(
    factors: tuple[np.ndarray, np.ndarray],
    rooms: tuple[np.ndarray, np.ndarray],
    edges_mw: np.ndarray,
    probability: np.ndarray,
    rare: float,
    done_mw: np.ndarray,
    cursor: np.ndarray,
    output: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> int:
    """Fill the output and count the steps. `cursor` is each way's increment, unit and load."""
    (of_units, of_loads), (unit_mw, load_mw), (shed_mw, pairs, expected_mw) = factors, rooms, output
    count, increments = 0, probability.shape[1]
    while count < len(pairs):
        way, p = -1, rare
        for other in range(len(done_mw)):
            at = cursor[other, 0]
            while at < increments and done_mw[other] >= edges_mw[other, at + 1] * (1 - 1e-12):
                at += 1
            cursor[other, 0] = at
            if at < increments and probability[other, at] > p * (1 + 1e-6):
                way, p = other, probability[other, at]
        if way < 0:
            break
        at = cursor[way, 0]
        unit = cursor[way, 1] = _best(of_units[way], unit_mw, 1.0, cursor[way, 1])
        load = cursor[way, 2] = _best(of_loads[way], load_mw, -1.0, cursor[way, 2])
        factor = (
            np.float64(of_units[way, unit] - of_loads[way, load]) if min(unit, load) >= 0 else 0.0
        )
        if factor < _LEAST_FACTOR:
            cursor[way, 0] = increments
            continue
        mw = min((edges_mw[way, at + 1] - done_mw[way]) / factor, unit_mw[unit], load_mw[load])
        unit_mw[unit] -= mw
        load_mw[load] -= mw
        shed_mw[way, at] += mw
        for other in range(len(done_mw)):
            done_mw[other] += mw * max(of_units[other, unit] - of_loads[other, load], 0.0)
        pairs[count, 0], pairs[count, 1], pairs[count, 2] = way, unit, load
        expected_mw[count, 0], expected_mw[count, 1] = p * mw, p * mw * factor
        count += 1
    return count


@compact_kernel
def _best(factors: np.ndarray, room_mw: np.ndarray, sign: float, last: int) -> int:
    """The last choice while it has room, else the highest signed factor that has, else -1."""
    if last >= 0 and room_mw[last] > 0:
        return last
    best, highest = -1, -np.inf
    for at in range(len(factors)):
        if sign * factors[at] > highest + 1e-6 and room_mw[at] > 0:
            best, highest = at, sign * factors[at]
    return best
