"""What stands in the way of an operating reserve study."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.load_level import peak_load_mw
from gridrel.model.problems import Problem, errors, option_problem, warning
from gridrel.model.validation import check_table
from gridrel.studies.framework.coverage import SCHEDULES, TRANSMISSION
from gridrel.studies.operating_reserve.forecast import uses_calendar
from gridrel.studies.operating_reserve.options import ReserveOptions
from gridrel.studies.operating_reserve.plant import available_fleet, falling_rates
from gridrel.studies.operating_reserve.standby import given_rates, start_failure
from gridrel.system import features
from gridrel.system.commitment import MERIT_COLUMNS
from gridrel.system.fleet import check_fleet
from gridrel.system.hourly import check_hourly, check_mean_profiles
from gridrel.system.schedule import check_schedule
from gridrel.system.system import System

_COLUMNS = (
    *MERIT_COLUMNS,
    "profile",
    "commitment",
    "start_time_h",
    "start_failure_probability",
    "service_mttf_h",
    "min_up_h",
    "min_down_h",
    "ramp_mw_per_min",
    "min_output_mw",
)


def check(case: Case, options: ReserveOptions) -> list[Problem]:
    """The problems of the data that these options use."""
    found = check_fleet(case, timed=True) + check_table(case, "units", *_COLUMNS)
    found += check_table(case, "standby_transitions") + _check_load(case, options)
    if errors(found):
        return found
    return [*found, *_check_units(case, options), *_check_standby(case)]


def honours(case: Case, options: ReserveOptions) -> set[features.Feature]:
    """A few hours use up no reservoir, and their criterion is not a yearly one."""
    found = {
        *TRANSMISSION,
        features.LOAD_EVENTS,
        features.PROFILE_OUTAGES,
        features.RESERVOIRS,
        features.PART_YEAR,
        features.PART_YEAR_PEAKS,
        features.UNSCHEDULED_MAINTENANCE,
    }
    found |= {features.NO_LOAD} if options.typed_load else set()
    return found | SCHEDULES | {features.PROFILES} if uses_calendar(case, options) else found


def _check_load(case: Case, options: ReserveOptions) -> list[Problem]:
    if options.load_mw is not None and options.forecast_mw:
        return [option_problem("forecast_mw", "Give one load or a forecast by hour, not both.")]
    if uses_calendar(case, options):
        found = check_hourly(case) + check_schedule(case)
        if options.start_hour and not errors(found):
            hours = System.of(case).hourly.calendar.hours
            if options.start_hour > hours:
                found.append(
                    option_problem("start_hour", f"First hour: the load has {hours:,} hours.")
                )
        return found
    found = []
    if not options.typed_load:
        found = check_table(case, "buses", "load_mw")
        if not peak_load_mw(case, "buses") > 0:
            found.append(option_problem("load_mw", "Load: the case has none, so give it in MW."))
    return found + check_mean_profiles(case)


def _check_units(case: Case, options: ReserveOptions) -> Iterator[Problem]:
    fleet = available_fleet(case, options)
    if not len(fleet):
        yield Problem("units", None, None, "No unit is in service with any capacity.")
        return
    for row in fleet.rows[~fleet.timed].tolist():
        message = "This study starts from full capacity, so the unit must sometimes have it."
        yield Problem("units", row, "forced_outage_rate", message)
    for name in options.derated:
        unit = fleet.position.get(name)
        if unit is None or not fleet.state_mw[unit, 1] > 0:
            message = f"Units derated now: {name} is out or has no derated state."
            yield option_problem("derated", message)
    if options.replacement_rate:
        present = np.isin(fleet.names, options.derated).astype(int)
        chance = falling_rates(fleet, present).sum(axis=1) * max(options.lead_time_h, 1)
        for row in fleet.rows[chance > 1].tolist():
            message = "Its outage replacement rate exceeds 1. Choose the exact outage probability."
            yield Problem("units", row, "mttf_h", message)


def _check_standby(case: Case) -> Iterator[Problem]:
    table, units = case["standby_transitions"], case["units"]
    seen: set[tuple[str, str, str]] = set()
    first_row: dict[str, int] = {}
    for row, names in enumerate(table["units"]):
        left, entered = table["from_state"][row], table["to_state"][row]
        if left == entered:
            yield Problem("standby_transitions", row, "to_state", "To must differ from From.")
        for name in split_names(names):
            if (name, left, entered) in seen:
                message = f"{name} has this transition further up."
                yield Problem("standby_transitions", row, "units", message)
            seen.add((name, left, entered))
            first_row.setdefault(name, row)
    for name, given in given_rates(case).items():
        failure, row = start_failure(given), units.row_of[name]
        if np.isnan(failure):
            message = f"Give {name} a rate from ready to in service, or it is never started."
            yield Problem("standby_transitions", first_row[name], "rate", message)
        elif abs(units["start_failure_probability"][row] - failure) > 0.01 * failure:
            message = f"The standby transitions of {name} give {failure:.4g}, which is used."
            yield warning("units", row, "start_failure_probability", message)
        if ("in service", "failed") not in given:
            message = (
                f"{name} has no rate from in service to failed, so once started it never fails."
            )
            yield warning("standby_transitions", first_row[name], "rate", message)
