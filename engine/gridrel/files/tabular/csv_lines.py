"""A long CSV file, kept as its bytes. Rows are split on demand, and pandas parses whole columns."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

_SAMPLED_ROWS = 300
_NEWLINE, _QUOTE = b'\n"'
_NUMBER = {
    ".": re.compile(r"(-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?"),
    ",": re.compile(r"(-?\d+(,\d+)?)?"),
}


class Lines(Sequence[list[str]]):
    """The rows of a text in which no field holds a line break.

    Attributes:
        lengths: The number of fields on each row.
    """

    def __init__(self, data: bytes, delimiter: str, ends: np.ndarray, lengths: np.ndarray) -> None:
        self._data, self._delimiter, self.lengths = data, delimiter, lengths
        self._starts = np.append(0, ends + 1)
        self._width = int(lengths.max())
        self._split: dict[int, list[str]] = {}
        self._columns: dict[range, list[Sequence[str]]] = {}

    @classmethod
    def of(cls, text: str, delimiter: str) -> "Lines | None":
        """The rows of a text; None if its quotation marks need reading one by one."""
        if not delimiter.isascii() or delimiter in '" ':
            return None
        # Blank rows at the end go, and the last row keeps the separators that end it.
        end = next(
            (at for at in range(len(text), 0, -1) if text[at - 1] not in f"\n {delimiter}"), 0
        )
        data = text.encode("utf-8", "replace") + b"\n"[: not text.endswith("\n")]
        codes = np.frombuffer(data, np.uint8)
        ends = np.flatnonzero(codes == _NEWLINE)
        ends = ends[: len(ends) - text[end:].removesuffix("\n").count("\n")]
        others = bytes(set(range(256)) - {_NEWLINE, _QUOTE, ord(delimiter)})
        marks = np.frombuffer(data.translate(None, others), np.uint8)
        if b'"' in data:
            before = codes[np.flatnonzero(codes == _QUOTE)[::2] - 1]
            quoted = np.logical_xor.accumulate(marks == _QUOTE)
            opens_fields = np.isin(before, (_NEWLINE, _QUOTE, ord(delimiter))).all()
            if quoted[marks == _NEWLINE].any() or not opens_fields:
                return None
            marks = marks[~quoted & (marks != _QUOTE)]
        if not end or np.diff(ends, prepend=0).max() > csv.field_size_limit():
            return None
        lengths = np.diff(np.flatnonzero(marks == _NEWLINE), prepend=-1)
        return cls(data, delimiter, ends, lengths[: len(ends)])

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, at: Any) -> Any:
        rows = range(len(self))[at]
        return [self._row(row) for row in rows] if isinstance(rows, range) else self._row(rows)

    def run_from(self, first: int) -> range:
        """The rows from one on that have every field, and that begin with no remark or blank."""
        codes = np.frombuffer(self._data, np.uint8)
        starts = self._starts[first:-1]
        leads = codes[starts + (codes[starts] == _QUOTE)]
        plain = (self.lengths[first:] == self._width) & (leads >= ord("0")) & (leads != ord(";"))
        return range(first, first + int(np.append(plain, False).argmin()))

    def columns(self, rows: range) -> list[Sequence[str]]:
        """The cells of such a run, by column."""
        if rows not in self._columns:
            self._columns = {rows: self._parse(rows)}
        return list(self._columns[rows])

    def texts(self, rows: range, at: int) -> list[str]:
        """One column of a run, as it is written."""
        return list(map(str.strip, self._frame(rows, dtype=object, usecols=[at])[at].tolist()))

    def _row(self, row: int) -> list[str]:
        if row not in self._split:
            line = self._data[self._starts[row] : self._starts[row + 1] - 1].decode()
            fields = next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True), [])
            self._split[row] = [*map(str.strip, fields), *[""] * (self._width - len(fields))]
        return self._split[row]

    def _frame(self, rows: range, **options: Any) -> Any:
        import pandas as pd

        stream = io.BytesIO(self._data)
        stream.seek(int(self._starts[rows.start]))
        return pd.read_csv(
            stream,
            sep=self._delimiter,
            header=None,
            names=range(self._width),
            nrows=len(rows),
            keep_default_na=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            **options,
        )

    def _parse(self, rows: range) -> list[Sequence[str]]:
        sampled = rows[:: len(rows) // _SAMPLED_ROWS // 6 * 6 + 1]
        samples = list(zip(*map(self._row, sampled), strict=True))
        fitting = {
            mark: [at for at, cells in enumerate(samples) if all(map(form.fullmatch, cells))]
            for mark, form in _NUMBER.items()
        }
        mark = max(fitting, key=lambda mark: len(fitting[mark]) * (mark != self._delimiter))
        numeric = fitting[mark]
        try:
            frame = self._frame(
                rows,
                dtype={at: float if at in numeric else object for at in range(self._width)},
                na_values={at: [""] for at in numeric},
                decimal=mark,
            )
        except ValueError:  # a word among numbers
            frame, numeric = self._frame(rows, dtype=object), []
        return [
            NumberColumn(self, rows, at, frame[at].to_numpy(), mark, samples[at])
            if at in numeric
            else list(map(str.strip, frame[at].tolist()))
            for at in range(self._width)
        ]


class NumberColumn(Sequence[str]):
    """Cells that are all plain numbers or blank. Their text is fetched only if it is asked for.

    Attributes:
        values: The numbers, as read with the decimal `mark`.
        sample: Some of the cells, from all along the column.
    """

    def __init__(
        self,
        lines: Lines,
        rows: range,
        at: int,
        values: np.ndarray,
        mark: str,
        sample: Sequence[str],
    ) -> None:
        self._lines, self._rows, self._at = lines, rows, at
        self.values, self.mark, self.sample = values, mark, sample

    @cached_property
    def _texts(self) -> list[str]:
        return self._lines.texts(self._rows, self._at)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, at: Any) -> Any:
        return self._texts[at]

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def count(self, value: Any) -> int:
        return int(np.isnan(self.values).sum()) if value == "" else self._texts.count(value)
