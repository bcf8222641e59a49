"""The report's pages of prose: the summary and the assumptions."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from gridrel.files.report.book import GREY, HEADER, NAVY, RULE, TITLE, Book, lines_needed, set_lines
from gridrel.files.report.numbers import index_format
from gridrel.model.table import Table
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Index, Result, Stamp

_WIDTHS = (40, 14, 16, 13, 13, 10, 16)
_LAST = len(_WIDTHS) - 1
#: Characters of a title that fit across the page.
_TITLE_WIDTH = 70
_MOST_TITLE_LINES = 4

_BODY = {"text_wrap": True, "valign": "vcenter"}
_RULED = {**_BODY, "bottom": 1, "bottom_color": RULE}
_HEADING = {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 2, "bottom_color": NAVY}
_WARNING = {**_RULED, "bg_color": "#FFF4D6"}
_VERDICTS = {
    "pass": ("Pass", "#D5EFE6", "#00553E"),
    "fail": ("Fail", "#FBE0D0", "#8F3300"),
    "undecided": ("Undecided", "#FFF4D6", "#6B4E00"),
    "not established": ("Not established", "#FFF4D6", "#6B4E00"),
}


class Page:
    """A sheet that is written from top to bottom."""

    def __init__(self, book: Book, name: str, holds: str = "") -> None:
        self.book, self.sheet, self.row = book, book.add_sheet(name, holds), 0
        for column, width in enumerate(_WIDTHS):
            self.sheet.set_column(column, column, width)

    def title(self, text: str, subtitle: str) -> None:
        """The page's title, and a line under it."""
        style = self.book.style(TITLE, text_wrap=True)
        self.book.span(self.sheet, self.row, 0, _LAST, text, style)
        lines = min(lines_needed(text, _TITLE_WIDTH), _MOST_TITLE_LINES)
        self.sheet.set_row(self.row, 5 + 21 * lines)
        self.row += 1
        self.paragraph(subtitle, {**_BODY, "font_color": GREY})

    def heading(self, text: str) -> None:
        """A section's heading, after a blank row."""
        self.book.span(self.sheet, self.row + 1, 0, _LAST, text, self.book.style(_HEADING))
        self.sheet.set_row(self.row + 1, 20)
        self.row += 2

    def paragraph(self, text: str, style: dict[str, Any]) -> None:
        """Text across the page."""
        self.book.span(self.sheet, self.row, 0, _LAST, text, self.book.style(style))
        self.end_row(lines_needed(text, sum(_WIDTHS) * (0.92 if style.get("bold") else 1.03)))

    def section(self, heading: str, texts: Sequence[str], style: dict[str, Any] = _RULED) -> None:
        """A heading and a paragraph for each text; nothing if there are none."""
        if texts:
            self.heading(heading)
        for text in texts:
            self.paragraph(text, style)

    def pairs(self, heading: str, pairs: Iterable[tuple[str, str]], *, links: bool = False) -> None:
        """A heading, and labels with their texts; the labels may be links to sheets."""
        book, style = self.book, self.book.style(_RULED)
        for count, (label, text) in enumerate(pairs):
            if not count:
                self.heading(heading)
            if links:
                link = book.style(_RULED, font_color="#0563C1", underline=1)
                self.sheet.write_url(self.row, 0, f"internal:'{label}'!A1", link, label)
            else:
                book.text(self.sheet, self.row, 0, label, style)
            book.span(self.sheet, self.row, 1, _LAST, text, style)
            self.end_row(max(lines_needed(label, _WIDTHS[0]), lines_needed(text, sum(_WIDTHS[1:]))))

    def end_row(self, lines: int) -> None:
        """Fit the row to its text and go on to the next."""
        set_lines(self.sheet, self.row, lines)
        self.row += 1


def write_summary(page: Page, result: Result, remarks: Sequence[str]) -> None:
    """The answer first, then warnings, the other indices and what produced them."""
    stamp, title = result.stamp, page.book.title
    page.title(title or "Study", _joined("" if title == stamp.title else stamp.title, stamp.case))
    if result.summary:
        page.row += 1
        page.paragraph(result.summary, {**_BODY, "bold": True})
    headline = [index for index in result.indices if index.headline]
    others = [index for index in result.indices if not index.headline]
    _indices(page, "Headline indices", headline)
    page.section("Warnings", [*remarks, *result.warnings], _WARNING)
    _indices(page, "Other indices" if headline else "Indices", others)
    page.pairs("Record", _record(stamp))
    page.pairs("Contents", page.book.contents, links=True)
    defined = [index for index in (*headline, *others) if index.definition]
    page.pairs("Definitions", [(index.label, index.definition) for index in defined])


