"""The findings of any method as indices, tables, overlays and words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.adequacy.area_indices import (
    DAYS,
    DURATION,
    ENERGY,
    EVENTS,
    FIRST_AREA,
    HOURS,
    JOINT,
    SYSTEM,
    AreaIndices,
    AreaRisk,
    Duty,
)
from gridrel.adequacy.areas import AreaSystem
from gridrel.adequacy.sequential.recorder import MEASURES
from gridrel.model.case import Case
from gridrel.model.schema import AREAS
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.indices import error_field, standard, standard_field
from gridrel.studies.framework.result import (
    Field,
    FollowUp,
    Index,
    Overlay,
    Proposal,
    Result,
    ResultTable,
    layer,
    table,
)
from gridrel.studies.framework.year_charts import (
    convergence_chart,
    event_charts,
    percentile_table,
    yearly_chart,
)
from gridrel.studies.multi_area.method_tables import sets_table, state_tables
from gridrel.studies.multi_area.plots import plots
from gridrel.studies.multi_area.wording import assumptions_of, warnings_of
from gridrel.system.ties import UNLIMITED_MW, derived_ties

_KEYS = {"lolh": HOURS, "eue": ENERGY, "lolf": EVENTS, "lold": DURATION}
_EACH_AREA = slice(FIRST_AREA, None)

#: A tie hardly limits help if it does so for less than this share of LOLH.
_SLIGHT = 0.01

_Column = tuple[Field, Any]


def result_of(case: Case, system: AreaSystem, found: AreaRisk, limit: float | None) -> Result:
    """The study's result, with a criterion for LOLH."""
    tables, charts = [_area_table(system, found, limit)], list(plots(system, found, limit))
    tables += [_tie_table(system, found.joined)] if len(system.ties) else []
    tables += [_curve_table(system, found)] if found.curve else []
    tables += [_duty_table(system, found.duty)] if found.duty else []
    if found.sets is not None:
        tables.append(sets_table(found.sets, system.points.hours.sum(), found.starting is not None))
    tables += state_tables(system.areas, found.states) if found.states is not None else ()
    if (years := found.years) is not None:
        tables.append(percentile_table(years))
        charts += [
            yearly_chart(years),
            *event_charts(years.sums["sizes"], years.count),
            convergence_chart(years),
        ]
    return Result(
        indices=tuple(i for i in _indices(system, found, limit) if not np.isnan(i.value)),
        tables=tuple(tables),
        charts=tuple(charts),
        assumptions=tuple(assumptions_of(system, found, len(case["load_states"]) > 0)),
        warnings=tuple(warnings_of(system, found)),
        summary=_summary(system, found),
        overlays=tuple(_overlays(system, found)),
        proposals=tuple(_proposals(case)) if system.base.network_ties else (),
        samples=_samples(system, found),
    )


def _samples(system: AreaSystem, found: AreaRisk) -> dict[str, tuple[float, ...]]:
    if found.years is not None:
        area = system.settings.yearly_area
        own = found.years.samples(*MEASURES, column=1, suffix=f":{area}") if area else {}
        return found.years.samples(*MEASURES) | own
    if found.sets is None or found.starting is not None or not len(found.sets.estimates):
        return {}
    estimates = {key: found.sets.estimates[:, _KEYS[key]] for key in ("lolh", "eue", "lolf")}
    return {key: tuple(own.tolist()) for key, own in estimates.items() if not np.isnan(own).any()}


def _keys(system: AreaSystem) -> dict[str, int]:
    simulated = system.settings.method == "chronological"
    return _KEYS | {"lole_event_days" if simulated else "lole_daily_peak": DAYS}


def _index(key: str, outcome: AreaIndices, measure: int, place: int, **details: Any) -> Index:
    error = outcome.error[measure, place]
    value = outcome.value[measure, place]
    return standard(key, value, std_error=None if np.isnan(error) else error, **details)


