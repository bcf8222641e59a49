"""The records of the log, each with a type and an end."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.model.case import Case
from gridrel.model.table import Table
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.options import STILL_OUT, StatisticsOptions
from gridrel.studies.outage_statistics.period import HOUR_S, log_times
from gridrel.studies.outage_statistics.vocabulary import (
    Type,
    is_code,
    is_terminal,
    is_weather,
    type_of,
)

_PARTIAL = {
    Type.FORCED: Type.FORCED_DERATING,
    Type.MAINTENANCE: Type.PLANNED_DERATING,
    Type.PLANNED: Type.PLANNED_DERATING,
}


class Record(NamedTuple):
    """One row of the log. Records sort by start, the longer first, and never by their row.

    Attributes:
        end_s: Infinite while it is still going on.
        guessed: Whether its end was lost, and is made from the mean duration of its like.
        derating_mw, available_mw: One of them is -1.
    """

    start_s: float
    longer_first: float
    type: Type
    derating_mw: float
    available_mw: float
    terminal: bool
    weather: bool
    cause: str
    guessed: bool
    end_s: float
    row: int


@dataclass(frozen=True, eq=False)
class Log:
    """`records` holds each item's records in order."""

    records: list[list[Record]]

    @classmethod
    def of(cls, case: Case, inventory: Inventory, options: StatisticsOptions) -> "Log":
        """The log of a case that has been checked."""
        table = case["outage_log"]
        item = items_of(table, inventory)
        types = types_of(table, inventory, item)
        start, end = log_times(table)
        end = np.where(np.isnan(end), start + np.round(HOUR_S * table["duration_h"], 3), end)
        end = np.where(np.isnan(end) & (types == Type.TRANSIENT), start, end)
        end, guessed = _closed(start, end, item, types, inventory, options)
        derating = table.values("derating_mw", -1.0)
        columns = (
            start.tolist(),
            (-end).tolist(),
            map(Type, types.tolist()),
            derating.tolist(),
            np.where(derating < 0, table.values("available_mw", -1.0), -1.0).tolist(),
            map(is_terminal, table["origin"]),
            map(is_weather, table["cause"], table["weather"]),
            table["cause"],
            guessed.tolist(),
            end.tolist(),
            range(len(table)),
        )
        records: list[list[Record]] = [[] for _ in range(len(inventory))]
        for at, cells in zip(item.tolist(), zip(*columns, strict=True), strict=True):
            records[at].append(Record._make(cells))
        return cls([sorted(own) for own in records])


def items_of(table: Table, inventory: Inventory) -> np.ndarray:
    """The position in the inventory of each record's equipment."""
    return np.array([inventory.position[name] for name in table["equipment"]], np.intp)


def types_of(table: Table, inventory: Inventory, item: np.ndarray) -> np.ndarray:
    """Each record's type. An outage in words that leaves a unit some capacity is a derating."""
    types = np.array([type_of(text) for text in table["type"]], np.int64)
    lost_mw = table["derating_mw"]
    partial = (lost_mw > 0) & (lost_mw < inventory.capacity_mw[item])
    partial |= np.isnan(lost_mw) & (table["available_mw"] > 0)
    for row in np.flatnonzero(partial & inventory.is_unit[item]).tolist():
        if not is_code(table["type"][row]):
            types[row] = _PARTIAL.get(Type(types[row]), types[row])
    return types


def _closed(
    start: np.ndarray,
    end: np.ndarray,
    item: np.ndarray,
    types: np.ndarray,
    inventory: Inventory,
    options: StatisticsOptions,
) -> tuple[np.ndarray, np.ndarray]:
    """Ends for the open records, and which of them are guesses.

    A later record shows that the item came back, though only a derating shows it of a derating.
    The guess is the mean of its type in its group, else of its type, and stops at that record.
    """
    end, guessed, known = end.copy(), np.zeros(len(end), bool), ~np.isnan(end)
    short = (types == Type.FORCED) & (end - start < 60 * options.transient_min)
    durations = defaultdict(list)
    for row in np.flatnonzero(known & ~(short & ~inventory.is_unit[item])).tolist():
        for key in (types[row], (types[row], inventory.group[item[row]])):
            durations[key].append(end[row] - start[row])
    means = {key: float(np.mean(np.sort(own))) for key, own in durations.items()}
    derated = types >= Type.FORCED_DERATING
    for row in np.flatnonzero(~known).tolist():
        proves = (item == item[row]) & (derated == derated[row]) & (types != Type.NOTE)
        later = start[proves & (start > start[row])].min(initial=np.inf)
        guessed[row] = later < np.inf or options.open_records != STILL_OUT
        mean = means.get((types[row], inventory.group[item[row]]), means.get(types[row], 0.0))
        end[row] = min(start[row] + mean, later) if guessed[row] else np.inf
    return end, guessed
