"""The load models, each as stretches of time at a level or along a slope (Singh, section 9.2.2)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.model.calendar import YEAR_LENGTHS, Calendar
from gridrel.model.case import DEFAULT_AREA, Case
from gridrel.model.load_level import LOAD_TABLES, peak_load_mw
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.static.options import (
    ANALYTICAL,
    AUTOMATIC,
    CONSTANT_PEAK,
    CONTINUOUS,
    DAILY_PEAKS,
    DURATION_CURVE,
    EXPOSURE_MODELS,
    HOURLY,
    MULTILEVEL,
    SINGLE,
    StaticOptions,
)
from gridrel.system.hourly import Hourly


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Stretches of `span_h` in which load runs evenly between `low_mw` and `high_mw`.

    Attributes:
        hourly: The calendar and profiles, and a load with the model's daily peaks.
        hour: For each stretch, the hour whose maintenance and profiles it has.
        rises: Pairs of stretches between which load moves once, as arrays from and to.
        dated: Whether hours stand for a time of year, so that maintenance can be placed.
    """

    kind: str
    hourly: Hourly
    hour: np.ndarray
    span_h: np.ndarray
    low_mw: np.ndarray
    high_mw: np.ndarray
    note: str
    rises: np.ndarray | None = None
    dated: bool = True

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
        hourly = replace(self.hourly, load_mw=self.hourly.total_mw[None] * factor)
        low_mw, high_mw = self.low_mw * factor, self.high_mw * factor
        return replace(self, hourly=hourly, low_mw=low_mw, high_mw=high_mw)


def load_kind(case: Case, options: StaticOptions) -> str:
    """The load model that the options and the case's tables lead to."""
    if options.method == ANALYTICAL and options.load_model != AUTOMATIC:
        return options.load_model
    kinds = {"load": HOURLY, "daily_peaks": DAILY_PEAKS, "duration_curve": DURATION_CURVE}
    return next((kind for key, kind in kinds.items() if len(case[key])), CONSTANT_PEAK)


def load_table(case: Case, kind: str) -> str:
    """The table from which a model takes its load: the first that has rows, else its own."""
    keys = {
        HOURLY: ("load",),
        DURATION_CURVE: ("duration_curve", "load"),
        CONSTANT_PEAK: LOAD_TABLES,
    }.get(kind, ("daily_peaks", "load"))
    return next((key for key in keys if len(case[key])), keys[0])


def load_model(case: Case, options: StaticOptions) -> LoadModel:
    """The load of a case that the study's check has passed."""
    kind = load_kind(case, options)
    key = load_table(case, kind)
    if kind == CONSTANT_PEAK:
        return _constant(options.peak_mw or peak_load_mw(case, key), options)
    if key == "duration_curve":
        model = _duration_curve(case)
    elif kind in (HOURLY, DURATION_CURVE):
        model = _by_hour(kind, Hourly.of(case))
    else:
        model = _by_day(case, kind, options)
    return model if options.peak_mw is None else model.scaled(options.peak_mw / model.peak_mw)


def days_per_year(days: int) -> int | None:
    """How a number of daily peaks divides into study years, if it does."""
    lengths = [hours // 24 for hours in YEAR_LENGTHS]
    return days if days <= max(lengths) else next((n for n in lengths if days % n == 0), None)


def _plain_hourly(load_mw: np.ndarray, year_h: int) -> Hourly:
    calendar = Calendar(np.arange(0, len(load_mw) + 1, year_h))
    return Hourly(calendar, (DEFAULT_AREA,), load_mw[None], (), np.empty((0, len(load_mw))))


def _by_hour(kind: str, hourly: Hourly) -> LoadModel:
    calendar, load_mw = hourly.calendar, hourly.total_mw
    note = f"Load is constant within each of {counted(calendar.hours, 'hour')}"
    if calendar.years > 1:
        note += f", in {calendar.years} equally likely weather years. Indices are means per year"
    hours = np.arange(calendar.hours)
    return LoadModel(kind, hourly, hours, np.ones(len(hours)), load_mw, load_mw, f"{note}.")


def _constant(peak_mw: float, options: StaticOptions) -> LoadModel:
    hours = int(HOURS_PER_YEAR)
    model = _by_hour(CONSTANT_PEAK, _plain_hourly(np.full(hours, peak_mw), hours))
    note = f"A load of {number(peak_mw)} MW is held for 8760 h, so yearly figures are annualized."
    return replace(model, note=note, dated=options.method != ANALYTICAL)


def _duration_curve(case: Case) -> LoadModel:
    table, hours = case["duration_curve"], int(HOURS_PER_YEAR)
    order = np.lexsort((-table["load_mw"], table["duration"]))
    load_mw, span_h = table["load_mw"][order], np.diff(table["duration"][order]) * hours
    return LoadModel(
        DURATION_CURVE,
        _plain_hourly(np.full(hours, load_mw[0]), hours),
        np.zeros(len(span_h), dtype=int),
        span_h,
        load_mw[1:],
        load_mw[:-1],
        "Load follows the Load duration curve table, in straight lines, for 8760 h.",
        dated=False,
    )


def _by_day(case: Case, kind: str, options: StaticOptions) -> LoadModel:
    if len(table := case["daily_peaks"]):
        days = table.values("days").astype(int)
        peak_mw, low_mw = np.repeat(table["peak_mw"], days), np.repeat(table["low_mw"], days)
        hourly = _plain_hourly(np.repeat(peak_mw, 24), 24 * (days_per_year(len(peak_mw)) or 1))
        hour = hourly.calendar.day_starts
    else:
        hourly = Hourly.of(case)
        hour = hourly.calendar.daily_peaks(hourly.total_mw)
        peak_mw = hourly.total_mw[hour]
        low_mw = np.minimum.reduceat(hourly.total_mw, hourly.calendar.day_starts)
    day_h = np.diff(hourly.calendar.day_starts, append=hourly.calendar.hours).astype(float)
    note = f"Load is {counted(len(hour), 'daily peak')} from the "
    note += f"{case[load_table(case, kind)].schema.title} table."
    model = LoadModel(kind, hourly, hour, day_h, peak_mw, peak_mw, note)
    if kind not in EXPOSURE_MODELS:
        return model
    if options.low_load == "constant":
        level_mw = options.low_load_mw
        level_mw = float(np.nan_to_num(low_mw).mean()) if level_mw is None else level_mw
        low_mw, note = (
            np.minimum(level_mw, peak_mw),
            f"{note} The low load is {number(level_mw)} MW.",
        )
    shape = _day_shape(case, kind, options, hourly)
    return _exposed(replace(model, note=note), low_mw, *shape)


def _day_shape(
    case: Case, kind: str, options: StaticOptions, hourly: Hourly
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pieces of a day: their share of its time, and their low and high share of its peak."""
    table = case["exposure_factors"]
    if kind == SINGLE:
        exposure, share = np.array([options.exposure_factor]), np.ones(1)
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
