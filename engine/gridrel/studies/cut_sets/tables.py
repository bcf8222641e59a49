"""The tables of the cut set study."""

from typing import Any

import numpy as np

from gridrel.model.cells import join_names
from gridrel.network.outage_names import PREFIXES, meanings
from gridrel.probability.overlap import Overlap
from gridrel.studies.cut_sets.events import DURATION_CLASSES
from gridrel.studies.cut_sets.options import TYPED
from gridrel.studies.cut_sets.ranking import DRAWN, Ranking
from gridrel.studies.cut_sets.risk import SupplyRisk
from gridrel.studies.cut_sets.union import LOWER, UPPER, VALUE
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.indices import standard_field
from gridrel.studies.framework.result import Field, FollowUp, ResultTable, table

_MOST_ROWS, _MOST_POINTS = 5000, 100

_PROBABILITY = Field("probability", "Probability")
_FREQUENCY = Field("frequency", "Frequency", "1/yr")
_DURATION = Field("duration_h", "Mean duration", "h")
_POINT = Field("load_point", "Load point")
_ELEMENTS = Field("elements", "Elements out")

_KINDS = {
    "branches": "Branch",
    "supply_components": "Component",
    "dc_links": "DC link",
    "units": "Unit",
    "common_mode": "Common-mode outage",
    "station_outages": "Station outage",
}

Columns = list[tuple[Field, Any]]


def tables_of(found: SupplyRisk, ranking: Ranking) -> tuple[ResultTable, ...]:
    """Those that have something to show; the cut sets and load points always."""
    optional = (_members(found, ranking), _temporary(found), _methods(found), _course(found))
    return (_cut_sets(found, ranking), _load_points(found), *filter(None, optional))


def _figures(own: Overlap, rows: Any = slice(None)) -> Columns:
    return [
        (_FREQUENCY, own.frequency[rows]),
        (_DURATION, own.duration_h[rows]),
        (_PROBABILITY, own.probability[rows]),
    ]


def _cut_sets(found: SupplyRisk, ranking: Ranking) -> ResultTable:
    shown, follow_up = slice(_MOST_ROWS), _what_if(found)
    members, names = ranking.members[shown], _names(found, for_what_if=follow_up is not None)
    texts = [join_names(sorted(names[event] for event in own)) for own in members]
    columns: Columns = [
        (Field("rank", "Rank"), range(1, len(members) + 1)),
        (Field("members", "Cut set"), texts),
        (Field("order", "Order"), [len(own) for own in members]),
        (Field("load_points", "Load points"), map(_points, ranking.points[shown])),
    ]
    if ranking.above.any():
        columns.append((Field("above_load", "Above load", "%"), 100 * ranking.above[shown]))
    columns += _figures(ranking.total, shown)
    columns.append((Field("share", "Share of frequency", "%"), 100 * ranking.share[shown]))
    if ranking.maintenance_frequency.any():
        during = Field("maintenance_frequency", "During maintenance", "1/yr")
        columns.append((during, ranking.maintenance_frequency[shown]))
    drawn = list(map(ranking.drawn, members))
    highlight = "" if not any(drawn) else "members" if drawn == texts else _ELEMENTS.key
    if highlight == _ELEMENTS.key:
        columns.append((_ELEMENTS, drawn))
    note = "Each cut set on its own, the most frequent first."
    if len(ranking) > _MOST_ROWS:
        note += (
            f" These are the first {_MOST_ROWS:,} of {len(ranking):,}; all count in the indices."
        )
    details = {"follow_up": follow_up, "highlight": highlight, "highlight_in": DRAWN}
    return table("cut_sets", "Cut sets", *columns, note=note, **details)


def _points(names: list[str]) -> str:
    return join_names(names) if len(names) <= _MOST_POINTS else listed(names)


def _what_if(found: SupplyRisk) -> FollowUp | None:
    """Offered for cut sets from flow, which a what-if can solve."""
    if not found.options.by_flow:
        return None
    fixed = {"ratings": found.options.ratings, "load_mw": float(found.load.peak_mw.sum())}
    return FollowUp("What-if at the peak", "what-if", {"out": "members"}, fixed)


def _names(found: SupplyRisk, *, for_what_if: bool) -> list[str]:
    """Each event's name, with its kind in front where it could be mistaken."""
    events = found.search.events
    names, counts = np.unique(events.names.astype(str), return_counts=True)
    shared = set(names[counts > 1])
    if for_what_if:
        shared |= {name for name in events.names if len(meanings(found.case, name)) > 1}
    pairs = zip(events.tables, events.names, strict=True)
    return [f"{PREFIXES[key]}:{name}" if name in shared else name for key, name in pairs]


