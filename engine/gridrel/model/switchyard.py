"""The stations of a case, each with its parts in the order of their names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.edits import append_rows
from gridrel.model.table import Table
from gridrel.model.tables.substations import LINK_COLUMNS

#: The station of nodes that name none.
UNNAMED = "Unnamed station"

#: The most terminals of one station: a set of them is the bits of one integer.
MOST_TERMINALS = 60

_GUIDE = "CIGRE WG 38-03, Power System Reliability Analysis: Application Guide (1987), table II.1"

#: The rows of Switchyard equipment that serve a kind for which the case has none.
TYPICAL_EQUIPMENT: dict[str, dict[str, Any]] = {
    "breaker": {
        "active_rate": 0.11,
        "passive_rate": 0.1,
        "switching_h": 3,
        "repair_h": 50,
        "maintenance_rate": 0.25,
        "maintenance_h": 70,
        "stuck_probability": 0.001,
        "spares": 1,
        "replacement_h": 10,
        "assumed": _GUIDE,
    },
    "disconnector": {
        "active_rate": 0.001,
        "passive_rate": 0.001,
        "switching_h": 2,
        "repair_h": 15,
        "spares": 1,
        "replacement_h": 4,
        "assumed": _GUIDE,
    },
    "bus": {
        "active_rate": 0.006,
        "passive_rate": 0.005,
        "switching_h": 2,
        "repair_h": 30,
        "assumed": _GUIDE,
    },
    "transformer": {
        "active_rate": 0.02,
        "switching_h": 2,
        "repair_h": 768,
        "assumed": "IEEE Reliability Test System (1979), with 2 h of switching",
    },
}


@dataclass(frozen=True)
class Equipment:
    """A row of Switchyard equipment. The default never fails."""

    name: str = ""
    active_rate: float = 0.0
    passive_rate: float = 0.0
    switching_h: float = 0.0
    repair_h: float = 0.0
    maintenance_rate: float = 0.0
    maintenance_h: float = 0.0
    stuck_probability: float = 0.0
    stuck_open_probability: float = 0.0
    spares: float = 0.0
    replacement_h: float = 0.0
    assumed: str = ""

    @classmethod
    def of(cls, record: dict[str, Any]) -> "Equipment":
        """From the filled cells of a row."""
        cells = {"stuck_open_probability": record.get("stuck_probability", 0.0), **record}
        return cls(**{f.name: cells[f.name] for f in fields(cls) if f.name in cells})


@dataclass(frozen=True)
class Component:
    """A node, a device or a terminal.

    Attributes:
        table, row: Where the case has it.
        kind: The Kind of its row, or "terminal".
        nodes: The indices of itself, of its two ends, or of the node that it hangs on.
        links: For a terminal, each (column, name) that says what it is in the network.
    """

    name: str
    table: str
    row: int
    kind: str
    nodes: tuple[int, ...]
    equipment: Equipment
    normally_open: bool = False
    automatic: bool = False
    own_disconnectors: bool = True
    is_input: bool = False
    links: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Station:
    """What is in service in one switchyard."""

    name: str
    nodes: tuple[Component, ...]
    devices: tuple[Component, ...]
    terminals: tuple[Component, ...]

    @classmethod
    def of(cls, case: Case, name: str) -> "Station":
        """A station of a case whose switchyard tables have been checked."""
        table, types = case["yard_nodes"], equipment_of(case)
        rows = _by_name(table, (r for r, own in enumerate(_stations(table)) if own == name))
        index = {table["name"][row]: at for at, row in enumerate(rows)}

        def parts(key: str, *ends: str) -> tuple[Component, ...]:
            table = case[key]
            records = ((row, table.record(row)) for row in _by_name(table, range(len(table))))
            return tuple(
                _component(key, row, cells, tuple(index[cells[end]] for end in ends), types)
                for row, cells in records
                if cells.get("in_service", True) and cells[ends[0]] in index
            )

        return cls(
            name,
            parts("yard_nodes", "name"),
            parts("yard_devices", "from_node", "to_node"),
            parts("yard_terminals", "node"),
        )

    @property
    def components(self) -> tuple[Component, ...]:
        """The nodes, then the devices, then the terminals."""
        return self.nodes + self.devices + self.terminals

    def short(self, component: Component) -> str:
        """A name without that of the station in front."""
        return component.name.removeprefix(f"{self.name} ")

    def reach(self, nodes: Iterable[int], through: Iterable[Component]) -> set[int]:
        """The nodes that some devices join to these."""
        reached, ends = set(nodes), [device.nodes for device in through]
        while more := [pair for pair in ends if (pair[0] in reached) != (pair[1] in reached)]:
            reached.update(*more)
        return reached

    def normally_served(self) -> list[bool]:
        """For each terminal, whether closed devices join it to one of the other role."""
        closed = [device for device in self.devices if not device.normally_open]
        reached = {
            role: self.reach((t.nodes[0] for t in self.terminals if t.is_input == role), closed)
            for role in (False, True)
        }
        return [t.nodes[0] in reached[not t.is_input] for t in self.terminals]

    def normal_counts(self) -> tuple[int, int]:
        """How many inputs and outputs are normally served."""
        served = [t for t, on in zip(self.terminals, self.normally_served(), strict=True) if on]
        inputs = sum(terminal.is_input for terminal in served)
        return inputs, len(served) - inputs


def station_names(case: Case) -> list[str]:
    """The stations that are drawn, in the order of their names."""
    return sorted(set(_stations(case["yard_nodes"])), key=natural)


def equipment_of(case: Case) -> dict[tuple[str, str], Equipment]:
    """The types under ("name", their name), and under ("kind", a kind that they serve)."""
    table = case["yard_equipment"]
    found = {
        ("kind", kind): Equipment.of({"name": kind.capitalize(), **cells})
        for kind, cells in TYPICAL_EQUIPMENT.items()
    }
    for row in _by_name(table, range(len(table))):
        own = Equipment.of(table.record(row))
        found["name", own.name] = found["kind", own.name.casefold()] = own
    return found


def with_typical_equipment(case: Case, kinds: Iterable[str]) -> Case:
    """The case with a typical row of Switchyard equipment for each kind that lacks its own."""
    lacking = set(kinds) - {name.casefold() for name in case.names("yard_equipment")}
    rows = [
        {"name": kind.capitalize(), **cells}
        for kind, cells in TYPICAL_EQUIPMENT.items()
        if kind in lacking
    ]
    return append_rows(case, "yard_equipment", rows) if rows else case


def natural(name: str) -> tuple[list[str], str]:
    """A sort key that puts CB2 before CB10."""
    return [p.zfill(12) if p.isdigit() else p for p in re.split(r"(\d+)", name)], name


def _stations(nodes: Table) -> list[str]:
    return [station or UNNAMED for station in nodes["station"]]


def _by_name(table: Table, rows: Iterable[int]) -> list[int]:
    names = table["name"]
    return sorted(rows, key=lambda row: natural(names[row]))


def _component(
    table: str,
    row: int,
    cells: dict[str, Any],
    nodes: tuple[int, ...],
    types: dict[tuple[str, str], Equipment],
) -> Component:
    kind = cells.get("kind", "bus" if table == "yard_nodes" else "terminal")
    wanted = ("name", cells["equipment"]) if "equipment" in cells else ("kind", kind)
    return Component(
        cells["name"],
        table,
        row,
        kind,
        nodes,
        types.get(wanted, Equipment()),
        cells.get("normally_open", False),
        cells.get("automatic", False),
        cells.get("own_disconnectors", True),
        cells.get("role") == "input",
        tuple((key, name) for key in LINK_COLUMNS for name in split_names(cells.get(key, ""))),
    )
