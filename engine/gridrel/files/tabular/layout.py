"""GridRel's own layout of a sheet, as both the writer and the reader know it."""

from gridrel.model.schema import KEPT_MARK as KEPT_MARK
from gridrel.model.table import Table

#: The template's sheet of help, which holds no data.
GUIDE_SHEET = "GridRel guide"

#: The workbook property that holds the case's name.
NAME_PROPERTY = "GridRel case"

#: The rows and columns of an Excel sheet.
MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
#: The characters that one of its cells holds.
LONGEST_TEXT = 32_767


def seal_property(title: str) -> str:
    """The workbook property that holds the seal of a sheet."""
    return f"GridRel {title}"


def seal(table: Table) -> str:
    """The size and hash of an exported table.

    A sheet that still matches its seal is taken letter for letter, faults included, so that
    nothing in it is mistaken for a totals row or a regional spelling.
    """
    return f"{len(table)} {table.digest()}"
