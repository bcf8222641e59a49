"""What the diagram does to a case. Each function returns a new case and touches no widget."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.edits import (
    append_rows,
    rename_references,
    rename_series,
    set_cells,
    unused_name,
)
from gridrel.model.problems import InputError
from gridrel.model.schema import AREAS
from gridrel_app.oneline.drawing import SHORTEST_BAR, Drawing
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.parts import Part
from gridrel_app.oneline.placement import write_points


def written(case: Case, graph: Graph, elements: Any, column: str, values: Any) -> Case:
    """Write a value, or one value each, to a column of some elements' rows."""
    elements = np.atleast_1d(elements)
    values = np.broadcast_to(
        np.asarray(values, dtype=None if np.ndim(values) else object), elements.shape
    )
    for index in np.unique(graph.part[elements]):
        own = graph.part[elements] == index
        table = case[graph.view.parts[index].table]
        case = case.with_tables(table.with_cells(column, graph.row[elements[own]], values[own]))
    return case


def placed(case: Case, graph: Graph, centres: np.ndarray) -> Case:
    """The case with these centres for all nodes."""
    nodes = np.arange(len(centres))
    for key, values in (("diagram_x", centres.real), ("diagram_y", centres.imag)):
        if not np.array_equal(graph.column(key, np.nan)[graph.nodes], values):
            case = written(case, graph, nodes, key, values.round(3))
    return case


def pinned(drawing: Drawing) -> Case:
    """The case with automatic places written in, so that an edit moves nothing else."""
    return placed(drawing.graph.case, drawing.graph, drawing.centres)


def moved(drawing: Drawing, among: np.ndarray, step: Any) -> Case:
    """Shift nodes by a step, or by one step per node. Bends move with both their nodes."""
    graph = drawing.graph
    steps = np.where(among[graph.nodes], step, 0j)
    case = placed(graph.case, graph, drawing.centres + steps)
    shifted = {}
    for edge, points in drawing.bends.items():
        first, second = steps[graph.ends[edge]]
        shift = step if among[edge] and not np.ndim(step) else first * (first == second)
        if shift:
            shifted[edge] = write_points(p + shift for p in points)
    return (
        written(case, graph, list(shifted), "diagram_bends", list(shifted.values()))
        if shifted
        else case
    )


