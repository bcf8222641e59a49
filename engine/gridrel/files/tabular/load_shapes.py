"""What the values of some series say: which are totals of others, and which are unlike a load.

Values are by (reading, series), with NaN for a blank.
"""

from dataclasses import dataclass

import numpy as np

from gridrel.files.tabular.dates import DAY, HOUR

_SAMPLED_ROWS, _MOST_FITTED = 600, 120
#: The share of the variance within days that the hour of the day explains.
_CLEAR_CYCLE, _NO_CYCLE = 0.4, 0.15


@dataclass(frozen=True)
class Shape:
    """A series' form, whatever its size.

    Attributes:
        cycle: The share of its variance within days that the hour of the day explains; NaN if it
            is too short to tell.
        spread: Its standard deviation over its mean.
        roughness: Its mean change from one reading to the next, over its mean.
        fault: What no load does, in words that follow "it"; else blank.
        seasonal: The standard deviation of its daily means, over its mean.
    """

    mean: float
    cycle: float = np.nan
    spread: float = 0.0
    roughness: float = 0.0
    fault: str = ""
    seasonal: float = 0.0

    @property
    def has_cycle(self) -> bool:
        """Whether it rises and falls with the day, and does nothing that a load would not."""
        return self.cycle > _CLEAR_CYCLE and not self.fault

    def unlike(self, load: "Shape", among: int) -> str:
        """How it differs from a series that looks like a load, in words that follow "it".

        Args:
            among: The number of series. In a long list, a small area is no surprise.
        """
        if not load.has_cycle:
            return ""
        if self.spread < 0.01 and self.spread < load.spread / 5:
            return "hardly varies"
        if self.cycle < _NO_CYCLE and self.spread > 0.08:
            return "has no daily cycle"
        if self.roughness > max(0.15, 3 * load.roughness):
            return "jumps from hour to hour"
        if self.mean < 90 and self.seasonal > max(0.15, 1.8 * load.seasonal):
            return "swings with the seasons as a temperature does"
        # About what a temperature or a price comes to
        tiny = min(120, load.mean / 20) if among < 5 else min(40, load.mean / 100)
        return "is tiny beside the others" if self.mean < tiny else ""


