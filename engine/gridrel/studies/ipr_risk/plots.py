"""The plots of a result, and what it paints on the diagram."""

from dataclasses import replace

import numpy as np

from gridrel.network.ac.pq_curve import PqCurves
from gridrel.studies.framework.charts import Axis, Box, Chart, Marker, ranges, ranking, series
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.flows.views import voltage_layer
from gridrel.studies.framework.result import Overlay, layer
from gridrel.studies.ipr_risk.assessment import SchemeRisk, Sensitivity
from gridrel.studies.ipr_risk.block_diagram import block_diagram
from gridrel.studies.ipr_risk.causes import stretch_ends
from gridrel.studies.ipr_risk.response import CLASSES
from gridrel.studies.ipr_risk.risk import SOURCES

_RISK = Axis("Risk", "$/yr", minimum=0)
_MOST_BARS = 10
_MOST_CURVES = 2
_MOST_OVERLAYS = 4
_MOST_DRAWN_TESTS = 250


def charts(study: SchemeRisk, sensitivities: list[Sensitivity]) -> tuple[Chart, ...]:
    """Every plot that the assessment has the figures for."""
    curved = [at for at in study.by_risk if _has_curves(study.outcomes.unaided[at].curves)]
    found = [
        _with_and_without(study),
        _arming(study),
        block_diagram(study.model.scheme),
        _classes(study),
        *(_pq_curve(study, at, place) for place, at in enumerate(curved[:_MOST_CURVES])),
        _by_event(study),
        _weakest(study, curved[0]) if curved else None,
        _against_mtbf(study, sensitivities),
        _tornado(study, sensitivities),
    ]
    return tuple(chart for chart in found if chart is not None)


def overlays(study: SchemeRisk) -> tuple[Overlay, ...]:
    """Voltages and P-Q probabilities in the riskiest events, without and with the action."""
    point, outcomes, found = study.judge.point, study.outcomes, []
    for at in study.by_risk[:_MOST_OVERLAYS] if point else ():
        event, pair = study.events.out[at], (outcomes.unaided[at], outcomes.aided[at])
        for outcome, words in zip(pair, ("no action", "after the action"), strict=True):
            if point and outcome.solution and (curves := outcome.curves):
                loading = 100 * curves.loading
                layers = (
                    layer(
                        "branches", "Flow, of its P-Q limit", "%", "loading", curves.names, loading
                    ),
                    voltage_layer(point.grid, outcome.solution.voltage_pu),
                )
                off = point.grid.branches.names[~outcome.solution.state.branch_on]
                title = f"{' and '.join(event)} out, {words}"
                found.append(Overlay(title, layers, {"branches": tuple(off)}))
    return tuple(found)


def _risk_axis(risks: np.ndarray, ratio: float) -> Axis:
    """A log scale where the risks differ by more than a ratio."""
    wide = risks.any() and risks.max() > ratio * risks[risks > 0].min()
    return Axis("Risk", "$/yr", log=True) if wide else _RISK


def _has_curves(curves: PqCurves | None) -> bool:
    return curves is not None and len(curves.names) > 0


def _with_and_without(study: SchemeRisk) -> Chart:
    sources = zip(SOURCES, study.stakes.by_source(study.performance), strict=True)
    bars = [series(name, [1], [risk], "stacked") for name, risk in sources if risk]
    limit = study.options.risk_limit
    return Chart(
        "risk",
        "Risk without and with the scheme, by source",
        Axis("", categories=("Without the scheme", "With the scheme")),
        _RISK,
        (series("No scheme", [0], [study.stakes.without], "stacked"), *bars),
        () if limit is None else (Marker("Acceptable risk", y=limit),),
    )


def _by_event(study: SchemeRisk) -> Chart:
    events, top = study.events, study.by_risk[:_MOST_BARS]
    labels, names, with_scheme = events.labels, events.names, study.by_event
    rows = [(labels[at], names[at], study.stakes.unaided[at], with_scheme[at]) for at in top]
    if needless := study.stakes.by_source(study.performance)[2]:
        rows.append((events.intact_label, "none", 0.0, needless))
    risks = np.array([row[2:] for row in rows]).T
    bars = zip(("Without", "With the scheme"), risks, strict=True)
    return Chart(
        "risk_by_event",
        "Risk by event",
        Axis("Event", categories=tuple(row[0] for row in rows)),
        _risk_axis(risks, 1e5),
        tuple(series(name, range(len(rows)), risk, "bars") for name, risk in bars),
        note="Circuits out. " + "; ".join(f"{label}: {out}" for label, out, *_ in rows),
    )


def _arming(study: SchemeRisk) -> Chart | None:
    if (curve := study.curve) is None:
        return None
    system_mw = study.judge.system_mw
    scale = system_mw or 100.0
    markers = [Marker("Load studied", x=scale)]
    if (point := curve.arming_point) is not None:
        markers.append(Marker(f"Arm above {study.load_text(point)}", x=point * scale))
    every = np.concatenate([curve.without, curve.armed])
    axis = _risk_axis(every, 100)
    if axis.log:
        floor = max(every[every > 0].min() / 2, curve.armed.min() / 30)
        axis = replace(axis, minimum=floor, maximum=every.max() * (every.max() / floor) ** 0.25)
    return Chart(
        "arming",
        "Risk against loading",
        Axis("System load", "MW") if system_mw else Axis("Load", "% of that studied"),
        axis,
        (
            series("Not armed", curve.loading * scale, curve.without),
            series("Armed", curve.loading * scale, curve.armed),
        ),
        tuple(markers),
        note="Where a curve is missing, its risk is zero." if axis.log and not every.all() else "",
    )


