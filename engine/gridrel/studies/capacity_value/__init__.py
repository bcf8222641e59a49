"""Effective load carrying capability, equivalent firm capacity, and the capacity still needed."""

from dataclasses import replace

from gridrel.model.case import Case
from gridrel.model.fleet import check_fleet
from gridrel.model.hourly import Hourly, check_hourly
from gridrel.model.problems import InputError, Problem, errors
from gridrel.model.schedule import check_schedule
from gridrel.model.stores import left_out
from gridrel.studies import multi_area, static
from gridrel.studies.capacity_value.curves import Curves, Estimate
from gridrel.studies.capacity_value.exact import ExactCurves
from gridrel.studies.capacity_value.options import ANALYTICAL, MULTI_AREA, CapacityValueOptions
from gridrel.studies.capacity_value.resource import Resource
from gridrel.studies.capacity_value.sampled import SampledCurves, inner_study
from gridrel.studies.charts import Axis, Chart, Marker, series
from gridrel.studies.digits import number
from gridrel.studies.indices import STANDARD, standard, standard_axis
from gridrel.studies.progress import Progress
from gridrel.studies.result import Index, Result
from gridrel.studies.runner import check_study
from gridrel.studies.study import Study

_CUSTOMARY = {"lolh": 2.4, "lole_daily_peak": 0.1}
_CUSTOMARY_EUE_SHARE = 20e-6

_DEFINITIONS = {
    "elcc": (
        "ELCC",
        "MW",
        "Effective load carrying capability: the load that can be added in every hour, with the "
        "resource, before risk is back where it was without it.",
    ),
    "efc": (
        "Equivalent firm capacity",
        "MW",
        "The capacity that never fails and lowers risk as much.",
    ),
    "capacity_credit": ("Capacity credit", "%", "ELCC as a share of the resource's capacity."),
    "capacity_needed": (
        "Firm capacity needed",
        "MW",
        "The capacity that never fails which brings the system, resource included, to the target. "
        "A negative figure is a surplus.",
    ),
}


def _check(case: Case, options: CapacityValueOptions) -> list[Problem]:
    found = check_fleet(case) + check_hourly(case) + check_schedule(case)
    if errors(found):
        return found
    try:
        resource = Resource.of(case, options)
    except InputError as error:
        return list(error.problems)
    method = resource.method(case, options)
    faults = (
        (
            "method",
            method != MULTI_AREA and "ties" in resource.rows,
            "A tie needs the multi-area method.",
        ),
        (
            "method",
            method == ANALYTICAL and resource.rows.keys() - {"units"},
            "Storage and demand response need the chronological method.",
        ),
        (
            "metric",
            method == MULTI_AREA and options.metric == "lole_daily_peak",
            "The multi-area method holds LOLH or EUE.",
        ),
        (
            "load_uncertainty",
            method == MULTI_AREA and options.load_uncertainty and options.method != MULTI_AREA,
            "The multi-area method takes no forecast uncertainty.",
        ),
        (
            "area",
            method == MULTI_AREA and options.area and options.area not in case["load"].series(),
            "This area has no column in the Load table.",
        ),
    )
    if refused := [Problem(None, None, name, text) for name, wrong, text in faults if wrong]:
        return refused[:1]
    if method == ANALYTICAL:
        return found
    study, inner = inner_study(case, method, options)
    return check_study(study, case, inner)


