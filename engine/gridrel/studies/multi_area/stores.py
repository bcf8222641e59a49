"""Running storage, reservoirs and demand response across ties.

The single-area rules share an amount between all the stores that the flow network lets take part.
Whatever the ties then fail to carry is taken back, and shared between the stores that remain. So
with ample ties the dispatch is that of a single bus.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import inner_kernel, kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.transport.max_flow import FlowNetwork, augment, solve
from gridrel.probability.dispatch import (
    CALLED,
    SPARE,
    Charge,
    Stores,
    can_draw,
    discharge,
    draw,
    give,
    recharge,
    spill,
    wants_charge,
)


class Sites(NamedTuple):
    """Each store's area, and one thread's room by store and by area."""

    area: np.ndarray
    offered_mw: np.ndarray
    spare_mw: np.ndarray
    moved_mw: np.ndarray
    closed: np.ndarray


def new_sites(area: np.ndarray, areas: int) -> Sites:
    """Room for one thread."""
    return Sites(
        area, np.zeros(len(area)), np.zeros(len(area)), np.zeros(areas), np.zeros(areas, np.bool_)
    )


@inner_kernel
def operate(
    net: FlowNetwork,
    stores: Stores,
    charge: Charge,
    sites: Sites,
    power_mw: np.ndarray,
    margin_mw: np.ndarray,
    limit_mw: np.ndarray,
    span_h: float,
) -> None:
    """Run the stores for a stretch after `flow_in`. What they give to load joins the margins."""
    _relieve(net, stores, charge, sites, power_mw, solve(net, margin_mw, limit_mw), span_h)
    for store in range(len(power_mw)):
        margin_mw[sites.area[store]] += charge.output_mw[store]
    if wants_charge(stores, charge):
        _replenish(net, stores, charge, sites, power_mw, span_h)
    spill(stores, charge)


@kernel(_nrt=False, inline="always")
def _relieve(
    net: FlowNetwork,
    stores: Stores,
    charge: Charge,
    sites: Sites,
    power_mw: np.ndarray,
    unserved_mw: float,
    span_h: float,
) -> None:
    """Discharge into a solved flow, tier by tier."""
    for tier in range(CALLED + 1):
        stranded = True
        while stranded and unserved_mw > 0:
            for store in range(len(power_mw)):
                sites.offered_mw[store] = power_mw[store] * net.short[sites.area[store]]
            if discharge(stores, charge, tier, sites.offered_mw, unserved_mw, span_h) <= 0:
                break
            _inject(net, sites, charge.most, 1.0)
            unserved_mw = augment(net)
            stranded = _take_back(net, sites, charge.most, 1.0)
            for store in range(len(power_mw)):
                give(charge, store, -charge.most[store], span_h)


@kernel(_nrt=False, inline="always")
def _replenish(
    net: FlowNetwork,
    stores: Stores,
    charge: Charge,
    sites: Sites,
    power_mw: np.ndarray,
    span_h: float,
) -> None:
    """Charge from whatever surplus can reach the stores after a solved flow, which is lost."""
    excess, wanted_mw = net.excess_mw, 0.0
    for area in range(len(excess)):
        sites.closed[area] = net.short[area]
        excess[area] = max(excess[area], 0.0)
        wanted_mw -= excess[area]
    for store in range(len(power_mw)):
        sites.offered_mw[store] = power_mw[store] * (not sites.closed[sites.area[store]])
        wanted_mw += can_draw(stores, charge, store, sites.offered_mw[store], span_h)
    discharge(stores, charge, wide(SPARE), sites.offered_mw, max(wanted_mw, 0.0), span_h)
    for store in range(len(power_mw)):
        sites.spare_mw[store] = charge.most[store]
    _inject(net, sites, sites.spare_mw, 1.0)
    stranded = True
    while stranded:
        surplus_mw = 0.0
        for area in range(len(excess)):
            surplus_mw += max(excess[area], 0.0)
        if recharge(stores, charge, sites.offered_mw, surplus_mw, span_h) <= 0:
            break
        _inject(net, sites, charge.most, -1.0)
        augment(net)
        stranded = _take_back(net, sites, charge.most, -1.0)
        for store in range(len(power_mw)):
            draw(stores, charge, store, -charge.most[store], span_h)
            sites.offered_mw[store] *= not net.short[sites.area[store]]
    _take_back(net, sites, sites.spare_mw, 1.0)
    for store in range(len(power_mw)):
        give(charge, store, -sites.spare_mw[store], span_h)


@inner_kernel
def _inject(net: FlowNetwork, sites: Sites, mw: np.ndarray, sign: float) -> None:
    for store in range(len(mw)):
        net.excess_mw[sites.area[store]] += sign * mw[store]


@inner_kernel
def _take_back(net: FlowNetwork, sites: Sites, mw: np.ndarray, sign: float) -> bool:
    """Remove from the flow what stores gave (sign 1) or drew (−1) in vain, and leave it in `mw`."""
    moved, stranded = sites.moved_mw, False
    for area in range(len(moved)):
        moved[area] = 0.0
    for store in range(len(mw)):
        moved[sites.area[store]] += mw[store]
    for area in range(len(moved)):
        vain_mw = min(max(sign * net.excess_mw[area], 0.0), moved[area])
        net.excess_mw[area] -= sign * vain_mw
        moved[area] = vain_mw / moved[area] if vain_mw > 0 else 0.0
        stranded |= vain_mw > ROUNDING_MW
    for store in range(len(mw)):
        mw[store] *= moved[sites.area[store]]
    return stranded
