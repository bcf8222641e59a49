"""The indices of generating units, after IEEE 762 and CIGRE 4.6."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.model.outage_vocabulary import Type
from gridrel.studies.outage_statistics.intervals import (
    Estimate,
    binomial_share,
    mean_duration,
    poisson_rate,
    ratio,
    time_share,
)
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.timeline import SERVICE, Timeline


@dataclass(frozen=True, eq=False)
class UnitHours:
    """One unit's hours and counts. Derated hours are equivalent hours at full capacity.

    Attributes:
        outages_h, deratings_h: Those of each forced outage and each forced derating.
        failures: Forced outages that began in service. `repairs` are all those that ended.
        starts: Successful starts; NaN where neither the log nor the inventory tells.
    """

    service_h: float
    reserve_h: float
    planned_h: float
    maintenance_h: float
    outages_h: np.ndarray
    deratings_h: np.ndarray
    reserve_derated_h: float
    other_derated_h: float
    failures: int
    repairs: int
    starts: float
    start_failures: int
    full_load_h: float

    @classmethod
    def of(cls, line: Timeline, inventory: Inventory, item: int) -> "UnitHours":
        """From the log, and from the inventory's service time where it has no reserve shutdowns."""
        service_h, reserve_h = line.total_h(SERVICE), line.total_h(Type.RESERVE)
        starts, reserve_derated_h = float(line.starts), line.reserve_derated_h
        if not reserve_h and inventory.service_h[item] < service_h:
            idle = 1 - float(inventory.service_h[item]) / service_h
            service_h, reserve_h = service_h * (1 - idle), service_h * idle
            starts, reserve_derated_h = np.nan, idle * sum(line.deratings_h)
        forced = line.of_state(Type.FORCED)
        return cls(
            service_h,
            reserve_h,
            line.total_h(Type.PLANNED),
            line.total_h(Type.MAINTENANCE),
            np.array([spell.hours for spell in forced]),
            np.array(line.deratings_h),
            reserve_derated_h,
            line.total_h(Type.PLANNED_DERATING, Type.SEASONAL_DERATING),
            sum(spell.begins and spell.from_service for spell in forced),
            sum(spell.ends for spell in forced),
            starts if np.isnan(inventory.starts[item]) else float(inventory.starts[item]),
            sum(spell.begins and spell.first.type is Type.START_FAILURE for spell in forced),
            ratio(inventory.generation_mwh[item], inventory.capacity_mw[item]),
        )

    @property
    def forced_h(self) -> float:
        """FOH."""
        return float(self.outages_h.sum())

    @property
    def period_h(self) -> float:
        """PH, without the time in which it was inactive."""
        return self.service_h + self.reserve_h + self.forced_h + self.planned_h + self.maintenance_h

    @property
    def demand_factor(self) -> float:
        """The share of forced outage hours in demand: f = (1/r + 1/T) / (1/r + 1/T + 1/D).

        r is the mean forced outage, T the reserve shutdown per attempted start and D the service
        time per start. It is 1 for a unit that is always wanted, or whose starts are not known.
        """
        if self.reserve_h < 1 or not (self.service_h > 0 and self.starts > 0 and self.forced_h):
            return 1.0
        attempts = self.starts + self.start_failures
        idle = len(self.outages_h) / self.forced_h + attempts / self.reserve_h
        return idle / (idle + self.starts / self.service_h)

    @property
    def derated_in_demand(self) -> float:
        """The share of forced derated hours that fell in service."""
        total = float(self.deratings_h.sum())
        return 1 - self.reserve_derated_h / total if total else 1.0


@dataclass(frozen=True, eq=False)
class UnitIndices:
    """Of one unit or of several pooled. Rates and factors are shares of one."""

    count: int
    period_h: float
    service_h: float
    reserve_h: float
    forced_h: float
    outages: int
    forced_outage_rate: Estimate
    demand_rate: float
    efor: Estimate
    eford: Estimate
    availability: float
    equivalent_availability: float
    service_factor: float
    forced_factor: float
    planned_factor: float
    maintenance_factor: float
    capacity_factor: float
    service_derating: float
    mttf_h: Estimate
    mttr_h: Estimate
    attempts: float
    start_failure: Estimate


def pooled(
    units: Sequence[UnitHours], confidence: float, weights: np.ndarray | None = None
) -> UnitIndices:
    """The indices of the units' summed hours. `weights` act on rates and factors, not on counts.

    FOR = FOH / (FOH + SH), EFOR = (FOH + EFDH) / (FOH + SH + EFDHRS), and
    EFORd = (f·FOH + EFDH − EFDHRS) / (f·FOH + SH).
    """
    weight = np.ones(len(units)) if weights is None else weights

    def each(key: str) -> np.ndarray:
        return np.array([getattr(unit, key) for unit in units], float)

    def total(key: str) -> float:
        return float(weight @ each(key))

    def events(key: str, factor: np.ndarray | float = 1.0) -> np.ndarray:
        scales = weight * factor
        return np.concatenate([x * getattr(u, key) for x, u in zip(scales, units, strict=True)])

    period_h, service_h, forced_h = total("period_h"), total("service_h"), total("forced_h")
    outages, deratings = events("outages_h"), events("deratings_h")
    wanted = events("outages_h", each("demand_factor"))
    wanted_deratings = events("deratings_h", each("derated_in_demand"))
    available_h, exposed_h = service_h + total("reserve_h"), service_h + forced_h
    failing = poisson_rate(each("failures").sum(), each("service_h").sum(), confidence)
    counted = ~np.isnan(each("starts"))
    failed_starts = each("start_failures")[counted].sum()
    attempts = each("starts")[counted].sum() + failed_starts
    durations_h = np.concatenate([unit.outages_h for unit in units]).tolist()
    return UnitIndices(
        len(units),
        each("period_h").sum(),
        each("service_h").sum(),
        each("reserve_h").sum(),
        each("forced_h").sum(),
        len(outages),
        time_share(outages.tolist(), exposed_h, confidence),
        ratio(wanted.sum(), wanted.sum() + service_h),
        time_share([*outages, *deratings], exposed_h + total("reserve_derated_h"), confidence),
        time_share([*wanted, *wanted_deratings], wanted.sum() + service_h, confidence),
        ratio(available_h, period_h),
        ratio(available_h - deratings.sum() - total("other_derated_h"), period_h),
        ratio(service_h, period_h),
        ratio(forced_h, period_h),
        ratio(total("planned_h"), period_h),
        ratio(total("maintenance_h"), period_h),
        ratio(total("full_load_h"), period_h),
        ratio(wanted_deratings.sum(), service_h),
        Estimate(ratio(1, failing.value), ratio(1, failing.high), ratio(1, failing.low)),
        mean_duration(durations_h, int(each("repairs").sum()), confidence),
        attempts,
        binomial_share(failed_starts, attempts, confidence),
    )