def _indices(system: AreaSystem, found: AreaRisk, limit: float | None) -> Iterator[Index]:
    joined, year_h = found.joined, system.points.hours.sum()
    lolh = _index("lolh", joined, HOURS, SYSTEM, headline=True, limit=limit)
    yield replace(lolh, definition=f"{lolh.definition} An hour counts if any area is short.")
    for key, measure in list(_keys(system).items())[1:]:
        yield _index(key, joined, measure, SYSTEM, headline=measure != DAYS)
    yield standard(
        "lolp", lolh.value / year_h, std_error=lolh.std_error and lolh.std_error / year_h
    )
    for key, measure in _keys(system).items():
        index = _index(key, found.alone, measure, SYSTEM, headline=key == "eue")
        text = f"{index.definition} With no ties and no contracts."
        yield replace(
            index, key=f"{key}_isolated", label=f"{index.label}, isolated", definition=text
        )
    names = listed(np.array(system.areas)[system.joint])
    for key in ("lolh", "lolf"):
        index = _index(key, joined, _KEYS[key], JOINT)
        text = f"{index.definition} Only while all of these are short at once: {names}."
        yield replace(index, key=f"{key}_joint", label=f"{index.label}, joint", definition=text)
    if found.starting is None:
        return
    for key in ("lolh", "eue", "lolf"):
        index = _index(key, found.starting, _KEYS[key], SYSTEM)
        text = f"The part of {index.label} that would go if units started at once."
        label = f"{index.label}, start delays"
        yield replace(index, key=f"{key}_starting", label=label, definition=text)


def _estimated(field: Field, values: Any, errors: Any) -> list[_Column]:
    """A column, with its standard errors if it was sampled."""
    if np.isnan(errors).all():
        return [(field, values)]
    return [(field, values), (error_field(field), errors)]


def _area_table(system: AreaSystem, found: AreaRisk, limit: float | None) -> ResultTable:
    joined, alone = found.joined, found.alone
    columns: list[_Column] = [(Field("area", "Area"), system.areas)]
    if limit is not None:
        places = range(FIRST_AREA, joined.value.shape[1])
        verdicts = [_index("lolh", joined, HOURS, place, limit=limit).verdict for place in places]
        columns.append((Field("criterion", "Criterion"), verdicts))
    for key, measure in _keys(system).items():
        if measure != DAYS or not np.isnan(joined.value[DAYS]).all():
            field, at = standard_field(key), (measure, _EACH_AREA)
            columns += _estimated(field, joined.value[at], joined.error[at])
            field = Field(f"{key}_isolated", f"{field.label}, isolated", field.unit)
            columns += _estimated(field, alone.value[at], alone.error[at])
    points, count = system.points, len(system.areas)
    return table(
        "areas",
        "Areas",
        *columns,
        (standard_field("lolp"), joined.value[HOURS, _EACH_AREA] / points.hours.sum()),
        (Field("peak_mw", "Peak load", "MW"), points.gross_mw.max(axis=0)),
        (
            Field("capacity_mw", "Installed", "MW"),
            np.bincount(system.unit_area, system.fleet.capacity_mw, count),
        ),
        note="Isolated is the area with no ties and no contracts."
        + (
            " LOLE is at the system's daily peaks."
            if "lole_daily_peak" in {f.key for f, _ in columns}
            else ""
        ),
    )


def _tie_table(system: AreaSystem, joined: AreaIndices) -> ResultTable:
    ties, areas = system.ties, np.array(system.areas, object)
    arcs = np.column_stack([ties.arc, ties.arc ^ 1]).ravel()
    order = np.argsort(-joined.limited_h[arcs], kind="stable")
    arcs, tails, capacity_mw = arcs[order], ties.ends.ravel(), ties.top_mw.ravel()[order]
    limited = Field("limiting_h", "Time limiting help", "h/yr")
    return table(
        "ties",
        "Inadequate transfer capability",
        (Field("tie", "Tie"), np.repeat(np.array(ties.names, object), 2)[order]),
        (Field("from_area", "From"), areas[tails[arcs]]),
        (Field("to_area", "To"), areas[tails[arcs ^ 1]]),
        (
            Field("capacity_mw", "Capacity", "MW"),
            np.where(capacity_mw < UNLIMITED_MW, capacity_mw, np.nan),
        ),
        *_estimated(limited, joined.limited_h[arcs], joined.limited_error[arcs]),
        (Field("probability", "Probability"), joined.limited_h[arcs] / system.points.hours.sum()),
        note="The time in which more capacity this way would have served more load. It is also "
        "the MWh a year that one more MW would save"
        + (", with the same units committed" if system.settings.commitment == "pool" else "")
        + ". Parallel ties have the same figure.",
        follow_up=FollowUp(
            "Plot risk against this tie",
            "multi-area",
            {"curve_ties": "tie"},
            {"tie_curve": True, "curve_mw": []},
        ),
        highlight="tie",
        highlight_in=("ties", "branches", "dc_links"),
    )


