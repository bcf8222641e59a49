"""Solving a segment of areas joined by ties: maximum flow, stores, and who sheds.

The storage rules share an amount between all the stores that the flow network lets take part.
Whatever the ties then fail to carry is taken back, and shared between the stores that remain. So
with ample ties the dispatch is that of a single bus.
"""

from typing import NamedTuple

import numpy as np

from gridrel.adequacy.sequential import storage
from gridrel.adequacy.sequential.storage import CALLED, SPARE, Charge, Stores
from gridrel.adequacy.sequential.supply import Availability
from gridrel.kernels import inlined_kernel, inner_kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.transport.loss_sharing import LossSharing, share_losses
from gridrel.network.transport.max_flow import FlowNetwork, add_limiting, augment, solve


class Limits(NamedTuple):
    """The ties, which are the components from `first` on.

    Attributes:
        state_mw: By (variant, tie, state, direction), with variants by rising capacity.
        top: Each tie's highest state.
        profile, least: Each tie's row of the profiles, and by (tie, day) its lowest factor.
        limit_mw: Room for the limits by arc.
    """

    first: int
    arc: np.ndarray
    state_mw: np.ndarray
    top: np.ndarray
    profile: np.ndarray
    least: np.ndarray
    limit_mw: np.ndarray


class Outlets(NamedTuple):
    """Room by outlet, by store and by area."""

    given_mw: np.ndarray
    moved_mw: np.ndarray
    spare_mw: np.ndarray
    offered_mw: np.ndarray
    free_mw: np.ndarray
    by_area: np.ndarray
    open: np.ndarray


class TieNetwork(NamedTuple):
    """One thread's ties. `limited_h` is by (year, arc), and counts in the variant `present`."""

    limits: Limits
    net: FlowNetwork
    policy: LossSharing
    outlets: Outlets
    present: int
    limited_h: np.ndarray


def new_outlets(stores: Stores, areas: int) -> Outlets:
    """Room for one thread."""
    sizes = [len(stores.outlet_store)] * 3 + [len(stores.kind)] * 2 + [areas]
    return Outlets._make((*map(np.zeros, sizes), np.zeros(areas, np.bool_)))


@inlined_kernel
def worst_case_is_short(
    limits: Limits,
    net: FlowNetwork,
    variant: int,
    slack_kw: np.ndarray,
    worst_kw: np.ndarray,
    day: int,
    series_day: int,
    margin_mw: np.ndarray,
) -> bool:
    """Whether help could fail with all of a day's outages at once, in each area's tightest hour."""
    areas, limit_mw = len(margin_mw), limits.limit_mw
    for area in range(areas):
        margin_mw[area] = (slack_kw[area, series_day] - worst_kw[area, day]) / 1000
    for arc in range(len(limit_mw)):
        limit_mw[arc] = 0.0
    for tie in range(len(limits.arc)):
        state = limits.top[tie] - worst_kw[areas + tie, day]
        if state >= 0:
            _add_limits(limits, variant, tie, state, limits.least[tie, series_day])
    return _are_isolated(limit_mw) or solve(net, margin_mw, limit_mw) > 0


@inlined_kernel
def set_limits(
    limits: Limits, now: Availability, variant: int, factors: np.ndarray, hour: int
) -> None:
    """The limits by arc at this moment."""
    for arc in range(len(limits.limit_mw)):
        limits.limit_mw[arc] = 0.0
    for tie in range(len(limits.arc)):
        if not now.blocked[limits.first + tie]:
            factor = factors[limits.profile[tie], hour]
            _add_limits(limits, variant, tie, now.state[limits.first + tie], factor)


@inlined_kernel
def _add_limits(limits: Limits, variant: int, tie: int, state: int, factor: float) -> None:
    limits.limit_mw[limits.arc[tie]] += factor * limits.state_mw[variant, tie, state, 0]
    limits.limit_mw[limits.arc[tie] ^ 1] += factor * limits.state_mw[variant, tie, state, 1]


@inlined_kernel
def _are_isolated(limit_mw: np.ndarray) -> bool:
    arc = 0
    while arc < len(limit_mw) and limit_mw[arc] == 0:
        arc += 1
    return arc == len(limit_mw)


@inlined_kernel
def shed(
    net: FlowNetwork,
    policy: LossSharing,
    limit_mw: np.ndarray,
    margin_mw: np.ndarray,
    load_mw: np.ndarray,
    limited_h: np.ndarray,
    counted_h: float,
) -> bool:
    """Whether load is lost. If so, turn the margins into what each area sheds."""
    if counted_h == 0 and _are_isolated(limit_mw):
        short = False
        for area in range(len(margin_mw)):
            margin_mw[area] = -margin_mw[area] if margin_mw[area] < -ROUNDING_MW else 0.0
            short |= margin_mw[area] > 0
        return short
    if solve(net, margin_mw, limit_mw) == 0:
        return False
    if counted_h > 0:
        add_limiting(net, counted_h, limited_h)
    share_losses(net, policy, margin_mw, load_mw, limit_mw)
    for area in range(len(margin_mw)):
        margin_mw[area] = policy.shed_mw[area]
    return True


