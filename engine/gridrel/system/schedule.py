"""Maintenance and seasonal capacity: how much of each unit is on offer in each hour."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridrel.model.calendar import HOURS_PER_WEEK
from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors
from gridrel.model.validation import check_table
from gridrel.system.fleet import Fleet
from gridrel.system.hourly import Hourly

_WEEKS_H = 52 * HOURS_PER_WEEK

#: Unit, first hour, hours and scale.
_Spell = tuple[int, int, int, float]


@dataclass(frozen=True, eq=False)
class Schedule:
    """In hour h, each state of unit u has `scale[pattern[h], u]` times its capacity.

    A scale of 0 is maintenance. Profiles multiply on top of it.
    """

    pattern: np.ndarray
    scale: np.ndarray

    @classmethod
    def of(cls, case: Case, fleet: Fleet, hourly: Hourly) -> "Schedule":
        """The schedule of a case that `check_schedule` has passed."""
        flat = cls.flat(hourly.calendar.hours, len(fleet))
        if not hourly.dated:
            return flat
        calendar, held = hourly.held or (hourly.calendar, None)
        seasons, outages = (_spells(case, fleet, k) for k in ("seasonal_capacity", "maintenance"))
        if not seasons and not outages:
            return flat
        known: dict[bytes, int] = {}
        by_length = {}
        lengths = np.diff(calendar.year_starts).tolist()
        for length in dict.fromkeys(lengths):
            edges, scale = _one_year(seasons, outages, len(fleet), length)
            pattern = [known.setdefault(row.tobytes(), len(known)) for row in scale]
            by_length[length] = np.repeat(pattern, np.diff(edges)).astype(np.int32)
        by_hour = np.concatenate([by_length[length] for length in lengths])
        scale = np.array([np.frombuffer(row) for row in known])
        return cls(by_hour, scale) if held is None else cls(flat.pattern, scale[by_hour[[held]]])

    @classmethod
    def flat(cls, hours: int, units: int) -> "Schedule":
        """Every unit at full rating throughout."""
        return cls(np.zeros(hours, dtype=np.int32), np.ones((1, units)))

    def hourly_sum(
        self, values: np.ndarray, profile: np.ndarray, factors: np.ndarray
    ) -> np.ndarray:
        """By hour, the sum over units of a value times their scale and their row of `factors`."""
        total = np.zeros(len(self.pattern))
        for row in np.unique(profile[values != 0]).tolist():
            units = profile == row
            by_pattern = self.scale[:, units] @ values[units]
            total += by_pattern[self.pattern] * (factors[row] if row else 1.0)
        return total


def check_schedule(case: Case) -> list[Problem]:
    """What stands in the way of `Schedule.of`."""
    found = check_table(case, "maintenance") + check_table(case, "seasonal_capacity")
    return found if errors(found) else found + list(_check_seasons(case))


def _check_seasons(case: Case) -> Iterator[Problem]:
    """Seasons that contradict each other, and those of a unit with nothing to scale."""
    table, units = case["seasonal_capacity"], case["units"]
    start, weeks, mw = table["start_week"], table["weeks"], table["capacity_mw"]
    earlier: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(table["unit"]):
        if units["capacity_mw"][units.row_of[name]] == 0 < mw[row]:
            message = f"Give {name} a capacity above zero in Units, for its seasons to scale."
            yield Problem("seasonal_capacity", row, "capacity_mw", message)
        if any(
            mw[other] != mw[row]
            and min(start[row] + weeks[row], start[other] + turn + weeks[other])
            > max(start[row], start[other] + turn) + 0.5 / HOURS_PER_WEEK
            for other in earlier[name]
            for turn in (-52, 0, 52)
        ):
            message = f"A row further up gives {name} another capacity in some of these weeks."
            yield Problem("seasonal_capacity", row, "start_week", message)
        earlier[name].append(row)


def _spells(case: Case, fleet: Fleet, key: str) -> list[_Spell]:
    table = case[key]
    spells = []
    for row, name in enumerate(table["unit"]):
        unit = fleet.position.get(name)
        if unit is not None and fleet.capacity_mw[unit] > 0:
            capacity = 0.0 if key == "maintenance" else table["capacity_mw"][row]
            first = round((table["start_week"][row] - 1) * HOURS_PER_WEEK)
            hours = round(table["weeks"][row] * HOURS_PER_WEEK)
            spells.append((unit, first, hours, capacity / fleet.capacity_mw[unit]))
    return spells


def _one_year(
    seasons: list[_Spell], outages: list[_Spell], units: int, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The hours at which anything changes, and the scale of each unit between them.

    An outage keeps its length across the year's end. Seasons keep their weeks, so that they meet
    without a gap: the day or two after week 52 belong to its season.
    """
    year_h = max(length, _WEEKS_H)
    pieces = [
        (unit, min(start, length), min(stop, length), scale)
        for spells, cycle in ((seasons, _WEEKS_H), (outages, year_h))
        for unit, first, hours, scale in spells
        for start, stop in (
            (first, year_h if first + hours >= cycle else first + hours),
            (0, max(first + hours - cycle, 0)),
        )
        if start < cycle
    ]
    edges = np.unique([0, length, *(hour for _, *span, _ in pieces for hour in span)]).astype(int)
    scales = np.ones((len(edges) - 1, units))
    for unit, start, stop, scale in pieces:
        scales[np.searchsorted(edges, start) : np.searchsorted(edges, stop), unit] = scale
    return edges, scales
