"""The worst case of each day, by which a simulation passes over days that cannot lose load."""

from typing import Any, NamedTuple

import numpy as np

from gridrel.kernels import inlined_kernel, kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.histories import History

#: An `inner_kernel` that every simulated year runs, and so is compiled for speed.
hot_kernel = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class Losses(NamedTuple):
    """Each component's area, and by (component, state) the most generation that it then lacks."""

    area: np.ndarray
    mw: np.ndarray


@hot_kernel
def survey(
    losses: Losses, history: History, count: int, offset_h: float, days: int, lost_mw: np.ndarray
) -> None:
    """Put the events in a bucket for each day, and by (day, area) add up the capacity that goes.

    A repair counts only from the next day. Every year passes through these loops, so they do both
    at once, and unsigned indices spare the test for negative ones.
    """
    first, last = history.first, np.uint64(days - 1)
    for day in range(days + 2):
        first[day] = 0
    for cell in range(lost_mw.size):
        lost_mw.flat[cell] = 0.0
    for each in range(len(losses.area)):
        lost_mw[0, losses.area[each]] += losses.mw[each, history.first_state[each]]
    for event in range(count):
        component = np.uint32(history.component[event])
        mw = losses.mw[component, np.uint32(history.entered[event])]
        mw -= losses.mw[component, np.uint32(history.left[event])]
        bucket = _day(history.time_h[event], offset_h, last)
        first[bucket + np.uint64(2)] += 1
        lost_mw[bucket + np.uint64(mw < 0), losses.area[component]] += mw
    total = 0
    for day in range(2, days + 2):
        first[day] = total = total + first[day]
    for event in range(count):
        bucket = _day(history.time_h[event], offset_h, last) + np.uint64(1)
        slot = np.uint32(first[bucket])
        history.order[slot], first[bucket] = event, slot + 1


@inlined_kernel
def _day(time_h: float, offset_h: float, last: Any) -> Any:
    day = np.uint64(int((time_h + offset_h) * (1 / 24)))
    return day if day < last else last


@hot_kernel
def mark_tight_days(best_mw: np.ndarray, lost_mw: np.ndarray, tight: np.ndarray) -> None:
    """Turn the losses of `survey` into the most that is out, and mark where that leaves a lack."""
    for day in range(len(best_mw)):
        tight[day] = False
    for area in range(best_mw.shape[1]):
        out_mw = 0.0
        for day in range(len(best_mw)):
            lost_mw[day, area] = out_mw = out_mw + lost_mw[day, area]
            if best_mw[day, area] - out_mw < -ROUNDING_MW:
                tight[day] = True


@hot_kernel
def worst_limits(
    tie_arc: np.ndarray,
    tie_mw: np.ndarray,
    limit_mw: np.ndarray,
    history: History,
    start: int,
    stop: int,
) -> None:
    """Take every tie outage of a day off the limits with which it begins."""
    for slot in range(start, stop):
        event = history.order[slot]
        tie = history.component[event] - len(history.first_state) + len(tie_arc)
        for way in range(2 if tie >= 0 else 0):
            lost_mw = (
                tie_mw[tie, history.left[event], way] - tie_mw[tie, history.entered[event], way]
            )
            limit_mw[tie_arc[tie] ^ way] = max(
                limit_mw[tie_arc[tie] ^ way] - max(lost_mw, 0.0), 0.0
            )
