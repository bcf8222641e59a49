"""The output of units with a profile, whose capacity differs in every hour.

Those that never fail come off the load. The outages of the others are enumerated, which is exact.
Where there are too many combinations, their mean output comes off the load hour by hour, and their
scatter about it goes into the capacity tables for a few bands of output.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.unit_states import UnitStates
from gridrel.system.hourly import Hourly
from gridrel.system.schedule import Schedule

#: The most combinations of outages times hours that are enumerated.
_MOST_LOOKUPS = 1.2e6

#: Rarer combinations are dropped.
_NEGLIGIBLE = 1e-18

#: Bands of output: as many as keep the tables under the last figure.
_FEWEST_BANDS, _MOST_BANDS, _MOST_TABLES = 3, 24, 200


@dataclass(frozen=True, eq=False)
class ProfileOutput:
    """In combination c, the output in hour h is `top_mw[h] − outage_mw[c] @ factor[:, h]`.

    Attributes:
        factor: By (group, hour), for groups of units with one profile and one schedule.
        increment: Each combination's frequency increment, as in a capacity table.
        banded: Whether outages were too many to enumerate.
    """

    top_mw: np.ndarray
    factor: np.ndarray
    outage_mw: np.ndarray
    probability: np.ndarray
    increment: np.ndarray
    banded: bool = False

    @classmethod
    def split(
        cls, units: UnitStates, profile: np.ndarray, hourly: Hourly, schedule: Schedule
    ) -> tuple[ProfileOutput, Schedule]:
        """The output of units whose `profile` is not row 0, and the schedule left for tables."""
        hours, profiled = len(schedule.pattern), profile > 0
        certain = cls(
            np.zeros(hours), np.empty((0, hours)), np.empty((1, 0)), np.ones(1), np.zeros(1)
        )
        if not profiled.any():
            return certain, schedule
        top_mw = schedule.hourly_sum(units.top_mw * profiled, profile, hourly.factors)
        groups = defaultdict(list)
        for unit in np.flatnonzero(profiled & (units.variance > 0)).tolist():
            groups[profile[unit], schedule.scale[:, unit].tobytes()].append(unit)
        rest = replace(schedule, scale=schedule.scale * ~profiled)
        if not groups:
            return replace(certain, top_mw=top_mw), rest
        members = [groups[key] for key in sorted(groups)]
        combinations = _combinations([units.take(group) for group in members], hours)
        if combinations is not None:
            factor = [
                hourly.factors[profile[unit]] * schedule.scale[schedule.pattern, unit]
                for unit, *_ in members
            ]
            return cls(top_mw, np.array(factor), *combinations), rest
        bands = _bands(units, profile, hourly, schedule)
        mean_mw = (units.top_mw - units.mean_outage_mw) * profiled
        in_tables_mw = (bands.scale @ mean_mw)[bands.pattern]
        beside_mw = schedule.hourly_sum(mean_mw, profile, hourly.factors) - in_tables_mw
        return replace(certain, top_mw=beside_mw, banded=True), bands

    @property
    def mean_mw(self) -> np.ndarray:
        """The expected output by hour."""
        return self.top_mw - (self.probability @ self.outage_mw) @ self.factor

    def at(self, hours: np.ndarray) -> ProfileOutput:
        """The same for a list of hours."""
        return replace(self, top_mw=self.top_mw[hours], factor=self.factor[:, hours])

    def net_load(self, load_mw: np.ndarray) -> np.ndarray:
        """Load less output, by (hour, combination)."""
        net_mw = (load_mw - self.top_mw)[:, None]
        return net_mw + self.factor.T @ self.outage_mw.T if len(self.factor) else net_mw


def _combinations(
    groups: list[UnitStates], hours: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Outage by (combination, group), probability and increment; None if there are too many."""
    outage_mw, probability, increment = np.empty((1, 0)), np.ones(1), np.zeros(1)
    most = max(_MOST_LOOKUPS / hours, 16)
    for group in groups:
        table = CapacityTable.build(group)
        kept = table.probability > _NEGLIGIBLE
        if len(probability) * kept.sum() > most:
            return None
        shares = table.probability[kept]
        moves = table.levels.increment[kept] if group.timed else shares * np.nan
        pairs = itertools.product(outage_mw, table.outage_mw[kept])
        outage_mw = np.array([[*earlier, last] for earlier, last in pairs])
        increment = (np.outer(increment, shares) + np.outer(probability, moves)).ravel()
        probability = np.outer(probability, shares).ravel()
    return outage_mw, probability, increment


def _bands(units: UnitStates, profile: np.ndarray, hourly: Hourly, schedule: Schedule) -> Schedule:
    """Hours of like scatter share a table, in which each profile has its root mean square."""
    variance = units.variance * (profile > 0)
    squared = replace(schedule, scale=schedule.scale**2)
    scatter = np.sqrt(squared.hourly_sum(variance, profile, hourly.factors**2))
    count = min(max(_MOST_TABLES // len(schedule.scale), _FEWEST_BANDS), _MOST_BANDS)
    band = np.ceil(scatter / (scatter.max() or 1.0) * count).astype(np.int64)
    keys, pattern = np.unique(schedule.pattern * (count + 1) + band, return_inverse=True)
    squares = [np.bincount(pattern, row**2) / np.bincount(pattern) for row in hourly.factors]
    level = np.sqrt(squares).T[:, profile] * ((variance > 0) | (profile == 0))
    return Schedule(pattern, schedule.scale[keys // (count + 1)] * level)
