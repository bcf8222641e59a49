"""The log of segments that lose load, and the indices that follow from it for any set of places."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel

#: The columns of `Log.figures`. A run is one year with one variant of the ties. A segment that
#: begins at −1 is the year's last hour, served from its first states: if that is short too, the
#: shortfall with which the year opens is not one that begins. `STORE_POWER_MW` is what the stores
#: could give if none ran out, and the energy in each of their three kinds comes last.
RUN, HOUR, STEP, START_H, END_H, LOAD_MW, UNITS_MW, STORE_POWER_MW, STORES_MW, STORED_MWH = range(
    10
)
FIGURES = STORED_MWH + 3

#: The first axis of `Recorder.totals`. The last is the MW given up, each time that it is.
MEASURES = ("lolh", "eue", "lolf", "lole_event_days")
HOURS, ENERGY, EVENTS, DAYS, CURTAILED = range(5)

#: The sizes of a shortfall: its hours, MWh and deepest MW.
DURATION, SIZE_MWH, DEPTH = range(3)
_RUN, _END_H, _DAY, _MW, _COUNTED = range(3, 8)

_PER_DECADE, _BELOW_ONE, _BINS = 20, 60, 260

#: Bin i of `histogram` counts shortfalls from this size up to the next. The first takes all less.
BIN_EDGES = 10.0 ** ((np.arange(_BINS) - _BELOW_ONE) / _PER_DECADE)


class Log(NamedTuple):
    """Arrays by segment, in order of time, of which `filled[0]` are in use.

    Attributes:
        figures: Those from `LOAD_MW` on are there only for a trace, or a bus with stores.
        mw: By place, what is shed. In a network it is by outlet instead: what the stores do.
        state: In a network, the state of every component.
    """

    figures: np.ndarray
    mw: np.ndarray
    state: np.ndarray
    filled: np.ndarray


class Recorder:
    """Adds up the segments of some runs. Those of `variants` runs in a row may be interleaved.

    Attributes:
        totals: By (measure, run, place).
        largest: By (size, place), the most in any one shortfall.
    """

    def __init__(self, runs: int, places: int, offset_h: int, variants: int = 1) -> None:
        self.totals, self.largest = np.zeros((5, runs, places)), np.zeros((3, places))
        self._current, self._offset_h = np.zeros((variants, places, 8)), float(offset_h)
        self._current[..., _RUN] = -1
        self._shortfalls = [np.zeros((0, 4))]

    def add(self, figures: np.ndarray, mw: np.ndarray) -> None:
        """Take the next segments, with what they lose by (segment, place)."""
        ended = np.empty((len(figures), 4))
        given = np.ascontiguousarray(mw), self._offset_h, self.totals, self.largest
        self._shortfalls.append(ended[: _record(figures, *given, self._current, ended)])

    def shortfalls(self) -> np.ndarray:
        """By whole shortfall of the first place so far, its three sizes and then its run."""
        last = self._current[:, 0]
        return np.vstack([*self._shortfalls, last[last[:, _COUNTED] > 0, :4]])


def histogram(shortfalls: np.ndarray) -> np.ndarray:
    """Counts by (size, bin)."""
    slots = np.clip(np.log10(shortfalls[:, :3].T) * _PER_DECADE + _BELOW_ONE + 1e-9, 0, _BINS - 1)
    return np.array([np.bincount(each.astype(np.int64), minlength=_BINS) for each in slots])


@compact_kernel
def _record(
    figures: np.ndarray,
    mw: np.ndarray,
    offset_h: float,
    totals: np.ndarray,
    largest: np.ndarray,
    current: np.ndarray,
    ended: np.ndarray,
) -> int:
    """A shortfall goes on if its segment begins where the place's last one ended."""
    count = 0
    for segment in range(len(figures)):
        run, start_h, end_h = (
            int(figures[segment, RUN]),
            figures[segment, START_H],
            figures[segment, END_H],
        )
        first_day, stop_day = (
            math.floor((start_h + offset_h) / 24),
            math.ceil((end_h + offset_h) / 24),
        )
        variant = current[run % len(current) if len(current) > 1 else 0]
        for place in range(mw.shape[1]):
            lost_mw, own = mw[segment, place], variant[place]
            if not lost_mw > 0:
                continue
            if own[_RUN] != run or own[_END_H] != start_h:
                if place == 0 and own[_COUNTED]:
                    for size in range(4):
                        ended[count, size] = own[size]
                    count += 1
                own[DURATION] = own[SIZE_MWH] = own[DEPTH] = own[_MW] = 0.0
                own[_DAY], own[_COUNTED] = own[_DAY] * (own[_RUN] == run), start_h >= 0
                totals[EVENTS, run, place] += own[_COUNTED]
            if start_h >= 0:
                totals[HOURS, run, place] += end_h - start_h
                totals[ENERGY, run, place] += lost_mw * (end_h - start_h)
                totals[DAYS, run, place] += stop_day - max(first_day, own[_DAY])
                totals[CURTAILED, run, place] += max(lost_mw - own[_MW], 0.0)
                own[DURATION] += end_h - start_h
                own[SIZE_MWH] += lost_mw * (end_h - start_h)
                own[DEPTH], own[_DAY] = max(own[DEPTH], lost_mw), stop_day
                for size in range(3):
                    largest[size, place] = max(largest[size, place], own[size])
            own[_RUN], own[_END_H], own[_MW] = run, end_h, lost_mw
    return count
