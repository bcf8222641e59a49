"""The arrays that the year kernel reads and writes."""

from typing import NamedTuple

import numpy as np

from gridrel.probability.dispatch import Charge, Stores
from gridrel.probability.histories import Chains, History
from gridrel.probability.supply import Position, Supply
from gridrel.probability.tally import Tally

#: The columns of `Records.yearly`. The energies of the three kinds of store come last.
YEARLY = (
    "lole_daily_peak",
    "eue_energy",
    "lolh_energy",
    "storage_energy",
    "reservoir_energy",
    "demand_response_energy",
)
AT_PEAK, EUE_ENERGY, LOLH_ENERGY, DELIVERED = range(4)

#: The columns of `Records.trace`, which has a row per stretch of constant load and capacity.
START_H, SPAN_H, LOAD_MW, UNITS_MW, STORES_MW, SHORT_MW, STORED_MWH = range(7)
TRACE_WIDTH = STORED_MWH + 3


class Demand(NamedTuple):
    """The load, by hour or day of all weather years, and by step of the forecast.

    Attributes:
        offered_mw: With no forced outage, the capacity of the units without a reservoir.
        cumulative: Of the steps' weights.
        offset_h: The hour of the day at which years begin.
        slack_kw: By (step, day), the least outage that could leave the units short of load.
        worst_kw: By (source, state), the most that it can ever take off the units' capacity.
            Both are whole numbers, which add fastest, rounded to the safe side.
        added_mw: Further load in every hour, which is certain. Below zero it is firm capacity.
    """

    load_mw: np.ndarray
    offered_mw: np.ndarray
    year_starts: np.ndarray
    first_day: np.ndarray
    week: np.ndarray
    month_hour: np.ndarray
    factor: np.ndarray
    cumulative: np.ndarray
    slack_kw: np.ndarray
    peak_hour: np.ndarray
    worst_kw: np.ndarray
    offset_h: int
    added_mw: float


class Records(NamedTuple):
    """What a batch adds up. With room in `trace`, every day is walked and `traced` counts rows."""

    yearly: np.ndarray
    by_week: np.ndarray
    by_month_hour: np.ndarray
    trace: np.ndarray
    traced: np.ndarray


class Agenda(NamedTuple):
    """Which days of a year to walk, and the events of the day at hand.

    Attributes:
        worst_kw: By day, the most that outages can take off the capacity.
        risky: The days that may be short.
        link: For each event, then for each hour of the day, the next event of that hour or -1.
        cursor: For each source, its first event that is still to come.
    """

    worst_kw: np.ndarray
    risky: np.ndarray
    link: np.ndarray
    cursor: np.ndarray


class Model(NamedTuple):
    """What a batch reads."""

    chains: Chains
    sources: Supply
    stores: Stores
    demand: Demand


class Room(NamedTuple):
    """What a batch writes."""

    history: History
    position: Position
    charge: Charge
    counts: Tally
    records: Records
    agenda: Agenda
