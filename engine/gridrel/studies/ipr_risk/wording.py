"""What a result assumes, what it warns of, and what it offers to write to the tables."""

from collections.abc import Iterator

import numpy as np

from gridrel.network.ac.pq_curve import has_curve
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.result import Proposal
from gridrel.studies.ipr_risk import collapse
from gridrel.studies.ipr_risk.assessment import SchemeRisk
from gridrel.studies.ipr_risk.events import circuit_value, common_modes
from gridrel.studies.ipr_risk.impact import (
    TYPICAL_DURATION_H,
    TYPICAL_SECTORS,
    affected_areas,
    typed_load,
)
from gridrel.studies.ipr_risk.scheme import TYPICAL_COMPONENTS
from gridrel.studies.ipr_risk.states import MOST_LISTED, state_count

#: Above this many outages a year, two in one year are no fair stand-in for an overlap.
_RARE_PER_YR = 0.01
_HIGH_PU = 1.1


def assumptions(study: SchemeRisk) -> tuple[str, ...]:
    """In the order of the steps."""
    point = study.judge.point
    return (
        *(point.assumptions if point else ()),
        *_of_events(study),
        *_of_scheme(study),
        *_of_collapse(study),
        *_of_impact(study),
    )


def warnings(study: SchemeRisk) -> tuple[str, ...]:
    """Where the answer rests on something that the planner should look at."""
    point = study.judge.point
    return (*_about_data(study), *_about_action(study), *(point.warnings if point else ()))


def proposals(study: SchemeRisk) -> Iterator[Proposal]:
    """The typical data that stood in for empty tables, to be edited there."""
    if not len(study.case["scheme_components"]):
        rows = tuple(row | {"assumed": "Torres-Ortolaza, 2005"} for row in TYPICAL_COMPONENTS)
        yield Proposal("Start from the typical components", "scheme_components", "replace", rows)


def _events_where(study: SchemeRisk, marks: list[bool]) -> str:
    """The marked events, such as "A out; A and B out"."""
    names = [
        " and ".join(event) for event, mark in zip(study.events.out, marks, strict=True) if mark
    ]
    more = f"; and {len(names) - 4:,} more" if len(names) > 4 else ""
    return "; ".join(f"{name} out" for name in names[:4]) + more


def _of_events(study: SchemeRisk) -> Iterator[str]:
    events, case = study.events, study.case
    yield f"Only outages of the monitored circuits count: {listed(events.circuits)}."
    if events.overlapping:
        yield (
            "A multiple outage arises when a circuit fails while the others are under repair. "
            "Each outage that begins is a new demand on the scheme."
        )
    else:
        yield "Circuits that fail in the same year count as out together, once a year at most."
    rows = [row for row, event in common_modes(case, events.circuits).items() if event]
    if rows:
        yield f"Common-mode outages count too: {listed(sorted(case['common_mode']['name'][rows]))}."
    if left := [case[key].schema.title for key in ("weather", "station_outages") if len(case[key])]:
        yield f"This study leaves out the table{'s' * (len(left) > 1)} {' and '.join(left)}."
    if events.deeper_per_yr:
        yield (
            f"Deeper combinations, {number(events.deeper_per_yr, digits=3)} a year, count only in "
            "the upper bounds."
        )


def _of_scheme(study: SchemeRisk) -> Iterator[str]:
    model, causes = study.model, study.model.causes
    period = "1 year" if model.period_yr == 1 else f"{number(model.period_yr)} years"
    when = f"is averaged over {period}"
    if study.options.timing == "worst":
        moment = number(float(model.times_yr @ study.performance.weights), digits=3)
        when = f"is taken at its worst within {period}, which is at {moment} yr"
    yield f"The scheme starts as new, and its chance of failing to act {when}."
    yield "Failures come at constant rates, and are independent but for the common causes."
    if not any(cause.upkeep.repair_h or cause.upkeep.test_interval_h for cause in causes):
        yield "No component is repaired or tested within the period."
    if any(cause.upkeep.test_interval_h for cause in causes):
        yield "Tests take no time, find every hidden failure and set off no operation."
    yield "An action that only some of the breakers carry out does not help."
    if (
        study.options.bypass_success is not None
        or "bypass" in study.case["scheme_blocks"]["arrangement"]
    ):
        yield "A bypass takes over whenever the path that it goes round has failed, in any mode."
    if (count := state_count(model)) > MOST_LISTED:
        yield f"The scheme's {number(count)} Markov states all count, but are too many to list."


