"""What a study returns: plain data, from which the panes, the report and the JSON derive."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Final, Literal

import msgspec
import numpy as np

from gridrel.model.case import Case
from gridrel.model.edits import merge_table
from gridrel.model.table import Table
from gridrel.studies.framework.charts import Chart, floats

if TYPE_CHECKING:
    import pandas as pd

Cell = str | bool | int | float | None

#: Standard errors either side of an estimate in a 95 % confidence interval.
Z95 = 1.959964

NOT_ESTABLISHED: Final = "not established"

_NEVER_NEGATIVE = ("h/yr", "d/yr", "1/yr", "MWh/yr")


@dataclass(frozen=True)
class Index:
    """One figure, with a standard error if it is sampled or with bounds if it is bracketed.

    Attributes:
        headline: Whether it is one of the few with which the result opens.
        limit: The planner's criterion, which the value must not exceed.
        reservations: What was left out that could make the value higher, and so bars a pass.
    """

    key: str
    label: str
    value: float
    unit: str = ""
    definition: str = ""
    std_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    headline: bool = False
    limit: float | None = None
    reservations: str = ""

    def __post_init__(self) -> None:
        for name in ("value", "std_error", "lower", "upper", "limit"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, float(getattr(self, name)))

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95 % confidence interval, else the bounds, else None for an exact value."""
        if self.std_error:
            low, high = self.value - Z95 * self.std_error, self.value + Z95 * self.std_error
            return max(low, 0.0) if self.unit in _NEVER_NEGATIVE and self.value >= 0 else low, high
        if self.lower is not None and self.upper is not None:
            return self.lower, self.upper
        return None

    @property
    def verdict(self) -> Literal["pass", "fail", "undecided", "not established"] | None:
        """How it stands against the criterion; undecided while its interval spans the limit."""
        if self.limit is None or math.isnan(self.value):
            return None
        low, high = self.interval or (self.value, self.value)
        if low > self.limit:
            return "fail"
        return (
            NOT_ESTABLISHED if self.reservations else "pass" if high <= self.limit else "undecided"
        )


