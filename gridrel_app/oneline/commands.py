"""What the keyboard, the menus and the tools do to the diagram and its selection."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QMimeData, QObject
from PySide6.QtGui import QGuiApplication

from gridrel.model.case import Case
from gridrel.model.edits import set_cells
from gridrel.model.problems import InputError
from gridrel.studies.framework.digits import counted
from gridrel_app.oneline import clipboard, editing
from gridrel_app.oneline.canvas import Canvas
from gridrel_app.oneline.drawing import distances
from gridrel_app.oneline.parts import Part
from gridrel_app.oneline.placement import GRID, write_points
from gridrel_app.oneline.prompt import Prompt
from gridrel_app.oneline.taps import PITCH
from gridrel_app.tables.typing_in import typed_number


class Commands(QObject):
    """Each assumes that the diagram is ready."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.canvas, self.diagram, self.prompt = canvas, canvas.diagram, Prompt(canvas)
        self._hub = -1

    def chosen(self, arity: int | None = None) -> np.ndarray:
        """The selected elements: all, or nodes (0), hanging symbols (1) or edges (2)."""
        selected = self.diagram.selected
        return np.flatnonzero(
            selected if arity is None else selected & (self.diagram.graph.arity == arity)
        )

    def bars(self) -> np.ndarray:
        """The selected bars."""
        return np.flatnonzero(self.diagram.selected & (self.diagram.graph.symbols == "bar"))

    def add_node(self, part: Part, at: complex | None = None) -> None:
        """Add a node at a point, or in the free cell nearest the middle."""
        diagram = self.diagram
        at = diagram.snap(self._free_place() if at is None else at)
        cells = {"diagram_x": at.real, "diagram_y": at.imag, **self._sheet()}
        self.canvas.following = False
        row = len(diagram.graph.case[part.table])
        change = partial(editing.added, diagram.base(), part, cells, diagram.sheet)
        new = (diagram.view.nodes, row)
        if diagram.edit(change, f"Add {part.noun}", new, arranges=True) and diagram.ready:
            self.canvas.reveal(diagram.selected)

    def extend(self, part: Part, node: int, at: complex) -> None:
        """Add an edge from a node to a new one at a point."""
        diagram, graph = self.diagram, self.diagram.graph
        change = partial(editing.extended, diagram.base(), graph, part, node, diagram.snap(at))
        diagram.edit(change, f"Add {part.noun}", (part, len(graph.case[part.table])), arranges=True)

    def add(self, part: Part, nodes: Sequence[int], at: complex | None = None) -> None:
        """Add an edge or a hanging symbol, and ask for its main figure."""
        diagram, graph = self.diagram, self.diagram.graph
        row = int(graph.row[nodes[0]]) if part.holds else len(graph.case[part.table])
        shown = (graph.part == graph.view.parts.index(part)) & (graph.row == row)

        def change() -> Case:
            if not part.holds:
                return editing.connected(diagram.base(), graph, part, nodes)
            offset = self.offset_on(nodes[0], part, at)
            case = editing.written(diagram.base(), graph, nodes[0], part.holds[0], None)
            return editing.written(case, graph, nodes[0], part.offset, write_points([offset]))

        if shown.any():
            diagram.select(shown)
        elif not diagram.edit(change, f"Add {part.noun}", (part, row)):
            return
        if part.ask and diagram.ready and diagram.selected.any():
            self._ask(part, row, bool(shown.any()))

    def offset_on(self, node: int, part: Part, at: complex | None) -> complex:
        """A place for a symbol on a bar: by a point, or at the end of its usual side."""
        drawing = self.diagram.drawing
        reach = max(drawing.half[node] - PITCH / 2, 0)
        local = reach if at is None else (at - drawing.anchor[node]) / drawing.heading[node]
        side = part.side if abs(local.imag) < 4 else np.sign(local.imag)
        return complex(np.clip(self.diagram.snap(local).real, -reach, reach), 30 * side)

    def _ask(self, part: Part, row: int, filled: bool) -> None:
        document = self.diagram.document
        column = document.case[part.table].column(part.ask)
        present = document.case[part.table].cell(row, part.ask) if filled else None

        def answer(text: str) -> bool:
            case = set_cells(document.case, part.table, part.ask, [row], [typed_number(text)])
            if row in case[part.table].unreadable.get(part.ask, ()):
                self.diagram.said.emit(f"“{text}” is not a number.")
                return False
            document.apply(case, f"Set {column.header}")
            return True

        at = self.canvas.pixel_of(self.chosen()[0])
        self.prompt.open(
            at, column.header, f"{present:.15g}" if isinstance(present, float) else "", answer
        )

    def rename(self) -> None:
        """Ask for the selected element's name."""
        diagram, graph, element = self.diagram, self.diagram.graph, int(self.chosen()[0])
        if (part := graph.part_of(element)).holds:
            self._ask(part, int(graph.row[element]), True)
            return

        def answer(name: str) -> bool:
            if name == graph.names[element]:
                return True
            focus = diagram.focus
            if element < graph.nodes.stop and graph.names[element] in focus:
                diagram.focus = (*focus, name)
            change = partial(editing.renamed, diagram.base(), graph, element, name)
            return diagram.edit(change, f"Rename {part.noun}")

        self.canvas.reveal(diagram.selected)
        self.prompt.open(self.canvas.pixel_of(element), "Name", graph.names[element], answer)

    def nudge(self, way: complex) -> None:
        """Move the selection by a step, or with none the view."""
        diagram, drawing = self.diagram, self.diagram.drawing
        step = way * (GRID if diagram.snapping else 1)
        self.canvas.following = False
        if len(self.chosen(0)) or drawing.bends.keys() & set(self.chosen(2).tolist()):
            diagram.edit(
                partial(editing.moved, drawing, diagram.selected, step), "Move", arranges=True
            )
        elif len(hung := self.chosen(1)):
            self.put(hung, drawing.anchor[hung] + step * 2, way)
        else:
            self.canvas.look(self.canvas.camera.panned(-way * 60))

    def put(self, symbols: np.ndarray, points: np.ndarray, way: complex = 0j) -> None:
        """Put hanging symbols at points; one that is pushed into its bar comes out beyond it."""
        change = partial(self.with_symbols_at, symbols, points, way)
        self.diagram.edit(change, "Move", arranges=True)

    def with_symbols_at(self, symbols: np.ndarray, points: np.ndarray, way: complex = 0j) -> Case:
        """The case that `put` makes."""
        drawing, graph, case = self.diagram.drawing, self.diagram.graph, self.diagram.base()
        for symbol, at in zip(symbols, points, strict=True):
            node = graph.ends[symbol, 0]
            local = self.diagram.snap((at - drawing.anchor[node]) / drawing.heading[node])
            if abs(local.imag) < PITCH:
                local = complex(
                    local.real, np.copysign(30, (way / drawing.heading[node]).imag or local.imag)
                )
            case = editing.written(
                case, graph, symbol, graph.part_of(symbol).offset, write_points([local])
            )
        return case

    def rotate(self, degrees: float) -> None:
        """Turn the selected bars."""
        change = partial(editing.rotated, self.diagram.drawing, self.bars(), degrees)
        self.diagram.edit(change, "Rotate", arranges=True)

    def lengthen(self, by: float) -> None:
        """Resize the selected bars about their centres."""
        drawing, bars = self.diagram.drawing, self.bars()
        change = partial(editing.resized, drawing, bars, 2 * drawing.half[bars] + by)
        self.diagram.edit(change, "Resize", arranges=True)

    def align(self, axis: complex, evenly: bool = False) -> None:
        """Line up the selected nodes, or space them evenly."""
        change = partial(
            editing.aligned, self.diagram.drawing, self.diagram.selected, axis, evenly=evenly
        )
        self.diagram.edit(change, "Space evenly" if evenly else "Align", arranges=True)

    def bends_with(self, edge: int, at: complex) -> tuple[list[complex], int]:
        """An edge's bends with one more, on the leg nearest a point, and the index of that one."""
        drawing = self.diagram.drawing
        points = drawing.bends.get(edge, [])
        route = np.array([drawing.taps[edge, 0], *points, drawing.taps[edge, 1]])
        index = int(distances(at, route[:-1], route[1:]).argmin())
        return [*points[:index], self.diagram.snap(at), *points[index:]], index

    def route(self, edge: int | np.ndarray, points: Sequence[complex], text: str) -> None:
        """Give edges these bends."""
        self.diagram.edit(
            partial(editing.bent, self.diagram.drawing, edge, points), text, arranges=True
        )

    def add_bend(self) -> None:
        """Add a bend in the middle of the selected edge."""
        edge = int(self.chosen(2)[0])
        self.route(
            edge, self.bends_with(edge, complex(self.diagram.drawing.anchor[edge]))[0], "Add bend"
        )

    def toggle_service(self) -> None:
        """Take the selection out of service in the case itself, or put it back."""
        graph, elements = self.diagram.graph, self.switchable()
        back = not graph.in_service[elements].any()
        change = partial(
            editing.written, graph.case, graph, elements, "in_service", None if back else False
        )
        self.diagram.edit(change, "Put in service" if back else "Take out of service")

    def switchable(self) -> np.ndarray:
        """The selected elements that can be out of service."""
        graph = self.diagram.graph
        able = [
            not p.holds and "in_service" in graph.case[p.table].schema.by_key
            for p in graph.view.parts
        ]
        return np.flatnonzero(self.diagram.selected & np.array(able)[graph.part])

    def copy(self) -> None:
        """Copy the selection; other programs get its names."""
        if self.diagram.selected.any():
            data = QMimeData()
            data.setData(
                clipboard.MIME_TYPE, clipboard.copied(self.diagram.drawing, self.diagram.selected)
            )
            data.setText("\n".join(self.diagram.graph.names[self.diagram.selected]))
            QGuiApplication.clipboard().setMimeData(data)

    def paste(self) -> None:
        """Paste under the mouse, or in a free place."""
        diagram, graph, pointer = self.diagram, self.diagram.graph, self.canvas.pointer
        held = QGuiApplication.clipboard().mimeData()
        data = bytes(held.data(clipboard.MIME_TYPE).data()) if held else b""
        at = self._free_place() if pointer is None else self.canvas.camera.to_diagram(pointer)
        onto = int(self.chosen(0)[0]) if len(self.chosen(0)) == 1 else None
        try:
            case = clipboard.pasted(diagram.base(), graph, data, at, onto, self._sheet())
        except InputError as error:
            diagram.said.emit(str(error))
            return
        new = {key: np.arange(len(graph.case[key]), len(case[key])) for key in graph.view.tables}
        diagram.edit(lambda: case, "Paste", new, arranges=bool(len(new[graph.view.nodes.table])))

    def delete(self) -> None:
        """Delete the selection, with all that is connected to its nodes."""
        diagram, whole = self.diagram, self.diagram.whole
        gone = editing.with_dependents(whole, whole.same_as(diagram.graph, diagram.selected))
        counts = [counted(len(e), p.noun, _plural(p.noun)) for p, e in whole.by_part(gone)]
        self.canvas.following = False
        if counts and diagram.edit(
            partial(editing.deleted, diagram.base(), whole, gone), "Delete", {}
        ):
            diagram.said.emit(f"Deleted {', '.join(counts)}.")

    def step_to(self, way: complex, extend: bool = False) -> None:
        """Select the nearest node in a direction."""
        diagram, centres = self.diagram, self.diagram.drawing.centres
        chosen = diagram.drawing.anchor[diagram.selected]
        start = chosen[(chosen / way).real.argmax()] if len(chosen) else self.canvas.camera.centre
        apart = (centres - start) / way
        cost = np.where(
            (apart.real > 1) | (not len(chosen)), abs(apart.real) + 2 * abs(apart.imag), np.inf
        )
        if np.isfinite(cost).any():
            self._go(int(cost.argmin()), extend)

    def step_around(self, step: int) -> None:
        """Select, in turn, a node and each thing that is connected to it."""
        graph, chosen = self.diagram.graph, self.chosen()
        current = int(chosen[0]) if len(chosen) else 0
        if self._hub not in graph.ends[current]:
            self._hub = int(graph.ends[current, 0])
        ring = np.flatnonzero((graph.ends == self._hub).any(axis=1)).tolist()
        self._go(ring[(ring.index(current) + step * bool(len(chosen))) % len(ring)], False)

    def _go(self, element: int, extend: bool) -> None:
        found = self.diagram.graph.mask(element)
        self.diagram.select(found | (self.diagram.selected & extend))
        self.canvas.reveal(found)
        self.diagram.said.emit(", ".join(self.diagram.graph.facts(element)))

    def _sheet(self) -> dict[str, str]:
        view = self.diagram.view
        return {view.sheet: self.diagram.sheet} if view.sheet else {}

    def _free_place(self) -> complex:
        from gridrel.network.layout.grid import rings

        cell, middle = self.diagram.view.cell, self.canvas.camera.centre
        places = (middle + complex(x * cell.real, y * cell.imag) for x, y in rings())
        centres = self.diagram.drawing.centres
        return next(at for at in places if (np.abs(centres - at) > 0.8 * cell.imag).all())


def _plural(noun: str) -> str:
    return noun + ("es" if noun.endswith(("s", "ch")) else "s")
