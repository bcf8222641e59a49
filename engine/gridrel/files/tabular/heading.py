"""Where a sheet's header stands, among titles, notes and rows of units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, starmap
from typing import Any

from gridrel.files.tabular import units, vocabulary
from gridrel.files.tabular.dates import looks_like_date, time_of_day
from gridrel.files.tabular.equivalents import STANDS_FOR
from gridrel.files.tabular.headers import DOUBTFUL, Header, fold, matches, tables_named
from gridrel.files.tabular.log_headers import log_header_row
from gridrel.files.tabular.numbers import looks_numeric
from gridrel.files.tabular.sheet import Sheet, column_letters
from gridrel.model.cells import as_text
from gridrel.model.schema import TableSchema
from gridrel.model.tables import SCHEMAS

MOST_HEADER_ROWS = 8

_SEARCHED_ROWS = 60
_MISSING = ("", "n/a", "#n/a", "n/e", "na", "nan", "null")
_CLOCK_WORDS = {
    fold(name)
    for name in (*vocabulary.phrases(f"{vocabulary.HOURS}, {vocabulary.TIMES}"), "day", "year")
}
_YEAR = re.compile(r"(19|20)\d\d")
_SLOT = re.compile(
    r"(?:h|he|hb|hr|hour|hour ending|p|sp)?[ _]?(\d\d?)(?:\.0|h| ?[-–] ?\d\d?)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Heading:
    """The first row of a header, from 0, and how many rows it takes."""

    row: int
    rows: int = 1


def read_headers(sheet: Sheet, heading: Heading) -> list[Header]:
    """The header of each column. A group's heading counts for every column under it."""
    last = min(heading.row + heading.rows, len(sheet.rows))
    lines = [_header_line(sheet, row) for row in range(heading.row, last)]
    if len(lines) > 1 and _is_index_row(lines[-1], lines[:-1]):
        lines.pop()
    for lower, upper in pairwise(reversed(lines)):
        if not sheet.merged and not _is_unit_row(lower):
            for at in range(1, sheet.width):
                # A heading above "MW" does not reach over a neighbour that is no unit.
                ends = units.known_unit(lower[at - 1]) and not units.known_unit(lower[at])
                spans = lower[at] and lower[at - 1] and not (ends and len(lines) > 2)
                upper[at] = upper[at] or (upper[at - 1] if spans else "")
    seen: Counter[str] = Counter()
    headers = []
    for at in range(sheet.width):
        parts = _parts([line[at] for line in lines])
        text = " ".join(parts) or f"Column {column_letters(at)}"
        seen[text] += 1
        headers.append(Header(text if seen[text] == 1 else f"{text} #{seen[text]}", parts))
    return headers


def candidate_rows(sheet: Sheet) -> list[int]:
    """The rows near the top that hold anything."""
    return list(islice(_filled_rows(sheet, 0), _SEARCHED_ROWS))


def tables_suggested(sheet: Sheet) -> set[str]:
    """The keys of the tables that have two columns named in some row near the top."""
    found = set()
    for row in candidate_rows(sheet):
        named = Counter(key for text in _texts(sheet.rows[row]) for key in tables_named(text))
        found |= {key for key, count in named.items() if count > 1}
    return found


def named_columns(sheet: Sheet, heading: Heading, schema: TableSchema) -> set[str]:
    """The keys of the declared columns that a header names beyond doubt."""
    # Whatever joins two buses is no unit, though it has a name and a capacity.
    ends = named_columns(sheet, heading, SCHEMAS["branches"]) if schema.key == "units" else ()
    if "from_bus" in ends and "to_bus" in ends:
        return set()
    keys: set[str] = set()
    for header in read_headers(sheet, heading):
        # Bus 1 is the From end before Bus 2, and the To end after Bus 0.
        best = min(matches(header, schema), key=lambda m: (m.rank, m.key in keys), default=None)
        keys |= {best.key} if best and best.rank < DOUBTFUL else set()
    return {STANDS_FOR.get((schema.key, key), key) for key in keys} & schema.by_key.keys()


