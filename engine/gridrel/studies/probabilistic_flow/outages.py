"""The states of the branches, and the factors in each (Preston, chapter 9 and steps 23 to 26)."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from gridrel.kernels import compact_kernel
from gridrel.model.problems import InputError
from gridrel.network.dc.lodf import lodf
from gridrel.network.topology import islands, put_ties_last
from gridrel.studies.probabilistic_flow.factors import Anchor, Factors
from gridrel.studies.probabilistic_flow.maxgen import MaxGen, ratio
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.system.grid import sum_by

#: Unless the planner says otherwise: the most states, and the most states × branches × units.
_MOST_STATES, _MOST_FACTORS = 10_000, 5e9


@dataclass(frozen=True, eq=False)
class BranchStates:
    """The sets of branch outages that are examined, beginning with the empty one.

    Attributes:
        log_probability: By state, with only the `candidates` able to fail.
        possible: How many sets there are up to the order asked for.
    """

    sets: list[np.ndarray]
    log_probability: np.ndarray
    candidates: int
    possible: int

    @classmethod
    def of(cls, factors: Factors, options: ProbabilisticFlowOptions) -> BranchStates:
        """The likeliest sets. Of equally likely ones, those of heavier flows come first."""
        branches, chosen = factors.system.grid.branches, _candidates(factors.system, options)
        down = branches.unavailability[chosen]
        ranks = branches.name_rank[chosen], -abs(factors.maxgen_mw[chosen]).round(2), -down
        order = np.lexsort(ranks)
        chosen, cost = chosen[order], np.log((1 - down[order]) / down[order])
        suited = int(np.clip(_MOST_FACTORS / max(factors.of_units.size, 1), 20, _MOST_STATES))
        sets = _cheapest(cost.tolist(), options.order, options.max_states or suited)
        logs = np.log1p(-down).sum() - np.array([cost[list(own)].sum() for own in sets])
        possible = sum(math.comb(len(chosen), size) for size in range(options.order + 1))
        return cls([chosen[list(own)] for own in sets], logs, len(chosen), possible)

    def __len__(self) -> int:
        return len(self.sets)

    @cached_property
    def covered(self) -> float:
        """The probability of being in one of these states."""
        return min(float(np.exp(self.log_probability).sum()), 1.0)

    @cached_property
    def weight(self) -> np.ndarray:
        """Each state's probability, given that one of them holds (step 23)."""
        relative = np.exp(self.log_probability - self.log_probability.max())
        return relative / relative.sum()


def _candidates(system: MaxGen, options: ProbabilisticFlowOptions) -> np.ndarray:
    branches = system.grid.branches
    chosen = branches.unavailability > 0
    if options.order > 0 and (options.outages or options.outage_areas):
        inside = np.isin(system.bus_area, options.outage_areas)
        named = np.isin(branches.names, options.outages)
        chosen &= named | inside[branches.from_bus] | inside[branches.to_bus]
    return np.flatnonzero(chosen)


def _cheapest(cost: list[float], order: int, most: int) -> list[tuple[int, ...]]:
    """Sets of at most `order` positions by rising total of the rising costs.

    Each set follows from just one other, by moving its last member on or by adding the next.
    """
    found: list[tuple[int, ...]] = [()]
    waiting: list[tuple[float, tuple[int, ...]]] = [(cost[0], (0,))] if cost and order else []
    while waiting and len(found) < most:
        own = heapq.heappop(waiting)[1]
        found.append(own)
        if (after := own[-1] + 1) < len(cost):
            for following in ((*own[:-1], after), (*own, after))[: 1 + (len(own) < order)]:
                heapq.heappush(waiting, (sum(cost[at] for at in following), following))
    return found


@dataclass(frozen=True, eq=False)
class Split:
    """The islands into which outages split the network. Each supplies its own loads.

    Attributes:
        part: Each bus's new island; one more than the last where nothing has changed.
        virtual: By (branch, part), the flows of its loads as a virtual generator.
        scale: By part, the share of its units' output that its loads can take.
    """

    part: np.ndarray
    virtual: np.ndarray
    capacity_mw: np.ndarray
    scale: np.ndarray