def _curve_table(system: AreaSystem, found: AreaRisk) -> ResultTable:
    values = np.array([outcome.value[:, SYSTEM] for outcome in found.curve])
    errors = np.array([outcome.error[:, SYSTEM] for outcome in found.curve])
    columns = (_estimated(standard_field(k), values[:, m], errors[:, m]) for k, m in _KEYS.items())
    return table(
        "tie_capacity",
        "System risk by tie capacity",
        (
            Field("capacity_mw", "Tie capacity", "MW"),
            np.array(system.tie_scales) * system.varied_mw,
        ),
        *(column for pair in columns for column in pair),
        note=f"The total capacity of {listed(np.array(system.ties.names)[system.varied])}.",
    )


def _duty_table(system: AreaSystem, duty: Duty) -> ResultTable:
    fleet, year_h = system.fleet.take(duty.units), system.points.hours.sum()
    calls = duty.load_calls + duty.outage_calls
    cycling = np.where((calls > 0) & (duty.need > 0) & (duty.need < 1), calls, np.nan)
    errors = np.full((2, len(calls)), np.nan) if duty.errors is None else duty.errors
    given_need = Field("unavailability_given_need", "Unavailable when needed")
    note = "In the order of commitment. Unavailability is the mean share of capacity missing"
    if (system.schedule.scale != 1).any():
        note += " through forced outages and starts"
        if system.settings.method != "chronological":
            note += ". Hours and calls leave out maintenance and seasons, which the indices include"
    return table(
        "duty_cycles",
        "Duty cycles",
        (Field("unit", "Unit"), fleet.names),
        (Field("area", "Area"), np.array(system.areas, object)[system.unit_area[duty.units]]),
        (Field("capacity_mw", "Capacity", "MW"), fleet.capacity_mw),
        *_estimated(Field("needed_h", "Needed", "h/yr"), duty.need * year_h, errors[0] * year_h),
        (Field("calls", "Calls", "1/yr"), calls * year_h),
        (Field("outage_calls", "Calls after an outage", "1/yr"), duty.outage_calls * year_h),
        (Field("need_duration_h", "Mean need", "h"), duty.need / cycling),
        (Field("need_rate", "Need rate", "1/h"), cycling / np.maximum(1 - duty.need, 1e-300)),
        (Field("shutdown_rate", "Shutdown rate", "1/h"), cycling / np.maximum(duty.need, 1e-300)),
        *_estimated(given_need, duty.unavailability, errors[1]),
        (
            Field("unavailability", "Unavailable if always run"),
            1 - fleet.mean_mw / fleet.state_mw[:, 0],
        ),
        note=f"{note}.",
        highlight="unit",
        highlight_in=("units",),
    )


