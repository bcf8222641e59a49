"""Flows and distribution factors of a state, by a low-rank update of the intact network's."""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import inner_kernel, merged_kernel
from gridrel.network.dc.flow import DcFactor, DcModel, empty_factor, factorize, solve_flows
from gridrel.network.dc.lodf import (
    OutageUpdate,
    empty_update,
    kept_columns,
    set_outages,
    update_flows,
    update_ptdf_row,
)
from gridrel.network.topology import label_islands, put_ties_last

#: With more outages than this, or a smaller pivot, the state is factored afresh.
_MOST_OUT = 16
_LEAST_PIVOT = 1e-5
_MOST_KEPT = 64

#: The entries of `Outaged.counts`.
_ISLANDS, _AFRESH, _REMOVED, _OUT = range(4)


class Intact(NamedTuple):
    """The network with every branch in service, and its `cut_signatures`."""

    model: DcModel
    factor: DcFactor
    signature: np.ndarray


class Outaged(NamedTuple):
    """One state of the network, which `switch` overwrites. `out` has its ties last."""

    on: np.ndarray
    island: np.ndarray
    counts: np.ndarray
    out: np.ndarray
    reduced: np.ndarray
    update: OutageUpdate
    factor: DcFactor


def empty_state(model: DcModel) -> Outaged:
    """A state for `switch` to fill."""
    buses, branches = len(model.pattern.order), len(model.from_bus)
    return Outaged(
        np.ones(branches, bool),
        np.zeros(buses, np.int64),
        np.zeros(4, np.int64),
        np.empty(branches, np.int64),
        np.empty(_MOST_OUT, np.int64),
        empty_update(model, _MOST_OUT, min(kept_columns(branches), _MOST_KEPT)),
        empty_factor(model),
    )


@inner_kernel
def switch(intact: Intact, state: Outaged, out: np.ndarray) -> bool:
    """Take out the branches of a mask. False if negative reactances leave no solution."""
    model, counts, on = intact.model, state.counts, state.on
    changed, outages = counts[_ISLANDS] == 0, 0
    for branch in range(len(out)):
        changed |= on[branch] == out[branch]
    if not changed:
        return True
    for branch in range(len(out)):
        on[branch], state.out[outages] = not out[branch], branch
        outages += out[branch]
    afresh, removed = outages > _MOST_OUT, 0
    if not afresh:
        removed = put_ties_last(intact.signature, state.out[:outages], state.reduced)
        afresh = not set_outages(
            model, intact.factor, state.out[:removed], state.update, _LEAST_PIVOT
        )
    counts[_AFRESH], counts[_REMOVED], counts[_OUT] = afresh, 0 if afresh else removed, outages
    if afresh and factorize(model, on, state.factor) == 0:
        counts[_ISLANDS] = 0
    elif removed < outages:
        counts[_ISLANDS] = label_islands(model.from_bus, model.to_bus, on, state.island)
    else:
        island, last = intact.factor.island, 0
        for bus in range(len(island)):
            state.island[bus] = island[bus]
            last = max(last, island[bus])
        counts[_ISLANDS] = last + 1
    return counts[_ISLANDS] > 0


@merged_kernel
def island_count(state: Outaged) -> int:
    """The number of islands of the state."""
    return state.counts[_ISLANDS]


@inner_kernel
def fill_flows(intact: Intact, state: Outaged, injection_mw: np.ndarray, flow: np.ndarray) -> None:
    """MW by branch, for injections by bus that balance in every island."""
    factor = state.factor if state.counts[_AFRESH] else intact.factor
    solve_flows(intact.model, factor, injection_mw, state.update.angle, flow)
    update_flows(state.update, state.out[: state.counts[_REMOVED]], flow)
    for at in range(state.counts[_OUT]):
        flow[state.out[at]] = 0.0


@inner_kernel
def fill_factors(intact: Intact, state: Outaged, branch: int, sign: float, row: np.ndarray) -> None:
    """`sign` times a branch's MW per MW injected at each bus, up to a constant in each island."""
    model, factor = intact.model, state.factor if state.counts[_AFRESH] else intact.factor
    update_ptdf_row(model, factor, state.update, state.out[: state.counts[_REMOVED]], branch)
    angle, island = state.update.angle, state.island[model.from_bus[branch]]
    for bus in range(len(row)):
        row[bus] = sign * angle[model.pattern.step[bus]] * (state.island[bus] == island)
