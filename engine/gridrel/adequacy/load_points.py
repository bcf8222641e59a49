"""The load of all areas as weighted points with transitions: hours, or load states."""

import heapq
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.model.calendar import Calendar
from gridrel.model.problems import InputError
from gridrel.system.load_states import LoadStates

#: Risk grows about e-fold for each such share of the peak that load rises.
_RISK_SCALE = 0.05

_MOST_COMBINATIONS = 100_000


@dataclass(frozen=True, eq=False)
class LoadPoints:
    """Arrays by point, and by transition in the order of the points entered.

    Attributes:
        gross_mw: Load by (point, area).
        net_mw: The same less the output of units with a profile.
        hours: The hours a year at each point.
        peak_days: The days a year whose peak is the point; NaN where days are unknown.
        pattern: Each point's row of the maintenance schedule.
        frequency: Transitions a year from `source` to `target`.
    """

    gross_mw: np.ndarray
    net_mw: np.ndarray
    hours: np.ndarray
    peak_days: np.ndarray
    pattern: np.ndarray
    source: np.ndarray
    target: np.ndarray
    frequency: np.ndarray

    @classmethod
    def hourly(
        cls, calendar: Calendar, gross_mw: np.ndarray, net_mw: np.ndarray, pattern: np.ndarray
    ) -> "LoadPoints":
        """A point for each hour, from load by (hour, area)."""
        weight, peak_days = np.full(calendar.hours, 1 / calendar.years), np.zeros(calendar.hours)
        peak_days[calendar.daily_peaks(net_mw.sum(axis=1))] = 1 / calendar.years
        steps = calendar.previous_hour.astype(np.int64), np.arange(calendar.hours, dtype=np.int64)
        return cls(gross_mw, net_mw, weight, peak_days, pattern.astype(np.int64), *steps, weight)

    @classmethod
    def entered(cls, states: LoadStates) -> "LoadPoints":
        """A point for each load state."""
        points = cls._states(states.load_mw, states.load_mw, states.hours)
        return points._with_moves(states.source, states.target, states.frequency)

    @classmethod
    def _states(cls, gross_mw: np.ndarray, net_mw: np.ndarray, hours: np.ndarray) -> "LoadPoints":
        none, pattern = np.zeros(0, np.int64), np.zeros(len(hours), np.int64)
        return cls(gross_mw, net_mw, hours, hours * np.nan, pattern, none, none, np.zeros(0))

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def timed(self) -> bool:
        """Whether the changes of load are known."""
        return bool(len(self.source)) or len(self) == 1

    @cached_property
    def first_move(self) -> np.ndarray:
        """The transitions into point p are those from `first_move[p]` to `first_move[p + 1]`."""
        return np.searchsorted(self.target, np.arange(len(self) + 1)).astype(np.int64)

    def raised(self, extra_mw: np.ndarray) -> "LoadPoints":
        """The points with more load in each area."""
        return replace(self, gross_mw=self.gross_mw + extra_mw, net_mw=self.net_mw + extra_mw)

    def within(self, points: np.ndarray) -> "LoadPoints":
        """With time spent only at the points of a mask."""
        kept = {"hours": self.hours * points, "peak_days": self.peak_days * points}
        return replace(self, frequency=self.frequency * points[self.target], **kept)

    def merged(self, label: np.ndarray) -> "LoadPoints":
        """A point for each label from 0, at the mean load of those that have it."""
        hours = np.bincount(label, self.hours)
        weight = np.where(hours[label] > 0, self.hours, 1.0)
        share = weight / np.bincount(label, weight)[label]
        gross_mw, net_mw = (
            np.column_stack([np.bincount(label, share * area) for area in load_mw.T])
            for load_mw in (self.gross_mw, self.net_mw)
        )
        pattern = np.zeros(len(hours), np.int64)
        pattern[label] = self.pattern
        states = self._states(gross_mw, net_mw, hours)
        states = replace(states, peak_days=np.bincount(label, self.peak_days), pattern=pattern)
        return states._with_moves(label[self.source], label[self.target], self.frequency)

    def distinct(self) -> "LoadPoints":
        """The same load with equal points joined."""
        rows = np.column_stack([self.pattern, self.net_mw, self.gross_mw])
        return self.merged(np.unique(rows, axis=0, return_inverse=True)[1].ravel())

    def independent(self) -> "LoadPoints":
        """Every combination of the areas' own states, where each area's load moves by itself."""
        loads = np.stack([self.gross_mw, self.net_mw], axis=2).round(9)
        alike = replace(self, pattern=np.zeros_like(self.pattern))
        own = [
            alike.merged(np.unique(loads[:, area], axis=0, return_inverse=True)[1].ravel())
            for area in range(loads.shape[1])
        ]
        sizes = [len(states) for states in own]
        if math.prod(sizes) > _MOST_COMBINATIONS:
            raise InputError(
                f"Independent loads make {math.prod(sizes):,} combinations of the areas' load "
                f"states, and the limit is {_MOST_COMBINATIONS:,}. Use fewer load states."
            )
        at = np.array(np.unravel_index(np.arange(math.prod(sizes)), sizes))
        year_h = self.hours.sum()
        shares = np.array([states.hours[i] / year_h for states, i in zip(own, at, strict=True)])
        moves = []
        for area, states in enumerate(own):
            base = np.flatnonzero(at[area] == 0)[:, None]
            stride, others = math.prod(sizes[area + 1 :]), np.delete(shares, area, 0).prod(axis=0)
            ends = base + stride * states.source, base + stride * states.target
            moves.append([part.ravel() for part in (*ends, others[base] * states.frequency)])
        gross_mw = np.column_stack([own[a].gross_mw[i, a] for a, i in enumerate(at)])
        net_mw = np.column_stack([own[a].net_mw[i, a] for a, i in enumerate(at)])
        product = self._states(gross_mw, net_mw, shares.prod(axis=0) * year_h)
        return product._with_moves(*map(np.concatenate, zip(*moves, strict=True)))

    def clusters(self, count: int, planned_mw: np.ndarray) -> np.ndarray:
        """A label for each point. Clusters are narrow near the peak and wide where risk is slight.

        The cluster with the most hours × width × risk is halved across its widest area until there
        are enough. `planned_mw` is capacity on maintenance by (pattern, area), which adds to risk
        like load. Points of different patterns never share a cluster.
        """
        stress_mw = self.net_mw + planned_mw[self.pattern]
        stress_mw = np.column_stack([stress_mw, stress_mw.sum(axis=1)])
        peak_mw = np.append(self.gross_mw.max(axis=0), self.gross_mw.sum(axis=1).max())
        loaded = peak_mw > 0
        gap = (stress_mw.max(axis=0) - stress_mw)[:, loaded] / peak_mw[loaded] / _RISK_SCALE
        risk = np.exp(-gap) @ np.append(np.ones(len(peak_mw) - 1), len(peak_mw))[loaded]

        def entry(points: np.ndarray) -> tuple[float, int, np.ndarray]:
            width_mw = np.ptp(self.net_mw[points], axis=0).sum()
            return -self.hours[points].sum() * width_mw * risk[points].max(), points[0], points

        heap = sorted(entry(np.flatnonzero(self.pattern == p)) for p in np.unique(self.pattern))
        count += len(heap) - 1
        while len(heap) < count and heap[0][0] < 0:
            points = heapq.heappop(heap)[2]
            load_mw = self.net_mw[points, np.ptp(self.net_mw[points], axis=0).argmax()]
            lower = (load_mw <= (load_mw.min() + load_mw.max()) / 2) & (load_mw < load_mw.max())
            heapq.heappush(heap, entry(points[lower]))
            heapq.heappush(heap, entry(points[~lower]))
        label = np.zeros(len(self), np.int64)
        for number, (_, _, points) in enumerate(
            sorted(heap, key=lambda item: (self.net_mw[item[2]].sum(axis=1).max(), item[1]))
        ):
            label[points] = number
        return label

    def _with_moves(self, *moves: np.ndarray) -> "LoadPoints":
        """The points with transitions from source, target and frequency, added up by pair."""
        source, target, frequency = moves
        real = source != target
        pairs, pair = np.unique((target * len(self) + source)[real], return_inverse=True)
        target, source = np.divmod(pairs.astype(np.int64), len(self))
        total = np.bincount(pair, frequency[real], len(pairs)).astype(float)
        return replace(self, source=source, target=target, frequency=total)
