"""The indices of an operating reserve study."""

from collections.abc import Iterator

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.framework.result import Index
from gridrel.studies.operating_reserve.options import (
    FREQUENCY_DURATION,
    MODIFIED_PJM,
    SECURITY_FUNCTION,
)
from gridrel.studies.operating_reserve.risk import ReserveRisk, ResponseRisk

_AT_THE_END = "The chance that capacity is short of the load at the end of the lead time."
_RISK = {
    MODIFIED_PJM: "The chance of falling short, added up over the periods between start-ups.",
    SECURITY_FUNCTION: "The highest chance, within the lead time, that capacity is short.",
}


def indices(found: ReserveRisk) -> tuple[Index, ...]:
    """The risk first, then what each part of the study adds."""
    method = found.options.method
    risk = Index(
        "risk",
        "Risk",
        found.risk,
        definition=_RISK.get(method, _AT_THE_END),
        headline=True,
        limit=found.options.target_risk,
    )
    return (
        risk,
        *(_frequency_duration(found) if method == FREQUENCY_DURATION else ()),
        *(_security(found) if method == SECURITY_FUNCTION else ()),
        *_reserve(found),
        *_well_being(found),
        *(_response(found.response) if found.response else ()),
        *_schedule(found),
    )


def _security(found: ReserveRisk) -> Iterator[Index]:
    yield Index("end_risk", "Risk at the end", found.terms[-1], "", _AT_THE_END)
    yield Index("worst_time", "Time of highest risk", found.worst.time_h, "h", "Counted from now.")
    if found.time_to_limit_h is not None:
        definition = "How long from now the risk stays within the target."
        yield Index("time_to_limit", "Time to the target", found.time_to_limit_h, "h", definition)


def _frequency_duration(found: ReserveRisk) -> Iterator[Index]:
    short_h = sum(interval.short_h for interval in found.intervals)
    entries = sum(interval.by_outage + interval.by_load for interval in found.intervals)
    yield Index(
        "fractional_duration",
        "Fractional duration",
        short_h / found.options.lead_time_h,
        definition="The expected share of the lead time in which capacity is short.",
        headline=True,
    )
    yield Index(
        "interval_frequency",
        "Interval frequency",
        entries,
        definition="The expected number of shortfalls that begin within the lead time.",
        headline=True,
    )
    if shortfalls := entries + found.curve[0].risk[0]:
        definition = "The mean time that a shortfall lasts before it ends or the lead time does."
        yield Index("mean_duration", "Mean duration", short_h / shortfalls, "h", definition)
    yield Index(
        "interval_energy",
        "Unserved energy",
        sum(interval.energy_mwh for interval in found.intervals),
        "MWh",
        "The expected energy not served within the lead time.",
    )


def _reserve(found: ReserveRisk) -> Iterator[Index]:
    capacity_mw = found.course.capacity_mw
    yield Index(
        "spinning_reserve",
        "Spinning reserve",
        capacity_mw - found.load_mw,
        "MW",
        "The capacity on line less the load.",
        headline=True,
    )
    yield Index(
        "required_reserve",
        "Required reserve",
        capacity_mw - found.carrying_mw,
        "MW",
        "The least spinning reserve with which these units hold the target risk.",
        headline=found.options.method != FREQUENCY_DURATION,
    )
    yield Index(
        "carrying_capability",
        "Load that can be carried",
        found.carrying_mw,
        "MW",
        "The highest load at the end of the lead time for which these units hold the target "
        "risk, with the earlier hours moved by as much.",
        headline=True,
    )
    yield Index("load", "Load", found.load_mw, "MW", "The forecast for the end of the lead time.")
    yield Index("committed_capacity", "Capacity on line", capacity_mw, "MW", "Committed now.")


def _well_being(found: ReserveRisk) -> Iterator[Index]:
    healthy, marginal, at_risk = found.well_being
    chance = "The chance that, at the end of the lead time, the load"
    yield Index(
        "healthy",
        "Healthy",
        healthy,
        definition=f"{chance} could be served without the largest unit then available.",
    )
    yield Index(
        "marginal",
        "Marginal",
        marginal,
        definition=f"{chance} is served but would not be without the largest unit.",
    )
    yield Index("at_risk", "At risk", at_risk, definition=f"{chance} is not served.")


def _response(response: ResponseRisk) -> Iterator[Index]:
    for minutes, risk in zip(response.minutes, response.risk, strict=True):
        yield Index(
            f"response_risk_{minutes:.12g}_min".replace(".", "_"),
            f"Response risk, {minutes:g} min",
            risk,
            definition="The chance that, within this time, the units cannot make up for its "
            "outages and give the required response.",
        )
    lost = "The expected energy not delivered while reserve comes in"
    yield Index(
        "response_energy",
        "Energy lost in response",
        response.energy_mwh,
        "MWh/h",
        f"{lost} at its ramp rates, for each hour of running like this.",
    )
    yield Index(
        "instant_response_energy",
        "Energy lost with instant response",
        response.instant_energy_mwh,
        "MWh/h",
        "The same if units took up load at once, so that only start times delay the reserve.",
    )
    yield Index(
        "annualized_response_energy",
        "Energy lost in response, annualized",
        response.energy_mwh * HOURS_PER_YEAR,
        "MWh/yr",
        f"{lost}. Annualized: this load and commitment held for 8760 h.",
    )


def _schedule(found: ReserveRisk) -> Iterator[Index]:
    if found.timetable is not None:
        yield Index(
            "schedule_risk",
            "Highest risk in the schedule",
            found.timetable.risk.max(),
            definition="The risk of the worst hour, with the units that the schedule commits.",
            limit=found.options.target_risk,
        )
