"""Which rows of a published log stand, once tickets have been restated and cancelled."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridrel.model.outage_vocabulary import is_cancelled
from gridrel.model.table import Table
from gridrel.studies.outage_statistics.period import HOUR_S, log_times


@dataclass(frozen=True, eq=False)
class Statements:
    """Arrays by row of the log.

    Attributes:
        start_s, end_s: What is left of its time by later statements. NaN is an open end.
        restated: Whether a later statement took its place.
        shortened: Whether a later statement took the place of some of its time.
        cancelled: Whether its status says that it never took place.
    """

    start_s: np.ndarray
    end_s: np.ndarray
    restated: np.ndarray
    shortened: np.ndarray
    cancelled: np.ndarray

    @classmethod
    def of(cls, log: Table) -> "Statements":
        """Of a log whose cells can be read."""
        start, end = log_times(log)
        end = np.where(np.isnan(end), start + np.round(HOUR_S * log["duration_h"], 3), end)
        cancelled = np.array([is_cancelled(text) for text in log["status"]], bool)
        restated, shortened = np.zeros((2, len(log)), bool)
        found = cls(start, end, restated, shortened, cancelled)
        revision = log["revision"]
        for rows in _tickets(log, start):
            newest = np.fmax.reduce(revision[rows])
            restated[rows] = revision[rows] < newest
            found._restate([row for row in rows if not restated[row]])
        found._drop_snapshots(log)
        return found

    @property
    def standing(self) -> np.ndarray:
        """The rows that count."""
        return ~(self.restated | self.cancelled)

    def _restate(self, rows: list[int]) -> None:
        """Of one ticket's rows, oldest first, a later one holds for the time that it covers."""
        start, end = self.start_s, self.end_s
        latest: dict[float, int] = {}
        for row in rows:
            old = latest.get(start[row])
            # An end that has been reported is newer than none.
            if old is not None and np.isnan(end[row]) > np.isnan(end[old]) + self.cancelled[row]:
                self.restated[row] = True
                continue
            if old is not None:
                self.restated[old] = True
            latest[start[row]] = row
        age = {row: at for at, row in enumerate(rows)}
        before = None
        for row in (latest[time] for time in sorted(latest) if not self.cancelled[latest[time]]):
            if before is not None and not end[before] <= start[row]:
                if age[row] > age[before] or np.isnan(end[before]):
                    end[before], self.shortened[before] = start[row], True
                elif end[row] <= end[before]:
                    self.restated[row] = True
                    continue
                else:
                    start[row], self.shortened[row] = end[before], True
            before = row

    def _drop_snapshots(self, log: Table) -> None:
        """Daily reports with no tickets repeat an outage, with no end until it has one."""
        same = defaultdict(list)
        sizes = (log.values(key, -1.0).tolist() for key in ("derating_mw", "available_mw"))
        keys = zip(log["equipment"], log["type"], self.start_s.tolist(), *sizes, strict=True)
        for row, (key, loose) in enumerate(
            zip(keys, self.standing & ~log.given("ticket"), strict=True)
        ):
            if loose:
                same[key].append(row)
        for rows in (rows for rows in same.values() if len(rows) > 1):
            unended = [row for row in rows if np.isnan(self.end_s[row])]
            self.restated[unended[len(unended) == len(rows) :]] = True


def _tickets(log: Table, start_s: np.ndarray) -> list[list[int]]:
    """The rows of each ticket that has several, oldest statement first.

    That is by the time of report, or else down the log; up it, if it runs from new to old.
    """
    if not log.has("ticket"):
        return []
    steps, rows = np.diff(start_s), np.arange(len(log))
    rows = rows[::-1] if (steps < 0).sum() > 4 * (steps > 0).sum() + 2 else rows
    if log.given("reported").all():
        rows = rows[np.argsort(log["reported"][rows], kind="stable")]
    tickets, equipment, found = log["ticket"], log["equipment"], defaultdict(list)
    for row in rows.tolist():
        if tickets[row]:
            found[equipment[row], tickets[row]].append(row)
    return [own for own in found.values() if len(own) > 1]
