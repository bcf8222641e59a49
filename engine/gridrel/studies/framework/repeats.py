"""One study repeated on several variants, on common random numbers, and their differences."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import InputError, Problem, option_problem, option_warning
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
    unpack_options,
)
from gridrel.studies.framework.result import Z95, Index, Result
from gridrel.studies.framework.runner import check_study, run_study, unused_options

#: The studies that can be repeated: all but those which repeat others.
REPEATABLE = tuple(
    Choice(entry.name, entry.title, entry.question)
    for entry in catalog.CATALOG.values()
    if entry.name not in ("compare", "sweep")
)

#: The inputs of a study that repeats any other.
ANY_INPUT = tuple(key for key in SCHEMAS if key != "notes")

#: The option that fixes how much is sampled, by what an `Estimate` counts.
_EFFORT_OPTIONS = {"years": "years", "states": "samples"}

#: Options that say when to stop sampling, and those that replace the case's level of load.
_STOPPING_OPTIONS = ("target_cov", "max_years", "max_samples")
_LOAD_OPTIONS = ("peak_mw", "load_mw", "forecast_mw")


@dataclass(frozen=True)
class Variant:
    """A case, with the options that differ for it. `label` names it in messages."""

    label: str
    case: Case
    values: dict[str, Any] = field(default_factory=dict)


class Repeater:
    """Runs a study on variants. The first run decides how much all of them sample."""

    def __init__(self, study: str, options: Any) -> None:
        self.study, self.options = study, options
        self._runs = 0

    def run(self, variant: Variant, progress: Progress) -> Result:
        """The result of one variant."""
        latest: list[Estimate] = []

        def listen(update: Update) -> None:
            latest[:] = [update.estimate] if update.estimate else latest
            if progress.listener is not None:
                progress.listener(replace(update, message=f"{variant.label}: {update.message}"))

        journal = progress.journal and progress.journal.section(f"run {self._runs}")
        own = replace(progress, listener=listen, journal=journal)
        own.report(0.0, "starting")
        result = _run(self.study, self.options, variant, own)
        if self._runs == 0 and latest:
            self._fix_effort(latest[0], variant)
        self._runs += 1
        return result

    def run_all(self, variants: Sequence[Variant], progress: Progress) -> list[Result]:
        """The results of some variants. After the first they have only indices and notes.

        On a cluster those others each go to a worker, where there are enough of them to fill it.
        """
        count = len(variants)
        results = [self.run(variants[0], progress.part(0, 1 / count))]
        if progress.executor is None or (results[0].samples and count <= progress.workers):
            for at, variant in enumerate(variants[1:], start=1):
                results.append(
                    _brief(self.run(variant, progress.part(at / count, (at + 1) / count)))
                )
            return results
        with batches(_Remote(self.study, self.options, variants[1:]), count - 1, progress) as done:
            for batch in done:
                results.append(msgspec.convert(json.loads(batch["result"].tobytes()), Result))
                progress.report(len(results) / count, f"Finished {len(results)} of {count}")
        return results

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
    variants: Sequence[Variant]

    def __call__(self, number: int) -> Batch:
        result = _run(self.study, self.options, self.variants[number], Progress(workers=1))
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


def check_variants(
    case: Case, options: Any, variants: Callable[[], Sequence[Variant]]
) -> list[Problem]:
    """The repeated study's errors on the first variant that has any, or its idle options.

    An error that the case itself has keeps its cell, so that the window can go there.
    """
    try:
        inner, listed = inner_options(options), variants()
        for variant in listed:
            found = check_study(options.study, variant.case, replace(inner, **variant.values))
            if wrong := [problem for problem in found if problem.is_error]:
                own = {p for p in check_study(options.study, case, inner) if p.table is not None}
                return [p if p in own else _of_variant(p, variant) for p in wrong]
    except InputError as error:
        return list(error.problems) or [option_problem("study_options", str(error))]
    texts = (*unused_options(inner, option_values(inner)), *_fixed_loads(inner, listed))
    return [option_warning("study_options", text) for text in texts]


def difference(result: Result, reference: Result, key: str) -> tuple[float, float | None]:
    """An index less the reference's, with the standard error of that difference.

    Samples that pair up cancel most of their noise. Otherwise the errors count as independent,
    and a bracketed index counts its half-width as 1.96 standard errors.
    """
    value = result[key].value - reference[key].value
    for sampled in (key, *result.samples):
        own, other = (_samples_of(each, key, sampled) for each in (result, reference))
        if len(own) == len(other) > 1:
            return value, float((own - other).std(ddof=1) / math.sqrt(len(own)))
    return value, math.hypot(error_of(result[key]) or 0, error_of(reference[key]) or 0) or None


def error_of(index: Index) -> float | None:
    """An index's standard error, or its like from its bounds; None if it is exact."""
    if index.std_error or index.interval is None:
        return index.std_error
    return (index.interval[1] - index.interval[0]) / (2 * Z95)


def _samples_of(result: Result, key: str, sampled: str) -> np.ndarray:
    """An index's samples from those of `sampled`: itself, or one of which it is a multiple.

    A multiple, such as risk cost of EUE, is known by having the very same relative error.
    """
    samples = np.array(result.samples.get(sampled, ()))
    if sampled == key or not len(samples):
        return samples
    if (
        sampled in result
        and (own := result[key]).std_error
        and (other := result[sampled]).std_error
    ):
        factor = own.std_error / other.std_error
        if math.isclose(own.value, factor * other.value, rel_tol=1e-9):
            return factor * samples
    return samples[:0]


def _fixed_loads(inner: Any, variants: Sequence[Variant]) -> Iterator[str]:
    for spec in options_of(type(inner)):
        fixed = spec.name in _LOAD_OPTIONS and getattr(inner, spec.name) and spec.applies(inner)
        if fixed and len({round(peak_in_study_year_mw(each.case), 6) for each in variants}) > 1:
            yield (
                f"The study's option “{spec.label}” gives every run the same load, which cancels "
                "their differences in load. Leave it blank to count them."
            )


def _run(study: str, options: Any, variant: Variant, progress: Progress) -> Result:
    options = type(options)(**option_values(options) | variant.values)
    try:
        return run_study(study, variant.case, options, progress)
    except InputError as error:
        raise InputError(f"{variant.label}: {error}") from error


def _brief(result: Result) -> Result:
    return replace(result, tables=(), charts=(), overlays=(), proposals=())


def _of_variant(problem: Problem, variant: Variant) -> Problem:
    """A problem in words, since its row may exist in that variant alone."""
    place = "study_options" if problem.table is None else None
    return Problem(None, None, place, f"{variant.label}: {problem.describe(variant.case)}")
