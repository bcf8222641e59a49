"""Input tables from and to pandas DataFrames."""

from typing import Any

import numpy as np
import pandas as pd

from gridrel.model.cells import as_text
from gridrel.model.problems import InputError
from gridrel.model.schema import KEPT_MARK, Column, Kind, TableSchema, added_key
from gridrel.model.table import Table


def table_from_frame(schema: TableSchema, frame: pd.DataFrame) -> Table:
    """A table from columns named by key or by header. Others are series, or else are kept."""
    keys = _keys(schema)
    if schema.series is not None and isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if schema.series is not None and isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("time")
    elif schema.named and frame.index.names == [None] and frame.index.inferred_type == "string":
        frame = frame.rename_axis("name")
    given = {keys.get(as_text(header).casefold()) for header in frame.columns}
    levels = [
        name
        for name in frame.index.names
        if keys.get(as_text(name).casefold()) not in {None, *given}
    ]
    if levels:
        frame = frame.reset_index(levels)

    table, seen = Table(schema, len(frame)), set()
    for label, column in frame.items():
        header, values = as_text(label), _values(column)
        key = keys.get(header.casefold())
        name = header.removeprefix(added_key("")).removesuffix(KEPT_MARK)
        if (key or added_key(name)) in seen:
            raise InputError(f"{schema.title}: two columns are read as “{key or name}”.")
        seen.add(key or added_key(name))
        if key:
            table = table.with_column(key, values)
        elif schema.series is None or header.endswith(KEPT_MARK):
            table = table.with_kept(name, values)
        else:
            table = table.with_series(name, values)
    return table


def frame_of(table: Table) -> pd.DataFrame:
    """The filled columns by key. A table of series has its clock as the index."""
    keys, columns = _keys(table.schema), {}
    for column in table.columns:
        name = column.key
        if column.added and column.kind is Kind.ANY and table.schema.series is not None:
            name = column.label + KEPT_MARK
        elif column.added and column.label.casefold() not in keys:
            name = column.label
        if column.added or table.has(column.key):
            columns[name] = _series(table, column)
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(table)))
    clock = [key for key in ("time", "hour") if table.schema.series is not None and key in columns]
    return frame.set_index(clock) if clock else frame


def _keys(schema: TableSchema) -> dict[str, str]:
    """The key of each declared column, by its key, header or label in lower case."""
    labels = {column.label.casefold(): column.key for column in schema.columns}
    return labels | {
        name.casefold(): column.key
        for column in schema.columns
        for name in (column.header, column.key)
    }


def _values(column: pd.Series) -> Any:
    """An array or list that `Table` takes. Times with a zone come in its standard time."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        utc = column.dt.tz_convert(None)
        return (utc + _standard_offset(column)).to_numpy()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiubM":
        return column.to_numpy()
    return [None if blank else cell for cell, blank in zip(column, column.isna(), strict=True)]


def _standard_offset(times: pd.Series) -> pd.Timedelta:
    if times.isna().all():
        return pd.Timedelta(0)
    year = times.max().year
    seasons = (pd.Timestamp(year, month, 15).tz_localize(times.dt.tz) for month in (1, 7))
    return min(pd.Timedelta(moment.utcoffset() or 0) for moment in seasons)


def _series(table: Table, column: Column) -> pd.Series:
    key = column.key
    if table.unreadable.get(key):
        return pd.Series(table.cells(key), dtype=object)
    if column.kind is Kind.FLAG:
        return pd.Series(table.cells(key), dtype="boolean")
    if column.kind is Kind.INTEGER and (table[key] % 1 == 0).all():
        return pd.Series(table[key].astype(np.int64))
    return pd.Series(table.cells(key) if table[key].dtype == object else table[key].copy())
