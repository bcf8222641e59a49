"""The tables of an operating reserve study, and the commitment that it proposes."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.cells import join_names
from gridrel.probability.capacity_table import CapacityTable
from gridrel.studies.framework.result import Field, Overlay, Proposal, ResultTable, layer, table
from gridrel.studies.operating_reserve.commitment import CommitmentSchedule
from gridrel.studies.operating_reserve.options import MODIFIED_PJM
from gridrel.studies.operating_reserve.risk import ReserveRisk, ResponseRisk

_MOST_LEVELS = 60
_MOST_MARGIN_HOURS = 24
_LEAST_SHOWN = 1e-12

_UNIT = Field("unit", "Unit")
_RISK = Field("risk", "Risk")
_LOAD = Field("load_mw", "Load", "MW")
_CAPACITY = Field("capacity_mw", "Capacity on line", "MW")
_RESERVE = Field("reserve_mw", "Spinning reserve", "MW")
_SPAN = Field("start_h", "From", "h"), Field("end_h", "To", "h")


def tables(found: ReserveRisk, can_pass: bool) -> Iterator[ResultTable]:
    """The decision first, then the detail."""
    yield _commitment(found, can_pass)
    if found.timetable is not None:
        yield _schedule(found, found.timetable, can_pass)
        yield _runs(found, found.timetable)
    if found.options.method == MODIFIED_PJM:
        yield _periods(found)
    if found.intervals:
        yield _intervals(found)
    if found.response is not None:
        yield _response(found.response)
    yield _units(found)
    yield _margins(found)


def proposals(found: ReserveRisk) -> Iterator[Proposal]:
    """The marks in Units that give the commitment which the target asks for."""
    plant, needed = found.course.plant, found.ladder.committed
    changed = (needed != plant.marked_committed) & (found.course.outlook.scale[-1] > 0)
    marks = np.where(needed, "committed", plant.standby_class)
    if changed.any() and found.ladder.least_risk <= found.options.target_risk:
        pairs = zip(plant.fleet.names[changed], marks[changed].tolist(), strict=True)
        rows = tuple({"name": name, "commitment": mark} for name, mark in pairs)
        yield Proposal("Commit the units that the target needs", "units", "update", rows)


def overlay(found: ReserveRisk) -> Overlay:
    """Each unit's chance of an outage, with the units that are not on line drawn as out."""
    on, names = found.course.committed, found.course.plant.fleet.names
    chance = layer("units", "Chance of an outage", "", "risk", names[on], _outage(found)[on])
    return Overlay("Units on line", (chance,), {"units": (*names[~on], *found.options.out)})


def hour_numbers(found: ReserveRisk, hours: np.ndarray) -> np.ndarray:
    """Hours from now as the Load table counts them, from 1."""
    return hours + 1 + (found.course.outlook.first_hour or 0)


def _outage(found: ReserveRisk) -> np.ndarray:
    """For each unit if on line, the chance of having less capacity at the end than now."""
    plant = found.course.plant
    less = plant.fleet.state_mw < plant.present_mw[:, None]
    return (plant.on_line(found.options.lead_time_h) * less).sum(axis=1)


def _within(
    found: ReserveRisk, risk: np.ndarray, can_pass: bool
) -> tuple[Field, list[bool | None]]:
    """Blank where the risk is low enough but a pass is not established."""
    within = (risk <= found.options.target_risk).tolist()
    return Field("holds", "Within target"), [each and (can_pass or None) for each in within]


def _commitment(found: ReserveRisk, can_pass: bool) -> ResultTable:
    ladder = found.ladder
    names = np.array(["", *found.course.plant.fleet.names[ladder.order]], dtype=object)
    return table(
        "commitment",
        "Risk as units are committed",
        (Field("units", "Units on line"), ladder.counts),
        (Field("unit", "Last unit committed"), names[ladder.counts]),
        (_CAPACITY, ladder.capacity_mw),
        (_RESERVE, ladder.capacity_mw - found.load_mw),
        (_RISK, ladder.risk),
        _within(found, ladder.risk, can_pass),
        note="The units on line come first and then the others, each in merit order.",
        highlight="unit",
        highlight_in=("units",),
    )


def _schedule(found: ReserveRisk, timetable: CommitmentSchedule, can_pass: bool) -> ResultTable:
    names, on = found.course.plant.fleet.names, timetable.committed
    before = np.vstack([found.course.committed & (found.course.outlook.scale[-1] > 0), on[:-1]])
    return table(
        "schedule",
        "Commitment schedule",
        (Field("hour", "Hour"), hour_numbers(found, np.arange(len(on)))),
        (_LOAD, timetable.load_mw),
        (Field("units", "Units on line"), on.sum(axis=1)),
        (Field("held_units", "Held by minimum times"), (on & ~timetable.needed).sum(axis=1)),
        (_CAPACITY, timetable.capacity_mw),
        (_RESERVE, timetable.capacity_mw - timetable.load_mw),
        (
            Field("required_reserve_mw", "Required reserve", "MW"),
            timetable.capacity_mw - timetable.carrying_mw,
        ),
        (Field("carrying_capability_mw", "Can carry", "MW"), timetable.carrying_mw),
        (_RISK, timetable.risk),
        _within(found, timetable.risk, can_pass),
        (Field("start", "Start"), [join_names(names[row]) for row in on & ~before]),
        (Field("stop", "Stop"), [join_names(names[row]) for row in before & ~on]),
        note="Starts and stops in the first hour are from the units on line now.",
        highlight="start",
        highlight_in=("units",),
    )


