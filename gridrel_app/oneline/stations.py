"""Starting and renaming stations, and what can be done to their switches and terminals."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject

from gridrel.model.case import Case
from gridrel.model.edits import set_cells
from gridrel.model.problems import InputError
from gridrel.model.tables.substations import PART_TABLES, SWITCHES
from gridrel_app.oneline import editing
from gridrel_app.oneline.actions import Actions
from gridrel_app.oneline.commands import Commands
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.station_dialog import StationDialog
from gridrel_app.oneline.switchyard import SWITCHYARD
from gridrel_app.oneline.views import NETWORK


class Stations(QObject):
    """`new` is for the toolbar, and `on_selection` for the context menu."""

    def __init__(self, commands: Commands, actions: Actions) -> None:
        super().__init__(commands)
        self._commands, self._diagram = commands, commands.diagram
        self.new = actions.add("New station…", self.ask_new, "Shift+S", "add")
        self.on_selection = [
            actions.add("Draw its switchyard…", self.ask_new, when=self._bus),
            actions.add("Normally open or closed", self._flip, "X", when=self._switches),
            actions.add("Input or output", self._reverse, "Y", when=self._terminals),
            actions.add(
                "Rename station…",
                self._rename,
                "Shift+F2",
                when=lambda: self._diagram.view is SWITCHYARD and actions.anything(),
            ),
        ]

    def ask_new(self) -> None:
        """Offer the standard layouts, with the terminals of the selected bus if there is one."""
        diagram = self._diagram
        bus = self._bus() if diagram.ready else ""
        dialog = StationDialog(self._commands.canvas, diagram.document.case, bus)
        dialog.accepted.connect(partial(self._start, dialog))
        dialog.open()

    def _start(self, dialog: StationDialog) -> None:
        diagram = self._diagram
        diagram.show_view(SWITCHYARD, dialog.station)
        diagram.document.apply(dialog.added_to(diagram.document.case), "New station")
        self._commands.canvas.fit()

    def _bus(self) -> str:
        nodes = self._commands.chosen(0)
        single = self._diagram.view is NETWORK and len(nodes) == 1
        return self._diagram.graph.names[nodes[0]] if single else ""

    def _among(self, column: str, values: tuple[str, ...]) -> list[int]:
        """The selected elements of a switchyard that have one of some values in a column."""
        diagram = self._diagram
        if diagram.view is not SWITCHYARD:
            return []
        fitting = np.isin(diagram.graph.column(column, ""), values)
        return np.flatnonzero(diagram.selected & fitting).tolist()

    def _switches(self) -> list[int]:
        return self._among("kind", SWITCHES)

    def _terminals(self) -> list[int]:
        return self._among("role", ("input", "output"))

    def _flip(self) -> None:
        graph, switches = self._diagram.graph, self._switches()
        close = (graph.column("normally_open", 0.0)[switches] == 1).all()
        case = editing.written(graph.case, graph, switches, "normally_open", not close or None)
        if close:
            case = editing.written(case, graph, switches, "automatic", None)
        self._diagram.edit(lambda: case, "Close" if close else "Open")

    def _reverse(self) -> None:
        graph, terminals = self._diagram.graph, self._terminals()
        roles = np.where(graph.column("role", "")[terminals] == "input", "output", "input")
        change = partial(editing.written, graph.case, graph, terminals, "role", roles.tolist())
        self._diagram.edit(change, "Input or output")

    def _rename(self) -> None:
        diagram, old = self._diagram, self._diagram.sheet

        def answer(name: str) -> bool:
            def change() -> Case:
                whole = diagram.whole
                case = _renamed(diagram.base(), whole, old, name)
                diagram.sheet = name
                return case

            return name == old or diagram.edit(change, "Rename station")

        self._commands.prompt.open(0j, "Station", old, answer)


def _renamed(case: Case, whole: Graph, old: str, new: str) -> Case:
    """Rename a station, and those of its parts whose names begin with its own."""
    if new in case["yard_nodes"]["station"]:
        raise InputError(f"“{new}” is taken.")
    own = whole.column("station", "")[whole.ends[:, 0]] == old
    rows = whole.rows(own)
    for key in PART_TABLES:
        names, taken = case[key]["name"], set(case[key]["name"])
        fresh = {
            row: new + names[row].removeprefix(old)
            for row in rows.get(key, ())
            if names[row].startswith(f"{old} ")
        }
        fresh = {row: name for row, name in fresh.items() if name not in taken}
        case = set_cells(case, key, "name", list(fresh), list(fresh.values()))
    nodes = rows["yard_nodes"]
    return set_cells(case, "yard_nodes", "station", nodes, [new] * len(nodes))