def _run(case: Case, options: CapacityValueOptions, progress: Progress) -> Result:
    resource = Resource.of(case, options)
    method = resource.method(case, options)
    options = options if method == MULTI_AREA else replace(options, area="")
    curves = (ExactCurves if method == ANALYTICAL else SampledCurves)(
        case, resource, options, progress
    )
    target = options.target or _customary_target(case, options)
    spare = curves.load_at(target)
    risk = curves.risk(True, 0.0)
    indices = [
        _index("capacity_needed", Estimate(0.0 - spare.value, spare.error)),
        standard(options.metric, risk.value, std_error=risk.error, headline=True, limit=target),
    ]
    label, unit, _ = STANDARD[options.metric]
    state = "needs {} MW more firm capacity" if spare.value < 0 else "has {} MW to spare"
    summary = (
        f"For {label} of {number(target, digits=3)} {unit}, {options.area or 'the system'} "
        f"{state.format(number(abs(spare.value), digits=3))}."
    )
    start = spare.value if options.at_target else 0.0
    markers, spots = [Marker("Target", y=target)], [0.0, spare.value]
    warnings = [*curves.warnings, *(left_out(case) if method == ANALYTICAL else ())]
    if resource.rows:
        without = curves.risk(False, start)
        if without.value == 0:
            raise InputError(
                "Even without the resource no load is lost, so there is no risk to hold. "
                "Value it in a system that just meets the target."
            )
        elcc, efc = curves.elcc(start), curves.efc(start)
        indices = _valued(resource, elcc, efc) + indices + [_without(options.metric, without)]
        summary = (
            f"{resource.name} carries {number(elcc.value, digits=3)} MW of load with "
            f"{number(resource.capacity_mw)} MW of capacity. {summary}"
        )
        markers.append(
            Marker(f"ELCC {number(elcc.value, digits=3)} MW", start + elcc.value, without.value)
        )
        spots += [start + elcc.value, start - efc.value]
        if without.value == curves.risk(True, start).value:
            warnings.append(f"The resource does not change {label}. EUE may tell its value better.")
    shifted = [f"The resource is valued with {number(start)} MW added to the load, at the target."]
    assumptions = (
        "Load is added, and firm capacity counted, as the same MW in every hour.",
        *(shifted if options.at_target and resource.rows else ()),
        *curves.notes,
    )
    chart = _chart(curves, options.metric, bool(resource.rows), spots, markers)
    return Result(tuple(indices), (), (chart,), assumptions, tuple(warnings), summary)


def _customary_target(case: Case, options: CapacityValueOptions) -> float:
    if options.metric in _CUSTOMARY:
        return _CUSTOMARY[options.metric]
    hourly = Hourly.of(case)
    load_mw = hourly.load_mw[hourly.areas.index(options.area)] if options.area else hourly.total_mw
    return _CUSTOMARY_EUE_SHARE * float(load_mw.sum()) / hourly.calendar.years


def _index(key: str, found: Estimate) -> Index:
    label, unit, definition = _DEFINITIONS[key]
    value = round(found.value, 5) + 0.0
    return Index(key, label, value, unit, definition, found.error, headline=True)


def _valued(resource: Resource, elcc: Estimate, efc: Estimate) -> list[Index]:
    share = 100 / resource.capacity_mw if resource.capacity_mw else 0.0
    credit = Estimate(share * elcc.value, elcc.error and share * elcc.error)
    return [_index("elcc", elcc), _index("capacity_credit", credit), _index("efc", efc)]


def _without(metric: str, risk: Estimate) -> Index:
    label, unit, _ = STANDARD[metric]
    text = "The risk that is held: that of the system without the resource."
    return Index(f"{metric}_without", f"{label} without it", risk.value, unit, text, risk.error)


def _chart(
    curves: Curves, metric: str, valued: bool, spots: list[float], markers: list[Marker]
) -> Chart:
    margin = 0.15 * (max(spots) - min(spots)) + 1
    lines = []
    for present, name in ((True, "With the resource"), (False, "Without it"))[: 1 + valued]:
        points = curves.points(present, min(spots) - margin, max(spots) + margin)
        lines.append(series(name, list(points), [each.value for each in points.values()]))
    x = Axis("Load added in every hour", "MW")
    return Chart(
        "risk",
        "Risk against added load",
        x,
        standard_axis(metric, log=True),
        tuple(lines),
        tuple(markers),
    )


_INPUTS = tuple(dict.fromkeys((*static.STUDY.inputs, *multi_area.STUDY.inputs)))

STUDY = Study(CapacityValueOptions, _check, _run, _INPUTS)
