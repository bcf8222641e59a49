"""What the outage statistics study needs of its input."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outage_vocabulary import TYPE_HINT, Type, clock_s, is_code, is_terminal, type_of
from gridrel.model.problems import Problem, errors, option_problem, warning
from gridrel.model.table import Table
from gridrel.model.validation import check_table, need_rows, problems_at
from gridrel.studies.framework.digits import counted
from gridrel.studies.outage_statistics.disturbances import system_peak_mw
from gridrel.studies.outage_statistics.inventory import Inventory, stand_ins
from gridrel.studies.outage_statistics.log import Log, items_of, types_of, with_shares_in_mw
from gridrel.studies.outage_statistics.options import STILL_OUT, StatisticsOptions
from gridrel.studies.outage_statistics.period import (
    DAY_S,
    HOUR_S,
    Period,
    day_s,
    log_times,
    seconds,
)
from gridrel.studies.outage_statistics.tickets import Statements

_LOG = "outage_log"
_SIZE = re.compile(r"%|percent|[kMG]W\b|capacity|power|derat|avail\w*$", re.IGNORECASE)
_CLOCK = "a time of day such as 14:30"
_WORDS: tuple[tuple[str, Callable[[str], object], str], ...] = (
    ("type", type_of, f"a type of record. Use {TYPE_HINT}"),
    ("origin", is_terminal, "an origin. Use line or terminal"),
    ("start_clock", clock_s, _CLOCK),
    ("end_clock", clock_s, _CLOCK),
)

#: End and Duration agree within this many hours, which allows for summer time, or this share.
_CLOSE_H, _CLOSE = 1.01, 0.02

#: With more than this share of its records unended or of no length, a log gives no statistics.
_MANY = 0.2

_OUTAGES = (Type.FORCED, Type.MAINTENANCE, Type.PLANNED)


def check(case: Case, options: StatisticsOptions) -> list[Problem]:
    """The problems of the log, the inventory and the disturbances."""
    found = list(_check_days(options))
    if not len(case["disturbances"]):
        found += need_rows(case, _LOG, "Import or type the outage records here.")
    for key in (_LOG, "inventory", "disturbances"):
        found += check_table(case, key)
    if len(case[_LOG]):
        found += check_table(case, "units", "name", "capacity_mw", "in_service")
        found += check_table(case, "branches", "name", "kind", "length_km", "in_service")
    elif len(case["inventory"]):
        found.append(Problem(_LOG, None, None, "The inventory needs its outage records here."))
    if errors(found):
        return found
    found += [*_check_words(case), *_check_names(case), *_check_disturbances(case, options)]
    if errors(found):
        return found
    standing = Statements.of(case[_LOG]).standing
    found += (p for p in _check_times(case) if p.row is None or standing[p.row])
    period = Period.of(case, options)
    if not period.end_s > period.start_s:
        return [*found, option_problem("period_end", "The period ends before it begins.")]
    inventory = Inventory.of(case, period)
    case = with_shares_in_mw(case, inventory)
    found += (p for p in _check_deratings(case, inventory) if p.row is None or standing[p.row])
    found += _check_sizes(case[_LOG], inventory, standing)
    return found if errors(found) else [*found, *_check_durations(case, inventory, options)]


def _check_days(options: StatisticsOptions) -> Iterator[Problem]:
    for key, label in (("period_start", "First day"), ("period_end", "Last day")):
        text = getattr(options, key).strip()
        try:
            day_s(text or "2000-01-01")
        except ValueError:
            yield option_problem(key, f"{label}: write “{text}” as a date like 2024-12-31.")


def _check_words(case: Case) -> Iterator[Problem]:
    """Each word that means nothing, at its first row."""
    for key, meaning, expected in _WORDS:
        texts, first, counts = np.unique(case[_LOG][key], return_index=True, return_counts=True)
        for text, row, count in zip(texts, first.tolist(), counts.tolist(), strict=True):
            if meaning(text) is None:
                more = f" It stands in {count:,} rows." if count > 1 else ""
                yield Problem(_LOG, row, key, f"“{text}” is not {expected}.{more}")


def _check_names(case: Case) -> Iterator[Problem]:
    inventory, names = case["inventory"], case[_LOG]["equipment"]
    if len(inventory):
        missing = np.array([name not in inventory.row_of for name in names], bool)
        yield from problems_at(_LOG, "equipment", missing, "Add this equipment to the Inventory.")
        crossed = inventory["observed_until"] < inventory["observed_from"]
        yield from problems_at("inventory", "observed_until", crossed, "It ends before it begins.")
    elif len(stand_ins(case)) > 1:
        for name in sorted(case["units"].row_of.keys() & case["branches"].row_of.keys()):
            message = f"A unit is called “{name}” too. Rename one, or fill in the Inventory."
            yield Problem("branches", case["branches"].row_of[name], "name", message)


def _check_times(case: Case) -> Iterator[Problem]:
    log = case[_LOG]
    start, end = log_times(log)
    yield from problems_at(_LOG, "end", end < start, "The outage ends before it begins.")
    for key in ("start", "end"):
        twice = log.given(f"{key}_clock") & (seconds(log[key]) % DAY_S > 0)
        message = f"{key.capitalize()} has a time of day already. Clear one of them."
        yield from problems_at(_LOG, f"{key}_clock", twice, message)
    hours, given = (end - start) / HOUR_S, log["duration_h"]
    for row in np.flatnonzero(abs(hours - given) > np.maximum(_CLOSE_H, _CLOSE * hours)).tolist():
        message = f"Start and End are {hours[row]:.5g} h apart, and they are used."
        yield warning(_LOG, row, "duration_h", message)


def _check_durations(
    case: Case, inventory: Inventory, options: StatisticsOptions
) -> Iterator[Problem]:
    """A log that tells too little of how long its outages lasted."""
    log = Log.of(case, inventory, options)
    listed = [
        (r, unit) for own, unit in zip(log.records, inventory.is_unit, strict=True) for r in own
    ]
    records = [record for record, _ in listed if record.type not in (Type.TRANSIENT, Type.NOTE)]
    lost = sorted(record.row for record in records if record.lost)
    if len(records) > 1 and all(record.lost or record.end_s == np.inf for record in records):
        message = (
            "No record has an End or a Duration, and GridRel makes up none. Import the log "
            "again and say which column holds them. If it has a row for each day or hour, give "
            "that length as “Interval that End names”."
        )
        yield Problem(_LOG, None, "end", message)
    elif options.open_records == STILL_OUT and len(lost) > max(2, _MANY * len(records)):
        message = (
            f"{len(lost):,} of {len(records):,} records have no end, though later records follow. "
            "Give End or Duration, or choose to give open records the mean duration of their like."
        )
        yield Problem(_LOG, lost[0], "end", message)
    timed = [r for r, unit in listed if unit and not r.lost and r.type is not Type.NOTE]
    empty = sorted(record.row for record in timed if record.end_s == record.start_s)
    if empty and options.last_interval_min is None:
        message = (
            f"In {counted(len(empty), 'record')} of units, End is the same as Start, which adds no "
            "hours. If End names the last day or trading interval of an outage, give its length "
            "as “Interval that End names”; otherwise give 0."
        )
        many = len(empty) > max(2, _MANY * len(timed))
        yield (Problem if many else warning)(_LOG, empty[0], "end", message)


def _check_sizes(log: Table, inventory: Inventory, standing: np.ndarray) -> Iterator[Problem]:
    """Outages of units that count as full for want of a size, where that may not be meant."""
    item, lost_mw = items_of(log, inventory), log["derating_mw"]
    whole = standing & inventory.is_unit[item] & np.isin(types_of(log, inventory, item), _OUTAGES)
    whole &= ~log.given("available_mw") & ~np.array([is_code(text) for text in log["type"]], bool)
    # Blank is the usual way to write a full outage, but not in a log that gives others a size.
    unsized = whole & ((lost_mw == 0) | (np.isnan(lost_mw) & (whole & (lost_mw > 0)).any()))
    if whole.any() and not (log.has("derating_mw") or log.has("available_mw")):
        for column in (column for column in log.added if _SIZE.search(column.label)):
            message = "This column is not used, so every outage of a unit counts as a full one."
            yield warning(_LOG, None, column.key, message)
    if unsized.any():
        message = f"With no MW lost, {counted(unsized.sum(), 'record')} counted as full outage."
        yield warning(_LOG, int(unsized.argmax()), "derating_mw", message)


def _check_deratings(case: Case, inventory: Inventory) -> Iterator[Problem]:
    log = case[_LOG]
    item = items_of(log, inventory)
    types, unit = types_of(log, inventory, item), inventory.is_unit[item]
    derates = (types >= Type.FORCED_DERATING) & (types != Type.NOTE)
    sized, capacity_mw = (
        log.given("derating_mw") | log.given("available_mw"),
        inventory.capacity_mw[item],
    )
    needs = unit & (derates | (log["derating_mw"] > 0))
    rules = (
        ("derating_mw", unit & derates & ~sized, "Give the capacity lost, or that which was left."),
        ("equipment", needs & ~(capacity_mw > 0), "A derating needs the unit's Capacity."),
        *(
            (key, unit & derates & (log[key] > capacity_mw), "This exceeds the unit's capacity.")
            for key in ("derating_mw", "available_mw")
        ),
    )
    for key, broken, message in rules:
        yield from problems_at(_LOG, key, broken, message)
    for row in np.flatnonzero(derates & ~unit).tolist():
        yield warning(_LOG, row, "type", "Only units are derated, so this record is left out.")


def _check_disturbances(case: Case, options: StatisticsOptions) -> Iterator[Problem]:
    table = case["disturbances"]
    unknown = ~table.given("energy_mwh") & ~(table.given("lost_mw") & table.given("duration_min"))
    message = "Give the energy not supplied, or both the load lost and the duration."
    yield from problems_at("disturbances", "energy_mwh", unknown, message)
    if not table.given("peak_mw").all() and not system_peak_mw(case, options) > 0:
        message = "Severity needs the system peak. Give it here, or among the study's assumptions."
        yield from problems_at("disturbances", "peak_mw", ~table.given("peak_mw"), message)
