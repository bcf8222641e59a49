"""Switchyard layouts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gridrel.model.problems import Problem
from gridrel.model.schema import Check, Column, Kind, TableSchema, name_column, reference
from gridrel.model.tables.diagram import ATTACHMENT_COLUMNS, EDGE_COLUMNS, NODE_COLUMNS
from gridrel.model.tables.shared import ASSUMED, IN_SERVICE, choice, members

if TYPE_CHECKING:
    from gridrel.model.case import Case

GROUP = "Switchyards"

#: The tables whose rows are parts of a station.
PART_TABLES = ("yard_nodes", "yard_devices", "yard_terminals")

#: The kinds of device that can be opened.
SWITCHES = ("breaker", "disconnector")

#: The columns of a terminal that say what it is in the network, as Station outages calls them.
LINK_COLUMNS = ("branches", "units", "loads")


def _check_devices(case: Case) -> Iterator[Problem]:
    nodes, devices = case["yard_nodes"], case["yard_devices"]
    station = dict(zip(nodes["name"], nodes["station"], strict=True))
    opened, automatic = devices.values("normally_open"), devices.values("automatic")
    for row, (start, end) in enumerate(zip(devices["from_node"], devices["to_node"], strict=True)):
        if start and start == end:
            yield Problem("yard_devices", row, "to_node", "It must differ from the From node.")
        elif start in station and end in station and station[start] != station[end]:
            message = f"“{start}” and “{end}” are in different stations."
            yield Problem("yard_devices", row, "to_node", message)
        if opened[row] and devices["kind"][row] not in SWITCHES:
            message = "Only a breaker or a disconnector can be open."
            yield Problem("yard_devices", row, "normally_open", message)
        if automatic[row] and not opened[row]:
            message = "Only a normally open switch can close automatically."
            yield Problem("yard_devices", row, "automatic", message)


def _check_equipment(case: Case) -> Iterator[Problem]:
    table = case["yard_equipment"]
    active, passive = table.values("active_rate") > 0, table.values("passive_rate") > 0
    rules = (
        ("switching_h", active & ~table.given("switching_h"), "Active failures need this time."),
        ("repair_h", active & ~table.given("repair_h"), "Active failures need this time."),
        ("repair_h", passive & ~(table["repair_h"] > 0), "Passive failures need a time above 0."),
        (
            "switching_h",
            active & (table["switching_h"] == 0) & (table["repair_h"] == 0),
            "Active failures need a switching time or a repair time above 0.",
        ),
        (
            "maintenance_h",
            (table.values("maintenance_rate") > 0) & ~(table["maintenance_h"] > 0),
            "Maintenance needs a time above 0.",
        ),
        (
            "replacement_h",
            (table.values("spares") > 0) & ~(table["replacement_h"] > 0),
            "Spares need a replacement time above 0.",
        ),
    )
    for column, broken, message in rules:
        for row in broken.nonzero()[0].tolist():
            yield Problem("yard_equipment", row, column, message)


def _flag(key: str, label: str, help: str, default: bool = False, **details: Any) -> Column:
    return Column(key, label, kind=Kind.FLAG, default=default, help=help, **details)


def _rate(key: str, label: str, help: str) -> Column:
    return Column(key, label, "1/yr", default=0.0, minimum=0, maximum=1000, help=help)


def _hours(key: str, label: str, help: str) -> Column:
    return Column(key, label, "h", minimum=0, maximum=1e5, help=help)


def _chance(key: str, label: str, help: str, **details: Any) -> Column:
    return Column(key, label, minimum=0, maximum=0.5, fraction=True, help=help, **details)


_EQUIPMENT = reference(
    "equipment",
    "Equipment",
    "yard_equipment",
    required=False,
    help="Its row of Switchyard equipment. Blank takes the row that is named as its kind.",
)

NODES = TableSchema(
    "yard_nodes",
    "Switchyard nodes",
    GROUP,
    "The bus sections of each station, and the junctions between its devices.",
    (
        name_column("The node's own name, among those of all stations."),
        Column("station", "Station", kind=Kind.TEXT, help="The station that it belongs to."),
        choice(
            "kind",
            "Kind",
            ("bus", "junction"),
            "A bus section can fail. A junction only joins devices.",
            default="bus",
        ),
        _EQUIPMENT,
        *NODE_COLUMNS,
    ),
)

DEVICES = TableSchema(
    "yard_devices",
    "Switchyard devices",
    GROUP,
    "The breakers, disconnectors, transformers and plain links between switchyard nodes.",
    (
        name_column("The device's own name, among those of all stations."),
        choice(
            "kind",
            "Kind",
            (*SWITCHES, "transformer", "link"),
            "A breaker clears faults, a disconnector isolates afterwards, a link is a conductor.",
            required=True,
        ),
        reference("from_node", "From node", "yard_nodes", help="The node at one end."),
        reference("to_node", "To node", "yard_nodes", help="The node at the other end."),
        _EQUIPMENT,
        _flag("normally_open", "Normally open", "It is closed only to restore a terminal."),
        _flag(
            "automatic",
            "Closes automatically",
            "A normally open switch closes at once, and not after the switching time.",
        ),
        _flag(
            "own_disconnectors",
            "Own disconnectors",
            "A breaker can be isolated even where no disconnectors are drawn beside it.",
            True,
            common=False,
        ),
        IN_SERVICE,
        *EDGE_COLUMNS,
    ),
    checks=(Check(("to_node", "normally_open", "automatic"), _check_devices),),
)

TERMINALS = TableSchema(
    "yard_terminals",
    "Switchyard terminals",
    GROUP,
    "Where circuits, units and loads enter or leave a station.",
    (
        name_column("The terminal's own name, among those of all stations."),
        reference("node", "Node", "yard_nodes", help="Where it connects."),
        choice("role", "Role", ("input", "output"), "Which way power flows.", required=True),
        members("branches", "Branches", "branches", "The circuits of the network that end here."),
        members("units", "Units", "units", "The units that feed in here."),
        members("loads", "Loads", "buses", "The buses whose whole load is supplied from here."),
        replace(
            _EQUIPMENT,
            help="The row of Switchyard equipment with the failures of its own circuit. Blank "
            "takes the row named Terminal, and without one it never fails.",
        ),
        IN_SERVICE,
        *ATTACHMENT_COLUMNS,
    ),
)

EQUIPMENT = TableSchema(
    "yard_equipment",
    "Switchyard equipment",
    GROUP,
    "Failure, maintenance and spares data by type of switchyard equipment.",
    (
        name_column(
            "The type. Rows named Breaker, Disconnector, Bus, Transformer and Terminal serve "
            "every part of that kind that names no other."
        ),
        _rate("active_rate", "Active failure rate", "Faults that make protection trip a zone."),
        _rate("passive_rate", "Passive failure rate", "Open circuits and false openings."),
        _hours(
            "switching_h",
            "Switching time",
            "From a failure until it is isolated and all that can be restored is back.",
        ),
        _hours("repair_h", "Repair time", "The mean time of repair, after switching."),
        _rate("maintenance_rate", "Maintenance rate", "Planned outages per year."),
        _hours("maintenance_h", "Maintenance time", "The mean length of a planned outage."),
        _chance(
            "stuck_probability",
            "Stuck probability",
            "The chance that a breaker fails to open on a fault.",
            default=0.0,
        ),
        _chance(
            "stuck_open_probability",
            "Stuck-open probability",
            "The chance that a normally open switch fails to close. Blank is as stuck.",
            common=False,
        ),
        Column(
            "spares",
            "Spares",
            kind=Kind.INTEGER,
            default=0.0,
            minimum=0,
            maximum=30,
            help="How many each station keeps in stock.",
        ),
        _hours("replacement_h", "Replacement time", "The mean time to put a spare in."),
        ASSUMED,
    ),
    checks=(
        Check(("switching_h", "repair_h", "maintenance_h", "replacement_h"), _check_equipment),
    ),
)

TABLES = (NODES, DEVICES, TERMINALS, EQUIPMENT)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
