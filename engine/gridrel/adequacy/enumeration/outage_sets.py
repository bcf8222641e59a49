"""Listing the states to enumerate, and the transitions between them.

Twin units form one block, whose state is how many of them are out; every other component is a block
by itself. A state of the system is a base state with a few blocks changed. Each change has a cost,
the logarithm of how much less likely it makes the state, less an allowance for its severity. The
cheapest states are listed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from gridrel.adequacy.composite.components import Components
from gridrel.adequacy.composite.ranges import spans


@dataclass(frozen=True, eq=False)
class Changes:
    """Each way to move one block from its base state, cheapest first, and a last one that does not.

    Attributes:
        delta: By (change, component), what it adds to the base state, modulo 256.
        orders: By change, the elements that it takes out: of all kinds, and in the network.
        rate_in: From the block's base state, per hour.
        onward, onward_rate: By (change, way), the changes that can follow it.
        base_log: The logarithm of the base state's probability.
    """

    component: np.ndarray
    cost: np.ndarray
    log_ratio: np.ndarray
    orders: np.ndarray
    rate_in: np.ndarray
    onward: np.ndarray
    onward_rate: np.ndarray
    delta: sparse.csr_array
    base: np.ndarray
    base_log: float

    @classmethod
    def of(cls, parts: Components, severity: np.ndarray, from_intact: bool) -> "Changes":
        """The changes from the likeliest state of the units, or from all in service.

        `severity` is by component: the share of its cost that is let off.
        """
        base, base_log = np.zeros(len(parts), np.uint8), 0.0
        listed: list[tuple[float, ...]] = []
        ways, deltas = [], []
        order = np.argsort(parts.twin, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(parts.twin[order])) + 1):
            states, probability, rates = _block(parts, members)
            network = members[0] >= parts.units
            first = (
                0 if (from_intact or network) and probability[0] > 0 else int(probability.argmax())
            )
            base[members], base_log = states[first], base_log + math.log(probability[first])
            others = [s for s in np.flatnonzero(probability > 0).tolist() if s != first]
            number = {first: -1} | {s: len(listed) + at for at, s in enumerate(others)}
            for s in others:
                count = int(np.count_nonzero(states[s]) - np.count_nonzero(states[first]))
                ratio = math.log(probability[s]) - math.log(probability[first])
                listed.append((members[0], ratio, count, count * network, rates[first, s]))
                ways.append([(number[to], rates[s, to]) for to in number if rates[s, to] > 0])
                deltas.append((members, states[s] - states[first]))
        table = np.array([*listed, (-1, 0, 0, 0, 0)], float)
        cost = np.append(
            np.maximum(-table[:-1, 1] * (1 - severity[table[:-1, 0].astype(int)]), 1e-6), np.inf
        )
        order = np.argsort(cost, kind="stable")
        onward = np.tile([-1.0, 0.0], (len(table), max(map(len, ways), default=0), 1))
        for at, own in enumerate(ways):
            onward[at, : len(own)] = np.reshape(own, (-1, 2))
        columns, values = zip(*deltas, (np.empty(0, int), np.empty(0, np.uint8)), strict=True)
        ends = np.cumsum([0, *map(len, columns)])
        delta = sparse.csr_array(
            (np.concatenate(values), np.concatenate(columns), ends), (len(table), len(parts))
        )
        table, onward = table[order], onward[order]
        return cls(
            table[:, 0].astype(int),
            cost[order],
            table[:, 1],
            table[:, 2:4].astype(int),
            table[:, 4],
            np.argsort(order)[onward[:, :, 0].astype(int)],
            onward[:, :, 1],
            delta[order],
            base,
            base_log,
        )

    @property
    def none(self) -> int:
        """The change that changes nothing."""
        return len(self.cost) - 1


@dataclass(frozen=True, eq=False)
class OutageSets:
    """The states listed: by (state, slot), their changes."""

    changes: Changes
    chosen: np.ndarray

    @classmethod
    def of(cls, changes: Changes, cut_off: float, orders: np.ndarray, most: int) -> "OutageSets":
        """At most `most` states, none below the cut-off or above the two orders."""
        limit = max(changes.base_log - math.log(max(cut_off, 1e-300)), 0.0)
        least_log = -limit
        chosen, cost = np.empty((1, 0), np.int32), np.zeros(1)
        layers = [(chosen, cost)]
        while len(chosen):
            chosen, cost, limit = _extended(changes, chosen, cost, limit, orders, 3 * most)
            likely = changes.log_ratio[chosen].sum(axis=1) >= least_log
            chosen, cost = chosen[likely], cost[likely]
            layers.append((chosen, cost))
            costs = np.concatenate([cost for _, cost in layers])
            if len(costs) > most:
                limit = min(limit, np.partition(costs, most)[most] - 1e-9)
            chosen, cost = chosen[cost <= limit], cost[cost <= limit]
        kept = [chosen[cost <= max(limit, 0.0)] for chosen, cost in layers]
        width = max(1, *(part.shape[1] for part in kept if len(part)))
        padded = [
            np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=changes.none)
            for part in kept
            if len(part)
        ]
        return cls(changes, np.concatenate(padded))

    def __len__(self) -> int:
        return len(self.chosen)

    @cached_property
    def probability(self) -> np.ndarray:
        """By state, with independent components."""
        return np.exp(self.changes.base_log + self.changes.log_ratio[self.chosen].sum(axis=1))

    def states(self, rows: np.ndarray) -> np.ndarray:
        """By (state listed, component)."""
        chosen, changes = self.chosen[rows], self.changes
        ends = np.arange(len(chosen) + 1) * chosen.shape[1]
        ones = np.ones(chosen.size, np.uint8)
        picked = sparse.csr_array((ones, chosen.ravel(), ends), (len(chosen), len(changes.cost)))
        return (picked @ changes.delta).toarray() + changes.base

    def transitions(self) -> tuple[np.ndarray, ...]:
        """Between the states: from, to, the rate, and the component if it leaves its base."""
        changes = self.changes
        keys = np.random.default_rng(0).integers(1, 2**63, len(changes.cost), dtype=np.uint64)
        keys[changes.none] = 0
        key = keys[self.chosen].sum(axis=1)
        order = np.argsort(key)
        ordered, (state, slot) = key[order], np.nonzero(self.chosen != changes.none)
        change, found = self.chosen[state, slot], []
        for way in range(changes.onward.shape[1]):
            own = np.flatnonzero(changes.onward_rate[change, way] > 0)
            to = changes.onward[change[own], way]
            wanted = key[state[own]] - keys[change[own]] + keys[to]
            at = np.minimum(np.searchsorted(ordered, wanted), len(key) - 1)
            own, at = own[ordered[at] == wanted], at[ordered[at] == wanted]
            found.append(
                (state[own], order[at], changes.onward_rate[change[own], way], 0 * own - 1)
            )
        own = np.flatnonzero(changes.rate_in[change] > 0)
        parent = order[np.searchsorted(ordered, key[state[own]] - keys[change[own]])]
        found.append(
            (parent, state[own], changes.rate_in[change[own]], changes.component[change[own]])
        )
        return tuple(map(np.concatenate, zip(*found, strict=True)))


def _block(parts: Components, members: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A block's states by (state, member), their probabilities, and the rates between them."""
    probability, rates = parts.probability[members[0]], np.nan_to_num(parts.rates[members[0]])
    if len(members) == 1:
        return np.arange(len(probability), dtype=np.uint8)[:, None], probability, rates
    count, shares = len(members), np.ones(1)
    for _ in members:
        shares = np.convolve(shares, probability[:2])
    out = np.arange(count)
    chain = np.diag((count - out) * rates[0, 1], 1) + np.diag((out + 1) * rates[1, 0], -1)
    return np.tri(count + 1, count, -1, dtype=np.uint8), shares, chain


