"""The load models, each as stretches of time at a level or along a slope (Singh, section 9.2.2)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridrel.model.calendar import YEAR_LENGTHS
from gridrel.model.case import Case
from gridrel.model.load_level import LOAD_TABLES, peak_load_mw
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.system.hourly import Hourly

HOURLY, DAILY_PEAKS = "hourly", "daily-peaks"
DURATION_CURVE, CONSTANT_PEAK = "duration-curve", "constant-peak"
SINGLE, MULTILEVEL, CONTINUOUS = "single-exposure", "multilevel-exposure", "continuous-exposure"
EXPOSURE_MODELS = (SINGLE, MULTILEVEL, CONTINUOUS)


class DayShape(NamedTuple):
    """The exposure factor of the single model, and the low load: each day's own, or a level."""

    exposure_factor: float = 0.5
    daily_lows: bool = False
    low_mw: float | None = None


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Stretches of `span_h` in which load runs evenly between `low_mw` and `high_mw`.

    Attributes:
        hourly: The calendar and profiles, and a load with the model's daily peaks.
        hour: For each stretch, the hour whose maintenance and profiles it has.
        rises: Pairs of stretches between which load moves once, as arrays from and to.
        floor_mw: The low load of the exposure models before scaling, if every day has the same.
    """

    kind: str
    hourly: Hourly
    hour: np.ndarray
    span_h: np.ndarray
    low_mw: np.ndarray
    high_mw: np.ndarray
    rises: np.ndarray | None = None
    floor_mw: float | None = None

    @property
    def years(self) -> int:
        """The number of study years."""
        return self.hourly.calendar.years

    @property
    def hours(self) -> float:
        """The mean length of a study year."""
        return self.hourly.calendar.hours / self.years

    @property
    def peak_mw(self) -> float:
        """The highest load."""
        return float(self.hourly.total_mw.max())

    @cached_property
    def energy_mwh(self) -> float:
        """The energy demanded in a mean year, to which EUE is normalised; NaN if there is none."""
        total_mwh = float((self.span_h * np.maximum(self.low_mw + self.high_mw, 0)).sum()) / 2
        return total_mwh / self.years or np.nan

    def scaled(self, factor: float) -> "LoadModel":
        """The model with all load multiplied."""
        hourly = replace(self.hourly, load_mw=self.hourly.load_mw * factor)
        low_mw, high_mw = self.low_mw * factor, self.high_mw * factor
        return replace(self, hourly=hourly, low_mw=low_mw, high_mw=high_mw)


def load_table(case: Case, kind: str) -> str:
    """The table from which a model takes its load: the first that has rows, else its own."""
    keys = {
        HOURLY: ("load",),
        DURATION_CURVE: ("duration_curve", "load"),
        CONSTANT_PEAK: LOAD_TABLES,
    }.get(kind, ("daily_peaks", "load"))
    return next((key for key in keys if len(case[key])), keys[0])


def load_model(case: Case, kind: str, peak_mw: float | None, day: DayShape) -> LoadModel:
    """One of the models, scaled to a peak if one is given."""
    key = load_table(case, kind)
    if kind == CONSTANT_PEAK:
        return _by_hour(kind, Hourly.constant(peak_mw or peak_load_mw(case, key)))
    if key == "duration_curve":
        model = _duration_curve(case)
    elif kind in (HOURLY, DURATION_CURVE):
        model = _by_hour(kind, Hourly.of(case))
    else:
        model = _by_day(case, kind, day)
    return model if peak_mw is None else model.scaled(peak_mw / model.peak_mw)


def days_per_year(days: int) -> int | None:
    """How a number of daily peaks divides into study years, if it does."""
    lengths = [hours // 24 for hours in YEAR_LENGTHS]
    return days if days <= max(lengths) else next((n for n in lengths if days % n == 0), None)


def _by_hour(kind: str, hourly: Hourly) -> LoadModel:
    hours, load_mw = np.arange(hourly.calendar.hours), hourly.total_mw
    return LoadModel(kind, hourly, hours, np.ones(len(hours)), load_mw, load_mw)


def _duration_curve(case: Case) -> LoadModel:
    table, hours = case["duration_curve"], int(HOURS_PER_YEAR)
    order = np.lexsort((-table["load_mw"], table["duration"]))
    load_mw, span_h = table["load_mw"][order], np.diff(table["duration"][order]) * hours
    return LoadModel(
        DURATION_CURVE,
        replace(Hourly.plain(np.full(hours, load_mw[0]), hours), dated=False),
        np.zeros(len(span_h), dtype=int),
        span_h,
        load_mw[1:],
        load_mw[:-1],
    )


def _by_day(case: Case, kind: str, day: DayShape) -> LoadModel:
    if len(table := case["daily_peaks"]):
        days = table.values("days").astype(int)
        peak_mw, low_mw = np.repeat(table["peak_mw"], days), np.repeat(table["low_mw"], days)
        hourly = Hourly.plain(np.repeat(peak_mw, 24), 24 * (days_per_year(len(peak_mw)) or 1))
        hour = hourly.calendar.day_starts
    else:
        hourly = Hourly.of(case)
        hour = hourly.calendar.daily_peaks(hourly.total_mw)
        peak_mw = hourly.total_mw[hour]
        low_mw = np.minimum.reduceat(hourly.total_mw, hourly.calendar.day_starts)
    day_h = np.diff(hourly.calendar.day_starts, append=hourly.calendar.hours).astype(float)
    model = LoadModel(kind, hourly, hour, day_h, peak_mw, peak_mw)
    if kind not in EXPOSURE_MODELS:
        return model
    if not day.daily_lows:
        level_mw = float(np.nan_to_num(low_mw).mean()) if day.low_mw is None else day.low_mw
        low_mw, model = np.minimum(level_mw, peak_mw), replace(model, floor_mw=level_mw)
    return _exposed(model, low_mw, *_day_shape(case, kind, day, hourly))


def _day_shape(
    case: Case, kind: str, day: DayShape, hourly: Hourly
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pieces of a day: their share of its time, and their low and high share of its peak."""
    table = case["exposure_factors"]
    if kind == SINGLE:
        exposure, share = np.array([day.exposure_factor]), np.ones(1)
    elif len(table):
        order = np.lexsort((-table["load_share"], table["exposure"]))
        exposure, share = table["exposure"][order], table["load_share"][order]
    else:
        exposure, share = np.arange(1, 25) / 24, _mean_day(hourly)
        if kind == CONTINUOUS:
            exposure, share = np.append(exposure - 1 / 48, 1.0), np.append(share, share[-1])
    high = share if kind in (SINGLE, MULTILEVEL) else np.append(1.0, share[:-1])
    time = np.diff(exposure, prepend=0.0)
    return time[time > 0], share[time > 0], high[time > 0]


