"""A station's losses of terminals as rows of Station outages, for the composite study."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import join_names, split_names
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.switchyard import Component, Station, natural
from gridrel.model.tables.substations import LINK_COLUMNS
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.result import Cell, Proposal
from gridrel.studies.substation.risk import LayoutRisk

#: Each (column, name) that goes out.
_Members = frozenset[tuple[str, str]]

_Row = dict[str, Cell]

_MARK = ": loss of "
_IDENTITY = ("name", "station", *LINK_COLUMNS)


def proposals(
    case: Case, found: list[LayoutRisk], least_rate: float
) -> tuple[list[Proposal], list[str]]:
    """A proposal for each station that is tied to the network, and notes on what each omits.

    Rows are named by their bus, so that one layout for a bus takes the place of another.
    """
    offers, notes = [], []
    for each in found:
        outages, place = _outages(each), _place(case, each.station)
        kept = {key: sums for key, sums in outages.items() if sums[1] >= least_rate}
        if kept:
            rows = [_row(place, each.name, members, *sums) for members, sums in kept.items()]
            offers.append((each.station, place, rows))
            rare = sum(sums[1] for key, sums in outages.items() if key not in kept)
            notes.append(_omissions(each, rare))
    table = case["station_outages"]
    earlier = [{key: table[key][row] for key in _IDENTITY} for row in range(len(table))]
    offered = [row for _, _, rows in offers for row in rows]
    made = [
        Proposal(
            f"Write the station outages of {station.name} ({counted(len(rows), 'event')})",
            "station_outages",
            "update",
            (*rows, *_superseded(station, place, rows, [*earlier, *offered])),
        )
        for station, place, rows in offers
    ]
    return made, notes


def _members(terminals: Iterable[Component]) -> _Members:
    return frozenset(link for terminal in terminals for link in terminal.links)


def _place(case: Case, station: Station) -> str:
    """The one bus at which all its terminals meet, or else its own name."""

    def buses(key: str, name: str) -> set[str]:
        if key == "loads":
            return {name}
        ends = ("bus",) if key == "units" else ("from_bus", "to_bus")
        return {case[key][end][case[key].row_of[name]] for end in ends}

    shared = set(case.names("buses"))
    shared.intersection_update(*(buses(*link) for link in _members(station.terminals)))
    return f"Bus {shared.pop()}" if len(shared) == 1 else station.name


def _outages(each: LayoutRisk) -> dict[_Members, np.ndarray]:
    """Hours and events per year, by what they take out of the network."""
    outages: dict[_Members, np.ndarray] = defaultdict(lambda: np.zeros(2))
    for loss in each.disconnections:
        members = _members(loss.terminals)
        if members and loss.frequency:
            outages[members] += loss.hours, loss.frequency
    return outages


def _row(place: str, station: str, members: _Members, hours: float, frequency: float) -> _Row:
    """The rate is per year in service, so that the two-state process has this frequency."""
    names = {
        column: sorted((name for key, name in members if key == column), key=natural)
        for column in LINK_COLUMNS
    }
    units = [f"unit {name}" if name in names["branches"] else name for name in names["units"]]
    words = [*names["branches"], *units, *(f"load {name}" for name in names["loads"])]
    return {
        "name": place + _MARK + " + ".join(words),
        "station": station,
        **{column: join_names(own) for column, own in names.items() if own},
        "outage_rate": float(f"{frequency / max(1 - hours / HOURS_PER_YEAR, 1e-6):.6g}"),
        "duration_h": float(f"{hours / frequency:.6g}"),
        "in_service": True,
    }


def _superseded(
    station: Station, place: str, rows: list[_Row], others: list[_Row]
) -> Iterator[_Row]:
    """Switch off the rows of an earlier study of this station, or of another in its place."""
    seen, own = {row["name"] for row in rows}, _members(station.terminals)
    for row in others:
        name = str(row["name"])
        members = {(k, each) for k in LINK_COLUMNS for each in split_names(str(row.get(k, "")))}
        rival = name.startswith(place + _MARK) and members <= own
        if name not in seen and (rival or (_MARK in name and row["station"] == station.name)):
            seen.add(name)
            yield {**row, "in_service": False}


def _omissions(each: LayoutRisk, rare: float) -> str:
    parts = ["planned outages"]
    if rare:
        parts.append(f"rare events that total {number(rare, digits=2)} a year")
    if each.tally.split:
        hours = number(each.tally.split * HOURS_PER_YEAR, digits=2)
        parts.append(f"the split itself in the {hours} h/yr in which it runs as separate parts")
    if loose := [each.station.short(t) for t in each.station.terminals if not t.links]:
        parts.append(f"terminals that name nothing in the network ({listed(loose)})")
    return f"The station outages offered for {each.name} leave out {'; '.join(parts)}."
