"""Elements as JSON, to paste into this project or another."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import as_text
from gridrel.model.edits import append_rows
from gridrel.model.problems import InputError
from gridrel_app.oneline import editing
from gridrel_app.oneline.drawing import Drawing
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.parts import Part
from gridrel_app.oneline.placement import read_points, snapped, write_points

MIME_TYPE = "application/x-gridrel-diagram"

_Record = dict[str, Any]


def copied(drawing: Drawing, among: np.ndarray) -> bytes:
    """Some elements, and all that lies wholly among the nodes of them."""
    graph, case = drawing.graph, editing.pinned(drawing)
    inner = among[graph.ends].all(axis=1)
    parts = {}
    for part, elements in graph.by_part(among | inner):
        rows = graph.row[elements[~inner[elements]] if part.holds else elements]
        table = case[part.table].take(rows)
        filled = zip(*(table.cells(key) for key in table.arrays), strict=True)
        parts[part.title] = [
            {k: v for k, v in zip(table.arrays, cells, strict=True) if v is not None}
            for cells in filled
        ]
    return json.dumps(parts, default=as_text).encode()


def pasted(
    case: Case, graph: Graph, data: bytes, at: complex, onto: int | None, cells: _Record
) -> Case:
    """Add what was copied, under new names where the old are taken.

    Nodes centre on `at`, and rows take `cells`. Symbols without their node go `onto` one.
    """
    view = graph.view
    found = _records(data, case, view.parts)
    nodes = found[view.nodes]
    centres = [complex(node["diagram_x"], node["diagram_y"]) for node in nodes]
    shift = snapped(at - sum(centres) / len(centres)) if centres else 0j
    sheets = nodes[0].get(view.sheet, "") if nodes else "", cells.get(view.sheet, "")
    fresh = _namer(case[view.nodes.table][view.nodes.name], *sheets)
    new_name: dict[str, str] = {}
    for node, centre in zip(nodes, centres, strict=True):
        old = node.get(view.nodes.name, "")
        node[view.nodes.name] = fresh(old)
        new_name.setdefault(old, node[view.nodes.name])
        node.update(cells, diagram_x=(centre + shift).real, diagram_y=(centre + shift).imag)
    case = append_rows(case, view.nodes.table, nodes) if nodes else case
    for part in view.parts[1:]:
        if part.holds and found[part]:
            if onto is None:
                raise InputError(f"Select the {view.nodes.noun} to paste the {part.noun} on.")
            for key in part.holds:
                case = editing.written(case, graph, onto, key, found[part][0].get(key))
        elif found[part]:
            fresh = _namer(case[part.table][part.name], *sheets)
            for record in found[part]:
                record[part.name] = fresh(record.get(part.name, ""))
                _rewire(record, graph, part, new_name, shift, onto)
                record.update(
                    {k: v for k, v in cells.items() if k in case[part.table].schema.by_key}
                )
            case = append_rows(case, part.table, found[part])
    return case


def _records(data: bytes, case: Case, parts: tuple[Part, ...]) -> dict[Part, list[_Record]]:
    """The rows of each part, without any column that this version does not know."""
    try:
        content = json.loads(data)
        found = {
            part: [
                {
                    k: v
                    for k, v in record.items()
                    if k in case[part.table].schema.by_key or k[0] == "+"
                }
                for record in content.get(part.title, ())
            ]
            for part in parts
        }
    except (ValueError, AttributeError, TypeError):
        found = {}
    if not any(found.values()):
        raise InputError("The clipboard holds nothing that this view can draw.")
    return found


def _rewire(
    record: _Record,
    graph: Graph,
    part: Part,
    new_name: dict[str, str],
    shift: complex,
    onto: int | None,
) -> None:
    inner = all(record.get(end) in new_name for end in part.ends)
    for column in graph.case[part.table].schema.columns:
        if graph.view.nodes.key in column.refers_to and record.get(column.key) in new_name:
            record[column.key] = new_name[record[column.key]]
    bends = read_points(record.pop("diagram_bends", ""))
    if inner and bends:
        record["diagram_bends"] = write_points(point + shift for point in bends)
    elif not inner and len(part.ends) == 1:
        record.pop(part.offset, None)
        if onto is not None:
            record[part.ends[0]] = editing.reference(graph, onto)


def _namer(names: Iterable[str], old_sheet: str, new_sheet: str) -> Callable[[str], str]:
    """A function that keeps a free name, and gives a taken one another number.

    A name that begins with that of its old sheet takes that of the new one.
    """
    taken = {"", *names}
    reached: dict[str, int] = {}

    def fresh(name: str) -> str:
        if old_sheet and new_sheet and name.startswith(f"{old_sheet} "):
            name = new_sheet + name.removeprefix(old_sheet)
        stem = re.sub(r"\d+$", "", name)
        if stem == name and name:
            stem, reached[f"{name} "] = f"{name} ", reached.get(f"{name} ", 1)
        while name in taken:
            reached[stem] = reached.get(stem, 0) + 1
            name = f"{stem}{reached[stem]}"
        taken.add(name)
        return name

    return fresh
