"""Questions about columns of records whose header is plain, but whose meaning is not."""

import re
from collections.abc import Sequence
from statistics import median
from typing import Any

from gridrel.files.tabular import units
from gridrel.files.tabular.answers import Log, Question
from gridrel.files.tabular.headers import fold, header_unit
from gridrel.files.tabular.plan import ColumnPlan
from gridrel.model.cells import as_text
from gridrel.model.schema import TableSchema

#: Few circuits have more reactance in per unit, and few have less in ohms.
_MOST_X_PU = 1.0
#: No circuit is out for more of the time.
_MOST_UNAVAILABLE = 0.15


def ask_about_units(
    plans: list[ColumnPlan], columns: Sequence[Sequence[Any]], schema: TableSchema, log: Log
) -> None:
    """Ask about the columns of circuits that give no unit, where the usual one is unlikely."""
    if "outage_rate" not in schema.by_key:
        return
    bare = {
        plan.role: at
        for at, plan in enumerate(plans)
        if not header_unit(plan.header, schema) and plan.unit in ("", units.SHARE)
    }
    if (at := bare.get("length_km")) is not None:
        header = plans[at].header
        choices = {f"{header}=Length ({unit})": f"They are in {unit}" for unit in ("km", "miles")}
        cause = f"{log.at(header=header)}: the lengths have no unit, and count as km."
        log.ask(Question("column", cause, choices, (at,), blocking=False))
    if (at := bare.get("forced_outage_rate")) is not None:
        _ask_share_or_rate(plans[at].header, at, _numbers(columns[at]), log)
    if (at := bare.get("x_pu")) is not None and fold(plans[at].header) != "xpu":
        reactances = _numbers(columns[at])
        # PyPSA, which calls the ends so, gives lines in ohms.
        pypsa = any(plan.header == "bus0" for plan in plans)
        if pypsa or (reactances and median(reactances) > _MOST_X_PU):
            for key in (key for key in ("x_pu", "r_pu", "b_pu") if key in bare):
                if _numbers(columns[bare[key]]):
                    _ask_per_unit(plans[bare[key]].header, bare[key], schema, key, log)


def _ask_share_or_rate(header: str, at: int, values: list[float], log: Log) -> None:
    """For a line, "forced outage rate" may be a probability or a frequency."""
    if values and max(values) > _MOST_UNAVAILABLE:
        cause = (
            f"{log.at(header=header)}: {max(values):g} is too high for the share of time that a "
            "circuit is out."
        )
        choices = {
            f"{header}=Outage rate (1/yr)": "Outages per year",
            f"{header}=Forced outage rate (%)": "Percent of the time",
            f"{header}=Forced outage rate ({units.SHARE})": "A share of the time after all",
        }
        log.ask(Question("column", cause, choices, (at,)))


def _ask_per_unit(header: str, at: int, schema: TableSchema, key: str, log: Log) -> None:
    label = schema.by_key[key].label
    physical = ("µS", "siemens") if key == "b_pu" else ("ohm",)
    choices = {
        f"{header}={label} ({unit})": f"They are in {unit}" for unit in (*physical, "%", "pu")
    }
    cause = f"{log.at(header=header)}: the header gives no unit, and these may not be per unit."
    log.ask(Question("column", cause, choices, (at,)))


def _numbers(cells: Sequence[Any]) -> list[float]:
    """The plain numbers above zero, as far as they can be told before the sheet is read."""
    texts = (as_text(cell).replace(",", ".") for cell in cells if type(cell) in (str, float, int))
    return [v for t in texts if re.fullmatch(r"\d*\.?\d+([eE]-?\d+)?", t) and (v := float(t)) > 0]
