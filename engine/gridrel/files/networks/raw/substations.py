"""Node-breaker data of a RAW file, reduced to buses as its switches stand."""

from collections import defaultdict

from gridrel.files.networks.raw.network import LEAST_X_PU, Network, Row
from gridrel.files.networks.raw.records import Record

#: How many other buses a terminal record names before its identifier.
_OTHER_BUSES = {"B": 1, "2": 1, "3": 2}
#: Terminals through which a group of nodes can reach the rest of the system.
_CONNECTING = ("B", "2", "3", "D", "V", "N", "A")


def apply_substations(network: Network) -> None:
    """Place the buses of each substation, and split those that open switches divide."""
    for station, *parts in network.file.sections["substation"]:
        nodes = {part.integer("NI"): part for part in parts if part.kind == "node"}
        latitude, longitude = station.number("LATI", 0.0), station.number("LONG", 0.0)
        if (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 360:
            for node in nodes.values():
                network.bus(node).update(latitude=latitude, longitude=longitude)
        closed = [
            part
            for part in parts
            if part.kind == "station switch"
            and all([_node(nodes, part, end).in_service() for end in ("NI", "NJ")])  # noqa: C419
            and part.integer("STATUS", 1)
        ]
        _split(network, nodes, closed, [part for part in parts if part.kind == "terminal"])
        network.notes.about(
            [station.text("NAME") or station.text("IS")],
            "Node-breaker substations were reduced to buses as their switches stand.",
        )


def _node(nodes: dict[int, Record], record: Record, field: str) -> Record:
    if record.integer(field) not in nodes:
        raise record.error(f"node {record.integer(field)} is not in this substation.")
    return nodes[record.integer(field)]


def _groups(nodes: dict[int, Record], closed: list[Record]) -> dict[int, int]:
    """For each node, the first node of its own bus that closed switches join it to."""
    beside = defaultdict(list)
    for switch in closed:
        start, end = switch.integer("NI"), switch.integer("NJ")
        if nodes[start].integer("I") == nodes[end].integer("I"):
            beside[start].append(end)
            beside[end].append(start)
    group: dict[int, int] = {}
    for first in nodes:
        waiting = [first]
        while waiting:
            if (node := waiting.pop()) not in group:
                group[node] = first
                waiting += beside[node]
    return group


def _split(
    network: Network, nodes: dict[int, Record], closed: list[Record], terminals: list[Record]
) -> None:
    group = _groups(nodes, closed)
    couplers = [s for s in closed if group[s.integer("NI")] != group[s.integer("NJ")]]
    held: dict[int, list[Record]] = defaultdict(list)
    for terminal in terminals:
        held[group[_node(nodes, terminal, "NI").integer("NI")]].append(terminal)
    paths = {first: sum(t.text("TYPE") in _CONNECTING for t in held[first]) for first in held}
    for first in (group[switch.integer(end)] for switch in couplers for end in ("NI", "NJ")):
        paths[first] = paths.get(first, 0) + 1
    bus_of: dict[int, Row] = {}
    kept: set[str] = set()
    # The best-connected part of a bus keeps its number.
    for first in sorted(paths, key=lambda node: (-paths[node], -len(held[node]), node)):
        bus, live = network.bus(nodes[first]), nodes[first].in_service()
        if live and bus["name"] not in kept:
            kept.add(bus["name"])
            bus_of[first] = bus
            continue
        live = (
            live
            and bus["in_service"]
            and paths[first] > 0
            and max(paths[first], len(held[first])) > 1
        )
        part = bus_of[first] = network.new_bus(f"{bus['name']} node {first}", bus, in_service=live)
        network.notes.about(
            [part["name"]],
            "Parts of a bus that open switches cut off became buses of their own, out of service "
            "if they lead nowhere.",
        )
        for terminal in held[first]:
            letter = terminal.text("TYPE").upper()
            count = _OTHER_BUSES.get(letter, 0)
            others = frozenset(abs(terminal.integer(3 + k)) for k in range(count))
            network.moved[terminal.integer("I"), letter, others, terminal.text(3 + count, "1")] = (
                part
            )
    for switch in couplers:
        start, end = (bus_of[group[switch.integer(field)]] for field in ("NI", "NJ"))
        name = f"{start['name']}-{end['name']}-{switch.text('CKT', '1')}"
        x_pu = switch.number("X", LEAST_X_PU)
        network.add_branch(start, end, True, switch, name=name, kind="line", x_pu=x_pu)
