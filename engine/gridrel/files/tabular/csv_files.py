"""Delimited text, whatever its encoding, separator and line ends."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from gridrel.files.tabular.answers import Log
from gridrel.files.tabular.csv_lines import Lines
from gridrel.files.tabular.encodings import decode
from gridrel.files.tabular.sheet import Sheet, check_extent, padded
from gridrel.model.problems import InputError

# Where two fit equally, the commas are decimal marks.
_DELIMITERS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)
_ONE_DECIMAL = re.compile(r"-?[\d.]+(,\d+)?")
_SPACED = re.compile(r"[\d.eE+ -]+")
_THOUSANDS = re.compile(r"-?\d\d? \d{3}(\.\d+)?")
_FEW_LINES, _START = 2000, 2**20
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def read_csv(path: Path, data: bytes, encoding: str | None) -> Sheet:
    """The fields of a text file, as text. Row numbers are those that Excel would show."""
    log = Log(path.name)
    text = decode(data, encoding, log)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for stray in filter(text.__contains__, "\0\ufeff"):
        text = text.replace(stray, "")
    text = text.rstrip("\x1a")
    if len(_CONTROL.findall(text[:4000])) > 10:
        raise InputError(f"{path.name} is neither a workbook nor a text file.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path.name} is a web page or XML. Open it in Excel and save as .xlsx.")
    if declared := _SEPARATOR_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    elif _is_spaced(text):
        delimiter, text = "\t", re.sub(" +", "\t", re.sub("(?m)^ +| +$", "", text))
    else:
        delimiter = _find_delimiter(text)
    lines, start = text.count("\n") + 1, text[:_START]
    check_extent(path.name, lines, start.count(delimiter) // (start.count("\n") + 1))
    rows: Sequence[list[str]]
    if lines > _FEW_LINES and (long := Lines.of(text, delimiter)):
        rows, lengths = long, tuple(long.lengths.tolist())
        check_extent(path.name, len(rows), max(lengths))
    else:
        split = _split(text, delimiter, log)
        lengths = tuple(map(len, split))
        check_extent(path.name, len(split), max(lengths, default=0))
        rows = padded(split)
    return Sheet(
        path,
        path.name,
        rows,
        delimiter=delimiter,
        lengths=lengths,
        notes=tuple(log.notes),
        questions=tuple(log.questions),
    )


def _first_lines(text: str) -> list[str]:
    return [f"{line}\n" for line in text[:_START].split("\n")[:300] if line.strip()]


def _is_spaced(text: str) -> bool:
    """Whether spaces part columns of numbers, as opposed to the thousands of one number."""
    lines = [line.strip() for line in _first_lines(text)]
    widths = {len(line.split()) for line in lines[1:]}
    if len(lines) < 24 or len(widths) > 1 or widths == {1} or re.search("[\t;|,]", "".join(lines)):
        return False
    grouped = widths == {2} and all(map(_THOUSANDS.fullmatch, lines[1:]))
    return not grouped and all(map(_SPACED.fullmatch, lines[1:]))


def _find_delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of fields."""
    lines = _first_lines(text)
    if (
        lines[1:]
        and "," not in lines[0]
        and all(map(_ONE_DECIMAL.fullmatch, map(str.strip, lines[1:])))
    ):
        return ";"

    def fit(delimiter: str) -> float:
        try:
            widths = Counter(map(len, csv.reader(lines, delimiter=delimiter)))
        except csv.Error:
            return 0
        split = [count for width, count in widths.items() if width > 1]
        return max(split, default=0) + sum(split) / 2

    best = max(_DELIMITERS, key=fit)
    return best if fit(best) else ","


def _split(text: str, delimiter: str, log: Log) -> list[list[str]]:
    rows: list[list[str]] = []
    if delimiter in '" ':
        raise InputError(f"{log.at(1)}: separate the fields with commas, semicolons or tabs.")
    # The last line shows whether a quotation mark was left open.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    unclosed = "a quotation mark opens here and is not closed."
    quoted = '"' in text
    try:
        for row in reader:
            if quoted and any("\n" in f and _swallows(f, delimiter, rows) for f in row):
                raise InputError(f"{log.at(len(rows) + 1)}: {unclosed}")
            rows.append(list(map(str.strip, row)))
    except csv.Error:
        raise InputError(f"{log.at(len(rows) + 1)}: {unclosed} Or a field is too long.") from None
    if rows[-1]:
        raise InputError(f"{log.at(len(rows))}: {unclosed}")
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


def _swallows(field: str, delimiter: str, above: list[list[str]]) -> bool:
    """Whether a field with line breaks holds as many separators as a whole row."""
    width = len(above[-1]) if above else 0
    return width > 2 and field.count(delimiter) >= (width - 1) * field.count("\n")
