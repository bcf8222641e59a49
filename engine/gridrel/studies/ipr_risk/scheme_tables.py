"""The tables on the scheme itself: FMEA, Markov states, classes, cut sets and importance."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.cells import join_names
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.result import Field, ResultTable, from_rows, table
from gridrel.studies.ipr_risk.assessment import Alternative, SchemeRisk, Sensitivity
from gridrel.studies.ipr_risk.causes import IN_REPAIR, Cause
from gridrel.studies.ipr_risk.response import CLASSES
from gridrel.studies.ipr_risk.states import Local, StateSpace

_NAMES = list(CLASSES)
_CLASS, _PROBABILITY = Field("class", "Class"), Field("probability", "Probability")
_CAUSE, _RATE = Field("cause", "Component or cause"), Field("rate", "Rate", "1/yr")
_RISK_WITH = Field("risk_with", "Risk with the scheme", "$/yr")


def scheme_tables(study: SchemeRisk, space: StateSpace | None) -> Iterator[ResultTable]:
    """Those of step 4."""
    yield _fmea(study)
    yield table(
        "classes",
        "Classes of response",
        (_CLASS, _NAMES),
        (Field("response", "The scheme"), list(CLASSES.values())),
        (_PROBABILITY, study.performance.classes),
    )
    if space is not None:
        yield _states(study, space)
        yield from_rows(
            "transitions",
            "Reduced Markov chain",
            (Field("from_state", "From"), Field("to_state", "To"), _RATE),
            ((f"R{source}", f"R{target}", rate) for source, target, rate in space.transitions()),
            note="Tests come on top of these, at their set times.",
        )
    failed = np.array([chances[1:].sum(axis=0) for chances in study.model.chances])
    counts = study.performance.weights > 0
    yield from _fault_tree(study, failed[:, counts], study.performance.weights[counts])


def sensitivity_table(sensitivities: list[Sensitivity]) -> ResultTable:
    """The risk with the scheme as each failure rate moves."""
    fields = (
        _CAUSE,
        Field("risk_perfect", "If it never failed", "$/yr"),
        Field("risk_halved", "Failing half as often", "$/yr"),
        Field("risk_doubled", "Failing twice as often", "$/yr"),
    )
    rows = ((each.name, each.perfect, each.halved, each.doubled) for each in sensitivities)
    return from_rows("sensitivity", "Sensitivity to each component", fields, rows)


def arrangement_table(study: SchemeRisk, alternatives: list[Alternative]) -> ResultTable:
    """The five arrangements of chapter 3, side by side."""
    fields = (
        Field("arrangement", "Arrangement"),
        Field("reliability", "Reliability"),
        Field("failure_probability", "Failure probability"),
        Field("reliability_one_breaker", "Reliability, one breaker"),
        Field("failure_probability_one_breaker", "Failure probability, one breaker"),
        Field("fails_to_act", "Fails to act"),
        Field("needless_operations", "Needless operations", "1/yr"),
        _RISK_WITH,
    )
    rows = (
        (
            each.label,
            *(1 - each.failure, each.failure),
            *(1 - each.failure_one_breaker, each.failure_one_breaker),
            each.performance.fails,
            each.performance.needless_per_yr,
            study.stakes.with_scheme(each.performance),
        )
        for each in alternatives
    )
    note = "Reliability is over the period with no repair."
    return from_rows("arrangements", "The five arrangements", fields, rows, note=note)


def _fmea(study: SchemeRisk) -> ResultTable:
    model, rows = study.model, []
    for at, cause in enumerate(model.causes):
        for number, mode in enumerate(cause.modes, start=1):
            alone = _NAMES[model.class_of([number * (i == at) for i in range(len(model.causes))])]
            upkeep = cause.upkeep
            rows.append(
                (
                    *(cause.name, ", ".join(dict.fromkeys(mode.effects))),
                    *(mode.share * cause.rate, cause.on_demand or None),
                    *(upkeep.detected_share, upkeep.repair_h, upkeep.test_interval_h),
                    *(alone, CLASSES[alone]),
                )
            )
    fields = (
        _CAUSE,
        Field("effect", "Failure effect"),
        _RATE,
        Field("demand_failure", "On demand"),
        Field("detected_share", "Self-detected share"),
        Field("repair_h", "Repair time", "h"),
        Field("test_interval_h", "Test interval", "h"),
        _CLASS,
        Field("response", "With this failure alone, the scheme"),
    )
    note = "A component's rate is without the part that a beta factor makes common."
    return from_rows("fmea", "Failure modes and effects", fields, rows, note=note)


def _failure_text(cause: Cause, local: Local) -> str:
    mode, stage = local
    details = [cause.modes[mode - 1].effects[0]] * (len(cause.modes) > 1)
    details += ["in repair"] * (stage == IN_REPAIR)
    return f"{cause.name} ({', '.join(details)})" if details else cause.name


def _states(study: SchemeRisk, space: StateSpace) -> ResultTable:
    causes, merged = study.model.causes, np.array(space.merged)
    _, first, count = np.unique(merged, return_index=True, return_counts=True)
    failed = [
        "; ".join(_failure_text(*pair) for pair in zip(causes, state, strict=True) if pair[1][0])
        for state in (space.states[at] for at in first)
    ]
    return table(
        "states",
        "Markov states",
        (Field("state", "State"), [f"S{at}" for at in range(len(first))]),
        (Field("failed", "Failed"), [text or "Nothing" for text in failed]),
        (Field("merged", "States merged"), count),
        (_CLASS, [_NAMES[space.classes[at]] for at in first]),
        (_PROBABILITY, np.bincount(merged, space.probability)),
        (Field("reduced", "In the reduced chain"), [f"R{space.reduced[at]}" for at in first]),
        note=f"Of {counted(len(merged), 'state')}, {len(first):,} are left once identical "
        f"components are merged, and {max(space.reduced) + 1:,} in the reduced chain.",
    )


def _fault_tree(study: SchemeRisk, failed: np.ndarray, weights: np.ndarray) -> list[ResultTable]:
    tree, names = study.model.fault_tree, [cause.name for cause in study.model.causes]
    top, (sets, complete) = tree.probability(failed) @ weights, tree.cut_sets()
    cuts = [
        (join_names(names[at] for at in cut), len(cut), failed[list(cut)].prod(axis=0) @ weights)
        for cut in sets
    ]
    cuts.sort(key=lambda cut: (-cut[2], cut[0]))
    measures = tree.importance(failed, weights)
    order = np.lexsort((names, -np.nan_to_num(measures.fussell_vesely).round(12)))
    columns = (
        (_CAUSE, np.array(names, object)),
        (Field("probability", "Probability of being failed"), failed @ weights),
        (Field("fussell_vesely", "Fussell-Vesely"), measures.fussell_vesely),
        (Field("birnbaum", "Birnbaum"), measures.birnbaum),
        (Field("achievement_worth", "Risk achievement worth"), _finite(measures.achievement_worth)),
        (Field("reduction_worth", "Risk reduction worth"), _finite(measures.reduction_worth)),
    )
    return [
        from_rows(
            "cut_sets",
            "Cut sets of the fault tree",
            (
                Field("cut_set", "Failed together"),
                Field("order", "Order"),
                _PROBABILITY,
                Field("share", "Share of the top event", "%"),
            ),
            ((*cut, 100 * cut[2] / top if top else None) for cut in cuts),
            note="The top event is that too few components work. Cut sets overlap, so their shares "
            "can come to more than 100 %."
            + ("" if complete else " Higher orders have too many to list; they still count."),
        ),
        table(
            "importance",
            "Importance in the fault tree",
            *((field, values[order]) for field, values in columns),
            note="Fussell-Vesely is the share of the top event that would go if it never failed.",
        ),
    ]


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)
