"""The six standard switchyard layouts, as rows with their drawing, for any terminals.

A point of the drawing is the complex number x + iy, with y downwards.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from gridrel.model.case import Case
from gridrel.model.cells import join_names
from gridrel.model.edits import append_rows
from gridrel.model.switchyard import natural
from gridrel.model.tables.substations import PART_TABLES

#: A row of Switchyard terminals, without its node.
Terminal = dict[str, Any]

#: The length of a device on the drawing, and that of a breaker with its two disconnectors.
_STEP = 40
_BAY = 3 * _STEP


class _Yard:
    """Collects rows. Names are the station's, a stem and a number that no other row has."""

    def __init__(self, case: Case, station: str) -> None:
        self.station = station
        self.rows: dict[str, list[dict[str, Any]]] = {key: [] for key in PART_TABLES}
        self.place: dict[str, complex] = {}
        self._taken = {name for key in PART_TABLES for name in case.names(key)}
        self._counts: Counter[str] = Counter()

    def _add(self, key: str, stem: str, cells: dict[str, Any], numbered: bool = True) -> str:
        name = f"{self.station} {stem}"
        while numbered or name in self._taken:
            self._counts[stem] += 1
            name, numbered = f"{self.station} {stem}{self._counts[stem]}", False
        self._taken.add(name)
        self.rows[key].append({**cells, "name": name})
        return name

    def _node(self, stem: str, at: complex, numbered: bool, **cells: Any) -> str:
        cells |= {"station": self.station, "diagram_x": at.real, "diagram_y": at.imag}
        name = self._add("yard_nodes", stem, cells, numbered)
        self.place[name] = at
        return name

    def bar(self, title: str, y: float, last_x: float) -> str:
        """A bus that spans the bays from x = 0."""
        middle = complex(last_x / 2, y)
        return self._node(title, middle, False, kind="bus", diagram_length=last_x + 2 * _STEP)

    def section(self, at: complex) -> str:
        """A bus section that is drawn as a point."""
        return self._node("B", at, True, kind="bus", diagram_length=0)

    def junction(self, at: complex) -> str:
        return self._node("J", at, True, kind="junction")

    def device(
        self, kind: str, start: str, end: str, bend: complex | None = None, opened: bool = False
    ) -> None:
        cells = {"kind": kind, "from_node": start, "to_node": end, "normally_open": opened or None}
        if bend is not None:
            cells["diagram_bends"] = f"{bend.real:g} {bend.imag:g}"
        self._add("yard_devices", "CB" if kind == "breaker" else "DS", cells)

    def bay(
        self,
        start: str,
        end: str,
        at: complex,
        way: complex,
        bends: tuple[complex | None, complex | None] = (None, None),
        opened: bool = False,
    ) -> None:
        """A breaker between two disconnectors, drawn from a point in a direction."""
        near, far = (self.junction(at + steps * _STEP * way) for steps in (1, 2))
        self.device("disconnector", start, near, bends[0])
        self.device("breaker", near, far, opened=opened)
        self.device("disconnector", far, end, bends[1])

    def terminal(self, terminal: Terminal, node: str, down: float) -> None:
        """A terminal whose symbol stands some way below its node, or above it."""
        cells = {**terminal, "node": node, "diagram_offset": f"0 {down:g}"}
        self._add("yard_terminals", terminal["name"], cells, False)

    def outlet(self, terminal: Terminal, node: str, step: complex, down: float) -> None:
        """A terminal behind a disconnector of its own."""
        end = self.junction(self.place[node] + step)
        self.device("disconnector", node, end)
        self.terminal(terminal, end, down)


def _is_input(terminal: Terminal) -> bool:
    return bool(terminal["role"] == "input")


def _single_bus(yard: _Yard, terminals: Sequence[Terminal]) -> None:
    sides = [[t for t in terminals if _is_input(t) == up] for up in (True, False)]
    width = _BAY * (max(map(len, sides)) - 1)
    bus = yard.bar("Bus", 0, width)
    for side, way in zip(sides, (-1j, 1j), strict=True):
        for index, terminal in enumerate(side):
            tap = complex(width / 2 + _BAY * (index - (len(side) - 1) / 2))
            end = yard.junction(tap + _BAY * way)
            yard.bay(bus, end, tap, way)
            yard.terminal(terminal, end, 30 * way.imag)


def _main_and_transfer(yard: _Yard, terminals: Sequence[Terminal]) -> None:
    width, low = _BAY * len(terminals), _BAY + 2 * _STEP
    main, transfer = yard.bar("Main bus", 0, width), yard.bar("Transfer bus", low, width)
    for index, terminal in enumerate(terminals):
        tap = complex(_BAY * index)
        end = yard.junction(tap + _BAY * 1j)
        yard.bay(main, end, tap, 1j)
        yard.device("disconnector", end, transfer, yard.place[end] + _STEP, opened=True)
        yard.terminal(terminal, end, 3 * _STEP)
    yard.bay(main, transfer, complex(width, _STEP), 1j, opened=True)


