"""The features of the model that a case can use, and the gaps that its data can have.

A method declares the features that it honours, and is taken to leave out all others. So a feature
that is added here is never dropped in silence.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.case import Case
from gridrel.model.cells import named_in
from gridrel.model.load_level import peak_load_mw
from gridrel.model.outages import rate_and_repair
from gridrel.model.tables.dependencies import EVENT_TABLES
from gridrel.system.service import areas_of, bus_load_mw, bus_positions, in_service

_WIND_OR_SOLAR = re.compile(
    r"\b(wind|onshore|offshore|solar|pv|rtpv|photovoltaics?|csp)\b", re.IGNORECASE
)
_MOST_NAMES = 5


class Use(NamedTuple):
    """Where a case has a feature, and words for the gap in its `effect`."""

    table: str
    row: int | None = None
    column: str | None = None
    detail: str = ""


@dataclass(frozen=True, eq=False)
class Feature:
    """`effect` says what follows if it is left out. `bars_pass` is true if risk may be higher."""

    find: Callable[[Case], Use | None]
    effect: str
    bars_pass: bool = True


FEATURES: list[Feature] = []


def features_of(case: Case, but: Collection[Feature] = ()) -> Iterator[tuple[Feature, Use]]:
    """The features that a case uses, other than some. Its tables need not have been checked."""
    return ((each, use) for each in FEATURES if each not in but and (use := each.find(case)))


def _feature(effect: str, bars_pass: bool = True) -> Callable[[Callable[..., Use | None]], Feature]:
    def listed(find: Callable[[Case], Use | None]) -> Feature:
        FEATURES.append(Feature(find, effect, bars_pass))
        return FEATURES[-1]

    return listed


def _rows(case: Case, key: str, column: str | None, where: np.ndarray | bool = True) -> Use | None:
    """The first of a table's rows in service that a mask selects, with the names of them all."""
    rows = np.flatnonzero(in_service(case, key) & where)
    if not len(rows):
        return None
    names = case[key]["name"][rows] if "name" in case[key].schema.by_key else ()
    more = f" and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
    return Use(key, int(rows[0]) if column else None, column, ", ".join(names[:_MOST_NAMES]) + more)


def _of_units(case: Case, key: str) -> Use | None:
    units = case["units"]["name"][in_service(case, "units")] if len(case[key]) else []
    return _rows(case, key, None, named_in(case[key]["unit"], units))


def _events(case: Case, *columns: str) -> Use | None:
    for key in EVENT_TABLES:
        table = case[key]
        for column in filter(table.has, filter(table.schema.by_key.__contains__, columns)):
            if use := _rows(case, key, column, table.given(column) & (table["outage_rate"] > 0)):
                return use
    return None


@_feature("Storage is left out, so risk is overstated.", bars_pass=False)
def STORAGE(case: Case) -> Use | None:
    return _rows(case, "storage", None)


@_feature("Reservoirs are taken never to run dry, so risk may be understated.")
def RESERVOIRS(case: Case) -> Use | None:
    return _rows(case, "reservoirs", None)


@_feature("Demand response is left out, so risk is overstated.", bars_pass=False)
def DEMAND_RESPONSE(case: Case) -> Use | None:
    return _rows(case, "demand_response", None)


@_feature("Maintenance is not followed through the year, so risk may be understated.")
def MAINTENANCE(case: Case) -> Use | None:
    return _of_units(case, "maintenance")


@_feature("Seasonal capacity is not followed through the year, so risk may be understated.")
def SEASONAL_CAPACITY(case: Case) -> Use | None:
    return _of_units(case, "seasonal_capacity")


@_feature("Profiles are not followed hour by hour, so risk may be understated: {}.")
def PROFILES(case: Case) -> Use | None:
    return _rows(case, "units", "profile", case["units"].given("profile"))


@_feature("Outages of units with a profile only lower their output, which understates risk: {}.")
def PROFILE_OUTAGES(case: Case) -> Use | None:
    units = case["units"]
    fails = (rate_and_repair(units)[0] > 0) | (units["derated_probability"] > 0)
    fails |= named_in(units["name"], case["unit_states"]["unit"])
    return _rows(case, "units", "profile", units.given("profile") & fails)


@_feature("The profiles of ties are left out, so risk may be understated: {}.")
def TIE_PROFILES(case: Case) -> Use | None:
    return _rows(case, "ties", "profile", case["ties"].given("profile"))


@_feature("Outages of several units at once are left out, so risk is understated: {}.")
def UNIT_EVENTS(case: Case) -> Use | None:
    return _events(case, "units", "buses")


@_feature("Outages of several branches at once are left out, so risk is understated: {}.")
def BRANCH_EVENTS(case: Case) -> Use | None:
    return _events(case, "branches", "buses")


@_feature("Load that station outages cut off is left out, so risk is understated: {}.")
def LOAD_EVENTS(case: Case) -> Use | None:
    return _events(case, "loads", "buses")


@_feature("Weather is left out, so the risk of overlapping outages is understated.")
def WEATHER(case: Case) -> Use | None:
    return _rows(case, "weather", None) if len(case["branches"]) else None


