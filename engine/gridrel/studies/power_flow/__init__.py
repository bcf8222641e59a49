"""Power flow: the flows, voltages and losses of one operating point."""

import math
from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.problems import Problem
from gridrel.network.dc import DcNetwork, dc_model
from gridrel.network.outage_names import check_names, named_outage, names_by_table
from gridrel.probability.progress import Progress
from gridrel.studies.framework.flows.base_case import (
    DC_ASSUMPTION,
    PICK_UP_ASSUMPTION,
    TINY_CASE,
    BaseCase,
)
from gridrel.studies.framework.flows.diagnosis import unsolved_result
from gridrel.studies.framework.flows.options import (
    INPUTS,
    PowerFlowOptions,
    check_point,
    point_features,
    voltage_limits,
)
from gridrel.studies.framework.result import Index, Result
from gridrel.studies.framework.study import Study
from gridrel.studies.power_flow.report import Report
from gridrel.system.system import System


def _check(case: Case, options: PowerFlowOptions) -> list[Problem]:
    return check_point(case, options) + check_names(case, options.out, "out")


def _run(case: Case, options: PowerFlowOptions, progress: Progress) -> Result:
    point = BaseCase.of(case, options, progress)
    grid, solver, solution = point.grid, point.solver, point.solution
    outage = named_outage(case, grid, options.out).spread(grid)
    assumptions = [] if solver.ac else [DC_ASSUMPTION]
    what = "The AC flow before the outage" if outage else "The AC flow"
    if outage and solution.converged:
        solution, what = solver.after(solution, outage), "The AC flow after the outage"
        assumptions.append(PICK_UP_ASSUMPTION)
    if solution.converged:
        limits = voltage_limits(grid, options) if solver.ac else None
        report = Report(grid, solution, grid.branches.ratings(options.ratings), limits)
        result = report.result(names_by_table(grid, outage), point.can_pass(case, options))
    else:
        result = unsolved_result(solver, solution, progress, what)
        losses = Index("losses", "Losses", math.nan, "MW", "Unknown without a solution.")
        result = replace(result, indices=(*result.indices, losses))
    return point.completed(result, case, options, *assumptions)


def _warm_up() -> None:
    for method in ("ac", "dc"):
        _run(TINY_CASE, PowerFlowOptions(method=method), Progress())
    DcNetwork(dc_model(System.of(TINY_CASE).grid)).ptdf_row(0)  # for a dispatch within ratings


STUDY = Study(PowerFlowOptions, _check, _run, INPUTS, _warm_up, honours=point_features)