def write_assumptions(page: Page, result: Result, notes: Table) -> None:
    """The study's settings and assumptions, and the case's notes on its data."""
    page.title("Settings and assumptions", _joined(page.book.title, result.stamp.case))
    page.pairs("Settings", result.stamp.settings)
    page.section("Assumptions", result.assumptions)
    page.pairs("Notes on the data", zip(notes["topic"], notes["text"], strict=True))


def _joined(*parts: str) -> str:
    return "  ·  ".join(filter(None, parts))


def _record(stamp: Stamp) -> list[tuple[str, str]]:
    day, _, time = stamp.finished.partition("T")
    seconds = (
        f"{number(stamp.elapsed_s, digits=2)} s" if stamp.elapsed_s >= 0.01 else "under 0.01 s"
    )
    return [
        ("GridRel version", stamp.version),
        ("Computed", f"{day} {time[:5]} (UTC{time[8:]}), in {seconds}" if day else ""),
        ("Random seed", "None: nothing was sampled" if stamp.seed is None else str(stamp.seed)),
        ("Hash of the inputs (SHA-256)", stamp.digest),
    ]


def _indices(page: Page, heading: str, indices: Sequence[Index]) -> None:
    if not indices:
        return
    page.heading(heading)
    kinds = {bool(index.std_error) for index in indices if index.interval}
    bounds = ("95 % from", "95 % to") if kinds == {True} else ("Lower", "Upper")
    judged = any(index.limit is not None for index in indices)
    headers = ["Index", "Value", "Unit", *(bounds if kinds else ("", ""))]
    headers += ("Criterion", "Verdict") if judged else ("", "")
    for column, header in enumerate(headers):
        align = {0: "left", 2: "left", _LAST: "center"}.get(column, "right")
        style = page.book.style(HEADER, align=align, indent=int(column == 2))
        page.book.text(page.sheet, page.row, column, header, style)
    page.end_row(1)
    for index in indices:
        _index(page, index)
    remarks = {
        "Lower and Upper are a 95 % confidence interval for a sampled index, and bounds for any "
        "other.": len(kinds) > 1,
        "A verdict is undecided while the interval spans the criterion.": any(
            index.verdict == "undecided" for index in indices
        ),
        "A pass is not established while something that could raise the risk is left out; see "
        "the warnings.": any(index.verdict == "not established" for index in indices),
    }
    if remark := " ".join(text for text, applies in remarks.items() if applies):
        page.paragraph(remark, {**_BODY, "font_color": GREY})


def _index(page: Page, index: Index) -> None:
    book, sheet, row = page.book, page.sheet, page.row
    low, high = index.interval or (None, None)
    error = index.std_error or (high - low if high is not None and low is not None else None)
    book.text(sheet, row, 0, index.label, book.style(_RULED, bold=index.headline))
    book.text(sheet, row, 2, index.unit, book.style(_RULED, align="left", indent=1))
    for column, value in {1: index.value, 3: low, 4: high, 5: index.limit}.items():
        style = {**_RULED, "align": "right", "bold": index.headline and column == 1}
        if value is not None and math.isfinite(value):
            shown = index_format(value, None if column == 5 else error)
            sheet.write_number(row, column, value, book.style(style, num_format=shown))
        else:
            book.text(sheet, row, column, "" if value is None else number(value), book.style(style))
    if index.verdict:
        word, fill, ink = _VERDICTS[index.verdict]
        verdict = book.style(_RULED, bold=True, align="center", bg_color=fill, font_color=ink)
        book.text(sheet, row, _LAST, word, verdict)
    else:
        book.text(sheet, row, _LAST, "", book.style(_RULED))
    label_width = _WIDTHS[0] * (0.97 if index.headline else 1.05)
    page.end_row(
        max(lines_needed(index.label, label_width), lines_needed(index.unit, _WIDTHS[2] - 2))
    )
