"""One value an hour in standard time, from readings with clock changes, repeats and gaps."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.files.tabular.answers import Answers, Log, Question
from gridrel.files.tabular.clock import Clock, step_lengths
from gridrel.files.tabular.dates import DAY, HOUR, shown
from gridrel.files.tabular.daylight import in_standard_time
from gridrel.files.tabular.readings import Readings
from gridrel.files.tabular.time_zones import converted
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


@dataclass(frozen=True)
class Repair:
    """The steps from a sheet's readings to an hourly series. Each tells or asks what it does.

    Attributes:
        rows: The file's row number of each row of the body.
        headers: The file's header of each series.
        load: Whether the series are loads.
    """

    clock: Clock
    rows: list[int]
    headers: list[str]
    answers: Answers
    log: Log
    load: bool

    def hourly(self, found: Readings, per_step: np.ndarray) -> Readings:
        """The repaired series. `per_step` marks those that give energy in place of power."""
        found = replace(found, seconds=np.round(found.seconds / 60) * 60)
        lengths = step_lengths(found.seconds)
        if HOUR < lengths[0] < DAY and len(lengths) < 4:
            lengths[:] = HOUR
        step = float(np.gcd.reduce(lengths.astype(np.int64)))
        if step > HOUR or HOUR % step:
            raise InputError(
                f"{self._place(found, 1)}: the series has a step of {step / HOUR:g} h. It needs a "
                "value for every hour, or steps that divide an hour."
            )
        if per_step.any():
            scale = np.where(per_step, HOUR / lengths[:, None], 1.0)
            found = replace(found, values=found.values * scale)
        if (np.diff(found.seconds) <= -HOUR).any() or 2 * (np.diff(found.seconds) < 0).sum() > len(
            lengths
        ):
            self.log.note("The rows were put in order of time.")
        found = _in_steps(found, lengths, step).in_order()
        found = self._in_standard_time(found, step)
        found = replace(found, seconds=found.seconds // step * step)
        found = self._filled(self._on_grid(self._without_repeats(found), step), step)
        return found if step == HOUR else self._by_hour(found, step)

    def _place(self, found: Readings, at: int) -> str:
        return self.log.at(self.rows[found.source[at]])

    def _when(self, seconds: float) -> str:
        return (
            shown(seconds) if self.clock.dated else f"hour {seconds // HOUR + 1:.0f} of the series"
        )

    def _in_standard_time(self, found: Readings, step: float) -> Readings:
        """Without summer time, and in the zone that was asked for."""
        clock, answers, log = self.clock, self.answers, self.log
        if not clock.dated:
            if answers.time_zone:
                log.note("The series has no dates, so it was not converted to another time zone.")
            return found
        undone = in_standard_time(found, step, answers, log, fixed=clock.fixed, load=self.load)
        changed = undone is not None
        moved = converted(
            undone or found, clock.offset, answers, log, changed=changed, load=self.load
        )
        if early := (moved.seconds[0] - (undone or found).seconds[0]) % step:
            log.note(f"Each step begins {early / 60:g} minutes later than its time says.")
        return moved

    def _without_repeats(self, found: Readings) -> Readings:
        new = np.diff(found.seconds, prepend=np.nan) != 0
        if new.all():
            return found
        import pandas as pd

        times, rule = pd.DataFrame(found.values).groupby(found.seconds), self.answers.repeats
        kept = found.take(np.flatnonzero(new))
        kept = replace(kept, values=times.agg(rule or "first").to_numpy(copy=True))
        differ = (times.max() > times.min()).any(axis=1).to_numpy()[np.cumsum(new) - 1] & ~new
        extra = counted(int((~new).sum()), "row")
        if not differ.any():
            row = self.rows[found.source[new.argmin()]]
            self.log.note(f"Left out as exact repeats: {extra}, the first being row {row}.")
        elif rule is None:
            at = int(differ.argmax())
            cause = (
                f"{self._place(found, at)}: {self._when(found.seconds[at])} stands twice, with "
                f"different values. In all, the series has {extra} too many."
            )
            if len(new) >= max(1.9 * new.sum(), 48):
                cause += (
                    " If they are other areas or weather years, give the file a column Zone or "
                    "Weather year that says which."
                )
            self.log.ask(Question("repeats", cause, REPEAT_REPAIRS))
        else:
            self.log.note(
                f"Repeated times ({extra}) were merged, taking the {rule} of their values."
            )
        return kept

    def _on_grid(self, found: Readings, step: float) -> Readings:
        """The readings with a blank one for each step that is missing."""
        missing = (np.diff(found.seconds) / step).astype(np.int64) - 1
        gaps = np.flatnonzero(missing)
        if self.clock.dated:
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
        later = _turns(lengths)
        grown.values[later > 0], grown.source[later > 0] = np.nan, -1
        return replace(grown, seconds=grown.seconds + later * step)

    def _filled(self, found: Readings, step: float) -> Readings:
        holes, rule = np.isnan(found.values), self.answers.gaps
        if not holes.any():
            return found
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
        import pandas as pd

        hours, rule = found.seconds // HOUR * HOUR, self.answers.sub_hourly or "mean"
        values = pd.DataFrame(found.values).groupby(hours).agg(rule, skipna=False).to_numpy()
        starts = np.flatnonzero(np.diff(hours, prepend=np.nan) != 0)
        self.log.note(f"Each hour takes the {rule} of its {step / 60:g}-minute steps.")
        return Readings(hours[starts], values, found.source[starts])


def _in_steps(found: Readings, lengths: np.ndarray, step: float) -> Readings:
    """Readings that last several steps, as one for each."""
    counts = (lengths // step).astype(np.int64)
    if (counts == 1).all():
        return found
    grown = found.take(np.repeat(np.arange(len(counts)), counts))
    return replace(grown, seconds=grown.seconds + _turns(counts) * step)


def _turns(counts: np.ndarray) -> np.ndarray:
    """0, 1, 2 and so on, for each count."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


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
