"""A project: a case with its studies and results."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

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

    def with_work_of(self, other: "Project") -> "Project":
        """The project with another's studies and results after its own."""
        return Project(
            self.case,
            _joined(self.studies, other.studies),
            _joined(self.runs, other.runs),
            _joined(self.paused, other.paused),
        )


def unique_name(name: str, taken: Collection[str]) -> str:
    """The name, or the first of "name (2)", "name (3)" and so on that is not taken."""
    names = (name, *(f"{name} ({count})" for count in range(2, len(taken) + 3)))
    return next(each for each in names if each not in taken)


_Named = TypeVar("_Named", SavedStudy, Run, Paused)


def _joined(kept: tuple[_Named, ...], others: Iterable[_Named]) -> tuple[_Named, ...]:
    for other in others:
        if other not in kept:
            kept += (replace(other, name=unique_name(other.name, [each.name for each in kept])),)
    return kept
