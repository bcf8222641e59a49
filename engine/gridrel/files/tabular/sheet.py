"""A grid of cells as it stands in a file, and the limits on its size."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridrel.files.tabular.answers import Question
from gridrel.files.tabular.layout import MOST_COLUMNS
from gridrel.model.problems import InputError

MOST_FILE_BYTES = 500 * 2**20
MOST_UNPACKED_BYTES = 1500 * 2**20
MOST_CELLS = 40_000_000
MOST_ROWS = 5_000_000
MOST_FILES = 500

#: The days by which a workbook that counts from 1904 lags one that counts from 1900.
DAYS_TO_1904 = 1462

#: First row, first column, last row and last column, counted from 0.
Block = tuple[int, int, int, int]


class Percent(float):
    """A share of one that the spreadsheet shows in percent, whatever its header says."""


class Fault(str):
    """A spreadsheet error such as #N/A, or a formula with no saved value."""


def unsaved_formula(formula: str) -> Fault:
    """The cell of a formula that no spreadsheet program has worked out yet."""
    return Fault(f"={formula.removeprefix('=')} (a formula with no saved value)")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of a workbook, or a CSV file. Rows are equally long, and a blank cell is "".

    Attributes:
        delimiter: What separates the fields of a CSV file; blank for a workbook.
        lengths: The number of fields on each row of a CSV file.
        serial_days: What to add to a day's serial number, if the workbook counts from 1904.
        seal: What `layout.seal` gave when GridRel exported the sheet.
        case_name: The name of the case that it was exported from.
    """

    path: Path
    name: str
    rows: Sequence[list[Any]]
    merged: tuple[Block, ...] = ()
    hidden: bool = False
    delimiter: str = ""
    lengths: tuple[int, ...] = ()
    seal: str = ""
    case_name: str = ""
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    serial_days: int = 0

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.rows[0]) if self.rows else 0

    @property
    def title(self) -> str:
        """The name, without a CSV file's ending."""
        return self.path.stem if self.delimiter else self.name

    @property
    def place(self) -> str:
        """The file and the sheet, as messages begin."""
        return self.name if self.delimiter else f"{self.path.name}, sheet {self.name}"


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number as a number."""
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def column_letters(index: int) -> str:
    """A spreadsheet's name for the column at an index from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def padded(rows: list[list[Any]]) -> list[list[Any]]:
    """The same rows, filled with blanks to the length of the longest."""
    width = max(map(len, rows), default=0)
    for row in rows:
        if len(row) < width:
            row.extend([""] * (width - len(row)))
    return rows


def check_extent(place: str, rows: int, columns: int) -> None:
    """Refuse a grid that is past the limits, before it takes any memory."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{place} reaches row {rows:,} and column {columns:,}. GridRel reads up to "
            f"{MOST_CELLS:,} cells from a file, in {MOST_ROWS:,} rows and {MOST_COLUMNS:,} "
            "columns. Delete any stray cells far from the table, or split the file."
        )
