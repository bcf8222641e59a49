"""The values of a sheet's columns, in the rows that hold data."""

import copy
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.answers import Log
from gridrel.files.tabular.csv_lines import Lines, NumberColumn
from gridrel.files.tabular.numbers import NumberReader
from gridrel.files.tabular.plan import ColumnPlan, SheetPlan, wanted_unit
from gridrel.files.tabular.rows import data_rows, numeric_columns, row_list
from gridrel.files.tabular.sheet import Fault, Sheet
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError

_FOOT_ROWS = 60
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\u200b\u2060\ufeff]")


class Body:
    """The data of a sheet under a plan. `rows` holds the file's row numbers, from 1."""

    def __init__(self, sheet: Sheet, plan: SheetPlan, log: Log) -> None:
        self.sheet, self.plan, self.log = sheet, plan, log
        self.columns: list[Sequence[Any]]
        if isinstance(sheet.rows, Lines) and (run := _plain_run(sheet.rows, sheet, plan, log)):
            self.rows = list(range(run.start + 1, run.stop + 1))
            self.columns = sheet.rows.columns(run)
        else:
            kept = _with_blank_hours(data_rows(sheet, plan, log), sheet, plan, log)
            self.rows = [row + 1 for row in kept]
            cells = zip(*(sheet.rows[row] for row in kept), strict=True)
            self.columns = [list(column) for column in cells] or [[] for _ in plan.columns]
        if sheet.lengths:
            self._check_lengths()
        self._spread_merged()

    def header(self, at: int) -> str:
        """The file's header of a column."""
        return self.plan.columns[at].header

    def is_empty(self, at: int) -> bool:
        """Whether a column holds nothing."""
        return self.columns[at].count("") == len(self.rows)

    def has_header(self, at: int) -> bool:
        """Whether anything stands above a column."""
        return any(
            row[at] != "" for row in self.sheet.rows[self.plan.header_row : self.plan.first_row]
        )

    def put_aside(self, columns: set[int]) -> None:
        """Keep some columns without using them."""
        plans = enumerate(self.plan.columns)
        kept = tuple(ColumnPlan(plan.header) if at in columns else plan for at, plan in plans)
        self.plan = replace(self.plan, columns=kept)

    def clock_only(self, rows: np.ndarray, *, quiet: bool = False) -> "Body":
        """The columns that tell the time, in some of the rows. A quiet one keeps its own log."""
        part, index = copy.copy(self), rows.tolist()
        clock = self.plan.having(*roles.CLOCK)
        part.rows = [self.rows[row] for row in index]
        part.columns = [
            [cells[row] for row in index] if at in clock else []
            for at, cells in enumerate(self.columns)
        ]
        part.log = Log(self.log.place) if quiet else self.log
        part.reader = NumberReader(part.columns, self.sheet.delimiter, self.plan.answers, part.log)
        return part

    @cached_property
    def reader(self) -> NumberReader:
        """The reader of the columns that hold numbers."""
        numeric = [self.columns[at] for at in numeric_columns(self.plan)]
        return NumberReader(numeric, self.sheet.delimiter, self.plan.answers, self.log)

    def texts(self, at: int) -> list[str]:
        """A column of names, without the differences that cannot be seen."""
        cells = self.columns[at]
        if Fault in set(map(type, cells)):
            row = next(row for row, cell in enumerate(cells) if isinstance(cell, Fault))
            place = self.log.at(self.rows[row], self.header(at))
            raise InputError(f"{place}: the cell holds {cells[row]}. Mend it and save the file.")
        blanks = {text.strip().casefold() for text in self.plan.answers.blank}

        @lru_cache(maxsize=4096, typed=True)
        def clean(cell: Any) -> str:
            return "" if (text := _clean(cell)).casefold() in blanks else text

        texts = list(map(clean, cells))
        # Programs that write numbers as floats turn bus 101 into 101.0.
        if all(re.fullmatch(r"\d+\.0|", text) for text in set(texts)):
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
            self.log.note(f"The missing fields at the end of {row_list(short)} counted as empty.")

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
            self.columns[left] = cells = list(self.columns[left])
            for at in below:
                cells[at] = cells[index[top]]


def _with_blank_hours(kept: list[int], sheet: Sheet, plan: SheetPlan, log: Log) -> list[int]:
    """In a series without a clock, blank rows are hours if they make up its days."""
    if not kept or plan.schema.series is None or plan.having(*roles.CLOCK, roles.SLOT):
        return kept
    blank = [
        row for row in range(plan.first_row, kept[-1]) if sheet.rows[row].count("") == sheet.width
    ]
    within = [row for row in blank if row > kept[0]]
    # Blank rows may also part the days, or stand between all rows.
    spacing = 1 not in np.diff(blank) and (len(blank) >= len(kept) - 1 or len(kept) % 24 == 0)
    for rows in () if spacing else (blank, within):
        if (len(kept) + len(rows)) % 24 == 0:
            return sorted(kept + rows)
    if blank and len(kept) % 24:
        log.note(f"Left out as blank, not as missing hours: {row_list([r + 1 for r in blank])}.")
    return kept


def _plain_run(lines: Lines, sheet: Sheet, plan: SheetPlan, log: Log) -> range | None:
    """The rows of a long series, if notes stand only below them. It spares a look at each row."""
    if plan.schema.series is None or plan.end_row is not None:
        return None
    first = next((r for r in range(plan.first_row, len(lines)) if any(lines[r])), len(lines))
    run = lines.run_from(first if plan.having(*roles.CLOCK) else plan.first_row)
    if len(run) <= _FOOT_ROWS or len(lines) - run.stop > _FOOT_ROWS:
        return None
    foot, aside = run.stop - _FOOT_ROWS, Log(log.place)
    kept = data_rows(sheet, replace(plan, header_row=foot, header_rows=0), aside)
    if not kept or kept != list(range(foot, foot + len(kept))) or kept[-1] >= run.stop:
        return None
    run = range(first, kept[-1] + 1)
    clock = plan.having(*roles.CLOCK)
    for cells in (lines.columns(run)[at] for at in clock[:1] or range(sheet.width)):
        if not isinstance(cells, NumberColumn) and not all(c[:1].isdigit() for c in cells):
            return None
    log.notes += aside.notes
    return run


def _clean(cell: Any) -> str:
    text = cell if type(cell) is str else as_text(cell)
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text))
    return re.sub("[\xa0\u202f\t\r\n\v\f]+", " ", text).strip()
