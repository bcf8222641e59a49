"""The vocabulary in which a view of the diagram is declared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gridrel.model.case import Case

#: One value for each row of a part's table.
PerRow = Callable[[Case], np.ndarray]


@dataclass(frozen=True, eq=False)
class Part:
    """One kind of element, with its drawing tool.

    Attributes:
        symbol: A key of `symbols.SYMBOLS`, and the tool's icon. Nodes are "bar", "box", "dot",
            or "joint", a small dot without a name.
        ends: The columns that name its nodes: none for a node, one for a symbol that hangs on a
            node, and two for a connection.
        shortcut: The key that takes up its tool; without one it has no tool.
        stem: New names are this with a number.
        preset: Cells of a new row.
        inherits: Columns that a new row copies from the table's last row.
        ask: The column whose value is asked for as soon as it is drawn.
        where: Which rows of the table it draws, if not all.
        symbols: The symbol of each row, where they differ.
        holds: For a symbol that stands for cells of its node's own row, those columns.
        offset: The column that keeps the place of a hanging symbol.
        side: Where a hanging symbol goes by choice: -1 above the bar, 1 below.
        caption: The column that is summed and written beside hanging symbols.
        facts: The columns that its tooltip lists.
        name: The column that names a row.
        labelled: Whether an edge always shows its name.
        known_as: What references and results call its table, if not by its key.
    """

    title: str
    table: str
    symbol: str
    ends: tuple[str, ...] = ()
    shortcut: str = ""
    stem: str = ""
    preset: Mapping[str, Any] = field(default_factory=dict)
    inherits: tuple[str, ...] = ()
    ask: str = ""
    where: PerRow | None = None
    symbols: PerRow | None = None
    holds: tuple[str, ...] = ()
    offset: str = "diagram_offset"
    side: int = 1
    caption: str = ""
    facts: tuple[str, ...] = ()
    name: str = "name"
    labelled: bool = False
    known_as: str = ""

    @property
    def key(self) -> str:
        """The table key under which results and references know its rows."""
        return self.known_as or self.table

    @property
    def noun(self) -> str:
        """Its title inside a sentence."""
        return self.title if self.title[:2].isupper() else self.title.lower()


@dataclass(frozen=True, eq=False)
class View:
    """One way to draw a case.

    Attributes:
        nodes: The part that the others connect to.
        cell: The width and height that the automatic layout gives each node.
        colourings: Columns of the nodes' table to colour by.
        variants: Tools that draw nodes with presets of their own. With these, an edge that is
            dragged into the open ends at a new node of the last one.
        invitation: What to say while nothing is drawn, if not the usual.
        sheet: A column of the nodes' table; the view shows one of its values at a time. New
            names begin with that value, and labels leave it out.
        reads: Further tables that `complete` and `notes` read.
        complete: Adds rows for nodes that exist without one. They are kept with the first edit.
        notes: Lines of text to write in each box.
        lengths: For the layout, how long each row of a table of connections is.
    """

    title: str
    nodes: Part
    others: tuple[Part, ...]
    cell: complex = 180 + 130j
    colourings: tuple[str, ...] = ()
    variants: tuple[Part, ...] = ()
    invitation: str = ""
    sheet: str = ""
    reads: tuple[str, ...] = ()
    complete: Callable[[Case], Case] | None = None
    notes: Callable[[Case], list[str]] | None = None
    lengths: Mapping[str, PerRow] = field(default_factory=dict)

    @property
    def parts(self) -> tuple[Part, ...]:
        """The nodes, then the connections, then the hanging symbols."""
        return (self.nodes, *sorted(self.others, key=lambda part: -len(part.ends)))

    @property
    def tables(self) -> tuple[str, ...]:
        """The tables whose change changes the picture."""
        return tuple(dict.fromkeys((*(part.table for part in self.parts), *self.reads)))

    @property
    def first_colouring(self) -> str:
        """How it is coloured until the user chooses."""
        return self.colourings[0] if self.colourings else ""

    def draws(self, key: str) -> bool:
        """Whether it shows the rows of a table, or `AREAS`."""
        return any(part.key == key for part in self.parts)
