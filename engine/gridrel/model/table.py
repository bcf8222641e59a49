"""An immutable table of arrays. Every change returns a new table that shares the other columns."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gridrel.model import cells
from gridrel.model.schema import Column, Kind, TableSchema, added_key, kept_column

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[int] | np.ndarray

_FLOATS = {float, type(None)}


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table stood in the user's file, so that messages point there.

    Attributes:
        rows: The file's row number, from 1, of each row of the table.
        headers: The file's header for each column key, where it is not ours.
    """

    sheet: str
    rows: np.ndarray
    headers: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of one input table. `table[key]` is a column's read-only array.

    Attributes:
        added: The series and kept columns, which follow the declared ones.
        unreadable: By column key and row, text that the column cannot hold. The cell counts as
            blank and as an error, and the text stays until the user mends it.
    """

    schema: TableSchema
    size: int = 0
    arrays: Mapping[str, np.ndarray] = field(default_factory=dict)
    added: tuple[Column, ...] = ()
    unreadable: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    origin: Origin | None = None

    def __post_init__(self) -> None:
        for array in self.arrays.values():
            array.flags.writeable = False

    @classmethod
    def from_columns(
        cls, schema: TableSchema, columns: Mapping[str, Any], origin: Origin | None = None
    ) -> Table:
        """A table from a list or array per column key.

        In a series table any other key names a series. Elsewhere a kept column's key comes from
        `added_key`.
        """
        table = cls(schema, len(next(iter(columns.values()), ())), origin=origin)
        for key, values in columns.items():
            if key in schema.by_key:
                table = table.with_column(key, values)
            elif schema.series is not None:
                table = table.with_series(key.removeprefix(added_key("")), values)
            elif key.startswith(added_key("")):
                table = table.with_kept(key.removeprefix(added_key("")), values)
            else:
                raise KeyError(f"{schema.title} has no column {key!r}")
        return table

    @classmethod
    def from_rows(cls, schema: TableSchema, rows: Iterable[Mapping[str, Any]]) -> Table:
        """A table from one mapping of column key to value per row."""
        listed = list(rows)
        keys = dict.fromkeys(key for row in listed for key in row)
        columns = {key: [row.get(key) for row in listed] for key in keys}
        return cls.from_columns(schema, columns) if columns else cls(schema, len(listed))

    @classmethod
    def from_data(cls, schema: TableSchema, data: Any) -> Table:
        """A table from a DataFrame, a mapping of columns or a list of rows."""
        if isinstance(data, Mapping):
            return cls.from_columns(schema, data)
        if not hasattr(data, "iloc"):
            return cls.from_rows(schema, data)
        from gridrel.model.frames import table_from_frame

        return table_from_frame(schema, data.to_frame() if data.ndim == 1 else data)

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame of the filled columns, by key, that `Case.build` takes back."""
        from gridrel.model.frames import frame_of

        return frame_of(self)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, key: str) -> np.ndarray:
        array = self.arrays.get(key)
        return cells.blank_array(self.column(key), self.size) if array is None else array

    def __eq__(self, other: object) -> bool:
        """Whether the digests are equal, found without reading columns that the two share."""
        if not isinstance(other, Table) or self._outline != other._outline:
            return False
        return all(
            self[key] is other[key] or _content(self[key]) == _content(other[key])
            for key in self._outline[2]
        )

    def __hash__(self) -> int:
        return hash(self.digest())

    def __repr__(self) -> str:
        return f"<{self.schema.title}: {self.size} rows>"

    @property
    def columns(self) -> tuple[Column, ...]:
        """The declared columns, then the added ones."""
        return self.schema.columns + self.added

    @property
    def shown_columns(self) -> tuple[Column, ...]:
        """The columns that are common or hold something."""
        return tuple(c for c in self.columns if c.common or self.has(c.key))

    def column(self, key: str) -> Column:
        """The declaration of a column."""
        return self.schema.by_key.get(key) or self._added_by_key[key]

    @cached_property
    def _added_by_key(self) -> dict[str, Column]:
        return {column.key: column for column in self.added}

    def has(self, key: str) -> bool:
        """Whether any cell of the column is filled."""
        if self.unreadable.get(key):
            return True
        return key in self.arrays and not cells.is_blank(self.arrays[key]).all()

    def given(self, key: str) -> np.ndarray:
        """Which cells of the column hold a value."""
        return ~cells.is_blank(self[key])

    def values(self, key: str, default: Any = None) -> np.ndarray:
        """A fresh array with blanks set to `default` or the column's own; flags come as bool."""
        column = self.column(key)
        fill = column.default if default is None else default
        array = self[key].copy()
        if fill is not None:
            array[cells.is_blank(array)] = fill
        return array == 1.0 if column.kind is Kind.FLAG else array

    def series(self) -> dict[str, np.ndarray]:
        """The series of a Load or Profiles table, by name."""
        return {c.label: self[c.key] for c in self.added if c.kind is Kind.NUMBER}

    @cached_property
    def row_of(self) -> dict[str, int]:
        """The row of each name; where a name repeats, the first in service or else the first."""
        names, rows = self["name"].tolist(), list(range(self.size - 1, -1, -1))
        found = {names[row]: row for row in rows if names[row]}
        if len(found) < self.size and "in_service" in self.arrays:
            idle = self["in_service"] == 0
            found |= {names[row]: row for row in rows if names[row] and not idle[row]}
        return found

    def cell(self, row: int, key: str) -> Any:
        """One cell as None, str, float, bool or datetime; unreadable text comes as it was typed."""
        text = self.unreadable.get(key, {}).get(row)
        if text is not None or key not in self.arrays:
            return text
        return cells.plain(self.column(key), self.arrays[key][row])

    def cells(self, key: str) -> list[Any]:
        """A whole column in the form of `cell`."""
        column, array = self.column(key), self[key]
        listed = (array == 1.0 if column.kind is Kind.FLAG else array).astype(object)
        listed[cells.is_blank(array)] = None
        for row, text in self.unreadable.get(key, {}).items():
            listed[row] = text
        plain: list[Any] = listed.tolist()
        return plain

    def record(self, row: int) -> dict[str, Any]:
        """The filled cells of one row, by column key."""
        found = ((column.key, self.cell(row, column.key)) for column in self.columns)
        return {key: value for key, value in found if value is not None}

    def locate(self, row: int | None, key: str | None) -> str:
        """Sheet, row and column in words. Row 1 is the header, as in the exported workbook."""
        origin = self.origin
        parts = [f"Sheet {origin.sheet if origin else self.schema.title}"]
        if row is not None:
            parts.append(f"row {origin.rows[row] if origin else row + 2}")
        if key is not None:
            theirs = origin.headers.get(key) if origin else None
            parts.append(f"column {theirs or self.column(key).header}")
        return ", ".join(parts)

    def with_column(self, key: str, values: Any) -> Table:
        """The table with a whole column replaced."""
        if len(values) != self.size:
            raise ValueError(f"{len(values)} values for {self.size} rows in {key!r}")
        array, unreadable = _stored(self.column(key), values)
        return self._with(key, array, unreadable)

    def with_series(self, name: str, values: Any) -> Table:
        """The table with a series added or replaced."""
        if self.schema.series is None:
            raise ValueError(f"{self.schema.title} holds no series")
        column = replace(self.schema.series, key=added_key(name), label=name, unit="")
        return self._with_added(column).with_column(column.key, values)

    def with_kept(self, header: str, values: Any) -> Table:
        """The table with a column that no study reads added or replaced."""
        column = kept_column(header)
        return self._with_added(column).with_column(column.key, values)

    def without_column(self, key: str) -> Table:
        """The table with an added column removed, or a declared one cleared."""
        return replace(
            self,
            arrays={k: v for k, v in self.arrays.items() if k != key},
            added=tuple(column for column in self.added if column.key != key),
            unreadable={k: v for k, v in self.unreadable.items() if k != key},
        )

    def with_renamed_column(self, key: str, header: str) -> Table:
        """The table with an added column under another header, in the same place."""
        new = added_key(header)
        return replace(
            self,
            arrays={new if k == key else k: v for k, v in self.arrays.items()},
            added=tuple(
                replace(c, key=new, label=header) if c.key == key else c for c in self.added
            ),
            unreadable={new if k == key else k: v for k, v in self.unreadable.items()},
        )

    def with_cells(self, key: str, rows: Rows, values: Any) -> Table:
        """The table with one value written to each of `rows` in a column."""
        parsed, bad = _stored(self.column(key), values)
        array = self[key].copy()
        array[np.asarray(rows, dtype=np.intp)] = parsed
        written = set(np.asarray(rows).tolist()) if self.unreadable.get(key) else ()
        unreadable = {r: t for r, t in self.unreadable.get(key, {}).items() if r not in written}
        return self._with(key, array, unreadable | {int(rows[i]): t for i, t in bad.items()})

    def take(self, rows: Rows) -> Table:
        """The given rows, or those marked in a mask, in that order. Row -1 is a blank one."""
        rows = np.asarray(rows)
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.intp)
        arrays = {
            key: np.concatenate([array, cells.blank_array(self.column(key), 1)])[rows]
            for key, array in self.arrays.items()
        }
        unreadable = {
            key: {new: texts[old] for new, old in enumerate(rows.tolist()) if old in texts}
            for key, texts in self.unreadable.items()
        }
        origin = self.origin if (rows >= 0).all() else None
        origin = origin and replace(origin, rows=origin.rows[rows])
        return Table(self.schema, len(rows), arrays, self.added, unreadable, origin)

    def with_blank_rows(self, at: int, count: int) -> Table:
        """The table with blank rows inserted before row `at`."""
        return self.take(np.insert(np.arange(self.size), at, np.full(count, -1)))

    def without_rows(self, rows: Rows) -> Table:
        """The table with the given rows deleted."""
        return self.take(np.delete(np.arange(self.size), np.asarray(rows, dtype=np.intp)))

    def extended(self, other: Table) -> Table:
        """The table with another's rows, and any columns that it adds, appended."""
        added = self.added + tuple(c for c in other.added if c.key not in self._added_by_key)
        table = replace(self, added=added).with_blank_rows(self.size, other.size)
        rows = np.arange(self.size, table.size)
        for key in other.arrays:
            table = table.with_cells(key, rows, other.cells(key))
        return table

    def digest(self, *, cosmetic: bool = True) -> str:
        """A hash of the content, with or without the columns that only affect drawing."""
        if cosmetic not in self._digests:
            sha = hashlib.sha256(f"{self.schema.key}:{self.size}".encode())
            for column in sorted(self.schema.columns, key=lambda c: c.key) + list(self.added):
                if (cosmetic or not column.cosmetic) and (column.added or self.has(column.key)):
                    typed = sorted(self.unreadable.get(column.key, {}).items())
                    sha.update(repr((column.key, typed)).encode())
                    sha.update(_content(self[column.key]))
            self._digests[cosmetic] = sha.hexdigest()
        return self._digests[cosmetic]

    @cached_property
    def _outline(self) -> tuple[str, int, list[str], dict[str, Mapping[int, str]]]:
        keys = [column.key for column in self.columns if column.added or self.has(column.key)]
        return self.schema.key, self.size, keys, {k: v for k, v in self.unreadable.items() if v}

    @cached_property
    def _digests(self) -> dict[bool, str]:
        return {}

    def _with(self, key: str, array: np.ndarray, unreadable: Mapping[int, str]) -> Table:
        others = {k: v for k, v in self.unreadable.items() if k != key}
        return replace(
            self,
            arrays={**self.arrays, key: array},
            unreadable={**others, key: unreadable} if unreadable else others,
        )

    def _with_added(self, column: Column) -> Table:
        return replace(self, added=tuple((self._added_by_key | {column.key: column}).values()))