def _overlays(system: AreaSystem, found: AreaRisk) -> Iterator[Overlay]:
    ties, limited_h = system.ties, found.joined.limited_h
    along_h, against_h = limited_h[ties.arc], limited_h[ties.arc ^ 1]
    worse_h = np.maximum(along_h, against_h)
    full_mw = np.where(along_h >= against_h, ties.top_mw[:, 0], -ties.top_mw[:, 1])
    one_way = ~_alike(found.joined, ties.arc, ties.arc ^ 1)
    flows = np.where(one_way, full_mw, np.nan)
    tie_layers = [
        layer(key, "Tie limits help", "h/yr", "risk", ties.names, worse_h, flows)
        for key in (("ties", "branches") if system.base.network_ties else ("ties",))
    ]
    for outcome, suffix in ((found.joined, ""), (found.alone, ", isolated")):
        for key, measure in _keys(system).items():
            field, values = standard_field(key), outcome.value[measure, _EACH_AREA]
            if not np.isnan(values).all():
                areas = layer(AREAS, field.label + suffix, field.unit, "risk", system.areas, values)
                shown = tie_layers if len(ties) and not suffix else []
                yield Overlay(f"{field.label} by area{suffix}", (areas, *shown))
    joint = np.array(system.areas)[system.joint]
    hours = np.full(len(joint), found.joined.value[HOURS, JOINT])
    yield Overlay("Joint loss", (layer(AREAS, "All short at once", "h/yr", "risk", joint, hours),))
    if found.duty is not None:
        yield _duty_overlay(system, found.duty)


def _alike(outcome: AreaIndices, arcs: np.ndarray, others: np.ndarray | int) -> np.ndarray:
    """Whether arcs limit help for as long as others do, as far as rounding and sampling tell."""
    hours, error = outcome.limited_h, np.nan_to_num(outcome.limited_error)
    allowed = 2 * np.hypot(error[arcs], error[others]) + 1e-6 * hours[others]
    return np.abs(hours[arcs] - hours[others]) <= allowed


def _duty_overlay(system: AreaSystem, duty: Duty) -> Overlay:
    """Each unit's hours of need, and their mean over an area's capacity."""
    fleet, area = system.fleet.take(duty.units), system.unit_area[duty.units]
    needed_h = duty.need * system.points.hours.sum()
    total_mw = np.bincount(area, fleet.capacity_mw, len(system.areas))
    total_mwh = np.bincount(area, fleet.capacity_mw * needed_h, len(total_mw))
    mean_h = total_mwh / np.where(total_mw > 0, total_mw, np.nan)
    return Overlay(
        "Duty cycles",
        (
            layer(AREAS, "Capacity needed on average", "h/yr", "risk", system.areas, mean_h),
            layer("units", "Unit needed", "h/yr", "risk", fleet.names, needed_h),
        ),
    )


def _proposals(case: Case) -> Iterator[Proposal]:
    if len(ties := derived_ties(case)):
        rows = tuple(ties.record(row) for row in range(len(ties)))
        yield Proposal("Write the derived ties to the Ties table", "ties", "replace", rows)


def _summary(system: AreaSystem, found: AreaRisk) -> str:
    joined, alone = found.joined, found.alone

    def shown(outcome: AreaIndices, measure: int) -> str:
        error = outcome.error[measure, SYSTEM]
        return number(outcome.value[measure, SYSTEM], None if np.isnan(error) else error)

    text = (
        f"With the ties, some area is short for {shown(joined, HOURS)} h/yr and "
        f"{shown(joined, ENERGY)} MWh/yr go unserved, against {shown(alone, HOURS)} h/yr and "
        f"{shown(alone, ENERGY)} MWh/yr without them."
    )
    if joined.limited_h.any():
        text += f" {_limiting(system, joined)}"
    elif len(system.ties) and joined.value[HOURS, SYSTEM] > 0:
        text += " No tie was found to limit help."
    return text


def _limiting(system: AreaSystem, joined: AreaIndices) -> str:
    """Which transfers limit help most."""
    top, tails = int(joined.limited_h.argmax()), np.array(system.areas)[system.ties.ends.ravel()]
    hours = f"{number(joined.limited_h[top], digits=3)} h/yr"
    if joined.limited_h[top] < _SLIGHT * joined.value[HOURS, SYSTEM]:
        return f"The ties hardly limit help: none does for more than {hours}."
    arcs = np.flatnonzero(joined.limited_h)
    ways = [f"{tails[arc]} to {tails[arc ^ 1]}" for arc in arcs[_alike(joined, arcs, top)]]
    if len(ways) == 1:
        return f"The transfer from {ways[0]} limits help most, for {hours}."
    return f"These transfers limit help most, about equally and for up to {hours}: {listed(ways)}."
