"""A table as the JSON document of a project file."""

import datetime as dt
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import msgspec
import numpy as np

from gridrel.files.stored_arrays import StoredArray
from gridrel.model.cells import NUMERIC
from gridrel.model.schema import Kind, added_key
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS

#: The most rows of a table.
MAX_ROWS = 20_000_000

#: A shorter table keeps its numbers in its document, where they can be read.
_LEAST_BINARY_ROWS = 1000

_VALUES = b'"values": ['


@dataclass
class StoredColumn:
    """It has either `values`, which may still be JSON text, or an `array`."""

    key: str
    role: Literal["declared", "series", "kept"]
    values: Any
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    array: StoredArray | None = None


@dataclass
class StoredTable:
    """A table's member."""

    key: str
    rows: int
    columns: list[StoredColumn]

    @property
    def known(self) -> bool:
        """Whether this release declares the table and its columns."""
        declared = {column.key for column in self.columns if column.role == "declared"}
        return self.key in SCHEMAS and declared <= SCHEMAS[self.key].by_key.keys()


def encode_table(table: Table, store: Callable[[np.ndarray], StoredArray]) -> bytes:
    """The document of a table. `store` takes each column that stands apart from it."""
    columns = []
    for column in table.columns:
        if not (column.added or table.has(column.key)):
            continue
        role: Any = "kept" if column.kind is Kind.ANY else "series" if column.added else "declared"
        unreadable = sorted(table.unreadable.get(column.key, {}).items())
        stored = StoredColumn(column.label if column.added else column.key, role, [])
        stored.unreadable = unreadable
        if len(table) >= _LEAST_BINARY_ROWS and table[column.key].dtype != object:
            stored.array = store(table[column.key])
        else:
            values = table.cells(column.key)
            for row, _ in unreadable:
                values[row] = None
            if column.kind is Kind.ANY:
                values = [{"time": v} if isinstance(v, dt.datetime) else v for v in values]
            stored.values = values
        columns.append(stored)
    document = StoredTable(table.schema.key, len(table), columns)
    try:
        return msgspec.json.encode(document)
    except UnicodeEncodeError:  # half a surrogate pair, which only an escape can spell
        return json.dumps(msgspec.to_builtins(document)).encode()


def decode_table(document: bytes) -> StoredTable:
    """What a document says.

    A parser holds the interpreter lock, and version 1 has whole series in one document. So its
    lists of numbers are cut out, to be parsed one at a time.
    """
    rest, at = [], 0
    lists: list[memoryview] = []
    while (start := document.find(_VALUES, at)) >= 0:
        start += len(_VALUES) - 1
        end = document.index(b"]", start) + 1
        rest.append(document[at:start])
        at = start
        if all(document.find(mark, start + 1, end) < 0 for mark in b'"[{'):
            rest.append(b'"%d"' % len(lists))
            lists.append(memoryview(document)[start:end])
            at = end
    stored = msgspec.convert(json.loads(b"".join([*rest, document[at:]])), StoredTable)
    for column in stored.columns:
        if isinstance(column.values, str):
            column.values = lists[int(column.values)]
    return stored


def load_table(stored: StoredTable, fetch: Callable[[StoredArray], np.ndarray]) -> Table:
    """The table that a document describes. `fetch` gives each column that stands apart."""
    if not 0 <= stored.rows <= MAX_ROWS:
        raise ValueError(f"a table claims {stored.rows} rows")
    table = Table(SCHEMAS[stored.key], stored.rows)
    for column in stored.columns:
        key = column.key if column.role == "declared" else added_key(column.key)
        if column.role == "kept":
            table = table.with_kept(column.key, [_kept_value(value) for value in _values(column)])
        else:
            if column.role == "series":
                table = table.with_series(column.key, np.full(stored.rows, np.nan))
            if column.array is None:
                table = table.with_column(key, _values(column))
            else:
                table = _with_array(table, key, fetch(column.array))
        if any(not 0 <= row < stored.rows for row, _ in column.unreadable):
            raise ValueError("a cell lies outside its table")
        if column.unreadable:
            table = replace(table, unreadable={**table.unreadable, key: dict(column.unreadable)})
    return table


def _values(column: StoredColumn) -> list[Any]:
    if not isinstance(column.values, memoryview):
        return msgspec.convert(column.values, list)
    try:
        return msgspec.json.decode(column.values, type=list)
    except msgspec.DecodeError:  # NaN or Infinity, which only the slower parser reads
        return msgspec.convert(json.loads(bytes(column.values)), list)


def _with_array(table: Table, key: str, array: np.ndarray) -> Table:
    """The array itself joins the table, so that snapshots go on sharing it."""
    kind = table.column(key).kind
    fits = kind in NUMERIC if array.dtype.kind == "f" else kind is Kind.TIME
    if len(array) != len(table) or not fits:
        raise ValueError(f"the array of {key} does not fit its column")
    return replace(table, arrays={**table.arrays, key: array})


def _kept_value(value: Any) -> Any:
    return dt.datetime.fromisoformat(value["time"]) if isinstance(value, dict) else value
