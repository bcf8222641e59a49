"""Available capacity through a year, as hours pass and components change state."""

from typing import NamedTuple

import numpy as np

from gridrel.adequacy.sequential.histories import History
from gridrel.kernels import inlined_kernel


class Supply(NamedTuple):
    """Sources of capacity, which are the first components: units, storage and demand response.

    In hour h, source u in state s offers `state_mw[u, s] × scale[pattern[h], u]` times the factor
    of its profile. It goes to a group: a place such as an area, or else an outlet of a store.
    Sources with the same group and profile are summed in one cell.

    Attributes:
        first_member, member: The components from `first_event` on are multiple outages. The eth
            takes out `member[first_member[e]:first_member[e + 1]]`.
    """

    state_mw: np.ndarray
    cell: np.ndarray
    cell_group: np.ndarray
    cell_profile: np.ndarray
    scale: np.ndarray
    pattern: np.ndarray
    factors: np.ndarray
    first_event: int
    first_member: np.ndarray
    member: np.ndarray


class Availability(NamedTuple):
    """Where a year stands.

    Attributes:
        state, blocked: By component; the second is true while a multiple outage has it out.
        capacity_mw: By group.
        summed: The pattern for which `cell_mw` holds, or -1.
        cursor: For each component, its first event that is still to come.
    """

    state: np.ndarray
    blocked: np.ndarray
    cell_mw: np.ndarray
    capacity_mw: np.ndarray
    summed: np.ndarray
    cursor: np.ndarray


def new_availability(supply: Supply, components: int, groups: int) -> Availability:
    """Room for one thread."""
    return Availability(
        np.zeros(components, np.int32),
        np.zeros(components, np.bool_),
        np.zeros(len(supply.cell_group)),
        np.zeros(groups),
        np.zeros(1, np.int64),
        np.zeros(components, np.int64),
    )


@inlined_kernel
def rewind(now: Availability, history: History) -> None:
    """Go to the start of a year. `catch_up` must follow."""
    for component in range(len(now.state)):
        now.state[component] = history.first_state[component]
        now.cursor[component] = history.first[component]


@inlined_kernel
def catch_up(supply: Supply, now: Availability, history: History, time_h: float) -> None:
    """Put every component into its state at a time, after days that were skipped."""
    for component in range(len(now.cursor)):
        event, stop = np.uint64(now.cursor[component]), np.uint64(history.stop[component])
        while event < stop and history.time_h[event] < time_h:
            now.state[component] = history.entered[event]
            event += np.uint64(1)
        now.cursor[component] = event
    _block_members(supply, now)


@inlined_kernel
def enter_hour(supply: Supply, now: Availability, hour: int) -> None:
    """Set each group's capacity for an hour of the whole series. Hours may be skipped."""
    pattern = supply.pattern[hour]
    if pattern != now.summed[0]:
        now.summed[0] = pattern
        for cell in range(len(now.cell_mw)):
            now.cell_mw[cell] = 0.0
        for source in range(len(supply.cell)):
            if not now.blocked[source]:
                mw = supply.state_mw[source, np.uint32(now.state[source])]
                now.cell_mw[np.uint64(supply.cell[source])] += mw * supply.scale[pattern, source]
    for group in range(len(now.capacity_mw)):
        now.capacity_mw[group] = 0.0
    for cell in range(len(now.cell_mw)):
        mw = now.cell_mw[cell] * supply.factors[np.uint64(supply.cell_profile[cell]), hour]
        now.capacity_mw[np.uint64(supply.cell_group[cell])] += mw


@inlined_kernel
def change_state(supply: Supply, now: Availability, component: int, state: int) -> None:
    """Apply one event. `enter_hour` must follow."""
    left, now.state[component] = now.state[component], state
    if component >= supply.first_event:
        _block_members(supply, now)
    elif component < len(supply.cell) and now.summed[0] >= 0 and not now.blocked[component]:
        mw = supply.state_mw[component, state] - supply.state_mw[component, left]
        now.cell_mw[supply.cell[component]] += mw * supply.scale[now.summed[0], component]


@inlined_kernel
def _block_members(supply: Supply, now: Availability) -> None:
    now.summed[0] = -1
    for member in supply.member:
        now.blocked[member] = False
    for event in range(len(supply.first_member) - 1):
        if now.state[supply.first_event + event]:
            for at in range(supply.first_member[event], supply.first_member[event + 1]):
                now.blocked[supply.member[at]] = True
