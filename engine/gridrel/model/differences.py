"""How two versions of a table differ, row by row, and what Scenario changes calls each row."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gridrel.model import cells
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS


@dataclass(frozen=True)
class Difference:
    """How a scenario's table differs from the base case's.

    Attributes:
        added: Rows of the scenario's table.
        retired: Rows of the base table.
        changed: By column key, rows of the scenario's table.
        base_row: For each row of the scenario's table, its row in the base table, or -1.
    """

    added: np.ndarray
    retired: np.ndarray
    base_row: np.ndarray
    changed: dict[str, np.ndarray] = field(default_factory=dict)


def difference(base: Table, edited: Table) -> Difference:
    """What was added, retired and changed, apart from the drawing."""
    if _numbered(base):
        base_row = np.arange(len(edited))
        base_row[len(base) :] = -1
    else:
        position = {item: row for row, item in enumerate(_items(base))}
        base_row = np.array([position.get(item, -1) for item in _items(edited)], dtype=np.intp)
    changed = {
        column.key: rows
        for column in edited.columns
        if not column.cosmetic and (rows := differing(base, edited, column.key, base_row)).size
    }
    retired = np.ones(len(base), dtype=bool)
    retired[base_row[base_row >= 0]] = False
    return Difference(np.flatnonzero(base_row < 0), np.flatnonzero(retired), base_row, changed)


def differing(base: Table, edited: Table, key: str, base_row: np.ndarray) -> np.ndarray:
    """The rows of `edited` whose cell in a column is not that of their row in `base`."""
    old, new = base.arrays.get(key), edited.arrays.get(key)
    old_texts, new_texts = (table.unreadable.get(key, {}) for table in (base, edited))
    if old is new and old_texts == new_texts and (old is None or _numbered(base)):
        return base_row[:0]
    kept = np.flatnonzero(base_row >= 0)
    old = cells.blank_array(edited.column(key), len(base)) if old is None else old
    was, now = old[base_row[kept]], edited[key][kept]
    differs = (was != now) & ~(cells.is_blank(was) & cells.is_blank(now))
    typed = np.isin(kept, list(new_texts)) | np.isin(base_row[kept], list(old_texts))
    for at in np.flatnonzero(typed):
        differs[at] |= new_texts.get(kept[at]) != old_texts.get(base_row[kept[at]])
    return kept[differs]


def item_namer(table: Table) -> Callable[[int], str]:
    """What Scenario changes calls a row: its number, its name, or its cells in a list."""
    return (lambda row: str(row + 1)) if _numbered(table) else _items(table).__getitem__


def item_finder(table: Table) -> Callable[[str], int | None]:
    """The row that Scenario changes means by an item, if there is one."""
    if not _numbered(table):
        return {item: row for row, item in enumerate(_items(table))}.get

    def row_of(item: str) -> int | None:
        row = int(item) - 1 if item.isdecimal() and len(item) < 12 else -1
        return row if 0 <= row < len(table) else None

    return row_of


def identity_keys(key: str) -> list[str]:
    """The columns that tell the rows of a table without names apart."""
    columns = [column for column in SCHEMAS[key].columns if not column.cosmetic]
    return [column.key for column in [c for c in columns if c.required] or columns]


def _numbered(table: Table) -> bool:
    return table.schema.series is not None or table.schema.single_row


def _items(table: Table) -> list[str]:
    """A repeat gets its count after a #."""
    schema = table.schema
    if schema.named:
        labels = table["name"].tolist()
    else:
        rows = zip(*(table.cells(key) for key in identity_keys(schema.key)), strict=True)
        labels = [cells.join_names(cells.as_text(cell) or "-" for cell in row) for row in rows]
    seen: Counter[str] = Counter()
    items = []
    for label in labels:
        seen[label] += 1
        items.append(label if label and seen[label] == 1 else f"{label} #{seen[label]}".strip())
    return items
