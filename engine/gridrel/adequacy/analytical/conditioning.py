"""Conditioning on what the independent tables of areas and ties cannot hold.

That is a multiple outage that reaches a tie, several areas or a unit with a profile; a tie that
weather acts on; and a unit with a profile that fails. Their joint states are listed, and the areas
are solved in each. A change to a state with more capacity adds its frequency times the fall in
LOLP to the frequency of shortfalls.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.system.system import System

#: Rarer joint states are dropped. With more than this many, a kind of variable is left out.
_NEGLIGIBLE, _MOST_CONDITIONS = 1e-10, 128


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The variables are some events, then some ties, then some units. State 0 has no outage.

    Attributes:
        local: The events that the tables of their area hold.
        states: By (condition, variable). The first condition has nothing out.
        left_out: Which of "events", "weather" and "profiles" have too many states to list.
    """

    system: System
    local: np.ndarray
    events: np.ndarray
    ties: np.ndarray
    units: np.ndarray
    states: np.ndarray
    left_out: frozenset[str]

    @classmethod
    def of(cls, system: System) -> "Conditioning":
        """As many kinds of variable as fit."""
        fleet, events = system.fleet, system.events
        hit, profiled = events.hits("units", fleet.names), fleet.profile != ""
        reached = (hit @ np.eye(len(system.areas), dtype=bool)[system.unit_area]).sum(axis=1)
        crossing = events.hits("ties", system.ties.names).any(axis=1)
        wide = crossing | (reached > 1) | (hit & profiled).any(axis=1)
        exposed = [tie for region in system.tie_weather.regions for tie in region.branches]
        failing = np.flatnonzero(profiled & (fleet.probability[:, 0] < 1))
        kinds = {
            "events": (np.flatnonzero(wide), events.model.probability[wide]),
            "weather": (np.array(exposed, int), np.ones((len(exposed), 2))),
            "profiles": (failing, fleet.probability[failing]),
        }
        states, chance, kept = np.zeros((1, 0), int), np.ones(1), []
        for variables, probability in kinds.values():
            if (more := _extended(states, chance, probability)) is not None:
                states, chance = more
            kept.append(variables if more is not None else variables[:0])
        left_out = frozenset(
            k for k, own in zip(kinds, kept, strict=True) if len(kinds[k][0]) > len(own)
        )
        return cls(system, ~wide, kept[0], kept[1], kept[2], states, left_out)

    @property
    def trivial(self) -> bool:
        """Whether there is nothing to condition on."""
        return not self.states.shape[1]

    @cached_property
    def season_of_month(self) -> np.ndarray:
        """The seasons in which the conditions have different probabilities."""
        return self.system.tie_weather.season_of_month * bool(len(self.ties))

    def probability(self, season: int) -> np.ndarray:
        """By condition, in the steady state of a season."""
        system, (events, ties, units) = self.system, self._parts(self.states)
        chance = system.events.model.probability[self.events, events].prod(axis=1)
        chance = chance * system.fleet.probability[self.units, units].prod(axis=1)
        for region in system.tie_weather.regions if len(self.ties) else ():
            out, which = np.unique(
                ties[:, np.isin(self.ties, region.branches)], axis=0, return_inverse=True
            )
            chance = chance * region.chain(season, out > 0).sum(axis=1)[which.ravel()]
        return chance

    def outages(self, condition: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The units and the ties that are out, and the mean MW of each unit at full rating."""
        system, (events, ties, units) = self.system, self._parts(self.states[condition])
        under_way = system.events.take(self.events[events > 0])
        units_out = under_way.hits("units", system.fleet.names).sum(axis=0) > 0
        ties_out = under_way.hits("ties", system.ties.names).sum(axis=0) > 0
        ties_out[self.ties[ties > 0]] = True
        mean_mw = system.fleet.mean_mw.copy()
        mean_mw[self.units] = system.fleet.state_mw[self.units, units]
        return units_out, ties_out, mean_mw * ~units_out

    def repairs(self) -> Iterator[tuple[int, int, float]]:
        """Each change to more capacity: the conditions left and entered, and the rate per hour."""
        system, number = self.system, {row.tobytes(): at for at, row in enumerate(self.states)}
        rates = [
            *system.events.model.rates[self.events],
            *system.ties.outages.rates[self.ties],
            *np.nan_to_num(system.fleet.rates[self.units]),
        ]
        for at, variable in zip(*np.nonzero(self.states), strict=True):
            better, left = self.states[at].copy(), self.states[at, variable]
            for better[variable] in range(left):
                if better.tobytes() in number:
                    yield int(at), number[better.tobytes()], rates[variable][left, better[variable]]

    def _parts(self, states: np.ndarray) -> list[np.ndarray]:
        return np.split(states, np.cumsum([len(self.events), len(self.ties)]), axis=-1)


def _extended(
    states: np.ndarray, chance: np.ndarray, probability: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Joint states with more variables, by (variable, state); None if they are too many."""
    for shares in probability:
        earlier, own = np.nonzero(np.outer(chance, shares) > _NEGLIGIBLE)
        states, chance = np.column_stack([states[earlier], own]), chance[earlier] * shares[own]
        if len(states) > _MOST_CONDITIONS:
            return None
    return states, chance
