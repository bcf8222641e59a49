"""The tables on events, collapse, impact and risk."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.cells import join_names
from gridrel.network.outage_names import unambiguous_names
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Field, FollowUp, ResultTable, from_rows, table
from gridrel.studies.ipr_risk.assessment import SchemeRisk
from gridrel.studies.ipr_risk.collapse import Outcome
from gridrel.studies.ipr_risk.risk import SOURCES

_MOST_BRANCH_ROWS = 30_000

_EVENT, _OUT = Field("event", "Event"), Field("out", "Circuits out")
_WITHOUT = Field("risk_without", "Risk without the scheme", "$/yr")
_WITH = Field("risk_with", "Risk with the scheme", "$/yr")
_CHANCE = Field("collapse_probability", "Collapse probability")
_BRANCH_FIELDS = (
    _EVENT,
    _OUT,
    Field("rank", "Rank"),
    Field("branch", "Branch"),
    _CHANCE,
    Field("loading", "Flow as a share of its limit", "%"),
    Field("sending_pu", "Sending voltage", "pu"),
    Field("p_mw", "P", "MW"),
    Field("q_mvar", "Q", "MVAr"),
    Field("p_max_mw", "Highest P", "MW"),
    Field("q_max_mvar", "Highest Q", "MVAr"),
    Field("base_mva", "Base of its curve", "MVA"),
    Field("charging", "Charging coefficient"),
)


def risk_tables(study: SchemeRisk) -> Iterator[ResultTable]:
    """Those of steps 2, 3, 5 and 6."""
    yield _events(study)
    risks = study.stakes.by_source(study.performance)
    yield table(
        "sources",
        "Risk with the scheme by source",
        (Field("source", "The scheme"), SOURCES),
        (Field("risk", "Risk", "$/yr"), risks),
        (Field("share", "Share", "%"), [100 * r / sum(risks) if r else 0.0 for r in risks]),
    )
    yield _outcomes(study)
    if len(branches := _branches(study)):
        yield branches
    if study.impact.typed is None:
        yield _impact(study)
    if (curve := study.curve) is not None:
        system_mw = study.judge.system_mw
        yield table(
            "arming",
            "Risk against loading",
            (Field("loading", "Share of the load studied", "%"), 100 * curve.loading),
            *(
                [(Field("load_mw", "System load", "MW"), system_mw * curve.loading)]
                if system_mw
                else []
            ),
            (_WITHOUT, curve.without),
            (_WITH, curve.armed),
            (Field("arm", "Arm"), curve.helps),
        )


def _with_intact(study: SchemeRisk, rows: list[tuple], intact: tuple) -> list[tuple]:
    """Rows by event, with its number and circuits, and no outage in its place among them."""
    events = study.events
    named = [(*own, *row) for *own, row in zip(events.labels, events.names, rows, strict=True)]
    named.insert(len(events.circuits), (events.intact_label, None, *intact))
    return named


def _events(study: SchemeRisk) -> ResultTable:
    stakes, scheme, events, outcomes = study.stakes, study.performance, study.events, study.outcomes
    needless = stakes.by_source(scheme)[2]
    columns = (
        *(events.per_yr, stakes.unaided, study.by_event),
        *(scheme.fails * stakes.unaided, scheme.acts * stakes.aided),
        *([each.probability for each in side] for side in (outcomes.unaided, outcomes.aided)),
    )
    intact = (None if events.overlapping else events.intact, 0.0, needless, 0.0, 0.0, 0.0)
    fields = (
        _EVENT,
        _OUT,
        Field("frequency", "Frequency" if events.overlapping else "Probability", "1/yr"),
        _WITHOUT,
        _WITH,
        Field("risk_failing", "From failing to act", "$/yr"),
        Field("risk_acting", "From acting", "$/yr"),
        _CHANCE,
        Field("collapse_probability_after", "After the action"),
    )
    rows = list(zip(*columns, strict=True))
    return from_rows(
        "events",
        "Risk by event",
        fields,
        _with_intact(study, rows, (*intact, outcomes.needless.probability)),
        note=f"{events.intact_label} has no outage. Its risk is that of needless operation.",
        highlight="out" if study.judge.point else "",
        highlight_in=("branches",),
    )


def _outcomes(study: SchemeRisk) -> ResultTable:
    """Each event without and with the action: whether the action works, and why."""
    events, outcomes, solved = study.events, study.outcomes, study.judge.point is not None

    def row(label: str, out: tuple[str, ...], acts: bool, outcome: Outcome) -> tuple:
        names = unambiguous_names(study.case, "branches", out) if solved else out
        head = (label, join_names(names) or None, acts, outcome.probability, outcome.reason)
        flow = (*outcome.voltages_pu, 100 * outcome.loading or None, outcome.lost_mw)
        return head + flow * solved

    rows = []
    for at, (label, out) in enumerate(zip(events.labels, events.out, strict=True)):
        rows.append(row(label, out, False, outcomes.unaided[at]))
        rows += [row(label, out, True, outcomes.aided[at])] * bool(outcomes.operates[at])
    rows.append(row(events.intact_label, (), True, outcomes.needless))
    of_flow = (
        Field("lowest_pu", "Lowest voltage", "pu"),
        Field("highest_pu", "Highest voltage", "pu"),
        Field("loading", "Highest loading", "% of emergency rating"),
        Field("lost_mw", "Load off", "MW"),
    )
    fields = (_EVENT, _OUT, Field("acts", "Scheme acts"), _CHANCE, Field("reason", "Judged by"))
    flow = FollowUp(
        "Power flow without action", "power-flow", {"out": "out"}, study.options.for_flow()
    )
    return from_rows(
        "outcomes",
        "Does the action work?",
        fields + of_flow * solved,
        rows,
        follow_up=flow if solved else None,
    )


def _branches(study: SchemeRisk) -> ResultTable:
    most, rows = max(_MOST_BRANCH_ROWS // len(study.events.out), 1), list[tuple]()
    named = zip(study.events.labels, study.events.names, study.outcomes.unaided, strict=True)
    cut = False
    for label, out, outcome in named:
        if (curves := outcome.curves) is not None:
            top, cut = curves.ranked[:most], cut or len(curves.names) > most
            columns = (
                *(curves.names, curves.probability, 100 * curves.loading, curves.sending_pu),
                *(curves.p_mw, curves.q_mvar, *curves.corner, curves.base_mva, curves.charging),
            )
            cells = zip(*(column[top].tolist() for column in columns), strict=True)
            rows += [(label, out, rank, *row) for rank, row in enumerate(cells, start=1)]
    return from_rows(
        "branches",
        "Branches nearest to collapse",
        _BRANCH_FIELDS,
        rows,
        note="After each event with no action."
        + cut * f" The {most:,} weakest of each are listed.",
        highlight="branch" if study.judge.point else "",
        highlight_in=("branches",),
    )


def _impact(study: SchemeRisk) -> ResultTable:
    impact, load_mw = study.impact, study.impact.affected_mw
    hours = impact["outage_h"]
    names = [f"Customers: {sector.name}" for sector in impact.damage.sectors]
    loads = np.array([*(sector.share for sector in impact.damage.sectors), 1.0]) * load_mw
    per_kw = [
        *(s.per_kw(hours) for s in impact.damage.sectors),
        impact["energy_price"] * hours / 1e3,
    ]
    return table(
        "impact",
        "Cost of a collapse",
        (Field("item", "Item"), [*names, "Lost revenue", "Restoration"]),
        (Field("load_mw", "Load", "MW"), [*loads, None]),
        (Field("cost_per_kw", "Unit cost", "$/kW"), [*per_kw, None]),
        (Field("cost", "Cost", "$"), [*(1e3 * loads * per_kw), impact["restoration_cost"]]),
        note=f"For an outage of {number(hours)} h.",
    )
