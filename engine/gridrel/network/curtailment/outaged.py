"""Flows and distribution factors of a state, by rank-one updates of the intact network's factor.

An outage that would split an island is left in the matrix. Once each island balances, that branch
carries nothing, so the flows are those of the split network.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.network.curtailment.arrays import inner
from gridrel.network.dc.flow import DcFactor, DcModel, empty_factor, factorize, solve
from gridrel.network.topology import label_islands

#: With more outages than this, or a smaller denominator, the state is factored afresh.
_MOST_UPDATES = 16
_LEAST_DENOMINATOR = 1e-5

_UPDATES, _ISLANDS, _AFRESH = 0, 1, 2


class Intact(NamedTuple):
    """The network with every branch in service, and its `cut_signatures`."""

    model: DcModel
    factor: DcFactor
    signature: np.ndarray


class Outaged(NamedTuple):
    """One state of the network, which `switch` overwrites."""

    on: np.ndarray
    island: np.ndarray
    susceptance: np.ndarray
    counts: np.ndarray
    removed: np.ndarray
    reduced: np.ndarray
    gain: np.ndarray
    response: np.ndarray
    angle: np.ndarray
    factor: DcFactor


def empty_state(model: DcModel) -> Outaged:
    """Room for `switch`."""
    buses, branches = len(model.pattern.order), len(model.from_bus)
    return Outaged(
        np.ones(branches, bool),
        np.zeros(buses, np.int64),
        np.empty(branches),
        np.zeros(3, np.int64),
        np.empty(_MOST_UPDATES, np.int64),
        np.empty(_MOST_UPDATES, np.int64),
        np.empty(_MOST_UPDATES),
        np.empty((_MOST_UPDATES, buses)),
        np.empty(buses),
        empty_factor(model),
    )


@inner
def switch(intact: Intact, state: Outaged, out: np.ndarray) -> bool:
    """Take out the branches of a mask. False if negative reactances leave no solution."""
    model, counts = intact.model, state.counts
    changed, outages = counts[_ISLANDS] == 0, 0
    for branch in range(len(out)):
        changed |= state.on[branch] == out[branch]
        outages += out[branch]
    if not changed:
        return True
    for branch in range(len(out)):
        state.on[branch] = not out[branch]
        state.susceptance[branch] = model.susceptance[branch]
    counts[_UPDATES], counts[_AFRESH], split = 0, 0, False
    afresh = outages > _MOST_UPDATES
    for branch in range(len(out)):
        if out[branch] and not afresh:
            done, value = counts[_UPDATES], intact.signature[branch]
            for earlier in range(done):
                value = min(value, value ^ state.reduced[earlier])
            if value == 0:
                split = True
            else:
                state.reduced[done] = value
                afresh = not _remove(intact, state, branch)
    if afresh:
        counts[_UPDATES], counts[_AFRESH] = 0, 1
        counts[_ISLANDS] = factorize(model, state.on, state.factor)
        for branch in range(len(out)):
            state.susceptance[branch] = state.factor.susceptance[branch]
    elif split:
        counts[_ISLANDS] = label_islands(model.from_bus, model.to_bus, state.on, state.island)
    if afresh or not split:
        island, last = (state.factor.island if afresh else intact.factor.island), 0
        for bus in range(len(island)):
            state.island[bus] = island[bus]
            last = max(last, island[bus])
        if not afresh:
            counts[_ISLANDS] = last + 1
    return counts[_ISLANDS] > 0


@kernel(_nrt=False, inline="always")
def island_count(state: Outaged) -> int:
    """The number of islands of the state."""
    return state.counts[_ISLANDS]


@inner
def _remove(intact: Intact, state: Outaged, branch: int) -> bool:
    """Sherman and Morrison: B⁻¹ gains v·vᵀ·b / (1 − b·aᵀv), where v = B⁻¹a."""
    model, done = intact.model, state.counts[_UPDATES]
    response = state.response[done]
    _transfer(intact, state, branch, response)
    across = response[model.from_step[branch]] - response[model.to_step[branch]]
    denominator = 1 - model.susceptance[branch] * across
    state.removed[done], state.gain[done] = branch, model.susceptance[branch] / denominator
    state.susceptance[branch] = 0.0
    state.counts[_UPDATES] += 1
    return abs(denominator) > _LEAST_DENOMINATOR


@inner
def _transfer(intact: Intact, state: Outaged, branch: int, angle: np.ndarray) -> None:
    for step in range(len(angle)):
        angle[step] = 0.0
    angle[intact.model.from_step[branch]], angle[intact.model.to_step[branch]] = 1.0, -1.0
    _solve(intact, state, angle)


@inner
def _solve(intact: Intact, state: Outaged, angle: np.ndarray) -> None:
    model = intact.model
    solve(model, state.factor if state.counts[_AFRESH] else intact.factor, angle)
    for done in range(state.counts[_UPDATES]):
        branch, response = state.removed[done], state.response[done]
        scale = state.gain[done] * (angle[model.from_step[branch]] - angle[model.to_step[branch]])
        for step in range(len(angle)):
            angle[step] += scale * response[step]


@inner
def fill_flows(intact: Intact, state: Outaged, injection_mw: np.ndarray, flow: np.ndarray) -> None:
    """MW by branch, for injections by bus that balance in every island."""
    model, angle, susceptance = intact.model, state.angle, state.susceptance
    for bus in range(len(angle)):
        angle[model.pattern.step[bus]] = injection_mw[bus]
    for branch in range(len(flow)):
        if model.shift_rad[branch] != 0.0:
            angle[model.from_step[branch]] += susceptance[branch] * model.shift_rad[branch]
            angle[model.to_step[branch]] -= susceptance[branch] * model.shift_rad[branch]
    _solve(intact, state, angle)
    for branch in range(len(flow)):
        across = angle[model.from_step[branch]] - angle[model.to_step[branch]]
        flow[branch] = susceptance[branch] * (across - model.shift_rad[branch]) * state.on[branch]


@inner
def fill_factors(intact: Intact, state: Outaged, branch: int, sign: float, row: np.ndarray) -> None:
    """`sign` times a branch's MW per MW injected at each bus, up to a constant in each island."""
    model = intact.model
    _transfer(intact, state, branch, state.angle)
    scale, island = sign * model.susceptance[branch], state.island[model.from_bus[branch]]
    for bus in range(len(row)):
        row[bus] = scale * state.angle[model.pattern.step[bus]] * (state.island[bus] == island)