class Outaged:
    """The factors with some branches out.

    Attributes:
        removed: The outages but for those that split the network, which carry nothing anyway once
            every island supplies itself.
        spread: By (branch, removed), the MW that it gains per MW that the other carried.
        missed_mw: With AC factors, how much more the update misses of an AC flow as output goes
            from nothing to that of the MaxGen case, along a straight line.
        collapses: Whether the MaxGen case has no AC flow.
    """

    def __init__(self, factors: Factors, out: np.ndarray) -> None:
        self.factors, self.out = factors, out
        network, ordered = factors.dc.network, out.copy()
        self.on = np.ones(len(network.on), bool)
        self.on[out] = False
        model = network.model
        self.island = island = islands(len(network.island), model.from_bus, model.to_bus, self.on)[
            1
        ]
        others = put_ties_last(network.signature, ordered, np.empty_like(ordered))
        self.removed, self.spread = ordered[:others], _spread(factors, ordered[:others])
        self.offset_mw = self._updated(factors.offset_mw)
        self.split = self._split(island, ordered[others:]) if others < len(out) else None
        if self.split is not None:
            linked_mw = factors.system.grid.link_injection_mw()
            imports_mw = sum_by(self.split.part, linked_mw, len(self.split.scale))
            self.offset_mw -= self.split.virtual @ imports_mw
        self.missed_mw: np.ndarray | None = None
        self.collapses = False
        if factors.solve_ac is not None and len(out) and self.split is None:
            anchors = list(islice(factors.solve_ac(self.on), 2))
            self.collapses = not anchors or anchors[0].share < 1
            if anchors:
                at_nothing_mw, self.missed_mw = self._missed_line(anchors)
                self.offset_mw += at_nothing_mw
        self.offset_mw *= self.on

    def of_units(self, branches: np.ndarray) -> np.ndarray:
        """The factors by (branch listed, unit)."""
        rows, system = self.factors.of_units[branches], self.factors.system
        for at, branch in enumerate(self.removed):
            gain = self.spread[branches, at].astype(np.float32)
            _add_outer(rows, gain, self.factors.of_units[branch].copy())
        if (split := self.split) is not None:
            own, part = (
                split.part[system.grid.branches.from_bus[branches]],
                split.part[system.unit_bus],
            )
            rows -= split.virtual[branches, own, None].astype(np.float32)
            rows *= (split.scale[:, None] * np.equal.outer(range(len(split.scale)), part))[own]
        if self.missed_mw is not None:
            rows += self._missed_factors(branches, self.missed_mw[branches])
        rows[~self.on[branches]] = 0.0
        return rows

    def of_loads(self, branches: np.ndarray) -> np.ndarray:
        """The factors by (branch listed, load)."""
        rows = self.factors.of_loads(branches)
        rows += self.spread[branches] @ self.factors.of_loads(self.removed)
        if (split := self.split) is not None:
            inside = self.factors.loads.weights @ np.eye(len(split.scale))[split.part]
            rows -= split.virtual[branches] @ inside.T
        return rows

    def change_mw(self, low_mw: np.ndarray, high_mw: np.ndarray) -> np.ndarray:
        """The most that the outages change each flow, from bounds on the units' part of all."""
        ends = self.spread * low_mw[self.removed], self.spread * high_mw[self.removed]
        change_mw = np.maximum(*map(abs, ends)).sum(axis=1)
        change_mw += abs(self.offset_mw - self.factors.offset_mw)
        if self.missed_mw is not None:
            change_mw += abs(self.missed_mw)
        if (split := self.split) is not None:
            change_mw += abs(split.virtual) @ split.capacity_mw
            lowered = 1 - split.scale[split.part[self.factors.system.grid.branches.from_bus]]
            change_mw += lowered * (np.maximum(-low_mw, high_mw) + change_mw)
        return np.where(self.on, change_mw, np.inf)

    def _missed_line(self, anchors: list[Anchor]) -> tuple[np.ndarray, np.ndarray]:
        """What is missed at no output, and its slope, on the line through one or two AC flows.

        It comes of losses and voltages, and grows as the square of output, or faster near collapse.
        So two flows give their chord, and a single one the tangent of that square.
        """
        top, *lower = (anchor.after_mw - self._updated(anchor.before_mw) for anchor in anchors)
        share = anchors[0].share
        slope = (top - lower[0]) / (share - anchors[1].share) if lower else 2 * top / share
        return top - share * slope, slope

    def _missed_factors(self, branches: np.ndarray, missed_mw: np.ndarray) -> np.ndarray:
        """That slope per MW of each unit in the branch's island."""
        system = self.factors.system
        own = self.island[system.grid.branches.from_bus[branches]]
        inside = own[:, None] == self.island[system.unit_bus]
        capacity_mw = sum_by(self.island[system.unit_bus], system.top_mw, len(self.island))[own]
        return ratio(missed_mw, capacity_mw).astype(np.float32)[:, None] * inside

    def _updated(self, flows: np.ndarray) -> np.ndarray:
        return flows + self.spread @ flows[self.removed]

    def _split(self, island: np.ndarray, ties: np.ndarray) -> Split:
        system, branches = self.factors.system, self.factors.system.grid.branches
        parts = np.unique(island[np.append(branches.from_bus[ties], branches.to_bus[ties])])
        part = np.where(np.isin(island, parts), np.searchsorted(parts, island), len(parts))
        virtual = np.zeros((len(branches), len(parts) + 1))
        load_mw = sum_by(part, system.bus_load_mw, len(parts) + 1)
        for at in range(len(parts)):
            weight = (part == at) * (system.bus_load_mw if load_mw[at] > 0 else 1.0)
            virtual[:, at] = self._updated(self.factors.response.flows(weight / weight.sum()))
        capacity_mw = sum_by(part[system.unit_bus], system.top_mw, len(load_mw))
        room_mw = load_mw - sum_by(part, system.grid.link_injection_mw(), len(load_mw))
        scale = np.append(np.clip(ratio(room_mw, capacity_mw), 0, 1)[:-1], 1.0)
        return Split(part, virtual, capacity_mw, scale)


@compact_kernel
def _add_outer(rows: np.ndarray, gain: np.ndarray, factors: np.ndarray) -> None:
    """Add the outer product in place: numpy would first build it, which takes longer."""
    for row in range(len(gain)):
        own, scale = rows[row], gain[row]
        for unit in range(len(factors)):
            own[unit] += scale * factors[unit]


def _spread(factors: Factors, removed: np.ndarray) -> np.ndarray:
    """The update by complex currents, (9.6) to (9.11), as one real matrix.

    MW of H in a removed branch are a current I = conj(H/V). Injections S = (1 − ΔI)⁻¹·I across the
    removed branches contain those currents, and add Re(V·conj(ΔI·S)) to the others.
    """
    response = factors.response
    if not len(removed):
        return np.empty((len(response.voltage), 0))
    currents = np.array([response.currents(branch) for branch in removed.tolist()])
    if (per_current := lodf(currents, removed)) is None:
        names = ", ".join(factors.system.grid.branches.names[removed])
        raise InputError(
            f"With {names} out, reactances cancel around a loop and the flows have no answer. "
            "Check the negative values of sheet Branches, column X (pu)."
        )
    per_mw = per_current / response.voltage[removed].conj()
    return (response.voltage[:, None] * per_mw.conj()).real