@_feature("The load covers {}, so figures “per year” are for that period alone.")
def PART_YEAR(case: Case) -> Use | None:
    hours = len(case["load"])
    return Use("load", detail=f"{hours:,} h") if 0 < hours < min(YEAR_LENGTHS) else None


@_feature("The daily peaks cover {}, so figures “per year” are for that period alone.")
def PART_YEAR_PEAKS(case: Case) -> Use | None:
    days = int(case["daily_peaks"].values("days").sum())
    short = 0 < 24 * days < min(YEAR_LENGTHS)
    return Use("daily_peaks", detail=f"{days:,} days") if short else None


@_feature("The case has no load.")
def NO_LOAD(case: Case) -> Use | None:
    loaded = (bus_load_mw(case) > 0).any() or len(case["load_states"]) or peak_load_mw(case) > 0
    return None if loaded else Use("buses" if len(case["buses"]) else "load")


@_feature("No unit is in service.")
def NO_UNITS(case: Case) -> Use | None:
    return None if in_service(case, "units").any() else Use("units")


@_feature("Even with nothing out, no unit can reach the load of these buses: {}.")
def DEAD_LOAD(case: Case) -> Use | None:
    return _rows(case, "buses", "load_mw", dead_buses(case) & (bus_load_mw(case) > 0))


@_feature(
    "Wind and solar units without a Profile, {} in all, count at full capacity in every hour. "
    "That understates the risk. Give each a Profile, or mark it as Firm."
)
def UNPROFILED_RENEWABLES(case: Case) -> Use | None:
    return _unprofiled(case, np.ones(len(case["units"]), bool))


@_feature(
    "Wind and solar units with no Output and no Profile, {} in all, are dispatched up to their "
    "capacity. Give each an Output, or mark it as Firm."
)
def UNDISPATCHED_RENEWABLES(case: Case) -> Use | None:
    return _unprofiled(case, ~case["units"].given("output_mw"))


@_feature("No branch has a rating, so none can be overloaded.")
def NO_RATINGS(case: Case) -> Use | None:
    return _on_no_branch(case, "rating_mva", "emergency_rating_mva")


@_feature("No branch has an outage rate, so none ever fails. Write 0 if that is meant.")
def NO_BRANCH_OUTAGES(case: Case) -> Use | None:
    return _on_no_branch(case, "outage_rate")


@_feature(
    "These units need maintenance but have no row in the Maintenance table, so none is counted "
    "and risk is understated: {}. The maintenance planning study can write a schedule.",
    bars_pass=False,
)
def UNSCHEDULED_MAINTENANCE(case: Case) -> Use | None:
    units = case["units"]
    unplanned = ~named_in(units["name"], case["maintenance"]["unit"])
    return _rows(case, "units", "maintenance_weeks", (units["maintenance_weeks"] > 0) & unplanned)


def dead_buses(case: Case) -> np.ndarray:
    """The buses that nothing in service joins to a unit or an injection.

    None is, where the case does not describe a network: it has no branch, or a unit has no bus.
    """
    from scipy.sparse import coo_array, csgraph  # not before the window has opened

    count, running = len(case["buses"]), in_service(case, "units")
    sources = bus_positions(case, "units", "bus")[running & (case["units"]["capacity_mw"] > 0)]
    if not (len(case["branches"]) or len(case["dc_links"])) or (sources < 0).any():
        return np.zeros(count, bool)
    ends = np.hstack(
        [
            np.array([bus_positions(case, key, end) for end in ("from_bus", "to_bus")])[
                :, in_service(case, key)
            ]
            for key in ("branches", "dc_links")
        ]
    )
    ends = ends[:, ends.min(axis=0, initial=0) >= 0]
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), (count, count))
    island = csgraph.connected_components(graph, directed=False)[1]
    ties, area = case["ties"].take(in_service(case, "ties")), areas_of(case, "buses")
    imports = named_in(area, [*{*ties["from_area"], *ties["to_area"]} - set(area[sources])])
    fed = np.append(sources, np.flatnonzero(imports | (bus_load_mw(case) < 0)))
    return ~np.isin(island, island[fed])


def unprofiled_renewables(case: Case) -> np.ndarray:
    """The rows of wind and solar that are not firm, and have no profile nor Unit states."""
    units = case["units"]
    kinds = [kind for kind in set(units["type"]) if _WIND_OR_SOLAR.search(kind.replace("_", " "))]
    found = named_in(units["type"], kinds) & ~units.given("profile") & ~units.values("firm")
    return (
        found & ~named_in(units["name"], case["unit_states"]["unit"]) & (units["capacity_mw"] > 0)
    )


def _unprofiled(case: Case, among: np.ndarray) -> Use | None:
    """A unit that draws on a reservoir has its variability described there."""
    units = case["units"]
    among = among & unprofiled_renewables(case) & ~units.given("reservoir")
    use = _rows(case, "units", "profile", among)
    total_mw = units["capacity_mw"][among & in_service(case, "units")].sum()
    return use and use._replace(detail=f"{total_mw:,.0f} MW")


def _on_no_branch(case: Case, *columns: str) -> Use | None:
    used = in_service(case, "branches")
    given = any(case["branches"].given(column)[used].any() for column in columns)
    return Use("branches", None, columns[0]) if used.any() and not given else None
