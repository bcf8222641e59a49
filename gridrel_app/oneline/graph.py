"""What a view finds in a case: elements and their connections, as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import as_text
from gridrel_app.oneline.parts import Part, View


@dataclass(frozen=True, eq=False)
class Graph:
    """Elements are numbered: first the nodes, then the edges, then the hanging symbols.

    Attributes:
        part: Each element's index in `view.parts`.
        row: Its row in that part's table.
        ends: Its two nodes. A node is its own ends, and a hanging symbol has one node twice.
        undrawn: By table, the rows that lack a node to be drawn at.
    """

    view: View
    case: Case
    part: np.ndarray
    row: np.ndarray
    ends: np.ndarray
    names: np.ndarray
    symbols: np.ndarray
    undrawn: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, view: View, case: Case) -> Graph:
        """A repeated name means its first row; a row that names no node is left out."""
        case = view.complete(case) if view.complete else case
        names = case[view.nodes.table][view.nodes.name].tolist()
        node_of = {names[row]: row for row in range(len(names) - 1, -1, -1) if names[row]}
        found = []
        undrawn: dict[str, np.ndarray] = {}
        for index, part in enumerate(view.parts):
            table = case[part.table]
            ends = _ends(case, part, node_of)
            wanted = part.where(case) if part.where else np.ones(len(table), bool)
            fits = (ends >= 0).all(axis=1) & ((ends[:, 0] != ends[:, 1]) | (len(part.ends) < 2))
            if (lost := np.flatnonzero(wanted & ~fits)).size:
                undrawn[part.table] = np.union1d(undrawn.get(part.table, lost), lost)
            rows = np.flatnonzero(wanted & fits)
            symbols = part.symbols(case)[rows] if part.symbols else np.full(len(rows), part.symbol)
            found.append(
                (np.full(len(rows), index), rows, ends[rows], table[part.name][rows], symbols)
            )
        kind, row, ends, named, symbol = (np.concatenate(each) for each in zip(*found, strict=True))
        return cls(view, case, kind, row, ends, named, symbol, undrawn)

    def __len__(self) -> int:
        return len(self.part)

    @cached_property
    def arity(self) -> np.ndarray:
        """0 for a node, 1 for a hanging symbol and 2 for an edge."""
        return np.array([len(part.ends) for part in self.view.parts])[self.part]

    @cached_property
    def nodes(self) -> slice:
        """The elements that are nodes."""
        return slice(0, int((self.arity == 0).sum()))

    @cached_property
    def edges(self) -> slice:
        """The elements that join two nodes."""
        return slice(self.nodes.stop, int((self.arity != 1).sum()))

    @property
    def hanging(self) -> slice:
        """The elements that hang on one node."""
        return slice(self.edges.stop, len(self))

    @cached_property
    def in_service(self) -> np.ndarray:
        """Which elements the case does not leave out."""
        return self.column("in_service", np.nan) != 0

    @cached_property
    def marked(self) -> np.ndarray:
        """Which elements have a symbol at their anchor."""
        return (self.arity > 0) & (self.symbols != "line")

    @cached_property
    def degrees(self) -> np.ndarray:
        """The number of edges at each node."""
        return np.bincount(self.ends[self.edges].ravel(), minlength=self.nodes.stop)

    @cached_property
    def notes(self) -> list[str]:
        """The text in each row's box, where the view has any."""
        return self.view.notes(self.case) if self.view.notes else []

    @cached_property
    def labels(self) -> np.ndarray:
        """The names as the diagram writes them: without that of their sheet in front."""
        if not self.view.sheet:
            return self.names
        sheets = self.column(self.view.sheet, "")[self.ends[:, 0]]
        pairs = zip(self.names, sheets, strict=True)
        return np.array([name.removeprefix(f"{sheet} ") for name, sheet in pairs], object)

    def part_of(self, element: int) -> Part:
        """The kind of an element."""
        return self.view.parts[self.part[element]]

    def by_part(self, among: np.ndarray | None = None) -> Iterator[tuple[Part, np.ndarray]]:
        """Each part that has elements in a mask, with those elements."""
        for index, part in enumerate(self.view.parts):
            own = self.part == index
            if (elements := np.flatnonzero(own if among is None else own & among)).size:
                yield part, elements

    def column(self, key: str, blank: Any) -> np.ndarray:
        """Each element's cell in a column, with `blank` where its table has no such column."""
        values = np.full(len(self), blank, dtype=object if isinstance(blank, str) else float)
        for part, elements in self.by_part():
            if key in self.case[part.table].arrays:
                values[elements] = self.case[part.table][key][self.row[elements]]
        return values

    def mask(self, elements: Any = ()) -> np.ndarray:
        """A mask with some elements set."""
        mask = np.zeros(len(self), bool)
        mask[np.asarray(elements, dtype=np.intp)] = True
        return mask

    def named(self, names: Mapping[str, Iterable[str]]) -> np.ndarray:
        """The elements with these names, by table key."""
        wanted = {key: set(found) - {""} for key, found in names.items()}
        mask = self.mask()
        for part, elements in self.by_part():
            if (own := wanted.get(part.key)) and not part.holds:
                mask[elements] = [name in own for name in self.names[elements]]
        return mask

    def at_rows(self, rows: Mapping[str, Any]) -> np.ndarray:
        """The elements of these rows, by table key."""
        mask = self.mask()
        for part, elements in self.by_part():
            if part.table in rows and not part.holds:
                mask[elements] = np.isin(self.row[elements], rows[part.table])
        return mask

    def same_as(self, other: Graph, among: np.ndarray) -> np.ndarray:
        """The elements that a mask marks in another graph of the same case."""
        kinds = len(self.view.parts)
        return np.isin(self.row * kinds + self.part, (other.row * kinds + other.part)[among])

    def rows(self, among: np.ndarray) -> dict[str, list[int]]:
        """The rows behind some elements, by table key."""
        rows: dict[str, list[int]] = {}
        for part, elements in self.by_part(among):
            rows.setdefault(part.table, []).extend(self.row[elements].tolist())
        return rows

    def around(self, nodes: np.ndarray, steps: int) -> np.ndarray:
        """The nodes, as a mask, within some edges of those in a mask."""
        reached, ends = nodes.copy(), self.ends[self.edges]
        for _ in range(steps):
            reached[ends[reached[ends].any(axis=1)]] = True
        return reached

    def only(self, nodes: np.ndarray) -> Graph:
        """The graph of the nodes in a mask, with whatever lies wholly among them."""
        keep = nodes[self.ends].all(axis=1)
        return replace(
            self,
            part=self.part[keep],
            row=self.row[keep],
            ends=(np.cumsum(nodes) - 1)[self.ends[keep]],
            names=self.names[keep],
            symbols=self.symbols[keep],
        )

    def title(self, element: int) -> str:
        """Such as "Line L7" or "Load at 3"."""
        part, name = self.part_of(element), self.names[element] or "without a name"
        if name.startswith(part.title):
            return name
        return f"{part.title} at {name}" if part.holds else f"{part.title} {name}"

    def facts(self, element: int) -> list[str]:
        """The title, connections and main figures of an element, a line each."""
        part, row = self.part_of(element), int(self.row[element])
        table = self.case[part.table]
        keys = [*(() if part.holds else part.ends), *part.facts]
        cells = ((table.column(key), as_text(table.cell(row, key))) for key in keys)
        lines = [f"{column.label}: {text} {column.unit}".strip() for column, text in cells if text]
        return [self.title(element), *lines, *["Out of service"] * int(~self.in_service[element])]


def _ends(case: Case, part: Part, node_of: Mapping[str, int]) -> np.ndarray:
    table = case[part.table]
    if not part.ends or part.holds:
        return np.repeat(np.arange(len(table))[:, None], 2, axis=1)
    found = [[node_of.get(name, -1) for name in table[key].tolist()] for key in part.ends]
    return np.array([found[0], found[-1]], dtype=np.intp).T
