"""The report's workbook: its styles, sheet names and print set-up."""

import math
import re
import textwrap
from typing import Any

from gridrel.files.tabular.layout import LONGEST_TEXT
from gridrel.files.workbooks import write_text
from gridrel.studies.framework.result import Stamp

NAVY, GREY, RULE = "#1F4E79", "#595959", "#D9D9D9"

TITLE = {"bold": True, "font_size": 16, "font_color": NAVY}
NOTE = {"font_color": GREY, "text_wrap": True, "valign": "top"}
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True}
HEADER["valign"] = "vcenter"

LINE_POINTS = 15
_TALLEST_POINTS = 409
_LONGEST_NAME = 31
_A4 = 9
#: Excel keeps this sheet name for itself.
_RESERVED = "history"


def lines_needed(text: str, width: float) -> int:
    """How many lines wrapped text takes in a column of this many characters."""
    parts = text[:5000].splitlines() or [""]
    return sum(len(textwrap.wrap(part, max(math.floor(width), 1))) or 1 for part in parts)


def set_lines(sheet: Any, row: int, lines: int) -> None:
    """Make a row tall enough. Excel does not fit the height of merged cells by itself."""
    sheet.set_row(row, min(LINE_POINTS * lines + 3, _TALLEST_POINTS))


class Book:
    """An XlsxWriter workbook whose sheets look alike.

    Attributes:
        title: The name that the user gave the study, or else its kind.
        contents: The name of each sheet, and what it holds.
    """

    def __init__(self, workbook: Any, stamp: Stamp, name: str = "") -> None:
        self.workbook, self.stamp = workbook, stamp
        self.title = printable(name).strip() or stamp.title
        self.contents: list[tuple[str, str]] = []
        self._styles: dict[tuple[Any, ...], Any] = {}
        title = f"{self.title}: {stamp.case}"[:250]
        workbook.set_properties({"title": printable(title), "comments": f"GridRel {stamp.version}"})

    def style(self, *bases: dict[str, Any], **details: Any) -> Any:
        """The cell format with these properties."""
        properties = {key: value for base in (*bases, details) for key, value in base.items()}
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format(properties)
        return self._styles[key]

    def free_name(self, title: str) -> str:
        """A sheet name that Excel accepts and that is not taken, as near to the title as fits."""
        name = " ".join(re.sub(r"[\[\]:*?/\\']", " ", printable(title)).split()) or "Table"
        taken = {sheet.name.lower() for sheet in self.workbook.worksheets()} | {_RESERVED}
        found, count = _cut(name, _LONGEST_NAME), 1
        while found.lower() in taken:
            count += 1
            found = f"{_cut(name, _LONGEST_NAME - len(str(count)) - 1)} {count}"
        return found

    def add_sheet(self, title: str, holds: str = "") -> Any:
        """A new sheet, listed in the contents if `holds` says what is on it."""
        sheet = self.workbook.add_worksheet(self.free_name(title))
        sheet.hide_gridlines(2)
        self.adopt(sheet, holds if sheet.name == title or not holds else f"{title}: {holds}")
        return sheet

    def adopt(self, sheet: Any, holds: str) -> None:
        """List a sheet in the contents, and set it up for printing."""
        if holds:
            self.contents.append((sheet.name, holds))
        stamp = self.stamp
        sheet.set_paper(_A4)
        sheet.set_margins(left=0.6, right=0.6, top=0.8, bottom=0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_header(f"&L{_margin_text(self.title)}&R{_margin_text(stamp.case)}")
        sheet.set_footer(
            f"&LGridRel {stamp.version}, inputs {stamp.digest[:12]}&C&A&RPage &P of &N"
        )
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def text(self, sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
        """Write text that stays text."""
        if text:
            write_text(sheet, row, column, text[:LONGEST_TEXT], style)
        else:
            sheet.write_blank(row, column, None, style)

    def span(self, sheet: Any, row: int, first: int, last: int, text: str, style: Any) -> None:
        """Write text across some columns."""
        if last > first:
            sheet.merge_range(row, first, row, last, "", style)
        self.text(sheet, row, first, text, style)


def printable(text: str) -> str:
    """Text on one line, without the control characters that XML forbids."""
    return re.sub(r"[\x00-\x1f\ufffe\uffff]+", " ", text)


def _cut(name: str, length: int) -> str:
    """Shorten at the end of a word, and leave no "by" or "of" dangling."""
    if len(name.encode("utf-16-le")) <= 2 * length:
        return name
    head = name.encode("utf-16-le")[: 2 * length + 2].decode("utf-16-le", errors="ignore")
    words = head.split(" ")[:-1] or [head[:-1]]
    while len(words) > 1 and words[-1] in _DANGLING:
        words.pop()
    return " ".join(words).rstrip(",;")


_DANGLING = (
    "a",
    "against",
    "and",
    "at",
    "by",
    "each",
    "for",
    "in",
    "of",
    "that",
    "the",
    "to",
    "with",
)


def _margin_text(text: str) -> str:
    return printable(text)[:55].replace("&", "&&").replace("[", "(").replace("]", ")")
