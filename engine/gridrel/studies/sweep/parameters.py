"""What a sweep can vary: all load, a numeric option of the study, or a column of numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outages import rate_and_repair
from gridrel.model.problems import InputError
from gridrel.model.scenarios import grow_load, peak_load_mw
from gridrel.model.schema import Kind
from gridrel.model.table import Table
from gridrel.studies import catalog
from gridrel.studies.options import options_of
from gridrel.studies.repeats import Variant, inner_options

ALL_LOAD = "load"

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
        self, case: Case, label: str, number: float, *, scale: bool, rows: tuple[str, ...] = ()
    ) -> Variant:
        """The case and options with the parameter set to a number, or multiplied by it."""
        if self.table:
            return Variant(label, self._with_column(case, number, scale, rows))
        if self.key == ALL_LOAD:
            return Variant(label, grow_load(case, number if scale else number / (self.given or 1)))
        if scale and not self.given:
            raise InputError(f"{self.label} has no value to scale. Give the values to try.")
        value = number * (self.given or 0) if scale else number
        return Variant(label, case, {self.key: round(value) if self.whole else float(value)})

    def _with_column(self, case: Case, number: float, scale: bool, names: tuple[str, ...]) -> Case:
        table, key = case[self.table], self.key.partition(".")[2]
        chosen = np.isin(table["name"], names) if names else np.ones(len(table), dtype=bool)
        if self.table == "units" and key in ("forced_outage_rate", "mttf_h", "mttr_h"):
            table = _keeping_two(table, key, chosen)
        old = table.values(key)
        rows = np.flatnonzero(chosen & ~np.isnan(old) if scale else chosen)
        new = old[rows] * number if scale else np.full(len(rows), float(number))
        return case.with_tables(table.with_cells(key, rows, np.round(new) if self.whole else new))


def parameters_of(case: Case, options: Any) -> dict[str, Parameter]:
    """Everything that can be varied for the study that `options` names, by key."""
    try:
        inner = inner_options(options)
    except InputError:
        inner = catalog.find(options.study).load().options()
    found = [Parameter(ALL_LOAD, "Peak load, with all load in step", "MW", peak_load_mw(case))]
    found += [
        Parameter(s.name, f"Option: {s.label}", s.unit, getattr(inner, s.name), s.kind is int)
        for s in options_of(type(inner))
        if s.kind in (int, float) and not s.many and s.applies(inner) and s.name not in _EFFORT
    ]
    for table in case.filled(catalog.find(options.study).load().inputs):
        found += [
            Parameter(
                f"{table.schema.key}.{column.key}",
                f"{table.schema.title}: {column.label}",
                column.unit,
                whole=column.kind is Kind.INTEGER,
            )
            for column in table.columns
            if column.kind in (Kind.NUMBER, Kind.INTEGER) and table.has(column.key)
            if not column.cosmetic and column.key != "hour"
        ]
    return {parameter.key: parameter for parameter in found}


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
