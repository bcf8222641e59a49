"""A case: all the input tables of one power system."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from gridrel.model.schema import AREAS
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS

if TYPE_CHECKING:
    import pandas as pd

#: The area of whatever names none.
DEFAULT_AREA = "System"

_EMPTY = {key: Table(schema) for key, schema in SCHEMAS.items()}


@dataclass(frozen=True, eq=False)
class Case:
    """An immutable set of tables, so that a snapshot costs nothing.

    `case["units"]` is a table, empty if the case has none.
    """

    name: str = "Untitled"
    tables: Mapping[str, Table] = field(default_factory=dict)

    @classmethod
    def build(cls, name: str = "Untitled", **tables: Any) -> Case:
        """A case from, per table key, a DataFrame, a mapping of columns or a list of rows.

        >>> Case.build(units=[{"name": "G1", "capacity_mw": 50}], load={"North": [40, 45]})
        """
        return cls(name).with_tables(
            *(Table.from_data(SCHEMAS[key], data) for key, data in tables.items())
        )

    def to_frames(self) -> dict[str, pd.DataFrame]:
        """A DataFrame for each table that holds something, by the keys that `build` takes."""
        return {table.schema.key: table.to_frame() for table in self.filled()}

    def __getitem__(self, key: str) -> Table:
        return self.tables[key] if key in self.tables else _EMPTY[key]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self.filled() == other.filled()

    def __hash__(self) -> int:
        return hash(self.filled())

    def with_tables(self, *tables: Table) -> Case:
        """The case with these tables in place of their namesakes."""
        return replace(self, tables={**self.tables, **{t.schema.key: t for t in tables}})

    def filled(self, among: Iterable[str] | None = None) -> tuple[Table, ...]:
        """The tables that hold something, in the schema's order; `among` lists keys or groups."""
        wanted = None if among is None else set(among)
        return tuple(
            table
            for key, schema in SCHEMAS.items()
            if len(table := self[key]) or table.added
            if wanted is None or key in wanted or schema.group in wanted
        )

    def setting(self, key: str) -> Any:
        """A value of the System table, or its default."""
        system = self["system"]
        given = len(system) > 0 and system.given(key)[0]
        return system.cell(0, key) if given else system.column(key).default

    def names(self, key: str) -> list[str]:
        """What a reference to a table, or to `AREAS`, may name."""
        if key == AREAS:
            found = [*self["load"].series(), *self["buses"]["area"], *self["units"]["area"]]
            return [name for name in dict.fromkeys(found) if name]
        table = self[key]
        if table.schema.series is not None:
            return list(table.series())
        return [name for name in dict.fromkeys(table["name"]) if name]

    def digest(self, among: Iterable[str] | None = None) -> str:
        """A hash of what can change a result: the tables of `filled`, without the drawing."""
        parts = sorted(table.digest(cosmetic=False) for table in self.filled(among))
        return hashlib.sha256("".join(parts).encode()).hexdigest()
