"""The indices of the outage statistics study."""

import math
from collections.abc import Iterator
from dataclasses import replace

from gridrel.studies.framework.result import Index
from gridrel.studies.outage_statistics.intervals import Estimate, poisson_rate
from gridrel.studies.outage_statistics.statistics import OutageStatistics

PER_LENGTH, PER_TERMINAL = "per 100 km·yr", "per terminal·yr"

#: The first few of these that the log supports open the result.
_HEADLINES = (
    "eford",
    "line_rate",
    "repair_time",
    "mttr",
    "severity",
    "outage_rate",
    "availability",
    "disturbance_frequency",
    "worst_disturbance",
    "mttf",
    "outage_frequency",
)
_MOST_HEADLINES = 5

#: Key, label, estimate or value, unit and definition.
Entry = tuple[str, str, Estimate | float, str, str]


def indices_of(found: OutageStatistics) -> tuple[Index, ...]:
    """Those that the log supports."""
    entries = (*_units(found), *_network(found), *_disturbances(found))
    every = [_index(entry, found.options.confidence) for entry in entries]
    known = {index.key: index for index in every if not math.isnan(index.value)}
    headlines = [key for key in _HEADLINES if key in known][:_MOST_HEADLINES]
    return tuple(replace(index, headline=key in headlines) for key, index in known.items())


def _index(entry: Entry, confidence: float) -> Index:
    key, label, figure, unit, definition = entry
    own = figure if isinstance(figure, Estimate) else Estimate(figure)
    own = own.times(100 if unit == "%" else 1)
    if math.isnan(own.low + own.high):
        return Index(key, label, own.value, unit, definition)
    definition += f" The bounds are a {100 * confidence:g} % confidence interval."
    return Index(key, label, own.value, unit, definition, lower=own.low, upper=own.high)


def _units(found: OutageStatistics) -> Iterator[Entry]:
    if (fleet := found.fleet) is None:
        return
    whose = " Of all units" + ("." if found.fleet_weights is None else ", weighted by capacity.")
    shares = (
        ("eford", "EFORd", fleet.eford, "Forced outages and deratings, of the hours in demand."),
        ("efor", "EFOR", fleet.efor, "Forced outages and deratings, of service and outage hours."),
        (
            "forced_outage_rate",
            "FOR",
            fleet.forced_outage_rate,
            "Forced outage hours, of service and forced outage hours.",
        ),
        ("availability", "Availability factor", fleet.availability, "The hours with no outage."),
        (
            "equivalent_availability",
            "Equivalent availability factor",
            fleet.equivalent_availability,
            "The availability factor less all deratings.",
        ),
    )
    for key, label, figure, definition in shares:
        yield key, label, figure, "%", definition + whose
    yield "mttf", "Unit MTTF", fleet.mttf_h, "h", "Service hours per failure in service."
    yield "mttr", "Unit MTTR", fleet.mttr_h, "h", "The mean length of a unit's forced outage."
    if fleet.start_failure.value > 0:
        yield "start_failure", "Start failure", fleet.start_failure, "%", "Of attempted starts."


def _network(found: OutageStatistics) -> Iterator[Entry]:
    if (lines := found.overhead) is not None:
        sorts = (("", "sustained", lines.sustained), ("transient_", "transient", lines.transient))
        for prefix, sort, rates in sorts:
            forced = f"{sort.capitalize()} forced outages of overhead lines"
            if not prefix or rates.item.events:
                label, definition = f"Line outages, {sort}", f"{forced} that begin on the line."
                yield f"{prefix}line_rate", label, rates.line.rate, PER_LENGTH, definition
            if rates.terminal.events:
                label, definition = f"Terminal outages, {sort}", f"{forced} that begin at an end."
                yield f"{prefix}terminal_rate", label, rates.terminal.rate, PER_TERMINAL, definition
    if (pool := found.network) is not None:
        own, per_item = (
            pool.sustained.item,
            "Sustained forced outages per item of network equipment",
        )
        yield "outage_rate", "Outage rate", own.rate, "1/yr", f"{per_item} and year in service."
        yield (
            "outage_frequency",
            "Outage frequency",
            pool.frequency,
            "1/yr",
            f"{per_item} and year.",
        )
        definition = "The mean length of a sustained forced outage of network equipment."
        yield "repair_time", "Network repair time", own.duration_h, "h", definition


def _disturbances(found: OutageStatistics) -> Iterator[Entry]:
    if not len(found.case["disturbances"]):
        return
    minutes, years = found.disturbances.system_minutes, found.period.years
    definition = "Energy not supplied in disturbances, as minutes of the system peak."
    yield "severity", "Severity", minutes.sum() / years, "system-min/yr", definition
    rate = poisson_rate(len(minutes), years, found.options.confidence)
    yield "disturbance_frequency", "Disturbances", rate, "1/yr", "Of any degree of severity."
    worst = minutes.max(initial=0.0)
    yield "worst_disturbance", "Worst disturbance", worst, "system-min", "The most severe one."
