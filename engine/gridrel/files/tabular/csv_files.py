"""Delimited text, whatever its encoding, separator and line ends."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from gridrel.files.tabular.answers import Log
from gridrel.files.tabular.encodings import decode
from gridrel.files.tabular.sheet import Sheet, check_extent, padded
from gridrel.model.problems import InputError

# Where two fit equally, the commas are decimal marks.
_DELIMITERS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t;,]*\n', re.IGNORECASE)
_ONE_DECIMAL = re.compile(r"-?[\d.]+(,\d+)?")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def read_csv(path: Path, data: bytes, encoding: str | None) -> Sheet:
    """The fields of a text file, as text. Row numbers are those that Excel would show."""
    log = Log(path.name)
    text = decode(data, encoding, log).replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    if len(_CONTROL.findall(text[:4000])) > 10:
        raise InputError(f"{path.name} is neither a workbook nor a text file.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{path.name} is a web page or XML. Open it in Excel and save as .xlsx.")
    if declared := _SEPARATOR_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text)
    check_extent(path.name, text.count("\n"), 1)
    check_extent(path.name, lines := text.count("\n") + 1, text.count(delimiter) // lines)
    rows = _split(text, delimiter, log)
    lengths = tuple(map(len, rows))
    check_extent(path.name, len(rows), max(lengths, default=0))
    return Sheet(
        path,
        path.name,
        padded(rows),
        delimiter=delimiter,
        lengths=lengths,
        notes=tuple(log.notes),
        questions=tuple(log.questions),
    )


def _find_delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of fields."""
    lines = [line for line in islice(io.StringIO(text), 300) if line.strip()]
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
