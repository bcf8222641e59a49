"""Result tables from rows."""

from collections.abc import Iterable, Sequence
from typing import Any

from gridrel.studies.result import Field, ResultTable, table


def from_rows(
    key: str, title: str, fields: Sequence[Field], rows: Iterable[Sequence[Any]], **details: Any
) -> ResultTable:
    """A table whose rows each hold a value for every field."""
    columns = list(zip(*rows, strict=True)) or [()] * len(fields)
    return table(key, title, *zip(fields, columns, strict=True), **details)