def _mean_day(hourly: Hourly) -> np.ndarray:
    """The mean of the whole days' loads, each in falling order, as a share of its first."""
    starts = hourly.calendar.day_starts
    starts = starts[np.diff(starts, append=hourly.calendar.hours) == 24]
    total = np.sort(hourly.total_mw[starts[:, None] + np.arange(24)]).sum(axis=0)[::-1]
    return total / total[0] if total[0] > 0 else np.ones(24)


def _exposed(
    days: LoadModel, floor_mw: np.ndarray, time: np.ndarray, low: np.ndarray, high: np.ndarray
) -> LoadModel:
    """Each day's pieces, cut off at its low load, at which the rest of the day is spent.

    Load rises once a day from the low to the top (eq. 9.21, 9.30), and moves from low to low.
    """
    floor_mw, peak_mw = floor_mw[:, None], days.high_mw[:, None]
    low_mw, high_mw = np.maximum(low * peak_mw, floor_mw), np.maximum(high * peak_mw, floor_mw)
    whole_mw = (high - low) * peak_mw
    above = time * np.divide(high_mw - low_mw, whole_mw, np.ones(low_mw.shape), where=whole_mw > 0)
    rest = np.maximum(1 - above.sum(axis=1, keepdims=True), 0.0)
    bottom_mw = np.where(rest > 1e-12, floor_mw, low_mw[:, -1:])
    ends_mw = np.hstack([bottom_mw, high_mw[:, :1]])
    span_h = np.hstack([rest, 0 * rest, above]) * days.span_h[:, None]
    bottom = np.arange(len(span_h)) * span_h.shape[1]
    calendar = days.hourly.calendar
    before = np.searchsorted(
        calendar.day_starts, calendar.previous_hour[calendar.day_starts], "right"
    )
    return replace(
        days,
        hour=np.repeat(days.hour, span_h.shape[1]),
        span_h=span_h.ravel(),
        low_mw=np.hstack([ends_mw, low_mw]).ravel(),
        high_mw=np.hstack([ends_mw, high_mw]).ravel(),
        rises=np.hstack([[bottom, bottom + 1], [bottom[before - 1], bottom]]),
    )
