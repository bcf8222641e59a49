"""Composite generation and transmission adequacy (CIGRE application guide, 2.3 and 3.4)."""

from gridrel.model.case import Case
from gridrel.probability.progress import Progress
from gridrel.studies.composite.checks import check
from gridrel.studies.composite.chronological import simulate
from gridrel.studies.composite.contingencies import Contingencies
from gridrel.studies.composite.enumeration import enumerate_states
from gridrel.studies.composite.estimates import Control
from gridrel.studies.composite.findings import Findings
from gridrel.studies.composite.indices import indices_of
from gridrel.studies.composite.operation import Operation
from gridrel.studies.composite.options import CHRONOLOGICAL, SAMPLING, CompositeOptions
from gridrel.studies.composite.plots import charts_of, overlays_of
from gridrel.studies.composite.ranking import Ranking
from gridrel.studies.composite.sampling import sample
from gridrel.studies.composite.system import System
from gridrel.studies.composite.tables import tables_of
from gridrel.studies.composite.wording import assumptions_of, summary_of, warnings_of
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.system.fleet import UNIT_TABLES
from gridrel.system.stores import STORE_TABLES


def _run(case: Case, options: CompositeOptions, progress: Progress) -> Result:
    progress.report(0.0, "Preparing the network")
    system = System.of(case, options, progress.check)
    control, ranking = Control.of(system), Ranking.of(system, progress.part(0.0, 0.04))
    main = progress.part(0.04, 0.96)
    if options.method == SAMPLING:
        outcome = sample(system, control, ranking, options, main)
    elif options.method == CHRONOLOGICAL:
        outcome = simulate(system, control, ranking, options, main)
    else:
        outcome = enumerate_states(system, control, ranking, options, main)
    progress.report(0.96, "Finding the worst contingencies")
    worst = Contingencies.of(system, ranking, outcome.estimates.tally)
    operation = Operation.of(system, ranking, options, progress.part(0.96, 0.98))
    found = Findings(case, options, outcome, worst, operation)
    tables = tables_of(found)
    return Result(
        indices_of(found),
        tables,
        charts_of(found, {table.key: table for table in tables}),
        assumptions_of(found),
        warnings_of(found),
        summary_of(found),
        overlays_of(found),
        samples=_samples(found),
    )


def _samples(found: Findings) -> dict[str, tuple[float, ...]]:
    if len(found.outcome.samples) < 2:
        return {}
    samples = found.controlled.samples(*found.controlled.totals)
    per_hour = {"lolp": samples["lolh"], "edns": samples["eue"]}
    return samples | {key: tuple(x / found.year_h for x in own) for key, own in per_hour.items()}


def _warm_up() -> None:
    case = Case.build(
        units=[
            {"name": "G", "bus": "1", "capacity_mw": 100, "forced_outage_rate": 0.1, "mttr_h": 50}
        ],
        buses=[{"name": "1"}, {"name": "2", "load_mw": 50, "load_mvar": 100}],
        branches=[
            {
                "name": "L",
                "from_bus": "1",
                "to_bus": "2",
                "x_pu": 0.2,
                "outage_rate": 1,
                "repair_h": 9,
            }
        ],
    )
    for options in (
        CompositeOptions(CHRONOLOGICAL, years=2),
        CompositeOptions(samples=8, flow="ac"),
    ):
        _run(case, options, Progress(workers=1))


_INPUTS = (
    *UNIT_TABLES,
    *STORE_TABLES,
    "load",
    "profiles",
    "Network",
    "Dependent outages",
    "system",
)

STUDY = Study(CompositeOptions, check, _run, _INPUTS, _warm_up)
