"""Numbers as people type them: decimal commas, thousands marks, signs and units in the cell."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.files.tabular import units
from gridrel.files.tabular.answers import Answers, Log, Question
from gridrel.files.tabular.csv_lines import NumberColumn
from gridrel.files.tabular.sheet import Fault, Percent, is_number
from gridrel.model.cells import as_text
from gridrel.studies.framework.digits import counted

_TYPED = re.compile(
    r"(?P<open>\()?(?P<sign>[+-])? ?[$€£]? ?(?P<digits>\d[\d.,' ]*?|[.,]\d+)"
    r"(?P<power>[eE][+-]?\d+)?(?P<minus>-)? ?"
    r"(?P<unit>(?:[^\d\s.,()+-]|(?<= )1/)[^\d()]*)?(?(open)\))"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:(?:{0}\d{{3}})+|(?:{0}\d\d)+{0}\d{{3}})"
_FORMS = {
    "point": re.compile(rf"(?:\d*|{_GROUPED.format('[, ]')})(?:\.\d*)?"),
    "comma": re.compile(rf"(?:\d*|{_GROUPED.format('[. ]')})(?:,\d+)?"),
}
_NOT_PLAIN = re.compile(r"[^0-9eE+.\n-]")
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": " ", "'": " "})
_LARGEST = 1e300


def looks_numeric(cell: Any) -> bool:
    """Whether a cell holds a number in any spelling."""
    if not isinstance(cell, str):
        return is_number(cell)
    typed = _TYPED.fullmatch(_tidy(cell))
    if not typed or (typed["unit"] and not units.known_unit(typed["unit"])):
        return False
    return bool(_readings(typed["digits"]))


@dataclass(frozen=True)
class Numbers:
    """A column's values with NaN where there is none, and by row the text that is not a number.

    Attributes:
        bare: Which values carried no unit of their own, and so took the header's.
    """

    values: np.ndarray
    unreadable: dict[int, str]
    bare: np.ndarray


class NumberReader:
    """Reads the numeric columns of one sheet, which settle each other's decimal mark."""

    def __init__(
        self, columns: Sequence[Sequence[Any]], delimiter: str, answers: Answers, log: Log
    ) -> None:
        self._columns, self._delimiter, self._log = columns, delimiter, log
        self._answer = answers.decimal_mark
        self._blanks = {text.strip().casefold() for text in answers.blank}
        self._shown: set[str] | None = None

    def read(
        self, cells: Sequence[Any], rows: Sequence[int], header: str, wanted: str = ""
    ) -> Numbers:
        """Cells as numbers. Those with a unit of their own come in the `wanted` one."""
        if (plain := self._read_plain(cells)) is not None:
            return Numbers(plain, {}, np.ones(len(cells), dtype=bool))
        found = Numbers(np.full(len(cells), np.nan), {}, np.ones(len(cells), dtype=bool))
        mark, emptied = self._mark(cells), []
        for at, cell in enumerate(cells):
            text = _tidy(cell) if isinstance(cell, str) else None
            shown = as_text(cell) if text is None else text
            if not shown.strip("-") or shown.casefold() in self._blanks:
                emptied += [at] if shown else []
                continue
            try:
                if text is None or isinstance(cell, Fault):
                    value, unit = _stored_number(cell)
                else:
                    value, unit = self._typed_number(text, mark, rows[at], header)
                found.values[at], found.bare[at] = _converted(value, unit, wanted), not unit
            except ValueError:
                found.unreadable[at] = as_text(cell).strip()
        if emptied:
            example = f"“{as_text(cells[emptied[0]])}” in row {rows[emptied[0]]}"
            count = counted(len(emptied), "cell")
            self._log.note(f"In “{header}”, {count} such as {example} counted as empty.")
        return found

    def _read_plain(self, cells: Sequence[Any]) -> np.ndarray | None:
        """The quick way, for a column that needs no decision cell by cell."""
        if isinstance(cells, NumberColumn) and self._agrees(cells):
            if cells.mark == "," and "," in "".join(cells.sample):
                self._log.note("Numbers were read with a decimal comma.")
            return cells.values.copy()
        kinds = set(map(type, cells))
        if kinds == {str}:
            text = "\n".join(cells)
            comma = "," in text and "." not in text and self._mark(cells) == "comma"
            text = text.replace(",", ".") if comma else text
            if _NOT_PLAIN.search(text) or self._blanks:
                return None
            if "." in text and not comma and self._mark(cells) != "point":
                return None
            if comma:
                self._log.note("Numbers were read with a decimal comma.")
            cells = [cell or "nan" for cell in text.split("\n")] if comma or "" in cells else cells
        elif self._blanks or not kinds <= {float, int}:
            return None
        with suppress(ValueError, OverflowError):
            values = np.array(cells, dtype=float)
            return None if (np.abs(values) >= _LARGEST).any() else values
        return None

    def _agrees(self, cells: NumberColumn) -> bool:
        """Whether numbers that are parsed already are those that their text would give."""
        if (
            self._blanks
            or max(np.fmax.reduce(cells.values), -np.fmin.reduce(cells.values)) >= _LARGEST
        ):
            return False
        if cells.mark in "".join(cells.sample):
            return self._mark(cells.sample) == ("point" if cells.mark == "." else "comma")
        return not (cells.values > np.floor(cells.values)).any()

    def _mark(self, cells: Sequence[Any]) -> str | None:
        """The decimal mark of 1,234 and 1.234: as answered, else as other numbers show it."""
        if self._answer:
            return self._answer
        if not (shown := _marks_shown(cells)):
            if self._shown is None:
                self._shown = {mark for column in self._columns for mark in _marks_shown(column)}
            shown = self._shown
        if not shown and self._delimiter == "," and not any("," in str(cell) for cell in cells):
            return "point"
        return next(iter(shown)) if len(shown) == 1 else None

    def _typed_number(
        self, text: str, mark: str | None, row: int, header: str
    ) -> tuple[float, str]:
        typed = _TYPED.fullmatch(text)
        readings = _readings(typed["digits"]) if typed else {}
        signs = typed and [sign for sign in typed.group("open", "sign", "minus") if sign]
        if not typed or not readings or len(signs or ()) > 1:
            raise ValueError(text)
        if len(set(readings.values())) > 1 and not typed["power"]:
            if mark is None:
                choices = {name: f"It is {digits}" for name, digits in readings.items()}
                cause = f"{self._log.at(row, header)}: “{text}” can be read in two ways."
                self._log.ask(Question("decimal_mark", cause, choices))
            used = mark or "point"
        else:
            used = max(readings, key=lambda name: "." in readings[name])
        if used == "comma" and "," in text:
            self._log.note("Numbers were read with a decimal comma.")
        value = float(readings[used] + (typed["power"] or ""))
        return -value if signs and signs != ["+"] else value, typed["unit"] or ""


