"""Numbers as a planner reads them: no more digits than the precision supports."""

import math
from collections.abc import Iterable

from gridrel.studies.framework.result import Index, ResultTable

_EXACT_DIGITS = 5
_MOST_NAMES = 8


def shown_digits(value: float, error: float | None = None) -> int:
    """Significant digits: down to the error's second digit, or five for an exact value."""
    if not error or not value or not math.isfinite(value * error):
        # An availability tells by how much it falls short of 1.
        return min(2 - _decade(1 - value), 12) if 0.999 < value < 1 - 1e-11 else _EXACT_DIGITS
    return min(max(_decade(value) - _decade(error) + 2, 1), 8)


def number(value: float | None, error: float | None = None, *, digits: int | None = None) -> str:
    """A number with thousands separators, in scientific form below 0.001."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    digits = digits or shown_digits(value, error)
    if not 1e-3 <= abs(value) < 1e15:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa if error else _trimmed(mantissa)}e{int(exponent)}"
    decimals = digits - 1 - _decade(value)
    text = f"{round(value, decimals) if error else value:,.{max(decimals, 0)}f}"
    return text if error else _trimmed(text)


def index_text(index: Index) -> str:
    """An index's value, rounded to its standard error or to bounds that are far apart."""
    low, high = index.interval or (index.value, index.value)
    loose = (high - low) / 4 if high - low > 0.01 * abs(index.value) else None
    return number(index.value, index.std_error or loose)


def interval_text(index: Index) -> str:
    """An index's confidence interval or bounds in words, or "" if it is exact."""
    if index.interval is None:
        return ""
    low, high = index.interval
    if index.std_error:
        return f"95 % interval {number(low, index.std_error)} to {number(high, index.std_error)}"
    error = (high - low) or None
    return f"between {number(low, error)} and {number(high, error)}"


def cell_text(table: ResultTable, row: int, column: int) -> str:
    """A cell of a result table, rounded to its standard error if a column holds one."""
    value, field = table.columns[column][row], table.fields[column]
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)
    if not isinstance(value, float):
        return value or ""
    if field.error_of:
        return number(value, digits=2)
    pairs = zip(table.fields, table.columns, strict=True)
    error = next((cells[row] for other, cells in pairs if other.error_of == field.key), None)
    return number(value, error if isinstance(error, float) else None)


def counted(count: int, singular: str, plural: str = "") -> str:
    """A count with its noun, such as "1 bus" or "1,200 buses"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: Iterable[str], most: int = _MOST_NAMES) -> str:
    """The first few names, and how many more there are."""
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def _decade(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
