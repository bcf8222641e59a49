"""Multi-area reliability: how much interconnections help, and which tie limits them."""

from gridrel.model.case import Case
from gridrel.model.stores import STORE_TABLES
from gridrel.model.tables import areas
from gridrel.studies.multi_area.analytical import analytical
from gridrel.studies.multi_area.chronological import chronological
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.studies.multi_area.results import result_of
from gridrel.studies.multi_area.system import AreaSystem, check_system
from gridrel.studies.progress import Progress
from gridrel.studies.result import Result
from gridrel.studies.study import Study

_INPUTS = (
    "units",
    "unit_states",
    "unit_transitions",
    "maintenance",
    "seasonal_capacity",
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
    method = chronological if options.method == "chronological" else analytical
    return result_of(system, method(system, progress))


def _warm_up() -> None:
    """The first case is small enough to list, and the second has too many states for that."""
    unit = {"forced_outage_rate": 0.1, "mttr_h": 10}
    tie = {"name": "AB", "from_area": "A", "to_area": "B", "capacity_mw": 5}
    small, large = (
        Case.build(
            units=[
                {"name": f"{area}{n}", "area": area, "capacity_mw": 2**n, **unit}
                for area in "AB"
                for n in range(count)
            ],
            load={"A": [2.0**count] * 2, "B": [2.0**count / 2] * 2},
            ties=[tie],
        )
        for count in (2, 12)
    )
    for case, method, commitment in (
        (small, "decomposition", "none"),
        (large, "decomposition", "none"),
        (small, "two-area", "none"),
        (small, "chronological", "none"),
        (small, "chronological", "pool"),
    ):
        options = MultiAreaOptions(
            method, commitment=commitment, tie_curve=False, years=1, most_samples=10_000
        )
        _run(case, options, Progress(workers=1))


STUDY = Study(MultiAreaOptions, check_system, _run, _INPUTS, _warm_up)
