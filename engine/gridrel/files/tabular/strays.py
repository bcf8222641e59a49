"""Cells that stand alone, far below or beside a sheet's table, and would blow up its size."""

from collections import Counter
from collections.abc import Collection
from itertools import pairwise
from typing import Any

from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.sheet import column_letters

#: So many empty rows or columns part a stray cell from the table.
FAR_ROWS, FAR_COLUMNS = 1000, 100

_MOST_STRAYS = 50

Place = tuple[int, int]


def stray_cells(filled: Collection[Place]) -> set[Place]:
    """Of the filled cells by row and column, the few beyond a wide gap that make no row of data."""
    found: set[Place] = set()
    for axis, gap in enumerate((FAR_ROWS, FAR_COLUMNS)):
        counts = Counter(place[axis] for place in filled)
        edge = next((b for a, b in pairwise(sorted(counts)) if b - a > gap), None)
        if edge is not None:
            fullest = max(count for at, count in counts.items() if at < edge)
            lone = {at for at, n in counts.items() if at >= edge and 2 * n < max(fullest, 3)}
            found |= {place for place in filled if place[axis] in lone}
    return found if len(found) <= _MOST_STRAYS else set()


def stray_notes(place: str, strays: Collection[Place]) -> tuple[str, ...]:
    """The note on the cells that were left out, if any."""
    cells = listed(f"{column_letters(column)}{row + 1}" for row, column in sorted(strays))
    return (f"{place}: Left out as stray, far from the table: {cells}.",) if strays else ()


def drop_strays(rows: list[list[Any]], place: str) -> tuple[str, ...]:
    """Take the stray cells out of rows that have not been padded, and give the note on them."""
    if rows.count([]) < FAR_ROWS and max(map(len, rows), default=0) < FAR_COLUMNS:
        return ()
    strays = stray_cells(
        [(r, c) for r, row in enumerate(rows) for c, x in enumerate(row) if x != ""]
    )
    for row, column in strays:
        rows[row][column] = ""
    for cells in filter(None, rows):
        while cells and cells[-1] == "":
            cells.pop()
    while rows and not rows[-1]:
        rows.pop()
    return stray_notes(place, strays)
