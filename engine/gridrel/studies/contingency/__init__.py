"""Contingency analysis: which outages break a limit (CIGRE WG 38-03, 1987, section 3.2.2)."""

from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem, option_warning
from gridrel.model.validation import check_table
from gridrel.network.outage_names import GROUP_TABLES, check_groups
from gridrel.probability.batches import batches
from gridrel.probability.progress import Progress
from gridrel.studies.contingency.listing import Listing, chosen_elements
from gridrel.studies.contingency.options import ContingencyOptions
from gridrel.studies.contingency.report import Report
from gridrel.studies.contingency.tally import Tally
from gridrel.studies.contingency.tasks import WORSE_LOADING, WORSE_PU, AcTask, DcTask, Limits
from gridrel.studies.framework.flows.base_case import (
    DC_ASSUMPTION,
    PICK_UP_ASSUMPTION,
    TINY_CASE,
    BaseCase,
    solution_warnings,
)
from gridrel.studies.framework.flows.diagnosis import unsolved_result
from gridrel.studies.framework.flows.options import INPUTS, check_point, point_features
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.system.grid import Grid
from gridrel.system.system import System

#: AC solves times buses beyond which a run takes many minutes.
_LONG_RUN = 5e8


def _check(case: Case, options: ContingencyOptions) -> list[Problem]:
    found = check_point(case, options)
    for key in GROUP_TABLES if options.listed else ():
        found += check_groups(case, key)
    found += check_table(case, "buses", "voltage_kv") if options.min_kv else []
    if errors(found):
        return found
    system = System.of(case)
    counts = {key: int(own.sum()) for key, _, _, own in chosen_elements(system.grid, options)}
    singles = sum(counts.values()) - counts["buses"]
    pairs = singles * (singles - 1) // 2 * (options.order == 2)
    listed = options.listed and any(system.in_service(key).any() for key in GROUP_TABLES)
    if not (singles or counts["buses"] or listed):
        message = "These choices leave no outage to try. Choose branch, unit or bus outages."
        found.append(option_problem("branches", message))
    elif options.method == "ac" and pairs * len(case["buses"]) > _LONG_RUN:
        message = (
            f"AC flow for {pairs:,} pairs takes long. DC flow is far faster, and an area or a "
            "lowest voltage level narrows the list."
        )
        found.append(option_warning("order", message))
    return found


def _run(case: Case, options: ContingencyOptions, progress: Progress) -> Result:
    point = BaseCase.of(case, options, progress)
    grid, solver, base = point.grid, point.solver, point.solution
    if not base.converged:
        result = unsolved_result(solver, base, progress, "No contingency was tried: the base case")
        return replace(result, assumptions=point.assumptions)
    listing, limits = Listing.of(case, grid, options), Limits.of(grid, base, options)
    task = (AcTask if solver.ac else DcTask).of(solver, base, limits, listing, options.order)
    tally = Tally(limits, len(listing), options.max_pairs, base.state.lost_mw.sum())
    with batches(task, len(task.tiles), progress) as results:
        for done, batch in enumerate(results, 1):
            tally.add(batch)
            message = f"{tally.tried:,} contingencies tried, {tally.failing:,} fail"
            progress.report(done / len(task.tiles), message)
    result = Report(point, options, listing, tally, point.can_pass(case, options)).result()
    warnings = (f"Base case: {text}" for text in solution_warnings(grid, base, ac=solver.ac))
    result = replace(result, warnings=(*result.warnings, *warnings))
    return point.completed(result, case, options, *_assumptions(grid, options))


def _assumptions(grid: Grid, options: ContingencyOptions) -> list[str]:
    ac = options.method == "ac"
    found = [
        PICK_UP_ASSUMPTION,
        "A limit that the base case already breaks counts against a contingency only if that makes "
        f"it worse by {100 * WORSE_LOADING:g} % of the rating"
        + (f" or by {WORSE_PU:g} pu." if ac else "."),
    ]
    if not ac:
        found.append(DC_ASSUMPTION)
    elif (grid.units.regulated_bus != grid.units.bus).any():
        found.append("Units that hold a remote bus keep their terminal voltage after an outage.")
    return found


def _warm_up() -> None:
    for method in ("ac", "dc"):
        _run(TINY_CASE, ContingencyOptions(method=method, order=2), Progress(workers=1))


STUDY = Study(ContingencyOptions, _check, _run, INPUTS, _warm_up, honours=point_features)
