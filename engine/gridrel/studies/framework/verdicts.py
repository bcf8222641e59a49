"""A verdict is earned: what a method leaves out of a case, and what that does to a pass."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from gridrel.model.case import Case
from gridrel.model.problems import Problem, warning
from gridrel.studies.framework.result import NOT_ESTABLISHED, Result, ResultTable
from gridrel.studies.framework.study import Study
from gridrel.system.features import Feature, features_of


class Omission(NamedTuple):
    """A feature that a case uses and a method leaves out: its effect, and the warning of it."""

    feature: Feature
    effect: str
    problem: Problem


def omissions(study: Study, case: Case, options: Any) -> list[Omission]:
    """What these options leave out of a case that has passed the study's check."""
    if study.honours is None:
        return []
    honoured, found = study.honours(case, options), []
    for feature, use in features_of(case, but=honoured):
        effect = feature.effect.format(use.detail)
        remedies = (
            r
            for r in study.remedies
            if feature in study.honours(case, replace(options, **r.values))
        )
        advice = next((f" {remedy.words} includes it." for remedy in remedies), "")
        found.append(Omission(feature, effect, warning(*use[:3], effect + advice)))
    return found


def reservations(case: Case, honoured: Collection[Feature]) -> str:
    """Why a method that honours some features cannot give this case a pass; "" if it can."""
    left_out = features_of(case, but=honoured)
    return " ".join(
        feature.effect.format(use.detail) for feature, use in left_out if feature.bars_pass
    )


def with_reservations(result: Result, reasons: str) -> Result:
    """The result with no pass in it. What fails, fails all the more."""
    if not reasons:
        return result
    indices = tuple(
        i if i.limit is None else replace(i, reservations=reasons) for i in result.indices
    )
    verdicts = {index.verdict for index in indices}
    barred = NOT_ESTABLISHED in verdicts and "fail" not in verdicts
    summary = f"{result.summary} A pass is not established. {reasons}" if barred else result.summary
    return replace(
        result, indices=indices, tables=tuple(map(_barred, result.tables)), summary=summary.strip()
    )


def _barred(table: ResultTable) -> ResultTable:
    columns = (
        tuple(cell if cell in ("fail", None) else NOT_ESTABLISHED for cell in cells)
        if field.key == "criterion"
        else cells
        for field, cells in zip(table.fields, table.columns, strict=True)
    )
    return replace(table, columns=tuple(columns))
