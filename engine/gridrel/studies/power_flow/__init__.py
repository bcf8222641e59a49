"""Power flow: the flows, voltages and losses of one operating point."""

import math
from dataclasses import dataclass, replace

from gridrel.model.case import Case
from gridrel.model.problems import Problem
from gridrel.network.outage_names import check_names, named_outage, names_by_table
from gridrel.probability.progress import Progress
from gridrel.studies.framework.options import Choice, method_option
from gridrel.studies.framework.result import Index, Result
from gridrel.studies.framework.study import Study
from gridrel.studies.power_flow import setting
from gridrel.studies.power_flow.diagnosis import unsolved_result
from gridrel.studies.power_flow.report import Report
from gridrel.studies.power_flow.setting import FlowOptions, OperatingPoint

DC_ASSUMPTION = "DC flow takes every voltage as 1 pu, and leaves out losses and reactive power."
PICK_UP_ASSUMPTION = (
    "After an outage, the units of each island share what it has lost in proportion to their "
    "headroom. Nobody redispatches to clear a violation."
)

TINY_CASE = Case.build(
    buses={"name": ["1", "2", "3"], "load_mw": [0, 60, 20]},
    branches={
        "name": ["A", "B", "C"],
        "from_bus": ["1", "1", "2"],
        "to_bus": ["2", "2", "3"],
        "x_pu": [0.1] * 3,
        "rating_mva": [50] * 3,
    },
    units={"name": ["G"], "bus": ["1"], "capacity_mw": [100]},
)


@dataclass(frozen=True, kw_only=True)
class _Method:
    """The first page, which a base class puts ahead of the operating point."""

    method: str = method_option(
        Choice("ac", "AC", "Voltages, reactive power and losses, by Newton's method."),
        Choice("dc", "DC", "MW flows only. It needs just the reactances and always solves."),
    )


@dataclass(frozen=True, kw_only=True)
class PowerFlowOptions(FlowOptions, _Method):
    """The options of a power flow."""

    out: tuple[str, ...] = setting.out_option(
        "What trips once the units are dispatched.", setting.POINT_PAGE
    )
    ratings: str = setting.ratings_option("normal", "What the flows are held against.")
    vmin_pu: float = setting.voltage_option(0.95, "Lowest voltage", "Vmin")
    vmax_pu: float = setting.voltage_option(1.05, "Highest voltage", "Vmax")


def _check(case: Case, options: PowerFlowOptions) -> list[Problem]:
    return setting.check_point(case, options) + check_names(case, options.out, "out")


def _run(case: Case, options: PowerFlowOptions, progress: Progress) -> Result:
    point = OperatingPoint.of(case, options, progress)
    grid, solver, solution = point.grid, point.solver, point.solution
    outage = named_outage(case, grid, options.out).spread(grid)
    assumptions = point.assumptions + (() if solver.ac else (DC_ASSUMPTION,))
    what = "The AC flow before the outage" if outage else "The AC flow"
    if outage and solution.converged:
        solution, what = solver.after(solution, outage), "The AC flow after the outage"
        assumptions += (PICK_UP_ASSUMPTION,)
    if solution.converged:
        limits = setting.voltage_limits(grid, options) if solver.ac else None
        report = Report(grid, solution, grid.branches.ratings(options.ratings), limits)
        result = report.result(names_by_table(grid, outage))
    else:
        result = unsolved_result(solver, solution, progress, what)
        losses = Index("losses", "Losses", math.nan, "MW", "Unknown without a solution.")
        result = replace(result, indices=(*result.indices, losses))
    return replace(result, assumptions=assumptions, warnings=result.warnings + point.warnings)


def _warm_up() -> None:
    for method in ("ac", "dc"):
        _run(TINY_CASE, PowerFlowOptions(method=method), Progress())


STUDY = Study(PowerFlowOptions, _check, _run, setting.INPUTS, _warm_up)