def _tidy(text: str) -> str:
    if text.isascii() and "'" not in text:
        return text.strip()
    # Raised digits mark footnotes, and must not become digits of the number.
    if re.search("[⁰¹²³⁴-⁹]", text):
        return text
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).replace("\u200b", "").strip()


def _readings(digits: str) -> dict[str, str]:
    """The plain number that some digits spell with each decimal mark that fits them."""
    digits, found = digits.strip(), {}
    if _FORMS["point"].fullmatch(digits):
        found["point"] = digits.replace(",", "").replace(" ", "")
    if _FORMS["comma"].fullmatch(digits):
        found["comma"] = digits.replace(".", "").replace(" ", "").replace(",", ".")
    return found


def _marks_shown(cells: Sequence[Any]) -> set[str]:
    """The marks of the numbers that can be read in one way only."""
    cells = cells.sample if isinstance(cells, NumberColumn) else cells
    texts = [cell for cell in cells if isinstance(cell, str)]
    joined, shown = "\n".join(texts), set()
    signs = {sign for sign in ".," if sign in joined}
    for text in dict.fromkeys(texts) if signs else ():
        if ("." in text or "," in text) and (typed := _TYPED.fullmatch(_tidy(text))):
            readings = _readings(typed["digits"])
            if len(readings) == 1 or typed["power"]:
                shown |= {mark for mark in readings if len(readings) == 1 or "." in readings[mark]}
            if len(shown) == len(signs):
                break
    return shown


def _stored_number(cell: Any) -> tuple[float, str]:
    if not is_number(cell):
        raise ValueError(cell)
    return float(cell), units.SHARE if isinstance(cell, Percent) else ""


def _converted(value: float, unit: str, wanted: str) -> float:
    by = 1.0 if unit in ("$", "€", "£") and "$" in wanted else units.factor(unit.strip(), wanted)
    if by is None or not abs(value * by) < _LARGEST:
        raise ValueError(unit)
    return value if by == 1 else float(f"{value * by:.15g}")
