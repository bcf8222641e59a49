"""The columns in which loss is counted: the system, its causes, its areas and its buses.

Every method reduces the same matrix of MW by (state, place), so each index exists for each place.
A violation of voltage or reactive limits is a place too, whose "MW" is 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.system.grid import Grid

#: `CONTROL` is the shortfall of the units' own outages on one bus, whose mean is known exactly.
#: `COST` is in $/h, and `MEAN` holds the mean of each index over the load buses.
SYSTEM, CONTROL, GENERATION, ISLANDING, OVERLOAD, VOLTAGE, COST, MEAN, _FIXED = range(9)
CAUSES = slice(GENERATION, VOLTAGE + 1)


@dataclass(frozen=True, eq=False)
class Places:
    """The layout of the columns.

    Attributes:
        buses: The buses that have load.
        in_area: By (load bus, area), 1 or 0. With a single area it has no columns.
        cost: By load bus, in $/MWh; zero unless all of them have one.
        watched: How many buses have their voltage checked: all of them, or none.
    """

    buses: np.ndarray
    areas: tuple[str, ...]
    in_area: np.ndarray
    cost: np.ndarray
    watched: int

    @classmethod
    def of(cls, grid: Grid, ac: bool) -> "Places":
        """The places of a network."""
        buses = np.flatnonzero(grid.buses.load_mw != 0)
        area = grid.buses.area[buses]
        areas = tuple(sorted(set(area) - {""})) if len(set(area)) > 1 else ()
        in_area = (area[:, None] == np.array(areas, object)).astype(float)
        cost = np.where(grid.buses.load_mw[buses] > 0, grid.buses.interruption_cost[buses], 0)
        cost = np.zeros(len(buses)) if np.isnan(cost).any() else cost
        return cls(buses, areas, in_area, cost, len(grid.buses) * ac)

    @cached_property
    def of_areas(self) -> slice:
        """The columns of the areas."""
        return slice(_FIXED, _FIXED + len(self.areas))

    @cached_property
    def of_buses(self) -> slice:
        """The columns of the load buses."""
        return slice(self.of_areas.stop, self.of_areas.stop + len(self.buses))

    @property
    def any_voltage(self) -> int:
        """With AC checks, the column for a voltage violation at any bus."""
        return self.of_buses.stop

    @property
    def any_reactive(self) -> int:
        """With AC checks, the column for any unit at a reactive limit."""
        return self.of_buses.stop + 1

    @property
    def of_voltages(self) -> slice:
        """With AC checks, the columns for a voltage violation at each bus."""
        return slice(self.of_buses.stop + 2, len(self))

    def __len__(self) -> int:
        return self.of_buses.stop + (self.watched + 2 if self.watched else 0)

    def losses(
        self, shed_mw: np.ndarray, control_mw: np.ndarray, *steps_mw: np.ndarray
    ) -> np.ndarray:
        """The matrix for curtailment by (state, bus).

        `steps_mw` are the totals with ever more causes counted. A cause that adds no more than
        rounding adds nothing, so that a network without effect leaves the control exactly.
        """
        loss = np.zeros((len(shed_mw), len(self)))
        loss[:, self.of_buses] = by_bus = shed_mw[:, self.buses]
        loss[:, self.of_areas], loss[:, COST] = by_bus @ self.in_area, by_bus @ self.cost
        loss[:, CONTROL] = control_mw
        reached = np.where(abs(steps_mw[0] - control_mw) <= ROUNDING_MW, control_mw, steps_mw[0])
        loss[:, GENERATION] = reached = np.where(reached > ROUNDING_MW, reached, 0.0)
        for cause, total in enumerate(steps_mw[1:], start=ISLANDING):
            loss[:, cause] = np.where(total - reached > ROUNDING_MW, total - reached, 0.0)
            reached = reached + loss[:, cause]
        loss[:, SYSTEM] = reached
        return loss
