"""What the capacity value study needs of a case."""

from collections.abc import Iterator

from gridrel.model.case import Case
from gridrel.model.problems import InputError, Problem, errors, option_problem
from gridrel.studies import multi_area, static
from gridrel.studies.capacity_value.options import (
    ANALYTICAL,
    AUTOMATIC,
    MULTI_AREA,
    CapacityValueOptions,
)
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.capacity_value.trials import multi_area_options
from gridrel.studies.static.options import StaticOptions
from gridrel.system.fleet import check_fleet
from gridrel.system.hourly import check_hourly, with_peaks_as_load
from gridrel.system.schedule import check_schedule
from gridrel.system.stores import left_out


def with_hourly_load(case: Case, options: CapacityValueOptions) -> Case:
    """The case to work on. Daily peaks serve for the analytical LOLE."""
    analytical = options.method == ANALYTICAL or (
        options.method == AUTOMATIC and not left_out(case)
    )
    return with_peaks_as_load(case) if analytical and options.metric == "lole_daily_peak" else case


def check(case: Case, options: CapacityValueOptions) -> list[Problem]:
    """The problems of the resource, and of the study that gives its risk."""
    case = with_hourly_load(case, options)
    found = check_fleet(case) + check_hourly(case) + check_schedule(case)
    if errors(found):
        return found
    try:
        resource = Resource.of(case, options)
    except InputError as error:
        return list(error.problems)
    method = resource.method(case, options)
    for name, text in _refusals(case, resource, method, options):
        return [option_problem(name, text)]
    if method == MULTI_AREA:
        return found + multi_area.STUDY.check(case, multi_area_options(case, options))
    return found + static.STUDY.check(case, StaticOptions(method))


def _refusals(
    case: Case, resource: Resource, method: str, options: CapacityValueOptions
) -> Iterator[tuple[str, str]]:
    if method != MULTI_AREA:
        if "ties" in resource.rows:
            yield "method", "A tie needs the multi-area method."
        if method == ANALYTICAL and resource.rows.keys() - {"units"}:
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
