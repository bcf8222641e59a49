"""One value an hour in standard time, from readings with clock changes, repeats and gaps."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.files.tabular.answers import Answers, Log, Question
from gridrel.files.tabular.clock import usual_step
from gridrel.files.tabular.dates import DAY, HOUR, as_times, shown
from gridrel.model.problems import InputError
from gridrel.studies.framework.digits import counted

GAP_REPAIRS = {
    "interpolate": "Draw a straight line across each gap",
    "copy-day": "Copy the same hour of the day before",
    "zero": "Fill with zero",
    "blank": "Leave them empty, to be mended in the table",
}
REPEAT_REPAIRS = {
    "mean": "Take their mean",
    "first": "Take the first",
    "last": "Take the last",
    "max": "Take the highest",
}
_CHANGE_MONTHS = (3, 4, 9, 10, 11)


@dataclass(frozen=True)
class Readings:
    """Values by (reading, series) with the second at which each reading begins.

    Attributes:
        source: For each reading, its row in the sheet's body, or -1 if it fills a gap.
    """

    seconds: np.ndarray
    values: np.ndarray
    source: np.ndarray

    def take(self, index: np.ndarray) -> "Readings":
        """Some of the readings."""
        return Readings(self.seconds[index], self.values[index], self.source[index])


@dataclass(frozen=True)
class Repair:
    """The steps from a sheet's readings to an hourly series. Each tells or asks what it does.

    Attributes:
        rows: The file's row number of each row of the body.
        headers: The file's header of each series.
    """

    dated: bool
    rows: list[int]
    headers: list[str]
    answers: Answers
    log: Log

    def hourly(self, found: Readings, per_step: np.ndarray) -> Readings:
        """The repaired series. `per_step` marks those that give energy in place of power."""
        found = replace(found, seconds=np.round(found.seconds / 60) * 60)
        step = usual_step(found.seconds)
        if step > HOUR and len(found.seconds) < 4 and step < DAY:
            step = HOUR
        if step > HOUR or HOUR % step:
            raise InputError(
                f"{self._place(found, 1)}: the series has a step of {step / HOUR:g} h. It needs a "
                "value for every hour, or steps that divide an hour."
            )
        if self.dated:
            found = self._in_standard_time(found, step)
        if (np.diff(found.seconds) < 0).any():
            found = found.take(np.argsort(found.seconds, kind="stable"))
            self.log.note("The rows were put in order of time.")
        found = replace(found, seconds=found.seconds // step * step)
        found = self._filled(self._on_grid(self._without_repeats(found), step), step)
        found = replace(found, values=found.values * np.where(per_step, HOUR / step, 1.0))
        return found if step == HOUR else self._by_hour(found, step)

    def _place(self, found: Readings, at: int) -> str:
        return self.log.at(self.rows[found.source[at]])

    def _when(self, seconds: float) -> str:
        return shown(seconds) if self.dated else f"hour {seconds // HOUR + 1:.0f} of the series"

    def _in_standard_time(self, found: Readings, step: float) -> Readings:
        """Undo daylight saving: an hour skipped in spring and one repeated in autumn.

        Both fall on a weekend night and they alternate, which tells them from faults.
        """
        seconds = found.seconds
        jumps = np.diff(seconds) - step
        moments = seconds[:-1] + step
        months = as_times(moments).astype("datetime64[M]").astype(int) % 12 + 1
        # 1 January 1970 was a Thursday; Friday 00:00 to Monday 01:00 covers every rule in use.
        in_week = (moments - DAY) % (7 * DAY)
        at_night = (moments + HOUR) % DAY <= 5 * HOUR
        likely = np.isin(months, _CHANGE_MONTHS) & at_night & (in_week <= 3 * DAY + HOUR)
        changes = np.flatnonzero((np.abs(jumps) == HOUR) & likely)
        signs = jumps[changes]
        apart = np.diff(moments[changes])
        if not len(changes) or (signs[1:] == signs[:-1]).any() or (apart < 100 * DAY).any():
            return found
        before, after = moments[changes[0]] - seconds[0], seconds[-1] - moments[changes[-1]]
        if max(before, after, *apart) > 250 * DAY:
            return found
        ahead = np.zeros(len(seconds))
        ahead[changes + 1] = signs
        ahead = np.cumsum(ahead)
        self.log.note(
            f"The clock changes {counted(len(changes), 'time')}, first at "
            f"{shown(moments[changes[0]])}. Summer time was moved to standard time."
        )
        return replace(found, seconds=seconds - (ahead - ahead.min()))

    def _without_repeats(self, found: Readings) -> Readings:
        new = np.diff(found.seconds, prepend=np.nan) != 0
        if new.all():
            return found
        starts = np.flatnonzero(new)
        kept, rule = found.take(starts), self.answers.repeats
        firsts = kept.values[np.cumsum(new) - 1]
        differ = ~np.isclose(found.values, firsts, rtol=0, atol=0, equal_nan=True).all(axis=1)
        at = int(differ.argmax() if differ.any() else new.argmin())
        extra = counted(len(new) - len(starts), "row")
        if not differ.any():
            row = self.rows[found.source[at]]
            self.log.note(f"Left out as exact repeats: {extra}, the first being row {row}.")
            return kept
        if rule is None:
            cause = (
                f"{self._place(found, at)}: {self._when(found.seconds[at])} stands twice, with "
                f"different values. In all, the series has {extra} too many."
            )
            self.log.ask(Question("repeats", cause, REPEAT_REPAIRS))
            return kept
        self.log.note(f"Repeated times ({extra}) were merged, taking the {rule} of their values.")
        if rule in ("first", "last"):
            return kept if rule == "first" else found.take(np.append(starts[1:], len(new)) - 1)
        if rule == "max":
            return replace(kept, values=np.fmax.reduceat(found.values, starts))
        counts = np.add.reduceat(np.isfinite(found.values).astype(float), starts)
        sums = np.add.reduceat(np.nan_to_num(found.values), starts)
        return replace(kept, values=sums / np.where(counts > 0, counts, np.nan))

    def _on_grid(self, found: Readings, step: float) -> Readings:
        """The readings with a blank one for each step that is missing."""
        missing = (np.diff(found.seconds) / step).astype(np.int64) - 1
        gaps = np.flatnonzero(missing)
        if self.dated:
            missing[gaps[_by_design(found.seconds, gaps, step)]] = 0
        if missing.sum() > max(len(found.seconds), 48):
            at = int(missing.argmax()) + 1
            before, after = map(self._when, found.seconds[at - 1 : at + 1])
            raise InputError(
                f"{self._place(found, at)}: the series jumps from {before} to {after}. "
                "More is missing than is given."
            )
        if not missing.any():
            return found
        if self.answers.gaps is None:
            at = int(np.flatnonzero(missing)[0])
            cause = (
                f"{self._place(found, at + 1)}: {self._when(found.seconds[at] + step)} is missing. "
                f"In all the series lacks {counted(int(missing.sum()), 'row')}, at most "
                f"{missing.max():,} running."
            )
            self.log.ask(Question("gaps", cause, GAP_REPAIRS))
        elif self.answers.gaps == "blank":
            self.log.note(f"For missing times, {counted(int(missing.sum()), 'empty row')} went in.")
        lengths = np.append(missing, 0) + 1
        grown = found.take(np.repeat(np.arange(len(lengths)), lengths))
        later = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        grown.values[later > 0], grown.source[later > 0] = np.nan, -1
        return replace(grown, seconds=grown.seconds + later * step)

    def _filled(self, found: Readings, step: float) -> Readings:
        holes, rule = np.isnan(found.values), self.answers.gaps
        holes[:, holes.all(axis=0)] = False
        if rule is None and (given := holes & (found.source >= 0)[:, None]).any():
            at, series = np.argwhere(given)[0]
            place = self.log.at(self.rows[found.source[at]], self.headers[series])
            lacking = counted(int(given.sum()), "value")
            cause = f"{place}: there is no number here. In all, the sheet lacks {lacking}."
            self.log.ask(Question("gaps", cause, GAP_REPAIRS, blocking=False))
        if rule in (None, "blank") or not holes.any():
            return found
        values = found.values.copy()
        for series in np.flatnonzero(holes.any(axis=0)):
            _fill(values[:, series], str(rule), int(DAY // step))
        first = self._when(found.seconds[holes.any(axis=1).argmax()])
        how = {"interpolate": "by interpolation", "copy-day": "from the day before"}.get(str(rule))
        count = counted(int(holes.sum()), "missing value")
        self.log.note(f"Filled {how or 'with zero'}: {count}, the first at {first}.")
        return replace(found, values=values)

    def _by_hour(self, found: Readings, step: float) -> Readings:
        hours = found.seconds // HOUR * HOUR
        starts = np.flatnonzero(np.diff(hours, prepend=np.nan) != 0)
        rule = self.answers.sub_hourly or "mean"
        if rule == "max":
            values = np.maximum.reduceat(found.values, starts)
        else:
            values = (
                np.add.reduceat(found.values, starts) / np.diff(starts, append=len(hours))[:, None]
            )
        self.log.note(f"Each hour takes the {rule} of its {step / 60:g}-minute steps.")
        return Readings(hours[starts], values, found.source[starts])


def _by_design(seconds: np.ndarray, gaps: np.ndarray, step: float) -> np.ndarray:
    """Which gaps are a whole 29 February or whole years, as weather data leaves them out."""
    first = shown(seconds[0])[5:]
    found = []
    for gap in gaps.tolist():
        start, end = shown(seconds[gap] + step)[5:], shown(seconds[gap + 1])[5:]
        leap_day = (start, end) == ("02-29 00:00", "03-01 00:00")
        length = seconds[gap + 1] - seconds[gap] - step
        found.append((leap_day and length == DAY) or start == end == first)
    return np.array(found, dtype=bool)


def _fill(values: np.ndarray, rule: str, per_day: int) -> None:
    """Fill one series in place. The first day copies the day after; failing both, interpolate."""
    if rule == "zero":
        values[np.isnan(values)] = 0.0
    if rule == "copy-day":
        for series in (values, values[::-1]):
            for at in np.flatnonzero(np.isnan(series[per_day:])).tolist():
                series[at + per_day] = series[at]
    holes = np.isnan(values)
    values[holes] = np.interp(np.flatnonzero(holes), np.flatnonzero(~holes), values[~holes])
