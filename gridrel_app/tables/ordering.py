"""Which rows a table shows, and in what order. Neither changes the data."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridrel.model.cells import plain
from gridrel.model.table import Table
from gridrel_app.tables.typing_in import shown, typed_number

_COMPARISONS = {
    ">=": operator.ge,
    "<=": operator.le,
    "<>": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}


def rows_on_view(
    table: Table, keys: Sequence[str], sorting: tuple[str, bool] | None, filter: tuple[str, str]
) -> np.ndarray:
    """The rows of an input table that a filter lets through, in the order asked for.

    Args:
        keys: The columns on view.
        sorting: A column's key, and whether to descend.
        filter: A column's key, or "" for any, and the text to look for.
    """
    order = np.arange(len(table))
    if sorting is not None and sorting[0] in keys:
        order = _sorted_by(table, *sorting)
    key, text = filter
    if text and len(table):
        masks = [_matching(table, each, text) for each in ([key] if key in keys else keys)]
        order = order[np.any(masks, axis=0)[order]]
    return order


def sorted_rows(values: Sequence[Any], *, descending: bool) -> np.ndarray:
    """Rows by value, with G2 before G10 and blanks last either way."""
    filled = [row for row, value in enumerate(values) if value not in (None, "")]
    blank = [row for row, value in enumerate(values) if value in (None, "")]
    filled.sort(key=lambda row: _natural(values[row]), reverse=descending)
    return np.array(filled + blank, dtype=np.intp)


def matching_rows(columns: Sequence[Sequence[Any]], text: str) -> np.ndarray:
    """A mask of the rows in which any of the columns contains the text, or meets ">100"."""
    test = _test(text.strip())
    return np.any([[test(value) for value in column] for column in columns], axis=0)


def _is_plain(table: Table, key: str) -> bool:
    """Whether a column holds only numbers or times, which numpy can sort."""
    return table[key].dtype != object and not table.unreadable.get(key)


def _sorted_by(table: Table, key: str, descending: bool) -> np.ndarray:
    if not _is_plain(table, key):
        return sorted_rows(table.cells(key), descending=descending)
    values = np.where(table.given(key), table[key].astype(float), np.nan)
    return np.argsort(-values if descending else values, kind="stable")


def _matching(table: Table, key: str, text: str) -> np.ndarray:
    """A long series repeats its values, so each distinct one is tested once."""
    if not _is_plain(table, key):
        return matching_rows([table.cells(key)], text)
    column, (values, position) = table.column(key), np.unique(table[key], return_inverse=True)
    return matching_rows([[plain(column, value) for value in values]], text)[position]


def _test(text: str) -> Callable[[Any], bool]:
    sign = next((sign for sign in _COMPARISONS if text.startswith(sign)), "")
    wanted = text.removeprefix(sign).strip().casefold()
    if not sign:
        return lambda value: wanted in shown(value).casefold()
    compare = _COMPARISONS[sign]
    try:
        limit = float(typed_number(wanted))
    except ValueError:
        limit = None

    def test(value: Any) -> bool:
        if limit is not None and isinstance(value, int | float):
            return bool(compare(value, limit))
        return sign in ("=", "<>") and compare(shown(value).casefold(), wanted)

    return test


def _natural(value: Any) -> tuple[int, Any]:
    if isinstance(value, int | float):
        return 0, value
    parts = re.split(r"(\d{1,18})", str(value).casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)]
