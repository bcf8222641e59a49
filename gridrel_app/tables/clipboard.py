"""Blocks of cells on the clipboard, in the forms that Excel gives and takes."""

import csv
import html
import io
import json
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QLocale, QMimeData
from PySide6.QtGui import QGuiApplication

from gridrel.model.cells import as_text

Block = Sequence[Sequence[Any]]

#: Between GridRel's own tables, cells travel as values and owe nothing to regional settings.
_OWN_FORMAT = "application/x-gridrel-cells"


def copy_block(block: Block) -> None:
    """Put rows of plain values on the clipboard."""
    mark = QLocale().decimalPoint()
    texts = [
        [as_text(v).replace(".", mark) if isinstance(v, float) else as_text(v) for v in row]
        for row in block
    ]
    data = QMimeData()
    data.setText("".join("\t".join(map(_quoted, row)) + "\n" for row in texts))
    data.setData(_OWN_FORMAT, json.dumps(block, default=as_text).encode())
    if any(isinstance(value, str) for row in block for value in row):
        data.setHtml(_html_table(block, texts))
    QGuiApplication.clipboard().setMimeData(data)


def clipboard_block() -> list[list[Any]]:
    """The rows on the clipboard, padded to one width."""
    data = QGuiApplication.clipboard().mimeData()
    if data is None:
        return []
    if data.hasFormat(_OWN_FORMAT):
        rows: list[list[Any]] = json.loads(bytes(data.data(_OWN_FORMAT).data()))
        return rows
    try:
        rows = list(csv.reader(io.StringIO(data.text(), newline=""), "excel-tab", strict=True))
    except csv.Error:  # a cell that merely begins with a quote
        rows = [line.split("\t") for line in data.text().splitlines()]
    width = max([1, *map(len, rows)])
    return [row + [""] * (width - len(row)) for row in rows]


def _quoted(text: str) -> str:
    special = text.startswith('"') or "\t" in text or "\n" in text
    return '"' + text.replace('"', '""') + '"' if special else text


def _html_table(block: Block, texts: Block) -> str:
    """Excel prefers this form, in which a name such as =A1 or 007 can be marked as text."""
    as_is = r""" style="mso-number-format:'\@'" sdnum="1033;0;@" """.rstrip()
    rows = (
        "".join(
            f"<td{as_is if isinstance(value, str) else ''}>{html.escape(text)}</td>"
            for value, text in zip(values, row, strict=True)
        )
        for values, row in zip(block, texts, strict=True)
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