@dataclass(frozen=True)
class Field:
    """One column of a result table; `error_of` names the column whose standard error it holds."""

    key: str
    label: str
    unit: str = ""
    error_of: str = ""

    @property
    def header(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class FollowUp:
    """A study that the window offers to run for a row, such as a what-if or a replay.

    Attributes:
        from_row: For each option of that study, the column that holds its value.
        options: Fixed values. Following up the same study also keeps its other options.
    """

    label: str
    study: str
    from_row: dict[str, str]
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ResultTable:
    """Columns of equal length. Build one with `table`.

    Attributes:
        highlight: A column of comma-separated names that light up on the diagram.
        highlight_in: The input tables in which to look those names up.
    """

    key: str
    title: str
    fields: tuple[Field, ...]
    columns: tuple[tuple[Cell, ...], ...]
    note: str = ""
    follow_up: FollowUp | None = None
    highlight: str = ""
    highlight_in: tuple[str, ...] = ("branches", "units")

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def __getitem__(self, key: str) -> tuple[Cell, ...]:
        return {f.key: column for f, column in zip(self.fields, self.columns, strict=True)}[key]

    def rows(self) -> list[dict[str, Cell]]:
        """One mapping of column key to value per row."""
        keys = [f.key for f in self.fields]
        return [dict(zip(keys, row, strict=True)) for row in zip(*self.columns, strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        """A DataFrame with a column per key. Its `attrs["units"]` holds their units."""
        import pandas as pd

        frame = pd.DataFrame({f.key: list(self[f.key]) for f in self.fields})
        frame.attrs["units"] = {f.key: f.unit for f in self.fields}
        return frame


@dataclass(frozen=True)
class Layer:
    """Values by name for the elements of one input table, or of `AREAS`, to paint on the diagram.

    Attributes:
        scale: "loading" is percent of rating, "voltage" per unit about 1, "risk" rises from zero,
            and "log" is risk over many decades.
        flows: For branches and ties, MW from From to To, drawn as arrows.
    """

    table: str
    label: str
    unit: str
    scale: Literal["loading", "voltage", "risk", "log"]
    names: tuple[str, ...]
    values: tuple[float, ...]
    flows: tuple[float, ...] = ()


@dataclass(frozen=True)
class Overlay:
    """Layers that are painted together, and the elements to draw as out of service, by table."""

    title: str
    layers: tuple[Layer, ...]
    out: dict[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Proposal:
    """Rows, by column key, that the planner can write to an input table with one click."""

    label: str
    table: str
    mode: Literal["replace", "append", "update"]
    rows: tuple[dict[str, Cell], ...]

    def applied_to(self, case: Case) -> Case:
        """The case with the rows written. In an update, a cell given as "" is cleared."""
        case = merge_table(case, Table.from_rows(case[self.table].schema, self.rows), self.mode)
        written = case[self.table]
        for row in self.rows if self.mode == "update" else ():
            for key in (key for key, cell in row.items() if cell == "" and written.has(key)):
                written = written.with_cells(key, [written.row_of[str(row["name"])]], [None])
        return case.with_tables(written)


@dataclass(frozen=True)
class Stamp:
    """What produced a result. `run_study` fills it in."""

    study: str = ""
    title: str = ""
    case: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    settings: tuple[tuple[str, str], ...] = ()
    inputs: tuple[str, ...] = ()
    digest: str = ""
    seed: int | None = None
    version: str = ""
    finished: str = ""
    elapsed_s: float = 0.0

    def __post_init__(self) -> None:
        # A file gives lists back for tuples.
        options = {k: tuple(v) if isinstance(v, list) else v for k, v in self.options.items()}
        object.__setattr__(self, "options", options)


@dataclass(frozen=True)
class Result:
    """A study's answer. `result["lolh"]` is an index.

    Attributes:
        summary: The answer in a sentence or two.
        samples: For sampled indices, equally weighted independent estimates in the order of their
            random streams, such as one per year. Two results with one seed pair up by position.
    """

    indices: tuple[Index, ...] = ()
    tables: tuple[ResultTable, ...] = ()
    charts: tuple[Chart, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    summary: str = ""
    overlays: tuple[Overlay, ...] = ()
    proposals: tuple[Proposal, ...] = ()
    samples: dict[str, tuple[float, ...]] = field(default_factory=dict)
    stamp: Stamp = field(default_factory=Stamp)

    def __getitem__(self, key: str) -> Index:
        return {index.key: index for index in self.indices}[key]

    def __contains__(self, key: str) -> bool:
        return any(index.key == key for index in self.indices)

    def table(self, key: str) -> ResultTable:
        """A table by key."""
        return {table.key: table for table in self.tables}[key]

    def chart(self, key: str) -> Chart:
        """A chart by key."""
        return {chart.key: chart for chart in self.charts}[key]


def plain_result(result: Result) -> Result:
    """The result with numpy's scalars and arrays replaced, and its types checked.

    What passes here can be saved in a project and read back.
    """
    content = msgspec.to_builtins(result, enc_hook=lambda value: value.tolist())
    return msgspec.convert(content, Result)


def table(key: str, title: str, *columns: tuple[Field, Any], **details: Any) -> ResultTable:
    """A table from (field, array or list) pairs; NaN becomes a blank cell."""
    cells = tuple(_cells(values) for _, values in columns)
    if len({len(column) for column in cells}) > 1:
        raise ValueError(f"The columns of {key!r} differ in length.")
    return ResultTable(key, title, tuple(f for f, _ in columns), cells, **details)


def from_rows(
    key: str, title: str, fields: Sequence[Field], rows: Iterable[Sequence[Any]], **details: Any
) -> ResultTable:
    """A table whose rows each hold a value for every field."""
    columns = list(zip(*rows, strict=True)) or [()] * len(fields)
    return table(key, title, *zip(fields, columns, strict=True), **details)


def layer(
    table: str,
    label: str,
    unit: str,
    scale: Any,
    names: Iterable[str],
    values: Any,
    flows: Any = (),
) -> Layer:
    """A layer from arrays."""
    return Layer(table, label, unit, scale, tuple(map(str, names)), floats(values), floats(flows))


def _cells(values: Any) -> tuple[Cell, ...]:
    if isinstance(values, np.ndarray) and values.dtype != object:
        listed = values.tolist()
        if values.dtype.kind != "f" or not np.isnan(values).any():
            return tuple(listed)
    else:
        listed = [value.item() if isinstance(value, np.generic) else value for value in values]
    return tuple(None if value != value else value for value in listed)
