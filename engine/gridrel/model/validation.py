"""The checks that follow from the schema. A study asks for the columns that it uses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel.model import cells
from gridrel.model.case import Case
from gridrel.model.per_unit import physical_value
from gridrel.model.problems import Problem, Severity
from gridrel.model.schema import AREAS, Column, Kind
from gridrel.model.table import Table
from gridrel.model.unused import OUTAGE_KEYS, unused_outage_data

_EXPECTED = {
    Kind.NUMBER: "a number",
    Kind.INTEGER: "a whole number",
    Kind.FLAG: "yes or no",
    Kind.TIME: "a date and time such as 2030-01-31 18:00",
}


def check_case(case: Case) -> list[Problem]:
    """The problems of every table. In a row that is out of service they are only warnings."""
    found = []
    for table in case.filled():
        idle = _out_of_service(table)
        for problem in _problems(case, table.schema.key):
            harmless = problem.row is not None and idle[problem.row] and problem.is_error
            found.append(replace(problem, severity=Severity.WARNING) if harmless else problem)
    return found


def check_table(case: Case, key: str, *columns: str) -> list[Problem]:
    """The problems of some columns of a table, or of all, in its rows that are in service."""
    found = _problems(case, key, *columns)
    idle = _out_of_service(case[key]) if found else np.zeros(0, bool)
    return [problem for problem in found if problem.row is None or not idle[problem.row]]


def _out_of_service(table: Table) -> np.ndarray:
    """The rows that no study takes."""
    if "in_service" not in table.schema.by_key:
        return np.zeros(len(table), bool)
    return ~table.values("in_service")


def _problems(case: Case, key: str, *columns: str) -> list[Problem]:
    """In the order of the rows."""
    table = case[key]
    if not len(table):
        return []
    keys = columns or tuple(column.key for column in table.columns)
    found = [p for k in keys for p in _check_column(case, table, table.column(k))]
    if table.schema.single_row and len(table) > 1:
        found.append(Problem(key, 1, None, "This table holds one row. Delete the others."))
    reported = {(problem.row, problem.column) for problem in found}
    for check in table.schema.checks:
        if not set(keys).isdisjoint(check.columns):
            found += [p for p in check.find(case) if (p.row, p.column) not in reported]
    if not OUTAGE_KEYS.isdisjoint(keys):
        found += unused_outage_data(table)
    return sorted(found, key=lambda problem: -1 if problem.row is None else problem.row)


def need_rows(case: Case, key: str, message: str = "") -> list[Problem]:
    """An error if a table that a study cannot do without is empty."""
    if len(case[key]):
        return []
    return [Problem(key, None, None, message or "The study needs this table, and it is empty.")]


def need_cells(
    case: Case, key: str, column: str, message: str, where: np.ndarray | None = None
) -> list[Problem]:
    """An error for each blank cell, in the rows of a mask, that a study cannot do without."""
    table = case[key]
    blank = _blank(table, column) & ~_out_of_service(table)
    return problems_at(key, column, blank if where is None else blank & where, message)


def _blank(table: Table, column: str) -> np.ndarray:
    blank = ~table.given(column)
    blank[list(table.unreadable.get(column, ()))] = False
    return blank


def problems_at(key: str, column: str, mask: np.ndarray, message: str) -> list[Problem]:
    """The same error at each row of a mask."""
    return [Problem(key, int(row), column, message) for row in np.flatnonzero(mask)]


def _check_column(case: Case, table: Table, column: Column) -> Iterator[Problem]:
    key = table.schema.key
    if column.key not in table.arrays:
        if column.required:
            yield Problem(key, None, column.key, "This column is needed, and it is missing.")
        return
    for row, text in table.unreadable.get(column.key, {}).items():
        message = f"“{text}” is not {_EXPECTED[column.kind]}."
        if key == "branches" and physical_value(column.key, text) is not None:
            message = (
                f"“{text}” needs a voltage to become {column.unit}. Import the branches with their "
                "buses' voltages or with a Voltage column, which a transformer always needs."
            )
        yield Problem(key, row, column.key, message)
    if column.required:
        yield from problems_at(
            key, column.key, _blank(table, column.key), "A value is needed here."
        )
    if column.kind in (Kind.NUMBER, Kind.INTEGER):
        found = _out_of_range(column, table[column.key])
    elif column.key == "name":
        found = _repeated(table)
    elif column.kind is Kind.CHOICE:
        found = _not_a_choice(column, table[column.key])
    elif column.refers_to:
        found = _dangling(case, column, table[column.key])
    else:
        return
    for row, message in found:
        yield Problem(key, int(row), column.key, message)


def _out_of_range(column: Column, values: np.ndarray) -> Iterator[tuple[int, str]]:
    rules = []
    if column.minimum is not None:
        rules.append((values < column.minimum, f"must be at least {column.minimum:g}."))
    if column.above is not None:
        rules.append((values <= column.above, f"must be above {column.above:g}."))
    if column.maximum is not None:
        hint = " It is a share of one: write 5 % as 0.05." if column.fraction else ""
        rules.append((values > column.maximum, f"must be at most {column.maximum:g}.{hint}"))
    if column.kind is Kind.INTEGER:
        rules.append((np.abs(values - np.round(values)) > 0, "must be a whole number."))
    for broken, rule in rules:
        for row in np.flatnonzero(broken).tolist():
            yield row, f"The value is {values[row]:.10g} and {rule}"


def _repeated(table: Table) -> Iterator[tuple[int, str]]:
    if len(table.row_of) < len(table):
        for row, name in enumerate(table["name"]):
            if name and table.row_of[name] != row:
                where = "further up" if table.row_of[name] < row else "by a row in service"
                yield row, f"The name “{name}” is used {where}. Each row needs its own."


def _not_a_choice(column: Column, values: np.ndarray) -> Iterator[tuple[int, str]]:
    for row, text in enumerate(values):
        if text and text not in column.choices:
            yield row, f"“{text}” is not one of: {', '.join(column.choices)}."


def _dangling(case: Case, column: Column, values: np.ndarray) -> Iterator[tuple[int, str]]:
    # Areas exist by being named, and a fleet may name its buses before the case has a network.
    if AREAS in column.refers_to or (column.refers_to == ("buses",) and not len(case["buses"])):
        return
    known = {name for target in column.refers_to for name in case.names(target)}
    # A log that gives its units' capacities can serve as its own inventory.
    if column.key == "equipment" and not known and case["outage_log"].has("capacity_mw"):
        return
    titles = " or ".join(case[target].schema.title for target in column.refers_to)
    for row, text in enumerate(values):
        for name in cells.split_names(text) if column.many else (text,):
            if name and name not in known:
                yield row, f"“{name}” is not in the {titles} table."