def _of_collapse(study: SchemeRisk) -> Iterator[str]:
    options, judge, outcomes = study.options, study.judge, study.outcomes
    if any(outcome.curves for outcome in outcomes.unaided):
        box = "up to its P-Q curve, which gives a probability of at least 1/3"
        if options.flow_rise is not None:
            box = f"up to {number(100 * options.flow_rise)} % of its apparent power higher"
        yield (
            "After an event, a branch's P and Q are each equally likely anywhere from its flow "
            f"{box}. The weakest branch decides, and resistance is neglected."
        )
    if certain := _events_where(study, [o.reason == collapse.CERTAIN for o in outcomes.unaided]):
        yield f"Multiple outages with no typed values are taken to collapse: {certain}."
    if any(outcome.reason == collapse.TAKEN_TO_WORK for outcome in outcomes.aided):
        yield "Where nothing says otherwise, the scheme's action is taken to prevent collapse."
    if judge.point is None:
        if study.curve:
            yield "At other loads, typed flows and impact scale with the load; voltages stay."
        return
    yield "A flow that does not converge is a collapse. The intact network never collapses."
    if options.secure_pu:
        yield (
            f"An event is secure if no bus falls below {options.secure_pu:g} pu, or more than "
            f"{collapse.SAG_PU:g} pu below its earlier voltage where that is lower."
        )
    if judge.actions:
        yield f"The scheme's action: {'; '.join(map(str, judge.actions))}."
        yield "The action comes in time, and a needless operation is the worst of its responses."
    branches = judge.point.grid.branches
    if len(none := branches.names[~has_curve(branches.x_pu, branches.b_pu)]):
        yield f"Series capacitors and the like have no P-Q curve: {listed(sorted(none))}."
    if study.curve:
        yield "At other loads, all bus loads and the affected load scale alike."


def _of_impact(study: SchemeRisk) -> Iterator[str]:
    impact, case, options = study.impact, study.case, study.options
    if impact.typed is not None:
        yield f"A collapse costs ${number(impact.typed)}, as typed, whatever load it affects."
    else:
        areas = listed(affected_areas(case, options)) or "the whole system"
        whose = f"the load of {areas}" if typed_load(case, options) is None else "as typed"
        yield (
            f"A collapse blacks out {number(impact.affected_mw)} MW, {whose}, for "
            f"{number(impact['outage_h'])} h. Revenue is lost at {number(impact['energy_price'])} "
            "$/MWh."
        )
    yield (
        f"A needed operation costs ${number(impact['needed_cost'])} and a needless one "
        f"${number(impact['needless_cost'])}, besides any load that it sheds."
    )
    for hours in _durations(study):
        if beyond := impact.damage.beyond(hours):
            yield (
                f"The damage of {listed(beyond)} at {number(hours)} h is taken from the nearest "
                "point, in proportion to duration."
            )
    yield (
        f"Capital is repaid over {number(impact['life_yr'])} years at "
        f"{number(100 * impact['discount_rate'])} %."
    )


def _durations(study: SchemeRisk) -> list[float]:
    """The durations at which the damage functions are read."""
    outcomes, impact = study.outcomes, study.impact
    cut = impact.typed is None or any(outcome.lost_mw for outcome in outcomes.unaided)
    shed = any(action.kind != "switch shunt" for action in study.judge.actions)
    return [impact["outage_h"]] * cut + [impact["shed_h"]] * (shed and bool(study.judge.point))


def _about_data(study: SchemeRisk) -> Iterator[str]:
    case, events, curve = study.case, study.events, study.curve
    if not len(case["customer_sectors"]) and _durations(study):
        typical = sum(share * cost for share, cost in TYPICAL_SECTORS.values())
        yield (
            f"The case has no Customer sectors, so the thesis's mix is taken: {number(typical)} "
            f"$/kW for {TYPICAL_DURATION_H:g} h. Enter your own before relying on the money."
        )
    rates = [circuit_value(case, name, "outage_rate") or 0.0 for name in events.circuits]
    if not events.overlapping and max(rates) > _RARE_PER_YR:
        yield (
            f"With up to {number(max(rates))} outages a year, counting those of one year as one "
            "event distorts the risk. Give every monitored circuit a repair time, and let "
            "outages overlap."
        )
    if curve is not None and curve.limited:
        low, high = (study.load_text(curve.loading[at]) for at in (0, -1))
        text = (
            f"The intact network solves only at some loads, so the curve runs from {low} to {high}."
        )
        hourly = np.ones(0) if study.hourly is None else study.hourly
        if outside := int(((hourly < curve.loading[0]) | (hourly > curve.loading[-1])).sum()):
            text += f" The {counted(outside, 'hour')} beyond take the risk at its end."
        yield text


def _about_action(study: SchemeRisk) -> Iterator[str]:
    outcomes = study.outcomes
    pairs = list(zip(outcomes.unaided, outcomes.aided, outcomes.operates, strict=True))
    worse = [after.probability > before.probability for before, after, _ in pairs]
    falls = [after.probability == 1 and acts for _, after, acts in pairs]
    exposed = [0 < after.probability < 1 and acts for _, after, acts in pairs]
    overloaded = [after.probability < 1 and after.loading > 1 for _, after, _ in pairs]
    point = study.judge.point
    ceiling = max(_HIGH_PU, point.solution.voltage_pu.max() + collapse.SAG_PU if point else 0)
    high = [after.voltages_pu[1] > ceiling for _, after, _ in pairs]
    for marks, text in (
        (falls, "The system collapses despite the action"),
        (exposed, "The action leaves a chance of collapse"),
        (worse, "The action makes collapse more likely"),
        (overloaded, "Branches stay above their emergency ratings after the action"),
        (high, f"Voltage is above {ceiling:.3g} pu after the action, which adds no risk here"),
    ):
        if any(marks):
            yield f"{text}, with {_events_where(study, marks)}."
    if outcomes.needless.probability:
        yield "A needless operation would by itself make the intact network collapse."
    elif (highest := outcomes.needless.voltages_pu[1]) > ceiling:
        yield f"A needless operation would raise voltage to {highest:.3f} pu."
