"""Least curtailment as a textbook linear program, which shares no code with the engine's solver."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components


def reference_curtailment(grid, on, available_mw, load_mw, rating_mw, weight=1.0, transport=False):
    """The least weighted curtailment. Unknowns: output, shed load, link flow, flow, angle."""
    branches, links, buses = grid.branches, grid.links, len(grid.buses)
    eye = sparse.eye_array(buses, format="csc")
    leaving = (eye[:, branches.from_bus] - eye[:, branches.to_bus])[:, np.flatnonzero(on)]
    linked = eye[:, links.to_bus] - eye[:, links.from_bus]
    susceptance = (grid.base_mva / (branches.x_pu * branches.tap))[on]
    rows = [[eye[:, grid.units.bus], eye, linked, -leaving, 0 * eye]]
    right = [load_mw]
    if not transport and on.any():
        by_angle = -sparse.diags_array(susceptance) @ leaving.T
        rows.append([None, None, None, sparse.eye_array(on.sum()), by_angle])
        right.append(-susceptance * branches.shift_rad[on])
    free = np.full(buses, np.inf)
    island = connected_components(leaving @ leaving.T)[1]
    free[np.unique(island, return_index=True)[1]] = 0.0
    low = [0 * available_mw, np.minimum(load_mw, 0), -links.capacity_mw, -rating_mw[on], -free]
    high = [available_mw, np.maximum(load_mw, 0), links.capacity_mw, rating_mw[on], free]
    cost = [0 * available_mw, weight * (load_mw > 0), np.zeros(len(links) + on.sum() + buses)]
    found = linprog(
        np.concatenate(cost),
        A_eq=sparse.block_array(rows),
        b_eq=np.concatenate(right),
        bounds=np.column_stack([np.concatenate(low), np.concatenate(high)]),
    )
    return found.fun if found.success else None
