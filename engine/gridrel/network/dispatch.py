"""Merit-order dispatch of the units that have no given output."""

import numpy as np

from gridrel.network.state import State
from gridrel.system.grid import Grid, sum_by


def dispatch(
    grid: Grid, state: State, island: np.ndarray, extra_mw: np.ndarray, *, by_cost: bool = True
) -> np.ndarray:
    """The outputs of a state, with the blank ones set to meet what each island still needs.

    In merit order, units of equal cost are loaded alike and a blank cost counts as zero.
    Without `by_cost` all are loaded alike, in proportion to what they have available.
    """
    units, free = grid.units, np.isnan(state.output_mw) & state.unit_on
    output = np.where(state.unit_on, np.nan_to_num(state.output_mw), 0.0)
    drawn = state.load_mw * state.supplied + extra_mw - grid.link_injection_mw(state.link_on)
    need = sum_by(island, drawn - grid.at_buses(output), 0)
    cost = np.nan_to_num(units.running_cost) if by_cost else np.zeros(len(units))
    for part in np.unique(island[units.bus[free]]):
        own = free & (island[units.bus] == part)
        high = state.available_mw[own]
        low = np.clip(units.min_output_mw[own], 0.0, high)
        output[own] = merit_order(cost[own], low, high, need[part])
    return output


def merit_order(cost: np.ndarray, low: np.ndarray, high: np.ndarray, need: float) -> np.ndarray:
    """Commit the cheapest units that cover a need, and load them cheapest first above `low`."""
    rank = np.unique(cost, return_inverse=True)[1]
    capacity = sum_by(rank, high, 0)
    committed = (np.cumsum(capacity) - capacity < need)[rank]
    low, span = low * committed, (high - low) * committed
    if low.sum() > need:
        return low * (need / low.sum()) if need > 0 else low
    room = sum_by(rank, span, 0)
    taken = np.clip(need - low.sum() - (np.cumsum(room) - room), 0.0, room)
    return low + span * np.divide(taken, room, out=np.zeros(len(room)), where=room > 0)[rank]
