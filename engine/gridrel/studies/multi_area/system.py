"""A case as areas joined by ties, and the checks that it must pass to be one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outages import while_running
from gridrel.model.problems import Problem, errors, option_problem, warning
from gridrel.model.validation import problems_at
from gridrel.studies.framework.digits import counted
from gridrel.studies.multi_area.agreements import Agreements, check_agreements, unknown_area
from gridrel.studies.multi_area.loads import LoadPoints, check_load_states
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.studies.multi_area.ties import (
    UNLIMITED_MW,
    Ties,
    check_crossings,
    check_ties,
    derived_ties,
)
from gridrel.studies.multi_area.unit_model import check_operating_rules
from gridrel.system.fleet import Fleet, check_fleet
from gridrel.system.hourly import Hourly, areas_of, check_hourly
from gridrel.system.schedule import Schedule, check_schedule
from gridrel.system.stores import STORE_TABLES, StoreList, check_stores

_CURVE_SCALES = (0.0, 0.125, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)


@dataclass(frozen=True, eq=False)
class AreaSystem:
    """Areas are in alphabetical order.

    Attributes:
        case: With the derived ties in its Ties table, if `derived`.
        hourly: None where load comes from the Load states table.
    """

    case: Case
    options: MultiAreaOptions
    derived: bool
    areas: tuple[str, ...]
    fleet: Fleet
    unit_area: np.ndarray
    ties: Ties
    agreements: Agreements
    hourly: Hourly | None

    @classmethod
    def of(cls, case: Case, options: MultiAreaOptions) -> "AreaSystem":
        """The system of a case that `check_system` has passed."""
        derived, by_hour = _derives_ties(case, options), _by_hour(case, options)
        case = _with_derived_ties(case) if derived else case
        case = case if options.commitment == "none" else while_running(case, deratings=True)
        areas, fleet = _areas(case, by_hour), Fleet.of(case)
        fleet = fleet.take(np.argsort(fleet.names))
        unit_area = np.searchsorted(np.array(areas, object), areas_of(case, "units")[fleet.rows])
        ties = Ties.of(case, areas)
        agreements = Agreements.of(case, areas, ties, options.sharing == "proportional")
        hourly = Hourly.of(case) if by_hour else None
        return cls(case, options, derived, areas, fleet, unit_area, ties, agreements, hourly)

    @cached_property
    def joint(self) -> np.ndarray:
        """Which areas count in joint loss."""
        return np.array([area in (self.options.joint_areas or self.areas) for area in self.areas])

    @cached_property
    def schedule(self) -> Schedule:
        """Maintenance and seasonal capacity, which only hourly load can follow."""
        if self.hourly is None:
            return Schedule(np.zeros(0, np.int32), np.ones((1, len(self.fleet))))
        return Schedule.of(self.case, self.fleet, self.hourly.calendar)

    @cached_property
    def points(self) -> LoadPoints:
        """Every hour, or else the entered states. Units with a profile count at their mean."""
        hourly, fleet, schedule = self.hourly, self.fleet, self.schedule
        if hourly is None:
            return LoadPoints.entered(self.case, self.areas)
        gross_mw = np.zeros((hourly.calendar.hours, len(self.areas)))
        gross_mw[:, [self.areas.index(area) for area in hourly.areas]] = hourly.load_mw.T
        net_mw, profile = gross_mw.copy(), hourly.profile_index(fleet.profile)
        mean_mw = (fleet.state_mw * fleet.probability).sum(axis=1) * schedule.scale
        for area, row in sorted(set(zip(self.unit_area, profile, strict=True))):
            if row:
                offered_mw = mean_mw[:, (self.unit_area == area) & (profile == row)].sum(axis=1)
                net_mw[:, area] -= offered_mw[schedule.pattern] * hourly.factors[row]
        return LoadPoints.hourly(hourly.calendar, gross_mw, net_mw, schedule.pattern)

    @cached_property
    def varied(self) -> np.ndarray:
        """Which ties change along the curve of risk against tie capacity."""
        chosen = self.options.curve_ties or self.ties.names
        return np.isin(self.ties.names, chosen) & (self.ties.top_mw[:, 0] < UNLIMITED_MW)

    @property
    def varied_mw(self) -> float:
        """Their present capacity."""
        return float(self.ties.top_mw[self.varied, 0].sum())

    @cached_property
    def tie_scales(self) -> tuple[float, ...]:
        """The rising factors on them, which include 1; none if there is no curve."""
        if not (self.options.tie_curve and self.varied_mw > 0):
            return ()
        asked = [mw / self.varied_mw for mw in self.options.curve_mw]
        return tuple(sorted({1.0, *(asked or _CURVE_SCALES)}))

    @property
    def further_scales(self) -> list[float]:
        """Those that neither the system as it is nor the isolated areas stand for."""
        isolates = self.varied.all() and self.options.commitment == "none"
        return [scale for scale in self.tie_scales if scale != 1 and not (isolates and scale == 0)]

    def factors(self, scale: float) -> np.ndarray:
        """The factor on each tie at a point of the curve."""
        return np.where(self.varied, scale, 1.0)


def check_system(case: Case, options: MultiAreaOptions) -> list[Problem]:
    """What stands in the way of the study."""
    by_hour, simulated = _by_hour(case, options), options.method == "chronological"
    found = check_fleet(case, timed=simulated or options.commitment != "none")
    found += check_hourly(case) + check_schedule(case) if by_hour else _check_states(case, options)
    found += check_stores(case) if simulated else []
    derived = _derives_ties(case, options)
    found += check_crossings(case) if derived else check_ties(case)
    if errors(found):
        return found
    if derived and len(case["tie_states"]):
        message = "The ties come from the network here, so these states are not used."
        found.append(warning("tie_states", None, None, message))
    case = _with_derived_ties(case) if derived else case
    found += _check_areas(case, options, derived)
    if errors(found):
        return found
    areas = _areas(case, by_hour)
    ties = Ties.of(case, areas)
    found += check_agreements(case, areas, ties)
    found += check_operating_rules(case) if options.commitment != "none" else []
    return found + list(_check_choices(options, areas, ties))


def _by_hour(case: Case, options: MultiAreaOptions) -> bool:
    if options.method == "chronological" or not len(case["load_states"]):
        return True
    return options.load_model == "hourly" and len(case["load"]) > 0


def _derives_ties(case: Case, options: MultiAreaOptions) -> bool:
    if options.ties_from == "auto":
        return not len(case["ties"]) and len(case["buses"]) > 0 and case["buses"].has("area")
    return options.ties_from == "network"


def _with_derived_ties(case: Case) -> Case:
    return case.with_tables(derived_ties(case), case["tie_states"].take([]))


def _loaded(case: Case, by_hour: bool) -> set[str]:
    return set(case["load"].series() if by_hour else case["load_states"]["area"])


def _tie_ends(case: Case) -> list[str]:
    ties, used = case["ties"], case["ties"].values("in_service")
    return [*ties["from_area"][used], *ties["to_area"][used]]


def _unit_areas(case: Case) -> np.ndarray:
    return areas_of(case, "units")[case["units"].values("in_service")]


def _areas(case: Case, by_hour: bool) -> tuple[str, ...]:
    return tuple(sorted({*_loaded(case, by_hour), *_unit_areas(case), *_tie_ends(case)} - {""}))


def _check_states(case: Case, options: MultiAreaOptions) -> list[Problem]:
    units = case["units"]
    profiled = units.given("profile") & units.values("in_service")
    message = "A profile needs hourly load, and this study uses the Load states table."
    found = check_load_states(case) + problems_at("units", "profile", profiled, message)
    if options.commitment != "none" and not len(case["load_transitions"]):
        several = len(set(case["load_states"]["state"])) > 1
        message = "Unit commitment needs to know how often load changes, and this table is empty."
        found += [Problem("load_transitions", None, None, message)] * several
    return found


def _check_areas(case: Case, options: MultiAreaOptions, derived: bool) -> Iterator[Problem]:
    """Names that make an area of their own, which is more often a slip than meant."""
    by_hour, ends = _by_hour(case, options), _tie_ends(case)
    loaded, areas = _loaded(case, by_hour), _areas(case, by_hour)
    names, used = areas_of(case, "units"), case["units"].values("in_service")
    yield from problems_at("units", "area", used & (names == ""), "Give the unit's area.")
    for area in sorted(set(names[used]) - loaded - {""}):
        row = int(np.flatnonzero(used & (names == area))[0])
        if area in ends or area in {*case["ties"]["from_area"], *case["ties"]["to_area"]}:
            yield warning("units", row, "area", f"{area} has no load, so it only exports.")
        else:
            message = f"“{area}” has no load and no tie. Load is given for {_names(loaded)}."
            yield Problem("units", row, "area", message)
    stores = StoreList.of(case) if options.method == "chronological" else None
    known = loaded | set(names[used]) | set(() if stores is None else stores.area)
    for key in () if derived else ("from_area", "to_area"):
        for row in np.flatnonzero(case["ties"].values("in_service")).tolist():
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


def _check_choices(
    options: MultiAreaOptions, areas: tuple[str, ...], ties: Ties
) -> Iterator[Problem]:
    if options.method == "two-area" and len(areas) != 2:
        message = f"Method: the case has {counted(len(areas), 'area')}, so choose another method."
        yield option_problem("method", message)
    for area in sorted(set(options.joint_areas) - set(areas)):
        yield option_problem("joint_areas", f"Joint loss of: {unknown_area(area, areas)}")
    if options.method == "chronological" and options.yearly_area not in ("", *areas):
        message = f"Keep yearly values of: {unknown_area(options.yearly_area, areas)}"
        yield option_problem("yearly_area", message)
    for name in sorted(set(options.curve_ties) - set(ties.names)) if options.tie_curve else ():
        yield option_problem("curve_ties", f"Ties to vary: “{name}” is not a tie in service.")
    varied = np.isin(ties.names, options.curve_ties or ties.names)
    if options.tie_curve and options.curve_mw and not ties.top_mw[varied, 0].any():
        message = "Capacities to try: the ties to vary need some capacity, which is then scaled."
        yield option_problem("curve_mw", message)
    if not len(ties) and len(areas) > 1:
        yield warning("ties", None, None, "No tie is in service, so each area stands alone.")


def _names(areas: set[str]) -> str:
    return ", ".join(sorted(areas - {""}))
