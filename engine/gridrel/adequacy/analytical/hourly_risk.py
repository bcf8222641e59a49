"""The exact risk of a fleet in each hour, with maintenance, seasonal capacity and profiles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.adequacy.analytical.common_mode import with_equivalents
from gridrel.adequacy.analytical.profile_output import ProfileOutput
from gridrel.model.calendar import Calendar
from gridrel.probability.capacity_table import CapacityTable, scaled_tables
from gridrel.probability.forecast import forecast_steps
from gridrel.probability.unit_states import UnitStates
from gridrel.system.schedule import Schedule
from gridrel.system.system import System

Lookup = Callable[[CapacityTable, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class HourlyRisk:
    """Tables built once, against which any load by hour is quick to evaluate.

    Storage and demand response are left out, reservoirs never run dry, and multiple outages spare
    the units with a profile.

    Attributes:
        load_mw: The case's own load by hour.
        pattern: For each hour, its table, which holds `units` at that row of `scale`.
        profiled: What the units with a profile add to the tables' capacity.
        error_mw: How far rounding to a grid can move capacity; 0 where the tables are exact.
    """

    calendar: Calendar
    load_mw: np.ndarray
    units: UnitStates
    scale: np.ndarray
    pattern: np.ndarray
    tables: tuple[CapacityTable, ...]
    profiled: ProfileOutput
    error_mw: float

    @classmethod
    def of(
        cls,
        system: System,
        check: Callable[[], object] = lambda: None,
        schedule: Schedule | None = None,
    ) -> HourlyRisk:
        """A system on one bus, with its own schedule or another. `check` may raise to cancel."""
        fleet, hourly, events = system.fleet, system.hourly, system.events
        units = UnitStates.of(fleet.state_mw, fleet.probability, fleet.rates)
        profiled, tabled = ProfileOutput.split(
            units, system.unit_profile, hourly, schedule or system.schedule
        )
        hit = events.hits("units", fleet.names) & (fleet.profile == "")
        units, scale, rounding_mw = with_equivalents(units, tabled.scale, hit, events.model)
        tables = tuple(scaled_tables(units, scale, check))
        error_mw = rounding_mw + max(table.error_mw for table in tables)
        return cls(
            hourly.calendar,
            hourly.total_mw,
            units,
            scale,
            tabled.pattern,
            tables,
            profiled,
            error_mw,
        )

    def at(self, hours: np.ndarray) -> HourlyRisk:
        """The same for a list of hours, which may repeat. Only hourly lookups make sense then."""
        return replace(
            self,
            load_mw=self.load_mw[hours],
            pattern=self.pattern[hours],
            profiled=self.profiled.at(hours),
        )

    @cached_property
    def offered_mw(self) -> np.ndarray:
        """Capacity by hour with no forced outage."""
        return (self.scale @ self.units.top_mw)[self.pattern] + self.profiled.top_mw

    @cached_property
    def expected_mw(self) -> np.ndarray:
        """The mean available capacity by hour."""
        mean_mw = self.scale @ (self.units.top_mw - self.units.mean_outage_mw)
        return mean_mw[self.pattern] + self.profiled.mean_mw

    def lolp(self, load_mw: np.ndarray) -> np.ndarray:
        """The probability of shortfall in each hour."""
        return self.expected(CapacityTable.lolp, load_mw)

    def shortfall_mw(self, load_mw: np.ndarray) -> np.ndarray:
        """The expected shortfall in each hour."""
        return self.expected(CapacityTable.shortfall_mw, load_mw)

    def frequency(self, load_mw: np.ndarray, *, steps: bool = True) -> np.ndarray:
        """The expected shortfalls that begin in each hour (Singh, eq. 9.19).

        Units change state during the hour, and with `steps` load rises at its start by as much
        as the probability of shortfall does. Each year's first hour follows its own last.
        """
        net_mw, output = self.profiled.net_load(load_mw), self.profiled
        lolp, rate = (
            self._look_up(f, net_mw) for f in (CapacityTable.lolp, CapacityTable.frequency)
        )
        if steps:
            rate += np.maximum(lolp - lolp[self.calendar.previous_hour], 0.0)
        return np.maximum(
            _weighted(rate, output.probability) + _weighted(lolp, output.increment), 0.0
        )

    def peak_hours(self, load_mw: np.ndarray) -> np.ndarray:
        """The hour of each day in which load, net of profiles and maintenance, is highest."""
        return self.calendar.daily_peaks(load_mw - self.expected_mw)

    def index(self, key: str, load_mw: np.ndarray | None = None, uncertainty: float = 0.0) -> float:
        """`lolh`, `eue`, `lolf` or `lole_daily_peak` per year, at the case's load or another."""
        load_mw = self.load_mw if load_mw is None else load_mw
        hourly: dict[str, Callable[[np.ndarray], np.ndarray]] = {
            "lolh": self.lolp,
            "eue": self.shortfall_mw,
            "lolf": self.frequency,
            "lole_daily_peak": self.lolp_at_peaks,
        }
        steps = forecast_steps(uncertainty)
        total = sum(weight * hourly[key](factor * load_mw).sum() for factor, weight in steps)
        return float(total) / self.calendar.years

    def lolp_at_peaks(self, load_mw: np.ndarray) -> np.ndarray:
        """The probability of shortfall in each of the `peak_hours`."""
        hours = self.peak_hours(load_mw)
        return self.at(hours).lolp(load_mw[hours])

    def expected(self, lookup: Lookup, load_mw: np.ndarray) -> np.ndarray:
        """Any method of `CapacityTable` in each hour, averaged over the output of profiles."""
        values = self._look_up(lookup, self.profiled.net_load(load_mw))
        return _weighted(values, self.profiled.probability)

    def _look_up(self, lookup: Lookup, net_mw: np.ndarray) -> np.ndarray:
        if len(self.tables) == 1:
            return lookup(self.tables[0], net_mw)
        values = np.empty(net_mw.shape)
        for position, hours in self._hours.items():
            values[hours] = lookup(self.tables[position], net_mw[hours])
        return values

    @cached_property
    def _hours(self) -> dict[int, np.ndarray]:
        order = np.argsort(self.pattern, kind="stable")
        used, starts = np.unique(self.pattern[order], return_index=True)
        return dict(zip(used.tolist(), np.split(order, starts[1:]), strict=False))


def _weighted(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted sum over combinations, by hour."""
    return values[:, 0] * weights[0] if len(weights) == 1 else values @ weights
