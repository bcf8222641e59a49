"""Static reserve: is there enough generation for the year's load?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel.model.case import Case
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.static.analytical import analyse
from gridrel.studies.static.checks import check
from gridrel.studies.static.chronological import simulate
from gridrel.studies.static.loads import LoadModel, load_model
from gridrel.studies.static.options import ANALYTICAL, CHRONOLOGICAL, StaticOptions
from gridrel.system.fleet import UNIT_TABLES, Fleet

_INPUTS = (
    *UNIT_TABLES,
    "storage",
    "reservoirs",
    "load",
    "profiles",
    "demand_response",
    "daily_peaks",
    "exposure_factors",
    "duration_curve",
    "buses",
    "system",
)


def _run(case: Case, options: StaticOptions, progress: Progress) -> Result:
    fleet, load = Fleet.of(case), load_model(case, options)
    fleet = fleet.take(np.argsort(fleet.names))
    method = analyse if options.method == ANALYTICAL else simulate
    result = method(case, fleet, load, options, progress)
    assumptions = (*_assumptions(case, fleet, load, options), *result.assumptions)
    return replace(result, assumptions=assumptions)


def _assumptions(
    case: Case, fleet: Fleet, load: LoadModel, options: StaticOptions
) -> Iterator[str]:
    yield "All units and loads are on one bus: ties and branches neither fail nor limit flow."
    yield "Units fail independently. Load is lost when capacity is below it; equality is served."
    yield load.note
    if options.load_uncertainty:
        yield (
            "The forecast is wrong by the same share all year, in seven steps from −3 to 3 "
            "standard deviations."
        )
    if (fleet.profile != "").any():
        yield "LOLE takes each day's peak net of profiles, which need not be the load's own peak."
    units, planned = case["units"], set(case["maintenance"]["unit"])
    needy = fleet.names[units["maintenance_weeks"][fleet.rows] > 0]
    if unplanned := [name for name in needy if name not in planned]:
        yield (
            "These units need maintenance but have no row in the Maintenance table, so none is "
            f"counted: {listed(unplanned)}."
        )
    if (certain := (fleet.profile != "") & (fleet.probability[:, 0] == 1)).any():
        yield f"These units have no outages beyond their profile: {listed(fleet.names[certain])}."


def _warm_up() -> None:
    unit = {"name": "G", "capacity_mw": 2.0, "forced_outage_rate": 0.1, "mttr_h": 10.0}
    case = Case.build(units=[unit], load={"System": [1.0] * 48})
    for options in (StaticOptions(), StaticOptions(method=CHRONOLOGICAL, years=1)):
        _run(case, options, Progress())


STUDY = Study(StaticOptions, check, _run, _INPUTS, _warm_up)
