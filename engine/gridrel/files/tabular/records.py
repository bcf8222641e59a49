"""A table of records, such as units or branches, from the body of a sheet."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.answers import Question, listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.dates import as_times, read_moments
from gridrel.files.tabular.equivalents import converted, readable
from gridrel.files.tabular.headers import Header, header_unit, is_numeric, matches
from gridrel.files.tabular.quantities import read_quantity
from gridrel.files.tabular.statuses import read_flags, read_statuses
from gridrel.files.tabular.unit_types import with_full_types
from gridrel.model.cells import as_text
from gridrel.model.per_unit import PHYSICAL_UNITS
from gridrel.model.problems import InputError
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Origin, Table
from gridrel.studies.framework.digits import counted

#: Parallel circuits often share a name, and are numbered without a question.
CIRCUITS = ("branches", "ties")

_MOST_IDENTICAL = 1000
_SPAN = re.compile(r"(.*\d:\d\d) +[-–] +(\d.*\d:\d\d)( ?\(.*\))?")


def build_records(body: Body) -> Table:
    """The table. Text that a column cannot hold stays in it as unreadable."""
    plan, schema = body.plan, readable(body.plan.schema)
    declared = {plan.columns[at].role: at for at in plan.having(*schema.by_key)}
    headers = {key: body.header(at) for key, at in declared.items()}
    table = Table(
        schema, len(body.rows), origin=Origin(body.sheet.name, np.array(body.rows), headers)
    )
    timed = {key: at for key, at in declared.items() if schema.by_key[key].kind is Kind.TIME}
    for key, at in declared.items():
        table = table if key in timed else _with_values(table, schema.by_key[key], body, at)
    table = _with_times(table, body, timed) if timed else table
    for name, cells in kept_columns(body).items():
        table = table.with_kept(name, cells)
    for key, at in declared.items():
        if way := units.indirect(key, plan.columns[at].unit):
            table = _with_other_currents(table, body) if key == "rating_mva" else table
            table = _with_whole_circuits(table, key, way)
    table = converted(table, body.log)
    table = with_full_types(table, body) if schema.key == "units" else table
    if schema.named and "name" not in declared and len(table) and schema.key != "buses":
        stem = schema.title.removesuffix("es" if schema.key == "branches" else "s")
        table = table.with_column("name", [f"{stem} {n + 1}" for n in range(len(table))])
        body.log.note(f"No column holds names, so the rows are called {stem} 1 and so on.")
    for at in plan.having(roles.COUNT):
        table = _expanded(table, body, at)
    return _with_own_names(table, body) if schema.named and schema.key not in CIRCUITS else table


def kept_columns(body: Body) -> dict[str, list[Any]]:
    """The columns that no study reads, by name. An empty one needs a header to count."""
    found = {}
    for at in body.plan.having(roles.KEEP):
        column = body.plan.columns[at]
        headed = any(
            row[at] != "" for row in body.sheet.rows[body.plan.header_row : body.plan.first_row]
        )
        if headed or not body.is_empty(at):
            name = column.name or column.header
            found[column.header if name in found else name] = body.kept(at)
    return found


def numbered(names: list[str], fixed: Container[str] = ()) -> list[str]:
    """The names with "(2)", "(3)" and so on after repeats, except those that must stay."""
    taken, seen, result = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        if name and seen[name] > 1 and name not in fixed:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            taken.add(name := f"{name} ({seen[name]})")
        result.append(name)
    return result


def numbering_note(old: list[str], new: list[str]) -> str:
    """The sentence that lists the names that `numbered` changed."""
    changed = [f"“{after}”" for before, after in zip(old, new, strict=True) if before != after]
    return f"Rows that shared a name were numbered: {listed(changed, 4)}."


def _with_values(table: Table, column: Column, body: Body, at: int) -> Table:
    if is_numeric(column):
        found = read_quantity(body, at)
        values, unreadable = found.values, found.unreadable
    elif column.kind is Kind.ANY:
        return table.with_column(column.key, body.kept(at))
    else:
        texts = body.texts(at)
        if column.key == "in_service":
            texts = read_statuses(texts, table.schema.key, body.header(at), body.log)
        elif column.kind is Kind.FLAG:
            texts = read_flags(texts)
        elif column.kind is Kind.TEXT:
            array = np.array(texts, dtype=object)
            return replace(table, arrays={**table.arrays, column.key: array})
        return table.with_column(column.key, texts)
    return _with_column(table, column.key, values, unreadable)


def _with_column(table: Table, key: str, values: np.ndarray, unreadable: dict[int, str]) -> Table:
    table = table.with_column(key, values)
    return replace(table, unreadable={**table.unreadable, key: unreadable}) if unreadable else table


def _with_times(table: Table, body: Body, timed: dict[str, int]) -> Table:
    """Read a record's start and end as one series, so that both get one date order and zone."""
    columns = {key: list(body.columns[at]) for key, at in timed.items()}
    if "end" in table.schema.by_key and "start" in columns and "end" not in columns:
        spans = [_SPAN.fullmatch(as_text(cell)) for cell in columns["start"]]
        if spans and all(spans):
            columns |= {
                key: [s[n + 1] for s in spans if s] for n, key in enumerate(("start", "end"))
            }
    together = [key for key in ("start", "end") if key in columns]
    groups = [together] * bool(together) + [[key] for key in columns if key not in together]
    for keys in groups:
        cells, order = [cell for key in keys for cell in columns[key]], body.plan.answers.date_order
        moments = read_moments(
            cells,
            body.rows * len(keys),
            body.header(timed[keys[0]]),
            order,
            body.log,
            body.sheet.serial_days,
        )
        for key, values in zip(keys, np.split(as_times(moments.seconds), len(keys)), strict=True):
            texts = {
                row: as_text(columns[key][row]).strip()
                for row in np.flatnonzero(np.isnat(values)).tolist()
            }
            blanks = {"", "nat", "null", *(text.casefold() for text in body.plan.answers.blank)}
            unreadable = {row: text for row, text in texts.items() if text.casefold() not in blanks}
            table = _with_column(table, key, values, unreadable)
    return table