def find_heading(sheet: Sheet, schema: TableSchema) -> Heading:
    """The rows that name most of a table's columns; failing that, the widest row of text."""
    if schema.series is not None:
        return find_series_heading(sheet) or widest_heading(sheet)

    def naming(row: int) -> int:
        return sum(schema.key in tables_named(text) for text in set(_texts(sheet.rows[row])))

    def width(row: int) -> int:
        return len(_texts(sheet.rows[row]))

    if schema.key == "outage_log" and (found := log_header_row(sheet)) is not None:
        return _extended_down(sheet, Heading(found))
    rows = candidate_rows(sheet)
    row = max(rows, key=lambda row: (naming(row), width(row)), default=0)
    if not rows or not naming(row):
        return widest_heading(sheet)
    heading = _extended_down(sheet, Heading(row))
    if row:
        taller = Heading(row - 1, heading.rows + 1)
        gain = len(named_columns(sheet, taller, schema)) - len(
            named_columns(sheet, heading, schema)
        )
        heading = taller if gain > 0 or (gain == 0 and _has_groups(sheet, row - 1)) else heading
    whole = _whole_stack(sheet, heading)
    named = [len(named_columns(sheet, each, schema)) for each in (heading, whole)]
    return whole if named[1] >= named[0] + (whole.rows < 3) else heading


def _whole_stack(sheet: Sheet, heading: Heading) -> Heading:
    """A header with all the rows of words above it and between it and the first numbers."""
    first, last = heading.row, heading.row + heading.rows

    def is_words(row: int) -> bool:
        cells = [cell for cell in sheet.rows[row] if cell != ""]
        values = [cell for cell in cells if _is_value(cell) and not _YEAR.fullmatch(as_text(cell))]
        return len(cells) > 2 and not values

    while first and last - first < MOST_HEADER_ROWS and is_words(first - 1):
        first -= 1
    below = range(last, min(first + MOST_HEADER_ROWS + 1, len(sheet.rows)))
    data = next((row for row in below if not is_words(row)), last)
    # A row that begins with a name and has no numbers yet is data; a header's rows leave gaps.
    if all(sheet.rows[row][_first_filled(sheet, data)] == "" for row in range(last, data)):
        last = data
    return _extended_down(sheet, Heading(first, last - first))


def _first_filled(sheet: Sheet, row: int) -> int:
    cells = sheet.rows[min(row, len(sheet.rows) - 1)]
    return next((at for at, cell in enumerate(cells) if cell != ""), 0)


def _is_index_row(texts: list[str], above: list[list[str]]) -> bool:
    """Whether a row only counts the columns above it: a, b, c or (1), (2), (3)."""
    marks = [text.strip("()[]") for text in texts if text]
    letters = [chr(97 + at) for at in range(len(marks))]
    bracketed = all(text[0] in "([" for text in texts if text)
    counts = (letters, [str(at + 1) for at in range(len(marks))])
    headed = {text for line in above for text in line if text}
    runs = marks in counts or (bracketed and [mark.lower() for mark in marks] == letters)
    return runs and len(marks) > (2 if bracketed else 4) and len(headed) >= len(marks)


