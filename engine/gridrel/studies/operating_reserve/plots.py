"""The plots of an operating reserve study."""

from collections.abc import Iterator

import numpy as np

from gridrel.studies.framework.charts import Axis, Chart, Marker, ranges, series
from gridrel.studies.framework.digits import number
from gridrel.studies.operating_reserve.commitment import CommitmentSchedule
from gridrel.studies.operating_reserve.risk import ReserveRisk, ResponseRisk

_TIME = Axis("Time from now", "h", minimum=0)
_RISK = Axis("Risk", log=True)

#: A log axis shows this share of the highest risk or of the target, whichever is less.
_DEPTH = 1e-6
_POINTS = 300
_MOST_MARKS = 6
_MOST_UNITS = 40


def plots(found: ReserveRisk) -> Iterator[Chart]:
    """The plots that the options give."""
    yield _risk_against_time(found)
    yield _area_risk(found)
    yield _risk_against_reserve(found)
    if found.timetable is not None:
        yield _schedule(found.timetable)
        yield from _runs(found, found.timetable)
        yield _schedule_risk(found, found.timetable)
    if found.response is not None:
        yield _response(found, found.response)


def _target(found: ReserveRisk) -> Marker:
    return Marker("Target", y=found.options.target_risk)


def _logarithmic(found: ReserveRisk, risk: np.ndarray) -> np.ndarray:
    least = _DEPTH * min(risk.max(), found.options.target_risk)
    return np.where(risk > least, risk, np.nan)


def _start_ups(found: ReserveRisk) -> list[Marker]:
    """A line at each start time, or at those that bring in the most."""
    course, plant = found.course, found.course.plant
    sizes_mw = plant.fleet.state_mw[:, 0] * course.outlook.scale[-1] * course.standing_by
    times_h = plant.start_times(course.standing_by)
    added = sorted((sizes_mw[plant.start_h == time_h].sum(), time_h) for time_h in times_h)
    return [Marker(f"+{number(mw)} MW", x=time_h) for mw, time_h in added[-_MOST_MARKS:]]


def _risk_against_time(found: ReserveRisk) -> Chart:
    time_h = np.concatenate([piece.time_h for piece in found.curve])
    risk = np.concatenate([piece.risk for piece in found.curve])
    marks = _start_ups(found)
    return Chart(
        "risk_time",
        "Risk through the lead time",
        _TIME,
        _RISK,
        (series("Chance of falling short", time_h, _logarithmic(found, risk)),),
        (_target(found), *marks),
        note="Vertical lines mark standby units coming in." if marks else "",
    )


def _area_risk(found: ReserveRisk) -> Chart:
    time_h = np.concatenate([piece.time_h for piece in found.curve])
    slopes = [np.gradient(piece.risk, piece.time_h, edge_order=2) for piece in found.curve]
    return Chart(
        "area_risk",
        "Area risk curve",
        _TIME,
        Axis("Growth of risk", "1/h", minimum=0),
        (series("Growth of risk", time_h, np.concatenate(slopes).clip(0), "area"),),
        tuple(_start_ups(found)),
        note="The area is the risk that outages add. Jumps at load steps are not part of it.",
    )


def _risk_against_reserve(found: ReserveRisk) -> Chart:
    capacity_mw, ladder = found.course.capacity_mw, found.ladder
    spinning_mw, required_mw = capacity_mw - found.load_mw, capacity_mw - found.carrying_mw
    largest_mw = found.course.plant.present_mw.max()
    most_mw = min(max(spinning_mw, required_mw, 0) + 1.5 * largest_mw, capacity_mw)
    reserve_mw = np.linspace(min(spinning_mw, required_mw, 0), most_mw, _POINTS)
    risk = found.criterion.risk_at(found.tables, found.criterion.hours, capacity_mw - reserve_mw)
    rungs_mw = ladder.capacity_mw - found.load_mw
    near = (rungs_mw >= reserve_mw[0]) & (rungs_mw <= most_mw)
    rungs = _logarithmic(found, ladder.risk)[near]
    return Chart(
        "risk_reserve",
        "Risk against spinning reserve",
        Axis("Spinning reserve", "MW"),
        _RISK,
        (
            series("These units, other loads", reserve_mw, _logarithmic(found, risk), "step"),
            series("This load, more or fewer units", rungs_mw[near], rungs, "points"),
        ),
        (_target(found), Marker("Now", x=spinning_mw)),
    )


def _hourly(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points for steps that also span the last hour."""
    return np.arange(len(values) + 1), np.append(values, values[-1])


def _schedule(timetable: CommitmentSchedule) -> Chart:
    lines = {
        "Capacity on line": timetable.capacity_mw,
        "Load that it can carry": timetable.carrying_mw,
        "Load": timetable.load_mw,
    }
    steps = tuple(series(name, *_hourly(mw), "step") for name, mw in lines.items())
    return Chart("schedule", "Commitment schedule", _TIME, Axis("Power", "MW"), steps)


def _runs(found: ReserveRisk, timetable: CommitmentSchedule) -> Iterator[Chart]:
    on = timetable.committed
    units = np.flatnonzero(on.any(axis=0))
    note = ""
    if len(units) > _MOST_UNITS:
        cycling = units[~on[:, units].all(axis=0)]
        count = min(len(cycling), _MOST_UNITS)
        units = cycling[np.linspace(0, len(cycling) - 1, count).astype(int)]
        note = f"{count} of the {len(cycling):,} units that start or stop. The table has all runs."
    if len(units):
        unit, first, after = timetable.runs[np.isin(timetable.runs[:, 0], units)].T
        names = Axis("Unit", categories=tuple(found.course.plant.fleet.names[units]))
        bars = ranges("On line", np.searchsorted(units, unit), first, after)
        yield Chart("runs", "When each unit runs", _TIME, names, (bars,), note=note)


def _schedule_risk(found: ReserveRisk, timetable: CommitmentSchedule) -> Chart:
    steps = series("Risk", *_hourly(np.where(timetable.risk > 0, timetable.risk, np.nan)), "step")
    return Chart("schedule_risk", "Risk in the schedule", _TIME, _RISK, (steps,), (_target(found),))


def _response(found: ReserveRisk, response: ResponseRisk) -> Chart:
    lines = tuple(
        series(f"Within {minutes:g} min", response.rise_mw, _logarithmic(found, risk), "step")
        for minutes, risk in zip(response.minutes, response.risk_by_rise, strict=True)
    )
    required_mw = found.options.required_response_mw
    return Chart(
        "response",
        "Response risk",
        Axis("Required response", "MW"),
        _RISK,
        lines,
        (Marker("Required", x=required_mw),) if required_mw else (),
    )
