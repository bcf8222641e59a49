"""Changes to a case that keep the references between its tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import join_names, split_names
from gridrel.model.problems import InputError
from gridrel.model.scenarios import rename_in_changes
from gridrel.model.schema import AREAS, Column, added_key
from gridrel.model.table import Rows, Table

MergeMode = Literal["replace", "append", "update"]


def set_cells(case: Case, key: str, column: str, rows: Rows, values: Any) -> Case:
    """Write cells. Where that renames a row, whatever refers to the row follows it."""
    before = case[key]
    after = before.with_cells(column, rows, values)
    changed = case.with_tables(after)
    if column != "name":
        return changed
    old, new = before["name"], after["name"]
    old_counts, new_counts = _counts(old), _counts(new)
    # A name that is shared, before or after, does not say which row its references mean.
    renamed = {
        old[row]: new[row]
        for row in rows
        if old[row] != new[row] and old_counts.get(old[row]) == new_counts.get(new[row]) == 1
    }
    return rename_references(changed, key, renamed)


def rename_series(case: Case, key: str, old: str, new: str) -> Case:
    """Rename a profile, an area's load or a kept column, with whatever refers to it."""
    table = case[key]
    if not new or any(column.header == new for column in table.columns):
        raise InputError(f"{table.schema.title} needs a header of its own for each column.")
    changed = case.with_tables(table.with_renamed_column(added_key(old), new))
    if old not in table.series():
        return changed
    return rename_references(changed, AREAS if key == "load" else key, {old: new})


def rename_references(case: Case, target: str, renamed: Mapping[str, str]) -> Case:
    """Replace old names by new ones in every column that refers to a table, or to `AREAS`."""
    for table, column in list(referring_columns(case, target)) if renamed else ():
        texts = table[column.key].tolist()
        new = [_renamed(column, text, renamed) for text in texts]
        if new != texts:
            case = case.with_tables(case[table.schema.key].with_column(column.key, new))
    return rename_in_changes(case, target, renamed) if renamed else case


def referring_columns(case: Case, target: str) -> Iterator[tuple[Table, Column]]:
    """The filled columns that name rows of a table."""
    for table in case.filled():
        for column in table.schema.columns:
            if target in column.refers_to and column.key in table.arrays:
                yield table, column


def append_rows(case: Case, key: str, rows: Iterable[Mapping[str, Any]]) -> Case:
    """Add rows, each a mapping of column key to value, at the end of a table."""
    table = case[key]
    return case.with_tables(table.extended(Table.from_rows(table.schema, rows)))


def merge_table(case: Case, incoming: Table, mode: MergeMode) -> Case:
    """Replace a table, append to it, or update it by name.

    An update writes the filled cells of each incoming row over the row of the same name, and
    appends rows with new names. In a series table it adds or replaces whole series.
    """
    table = case[incoming.schema.key]
    if mode == "replace" or not len(table):
        return case.with_tables(incoming)
    if mode == "append":
        return case.with_tables(table.extended(incoming))
    if table.schema.series is not None:
        return case.with_tables(_updated_series(table, incoming))
    if not table.schema.named:
        raise InputError(f"{table.schema.title} has no names to update by: replace or append.")
    for name, count in _counts(incoming["name"]).items():
        if count > 1 and name in table.row_of:
            raise InputError(
                f"{incoming.locate(incoming.row_of[name], 'name')}: {count} rows would update "
                f"“{name}”. Give each its own name."
            )
    targets = np.array([table.row_of.get(name, -1) for name in incoming["name"]], dtype=np.intp)
    table = table.extended(incoming.take(targets < 0))
    for key in incoming.arrays:
        values = incoming.cells(key)
        filled = [row for row in np.flatnonzero(targets >= 0) if values[row] is not None]
        table = table.with_cells(key, targets[filled], [values[row] for row in filled])
    return case.with_tables(table)


def unused_name(taken: Iterable[str], stem: str) -> str:
    """The stem with the lowest number that makes a new name."""
    names = set(taken)
    return next(name for n in range(1, len(names) + 2) if (name := f"{stem}{n}") not in names)


def same_hours(table: Table, other: Table) -> bool:
    """Whether the series of two tables can stand side by side."""
    timed = table.has("time") and other.has("time")
    return len(table) == len(other) and not (timed and (table["time"] != other["time"]).any())


def _updated_series(table: Table, incoming: Table) -> Table:
    if not same_hours(table, incoming):
        raise InputError(
            f"The new series ({len(incoming):,} rows) do not cover the same hours as "
            f"{table.schema.title} ({len(table):,} rows). Replace the table instead."
        )
    for column in incoming.added:
        write = table.with_series if column.label in incoming.series() else table.with_kept
        table = write(column.label, incoming.cells(column.key))
    return table


def _renamed(column: Column, text: str, renamed: Mapping[str, str]) -> str:
    if not column.many:
        return renamed.get(text, text)
    names = split_names(text)
    if renamed.keys().isdisjoint(names):
        return text
    return join_names(renamed.get(name, name) for name in names)


def _counts(names: np.ndarray) -> dict[str, int]:
    return Counter(name for name in names if name)
