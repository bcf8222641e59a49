"""The capacity levels of areas and ties, in flat arrays that kernels can index."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridrel.kernels import inner_kernel
from gridrel.probability.capacity_table import CapacityTable
from gridrel.system.ties import Ties

#: The lowest levels of an area are dropped while their total probability is below this.
_NEGLIGIBLE = 1e-30


class CapacityLevels(NamedTuple):
    """The variables are the areas, then the ties. Each has rising levels, then an end mark.

    Attributes:
        bottom, top: By (maintenance pattern, variable), where its levels begin and its end mark.
        level: An area's capacity in MW, or the number of a tie's state.
        below: The probability of any lower level.
        crossing: How often per hour an area's capacity falls below the level.
        moment_mw: The sum of capacity × probability over the lower levels.
    """

    bottom: np.ndarray
    top: np.ndarray
    level: np.ndarray
    probability: np.ndarray
    below: np.ndarray
    crossing: np.ndarray
    moment_mw: np.ndarray


def capacity_levels(
    tables: Sequence[np.ndarray], table_of: np.ndarray, ties: Ties
) -> CapacityLevels:
    """From the `area_levels` of capacity tables, and which of them holds by (pattern, area)."""
    parts = list(tables)
    for tie, count in enumerate(ties.state_count):
        parts.append(_levels(np.arange(count), ties.probability[tie, :count], np.zeros(count)))
    edges = np.cumsum([0, *(part.shape[1] for part in parts)], dtype=np.int64)
    tie_parts = np.tile(len(tables) + np.arange(len(ties)), (len(table_of), 1))
    part_of = np.hstack([table_of, tie_parts])
    return CapacityLevels(edges[part_of], edges[part_of + 1] - 1, *np.hstack(parts))


def area_levels(table: CapacityTable) -> np.ndarray:
    """The five arrays of `CapacityLevels` for one table."""
    kept = np.flatnonzero((table.probability > 0) & (table.cumulative > _NEGLIGIBLE))[::-1]
    crossing = np.append(table.cumulative_frequency, 0.0)[kept + 1]
    return _levels(np.maximum(table.capacity_mw[kept], 0.0), table.probability[kept], crossing)


def _levels(level: np.ndarray, probability: np.ndarray, crossing: np.ndarray) -> np.ndarray:
    levels = np.zeros((5, len(level) + 1))
    levels[0] = np.append(level, np.inf)
    levels[1, :-1], levels[3, :-1] = probability, crossing
    levels[2, 1:], levels[4, 1:] = np.cumsum(probability), np.cumsum(probability * level)
    return levels


@inner_kernel
def first_at_least(values: np.ndarray, low: int, high: int, wanted: float) -> int:
    """The first position in [low, high) of rising values that reaches `wanted`, else `high`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low
