"""Solving a segment of a network by least curtailment: whether it loses load, and its stores.

Curtailment is convex in the load. So a state that serves the highest load of a period, or of a
day, serves all its hours. Most states are solved once, and remembered for when they recur. Where
and why load is lost is found afterwards, for the segments that are logged.

Stores first try what the storage rules would do on one bus. If the network stands in the way of
that, they are offered to the curtailment program in the rules' order: dearer than any unit and far
cheaper than any load, those with the most hours left first, and demand response last.
"""

from typing import NamedTuple

import numpy as np

from gridrel.adequacy.sequential import storage
from gridrel.adequacy.sequential.storage import CALLED, SPARE, STORED, Charge, Stores
from gridrel.adequacy.sequential.supply import Availability
from gridrel.kernels import flag, inlined_kernel, inner_kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.curtailment.arrays import TOTAL, Input, Output
from gridrel.network.curtailment.state_loop import Kept, solve_states
from gridrel.system.stores import DEMAND_RESPONSE

#: After the units, the program has these sources for each outlet, and then the DC links.
GIVES, DRAWS, SPARES, SOURCES_PER_OUTLET = range(4)

#: Costs against 1 for the cheapest load. Hours left move the last three by up to half.
_SPARE, _CHARGING, _STORED, _CALLED = 2e-6, 1e-5, 2e-4, 1e-3

#: What is known of the present state: its period, the highest scale of load that it is known to
#: serve, the lowest that it is known not to, the scale at which it was last logged. Then
#: its slot in the `Memory`, and whether the solver has been given it.
_PERIOD, _SAFE, _UNSAFE, LOGGED, _SLOT, _SET, KNOWN = range(7)

_SLOTS = 2**15
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class Loads(NamedTuple):
    """Arrays by hour, by (period, series) and by bus.

    Attributes:
        scale: The hour's load as a share of its period's highest, which is `shape_mw`.
        day_scale: The highest such share in that period and day.
        first_cut, cut: The buses whose load each multiple outage cuts off.
    """

    period: np.ndarray
    scale: np.ndarray
    day_scale: np.ndarray
    shape_mw: np.ndarray
    bus_series: np.ndarray
    bus_share: np.ndarray
    first_cut: np.ndarray
    cut: np.ndarray


class Memory(NamedTuple):
    """By slot, the fingerprint of a state in a period, and its safe and unsafe scale.

    A fingerprint is the sum of each component's state times its key. `screens` is false if a state
    that DC flow serves must be logged too.
    """

    keys: np.ndarray
    fingerprint: np.ndarray
    scales: np.ndarray
    screens: bool


def new_memory(keys: np.ndarray, screens: bool) -> Memory:
    """Room for one thread."""
    return Memory(keys, np.zeros(_SLOTS, np.uint64), np.empty((_SLOTS, 2)), screens)


class GridNetwork(NamedTuple):
    """One thread's network. Its branches are the components from `first` on, then its DC links.

    Attributes:
        solver, given, output: The arguments of `solve_states`, for one state.
        output_mw: By outlet, what the stores gave or drew in the last segment.
    """

    solver: Kept
    given: Input
    output: Output
    loads: Loads
    first: int
    link_mw: np.ndarray
    known: np.ndarray
    memory: Memory
    output_mw: np.ndarray


@inlined_kernel
def forget(known: np.ndarray) -> None:
    """Note that the state has changed."""
    known[_PERIOD] = -1


@inlined_kernel
def is_known_safe(
    loads: Loads, memory: Memory, known: np.ndarray, state: np.ndarray, hour: int
) -> bool:
    """Whether the present state has been found to serve this hour's load, or a higher one."""
    if loads.period[hour] != known[_PERIOD]:
        _recall(memory, known, state, loads.period[hour])
    return bool(loads.scale[hour] <= known[_SAFE])


