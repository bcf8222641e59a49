"""What a file leaves open, and the answers that settle it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gridrel.model.problems import InputError


def _answer(help: str, *choices: str, metavar: str = "") -> dict[str, Any]:
    return {"help": help, "choices": choices or None, "metavar": metavar or None}


@dataclass(frozen=True)
class Answers:
    """The keyword options of reading. Each field's metadata describes its command-line flag."""

    encoding: str | None = field(
        default=None,
        metadata=_answer("the code page of a CSV file, such as cp1252", metavar="NAME"),
    )
    decimal_mark: str | None = field(
        default=None, metadata=_answer("the decimal mark of numbers in text", "point", "comma")
    )
    date_order: str | None = field(
        default=None, metadata=_answer("how to read 01/02/2030", "day-first", "month-first")
    )
    time_marks: str | None = field(
        default=None,
        metadata=_answer("which end of its interval a timestamp marks", "start", "end"),
    )
    gaps: str | None = field(
        default=None,
        metadata=_answer("how to fill missing hours", "interpolate", "copy-day", "zero", "blank"),
    )
    repeats: str | None = field(
        default=None,
        metadata=_answer("which value a repeated time takes", "mean", "first", "last", "max"),
    )
    sub_hourly: str | None = field(
        default=None,
        metadata=_answer("what an hour takes of shorter steps (default: mean)", "mean", "max"),
    )
    repeated_names: str | None = field(
        default=None, metadata=_answer("what to do with rows that share a name", "number", "keep")
    )
    sheet: tuple[str, ...] = field(
        default=(),
        metadata=_answer(
            "read a sheet or CSV file as this table, or as 'skip'; may be repeated",
            metavar="SHEET=TABLE",
        ),
    )
    column: tuple[str, ...] = field(
        default=(),
        metadata=_answer(
            "read a column as this one, with its unit in brackets, or as 'keep' or 'skip'; "
            "may be repeated",
            metavar="HEADER=COLUMN",
        ),
    )


@dataclass(frozen=True)
class Question:
    """Something that only the user can settle.

    Attributes:
        key: The field of `Answers` that it sets; for "column", `subject` is the header.
        text: The place and the cause.
        choices: The words for each possible answer.
    """

    key: str
    text: str
    choices: Mapping[str, str]
    subject: str = ""

    @property
    def fix(self) -> str:
        """How to answer on the command line."""
        flag = "--" + self.key.replace("_", "-")
        if self.key in ("column", "sheet"):
            flags = [f'{flag} "{self.subject}={choice}"' for choice in self.choices]
        else:
            flags = [f"{flag} {choice}" for choice in self.choices]
        return f"Answer with {' or '.join(flags)}, or import the file in the window."


class NeedsAnswers(InputError):
    """A file that can be read once the user says what it means. The wizard asks."""
