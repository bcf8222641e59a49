"""Everything that the study works out, before it is put into words, tables and plots."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridrel.model.case import Case
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.progress import Progress
from gridrel.studies.operating_reserve.commitment import CommitmentSchedule, PriorityList
from gridrel.studies.operating_reserve.criterion import Criterion
from gridrel.studies.operating_reserve.forecast import Forecast
from gridrel.studies.operating_reserve.lead_time import Interval, Piece, RiskOverLeadTime
from gridrel.studies.operating_reserve.options import (
    FREQUENCY_DURATION,
    SECURITY_FUNCTION,
    ReserveOptions,
)
from gridrel.studies.operating_reserve.plant import Moment, Plant
from gridrel.studies.operating_reserve.response import response_risk, responses, undelivered_mwh
from gridrel.studies.operating_reserve.well_being import WellBeing, well_being

_RISES = 120


class ResponseRisk(NamedTuple):
    """By response time: the response with no outage, its risk, and the risk for other rises."""

    minutes: tuple[float, ...]
    capability_mw: np.ndarray
    risk: np.ndarray
    rise_mw: np.ndarray
    risk_by_rise: np.ndarray
    energy_mwh: float
    instant_energy_mwh: float


@dataclass(frozen=True, eq=False)
class ReserveRisk:
    """The figures of one run. Parts that the options leave out are None or empty.

    Attributes:
        tables: The capacity table at each moment of the criterion.
        terms: The chance of falling short at each of them.
        worst: When the risk is highest.
    """

    options: ReserveOptions
    course: RiskOverLeadTime
    criterion: Criterion
    tables: list[CapacityTable]
    terms: np.ndarray
    risk: float
    carrying_mw: float
    curve: list[Piece]
    worst: Moment
    time_to_limit_h: float | None
    intervals: list[Interval]
    well_being: WellBeing
    response: ResponseRisk | None
    ladder: PriorityList
    timetable: CommitmentSchedule | None

    @classmethod
    def of(cls, case: Case, options: ReserveOptions, progress: Progress) -> "ReserveRisk":
        """Run the study on a case that has passed its check."""
        progress.report(0.0, "Committing units")
        plant = Plant.of(case, options)
        outlook = Forecast.of(case, plant, options)
        ahead = outlook.over_lead_time(plant)
        course = RiskOverLeadTime(plant, ahead, plant.marked_committed, progress.part(0, 0.1))
        if options.commit == "merit-order":
            ladder = PriorityList.of(replace(course, committed=plant.always_on))
            course = replace(course, committed=ladder.committed)
        else:
            ladder = PriorityList.of(course)
        criterion = Criterion.of(plant, ahead, course.standing_by, course.load_steps_h)
        tables = [course.table(moment, course.finest_grid) for moment in criterion.moments]
        needed_mw = ahead.needed_mw(criterion.hours)
        risk = float(criterion.risk(tables, needed_mw))
        curve = course.curve(progress.part(0.1, 0.25))
        worst, watched = course.end, options.method == SECURITY_FUNCTION
        if watched and (worst := course.worst(curve)) not in criterion.moments:
            risk = max(risk, min(course.risk(worst, course.finest_grid), 1.0))
        counts_entries = options.method == FREQUENCY_DURATION
        hours = min(options.schedule_h, outlook.known_h) if outlook.known_h > 1 else 0
        return cls(
            options,
            course,
            criterion,
            tables,
            criterion.terms(tables, needed_mw),
            risk,
            criterion.carrying_capability_mw(tables),
            curve,
            worst,
            course.time_to_limit_h(curve) if watched else None,
            course.intervals(progress.part(0.25, 0.45)) if counts_entries else [],
            well_being(course),
            _response(case, course, progress.part(0.45, 0.7)) if options.response_min else None,
            ladder,
            CommitmentSchedule.of(case["units"], plant, outlook, hours, progress.part(0.7, 1.0))
            if hours
            else None,
        )

    @property
    def load_mw(self) -> float:
        """The forecast for the end of the lead time."""
        return float(self.course.outlook.load_mw[-1])

    @property
    def to_start(self) -> np.ndarray:
        """The units that the target asks for and that are not on line."""
        return self.ladder.committed & ~self.course.committed

    @property
    def to_release(self) -> np.ndarray:
        """The units on line that the target does not ask for."""
        return self.course.committed & ~self.ladder.committed & (self.course.outlook.scale[-1] > 0)


def _response(case: Case, course: RiskOverLeadTime, progress: Progress) -> ResponseRisk:
    options, steps = course.outlook.options, responses(case, course)
    minutes = tuple(sorted(set(options.response_min)))
    most_mw = steps[0].reach_mw(minutes[-1] / 60).sum()
    rise_mw = np.linspace(0, 1.05 * max(most_mw - steps[0].output_mw.sum(), 1.0), _RISES)
    required_mw = np.append(options.required_response_mw, rise_mw)
    found = [response_risk(steps, time_min / 60, required_mw) for time_min in minutes]
    capability_mw, risk = map(np.array, zip(*found, strict=True))
    energies_mwh = undelivered_mwh(steps, progress)
    return ResponseRisk(minutes, capability_mw, risk[:, 0], rise_mw, risk[:, 1:], *energies_mwh)
