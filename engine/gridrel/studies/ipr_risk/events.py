"""The initiating events: which monitored circuits are out, and how often."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import join_names, split_names
from gridrel.network.outage_names import meanings
from gridrel.probability.two_state import TwoState
from gridrel.studies.ipr_risk.options import IprOptions
from gridrel.system.service import in_service

_USUAL_EVENTS = 256
MOST_EVENTS = 5000

Event = tuple[str, ...]


def monitored(case: Case, options: IprOptions) -> tuple[str, ...]:
    """The monitored circuits, in the order of their names."""
    names = options.monitored or case.names("monitored_circuits")
    known = case["branches"].row_of | case["monitored_circuits"].row_of
    return tuple(sorted({n if n in known else meanings(case, n)[0][1] for n in names}))


def circuit_value(case: Case, name: str, key: str) -> float | None:
    """A circuit's outage rate or repair time: that of Monitored circuits, else of Branches."""
    for table in (case["monitored_circuits"], case["branches"]):
        if name in table.row_of and not math.isnan(value := table[key][table.row_of[name]]):
            return float(value)
    return None


def highest_order(count: int, options: IprOptions) -> int:
    """The most circuits that are out in an event."""
    if options.order is not None:
        return min(options.order, count)
    return max([1, *(k for k in range(count + 1) if event_count(count, k) <= _USUAL_EVENTS)])


def event_count(circuits: int, order: int) -> int:
    """How many outages there are up to an order."""
    return sum(math.comb(circuits, k) for k in range(1, order + 1))


def common_modes(case: Case, circuits: tuple[str, ...]) -> dict[int, Event | None]:
    """By row, the common-mode outages of monitored circuits; None if they take more than these."""
    table, found = case["common_mode"], {}
    for row in np.flatnonzero(in_service(case, "common_mode")).tolist():
        names = set(split_names(table["branches"][row]))
        if not names.isdisjoint(circuits):
            within = names.issubset(circuits) and not table["units"][row]
            found[row] = tuple(sorted(names)) if within else None
    return found


@dataclass(frozen=True, eq=False)
class Events:
    """The outages, from single ones on, and how often each comes in a year.

    Attributes:
        overlapping: Whether outages must overlap, where the thesis takes those of one year.
        intact: The probability of no outage.
        deeper_per_yr: How often more circuits are out than in any listed combination.
    """

    circuits: tuple[str, ...]
    out: tuple[Event, ...]
    per_yr: np.ndarray
    overlapping: bool
    intact: float
    deeper_per_yr: float

    @classmethod
    def of(cls, case: Case, options: IprOptions) -> "Events":
        """The events of a case that `check_study` has passed.

        In one year, P(E) = Π (1 − e^−λ) over the circuits out · Π e^−λ over the others, (4.13).
        Overlapping, E is entered Σ λ_j P(E less j) times a year, over the circuits j out in it.
        """
        circuits = monitored(case, options)
        rate = np.array([circuit_value(case, name, "outage_rate") for name in circuits])
        repair_h = [circuit_value(case, name, "repair_h") for name in circuits]
        overlapping = options.overlap != "year" and None not in repair_h
        if overlapping:
            up, down = TwoState.of_rate(rate, np.array(repair_h)).probability.T
        else:
            up, down = np.exp(-rate), -np.expm1(-rate)
        order, per_yr = highest_order(len(circuits), options), {}
        for size in range(1, order + 1):
            for out in map(list, combinations(range(len(circuits)), size)):
                others = np.delete(up, out).prod()
                chance = down[out].prod()
                if overlapping:
                    chance = sum(
                        rate[j] * up[j] * down[[k for k in out if k != j]].prod() for j in out
                    )
                per_yr[tuple(circuits[at] for at in out)] = others * chance
        for row, event in common_modes(case, circuits).items():
            if event is not None:
                own = case["common_mode"]["outage_rate"][row]
                chance = own if overlapping else -math.expm1(-own)
                per_yr[event] = per_yr.get(event, 0.0) + chance * up.prod()
        events = tuple(sorted(per_yr, key=lambda event: (len(event), event)))
        deeper = _deeper(rate if overlapping else None, up, down, order)
        often = np.array([per_yr[event] for event in events])
        return cls(circuits, events, often, overlapping, float(up.prod()), deeper)

    @property
    def labels(self) -> list[str]:
        """Their numbers in the thesis, where single outages are followed by no outage."""
        singles = len(self.circuits)
        return [f"E{at + 1 + (at >= singles)}" for at in range(len(self.out))]

    @property
    def intact_label(self) -> str:
        """The number of the event with no outage."""
        return f"E{len(self.circuits) + 1}"

    @property
    def names(self) -> list[str]:
        """The circuits out in each."""
        return [join_names(event) for event in self.out]


def _deeper(rate: np.ndarray | None, up: np.ndarray, down: np.ndarray, order: int) -> float:
    pairs = np.column_stack([up, down])

    def at_least(count: int, among: np.ndarray) -> float:
        return float(reduce(np.convolve, among, np.ones(1))[count:].sum())

    if rate is None:
        return at_least(order + 1, pairs)
    others = (at_least(order, np.delete(pairs, at, axis=0)) for at in range(len(up)))
    return float((rate * up) @ list(others))
