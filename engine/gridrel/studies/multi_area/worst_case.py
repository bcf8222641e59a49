"""The worst case of each day, by which a simulation passes over days that cannot lose load."""

from typing import NamedTuple

import numpy as np

from gridrel.probability.histories import History
from gridrel.studies.multi_area.compiling import inner_kernel


class Losses(NamedTuple):
    """Each source's area, and by (source, state) the most capacity that it then lacks."""

    area: np.ndarray
    mw: np.ndarray


@inner_kernel
def worst_losses(
    losses: Losses, history: History, count: int, offset_h: float, areas: int, flat: np.ndarray
) -> None:
    """By day and then area, the most capacity that is out: a repair counts only from the next day.

    Unsigned indices spare the test for negative ones.
    """
    for cell in range(len(flat)):
        flat[cell] = 0.0
    for source in range(len(losses.area)):
        flat[losses.area[source]] += losses.mw[source, history.first_state[source]]
    for event in range(count):
        unit = np.uint32(history.component[event])
        if unit < len(losses.area):
            mw = losses.mw[unit, np.uint32(history.entered[event])]
            mw -= losses.mw[unit, np.uint32(history.left[event])]
            day = int((history.time_h[event] + offset_h) * (1 / 24)) + (mw < 0)
            flat[np.uint64(day * areas + losses.area[unit])] += mw
    for cell in range(areas, len(flat)):
        flat[np.uint64(cell)] += flat[np.uint64(cell - areas)]


@inner_kernel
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
