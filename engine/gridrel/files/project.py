"""A project: a case with its studies and results."""

from dataclasses import dataclass, field
from typing import Any

from gridrel.model.case import Case
from gridrel.studies.result import Result


@dataclass(frozen=True)
class SavedStudy:
    """A wizard's answers under a name, to be reopened or run again."""

    name: str
    study: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """A result with the case as it was when the study ran, and the scenario that this was of."""

    name: str
    result: Result
    case: Case
    scenario: str = ""


@dataclass(frozen=True)
class Project:
    """Everything that a `.gridrel` file holds."""

    case: Case = field(default_factory=Case)
    studies: tuple[SavedStudy, ...] = ()
    runs: tuple[Run, ...] = ()
