"""The members of cut sets: elements and groups that fail and are repaired on their own."""

import calendar
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outages import rate_and_repair
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.network.outage_names import GROUP_TABLES, PREFIXES, named_outage
from gridrel.network.state import Outage
from gridrel.probability.two_state import TwoState
from gridrel.studies.cut_sets.options import CutSetOptions
from gridrel.system.dependent_outages import Weather
from gridrel.system.grid import Grid
from gridrel.system.system import System

#: The classes of temporary interruption of CIGRE 2.5, and the longest hours of all but the last.
DURATION_CLASSES = ("Up to 1 s", "1 s to 5 min", "Over 5 min")
_CLASS_ENDS_H = (1 / 3600, 5 / 60)

#: The columns of outages that need no repair: rate, duration, and the duration's units in an hour.
_SHORT = (("transient_rate", "transient_s", 3600), ("temporary_rate", "temporary_min", 60))

DEPENDENT_TABLES = ("common_mode", "station_outages")
SHELTERED = -1

_MONTH_DAYS = np.array([calendar.monthrange(2001, month)[1] for month in range(1, 13)])


class Rates(NamedTuple):
    """What the Markov equations read, per year.

    Attributes:
        weight: Each season's share of the time.
        factor, change: By (season, region, weather), the factor on failure rates, and the rate at
            which that weather ends.
    """

    region: np.ndarray
    failure: np.ndarray
    repair: np.ndarray
    weight: np.ndarray
    factor: np.ndarray
    change: np.ndarray
    adverse_repair: float


class _Event(NamedTuple):
    region: int
    name: str
    table: str
    rate: float
    repair_h: float
    maintenance_rate: float
    maintenance_h: float
    short_rate: np.ndarray
    short_h: np.ndarray


@dataclass(frozen=True, eq=False)
class Events:
    """Arrays by event, in the order of weather regions and then of names.

    Attributes:
        rate: Sustained forced outages per year in service; zero if they take no time.
        short_rate, short_h: By (event, duration class), outages and their hours per year.
    """

    region: np.ndarray
    names: np.ndarray
    tables: np.ndarray
    rate: np.ndarray
    repair_h: np.ndarray
    maintenance_rate: np.ndarray
    maintenance_h: np.ndarray
    short_rate: np.ndarray
    short_h: np.ndarray

    @classmethod
    def of(
        cls,
        case: Case,
        options: CutSetOptions,
        weather: Weather,
        rows: Mapping[str, Iterable[int]],
        *,
        keep_perfect: bool = False,
    ) -> "Events":
        """The events of some rows by table, without those that are never out unless kept."""
        listed = [
            event
            for key, own in rows.items()
            for event in _events(case, options, weather, key, list(own))
            if keep_perfect or event.rate or event.maintenance_rate or event.short_rate.any()
        ]
        listed.sort(key=lambda event: event[:3])
        kinds = (np.int64, object, object, *[float] * 6)
        arrays = [np.array([event[at] for event in listed], kind) for at, kind in enumerate(kinds)]
        return cls(*arrays[:-2], *(a.reshape(-1, len(DURATION_CLASSES)) for a in arrays[-2:]))

    def __len__(self) -> int:
        return len(self.names)

    def rates(self, weather: Weather, repair_in_storms: bool, season: int | None) -> Rates:
        """The rates in one season or in all, of weather with the regions of the events."""
        repair = HOURS_PER_YEAR / np.where(self.rate > 0, self.repair_h, 1.0)
        stormy, days = weather.adverse_h > 0, np.bincount(weather.season_of_month, _MONTH_DAYS)
        ends = np.stack([stormy / weather.normal_h, 1 / np.where(stormy, weather.adverse_h, 1)], -1)
        some = np.arange(len(days)) if season is None else [season]
        by_season = (
            days[some] / days[some].sum(),
            weather.multiplier[some],
            HOURS_PER_YEAR * ends[some],
        )
        arrays = map(np.ascontiguousarray, by_season)
        return Rates._make([self.region, self.rate, repair, *arrays, float(repair_in_storms)])

    def outages(self, case: Case, grid: Grid) -> list[Outage]:
        """What each event takes out of the grid."""
        return [
            named_outage(case, grid, [f"{PREFIXES[key]}:{name}"]).spread(grid)
            if key in PREFIXES
            else Outage()
            for key, name in zip(self.tables, self.names, strict=True)
        ]


def weather_of(system: System, options: CutSetOptions) -> Weather:
    """That of the Weather table, or the one that the options describe, or none."""
    if options.reads_weather_table:
        return system.weather
    regions = ("",) if options.weather else ()
    figures = options.normal_weather_h, options.adverse_weather_h, options.adverse_share or 0, 1.0
    return Weather.by_month(regions, np.tile(figures, (12, len(regions), 1)))


def searched_rows(system: System, options: CutSetOptions) -> dict[str, Iterable[int]]:
    """By table, the rows that the search may take out."""
    grid = system.grid
    rows: dict[str, Iterable[int]] = {"branches": grid.branches.rows, "dc_links": grid.links.rows}
    if options.units_fail:
        rows["units"] = grid.units.rows[grid.units.capacity_mw > 0]
    for key in DEPENDENT_TABLES if options.dependent_outages else ():
        rows[key] = np.flatnonzero(system.in_service(key))
    return rows


def _events(
    case: Case, options: CutSetOptions, weather: Weather, key: str, rows: list[int]
) -> list[_Event]:
    table = case[key]

    def column(name: str, default: float | None = 0.0) -> np.ndarray:
        known = name in table.schema.by_key
        return table.values(name, default)[rows] if known else np.zeros(len(rows))

    rate, repair_h = column("outage_rate"), column("repair_h")
    if key in GROUP_TABLES and "duration_h" in table.schema.by_key:
        repair_h = column("duration_h")
    elif key == "units":
        out, repair_h = (np.nan_to_num(values[rows]) for values in rate_and_repair(table))
        rate = HOURS_PER_YEAR * np.nan_to_num(TwoState(out, repair_h).failure_per_h)
    planned_h = column("maintenance_h")
    planned = column("maintenance_rate") * (planned_h > 0) * options.maintenance
    short_rate, short_h = np.zeros((2, len(rows), len(DURATION_CLASSES)))
    for rate_key, duration_key, per_h in () if options.by_flow else _SHORT:
        duration_h = column(duration_key, None) / per_h
        where = np.arange(len(rows)), np.searchsorted(_CLASS_ENDS_H, duration_h)
        short_rate[where] += column(rate_key)
        short_h[where] += column(rate_key) * duration_h
    regions = _regions(case, options, weather, key)[rows].tolist()
    figures = (rate * (repair_h > 0), repair_h, planned, planned_h, short_rate, short_h)
    return [
        _Event(region, name, key, *own)
        for region, name, *own in zip(regions, table["name"][rows], *figures, strict=True)
    ]


def _regions(case: Case, options: CutSetOptions, weather: Weather, key: str) -> np.ndarray:
    table, number = case[key], {name: at for at, name in enumerate(weather.regions)}
    if key == "branches" and options.reads_weather_table:
        return np.array([number.get(name, SHELTERED) for name in table["weather_region"]], int)
    exposed = table.values("exposed") if key == "supply_components" else key == "branches"
    return np.where(np.full(len(table), exposed), number.get("", SHELTERED), SHELTERED)
