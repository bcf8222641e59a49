"""Any study against one input as a curve, or against several as a tornado chart."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from gridrel.model.case import Case
from gridrel.model.problems import Problem, option_problem
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.repeats import (
    ANY_INPUT,
    Maker,
    Repeater,
    Variant,
    check_variants,
    inner_options,
    too_many,
    with_best_fit,
)
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.side_by_side import describe_repeats, shared_notes
from gridrel.studies.framework.study import Study
from gridrel.studies.sweep.findings import curve, tornado
from gridrel.studies.sweep.options import CURVE, SweepOptions
from gridrel.studies.sweep.parameters import ALL_LOAD, OUTAGE_DATA, Parameter, parameters_of

_USUAL = {
    *("capacity_mw", "rating_mva", "power_mw", "energy_mwh"),
    *("forced_outage_rate", "mttr_h", "outage_rate", "repair_h", "failure_rate"),
}


def _numbers(options: SweepOptions) -> list[float]:
    return sorted(set(options.values or options.factors))


def _listing(options: SweepOptions) -> str:
    return "values" if options.values else "factors"


def _varied(case: Case, options: SweepOptions) -> list[Parameter]:
    known = parameters_of(case, options)
    if options.method == CURVE:
        return [known[options.parameter]]
    usual = (k for k in known if k == ALL_LOAD or k.partition(".")[2] in _USUAL)
    return [known[key] for key in dict.fromkeys(options.parameters or usual)]


def _makers(case: Case, options: SweepOptions) -> list[Maker]:
    if options.method == CURVE:
        (parameter,), scale, rows = _varied(case, options), not options.values, options.rows
        return [
            partial(
                parameter.variant,
                case,
                _label(parameter, each, scale),
                each,
                scale=scale,
                rows=rows,
            )
            for each in _numbers(options)
        ]
    makers: list[Maker] = [partial(Variant, "As given", case)]
    return makers + [
        partial(
            parameter.variant, case, _label(parameter, factor, True), factor, scale=True, clip=True
        )
        for parameter in _varied(case, options)
        for factor in (1 - options.swing, 1 + options.swing)
    ]


def _label(parameter: Parameter, value: float, scale: bool) -> str:
    amount = f"{number(100 * value)} %" if scale else f"{number(value)} {parameter.unit}"
    return f"{parameter.label} at {amount}".strip()


def _check(case: Case, options: SweepOptions) -> list[Problem]:
    if options.method == CURVE and len(_numbers(options)) < 2:
        return [option_problem("values", "Give at least two values to try.")]
    if options.method == CURVE and (many := too_many(len(_numbers(options)), _listing(options))):
        return many
    table = _varied(case, options)[0].table
    if options.method == CURVE and options.rows and table and not case[table].schema.named:
        message = f"In these rows: {case[table].schema.title} has no names to choose rows by."
        return [option_problem("rows", message)]
    return []


def _check_runs(case: Case, options: SweepOptions, progress: Progress) -> list[Problem]:
    makers = _makers(case, options)
    # What lies between two values that are in range is in range too.
    ends = [makers[0], makers[-1]] if options.method == CURVE else makers
    return check_variants(case, options, ends, progress)


def _propose(case: Case, options: SweepOptions) -> SweepOptions:
    return with_best_fit(options, _makers(case, options)[-1:])


def _run(case: Case, options: SweepOptions, progress: Progress) -> Result:
    repeater = Repeater(options.study, inner_options(options))
    labels, results = repeater.run_all(_makers(case, options), progress)
    varied = _varied(case, options)
    if options.method == CURVE:
        found = curve(varied[0], _numbers(options), not options.values, results)
    else:
        found = tornado(varied, options.swing, results)
    warnings = list(shared_notes(labels, [result.warnings for result in results]))
    if len({repr(result.indices) for result in results}) == 1:
        warnings.append("No index moves. With these options the study may not use what was varied.")
    assumptions = (*describe_repeats(results), *_assumptions(case, varied, options))
    return replace(found, assumptions=assumptions, warnings=tuple(warnings))


def _assumptions(case: Case, varied: list[Parameter], options: SweepOptions) -> Iterator[str]:
    columns = {each.key.partition(".")[2] for each in varied if each.table == "units"}
    if "capacity_mw" in columns:
        yield "A unit's derating, states and seasonal capacity move in step with its capacity."
    if columns.intersection(OUTAGE_DATA):
        yield (
            "While a unit's forced outage rate or MTTF varies, its MTTR is held. While MTTR "
            "varies, MTTF is held."
        )
        if general := dict.fromkeys(case["unit_states"]["unit"]):
            yield f"These units keep the outage data that Unit states gives: {listed(general)}."
    if options.method != CURVE:
        yield "A value that would leave its column's range stops at the end of it."


STUDY = Study(
    SweepOptions,
    _check,
    _run,
    ANY_INPUT,
    across_years=True,
    check_runs=_check_runs,
    propose=_propose,
)
