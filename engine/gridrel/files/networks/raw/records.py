"""One line of a RAW file: fields between commas or blanks, where an empty one takes its default."""

import math
import re
from collections.abc import Container

from gridrel.files.networks.raw.layouts import places
from gridrel.files.networks.source import LineError, shortened

# The second form of quoted text allows for names such as 'O'BRIEN'.
_FIELD = re.compile(
    r"""\s*+('[^']*+'(?![^\s,/])|"[^"]*+"|'.{0,80}?'(?=\s*+(?:[,/]|$))|/.*|[^\s,/]++|(?=,))\s*+,?"""
)
_FORTRAN_EXPONENT = re.compile(r"[dD](?=[+-]?\d+$)")


def split_fields(text: str) -> list[str]:
    """The fields of a line without its comment. Quoted ones keep their quotes."""
    fields = _FIELD.findall(text.rstrip())
    if fields and fields[-1].startswith("/"):
        fields.pop()
    return fields


class Record:
    """A line whose fields go by the manual's names or by position.

    A field with no default is needed. One that the revision lacks has its default.
    """

    __slots__ = ("_places", "fields", "kind", "line")

    def __init__(self, kind: str, revision: int, line: int, fields: list[str]) -> None:
        self.kind, self.line, self.fields = kind, line, fields
        self._places = places(kind, revision)

    def error(self, message: str) -> LineError:
        """A fault in this record."""
        return LineError(self.line, f"In this {self.kind} record: {message}")

    def text(self, name: str | int, default: str = "") -> str:
        """A field without its quotes and padding."""
        field = self._field(name)
        if field[:1] in ("'", '"'):
            if len(field) < 2 or field[-1] != field[0]:
                raise self.error(f"the quotation mark of {shortened(field)} is never closed.")
            field = field[1:-1].strip()
        return field or default

    def number(self, name: str | int, default: float | None = None) -> float:
        """A field that holds a number."""
        field = self._field(name)
        if not field and default is not None:
            return default
        try:
            value = float(field)
        except ValueError:
            try:
                value = float(_FORTRAN_EXPONENT.sub("e", field))
            except ValueError:
                value = math.nan
        if not abs(value) < 1e30:
            raise self._unusable(name, "a number")
        return value

    def positive(self, name: str, default: float | None = None) -> float:
        """A field that holds a number above zero."""
        value = self.number(name, default)
        if value <= 0:
            raise self._unusable(name, "above zero")
        return value

    def integer(self, name: str | int, default: int | None = None) -> int:
        """A field that holds a whole number. Being strict shows up fields that have slipped."""
        field = self._field(name)
        if not field and default is not None:
            return default
        try:
            return int(field[:19] if len(field) < 19 else "")
        except ValueError:
            raise self._unusable(name, "a whole number") from None

    def code(self, name: str, default: int | None, allowed: Container[int]) -> int:
        """A field that holds one of a few codes."""
        value = self.integer(name, default)
        if value not in allowed:
            raise self._unusable(name, "one of its codes")
        return value

    def in_service(self) -> bool:
        """Whether its STATUS is 1."""
        return self.code("STATUS", 1, (0, 1)) == 1

    def _field(self, name: str | int) -> str:
        at = name if isinstance(name, int) else self._places.get(name)
        return self.fields[at] if at is not None and at < len(self.fields) else ""

    def _unusable(self, name: str | int, wanted: str) -> LineError:
        at = name if isinstance(name, int) else self._places[name]
        label = f"field {at + 1}" if isinstance(name, int) else f"{name} (field {at + 1})"
        field = self._field(name)
        found = f"is “{shortened(field)}”" if field else "is missing"
        return self.error(f"{label} {found}, and must be {wanted}.")
