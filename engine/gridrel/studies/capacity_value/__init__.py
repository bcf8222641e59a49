"""Effective load carrying capability, equivalent firm capacity, and the capacity still needed."""

import math
from collections.abc import Iterator
from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.tables import areas, dependencies
from gridrel.probability.progress import Progress
from gridrel.studies.capacity_value.checks import (
    check,
    honours,
    method_of,
    system_of,
    two_area_suffices,
    with_hourly_load,
)
from gridrel.studies.capacity_value.curves import Curves
from gridrel.studies.capacity_value.exact import ExactCurves
from gridrel.studies.capacity_value.findings import Findings, Valuation
from gridrel.studies.capacity_value.options import ANALYTICAL, MULTI_AREA, CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.capacity_value.sampled import SampledCurves
from gridrel.studies.capacity_value.trials import AreaTrials, OneBusTrials, TwoAreaTrials
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.indices import STANDARD
from gridrel.studies.framework.result import Result
from gridrel.studies.framework.shared_options import CUSTOMARY
from gridrel.studies.framework.study import Study
from gridrel.system.fleet import UNIT_TABLES
from gridrel.system.stores import STORE_TABLES
from gridrel.system.system import System

#: A step in the risk is worth a warning when it is as wide as this share of the resource.
_WIDE_STEP = 0.05


def _run(case: Case, options: CapacityValueOptions, progress: Progress) -> Result:
    case = with_hourly_load(case, options)
    resource = Resource.of(case, options)
    method = method_of(case, options)
    system = system_of(case, method)
    options = options if method == MULTI_AREA else replace(options, area="")
    if method == ANALYTICAL:
        curves: Curves = ExactCurves(system.without_stores(), resource, options, progress)
    else:
        trials = (
            OneBusTrials
            if method != MULTI_AREA
            else TwoAreaTrials
            if two_area_suffices(case)
            else AreaTrials
        )
        curves = SampledCurves(system, resource, trials, options, progress)
    target = options.target or _customary_target(system, options)
    valuation = _valuation(curves, resource, options, target) if resource.members else None
    risk, spare = curves.risk(True, 0.0), curves.load_at(True, target)
    found = Findings(options.metric, target, risk, spare, valuation)
    warnings = tuple(_warnings(curves, found))
    return Result(
        tuple(found.indices()),
        charts=(found.chart(curves),),
        assumptions=(*_assumptions(case, found, method, options), *curves.notes),
        warnings=(*curves.warnings, *warnings),
        summary=found.summary(options.area),
    )


def _customary_target(system: System, options: CapacityValueOptions) -> float:
    if options.metric != "eue":
        return CUSTOMARY[options.metric.partition("_")[0]]
    hourly = system.hourly
    load_mw = hourly.load_mw[hourly.areas.index(options.area)] if options.area else hourly.total_mw
    return 1e-6 * CUSTOMARY["neue"] * float(load_mw.clip(0).sum()) / hourly.calendar.years


def _valuation(
    curves: Curves, resource: Resource, options: CapacityValueOptions, target: float
) -> Valuation:
    start_mw = 0.0
    if options.at_target:
        if (shift := curves.load_at(False, target)) is None:
            raise InputError(f"No load gives a risk of {number(target)}. Choose a lower target.")
        start_mw = shift.value
    without = curves.risk(False, start_mw)
    if without.value == 0:
        advice = "Raise the target" if options.at_target else "Value it at the target"
        raise InputError(
            f"Even without the resource no load is lost, so there is no risk to hold. {advice}."
        )
    return Valuation(resource, start_mw, without, curves.elcc(start_mw), curves.efc(start_mw))


def _assumptions(
    case: Case, found: Findings, method: str, options: CapacityValueOptions
) -> Iterator[str]:
    yield "Load is added, and firm capacity counted, as the same MW in every hour."
    if options.load_uncertainty and method != MULTI_AREA:
        yield "The forecast's error applies to the case's load, and not to what is added."
    if method == MULTI_AREA and not options.area:
        yield (
            "It is shared between the areas by their peaks. A tie helps both of its ends, and so "
            "can be worth more than its capacity."
        )
    elif method != MULTI_AREA and len(case["ties"]):
        yield "Ties neither fail nor limit flow. The multi-area method counts them."
    if (own := found.valuation) and options.at_target:
        yield f"It is valued with {number(own.start_mw)} MW added to the load, to meet the target."


def _warnings(curves: Curves, found: Findings) -> Iterator[str]:
    label, own = STANDARD[found.metric][0], found.valuation
    if found.spare is None:
        yield f"No load makes {label} as high as the target, so the capacity needed is left out."
    if own is None:
        return
    resource, stepped = own.resource, found.metric != "eue"
    if found.metric == "lole_daily_peak" and resource.members.keys() & {
        "storage",
        "demand_response",
    }:
        yield (
            "LOLE at the daily peak misses shortfalls in the hours after storage or demand "
            "response has run out. Hold the days with any shortfall, or EUE."
        )
    if own.without.value == curves.risk(True, own.start_mw).value:
        yield f"The resource does not change {label}." + stepped * " EUE may tell its value better."
    elif stepped and curves.least_mw < curves.most_mw and not own.elcc.error:
        end_mw, step_mw = own.start_mw + own.elcc.value, _WIDE_STEP * resource.capacity_mw
        if math.isclose(*(curves.risk(True, mw).value for mw in (end_mw - step_mw, end_mw))):
            yield (
                f"{label} rises in steps that are wide beside the resource, and ELCC is the end of "
                "one. EUE gives a finer figure."
            )


_NETWORK = ("buses", "branches", "dc_links", areas.GROUP, dependencies.GROUP)
_INPUTS = (*UNIT_TABLES, *STORE_TABLES, "load", "profiles", "daily_peaks", *_NETWORK, "system")

STUDY = Study(CapacityValueOptions, check, _run, _INPUTS, honours=honours)
