"""Which numeric columns of a Load sheet are areas. Their loads add up, so a stray one matters."""

import re
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units, vocabulary
from gridrel.files.tabular.answers import Answers, Log, Question, listed
from gridrel.files.tabular.headers import Header, fold, words
from gridrel.files.tabular.layout import KEPT_MARK
from gridrel.files.tabular.numbers import NumberReader, looks_numeric
from gridrel.files.tabular.plan import ColumnPlan, series_unit
from gridrel.files.tabular.vocabulary import phrases
from gridrel.model.case import DEFAULT_AREA

#: The areas that a file's other tables name; None if it has no other tables.
Areas = frozenset[str] | None

_YEAR = re.compile(r"(?<!\d)(19[5-9]|20\d)\d(?!\d)")
_TOTALS = {"total", "totals", "sum", "average", "mean"}
_WHOLE = set(phrases(vocabulary.WHOLE_LOAD))


def settle_areas(
    plans: list[ColumnPlan],
    headers: list[Header],
    rows: list[list[Any]],
    areas: Areas,
    delimiter: str,
    log: Log,
) -> None:
    """Put aside the series that are not areas, and ask about those that may not be."""
    named = _named(plans, rows, areas or frozenset())
    series = [at for at, plan in enumerate(plans) if plan.role == roles.SERIES]
    strays = [at for at in series if at not in named]
    if len(series) < 2 or not strays or (not named and _ask_versions(plans, series, log)):
        return
    values = _sample(series, rows, delimiter)
    for at in strays:
        _doubt_total(plans, at, values, log)
    asked = {at for question in log.questions for at in question.columns}
    strays = [at for at in strays if plans[at].role == roles.SERIES and at not in asked]
    whole = [at for at in named or strays if words(plans[at].name) <= _WHOLE]
    alone = len(whole) == 1 and len(named) <= 1
    for at in strays:
        if at in whole and alone:
            continue
        # A file of loads alone may hold a System and its neighbours.
        sure = alone and (areas is not None or fold(plans[whole[0]].name) != "system")
        if sure and not plans[at].unit and not words(plans[at].name) & _WHOLE:
            plans[at] = ColumnPlan(plans[at].header)
        elif (named or alone or not headers[at].parts) and any(headers[c].parts for c in series):
            _ask_area(plans[at].header, at, "this may not be the load of an area", log)


def _named(plans: list[ColumnPlan], rows: list[list[Any]], areas: frozenset[str]) -> list[int]:
    """The series that other tables name. An area may be called ID or Temp."""
    known = {fold(area) for area in areas} | {frozenset(words(area) - _WHOLE) for area in areas}
    known.discard(frozenset())
    daily = any(plan.role == roles.SLOT for plan in plans)
    for at, plan in enumerate(plans):
        name, unit = series_unit(plan.header)
        aside = plan.role == roles.KEEP and not plan.header.endswith(KEPT_MARK) and not daily
        power = not unit or units.quantity(unit) == "power"
        if aside and power and name in areas and any(looks_numeric(row[at]) for row in rows):
            plans[at] = ColumnPlan(plan.header, roles.SERIES, unit, name)
    return [
        at
        for at, plan in enumerate(plans)
        if plan.role == roles.SERIES
        and known & {fold(plan.name), frozenset(words(plan.name) - _WHOLE)}
    ]


def _ask_versions(plans: list[ColumnPlan], series: list[int], log: Log) -> bool:
    order = phrases(vocabulary.VERSIONS)
    versions = {at: frozenset(words(plans[at].name) & set(order)) for at in series}
    years = {found[0] for at in series if (found := _YEAR.search(plans[at].name))}
    twins = any(re.search(r" #\d+$", plans[at].header) for at in series)
    if len(years) == len(series):
        stacked = {"*=weather year": "Weather years, to be studied one after another"}
        log.ask(_one_of(plans, series, "years", log, stacked))
    elif len(set(versions.values())) > 1 or len(years) > 1 or twins:
        ranked = sorted(series, key=lambda at: max(map(order.index, versions[at]), default=-1))
        log.ask(_one_of(plans, ranked, "versions of one load", log, {}))
    else:
        return False
    return True


def _one_of(
    plans: list[ColumnPlan], group: list[int], what: str, log: Log, more: dict[str, str]
) -> Question:
    headers = [plans[at].header for at in group]
    cause = (
        f"{log.place}: the columns {listed(f'“{header}”' for header in headers)} may be {what}. "
        "As areas they would be added up."
    )
    single = {f"{header}={DEFAULT_AREA}": f"Use only “{header}”" for header in headers}
    choices = {**more, "*=series": "Each is an area of its own", **single}
    return Question("column", cause, choices if more else {**single, **choices}, tuple(group))


def _ask_area(header: str, at: int, cause: str, log: Log) -> None:
    choices = {
        f"{header}=keep": "Keep the column, but do not use it",
        f"{header}=series": "It is an area, whose load adds to the others",
    }
    log.ask(Question("column", f"{log.at(header=header)}: {cause}.", choices, (at,)))


def _sample(series: list[int], rows: list[list[Any]], delimiter: str) -> dict[int, np.ndarray]:
    """By column, its values in the rows that are complete."""
    columns = [[row[at] for row in rows] for at in series]
    reader = NumberReader(columns, delimiter, Answers(), Log(""))
    values = np.array([reader.read(cells, range(len(rows)), "", "MW").values for cells in columns])
    return dict(zip(series, values[:, np.isfinite(values).all(axis=0)], strict=True))


def _doubt_total(plans: list[ColumnPlan], at: int, values: dict[int, np.ndarray], log: Log) -> None:
    others = np.array([v for c, v in values.items() if c != at and plans[c].role == roles.SERIES])
    own, header = values[at], plans[at].header
    adds_up = len(others) and own.any() and np.allclose(own, others.sum(axis=0), rtol=2e-3)
    several = len(others) > 1
    if adds_up and words(header) & (_TOTALS | {"system", "all"} if several else _TOTALS):
        plans[at] = ColumnPlan(header)
    elif (len(others) and words(header) & _TOTALS) or (adds_up and _shapes_differ(others)):
        _ask_area(header, at, "this may be a total, which would count load twice", log)


def _shapes_differ(values: np.ndarray) -> bool:
    """Test systems give all areas one shape, so one can equal two others by chance."""
    shares = values / np.maximum(np.abs(values).sum(axis=0), 1e-9)
    return values.shape[1] > 5 and bool(np.ptp(shares, axis=1).max() > 1e-3)
