"""Probabilistic load flow by convolution (Preston, 1997), checked by linear programs."""

from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem, warning
from gridrel.model.validation import check_table
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.probabilistic_flow.ac_factors import ac_factors
from gridrel.studies.probabilistic_flow.correction import Correction
from gridrel.studies.probabilistic_flow.distributions import Distributions
from gridrel.studies.probabilistic_flow.factors import DcResponse, Factors, Loads, dc_factors
from gridrel.studies.probabilistic_flow.maxgen import MaxGen, injections_as_units, owned_loads
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.studies.probabilistic_flow.outages import BranchStates
from gridrel.studies.probabilistic_flow.overloads import Heuristic, OverloadRisk
from gridrel.studies.probabilistic_flow.plots import charts_of, overlays_of
from gridrel.studies.probabilistic_flow.risk import FlowRisk, indices_of
from gridrel.studies.probabilistic_flow.tables import tables_of
from gridrel.studies.probabilistic_flow.wording import assumptions_of, summary_of, warnings_of
from gridrel.system import features
from gridrel.system.fleet import UNIT_TABLES, check_fleet
from gridrel.system.grid_checks import check_bus_loads, check_grid, check_load_and_units
from gridrel.system.stores import STORE_TABLES
from gridrel.system.system import System


def _check(case: Case, options: ProbabilisticFlowOptions) -> list[Problem]:
    found = check_grid(case, ac=options.factors == "ac", outages=True, hourly=True)
    found += check_fleet(case, timed=False) + check_bus_loads(case, peak=True)
    if options.scaling == "ownership":
        found += check_table(case, "contracts", "from_area", "to_area", "power_mw", "in_service")
    if not errors(found):
        found += check_load_and_units(case)
    if errors(found):
        return found
    grid = System.of(case).grid
    if options.scaling == "ownership":
        grid = injections_as_units(grid, grid.buses.load_mw)
        found += owned_loads(case, grid, grid.units.capacity_mw, grid.buses.load_mw.clip(0))[1]
    branches, row_of = grid.branches, case["branches"].row_of
    if options.branch and options.branch not in branches.position:
        message = f"Branch to plot: {options.branch} is out of service."
        found.append(option_problem("branch", message))
    failing = set(branches.names[branches.unavailability > 0])
    message = "This branch is named to fail, but has no outage data or is out of service."
    idle = [name for name in options.outages if options.order and name not in failing]
    return found + [warning("branches", row_of[name], "outage_rate", message) for name in idle]


def _honours(case: Case, options: ProbabilisticFlowOptions) -> set[features.Feature]:
    """Those of one hour, the net peak, in which everything fails independently."""
    found = {
        features.PROFILE_OUTAGES,
        features.TIE_PROFILES,
        features.PART_YEAR_PEAKS,
        features.UNDISPATCHED_RENEWABLES,
        features.UNSCHEDULED_MAINTENANCE,
    }
    return found | {features.PROFILES} if len(case["load"]) else found


def factors_of(case: Case, options: ProbabilisticFlowOptions, progress: Progress) -> Factors:
    """Steps 1 to 6: the MaxGen case and its factors, by DC flow where AC flow has no answer."""
    progress.report(0.0, "Setting up the MaxGen case")
    system = MaxGen.of(case, options, progress.check)
    parts = system, DcResponse(system), Loads.of(system, options.shedding == "area")
    found = ac_factors(*parts, progress) if options.factors == "ac" else None
    return found or dc_factors(*parts, progress.check)


def _run(case: Case, options: ProbabilisticFlowOptions, progress: Progress) -> Result:
    # The factors are too large to send to a cluster. Only the linear programs go there.
    local = replace(progress, executor=None, journal=None)
    factors = factors_of(case, options, local.part(0.0, 0.15))
    states = BranchStates.of(factors, options)
    flows = Distributions.of(factors, options, len(states), progress.check)
    survey = OverloadRisk.of(flows, states, local.part(0.15, 0.65))
    heuristic = Heuristic.of(survey, local.part(0.65, 0.7))
    correction = Correction.of(survey, options, progress.part(0.7, 1.0))
    found = FlowRisk(case, options, survey, heuristic, correction)
    return Result(
        indices_of(found),
        tables_of(found),
        charts_of(found),
        assumptions_of(found),
        warnings_of(found),
        summary_of(found),
        overlays_of(found),
    )


def _warm_up() -> None:
    line = {
        "from_bus": "A",
        "to_bus": "B",
        "x_pu": 0.1,
        "rating_mva": 40,
        "outage_rate": 1,
        "repair_h": 8,
    }
    case = Case.build(
        units=[{"name": "G", "bus": "A", "capacity_mw": 90, "forced_outage_rate": 0.1}],
        buses={"name": ["A", "B"], "load_mw": [0, 60]},
        branches=[line | {"name": name} for name in "12"],
    )
    for factors in ("dc", "ac"):
        _run(case, ProbabilisticFlowOptions(factors, order=2), Progress(workers=1))


_OTHERS = ("load", "profiles", "contracts", "Network", "Dependent outages", "system")

_INPUTS = (*UNIT_TABLES, *STORE_TABLES, *_OTHERS)

STUDY = Study(ProbabilisticFlowOptions, _check, _run, _INPUTS, _warm_up, honours=_honours)
