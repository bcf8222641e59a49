"""How cells are stored, read from Python values and written as text.

Numbers and flags are float64 with NaN for blank, times are datetime64[s] with NaT, and text is an
object array with "". Text is read strictly here, with a decimal point and ISO dates: deciding what
a regional spelling means is the job of whoever knows where the text came from.
"""

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from gridrel.model.schema import Column, Kind

NUMERIC = (Kind.NUMBER, Kind.INTEGER, Kind.FLAG)

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_FLAGS = dict.fromkeys(("yes", "y", "true", "on", "x", "1"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "off", "0"), 0.0
)


def blank_array(column: Column, rows: int) -> np.ndarray:
    """A column of blank cells."""
    if column.kind in NUMERIC:
        return np.full(rows, np.nan)
    if column.kind is Kind.TIME:
        return np.full(rows, np.datetime64("NaT", "s"))
    return np.full(rows, "", dtype=object)


def is_blank(values: np.ndarray) -> np.ndarray:
    """Which stored cells are blank."""
    return values == "" if values.dtype == object else np.isnan(values)


def named_in(names: Iterable[str], listed: Iterable[str]) -> np.ndarray:
    """Which names are listed. On texts, `np.isin` takes time in the product of the two lengths."""
    return np.fromiter(map(set(listed).__contains__, names), bool)


def parse(column: Column, value: Any) -> Any:
    """The stored form of a value. Raises ValueError if the column cannot hold it."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str) and column.kind is not Kind.ANY:
        value = value.strip()
    if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
        return blank_array(column, 1)[0]
    if column.kind is Kind.ANY:
        return _parse_any(value)
    if column.kind is Kind.FLAG:
        flag = _FLAGS.get(as_text(value).lower())
        if flag is None:
            raise ValueError(value)
        return flag
    if column.kind in NUMERIC:
        return _parse_number(column, value)
    if column.kind is Kind.TIME:
        return _parse_time(value)
    text = as_text(value)
    return next((choice for choice in column.choices if _fold(choice) == _fold(text)), text)


def _parse_any(value: Any) -> Any:
    if isinstance(value, str | bool | dt.datetime):
        return value
    if isinstance(value, dt.date):
        return dt.datetime.combine(value, dt.time())
    if isinstance(value, int | float) and abs(value) < 1e300:
        return float(value)
    return as_text(value)


def _parse_number(column: Column, value: Any) -> float:
    if isinstance(value, str):
        percent = column.fraction and value.endswith("%")
        digits = value[:-1].rstrip() if percent else value
        if not _NUMBER.fullmatch(digits):
            raise ValueError(value)
        value = float(f"{float(digits) / 100:.15g}") if percent else float(digits)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError(value)
    return float(value)


def _parse_time(value: Any) -> np.datetime64:
    if isinstance(value, str):
        value = dt.datetime.fromisoformat(value)
    if not isinstance(value, dt.date) or getattr(value, "tzinfo", None):
        raise ValueError(value)
    # Spreadsheets keep time as a fraction of a day, so 01:00 can arrive as 00:59:59.999.
    return (np.datetime64(value, "ms") + np.timedelta64(500, "ms")).astype("datetime64[s]")


def _fold(text: str) -> str:
    return re.sub(r"[\s_-]+", " ", text.casefold())


def plain(column: Column, stored: Any) -> Any:
    """A stored cell as None, str, float, bool or datetime."""
    if column.kind in NUMERIC:
        if math.isnan(stored):
            return None
        return bool(stored) if column.kind is Kind.FLAG else float(stored)
    if column.kind is Kind.TIME:
        return stored.item()
    return None if stored == "" else stored


def as_text(value: Any) -> str:
    """A plain value as a person would type it; the number 101.0 is "101"."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return str(value)


def split_names(text: str) -> tuple[str, ...]:
    """The names in a comma-separated list. A name that holds a comma stands in double quotes."""
    fields = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return tuple(name for field in fields if (name := field.strip()))


def join_names(names: Iterable[str]) -> str:
    """The list that `split_names` reads."""

    def quoted(name: str) -> str:
        out = io.StringIO()
        csv.writer(out, lineterminator="").writerow([name])
        return out.getvalue()

    return ", ".join(quoted(name) if "," in name or '"' in name else name for name in names)
