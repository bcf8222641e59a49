"""What a file leaves open, and the answers that settle it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from gridrel.model.problems import InputError

_MOST_LISTED = 15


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
    time_zone: str | None = field(
        default=None,
        metadata=_answer(
            "convert times to the standard time of this zone, such as America/Chicago or UTC-6",
            metavar="ZONE",
        ),
    )
    file_time_zone: str | None = field(
        default=None,
        metadata=_answer("the zone to convert from, where a file does not say", metavar="ZONE"),
    )
    daylight_saving: str | None = field(
        default=None, metadata=_answer("whether a file's times follow summer time", "yes", "no")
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
    blank: tuple[str, ...] = field(
        default=(),
        metadata=_answer("read this text as an empty cell; may be repeated", metavar="TEXT"),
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

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata["choices"]
            if option.default == ():
                values = (value,) if isinstance(value, str) else tuple(value or ())
                object.__setattr__(self, option.name, values)
            elif choices and value is not None and value not in choices:
                raise InputError(f"{_flag(option.name)} must be one of: {', '.join(choices)}.")


@dataclass(frozen=True)
class Question:
    """Something that only the user can settle.

    Attributes:
        key: The field of `Answers` that it sets.
        text: The place and the cause.
        choices: The words for each value that the field may take.
        columns: The sheet's columns that it is about. Settling any of them answers it.
        blocking: Whether reading stops without an answer. Otherwise the cells in question stay
            as they are, and are errors for a study that uses them.
    """

    key: str
    text: str
    choices: Mapping[str, str]
    columns: tuple[int, ...] = ()
    blocking: bool = True

    @property
    def hint(self) -> str:
        """Where the answer can be given, for a question that does not stop the reading."""
        return f"The import wizard and {_flag(self.key)} can mend this."

    @property
    def fix(self) -> str:
        """How to answer on the command line, with a line for each choice."""
        lines = [
            f"  {_flag(self.key)} {_quoted(value)}: {words}"
            for value, words in list(self.choices.items())[:_MOST_LISTED]
        ]
        return "\n".join(["Import the file in the window, or answer with one of:", *lines])


class NeedsAnswers(InputError):
    """A file that can be read once the user says what it means. The wizard asks."""


@dataclass
class Log:
    """What reading one sheet has to tell and to ask."""

    place: str
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record something that was converted, skipped or repaired."""
        if (line := f"{self.place}: {text}") not in self.notes:
            self.notes.append(line)

    def ask(self, question: Question) -> None:
        """Record a question, unless one with the same answer is open already."""
        if all((q.key, q.columns) != (question.key, question.columns) for q in self.questions):
            self.questions.append(question)

    def at(self, row: int | None = None, header: str = "") -> str:
        """A place in the sheet, by the file's row number."""
        return self.place + (f", row {row}" if row else "") + (header and f", column {header}")


def listed(items: Iterable[object], most: int = 6) -> str:
    """Some items in a sentence, with a count of those that are left out."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _quoted(value: str) -> str:
    return f'"{value}"' if "=" in value else value
