"""The limits, ticks and look of the axes of an Excel chart."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.files.report.book import GREY, printable
from gridrel.studies.framework.charts import Axis

FONT = {"size": 9, "color": GREY}

#: A logarithmic axis with no minimum of its own shows at most this many decades.
_MOST_DECADES = 12
_TICKS = 8


def chart_text(text: str) -> str:
    """Text that a chart shows as it stands. XlsxWriter would take "A!B1" for a cell reference."""
    return re.sub(r"!(?=\$?[A-Z])", "!\u2060", printable(text))[:250]


@dataclass(frozen=True)
class Scale:
    """An axis with its limits settled, so that markers and bars can span it."""

    axis: Axis
    low: float
    high: float
    step: float

    @classmethod
    def of(cls, axis: Axis, values: np.ndarray, *, tight: bool = False) -> "Scale":
        """Round limits about the values; with `tight`, the upper one is the largest value."""
        if axis.categories:
            return cls(axis, -0.5, len(axis.categories) - 0.5, 1.0)
        values = values[np.isfinite(values)]
        if axis.log:
            return cls._logarithmic(axis, values[values > 0])
        least, most = (values.min(), values.max()) if len(values) else (0.0, 1.0)
        low = float(least if axis.minimum is None else axis.minimum)
        high = float(most if axis.maximum is None else axis.maximum)
        if high - low <= 1e-9 * abs(low):
            low, high = (low - abs(low) / 10, low + abs(low) / 10) if low else (0.0, 1.0)
        rough = (high - low) / _TICKS
        if len(values) and (values % 1 == 0).all() and high - low > 1:
            rough = max(rough, 1)
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * m for m in (1, 2, 5, 10) if decade * m >= rough * (1 - 1e-9))
        # Excel counts ticks from the minimum, so that is always a round number.
        low = math.floor(low / step + 1e-9) * step
        if axis.maximum is None and not tight:
            high = math.ceil(high / step + 1e-9) * step
        return cls(axis, float(f"{low:.12g}"), float(f"{high:.12g}"), float(f"{step:.3g}"))

    @classmethod
    def _logarithmic(cls, axis: Axis, values: np.ndarray) -> "Scale":
        least, most = (values.min(), values.max()) if len(values) else (0.1, 1.0)
        top = math.ceil(math.log10(axis.maximum or most) - 1e-9)
        bottom = max(math.floor(math.log10(least) + 1e-9), top - _MOST_DECADES)
        if axis.minimum is not None and axis.minimum > 0:
            bottom = math.floor(math.log10(axis.minimum) + 1e-9)
        return cls(axis, 10.0 ** min(bottom, top - 1), 10.0**top, 10.0)

    @property
    def base(self) -> float:
        """Where bars begin."""
        return min(max(0.0, self.low), self.high)

    def share(self, values: np.ndarray) -> np.ndarray:
        """How far along the axis some values lie, from 0 to 1."""
        low, high = self.low, self.high
        if self.axis.log:
            return np.log(np.maximum(values, low) / low) / math.log(high / low)
        return (values - low) / (high - low)

    def at(self, shares: Any) -> Any:
        """The values that lie these shares along the axis."""
        if self.axis.log:
            return self.low * (self.high / self.low) ** shares
        return self.low + shares * (self.high - self.low)

    def plottable(self, values: Any) -> np.ndarray:
        """The values, with gaps for those that the axis cannot show."""
        values = np.asarray(values, dtype=float)
        shown = np.isfinite(values) & ((values > 0) | (not self.axis.log))
        return np.where(shown, values, np.nan)

    def clipped(self, values: Any) -> np.ndarray:
        """The values, held within the limits."""
        return np.clip(np.asarray(values, dtype=float), self.low, self.high)

    def options(self) -> dict[str, Any]:
        """The axis as XlsxWriter takes it."""
        found = axis_options(self.axis) | {
            "min": self.low,
            "max": self.high,
            "num_format": self._format(),
            "major_gridlines": {"visible": True, "line": {"color": "#E7E7E7", "width": 0.5}},
        }
        if self.axis.categories:
            hidden = {"label_position": "none", "major_tick_mark": "none"}
            return found | hidden | {"major_gridlines": {"visible": False}}
        if self.axis.log and self.high <= 1000 * self.low:
            found["minor_gridlines"] = {"visible": True, "line": {"color": "#F2F2F2", "width": 0.5}}
        return found | ({"log_base": 10} if self.axis.log else {"major_unit": self.step})

    def _format(self) -> str:
        if self.axis.log:
            return "0E+00" if self.low < 1e-4 or self.high > 1e6 else "[>=1000]#,##0;General"
        decimals = max(-math.floor(math.log10(self.step) + 1e-9), 0)
        if decimals > 5 or self.step >= 1e10:
            return "0.0E+00"
        whole = "#,##0" if self.axis.unit or self.high >= 10_000 else "0"
        return f"{whole}.{'0' * decimals}".rstrip(".")


def axis_options(axis: Axis) -> dict[str, Any]:
    """The title and look that every axis has."""
    return {
        "name": chart_text(axis.title),
        "name_font": {**FONT, "size": 10, "bold": False},
        "num_font": FONT,
        "line": {"color": "#A6A6A6"},
        "label_position": "low",
    }
