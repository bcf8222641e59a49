"""The system indices of CIGRE 2.3.1.2, and those of delivery points, well-being and cost."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.adequacy.composite.places import COST, GENERATION, MEAN, SYSTEM
from gridrel.adequacy.composite.tally import ENERGY, FREQUENCY, HOURS, LOAD
from gridrel.adequacy.severity import DEGREE_EDGES
from gridrel.studies.composite.options import CHRONOLOGICAL
from gridrel.studies.composite.risk import CompositeRisk
from gridrel.studies.framework.indices import standard
from gridrel.studies.framework.result import Index

_CAUSES = {
    "generation": "The part of EUE that would remain with everything on one bus.",
    "islanding": "What is added because load is cut off, or left in an island short of generation.",
    "overload": "What is added to keep branches within their ratings.",
    "voltage": "What is added to supply losses and to keep voltages up.",
}


def indices_of(found: CompositeRisk) -> tuple[Index, ...]:
    """Every index that the run supports."""
    parts = [_basic(found), _bulk(found), _by_cause(found), _load_points(found), _maxima(found)]
    if found.system.ac is not None:
        parts.append(_violations(found))
    listed = [index for part in (*parts, _operation(found), _effort(found)) for index in part]
    annualized = found.system.timeline.hourly.annualized
    return tuple(_annualized(index) if annualized else index for index in listed)


def _annualized(index: Index) -> Index:
    if not index.unit.endswith("yr"):
        return index
    definition = f"{index.definition} Annualized: the peak load held for 8760 h."
    return replace(index, label=f"{index.label}, annualized", definition=definition)


def _figure(found: CompositeRisk, measure: int, place: int, factor: float = 1.0) -> dict[str, Any]:
    """The value of an index, with its standard error or bounds."""
    outcome, at = found.outcome, (measure, place)
    figure = {"value": factor * found.estimates.mean[at]}
    if found.sampled:
        figure["std_error"] = factor * found.estimates.error[at]
    elif outcome.unexamined and place == SYSTEM and measure != LOAD:
        figure |= {"lower": factor * outcome.lower[at], "upper": factor * outcome.upper[at]}
    return figure


def _ratio(found: CompositeRisk, above: int, below: int, place: int = SYSTEM) -> dict[str, Any]:
    """Its standard error leaves out that both rise together, which errs on the safe side."""
    mean, error = (
        part[[above, below], place] for part in (found.estimates.mean, found.estimates.error)
    )
    if not mean.all():
        return {"value": math.nan}
    value = mean[0] / mean[1]
    return {
        "value": value,
        "std_error": value * np.hypot(*(error / mean)) if found.sampled else None,
    }


def _index(key: str, label: str, unit: str, definition: str, **figure: Any) -> Index:
    return Index(key, label, unit=unit, definition=definition, **figure)


def _basic(found: CompositeRisk) -> Iterator[Index]:
    options, peak = found.options, found.options.load == "peak"
    hours_shown = not peak or options.lolh_limit is not None
    yield standard(
        "lolp", **_figure(found, HOURS, SYSTEM, 1 / found.year_h), headline=not hours_shown
    )
    yield standard("edns", **_figure(found, ENERGY, SYSTEM, 1 / found.year_h), headline=peak)
    yield standard(
        "lolh", **_figure(found, HOURS, SYSTEM), headline=hours_shown, limit=options.lolh_limit
    )
    yield standard("eue", **_figure(found, ENERGY, SYSTEM), headline=True, limit=options.eue_limit)
    if found.system.components.timed:
        yield standard("lolf", **_figure(found, FREQUENCY, SYSTEM), headline=True)
        yield standard("lold", **_ratio(found, HOURS, FREQUENCY))


def _bulk(found: CompositeRisk) -> Iterator[Index]:
    severity = _figure(found, ENERGY, SYSTEM, 60 / found.peak_mw)
    text = "EUE as minutes without the whole peak load."
    yield _index("severity", "Severity", "system-min/yr", text, **severity, headline=True)
    text = (
        "The degree of one disturbance that lost the whole year's energy: 0 below 1 system-minute, "
        "1 below 10, 2 below 100, 3 below 1000, and 4 beyond."
    )
    degree = np.searchsorted(DEGREE_EDGES, severity["value"], "right")
    yield _index("severity_degree", "Degree of severity", "", text, value=degree)
    text = "Bulk power energy curtailment index: EUE per MW of peak load."
    yield _index(
        "bpeci", "BPECI", "MWh/MW·yr", text, **_figure(found, ENERGY, SYSTEM, 1 / found.peak_mw)
    )
    energy_mwh = np.maximum(found.system.timeline.load_mw, 0.0).mean() * found.year_h
    text = "The energy index of unreliability: EUE as a share of the energy demanded."
    yield _index(
        "modified_bpeci",
        "Modified BPECI",
        "",
        text,
        **_figure(found, ENERGY, SYSTEM, 1 / energy_mwh),
    )
    if found.system.places.cost.any():
        text = "Each bus's EUE at its interruption cost."
        yield _index("risk_cost", "Risk cost", "$/yr", text, **_figure(found, ENERGY, COST))
    if not found.system.components.timed:
        return
    text = "Bulk power interruption index: the load curtailed per MW of peak load."
    yield _index(
        "bpii", "BPII", "MW/MW·yr", text, **_figure(found, LOAD, SYSTEM, 1 / found.peak_mw)
    )
    text = "Expected load curtailed: every MW that a bus has to give up, counted each time."
    yield _index("elc", "Load curtailed", "MW/yr", text, **_figure(found, LOAD, SYSTEM))
    text = "The load curtailed, over LOLF."
    yield _index(
        "average_load_curtailed",
        "Load curtailed per disturbance",
        "MW",
        text,
        **_ratio(found, LOAD, FREQUENCY),
    )
    yield _index(
        "average_energy_curtailed",
        "Energy curtailed per disturbance",
        "MWh",
        "EUE over LOLF.",
        **_ratio(found, ENERGY, FREQUENCY),
    )


def _by_cause(found: CompositeRisk) -> Iterator[Index]:
    for place, (key, words) in enumerate(found.causes.items(), start=GENERATION):
        label = f"EUE from {words.lower()}"
        yield _index(f"eue_{key}", label, "MWh/yr", _CAUSES[key], **_figure(found, ENERGY, place))


def _load_points(found: CompositeRisk) -> Iterator[Index]:
    text = "The hours of curtailment at a delivery point, averaged over the buses with load."
    yield _index(
        "saidi", "Duration per load point (SAIDI)", "h/yr", text, **_figure(found, HOURS, MEAN)
    )
    text = "EUE over the number of buses with load."
    yield _index(
        "energy_per_load_point",
        "Energy curtailed per load point",
        "MWh/yr",
        text,
        **_figure(found, ENERGY, MEAN),
    )
    if not found.system.components.timed:
        return
    text = "The curtailments at a delivery point, averaged over the buses with load."
    yield _index(
        "saifi",
        "Curtailments per load point (SAIFI)",
        "1/yr",
        text,
        **_figure(found, FREQUENCY, MEAN),
    )
    text = "The mean length of a curtailment at a delivery point: SAIDI over SAIFI."
    yield _index(
        "sari", "Restoration time (SARI)", "h", text, **_ratio(found, HOURS, FREQUENCY, MEAN)
    )
    text = "The load curtailed, over the number of buses with load."
    yield _index(
        "load_per_load_point",
        "Load curtailed per load point",
        "MW/yr",
        text,
        **_figure(found, LOAD, MEAN),
    )


def _maxima(found: CompositeRisk) -> Iterator[Index]:
    tally = found.estimates.tally
    load_mw, energy_mwh, duration_h = tally["most"][:, SYSTEM]
    simulated = found.options.method == CHRONOLOGICAL
    among = "disturbance simulated" if simulated else "state examined, however unlikely"
    text = f"The most in any {among}."
    if len(tally["worst_mw"]):
        at = tally["worst_mw"].argmax()
        names = ", ".join(
            filter(None, found.names_out(tally["worst_state"][at], tally["worst_level"][at]))
        )
        text += (
            f" Out of service: {names if len(names) < 300 else names[:300] + '…'}." if names else ""
        )
    yield _index("max_load_curtailed", "Most load curtailed", "MW", text, value=load_mw)
    if found.system.components.timed:
        text = (
            f"The most in any {among}."
            if simulated
            else f"The most in the mean stay in any {among}."
        )
        yield _index("max_energy_curtailed", "Most energy curtailed", "MWh", text, value=energy_mwh)
        yield _index("max_duration", "Longest curtailment", "h", text, value=duration_h)


def _violations(found: CompositeRisk) -> Iterator[Index]:
    places, timed = found.system.places, found.system.components.timed
    for key, place, when in (
        (
            "voltage",
            places.any_voltage,
            "a voltage is out of limits, before load is shed to cure it",
        ),
        (
            "reactive",
            places.any_reactive,
            "a unit cannot hold its voltage within its reactive limits",
        ),
    ):
        figure = _figure(found, HOURS, place, 1 / found.year_h)
        label = f"Probability of a {key} violation"
        yield _index(
            f"{key}_violation_probability", label, "", f"The chance that {when}.", **figure
        )
        if timed:
            label, text = f"{key.capitalize()} violations", f"How often {when}."
            yield _index(
                f"{key}_violations", label, "1/yr", text, **_figure(found, FREQUENCY, place)
            )
    if timed:
        value = found.estimates.mean[FREQUENCY, places.of_voltages].sum() / len(places.buses)
        text = "The voltage violations at all buses, over the number of buses with load."
        yield _index(
            "voltage_violations_per_load_point",
            "Voltage violations per load point",
            "1/yr",
            text,
            value=value,
        )


def _operation(found: CompositeRisk) -> Iterator[Index]:
    if found.operation.healthy is not None:
        share, error = found.operation.healthy
        risk = _figure(found, HOURS, SYSTEM, 1 / found.year_h)
        served = max(1 - risk["value"], 0.0)
        for key, part, text in (
            ("healthy", share, "All load is served, and would be after any one more outage."),
            ("marginal", 1 - share, "All load is served, but one more outage could curtail some."),
        ):
            figure = {"std_error": math.hypot(served * error, part * risk.get("std_error", 0.0))}
            if min(part, 1 - part) < 2 * error:
                # Too near 0 or 1 for a symmetric interval.
                low, high = served * np.clip([part - 2 * error, part + 2 * error], 0.0, 1.0)
                figure = {"lower": low, "upper": high}
            label = f"Probability of being {key}"
            yield _index(key, label, "", text, value=served * part, **figure)
        yield _index("at_risk", "Probability of being at risk", "", "Load is curtailed.", **risk)
    if found.operation.cost is not None:
        cost, error = found.operation.cost
        text = "The cost of dispatching in merit order, as far as the ratings allow."
        yield _index("running_cost", "Running cost", "$/yr", text, value=cost, std_error=error)


def _effort(found: CompositeRisk) -> Iterator[Index]:
    outcome = found.outcome
    if outcome.effort is None:
        text = "Like units at one bus count by how many of them are out."
        yield _index("states", "States examined", "", text, value=outcome.examined)
        text = "The probability of all other states. It sets the gap between the bounds."
        yield _index("unexamined", "Probability not examined", "", text, value=outcome.unexamined)
    elif found.options.method == CHRONOLOGICAL:
        yield _index(
            "years", "Years simulated", "", "Each starts afresh.", value=found.estimates.count
        )
    else:
        text = "Each is judged in all the hours that differ only in the size of the load."
        yield _index("states", "States sampled", "", text, value=found.estimates.count)
