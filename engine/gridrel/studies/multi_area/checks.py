"""What the multi-area study needs of a case, and what its methods honour."""

from collections.abc import Iterator

import numpy as np

from gridrel.adequacy.areas import CHRONOLOGICAL
from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem, warning
from gridrel.studies.framework.coverage import SCHEDULES, area_features
from gridrel.studies.framework.digits import counted
from gridrel.studies.multi_area.options import MultiAreaOptions
from gridrel.system import features
from gridrel.system.agreements import unknown_area
from gridrel.system.area_checks import check_areas, system_of_areas
from gridrel.system.commitment import check_operating_rules
from gridrel.system.features import Feature
from gridrel.system.system import System
from gridrel.system.ties import Ties, only_network_has_ties


def system_of(case: Case, options: MultiAreaOptions) -> System:
    """The system with the load and the ties that the options choose."""
    return system_of_areas(case, *_sources(case, options))


def check(case: Case, options: MultiAreaOptions) -> list[Problem]:
    """What stands in the way of the study."""
    simulated, committed = options.method == CHRONOLOGICAL, options.commitment != "none"
    found = check_areas(
        case, *_sources(case, options), timed=simulated or committed, simulated=simulated
    )
    if errors(found):
        return found
    system = system_of(case, options)
    if committed:
        found += check_operating_rules(case)
        if (
            system.by_states
            and not len(case["load_transitions"])
            and len(system.load_states.hours) > 1
        ):
            message = (
                "Unit commitment needs to know how often load changes, and this table is empty."
            )
            found.append(Problem("load_transitions", None, None, message))
    return found + list(_check_choices(options, system.areas, system.ties))


def honours(case: Case, options: MultiAreaOptions) -> set[Feature]:
    """The features that these options honour."""
    system, simulated = system_of(case, options), options.method == CHRONOLOGICAL
    found = area_features(system, simulated, options.commitment != "none")
    if system.by_states:
        return found - SCHEDULES | {features.PART_YEAR, features.UNSCHEDULED_MAINTENANCE}
    return found - SCHEDULES if options.load_model == "independent" and not simulated else found


def _sources(case: Case, options: MultiAreaOptions) -> tuple[bool, bool]:
    """Whether load comes from Load states, and whether the ties come from the network."""
    by_hour = options.method == CHRONOLOGICAL or not len(case["load_states"])
    by_hour |= options.load_model == "hourly" and len(case["load"]) > 0
    return not by_hour, only_network_has_ties(
        case
    ) if options.ties_from == "auto" else options.ties_from == "network"


def _check_choices(
    options: MultiAreaOptions, areas: tuple[str, ...], ties: Ties
) -> Iterator[Problem]:
    if options.method == "two-area" and len(areas) != 2:
        message = f"Method: the case has {counted(len(areas), 'area')}, so choose another method."
        yield option_problem("method", message)
    for area in sorted(set(options.joint_areas) - set(areas)):
        yield option_problem("joint_areas", f"Joint loss of: {unknown_area(area, areas)}")
    if options.method == "chronological" and options.yearly_area not in ("", *areas):
        message = f"Keep yearly values of: {unknown_area(options.yearly_area, areas)}"
        yield option_problem("yearly_area", message)
    for name in sorted(set(options.curve_ties) - set(ties.names)) if options.tie_curve else ():
        yield option_problem("curve_ties", f"Ties to vary: “{name}” is not a tie in service.")
    varied = np.isin(ties.names, options.curve_ties or ties.names)
    if options.tie_curve and options.curve_mw and not ties.top_mw[varied, 0].any():
        message = "Capacities to try: the ties to vary need some capacity, which is then scaled."
        yield option_problem("curve_mw", message)
    if not len(ties) and len(areas) > 1:
        yield warning("ties", None, None, "No tie is in service, so each area stands alone.")
