"""Any study across scenarios and years, side by side and with costs."""

from collections.abc import Iterator
from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, raise_errors
from gridrel.model.scenarios import apply_scenario
from gridrel.model.study_year import with_study_year
from gridrel.probability.progress import Progress
from gridrel.studies.compare.costs import Pricing, check_costs, costs_of
from gridrel.studies.compare.findings import BASE, Alternative, charts_of, tables_of, verdict_of
from gridrel.studies.compare.options import CompareOptions
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.repeats import (
    ANY_INPUT,
    Repeater,
    Variant,
    check_variants,
    inner_options,
)
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.side_by_side import describe_repeats, shared_notes
from gridrel.studies.framework.study import Study


def _choices(case: Case, options: CompareOptions) -> list[tuple[str, int | None]]:
    """Scenario and year of each run. Each year begins with its reference."""
    names = dict.fromkeys((options.reference, "", *(options.scenarios or case.names("scenarios"))))
    years: list[int | None] = [*sorted(set(options.study_years))] or [None]
    return [(name, year) for year in years for name in names]


def _variants(case: Case, options: CompareOptions) -> list[Variant]:
    choices = _choices(case, options)
    cases = {name: apply_scenario(case, name) for name in dict(choices)}
    return [
        Variant(
            f"{name or BASE} in {year}" if year else name or BASE,
            with_study_year(cases[name], year),
        )
        for name, year in choices
    ]


def _check(case: Case, options: CompareOptions) -> list[Problem]:
    if len(_choices(case, options)) < 2:
        message = "There is nothing to compare yet. Add a scenario, or give two or more years."
        return [Problem("scenarios", None, None, message)]
    found = check_costs(case)
    return (
        found
        if errors(found)
        else found + check_variants(case, options, lambda: _variants(case, options))
    )


def _run(case: Case, options: CompareOptions, progress: Progress) -> Result:
    variants = _variants(case, options)
    for variant in variants:
        raise_errors(check_costs(variant.case), variant.case)
    inner = inner_options(options)
    if options.lost_load_cost is not None and hasattr(inner, "lost_load_cost"):
        inner = replace(inner, lost_load_cost=options.lost_load_cost)
    results = Repeater(options.study, inner).run_all(variants, progress.part(0, 0.9))
    pricing = Pricing.of([variant.case for variant in variants], results, options)
    alternatives: list[Alternative] = []
    for (name, year), variant, result in zip(
        _choices(case, options), variants, results, strict=True
    ):
        progress.report(0.9 + 0.1 * len(alternatives) / len(variants), "Working out costs")
        first = next((each for each in alternatives if each.year == year), None)
        found = Alternative(name, year, variant.label, result, first.result if first else result)
        if pricing:
            costs = costs_of(variant.case, name, result, found.reference, pricing, progress.check)
            found = replace(found, costs=costs, reference_costs=first.costs if first else costs)
        alternatives.append(found)
    summary, indices = verdict_of(alternatives, options.interest_rate)
    warnings = shared_notes(variants, [result.warnings for result in results])
    return Result(
        tuple(indices),
        tuple(tables_of(alternatives)),
        tuple(charts_of(alternatives)),
        (*describe_repeats(results), *(_cost_assumptions(pricing) if pricing else ())),
        (*(_cost_warnings(results[0], variants, pricing) if pricing else ()), *warnings),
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


def _cost_warnings(first: Result, variants: list[Variant], pricing: Pricing) -> Iterator[str]:
    if "eue" in first and "annualized" in first["eue"].label:
        yield (
            "The study holds one load level all year, so its risk cost is far too high beside the "
            "other costs. Choose hourly load among its options."
        )
    tables = [variant.case["units"] for variant in variants] if pricing.running != "unknown" else []
    blank = (
        units["name"][~units.given("running_cost") & units.values("in_service")] for units in tables
    )
    if free := sorted({name for names in blank for name in names}):
        yield f"These units have no running cost, so their energy counts as free: {listed(free)}."


STUDY = Study(CompareOptions, _check, _run, ANY_INPUT, across_scenarios=True, across_years=True)
