"""Columns that several tables declare alike."""

from typing import Any

from gridrel.model.schema import AREAS, Column, Kind, reference

IN_SERVICE = Column(
    "in_service",
    "In service",
    kind=Kind.FLAG,
    default=True,
    common=False,
    aliases=("status", "active", "online"),
    help="No leaves the row out of every study.",
)

ASSUMED = Column(
    "assumed",
    "Assumed data",
    kind=Kind.TEXT,
    common=False,
    help="Where typical values stand in for the row's own, their source. Every report lists it.",
)

BUS = reference(
    "bus",
    "Bus",
    "buses",
    required=False,
    aliases=("bus id", "bus name", "bus number", "bus no", "node"),
    help="Where it connects. Only network studies need it.",
)

AREA = reference(
    "area",
    "Area",
    AREAS,
    required=False,
    aliases=("region", "zone", "balancing area"),
    help="The area that it belongs to. Blank takes the area of its bus, or the only area.",
)

OUTAGE_RATE = Column(
    "outage_rate",
    "Outage rate",
    "1/yr",
    minimum=0,
    aliases=("failure rate", "lambda", "outages per year", "perm outrate"),
    help="Forced outages per year in service. Blank means that it never fails.",
)

REPAIR_TIME = Column(
    "repair_h",
    "Repair time",
    "h",
    minimum=0,
    aliases=("mttr", "outage duration", "duration", "mean time to repair"),
    help="The mean duration of a forced outage.",
)


def choice(key: str, label: str, choices: tuple[str, ...], help: str, **details: Any) -> Column:
    """A column that holds one of a few words."""
    return Column(key, label, kind=Kind.CHOICE, choices=choices, help=help, **details)


def members(key: str, label: str, table: str, help: str) -> Column:
    """A column that names any number of another table's rows."""
    return reference(key, label, table, required=False, many=True, help=help)