def _loop(yard: _Yard, terminals: Sequence[Terminal], count: int) -> list[str]:
    """Sections clockwise round a rectangle, with a breaker between each two."""
    top = max((count + 1) // 2, 2)
    places = [complex(_BAY * index) for index in range(top)]
    places += [_BAY * complex(index, 1) for index in reversed(range(count - top))]
    sections = [yard.section(at) for at in places]
    corner = _BAY * complex(top - 1, 1)
    for index, (start, at) in enumerate(zip(sections, places, strict=True)):
        end = sections[(index + 1) % count]
        way = (yard.place[end] - at) / _BAY
        if count == 2 and index:
            yard.bay(start, end, corner, -1, (corner, _BAY * 1j))
        elif way.real and way.imag:
            yard.bay(start, end, at, 1j, (None, corner))
        else:
            yard.bay(start, end, at, way)
    for index, terminal in enumerate(terminals):
        spot = index * count // len(terminals)
        down = -1 if spot < top else 1
        yard.outlet(terminal, sections[spot], _STEP * down * 1j, 30 * down)
    return sections


def _ring(yard: _Yard, terminals: Sequence[Terminal]) -> None:
    _loop(yard, terminals, len(terminals))


def _double_ring(yard: _Yard, terminals: Sequence[Terminal]) -> None:
    """Two rungs across one loop make two rings, which its two middle breakers tie together."""
    columns = max((len(terminals) + 1) // 2, 4)
    sections = _loop(yard, terminals, 2 * columns)
    for column in (columns // 2 - 1, columns // 2):
        yard.bay(sections[column], sections[-1 - column], complex(_BAY * column), 1j)


def _diameters(yard: _Yard, groups: Sequence[Sequence[Terminal]]) -> None:
    """Two buses, and between them a string of breakers with one or two terminals for each group."""
    height, pitch = _BAY * (max(map(len, groups)) + 1), 4 * _STEP
    width = pitch * (len(groups) - 1)
    first, second = yard.bar("Bus A", 0, width), yard.bar("Bus B", height, width)
    for index, group in enumerate(groups):
        taps = [complex(pitch * index, _BAY * step) for step in range(len(group) + 1)]
        nodes = [first, *map(yard.junction, taps[1:]), second]
        for step, tap in enumerate(taps):
            yard.bay(nodes[step], nodes[step + 1], tap, 1j)
        for step, terminal in enumerate(group, start=1):
            up = _is_input(terminal) if len(group) == 1 else step == 1
            y = -_STEP if up else height + _STEP
            yard.outlet(terminal, nodes[step], 1.75 * _STEP, y - taps[step].imag)


def _breaker_and_a_half(yard: _Yard, terminals: Sequence[Terminal]) -> None:
    """Every other pair is turned over, so that each bus has inputs and outputs beside it."""
    pairs = [terminals[at : at + 2] for at in range(0, len(terminals), 2)]
    _diameters(yard, [pair[::-1] if index % 2 else pair for index, pair in enumerate(pairs)])


def _double_breaker(yard: _Yard, terminals: Sequence[Terminal]) -> None:
    _diameters(yard, [[terminal] for terminal in terminals])


@dataclass(frozen=True)
class Template:
    """A standard layout, with a line on what it is."""

    title: str
    help: str
    draw: Callable[[_Yard, Sequence[Terminal]], None]


TEMPLATES = {
    "single-bus": Template("Single bus", "One bus, and one breaker per terminal.", _single_bus),
    "main-and-transfer": Template(
        "Main and transfer",
        "A transfer bus and a coupler stand in for any one breaker.",
        _main_and_transfer,
    ),
    "ring": Template("Ring", "A loop of breakers, with a terminal between each two.", _ring),
    "double-ring": Template(
        "Double ring", "Two rings of at least four breakers, tied by two more.", _double_ring
    ),
    "breaker-and-a-half": Template(
        "Breaker-and-a-half",
        "Two buses, and three breakers for each two terminals.",
        _breaker_and_a_half,
    ),
    "double-breaker": Template(
        "Double breaker", "Two buses, and two breakers per terminal.", _double_breaker
    ),
}


def plain_terminals(inputs: int, outputs: int) -> list[Terminal]:
    """Terminals that stand for nothing in the network."""
    kinds = (("In", "input", inputs), ("Out", "output", outputs))
    return [
        {"name": f"{stem} {number + 1}", "role": role}
        for stem, role, count in kinds
        for number in range(count)
    ]


def terminals_at(case: Case, bus: str) -> list[Terminal]:
    """A terminal for each circuit and unit of a bus, and one for its load.

    Units are inputs and the load is an output. Circuits are outputs where there are units, inputs
    where there is only load, and at a switching station inputs and outputs in turn.
    """

    def connected(key: str, *ends: str) -> list[str]:
        table = case[key]
        here = sum(table[end] == bus for end in ends) * table.values("in_service")
        return sorted(table["name"][here > 0], key=natural)

    units, circuits = connected("units", "bus"), connected("branches", "from_bus", "to_bus")
    buses = case["buses"]
    loaded = bool((buses.values("load_mw", 0.0)[buses["name"] == bus] > 0).any())
    found = [{"name": name, "role": "input", "units": join_names([name])} for name in units]
    for index, name in enumerate(circuits):
        role = "input" if not units and (loaded or index % 2 == 0) else "output"
        found.append({"name": name, "role": role, "branches": join_names([name])})
    return found + [{"name": "Load", "role": "output", "loads": join_names([bus])}] * loaded


def with_station(case: Case, station: str, template: str, terminals: Sequence[Terminal]) -> Case:
    """The case with a new station, in which inputs and outputs alternate as far as they can."""
    sides = [[t for t in terminals if _is_input(t) == role] for role in (True, False)]
    spread = [((at + 0.5) / len(side), t) for side in sides for at, t in enumerate(side)]
    yard = _Yard(case, station)
    TEMPLATES[template].draw(yard, [t for _, t in sorted(spread, key=lambda pair: pair[0])])
    for key, rows in yard.rows.items():
        case = append_rows(case, key, rows)
    return case