def aligned(drawing: Drawing, among: np.ndarray, axis: complex, *, evenly: bool) -> Case:
    """Give nodes one coordinate along an axis (1 or 1j), or even gaps along it."""
    nodes = np.flatnonzero(among[drawing.graph.nodes])
    along = (drawing.centres[nodes] / axis).real
    wanted = np.full(len(nodes), np.sort(along)[(len(nodes) - 1) // 2])
    if evenly:
        wanted[np.argsort(along)] = np.linspace(along.min(), along.max(), len(nodes))
    steps = np.zeros(len(drawing.centres), complex)
    steps[nodes] = (wanted - along) * axis
    return moved(drawing, among, steps)


def rotated(drawing: Drawing, bars: np.ndarray, degrees: float) -> Case:
    """Turn bars about their centres."""
    angles = (np.degrees(np.angle(drawing.heading[bars])) + degrees).round(6) % 180
    return written(pinned(drawing), drawing.graph, bars, "diagram_angle_deg", angles)


def resized(drawing: Drawing, bars: Any, lengths: Any, shift: complex = 0j) -> Case:
    """Give bars a length, and shift their centres."""
    graph = drawing.graph
    case = placed(graph.case, graph, drawing.centres + graph.mask(bars)[graph.nodes] * shift)
    return written(case, graph, bars, "diagram_length", np.maximum(lengths, SHORTEST_BAR))


def bent(drawing: Drawing, edge: Any, points: Sequence[complex]) -> Case:
    """Route edges through some points."""
    return written(pinned(drawing), drawing.graph, edge, "diagram_bends", write_points(points))


def tidied(case: Case, graph: Graph) -> Case:
    """Forget bends, lengths, rotations and the places of symbols."""
    for part, elements in graph.by_part():
        keys = (("diagram_length", "diagram_angle_deg"), (part.offset,), ("diagram_bends",))
        for key in keys[len(part.ends)]:
            if key in case[part.table].arrays:
                case = written(case, graph, elements, key, None)
    return case


def reference(graph: Graph, node: int) -> str:
    """The name by which other rows mean this node and no other."""
    name, nodes = graph.names[node], graph.view.nodes
    if not name or (graph.case[nodes.table][nodes.name] == name).sum() > 1:
        raise InputError(f"Give this {nodes.noun} a name of its own first: select it and press F2.")
    return name


def added(case: Case, part: Part, cells: Mapping[str, Any], sheet: str = "") -> Case:
    """Append a row with a new name, which begins with that of its sheet."""
    table = case[part.table]
    inherited = {key: table.cell(len(table) - 1, key) for key in part.inherits if len(table)}
    name = {part.name: unused_name(table[part.name], f"{sheet} {part.stem}".lstrip())}
    return append_rows(case, part.table, [{**name, **inherited, **part.preset, **cells}])


def connected(case: Case, graph: Graph, part: Part, nodes: Sequence[int]) -> Case:
    """Add an edge between two nodes, or hang a symbol on one."""
    cells = {key: reference(graph, node) for key, node in zip(part.ends, nodes, strict=True)}
    sheet = graph.column(graph.view.sheet, "")[nodes[0]]
    if graph.view.sheet in case[part.table].schema.by_key:
        cells[graph.view.sheet] = sheet
    return added(case, part, cells, sheet)


def extended(case: Case, graph: Graph, part: Part, node: int, at: complex) -> Case:
    """Add an edge from a node to a new one at a point."""
    view = graph.view
    sheet = graph.column(view.sheet, "")[node]
    cells = {"diagram_x": at.real, "diagram_y": at.imag, view.sheet: sheet}
    case = added(case, view.variants[-1], cells, sheet)
    ends = reference(graph, node), case[view.nodes.table][view.nodes.name][-1]
    return added(case, part, dict(zip(part.ends, ends, strict=True)), sheet)


def reconnected(case: Case, graph: Graph, element: int, end: int, node: int) -> Case:
    """Move one end of an edge, or a hanging symbol, to another node."""
    part = graph.part_of(element)
    case = written(case, graph, element, part.ends[end], reference(graph, node))
    return written(case, graph, element, part.offset, None) if len(part.ends) == 1 else case


def renamed(case: Case, graph: Graph, element: int, name: str) -> Case:
    """Rename an element, with whatever refers to it."""
    part, old = graph.part_of(element), graph.names[element]
    if name == old:
        return case
    if not name or name in case[part.table][part.name]:
        raise InputError(f"“{name}” is taken." if name else "A name cannot be blank.")
    if part.key == AREAS and old in case["load"].series():
        return rename_series(case, "load", old, name)
    if part.key == AREAS and old:
        return rename_references(case, AREAS, {old: name})
    return set_cells(case, part.table, part.name, [int(graph.row[element])], [name])


def with_dependents(graph: Graph, among: np.ndarray) -> np.ndarray:
    """Some elements, and all that is connected to the nodes among them."""
    return among | among[graph.ends].any(axis=1)


def deleted(case: Case, graph: Graph, among: np.ndarray) -> Case:
    """Delete elements. A symbol that stands for cells of its node's row clears them."""
    rows = graph.mask()
    for part, elements in graph.by_part(among):
        rows[elements] = not part.holds
        for key in (*part.holds, part.offset) if part.holds else ():
            case = written(case, graph, elements, key, None)
    case = case.with_tables(*(case[k].without_rows(r) for k, r in graph.rows(rows).items()))
    if graph.view.nodes.key == AREAS:
        for name in set(graph.names[graph.nodes][among[graph.nodes]]) & set(case.names(AREAS)):
            raise InputError(f"Area {name} stays for as long as Load, Units or Buses name it.")
    return case
