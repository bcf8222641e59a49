"""What a collapse, an interruption and the scheme itself cost (section 4.2.5)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.studies.ipr_risk.options import IprOptions
from gridrel.system.service import areas_of, bus_load_mw
from gridrel.system.system import System

_KW_PER_MW = 1000.0

#: For a case that has no sectors: each one's share and its $/kW for ten hours, in the thesis.
TYPICAL_SECTORS = {
    "Agricultural": (0.05, 10.0),
    "Commercial": (0.25, 150.0),
    "Industrial": (0.30, 50.0),
    "Residential": (0.40, 60.0),
}
TYPICAL_DURATION_H = 10.0


@dataclass(frozen=True, eq=False)
class Sector:
    """A share of the load with its customer damage function, by rising duration."""

    name: str
    share: float
    durations_h: np.ndarray
    costs_per_kw: np.ndarray

    def per_kw(self, hours: float) -> float:
        """Straight between points on log-log scales; beyond them, in proportion to duration."""
        times, costs = self.durations_h, self.costs_per_kw
        at = int(np.searchsorted(times, hours))
        if at in (0, len(times)):
            end = min(at, len(times) - 1)
            return float(costs[end] * hours / times[end])
        if not costs[at - 1] * costs[at]:
            return float(np.interp(hours, times, costs))
        along = math.log(hours / times[at - 1]) / math.log(times[at] / times[at - 1])
        return float(costs[at - 1] ** (1 - along) * costs[at] ** along)


@dataclass(frozen=True)
class Damage:
    """The sectors, in the order of their names."""

    sectors: tuple[Sector, ...]

    @classmethod
    def of(cls, case: Case) -> "Damage":
        """Those of the case, or else the typical ones."""
        table, points = case["customer_sectors"], case["damage_functions"]
        found = []
        for name, share in sorted(zip(table["name"], table["share"], strict=True)):
            own = points.take(points["sector"] == name)
            own = own.take(np.argsort(own["duration_h"]))
            found.append(Sector(name, float(share), own["duration_h"], own["cost_per_kw"]))
        typical = (
            Sector(name, share, np.array([TYPICAL_DURATION_H]), np.array([cost]))
            for name, (share, cost) in TYPICAL_SECTORS.items()
        )
        return cls(tuple(found or typical))

    def per_mw(self, hours: float) -> float:
        """The composite customer damage function, in $ per MW interrupted."""
        return _KW_PER_MW * sum(sector.share * sector.per_kw(hours) for sector in self.sectors)

    def beyond(self, hours: float) -> list[str]:
        """The sectors whose points do not span a duration."""
        return [s.name for s in self.sectors if not s.durations_h[0] <= hours <= s.durations_h[-1]]


def typed_load(case: Case, options: IprOptions) -> float | None:
    """The affected load, if it is typed. Areas in the options come before a load in the table."""
    return options.affected_mw if options.affected_areas else options.cost(case, "affected_mw")


def typed_cost(case: Case, options: IprOptions) -> float | None:
    """The cost of a collapse, if it is typed. Its parts in the options come before the table's."""
    parts = (options.affected_mw, options.outage_h, options.energy_price, options.restoration_cost)
    by_parts = options.affected_areas or any(part is not None for part in parts)
    return options.collapse_cost if by_parts else options.cost(case, "collapse_cost")


def affected_areas(case: Case, options: IprOptions) -> tuple[str, ...]:
    """The areas that a collapse blacks out; none stands for all."""
    return options.affected_areas or split_names(",".join(case["scheme_costs"]["affected_areas"]))


def area_load_mw(case: Case, areas: tuple[str, ...], bus_mw: np.ndarray | None = None) -> float:
    """The load of some areas or of all: that of their buses, else their peak in Load."""
    bus_mw = bus_load_mw(case) if bus_mw is None else bus_mw
    if bus_mw.any() or not case["load"].series():
        inside = np.isin(areas_of(case, "buses"), areas) | (not areas)
        return float(np.maximum(bus_mw, 0.0) @ inside)
    hourly = System.of(case).hourly
    return float(hourly.load_mw[np.isin(hourly.areas, areas) | (not areas)].sum(axis=0).max())


@dataclass(frozen=True, eq=False)
class Impact:
    """The costs of a study. `bus_mw` are the loads of the power flow, if there is one."""

    case: Case
    options: IprOptions
    bus_mw: np.ndarray | None

    def __getitem__(self, key: str) -> Any:
        return self.options.cost(self.case, key)

    @cached_property
    def damage(self) -> Damage:
        """What interruptions cost customers."""
        return Damage.of(self.case)

    @cached_property
    def typed(self) -> float | None:
        """The cost of a collapse, if it is typed."""
        return typed_cost(self.case, self.options)

    @cached_property
    def affected_mw(self) -> float:
        """The load that a collapse blacks out; NaN where its cost is typed."""
        if self.typed is not None:
            return math.nan
        typed, areas = typed_load(self.case, self.options), affected_areas(self.case, self.options)
        return area_load_mw(self.case, areas, self.bus_mw) if typed is None else typed

    def per_mw(self, hours: float) -> float:
        """Customers' damage and lost revenue, in $ per MW interrupted."""
        return self.damage.per_mw(hours) + float(self["energy_price"]) * hours

    def collapse(self, loading: float = 1.0) -> float:
        """The cost of a collapse at a share of the load studied."""
        if self.typed is not None:
            return self.typed * loading
        load_cost = self.affected_mw * loading * self.per_mw(self["outage_h"])
        return load_cost + float(self["restoration_cost"])

    @property
    def recovery_factor(self) -> float:
        """The yearly payment that repays 1 over n years at rate i: i / (1 − (1 + i)^−n)."""
        rate, years = float(self["discount_rate"]), float(self["life_yr"])
        return rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years

    @property
    def annual_cost(self) -> float | None:
        """The scheme's capital cost spread over its life, with its upkeep; None if not given."""
        if self["capital_cost"] is None:
            return None
        return float(self["capital_cost"] * self.recovery_factor + self["upkeep_cost"])
