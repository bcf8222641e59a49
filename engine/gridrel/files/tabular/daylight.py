"""Undoing daylight saving time, however a file marks the clock change.

In spring an hour is skipped, or stands with no value. In autumn one stands twice. Where only one
of the two shows, the rules of the world's time zones tell where the other belongs.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gridrel.files.tabular.answers import Answers, Log, Question
from gridrel.files.tabular.dates import DAY, HOUR, as_times, shown
from gridrel.files.tabular.readings import Readings

DAYLIGHT_SAVING = {
    "yes": "The times follow summer time: move them to standard time",
    "no": "The times are standard time all year",
}

#: A zone for each set of rules that is in wide use, or was in recent decades.
_RULES = (
    *("America/New_York", "Europe/Berlin", "Europe/London", "Europe/Helsinki", "Australia/Sydney"),
    *("Pacific/Auckland", "America/Santiago", "America/Sao_Paulo", "America/Mexico_City"),
    *("Asia/Jerusalem", "Africa/Cairo"),
)
_FORWARD, _BACK = 1, -1
_CHANGE_MONTHS = (2, 3, 4, 9, 10, 11)


@dataclass(frozen=True, order=True)
class _Change:
    """The start of the hour that is skipped or repeated, and how the file shows that."""

    moment: float
    sign: int
    shown_as: str = ""


def in_standard_time(
    found: Readings, step: float, answers: Answers, log: Log, *, fixed: bool, load: bool
) -> Readings | None:
    """Readings that are in order of time, without summer time; None if the clock never changes.

    Args:
        fixed: Whether the file says that its clock keeps one offset from UTC.
        load: Whether zero, too, stands for no value.
    """
    seen = _signs(found, step, load) if answers.daylight_saving != "no" else []
    if not seen:
        return None
    first, last = found.seconds[0], found.seconds[-1]
    ruled = _by_rule(seen, first, last)
    hidden = [change for change in ruled if not change.shown_as]
    changes = ruled if ruled and not hidden else _alternating(seen, first, last)
    if fixed:
        changes = changes if len(changes) > 1 else []
    elif len(changes) == 1 and not ruled and answers.daylight_saving != "yes":
        changes = []
    elif not changes and 2 * len(hidden) <= len(ruled) + 1 and hidden:
        doubled = any(_is_doubled(found, change, step) for change in hidden)
        if len(ruled) - len(hidden) == 1 and not doubled and not answers.daylight_saving:
            log.ask(_question(next(c for c in ruled if c.shown_as), hidden[0], log))
        changes = ruled
    if not changes:
        return None
    often = f"{len(changes)} times, first" if changes[1:] else "once,"
    when = shown(changes[0].moment)
    log.note(f"The clock changes {often} at {when}. Summer time was moved to standard time.")
    return _undone(found, changes, step, log)


def _signs(found: Readings, step: float, load: bool) -> list[_Change]:
    """Each single hour of a weekend night that is skipped, empty or repeated."""
    times, starts, counts = np.unique(found.seconds, return_index=True, return_counts=True)
    values = found.values[starts]
    empty = (np.isnan(values) | ((values == 0) & load)).all(axis=1)
    skipped = times[:-1][np.diff(times) == step + HOUR] + step
    signs = [_Change(moment, _FORWARD, "missing") for moment in skipped.tolist()]
    for marked, sign, word in ((empty, _FORWARD, "empty"), (counts == 2, _BACK, "repeated")):
        edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
        hours = edges[(edges[:, 1] - edges[:, 0]) * step == HOUR, 0]
        signs += [_Change(moment, sign, word) for moment in times[hours].tolist()]
    moments = np.array([change.moment for change in signs])
    months = as_times(moments).astype("datetime64[M]").astype(int) % 12 + 1
    # 1 January 1970 was a Thursday; Thursday 23:00 to Monday 01:00 covers every rule in use.
    weekend = (moments + HOUR - DAY) % (7 * DAY) <= 3 * DAY + 2 * HOUR
    likely = np.isin(months, _CHANGE_MONTHS) & weekend & ((moments + HOUR) % DAY <= 5 * HOUR)
    return sorted(change for change, kept in zip(signs, likely, strict=True) if kept)


def _by_rule(seen: list[_Change], first: float, last: float) -> list[_Change]:
    """The changes of the zone that explains most of those seen. Others have no `shown_as`."""
    import pandas as pd

    start, end = as_times(np.array([first // HOUR * HOUR, last]))
    hours = pd.date_range(start, end, freq="h", unit="s")
    seconds = hours.to_numpy().astype(float)
    best: tuple[tuple[int, int, float], list[_Change]] = ((0, 0, 0.0), [])
    for zone in _RULES:
        skipped = hours.tz_localize(zone, np.ones(len(hours), bool), "NaT").isna()
        twice = hours.tz_localize(zone, "NaT", "shift_forward").isna()
        due = [_Change(moment, _FORWARD) for moment in seconds[skipped].tolist()]
        due += [_Change(moment, _BACK) for moment in seconds[twice].tolist()]
        pairs = [(change, _seen_at(change, seen)) for change in sorted(due)]
        apart = [abs(sign.moment - change.moment) for change, sign in pairs if sign]
        merit = (len(apart), -len(due), -sum(apart))
        if apart and (not best[1] or merit > best[0]):
            best = merit, [sign or change for change, sign in pairs]
    return best[1]


def _seen_at(due: _Change, seen: list[_Change]) -> _Change | None:
    # Where a day's hours are numbered through, it ends an hour early or late.
    day_end = (due.moment // DAY + 1) * DAY - (due.sign == _FORWARD) * HOUR
    near = (c for c in seen if abs(c.moment - due.moment) <= HOUR or c.moment == day_end)
    return next((change for change in near if change.sign == due.sign), None)


def _alternating(seen: list[_Change], first: float, last: float) -> list[_Change]:
    """The changes, if they go forward and back in turn through the seasons, as faults do not."""
    plain = [change for change in seen if change.shown_as != "empty"]
    for changes in (seen if plain else [], plain):
        moments = [first, *(change.moment for change in changes), last]
        in_turn = all(
            one.sign != other.sign and other.moment - one.moment >= 100 * DAY
            for one, other in pairwise(changes)
        )
        if changes and in_turn and np.diff(moments).max() <= 250 * DAY:
            return changes
    return []


def _hour(found: Readings, moment: float) -> slice:
    return slice(*np.searchsorted(found.seconds, [moment, moment + HOUR]).tolist())


def _is_doubled(found: Readings, change: _Change, step: float) -> bool:
    """Whether the one row of a repeated hour holds the sum of both."""
    before, own, after = (
        np.nansum(found.values[_hour(found, change.moment + shift)]) for shift in (-HOUR, 0, HOUR)
    )
    return change.sign == _BACK and bool(0.85 < own / ((before + after) or np.nan) < 1.15)


def _question(seen: _Change, hidden: _Change, log: Log) -> Question:
    text = (
        f"{log.place}: {shown(seen.moment)} is {seen.shown_as}, as if the clock changed, but the "
        f"change on {shown(hidden.moment)[:10]} does not show."
    )
    return Question("daylight_saving", text, DAYLIGHT_SAVING)


def _undone(found: Readings, changes: list[_Change], step: float, log: Log) -> Readings:
    values, copies = found.values.copy(), np.ones(len(found.seconds), dtype=int)
    for change in changes:
        hour, when = _hour(found, change.moment), shown(change.moment)
        if change.sign == _FORWARD:
            copies[hour] = 0
            if not change.shown_as:
                log.note(f"The clock skipped {when}, so its value was left out.")
        elif not change.shown_as:
            copies[hour], doubled = 2, _is_doubled(found, change, step)
            values[hour] /= 1 + doubled
            share = "half its value" if doubled else "its value"
            log.note(f"The clock showed {when} twice, and each hour takes {share}.")
    found = replace(found, values=values).take(np.repeat(np.arange(len(copies)), copies))
    again = np.diff(found.seconds, prepend=np.nan) == 0
    ahead = np.full(len(again), float(changes[0].sign == _BACK))
    for change in changes:
        hour = _hour(found, change.moment)
        ahead[hour.stop :] += change.sign
        ahead[hour] += change.sign * again[hour]
    return replace(found, seconds=found.seconds - ahead * HOUR).in_order()
