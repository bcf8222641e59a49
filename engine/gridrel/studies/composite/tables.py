"""The tables of a composite result: where, why and when load is lost, and what would help."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridrel.adequacy.composite.places import CAUSES, SYSTEM
from gridrel.adequacy.composite.tally import ENERGY, FREQUENCY, HOURS, LOAD
from gridrel.adequacy.severity import DEGREE_NAMES
from gridrel.model.calendar import MONTHS
from gridrel.model.cells import join_names
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.composite.options import CHRONOLOGICAL
from gridrel.studies.composite.risk import CAUSE_NAMES, CompositeRisk
from gridrel.studies.framework.indices import error_field, standard_field
from gridrel.studies.framework.result import Field, FollowUp, ResultTable, table
from gridrel.studies.framework.year_charts import percentile_table

Columns = Iterator[tuple[Field, Any]]


_MOST_UPGRADES = 25
_UPGRADES = {
    "branches": "Branch rating",
    "dc_links": "DC link capacity",
    "units": "Unit capacity",
    "buses": "Firm supply at bus",
}


def tables_of(found: CompositeRisk) -> tuple[ResultTable, ...]:
    """Every table that the run supports, other than empty ones."""
    system = found.system
    listed = [_buses(found), _areas(found), _causes(found), _contingencies(found), _upgrades(found)]
    if system.components.timed:
        listed.append(_severity(found))
    if not system.timeline.hourly.annualized or system.timeline.periods > 1:
        listed.append(_months(found))
    if system.weather.regions:
        listed.append(_weather(found))
    if system.ac is not None:
        listed.append(_voltages(found))
    if found.operation.output_mwh is not None:
        listed.append(_units(found, found.operation.output_mwh))
    if found.options.method == CHRONOLOGICAL:
        listed.append(percentile_table(found.simulated))
    return tuple(part for part in listed if len(part))


def _over(above: Any, below: Any) -> np.ndarray:
    """The ratio, blank where there is nothing to divide by."""
    return np.divide(
        above, below, out=np.full(np.shape(above), np.nan), where=np.asarray(below) > 0
    )


def _measured(
    found: CompositeRisk, field: Field, measure: int, places: slice, factor: float = 1.0
) -> Columns:
    yield field, factor * found.estimates.mean[measure, places]
    if found.sampled:
        yield error_field(field), factor * found.estimates.error[measure, places]


def _place_columns(found: CompositeRisk, places: slice) -> Columns:
    """The load-point indices of CIGRE 2.3.1.1."""
    mean, most = found.estimates.mean[:, places], found.estimates.tally["most"][:, places]
    yield from _measured(found, standard_field("eue"), ENERGY, places)
    yield from _measured(found, standard_field("lolh"), HOURS, places)
    if timed := found.system.components.timed:
        yield from _measured(found, standard_field("lolf"), FREQUENCY, places)
        yield standard_field("lold"), _over(mean[HOURS], mean[FREQUENCY])
    yield from _measured(found, standard_field("lolp"), HOURS, places, 1 / found.year_h)
    yield from _measured(found, standard_field("edns"), ENERGY, places, 1 / found.year_h)
    for (key, words), energy in zip(found.causes.items(), found.estimates.causes, strict=False):
        yield Field(f"eue_{key}", words, "MWh/yr"), energy[places]
    yield Field("max_load_curtailed", "Most load curtailed", "MW"), most[0]
    if timed:
        yield Field("max_energy_curtailed", "Most energy curtailed", "MWh"), most[1]
        yield Field("max_duration", "Longest curtailment", "h"), most[2]
        yield from _measured(found, Field("elc", "Load curtailed", "MW/yr"), LOAD, places)
        yield (
            Field("average_load_curtailed", "Load per curtailment", "MW"),
            _over(mean[LOAD], mean[FREQUENCY]),
        )
        yield (
            Field("average_energy_curtailed", "Energy per curtailment", "MWh"),
            _over(mean[ENERGY], mean[FREQUENCY]),
        )


def _buses(found: CompositeRisk) -> ResultTable:
    system, outcome = found.system, found.outcome
    places, timeline, own = system.places, system.timeline, system.places.of_buses
    peak_mw = timeline.loads.peak_mw[places.buses]
    eue = found.estimates.mean[ENERGY, own]
    columns = [
        (Field("bus", "Bus"), system.grid.buses.names[places.buses]),
        (Field("peak_mw", "Peak load", "MW"), peak_mw),
        *_place_columns(found, own),
        (Field("severity", "Severity", "min/yr"), _over(60 * eue, peak_mw)),
    ]
    if places.cost.any():
        columns.append((Field("risk_cost", "Risk cost", "$/yr"), eue * places.cost))
    if outcome.unexamined:
        for key, bound in (("lower", outcome.lower), ("upper", outcome.upper)):
            columns.append((Field(f"eue_{key}", f"EUE, {key} bound", "MWh/yr"), bound[ENERGY, own]))
    note = "How the loss is shared between buses depends on the shedding policy."
    if timeline.hourly.annualized:
        note += " Yearly figures are annualized."
    return table(
        "buses", "Load points", *columns, note=note, highlight="bus", highlight_in=("buses",)
    )


def _areas(found: CompositeRisk) -> ResultTable:
    places = found.system.places
    return table(
        "areas",
        "Areas",
        (Field("area", "Area"), places.areas),
        *_place_columns(found, places.of_areas),
    )


def _causes(found: CompositeRisk) -> ResultTable:
    own, mean = slice(CAUSES.start, CAUSES.start + len(found.causes)), found.estimates.mean
    return table(
        "causes",
        "Why load is lost",
        (Field("cause", "Cause"), list(found.causes.values())),
        *_measured(found, standard_field("eue"), ENERGY, own),
        (Field("share", "Share of EUE", "%"), _over(100 * mean[ENERGY, own], mean[ENERGY, SYSTEM])),
        *_measured(found, standard_field("lolh"), HOURS, own),
        note="An hour can have several causes, so hours do not add up.",
    )


def _contingencies(found: CompositeRisk) -> ResultTable:
    worst, timeline, options = found.contingencies, found.system.timeline, found.options
    names = [found.names_out(*pair) for pair in zip(worst.state, worst.level, strict=True)]
    hours = np.array([found.hour_at(level) for level in worst.level], int)
    causes = np.array(list(CAUSE_NAMES.values()))[worst.mw[:, CAUSES].argmax(axis=1)]
    columns: list[tuple[Field, Any]] = [(Field("out", "Out of service"), [out for out, _ in names])]
    from_row = {"out": "out", "load_mw": "load_mw"}
    if any(derated for _, derated in names):
        columns.append((Field("derated", "Derated to", "MW"), [derated for _, derated in names]))
        from_row["derated"] = "derated"
    columns += [
        (Field("curtailment_mw", "Curtailment", "MW"), worst.mw[:, SYSTEM]),
        (Field("cause", "Main cause"), causes),
        (Field("probability", "Probability"), worst.probability),
        (Field("risk_mw", "Risk", "MW"), worst.risk_mw),
    ]
    if found.system.components.timed:
        frequency = worst.probability * worst.ending_per_h * HOURS_PER_YEAR
        columns.append((Field("frequency", "Frequency", "1/yr"), frequency))
        columns.append(
            (
                Field("duration_h", "Mean duration", "h"),
                _over(np.ones(len(hours)), worst.ending_per_h),
            )
        )
    columns.append((Field("load_mw", "System load", "MW"), timeline.load_mw[hours]))
    if len(found.case["load"]):
        held = timeline.hourly.held
        columns.append(
            (Field("hour", "Hour"), 1 + (hours if held is None else 0 * hours + held[1]))
        )
        from_row["hour"] = "hour"
    fixed = {key: getattr(options, key) for key in ("ratings", "rating_factor", "shedding")}
    note = (
        "Risk is the probability that at least these elements, or units just like them, are out, "
        "times the curtailment that they add at that load. Rows overlap, so risks do not add up. "
        "Units on maintenance in that hour are listed too."
    )
    if options.flow != "dc" or found.system.stores is not None:
        note += " The what-if uses DC flow alone, and neither it nor this table counts storage."
    follow_up = FollowUp("Open as a what-if", "what-if", from_row, fixed)
    return table(
        "contingencies",
        "Worst contingencies",
        *columns,
        note=note,
        follow_up=follow_up,
        highlight="out",
    )


def _upgrades(found: CompositeRisk) -> ResultTable:
    grid, rows = found.system.grid, []
    elements = {
        "branches": grid.branches,
        "dc_links": grid.links,
        "units": grid.units,
        "buses": grid.buses,
    }
    for key, part in elements.items():
        gain, parts = found.gains[key], found.system.components
        kind = parts.twin[parts.unit_at] if key == "units" else np.arange(len(part))
        order = np.lexsort((part.name_rank, -gain.astype(np.float32)))
        best = order[np.sort(np.unique(kind[order], return_index=True)[1])][:_MOST_UPGRADES]
        rows += [
            (_UPGRADES[key], join_names(sorted(part.names[kind == kind[at]])), gain[at])
            for at in best
            if gain[at] > 0
        ]
    kinds, names, gains = zip(*rows, strict=True) if rows else ((), (), ())
    note = (
        "What the first MW would save; later MW save less. A unit keeps its outage "
        "rate, and like circuits in parallel must be uprated together."
    )
    if found.options.shedding in ("priority", "cost", "firm"):
        note += (
            " Energy is weighted by the shedding policy, with 1 for the load that is shed first."
        )
    return table(
        "upgrades",
        "What one more MW buys",
        (Field("kind", "Upgrade"), kinds),
        (Field("element", "Element"), names),
        (Field("eue_saved", "EUE saved", "MWh/yr per MW"), gains),
        note=note,
        highlight="element",
        highlight_in=("branches", "dc_links", "units", "buses"),
    )


def _severity(found: CompositeRisk) -> ResultTable:
    counts = found.estimates.tally["degrees"]
    frequency = counts / (counts.sum() or 1.0) * found.estimates.mean[FREQUENCY, SYSTEM]
    note = (
        "Each disturbance is followed from its first MW to its last."
        if found.options.method == CHRONOLOGICAL
        else "A disturbance is sized by the mean stay in its last state, which understates long "
        "ones. The chronological method follows whole disturbances."
    )
    return table(
        "severity",
        "Disturbances by severity",
        (Field("degree", "Degree"), range(len(DEGREE_NAMES))),
        (Field("meaning", "Meaning"), DEGREE_NAMES),
        (
            Field("system_minutes", "System-minutes"),
            ("below 1", "1 to 10", "10 to 100", "100 to 1000", "1000 or more"),
        ),
        (Field("frequency", "Frequency", "1/yr"), frequency),
        note=note,
    )


def _months(found: CompositeRisk) -> ResultTable:
    calendar = found.system.timeline.calendar
    months = np.unique(calendar.month)
    eue = np.bincount(calendar.month, found.estimates.hourly_mw)[months] / calendar.years
    return table(
        "months",
        "Unserved energy by month",
        (Field("month", "Month"), [MONTHS[month] for month in months]),
        (standard_field("eue"), eue),
        (Field("share", "Share of EUE", "%"), _over(100 * eue, eue.sum())),
    )


def _weather(found: CompositeRisk) -> ResultTable:
    timeline, total = found.system.timeline, found.estimates.mean[ENERGY, SYSTEM]
    time = np.average(
        found.system.weather.adverse_time(timeline.season), weights=np.diff(timeline.start)
    )
    adverse = min(found.estimates.adverse_mwh, total)
    return table(
        "weather",
        "Unserved energy by weather",
        (Field("weather", "Weather"), ("Normal", "Adverse")),
        (Field("time", "Share of time", "%"), (100 * (1 - time), 100 * time)),
        (standard_field("eue"), (total - adverse, adverse)),
        note="By the weather while load is lost, in any region. Outages often outlast their storm.",
    )


def _voltages(found: CompositeRisk) -> ResultTable:
    own = found.system.places.of_voltages
    columns = [*_measured(found, Field("probability", "Probability"), HOURS, own, 1 / found.year_h)]
    if found.system.components.timed:
        columns += _measured(found, Field("frequency", "Violations", "1/yr"), FREQUENCY, own)
    shown = np.flatnonzero(found.estimates.mean[HOURS, own])
    return table(
        "voltage_violations",
        "Voltage violations",
        (Field("bus", "Bus"), found.system.grid.buses.names[shown]),
        *((field, values[shown]) for field, values in columns),
        note="Before load is shed. A state with no AC solution counts at its weakest bus.",
        highlight="bus",
        highlight_in=("buses",),
    )


def _units(found: CompositeRisk, output_mwh: np.ndarray) -> ResultTable:
    units = found.system.grid.units
    hours = _over(output_mwh, units.capacity_mw)
    return table(
        "units",
        "Unit utilisation",
        (Field("unit", "Unit"), units.names),
        (Field("capacity_mw", "Capacity", "MW"), units.capacity_mw),
        (Field("energy_gwh", "Energy", "GWh/yr"), np.round(output_mwh / 1000, 1)),
        (Field("utilisation_h", "Utilisation", "h/yr"), np.round(hours)),
        (Field("capacity_factor", "Capacity factor", "%"), np.round(100 * hours / found.year_h, 1)),
        (
            Field("running_cost", "Running cost", "$/yr"),
            np.round(output_mwh * units.running_cost, -2),
        ),
        note="From a sample of states, in merit order within the ratings. Peaking units are rough.",
        highlight="unit",
        highlight_in=("units",),
    )
