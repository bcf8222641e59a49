"""What the cut set study needs of its input."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outages import rate_and_repair
from gridrel.model.problems import Problem, errors, option_problem, option_warning, warning
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.model.tables.supply import MEMBER_TABLES, OTHER_OUTAGES
from gridrel.model.validation import check_table, need_cells, need_rows, problems_at
from gridrel.studies.cut_sets.events import DEPENDENT_TABLES, searched_rows
from gridrel.studies.cut_sets.loads import has_generation, sink_buses, source_buses
from gridrel.studies.cut_sets.options import MOST_ORDER, NETWORK, TYPED, VOLTAGE, CutSetOptions
from gridrel.studies.cut_sets.search import homes_of, member_rows, typed_rows
from gridrel.studies.framework.coverage import SCHEDULES
from gridrel.system import features
from gridrel.system.fleet import check_fleet
from gridrel.system.grid import Grid
from gridrel.system.grid_checks import check_grid
from gridrel.system.hourly import check_hourly
from gridrel.system.schedule import check_schedule
from gridrel.system.service import in_service, new_and_never_failing
from gridrel.system.system import System

_FORCED = ("name", "outage_rate", "repair_h")
_COLUMNS = {
    "branches": (*_FORCED, *(column.key for column in OTHER_OUTAGES)),
    "dc_links": _FORCED,
    "units": ("name", "forced_outage_rate", "mttf_h", "mttr_h"),
}


def with_buses(case: Case, options: CutSetOptions) -> Case:
    """Connections need no Buses table: without one, the buses are the ends of the branches."""
    if options.method != NETWORK or len(case["buses"]):
        return case
    ends = {name for key in ("from_bus", "to_bus") for name in case["branches"][key] if name}
    return case.with_tables(Table.from_rows(SCHEMAS["buses"], [{"name": n} for n in sorted(ends)]))


def check(case: Case, options: CutSetOptions) -> list[Problem]:
    """The problems of the data that these options use."""
    case, typed, found = with_buses(case, options), options.method == TYPED, []
    if typed:
        found += need_rows(case, "cut_sets", "Type the cut sets here, or choose another method.")
        found += check_table(case, "cut_sets")
    if not typed or len(case["buses"]):
        found += check_grid(case, flow=options.by_flow, ac=options.method == VOLTAGE, hourly=True)
        found += check_table(case, "buses", "customers")
    if options.method == NETWORK and not options.source:
        found += check_table(case, "units", "bus", "capacity_mw", "in_service")
    if len(case["load"]):
        found += check_hourly(case)
        if options.by_flow and case["units"].has("profile"):  # for the net peak
            found += [p for p in check_fleet(case) if p.column != "forced_outage_rate"]
            found += check_schedule(case)
    if options.reads_weather_table:
        found += check_table(case, "weather")
    for key in DEPENDENT_TABLES if options.dependent_outages and not typed else ():
        found += check_table(case, key)
    if errors(found):
        return found
    if typed:
        return [*found, *_check_typed(case), *_check_outages(case, options, member_rows(case))]
    system = System.of(case)
    found += _check_ends(case, system.grid, options)
    return [*found, *_check_outages(case, options, searched_rows(system, options))]


def honours(case: Case, options: CutSetOptions) -> set[features.Feature]:
    """Sources and load points that are named stand in for units and load."""
    left_out = set() if options.weather else {features.WEATHER}
    if options.method == TYPED:
        by_level = any(case["cut_sets"]["above_load"][row] > 0 for row in typed_rows(case))
        return set(features.FEATURES) - left_out - ({features.PART_YEAR} if by_level else set())
    found = {
        features.PROFILE_OUTAGES,
        features.TIE_PROFILES,
        features.PART_YEAR_PEAKS,
        features.UNDISPATCHED_RENEWABLES,
        features.UNSCHEDULED_MAINTENANCE,
        features.WEATHER,
    }
    if options.dependent_outages:
        found |= {features.UNIT_EVENTS, features.BRANCH_EVENTS, features.LOAD_EVENTS}
    found |= {features.DEAD_LOAD} if options.sink else set()
    if options.method == NETWORK:
        found |= {features.NO_RATINGS, features.PART_YEAR, features.PROFILES, *SCHEDULES}
        found |= {features.RESERVOIRS, features.DEMAND_RESPONSE}
        if options.sink or (case["buses"]["customers"] > 0).any():
            found.add(features.NO_LOAD)
        if source_buses(System.of(with_buses(case, options)).grid, options):
            found |= {features.NO_UNITS, features.DEAD_LOAD, features.UNPROFILED_RENEWABLES}
        elif options.units_fail:
            found.remove(features.MAINTENANCE)
    return found - left_out


def _check_ends(case: Case, grid: Grid, options: CutSetOptions) -> Iterator[Problem]:
    buses, source = grid.buses, options.source if options.method == NETWORK else ()
    for key, label, names in (("source", "Sources", source), ("sink", "Load points", options.sink)):
        for name in names:
            if not buses.in_service[buses.position[name]]:
                yield option_problem(key, f"{label}: bus {name} is out of service.")
    if options.method == NETWORK and not (has_generation(grid) or source_buses(grid, options)):
        message = "Sources: name at least one. The case has no unit on a bus to stand in."
        yield option_problem("source", message)
    if not sink_buses(case, grid, options):
        yield option_problem("sink", "Load points: name at least one. No bus has load.")
    for name in options.sink:
        if name in source:
            yield option_warning("sink", f"Bus {name} is both a source and a load point.")
        if options.by_flow and not buses.load_mw[buses.position[name]] > 0:
            yield option_problem("sink", f"Load points: bus {name} has no load to lose.")


def _check_typed(case: Case) -> Iterator[Problem]:
    rows, used = typed_rows(case), {key: in_service(case, key) for key in MEMBER_TABLES}
    if not rows:
        yield Problem("cut_sets", None, "in_service", "No cut set is in service.")
    for row, names in rows.items():
        if not 0 < len(names) <= MOST_ORDER:
            yield Problem("cut_sets", row, "members", f"Name from 1 to {MOST_ORDER} members.")
        for name in sorted(names):
            keys = homes_of(case, name)
            if len(keys) > 1:
                titles = " and ".join(case[key].schema.title for key in keys)
                yield Problem("cut_sets", row, "members", f"“{name}” is in {titles}. Rename one.")
            elif not used[keys[0]][case[keys[0]].row_of[name]]:
                message = f"“{name}” is out of service. Take it out of this cut set."
                yield Problem("cut_sets", row, "members", message)
    if not len(case["load"]) and (case["cut_sets"]["above_load"] > 0).any():
        message = "With no Load table the load is always at its peak."
        yield warning("cut_sets", None, "above_load", message)


def _check_outages(
    case: Case, options: CutSetOptions, rows: Mapping[str, Iterable[int]]
) -> Iterator[Problem]:
    for key, own in rows.items():
        table, used = case[key], np.zeros(len(case[key]), bool)
        used[list(own)] = True
        yield from check_table(case, key, *_COLUMNS.get(key, ()))
        if key == "units":
            out, repair_h = rate_and_repair(table)
            message = "Cut sets need the MTTR or the MTTF of a unit that fails."
            yield from problems_at(key, "mttr_h", used & (out > 0) & ~(repair_h > 0), message)
            message = "A unit that is always out cannot be repaired. Take it out of service."
            yield from problems_at(key, "forced_outage_rate", used & (out >= 1), message)
            for row in np.flatnonzero(used & np.isnan(out)).tolist():
                yield warning(key, row, "forced_outage_rate", "With no rate it never fails here.")
        elif "repair_h" in table.schema.by_key:
            fails = used & (table["outage_rate"] > 0)
            message = "An outage rate needs a repair time."
            yield from need_cells(case, key, "repair_h", message, fails)
            yield from new_and_never_failing(case, key, "outage_rate", used)
            for row in np.flatnonzero(fails & (table["repair_h"] == 0)).tolist():
                yield warning(key, row, "repair_h", "An outage that takes no time is not counted.")
        if options.maintenance and "maintenance_h" in table.schema.by_key:
            planned, message = table["maintenance_rate"], "A maintenance rate needs its time."
            yield from need_cells(case, key, "maintenance_h", message, used & (planned > 0))
            always = used & (planned * table["maintenance_h"] >= HOURS_PER_YEAR)
            message = "With its rate, this makes a whole year of maintenance or more."
            yield from problems_at(key, "maintenance_h", always, message)
