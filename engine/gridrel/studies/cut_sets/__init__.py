"""Supply point reliability by minimal cut sets (Singh, 9.5; CIGRE application guide, chapter 6)."""

from gridrel.model.case import Case
from gridrel.probability.progress import Progress
from gridrel.studies.cut_sets.checks import check, honours, with_buses
from gridrel.studies.cut_sets.indices import indices_of
from gridrel.studies.cut_sets.options import FLOW, TYPED, CutSetOptions
from gridrel.studies.cut_sets.plots import charts_of, overlays_of
from gridrel.studies.cut_sets.ranking import Ranking
from gridrel.studies.cut_sets.risk import SupplyRisk
from gridrel.studies.cut_sets.tables import tables_of
from gridrel.studies.cut_sets.wording import assumptions_of, summary_of, warnings_of
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Remedy, Study
from gridrel.studies.framework.verdicts import with_reservations
from gridrel.system.fleet import UNIT_TABLES
from gridrel.system.stores import STORE_TABLES


def _run(case: Case, options: CutSetOptions, progress: Progress) -> Result:
    found = SupplyRisk.of(with_buses(case, options), options, progress)
    ranking = Ranking.of(found)
    result = Result(
        indices_of(found),
        tables_of(found, ranking),
        charts_of(found, ranking),
        assumptions_of(found),
        warnings_of(found),
        summary_of(found, ranking),
        overlays_of(found, ranking),
    )
    blank = options.method == TYPED and not found.search.events.rate.any()
    return with_reservations(result, "No member has an outage rate." * blank)


def _warm_up() -> None:
    line = {"x_pu": 0.1, "outage_rate": 1, "repair_h": 9}
    case = Case.build(
        units=[{"name": "G", "bus": "1", "capacity_mw": 100}],
        buses={"name": ["1", "2", "3"], "load_mw": [0, 0, 50]},
        branches=[line | {"name": a + b, "from_bus": a, "to_bus": b} for a, b in ("12", "23")],
    )
    for options in (CutSetOptions(), CutSetOptions(FLOW)):
        _run(case, options, Progress(workers=1))


_OTHERS = ("Network", "Dependent outages", "Supply points", "load", "profiles", "system")
_INPUTS = (*UNIT_TABLES, *STORE_TABLES, *_OTHERS)

_REMEDIES = (
    Remedy("The option “Include weather”", {"weather": True}),
    Remedy("The option “Include common-mode and station outages”", {"dependent_outages": True}),
)

STUDY = Study(CutSetOptions, check, _run, _INPUTS, _warm_up, honours=honours, remedies=_REMEDIES)
