"""The whole linear program in angle form, for the rare state that defeats the quick method."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gridrel.model.problems import InputError
from gridrel.network.curtailment.arrays import Columns, Workspace
from gridrel.network.curtailment.dual_newton import QuadraticProgram
from gridrel.network.dc import DcModel
from gridrel.network.topology import islands


def solve_full_lp(
    model: DcModel, on: np.ndarray, columns: Columns, p: QuadraticProgram, work: Workspace
) -> None:
    """Fill in the solution, flows and duals of the program that is set up, with HiGHS.

    The unknowns are the columns, the flows, their excess over ratings either way, and the angles.
    """
    buses, count, live = len(work.load_mw), len(p.x), np.flatnonzero(on)
    lines, first_link = len(live), len(columns.centre) - len(columns.link_from)

    def placed(bus: np.ndarray, first: int, width: int) -> sparse.csr_array:
        at = first + np.arange(len(bus))
        return sparse.csr_array((np.ones(len(bus)), (bus, at)), shape=(buses, width))

    inject = placed(columns.bus, 0, count) - placed(columns.link_from, first_link, count)
    leave = placed(model.from_bus[live], 0, lines) - placed(model.to_bus[live], 0, lines)
    blocks = [[inject, -leave, -leave, leave, sparse.csr_array((buses, buses))]]
    right = [work.load_mw]
    if not columns.transport:
        reactance = sparse.diags_array(1e3 / model.susceptance[live], shape=(lines, lines))
        blocks.append([None, reactance, reactance, -reactance, -leave.T])
        right.append(-1e3 * model.shift_rad[live])
    rating, none = columns.rating[live], np.zeros(2 * lines)
    reach = np.full(buses, np.inf)
    island = islands(buses, model.from_bus, model.to_bus, on)[1]
    reach[np.unique(island, return_index=True)[1]] = 0.0
    low = np.concatenate([p.low, -rating, none, -reach])
    high = np.concatenate([p.high, rating, none + np.inf, reach])
    cost = np.concatenate([work.cost, np.zeros(lines), none + columns.price_cap, np.zeros(buses)])
    found = linprog(
        cost,
        A_eq=sparse.block_array(blocks, format="csc"),
        b_eq=np.concatenate(right),
        bounds=np.column_stack([low, high]),
    )
    if not found.success:
        raise InputError(
            "A state of the network has no DC power flow. Check sheet Branches for reactances "
            "that are negative or extreme."
        )
    flows = slice(count, count + lines)
    within, over, under = found.x[count : count + 3 * lines].reshape(3, lines)
    p.x[:], work.price[:] = found.x[:count], found.eqlin.marginals[:buses]
    work.flow_mw[:] = work.rating_value[:] = 0.0
    work.flow_mw[live] = within + over - under
    work.rating_value[live] = found.lower.marginals[flows] - found.upper.marginals[flows]
