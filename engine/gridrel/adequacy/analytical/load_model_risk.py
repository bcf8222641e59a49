"""A load model against the capacity tables, with forecast uncertainty: risk by stretch of time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk, Lookup
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.forecast import forecast_steps
from gridrel.system.load_models import CONSTANT_PEAK, HOURLY, LoadModel

#: Slopes with less than this share between their ends count as level.
_LEVEL = 1e-7


@dataclass(frozen=True, eq=False)
class LoadModelRisk:
    """Each method takes load times `factor` plus `shift_mw`, and averages over the forecast."""

    risk: HourlyRisk
    load: LoadModel
    uncertainty: float
    check: Callable[[], object]

    def lolp(self, factor: float = 1.0, shift_mw: float = 0.0) -> np.ndarray:
        """The probability of shortfall in each stretch."""
        return self._mean(CapacityTable.lolp, CapacityTable.shortfall_mw, factor, shift_mw)

    def shortfall_mw(self, factor: float = 1.0) -> np.ndarray:
        """The expected shortfall in each stretch."""
        return self._mean(CapacityTable.shortfall_mw, CapacityTable.shortfall_integral, factor, 0.0)

    def frequency(self, shift_mw: float = 0.0) -> np.ndarray:
        """The expected shortfalls that begin in each stretch (Singh, eq. 9.19 and 9.31)."""
        load = self.load
        if load.kind in (HOURLY, CONSTANT_PEAK):
            return self._over_forecast(lambda f: self.risk.frequency(f * load.high_mw + shift_mw))
        rate = self._mean(CapacityTable.frequency, CapacityTable.frequency_integral, 1.0, shift_mw)
        return rate * load.span_h + self._over_forecast(lambda f: self._rises(f, shift_mw))

    def at_daily_peaks(self, factor: float = 1.0) -> np.ndarray:
        """The probability of shortfall at each day's peak."""
        load_mw = factor * self.risk.load_mw
        return self._over_forecast(lambda f: self.risk.lolp_at_peaks(f * load_mw))

    def at_peak(self, lookup: Lookup) -> float:
        """A method of `CapacityTable` at the highest load, in the worst hour that has it."""
        peak = self.risk.at(np.flatnonzero(self.risk.load_mw == self.risk.load_mw.max()))
        return float(self._over_forecast(lambda f: peak.expected(lookup, f * peak.load_mw)).max())

    def index(self, key: str, factor: float) -> float:
        """One of the indices that can be the criterion."""
        if key == "lole_daily_peak":
            return float(self.at_daily_peaks(factor).sum()) / self.load.years
        if key == "lolh":
            return self.per_year(self.lolp(factor))
        return 1e6 * self.per_year(self.shortfall_mw(factor)) / (factor * self.load.energy_mwh)

    def within(self, stretches: np.ndarray) -> "LoadModelRisk":
        """The assessment of some stretches alone, for `hours_short`."""
        load = self.load
        part = replace(
            load,
            kind=HOURLY,
            span_h=load.span_h[stretches],
            low_mw=load.low_mw[stretches],
            high_mw=load.high_mw[stretches],
        )
        return replace(self, risk=self.risk.at(load.hour[stretches]), load=part)

    def hours_short(self, table: CapacityTable) -> float:
        """LOLH with one table in place of all the fleet's."""
        return self.per_year(replace(self, risk=replace(self.risk, tables=(table,))).lolp())

    def per_year(self, values: np.ndarray) -> float:
        """The integral over a mean year of values by stretch."""
        return float((values * self.load.span_h).sum()) / self.load.years

    def _over_forecast(self, values: Callable[[float], np.ndarray]) -> np.ndarray:
        """The weighted mean over the forecast's steps, of a function of the factor on load."""
        total = np.zeros(1)
        for factor, weight in forecast_steps(self.uncertainty):
            self.check()
            total = total + weight * values(factor)
        return total

    @cached_property
    def _stretches(self) -> HourlyRisk:
        """The risk with one entry per stretch of the load model."""
        return self.risk if self.load.kind == HOURLY else self.risk.at(self.load.hour)

    @cached_property
    def _sloped(self) -> np.ndarray:
        """The stretches in which load changes."""
        return np.flatnonzero(
            self.load.high_mw - self.load.low_mw > _LEVEL * abs(self.load.high_mw)
        )

    def _mean(self, level: Lookup, integral: Lookup, factor: float, shift_mw: float) -> np.ndarray:
        """The mean in each stretch: along a slope, the change in the integral over that in load."""
        risk, sloped = self._stretches, self._sloped

        def at_step(step: float) -> np.ndarray:
            high_mw = step * factor * self.load.high_mw + shift_mw
            values = risk.expected(level, high_mw)
            if sloped.size:
                low_mw = step * factor * self.load.low_mw + shift_mw
                change = risk.expected(integral, high_mw) - risk.expected(integral, low_mw)
                values[sloped] = np.maximum(change[sloped], 0.0) / (high_mw - low_mw)[sloped]
            return values

        return self._over_forecast(at_step)

    def _rises(self, factor: float, shift_mw: float) -> np.ndarray:
        """A rise of load begins a shortfall as often as it raises the probability of one."""
        lolp = self._stretches.lolp(factor * self.load.high_mw + shift_mw)
        before, after = np.empty((2, 0), dtype=int) if self.load.rises is None else self.load.rises
        return np.bincount(after, np.maximum(lolp[after] - lolp[before], 0.0), len(lolp))
