"""DC power flow on a sparse LDLᵀ factor of the susceptance matrix.

A branch carries b·(θ_from − θ_to − shift), with b = base / (X·tap) in MW per radian. The first bus
of each island is tied to ground, so it takes up whatever the island's injections leave over.
Angles are held by step of elimination: a bus's angle is `angle[model.pattern.step[bus]]`.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.network.sparse.ldl import factorize_ldl, solve_ldl
from gridrel.network.sparse.ordering import SparsityPattern, symbolic_factorization
from gridrel.network.topology import label_islands
from gridrel.system.grid import Grid

_GROUND_MW_PER_RAD = 1e3


class DcModel(NamedTuple):
    """What stays the same in every state. Kernels take it whole."""

    pattern: SparsityPattern
    from_bus: np.ndarray
    to_bus: np.ndarray
    from_step: np.ndarray
    to_step: np.ndarray
    susceptance: np.ndarray
    shift_rad: np.ndarray


class DcFactor(NamedTuple):
    """The factor of one state, which `factorize` overwrites. Solves only read it.

    Attributes:
        susceptance: By branch, and zero for one that is off.
        island: Each bus's island.
        pivot: The reciprocals of D.
    """

    susceptance: np.ndarray
    island: np.ndarray
    lower: np.ndarray
    pivot: np.ndarray


def dc_model(grid: Grid) -> DcModel:
    """The model of a grid."""
    branches = grid.branches
    ends = branches.from_bus, branches.to_bus
    pattern = symbolic_factorization(len(grid.buses), *ends)
    from_step, to_step = (pattern.step[end].astype(np.uint32) for end in ends)
    susceptance = grid.base_mva / (branches.x_pu * branches.tap)
    return DcModel(pattern, *ends, from_step, to_step, susceptance, branches.shift_rad)


def empty_factor(model: DcModel) -> DcFactor:
    """Room for `factorize`."""
    buses, entries = len(model.pattern.order), len(model.pattern.later)
    return DcFactor(
        np.empty(len(model.from_bus)), np.empty(buses, np.int64), np.empty(entries), np.empty(buses)
    )


@compact_kernel
def factorize(model: DcModel, on: np.ndarray, factor: DcFactor) -> int:
    """Factor the network of the branches that are on, and return its number of islands.

    Returns 0 if a pivot vanishes, which only negative reactances can bring about.
    """
    keep_loops_plain()
    pattern, lower, pivot = model.pattern, factor.lower, factor.pivot
    count = label_islands(model.from_bus, model.to_bus, on, factor.island)
    grounded = 0
    for bus in range(len(pivot)):
        pivot[pattern.step[bus]] = 0.0
        if factor.island[bus] == grounded:
            pivot[pattern.step[bus]] = _GROUND_MW_PER_RAD
            grounded += 1
    for entry in range(len(lower)):
        lower[entry] = 0.0
    for branch in range(len(on)):
        b = factor.susceptance[branch] = model.susceptance[branch] if on[branch] else 0.0
        pivot[model.from_step[branch]] += b
        pivot[model.to_step[branch]] += b
        lower[pattern.entry[branch]] -= b
    return count if factorize_ldl(pattern, lower, pivot) else 0


@compact_kernel
def solve_flows(
    model: DcModel, factor: DcFactor, injection_mw: np.ndarray, angle: np.ndarray, flow: np.ndarray
) -> None:
    """Fill `flow` with MW by branch for injections by bus, phase shifters included."""
    for bus in range(len(angle)):
        angle[model.pattern.step[bus]] = injection_mw[bus]
    for branch in range(len(flow)):
        if model.shift_rad[branch] != 0.0:
            pushed = factor.susceptance[branch] * model.shift_rad[branch]
            angle[model.from_step[branch]] += pushed
            angle[model.to_step[branch]] -= pushed
    solve_ldl(model.pattern, factor.lower, factor.pivot, angle)
    for branch in range(len(flow)):
        across = angle[model.from_step[branch]] - angle[model.to_step[branch]]
        flow[branch] = factor.susceptance[branch] * (across - model.shift_rad[branch])
