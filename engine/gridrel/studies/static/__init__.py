"""Static reserve: is there enough generation for the year's load?"""

from collections.abc import Iterator
from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.tables.dependencies import EVENT_TABLES
from gridrel.probability.progress import Progress
from gridrel.studies.framework.assumptions import multiple_outages
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Remedy, Study
from gridrel.studies.framework.verdicts import reservations
from gridrel.studies.static.analytical import analyse
from gridrel.studies.static.checks import check, honours
from gridrel.studies.static.chronological import simulate
from gridrel.studies.static.criterion import Criterion
from gridrel.studies.static.options import ANALYTICAL, CHRONOLOGICAL, StaticOptions, load_kind
from gridrel.system.fleet import UNIT_TABLES
from gridrel.system.load_models import (
    CONSTANT_PEAK,
    DURATION_CURVE,
    HOURLY,
    DayShape,
    LoadModel,
    load_model,
    load_table,
)
from gridrel.system.stores import STORE_TABLES
from gridrel.system.system import System

_INPUTS = (
    *UNIT_TABLES,
    *STORE_TABLES,
    *EVENT_TABLES,
    "load",
    "profiles",
    "daily_peaks",
    "exposure_factors",
    "duration_curve",
    "buses",
    "system",
)


def _run(case: Case, options: StaticOptions, progress: Progress) -> Result:
    day = DayShape(options.exposure_factor, options.low_load == "daily", options.low_load_mw)
    load = load_model(case, load_kind(case, options), options.peak_mw, day)
    if load.kind == CONSTANT_PEAK and options.method == ANALYTICAL:
        load = replace(load, hourly=replace(load.hourly, dated=False))
    system = System.of(case).in_name_order().with_hourly(load.hourly)
    criterion = Criterion.of(options, load.kind, reservations(case, honours(case, options)))
    method = analyse if options.method == ANALYTICAL else simulate
    result = method(system, load, criterion, options, progress)
    assumptions = (*_assumptions(system, _load_note(case, load), options), *result.assumptions)
    return replace(result, assumptions=assumptions)


def _assumptions(system: System, load_note: str, options: StaticOptions) -> Iterator[str]:
    fleet = system.fleet
    events = int(system.events.hits("units", fleet.names).any(axis=1).sum())
    yield "All units and loads are on one bus: ties and branches neither fail nor limit flow."
    yield from multiple_outages(events) or ["Units fail independently."]
    yield "Load is lost when capacity is below it; equality is served."
    yield load_note
    if options.load_uncertainty:
        yield (
            "The forecast is wrong by the same share all year, in seven steps from −3 to 3 "
            "standard deviations."
        )
    if (fleet.profile != "").any():
        yield "LOLE takes each day's peak net of profiles, which need not be the load's own peak."
    if (certain := (fleet.profile != "") & (fleet.probability[:, 0] == 1)).any():
        yield f"These units have no outages beyond their profile: {listed(fleet.names[certain])}."


def _load_note(case: Case, load: LoadModel) -> str:
    key, calendar = load_table(case, load.kind), load.hourly.calendar
    if load.kind == CONSTANT_PEAK:
        peak = number(load.peak_mw)
        return f"A load of {peak} MW is held for 8760 h, so yearly figures are annualized."
    if key == "duration_curve":
        return "Load follows the Load duration curve table, in straight lines, for 8760 h."
    if load.kind in (HOURLY, DURATION_CURVE):
        years = f", in {calendar.years} equally likely weather years. Indices are means per year"
        hours = counted(calendar.hours, "hour")
        return f"Load is constant within each of {hours}{years * (calendar.years > 1)}."
    low = "" if load.floor_mw is None else f" The low load is {number(load.floor_mw)} MW."
    days = counted(len(calendar.day_starts), "daily peak")
    return f"Load is {days} from the {case[key].schema.title} table.{low}"


def _warm_up() -> None:
    unit = {"name": "G", "capacity_mw": 2.0, "forced_outage_rate": 0.1, "mttr_h": 10.0}
    case = Case.build(units=[unit], load={"System": [1.0] * 48})
    for options in (StaticOptions(), StaticOptions(method=CHRONOLOGICAL, years=1)):
        _run(case, options, Progress())


_REMEDIES = (Remedy("The chronological method", {"method": CHRONOLOGICAL}),)

STUDY = Study(StaticOptions, check, _run, _INPUTS, _warm_up, honours=honours, remedies=_REMEDIES)
