"""Least curtailment for one state, in full detail."""

from dataclasses import dataclass

import numpy as np

from gridrel.network.curtailment.shedding import Shedding
from gridrel.network.curtailment.solver import CurtailmentSolver, States
from gridrel.system.grid import Grid, sum_by

#: Duals below this come from the tie-break.
LEAST_DUAL = 1e-6


@dataclass(frozen=True, eq=False)
class Curtailment:
    """The operating point of one state. Only a phase shifter can leave a flow above its rating.

    Attributes:
        shed_mw, served_mw: By bus. A negative load is generation, and may be spilled.
        price: By bus, the weighted curtailment that one more MW of supply there would save.
        rating_value: By branch, the same for one more MW of rating.
        generation_mw, islanding_mw, overload_mw: The total by cause.
    """

    total_mw: float
    shed_mw: np.ndarray
    served_mw: np.ndarray
    dispatch_mw: np.ndarray
    link_mw: np.ndarray
    flow_mw: np.ndarray
    price: np.ndarray
    rating_value: np.ndarray
    generation_mw: float
    islanding_mw: float
    overload_mw: float


def least_curtailment(
    grid: Grid,
    *,
    on: np.ndarray | None = None,
    link_on: np.ndarray | None = None,
    available_mw: np.ndarray | None = None,
    load_mw: np.ndarray | None = None,
    rating_mw: np.ndarray | None = None,
    cut: np.ndarray | None = None,
    preferred_mw: np.ndarray | None = None,
    shedding: Shedding | None = None,
    transport: bool = False,
) -> Curtailment:
    """Redispatch, and shed the least load that brings every flow within its rating.

    Each island supplies itself. Of equally good answers it takes the one that sheds in proportion
    to load and stays nearest to `preferred_mw` by unit, which is by default the same share of every
    unit. `cut` marks buses whose load is disconnected. Whatever is not given is as in the grid.
    """
    units, branches, links, buses = grid.units, grid.branches, grid.links, len(grid.buses)
    out = np.zeros(len(branches), bool) if on is None else ~on
    available_mw = units.capacity_mw if available_mw is None else available_mw
    load_mw = grid.buses.load_mw if load_mw is None else load_mw
    limit_mw = np.append(available_mw, links.capacity_mw * (True if link_on is None else link_on))
    curtailer = CurtailmentSolver.of(
        grid, rating_mw, shedding, transport=transport, loaded=load_mw != 0
    )
    if preferred_mw is not None:
        curtailer = curtailer.preferring(
            limit_mw, np.append(preferred_mw, links.flow_mw), load_mw.sum()
        )
    lost = limit_mw < np.append(units.capacity_mw, links.capacity_mw)
    faulted = np.zeros((1, buses), bool)
    faulted[0, branches.from_bus[out]] = faulted[0, branches.to_bus[out]] = True
    faulted[0, np.append(units.bus, links.to_bus)[lost]] = True
    cut_row = None if cut is None else cut[None]
    state = States(limit_mw[None], out[None], load_mw[None], cut=cut_row, faulted=faulted)
    found = curtailer.solve(state, dispatch=True, flows=True)
    dispatch_mw, link_mw = np.split(found.dispatch_mw[0], [len(units)])
    flow_mw = found.flow_mw[0]
    arriving = np.concatenate([dispatch_mw, link_mw, -link_mw, flow_mw, -flow_mw])
    ends = (units.bus, links.to_bus, links.from_bus, branches.to_bus, branches.from_bus)
    shed_mw = found.shed_mw.sum(axis=0)
    spilling = sum_by(np.concatenate(ends), arriving, buses)
    total, short, isolated = found.total_mw[0], found.short_mw[0], found.isolated_mw[0]
    price, value = found.price.sum(axis=0), found.rating_value.sum(axis=0)
    value = shared_by_twins(grid, curtailer.columns.rating, value, ~out) if not transport else value
    return Curtailment(
        float(total),
        shed_mw,
        np.where(load_mw < 0, spilling, load_mw - shed_mw),
        dispatch_mw,
        link_mw,
        flow_mw,
        np.where(abs(price) > LEAST_DUAL, price, 0.0),
        np.where(value > LEAST_DUAL, value, 0.0),
        float(short),
        float(max(isolated - short, 0.0)),
        float(total - isolated) if total - isolated > LEAST_DUAL else 0.0,
    )


def shared_by_twins(
    grid: Grid, rating_mw: np.ndarray, value: np.ndarray, on: np.ndarray | bool = True
) -> np.ndarray:
    """Values by branch, evened out over like circuits in parallel, which bind together."""
    branches = grid.branches
    ends = np.sort([branches.from_bus, branches.to_bus], axis=0)
    alike = (
        *ends,
        branches.x_pu * branches.tap,
        branches.shift_rad,
        rating_mw,
        np.ones_like(value) * on,
    )
    group = np.unique(np.column_stack(alike), axis=0, return_inverse=True)[1].ravel()
    return (sum_by(group, value, 0) / np.bincount(group))[group]