def _extended(
    changes: Changes,
    chosen: np.ndarray,
    cost: np.ndarray,
    limit: float,
    orders: np.ndarray,
    room: int,
) -> tuple[np.ndarray, np.ndarray, float]:
    """The states with one more change, and the limit on cost, lowered if there is no room."""
    after = chosen[:, -1] + 1 if chosen.shape[1] else np.zeros(1, int)
    used = changes.orders[chosen].sum(axis=1)
    # A state that is full of network outages can take only changes of units, and a full one none.
    of_units = np.flatnonzero(changes.orders[:-1, 1] == 0)
    menus = (
        (np.arange(changes.none), np.flatnonzero((used < orders).all(axis=1))),
        (of_units, np.flatnonzero((used[:, 0] < orders[0]) & (used[:, 1] >= orders[1]))),
    )
    firsts = [np.searchsorted(menu, after[parents]) for menu, parents in menus]

    def counts(most_cost: float) -> list[np.ndarray]:
        return [
            np.maximum(
                np.searchsorted(changes.cost[menu], most_cost - cost[parents], "right") - first, 0
            )
            for (menu, parents), first in zip(menus, firsts, strict=True)
        ]

    if sum(map(np.sum, counts(limit))) > room:
        low, high = 0.0, min(limit, cost.max() + changes.cost[-2])
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (low, middle) if sum(map(np.sum, counts(middle))) > room else (middle, high)
        limit = low
    pairs = [
        (np.repeat(parents, count), menu[spans(first, count)])
        for (menu, parents), first, count in zip(menus, firsts, counts(limit), strict=True)
    ]
    parent, added = map(np.concatenate, zip(*pairs, strict=True))
    fits = used[parent, 0] + changes.orders[added, 0] <= orders[0]
    fits &= (changes.component[chosen[parent]] != changes.component[added, None]).all(axis=1)
    parent, added = parent[fits], added[fits].astype(np.int32)
    return np.column_stack([chosen[parent], added]), cost[parent] + changes.cost[added], limit
