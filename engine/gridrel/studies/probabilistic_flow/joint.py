"""From shedding in the MaxGen case to every load level (Preston, steps 12 to 15, 18 and 19).

Shedding to relieve a branch lowers the capacity that can be delivered. That only loses load in
states whose capacity was near the load already, so it takes the joint distribution of the
branch's flow and the system's capacity.
"""

import math

import numpy as np

from gridrel.kernels import kernel
from gridrel.probability.piecewise_quadratic import Terms
from gridrel.studies.probabilistic_flow.distributions import Distributions

#: The points of the grid along flow and along capacity, and those kept free at each edge.
_SHAPE, _MARGIN = np.array([64, 128]), 3

#: The grid reaches to this share of the overload's probability, and of the lowest level's LOLP.
_DEPTH = 1e-4


def added_risk(
    flows: Distributions, row: np.ndarray, probability: np.ndarray, shed_mw: np.ndarray
) -> np.ndarray:
    """The LOLP and the EDNS that relieving one way adds, each by load level: Preston's T(x).

    The arguments are that way's rows of `Unloading`. The grid is too coarse to say where the
    rating lies, so each increment takes the highest flows that have its known probability.
    """
    system = flows.factors.system
    mass, capacity_mw = _joint(flows, row, max(_DEPTH * min(probability[0], 1e-3), 1e-30))
    beyond = np.vstack([np.zeros(len(capacity_mw)), np.cumsum(mass[::-1], axis=0)])
    total = np.maximum.accumulate(beyond.sum(axis=1))
    position = np.interp(np.append(probability, 0.0), total, np.arange(len(total)))
    below = np.minimum(position.astype(int), len(total) - 2)
    beyond = beyond[below] + (position - below)[:, None] * (beyond[below + 1] - beyond[below])
    ending = -np.diff(beyond, axis=0)
    step_mw = capacity_mw[1] - capacity_mw[0]
    short_mw = system.levels_mw[:, None] - np.minimum(capacity_mw, system.capacity_mw)
    after_mw = short_mw[:, None] + np.cumsum(shed_mw)[:, None]
    lost = (
        np.clip(after_mw / step_mw + 0.5, 0, 1) - np.clip(short_mw / step_mw + 0.5, 0, 1)[:, None]
    )
    unserved_mw = np.maximum(after_mw, 0) - np.maximum(short_mw, 0)[:, None]
    return np.maximum([np.tensordot(part, ending) for part in (lost, unserved_mw)], 0.0)


def _joint(flows: Distributions, row: np.ndarray, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """Probability by (flow, capacity), both rising, and the capacity of each column."""
    terms, weights = flows.sums.terms, np.array([row, np.ones(len(row))], float)
    system = flows.factors.system
    rarest = _DEPTH * max(float(system.table.lolp(system.levels_mw[0])), 1e-20)
    depths = depth, min(depth, rarest)
    low, high = np.hstack([flows.sums.bounds(weights[[at]], depths[at])[1:3] for at in (0, 1)])
    step = np.maximum(high - low, 1e-3) / (_SHAPE - 2 * _MARGIN - 1)
    mean = weights @ (terms.likeliest + terms.mean)
    start = _MARGIN + np.clip(np.rint((mean - low) / step), 0, _SHAPE - 2 * _MARGIN).astype(int)
    mass, drift = np.zeros((2, *_SHAPE)), np.zeros(2)
    mass[0, start[0], start[1]] = 1.0
    _add_units(terms, weights / step[:, None], drift, mass)
    return mass[len(row) % 2], mean[1] + (np.arange(_SHAPE[1]) - start[1] - drift[1]) * step[1]


@kernel(_nrt=False, fastmath={"contract"})
def _add_units(terms: Terms, steps: np.ndarray, drift: np.ndarray, mass: np.ndarray) -> None:
    """Convolve by (10.3), back and forth between two grids; `steps` is by (axis, unit) per MW.

    Capacity is interpolated quadratically, which keeps its variance. The grid moves with the
    mean by whole points, and `drift` is what that leaves over.
    """
    rows, columns = mass.shape[1:]
    for unit in range(steps.shape[1]):
        old, new = mass[unit % 2], mass[1 - unit % 2]
        drift[0] += steps[0, unit] * terms.mean[unit]
        drift[1] += steps[1, unit] * terms.mean[unit]
        up, right = math.floor(drift[0] + 0.5), math.floor(drift[1] + 0.5)
        drift[0] -= up
        drift[1] -= right
        for row in range(rows):
            for column in range(columns):
                new[row, column] = 0.0
        for state in range(terms.value.shape[1]):
            y = steps[0, unit] * terms.value[unit, state] - up
            x = steps[1, unit] * terms.value[unit, state] - right
            whole = math.floor(x + 0.5)
            r, first, last = x - whole, max(whole + 1, 0), min(columns + whole - 1, columns)
            for rise in range(math.floor(y), math.floor(y) + 2):
                p = terms.probability[unit, state] * (1 - abs(y - rise))
                if p <= 0 or first >= last:
                    continue
                c0, c1, c2 = p * r * (r + 1) / 2, p * (1 - r * r), p * r * (r - 1) / 2
                for row in range(max(rise, 0), min(rows + rise, rows)):
                    target, source = new[row][first:], old[row - rise][first - whole - 1 :]
                    for at in range(last - first):
                        target[at] += c0 * source[at] + c1 * source[at + 1] + c2 * source[at + 2]