def find_series_heading(sheet: Sheet) -> Heading | None:
    """The header above a run of rows of numbers and dates; no rows if they have none."""
    rows = candidate_rows(sheet)
    counts = [sum(map(_is_value, sheet.rows[row])) for row in rows]
    usual = sorted(counts)[len(counts) * 3 // 4] if counts else 0
    if not usual:
        clocked = [row for row in rows if _names_clock(sheet.rows[row])]
        return Heading(clocked[0]) if len(clocked) == len(rows) == 1 else None
    width = max(_width(sheet.rows[row]) for row in rows[len(rows) // 2 :])
    for at, row in enumerate(rows):
        cells = sheet.rows[row]
        wide = 2 * _width(cells) > width
        below = sheet.rows[rows[min(at + 1, len(rows) - 1)]]
        # The first values may be blank, so a time under the clock's header is enough.
        timed = any(
            _names_clock([up]) and _is_value(low) for up, low in zip(cells, below, strict=True)
        )
        follows = at + 1 < len(rows) and (counts[at + 1] >= usual or (timed and not counts[at]))
        numbered = follows and _numbers_columns(cells, len(sheet.rows) - row - 1)
        if wide and follows and (_names_clock(cells) or slot_columns(cells) or numbered):
            return _with_upper_rows(sheet, row)
        if wide and counts[at] and 2 * counts[at] >= usual and _begins_values(sheet, rows[at:]):
            while at and _lacks_values(sheet.rows[rows[at - 1]], sheet.rows[rows[at]]):
                at -= 1
            titled = at and 2 * _width(sheet.rows[rows[at - 1]]) >= width - 1
            titled = titled or (at > 1 and _holds_units(sheet, rows[at - 1]))
            return _with_upper_rows(sheet, rows[at - 1]) if titled else Heading(rows[at], 0)
    return None


def widest_heading(sheet: Sheet) -> Heading:
    """The first of the rows with the most text."""
    return Heading(max(candidate_rows(sheet), key=lambda r: len(_texts(sheet.rows[r])), default=0))


def slot_columns(cells: list[Any]) -> list[int]:
    """The columns of a header that counts through a day: 1 to 24, H01, 00:30 and the like."""
    marks = {}
    for at, cell in enumerate(cells if len(cells) >= 24 else ()):
        numbered = _SLOT.fullmatch(as_text(cell).strip())
        mark = int(numbered[1]) if numbered else time_of_day(cell)
        if mark is not None:
            marks[at] = mark
    order = list(marks.values())
    # The last hour of a day may be headed 00:00.
    rising = order[:-1] == sorted(set(order[:-1])) and order[-1:] != order[-2:-1]
    hours = order[:1] in ([0], [1]) or order[:1] > [60]
    return list(marks) if len(marks) in (24, 25, 48, 50, 96) and rising and hours else []


def _filled_rows(sheet: Sheet, start: int) -> Iterator[int]:
    return (row for row in range(start, len(sheet.rows)) if _width(sheet.rows[row]))


def _width(cells: list[Any]) -> int:
    return len(cells) - cells.count("")


@lru_cache(maxsize=4096)
def _is_value(cell: Any) -> bool:
    return cell != "" and (
        looks_numeric(cell) or looks_like_date(cell) or time_of_day(cell) is not None
    )


def _texts(cells: list[Any]) -> list[str]:
    return [c for c in cells if isinstance(c, str) and c.strip() and not c[0].isdigit()]


def _names_clock(cells: list[Any]) -> bool:
    return any(fold(text) in _CLOCK_WORDS for text in _texts(cells))


def _numbers_columns(cells: list[Any], rows_below: int) -> bool:
    """Whether a row above whole days heads its columns with years, or with 1, 2, 3 and so on."""
    texts = [as_text(cell).strip() for cell in cells]
    if rows_below % 24 or len(texts) < 2 or not all(map(str.isdecimal, texts)):
        return False
    numbers = list(map(int, texts))
    counted = numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] < 2
    return counted or (numbers == sorted(set(numbers)) and 1950 <= numbers[0] < numbers[-1] < 2100)


def _lacks_values(cells: list[Any], below: list[Any]) -> bool:
    """Whether a row is like the row of values below it, but for blanks or a mistyped time."""

    def is_alike(up: Any, low: Any) -> bool:
        if looks_like_date(low):
            return as_text(up)[:1].isdigit() or looks_like_date(up)
        return _is_value(up) == _is_value(low) or as_text(up).strip("-–").lower() in _MISSING

    pairs = [(up, low) for up, low in zip(cells, below, strict=True) if up != ""]
    return cells[0] != "" and all(starmap(is_alike, pairs)) and any(map(_is_value, cells))


def _begins_values(sheet: Sheet, rows: list[int]) -> bool:
    """Whether a row is like the next, as "Year, 2030" above a table is not."""
    kinds = [[_is_value(cell) for cell in sheet.rows[row] if cell != ""] for row in rows[:2]]
    if not kinds[0][0] and kinds[-1][0]:
        return False
    first = next(at for at, cell in enumerate(sheet.rows[rows[0]]) if cell != "")
    below = [sheet.rows[row][0] for row in rows[1:2]]
    # A table saved with an unnamed index has a blank corner above it.
    return any(kinds[-1]) and not (first == 1 and all(map(_is_value, below)))


def _holds_units(sheet: Sheet, row: int) -> bool:
    """Whether a row has units, or dashes for none, and so belongs to the header above it."""
    texts = _header_line(sheet, row)
    return _is_unit_row(texts) or not "".join(texts).strip("-–[]()")


def _with_upper_rows(sheet: Sheet, row: int) -> Heading:
    """A series' header that ends in this row."""
    first = row
    while first > 0 and row - first < 2:
        cells, above = sheet.rows[first], sheet.rows[first - 1]
        fills = any(up != "" and low == "" for up, low in zip(above, cells, strict=True))
        if not _width(above) or not (
            _holds_units(sheet, first)
            or _has_groups(sheet, first - 1)
            or (fills and _names_clock(above))
        ):
            break
        first -= 1
    return Heading(first, row - first + 1)


def _extended_down(sheet: Sheet, heading: Heading) -> Heading:
    """The header with the rows of units and of subheadings under it."""
    below = heading.row + heading.rows
    if below >= len(sheet.rows) or heading.rows == MOST_HEADER_ROWS:
        return heading
    cells = sheet.rows[below]
    first = next((at for at, cell in enumerate(sheet.rows[heading.row]) if cell != ""), 0)
    following = (
        sheet.rows[row] for row in islice(_filled_rows(sheet, below + 1), MOST_HEADER_ROWS)
    )
    after = next((row for row in following if any(map(_is_value, row))), cells)
    subheads = (
        cells[first] == ""
        and not any(map(_is_value, cells))
        and any(c != "" and looks_numeric(value) for c, value in zip(cells, after, strict=True))
    )
    lines = [_header_line(sheet, row) for row in range(heading.row, below + 1)]
    if (
        subheads
        or _is_index_row(lines[-1], lines[:-1])
        or _is_unit_row([as_text(cell).strip() for cell in cells])
    ):
        return _extended_down(sheet, Heading(heading.row, heading.rows + 1))
    return heading


def _has_groups(sheet: Sheet, row: int) -> bool:
    """Whether a row has merged headings, as opposed to one title across the table."""
    several = _width(sheet.rows[row]) > 1
    below = next((at for at, cell in enumerate(sheet.rows[row + 1]) if cell != ""), 0)
    return any(top == row and (several or left > below) for top, left, _, _ in sheet.merged)


def _is_unit_row(texts: list[str]) -> bool:
    filled = [text for text in texts if text.strip(" -–()[]")]
    known = [text for text in filled if units.known_unit(text) and fold(text) not in _CLOCK_WORDS]
    if not known or any(_is_value(text) for text in filled if text not in known):
        return False
    # Areas may be called N, S and W.
    return 2 * len(known) >= len(filled) and any(len(t) > 1 or t in "%h" for t in known)


def _header_line(sheet: Sheet, row: int) -> list[str]:
    cells = list(sheet.rows[row])
    for top, left, bottom, right in sheet.merged:
        if top <= row <= bottom and left < sheet.width:
            cells[left : right + 1] = [sheet.rows[top][left]] * len(cells[left : right + 1])
    return [" ".join(as_text(cell).replace("\u200b", "").split()) for cell in cells]


def _parts(texts: list[str]) -> tuple[str, ...]:
    """One column's header rows, with a unit joined to the name above it."""
    parts: list[str] = []
    for text in dict.fromkeys(text for text in texts if text.strip(" -–()[]")):
        bracketed = text[0] in "([" and text[-1] in ")]"
        if parts and (bracketed or (units.known_unit(text) and fold(text) not in _CLOCK_WORDS)):
            unit = text.strip("()[]")
            said = re.search(rf"[(\[]{re.escape(unit)}[)\]/]", parts[-1])
            parts[-1] += "" if said else f" ({unit})"
        else:
            parts.append(text)
    return tuple(parts)