@inner_kernel
def solve_segment(
    grid: GridNetwork,
    now: Availability,
    stores: Stores,
    charge: Charge,
    hour: int,
    margin_mw: float,
    span_h: float,
) -> bool:
    """Run the stores, and return whether the segment would lose load without them.

    `is_known_safe` must come first. A state that defeats the quick solver counts as one that
    would, with its stores idle.
    """
    loads, known, given = grid.loads, grid.known, grid.given
    units, outlets = len(now.capacity_mw) - len(grid.output_mw), len(grid.output_mw)
    own = slice(units, units + SOURCES_PER_OUTLET * outlets)
    limit_mw, cost, dispatch_mw = (
        given.limit_mw[0][own],
        given.cost[0][own],
        grid.output.dispatch_mw[0][own],
    )
    outlet_mw, scale, left_mw = now.capacity_mw[units:], loads.scale[hour], 0.0
    for source in range(len(limit_mw)):
        limit_mw[source] = 0.0
    # The solver is called in one place, since each call site is compiled with all of it.
    for step in range(5):
        short = scale > known[_SAFE]
        if step < 3:
            given.scale[0] = 1.0 if step == 0 else loads.day_scale[hour] if step == 1 else scale
            if not short or given.scale[0] >= known[_UNSAFE]:
                continue
        elif not (outlets and (short or storage.wants_charge(stores, charge))):
            break
        elif step == 3:
            given.scale[0], left_mw = scale, storage.balance(stores, charge, margin_mw, span_h)
            _offer_as_on_one_bus(stores, charge, outlet_mw, limit_mw, cost, span_h)
        else:
            _offer_in_order(stores, charge, outlet_mw, limit_mw, cost, span_h)
        if not known[_SET]:
            _set_state(loads, given, now, grid.first, grid.link_mw, units, hour)
            known[_SET] = True
        grid.output.figures[0, TOTAL] = grid.output.used[0] = 0
        failed = solve_states(*grid.solver, given, grid.output, wide(0), flag(False))[1]
        lost_mw = np.inf if failed else grid.output.figures[0, TOTAL]
        if step < 3:
            side = _UNSAFE if lost_mw > 0 else _SAFE
            known[side] = grid.memory.scales[int(known[_SLOT]), side - _SAFE] = given.scale[0]
        elif step == 3 and lost_mw < left_mw + ROUNDING_MW and _carried(limit_mw, dispatch_mw):
            _dispatch(stores, charge, limit_mw, grid.output_mw, span_h)
            return short
        elif step == 4 and not failed:
            _dispatch(stores, charge, dispatch_mw, grid.output_mw, span_h)
            return short
    for outlet in range(outlets):
        grid.output_mw[outlet] = 0.0
    return scale > known[_SAFE]


@inlined_kernel
def _recall(memory: Memory, known: np.ndarray, state: np.ndarray, period: int) -> None:
    """Enter a state with what is remembered of it. It takes over the slot of any other."""
    fingerprint = np.uint64(period + 1) * _SPREAD
    for component in range(len(memory.keys)):
        fingerprint += np.uint64(state[component]) * memory.keys[component]
    slot = (fingerprint >> np.uint64(32)) % np.uint64(_SLOTS)
    if memory.fingerprint[slot] != fingerprint:
        memory.fingerprint[slot], memory.scales[slot, 0] = fingerprint, -np.inf
        memory.scales[slot, 1] = np.inf if memory.screens else -np.inf
    known[_SAFE], known[_UNSAFE] = memory.scales[slot, 0], memory.scales[slot, 1]
    known[_PERIOD], known[LOGGED], known[_SLOT], known[_SET] = period, np.nan, slot, False


@inlined_kernel
def _set_state(
    loads: Loads,
    given: Input,
    now: Availability,
    first: int,
    link_mw: np.ndarray,
    units: int,
    hour: int,
) -> None:
    limit_mw, out, shape_mw = given.limit_mw[0], given.out[0], loads.shape_mw[loads.period[hour]]
    for unit in range(units):
        limit_mw[unit] = max(now.capacity_mw[unit], 0.0)
    for circuit in range(len(out) + len(link_mw)):
        down = now.state[first + circuit] != 0 or now.blocked[first + circuit]
        if circuit < len(out):
            out[circuit] = down
        else:
            link = circuit - len(out)
            limit_mw[len(limit_mw) - len(link_mw) + link] = 0.0 if down else link_mw[link]
    for bus in range(len(loads.bus_share)):
        given.load_mw[0, bus] = shape_mw[np.uint64(loads.bus_series[bus])] * loads.bus_share[bus]
    for bus in loads.cut:
        given.cut[0, bus] = False
    for event in range(len(loads.first_cut) - 1):
        if now.state[first + len(out) + len(link_mw) + event]:
            for at in range(loads.first_cut[event], loads.first_cut[event + 1]):
                given.cut[0, loads.cut[at]] = True


