"""The tables of the outage statistics study."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from gridrel.adequacy.severity import DEGREE_NAMES
from gridrel.model.cells import join_names
from gridrel.studies.framework.result import Field, ResultTable, table
from gridrel.studies.outage_statistics.disturbances import DEGREE_RANGES
from gridrel.studies.outage_statistics.indices import PER_LENGTH
from gridrel.studies.outage_statistics.intervals import Estimate, poisson_rate
from gridrel.studies.outage_statistics.period import dates
from gridrel.studies.outage_statistics.statistics import OutageStatistics

Columns = list[tuple[Field, Any]]

#: A column: its key, label, unit, and the attribute that it shows if that is not its key.
Spec = tuple[str, ...]

_GROUP = Field("group", "Group")
_REGION = Field("region", "Region")

_UNIT_COLUMNS: tuple[Spec, ...] = (
    ("outages", "Forced outages", ""),
    ("eford", "EFORd", "%"),
    ("forced_outage_rate", "FOR", "%"),
    ("efor", "EFOR", "%"),
    ("ford", "FORd", "%", "demand_rate"),
    ("mttf_h", "MTTF", "h"),
    ("mttr_h", "MTTR", "h"),
    ("start_failure", "Start failure", "%"),
    ("availability", "Availability", "%"),
    ("equivalent_availability", "Equivalent availability", "%"),
    ("service_factor", "Service factor", "%"),
    ("forced_factor", "Forced outage factor", "%"),
    ("planned_factor", "Planned outage factor", "%"),
    ("maintenance_factor", "Maintenance outage factor", "%"),
    ("capacity_factor", "Capacity factor", "%"),
    ("period_h", "Period", "h"),
    ("service_h", "In service", "h"),
    ("reserve_h", "Reserve shutdown", "h"),
    ("forced_h", "Forced out", "h"),
    ("attempts", "Attempted starts", ""),
)
_POOL_COLUMNS: tuple[Spec, ...] = (
    ("years", "Observed", "yr"),
    ("outages", "Sustained outages", "", "sustained.item.events"),
    ("outage_rate", "Outage rate", "1/yr", "sustained.item.rate"),
    ("frequency", "Frequency", "1/yr"),
    ("repair_h", "Repair time", "h", "sustained.item.duration_h"),
    ("forced_h", "Forced out", "h/yr", "forced_h_per_year"),
    ("transients", "Transient outages", "", "transient.item.events"),
    ("transient_rate", "Transient rate", "1/yr", "transient.item.rate"),
    ("maintenance_rate", "Planned outages", "1/yr", "planned.rate.value"),
    ("maintenance_h", "Planned duration", "h", "planned.duration_h.value"),
)
_SEASON_COLUMNS: tuple[Spec, ...] = (
    ("season", "Season", "", "name"),
    ("storms", "Storms", ""),
    ("normal_h", "Normal weather", "h"),
    ("adverse_h", "Adverse weather", "h"),
    ("adverse_share", "Adverse share", "%"),
    ("rate_factor", "Seasonal factor", ""),
)
_BY_WEATHER = (
    ("sustained_rate", "Sustained", PER_LENGTH),
    ("transient_rate", "Transient", PER_LENGTH),
    ("repair_h", "Repair time", "h"),
)


def tables_of(found: OutageStatistics) -> tuple[ResultTable, ...]:
    """Those that have rows."""
    every = (
        *_groups_and_items(found),
        _line_rates(found),
        *_weather(found),
        _fits(found),
        _causes(found),
        *_disturbances(found),
    )
    return tuple(each for each in every if len(each))


def _columns(rows: Sequence[Any], specs: Sequence[Spec]) -> Columns:
    """The values, and after them all the ends of their intervals."""
    columns: Columns = []
    ends: Columns = []
    for key, label, unit, *path in specs:
        values = list(map(attrgetter(*path or [key]), rows))
        scale = 100 if unit == "%" else 1
        if values and isinstance(values[0], Estimate):
            values, low, high = (scale * np.array(values)).T.tolist()
            ends += [(Field(f"{key}_low", f"{label}, low", unit), low)]
            ends += [(Field(f"{key}_high", f"{label}, high", unit), high)]
        elif scale != 1:
            values = [scale * value for value in values]
        columns.append((Field(key, label, unit), values))
    return columns + ends


def _confidence(found: OutageStatistics) -> str:
    return (
        f"Low and high are the ends of {100 * found.options.confidence:g} % confidence intervals."
    )


def _groups_and_items(found: OutageStatistics) -> Iterator[ResultTable]:
    inventory, note = found.inventory, _confidence(found)
    parts: tuple[tuple[str, str, str, Any, Any, Any], ...] = (
        ("unit", "units", "units", found.unit_groups, found.units, _UNIT_COLUMNS),
        (
            "equipment",
            "equipment",
            "branches",
            found.equipment_groups,
            found.equipment,
            _POOL_COLUMNS,
        ),
    )
    for noun, key, home, groups, items, specs in parts:
        pooled = _columns(list(groups.values()), (("count", "Number", ""), *specs))
        title = f"{noun.capitalize()} groups"
        yield table(f"{noun}_groups", title, (_GROUP, list(groups)), *pooled, note=note)
        names = inventory.name[list(items)]
        drawn = any(name in found.case[home].row_of for name in names)
        yield table(
            key,
            key.capitalize(),
            (Field("name", "Name"), names),
            (_GROUP, inventory.group[list(items)]),
            *_columns(list(items.values()), specs),
            note=note,
            highlight="name" if drawn else "",
            highlight_in=(home,),
        )


def _line_rates(found: OutageStatistics) -> ResultTable:
    rows = [
        (name, sort, origin, per, rate)
        for name, pool in found.equipment_groups.items()
        for sort, rates in (("Sustained", pool.sustained), ("Transient", pool.transient))
        for origin, per, rate in (
            ("Line", "100 km·yr", rates.line),
            ("Terminal", "terminal·yr", rates.terminal),
        )
        if rate.exposure > 0 and (origin == "Line" or found.case["outage_log"].has("origin"))
    ]
    labels = (_GROUP, Field("outage", "Outage"), Field("origin", "Origin"), Field("per", "Per"))
    specs = (
        ("rate", "Rate", ""),
        ("outages", "Outages", "", "events"),
        ("exposure", "Exposure", ""),
        ("duration_h", "Mean duration", "h"),
    )
    return table(
        "line_rates",
        "Line and terminal rates",
        *((field, [row[at] for row in rows]) for at, field in enumerate(labels)),
        *_columns([row[-1] for row in rows], specs),
        note=f"Rate and exposure are in the unit under Per. {_confidence(found)}",
    )


def _times(times_s: Any) -> list[str]:
    return [str(time).replace("T", " ") for time in dates(np.array(times_s, float), "m")]


def _weather(found: OutageStatistics) -> Iterator[ResultTable]:
    seasons, storms = found.bunching.seasons, found.bunching.storms
    columns = _columns(seasons, _SEASON_COLUMNS)
    columns[len(_SEASON_COLUMNS) : len(_SEASON_COLUMNS)] = [
        (
            Field(f"{weather}_{key}", f"{label}, {weather}", unit),
            [getattr(season, key)[at] for season in seasons],
        )
        for key, label, unit in _BY_WEATHER
        for at, weather in enumerate(("normal", "adverse"))
    ]
    note = f"Rates are per year of that weather. {_confidence(found)}"
    yield table("weather", "Weather", (_REGION, [s.region for s in seasons]), *columns, note=note)
    names = found.inventory.name
    yield table(
        "storms",
        "Storms",
        (_REGION, [storm.region for storm in storms]),
        (Field("start", "First fault"), _times([storm.start_s for storm in storms])),
        (Field("duration_h", "Duration", "h"), [storm.duration_h for storm in storms]),
        (Field("faults", "Faults"), [len(storm.faults) for storm in storms]),
        (
            Field("lines", "Lines"),
            [join_names(sorted({names[item] for item, _ in storm.faults})) for storm in storms],
        ),
        highlight="lines" if len(found.case["branches"]) else "",
        highlight_in=("branches",),
    )


def _fits(found: OutageStatistics) -> ResultTable:
    rows = [
        (name, times, fit, fit is fits[0]) for name, times, fits in found.repairs for fit in fits
    ]
    specs = (
        ("mean_h", "Mean", "h"),
        ("scale_h", "Scale", "h"),
        ("shape", "Shape", ""),
        ("aic", "Akaike criterion", ""),
    )
    return table(
        "repair_fits",
        "Repair time fits",
        (_GROUP, [row[0] for row in rows]),
        (Field("distribution", "Distribution"), [row[2].name for row in rows]),
        (Field("best", "Best"), [row[3] for row in rows]),
        (Field("repairs", "Repairs"), [int(row[1].ended.sum()) for row in rows]),
        *_columns([row[2] for row in rows], specs),
        (Field("distance", "Kolmogorov-Smirnov distance"), [r[1].distance(r[2]) for r in rows]),
        (Field("p_value", "Chi-square p-value"), [r[1].p_value(r[2]) for r in rows]),
        note="The lowest Akaike criterion fits best; a p-value under 0.05 rejects a fit. A "
        "lognormal's scale is its median, and its shape the standard deviation of the logarithm.",
    )


def _causes(found: OutageStatistics) -> ResultTable:
    sums: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(4))
    for item in range(len(found.inventory)) if found.case["outage_log"].has("cause") else ():
        for spell in found.forced(np.array([item])):
            key = found.inventory.kind[item].capitalize(), spell.first.cause or "Not given"
            counts = spell.begins * np.array([not spell.transient, spell.transient])
            sums[key] += (*counts, spell.begins and spell.first.weather, spell.hours)
    keys = sorted(sums, key=lambda key: (key[0], -sums[key][-1], key[1]))
    sustained, transient, weather, hours = np.reshape([sums[key] for key in keys], (-1, 4)).T
    return table(
        "causes",
        "Causes of forced outages",
        (Field("kind", "Kind"), [key[0] for key in keys]),
        (Field("cause", "Cause"), [key[1] for key in keys]),
        (Field("outages", "Sustained outages"), sustained.astype(int)),
        (Field("transients", "Transient outages"), transient.astype(int)),
        (Field("weather", "Counted as weather"), weather.astype(int)),
        (Field("forced_h", "Time out", "h"), hours),
    )


def _disturbances(found: OutageStatistics) -> Iterator[ResultTable]:
    if not len(found.case["disturbances"]):
        return
    own, degree = found.disturbances, Field("degree", "Degree")
    count = len(own.counts)
    rates = [poisson_rate(n, found.period.years, found.options.confidence) for n in own.counts]
    value, low, high = np.transpose(rates)
    yield table(
        "severity",
        "Disturbances by severity",
        (degree, range(count)),
        (Field("meaning", "Meaning"), DEGREE_NAMES[:count]),
        (Field("range", "System-minutes"), DEGREE_RANGES[:count]),
        (Field("disturbances", "Disturbances"), own.counts),
        (Field("frequency", "Frequency", "1/yr"), value),
        (Field("frequency_low", "Frequency, low", "1/yr"), low),
        (Field("frequency_high", "Frequency, high", "1/yr"), high),
        note=_confidence(found),
    )
    yield table(
        "disturbances",
        "Disturbances",
        (Field("event", "Event"), own.event),
        (Field("start", "Start"), _times(own.start_s)),
        (Field("energy_mwh", "Energy not supplied", "MWh"), own.energy_mwh),
        (Field("system_minutes", "Severity", "system-min"), own.system_minutes),
        (degree, own.degree),
    )
