"""The two methods that work from capacity tables and load points."""

from dataclasses import replace

import numpy as np

from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.multi_area.area_model import Model, planned_mw, with_curve
from gridrel.studies.multi_area.committed import committed
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.method_tables import state_tables
from gridrel.studies.multi_area.outcome import (
    DAYS,
    DURATION,
    EVENTS,
    Findings,
    Outcome,
)
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.system.stores import left_out

_MOST_STATES_COMPARED = 30


def analyse(system: AreaSystem, progress: Progress) -> Findings:
    """The findings of the two-area or the decomposition method."""
    points, states = _load(system)
    if system.options.commitment == "none":
        model = Model.of(system, points, system.fleet, progress)
        found = with_curve(model, model.isolated(), progress)
    else:
        model, found = committed(system, points, progress)
    if np.isnan(points.peak_days).any():
        found = found.changed(lambda outcome: outcome.without(DAYS))
    if not (points.timed and system.fleet.timed.all()):
        found = found.changed(lambda outcome: outcome.without(EVENTS, DURATION))
    elif system.hourly is None and system.options.method == "two-area" and not found.duty:
        found = replace(found, other_curve=_other_load_model(model, progress.part(1.0, 1.0)))
    return replace(
        found,
        tables=(*found.tables, *(() if states is None else state_tables(system.areas, states))),
        assumptions=(*found.assumptions, *_assumptions(model, states)),
        warnings=(*found.warnings, *_warnings(model)),
    )


def _other_load_model(model: Model, progress: Progress) -> tuple[Outcome, ...]:
    """The curve for independent loads beside that for correlated ones, or the reverse."""
    points = model.system.points
    if not model.system.tie_scales or not 1 < len(points) <= _MOST_STATES_COMPARED:
        return ()
    correlated = model.system.options.load_model != "independent"
    other = replace(model, points=points.independent() if correlated else points)
    return with_curve(other, other.isolated(), progress).curve


def _load(system: AreaSystem) -> tuple[LoadPoints, LoadPoints | None]:
    """The points to study, and the load states that clustering made, if it did."""
    points, options, states = system.points, system.options, None
    if system.hourly is not None and options.load_model != "hourly":
        points = states = points.merged(points.clusters(options.clusters, planned_mw(system)))
    return points.independent() if options.load_model == "independent" else points, states


def _assumptions(model: Model, states: LoadPoints | None) -> list[str]:
    system, found = model.system, []
    if system.hourly is None:
        found.append("Load is in the states of the Load states table, for 8760 h a year.")
    elif states is not None:
        found.append(
            f"Hourly load is clustered into {counted(len(states), 'state')} at their means."
        )
    else:
        found.append("Every hour keeps its own load, and the year's first hour follows its last.")
        if len(system.case["load_states"]):
            found.append("The Load states table is not used.")
    if system.options.load_model == "independent":
        found.append(
            "The areas' loads are independent, which overstates help if they peak together."
        )
    if len(system.schedule.scale) > 1:
        found.append("Frequency leaves out the step in capacity as maintenance or a season begins.")
    if model.error_mw:
        found.append(
            f"Capacities are rounded, by at most {number(model.error_mw, digits=2)} MW an area."
        )
    return found


def _warnings(model: Model) -> list[str]:
    system, fleet, case = model.system, model.system.fleet, model.system.case
    found = left_out(case)
    unscheduled = system.hourly is None or system.options.load_model == "independent"
    if unscheduled and (len(case["maintenance"]) or len(case["seasonal_capacity"])):
        found.append(
            "This load model has no weeks, so maintenance and seasonal capacity are left out."
        )
    if ((fleet.profile != "") & (fleet.probability.max(axis=1) < 1)).any():
        found.append(
            "Units with a profile count at their mean output, which understates risk if they are "
            "large. The chronological method follows their outages."
        )
    if not model.points.timed:
        found.append("Frequency and duration are left out: they need rows in Load transitions.")
    elif not fleet.timed.all():
        found.append("Frequency and duration are left out: they need MTTR or MTTF for every unit.")
    return found
