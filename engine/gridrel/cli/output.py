"""A result as JSON and as text for the terminal."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from gridrel.studies.framework.digits import cell_text, index_text, interval_text
from gridrel.studies.framework.result import Index, Result, ResultTable

_MOST_ROWS = 15


def as_json(result: Result) -> dict[str, Any]:
    """The `--json` document. A value that is not finite is null."""
    return {
        "study": result.stamp.study,
        "elapsed_s": result.stamp.elapsed_s,
        "warnings": list(result.warnings),
        "assumptions": list(result.assumptions),
        "indices": {index.key: _index_json(index) for index in result.indices},
        "tables": {
            table.key: [{key: _finite(cell) for key, cell in row.items()} for row in table.rows()]
            for table in result.tables
        },
    }


def as_lines(result: Result) -> Iterator[str]:
    """The indices, the first rows of each table, the assumptions and the warnings."""
    yield f"{result.stamp.title}: {result.stamp.case}"
    if result.summary:
        yield result.summary
    yield ""
    yield from _aligned(
        [
            (i.label, index_text(i), i.unit, interval_text(i), i.verdict or "")
            for i in result.indices
        ],
        right=(False, True, False, False, False),
    )
    for table in result.tables:
        yield from ("", table.title, *table_lines(table))
    for heading, lines in (("Assumptions", result.assumptions), ("Warnings", result.warnings)):
        if lines:
            yield from ("", heading, *(f"  - {line}" for line in lines))


def _index_json(index: Index) -> dict[str, Any]:
    always = {"value": index.value, "unit": index.unit, "std_error": index.std_error}
    extra = {key: getattr(index, key) for key in ("lower", "upper", "limit", "verdict")}
    extra["reservations"] = index.reservations or None
    given = always | {key: value for key, value in extra.items() if value is not None}
    return {key: _finite(value) for key, value in given.items()}


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table_lines(
    table: ResultTable, most: int = _MOST_ROWS, rest: str = " in --json and --report"
) -> Iterator[str]:
    """A table's first rows in aligned columns, and where the `rest` can be found."""
    if not len(table):
        yield "  (none)"
        return
    columns = range(len(table.fields))
    rows = [[cell_text(table, r, c) for c in columns] for r in range(min(len(table), most))]
    right = [not isinstance(column[0], str) for column in table.columns]
    yield from _aligned([[field.header for field in table.fields], *rows], right)
    if len(table) > most:
        yield f"  … {len(table) - most:,} more rows{rest}"


def _aligned(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        parts = zip(row, widths, right, strict=True)
        yield "  " + "  ".join(t.rjust(w) if r else t.ljust(w) for t, w, r in parts).rstrip()
