"""The results of a repeated study as columns, series and notes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gridrel.studies.framework.charts import Marker, Series, Style, series
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.indices import error_field
from gridrel.studies.framework.result import Z95, Field, Index, Result


def shared_indices(results: Sequence[Result]) -> list[Index]:
    """The first result's indices that all have, with the headline ones first."""
    first = sorted(results[0].indices, key=lambda index: not index.headline)
    return [index for index in first if all(index.key in each for each in results)]


def index_columns(results: Sequence[Result]) -> list[tuple[Field, Any]]:
    """A column for each shared index, with its errors and verdicts, and a row per result."""
    columns: list[tuple[Field, Any]] = []
    for index in shared_indices(results):
        field, found = Field(index.key, index.label, index.unit), [r[index.key] for r in results]
        columns.append((field, [each.value for each in found]))
        if any(errors := [error_of(each) for each in found]):
            columns.append((error_field(field), errors))
        if index.limit is not None:
            columns.append((Field(f"{index.key}_verdict", "Criterion"), [i.verdict for i in found]))
    return columns


def index_series(name: str, x: Any, found: Sequence[Index], style: Style) -> Series:
    """The values of an index, with their intervals if they have any."""
    bounds = [index.interval or (index.value, index.value) for index in found]
    band = zip(*bounds, strict=True) if any(index.interval for index in found) else ()
    return series(name, x, [index.value for index in found], style, *band)


def criterion_marker(index: Index) -> tuple[Marker, ...]:
    """A line at an index's limit, if it has one."""
    return () if index.limit is None else (Marker("Criterion", y=index.limit),)


def shared_notes(labels: Sequence[str], notes: Sequence[Sequence[str]]) -> Iterator[str]:
    """Each warning once, behind the variants that it concerns unless that is all of them."""
    for note in dict.fromkeys(note for each in notes for note in each):
        some = [label for label, each in zip(labels, notes, strict=True) if note in each]
        yield note if len(some) == len(labels) else f"{listed(some)}: {note}"


def describe_repeats(results: Sequence[Result]) -> list[str]:
    """The assumptions that every repeated study states."""
    first = results[0]
    settings = "; ".join(f"{label}: {value}" for label, value in first.stamp.settings)
    lines = [f"The study is {first.stamp.title}. {settings}."]
    if first.samples:
        lines.append(
            "Every run uses the same random numbers for the same components, so differences are "
            "more precise than the values themselves."
        )
    return lines + [a for a in first.assumptions if all(a in each.assumptions for each in results)]


def difference(result: Result, reference: Result, key: str) -> tuple[float, float | None]:
    """An index less the reference's, with the standard error of that difference.

    Samples that pair up cancel most of their noise. Otherwise the errors count as independent,
    and a bracketed index counts its half-width as 1.96 standard errors.
    """
    value = result[key].value - reference[key].value
    for sampled in (key, *result.samples):
        own, other = (_samples_of(each, key, sampled) for each in (result, reference))
        if len(own) == len(other) > 1:
            return value, float((own - other).std(ddof=1) / math.sqrt(len(own)))
    return value, math.hypot(error_of(result[key]) or 0, error_of(reference[key]) or 0) or None


def error_of(index: Index) -> float | None:
    """An index's standard error, or its like from its bounds; None if it is exact."""
    if index.std_error or index.interval is None:
        return index.std_error
    return (index.interval[1] - index.interval[0]) / (2 * Z95)


def _samples_of(result: Result, key: str, sampled: str) -> np.ndarray:
    """An index's samples from those of `sampled`: itself, or one of which it is a multiple.

    A multiple, such as risk cost of EUE, is known by having the very same relative error.
    """
    samples = np.array(result.samples.get(sampled, ()))
    if sampled == key or not len(samples):
        return samples
    if (
        sampled in result
        and (own := result[key]).std_error
        and (other := result[sampled]).std_error
    ):
        factor = own.std_error / other.std_error
        if math.isclose(own.value, factor * other.value, rel_tol=1e-9):
            return factor * samples
    return samples[:0]
