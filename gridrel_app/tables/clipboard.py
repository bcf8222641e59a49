"""Blocks of cells on the clipboard, in the forms that Excel gives and takes."""

import csv
import html
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QLocale, QMimeData
from PySide6.QtGui import QGuiApplication

from gridrel.model.cells import as_text

Block = Sequence[Sequence[Any]]

#: Between GridRel's own tables, cells travel as values and owe nothing to regional settings.
_OWN_FORMAT = "application/x-gridrel-cells"
_ROWS_AT_ONCE = 1000


def forms_of(block: Block) -> dict[str, bytes]:
    """A block in each form that the clipboard offers, by MIME type. Safe on any thread."""
    mark = QLocale().decimalPoint()
    has_text = any(isinstance(value, str) for row in block for value in row)
    plain, own, rich = [], [], []
    # In pieces, since one call on a long block would keep the interpreter from the window.
    for start in range(0, len(block), _ROWS_AT_ONCE):
        piece = block[start : start + _ROWS_AT_ONCE]
        texts = [
            [as_text(v).replace(".", mark) if isinstance(v, float) else as_text(v) for v in row]
            for row in piece
        ]
        plain.append(_utf8("".join("\t".join(map(_quoted, row)) + "\n" for row in texts)))
        own.append(json.dumps(piece, default=as_text).encode())
        rich.append(_utf8(_html_rows(piece, texts)) if has_text else b"")
    forms = {"text/plain": b"".join(plain), _OWN_FORMAT: b"\n".join(own)}
    return forms | ({"text/html": b"".join((b"<table>", *rich, b"</table>"))} if has_text else {})


def copy_forms(forms: Mapping[str, bytes]) -> None:
    """Put the forms of a block on the clipboard."""
    data = QMimeData()
    for kind, content in forms.items():
        data.setData(kind, content)
    QGuiApplication.clipboard().setMimeData(data)


def clipboard_content() -> bytes | str:
    """What is on the clipboard: GridRel's own form, or else text."""
    data = QGuiApplication.clipboard().mimeData()
    if data is None:
        return ""
    return bytes(data.data(_OWN_FORMAT).data()) if data.hasFormat(_OWN_FORMAT) else data.text()


def block_of(content: bytes | str) -> list[list[Any]]:
    """The rows in what was on the clipboard, padded to one width. Safe on any thread."""
    if isinstance(content, bytes):
        return [row for piece in content.splitlines() for row in json.loads(piece)]
    try:
        reader = csv.reader(io.StringIO(content, newline=""), "excel-tab", strict=True)
        rows = [row for row in reader]  # noqa: C416 (`list` would hold the interpreter lock)
    except csv.Error:  # a cell that merely begins with a quote
        rows = [line.split("\t") for line in content.splitlines()]
    width = max([1, *map(len, rows)])
    return [row + [""] * (width - len(row)) for row in rows]


def _utf8(text: str) -> bytes:
    return text.encode(errors="replace")


def _quoted(text: str) -> str:
    special = text.startswith('"') or "\t" in text or "\n" in text
    return '"' + text.replace('"', '""') + '"' if special else text


def _html_rows(block: Block, texts: Block) -> str:
    """Excel prefers this form, in which a name such as =A1 or 007 can be marked as text."""
    as_is = r""" style="mso-number-format:'\@'" sdnum="1033;0;@" """.rstrip()
    rows = (
        "".join(
            f"<td{as_is if isinstance(value, str) else ''}>{html.escape(text)}</td>"
            for value, text in zip(values, row, strict=True)
        )
        for values, row in zip(block, texts, strict=True)
    )
    return "".join(f"<tr>{row}</tr>" for row in rows)
