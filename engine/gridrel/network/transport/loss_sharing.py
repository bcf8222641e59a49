"""Which areas bear a shortfall: loss sharing, priorities and firm contracts.

The total is always the least that the ties allow. It is divided so that the largest ratio of shed
load to weight is least, then the next largest, and so on. That division is unique (Megiddo, 1974;
Fujishige, 1980), so it depends on no order of areas or ties.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.transport.max_flow import FlowNetwork, augment, solve


class LossSharing(NamedTuple):
    """A policy, and the space to apply it in. Each thread needs its own.

    Attributes:
        proportional: Whether areas share losses in proportion to their load. Otherwise an area
            sheds no more than its own deficit after contracts.
        rank: Without sharing, each area's turn for help, from 0. Equals weigh by their deficits.
        seller, buyer, contract_mw: The contracts, in the order in which they claim ties.
        on_path: By (contract, arc), whether the contract may use the arc.
        shed_mw: After `share_losses`, what each area sheds.
    """

    proportional: bool
    rank: np.ndarray
    seller: np.ndarray
    buyer: np.ndarray
    contract_mw: np.ndarray
    on_path: np.ndarray
    shed_mw: np.ndarray
    margin_mw: np.ndarray
    deficit_mw: np.ndarray
    weight: np.ndarray
    tight: np.ndarray
    free_mw: np.ndarray


def loss_sharing(
    proportional: bool,
    rank: np.ndarray,
    seller: np.ndarray,
    buyer: np.ndarray,
    contract_mw: np.ndarray,
    on_path: np.ndarray,
) -> LossSharing:
    """A policy with fresh working space."""
    shed, margin, deficit, weight = np.zeros((4, len(rank)))
    space = np.zeros(len(rank), np.bool_), np.zeros(on_path.shape[1])
    contracts = seller, buyer, contract_mw, on_path
    return LossSharing(proportional, rank, *contracts, shed, margin, deficit, weight, *space)


@compact_kernel
def share_losses(
    net: FlowNetwork,
    policy: LossSharing,
    margin_mw: np.ndarray,
    load_mw: np.ndarray,
    limit_mw: np.ndarray,
) -> None:
    """Fill `policy.shed_mw` for a state that `solve` has just solved. The flow is lost."""
    keep_loops_plain()
    areas, count = len(margin_mw), 0
    for area in range(areas):
        count += net.short[area]
        policy.shed_mw[area] = -net.excess_mw[area] if net.short[area] else 0.0
    if count < 2:
        return
    for area in range(areas):
        policy.shed_mw[area] = 0.0
        policy.margin_mw[area] = margin_mw[area]
        policy.weight[area] = max(load_mw[area], 0.0)
    if policy.proportional:
        _level(net, policy, limit_mw)
        return
    _deficits_after_contracts(net, policy, margin_mw, load_mw, limit_mw)
    last = 0
    for area in range(areas):
        policy.margin_mw[area] += policy.deficit_mw[area]
        last = max(last, policy.rank[area])
    for rank in range(last + 1):
        waiting = False
        for area in range(areas):
            policy.weight[area] = policy.deficit_mw[area] if policy.rank[area] == rank else 0.0
            policy.margin_mw[area] -= policy.weight[area]
            waiting |= policy.weight[area] > 0
        if waiting:
            _level(net, policy, limit_mw)


@inner_kernel
def _level(net: FlowNetwork, policy: LossSharing, limit_mw: np.ndarray) -> None:
    """Shed in proportion to weight, as evenly as the ties allow.

    Newton's method finds the least common ratio that leaves nothing unserved. The last cut that
    it had to relieve must shed at that ratio; the other areas are then levelled in the same way.
    """
    keep_loops_plain()
    weight, areas = policy.weight, len(policy.weight)
    unserved = solve(net, policy.margin_mw, limit_mw)
    while unserved > 0:
        ratio, remaining = 0.0, False
        for area in range(areas):
            weight[area] *= net.short[area]
        while unserved > 0:
            total = 0.0
            for area in range(areas):
                total += weight[area] * net.short[area]
            if total <= 0:
                break
            ratio += unserved / total
            for area in range(areas):
                policy.tight[area] = net.short[area]
                net.excess_mw[area] += unserved / total * weight[area]
            unserved = augment(net)
        for area in range(areas):
            if policy.tight[area]:
                policy.shed_mw[area] += ratio * weight[area]
                policy.margin_mw[area] += ratio * weight[area]
                weight[area] = 0.0
            remaining |= weight[area] > 0
        unserved = solve(net, policy.margin_mw, limit_mw) if remaining and ratio > 0 else 0.0


@inner_kernel
def _deficits_after_contracts(
    net: FlowNetwork,
    policy: LossSharing,
    margin_mw: np.ndarray,
    load_mw: np.ndarray,
    limit_mw: np.ndarray,
) -> None:
    """Deliver each contract as far as its path and the power at its seller allow."""
    keep_loops_plain()
    own, free = policy.deficit_mw, policy.free_mw
    for area in range(len(own)):
        own[area] = margin_mw[area]
    for arc in range(len(free)):
        free[arc] = limit_mw[arc]
    for contract in range(len(policy.seller)):
        seller, buyer = policy.seller[contract], policy.buyer[contract]
        amount = max(min(policy.contract_mw[contract], own[seller] + load_mw[seller]), 0.0)
        for area in range(len(own)):
            net.excess_mw[area] = 0.0
        net.excess_mw[seller], net.excess_mw[buyer] = amount, -amount
        for arc in range(len(free)):
            net.room_mw[arc] = free[arc] * policy.on_path[contract, arc]
        amount -= augment(net)
        for arc in range(len(free)):
            free[arc] += net.room_mw[arc] - free[arc] * policy.on_path[contract, arc]
        own[seller] -= amount
        own[buyer] += amount
    for area in range(len(own)):
        own[area] = -own[area] if own[area] < -ROUNDING_MW else 0.0
