"""The case's own library of typical outage values, which stand in where data is missing."""

from dataclasses import replace

from gridrel.model.schema import Column, Kind, TableSchema
from gridrel.model.tables.shared import OUTAGE_RATE, REPAIR_TIME

GROUP = "Typical values"

_SOURCE = Column(
    "source",
    "Source",
    kind=Kind.TEXT,
    required=True,
    help="Where the values come from. Reports cite it for every row that they fill.",
)


def _from(key: str, unit: str, what: str) -> Column:
    help = f"The row applies from this {what} up to the next row's. The lowest also covers less."
    return Column(key, "From", unit, default=0.0, minimum=0, help=help)


TYPICAL_UNITS = TableSchema(
    "typical_units",
    "Typical units",
    GROUP,
    "Outage data by type and size, to fill into units that have none. No study reads it.",
    (
        Column(
            "words",
            "Words in Type",
            kind=Kind.TEXT,
            help="Phrases between commas. A unit matches one whose words are all in its Type. "
            "The longest phrase wins, then the first. Blank covers all other units.",
        ),
        _from("from_mw", "MW", "capacity"),
        Column(
            "forced_outage_rate",
            "Forced outage rate",
            required=True,
            minimum=0,
            maximum=1,
            fraction=True,
            help="The probability of full outage.",
        ),
        Column("mttr_h", "MTTR", "h", above=0, help="Mean time to repair."),
        _SOURCE,
    ),
)

TYPICAL_BRANCHES = TableSchema(
    "typical_branches",
    "Typical branches",
    GROUP,
    "Outage data by voltage and length, to fill into branches that have none. No study reads it.",
    (
        Column(
            "kind",
            "Kind",
            kind=Kind.CHOICE,
            choices=("line", "cable", "transformer", "DC link"),
            required=True,
            help="What the row applies to.",
        ),
        _from("from_kv", "kV", "voltage, taken at the higher end,"),
        replace(
            OUTAGE_RATE,
            default=0.0,
            help="Outages that do not depend on length: of transformers and line terminals.",
        ),
        replace(REPAIR_TIME, default=0.0, help="The mean duration of those outages."),
        Column(
            "route_rate",
            "Route outages",
            "1/yr per 100 km",
            default=0.0,
            minimum=0,
            help="Outages along the route, which grow with its length.",
        ),
        Column(
            "route_repair_h",
            "Route repair time",
            "h",
            default=0.0,
            minimum=0,
            help="The mean duration of outages along the route.",
        ),
        Column(
            "ohm_per_km",
            "Reactance",
            "Ω/km",
            above=0,
            help="Estimates the length of a branch that has none, from its reactance.",
        ),
        _SOURCE,
    ),
)

TABLES = (TYPICAL_UNITS, TYPICAL_BRANCHES)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
