"""Operating reserve: is enough committed for the next hours, and what should be started?"""

from gridrel.model.case import Case
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.framework.verdicts import reservations, with_reservations
from gridrel.studies.operating_reserve import tables, wording
from gridrel.studies.operating_reserve.checks import check, honours
from gridrel.studies.operating_reserve.indices import indices
from gridrel.studies.operating_reserve.options import ReserveOptions
from gridrel.studies.operating_reserve.plots import plots
from gridrel.studies.operating_reserve.risk import ReserveRisk


def _run(case: Case, options: ReserveOptions, progress: Progress) -> Result:
    found = ReserveRisk.of(case, options, progress)
    barred = reservations(case, honours(case, options))
    idle = "" if barred or found.course.outlook.load_mw.any() else "There is no load to serve."
    can_pass = not (barred or idle)
    result = Result(
        indices=indices(found),
        tables=tuple(tables.tables(found, can_pass)),
        charts=tuple(plots(found)),
        assumptions=tuple(wording.assumptions(case, found)),
        warnings=tuple(wording.warnings(case, found)),
        summary=wording.summary(found, can_pass),
        overlays=(tables.overlay(found),),
        proposals=tuple(tables.proposals(found)) if can_pass or not found.to_release.any() else (),
    )
    return with_reservations(result, idle)


def _warm_up() -> Result:
    unit = {"name": "G", "capacity_mw": 10, "mttf_h": 1000, "mttr_h": 10}
    return _run(Case.build(units=[unit]), ReserveOptions(load_mw=5, response_min=()), Progress())


_INPUTS = ("Generation", "Load", "buses", "common_mode", "station_outages", "system")

STUDY = Study(ReserveOptions, check, _run, _INPUTS, _warm_up, honours=honours)
