"""What a sweep can vary: all load, a numeric option of the study, or a column of numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import named_in
from gridrel.model.load_level import grow_load
from gridrel.model.outages import rate_and_repair
from gridrel.model.problems import InputError
from gridrel.model.schema import Kind
from gridrel.model.study_year import YEAR_TABLES, peak_in_study_year_mw
from gridrel.model.table import Table
from gridrel.studies import catalog
from gridrel.studies.framework.options import options_of
from gridrel.studies.framework.repeats import Variant, inner_options

ALL_LOAD = "load"

#: The columns of Units of which any two give the third.
OUTAGE_DATA = ("forced_outage_rate", "mttf_h", "mttr_h")

#: Options that say how hard to work, and nothing about the system.
_EFFORT = ("seed", "replay_year")


@dataclass(frozen=True)
class Parameter:
    """`key` is "load", an option's name, or "table.column". `given` is an option's or the peak."""

    key: str
    label: str
    unit: str
    given: float | None = None
    whole: bool = False

    @property
    def table(self) -> str:
        """The key of its table, if it is a column."""
        return self.key.partition(".")[0] if "." in self.key else ""

    def variant(
        self,
        case: Case,
        label: str,
        number: float,
        *,
        scale: bool,
        rows: tuple[str, ...] = (),
        clip: bool = False,
    ) -> Variant:
        """The case and options with the parameter set to a number, or multiplied by it.

        With `clip`, cells stay within their column's range.
        """
        if self.table:
            return Variant(label, self._with_column(case, number, scale, rows, clip))
        if self.key == ALL_LOAD:
            return Variant(label, grow_load(case, number if scale else number / (self.given or 1)))
        if scale and not self.given:
            raise InputError(f"{self.label} has no value to scale. Give the values to try.")
        value = number * (self.given or 0) if scale else number
        return Variant(label, case, {self.key: round(value) if self.whole else float(value)})

    def _with_column(
        self, case: Case, number: float, scale: bool, names: tuple[str, ...], clip: bool
    ) -> Case:
        table, key = case[self.table], self.key.partition(".")[2]
        chosen = named_in(table["name"], names) if names else np.ones(len(table), dtype=bool)
        if self.table == "units" and key in OUTAGE_DATA:
            table = _keeping_two(table, key, chosen)
        old = table.values(key)
        rows = np.flatnonzero(chosen & ~np.isnan(old) if scale else chosen)
        new = old[rows] * number if scale else np.full(len(rows), float(number))
        if clip:
            least, most = table.column(key).minimum, table.column(key).maximum
            new = np.clip(new, -np.inf if least is None else least, most)
        table = table.with_cells(key, rows, np.round(new) if self.whole else new)
        if self.table == "units" and key in OUTAGE_DATA and table.has("service_mttf_h"):
            table = _with_service_mttf_in_step(case["units"], table)
        if self.key == "units.capacity_mw":
            return _resized(case, table)
        return case.with_tables(table)


def parameters_of(case: Case, options: Any) -> dict[str, Parameter]:
    """Everything that can be varied for the study that `options` names, by key."""
    try:
        inner = inner_options(options)
    except InputError:
        inner = catalog.find(options.study).load().options()
    found = [
        Parameter(ALL_LOAD, "Peak load, with all load in step", "MW", peak_in_study_year_mw(case))
    ]
    found += [
        Parameter(s.name, f"Option: {s.label}", s.unit, getattr(inner, s.name), s.kind is int)
        for s in options_of(type(inner))
        if s.kind in (int, float) and not s.many and s.applies(inner) and s.name not in _EFFORT
    ]
    for table in case.filled((*catalog.find(options.study).load().inputs, *YEAR_TABLES)):
        found += [
            Parameter(
                f"{table.schema.key}.{column.key}",
                f"{table.schema.title}: {column.label}",
                column.unit,
                whole=column.kind is Kind.INTEGER,
            )
            for column in table.columns
            if column.kind in (Kind.NUMBER, Kind.INTEGER) and _has(table, column.key)
            if not column.cosmetic and column.key != "hour"
        ]
    return {parameter.key: parameter for parameter in found}


def _has(table: Table, key: str) -> bool:
    """Whether a column is filled, or follows from two that are."""
    implied = table.schema.key == "units" and key in OUTAGE_DATA
    return table.has(key) or (implied and sum(map(table.has, OUTAGE_DATA)) == 2)


def _resized(case: Case, units: Table) -> Case:
    """The case with these units, and with their other MW changed in step with their capacity."""
    old_mw, new_mw = case["units"]["capacity_mw"], units["capacity_mw"]
    tables = []
    for table, key in (
        (units, "derating_mw"),
        (case["unit_states"], "available_mw"),
        (case["seasonal_capacity"], "capacity_mw"),
    ):
        names = table["name" if table is units else "unit"]
        unit = np.array([units.row_of.get(name, -1) for name in names], dtype=int)
        rows = np.flatnonzero((unit >= 0) & table.given(key) & (old_mw[unit] > 0))
        mw = table[key][rows] / old_mw[unit[rows]] * new_mw[unit[rows]]
        tables.append(table.with_cells(key, rows, mw) if rows.size else table)
    return case.with_tables(*tables)


def _with_service_mttf_in_step(old: Table, new: Table) -> Table:
    """The units with their MTTF in service changed by the same factor as their MTTF."""
    (old_rate, old_h), (new_rate, new_h) = rate_and_repair(old), rate_and_repair(new)
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = new_h * (1 / new_rate - 1) / (old_h * (1 / old_rate - 1))
    mttf_h = old["service_mttf_h"] * factor
    return new.with_column("service_mttf_h", np.where(np.isfinite(mttf_h), mttf_h, np.nan))


def _keeping_two(units: Table, key: str, chosen: np.ndarray) -> Table:
    """Units with only the varied one of rate, MTTF and MTTR, and the one that is held.

    MTTR is held, or MTTF while MTTR varies, so that the forced outage rate follows either time.
    """
    rate, mttr = rate_and_repair(units)
    with np.errstate(divide="ignore", invalid="ignore"):
        mttf = mttr * (1 - units.values("derated_probability", 0.0) - rate) / rate
    rows = np.flatnonzero(chosen & np.isfinite(mttf) & (mttf > 0))
    dropped = "mttf_h" if key == "forced_outage_rate" else "forced_outage_rate"
    for column, values in (("forced_outage_rate", rate), ("mttf_h", mttf), ("mttr_h", mttr)):
        units = units.with_cells(column, rows, values[rows] + (np.nan if column == dropped else 0))
    return units
