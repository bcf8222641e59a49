"""The risk of a power system with and without an intelligent power router or another scheme.

The method is that of Torres-Ortolaza (2005), chapters 3 to 6, to which the numbers of equations,
tables and sections in this package refer.
"""

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.tables.schemes import GROUP
from gridrel.probability.decision_diagram import TooLarge
from gridrel.probability.progress import Progress
from gridrel.studies.framework.flows.base_case import TINY_CASE
from gridrel.studies.framework.flows.options import INPUTS
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.ipr_risk import indices, plots, scheme_tables, wording
from gridrel.studies.ipr_risk.assessment import SchemeRisk
from gridrel.studies.ipr_risk.checks import check_study, honours
from gridrel.studies.ipr_risk.options import IprOptions
from gridrel.studies.ipr_risk.risk_tables import risk_tables
from gridrel.studies.ipr_risk.states import MOST_LISTED, StateSpace, state_count


def _run(case: Case, options: IprOptions, progress: Progress) -> Result:
    try:
        return _result(SchemeRisk.of(case, options, progress.part(0.0, 0.85)), progress)
    except TooLarge:
        raise InputError(
            "Sheet Scheme blocks: the scheme is too entangled to solve exactly. Merge components "
            "that only appear in series, or common causes that fail the same ones."
        ) from None


def _result(study: SchemeRisk, progress: Progress) -> Result:
    sensitivities = study.sensitivities(progress.part(0.85, 0.95))
    alternatives = list(study.alternatives(progress))
    progress.report(0.95, "Listing states and cut sets")
    listed = state_count(study.model) <= MOST_LISTED
    space = StateSpace.of(study.model, study.performance.weights) if listed else None
    return Result(
        indices=indices.indices(study),
        tables=(
            *risk_tables(study),
            scheme_tables.sensitivity_table(sensitivities),
            *([scheme_tables.arrangement_table(study, alternatives)] if alternatives else []),
            *scheme_tables.scheme_tables(study, space),
        ),
        charts=plots.charts(study, sensitivities),
        assumptions=wording.assumptions(study),
        warnings=wording.warnings(study),
        summary=indices.summary(study),
        overlays=plots.overlays(study),
        proposals=tuple(wording.proposals(study)),
    )


def _warm_up() -> None:
    branches = TINY_CASE["branches"].with_column("outage_rate", [1.0] * 3)
    options = IprOptions(monitored=("A",), shunt_buses=("2",), arming_curve=False)
    _run(TINY_CASE.with_tables(branches), options, Progress())


STUDY = Study(IprOptions, check_study, _run, (GROUP, *INPUTS), _warm_up, honours=honours)
