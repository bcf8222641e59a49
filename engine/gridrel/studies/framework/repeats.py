"""One study repeated on several variants, on common random numbers, and their differences."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import (
    InputError,
    Problem,
    describe_all,
    errors,
    option_problem,
    option_warning,
)
from gridrel.model.scenarios import located_in_base
from gridrel.model.study_year import peak_in_study_year_mw
from gridrel.model.tables import SCHEMAS
from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Estimate, Progress, Update
from gridrel.studies import catalog
from gridrel.studies.framework.options import (
    METHOD_PAGE,
    Choice,
    option,
    option_values,
    options_of,
    pack_options,
    unpack_options,
)
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.runner import best_fit, check_study, run_study, unused_options
from gridrel.studies.framework.side_by_side import shared_notes

#: The studies that can be repeated: all but those which repeat others.
REPEATABLE = tuple(
    Choice(entry.name, entry.title, entry.question)
    for entry in catalog.CATALOG.values()
    if entry.name not in ("compare", "sweep")
)

#: The inputs of a study that repeats any other.
ANY_INPUT = tuple(key for key in SCHEMAS if key != "notes")

#: The most runs of one sweep or comparison. More is a slip, and no chart or table could show them.
MOST_RUNS = 1000

#: A guess that serves until the first has been timed.
_USUAL_SEQUEL_S = 20.0

#: The option that fixes how much is sampled, by what an `Estimate` counts.
_EFFORT_OPTIONS = {"years": "years", "states": "samples"}

#: Options that say when to stop sampling, and those that replace the case's level of load.
_STOPPING_OPTIONS = ("target_cov", "max_years", "max_samples")
_LOAD_OPTIONS = ("peak_mw", "load_mw", "forecast_mw")


@dataclass(frozen=True)
class Variant:
    """A case, with the options that differ for it and the scenario that it is of.

    `label` names it in messages.
    """

    label: str
    case: Case
    values: dict[str, Any] = field(default_factory=dict)
    scenario: str = ""


#: Makes a variant when its turn comes, since a thousand copies of a long load would fill memory.
#: To go to a cluster it must pickle.
Maker = Callable[[], Variant]

#: Work that follows each run, with its own progress.
Sequel = Callable[[Variant, Result, Progress], object]


class Repeater:
    """Runs a study on variants. The first run decides how much all of them sample."""

    def __init__(self, study: str, options: Any) -> None:
        self.study, self.options = study, options
        self._runs = 0

    def run(self, variant: Variant, progress: Progress) -> Result:
        """The result of one variant."""
        latest: list[Estimate] = []
        reached = progress.span[0]

        def listen(update: Update) -> None:
            nonlocal reached
            latest[:] = [update.estimate] if update.estimate else latest
            reached = max(reached, update.fraction or 0.0)
            if progress.listener is not None:
                progress.listener(
                    Update(reached, f"{variant.label}: {update.message}", update.estimate)
                )

        journal = progress.journal and progress.journal.section(f"run {self._runs}")
        own = replace(progress, listener=listen, journal=journal)
        own.report(0.0, "starting")
        result = _run(self.study, self.options, variant, own)
        if self._runs == 0 and latest:
            self._fix_effort(latest[0], variant)
        self._runs += 1
        return result

    def run_all(
        self, makers: Sequence[Maker], progress: Progress, sequel: Sequel | None = None
    ) -> tuple[list[str], list[Result]]:
        """Each variant's label and result, which after the first has only indices and notes.

        On a cluster those others each go to a worker, where there are enough of them to fill it.
        """
        count, labels, results = len(makers), [], []
        run_s = sequel_s = 0.0
        remote: Iterator[Batch] | None = None
        with ExitStack() as stack:
            for at, make in enumerate(makers):
                own, started = progress.part(at / count, (at + 1) / count), time.perf_counter()
                variant = make()
                # Run and sequel split a variant's share as they have split the time so far.
                split = run_s / (run_s + sequel_s) if sequel and at else 1.0
                if remote is not None:
                    result = msgspec.convert(json.loads(next(remote)["result"].tobytes()), Result)
                elif sequel and not at:
                    result = self.run(variant, _leaving_room(own))
                    split = _share_before_sequel(time.perf_counter() - started, 1.0)
                else:
                    result = self.run(variant, own.part(0, split))
                own.report(split, f"Finished {at + 1} of {count}")
                finished = time.perf_counter()
                if sequel is not None:
                    sequel(variant, result, own.part(split, 1))
                run_s += finished - started
                sequel_s += time.perf_counter() - finished
                labels.append(variant.label)
                results.append(_brief(result) if at else result)
                if (
                    not at
                    and progress.executor
                    and not (result.samples and count <= progress.workers)
                ):
                    task = _Remote(self.study, self.options, makers[1:])
                    remote = stack.enter_context(batches(task, count - 1, progress))
        return labels, results

    def _fix_effort(self, last: Estimate, variant: Variant) -> None:
        name = _EFFORT_OPTIONS.get(last.counted)
        spec = next((s for s in options_of(type(self.options)) if s.name == name), None)
        varied = variant.values.keys() & {name, *_STOPPING_OPTIONS}
        if spec and spec.applies(self.options) and not varied:
            self.options = replace(self.options, **{spec.name: last.count})


@dataclass(frozen=True)
class _Remote:
    """The task that runs a whole variant."""

    study: str
    options: Any
    makers: Sequence[Maker]

    def __call__(self, number: int) -> Batch:
        result = _run(self.study, self.options, self.makers[number](), Progress(workers=1))
        text = json.dumps(msgspec.to_builtins(_brief(result)))
        return {"result": np.frombuffer(text.encode(), dtype=np.uint8)}


def study_option(label: str) -> Any:
    """The field `study` of a study that repeats another."""
    return option(
        "static",
        label,
        "The study that is run again and again.",
        choices=REPEATABLE,
        page=METHOD_PAGE,
    )


def study_options_option() -> Any:
    """The field `study_options` that goes with it."""
    help = "The same for every run."
    return option(
        (), "Its options", help, options_for="study", blank="Its defaults", page=METHOD_PAGE
    )


def inner_options(options: Any) -> Any:
    """The options of the repeated study, with the seed of the one that repeats it."""
    inner: Any = unpack_options(catalog.find(options.study).load().options, options.study_options)
    own_seed = any(text.startswith("seed=") for text in options.study_options)
    return replace(inner, seed=options.seed) if hasattr(inner, "seed") and not own_seed else inner


def too_many(count: int, name: str) -> list[Problem]:
    """An error in the option of that name if it asks for more than `MOST_RUNS`."""
    message = f"This asks for {count:,} runs of the study, and the most is {MOST_RUNS:,}."
    return [option_problem(name, message)] if count > MOST_RUNS else []


def check_variants(
    case: Case,
    options: Any,
    makers: Sequence[Maker],
    progress: Progress,
    further: Callable[[Case], list[Problem]] = lambda _: [],
) -> list[Problem]:
    """The errors of the first variant that has any, or else the warnings of all of them.

    Errors are that study's and those of a `further` check. An error that the case itself has keeps
    its cell, and so does one of a scenario, so that the window can go there.
    """
    try:
        inner = inner_options(options)
        fixed, peaks_mw, warned = _fixed_loads(inner), set(), {}
        for count, make in enumerate(makers, start=1):
            progress.report(None, f"Checking the data, {count} of {len(makers)}")
            variant = make()
            chosen = replace(inner, **variant.values)
            found = check_study(options.study, variant.case, chosen)
            if wrong := errors(found + further(variant.case)):
                own = {p for p in check_study(options.study, case, inner) if p.table is not None}
                located = located_in_base(case, variant.scenario, wrong)
                pairs = zip(wrong, located, strict=True)
                return [p if p in own else _of_variant(p, at, variant) for p, at in pairs]
            warned[variant.label] = describe_all(found, variant.case)
            if fixed:
                peaks_mw.add(round(peak_in_study_year_mw(variant.case), 6))
    except InputError as error:
        return list(error.problems) or [option_problem("study_options", str(error))]
    texts = (*unused_options(inner, option_values(inner)), *(fixed if len(peaks_mw) > 1 else ()))
    notes = shared_notes(list(warned), list(warned.values()))
    return [option_warning("study_options", text) for text in (*texts, *notes)]


def with_best_fit(options: Any, makers: Sequence[Maker]) -> Any:
    """The options, with those of the repeated study that leave least out of these variants."""
    try:
        given: Any = unpack_options(
            catalog.find(options.study).load().options, options.study_options
        )
        best = best_fit(options.study, [make().case for make in makers], given)
    except InputError:
        return options
    return options if best == given else replace(options, study_options=pack_options(best))


def _leaving_room(progress: Progress) -> Progress:
    """The progress of a first run, whose sequel has not been timed yet."""
    started = time.perf_counter()

    def listen(update: Update) -> None:
        share = _share_before_sequel(time.perf_counter() - started, update.fraction or 0.0)
        progress.report(share, update.message, update.estimate)

    return replace(progress, listener=listen, span=(0.0, 1.0))


def _share_before_sequel(elapsed_s: float, fraction: float) -> float:
    """How much of a run and its sequel is done, when the run has reached a fraction."""
    return fraction and elapsed_s / (elapsed_s / fraction + _USUAL_SEQUEL_S)


def _fixed_loads(inner: Any) -> list[str]:
    """The warnings that are due if the variants differ in load."""
    return [
        f"The study's option “{spec.label}” gives every run the same load, which cancels "
        "their differences in load. Leave it blank to count them."
        for spec in options_of(type(inner))
        if spec.name in _LOAD_OPTIONS and getattr(inner, spec.name) and spec.applies(inner)
    ]


def _run(study: str, options: Any, variant: Variant, progress: Progress) -> Result:
    options = type(options)(**option_values(options) | variant.values)
    try:
        return run_study(study, variant.case, options, progress)
    except InputError as error:
        raise InputError(f"{variant.label}: {error}") from error


def _brief(result: Result) -> Result:
    return replace(result, tables=(), charts=(), overlays=(), proposals=())


def _of_variant(problem: Problem, located: Problem, variant: Variant) -> Problem:
    """A problem in words, since its row may exist in that variant alone.

    It points at the row of Scenario changes that caused it, if one did.
    """
    message = f"{variant.label}: {problem.describe(variant.case)}"
    if located.table != problem.table:
        return replace(located, message=message)
    return Problem(None, None, "study_options" if problem.table is None else None, message)
