"""Any study across scenarios and years, side by side and with costs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from gridrel.model.case import Case
from gridrel.model.problems import Problem
from gridrel.model.scenarios import apply_scenario
from gridrel.model.study_year import with_study_year
from gridrel.probability.progress import Progress
from gridrel.studies.compare.costs import Pricing, RunningCosts, check_costs, costs_of
from gridrel.studies.compare.findings import BASE, Alternative, charts_of, tables_of, verdict_of
from gridrel.studies.compare.options import CompareOptions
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
from gridrel.system.service import in_service


def _choices(case: Case, options: CompareOptions) -> list[tuple[str, int | None]]:
    """Scenario and year of each run. Each year begins with its reference."""
    names = dict.fromkeys((options.reference, "", *(options.scenarios or case.names("scenarios"))))
    years: list[int | None] = [*sorted(set(options.study_years))] or [None]
    return [(name, year) for year in years for name in names]


def _makers(case: Case, options: CompareOptions) -> list[Maker]:
    return [partial(_variant, case, name, year) for name, year in _choices(case, options)]


def _variant(case: Case, name: str, year: int | None) -> Variant:
    label = f"{name or BASE} in {year}" if year else name or BASE
    return Variant(label, with_study_year(apply_scenario(case, name), year), scenario=name)


def _check(case: Case, options: CompareOptions) -> list[Problem]:
    if len(_choices(case, options)) < 2:
        message = "There is nothing to compare yet. Add a scenario, or give two or more years."
        return [Problem("scenarios", None, None, message)]
    listing = "study_years" if options.study_years else "scenarios"
    return too_many(len(_choices(case, options)), listing) or check_costs(case)


def _check_runs(case: Case, options: CompareOptions, progress: Progress) -> list[Problem]:
    return check_variants(case, options, _makers(case, options), progress, check_costs)


def _propose(case: Case, options: CompareOptions) -> CompareOptions:
    last_year = replace(options, study_years=tuple(sorted(options.study_years)[-1:]))
    return with_best_fit(options, _makers(case, last_year))


def _run(case: Case, options: CompareOptions, progress: Progress) -> Result:
    inner = inner_options(options)
    if options.lost_load_cost is not None and hasattr(inner, "lost_load_cost"):
        inner = replace(inner, lost_load_cost=options.lost_load_cost)
    choices, cases = _choices(case, options), []
    for name in dict(choices):
        progress.check()
        cases.append(apply_scenario(case, name))
    running = RunningCosts(cases, progress.check)
    labels, results = Repeater(options.study, inner).run_all(
        _makers(case, options), progress, running.add if running.known else None
    )
    pricing = Pricing.of(results, options, by_merit_order=running.known)
    alternatives: list[Alternative] = []
    scenarios = dict(zip(dict(choices), cases, strict=True))
    for (name, year), label, result in zip(choices, labels, results, strict=True):
        progress.check()
        first = next((each for each in alternatives if each.year == year), None)
        found = Alternative(name, year, label, result, first.result if first else result)
        if pricing:
            dated = with_study_year(scenarios[name], year)
            merit = partial(
                running.of, Variant(label, dated, scenario=name), result, progress.part(1, 1)
            )
            costs = costs_of(dated, name, result, found.reference, pricing, merit)
            found = replace(found, costs=costs, reference_costs=first.costs if first else costs)
        alternatives.append(found)
    summary, indices = verdict_of(alternatives, options.interest_rate)
    warnings = shared_notes(labels, [result.warnings for result in results])
    return Result(
        tuple(indices),
        tuple(tables_of(alternatives)),
        tuple(charts_of(alternatives)),
        (*describe_repeats(results), *(_cost_assumptions(pricing) if pricing else ())),
        (*(_cost_warnings(results[0], cases, pricing) if pricing else ()), *warnings),
        summary,
    )


def _cost_assumptions(pricing: Pricing) -> Iterator[str]:
    yield "Investments are repaid in equal yearly amounts for as long as their rows are in service."
    if pricing.risk_key == "eue":
        yield f"Risk cost is EUE at ${number(pricing.price)} per MWh."
    else:
        yield "Risk cost is the study's own."
    if pricing.running == "unknown":
        yield "Running cost is left out: it needs hourly load and the units' running costs."
    elif pricing.running == "merit order":
        yield (
            "Running cost is that of merit order on one bus, with forced outages and maintenance. "
            "It leaves out losses, congestion and storage; a unit with no cost runs free."
        )


def _cost_warnings(first: Result, cases: list[Case], pricing: Pricing) -> Iterator[str]:
    if "eue" in first and "annualized" in first["eue"].label:
        yield (
            "The study holds one load level all year, so its risk cost is far too high beside the "
            "other costs. Choose hourly load among its options."
        )
    blank = (
        case["units"]["name"][~case["units"].given("running_cost") & in_service(case, "units")]
        for case in (cases if pricing.running != "unknown" else ())
    )
    if free := sorted({name for names in blank for name in names}):
        yield f"These units have no running cost, so their energy counts as free: {listed(free)}."


STUDY = Study(
    CompareOptions,
    _check,
    _run,
    ANY_INPUT,
    across_scenarios=True,
    across_years=True,
    check_runs=_check_runs,
    propose=_propose,
)
