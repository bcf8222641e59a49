"""A table of records, such as units or branches, from the body of a sheet."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import vocabulary
from gridrel.files.tabular.answers import Question, listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.dates import as_times, read_moments
from gridrel.files.tabular.headers import is_numeric
from gridrel.files.tabular.quantities import read_quantity
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError
from gridrel.model.schema import Column, Kind
from gridrel.model.table import Origin, Table
from gridrel.studies.framework.digits import counted

#: Parallel circuits often share a name, and are numbered without a question.
CIRCUITS = ("branches", "ties")

_MOST_IDENTICAL = 1000
_FLAGS = dict.fromkeys(vocabulary.phrases(vocabulary.YES), "yes") | dict.fromkeys(
    vocabulary.phrases(vocabulary.NO), "no"
)


def build_records(body: Body) -> Table:
    """The table. Text that a column cannot hold stays in it as unreadable."""
    plan, schema = body.plan, body.plan.schema
    declared = {plan.columns[at].role: at for at in plan.having(*schema.by_key)}
    headers = {key: body.header(at) for key, at in declared.items()}
    table = Table(
        schema, len(body.rows), origin=Origin(body.sheet.name, np.array(body.rows), headers)
    )
    for key, at in declared.items():
        table = _with_values(table, schema.by_key[key], body, at)
    for name, cells in kept_columns(body).items():
        table = table.with_kept(name, cells)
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
    cells, unreadable = body.columns[at], {}
    if is_numeric(column):
        found = read_quantity(body, at)
        values, unreadable = found.values, found.unreadable
    elif column.kind is Kind.TIME:
        order = body.plan.answers.date_order
        values = as_times(read_moments(cells, body.rows, body.header(at), order, body.log).seconds)
        blank = np.flatnonzero(np.isnat(values)).tolist()
        unreadable = {row: text for row in blank if (text := as_text(cells[row]).strip())}
    elif column.kind is Kind.ANY:
        return table.with_column(column.key, body.kept(at))
    else:
        texts = body.texts(at)
        if column.kind is Kind.FLAG:
            texts = [_FLAGS.get(text.lower(), text) for text in texts]
        elif column.kind is Kind.TEXT:
            array = np.array(texts, dtype=object)
            return replace(table, arrays={**table.arrays, column.key: array})
        return table.with_column(column.key, texts)
    table = table.with_column(column.key, values)
    if unreadable:
        table = replace(table, unreadable={**table.unreadable, column.key: unreadable})
    return table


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
    names = table["name"].tolist()
    repeats = [row for row, name in enumerate(names) if name and table.row_of[name] != row]
    answer = body.plan.answers.repeated_names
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