@inlined_kernel
def _offer_as_on_one_bus(
    stores: Stores,
    charge: Charge,
    outlet_mw: np.ndarray,
    limit_mw: np.ndarray,
    cost: np.ndarray,
    span_h: float,
) -> None:
    """Offer just what the stores have been dispatched to do, and take that dispatch back."""
    count = len(outlet_mw)
    for outlet in range(count):
        store = stores.outlet_store[outlet]
        mw = charge.output_mw[store] * outlet_mw[outlet] / max(charge.power_mw[store], 1e-300)
        limit_mw[GIVES * count + outlet], limit_mw[DRAWS * count + outlet] = (
            max(mw, 0.0),
            min(mw, 0.0),
        )
        cost[GIVES * count + outlet], cost[DRAWS * count + outlet] = 0.0, _CALLED
    for store in range(len(stores.kind)):
        _move(stores, charge, store, charge.output_mw[store], -1.0, span_h)


@inlined_kernel
def _offer_in_order(
    stores: Stores,
    charge: Charge,
    outlet_mw: np.ndarray,
    limit_mw: np.ndarray,
    cost: np.ndarray,
    span_h: float,
) -> None:
    count = len(outlet_mw)
    for outlet in range(count):
        store = stores.outlet_store[outlet]
        power_mw, called = charge.power_mw[store], stores.kind[store] == DEMAND_RESPONSE
        share, hours = (
            outlet_mw[outlet] / max(power_mw, 1e-300),
            charge.stored_mwh[store] / max(power_mw, ROUNDING_MW),
        )
        spare_mw = storage.can_give(stores, charge, store, wide(SPARE), power_mw, span_h)
        all_mw = storage.can_give(
            stores, charge, store, CALLED if called else STORED, power_mw, span_h
        )
        rank = 1 - 0.5 * hours / (hours + 8.0)
        limit_mw[SPARES * count + outlet], cost[SPARES * count + outlet] = share * spare_mw, _SPARE
        limit_mw[GIVES * count + outlet] = share * (all_mw - spare_mw)
        cost[GIVES * count + outlet] = (_CALLED if called else _STORED) * rank
        limit_mw[DRAWS * count + outlet] = -storage.can_draw(
            stores, charge, store, power_mw, span_h
        )
        cost[DRAWS * count + outlet] = _CHARGING * rank


@inlined_kernel
def _carried(limit_mw: np.ndarray, dispatch_mw: np.ndarray) -> bool:
    """Whether every store got what it was to draw."""
    for source in range(len(limit_mw)):
        if limit_mw[source] < 0 and dispatch_mw[source] > limit_mw[source] + ROUNDING_MW:
            return False
    return True


@inlined_kernel
def _dispatch(
    stores: Stores, charge: Charge, source_mw: np.ndarray, output_mw: np.ndarray, span_h: float
) -> None:
    count = len(output_mw)
    for outlet in range(count):
        output_mw[outlet] = 0.0
        for source in range(outlet, len(source_mw), count):
            output_mw[outlet] += source_mw[source]
        _move(stores, charge, stores.outlet_store[outlet], output_mw[outlet], 1.0, span_h)


@inlined_kernel
def _move(
    stores: Stores, charge: Charge, store: int, mw: float, sign: float, span_h: float
) -> None:
    """Give or draw; or with a sign of −1, undo that."""
    if mw > 0:
        storage.give(charge, store, sign * mw, span_h)
    else:
        storage.draw(stores, charge, store, -sign * mw, span_h)
