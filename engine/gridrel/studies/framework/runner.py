"""The one entry point: check the input, run a study and stamp its result."""

import datetime as dt
import math
import time
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import Any

from gridrel.model.case import Case
from gridrel.model.problems import Problem, describe_all, errors, raise_errors
from gridrel.model.study_year import YEAR_TABLES, check_years, describe_year, in_study_year
from gridrel.probability.progress import Progress
from gridrel.studies import catalog
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.options import (
    check_options,
    describe_options,
    make_options,
    option_values,
    options_of,
)
from gridrel.studies.framework.result import Result, Stamp, plain_result
from gridrel.studies.framework.study import Study
from gridrel.studies.framework.verdicts import Omission, omissions, reservations, with_reservations
from gridrel.version import __version__


def check_study(
    name: str, case: Case, options: Any, progress: Progress | None = None
) -> list[Problem]:
    """The problems of the options, or else of the data that they use and what they leave out."""
    study = catalog.find(name).load()
    found = check_options(options, case) + ([] if study.across_years else check_years(case))
    if not errors(found):
        found += study.check(dated := _dated(study, case), options)
        found[:0] = [] if errors(found) else [o.problem for o in omissions(study, dated, options)]
    if study.check_runs is not None and not errors(found):
        found += study.check_runs(case, options, progress or Progress())
    return list(dict.fromkeys(found))


def run_study(
    name: str, case: Case, options: Any = None, progress: Progress | None = None, **values: Any
) -> Result:
    """Run a study with its options dataclass, keyword options, or both.

    Raises `InputError` for input that needs mending, and `Cancelled` if it was cancelled.
    """
    entry = catalog.find(name)
    study = entry.load()
    started = time.perf_counter()
    given = {} if options is None else option_values(options)
    options = make_options(study.options, given | values)
    problems = check_study(name, case, options, progress)
    raise_errors(problems, case)
    result = study.run(dated := _dated(study, case), options, progress or Progress())
    if study.honours is not None:
        result = with_reservations(result, reservations(dated, study.honours(dated, options)))
    seeded = any(
        spec.name == "seed" and spec.applies(options) for spec in options_of(study.options)
    )
    inputs = (*study.inputs, *YEAR_TABLES)
    stamp = Stamp(
        study=name,
        title=entry.title,
        case=case.name,
        options=option_values(options),
        settings=describe_options(options),
        inputs=inputs,
        digest=case.digest(inputs),
        seed=options.seed if seeded else None,
        version=__version__,
        finished=dt.datetime.now().astimezone().isoformat(timespec="seconds"),
        elapsed_s=time.perf_counter() - started,
    )
    unused = unused_options(options, values)
    year = () if study.across_years else describe_year(case)
    assumptions = (*year, *result.assumptions, *_assumed_data(case, study.inputs))
    return replace(
        plain_result(result),
        warnings=tuple(dict.fromkeys((*describe_all(problems, case), *unused, *result.warnings))),
        assumptions=tuple(dict.fromkeys(assumptions)),
        stamp=stamp,
    )


def proposed_options(name: str, case: Case, options: Any) -> Any:
    """The options that a wizard proposes in place of these: the same, unless others honour more."""
    study = catalog.find(name).load()
    if study.propose is None:
        return best_fit(name, [case], options)
    unfit = errors(check_options(options, case)) or errors(study.check(case, options))
    return options if unfit else study.propose(case, options)


def left_out_of(name: str, case: Case, options: Any) -> list[Omission]:
    """What a study would leave out of a case that has passed its check."""
    study = catalog.find(name).load()
    return omissions(study, _dated(study, case), options)


def best_fit(name: str, cases: Sequence[Case], options: Any) -> Any:
    """The options, or those of the study's remedy that leaves least out of these cases."""
    study = catalog.find(name).load()

    def left_out(own: Any) -> float:
        if any(errors(check_study(name, case, own)) for case in cases):
            return math.inf
        return sum(len(left_out_of(name, case, own)) for case in cases)

    if not study.remedies or not 0 < left_out(options) < math.inf:
        return options
    return min([options, *(replace(options, **r.values) for r in study.remedies)], key=left_out)


def unused_options(options: Any, given: Container[str]) -> list[str]:
    """A warning for each option that was given a value of its own and plays no part."""
    return [
        f"“{spec.label}” plays no part with the other options chosen, and was not used."
        for spec in options_of(type(options))
        if spec.name in given and getattr(options, spec.name) != spec.default
        if spec.name != "seed" and not spec.applies(options)
    ]


def is_stale(result: Result, case: Case) -> bool:
    """Whether any input of a result differs in this case."""
    return case.digest(result.stamp.inputs) != result.stamp.digest


def _dated(study: Study, case: Case) -> Case:
    return case if study.across_years else in_study_year(case)


def _assumed_data(case: Case, inputs: tuple[str, ...]) -> Iterator[str]:
    for table in case.filled(inputs):
        if "assumed" in table.arrays:
            names = defaultdict(list)
            for name, source in zip(table["name"], table["assumed"], strict=True):
                if source:
                    names[source].append(name)
            for source, rows in names.items():
                yield f"Assumed data in {table.schema.title} ({listed(rows)}): {source}"
