"""Excel number formats that show no more digits than the precision supports.

Cells keep their full values; only what they show is rounded.
"""

import math
from collections.abc import Callable, Iterable

from gridrel.studies.framework.digits import number

_SCIENTIFIC = "0.000E+00"
_COLUMN_DIGITS, _MOST_DECIMALS = 5, 7
_SMALLEST_FIXED = 1e-3
#: A value this far below the largest of its column is rounding error.
_NOISE = 1e-10


def value_format(value: float, error: float | None = None, *, digits: int | None = None) -> str:
    """The format in which Excel shows a value as the window does."""
    mantissa, _, exponent = number(value, error, digits=digits).partition("e")
    decimals = len(mantissa.partition(".")[2])
    return f"{_fixed(decimals).removeprefix('#,##')}E+00" if exponent else _fixed(decimals)


def index_format(value: float, error: float | None) -> str:
    """As `value_format`, but an availability such as 0.999998 does not show as 1."""
    if not error and _NOISE < 1 - value < 1e-4:
        return _fixed(1 - math.floor(math.log10(1 - value)))
    return value_format(value, error)


def column_format(values: Iterable[float], unit: str) -> Callable[[float], str]:
    """The format of each value of a column: one for all, so that decimal points line up.

    A value that would show fewer than two digits that way shows two all the same.
    """
    sizes = {abs(value) for value in values if value and math.isfinite(value)}
    largest = max(sizes, default=0.0)
    probabilities = not unit and 0 < largest <= 1 and min(sizes) < _SMALLEST_FIXED / 10
    if probabilities or largest >= 1e15 or (0 < largest < _SMALLEST_FIXED and unit != "MW"):
        return lambda value: _SCIENTIFIC if value else "0"
    # A column with no unit may mix quantities, such as MVA and per unit.
    if not unit and any(size % 1 for size in sizes) and largest > max(100 * min(sizes), 10):
        return value_format
    most = min(max(_COLUMN_DIGITS - 1 - math.floor(math.log10(largest or 1)), 0), _MOST_DECIMALS)
    exact = (d for d in range(most) if all(abs(round(s, d) - s) <= 1e-12 * s for s in sizes))
    decimals = next(exact, most)
    # Years and counts below 10,000 read better without a separator.
    common = "0" if not decimals and not unit and largest < 10_000 else _fixed(decimals)
    least = 10.0 ** (1 - decimals)

    def chosen(value: float) -> str:
        if _NOISE * largest < abs(value) < least and round(value, decimals) != value:
            needed = 1 - math.floor(math.log10(abs(value)))
            return _fixed(needed) if needed <= _MOST_DECIMALS else "0.0E+00"
        return common

    return chosen


def _fixed(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"
