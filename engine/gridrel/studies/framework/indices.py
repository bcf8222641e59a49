"""The indices that several studies report, each named and defined once."""

from typing import Any

from gridrel.studies.framework.charts import Axis
from gridrel.studies.framework.result import Field, Index

#: Label, unit and definition by key.
STANDARD = {
    "lolp": ("LOLP", "", "Loss of load probability: the chance that load cannot be served."),
    "lolh": ("LOLH", "h/yr", "Loss of load hours: the expected hours a year with load unserved."),
    "lole_daily_peak": (
        "LOLE",
        "d/yr",
        "Loss of load expectation: the expected days a year whose peak cannot be served.",
    ),
    "lole_event_days": (
        "LOLE, event days",
        "d/yr",
        "The expected days a year with load unserved in any hour.",
    ),
    "eue": ("EUE", "MWh/yr", "Expected unserved energy in a year."),
    "edns": ("EDNS", "MW", "Expected demand not served."),
    "lolf": ("LOLF", "1/yr", "Loss of load frequency: the expected shortfalls that begin a year."),
    "lold": ("LOLD", "h", "Loss of load duration: the mean length of a shortfall."),
}


def standard(key: str, value: float, *, annualized: bool = False, **details: Any) -> Index:
    """A standard index. `annualized` labels a yearly figure made from one load level."""
    label, unit, definition = STANDARD[key]
    if annualized and unit.endswith("/yr"):
        label += ", annualized"
        definition += " Annualized: one load level held for 8760 h."
    return Index(key, label, value, unit, definition, **details)


def standard_field(key: str) -> Field:
    """The column of a result table that holds a standard index."""
    return Field(key, *STANDARD[key][:2])


def error_field(of: Field) -> Field:
    """The column that holds another's standard error."""
    return Field(f"{of.key}_std_error", f"{of.label} std. error", of.unit, error_of=of.key)


def standard_axis(key: str, *, log: bool = False) -> Axis:
    """The axis of a plot that shows a standard index."""
    return Axis(*STANDARD[key][:2], log=log)
