"""Counting shortfalls through simulated years, for any number of places such as areas."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel

#: The last axis of `Tally.totals`.
MEASURES = ("lolh", "eue", "lolf", "lole_event_days")
_HOURS, _ENERGY, _EVENTS, _DAYS = range(4)

#: The middle axis of `Tally.sizes`: a shortfall's hours, MWh and deepest MW.
DURATION, ENERGY, DEPTH = range(3)

_STATUS, _LAST_DAY = 3, 4
_SERVED, _SHORT, _INHERITED = range(3)

_PER_DECADE, _BELOW_ONE, _BINS = 20, 60, 260

#: Bin i of `Tally.sizes` counts shortfalls from this size up to the next. The first takes all less.
BIN_EDGES = 10.0 ** ((np.arange(_BINS) - _BELOW_ONE) / _PER_DECADE)


class Tally(NamedTuple):
    """Totals by (year of the batch, place, measure), and counts by (place, kind of size, bin)."""

    totals: np.ndarray
    sizes: np.ndarray
    current: np.ndarray


def new_tally(years: int, places: int = 1) -> Tally:
    """Room for one batch."""
    current = np.zeros((places, 5))
    current[:, _LAST_DAY] = -1
    return Tally(np.zeros((years, places, len(MEASURES))), np.zeros((places, 3, _BINS)), current)


@kernel(_nrt=False)
def inherit_shortfall(tally: Tally, place: int) -> None:
    """Say that the year opens in a shortfall, which then does not count as one that begins.

    That is so if its first states could not serve its last hour either.
    """
    tally.current[place, _STATUS] = _INHERITED


@kernel(_nrt=False, forceinline=True)
def record_shortfall(
    tally: Tally, row: int, place: int, day: int, span_h: float, mw: float
) -> None:
    """Count a stretch of time in which a place is short."""
    totals, current = tally.totals[row, place], tally.current[place]
    if current[_STATUS] == _SERVED:
        current[_STATUS] = _SHORT
        totals[_EVENTS] += 1
    if current[_LAST_DAY] != day:
        current[_LAST_DAY] = day
        totals[_DAYS] += 1
    totals[_HOURS] += span_h
    totals[_ENERGY] += mw * span_h
    current[DURATION] += span_h
    current[ENERGY] += mw * span_h
    current[DEPTH] = max(current[DEPTH], mw)


@kernel(_nrt=False, forceinline=True)
def record_served(tally: Tally, place: int) -> None:
    """End a place's shortfall, if it has one."""
    current = tally.current[place]
    if current[_STATUS] != _SERVED:
        for size in range(3):
            if current[_STATUS] == _SHORT:
                slot = math.log10(current[size]) * _PER_DECADE + _BELOW_ONE + 1e-9
                tally.sizes[place, size, int(min(max(slot, 0.0), _BINS - 1.0))] += 1
            current[size] = 0.0
        current[_STATUS] = _SERVED


@kernel(_nrt=False)
def end_year(tally: Tally) -> None:
    """End every shortfall, and forget the day."""
    for place in range(len(tally.current)):
        record_served(tally, place)
        tally.current[place, _LAST_DAY] = -1
