"""A Load or Profiles table from the body of a sheet, however its series are laid out."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.dates import DAY, HOUR, as_times
from gridrel.files.tabular.long_tables import find_keys
from gridrel.files.tabular.quantities import ask_once, read_quantity
from gridrel.files.tabular.readings import Readings
from gridrel.files.tabular.records import kept_columns
from gridrel.files.tabular.repair import Repair
from gridrel.files.tabular.series_layouts import Layout, Part, lay_out
from gridrel.files.tabular.series_words import YEAR
from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.problems import InputError
from gridrel.model.schema import added_key
from gridrel.model.table import Origin, Table

_LEAP_DAY = 59


def build_series(body: Body) -> Table:
    """The hourly table. Where rows map to hours one to one, unreadable cells stay in it."""
    plan = body.plan
    if not body.rows:
        return Table(plan.schema)
    keys = find_keys(body)
    body.put_aside(set(plan.having(roles.SERIES_NAME, roles.ROW_YEAR)) - keys.columns)
    columns = [at for at in plan.having(*roles.VALUES) if at not in keys.columns]
    kinds = {plan.columns[at].role for at in columns}
    if len(kinds) != 1:
        lacking = "no column holds a series" + " in MW" * (plan.table == "load")
        fault = "the columns of values must all be of one kind" if kinds else lacking
        raise InputError(f"{body.log.place}: {fault}.")
    numbers = {at: read_quantity(body, at) for at in columns}
    ask_once(body, columns)
    layout = lay_out(body, keys, columns, np.array([n.values for n in numbers.values()]).T)
    if layout.parts[0].year:
        table = _stacked(body, layout)
    else:
        clock, hourly = layout.parts[0].clock, _hourly(body, layout, layout.parts[0])
        table = _table(body, layout, hourly)
        if clock.dated:
            table = table.with_column("time", as_times(hourly.seconds))
        else:
            starts = np.array(clock.year_starts)
            since = hourly.seconds - starts[np.searchsorted(starts, hourly.seconds, "right") - 1]
            table = table.with_column("hour", since // HOUR + clock.first_hour)
        if len(layout.parts[0].readings.source) == len(body.rows) and roles.SLOT not in kinds:
            unreadable = [numbers[at].unreadable for at in layout.columns]
            return _with_leftovers(table, body, hourly, unreadable)
    unused = [at for at in body.plan.having(roles.KEEP) if at not in keys.columns]
    if dropped := [body.header(at) for at in unused if not body.is_empty(at)]:
        body.log.note(f"Left out, having no value per hour: {listed(dropped)}.")
    return table


def _hourly(body: Body, layout: Layout, part: Part) -> Readings:
    plan = body.plan
    energy = [units.quantity(plan.columns[at].unit) == "energy" for at in layout.columns]
    headers = layout.headers
    if part.year:
        headers = [part.year if len(headers) == 1 else f"{h} {part.year}" for h in headers]
    repair = Repair(part.clock, body.rows, headers, plan.answers, body.log, plan.table == "load")
    return repair.hourly(part.readings, np.array(energy))


def _table(body: Body, layout: Layout, hourly: Readings) -> Table:
    for name, count in Counter(layout.names).items():
        if count > 1:
            raise InputError(f"{body.log.place}: {count} columns are called “{name}”. Rename one.")
    # A row that fills a gap points at the one before it.
    own = np.maximum.accumulate(np.where(hourly.source >= 0, np.arange(len(hourly.source)), 0))
    theirs = dict(zip(map(added_key, layout.names), layout.headers, strict=True))
    origin = Origin(body.sheet.name, np.array(body.rows)[hourly.source[own]], theirs)
    table = Table(body.plan.schema, len(hourly.seconds), origin=origin)
    for name, values in zip(layout.names, hourly.values.T, strict=True):
        table = table.with_series(name, values)
    return table


def _with_leftovers(
    table: Table, body: Body, hourly: Readings, unreadable: list[dict[int, str]]
) -> Table:
    """The table with the text of the cells that are still blank, and with the kept columns."""
    source = hourly.source.tolist()
    texts = {}
    for column, found in zip(table.added, unreadable, strict=True):
        blank = np.flatnonzero(np.isnan(table[column.key])).tolist() if found else []
        if left := {row: found[source[row]] for row in blank if source[row] in found}:
            texts[column.key] = left
    table = replace(table, unreadable=texts)
    for name, cells in kept_columns(body).items():
        name = f"{name} (kept)" if name in table.series() else name
        table = table.with_kept(name, [cells[row] if row >= 0 else None for row in source])
    return table


def _stacked(body: Body, layout: Layout) -> Table:
    """Weather years one after another: dated if they have dates, or else with hours from 1."""
    parts = layout.parts
    found = [YEAR.search(part.year) for part in parts]
    numbers = [int(year[0]) for year in found if year]
    if len(set(numbers)) == len(parts):
        parts = [parts[at] for at in np.argsort(numbers)]
    else:
        numbers = []
    years = [_hourly(body, layout, _without_empty_day(part)) for part in parts]
    for part, year in zip(parts, years, strict=True):
        if len(year.seconds) > max(YEAR_LENGTHS):
            raise InputError(
                f"{body.log.place}: a weather year has up to 8784 hours, and {part.year} has "
                f"{len(year.seconds):,}."
            )
    body.log.note(f"Read as weather years, one after another: {listed(p.year for p in parts)}.")
    fields = ([getattr(year, name) for year in years] for name in ("seconds", "values", "source"))
    table = _table(body, layout, Readings(*map(np.concatenate, fields)))
    whole = all(len(year.seconds) in YEAR_LENGTHS for year in years)
    if not whole or (parts[0].clock.dated and numbers):
        calendar = sorted(numbers) or range(2001, 2001 + len(years))
        times = np.concatenate([_dated(y.seconds, n) for y, n in zip(years, calendar, strict=True)])
        if (np.diff(times) > np.timedelta64(0, "s")).all():
            return table.with_column("time", times)
    hours = np.concatenate([np.arange(1, len(year.seconds) + 1) for year in years])
    return table.with_column("hour", hours)


def _without_empty_day(part: Part) -> Part:
    """Beside a leap year, a common year leaves 29 February or the last day empty."""
    found = part.readings
    days = (found.seconds - found.seconds.min()) // DAY
    empty = np.isnan(found.values).all(axis=1)
    if days.max() == 365:
        for day in (day for day in (_LEAP_DAY, 365) if empty[days == day].all()):
            kept = found.take(np.flatnonzero(days != day))
            if not part.clock.dated:
                kept = replace(kept, seconds=kept.seconds - DAY * (days[days != day] > day))
            return replace(part, readings=kept)
    return part


def _dated(seconds: np.ndarray, year: int) -> np.ndarray:
    """Times on the same days of another year."""
    import pandas as pd

    times = pd.DatetimeIndex(as_times(seconds))
    # A change of zone may have moved the first hours into the year before.
    first = times[min(len(times) - 1, 24)].year
    return (times + pd.DateOffset(years=year - first)).to_numpy().astype("datetime64[s]")