def _load_points(found: SupplyRisk) -> ResultTable:
    own, totals = found.by_point, [risk.total for risk in found.risks]
    families = found.search.points.values()
    columns: Columns = [
        (_POINT, found.point_names),
        (Field("cut_sets", "Cut sets"), [len(cuts) for cuts in families]),
        (Field("order", "Lowest order"), [min(map(len, cuts), default=None) for cuts in families]),
        *_figures(own),
        (Field("unavailability", "Time without supply", "h/yr"), own.hours_per_year),
    ]
    if found.loses_all:
        columns.append((standard_field("eue"), found.energy_mwh))
    if found.customers.any():
        columns.append((Field("customers", "Customers"), found.customers))
    if found.stormy:
        columns.append((Field("error_factor", "Weather error factor"), found.error_factors()))
    if any(planned := [risk.planned_h for risk in found.risks]):
        columns.append((Field("planned_h", "Planned interruptions", "h/yr"), planned))
    for field in (_FREQUENCY, _PROBABILITY):
        for side, at in (("lower", LOWER), ("upper", UPPER)):
            bound = Field(f"{field.key}_{side}", f"{field.label}, {side} bound", field.unit)
            columns.append((bound, [getattr(total, field.key)[at] for total in totals]))
    order = sorted(range(len(totals)), key=lambda at: (-own.frequency[at], columns[0][1][at]))
    ranked = [(field, [values[at] for at in order]) for field, values in columns]
    on_diagram = found.options.method != TYPED or len(found.grid.buses) > 0
    details = {"highlight": _POINT.key * on_diagram, "highlight_in": ("buses",)}
    return table("load_points", "Load points", *ranked, **details)


def _members(found: SupplyRisk, ranking: Ranking) -> ResultTable | None:
    events, total = found.search.events, ranking.total
    count, share = ranking.by_event(np.ones(len(ranking))), ranking.by_event(ranking.share)
    chance = ranking.by_event(total.probability / (total.probability.sum() or 1.0))
    rows = np.argsort(-share, kind="stable")
    rows = rows[count[rows] > 0]
    if not len(rows):
        return None
    drawn = [ranking.drawn((event,)) for event in rows.tolist()]
    return table(
        "members",
        "Members",
        (Field("member", "Member"), events.names[rows]),
        (Field("kind", "Kind"), [_KINDS[key] for key in events.tables[rows]]),
        (Field("cut_sets", "Cut sets"), count[rows].astype(int)),
        (Field("frequency_share", "Share of frequency", "%"), 100 * share[rows]),
        (Field("probability_share", "Share of probability", "%"), 100 * chance[rows]),
        (Field("outage_rate", "Outage rate", "1/yr"), events.rate[rows]),
        (Field("repair_h", "Repair time", "h"), events.repair_h[rows]),
        *([(_ELEMENTS, drawn)] if any(drawn) else []),
        note="The share held by the cut sets with this member: what would go if it never failed.",
        highlight=_ELEMENTS.key if any(drawn) else "",
        highlight_in=DRAWN,
    )


def _temporary(found: SupplyRisk) -> ResultTable | None:
    """The indices of CIGRE 2.5 by load point and duration class."""
    rate = np.array([risk.short_rate for risk in found.risks])
    hours = np.array([risk.short_h for risk in found.risks])
    point, kind = np.nonzero(rate)
    if not len(point):
        return None
    load_mw = found.mean_mw[point] if found.mean_mw.any() else np.nan
    rate, hours = rate[point, kind], hours[point, kind]
    return table(
        "temporary",
        "Temporary interruptions",
        (_POINT, [found.point_names[at] for at in point]),
        (Field("duration_class", "Duration"), [DURATION_CLASSES[at] for at in kind]),
        (_FREQUENCY, rate),
        (Field("interrupted_mw", "Power interrupted", "MW/yr"), rate * load_mw),
        (Field("interrupted_mwh", "Energy interrupted", "MWh/yr"), hours * load_mw),
        note="A transient or temporary outage while the rest of a cut set is out, at mean load.",
    )


def _methods(found: SupplyRisk) -> ResultTable | None:
    forced = found.system.forced
    if not forced.probability[UPPER]:
        return None

    def part(at: int) -> Overlap:
        return Overlap(forced.probability[at], forced.frequency[at])

    every = " of every order" if found.search.complete is not None else ""
    rows = {
        "Cut sets, " + ("every term" if found.system.exact else "estimate"): part(VALUE),
        "Cut sets, upper bound": part(UPPER),
        "Cut sets, lower bound": part(LOWER),
        f"Exact Markov model{every}": found.exact,
    }
    if found.stormy:
        rows["Weather ignored, upper bound"] = found.without_weather
        rows["Approximate equations"] = found.approximate(with_weather=True)
        rows["Approximate equations, weather ignored"] = found.approximate(with_weather=False)
    kept = {name: own for name, own in rows.items() if own is not None}
    both = Overlap(*np.transpose([(own.probability, own.frequency) for own in kept.values()]))
    note = "Forced outages of all the load points together, without maintenance."
    method = Field("method", "Method")
    return table("methods", "Methods compared", (method, list(kept)), *_figures(both), note=note)


def _course(found: SupplyRisk) -> ResultTable | None:
    course = found.course
    if course is None:
        return None
    columns: Columns = [
        (Field("time_h", "Time", "h"), course.time_h),
        (_PROBABILITY, course.probability[0]),
        (_FREQUENCY, course.frequency[0]),
    ]
    if found.stormy:
        columns += [
            (Field("storm_probability", "Probability from a storm"), course.probability[1]),
            (Field("storm_frequency", "Frequency from a storm", "1/yr"), course.frequency[1]),
        ]
    note = "Upper bounds for forced outages, from a start with everything in service."
    return table("over_time", "Risk over time", *columns, note=note)
