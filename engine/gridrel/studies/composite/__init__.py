"""Composite generation and transmission adequacy (CIGRE application guide, 2.3 and 3.4)."""

from gridrel.adequacy.composite.contingencies import Contingencies
from gridrel.adequacy.composite.estimates import Control
from gridrel.adequacy.composite.operation import Operation
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.enumeration.composite import enumerate_states
from gridrel.adequacy.sequential.composite import simulate
from gridrel.adequacy.state_sampling.composite import sample
from gridrel.model.case import Case
from gridrel.network.curtailment import Shedding
from gridrel.probability.progress import Progress
from gridrel.studies.composite.checks import check, honours
from gridrel.studies.composite.indices import indices_of
from gridrel.studies.composite.options import CHRONOLOGICAL, SAMPLING, CompositeOptions
from gridrel.studies.composite.plots import charts_of, overlays_of
from gridrel.studies.composite.risk import CompositeRisk
from gridrel.studies.composite.tables import tables_of
from gridrel.studies.composite.wording import assumptions_of, summary_of, warnings_of
from gridrel.studies.framework.options import settings_from
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Remedy, Study
from gridrel.system.fleet import UNIT_TABLES
from gridrel.system.stores import STORE_TABLES
from gridrel.system.system import System


def _run(case: Case, options: CompositeOptions, progress: Progress) -> Result:
    progress.report(0.0, "Preparing the network")
    settings = settings_from(CompositeSettings, options)
    base, system = systems_of(case, options, progress)
    control, ranking = Control.of(base, system), Ranking.of(system, progress.part(0.0, 0.04))
    main = progress.part(0.04, 0.96)
    if options.method == SAMPLING:
        outcome = sample(system, control, ranking, settings, main)
    elif options.method == CHRONOLOGICAL:
        outcome = simulate(base, system, control, ranking, settings, main)
    else:
        outcome = enumerate_states(system, control, ranking, settings, main)
    progress.report(0.96, "Finding the worst contingencies")
    worst = Contingencies.of(system, ranking, outcome.estimates.tally)
    operation = Operation.of(system, ranking, settings, progress.part(0.96, 0.98))
    found = CompositeRisk(case, base, options, outcome, worst, operation)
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


def systems_of(
    case: Case, options: CompositeOptions, progress: Progress
) -> tuple[System, CompositeSystem]:
    """The system as these options see it, and made ready for its states to be evaluated."""
    base = System.of(case).with_peak(options.peak_mw)
    base = base if options.follows_energy else base.without_stores()
    base = base if options.dependent_outages else base.without_dependent_outages()
    base = base.at_peak() if options.load == "peak" else base
    settings, shedding = (
        settings_from(CompositeSettings, options),
        Shedding.of(case, options.shedding),
    )
    return base, CompositeSystem.of(base, settings, shedding, progress.check)


def _samples(found: CompositeRisk) -> dict[str, tuple[float, ...]]:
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

_REMEDIES = (
    Remedy("Hourly load", {"load": "hourly"}),
    Remedy(
        "The chronological method, with hourly load and no AC checks,",
        {"method": CHRONOLOGICAL, "load": "hourly", "flow": "dc"},
    ),
    Remedy("The option “Count dependent outages”", {"dependent_outages": True}),
)

STUDY = Study(CompositeOptions, check, _run, _INPUTS, _warm_up, honours=honours, remedies=_REMEDIES)
