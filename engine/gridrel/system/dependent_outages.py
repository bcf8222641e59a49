"""Common-mode outages, station outages and weather (CIGRE 6.4 to 6.6)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.problems import Problem
from gridrel.model.tables.dependencies import EVENT_TABLES, MEMBER_COLUMNS, months_of
from gridrel.model.validation import check_table
from gridrel.probability.two_state import TwoState
from gridrel.probability.weather import Exposure, Region
from gridrel.system.service import in_service

#: What goes out with a bus, and the columns that connect it.
_AT_BUS = {
    "units": ("bus",),
    "storage": ("bus",),
    "demand_response": ("bus",),
    "branches": ("from_bus", "to_bus"),
    "dc_links": ("from_bus", "to_bus"),
}

_WEATHER_COLUMNS = ("normal_h", "adverse_h", "adverse_share", "rate_factor")
_CALM = (1.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True, eq=False)
class MultipleOutages:
    """Events that take several elements out together, on top of their own outages.

    Attributes:
        kinds, rows: Each event's table, and its row there.
        members: For each event the names that it takes out, by table. A dead bus takes all that
            connects to it. Under "loads" are the buses whose load is lost, and under "ties" the
            names that its branches and DC links have as ties.
    """

    kinds: np.ndarray
    rows: np.ndarray
    names: np.ndarray
    model: TwoState
    members: np.ndarray

    @classmethod
    def of(cls, case: Case) -> "MultipleOutages":
        """The events in service that ever happen, by table and then by name."""
        listed = [
            (key, row, name, case[key]["outage_rate"][row], case[key][duration][row])
            for key, duration in EVENT_TABLES.items()
            for name, row in sorted(zip(case[key]["name"], range(len(case[key])), strict=True))
        ]
        used = {key: in_service(case, key) for key in EVENT_TABLES}
        listed = [each for each in listed if used[each[0]][each[1]] and each[3] * each[4] > 0]
        kinds, rows, names, rate, duration_h = np.array(listed, object).reshape(-1, 5).T
        attached = _attached(case) if case["station_outages"].has("buses") else {}
        members = np.array([_members(case, key, row, attached) for key, row, *_ in listed], object)
        model = TwoState.of_rate(rate.astype(float), duration_h.astype(float))
        return cls(kinds, rows.astype(np.int64), names, model, members)

    def __len__(self) -> int:
        return len(self.names)

    def take(self, some: np.ndarray) -> "MultipleOutages":
        """Some of the events, by position or mask."""
        parts = self.kinds[some], self.rows[some], self.names[some]
        return MultipleOutages(*parts, self.model.take(some), self.members[some])

    def hits(self, key: str, names: Iterable[str]) -> np.ndarray:
        """By (event, name listed), whether the event takes that element of a table out."""
        position = {name: at for at, name in enumerate(names)}
        found = np.zeros((len(self), len(position)), bool)
        for event, members in enumerate(self.members):
            found[event, [position[name] for name in members[key] if name in position]] = True
        return found


@dataclass(frozen=True, eq=False)
class Weather:
    """Normal and adverse weather, in arrays by (season, region).

    Months that are alike in every region are one season. With no `adverse_h` there are no storms.
    """

    regions: tuple[str, ...]
    season_of_month: np.ndarray
    normal_h: np.ndarray
    adverse_h: np.ndarray
    adverse_share: np.ndarray
    rate_factor: np.ndarray

    @classmethod
    def of(cls, case: Case) -> "Weather":
        """The weather of a case whose Weather table has been checked."""
        table = case["weather"]
        regions = sorted(set(table["region"]))
        by_month = np.tile(_CALM, (12, len(regions), 1))
        for row, figures in enumerate(zip(*map(table.values, _WEATHER_COLUMNS), strict=True)):
            by_month[months_of(table, row), regions.index(table["region"][row])] = figures
        return cls.by_month(tuple(regions), by_month)

    @classmethod
    def by_month(cls, regions: tuple[str, ...], figures: np.ndarray) -> "Weather":
        """From the four figures by (month, region)."""
        seasons, season = figures[:1], np.zeros(12, np.intp)
        if regions:
            seasons, season = np.unique(figures, axis=0, return_inverse=True)
        return cls(regions, season.ravel(), *seasons.transpose(2, 0, 1))

    def among(self, regions: Iterable[str]) -> "Weather":
        """The weather of those regions that are listed."""
        wanted = set(regions)
        kept = [at for at, name in enumerate(self.regions) if name in wanted]
        figures = np.stack([getattr(self, key) for key in _WEATHER_COLUMNS], axis=2)
        names = tuple(self.regions[at] for at in kept)
        return self.by_month(names, figures[self.season_of_month][:, kept])

    @property
    def adverse_time(self) -> np.ndarray:
        """The share of time in adverse weather, S / (N + S)."""
        return self.adverse_h / (self.normal_h + self.adverse_h)

    @property
    def multiplier(self) -> np.ndarray:
        """By (season, region, weather), λ and λ′ over the mean: (1 − F)(N + S)/N and F(N + S)/S."""
        time, share = self.adverse_time, self.adverse_share
        adverse = np.divide(share, time, out=np.ones(time.shape), where=time > 0)
        return self.rate_factor[..., None] * np.stack([(1 - share) / (1 - time), adverse], axis=-1)

    def with_share(self, share: float | np.ndarray) -> "Weather":
        """The same storms with another share of the failures."""
        return replace(self, adverse_share=np.where(self.adverse_h > 0, share, 0.0))

    def exposure(self, region: np.ndarray, names: np.ndarray, model: TwoState) -> Exposure:
        """What this weather does to two-state components, each of which names its region."""
        fails = model.failure_per_h > 0
        own = self.among(region[fails])
        spell_h = np.stack([np.where(own.adverse_h > 0, own.normal_h, np.inf), own.adverse_h], 2)
        regions = []
        for at, name in enumerate(own.regions):
            exposed = np.flatnonzero(fails & (region == name))
            exposed = exposed[np.argsort(names[exposed].astype(str), kind="stable")]
            rates = model.failure_per_h[exposed], model.repair_per_h[exposed]
            regions.append(Region(name, exposed, *rates, spell_h[:, at], own.multiplier[:, at]))
        return Exposure(tuple(regions), own.season_of_month)


def check_dependent_outages(case: Case, *, network: bool = True) -> list[Problem]:
    """What stands in the way of both classes; without `network`, of the events' units alone."""
    if network:
        return [p for key in (*EVENT_TABLES, "weather") for p in check_table(case, key)]
    return [
        problem
        for key, duration in EVENT_TABLES.items()
        for problem in check_table(case, key, "units", "outage_rate", duration, "in_service")
    ]


