"""A Load or Profiles table from the body of a sheet, however its series are laid out."""

from collections import Counter
from dataclasses import replace

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.clock import Clock, read_clock, read_days
from gridrel.files.tabular.dates import DAY, HOUR, as_times
from gridrel.files.tabular.quantities import ask_once, read_quantity
from gridrel.files.tabular.records import kept_columns
from gridrel.files.tabular.repair import Readings, Repair
from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.case import DEFAULT_AREA
from gridrel.model.problems import InputError
from gridrel.model.schema import added_key
from gridrel.model.table import Origin, Table


def build_series(body: Body) -> Table:
    """The hourly table. Where rows map to hours one to one, unreadable cells stay in it."""
    plan = body.plan
    columns = plan.having(*roles.VALUES)
    kinds = {plan.columns[at].role for at in columns}
    if not body.rows:
        return Table(plan.schema)
    if len(kinds) != 1:
        lacking = "no column holds a series" + " in MW" * (plan.table == "load")
        fault = "the columns of values must all be of one kind" if kinds else lacking
        raise InputError(f"{body.log.place}: {fault}.")
    numbers = [read_quantity(body, at) for at in columns]
    ask_once(body, columns)
    values = np.column_stack([found.values for found in numbers])
    if roles.SLOT in kinds:
        clock, readings = _from_days(body, values)
        columns = columns[:1]
    else:
        clock = read_clock(body)
        readings = Readings(clock.seconds, values, np.arange(len(values)))
    names = [plan.columns[at].name or DEFAULT_AREA for at in columns]
    by_name = [at for at in plan.having(roles.SERIES_NAME) if not body.is_empty(at)]
    if by_name:
        readings, names, columns = _side_by_side(body, by_name[0], readings, names, columns)
    headers = [body.header(at) for at in columns]
    per_step = np.array([units.quantity(plan.columns[at].unit) == "energy" for at in columns])
    hourly = Repair(clock.dated, body.rows, headers, plan.answers, body.log).hourly(
        readings, per_step
    )
    if roles.WEATHER_YEAR in kinds:
        return _stacked(body, hourly, headers)
    table = _table(body, clock, hourly, names, headers if roles.SLOT not in kinds else names)
    if by_name or roles.SLOT in kinds:
        if dropped := [name for name, cells in kept_columns(body).items() if any(cells)]:
            body.log.note(f"Left out, having no value per hour: {listed(dropped)}.")
        return table
    return _with_leftovers(table, body, hourly, [found.unreadable for found in numbers])


