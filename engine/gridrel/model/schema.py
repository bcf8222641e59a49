"""The vocabulary in which every input table is declared, once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridrel.model.case import Case
    from gridrel.model.problems import Problem

#: Rates per year convert with this many hours, whatever the length of the load series.
HOURS_PER_YEAR = 8760.0

#: Load is served when capacity falls short of it by no more than this.
ROUNDING_MW = 1e-6

#: Pseudo-table in `Column.refers_to`: areas have no sheet, and exist by being named.
AREAS = "areas"

#: Ends the header of a kept column that might be taken for a series or for a declared column.
KEPT_MARK = " [kept]"

_ADDED = "+"


class Kind(StrEnum):
    """What the cells of a column hold."""

    TEXT = "text"
    CHOICE = "choice"
    NUMBER = "number"
    INTEGER = "whole number"
    FLAG = "yes or no"
    TIME = "date and time"
    ANY = "anything"


@dataclass(frozen=True)
class Column:
    """One column of an input table.

    Attributes:
        key: The name in code and in project files. It never changes once released.
        label: The header without its unit.
        default: What a blank cell means; None where blank means "not given".
        required: Whether a blank cell is an error for a study that uses the column.
        above: A strict lower limit, where `minimum` is an inclusive one.
        fraction: Whether the value is a share of one, which people also write in percent.
        refers_to: Tables whose names this column may hold, or `AREAS`.
        many: Whether a cell holds several names, separated by commas.
        aliases: Other headers that people give this column, without units.
        common: Whether the window and the template show the column while it is empty.
        cosmetic: Whether the column only affects drawing, so that results stay fresh.
    """

    key: str
    label: str
    unit: str = ""
    kind: Kind = Kind.NUMBER
    help: str = ""
    default: float | str | bool | None = None
    required: bool = False
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    fraction: bool = False
    choices: tuple[str, ...] = ()
    refers_to: tuple[str, ...] = ()
    many: bool = False
    aliases: tuple[str, ...] = ()
    common: bool = True
    cosmetic: bool = False

    @property
    def header(self) -> str:
        """The label with its unit, as it heads a sheet."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def added(self) -> bool:
        """Whether the user added the column: a series, or one that GridRel only keeps."""
        return self.key.startswith(_ADDED)


def added_key(header: str) -> str:
    """The key of a series or kept column, which can never collide with a declared one."""
    return _ADDED + header


def kept_column(header: str) -> Column:
    """A column that no study reads; it is kept and exported again."""
    return Column(added_key(header), header, kind=Kind.ANY, help="Kept, and not used by studies.")


@dataclass(frozen=True)
class Check:
    """A rule across cells. It runs for a study that uses any of `columns`."""

    columns: tuple[str, ...]
    find: Callable[[Case], Iterable[Problem]]


@dataclass(frozen=True)
class TableSchema:
    """One input table.

    Attributes:
        key: The name in code and in project files. It never changes once released.
        title: The sheet's name.
        group: The heading under which the project tree lists it.
        series: For a table with one user-named column per series, what each such column holds.
        common: Whether the project tree and the template show the table while it is empty.
        single_row: Whether the table holds settings, in at most one row.
    """

    key: str
    title: str
    group: str
    help: str
    columns: tuple[Column, ...]
    aliases: tuple[str, ...] = ()
    series: Column | None = None
    checks: tuple[Check, ...] = ()
    common: bool = False
    single_row: bool = False

    def __reduce__(self) -> tuple[Callable[[str], TableSchema], tuple[str]]:
        """Sent to another process, a table finds its declaration there."""
        return _declared, (self.key,)

    @cached_property
    def by_key(self) -> dict[str, Column]:
        """The declared columns by key."""
        return {column.key: column for column in self.columns}

    @property
    def named(self) -> bool:
        """Whether rows have unique names that other tables can refer to."""
        return "name" in self.by_key


def _declared(key: str) -> TableSchema:
    from gridrel.model.tables import SCHEMAS

    return SCHEMAS[key]


def name_column(help: str, *aliases: str) -> Column:
    """The column that identifies a row."""
    return Column("name", "Name", kind=Kind.TEXT, required=True, help=help, aliases=aliases)


def reference(
    key: str,
    label: str,
    *tables: str,
    help: str,
    required: bool = True,
    many: bool = False,
    aliases: tuple[str, ...] = (),
    common: bool = True,
) -> Column:
    """A column that names rows of other tables, and follows them when they are renamed."""
    return Column(
        key,
        label,
        kind=Kind.TEXT,
        help=help,
        required=required,
        refers_to=tables,
        many=many,
        aliases=aliases,
        common=common,
    )
