"""A case as every study sees it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import named_in
from gridrel.model.outages import while_running
from gridrel.probability.weather import Exposure
from gridrel.system.agreements import Agreements
from gridrel.system.bus_loads import LoadShares, bus_loads, callable_loads
from gridrel.system.commitment import OperatingRules
from gridrel.system.dependent_outages import MultipleOutages, Weather
from gridrel.system.fleet import Fleet
from gridrel.system.grid import Grid
from gridrel.system.hourly import Hourly
from gridrel.system.load_states import LoadStates
from gridrel.system.schedule import Schedule
from gridrel.system.service import areas_of, bus_load_mw, in_service
from gridrel.system.stores import RESERVOIR, STORE_TABLES, StoreList
from gridrel.system.ties import Ties, with_derived_ties


@dataclass(frozen=True, eq=False)
class System:
    """What is in service, how it fails, and how it varies with time and weather.

    Each part is read when it is first asked for, so a study needs only the tables that it uses to
    be in order. The `check_…` function beside a part says what would stand in its way. A change
    gives a new system, in which all parts agree again.
    """

    _case: Case
    _removed: Mapping[str, frozenset[str]] = field(default_factory=dict)
    _hourly: Hourly | None = None
    _by_name: bool = False
    by_states: bool = False
    network_ties: bool = False

    @classmethod
    def of(cls, case: Case) -> System:
        """The system as its tables describe it."""
        return cls(case)

    def without(self, **names: Iterable[str]) -> System:
        """With elements out of service, named by table: `without(units=["G1"])`."""
        more = {key: self._removed.get(key, frozenset()) | {*own} for key, own in names.items()}
        known = self.__dict__.get("hourly", self._hourly)
        return replace(self, _removed={**self._removed, **more}, _hourly=known)

    def without_stores(self) -> System:
        """With no storage or demand response, and with reservoirs that never run dry."""
        return self.without(**{key: self._case[key]["name"] for key in STORE_TABLES})

    def without_dependent_outages(self) -> System:
        """With every element failing by itself alone, at its mean rate."""
        keys = ("common_mode", "station_outages", "weather")
        return replace(self, _case=self._case.with_tables(*(self._case[k].take([]) for k in keys)))

    def with_hourly(self, hourly: Hourly) -> System:
        """With other load and profiles."""
        return replace(self, _hourly=hourly)

    def with_load(self, load_mw: np.ndarray) -> System:
        """With other load, by (area of `hourly`, hour)."""
        return self.with_hourly(replace(self.hourly, load_mw=load_mw))

    def with_peak(self, peak_mw: float | None) -> System:
        """With all load scaled so that its highest value is this, if one is given."""
        if peak_mw is None:
            return self
        return self.with_load(self.hourly.load_mw * (peak_mw / self.hourly.total_mw.max()))

    def at_peak(self) -> System:
        """With the `peak_hour` held for a year."""
        return self.with_hourly(self.hourly.holding(self.peak_hour))

    def with_steady_load(self, load_mw: float | None) -> System:
        """With one load, or that of Buses, at no time of year: profiles stand at their mean."""
        return self.with_hourly(Hourly.undated(self._case, load_mw))

    def with_load_states(self) -> System:
        """With the Load states table in place of hourly load."""
        return replace(self, by_states=True)

    def with_network_ties(self) -> System:
        """With the branches and DC links that join two areas in place of the Ties table."""
        return replace(self, _case=with_derived_ties(self._case), network_ties=True)

    def while_running(self, *, deratings: bool = False) -> System:
        """With the outage rates of units in service, for a study that decides when they run."""
        return replace(self, _case=while_running(self._case, deratings=deratings))

    def in_name_order(self) -> System:
        """With the units sorted by name, so that no digit depends on the order of their rows."""
        return replace(self, _by_name=True)

    def in_service(self, key: str) -> np.ndarray:
        """Which rows of a table count."""
        used = in_service(self._case, key)
        if key in self._removed:
            used &= ~named_in(self._case[key]["name"], self._removed[key])
        return used

    @cached_property
    def fleet(self) -> Fleet:
        """The units."""
        return Fleet.of(self._case, self._unit_rows)

    @cached_property
    def rules(self) -> OperatingRules:
        """How the units are committed, started and stopped."""
        return OperatingRules.of(self._case, self._unit_rows)

    @cached_property
    def stores(self) -> StoreList:
        """Storage, reservoirs and demand response."""
        return StoreList.of(self._case, self.in_service)

    @cached_property
    def unit_store(self) -> np.ndarray:
        """For each unit, the position in `stores` of the reservoir that it draws on, or -1."""
        stores, named = self.stores, self._case["units"]["reservoir"][self._unit_rows]
        position = {stores.names[at]: at for at in np.flatnonzero(stores.kind == RESERVOIR)}
        return np.array([position.get(name, -1) for name in named], np.int64)

    @cached_property
    def hourly(self) -> Hourly:
        """Load and profiles."""
        return self._hourly or Hourly.of(self._case)

    @cached_property
    def load_states(self) -> LoadStates:
        """The states of the Load states table, with a column for each of `areas`."""
        return LoadStates.of(self._case, self.areas)

    @cached_property
    def schedule(self) -> Schedule:
        """Maintenance and seasonal capacity. Load states have no weeks in which to place them."""
        if self.by_states:
            return Schedule.flat(0, len(self.fleet))
        return Schedule.of(self._case, self.fleet, self.hourly)

    @cached_property
    def unit_profile(self) -> np.ndarray:
        """For each unit, its row of `hourly.factors`."""
        return self.hourly.profile_index(self._case["units"]["profile"][self._unit_rows])

    def capacity_mw(self, unit_mw: np.ndarray) -> np.ndarray:
        """By hour, the sum of some MW by unit, after maintenance, seasons and profiles."""
        return self.schedule.hourly_sum(unit_mw, self.unit_profile, self.hourly.factors)

    @cached_property
    def peak_hour(self) -> int:
        """The hour of the net peak: the highest load less the output of units with a profile."""
        profiled_mw = self.fleet.mean_mw * (self.fleet.profile != "")
        return int((self.hourly.total_mw - self.capacity_mw(profiled_mw)).argmax())

    @cached_property
    def bus_loads(self) -> LoadShares:
        """The load of each row of Buses, by hour."""
        return bus_loads(self.hourly, areas_of(self._case, "buses"), bus_load_mw(self._case))

    @cached_property
    def callable_loads(self) -> LoadShares:
        """The load that each store may cut as demand response, by hour."""
        bus = [self._case["buses"].row_of.get(name, -1) for name in self.stores.bus]
        return callable_loads(self.stores, self.hourly, self.bus_loads, np.array(bus, np.int64))

    @cached_property
    def areas(self) -> tuple[str, ...]:
        """All that have load, a unit or a tie, in alphabetical order."""
        case, ties = self._case, self._case["ties"].take(in_service(self._case, "ties"))
        loaded = case["load_states"]["area"] if self.by_states else case["load"].series()
        supplied = areas_of(case, "units")[in_service(case, "units")]
        return tuple(sorted({*loaded, *supplied, *ties["from_area"], *ties["to_area"]} - {""}))

    @cached_property
    def unit_area(self) -> np.ndarray:
        """For each unit, its position in `areas`."""
        return self.area_index(areas_of(self._case, "units")[self._unit_rows])

    def area_index(self, names: Iterable[str]) -> np.ndarray:
        """The positions of some areas."""
        return np.array([self.areas.index(name) for name in names], np.int64)

    @cached_property
    def area_load_mw(self) -> np.ndarray:
        """By (hour, one of `areas`)."""
        load_mw = np.zeros((self.hourly.calendar.hours, len(self.areas)))
        load_mw[:, self.area_index(self.hourly.areas)] = self.hourly.load_mw.T
        return load_mw

    @cached_property
    def ties(self) -> Ties:
        """The ties between areas."""
        return Ties.of(self._case, self.areas, self.in_service("ties"))

    @cached_property
    def agreements(self) -> Agreements:
        """Contracts, priorities and spinning reserve."""
        return Agreements.of(self._case, self.areas, self.ties)

    @cached_property
    def grid(self) -> Grid:
        """The network, with the units in the order of `fleet`."""
        return Grid.of(self._case, self._unit_rows)

    @cached_property
    def events(self) -> MultipleOutages:
        """Common-mode and station outages."""
        return MultipleOutages.of(self._case)

    @cached_property
    def weather(self) -> Weather:
        """Normal and adverse weather by season and region."""
        return Weather.of(self._case)

    @cached_property
    def branch_weather(self) -> Exposure:
        """What the weather does to the branches of `grid`."""
        branches = self.grid.branches
        return self.weather.exposure(branches.weather_region, branches.names, branches.outages)

    @cached_property
    def tie_weather(self) -> Exposure:
        """What it does to the ties that are branches."""
        ties = self.ties
        return self.weather.exposure(ties.weather_region, np.array(ties.names), ties.outages)

    @cached_property
    def _unit_rows(self) -> np.ndarray:
        rows = np.flatnonzero(self.in_service("units"))
        return rows[np.argsort(self._case["units"]["name"][rows])] if self._by_name else rows
