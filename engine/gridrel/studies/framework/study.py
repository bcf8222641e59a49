"""The one shape that every study has."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridrel.model.case import Case
from gridrel.model.problems import Problem
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result
from gridrel.system.features import Feature


class Remedy(NamedTuple):
    """Options under which a study honours more, and a name for them that can begin a sentence."""

    words: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    """What a study's module offers as `STUDY`.

    Attributes:
        options: A frozen dataclass whose fields come from `option` and all have defaults.
        check: The problems of the data that these options use. It is quick and compiles nothing.
        run: The study itself, on a case that `check` has passed.
        inputs: The keys or groups of every table that can change the result. They decide when a
            result is stale, and what its report lists.
        warm_up: Runs the study's kernels on a tiny case, so that they are compiled before needed.
        honours: The features that these options honour, or that lie outside the study's question.
            Any other that the case uses gets a warning, and may bar a pass. None is for a study
            that does not model the system itself.
        remedies: What to propose in that case, the best first.
        propose: For a study that repeats another, its options with that study's best remedy.
        across_scenarios: Whether it takes the base case and applies scenarios itself.
        across_years: Whether it takes the case with its years still in it, and applies them itself.
        check_runs: For a study that repeats another, the problems of those runs. It follows a
            `check` that found no error, and may be long enough to need progress.
    """

    options: type
    check: Callable[[Case, Any], list[Problem]]
    run: Callable[[Case, Any, Progress], Result]
    inputs: tuple[str, ...]
    warm_up: Callable[[], object] | None = None
    across_scenarios: bool = False
    across_years: bool = False
    check_runs: Callable[[Case, Any, Progress], list[Problem]] | None = None
    honours: Callable[[Case, Any], Collection[Feature]] | None = None
    remedies: tuple[Remedy, ...] = ()
    propose: Callable[[Case, Any], Any] | None = None