def _with_other_currents(table: Table, body: Body) -> Table:
    """Grid models rate some lines by season and others all year. A blank would be unlimited."""
    lowest = np.full(len(table), np.nan)
    for at in body.plan.having(roles.KEEP):
        unit = header_unit(body.header(at), table.schema)
        if units.quantity(unit) == "current" and not body.plan.columns[at].settled:
            found = body.reader.read(body.columns[at], body.rows, body.header(at), "amps")
            amps = found.values * np.where(found.bare, units.factor(unit, "amps") or 1, 1)
            lowest = np.fmin(lowest, np.where(amps > 0, amps, np.nan))
    blank = np.array([cell is None for cell in table.cells("rating_mva")], bool)
    if (rows := np.flatnonzero(blank & (lowest > 0))).size:
        body.log.note(f"{counted(rows.size, 'row')} with no rating took the lowest other current.")
    return table.with_cells("rating_mva", rows, lowest[rows])


def _with_whole_circuits(table: Table, key: str, unit: str) -> Table:
    """Multiply values per km by the length. Ohms and amperes wait as text for a voltage."""
    values, rows = table[key], np.flatnonzero(table.given(key)).tolist()
    length_km = table["length_km"] if "length_km" in table.schema.by_key else values + np.nan
    whole = values * length_km if "/km" in unit else values
    waiting = f" {PHYSICAL_UNITS[key]}" if key in PHYSICAL_UNITS else ""
    texts = [
        f"{values[r]:g} {unit}" if np.isnan(whole[r]) else f"{whole[r]:.12g}{waiting}" for r in rows
    ]
    return table.with_cells(key, rows, texts)


