"""A maintenance schedule that levels risk over the year."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.model.calendar import HOURS_PER_WEEK, Calendar
from gridrel.model.case import Case
from gridrel.model.cells import named_in
from gridrel.model.edits import append_rows
from gridrel.model.problems import Problem, errors
from gridrel.model.tables.dependencies import EVENT_TABLES
from gridrel.model.validation import check_table, problems_at
from gridrel.probability.progress import Progress
from gridrel.studies.framework.coverage import one_bus_features
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.maintenance_plan.findings import NONE, PLANNED, PRESENT, result_of
from gridrel.studies.maintenance_plan.levelling import Leveller, Needs
from gridrel.studies.maintenance_plan.options import MaintenanceOptions
from gridrel.studies.maintenance_plan.weekly_risk import WEEKS, ExactRisk, WeeklyRisk, weekly_index
from gridrel.system import features
from gridrel.system.dependent_outages import check_dependent_outages
from gridrel.system.features import Feature
from gridrel.system.fleet import UNIT_TABLES, check_fleet
from gridrel.system.hourly import check_hourly, with_peaks_as_load
from gridrel.system.schedule import check_schedule
from gridrel.system.service import in_service
from gridrel.system.stores import STORE_TABLES
from gridrel.system.system import System

_NEED, _FIRST, _LAST = "maintenance_weeks", "maintenance_first_week", "maintenance_last_week"

_ASSUMPTIONS = (
    "Each unit is out once, for its Maintenance (weeks) on end, within weeks 1 to 52 and its "
    "own window. Units of one crew are out one at a time.",
    "The plan comes from a search and is not proven the best. Its risk is exact, with all units on "
    "one bus.",
)


def _to_place(case: Case, options: MaintenanceOptions) -> np.ndarray:
    units = case["units"]
    kept = named_in(units["name"], case["maintenance"]["unit"]) & options.keep_scheduled
    return (units[_NEED] > 0) & in_service(case, "units") & ~kept


def _with_hourly_load(case: Case, options: MaintenanceOptions) -> Case:
    return with_peaks_as_load(case) if options.metric == "lole_daily_peak" else case


def _check(case: Case, options: MaintenanceOptions) -> list[Problem]:
    case = _with_hourly_load(case, options)
    found = check_fleet(case) + check_hourly(case) + check_schedule(case)
    found += check_table(case, "units", _NEED, _FIRST, _LAST)
    found += check_dependent_outages(case, network=False)
    if errors(found):
        return found
    units, placed = case["units"], _to_place(case, options)
    if not placed.any():
        message = "No unit is left to place. Give each unit the weeks that it needs in a year."
        found.append(Problem("units", None, _NEED, message))
    if np.diff(Calendar.of(case["load"]).year_starts).min() < WEEKS * HOURS_PER_WEEK:
        found.append(Problem("load", None, None, "Planning maintenance needs a whole year's load."))
    tight = placed & (units.values(_LAST) - units.values(_FIRST) + 1 < units[_NEED])
    return found + problems_at("units", _LAST, tight, "The window is shorter than the maintenance.")


def _honours(case: Case, options: MaintenanceOptions) -> set[Feature]:
    """The study refuses less than a year's load, and is itself what schedules maintenance."""
    return one_bus_features(case, simulated=False) | {
        features.PART_YEAR_PEAKS,
        features.UNSCHEDULED_MAINTENANCE,
    }


def _run(case: Case, options: MaintenanceOptions, progress: Progress) -> Result:
    progress.report(0.0, "Tabulating each week's risk")
    hourly, case = len(case["load"]) > 0, _with_hourly_load(case, options)
    units, present = case["units"], case["maintenance"]
    rows = np.flatnonzero(_to_place(case, options))
    rows = rows[np.argsort(units["name"][rows])]
    fixed = case.with_tables(present.take(~named_in(present["unit"], units["name"][rows])))
    leveller = _levelled(fixed, rows, options, progress)
    new = [
        {"unit": units["name"][row], "start_week": start + 1, "weeks": units[_NEED][row]}
        for start, row in sorted(
            zip(leveller.starts.tolist(), rows.tolist(), strict=True), key=lambda p: p[0]
        )
    ]
    cases = {
        PLANNED: append_rows(fixed, "maintenance", new),
        NONE: case.with_tables(present.take([])),
    }
    cases |= {PRESENT: case} if len(present) and not options.keep_scheduled else {}
    progress.report(0.8, "Computing the plan's exact risk")
    risks = {name: HourlyRisk.of(System.of(each), progress.check) for name, each in cases.items()}
    warnings = []
    if leveller.clashes:
        warnings.append(
            "No plan was found that keeps to the crews and to the most units out at once: this one "
            f"exceeds them by {counted(leveller.clashes, 'unit-week')}. Relax them, or the windows."
        )
    result = result_of(cases[PLANNED], risks, options, hourly)
    complete = all(
        present["weeks"][present["unit"] == units["name"][row]].sum() >= units[_NEED][row]
        for row in rows
    )
    if complete and result[f"{options.metric}_present"].value < result[options.metric].value:
        warnings.append(
            "The present schedule has less risk than this plan. Keep it, unless it breaks a "
            "window, a crew or the limit."
        )
    return replace(result, assumptions=_ASSUMPTIONS, warnings=tuple(warnings))


def _levelled(
    fixed: Case, rows: np.ndarray, options: MaintenanceOptions, progress: Progress
) -> Leveller:
    units, system = fixed["units"], System.of(fixed)
    fleet, risk = system.fleet, HourlyRisk.of(system, progress.check)

    def by_week(added_mw: float) -> np.ndarray:
        progress.check()
        return weekly_index(risk, options.metric, options.load_uncertainty, added_mw)

    weeks, capacity_mw = np.ceil(units[_NEED][rows]).astype(int), units["capacity_mw"][rows]
    reach_mw = min(capacity_mw.sum(), 3 * (capacity_mw @ weeks) / WEEKS + 2 * capacity_mw.max()) + 1
    weight = risk.lolp(risk.load_mw + reach_mw / 3)
    crews = {name: at for at, name in enumerate(sorted(set(units["maintenance_crew"]) - {""}))}
    crew = np.array([crews.get(name, -1) for name in units["maintenance_crew"]])
    busy = np.zeros((len(crews) + 1, WEEKS), dtype=int)
    kept = fixed["maintenance"]
    for name, start, length in zip(
        kept["unit"], kept["start_week"] - 1, kept["weeks"], strict=True
    ):
        span = np.unique(np.arange(math.floor(start), math.ceil(start + length)) % WEEKS)
        busy[np.ix_(np.unique([crew[units.row_of[name]], -1]), span)] += name in fleet.position
    first, last = (units.values(key)[rows].astype(int) - 1 for key in (_FIRST, _LAST))
    needs = Needs(np.searchsorted(fleet.rows, rows), weeks, first, last, crew[rows])
    weekly = WeeklyRisk.of(system, by_week, weight, reach_mw)
    index = partial(weekly_index, metric=options.metric, uncertainty=options.load_uncertainty)
    leveller = Leveller(weekly, needs, busy, options.max_out or math.inf)
    leveller.level(ExactRisk(system, needs.unit, index), progress.part(0.2, 0.8))
    return leveller


_INPUTS = (
    *UNIT_TABLES,
    *STORE_TABLES,
    *EVENT_TABLES,
    "load",
    "profiles",
    "daily_peaks",
    "buses",
    "system",
)

STUDY = Study(MaintenanceOptions, _check, _run, _INPUTS, honours=_honours)
