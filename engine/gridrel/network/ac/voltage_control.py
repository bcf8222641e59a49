"""Which buses hold a voltage, within what reactive limits, and how their units share the work."""

from dataclasses import dataclass

import numpy as np

from gridrel.network.balance import Balanced
from gridrel.system.grid import Grid, sum_by

#: Stands in for a blank limit when the units of a bus share its reactive output.
_WIDE_MVAR = 1e6


@dataclass(frozen=True, eq=False)
class VoltageControl:
    """Arrays by bus, but for `regulating`, by unit.

    Attributes:
        holds: Whether the bus has a unit that regulates.
        target: The bus whose voltage it holds at `setpoint_pu`.
        fixed_mvar: What units that do not regulate put in.
    """

    regulating: np.ndarray
    holds: np.ndarray
    target: np.ndarray
    setpoint_pu: np.ndarray
    qmin_mvar: np.ndarray
    qmax_mvar: np.ndarray
    fixed_mvar: np.ndarray

    @classmethod
    def of(
        cls, grid: Grid, point: Balanced, reference: np.ndarray, default_pu: float
    ) -> "VoltageControl":
        """Units regulate unless their bus is marked PQ; where none does, the reference bus must.

        The largest unit with a setpoint speaks for its bus. Without one, a bus holds its solved
        voltage, or else the default. A target that holds its own voltage, or lies in another
        island, is given up for the unit's own bus.
        """
        units, buses, on = grid.units, grid.buses, point.state.unit_on
        allowed = buses.may_regulate.copy()
        held = sum_by(point.island[units.bus], on & allowed[units.bus], point.island_count) > 0
        allowed[reference[~held]] = True
        regulating = on & allowed[units.bus]
        holds = grid.at_buses(regulating) > 0
        solved = np.where(abs(buses.voltage_pu - 1) < 0.5, buses.voltage_pu, default_pu)
        given = units.voltage_setpoint_pu
        wanted = np.where(np.isnan(given), solved[units.regulated_bus], given)
        rising = units.by_size[regulating[units.by_size]]
        rising = rising[np.argsort(~np.isnan(given[rising]), kind="stable")]
        own = np.arange(len(buses))
        setpoint, target = solved.copy(), own.copy()
        setpoint[units.bus[rising]] = wanted[rising]
        target[units.bus[rising]] = units.regulated_bus[rising]
        given_up = holds[target] | (point.island[target] != point.island)
        setpoint = np.where(given_up & (target != own) & (buses.voltage_pu > 0), solved, setpoint)
        return cls(
            regulating,
            holds,
            np.where(given_up, own, target),
            setpoint,
            grid.at_buses(np.where(regulating, units.qmin_mvar, 0.0)),
            grid.at_buses(np.where(regulating, units.qmax_mvar, 0.0)),
            grid.at_buses(units.output_mvar * (on & ~regulating)),
        )

    @property
    def remote(self) -> np.ndarray:
        """Which buses hold the voltage of another."""
        return self.target != np.arange(len(self.target))

    def unit_mvar(self, grid: Grid, on: np.ndarray, bus_mvar: np.ndarray) -> np.ndarray:
        """Each unit's output, with those of a bus at the same point of their ranges.

        At a bus that has unlimited units, these share it and the others stay nearest to zero.
        """
        units, bus = grid.units, grid.units.bus
        low, high = units.qmin_mvar, units.qmax_mvar
        unlimited = (high - low > _WIDE_MVAR) & self.regulating
        beside = (grid.at_buses(unlimited) > 0)[bus]
        base = np.where(beside, np.clip(0.0, low, high), low)
        weight = np.where(beside, unlimited, high - low + 1e-12)
        base, weight = np.where(self.regulating, [base, weight], 0.0)
        total = sum_by(bus, weight, len(bus_mvar))[bus]
        share = np.divide(weight, total, out=np.zeros(len(bus)), where=self.regulating)
        regulated = base + share * (bus_mvar - grid.at_buses(base))[bus]
        return np.where(self.regulating, regulated, units.output_mvar * on)
