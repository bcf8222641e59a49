"""DC flows after several simultaneous outages, from the factor of the network before them.

An outage of the branches M acts like transfers t across them that each carries all by itself:
(I − H_MM)·t = f_M, and the flows become f + H·t, where column m of H holds the branches' shares
of a transfer across m (Preston, 1997, (9.6) and (9.7); Güler, Gross and Liu, 2007).

Where the outages split an island, I − H_MM is singular. Topology tells which of them to leave in
so that it is not: they join the parts as a tree, and carry nothing once each part is balanced.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.kernels.lanes import LANES, aligned_zeros, blend
from gridrel.network.dc.flow import DcFactor, DcModel, DcNetwork, ptdf_column
from gridrel.network.topology import islands, join

#: The most numbers that a thread keeps of H, however large the network.
_KEPT_VALUES = 2**20

#: The branches whose angles stay in the nearest cache while each lane is read in turn.
_STRETCH = 64

_LEAST_PIVOT = 1e-12


class Update(NamedTuple):
    """One thread's room for updates of one factor, with the columns of H that it used last.

    Attributes:
        held: The branch whose column each slot holds, or -1.
        slot: The slot of each outage at hand.
        cursor: The slot that is filled next.
    """

    columns: np.ndarray
    held: np.ndarray
    slot_of: np.ndarray
    slot: np.ndarray
    cursor: np.ndarray
    system: np.ndarray
    angle: np.ndarray
    lanes: np.ndarray


def kept_columns(branch_count: int) -> int:
    """How many columns of H an `Update` keeps."""
    return max(min(_KEPT_VALUES // max(branch_count, 1), branch_count), 1)


def empty_update(model: DcModel, most_out: int, slots: int | None = None) -> Update:
    """Room for up to `most_out` outages at a time."""
    count = len(model.from_bus)
    slots = max(kept_columns(count) if slots is None else slots, most_out + 1, LANES)
    return Update(
        np.empty((slots, count)),
        np.full(slots, -1),
        np.zeros(count, np.int64),
        np.zeros(most_out, np.int64),
        np.zeros(1, np.int64),
        np.empty((most_out, most_out + 1)),
        np.empty(len(model.pattern.order)),
        aligned_zeros(len(model.pattern.order) * LANES),
    )


@kernel
def put_ties_last(
    model: DcModel, island: np.ndarray, count: int, out: np.ndarray, parent: np.ndarray
) -> int:
    """Move to the end of `out` the branches to leave in, and return how many others there are.

    `island` and `count` are those after the outages; `parent` is int64 scratch by bus.
    """
    for part in range(count):
        parent[part] = part
    others = len(out)
    for at in range(len(out) - 1, -1, -1):
        if join(parent, island[model.from_bus[out[at]]], island[model.to_bus[out[at]]]):
            others -= 1
            out[at], out[others] = out[others], out[at]
    return others


@kernel
def remove_branches(
    model: DcModel,
    factor: DcFactor,
    out: np.ndarray,
    before: np.ndarray,
    update: Update,
    flow: np.ndarray,
) -> bool:
    """Fill `flow` from the flows `before`, for distinct outages that split no island.

    Returns False where negative reactances leave the network without an answer.
    """
    columns, slot, system, size = update.columns, update.slot, update.system, len(out)
    for at in range(size):
        slot[at] = update.slot_of[out[at]]
        if update.held[slot[at]] != out[at]:
            slot[at] = _fetch(model, factor, out, at, update)
    for row in range(size):
        for at in range(size):
            system[row, at] = (1.0 if row == at else 0.0) - columns[slot[at], out[row]]
        system[row, size] = before[out[row]]
    if not _eliminate(system, size):
        return False
    for branch in range(len(flow)):
        flow[branch] = before[branch]
    for at in range(size):
        column, transfer = columns[slot[at]], system[at, size]
        for branch in range(len(flow)):
            flow[branch] += transfer * column[branch]
    for at in range(size):
        flow[out[at]] = 0.0
    return True


@kernel
def _fetch(model: DcModel, factor: DcFactor, out: np.ndarray, at: int, update: Update) -> int:
    """Compute the column of one outage, in the oldest slot that none of the others is using."""
    slot, busy = update.cursor[0], True
    while busy:
        slot, busy = (slot + 1) % len(update.held), False
        for other in out:
            busy = busy or update.held[slot] == other
    branch = out[at]
    update.cursor[0], update.held[slot], update.slot_of[branch] = slot, branch, slot
    ends = model.from_bus[branch], model.to_bus[branch]
    ptdf_column(model, factor, ends[0], ends[1], update.angle, update.columns[slot])
    return slot


@kernel
def fetch_together(model: DcModel, factor: DcFactor, branches: np.ndarray, update: Update) -> None:
    """Compute the columns of up to `LANES` branches in one pass over the factor."""
    start, later, x = model.pattern.start, model.pattern.later, update.lanes
    for at in range(len(x)):
        x[at] = 0.0
    for at in range(len(branches)):
        x[model.from_step[branches[at]] * LANES + at] = 1.0
        x[model.to_step[branches[at]] * LANES + at] = -1.0
    for step in range(len(factor.pivot)):
        own, reached = step * LANES, False
        for lane in range(LANES):
            reached |= x[np.uint64(own + lane)] != 0.0
        if reached:
            for entry in range(start[step], start[step + 1]):
                other = later[entry] * LANES
                blend(x, other, 0.0, (other, own), (1.0, -factor.lower[entry]))
            blend(x, own, 0.0, (own,), (factor.pivot[step],))
    for step in range(len(factor.pivot) - 1, -1, -1):
        own = step * LANES
        for entry in range(start[step], start[step + 1]):
            blend(x, own, 0.0, (own, later[entry] * LANES), (1.0, -factor.lower[entry]))
    for branch in branches:
        slot = (update.cursor[0] + 1) % len(update.held)
        update.cursor[0], update.held[slot], update.slot_of[branch] = slot, branch, slot
    lanes, count = np.uint64(LANES), len(factor.susceptance)
    for top in range(0, count, _STRETCH):
        for at in range(len(branches)):
            column, lane_of = update.columns[update.slot_of[branches[at]]], x[at:]
            for row in range(np.uint64(top), np.uint64(min(top + _STRETCH, count))):
                first, second = model.from_step[row] * lanes, model.to_step[row] * lanes
                column[row] = factor.susceptance[row] * (lane_of[first] - lane_of[second])


@kernel
def _eliminate(system: np.ndarray, size: int) -> bool:
    """Gauss-Jordan elimination with row pivoting. The answer ends up in column `size`."""
    for step in range(size):
        best = step
        for row in range(step + 1, size):
            if abs(system[row, step]) > abs(system[best, step]):
                best = row
        pivot = system[best, step]
        if not abs(pivot) > _LEAST_PIVOT:
            return False
        for at in range(step, size + 1):
            system[best, at], system[step, at] = system[step, at], system[best, at] / pivot
        for row in range(size):
            if row != step:
                multiple = system[row, step]
                for at in range(step, size + 1):
                    system[row, at] -= multiple * system[step, at]
    return True


def flows_without(
    network: DcNetwork, out: np.ndarray, flow_mw: np.ndarray, update: Update | None = None
) -> np.ndarray:
    """The flows with some branches out, from the flows of the same injections with them in.

    The injections must balance in every island that the outages leave. Distribution factors are
    updated in the same way, as the flows of a transfer. NaN stands for no answer.
    """
    model, on = network.model, network.on.copy()
    out = np.unique(np.asarray(out, np.int64))
    out = out[on[out]]
    on[out] = False
    count, island = islands(len(network.island), model.from_bus, model.to_bus, on)
    others = put_ties_last(model, island, count, out, np.empty_like(island))
    flow, update = np.empty(len(on)), update or empty_update(model, len(out), 0)
    if not remove_branches(model, network.factor, out[:others], flow_mw, update, flow):
        return np.full(len(on), np.nan)
    return flow * on
