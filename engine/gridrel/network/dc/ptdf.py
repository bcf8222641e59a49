"""Power transfer distribution factors (PTDF), a column or a row at a time."""

import numpy as np

from gridrel.kernels import compact_kernel
from gridrel.network.dc.flow import DcFactor, DcModel
from gridrel.network.sparse.ldl import solve_ldl


@compact_kernel
def ptdf_column(
    model: DcModel, factor: DcFactor, source: int, sink: int, angle: np.ndarray, flow: np.ndarray
) -> None:
    """Fill `flow` with each branch's share of a transfer from one bus to another.

    A sink of -1 is the first bus of the source's island.
    """
    for step in range(len(angle)):
        angle[step] = 0.0
    angle[model.pattern.step[source]] = 1.0
    if sink >= 0:
        angle[model.pattern.step[sink]] -= 1.0
    solve_ldl(model.pattern, factor.lower, factor.pivot, angle)
    for branch in range(len(flow)):
        across = angle[model.from_step[branch]] - angle[model.to_step[branch]]
        flow[branch] = factor.susceptance[branch] * across


@compact_kernel
def ptdf_row(
    model: DcModel, factor: DcFactor, branch: int, angle: np.ndarray, row: np.ndarray
) -> None:
    """Fill `row` with a branch's MW per MW sent from each bus to the first bus of its island."""
    for step in range(len(angle)):
        angle[step] = 0.0
    angle[model.from_step[branch]] = factor.susceptance[branch]
    angle[model.to_step[branch]] = -factor.susceptance[branch]
    solve_ldl(model.pattern, factor.lower, factor.pivot, angle)
    for bus in range(len(row)):
        row[bus] = angle[model.pattern.step[bus]]
