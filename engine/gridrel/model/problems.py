"""Problems with the input, as values that point at a cell."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridrel.model.case import Case

_MOST_LISTED = 20


class Severity(StrEnum):
    """An error stops a study that uses the cell; a warning goes into its result."""

    ERROR = "error"
    WARNING = "warning"


@dataclass(frozen=True)
class Problem:
    """Something to mend: a table's key, a row counted from 0, a column's key and a sentence.

    A problem with a study option has no table, and the option's name as its column.
    """

    table: str | None
    row: int | None
    column: str | None
    message: str
    severity: Severity = Severity.ERROR

    @property
    def is_error(self) -> bool:
        """Whether it stops a study."""
        return self.severity is Severity.ERROR

    def describe(self, case: Case | None) -> str:
        """The message behind its sheet, row and column, as they stand in the user's file."""
        if self.table is None or case is None:
            return self.message
        return f"{case[self.table].locate(self.row, self.column)}: {self.message}"


def warning(table: str | None, row: int | None, column: str | None, message: str) -> Problem:
    """A problem that does not stop a study."""
    return Problem(table, row, column, message, Severity.WARNING)


def option_problem(name: str, message: str) -> Problem:
    """An error in the study option of that name."""
    return Problem(None, None, name, message)


def option_warning(name: str, message: str) -> Problem:
    """A warning about the study option of that name."""
    return warning(None, None, name, message)


def errors(problems: Iterable[Problem]) -> list[Problem]:
    """Those problems that stop a study."""
    return [problem for problem in problems if problem.is_error]


def describe_all(problems: Iterable[Problem], case: Case | None) -> list[str]:
    """A line for each of the first problems, and one that counts the rest."""
    listed = list(problems)
    lines = [problem.describe(case) for problem in listed[:_MOST_LISTED]]
    if len(listed) > _MOST_LISTED:
        lines.append(f"… and {len(listed) - _MOST_LISTED:,} more.")
    return lines


class InputError(ValueError):
    """Input that the user can mend. The text is ready to show, with no traceback."""

    def __init__(self, message: str, problems: Iterable[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems)


def raise_errors(problems: Iterable[Problem], case: Case | None) -> None:
    """Raise `InputError` if any of the problems is an error."""
    found = errors(problems)
    if found:
        raise InputError("\n".join(describe_all(found, case)), found)
