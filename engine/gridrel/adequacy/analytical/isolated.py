"""The exact risk of areas that stand alone."""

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
    AreaIndices,
)
from gridrel.adequacy.load_points import LoadPoints
from gridrel.model.schema import ROUNDING_MW


def isolated(
    levels: CapacityLevels, points: LoadPoints, joint: np.ndarray, arcs: int
) -> AreaIndices:
    """Without ties the areas are independent at any one load, so their probabilities multiply."""
    short = _first_enough(levels, points.net_mw, points.pattern)
    risk, crossing = np.minimum(levels.below[short], 1.0), levels.crossing[short]
    shortfall_mw = points.net_mw * levels.below[short] - levels.moment_mw[short]
    before = _first_enough(levels, points.net_mw[points.source], points.pattern[points.target])
    earlier, later = np.minimum(levels.below[before], 1.0), risk[points.target]
    chance = np.column_stack([_any(risk), risk[:, joint].prod(axis=1), risk])
    loss = np.zeros((MEASURES, chance.shape[1]))
    loss[HOURS], loss[DAYS] = points.hours @ chance, points.peak_days @ chance
    loss[ENERGY, FIRST_AREA:] = points.hours @ shortfall_mw
    loss[ENERGY, SYSTEM] = loss[ENERGY, FIRST_AREA:].sum()
    loss[EVENTS, FIRST_AREA:] = points.hours @ crossing
    loss[EVENTS, SYSTEM] = points.hours @ _decisive(crossing, 1 - risk)
    loss[EVENTS, JOINT] = points.hours @ _decisive(crossing[:, joint], risk[:, joint])
    rises = (
        _any(np.maximum(earlier, later)) - _any(earlier),
        later[:, joint].prod(axis=1) - np.minimum(earlier, later)[:, joint].prod(axis=1),
        np.maximum(later - earlier, 0.0),
    )
    loss[EVENTS] += points.frequency @ np.column_stack(rises)
    return AreaIndices.exact(loss, np.zeros(arcs))


def _first_enough(levels: CapacityLevels, load_mw: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """By (point, area), the first level that serves the load."""
    found = np.zeros(load_mw.shape, np.int64)
    for row in np.unique(pattern):
        at = np.flatnonzero(pattern == row)
        for area in range(load_mw.shape[1]):
            low, high = levels.bottom[row, area], levels.top[row, area]
            needed_mw = load_mw[at, area] - ROUNDING_MW
            found[at, area] = low + np.searchsorted(levels.level[low:high], needed_mw)
    return found


def _any(risk: np.ndarray) -> np.ndarray:
    """1 − Π(1 − risk) for each row, without losing small risks."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-risk).sum(axis=1))


def _decisive(crossing: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each row, the sum of each area's frequency times the product of `others` elsewhere."""
    ones = np.ones((len(others), 1))
    before = np.cumprod(np.hstack([ones, others[:, :-1]]), axis=1)
    after = np.cumprod(np.hstack([ones, others[:, :0:-1]]), axis=1)[:, ::-1]
    return (crossing * before * after).sum(axis=1)
