"""Failure data from an outage log (CIGRE application guide, 2.6, chapters 4 and 5, appendix I)."""

from gridrel.model.case import Case
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.outage_statistics.checks import check
from gridrel.studies.outage_statistics.indices import indices_of
from gridrel.studies.outage_statistics.options import StatisticsOptions
from gridrel.studies.outage_statistics.plots import charts_of, overlays_of
from gridrel.studies.outage_statistics.proposals import Offer
from gridrel.studies.outage_statistics.statistics import OutageStatistics
from gridrel.studies.outage_statistics.tables import tables_of
from gridrel.studies.outage_statistics.wording import assumptions_of, summary_of, warnings_of


def _run(case: Case, options: StatisticsOptions, progress: Progress) -> Result:
    found = OutageStatistics.of(case, options, progress)
    offer = Offer.of(found)
    return Result(
        indices_of(found),
        tables_of(found),
        charts_of(found),
        assumptions_of(found, offer),
        warnings_of(found, offer),
        summary_of(found),
        overlays_of(found),
        offer.proposals,
    )


_INPUTS = ("Outage records", "units", "unit_states", "branches", "buses", "load")

STUDY = Study(StatisticsOptions, check, _run, _INPUTS)