def tie_name(case: Case, key: str, name: str) -> str:
    """What a branch or a DC link is called as a tie."""
    return f"{name} (DC)" if key == "dc_links" and name in case["branches"].row_of else name


def _attached(case: Case) -> dict[str, list[tuple[str, str]]]:
    """For each bus, the table and name of all that connects to it."""
    found: dict[str, list[tuple[str, str]]] = {}
    for key, columns in _AT_BUS.items():
        for column in columns:
            for name, bus in zip(case[key]["name"], case[key][column], strict=True):
                found.setdefault(bus, []).append((key, name))
    return found


def _members(
    case: Case, key: str, row: int, attached: Mapping[str, list[tuple[str, str]]]
) -> dict[str, set[str]]:
    table = case[key]
    found: dict[str, set[str]] = {column: set() for column in (*MEMBER_COLUMNS, *_AT_BUS)}
    for column in filter(table.schema.by_key.__contains__, MEMBER_COLUMNS):
        found[column] |= set(split_names(table[column][row]))
    for bus in found["buses"]:
        for other, name in attached.get(bus, ()):
            found[other].add(name)
    found["loads"] |= found["buses"]
    if found["loads"]:
        response = case["demand_response"]
        found["demand_response"] |= set(
            response["name"][np.isin(response["bus"], [*found["loads"]])]
        )
    circuits = ("branches", "dc_links")
    return found | {"ties": {tie_name(case, k, name) for k in circuits for name in found[k]}}
