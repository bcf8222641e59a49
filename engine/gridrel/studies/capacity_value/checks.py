"""What the capacity value study needs of a case, and the method that suits it."""

from collections.abc import Iterator

from gridrel.model.case import Case
from gridrel.model.problems import InputError, Problem, errors, option_problem
from gridrel.studies.capacity_value.options import (
    ANALYTICAL,
    AUTOMATIC,
    CHRONOLOGICAL,
    MULTI_AREA,
    CapacityValueOptions,
)
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.framework.coverage import area_features, one_bus_features
from gridrel.system import features
from gridrel.system.area_checks import check_areas, system_of_areas
from gridrel.system.dependent_outages import check_dependent_outages
from gridrel.system.features import Feature, features_of
from gridrel.system.fleet import check_fleet
from gridrel.system.hourly import check_hourly, with_peaks_as_load
from gridrel.system.schedule import check_schedule
from gridrel.system.stores import check_stores
from gridrel.system.system import System
from gridrel.system.ties import only_network_has_ties


def method_of(case: Case, options: CapacityValueOptions) -> str:
    """The method that was chosen, or the first that leaves out no more than any other."""
    if options.method != AUTOMATIC:
        return options.method
    if options.area or any(name in case["ties"].row_of for name in options.unit):
        return MULTI_AREA
    more = one_bus_features(case, simulated=True) - one_bus_features(case, simulated=False)
    return CHRONOLOGICAL if _uses(case, more) or options.metric == "lole_event_days" else ANALYTICAL


def with_hourly_load(case: Case, options: CapacityValueOptions) -> Case:
    """The case to work on. Daily peaks serve for the analytical LOLE."""
    analytical = method_of(case, options) == ANALYTICAL
    return with_peaks_as_load(case) if analytical and options.metric == "lole_daily_peak" else case


def system_of(case: Case, method: str) -> System:
    """The system on one bus, or as areas."""
    areas = method == MULTI_AREA
    return system_of_areas(case, False, areas and only_network_has_ties(case)).in_name_order()


def two_area_suffices(case: Case) -> bool:
    """Whether the multi-area risk can be exact: two areas, and nothing that takes a simulation."""
    system = system_of(case, MULTI_AREA)
    more = area_features(system, simulated=True) - area_features(system, simulated=False)
    return len(system.areas) == 2 and not _uses(case, more)


def honours(case: Case, options: CapacityValueOptions) -> set[Feature]:
    """The features that these options honour."""
    if (method := method_of(case, options)) == MULTI_AREA:
        return area_features(system_of(case, method), not two_area_suffices(case))
    unused = features.PART_YEAR_PEAKS if len(case["load"]) else features.PART_YEAR
    return one_bus_features(case, method == CHRONOLOGICAL) | {unused}


def check(case: Case, options: CapacityValueOptions) -> list[Problem]:
    """The problems of the resource, and of the method that gives its risk."""
    if errors(found := check_dependent_outages(case, network=False)):
        return found
    case, method = with_hourly_load(case, options), method_of(case, options)
    found = check_fleet(case) + check_hourly(case) + check_schedule(case)
    if errors(found):
        return found
    try:
        resource = Resource.of(case, options)
    except InputError as error:
        return list(error.problems)
    for name, text in _refusals(case, resource, method, options):
        return [option_problem(name, text)]
    if method == MULTI_AREA:
        sources = case, False, only_network_has_ties(case)
        found = check_areas(*sources, timed=False, simulated=False)
        exact = errors(found) or two_area_suffices(case)
        return found if exact else check_areas(*sources, timed=True, simulated=True)
    return (
        found
        if method == ANALYTICAL
        else found + check_fleet(case, timed=True) + check_stores(case)
    )


def _uses(case: Case, some: set[Feature]) -> bool:
    return any(features_of(case, but=set(features.FEATURES) - some))


def _refusals(
    case: Case, resource: Resource, method: str, options: CapacityValueOptions
) -> Iterator[tuple[str, str]]:
    if method != MULTI_AREA:
        if "ties" in resource.members:
            yield "method", "A tie needs the multi-area method."
        if method == ANALYTICAL and resource.members.keys() - {"units"}:
            yield "method", "Storage and demand response need the chronological method."
        if method == ANALYTICAL and options.metric == "lole_event_days":
            yield "method", "Days with any shortfall need the chronological method."
        return
    if options.metric not in ("lolh", "eue"):
        yield "metric", "The multi-area method holds LOLH or EUE."
    if options.load_uncertainty and options.method != MULTI_AREA:
        yield "load_uncertainty", "The multi-area method takes no forecast uncertainty."
    if options.area and options.area not in case["load"].series():
        yield "area", "This area has no column in the Load table."
