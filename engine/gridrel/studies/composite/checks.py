"""What the composite study needs of its input."""

import numpy as np

from gridrel.model.case import Case
from gridrel.model.fleet import check_fleet
from gridrel.model.hourly import check_hourly, used_profiles
from gridrel.model.problems import Problem, errors
from gridrel.model.schedule import check_schedule
from gridrel.model.stores import check_stores
from gridrel.model.validation import check_table, need_cells
from gridrel.network.checks import check_grid
from gridrel.network.curtailment.shedding import check_shedding
from gridrel.studies.composite.options import (
    CHRONOLOGICAL,
    ENUMERATION,
    CompositeOptions,
)

_MOST_UNIT_STATES = 250


def check(case: Case, options: CompositeOptions) -> list[Problem]:
    """The problems of the data that these options use."""
    found = check_grid(case, ac=options.flow == "ac", outages=True, hourly=True)
    found += check_fleet(case, timed=options.method == CHRONOLOGICAL)
    found += check_table(case, "units", "running_cost") if options.running_cost else []
    found += check_table(case, "buses", "interruption_cost") + _check_load(case, options)
    if options.dependent_outages:
        found += check_table(case, "common_mode") + check_table(case, "station_outages")
        found += check_table(case, "weather")
    if errors(found):
        return found
    found += check_shedding(case, options.shedding) + _check_sizes(case) + _check_method(options)
    if options.follows_energy:
        found += check_stores(case)
        for key in ("storage", "demand_response"):
            used = case[key].values("in_service")
            found += need_cells(case, key, "bus", "Say which bus it connects to.", used)
    return found


def _check_load(case: Case, options: CompositeOptions) -> list[Problem]:
    if options.load == "hourly" or len(case["load"]):
        return check_hourly(case) + check_schedule(case)
    names, profiles = used_profiles(case), case["profiles"]
    keys = [column.key for column in profiles.added if column.label in names]
    found = check_table(case, "units", "profile")
    found += [
        p for key in ("storage", "reservoirs") for p in check_table(case, key, "inflow_profile")
    ]
    if names and not len(profiles):
        found.append(
            Problem("profiles", None, None, "Units name profiles, and this table is empty.")
        )
    return found + (check_table(case, "profiles", *keys) if keys else [])


def _check_sizes(case: Case) -> list[Problem]:
    buses, series, found = case["buses"], case["load"].series(), []
    if not buses.values("load_mw")[buses.values("in_service")].sum() > 0:
        found.append(Problem("buses", None, "load_mw", "The buses have no load to serve."))
    elif len(case["load"]) and not np.sum(list(series.values()), axis=0).max() > 0:
        found.append(Problem("load", None, None, "No hour has any load to serve."))
    if not case["units"].values("in_service").any():
        found.append(Problem("units", None, "in_service", "No unit is in service."))
    states = np.unique(case["unit_states"]["unit"], return_counts=True)[1]
    if states.max(initial=0) > _MOST_UNIT_STATES:
        message = f"This study takes at most {_MOST_UNIT_STATES} states for a unit."
        found.append(Problem("unit_states", None, "state", message))
    return found


def _check_method(options: CompositeOptions) -> list[Problem]:
    if (options.method, options.flow, options.load) != (ENUMERATION, "ac", "hourly"):
        return []
    message = (
        "Enumeration with AC checks would solve every state in every hour. Choose peak load, "
        "or state sampling."
    )
    return [Problem(None, None, "load", message)]
