"""Screening: the days and hours that cannot lose load, which the simulation passes over.

A day is safe if each place's outage at its start, plus every failure during it, fits into that
place's least margin. Nearly all days are, so a year costs little more than drawing its events.
Outages are counted in whole kW, which add fastest, and are rounded to the safe side.
"""

from typing import Any, NamedTuple

import numpy as np

from gridrel.adequacy.sequential.histories import DailyBound, History, add_change
from gridrel.kernels import inlined_kernel


class Screen(NamedTuple):
    """The columns are the places, then the ties, whose outage is counted in states.

    Attributes:
        component, column, weight: By entry, what a component adds to a column in each state. The
            first entries are one for each component in turn. The others are for multiple outages
            and for what weather acts on.
        slack_kw: By (step of the forecast, place, day), the outage that is still safe.
        offered_mw: By (hour, place), the capacity with no forced outage and without stores.
    """

    component: np.ndarray
    column: np.ndarray
    weight: np.ndarray
    slack_kw: np.ndarray
    offered_mw: np.ndarray


@inlined_kernel
def add_entries(screen: Screen, history: History, bound: DailyBound, first: int) -> None:
    """Add to the bound the entries from one on."""
    for entry in range(first, len(screen.component)):
        component, weights = screen.component[entry], screen.weight[entry]
        changes, weight = (
            bound.change[screen.column[entry]],
            weights[history.first_state[component]],
        )
        changes[0] += weight
        for event in range(history.first[component], history.stop[component]):
            change, weight = (
                weights[history.entered[event]] - weight,
                weights[history.entered[event]],
            )
            add_change(changes, history.time_h[event] + bound.offset_h, change)


@inlined_kernel
def mark_risky_days(
    slack_kw: np.ndarray, first_day: int, worst_kw: np.ndarray, risky: np.ndarray
) -> None:
    """Turn the changes of a bound into each day's worst outage, and mark where that is too much.

    With no place to screen, every day is risky.
    """
    for day in range(len(risky)):
        risky[day] = len(slack_kw) == 0
    for column in range(len(worst_kw)):
        worst, outage_kw = worst_kw[column], 0
        if column < len(slack_kw):
            slack = slack_kw[column][first_day:]
            for day in range(len(risky)):
                outage_kw = worst[day] = outage_kw + worst[day]
                if outage_kw > slack[day]:
                    risky[day] = True
        else:
            for day in range(len(risky)):
                outage_kw = worst[day] = outage_kw + worst[day]


def kw_above(mw: Any) -> np.ndarray:
    """Whole kW, rounded up."""
    return np.ceil(np.clip(mw, -1e12, 1e12) * 1000).astype(np.int64)
