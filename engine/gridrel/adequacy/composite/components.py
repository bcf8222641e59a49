"""Everything that can fail, as Markov components. The system's state is a row of their states."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.adequacy.composite.ranges import entries
from gridrel.network.outage_names import outage_of
from gridrel.network.state import Outage
from gridrel.probability.streams import name_keys
from gridrel.probability.two_state import TwoState
from gridrel.system.system import System


@dataclass(frozen=True, eq=False)
class Components:
    """Arrays by component: units, branches, DC links, multiple outages and stores, each by name.

    State 0 is fully in service. No result depends on the order of rows, since that order is gone.

    Attributes:
        kinds: "unit", "branch", "link", "store", or the table of a multiple outage.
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
    def of(cls, system: System) -> "Components":
        """The components of a system."""
        grid, fleet, events, stores = system.grid, system.fleet, system.events, system.stores
        width = fleet.probability.shape[1] - 2

        def widened(
            names: np.ndarray, model: TwoState
        ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            more = [(0, 0), (0, width), (0, width)]
            return names, np.pad(model.probability, more[:2]), np.pad(model.rates, more)

        parts = {"unit": (fleet.names, fleet.probability, fleet.rates)}
        parts["branch"] = widened(grid.branches.names, grid.branches.outages)
        parts["link"] = widened(grid.links.names, grid.links.outages)
        for key in dict.fromkeys(events.kinds):
            parts[key] = widened(
                events.names[events.kinds == key], events.model.take(events.kinds == key)
            )
        parts["store"] = widened(stores.names, stores.outages)
        outages = [outage_of(grid, members) for members in events.members]
        names, probability, rates = map(np.concatenate, zip(*parts.values(), strict=True))
        counts = [len(part[0]) for part in parts.values()]
        kinds = np.repeat(list(parts), counts)
        order = np.lexsort((names.astype(str), np.repeat(np.arange(len(parts)), counts)))
        at = np.argsort(order)
        keys = np.concatenate([name_keys(kind, part[0]) for kind, part in parts.items()])
        lost_mw = np.zeros(probability.shape)
        lost_mw[: len(fleet)] = fleet.state_mw[:, :1] - fleet.state_mw
        unit_at, twin = at[: len(fleet)], np.arange(len(names))
        twin[unit_at] = _twins(system, outages, unit_at)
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
            tuple(zip(at[np.isin(kinds, events.kinds)].tolist(), outages, strict=True)),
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

    @cached_property
    def twin_keys(self) -> np.ndarray:
        """An odd number for each component, which twins share."""
        return self.keys[self.twin] | np.uint64(1)

    def fingerprint(self, state: np.ndarray) -> np.ndarray:
        """A number per state, the same for states that differ only in which twins are out."""
        return np.einsum("ij,j->i", state, self.twin_keys)

    def departure_per_h(self, state: np.ndarray) -> np.ndarray:
        """The rate at which each state is left, in average weather."""
        row, component = entries(state)
        change = self.leaving[component, state[row, component]] - self.leaving[component, 0]
        return self.leaving[:, 0].sum() + np.bincount(row, change, len(state))


def _twins(system: System, groups: list[Outage], at: np.ndarray) -> np.ndarray:
    """For each unit, the first component among the two-state units that are just like it."""
    fleet, units = system.fleet, system.grid.units
    apart = (fleet.state_count != 2) | (system.unit_store >= 0)
    grouped = np.zeros((len(units), len(groups)))
    for number, group in enumerate(groups):
        grouped[list(group.units), number] = 1.0
    traits = np.column_stack(
        [
            apart * (at + 1),
            grouped,
            units.bus,
            system.unit_profile,
            fleet.state_mw,
            fleet.probability,
            fleet.rates[:, 1, 0],
            system.schedule.scale.T,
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
