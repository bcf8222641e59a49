"""The text of a network file, and errors that point into it."""

import codecs
from pathlib import Path

from gridrel.files.networks.notes import ImportNotes
from gridrel.model.problems import InputError

#: The largest text file that is read. A case of 80,000 buses takes about 25 MB.
MOST_BYTES = 500_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class LineError(Exception):
    """A fault at a line, counted from 1, of the file being read."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line

    def located(self, path: Path) -> InputError:
        """The message for the user."""
        return InputError(f"{path.name}, line {self.line}: {self}")


def shortened(text: str) -> str:
    """Text from the file, cut to fit into a message."""
    line = " ".join(text[:200].split())
    return line if len(line) <= 60 else f"{line[:59]}…"


def read_text(path: Path, notes: ImportNotes) -> str:
    """The decoded file, with plain line ends and spaces."""
    try:
        size = path.stat().st_size
        if size > MOST_BYTES:
            raise InputError(
                f"{path.name} holds {size / 1e6:,.0f} MB, and the limit is "
                f"{MOST_BYTES / 1e6:,.0f} MB."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} could not be read: {error.strerror or error}.") from error
    text = _decoded(data, path, notes)
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file.")
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\x1a", "")):
        text = text.replace(old, new)
    if not text.strip():
        raise InputError(f"{path.name} is empty.")
    return text


def _decoded(data: bytes, path: Path, notes: ImportNotes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        notes.add(
            f"{path.name} is not in Unicode, and was read as Western European (Windows-1252). "
            "Numbers are not affected. If names look wrong, save it as UTF-8 and import it again."
        )
        return data.decode("cp1252", errors="replace")
