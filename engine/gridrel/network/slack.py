"""Reference buses, and the participation factors of a single or distributed slack."""

import numpy as np

from gridrel.network.balance import Balanced
from gridrel.system.grid import Grid, sum_by


def reference_buses(grid: Grid, point: Balanced) -> np.ndarray:
    """A bus per island: of its largest unit at a slack bus, else of its largest that regulates."""
    units, buses = grid.units, grid.buses
    reference = np.empty(point.island_count, np.int64)
    reference[point.island] = np.arange(len(buses))
    rising = units.by_size[point.state.unit_on[units.by_size]]
    at = units.bus[rising]
    regulates = buses.may_regulate[at] & (units.capacity_mw[rising] > 0)
    for chosen in (at, at[regulates], at[buses.is_slack[at]]):
        reference[point.island[chosen]] = chosen
    return reference


def slack_shares(
    grid: Grid, point: Balanced, reference: np.ndarray, *, distributed: bool
) -> np.ndarray:
    """Each unit's share of its island's slack.

    It goes by available capacity: over the units that run if `distributed`, else over those of
    the reference bus.
    """
    state, bus = point.state, grid.units.bus
    part = point.island[bus]
    weight = np.maximum(state.available_mw, 1e-9) * state.unit_on
    running = distributed & (state.output_mw > 0)
    spread = sum_by(part, running * weight, point.island_count)[part] > 0
    weight *= np.where(spread, running, bus == reference[part])
    total = sum_by(part, weight, point.island_count)[part]
    return np.divide(weight, total, out=np.zeros(len(bus)), where=total > 0)
