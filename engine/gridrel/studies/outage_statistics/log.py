"""The records of the log, each with a type and an end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outage_vocabulary import Type, is_code, is_terminal, is_weather, type_of
from gridrel.model.table import Table
from gridrel.studies.outage_statistics.ends import Ends
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.options import StatisticsOptions
from gridrel.studies.outage_statistics.tickets import Statements

_PARTIAL = {
    Type.FORCED: Type.FORCED_DERATING,
    Type.MAINTENANCE: Type.PLANNED_DERATING,
    Type.PLANNED: Type.PLANNED_DERATING,
}


class Record(NamedTuple):
    """One row of the log. Records sort by start, the longer first, and never by their row.

    Attributes:
        end_s: Infinite while it is still going on.
        lost: Whether its end is unknown, as in `Ends`.
        gads: Whether its type is a GADS code.
        derating_mw, available_mw: One of them is -1.
    """

    start_s: float
    longer_first: float
    type: Type
    derating_mw: float
    available_mw: float
    gads: bool
    ticket: str
    terminal: bool
    weather: bool
    cause: str
    lost: bool
    end_s: float
    row: int


@dataclass(frozen=True, eq=False)
class Log:
    """`records` holds each item's records in order, and `rows` the rows of the log that stand."""

    records: list[list[Record]]
    statements: Statements
    rows: np.ndarray
    ends: Ends

    @classmethod
    def of(cls, case: Case, inventory: Inventory, options: StatisticsOptions) -> "Log":
        """The log of a case that has been checked."""
        statements = Statements.of(case["outage_log"])
        rows = np.flatnonzero(statements.standing)
        table, start = case["outage_log"].take(rows), statements.start_s[rows]
        item = items_of(table, inventory)
        types = types_of(table, inventory, item)
        ends = Ends.of(start, statements.end_s[rows], item, types, inventory, options)
        derating = table.values("derating_mw", -1.0)
        columns = (
            start.tolist(),
            (-ends.time_s).tolist(),
            map(Type, types.tolist()),
            derating.tolist(),
            np.where(derating < 0, table.values("available_mw", -1.0), -1.0).tolist(),
            map(is_code, table["type"]),
            table["ticket"],
            map(is_terminal, table["origin"]),
            map(is_weather, table["cause"], table["weather"]),
            table["cause"],
            ends.lost.tolist(),
            ends.time_s.tolist(),
            rows.tolist(),
        )
        records: list[list[Record]] = [[] for _ in range(len(inventory))]
        for at, cells in zip(item.tolist(), zip(*columns, strict=True), strict=True):
            records[at].append(Record._make(cells))
        return cls([sorted(own) for own in records], statements, rows, ends)


def with_shares_in_mw(case: Case, inventory: Inventory) -> Case:
    """The case with a Derating for each record that gives only the share lost."""
    table = case["outage_log"]
    if not table.has("derating_share"):
        return case
    # Where the capacity is unknown, any size makes the check ask for it.
    capacity_mw = np.nan_to_num(inventory.capacity_mw[items_of(table, inventory)], nan=1.0)
    shared_mw = table["derating_share"] * capacity_mw
    lost_mw = np.where(table.given("derating_mw"), table["derating_mw"], shared_mw)
    return case.with_tables(table.with_column("derating_mw", lost_mw))


def items_of(table: Table, inventory: Inventory) -> np.ndarray:
    """The position in the inventory of each record's equipment."""
    return np.array([inventory.position[name] for name in table["equipment"]], np.intp)


def types_of(table: Table, inventory: Inventory, item: np.ndarray) -> np.ndarray:
    """Each record's type. An outage in words that leaves a unit some capacity is a derating."""
    types = np.array([type_of(text) for text in table["type"]], np.int64)
    lost_mw = table["derating_mw"]
    partial = (lost_mw > 0) & (lost_mw < inventory.capacity_mw[item])
    partial |= ~(lost_mw > 0) & (table["available_mw"] > 0)
    # A log that gives every record's size means no loss by a size of zero.
    partial |= (
        (lost_mw == 0)
        & ~(table["available_mw"] == 0)
        & (lost_mw >= inventory.capacity_mw[item]).any()
    )
    for row in np.flatnonzero(partial & inventory.is_unit[item]).tolist():
        if not is_code(table["type"][row]):
            types[row] = _PARTIAL.get(Type(types[row]), types[row])
    return types