def _content(array: np.ndarray) -> bytes:
    if array.dtype == object:
        return repr(array.tolist()).encode()
    if array.dtype.kind == "f":
        # NaN has many bit patterns and zero has two.
        return np.where(np.isnan(array), np.inf, array + 0.0).tobytes()
    return array.tobytes()


def _stored(column: Column, values: Any) -> tuple[np.ndarray, dict[int, str]]:
    """The array for some values, and the text of those that the column cannot hold."""
    if isinstance(values, np.ndarray):
        if column.kind is Kind.TIME and values.dtype.kind == "M":
            return values.astype("datetime64[s]"), {}
        if column.kind is Kind.FLAG and values.dtype == bool:
            return values.astype(float), {}
        plain_numbers = values.dtype.kind in "fiu" and not np.isinf(values).any()
        if column.kind in (Kind.NUMBER, Kind.INTEGER) and plain_numbers:
            return values.astype(float), {}
    elif column.kind in (Kind.NUMBER, Kind.INTEGER) and set(map(type, values)) <= _FLOATS:
        numbers = np.array(values, dtype=float)
        if not np.isinf(numbers).any():
            return numbers, {}
    array = cells.blank_array(column, len(values))
    unreadable = {}
    for row, value in enumerate(values):
        if value is not None:
            try:
                array[row] = cells.parse(column, value)
            except ValueError:
                unreadable[row] = cells.as_text(value)
    return array, unreadable
