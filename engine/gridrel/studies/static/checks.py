"""What the static reserve study needs of a case."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.model.load_level import peak_load_mw
from gridrel.model.problems import Problem, errors, option_problem, warning
from gridrel.model.validation import check_table, need_cells, need_rows, problems_at
from gridrel.studies.framework.coverage import SCHEDULES, one_bus_features
from gridrel.studies.static.criterion import Criterion
from gridrel.studies.static.options import CHRONOLOGICAL, StaticOptions, load_kind
from gridrel.system import features
from gridrel.system.dependent_outages import check_dependent_outages
from gridrel.system.features import Feature
from gridrel.system.fleet import check_fleet
from gridrel.system.hourly import check_hourly
from gridrel.system.load_models import (
    CONSTANT_PEAK,
    CONTINUOUS,
    DAILY_PEAKS,
    DURATION_CURVE,
    EXPOSURE_MODELS,
    HOURLY,
    MULTILEVEL,
    days_per_year,
    load_table,
)
from gridrel.system.schedule import check_schedule
from gridrel.system.service import in_service
from gridrel.system.stores import check_stores

_NO_LOAD = (
    "The study needs load. Fill in Load, Daily peaks or Load duration curve, or give a peak load."
)


def check(case: Case, options: StaticOptions) -> list[Problem]:
    """The problems of the data that these options use."""
    simulated, kind = options.method == CHRONOLOGICAL, load_kind(case, options)
    key = load_table(case, kind)
    found = check_fleet(case, timed=simulated) + check_schedule(case)
    found += check_dependent_outages(case, network=False) + _check_load(case, options, kind, key)
    if simulated:
        found += check_stores(case) if not errors(found) else []
        if kind not in (HOURLY, CONSTANT_PEAK):
            found += need_rows(case, "load", "A simulation needs hourly load, and this is empty.")
    if key != "load" or kind in (*EXPOSURE_MODELS, CONSTANT_PEAK):
        found += _profiles_in_use(case, simulated)
    if options.criterion_limit and Criterion.of(options, kind).choice != options.criterion:
        message = "Criterion: this load model does not give that index. Choose another of either."
        found.append(option_problem("criterion", message))
    return found


def honours(case: Case, options: StaticOptions) -> set[Feature]:
    """The features that these options honour."""
    kind = load_kind(case, options)
    key = "" if kind == CONSTANT_PEAK and options.peak_mw else load_table(case, kind)
    simulated = options.method == CHRONOLOGICAL
    found = one_bus_features(case, simulated) | {features.NO_LOAD}
    if not simulated and (kind == CONSTANT_PEAK or key == "duration_curve"):
        found = found - SCHEDULES | {features.UNSCHEDULED_MAINTENANCE}
    spans = {"load": features.PART_YEAR, "daily_peaks": features.PART_YEAR_PEAKS}
    return found | {feature for table, feature in spans.items() if table != key}


def _check_load(case: Case, options: StaticOptions, kind: str, key: str) -> list[Problem]:
    if kind == CONSTANT_PEAK and options.peak_mw:
        return []
    if not len(case[key]):
        return need_rows(case, key, _NO_LOAD if kind == CONSTANT_PEAK else "")
    if key == "load":
        found = check_hourly(case)
    else:
        found = check_table(case, key, *(["load_mw"] if key == "buses" else []))
    if errors(found):
        return found
    if not peak_load_mw(case, key) > 0:
        message = _NO_LOAD if key == "buses" else "The load is never above zero."
        return [Problem("load" if key == "buses" else key, None, None, message)]
    if kind == DURATION_CURVE:
        found += _check_curve(case)
    elif kind in (DAILY_PEAKS, *EXPOSURE_MODELS):
        found += _check_days(case, options, kind)
    if kind in (MULTILEVEL, CONTINUOUS):
        found += _check_exposure(case, key)
    return found


def _check_curve(case: Case) -> Iterator[Problem]:
    duration = case["duration_curve"]["duration"]
    if duration.min() > 0 or duration.max() < 1:
        message = "The curve must run from a share of 0, at the peak, to 1, at the lowest load."
        yield Problem("duration_curve", None, "duration", message)
    yield from _rising(case, "duration_curve", "duration", "load_mw")


def _rising(case: Case, key: str, time: str, level: str) -> Iterator[Problem]:
    table = case[key]
    order = np.lexsort((-table[level], table[time]))
    for row in order[1:][np.diff(table[level][order]) > 0].tolist():
        yield Problem(key, row, level, "A higher load cannot be exceeded for more of the time.")


def _check_days(case: Case, options: StaticOptions, kind: str) -> Iterator[Problem]:
    table = case["daily_peaks"]
    days = int(table.values("days").sum())
    if days_per_year(days) is None:
        message = f"{days:,} days do not divide into years of 364, 365 or 366 days."
        yield Problem("daily_peaks", None, None, message)
    if kind not in EXPOSURE_MODELS:
        return
    above = table["low_mw"] > table["peak_mw"]
    yield from problems_at("daily_peaks", "low_mw", above, "The low exceeds the day's peak.")
    if options.low_load == "daily" or (options.low_load_mw is None and table.has("low_mw")):
        yield from need_cells(case, "daily_peaks", "low_mw", "Give this day's lowest load.")
    elif options.low_load_mw is None:
        message = (
            "No low load is given, so it is taken as zero. Normalised energy is then too high."
        )
        yield warning("daily_peaks", None, "low_mw", message)


def _check_exposure(case: Case, source: str) -> list[Problem]:
    key = "exposure_factors"
    if not len(case[key]):
        message = "Give the shape of a day here, since there is no hourly load to take it from."
        return [] if source == "load" else need_rows(case, key, message)
    found = check_table(case, key)
    if not found and not case[key]["exposure"].any():
        found = [Problem(key, None, "exposure", "Some exposure factor must be above zero.")]
    return found or list(_rising(case, key, "exposure", "load_share"))


def _profiles_in_use(case: Case, simulated: bool) -> Iterator[Problem]:
    message = "A profile needs the hourly load model, with load in the Load table."
    columns = [("units", "profile")]
    if simulated:
        columns += [("storage", "inflow_profile"), ("reservoirs", "inflow_profile")]
    for key, column in columns:
        yield from problems_at(
            key, column, case[key].given(column) & in_service(case, key), message
        )
