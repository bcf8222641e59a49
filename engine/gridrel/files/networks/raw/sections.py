"""Dividing a RAW file into sections, and each section into the lines of one device."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from gridrel.files.networks.notes import ImportNotes
from gridrel.files.networks.raw.layouts import REVISIONS, SECTIONS, section_order
from gridrel.files.networks.raw.records import Record, split_fields
from gridrel.files.networks.source import LineError

#: Sections that some programs do not write, and a word of the comment that announces each.
_OPTIONAL = {"switching device": "SWITCHING", "GNE": "GNE", "induction machine": "INDUCTION"}
#: The revision that a file with no stated one has, by the number of fields of a bus.
_REVISION_BY_BUS_FIELDS = {11: 30, 9: 32, 13: 33}
_POINTS_PER_LINE = 6


@dataclass(frozen=True)
class RawFile:
    """By section, the records of each device."""

    revision: int
    base_mva: float
    title: str
    sections: dict[str, list[list[Record]]]


class _Lines:
    """The lines after the heading, without blank ones and comments."""

    def __init__(self, lines: list[str], start: int) -> None:
        self._lines, self.at, self.revision = lines, start, REVISIONS[0]
        self._ahead: list[str] = []

    @property
    def last(self) -> str:
        """The line that was taken last."""
        return self._lines[self.at - 1]

    def peek(self) -> list[str]:
        """The fields of the next line; none at the end of the file."""
        while not self._ahead and self.at < len(self._lines):
            text = self._lines[self.at]
            self._ahead = [] if text.lstrip().startswith("@!") else split_fields(text)
            self.at += not self._ahead
        return self._ahead

    def ended(self) -> bool:
        """Whether the file or its data has ended."""
        return self.peek()[:1] in ([], ["Q"], ["q"])

    def take(self, kind: str) -> Record:
        """The next line, which must be there."""
        if not self.peek():
            raise LineError(self.at, f"The file ends within the {kind} data. It may be cut short.")
        fields, self._ahead = self._ahead, []
        self.at += 1
        return Record(kind, self.revision, self.at, fields)

    def until_zero(self, kind: str) -> Iterator[Record]:
        """Records up to the 0 that ends a section, or the Q that ends all data."""
        while not (self.peek() and self.ended()):
            record = self.take(kind)
            if record.fields[0] == "0":
                if any(field.strip("0.") for field in record.fields[1:]) and _is_data(record):
                    raise record.error("it begins with 0, which ends a section, but holds data.")
                return
            yield record


def read_sections(text: str, notes: ImportNotes) -> RawFile:
    """The heading and the sections of a file."""
    every = text.split("\n")
    lines = _Lines(every, 0)
    heading = lines.take("case")
    if heading.fields[0] not in ("0", "1"):
        raise LineError(heading.line, "A PSS/E RAW file begins with 0 or 1 and the base MVA.")
    title = " ".join(" ".join(every[lines.at : lines.at + 2]).split())
    lines = _Lines(every, min(lines.at + 2, len(every)))
    lines.revision = _revision(heading, every[heading.line - 1], lines, notes)
    if heading.fields[0] == "1":
        notes.add("The file is marked as changes to another case (IC = 1), and was read alone.")
    for field, branches in (("XFRRAT", "transformers"), ("NXFRAT", "lines")):
        if lines.revision > 30 and heading.number(field, 0.0) > 0:
            notes.add(
                f"The ratings of {branches} are currents, given as MVA at 1 pu voltage. They were "
                "taken as MVA at any voltage."
            )
    if lines.revision >= 34 and lines.peek() and not lines.peek()[0].lstrip("0").isdigit():
        list(lines.until_zero("system-wide"))
    sections = _sections(lines, notes)
    if not sections["bus"]:
        raise LineError(heading.line + 3, "The file holds no buses.")
    return RawFile(lines.revision, heading.positive("SBASE", 100.0), title, sections)


def _is_data(record: Record) -> bool:
    """Whether more numbers follow the first field, rather than a remark."""
    return record.fields[1][:1] in tuple("0123456789'\"-")


def _revision(heading: Record, text: str, lines: _Lines, notes: ImportNotes) -> int:
    revision = int(heading.number("REV", 0))
    if not revision:
        named = re.search(r"PSS\S{0,6}E[- ](\d\d)", text)
        revision = int(named[1]) if named else _REVISION_BY_BUS_FIELDS.get(len(lines.peek()), 0)
        notes.add(f"The file does not state its revision, and was read as revision {revision}.")
    if revision not in REVISIONS:
        found = f"This is revision {revision}" if revision else "The revision is not stated"
        raise LineError(
            heading.line,
            f"{found}. GridRel reads revisions {REVISIONS[0]} to {REVISIONS[-1]}: save the case "
            "from PSS/E as one of those.",
        )
    return revision


def _sections(lines: _Lines, notes: ImportNotes) -> dict[str, list[list[Record]]]:
    sections: dict[str, list[list[Record]]] = {section: [] for section in SECTIONS}
    order = section_order(lines.revision)
    for at, section in enumerate(order):
        announced = lines.last.upper().partition("BEGIN")[2]
        if announced and _OPTIONAL.get(section, "") not in announced:
            continue
        if not lines.peek() and at > order.index("transformer"):
            if at <= order.index("switched shunt"):
                notes.add(f"The file ends before its {section} data. It may be cut short.")
            break
        sections[section] = [_device(first, lines) for first in lines.until_zero(section)]
    while lines.peek() == ["0"]:
        lines.take("closing")
    if not lines.ended():
        raise LineError(
            lines.at + 1,
            f"This follows the last section of revision {lines.revision}. Check the revision in "
            "the first line, and the lines of 0 that end the sections.",
        )
    return sections


def _device(first: Record, lines: _Lines) -> list[Record]:
    """A device's first record, and those that belong to it."""
    kinds: list[tuple[str, int]] = []
    if first.kind == "bus":
        _check_layout(first, lines.revision)
    elif first.kind == "transformer":
        kinds = [("impedances", 1), ("winding", 3 if first.integer("K", 0) else 2)]
    elif first.kind == "two-terminal DC":
        kinds = [("converter", 2)]
    elif first.kind == "VSC DC":
        kinds = [("VSC converter", 2)]
    elif first.kind == "multi-terminal DC":
        counts = {"terminal converter": "NCONV", "DC bus": "NDCBS", "DC line": "NDCLN"}
        kinds = [(kind, first.code(name, 0, range(100))) for kind, name in counts.items()]
    elif first.kind == "GNE":
        after = 3 + first.code("NTERM", 1, range(100))
        values = sum(math.ceil(first.integer(after + k, 0) / 10) for k in range(3))
        kinds = [("GNE", 1 + values)]
    elif first.kind == "substation":
        parts = ("node", "station switch", "terminal")
        return [first, *(record for kind in parts for record in lines.until_zero(kind))]
    elif first.kind == "impedance correction" and lines.revision >= 34:
        # Points run on over full lines until one of zeros.
        while _runs_on(first):
            first.fields += lines.take(first.kind).fields
    return [first, *(lines.take(kind) for kind, count in kinds for _ in range(count))]


def _check_layout(bus: Record, revision: int) -> None:
    """A decimal in a whole number of a bus betrays a file of another revision."""
    try:
        for field in ("AREA", "ZONE", "OWNER"):
            bus.integer(field, 1)
    except LineError as error:
        raise LineError(bus.line, f"{error} Is the file really of revision {revision}?") from None


def _runs_on(table: Record) -> bool:
    count = len(table.fields)
    full = count > 1 and (count - 1) % (3 * _POINTS_PER_LINE) == 0
    return full and any(table.number(at, 0.0) for at in (count - 2, count - 1))