@inner_kernel
def run_stores(
    net: FlowNetwork,
    stores: Stores,
    charge: Charge,
    room: Outlets,
    outlet_mw: np.ndarray,
    margin_mw: np.ndarray,
    limit_mw: np.ndarray,
    span_h: float,
) -> bool:
    """Discharge tier by tier, then recharge. What goes to load joins the margins.

    Returns whether load is still lost.
    """
    unserved_mw = solve(net, margin_mw, limit_mw)
    for outlet in range(len(outlet_mw)):
        room.given_mw[outlet] = 0.0
    for tier in range(CALLED + 1):
        stranded = True
        while stranded and unserved_mw > 0:
            _offer(stores, charge, room, outlet_mw, net.short)
            if storage.discharge(stores, charge, tier, room.offered_mw, unserved_mw, span_h) <= 0:
                break
            _inject(net, stores, charge, room, outlet_mw, net.short, room.moved_mw, 1.0)
            unserved_mw = augment(net)
            for outlet in range(len(outlet_mw)):
                room.given_mw[outlet] += room.moved_mw[outlet]
            stranded = _take_back(net, stores, room, room.moved_mw, 1.0)
            for outlet in range(len(outlet_mw)):
                room.given_mw[outlet] -= room.moved_mw[outlet]
                storage.give(charge, stores.outlet_store[outlet], -room.moved_mw[outlet], span_h)
    for outlet in range(len(outlet_mw)):
        margin_mw[stores.outlet_place[outlet]] += room.given_mw[outlet]
    if storage.wants_charge(stores, charge):
        _recharge(net, stores, charge, room, outlet_mw, span_h)
    return unserved_mw > 0


@inlined_kernel
def _recharge(
    net: FlowNetwork,
    stores: Stores,
    charge: Charge,
    room: Outlets,
    outlet_mw: np.ndarray,
    span_h: float,
) -> None:
    """Charge from whatever surplus can reach the stores after a solved flow, which is lost."""
    excess, wanted_mw = net.excess_mw, 0.0
    for area in range(len(excess)):
        room.open[area] = not net.short[area]
        excess[area] = max(excess[area], 0.0)
        wanted_mw -= excess[area]
    _offer(stores, charge, room, outlet_mw, room.open)
    for store in range(len(stores.kind)):
        wanted_mw += storage.can_draw(stores, charge, store, room.offered_mw[store], span_h)
    if wanted_mw > 0:
        storage.discharge(stores, charge, wide(SPARE), room.offered_mw, wanted_mw, span_h)
        _inject(net, stores, charge, room, outlet_mw, room.open, room.spare_mw, 1.0)
    stranded = True
    while stranded:
        surplus_mw = 0.0
        for area in range(len(excess)):
            surplus_mw += max(excess[area], 0.0)
        if storage.recharge(stores, charge, room.offered_mw, surplus_mw, span_h) <= 0:
            break
        _inject(net, stores, charge, room, outlet_mw, room.open, room.moved_mw, -1.0)
        if augment(net) == 0:
            break
        stranded = _take_back(net, stores, room, room.moved_mw, -1.0)
        for outlet in range(len(outlet_mw)):
            store = stores.outlet_store[outlet]
            storage.draw(stores, charge, store, -room.moved_mw[outlet], span_h)
            room.offered_mw[store] *= not net.short[stores.outlet_place[outlet]]
    if wanted_mw > 0:
        _take_back(net, stores, room, room.spare_mw, 1.0)
        for outlet in range(len(outlet_mw)):
            storage.give(charge, stores.outlet_store[outlet], -room.spare_mw[outlet], span_h)


@inner_kernel
def _offer(
    stores: Stores, charge: Charge, room: Outlets, outlet_mw: np.ndarray, areas: np.ndarray
) -> None:
    """Each store's power, counting what it gives now and what its outlets in some areas can add."""
    for store in range(len(stores.kind)):
        room.free_mw[store], room.offered_mw[store] = 0.0, max(charge.output_mw[store], 0.0)
    for outlet in range(len(outlet_mw)):
        if areas[np.uint64(stores.outlet_place[outlet])]:
            store, free_mw = stores.outlet_store[outlet], outlet_mw[outlet] - room.given_mw[outlet]
            room.free_mw[store] += free_mw
            room.offered_mw[store] += free_mw


@inner_kernel
def _inject(
    net: FlowNetwork,
    stores: Stores,
    charge: Charge,
    room: Outlets,
    outlet_mw: np.ndarray,
    areas: np.ndarray,
    mw: np.ndarray,
    sign: float,
) -> None:
    """Put into the flow what the stores last gave (sign 1) or drew (−1), and list it by outlet."""
    for outlet in range(len(outlet_mw)):
        store, area = np.uint64(stores.outlet_store[outlet]), np.uint64(stores.outlet_place[outlet])
        mw[outlet] = 0.0
        if charge.most[store] > 0 and areas[area] and room.free_mw[store] > 0:
            share = (outlet_mw[outlet] - room.given_mw[outlet]) / room.free_mw[store]
            mw[outlet] = share * charge.most[store]
            net.excess_mw[area] += sign * mw[outlet]


@inner_kernel
def _take_back(
    net: FlowNetwork, stores: Stores, room: Outlets, mw: np.ndarray, sign: float
) -> bool:
    """Remove from the flow what outlets gave or drew in vain, and leave that in `mw`."""
    moved, stranded = room.by_area, False
    for area in range(len(moved)):
        moved[area] = 0.0
    for outlet in range(len(mw)):
        moved[np.uint64(stores.outlet_place[outlet])] += mw[outlet]
    for area in range(len(moved)):
        vain_mw = min(max(sign * net.excess_mw[area], 0.0), moved[area])
        net.excess_mw[area] -= sign * vain_mw
        moved[area] = vain_mw / moved[area] if vain_mw > 0 else 0.0
        stranded |= vain_mw > ROUNDING_MW
    for outlet in range(len(mw)):
        mw[outlet] *= moved[np.uint64(stores.outlet_place[outlet])]
    return stranded
