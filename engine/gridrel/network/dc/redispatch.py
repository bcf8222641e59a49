"""The least move of generation that brings DC flows within their limits."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gridrel.network.dc import DcNetwork
from gridrel.system.grid import Grid

#: What an MW of overload costs, far above any slope of the objective.
_PENALTY = 1e4

#: The weight of the range of costs, beside a weight of 1 on the move that makes the answer unique.
#: Scaling the move down instead makes the active-set solver cycle.
_COST_WEIGHT = 100.0

_TOLERANCE_MW = 1e-5
_ADDED_AT_ONCE = 20
_MOST_WATCHED = 200
_MOST_ITERATIONS = 5000


def redispatch(
    grid: Grid,
    network: DcNetwork,
    flow_mw: np.ndarray,
    limit_mw: np.ndarray,
    room_mw: tuple[np.ndarray, np.ndarray],
    cost: np.ndarray | None = None,
    check: Callable[[], None] = lambda: None,
) -> np.ndarray:
    """The change of each unit, between the bounds `room_mw`, with a sum of zero in each island.

    It minimizes Σ change² / range, after Σ cost·change if there are costs. Overload that no move
    can clear is made as small as it can be. Only branches that turn out to matter get a row of
    distribution factors.
    """
    low, high = room_mw
    change = np.zeros(len(low))
    movable = np.flatnonzero(high - low > _TOLERANCE_MW)
    movable = movable[np.argsort(grid.units.name_rank[movable])]
    watched: list[int] = []
    rows: list[np.ndarray] = []
    bus, still = grid.units.bus[movable], network.flows(np.zeros(len(grid.buses)))
    while len(movable) and len(watched) < _MOST_WATCHED:
        check()
        over = abs(flow_mw + network.flows(grid.at_buses(change)) - still) - limit_mw
        over[watched] = 0.0
        worst = np.lexsort((grid.branches.name_rank, -over))[:_ADDED_AT_ONCE]
        if not (added := worst[over[worst] > _TOLERANCE_MW].tolist()):
            break
        watched += added
        rows += [network.ptdf_row(branch)[bus] for branch in added]
        flow, limit = flow_mw[watched], limit_mw[watched]
        found = _solve(
            np.array(rows),
            (-limit - flow, limit - flow),
            network.island[bus],
            (low[movable], high[movable]),
            np.zeros(len(movable)) if cost is None else cost[movable],
        )
        if found is None:
            break
        change[movable] = found
    return change


def _solve(
    factors: np.ndarray,
    margins: tuple[np.ndarray, np.ndarray],
    island: np.ndarray,
    bounds: tuple[np.ndarray, np.ndarray],
    cost: np.ndarray,
) -> np.ndarray | None:
    """A quadratic program in shares of each unit's range, with two overload columns per row."""
    import highspy

    span, (count, units) = bounds[1] - bounds[0], factors.shape
    size, spread = span.mean(), np.ptp(cost)
    weight, members = span / size, island == np.unique(island)[:, None]
    solver: Any = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("qp_iteration_limit", _MOST_ITERATIONS)
    width, none = units + 2 * count, np.zeros(len(members))
    lower = np.concatenate([bounds[0] / span, np.zeros(2 * count)])
    solver.addVars(width, lower, np.concatenate([bounds[1] / span, np.full(2 * count, np.inf)]))
    slopes = _COST_WEIGHT * (cost - cost.min()) / (spread or 1.0) * weight
    solver.changeColsCost(width, np.arange(width), np.append(slopes, [_PENALTY] * 2 * count))
    matrix = np.zeros((count + len(members), width))
    matrix[:, :units] = np.vstack([factors, members]) * weight
    matrix[:count, units:] = np.hstack([np.eye(count), -np.eye(count)])
    row, column = np.nonzero(abs(matrix) > 1e-9)
    sides = (np.append(margin / size, none) for margin in margins)
    starts = np.searchsorted(row, np.arange(len(matrix)))
    solver.addRows(len(matrix), *sides, len(row), starts, column, matrix[row, column])
    curvature = np.append(weight, np.ones(2 * count))
    diagonal = np.arange(width)
    solver.passHessian(width, width, 1, diagonal, diagonal, curvature)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.clip(np.array(solver.getSolution().col_value[:units]) * span, *bounds)
