"""Multi-area reliability: how much interconnections help, and which tie limits them."""

from gridrel.adequacy.analytical.multi_area import analyse
from gridrel.adequacy.areas import CHRONOLOGICAL, AreaSettings, AreaSystem
from gridrel.adequacy.sequential.multi_area import simulate
from gridrel.model.case import Case
from gridrel.model.tables import areas, dependencies
from gridrel.probability.progress import Progress
from gridrel.studies.framework.options import settings_from
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Remedy, Study
from gridrel.studies.multi_area.checks import check, honours, system_of
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.studies.multi_area.results import result_of
from gridrel.system.fleet import UNIT_TABLES
from gridrel.system.stores import STORE_TABLES

_INPUTS = (
    *UNIT_TABLES,
    *STORE_TABLES,
    "load",
    "profiles",
    "buses",
    "branches",
    "dc_links",
    areas.GROUP,
    dependencies.GROUP,
    "system",
)


def _run(case: Case, options: MultiAreaOptions, progress: Progress) -> Result:
    system = AreaSystem.of(system_of(case, options), settings_from(AreaSettings, options))
    method = simulate if options.method == CHRONOLOGICAL else analyse
    return result_of(case, system, method(system, progress), options.lolh_limit)


def _warm_up() -> None:
    units = {"name": ["G", "H"], "area": ["A", "B"], "capacity_mw": [2, 2]}
    case = Case.build(
        units=units | {"forced_outage_rate": [0.1, 0.1], "mttr_h": [1, 1], "start_time_h": [1, 1]},
        load={"A": [1.0, 3.0], "B": [0.0, 1.0]},
        ties=[{"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": 1}],
    )
    for method, commitment in (
        ("decomposition", "none"),
        ("two-area", "pool"),
        ("chronological", "pool"),
    ):
        options = MultiAreaOptions(method, commitment=commitment, tie_curve=False, years=1)
        _run(case, options, Progress(workers=1))


_REMEDIES = (Remedy("The chronological method", {"method": CHRONOLOGICAL}),)

STUDY = Study(MultiAreaOptions, check, _run, _INPUTS, _warm_up, honours=honours, remedies=_REMEDIES)
