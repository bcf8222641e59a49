"""What the composite study needs of its input."""

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem, option_warning
from gridrel.model.validation import check_table, need_cells
from gridrel.network.curtailment.shedding import check_shedding
from gridrel.studies.composite.options import CHRONOLOGICAL, ENUMERATION, CompositeOptions
from gridrel.studies.framework.coverage import SCHEDULES, STORES
from gridrel.system import features
from gridrel.system.dependent_outages import check_dependent_outages
from gridrel.system.features import Feature
from gridrel.system.fleet import check_fleet
from gridrel.system.grid_checks import check_bus_loads, check_grid, check_load_and_units
from gridrel.system.service import in_service
from gridrel.system.stores import check_stores

_MOST_UNIT_STATES = 250

#: Beyond so many buses, AC checks are slow enough to say so beforehand.
_MANY_FOR_AC = 500


def check(case: Case, options: CompositeOptions) -> list[Problem]:
    """The problems of the data that these options use."""
    found = check_grid(case, ac=options.flow == "ac", outages=True, hourly=True)
    found += check_fleet(case, timed=options.method == CHRONOLOGICAL)
    found += check_table(case, "units", "running_cost") if options.running_cost else []
    found += check_table(case, "buses", "interruption_cost")
    found += check_bus_loads(case, peak=options.load == "peak")
    if options.dependent_outages:
        found += check_dependent_outages(case)
    if errors(found):
        return found
    found += check_shedding(case, options.shedding) + check_load_and_units(case)
    found += _check_unit_states(case) + _check_method(case, options)
    if options.follows_energy:
        found += check_stores(case)
        for key in ("storage", "demand_response"):
            used = in_service(case, key)
            found += need_cells(case, key, "bus", "Say which bus it connects to.", used)
    return found


def honours(case: Case, options: CompositeOptions) -> set[Feature]:
    """The features that these options honour."""
    found = {
        features.PROFILE_OUTAGES,
        features.TIE_PROFILES,
        features.PART_YEAR_PEAKS,
        features.UNDISPATCHED_RENEWABLES,
    }
    if len(case["load"]):
        found.add(features.PROFILES)
    if options.dependent_outages:
        found |= {
            features.UNIT_EVENTS,
            features.BRANCH_EVENTS,
            features.LOAD_EVENTS,
            features.WEATHER,
        }
    found |= STORES if options.follows_energy else set()
    return found | (SCHEDULES if options.load == "hourly" else {features.UNSCHEDULED_MAINTENANCE})


def _check_unit_states(case: Case) -> list[Problem]:
    states = np.unique(case["unit_states"]["unit"], return_counts=True)[1]
    if states.max(initial=0) <= _MOST_UNIT_STATES:
        return []
    message = f"This study takes at most {_MOST_UNIT_STATES} states for a unit."
    return [Problem("unit_states", None, "state", message)]


def _check_method(case: Case, options: CompositeOptions) -> list[Problem]:
    if (options.method, options.flow, options.load) == (ENUMERATION, "ac", "hourly"):
        message = (
            "Enumeration with AC checks would solve every state in every hour. Choose peak load, "
            "or state sampling."
        )
        return [option_problem("load", message)]
    if options.flow == "ac" and len(case["buses"]) > _MANY_FOR_AC:
        message = (
            f"AC checks of {len(case['buses']):,} buses can take seconds for each state, and so "
            "hours in all. Try DC flow first, or a small fixed number of states."
        )
        return [option_warning("flow", message)]
    return []
