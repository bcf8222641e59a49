"""A sweep as a curve or a tornado chart, with its table."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.studies.framework.charts import Axis, Chart, ranges, spans_decades
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.indices import error_field
from gridrel.studies.framework.result import Field, Index, Result, table
from gridrel.studies.framework.side_by_side import (
    criterion_marker,
    difference,
    index_columns,
    index_series,
    shared_indices,
)
from gridrel.studies.sweep.parameters import ALL_LOAD, Parameter

_MOST_PLOTTED = 4


def curve(
    parameter: Parameter, numbers: list[float], scaled: bool, results: list[Result]
) -> Result:
    """The results at each value of a parameter, or at each factor on it."""
    x, plotted = np.array(numbers), _plotted(results)
    axis = Axis("Peak load" if parameter.key == ALL_LOAD else parameter.label, parameter.unit)
    if scaled:
        x = x * (parameter.given or 100)
        axis = axis if parameter.given else replace(axis, unit="% of present")
    charts = []
    ends: list[Index] = []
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


def tornado(parameters: list[Parameter], share: float, results: list[Result]) -> Result:
    """The result as given, then those with each parameter down and up by a share."""
    base, names = results[0], np.array([each.label for each in parameters], dtype=object)
    swing, charts = f"{number(100 * share)} %", []
    rows: list[tuple[Any, ...]] = []
    for index in _plotted(results):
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
        charts.append(Chart(index.key, f"What moves {index.label}", x, y, bars))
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


def _plotted(results: list[Result]) -> list[Index]:
    indices = shared_indices(results)
    return ([index for index in indices if index.headline] or indices)[:_MOST_PLOTTED]
