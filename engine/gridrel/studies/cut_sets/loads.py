"""The load points, and how the system load moves between levels."""

from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.cut_sets.options import CutSetOptions
from gridrel.system.grid import Grid
from gridrel.system.system import System

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Load:
    """The hourly load, or that of Buses held all year.

    Attributes:
        shape: The system load by hour, as a share of its peak.
        peak_mw, mean_mw: By bus, in the hour of the system peak and on average.
        available_mw: By unit, its capacity times its profile in that hour.
    """

    shape: np.ndarray
    peak_mw: np.ndarray
    mean_mw: np.ndarray
    available_mw: np.ndarray

    @classmethod
    def of(cls, case: Case, grid: Grid) -> "Load":
        """The load of a case that has been checked."""
        if not len(case["load"]):
            return cls(np.ones(1), grid.buses.load_mw, grid.buses.load_mw, grid.units.capacity_mw)
        system = System.of(case)
        hourly, loads = system.hourly, system.bus_loads
        peak = int(hourly.total_mw.argmax())
        profiles = hourly.profile_index(case["units"]["profile"][grid.units.rows])
        return cls(
            hourly.total_mw / (hourly.total_mw[peak] or 1.0),
            loads.at(peak),
            loads.mean_mw,
            grid.units.capacity_mw * hourly.factors[profiles, peak],
        )

    @property
    def varies(self) -> bool:
        """Whether there is an hourly load."""
        return len(self.shape) > 1

    def above(self, level: float) -> tuple[float, float]:
        """The share of time above a share of the peak, and how often a year the load rises there.

        Every load is above zero. The series is taken to repeat, and a year has 8760 of its hours.
        """
        if level <= 0:
            return 1.0, 0.0
        high = self.shape > level + _ROUNDING
        return float(high.mean()), float((high & ~np.roll(high, 1)).mean() * HOURS_PER_YEAR)


def source_buses(grid: Grid, options: CutSetOptions) -> list[int]:
    """The buses that are named, or those marked as slack if no unit is placed; else none."""
    if options.source:
        return sorted({grid.buses.position[name] for name in options.source})
    if has_generation(grid):
        return []
    return np.flatnonzero(grid.buses.is_slack & grid.buses.in_service).tolist()


def has_generation(grid: Grid) -> bool:
    """Whether any unit with capacity is on a bus."""
    return bool(((grid.units.capacity_mw > 0) & (grid.units.bus >= 0)).any())


def sink_buses(case: Case, grid: Grid, options: CutSetOptions) -> list[int]:
    """The buses that are named, or else those in service with load or customers."""
    if options.sink:
        return list(dict.fromkeys(grid.buses.position[name] for name in options.sink))
    served = (grid.buses.load_mw > 0) | ((case["buses"]["customers"] > 0) & (not options.by_flow))
    return np.flatnonzero(served & grid.buses.in_service).tolist()