def shape_of(values: np.ndarray, seconds: np.ndarray) -> Shape:
    """The shape of one series."""
    given = np.isfinite(values)
    values, seconds = values[given], seconds[given]
    if not len(values):
        return Shape(0.0)
    mean = float(values.mean())
    if values.min() < 0:
        return Shape(mean, fault=f"goes negative, to {values.min():g}")
    if 2 * len(values) < len(given) > 12:
        return Shape(mean, fault="is mostly blank")
    if len(values) < 24 or not mean:
        return Shape(mean)
    low, middle, high = np.percentile(values, [10, 50, 100])
    fault = ""
    if low <= 0.1 * middle:
        fault = "is often near zero"
    elif high > 5 * middle:
        fault = f"has spikes, to {high:g} where {middle:g} is usual"
    roughness = float(np.abs(np.diff(values)).mean() / mean)
    starts = np.append(0, np.flatnonzero(np.diff(seconds // DAY)) + 1)
    daily = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    seasonal = float(daily.std() / mean)
    spread = float(values.std() / mean)
    return Shape(mean, _cycle(values, seconds), spread, roughness, fault, seasonal)


def night_peak(values: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether a load is highest at night and lowest by day, as it is on a far clock."""
    given = np.isfinite(values)
    if not shape_of(values, seconds).has_cycle:
        return False
    hours = (seconds[given] % DAY // HOUR).astype(int)
    means = np.bincount(hours, values[given], 24) / np.maximum(np.bincount(hours, minlength=24), 1)
    return bool(means.argmax() in (22, 23, 0, 1, 2, 3, 4, 5) and 7 <= means.argmin() <= 20)


def complete_rows(values: np.ndarray) -> np.ndarray:
    """Some rows without a blank, from all along the series. An empty series counts as zero."""
    # An odd stride meets every hour of the day.
    rows = values[:: len(values) // _SAMPLED_ROWS // 6 * 6 + 1]
    rows = np.where(np.isnan(rows).all(axis=0), 0.0, rows)
    return rows[np.isfinite(rows).all(axis=1)]


def totals(rows: np.ndarray) -> dict[int, list[int]]:
    """The series that equal the sum of others, each with its parts, from the smallest up."""
    found: dict[int, list[int]] = {}
    if not len(rows):
        return found
    sizes = np.abs(rows).mean(axis=0)
    order = [at for at in np.argsort(sizes, kind="stable").tolist() if sizes[at]]
    leaves: list[int] = []
    for at in order:
        # All the smaller ones, all but a rival total, or those that a least-squares fit picks.
        tried = [leaves[:], leaves[:-1] * (len(leaves) > 3)]
        if 2 < len(leaves) < min(len(rows) / 2, _MOST_FITTED):
            weights = np.linalg.lstsq(rows[:, leaves], rows[:, at])[0]
            tried.append([leaf for leaf, w in zip(leaves, weights, strict=True) if w > 0.5])
        parts = next((p for p in tried if len(p) > 1 and _adds_up(rows, at, p)), None)
        if parts and (at == order[-1] or shapes_differ(rows[:, parts])):
            found[at] = parts
        else:
            leaves.append(at)
    return found


def is_near_total(rows: np.ndarray, at: int, parts: list[int]) -> bool:
    """Whether a series follows the sum of others closely, as a total with losses does."""
    whole = rows[:, parts].sum(axis=1)
    if len(parts) < 2 or len(rows) < 6 or not (whole > 0).all():
        return False
    ratio = rows[:, at] / whole
    if abs(ratio.mean() - 1) > 0.1:
        return False
    shares = rows[:, parts] / whole[:, None]
    wander = np.median(shares.std(axis=0) / np.maximum(shares.mean(axis=0), 1e-9))
    return len(parts) > 4 or bool(ratio.std() < wander / 3 and shapes_differ(rows[:, parts]))


def shapes_differ(rows: np.ndarray) -> bool:
    """Test systems give all areas one shape, so one can equal two others by chance."""
    whole = rows.sum(axis=1)
    if len(rows) < 6 or not whole.any():
        return False
    alike = np.outer(whole, rows.sum(axis=0) / (whole.sum() or 1))
    return bool((np.abs(rows - alike) > 2 * _rounding(rows) + 1e-4 * np.abs(rows)).any())


def are_twins(pair: np.ndarray) -> bool:
    """Whether two series differ a little in every hour, as two measures of one load do."""
    one, other = pair.T
    if len(pair) < 24 or not (pair > 0).all() or not (one.std() and other.std()):
        return False
    close = np.percentile(np.abs(np.log(one / other)), 95) < 0.12
    return bool(close and (one != other).any() and np.corrcoef(one, other)[0, 1] > 0.99)


def are_one_size(rows: np.ndarray, within: float) -> bool:
    """Whether series that are not copies have means within some factor, as weather years do."""
    means = rows.mean(axis=0) if len(rows) else np.zeros(1)
    return bool(0 < means.max() <= within * means.min() and np.ptp(rows, axis=1).any())


def _adds_up(rows: np.ndarray, at: int, parts: list[int]) -> bool:
    slack = _rounding(rows[:, [at, *parts]]) * np.sqrt(len(parts) + 1) + 2e-3 * np.abs(rows[:, at])
    slack = np.minimum(slack, 0.03 * np.abs(rows[:, at]))
    return bool((np.abs(rows[:, parts].sum(axis=1) - rows[:, at]) <= slack).mean() >= 0.97)


def _rounding(rows: np.ndarray) -> float:
    """Half the last digit to which some numbers are given."""
    exact = (d for d in range(4) if np.allclose(rows, rows.round(d), rtol=0, atol=1e-9))
    return 0.5 * 10.0 ** -next(exact, 9)


def _cycle(values: np.ndarray, seconds: np.ndarray) -> float:
    if len(values) < 47 or np.ptp(seconds) < 2 * DAY - 2 * HOUR:
        return np.nan

    def means(keys: np.ndarray, of: np.ndarray) -> np.ndarray:
        groups = np.unique(keys, return_inverse=True)[1]
        return (np.bincount(groups, of) / np.bincount(groups))[groups]

    within = values - means(seconds // DAY, values)
    if not within.any():
        return 0.0
    # Chance alone explains a part of it, the more so the fewer days there are.
    chance = min(24 / len(np.unique(seconds // HOUR)), 0.6)
    return float(
        (means(seconds % DAY // HOUR, within).var() / within.var() - chance) / (1 - chance)
    )
