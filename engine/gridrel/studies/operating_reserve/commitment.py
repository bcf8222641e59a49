"""The decision: the fewest units of a merit order that hold the target risk, hour by hour."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.model.table import Table
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import Grid
from gridrel.studies.operating_reserve.criterion import Criterion, Tables
from gridrel.studies.operating_reserve.forecast import Forecast
from gridrel.studies.operating_reserve.grids import working_grid
from gridrel.studies.operating_reserve.lead_time import RiskOverLeadTime
from gridrel.studies.operating_reserve.plant import Plant

#: Every open candidate is tried in one sweep once there are this few for each open hour.
_SWEEP_BELOW = 4

#: With more sets of capacities than this, tables share more work between hours than within them.
_FEW_SCALES = 8

_LADDER_REACH = 20


@dataclass(frozen=True, eq=False)
class Search:
    """Commitments of the first units of an order, judged for several cases at once.

    Attributes:
        rank: Each unit's place in the order.
        fewest: How many units are committed whatever the risk.
        scale: By (case, unit), the factor on its capacity.
        needed_mw: By (moment, case, step of the forecast error).
    """

    criterion: Criterion
    rank: np.ndarray
    fewest: int
    scale: np.ndarray
    needed_mw: np.ndarray
    progress: Progress

    @cached_property
    def _scales(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct rows of `scale`, and which of them each case has."""
        known: dict[bytes, int] = {}
        kind = np.array([known.setdefault(row.tobytes(), len(known)) for row in self.scale])
        return self.scale[np.unique(kind, return_index=True)[1]], kind

    @cached_property
    def grid(self) -> Grid:
        """The grid of all its tables."""
        plant, scales = self.criterion.plant, self._scales[0]
        either = np.hstack([scales, scales[:, plant.counted]])
        return working_grid(plant.states(self.criterion.moments[-1]), either)

    def tables(self, committed: np.ndarray, scale: np.ndarray) -> Iterator[Tables]:
        """The tables of commitments by (row, unit)."""
        weights = self.criterion.plant.weights(committed, scale)
        return self.criterion.tables(weights, self.grid, self.progress.check)

    def least_counts(self) -> np.ndarray:
        """For each case, the fewest units that hold the target; all of them if none do.

        All cases narrow their ranges together. A table is built once, from its neighbours'
        common part, and judged against the load of every case with the same capacities.
        """
        scales, kind = self._scales
        low, high = self._too_few(), np.full(len(kind), len(self.rank))
        target, widest = self.criterion.outlook.options.target_risk, max((high - low).max(), 2)
        while (unsettled := high - low > 1).any():
            left = np.log((high - low).max()) / np.log(widest)
            self.progress.report(1 - left, "Committing units")
            kinds, counts = self._candidates(kind[unsettled], low[unsettled], high[unsettled])
            tried = self.tables(self.rank < counts[:, None], scales[kinds])
            for own, count, tables in zip(kinds, counts, tried, strict=True):
                cases = np.flatnonzero((kind == own) & (low < count) & (count < high))
                if len(cases):
                    holds = self.criterion.risk(tables, self.needed_mw[:, cases]) <= target
                    high[cases[holds]], low[cases[~holds]] = count, count
                elif not (high - low > 1).any():
                    break
        return high

    def _too_few(self) -> np.ndarray:
        """For each case, the most units that fall short of the forecast with no outage at all."""
        plant, order = self.criterion.plant, np.argsort(self.rank)
        size_mw = plant.fleet.state_mw[:, 0] * self.scale
        standby_mw = size_mw * np.isin(np.arange(len(plant)), plant.counted)
        gained_mw = np.pad((size_mw - standby_mw)[:, order], ((0, 0), (1, 0))).cumsum(axis=1)
        forecast_mw = self.needed_mw[-1, :, self.needed_mw.shape[2] // 2] - standby_mw.sum(axis=1)
        short = gained_mw < forecast_mw[:, None] - 2 * ROUNDING_MW
        return np.minimum(np.maximum(short.sum(axis=1), self.fewest), len(plant)) - 1

    def _candidates(self, kind: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The kinds of scale and counts of units to try next, with like tables side by side."""
        wanted = np.zeros((len(self._scales[0]), len(self.rank)), dtype=bool)
        for own, least, most in zip(kind, low + 1, high, strict=True):
            wanted[own, least:most] = True
        if wanted.sum() > _SWEEP_BELOW * len(kind):
            wanted[:] = False
            wanted[kind, (low + high) // 2] = True
        return (
            np.argwhere(wanted).T if len(wanted) <= _FEW_SCALES else np.argwhere(wanted.T).T[::-1]
        )


@dataclass(frozen=True, eq=False)
class PriorityList:
    """The risk now as units are committed one by one, near the fewest that hold the target.

    Attributes:
        order: The units on line, then the others, each in merit order.
        least: How many of them are needed.
    """

    order: np.ndarray
    least: int
    counts: np.ndarray
    capacity_mw: np.ndarray
    risk: np.ndarray

    @classmethod
    def of(cls, course: RiskOverLeadTime) -> "PriorityList":
        """The steps either side of a commitment."""
        plant, outlook = course.plant, course.outlook
        scale = outlook.scale[-1]
        order = np.lexsort((~course.committed, ~plant.always_on, scale == 0))
        usable = int(np.count_nonzero(scale))
        fewest = int(np.count_nonzero(scale[plant.always_on]))
        criterion = Criterion.of(plant, outlook, ~plant.always_on, course.load_steps_h)
        needed_mw = outlook.needed_mw(criterion.hours[:, None])
        rank = np.argsort(order)
        search = Search(criterion, rank, fewest, scale[None], needed_mw, course.progress)
        least = min(int(search.least_counts()[0]), usable)
        first = max(least - _LADDER_REACH // 4, fewest)
        counts = np.arange(first, min(least + _LADDER_REACH, usable) + 1)
        tried = search.tables(rank < counts[:, None], scale)
        risk = np.array([criterion.risk(tables, needed_mw)[0] for tables in tried])
        capacity_mw = np.append(0, (plant.present_mw * scale)[order]).cumsum()[counts]
        return cls(order, least, counts, capacity_mw + outlook.netted_mw[-1], risk)

    @property
    def committed(self) -> np.ndarray:
        """The units that are needed."""
        return np.argsort(self.order) < self.least

    @property
    def least_risk(self) -> float:
        """Their risk."""
        return float(self.risk[self.counts == self.least][0])


@dataclass(frozen=True, eq=False)
class CommitmentSchedule:
    """A commitment schedule, in arrays by hour.

    Attributes:
        needed: By (hour, unit), what the target risk asks for.
        committed: The same with least up and down times kept.
        carrying_mw: The highest load that the committed units carry at the target risk.
    """

    needed: np.ndarray
    committed: np.ndarray
    load_mw: np.ndarray
    capacity_mw: np.ndarray
    risk: np.ndarray
    carrying_mw: np.ndarray

    @classmethod
    def of(
        cls, units: Table, plant: Plant, outlook: Forecast, hours: int, progress: Progress
    ) -> "CommitmentSchedule":
        """Each hour's commitment holds that hour's load for a lead time."""
        search = hourly_search(plant, outlook, hours, progress.part(0, 0.6))
        scale, criterion = search.scale, search.criterion
        needed = (search.rank < search.least_counts()[:, None]) & (scale > 0)
        up_h, down_h = (units.values(k, 0.0)[plant.fleet.rows] for k in ("min_up_h", "min_down_h"))
        committed = with_least_times(needed, up_h, down_h) & (scale > 0)
        risk, carrying_mw = np.zeros((2, hours))
        alike: dict[bytes, list[int]] = {}
        for hour in np.argsort(committed.sum(axis=1), kind="stable").tolist():
            alike.setdefault(committed[hour].tobytes() + scale[hour].tobytes(), []).append(hour)
        weather = list(zip(outlook.netted_mw, outlook.weather_mw, strict=True))
        firsts = [group[0] for group in alike.values()]
        tried = search.tables(committed[firsts], scale[firsts])
        for done, (group, tables) in enumerate(zip(alike.values(), tried, strict=True)):
            progress.report(0.6 + 0.4 * done / len(alike), "Checking the schedule")
            risk[group] = criterion.risk(tables, search.needed_mw[:, group])
            # Hours with the same units and the same weather can carry the same load.
            like = {weather[hour]: hour for hour in group}
            most_mw = {key: criterion.carrying_capability_mw(tables, like[key]) for key in like}
            carrying_mw[group] = [most_mw[weather[hour]] for hour in group]
        capacity_mw = (committed * scale) @ plant.present_mw + outlook.netted_mw[:hours]
        return cls(needed, committed, outlook.load_mw[:hours], capacity_mw, risk, carrying_mw)

    @property
    def runs(self) -> np.ndarray:
        """The unit, first hour and the hour after the last of each run, by (run, 3)."""
        change = np.diff(np.pad(self.committed.T.astype(int), ((0, 0), (1, 1))))
        return np.column_stack([*np.nonzero(change > 0), np.nonzero(change < 0)[1]])


def hourly_search(plant: Plant, outlook: Forecast, hours: int, progress: Progress) -> Search:
    """The search along the merit order for each of the first hours."""
    criterion = Criterion.of(plant, outlook, ~plant.always_on)
    needed_mw = np.array([outlook.needed_mw(slice(hours))] * len(criterion.moments))
    rank, fewest = np.arange(len(plant)), int(plant.always_on.sum())
    return Search(criterion, rank, fewest, outlook.scale[:hours], needed_mw, progress)


def with_least_times(needed: np.ndarray, up_h: np.ndarray, down_h: np.ndarray) -> np.ndarray:
    """Runs by (hour, unit), prolonged to the least up time and joined across too short a rest."""
    committed = needed.copy()
    started, stopped = np.full((2, needed.shape[1]), -np.inf)
    running = np.zeros(needed.shape[1], dtype=bool)
    for hour, row in enumerate(committed):
        starting = row & ~running
        too_soon = starting & (hour - stopped < down_h)
        for unit in np.flatnonzero(too_soon):
            committed[int(stopped[unit]) : hour, unit] = True
        started[starting & ~too_soon] = hour
        row |= running & (hour - started < up_h)
        stopped[running & ~row] = hour
        running = row
    return committed
