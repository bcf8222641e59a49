"""The rows of a sheet that hold data, and the values of its columns."""

import re
import unicodedata
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.answers import Answers, Log, counted, listed
from gridrel.files.tabular.dates import looks_like_date
from gridrel.files.tabular.headers import is_numeric
from gridrel.files.tabular.numbers import NumberReader, looks_numeric
from gridrel.files.tabular.plan import SheetPlan, wanted_unit
from gridrel.files.tabular.sheet import Fault, Sheet
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError

_TOTAL_WORDS = r"(?:grand |sub[- ]?)?(?:totals?|totale|sum|summe|gesamt|average|mean)"
_ONLY_TOTAL = re.compile(rf"{_TOTAL_WORDS}\W*", re.IGNORECASE)
_TOTAL = re.compile(rf"{_TOTAL_WORDS}\b.*|.* (?:sub-?)?totals?\W*", re.IGNORECASE | re.DOTALL)
_FOOTNOTE = re.compile(r"[*#†]|[\[(]\w+[\])] |```|(notes?|sources?)( \d+)? ?:|.*:$", re.IGNORECASE)
_SENTENCE = re.compile(r"(\S+ +){4}")
_STATISTICS = re.compile(r"(peak|max|maximum|min|minimum|avg|annual|energy|count)\b", re.IGNORECASE)
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\u200b\u2060\ufeff]")


class Body:
    """The data of a sheet under a plan. `rows` holds the file's row numbers, from 1."""

    def __init__(self, sheet: Sheet, plan: SheetPlan, log: Log) -> None:
        self.sheet, self.plan, self.log = sheet, plan, log
        kept = _data_rows(sheet, plan, log)
        self.rows = [row + 1 for row in kept]
        self.columns = [list(cells) for cells in zip(*(sheet.rows[r] for r in kept), strict=True)]
        self.columns = self.columns or [[] for _ in plan.columns]
        if sheet.lengths:
            self._check_lengths()
        self._spread_merged()

    def header(self, at: int) -> str:
        """The file's header of a column."""
        return self.plan.columns[at].header

    def is_empty(self, at: int) -> bool:
        """Whether a column holds nothing."""
        return self.columns[at].count("") == len(self.rows)

    @cached_property
    def reader(self) -> NumberReader:
        """The reader of the columns that hold numbers."""
        numeric = [self.columns[at] for at in _numeric_columns(self.plan)]
        return NumberReader(numeric, self.sheet.delimiter, self.plan.answers, self.log)

    def texts(self, at: int) -> list[str]:
        """A column of names, without the differences that cannot be seen."""
        cells = self.columns[at]
        if Fault in set(map(type, cells)):
            row = next(row for row, cell in enumerate(cells) if isinstance(cell, Fault))
            place = self.log.at(self.rows[row], self.header(at))
            raise InputError(f"{place}: the cell holds {cells[row]}. Mend it and save the file.")
        blanks = {text.strip().casefold() for text in self.plan.answers.blank}
        texts = ["" if (t := _clean(cell)).casefold() in blanks else t for cell in cells]
        # Programs that write numbers as floats turn bus 101 into 101.0.
        if all(re.fullmatch(r"\d+\.0|", text) for text in texts):
            return [text.removesuffix(".0") for text in texts]
        return texts

    def kept(self, at: int) -> list[Any]:
        """A column as it stands. In a CSV file, what is plainly a number becomes one."""
        if not self.sheet.delimiter:
            return [str(c) if isinstance(c, Fault) else c for c in self.columns[at]]
        return [
            float(c) if re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d{0,5}[1-9])?", c) else c
            for c in self.columns[at]
        ]

    def _check_lengths(self) -> None:
        """A stray separator shifts the rest of its row into the wrong columns."""
        sheet, plan = self.sheet, self.plan
        lengths = np.array(sheet.lengths)[np.array(self.rows, dtype=int) - 1]
        usual = Counter(lengths.tolist()).most_common(1)[0][0] if len(lengths) else 0
        expected = max(sheet.lengths[plan.header_row : plan.first_row], default=usual)
        for index in np.flatnonzero(lengths > expected).tolist():
            row = self.rows[index]
            if lengths[index] != usual or any(sheet.rows[row - 1][expected:]):
                raise InputError(
                    f"{self.log.at(row)}: {lengths[index]} fields stand under {expected} headers. "
                    f"Put a value that contains “{sheet.delimiter}” in quotation marks, or give "
                    "the extra column a header."
                )
        if short := [self.rows[at] for at in np.flatnonzero(lengths < min(expected, usual))]:
            self.log.note(f"The missing fields at the end of {_rows(short)} counted as empty.")

    def _spread_merged(self) -> None:
        """A cell merged down over rows holds for each, unless it may be their total."""
        index = {row - 1: at for at, row in enumerate(self.rows)} if self.sheet.merged else {}
        for top, left, bottom, right in self.sheet.merged:
            if top not in index or left != right or left >= len(self.columns):
                continue
            unit = wanted_unit(self.plan.schema, self.plan.columns[left].role)
            below = [index[r] for r in range(top + 1, min(bottom, self.rows[-1]) + 1) if r in index]
            adds_up = "power" in units.quantity(unit) or units.quantity(unit) == "energy"
            if below and adds_up:
                raise InputError(
                    f"{self.log.at(top + 1, self.header(left))}: one value is merged over "
                    f"{len(below) + 1} rows, and may be their total. Give each row its own."
                )
            for at in below:
                self.columns[left][at] = self.columns[left][index[top]]