def _runs(found: ReserveRisk, timetable: CommitmentSchedule) -> ResultTable:
    plant = found.course.plant
    unit, first, after = timetable.runs.T
    running = (first == 0) & found.course.committed[unit]
    notice_h = np.where(running | np.isinf(plant.start_h[unit]), np.nan, plant.start_h[unit])
    return table(
        "runs",
        "Scheduled runs",
        (_UNIT, plant.fleet.names[unit]),
        (Field("first_hour", "First hour"), hour_numbers(found, first)),
        (Field("last_hour", "Last hour"), hour_numbers(found, after - 1)),
        (Field("length_h", "Length", "h"), after - first),
        (Field("order_in_h", "Order to start in", "h"), first - notice_h),
        note="Orders count from now. A negative one is overdue: the unit cannot start in time.",
        highlight="unit",
        highlight_in=("units",),
    )


def _periods(found: ReserveRisk) -> ResultTable:
    ends_h = [moment.time_h for moment in found.criterion.moments[::2]]
    opening, closing = np.append(0.0, found.terms[1::2]), found.terms[::2]
    return table(
        "periods",
        "Risk between start-ups",
        (_SPAN[0], [0.0, *ends_h[:-1]]),
        (_SPAN[1], ends_h),
        (Field("start_risk", "Risk at the start"), opening),
        (Field("end_risk", "Risk at the end"), closing),
        (Field("added_risk", "Added risk"), closing - opening),
        note="The last column adds up to the risk.",
    )


def _intervals(found: ReserveRisk) -> ResultTable:
    fields = (
        *_SPAN,
        _LOAD,
        Field("end_risk", "Risk at the end"),
        Field("short_h", "Expected time short", "h"),
        Field("by_outage", "Shortfalls begun by outages"),
        Field("by_load", "Shortfalls begun by the load step"),
        Field("energy_mwh", "Unserved energy", "MWh"),
    )
    columns = zip(fields, np.array(found.intervals).T, strict=True)
    return table("intervals", "Frequency and duration by interval", *columns)


def _response(response: ResponseRisk) -> ResultTable:
    return table(
        "response",
        "Response risk",
        (Field("time_min", "Response time", "min"), response.minutes),
        (Field("capability_mw", "Response with no outage", "MW"), response.capability_mw),
        (_RISK, response.risk),
    )


def _units(found: ReserveRisk) -> ResultTable:
    course, plant = found.course, found.course.plant
    on, scale = course.committed, course.outlook.scale[-1]
    state = np.where(on, "committed", plant.standby_class).astype(object)
    weather = plant.fleet.profile != ""
    state[(scale == 0) & ~weather] = "on maintenance"
    advice = np.select([found.to_start, found.to_release], ["start", "not needed"], "")
    return table(
        "units",
        "Units in merit order",
        (_UNIT, plant.fleet.names),
        (Field("commitment", "Commitment"), state),
        (Field("advice", "Advice"), advice),
        (
            Field("capacity_mw", "Capacity now", "MW"),
            plant.present_mw * np.where(weather & on, course.outlook.profile[-1], scale),
        ),
        (Field("outage", "Chance of an outage"), np.where(on, _outage(found), np.nan)),
        (
            Field("start_time_h", "Start time", "h"),
            np.where(on | np.isinf(plant.start_h), np.nan, plant.start_h),
        ),
        (Field("start_failure", "Start failure"), np.where(on, np.nan, 1 - plant.start_success)),
        highlight="unit",
        highlight_in=("units",),
    )


def _margins(found: ReserveRisk) -> ResultTable:
    """The generation reserve model, as in Singh's table 9.1."""
    course, outlook = found.course, found.course.outlook
    on_line = course.plant.states(course.end).take(np.arange(len(course.plant)))
    outages = CapacityTable.build(on_line.scaled(course.weights[: len(on_line)]), course.grid)
    levels = np.flatnonzero((outages.probability > 0) & (outages.cumulative >= _LEAST_SHOWN))
    note = "The capacity on line, less the outage and the load."
    if len(levels) > _MOST_LEVELS:
        note += f" {_MOST_LEVELS} of {len(levels):,} levels of outage are shown."
        levels = levels[np.linspace(0, len(levels) - 1, _MOST_LEVELS).astype(int)]
    net_mw = (outlook.load_mw - outlook.netted_mw)[:_MOST_MARGIN_HOURS]
    capacity_mw = outages.capacity_mw[levels]
    margins = [
        (Field(f"margin_{hour}_mw", f"Margin in hour {hour}", "MW"), capacity_mw - mw)
        for hour, mw in enumerate(net_mw if course.load_steps_h else net_mw[:1], start=1)
    ]
    return table(
        "margins",
        "Outages and margins",
        (Field("outage_mw", "Outage", "MW"), outages.outage_mw[levels]),
        (Field("cumulative", "Chance of this or more at the end"), outages.cumulative[levels]),
        *margins,
        note=note,
    )
