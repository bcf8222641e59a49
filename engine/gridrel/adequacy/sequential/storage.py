"""The rules for storage, reservoirs and demand response: avoid shortfall, with no foresight.

A segment of time with constant load and capacity goes: `begin_segment`, then `discharge` and
`recharge`, then `spill`. `balance` is the middle part on one bus. The stores with the most hours
left are drained first and kept level, which leaves the most power for later.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import inlined_kernel, inner_kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.system.stores import DEMAND_RESPONSE, RESERVOIR

#: What is called on, in order: inflow that would spill, stored energy, then demand response.
SPILLING, STORED, CALLED = range(3)

#: What may recharge storage: inflow that would spill, and water beyond `_KEPT_H` at full power.
SPARE = 3
_KEPT_H = 24.0

_FULL_WITHIN_MWH = 1e-9


class Stores(NamedTuple):
    """A `StoreList` as kernels need it. `inflow_profile` holds rows of `Hourly.factors`.

    Attributes:
        outlet_store, outlet_place: A store delivers through an outlet in each place where it has
            power. Only a reservoir, through its units, can have several.
        load_mw, load_row, load_share: The `LoadShares` that demand response can cut.
    """

    kind: np.ndarray
    power_mw: np.ndarray
    charge_mw: np.ndarray
    energy_mwh: np.ndarray
    yearly_mwh: np.ndarray
    efficiency: np.ndarray
    initial_fill: np.ndarray
    inflow_mw: np.ndarray
    inflow_profile: np.ndarray
    outlet_store: np.ndarray
    outlet_place: np.ndarray
    load_mw: np.ndarray
    load_row: np.ndarray
    load_share: np.ndarray


class Charge(NamedTuple):
    """Where the stores stand.

    Attributes:
        allowed_mwh: What is left of each yearly limit.
        power_mw: What each can deliver now.
        output_mw: Delivered less drawn in this segment.
        rank, most, slope: Room for sharing power out.
    """

    stored_mwh: np.ndarray
    allowed_mwh: np.ndarray
    power_mw: np.ndarray
    output_mw: np.ndarray
    rank: np.ndarray
    most: np.ndarray
    slope: np.ndarray


def new_charge(stores: Stores) -> Charge:
    """Room to follow a year. Each thread needs its own."""
    return Charge(*(np.zeros(len(stores.kind)) for _ in Charge._fields))


@inner_kernel
def reset_stores(stores: Stores, charge: Charge) -> None:
    """Begin a year."""
    for store in range(len(stores.kind)):
        charge.stored_mwh[store] = stores.initial_fill[store] * stores.energy_mwh[store]
        charge.allowed_mwh[store] = stores.yearly_mwh[store]


@inner_kernel
def begin_day(stores: Stores, charge: Charge) -> None:
    """Give demand response its daily allowance."""
    for store in range(len(stores.kind)):
        if stores.kind[store] == DEMAND_RESPONSE:
            charge.stored_mwh[store] = min(stores.energy_mwh[store], charge.allowed_mwh[store])


@inlined_kernel
def wants_charge(stores: Stores, charge: Charge) -> bool:
    """Whether any store would draw from a surplus. If not, such hours need only `rest`."""
    for store in range(len(stores.kind)):
        room_mwh = stores.energy_mwh[store] - charge.stored_mwh[store]
        if room_mwh > _FULL_WITHIN_MWH and min(stores.charge_mw[store], stores.power_mw[store]) > 0:
            return True
    return False


@inner_kernel
def rest(stores: Stores, charge: Charge, factors: np.ndarray, start: int, stop: int) -> None:
    """Let whole hours pass in which stores only take their inflow."""
    for store in range(len(stores.kind)):
        if stores.inflow_mw[store] > 0 and charge.stored_mwh[store] < stores.energy_mwh[store]:
            hours = 0.0
            for hour in range(start, stop):
                hours += factors[stores.inflow_profile[store], hour]
            stored_mwh = charge.stored_mwh[store] + stores.inflow_mw[store] * hours
            charge.stored_mwh[store] = min(stored_mwh, stores.energy_mwh[store])


@inlined_kernel
def begin_segment(
    stores: Stores,
    charge: Charge,
    outlet_mw: np.ndarray,
    factors: np.ndarray,
    hour: int,
    load_factor: float,
    span_h: float,
) -> None:
    """Take the inflow, and the power available by outlet. Stores may be overfull until `spill`."""
    for store in range(len(stores.kind)):
        charge.power_mw[store] = charge.output_mw[store] = 0.0
        if stores.inflow_mw[store] > 0:
            inflow_mw = stores.inflow_mw[store] * factors[stores.inflow_profile[store], hour]
            charge.stored_mwh[store] += inflow_mw * span_h
    for outlet in range(len(outlet_mw)):
        store = stores.outlet_store[outlet]
        if stores.kind[store] == DEMAND_RESPONSE:
            load_mw = stores.load_share[store] * stores.load_mw[stores.load_row[store], hour]
            outlet_mw[outlet] = min(outlet_mw[outlet], max(load_factor * load_mw, 0.0))
        charge.power_mw[store] += outlet_mw[outlet]


@inlined_kernel
def spill(stores: Stores, charge: Charge) -> None:
    """End a segment."""
    for store in range(len(stores.kind)):
        charge.stored_mwh[store] = min(charge.stored_mwh[store], stores.energy_mwh[store])


@inlined_kernel
def can_give(
    stores: Stores, charge: Charge, store: int, tier: int, power_mw: float, span_h: float
) -> float:
    """The most MW that a store with this power available can add in one tier."""
    if (stores.kind[store] == DEMAND_RESPONSE) != (tier == CALLED):
        return 0.0
    kept_mwh = 0.0
    if tier in (SPILLING, SPARE):
        kept_mwh = stores.energy_mwh[store]
        if tier == SPARE and stores.kind[store] == RESERVOIR:
            kept_mwh = min(kept_mwh, _KEPT_H * stores.power_mw[store])
    by_energy_mw = (charge.stored_mwh[store] - kept_mwh) / span_h
    return max(min(power_mw - charge.output_mw[store], by_energy_mw), 0.0)


@inlined_kernel
def give(charge: Charge, store: int, mw: float, span_h: float) -> None:
    """Deliver from a store."""
    charge.stored_mwh[store] -= mw * span_h
    charge.allowed_mwh[store] -= mw * span_h
    charge.output_mw[store] += mw


@inlined_kernel
def can_draw(stores: Stores, charge: Charge, store: int, power_mw: float, span_h: float) -> float:
    """The most MW that a store can take: none while it delivers or is on outage."""
    if charge.output_mw[store] > 0 or power_mw <= ROUNDING_MW:
        return 0.0
    room_mwh = stores.energy_mwh[store] - charge.stored_mwh[store]
    by_room_mw = room_mwh / (stores.efficiency[store] * span_h)
    return max(min(stores.charge_mw[store] + charge.output_mw[store], by_room_mw), 0.0)


@inlined_kernel
def draw(stores: Stores, charge: Charge, store: int, mw: float, span_h: float) -> None:
    """Charge a store. The whole round-trip loss falls here."""
    charge.stored_mwh[store] += mw * span_h * stores.efficiency[store]
    charge.output_mw[store] -= mw


@inner_kernel
def discharge(
    stores: Stores, charge: Charge, tier: int, power_mw: np.ndarray, need_mw: float, span_h: float
) -> float:
    """Deliver up to a need from one tier, and return how much. No power leaves a store out."""
    for store in range(len(power_mw)):
        charge.most[store] = can_give(stores, charge, store, tier, power_mw[store], span_h)
        charge.rank[store] = charge.stored_mwh[store] / power_mw[store]
        charge.slope[store] = power_mw[store] / span_h
    given_mw = _share_out(charge, need_mw)
    for store in range(len(power_mw)):
        give(charge, store, charge.most[store], span_h)
    return given_mw


@inner_kernel
def recharge(
    stores: Stores, charge: Charge, power_mw: np.ndarray, surplus_mw: float, span_h: float
) -> float:
    """Take up to a surplus, fewest hours left first, and return how much."""
    for store in range(len(power_mw)):
        charge.most[store] = can_draw(stores, charge, store, power_mw[store], span_h)
        charge.rank[store] = -charge.stored_mwh[store] / power_mw[store]
        charge.slope[store] = power_mw[store] / (stores.efficiency[store] * span_h)
    drawn_mw = _share_out(charge, surplus_mw)
    for store in range(len(power_mw)):
        draw(stores, charge, store, charge.most[store], span_h)
    return drawn_mw


@inner_kernel
def balance(stores: Stores, charge: Charge, margin_mw: float, span_h: float) -> float:
    """Meet or use one bus's margin, and return the MW left short."""
    short_mw, power_mw = -margin_mw, charge.power_mw
    for tier in range(CALLED + 1):
        if short_mw > ROUNDING_MW:
            short_mw -= discharge(stores, charge, tier, power_mw, short_mw, span_h)
    if short_mw > ROUNDING_MW:
        return short_mw
    wanted_mw, surplus_mw = 0.0, max(margin_mw, 0.0)
    for store in range(len(power_mw)):
        wanted_mw += can_draw(stores, charge, store, power_mw[store], span_h)
    if wanted_mw > surplus_mw:
        surplus_mw += discharge(
            stores, charge, wide(SPARE), power_mw, wanted_mw - surplus_mw, span_h
        )
    if min(wanted_mw, surplus_mw) > 0:
        recharge(stores, charge, power_mw, surplus_mw, span_h)
    return 0.0


@inner_kernel
def _share_out(charge: Charge, amount: float) -> float:
    """Cut `most` down to shares of an amount, and return their sum.

    Each share is slope × (rank − level), between 0 and its most. The level falls from one kink of
    their sum to the next until the amount is reached.
    """
    rank, most, slope = charge.rank, charge.most, charge.slope
    total, level = 0.0, -np.inf
    for store in range(len(most)):
        if most[store] > 0:
            total, level = total + most[store], max(level, rank[store])
    if total <= amount:
        return total
    left = amount
    while True:
        rate, kink = 0.0, -np.inf
        for store in range(len(most)):
            if most[store] > 0:
                bottom = rank[store] - most[store] / slope[store]
                if rank[store] < level:
                    kink = max(kink, rank[store])
                elif bottom < level:
                    rate, kink = rate + slope[store], max(kink, bottom)
        if kink == -np.inf:
            return total
        if rate * (level - kink) >= left:
            break
        left -= rate * (level - kink)
        level = kink
    for store in range(len(most)):
        if most[store] > 0:
            below = rank[store] - level + (left / rate if left > 0 else 0.0)
            most[store] = min(max(slope[store] * below, 0.0), most[store])
    return amount
