"""The grid of MW for the many capacity tables of one study."""

import math
from dataclasses import replace

import numpy as np

from gridrel.probability.unit_states import Grid, UnitStates, choose_grid, round_step

#: Outages less likely than this are dropped, which keeps short-term tables short.
LEAST_PROBABILITY = 1e-40

#: The most additions of a unit to a level in one table, and the most levels.
_MOST_WORK = 2e7
_MOST_LEVELS = 1e5
_MOST_LISTED = 5000

#: Standard deviations, and largest units, beyond which outages are all dropped.
_REACH = 14


def finest_grid(units: UnitStates, scale: np.ndarray) -> Grid:
    """The grid for a few tables: exact if at all affordable."""
    return replace(choose_grid(units, np.atleast_2d(scale)), floor=LEAST_PROBABILITY)


def working_grid(units: UnitStates, scale: np.ndarray, effort: float = 1.0) -> Grid:
    """The grid for hundreds of tables: exact if that is quick, and otherwise rounded."""
    finest = finest_grid(units, scale)
    largest = units.scaled(np.atleast_2d(scale).max(axis=0))
    reach_mw = largest.outage_mw.max(axis=1, initial=0)
    if not reach_mw.any():
        return finest
    distinct = 1 + (np.diff(np.sort(largest.outage_mw, axis=1)) > 0).sum(axis=1)
    if finest.sparse and np.log(distinct).sum() <= math.log(_MOST_LISTED * effort):
        return finest
    spread_mw = _REACH * (math.sqrt(largest.variance.sum()) + reach_mw.max())
    span_mw = min(reach_mw.sum(), largest.mean_outage_mw.sum() + spread_mw)
    least_mw = span_mw / (effort * min(_MOST_WORK / np.count_nonzero(reach_mw), _MOST_LEVELS))
    if not finest.sparse and finest.step_mw >= least_mw:
        return finest
    return Grid(round_step(least_mw), LEAST_PROBABILITY)
