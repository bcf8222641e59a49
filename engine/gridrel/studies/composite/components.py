"""Everything that can fail, as Markov components. The system's state is a row of their states."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.network.outage_names import group_outages
from gridrel.network.state import Outage
from gridrel.probability.streams import name_keys
from gridrel.studies.composite.runs import entries
from gridrel.studies.composite.timeline import Timeline
from gridrel.system.fleet import Fleet
from gridrel.system.grid import Connections, Grid
from gridrel.system.stores import StoreList

#: The tables of multiple outages, and the column of each that holds the duration.
GROUP_TABLES = {"common_mode": "repair_h", "station_outages": "duration_h"}


@dataclass(frozen=True, eq=False)
class Components:
    """Arrays by component: units, branches, DC links, multiple outages and stores, each by name.

    State 0 is fully in service. No result depends on the order of rows, since that order is gone.

    Attributes:
        kinds: "unit", "branch", "link", "store", or a key of `GROUP_TABLES`.
        lost_mw: By (component, state), the capacity that a unit has lost.
        unit_at, branch_at, link_at, store_at: The component of each element, in the grid's order.
        groups: Each multiple outage's component, and what it takes out.
        twin: The first of the units that are alike in everything but name; otherwise itself.
    """

    kinds: np.ndarray
    names: np.ndarray
    keys: np.ndarray
    probability: np.ndarray
    rates: np.ndarray
    lost_mw: np.ndarray
    unit_at: np.ndarray
    branch_at: np.ndarray
    link_at: np.ndarray
    store_at: np.ndarray
    groups: tuple[tuple[int, Outage], ...]
    twin: np.ndarray

    @classmethod
    def of(
        cls,
        case: Case,
        grid: Grid,
        fleet: Fleet,
        timeline: Timeline,
        dependent: bool,
        stores: StoreList | None,
    ) -> "Components":
        """The components of a checked case, with its multiple outages if `dependent`."""
        width = fleet.probability.shape[1]
        parts = {"unit": (fleet.names, fleet.probability, fleet.rates)}
        parts["branch"] = _of_connections(grid.branches, width)
        parts["link"] = _of_connections(grid.links, width)
        outages = []
        for key, duration in GROUP_TABLES.items():
            rows = np.flatnonzero(case[key].values("in_service") & dependent)
            table = case[key].take(rows)
            down_h = table["outage_rate"] * table[duration]
            parts[key] = _two_state(
                table["name"], down_h / (HOURS_PER_YEAR + down_h), table[duration], width
            )
            outages += [outage.spread(grid) for outage in group_outages(case, grid, key, rows)]
        if stores is not None:
            parts["store"] = _two_state(
                stores.names, stores.forced_outage_rate, stores.mttr_h, width
            )
        names, probability, rates = map(np.concatenate, zip(*parts.values(), strict=True))
        counts = [len(part[0]) for part in parts.values()]
        kinds = np.repeat(list(parts), counts)
        order = np.lexsort((names.astype(str), np.repeat(np.arange(len(parts)), counts)))
        at = np.argsort(order)
        keys = np.concatenate([name_keys(kind, part[0]) for kind, part in parts.items()])
        lost_mw = np.zeros(probability.shape)
        lost_mw[: len(fleet)] = fleet.state_mw[:, :1] - fleet.state_mw
        unit_at, twin = at[: len(fleet)], np.arange(len(names))
        twin[unit_at] = _twins(case, grid, fleet, timeline, outages, unit_at)
        return cls(
            kinds[order],
            names[order],
            keys[order],
            probability[order],
            rates[order],
            lost_mw[order],
            unit_at,
            at[kinds == "branch"],
            at[kinds == "link"],
            at[kinds == "store"],
            tuple(zip(at[np.isin(kinds, list(GROUP_TABLES))].tolist(), outages, strict=True)),
            twin,
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def units(self) -> int:
        """How many of the first components are units."""
        return len(self.unit_at)

    @cached_property
    def timed(self) -> bool:
        """Whether every component has transition rates."""
        return not np.isnan(self.rates).any()

    @cached_property
    def unavailability(self) -> np.ndarray:
        """The probability that each component is not fully in service."""
        return self.probability[:, 1:].sum(axis=1)

    @cached_property
    def worst_state(self) -> np.ndarray:
        """Each component's deepest state that can occur."""
        states = np.arange(self.probability.shape[1])
        return ((self.probability > 0) * states).max(axis=1).astype(np.uint8)

    @cached_property
    def leaving(self) -> np.ndarray:
        """By (component, state), the rate per hour at which it is left."""
        return np.nan_to_num(self.rates).sum(axis=2)

    def fingerprint(self, state: np.ndarray) -> np.ndarray:
        """A number per state, the same for states that differ only in which twins are out."""
        return np.einsum("ij,j->i", state, self.keys[self.twin] | np.uint64(1))

    def departure_per_h(self, state: np.ndarray) -> np.ndarray:
        """The rate at which each state is left, in average weather."""
        row, component = entries(state)
        change = self.leaving[component, state[row, component]] - self.leaving[component, 0]
        return self.leaving[:, 0].sum() + np.bincount(row, change, len(state))


def _of_connections(part: Connections, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return _two_state(part.names, part.unavailability, part.repair_h, width)


def _two_state(
    names: np.ndarray, down: np.ndarray, repair_h: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    probability, rates = np.zeros((len(names), width)), np.zeros((len(names), width, width))
    probability[:, 0], probability[:, 1] = 1 - down, down
    moves = (down > 0) & (down < 1)
    rates[moves, 1, 0] = 1 / repair_h[moves]
    rates[moves, 0, 1] = rates[moves, 1, 0] * down[moves] / (1 - down[moves])
    return names, probability, rates


def _twins(
    case: Case, grid: Grid, fleet: Fleet, timeline: Timeline, groups: list[Outage], at: np.ndarray
) -> np.ndarray:
    """For each unit, the first component among the two-state units that are just like it."""
    units, apart = grid.units, fleet.state_count != 2
    apart |= case["units"].given("reservoir")[fleet.rows]
    grouped = np.zeros((len(units), len(groups)))
    for number, group in enumerate(groups):
        grouped[list(group.units), number] = 1.0
    traits = np.column_stack(
        [
            apart * (at + 1),
            grouped,
            units.bus,
            timeline.profile,
            fleet.state_mw,
            fleet.probability,
            fleet.rates[:, 1, 0],
            timeline.demand.schedule.scale.T,
            units.qmin_mvar,
            units.qmax_mvar,
            units.voltage_setpoint_pu,
            units.regulated_bus,
        ]
    )
    first: dict[bytes, int] = {}
    twin = at.copy()
    for unit in np.argsort(at).tolist():
        twin[unit] = first.setdefault(np.nan_to_num(traits[unit], nan=-1.0).tobytes(), at[unit])
    return twin
