"""DC power flow and distribution factors on a sparse LDLᵀ factor of the susceptance matrix.

A branch carries b·(θ_from − θ_to − shift), with b = base / (X·tap) in MW per radian. The first bus
of each island is tied to ground, so it takes up whatever the island's injections leave over.
Angles are held by step of elimination: a bus's angle is `angle[model.pattern.step[bus]]`.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.problems import InputError
from gridrel.network.sparse.ordering import SparsityPattern, symbolic_factorization
from gridrel.network.topology import label_islands
from gridrel.system.grid import Grid

_GROUND_MW_PER_RAD = 1e3

#: A pivot below this share of its column has lost its digits to cancellation.
_LEAST_PIVOT = 1e-9
_NUDGE = 1e-7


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


@kernel
def factorize(model: DcModel, on: np.ndarray, factor: DcFactor) -> int:
    """Factor the network of the branches that are on, and return its number of islands.

    Returns 0 if a pivot vanishes, which only negative reactances can bring about.
    """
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
    return count if _decompose(pattern.start, pattern.later, lower, pivot) else 0


@kernel
def _decompose(start: np.ndarray, later: np.ndarray, lower: np.ndarray, pivot: np.ndarray) -> bool:
    one = np.uint32(1)
    for step in range(len(pivot)):
        if pivot[step] == 0.0:
            return False
        inverse = pivot[step] = 1.0 / pivot[step]
        end = start[step + 1]
        for entry in range(start[step], end):
            row, multiplier = later[entry], lower[entry] * inverse
            if not abs(multiplier) * _LEAST_PIVOT < 1.0:
                return False
            pivot[row] -= multiplier * lower[entry]
            target = np.uint64(start[row])
            for other in range(entry + one, end):
                while later[target] != later[other]:
                    target += one
                lower[target] -= multiplier * lower[other]
            lower[entry] = multiplier
    return True


@kernel
def solve(model: DcModel, factor: DcFactor, angle: np.ndarray) -> None:
    """Turn MW by step into radians by step, in place. Sparse injections cost about half."""
    start, later, lower = model.pattern.start, model.pattern.later, factor.lower
    for step in range(len(angle)):
        value = angle[step]
        if value != 0.0:
            for entry in range(start[step], start[step + 1]):
                angle[later[entry]] -= lower[entry] * value
            angle[step] = value * factor.pivot[step]
    for step in range(len(angle) - 1, -1, -1):
        value = angle[step]
        for entry in range(start[step], start[step + 1]):
            value -= lower[entry] * angle[later[entry]]
        angle[step] = value


@kernel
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
    solve(model, factor, angle)
    for branch in range(len(flow)):
        across = angle[model.from_step[branch]] - angle[model.to_step[branch]]
        flow[branch] = factor.susceptance[branch] * (across - model.shift_rad[branch])


@kernel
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
    solve(model, factor, angle)
    for branch in range(len(flow)):
        across = angle[model.from_step[branch]] - angle[model.to_step[branch]]
        flow[branch] = factor.susceptance[branch] * across


@kernel
def ptdf_row(
    model: DcModel, factor: DcFactor, branch: int, angle: np.ndarray, row: np.ndarray
) -> None:
    """Fill `row` with a branch's MW per MW sent from each bus to the first bus of its island."""
    for step in range(len(angle)):
        angle[step] = 0.0
    angle[model.from_step[branch]] = factor.susceptance[branch]
    angle[model.to_step[branch]] = -factor.susceptance[branch]
    solve(model, factor, angle)
    for bus in range(len(row)):
        row[bus] = angle[model.pattern.step[bus]]


class DcNetwork:
    """One state of the network, factored, for use from Python. Threads may share it."""

    def __init__(self, model: DcModel, on: np.ndarray | None = None) -> None:
        self.model = model
        self.on = np.ones(len(model.from_bus), bool) if on is None else on.copy()
        self.factor = empty_factor(model)
        self.island = self.factor.island
        self.island_count = factorize(model, self.on, self.factor) or self._factorize_nudged()

    def _factorize_nudged(self) -> int:
        """Part reactances that cancel at a bus, as a line's does with its full compensation.

        Where they cancel around a loop instead, any injection drives flows without bound.
        """
        b = self.model.susceptance
        nudged = self.model._replace(susceptance=np.where(b < 0, b * (1 + _NUDGE), b))
        count = factorize(nudged, self.on, self.factor)
        probe = np.random.default_rng(0).random(len(self.island))
        if not count or abs(self.flows(probe) - self.flows(0 * probe)).max() > 0.01 / _NUDGE:
            raise InputError(
                "Negative and positive reactances cancel around a loop, so DC flow has no answer. "
                "Check the negative values of sheet Branches, column X (pu)."
            )
        return count

    def solve(self, injection_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """MW by branch and radians by bus."""
        angle, flow = self._room()
        solve_flows(self.model, self.factor, np.array(injection_mw, float), angle, flow)
        return flow, angle[self.model.pattern.step]

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """MW by branch."""
        return self.solve(injection_mw)[0]

    def transfer(self, source: int, sink: int = -1) -> np.ndarray:
        """A column of distribution factors, by branch: see `ptdf_column`."""
        angle, flow = self._room()
        ptdf_column(self.model, self.factor, int(source), int(sink), angle, flow)
        return flow

    def ptdf_row(self, branch: int) -> np.ndarray:
        """A row of distribution factors, by bus: see `ptdf_row`."""
        angle, row = np.empty((2, len(self.island)))
        ptdf_row(self.model, self.factor, int(branch), angle, row)
        return row

    def _room(self) -> tuple[np.ndarray, np.ndarray]:
        return np.empty(len(self.island)), np.empty(len(self.on))
