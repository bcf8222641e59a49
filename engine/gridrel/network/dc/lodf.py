"""Line outage distribution factors (LODF): the one low-rank update for several outages at once.

An outage of the branches M acts like transfers t across them that each carries all by itself:
(I − H_MM)·t = f_M, and the flows become f + H·t, where column m of H holds the branches' shares
of a transfer across m (Preston, 1997, (9.6) and (9.7); Güler, Gross and Liu, 2007).

Where the outages split an island, I − H_MM is singular. The ties of `put_ties_last` are then left
in, so that it is not: they carry nothing once each part is balanced.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.kernels.lanes import LANES, blend
from gridrel.network.dc.flow import DcFactor, DcModel
from gridrel.network.dc.ptdf import ptdf_column
from gridrel.network.sparse.ldl import solve_ldl

#: The most numbers that a thread keeps of H, however large the network.
_KEPT_VALUES = 2**20

#: The branches whose angles stay in the nearest cache while each lane is read in turn.
_STRETCH = 64

#: With a smaller pivot, I − H_MM is taken as singular.
SINGULAR = 1e-12


class OutageUpdate(NamedTuple):
    """One thread's update of one factor, with the columns of H that it used last.

    Attributes:
        held: The branch whose column each slot holds, or -1.
        slot: The slot of each outage at hand.
        cursor: The slot that was filled last.
        system: I − H_MM, and its inverse to the right of it.
    """

    columns: np.ndarray
    held: np.ndarray
    slot_of: np.ndarray
    slot: np.ndarray
    cursor: np.ndarray
    system: np.ndarray
    transfer: np.ndarray
    angle: np.ndarray


def kept_columns(branch_count: int) -> int:
    """How many columns of H are worth keeping for outages that recur."""
    return max(min(_KEPT_VALUES // max(branch_count, 1), branch_count), 1)


def empty_update(model: DcModel, most_out: int, slots: int = 0) -> OutageUpdate:
    """An update for up to `most_out` outages at a time, which keeps at least `slots` columns."""
    count, slots = len(model.from_bus), max(slots, most_out + 1, LANES)
    return OutageUpdate(
        np.empty((slots, count)),
        np.full(slots, -1),
        np.zeros(count, np.int64),
        np.zeros(most_out, np.int64),
        np.zeros(1, np.int64),
        np.empty((most_out, 2 * most_out)),
        np.empty(most_out),
        np.empty(len(model.pattern.order)),
    )


def lodf(columns: np.ndarray, out: np.ndarray) -> np.ndarray | None:
    """H·(I − H_MM)⁻¹ by (branch, outage), for real or complex H by (outage, branch).

    None where negative reactances leave the network without an answer.
    """
    size = len(out)
    system = np.empty((size, 2 * size), columns.dtype)
    found = _invert(columns, np.arange(size), out, system, SINGULAR)
    return columns.T @ system[:, size:] if found else None


@inner_kernel
def set_outages(
    model: DcModel, factor: DcFactor, out: np.ndarray, update: OutageUpdate, least_pivot: float
) -> bool:
    """Prepare the update for outages that split no island. False if a pivot is too small."""
    for at in range(len(out)):
        update.slot[at] = update.slot_of[out[at]]
        if update.held[update.slot[at]] != out[at]:
            update.slot[at] = _fetch(model, factor, out, at, update)
    return _invert(update.columns, update.slot, out, update.system, least_pivot)


@inner_kernel
def update_flows(update: OutageUpdate, out: np.ndarray, flow: np.ndarray) -> None:
    """After `set_outages`, turn flows with those branches in into flows with them out."""
    size = len(out)
    for row in range(size):
        transfer = 0.0
        for at in range(size):
            transfer += update.system[row, size + at] * flow[out[at]]
        update.transfer[row] = transfer
    for at in range(size):
        column, transfer = update.columns[update.slot[at]], update.transfer[at]
        for branch in range(len(flow)):
            flow[branch] += transfer * column[branch]
    for at in range(size):
        flow[out[at]] = 0.0


@inner_kernel
def update_ptdf_row(
    model: DcModel, factor: DcFactor, update: OutageUpdate, out: np.ndarray, branch: int
) -> None:
    """After `set_outages`, leave a branch's PTDF in `update.angle`, by step.

    It is the branch's own row plus the rows of the outages, each times its LODF: one solve.
    """
    keep_loops_plain()
    angle, size = update.angle, len(out)
    for step in range(len(angle)):
        angle[step] = 0.0
    angle[model.from_step[branch]] = factor.susceptance[branch]
    angle[model.to_step[branch]] = -factor.susceptance[branch]
    for at in range(size):
        share = 0.0
        for row in range(size):
            share += update.columns[update.slot[row], branch] * update.system[row, size + at]
        angle[model.from_step[out[at]]] += share * factor.susceptance[out[at]]
        angle[model.to_step[out[at]]] -= share * factor.susceptance[out[at]]
    solve_ldl(model.pattern, factor.lower, factor.pivot, angle)


@inner_kernel
def _fetch(model: DcModel, factor: DcFactor, out: np.ndarray, at: int, update: OutageUpdate) -> int:
    """Compute the column of one outage, in the oldest slot that none of the others is using."""
    keep_loops_plain()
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


@inner_kernel
def fetch_together(
    model: DcModel, factor: DcFactor, branches: np.ndarray, update: OutageUpdate, x: np.ndarray
) -> None:
    """Compute the columns of up to `LANES` branches in one pass over the factor.

    `x` is scratch, with `LANES` numbers for each bus.
    """
    start, later = model.pattern.start, model.pattern.later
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


@compact_kernel
def _invert(
    columns: np.ndarray, slot: np.ndarray, out: np.ndarray, system: np.ndarray, least_pivot: float
) -> bool:
    """Gauss-Jordan elimination of [I − H_MM | I] with row pivoting."""
    keep_loops_plain()
    size = len(out)
    for row in range(size):
        for at in range(size):
            system[row, size + at] = 1.0 if row == at else 0.0
            system[row, at] = system[row, size + at] - columns[slot[at], out[row]]
    for step in range(size):
        best = step
        for row in range(step + 1, size):
            if abs(system[row, step]) > abs(system[best, step]):
                best = row
        pivot = system[best, step]
        if not abs(pivot) > least_pivot:
            return False
        for at in range(step, 2 * size):
            system[best, at], system[step, at] = system[step, at], system[best, at] / pivot
        for row in range(size):
            if row != step:
                multiple = system[row, step]
                for at in range(step, 2 * size):
                    system[row, at] -= multiple * system[step, at]
    return True
