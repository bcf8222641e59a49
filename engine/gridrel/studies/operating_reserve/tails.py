"""Cumulative outage tables for hundreds of commitments that differ by a few units.

Only the chance P(x) of an outage of x or more is kept. Adding a unit with states s is then
P'(x) = Σ p_s P(x − x_s), which looks at no larger outage, so a table can end where it likes.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.unit_states import UnitStates

#: A table ends where larger outages are less likely than this.
_LEAST_RISK = 1e-20

#: The exponents tried in Chernoff's bound, times the largest outage of one unit.
_TILTS = np.array([0.1, 0.3, 1.0, 2.0, 4.0, 8.0, 16.0])


class Tail(NamedTuple):
    """The chance of each whole number of steps or more being out, then a zero."""

    installed_mw: float
    step_mw: float
    cumulative: np.ndarray

    def lolp(self, load_mw: Any) -> np.ndarray:
        """P(capacity < load), for loads of any shape. Equality within rounding is served."""
        first_short = (self.installed_mw + ROUNDING_MW - load_mw) / self.step_mw + 1
        return self.cumulative.take(first_short.astype(np.intp), mode="clip")


def tails(
    units: UnitStates, weights: np.ndarray, step_mw: float, check: Callable[[], object]
) -> Iterator[Tail]:
    """A table for each row of factors by (row, unit), where 0 leaves a unit out.

    The rows are the leaves of a binary tree. A unit is added at the highest node whose rows
    agree on it, and only the tables on the path to the present row are kept.
    """
    parts = (weights, units.outage_mw / step_mw, units.probability)
    weights, outage, shares = (np.array(part, dtype=float, order="C") for part in parts)
    largest = np.rint(outage * weights.max(axis=0)[:, None])
    reach, levels = int(largest.max(initial=0)), _levels(largest, shares)
    depth = math.ceil(math.log2(len(weights)))
    path = np.zeros((depth + 3, reach + levels + 1))
    path[:, : reach + 1] = 1.0
    runs = np.zeros((2, len(units)), dtype=np.int64)
    for row, installed_mw in enumerate((weights @ units.top_mw).tolist()):
        check()
        _descend(path, reach, runs, weights, row, outage, shares)
        yield Tail(installed_mw, step_mw, path[0, reach:].copy())


def _levels(steps: np.ndarray, shares: np.ndarray) -> int:
    """How many levels matter, by Chernoff's bound P(x) ≤ E[exp(θ X)] exp(−θ x)."""
    tilts = _TILTS / max(steps.max(initial=0), 1)
    growth = np.log((shares * np.exp(tilts[:, None, None] * steps)).sum(axis=2)).sum(axis=1)
    return int(min(((growth - math.log(_LEAST_RISK)) / tilts).min(), steps.max(axis=1).sum())) + 1


@compact_kernel
def _descend(
    path: np.ndarray,
    reach: int,
    runs: np.ndarray,
    weights: np.ndarray,
    row: int,
    outage: np.ndarray,
    shares: np.ndarray,
) -> None:
    """Build the nodes that begin at a row. `path[h]` is the table of the node of 2^h rows.

    Above the root lie the table of no units and a spare. `runs` holds, for each unit, the first
    row and the row after the last with its present factor.
    """
    rows, root, spare = len(weights), len(path) - 3, len(path) - 1
    for unit in range(weights.shape[1]):
        if runs[1, unit] == row:
            runs[0, unit] = row
            while runs[1, unit] < rows and weights[runs[1, unit], unit] == weights[row, unit]:
                runs[1, unit] += 1
    for height in range(root, -1, -1):
        size = 1 << height
        if row % size:
            continue
        parent, latest = row - row % (2 * size), height + 1
        for unit in range(weights.shape[1]):
            covers = runs[1, unit] >= min(row + size, rows)
            added = runs[0, unit] <= parent and runs[1, unit] >= min(parent + 2 * size, rows)
            if weights[row, unit] > 0 and covers and (height == root or not added):
                target = spare if latest == height else height
                factor = weights[row, unit]
                _add_unit(path[latest], path[target], reach, outage[unit], shares[unit], factor)
                latest = target
        if latest != height:
            old, new = path[latest], path[height]
            for level in range(len(new)):
                new[level] = old[level]


@compact_kernel
def _add_unit(
    old: np.ndarray,
    new: np.ndarray,
    reach: int,
    outage: np.ndarray,
    shares: np.ndarray,
    factor: float,
) -> None:
    """Both tables hold ones up to `reach`, which is no outage. Two states share the first pass."""
    levels, result = len(new) - reach - 2, new[reach + 1 :]
    first = old[reach + 1 - int(np.rint(outage[0] * factor)) :]
    second = old[reach + 1 - int(np.rint(outage[1] * factor)) :]
    share, other = shares[0], shares[1]
    for level in range(levels):
        result[level] = share * first[level] + other * second[level]
    for state in range(2, len(shares)):
        share = shares[state]
        if share > 0:
            first = old[reach + 1 - int(np.rint(outage[state] * factor)) :]
            for level in range(levels):
                result[level] += share * first[level]
