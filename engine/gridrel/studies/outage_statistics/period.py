"""The period that the log covers. Times are seconds since 1970, with NaN for blank."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outage_vocabulary import clock_s, is_cancelled
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.table import Table
from gridrel.studies.outage_statistics.options import StatisticsOptions

HOUR_S, DAY_S = 3600.0, 86_400.0


def seconds(times: np.ndarray) -> np.ndarray:
    """Dates and times as seconds."""
    return np.where(np.isnat(times), np.nan, times.astype("datetime64[s]").astype(np.int64))


def dates(times_s: np.ndarray, unit: str) -> np.ndarray:
    """Seconds, none of them blank, as dates to the "D"ay, "M"onth or "Y"ear."""
    whole = np.floor(times_s).astype(np.int64)
    return whole.astype("datetime64[s]").astype(f"datetime64[{unit}]")


def log_times(log: Table) -> tuple[np.ndarray, np.ndarray]:
    """The start and the End of each record, with their clock times.

    An end that has a clock time and no date is the first such time from the start on.
    """
    start_clock, end_clock = (
        np.array([clock_s(text) for text in log[key]], float)
        for key in ("start_clock", "end_clock")
    )
    start = seconds(log["start"]) + start_clock
    same_day = np.where(log.given("end_clock"), start + (end_clock - start) % DAY_S, np.nan)
    undated = np.where(log.given("duration_h"), np.nan, same_day)
    return start, np.where(log.given("end"), seconds(log["end"]) + end_clock, undated)


def day_s(text: str) -> float:
    """The midnight that begins a day written as 2020-01-31. Raises ValueError."""
    return (dt.date.fromisoformat(text.strip()) - dt.date(1970, 1, 1)).days * DAY_S


@dataclass(frozen=True)
class Period:
    """`guessed` says that an end of it comes from the records alone."""

    start_s: float
    end_s: float
    guessed: bool

    @classmethod
    def of(cls, case: Case, options: StatisticsOptions) -> "Period":
        """The period of the options; else of an inventory that dates all its rows; else the log's.

        The inventory cannot lengthen the log's period by more than a year, since a date of
        commissioning says nothing of when the log began.
        """
        log = case["outage_log"]
        held = np.array([not is_cancelled(text) for text in log["status"]], bool)
        starts, ends = (times[held] if held.any() else times for times in log_times(log))
        starts = np.append(starts, seconds(case["disturbances"]["start"]))
        first, last = np.nan, np.nan
        if len(starts):
            latest = max(starts.max(), np.nanmax(np.append(ends - 1, -np.inf)))
            months = dates(np.array([starts.min(), latest]), "M") + np.arange(2)
            first, last = seconds(months).tolist()
        inventory = case["inventory"]
        since, until = (seconds(inventory[key]) for key in ("observed_from", "observed_until"))
        start, known_start = _chosen(options.period_start, 0, first, since, -1)
        end, known_end = _chosen(options.period_end, DAY_S, last, until, 1)
        return cls(start, end, not (known_start and known_end))

    @property
    def years(self) -> float:
        """Its length in years of 8760 h."""
        return (self.end_s - self.start_s) / HOUR_S / HOURS_PER_YEAR

    @property
    def words(self) -> str:
        """Its first and last day."""
        first, last = dates(np.array([self.start_s, self.end_s - 1]), "D")
        return f"{first} to {last}"


def _chosen(
    text: str, shift_s: float, logged_s: float, listed_s: np.ndarray, outward: int
) -> tuple[float, bool]:
    if text.strip():
        return day_s(text) + shift_s, True
    if len(listed_s) and not np.isnan(listed_s).any():
        furthest = outward * float((outward * listed_s).max())
        if not outward * (furthest - logged_s) > 366 * DAY_S:
            return furthest, True
    return logged_s, False
