"""Following available capacity through a year, by group, as hours pass and units change state.

A group is a place, such as an area or a bus, or else the power of one store.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.case import Case
from gridrel.probability.dispatch import Stores, stores_of
from gridrel.probability.histories import Chains, fleet_chains, join_chains, two_state_chains
from gridrel.system.fleet import Fleet
from gridrel.system.hourly import Hourly
from gridrel.system.schedule import Schedule
from gridrel.system.stores import RESERVOIR, StoreList


class Supply(NamedTuple):
    """Sources of capacity: the fleet's units, then storage and demand response.

    In hour h, source u in state s offers `state_mw[u, s] × scale[pattern[h], u]` times the factor
    of its profile. Sources with the same group and profile are summed in one cell.
    """

    state_mw: np.ndarray
    cell: np.ndarray
    cell_group: np.ndarray
    cell_profile: np.ndarray
    scale: np.ndarray
    pattern: np.ndarray
    factors: np.ndarray


class Position(NamedTuple):
    """Where a year stands. `capacity_mw` is by group, and `summed` the pattern of `cell_mw`."""

    state: np.ndarray
    cell_mw: np.ndarray
    capacity_mw: np.ndarray
    summed: np.ndarray


@dataclass(frozen=True, eq=False)
class Resources:
    """Everything that supplies load in a simulation. Component u of `chains` is source u.

    Groups 0 to `places` − 1 are the places, and group `places` + i is store i.
    """

    chains: Chains
    supply: Supply
    stores: Stores
    store_list: StoreList
    places: int

    @classmethod
    def of(
        cls, case: Case, fleet: Fleet, hourly: Hourly, place: np.ndarray, places: int
    ) -> Resources:
        """From each unit's place, after `check_schedule` and `check_stores`."""
        listed, schedule = StoreList.of(case), Schedule.of(case, fleet, hourly.calendar)
        own = np.flatnonzero(listed.kind != RESERVOIR)
        group = np.concatenate([place, places + own]).astype(np.int64)
        reservoir = case["units"]["reservoir"][fleet.rows]
        for store in np.flatnonzero(listed.kind == RESERVOIR):
            group[np.flatnonzero(reservoir == listed.names[store])] = places + store
        profile = np.pad(hourly.profile_index(fleet.profile), (0, len(own)))
        cells, cell = np.unique(group * len(hourly.factors) + profile, return_inverse=True)
        state_mw = np.pad(fleet.state_mw, ((0, len(own)), (0, 0)))
        state_mw[len(fleet) :, 0] = listed.power_mw[own]
        scale = np.pad(schedule.scale, ((0, 0), (0, len(own))), constant_values=1.0)
        supply = Supply(
            state_mw,
            cell,
            *np.divmod(cells, len(hourly.factors)),
            np.ascontiguousarray(scale),
            schedule.pattern,
            hourly.factors,
        )
        outages = listed.forced_outage_rate[own], listed.mttr_h[own]
        chains = join_chains(
            fleet_chains(fleet), two_state_chains("store", listed.names[own], *outages)
        )
        return cls(chains, supply, stores_of(listed, hourly), listed, places)

    def new_position(self) -> Position:
        """Room to follow a year. Each thread needs its own."""
        return Position(
            np.zeros(len(self.supply.cell), dtype=np.int32),
            np.zeros(len(self.supply.cell_group)),
            np.zeros(self.places + len(self.store_list)),
            np.zeros(1, dtype=np.int64),
        )


@kernel(_nrt=False)
def begin_year(position: Position, first_state: np.ndarray) -> None:
    """Take the sources' first states from a history, which may hold other components after them."""
    for source in range(len(position.state)):
        position.state[source] = first_state[source]
    position.summed[0] = -1


@kernel(_nrt=False, forceinline=True)
def enter_hour(supply: Supply, position: Position, hour: int) -> None:
    """Set each group's capacity for an hour of the whole series. Hours may be skipped."""
    pattern = supply.pattern[hour]
    if pattern != position.summed[0]:
        position.summed[0] = pattern
        for cell in range(len(position.cell_mw)):
            position.cell_mw[cell] = 0.0
        for source in range(len(position.state)):
            mw = supply.state_mw[source, position.state[source]] * supply.scale[pattern, source]
            position.cell_mw[supply.cell[source]] += mw
    for group in range(len(position.capacity_mw)):
        position.capacity_mw[group] = 0.0
    for cell in range(len(position.cell_mw)):
        mw = position.cell_mw[cell] * supply.factors[supply.cell_profile[cell], hour]
        position.capacity_mw[supply.cell_group[cell]] += mw


@kernel(_nrt=False, forceinline=True)
def change_state(supply: Supply, position: Position, source: int, state: int, hour: int) -> None:
    """Apply one event to the capacity of the hour that was last entered."""
    mw = supply.state_mw[source, state] - supply.state_mw[source, position.state[source]]
    position.state[source] = state
    if position.summed[0] >= 0:
        cell = supply.cell[source]
        mw *= supply.scale[position.summed[0], source]
        position.cell_mw[cell] += mw
        factor = supply.factors[supply.cell_profile[cell], hour]
        position.capacity_mw[supply.cell_group[cell]] += mw * factor
