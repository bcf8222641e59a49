"""The summary, assumptions and warnings of an operating reserve study."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.operating_reserve.forecast import lead_hours
from gridrel.studies.operating_reserve.options import MODIFIED_PJM, PJM
from gridrel.studies.operating_reserve.risk import ReserveRisk
from gridrel.studies.operating_reserve.standby import given_rates


def summary(found: ReserveRisk, can_pass: bool) -> str:
    """The risk against the target, and what to do about it."""
    options, ladder, names = found.options, found.ladder, found.course.plant.fleet.names
    holds = found.risk <= options.target_risk
    verdict = "above" if not holds else "within" if can_pass else "against"
    opening = (
        f"With {number(found.course.capacity_mw)} MW on line for a load of "
        f"{number(found.load_mw)} MW, the risk over {number(options.lead_time_h)} h is "
        f"{number(found.risk, digits=3)}, {verdict} the target of "
        f"{number(options.target_risk)}."
    )
    after = number(ladder.least_risk, digits=3)
    if holds and can_pass and found.to_release.any():
        spare = counted(int(found.to_release.sum()), "unit")
        return f"{opening} It would be {after} without {spare}: {listed(names[found.to_release])}."
    if not holds and ladder.least_risk > options.target_risk:
        return f"{opening} Even with every unit committed the target is missed."
    if not holds and found.to_start.any():
        advice = f"With {listed(names[found.to_start])} on line too it would be {after}"
        notice_h = found.course.plant.start_h[found.to_start].max()
        notice = f"; starting takes up to {number(notice_h)} h" if 0 < notice_h < np.inf else ""
        return f"{opening} {advice}{notice}."
    return opening


def assumptions(case: Case, found: ReserveRisk) -> Iterator[str]:
    """What the figures rest on."""
    options, course = found.options, found.course
    yield "All units and all load are on one bus: branches and ties set no limit."
    yield "Units on line are available now, and fail and are repaired independently."
    if options.replacement_rate:
        yield "Their outage probability is the failure rate times the time, with no repair."
    yield from _load(found)
    yield from _standby(case, found)
    if found.response is not None:
        rows, names = course.plant.fleet.rows, course.plant.fleet.names
        blank = course.committed & ~case["units"].given("ramp_mw_per_min")[rows]
        if (blank := blank & (course.plant.fleet.profile == "")).any():
            share = number(100 * options.ramp_per_min)
            yield f"These units ramp at {share} % of capacity a minute: {listed(names[blank])}."
    if found.timetable is not None:
        yield (
            "The schedule commits in merit order, so that each hour's load could be held for a "
            "lead time. It takes no account of how long units have run or rested before now."
        )
        if (hours := len(found.timetable.risk)) < options.schedule_h:
            yield f"The schedule ends with the load, after {counted(hours, 'hour')}."
    units = case["units"]
    if not (units.has("commitment_priority") or units.has("running_cost")):
        yield "No unit has a priority or a running cost, so the merit order is largest first."
    if error_mw := found.tables[-1].error_mw:
        yield f"Rounding capacities moves the risk's margin by {number(error_mw)} MW at most."
    if course.grid != course.finest_grid:
        step = number(course.grid.step_mw)
        yield f"Figures other than the risk itself round outages to steps of about {step} MW."


def warnings(case: Case, found: ReserveRisk) -> Iterator[str]:
    """Input that is left out, and results to look at twice."""
    options, course, plant = found.options, found.course, found.course.plant
    outlook, names = course.outlook, plant.fleet.names
    scheduled = len(case["maintenance"]) or len(case["seasonal_capacity"])
    if outlook.first_hour is None and (scheduled or (plant.fleet.profile != "").any()):
        yield "Give the first hour to follow profiles, maintenance and seasonal capacity."
    hourly = options.load_mw is None and (options.forecast_mw or outlook.first_hour is not None)
    if hourly and outlook.known_h < lead_hours(options):
        yield f"The load ends after {counted(outlook.known_h, 'hour')}. Its last value is held."
    in_time = course.standing_by & (plant.start_h < options.lead_time_h)
    if options.method == PJM and in_time.any():
        yield (
            "The basic PJM risk gives no credit to standby units that could start within the lead "
            f"time: {listed(names[in_time])}. The other methods do."
        )
    if (idle := plant.always_on & course.standing_by).any():
        yield f"These must-run units are marked as on standby, and left so: {listed(names[idle])}."
    if found.curve[0].risk[0] > 0.5:
        yield "The capacity on line is short of the load from the outset."
    if found.timetable is not None:
        if missed := int((found.timetable.risk > options.target_risk).sum()):
            yield f"In {counted(missed, 'hour')} of the schedule, all units miss the target."
        unit, first, _ = found.timetable.runs.T
        late = ~course.committed[unit] & (first < plant.start_h[unit])
        if (late := late & np.isfinite(plant.start_h[unit])).any():
            units = listed(dict.fromkeys(names[unit[late]]))
            yield f"The schedule needs these units sooner than they can start: {units}."


def _load(found: ReserveRisk) -> Iterator[str]:
    options, outlook = found.options, found.course.outlook
    if outlook.first_hour is not None:
        yield f"Now is the beginning of hour {outlook.first_hour + 1:,} of the Load table."
    elif not options.typed_load:
        yield "The load is the sum of the buses' loads, and is steady."
    if len(outlook.weights) > 1:
        yield "The forecast error takes seven steps from −3σ to 3σ, the same one in every hour."
    if (found.course.plant.fleet.profile != "").any():
        yield "Committed units with a profile always run, and give no response."


def _standby(case: Case, found: ReserveRisk) -> Iterator[str]:
    options, course, plant = found.options, found.course, found.course.plant
    names = plant.fleet.names
    used = course.standing_by & np.isin(np.arange(len(plant)), plant.counted)
    if not used.any():
        if options.method != PJM:
            yield "No standby unit can start within the lead time."
        return
    usual = used & ~case["units"].given("start_time_h")[plant.fleet.rows]
    if usual.any():
        yield f"These standby units take the study's start times: {listed(names[usual])}."
    if (certain := used & (plant.start_success == 1)).any():
        yield f"These standby units never fail to start: {listed(names[certain])}."
    if options.method != MODIFIED_PJM:
        yield "Standby units are ordered to start now, and keep running once started."
    elif (plain := used & ~np.isin(names, list(given_rates(case)))).any():
        yield (
            f"These standby units wait {number(options.standby_wait_h)} h between starts and run "
            f"for {number(options.standby_run_h)} h, on average: {listed(names[plain])}."
        )
