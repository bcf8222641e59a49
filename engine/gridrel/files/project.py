"""A project: a case with its studies and results."""

from dataclasses import dataclass, field
from typing import Any

from gridrel.model.case import Case
from gridrel.probability.journal import Journal
from gridrel.studies.framework.result import Result
from gridrel.version import __version__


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
class Paused:
    """A run that was stopped, with the batches that it had finished and the release that did."""

    name: str
    study: SavedStudy
    case: Case
    scenario: str = ""
    fraction: float = 0.0
    chapters: dict[str, tuple[bytes, ...]] = field(default_factory=dict)
    version: str = __version__

    def journal(self) -> Journal:
        """The journal to resume with. Another release's batches could differ, so it starts anew."""
        return Journal.resuming(self.chapters if self.version == __version__ else {})


@dataclass(frozen=True)
class Project:
    """Everything that a `.gridrel` file holds."""

    case: Case = field(default_factory=Case)
    studies: tuple[SavedStudy, ...] = ()
    runs: tuple[Run, ...] = ()
    paused: tuple[Paused, ...] = ()
