"""The reliability of switchyard layouts, by the states of their components.

The model is that of appendix II of CIGRE's Power System Reliability Analysis: Application Guide
(1987), to which the section numbers in this package refer.
"""

from gridrel.model.case import Case
from gridrel.model.tables.substations import GROUP
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.study import Study
from gridrel.studies.substation import indices, plots
from gridrel.studies.substation.layouts import check_study, layouts_of
from gridrel.studies.substation.options import SubstationOptions
from gridrel.studies.substation.proposal import proposals
from gridrel.studies.substation.risk import LayoutRisk
from gridrel.studies.substation.tables import result_tables


def _run(case: Case, options: SubstationOptions, progress: Progress) -> Result:
    layouts = layouts_of(case, options)
    found = [
        LayoutRisk.of(layout, options, progress.part(at / len(layouts), (at + 1) / len(layouts)))
        for at, layout in enumerate(layouts)
    ]
    found.sort(key=lambda each: each.hours)
    offered, omissions = proposals(case, found, options.min_event_rate)
    return Result(
        indices=indices.indices(found, options),
        tables=result_tables(found),
        charts=tuple(plots.charts(found, options.unavailability_limit)),
        assumptions=(*indices.assumptions(case, found, options), *omissions),
        warnings=tuple(indices.warnings(found, options)),
        summary=indices.summary(found),
        overlays=tuple(plots.overlays(found)),
        proposals=tuple(offered),
    )


def _warm_up() -> None:
    _run(Case(), SubstationOptions(layouts=("ring",), inputs=1, outputs=1, order=1), Progress())


STUDY = Study(SubstationOptions, check_study, _run, (GROUP, "buses", "branches", "units"), _warm_up)