def _table(
    body: Body, clock: Clock, hourly: Readings, names: list[str], headers: list[str]
) -> Table:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{body.log.place}: {count} columns are called “{name}”. Rename one.")
    # A row that fills a gap points at the one before it.
    own = np.maximum.accumulate(np.where(hourly.source >= 0, np.arange(len(hourly.source)), 0))
    theirs = {added_key(name): header for name, header in zip(names, headers, strict=True)}
    origin = Origin(body.sheet.name, np.array(body.rows)[hourly.source[own]], theirs)
    table = Table(body.plan.schema, len(hourly.seconds), origin=origin)
    if clock.dated:
        table = table.with_column("time", as_times(hourly.seconds))
    else:
        starts = np.array(clock.year_starts)
        since = hourly.seconds - starts[np.searchsorted(starts, hourly.seconds, "right") - 1]
        table = table.with_column("hour", since // HOUR + clock.first_hour)
    for name, values in zip(names, hourly.values.T, strict=True):
        table = table.with_series(name, values)
    return table


def _with_leftovers(
    table: Table, body: Body, hourly: Readings, unreadable: list[dict[int, str]]
) -> Table:
    """The table with the text of the cells that are still blank, and with the kept columns."""
    source = hourly.source.tolist()
    texts = {}
    for column, found in zip(table.added, unreadable, strict=True):
        blank = np.flatnonzero(np.isnan(table[column.key])).tolist()
        if left := {row: found[source[row]] for row in blank if source[row] in found}:
            texts[column.key] = left
    table = replace(table, unreadable=texts)
    for name, cells in kept_columns(body).items():
        name = f"{name} (kept)" if name in table.series() else name
        table = table.with_kept(name, [cells[row] if row >= 0 else None for row in source])
    return table


def _from_days(body: Body, values: np.ndarray) -> tuple[Clock, Readings]:
    """One reading for each cell of a sheet with a day per row.

    Columns past the 24th hour serve the day on which the clock goes back. Such a sheet leaves an
    hour blank on the day on which it goes forward.
    """
    days, _ = read_days(body)
    slots = values.shape[1]
    per_day = slots // 24 * 24
    if slots not in (24, 25, 48, 50, 96, 100):
        raise InputError(f"{body.log.place}: a day needs 24, 48 or 96 columns, and has {slots}.")
    starts = np.arange(len(values)) * float(DAY) if days is None else days // DAY * DAY
    seconds = starts[:, None] + np.arange(slots) * (DAY / per_day)
    present = np.ones(values.shape, dtype=bool)
    if slots > per_day:
        blank = np.isnan(values)
        present[:, per_day:] = ~blank[:, per_day:] & (values[:, per_day:] != 0)
        short = blank[:, :per_day].sum(axis=1) == slots - per_day
        present[short] &= ~blank[short]
    source = np.repeat(np.arange(len(values)), slots).reshape(values.shape)
    body.log.note(f"Each row was read as one day of {per_day} steps.")
    readings = Readings(seconds[present], values[present][:, None], source[present])
    return Clock(readings.seconds, days is not None), readings


def _side_by_side(
    body: Body, at: int, found: Readings, names: list[str], columns: list[int]
) -> tuple[Readings, list[str], list[int]]:
    """A series for each name in a column, from a sheet that lists them one under another."""
    labels = body.texts(at)
    if "" in labels:
        place = body.log.at(body.rows[labels.index("")], body.header(at))
        raise InputError(f"{place}: a name is needed here.")
    order = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    seen: Counter[tuple[float, str]] = Counter()
    places: dict[tuple[float, int], int] = {}
    rows, groups = [], []
    for second, source in zip(found.seconds.tolist(), found.source.tolist(), strict=True):
        seen[second, labels[source]] += 1
        rows.append(places.setdefault((second, seen[second, labels[source]]), len(places)))
        groups.append(order[labels[source]])
    if len(places) * len(order) > 10 * len(rows) + 100:
        place = body.log.at(header=body.header(at))
        raise InputError(f"{place}: the {len(order):,} names here do not share their hours.")
    values = np.full((len(places), len(order), len(names)), np.nan)
    values[rows, groups] = found.values
    first = np.unique(rows, return_index=True)[1]
    body.log.note(f"The rows were parted into series by “{body.header(at)}”.")
    titles = [label if len(names) == 1 else f"{label} {name}" for label in order for name in names]
    joined = Readings(found.seconds[first], values.reshape(len(places), -1), found.source[first])
    return joined, titles, columns * len(order)


def _stacked(body: Body, hourly: Readings, headers: list[str]) -> Table:
    """One series from columns that are weather years. A common year has no 29 February."""
    years = []
    for header, values in zip(headers, hourly.values.T, strict=True):
        common = len(values) == max(YEAR_LENGTHS) and np.isnan(values).sum() == 24
        years.append(values[~np.isnan(values)] if common else values)
        if len(years[-1]) not in YEAR_LENGTHS:
            raise InputError(
                f"{body.log.at(header=header)}: a weather year has 8736, 8760 or 8784 hours, and "
                f"this has {len(values):,}."
            )
    body.log.note(f"Read as weather years, one after another: {listed(headers)}.")
    name = DEFAULT_AREA if body.plan.table == "load" else body.sheet.title
    hours = np.concatenate([np.arange(1, len(year) + 1) for year in years])
    table = Table(body.plan.schema, len(hours)).with_column("hour", hours)
    return table.with_series(name, np.concatenate(years))
