"""Any study against one input as a curve, or against several as a tornado chart."""

from dataclasses import replace

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem
from gridrel.studies.charts import Axis, Chart, Marker, ranges, spans_decades
from gridrel.studies.digits import number
from gridrel.studies.indices import error_field
from gridrel.studies.progress import Progress
from gridrel.studies.repeats import (
    ANY_INPUT,
    Repeater,
    Variant,
    check_variants,
    difference,
    inner_options,
)
from gridrel.studies.result import Field, Index, Result, table
from gridrel.studies.side_by_side import (
    criterion_marker,
    describe_repeats,
    index_columns,
    index_series,
    shared_indices,
    shared_notes,
)
from gridrel.studies.study import Study
from gridrel.studies.sweep.options import CURVE, SweepOptions
from gridrel.studies.sweep.parameters import ALL_LOAD, Parameter, parameters_of

_USUAL = {
    *("capacity_mw", "rating_mva", "power_mw", "energy_mwh"),
    *("forced_outage_rate", "mttr_h", "outage_rate", "repair_h", "failure_rate"),
}
_MOST_PLOTTED = 4


def _numbers(options: SweepOptions) -> list[float]:
    return sorted(set(options.values or options.factors))


def _swung(case: Case, options: SweepOptions) -> list[Parameter]:
    known = parameters_of(case, options)
    usual = (k for k in known if k == ALL_LOAD or k.partition(".")[2] in _USUAL)
    return [known[key] for key in dict.fromkeys(options.parameters or usual)]


def _variants(case: Case, options: SweepOptions) -> list[Variant]:
    if options.method == CURVE:
        parameter, scale = parameters_of(case, options)[options.parameter], not options.values
        rows = options.rows if parameter.table and case[parameter.table].schema.named else ()
        return [
            parameter.variant(case, _label(parameter, each, scale), each, scale=scale, rows=rows)
            for each in _numbers(options)
        ]
    return [Variant("As given", case)] + [
        parameter.variant(case, _label(parameter, factor, True), factor, scale=True)
        for parameter in _swung(case, options)
        for factor in (1 - options.swing, 1 + options.swing)
    ]


def _label(parameter: Parameter, value: float, scale: bool) -> str:
    amount = f"{number(100 * value)} %" if scale else f"{number(value)} {parameter.unit}"
    return f"{parameter.label} at {amount}".strip()


def _check(case: Case, options: SweepOptions) -> list[Problem]:
    if options.method == CURVE and len(_numbers(options)) < 2:
        return [Problem(None, None, "values", "Give at least two values to try.")]
    return check_variants(options, lambda: _variants(case, options))


def _run(case: Case, options: SweepOptions, progress: Progress) -> Result:
    variants = _variants(case, options)
    results = Repeater(options.study, inner_options(options)).run_all(variants, progress)
    indices = shared_indices(results)
    plotted = ([index for index in indices if index.headline] or indices)[:_MOST_PLOTTED]
    found = (_curve if options.method == CURVE else _tornado)(case, options, results, plotted)
    held = (
        "While a unit's forced outage rate or MTTF varies, its MTTR is held; while MTTR varies, "
        "MTTF is held."
    )
    outage_data = any(variant.case["units"] is not case["units"] for variant in variants)
    return replace(
        found,
        assumptions=(*describe_repeats(results), *([held] if outage_data else [])),
        warnings=tuple(shared_notes(variants, [result.warnings for result in results])),
    )


def _curve(
    case: Case, options: SweepOptions, results: list[Result], plotted: list[Index]
) -> Result:
    parameter, x = parameters_of(case, options)[options.parameter], np.array(_numbers(options))
    axis = Axis("Peak load" if parameter.key == ALL_LOAD else parameter.label, parameter.unit)
    if not options.values:
        x = x * (parameter.given or 100)
        axis = axis if parameter.given else replace(axis, unit="% of present")
    charts, ends = [], []
    for index in plotted:
        found = [result[index.key] for result in results]
        line = index_series(index.label, x, found, "line")
        y = Axis(index.label, index.unit, log=spans_decades(line.y))
        title = f"{index.label} against {axis.label}"
        charts.append(Chart(index.key, title, axis, y, (line,), criterion_marker(index)))
        for end, at in (("first", 0), ("last", -1)):
            label = f"{index.label} at {number(x[at])} {axis.unit}".strip()
            ends.append(
                replace(found[at], key=f"{index.key}_{end}", label=label, headline=len(ends) < 4)
            )
    summary = ""
    if ends:
        summary = (
            f"{plotted[0].label} goes from {number(ends[0].value, digits=3)} to "
            f"{number(ends[1].value, digits=3)} {plotted[0].unit} as “{axis.label}” goes from "
            f"{number(x[0])} to {number(x[-1])} {axis.unit}"
        )
    points = table(
        "points",
        "Each value",
        (Field("parameter", axis.label, axis.unit), x),
        *index_columns(results),
    )
    return Result(tuple(ends), (points,), tuple(charts), summary=summary and summary.strip() + ".")


def _tornado(
    case: Case, options: SweepOptions, results: list[Result], plotted: list[Index]
) -> Result:
    base, names = results[0], np.array([each.label for each in _swung(case, options)], dtype=object)
    swing, charts, rows = f"{number(100 * options.swing)} %", [], []
    for index in plotted:
        changes = [difference(result, base, index.key) for result in results[1:]]
        change, error = np.array(changes, dtype=float).reshape(-1, 2, 2).transpose(2, 1, 0)
        order = np.argsort(-np.abs(change).max(axis=0), kind="stable")
        rows += [
            (index.label, index.unit, names[at], *change[:, at], *error[:, at]) for at in order
        ]
        bars = tuple(
            ranges(
                name,
                range(len(order)),
                index.value + np.minimum(own, 0),
                index.value + np.maximum(own, 0),
            )
            for name, own in zip((f"Down {swing}", f"Up {swing}"), change[:, order], strict=True)
        )
        x, y = Axis(index.label, index.unit), Axis("", categories=tuple(names[order]))
        charts.append(
            Chart(index.key, f"What moves {index.label}", x, y, bars, (Marker("", index.value),))
        )
    down, up = Field("down", f"Change at −{swing}"), Field("up", f"Change at +{swing}")
    fields = [
        Field("index", "Index"),
        Field("unit", "Unit"),
        Field("parameter", "Varied"),
        down,
        up,
    ]
    fields += [error_field(down), error_field(up)] if any(row[5] > 0 for row in rows) else []
    swings = table(
        "swings", "Swings", *((f, [row[at] for row in rows]) for at, f in enumerate(fields))
    )
    summary = f"At ±{swing}, {rows[0][0]} moves most with “{rows[0][2]}”." if rows else ""
    return Result(base.indices, (swings,), tuple(charts), summary=summary)


STUDY = Study(SweepOptions, _check, _run, ANY_INPUT)
