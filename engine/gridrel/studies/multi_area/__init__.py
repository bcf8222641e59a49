"""Multi-area reliability: how much interconnections help, and which tie limits them."""

from gridrel.model.case import Case
from gridrel.model.tables import areas
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.multi_area.analytical import analyse
from gridrel.studies.multi_area.chronological import simulate
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.studies.multi_area.results import result_of
from gridrel.studies.multi_area.system import AreaSystem, check_system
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
    "system",
)


def _run(case: Case, options: MultiAreaOptions, progress: Progress) -> Result:
    system = AreaSystem.of(case, options)
    method = simulate if options.method == "chronological" else analyse
    return result_of(system, method(system, progress))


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


STUDY = Study(MultiAreaOptions, check_system, _run, _INPUTS, _warm_up)