def _expanded(table: Table, body: Body, at: int) -> Table:
    """A row for each of the identical units that a row stands for."""
    found = body.reader.read(body.columns[at], body.rows, body.header(at))
    counts = np.where(np.isnan(found.values), 1, found.values)
    wrong = (counts != np.round(counts)) | (counts < 0) | (counts > _MOST_IDENTICAL)
    for row in (*found.unreadable, *np.flatnonzero(wrong).tolist()):
        raise InputError(
            f"{body.log.at(body.rows[row], body.header(at))}: the number of units must be a whole "
            f"number from 0 to {_MOST_IDENTICAL}."
        )
    if (counts == 1).all():
        return table
    capacity = [body.header(at) for at in body.plan.having("capacity_mw")]
    if capacity and not body.plan.columns[at].settled and "unit" not in capacity[0].lower():
        cause = (
            f"{body.log.at(header=capacity[0])}: beside “{body.header(at)}”, this may be the "
            "capacity of each unit or of all."
        )
        choices = {
            f"{body.header(at)}=count": "Of each: make a row for every unit",
            f"{body.header(at)}=keep": "Of all: treat the row as one unit",
        }
        body.log.ask(Question("column", cause, choices, (at,)))
    pairs = zip(table["name"], counts.astype(int).tolist(), strict=True)
    names = [f"{name} ({k + 1})" if n > 1 and name else name for name, n in pairs for k in range(n)]
    body.log.note(
        f"By “{body.header(at)}”, {counted(len(table), 'row')} gave {counted(len(names), 'unit')}."
    )
    return table.take(np.repeat(np.arange(len(table)), counts.astype(int))).with_column(
        "name", names
    )


def _with_own_names(table: Table, body: Body) -> Table:
    answer = body.plan.answers.repeated_names
    if answer is None and len(table.row_of) < len(table):
        table = _with_joined_names(table, body)
    names = table["name"].tolist()
    repeats = [row for row, name in enumerate(names) if name and table.row_of[name] != row]
    if repeats and answer == "number":
        body.log.note(numbering_note(names, new := numbered(names)))
        return table.with_column("name", new)
    if repeats and answer is None and table.origin:
        first = names[repeats[0]]
        cause = (
            f"{body.log.at(int(table.origin.rows[repeats[0]]))}: “{first}” is used further up. "
            f"In all, {counted(len(repeats), 'row')} of {len(names):,} have a name that is taken."
        )
        choices = {
            "number": f"Number them: “{first}”, “{first} (2)”",
            "keep": "Leave them, to be mended in the table",
        }
        body.log.ask(Question("repeated_names", cause, choices, blocking=False))
    return table


def _with_joined_names(table: Table, body: Body) -> Table:
    """Tell the units of one plant apart by a further column of names, such as Generator ID."""
    old, own = table["name"].tolist(), body.plan.having("name")
    counts, best = Counter(old), old
    for at in body.plan.having(roles.KEEP) if own and len(table) == len(body.rows) else ():
        header = Header(body.header(at), (body.header(at),))
        naming = any(match.key == "name" for match in matches(header, table.schema))
        if naming and not body.plan.columns[at].settled:
            other = [as_text(cell).strip().removesuffix(".0") for cell in body.columns[at]]
            # The plant's name has more letters than the unit's, and comes first.
            letters = [sum(map(str.isalpha, "".join(texts))) for texts in (old, other)]
            order = 1 if letters[0] >= letters[1] else -1
            new = [
                " ".join((a, b)[::order]).strip() if counts[a] > 1 or not a or order < 0 else a
                for a, b in zip(old, other, strict=True)
            ]
            if len(set(new)) > len(set(best)):
                best, used = new, header.text
    if best is old:
        return table
    changed = [f"“{new}”" for before, new in zip(old, best, strict=True) if before != new]
    body.log.note(f"Rows that shared a name were told apart by “{used}”: {listed(changed, 4)}.")
    return table.with_column("name", best)
