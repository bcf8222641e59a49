"""How each island finds its balance again when it loses units, load or connections.

A shortage is made up by its units in proportion to their headroom, and beyond that by shedding
all its loads alike. A surplus lowers units toward their least output, then toward zero, and then
spills negative loads. An island without a unit is dead. DC links keep their schedules, and are
blocked where an end is dead or cannot follow.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.network.state import State
from gridrel.network.topology import islands
from gridrel.system.grid import Grid

#: An imbalance that is only rounding.
ROUNDING_MW = 1e-6

# The columns of `Balance.sums`.
_NEED, _UP, _DOWN, _BELOW, _DRAWN, _FED, _SOURCES, _ALIVE = range(8)


class Supply(NamedTuple):
    """What `rebalance` reads. `extra_mw` by bus is drawn while it lives, as losses are."""

    unit_bus: np.ndarray
    output_mw: np.ndarray
    low_mw: np.ndarray
    high_mw: np.ndarray
    load_mw: np.ndarray
    extra_mw: np.ndarray
    link_from: np.ndarray
    link_to: np.ndarray
    link_sent_mw: np.ndarray
    link_arriving_mw: np.ndarray


class Balance(NamedTuple):
    """What `rebalance` changes. The caller sets the first three."""

    unit_on: np.ndarray
    link_on: np.ndarray
    supplied: np.ndarray
    output_mw: np.ndarray
    live: np.ndarray
    injection_mw: np.ndarray
    sums: np.ndarray


@dataclass(frozen=True, eq=False)
class Balanced:
    """A state whose islands balance, with each bus's island and whether it is energized."""

    state: State
    island_count: int
    island: np.ndarray
    live: np.ndarray


def supply_of(grid: Grid, state: State, extra_mw: np.ndarray) -> Supply:
    """The supply of a dispatched state. An output beyond a unit's limits widens them."""
    units, links, output = grid.units, grid.links, state.output_mw
    # A slack bus is a source even where the file gives its unit no capacity.
    least_high = ROUNDING_MW * grid.buses.is_slack[units.bus] * (units.capacity_mw == 0)
    high = np.maximum(np.maximum(state.available_mw, output), least_high)
    low = np.minimum(units.min_output_mw, output)
    ends = links.from_bus, links.to_bus, links.flow_mw, links.flow_mw - links.loss_mw
    return Supply(units.bus, output, low, high, state.load_mw, extra_mw, *ends)


def empty_balance(state: State) -> Balance:
    """A balance that starts from what a state has switched in."""
    count = len(state.load_mw)
    given = state.unit_on.copy(), state.link_on.copy(), state.supplied.copy()
    by_bus = np.empty(count, bool), np.empty(count), np.empty((count, _ALIVE + 1))
    return Balance(*given, np.empty(len(state.unit_on)), *by_bus)


def balanced(grid: Grid, state: State, extra_mw: np.ndarray) -> Balanced:
    """A dispatched state with every island brought to balance."""
    branches = grid.branches
    count, island = islands(len(grid.buses), branches.from_bus, branches.to_bus, state.branch_on)
    found = empty_balance(state)
    rebalance(supply_of(grid, state, extra_mw), island, count, found)
    settled = replace(
        state,
        branch_on=state.branch_on & found.live[branches.from_bus],
        link_on=found.link_on,
        unit_on=found.unit_on,
        output_mw=found.output_mw,
        supplied=found.supplied,
    )
    return Balanced(settled, count, island, found.live)


@compact_kernel
def rebalance(supply: Supply, island: np.ndarray, count: int, balance: Balance) -> None:
    """Bring the injections of each island to a sum of zero."""
    sums, again = balance.sums, True
    while again:
        _add_up(supply, island, count, balance)
        for part in range(count):
            _share_out(sums[part])
        again = False
        for link in range(len(balance.link_on)):
            first, second = island[supply.link_from[link]], island[supply.link_to[link]]
            if balance.link_on[link] and sums[first, _ALIVE] * sums[second, _ALIVE] == 0:
                balance.link_on[link], again = False, True
    for bus in range(len(island)):
        part, load = island[bus], supply.load_mw[bus]
        balance.live[bus] = sums[part, _ALIVE] > 0
        balance.supplied[bus] *= sums[part, _ALIVE] * (1 - sums[part, _FED if load < 0 else _DRAWN])
        extra = sums[part, _ALIVE] * supply.extra_mw[bus]
        balance.injection_mw[bus] = -load * balance.supplied[bus] - extra
    for unit in range(len(supply.unit_bus)):
        bus, output, low = supply.unit_bus[unit], supply.output_mw[unit], supply.low_mw[unit]
        part = island[bus]
        change = sums[part, _UP] * (supply.high_mw[unit] - output)
        change -= sums[part, _DOWN] * (output - low) + sums[part, _BELOW] * max(low, 0.0)
        balance.unit_on[unit] = balance.unit_on[unit] and balance.live[bus]
        balance.output_mw[unit] = output + change if balance.unit_on[unit] else 0.0
        balance.injection_mw[bus] += balance.output_mw[unit]
    for link in range(len(balance.link_on)):
        if balance.link_on[link]:
            balance.injection_mw[supply.link_from[link]] -= supply.link_sent_mw[link]
            balance.injection_mw[supply.link_to[link]] += supply.link_arriving_mw[link]


@inner_kernel
def _add_up(supply: Supply, island: np.ndarray, count: int, balance: Balance) -> None:
    """Each island's need in MW, and the room of each means to meet it."""
    sums = balance.sums
    for part in range(count):
        for kind in range(sums.shape[1]):
            sums[part, kind] = 0.0
    for bus in range(len(island)):
        load = supply.load_mw[bus] * balance.supplied[bus]
        sums[island[bus], _NEED] += load + supply.extra_mw[bus]
        sums[island[bus], _FED if load < 0 else _DRAWN] += abs(load)
    for unit in range(len(supply.unit_bus)):
        if balance.unit_on[unit]:
            part, output = island[supply.unit_bus[unit]], supply.output_mw[unit]
            sums[part, _NEED] -= output
            sums[part, _UP] += supply.high_mw[unit] - output
            sums[part, _DOWN] += output - supply.low_mw[unit]
            sums[part, _BELOW] += max(supply.low_mw[unit], 0.0)
            sums[part, _SOURCES] += max(supply.high_mw[unit], 0.0)
    for link in range(len(balance.link_on)):
        if balance.link_on[link]:
            sums[island[supply.link_from[link]], _NEED] += supply.link_sent_mw[link]
            sums[island[supply.link_to[link]], _NEED] -= supply.link_arriving_mw[link]


@inner_kernel
def _share_out(sums: np.ndarray) -> None:
    """Turn the room of each of an island's means into the share of it that is used."""
    need = sums[_NEED]
    for means in (_UP, _DRAWN, _DOWN, _BELOW, _FED):
        sign = 1.0 if means in (_UP, _DRAWN) else -1.0
        used = min(sign * need, sums[means]) if sign * need > ROUNDING_MW / 1000 else 0.0
        sums[means] = used / sums[means] if used > 0 else 0.0
        need -= sign * used
    sums[_ALIVE] = 1.0 if sums[_SOURCES] > 0 and abs(need) < ROUNDING_MW else 0.0
