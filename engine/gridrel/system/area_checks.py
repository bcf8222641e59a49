"""What a case needs in order to be studied as areas joined by ties."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.validation import problems_at
from gridrel.system.agreements import check_agreements, unknown_area
from gridrel.system.dependent_outages import check_dependent_outages
from gridrel.system.fleet import check_fleet
from gridrel.system.hourly import check_hourly
from gridrel.system.load_states import check_load_states
from gridrel.system.schedule import check_schedule
from gridrel.system.service import areas_of, in_service
from gridrel.system.stores import STORE_TABLES, check_stores
from gridrel.system.system import System
from gridrel.system.ties import check_crossings, check_ties, with_derived_ties


def system_of_areas(case: Case, by_states: bool, derived: bool) -> System:
    """The system with load states or hourly load, and ties that are derived or its own."""
    system = System.of(case).with_load_states() if by_states else System.of(case)
    return system.with_network_ties() if derived else system


def check_areas(
    case: Case, by_states: bool, derived: bool, *, timed: bool, simulated: bool
) -> list[Problem]:
    """What stands in the way of that system; with `simulated`, of its stores too."""
    found = check_fleet(case, timed=timed) + check_dependent_outages(case)
    if by_states:
        profiled = case["units"].given("profile") & in_service(case, "units")
        message = "A profile needs hourly load, and this study uses the Load states table."
        found += check_load_states(case) + problems_at("units", "profile", profiled, message)
    else:
        found += check_hourly(case) + check_schedule(case)
    found += check_stores(case) if simulated else []
    found += check_crossings(case) if derived else check_ties(case)
    if errors(found):
        return found
    if derived and len(case["tie_states"]):
        message = "The ties come from the network here, so these states are not used."
        found.append(warning("tie_states", None, None, message))
    system = system_of_areas(case, by_states, derived)
    found += _check_names(with_derived_ties(case) if derived else case, system, simulated)
    return found if errors(found) else found + check_agreements(case, system.areas, system.ties)


def _check_names(case: Case, system: System, simulated: bool) -> Iterator[Problem]:
    """Names that make an area of their own, which is more often a slip than meant."""
    by_hour, areas, derived = not system.by_states, system.areas, system.network_ties
    ties = case["ties"].take(in_service(case, "ties"))
    ends = [*ties["from_area"], *ties["to_area"]]
    loaded = set(case["load"].series() if by_hour else case["load_states"]["area"])
    names, used = areas_of(case, "units"), in_service(case, "units")
    yield from problems_at("units", "area", used & (names == ""), "Give the unit's area.")
    for area in sorted(set(names[used]) - loaded - {""}):
        row = int(np.flatnonzero(used & (names == area))[0])
        if area in ends or area in {*case["ties"]["from_area"], *case["ties"]["to_area"]}:
            yield warning("units", row, "area", f"{area} has no load, so it only exports.")
        else:
            message = f"“{area}” has no load and no tie. Load is given for {_names(loaded)}."
            yield Problem("units", row, "area", message)
    stores = system.stores if simulated else None
    known = loaded | set(names[used]) | set(() if stores is None else stores.area)
    for key in () if derived else ("from_area", "to_area"):
        for row in np.flatnonzero(in_service(case, "ties")).tolist():
            if (area := case["ties"][key][row]) not in known:
                message = f"“{area}” has no load and no units"
                if ends.count(area) > 1:
                    known.add(area)
                    yield warning("ties", row, key, f"{message}, so power only passes through.")
                else:
                    yield Problem("ties", row, key, f"{message}. The others are {_names(known)}.")
    if stores is not None:
        for kind, row, area in zip(stores.kind, stores.rows.tolist(), stores.area, strict=True):
            if area not in areas:
                message = unknown_area(area, areas) if area else "Give its area."
                yield Problem(STORE_TABLES[kind], row, "area", message)
    if len(areas) < 2:
        message = "The case has only one area, of which the static reserve study tells more."
        yield warning("load" if by_hour else "load_states", None, None, message)


def _names(areas: set[str]) -> str:
    return ", ".join(sorted(areas - {""}))
