"""A case as it stands in one year: what has been built and retired, and how load has grown."""

import numpy as np

from gridrel.model.case import Case
from gridrel.model.load_level import grow_load, peak_load_mw
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.table import Table
from gridrel.model.tables.planning import ASSETS
from gridrel.model.validation import check_table, problems_at

#: Besides the assets' own, the tables that decide what a year's case is.
YEAR_TABLES = ("system", "peak_forecast")

_YEARS = ("first_year", "retirement_year")


def with_study_year(case: Case, year: int | None) -> Case:
    """The case with another Study year in its System table."""
    system = case["system"]
    if year is None:
        return case
    system = system if len(system) else system.with_blank_rows(0, 1)
    return case.with_tables(system.with_cells("study_year", [0], [year]))


def in_study_year(case: Case) -> Case:
    """The case of its Study year, which `check_years` has passed, with no years left in it."""
    year = case.setting("study_year")
    if year is None:
        return case
    dated = grow_load(case, load_factor(case, year))
    for table in case.filled(ASSETS):
        if any(map(table.has, _YEARS)):
            absent = np.flatnonzero(
                (table["first_year"] > year) | (table["retirement_year"] <= year)
            )
            table = table.with_cells("in_service", absent, [False] * len(absent))
            dated = dated.with_tables(table.without_column(_YEARS[0]).without_column(_YEARS[1]))
    system = case["system"].without_column("study_year").without_column("yearly_growth")
    return dated.with_tables(system, Table(case["peak_forecast"].schema))


def load_factor(case: Case, year: float) -> float:
    """A year's load over that in the tables. A forecast grows geometrically between its years."""
    forecast, load_year = case["peak_forecast"], case.setting("load_year")
    if not len(forecast):
        return float((1 + (case.setting("yearly_growth") or 0.0)) ** (year - (load_year or year)))
    order = np.argsort(forecast["year"])
    wanted = np.exp(np.interp(year, forecast["year"][order], np.log(forecast["peak_mw"][order])))
    peak_mw = peak_load_mw(case)
    return float(wanted / peak_mw) if peak_mw > 0 else 1.0


def peak_in_study_year_mw(case: Case) -> float:
    """The peak load of the Study year; that of the tables if there is none, or it is faulty."""
    year = case.setting("study_year")
    dated = year is not None and not errors(check_years(case))
    return peak_load_mw(case) * (load_factor(case, year) if dated else 1.0)


def check_years(case: Case) -> list[Problem]:
    """What stands in the way of `in_study_year`, and years that would count for nothing."""
    found = check_table(case, "system", "study_year", "load_year", "yearly_growth")
    year, dated = (
        case.setting("study_year"),
        [t for t in case.filled(ASSETS) if any(map(t.has, _YEARS))],
    )
    if year is None:
        message = "Years of service are not applied: give a Study year in the System table."
        return found + [
            warning(t.schema.key, None, next(filter(t.has, _YEARS)), message) for t in dated
        ]
    for table in dated:
        key, never = table.schema.key, table["retirement_year"] <= table["first_year"]
        never &= table.values("in_service")
        found += check_table(case, key, *_YEARS)
        found += problems_at(key, "retirement_year", never, "It must retire after its first year.")
    found += check_table(case, "peak_forecast")
    return found if errors(found) else found + _check_growth(case, year)


def describe_year(case: Case) -> list[str]:
    """The assumption that a Study year makes."""
    year = case.setting("study_year")
    if year is None:
        grows = len(case["peak_forecast"]) or case.setting("yearly_growth")
        return (
            ["There is no Study year, so load is as in the tables, with no growth."]
            if grows
            else []
        )
    factor = load_factor(case, year)
    load = "as in the tables" if factor == 1 else f"{factor:.5g} times that in the tables"
    return [f"The year is {year:.0f}, with what is in service then. Load is {load}."]


def _check_growth(case: Case, year: float) -> list[Problem]:
    years, load_year = case["peak_forecast"]["year"], case.setting("load_year")
    if not len(years):
        if case.setting("yearly_growth") and load_year is None:
            return [Problem("system", 0, "load_year", "Give the year from which load grows.")]
        if case.setting("yearly_growth") and abs(year - load_year) > 200:
            return [Problem("system", 0, "load_year", "This is centuries from the Study year.")]
        return []
    repeated = np.array([year in years[:row] for row, year in enumerate(years)])
    found = problems_at("peak_forecast", "year", repeated, "This year stands further up too.")
    if not peak_load_mw(case) > 0:
        message = "The forecast needs a load to scale. Fill in Load, or the loads of Buses."
        found.append(Problem("peak_forecast", None, None, message))
    if not years.min() <= year <= years.max():
        message = f"The forecast does not reach {year:.0f}. Add that year."
        found.append(Problem("peak_forecast", None, "year", message))
    return found