def _classes(study: SchemeRisk) -> Chart:
    model = study.model
    tests = stretch_ends((cause.upkeep.test_interval_h for cause in model.causes), model.period_yr)
    tests = tests[:-1] if len(tests) <= _MOST_DRAWN_TESTS else tests[:0]
    even = np.linspace(0, model.period_yr, 121)[1:]
    times = np.unique(np.concatenate([even, tests, tests + 1e-4 * model.period_yr]))
    classes = model.classes([cause.by_mode(cause.states(times)) for cause in model.causes])
    lines = zip(CLASSES.items(), classes, strict=True)
    floor = min((row.max() / 300 for row in classes if row.any()), default=0.1)
    return Chart(
        "classes",
        "Classes of response over time",
        Axis("Time since new", "yr", minimum=0),
        Axis("Probability", log=True, minimum=floor, maximum=2.0),
        tuple(series(f"{name} {words}", times, row) for (name, words), row in lines),
    )


def _pq_curve(study: SchemeRisk, event: int, place: int) -> Chart:
    outcome, aided = study.outcomes.unaided[event], study.outcomes.aided[event]
    curves = outcome.curves
    assert curves is not None
    at = curves.ranked[0]
    name, p_mw, q_mvar = curves.names[at], curves.p_mw[at], curves.q_mvar[at]
    p_max, q_max = (corner[at] for corner in curves.corner)
    end = max(curves.boundary_mw(np.minimum(curves.q_mvar, 0.0))[at], p_max)
    sweep = np.linspace(0, 1.04 * end, 80)
    lines = [series("Boundary", sweep, curves.boundary_mvar(sweep[:, None])[:, at])]
    if aided is not outcome and (after := aided.curves) is not None and name in after.names:
        own = after.names == name
        if abs(after.sending_pu[own] - curves.sending_pu[at]).max() > 1e-3:
            boundary = after.boundary_mvar(sweep[:, None])[:, own].ravel()
            lines.append(series("Boundary after the action", sweep, boundary, "dashed"))
        lines.append(series("Flow after the action", after.p_mw[own], after.q_mvar[own], "points"))
    chance = number(curves.probability[at], digits=4)
    note = f"The share of the box beyond the boundary is {chance}."
    if curves.beyond[at]:
        note = "The operating point lies beyond the boundary, so collapse is certain."
    if outcome.probability != curves.probability[at]:
        note += (
            f" The event's probability is {number(outcome.probability)}: {outcome.reason.lower()}."
        )
    return Chart(
        "pq_curve" + (f"_{place + 1}" if place else ""),
        f"P-Q curve of {name} with {study.events.names[event]} out",
        Axis("P received", "MW"),
        Axis("Q received", "MVAr"),
        tuple(lines),
        (Marker("Operating point", float(p_mw), float(q_mvar)),),
        (Box("Operating box", *map(float, (p_mw, p_max, q_mvar, q_max))),) if p_max > p_mw else (),
        note=note,
    )


def _weakest(study: SchemeRisk, event: int) -> Chart | None:
    curves = study.outcomes.unaided[event].curves
    if curves is None or len(curves.names) < 2:
        return None
    top, title = (
        curves.ranked[:_MOST_BARS],
        f"Weakest branches with {study.events.names[event]} out",
    )
    axis = Axis("Flow", "% of its P-Q limit", minimum=0)
    return ranking("branches", title, "Branch", curves.names[top], 100 * curves.loading[top], axis)


def _against_mtbf(study: SchemeRisk, sensitivities: list[Sensitivity]) -> Chart | None:
    components = study.model.scheme.components
    names = [study.options.component, *(each.name for each in sensitivities)]
    rates = ((name, components[name].rate) for name in names if name in components)
    name, rate = next((pair for pair in rates if pair[1]), ("", None))
    if not rate:
        return None
    longer = np.geomspace(0.1, 10, 25)
    risks = [study.risk_if(name, 1 / factor) for factor in longer]
    return Chart(
        "mtbf",
        f"Risk against the MTBF of {name}",
        Axis("MTBF", "yr", log=True),
        _risk_axis(np.array([*risks, study.stakes.without]), 25),
        (
            series("Without", longer[[0, -1]] / rate, [study.stakes.without] * 2, "dashed"),
            series("With the scheme", longer / rate, risks),
        ),
        (Marker("As given", 1 / rate, study.risk_with),),
    )


def _tornado(study: SchemeRisk, sensitivities: list[Sensitivity]) -> Chart:
    top, risk = sensitivities[:_MOST_BARS], study.risk_with
    ends = {
        "Fails half as often": np.array([each.halved for each in top]),
        "Fails twice as often": np.array([each.doubled for each in top]),
    }
    bars = (
        ranges(name, range(len(top)), np.minimum(end, risk), np.maximum(end, risk))
        for name, end in ends.items()
    )
    return Chart(
        "sensitivity",
        "Sensitivity to each component",
        Axis("Risk with the scheme", "$/yr"),
        Axis("", categories=tuple(each.name for each in top)),
        tuple(bars),
    )