def _clean(cell: Any) -> str:
    text = cell if type(cell) is str else as_text(cell)
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    return re.sub("[\xa0\u202f\t\r\n]+", " ", text).strip()


def _rows(numbers: list[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def _numeric_columns(plan: SheetPlan) -> list[int]:
    numeric = (column.key for column in plan.schema.columns if is_numeric(column))
    return plan.having(*roles.VALUES) if plan.schema.series else plan.having(*numeric, roles.COUNT)


def _data_rows(sheet: Sheet, plan: SheetPlan, log: Log) -> list[int]:
    """The rows, from 0, that are not blank, a note, a repeated header or a total."""
    numeric = _numeric_columns(plan)
    mapped = [at for at, c in enumerate(plan.columns) if c.role not in (roles.KEEP, roles.SKIP)]
    clock = plan.having("time", "hour", roles.YEAR, roles.MONTH, roles.DAY)
    labels = clock if plan.schema.series else [at for at in range(sheet.width) if at not in numeric]
    header = sheet.rows[plan.header_row : plan.first_row]
    across = {top for top, left, _, right in sheet.merged if right > left}
    kept: list[int] = []
    left_out: dict[str, list[int]] = {"notes": [], "totals": [], "repeated headers": []}
    suspects, after_gap = [], False
    for row in range(plan.first_row, len(sheet.rows))[: _length(plan)]:
        cells = sheet.rows[row]
        first = cells[0] if cells[0] != "" else next((c for c in cells if c != ""), "")
        if (
            isinstance(first, str)
            and not first.strip()
            and not any(as_text(c).strip() for c in cells)
        ):
            after_gap = True
            continue
        if isinstance(first, str) and not (plan.schema.series and first[0].isdigit()):
            if cells in header:
                left_out["repeated headers"].append(row + 1)
                continue
            wordy = numeric and float not in map(type, cells) and len(cells) - cells.count("") <= 3
            if wordy and _is_note(cells, first, plan, mapped, after_gap or row in across):
                left_out["notes"].append(row + 1)
                continue
        if numeric and _has_total_label(cells, labels[:4] or [0], plan):
            suspects.append(row)
        kept.append(row)
        after_gap = False
    totals = _totals(sheet, plan, kept, suspects, log) if numeric else set()
    left_out["totals"] = sorted(row + 1 for row in totals)
    for what, numbers in left_out.items():
        if numbers:
            text = next(as_text(c) for c in sheet.rows[numbers[0] - 1] if c != "").strip()[:40]
            log.note(f"Left out as {what}: {_rows(numbers)} (“{text}”).")
    if plan.end_row is not None and plan.end_row < len(sheet.rows):
        log.note(f"Left out: the last {counted(len(sheet.rows) - plan.end_row, 'row')}.")
    return [row for row in kept if row not in totals]


def _length(plan: SheetPlan) -> int | None:
    return None if plan.end_row is None else max(plan.end_row - plan.first_row, 0)


def _is_note(cells: list[Any], first: str, plan: SheetPlan, mapped: list[int], apart: bool) -> bool:
    """A lone name right under other rows is a row with values missing, not a note."""
    filled = len(cells) - cells.count("")
    if isinstance(first, Fault) or looks_numeric(first):
        return False
    if plan.schema.series is not None:
        wordy = not any(looks_numeric(cell) or looks_like_date(cell) for cell in cells)
        return wordy and (len(cells) > 1 or bool(_FOOTNOTE.match(first) or _SENTENCE.match(first)))
    if any(looks_numeric(cells[at]) for at in mapped):
        return False
    required = [column.key for column in plan.schema.columns if column.required]
    text = first.strip()
    if required == ["name"]:
        # A name is a whole row here, however long.
        return bool(_FOOTNOTE.match(text) or (apart and filled == 1 and _SENTENCE.match(text)))
    if filled > 1 and all(cells[at] != "" for at in plan.having(*required)):
        return False
    return bool(_FOOTNOTE.match(text) or (filled == 1 and (apart or _SENTENCE.match(text))))


def _has_total_label(cells: list[Any], labels: list[int], plan: SheetPlan) -> bool:
    texts = (cells[at] for at in labels if type(cells[at]) is str and not cells[at][:1].isdigit())
    return any(
        _TOTAL.fullmatch(text.strip()) or (plan.schema.series and _STATISTICS.match(text))
        for text in texts
    )


def _totals(
    sheet: Sheet, plan: SheetPlan, kept: list[int], suspects: list[int], log: Log
) -> set[int]:
    """Rows that add up those above, or that say Total and lack what every other row has.

    So a station that belongs to Total stays in the fleet.
    """
    if plan.schema.series is not None:
        labels = plan.having("time", "hour", roles.YEAR, roles.MONTH, roles.DAY)
    else:
        labels = plan.having(*[column.key for column in plan.schema.columns if column.required][:1])
    unlabelled = len(kept) > 2 and labels and all(sheet.rows[kept[-1]][at] == "" for at in labels)
    if not suspects and not unlabelled:
        return set()
    suspected = set(suspects) | ({kept[-1]} if unlabelled else set())
    columns = [[sheet.rows[row][at] for row in kept] for at in _numeric_columns(plan)]
    reader = NumberReader(columns, sheet.delimiter, Answers(), Log(""))
    values = np.nan_to_num([reader.read(cells, kept, "").values for cells in columns]).T
    plain = [sheet.rows[row] for row in kept if row not in suspected]
    mapped = plan.having(*plan.schema.by_key)
    always = [at for at in mapped if plain and all(cells[at] != "" for cells in plain)]
    found, (whole, part), count = set(), np.zeros((2, values.shape[1])), 0
    for row, own in zip(kept, values, strict=True):
        if row in suspected:
            cells = sheet.rows[row]
            label = " ".join(as_text(cells[at]) for at in labels).strip()
            says = bool(_ONLY_TOTAL.fullmatch(label))
            sums = [np.isclose(own, total, rtol=1e-3) & (own != 0) for total in (whole, part)]
            adds_up = np.any(sums) and (
                says or (count > 1 and (not label or _TOTAL.fullmatch(label)))
            )
            lacks = any(cells[at] == "" for at in always)
            if adds_up or (row in suspects and (lacks or plan.schema.series is not None)):
                found.add(row)
                part, count = np.zeros_like(part), 2 * (len(found) > 1)
                continue
            if says:
                log.note(f"Row {row + 1} says Total but is not one, so it was read as data.")
        whole, part, count = whole + own, part + own, count + 1
    return found
