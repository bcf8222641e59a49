"""The load points, and how the system load moves between levels."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.cut_sets.options import CutSetOptions
from gridrel.system.bus_loads import LoadShares
from gridrel.system.grid import Grid
from gridrel.system.system import System

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Load:
    """The hourly load, or that of Buses held all year.

    Attributes:
        shape: The system load by hour, as a share of its peak.
        within: The hours that count: all, or those of one season.
        peak_mw: By bus, in the hour of the system peak.
        available_mw: By unit, its capacity times its profile in the hour of the net peak.
    """

    shape: np.ndarray
    within: np.ndarray
    buses: LoadShares
    peak_mw: np.ndarray
    available_mw: np.ndarray

    @classmethod
    def of(cls, system: System, hourly: bool, by_flow: bool) -> "Load":
        """The load of a case that has been checked. Only flow looks at what units have."""
        bus_mw, available_mw = system.grid.buses.load_mw, system.grid.units.capacity_mw
        loads = LoadShares(np.ones((1, 1)), np.zeros(len(bus_mw), np.int64), bus_mw)
        total_mw = np.ones(1)
        if hourly:
            loads, total_mw = system.bus_loads, system.hourly.total_mw
            if by_flow and system.unit_profile.any():
                factors = system.hourly.factors[system.unit_profile, system.peak_hour]
                available_mw = available_mw * factors
        peak, always = int(total_mw.argmax()), np.ones(len(total_mw), bool)
        return cls(total_mw / total_mw[peak], always, loads, loads.at(peak), available_mw)

    def during(self, hours: np.ndarray) -> "Load":
        """Counting only the hours of a mask."""
        return replace(self, within=hours)

    @property
    def mean_mw(self) -> np.ndarray:
        """By bus."""
        return replace(self.buses, series_mw=self.buses.series_mw[:, self.within]).mean_mw

    @property
    def varies(self) -> bool:
        """Whether there is an hourly load."""
        return len(self.shape) > 1

    def above(self, level: float) -> tuple[float, float]:
        """The share of time above a share of the peak, and how often a year the load rises there.

        Every load is above zero. The series is taken to repeat, and a year has 8760 of its hours.
        """
        high = (self.shape > level + _ROUNDING) | (level <= 0)
        rises = high & ~np.roll(high, 1) & self.within
        return float((high & self.within).mean()), float(rises.mean() * HOURS_PER_YEAR)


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
