"""One state of a grid: what is switched in, what is drawn and what is generated."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gridrel.system.grid import Grid


@dataclass(frozen=True)
class Outage:
    """Positions in the grid of what is out. `loads` are live buses whose load is cut off."""

    branches: tuple[int, ...] = ()
    units: tuple[int, ...] = ()
    links: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()
    loads: tuple[int, ...] = ()
    shunts: tuple[int, ...] = ()

    def __or__(self, other: "Outage") -> "Outage":
        parts = ({*getattr(self, f.name), *getattr(other, f.name)} for f in fields(self))
        return Outage(*(tuple(sorted(part)) for part in parts))

    def __bool__(self) -> bool:
        return self != Outage()

    def spread(self, grid: Grid) -> "Outage":
        """The outage with everything that is connected to its buses."""
        if not self.buses:
            return self
        dead = np.zeros(len(grid.buses), bool)
        dead[list(self.buses)] = True

        def at(*ends: np.ndarray) -> tuple[int, ...]:
            return tuple(np.flatnonzero(np.any([dead[end] for end in ends], axis=0)).tolist())

        return self | Outage(
            branches=at(grid.branches.from_bus, grid.branches.to_bus),
            units=at(grid.units.bus),
            links=at(grid.links.from_bus, grid.links.to_bus),
            shunts=at(grid.shunts.bus),
        )


@dataclass(frozen=True, eq=False)
class State:
    """Arrays by branch, link, unit and bus. Vary one with `dataclasses.replace`.

    Attributes:
        available_mw: What each unit could give.
        output_mw: What each unit is set to give; NaN until it is dispatched.
        load_mw: The demand, whether or not it can be supplied.
        supplied: The share of each bus's load that is drawn.
    """

    branch_on: np.ndarray
    link_on: np.ndarray
    unit_on: np.ndarray
    available_mw: np.ndarray
    output_mw: np.ndarray
    load_mw: np.ndarray
    load_mvar: np.ndarray
    supplied: np.ndarray
    shunt_mw: np.ndarray
    shunt_mvar: np.ndarray

    @classmethod
    def of(cls, grid: Grid) -> "State":
        """The state that the tables describe."""
        buses, units = grid.buses, grid.units
        return cls(
            np.ones(len(grid.branches), bool),
            np.ones(len(grid.links), bool),
            buses.in_service[units.bus],
            units.capacity_mw,
            units.output_mw,
            buses.load_mw,
            buses.load_mvar,
            np.ones(len(buses)),
            buses.shunt_mw,
            buses.shunt_mvar,
        )

    def with_load(self, load_mw: np.ndarray) -> "State":
        """The state with other bus loads, each at its former power factor."""
        ratio = np.divide(load_mw, self.load_mw, out=np.ones(len(load_mw)), where=self.load_mw != 0)
        return replace(self, load_mw=load_mw, load_mvar=self.load_mvar * ratio)

    def without(self, grid: Grid, outage: Outage) -> "State":
        """The state just after an outage, before any unit has responded."""
        outage = outage.spread(grid)
        shunt_mvar = self.shunt_mvar.copy()
        for shunt in outage.shunts:
            shunt_mvar[grid.shunts.bus[shunt]] -= grid.shunts.setting_mvar[shunt]
        return replace(
            self,
            branch_on=_cleared(self.branch_on, outage.branches),
            link_on=_cleared(self.link_on, outage.links),
            unit_on=_cleared(self.unit_on, outage.units),
            supplied=_cleared(self.supplied, outage.buses + outage.loads),
            shunt_mvar=shunt_mvar,
        )

    @property
    def lost_mw(self) -> np.ndarray:
        """The load that each bus does not get."""
        return np.maximum(self.load_mw, 0.0) * (1 - self.supplied)

    def injection_mw(self, grid: Grid) -> np.ndarray:
        """Generation and DC links less supplied load, by bus. Shunts are not counted."""
        generation = grid.at_buses(np.where(self.unit_on, self.output_mw, 0.0))
        return generation + grid.link_injection_mw(self.link_on) - self.load_mw * self.supplied


def _cleared(values: np.ndarray, positions: tuple[int, ...]) -> np.ndarray:
    if positions:
        values = values.copy()
        values[list(positions)] = 0
    return values
