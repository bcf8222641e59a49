"""Typed cut sets, and what the cut set study reads of buses and branches."""

from dataclasses import replace

from gridrel.model.schema import Column, Kind, TableSchema, name_column, reference
from gridrel.model.tables.shared import ASSUMED, IN_SERVICE, OUTAGE_RATE, REPAIR_TIME

GROUP = "Supply points"

#: The tables whose rows can be members of a cut set.
MEMBER_TABLES = (
    "branches",
    "supply_components",
    "dc_links",
    "units",
    "common_mode",
    "station_outages",
)


def _outage(key: str, label: str, unit: str, help: str, default: float | None = None) -> Column:
    help += " The cut set study uses it."
    return Column(key, label, unit, help=help, default=default, minimum=0, common=False)


#: Outages other than sustained forced ones.
OTHER_OUTAGES = (
    _outage("maintenance_rate", "Maintenance rate", "1/yr", "Planned outages per year."),
    _outage("maintenance_h", "Maintenance time", "h", "The mean length of a planned outage."),
    _outage("transient_rate", "Transient rate", "1/yr", "Faults that automatic reclosing clears."),
    _outage("transient_s", "Reclosing time", "s", "How long a transient outage lasts.", 0.5),
    _outage("temporary_rate", "Temporary rate", "1/yr", "Faults that need switching, no repair."),
    _outage("temporary_min", "Restoring time", "min", "How long a temporary outage lasts.", 30.0),
)

CUT_SETS = TableSchema(
    "cut_sets",
    "Cut sets",
    GROUP,
    "Your own cut sets: the outages that together interrupt a load point, one set a row.",
    (
        reference(
            "load_point",
            "Load point",
            "buses",
            required=False,
            aliases=("supply point", "delivery point", "sink"),
            help="The bus that loses supply. With no Buses table, any name will do.",
        ),
        reference(
            "members",
            "Members",
            *MEMBER_TABLES,
            many=True,
            aliases=("cut set", "component members", "components"),
            help="What must be out at the same time, separated by commas.",
        ),
        Column(
            "above_load",
            "Only above load",
            default=0.0,
            minimum=0,
            maximum=1,
            fraction=True,
            aliases=("load level",),
            help="It interrupts supply only while the system load is above this share of its peak.",
        ),
        IN_SERVICE,
    ),
    aliases=("minimal cut sets",),
)

SUPPLY_COMPONENTS = TableSchema(
    "supply_components",
    "Supply components",
    GROUP,
    "Members of your own cut sets that are not on the diagram, such as a breaker or a cable end.",
    (
        name_column("The component's own name."),
        OUTAGE_RATE,
        REPAIR_TIME,
        Column(
            "exposed",
            "Exposed to weather",
            kind=Kind.FLAG,
            default=True,
            help="Yes gives it the weather of the branches that name no Weather region.",
        ),
        *(replace(column, common=column.key.startswith("maint")) for column in OTHER_OUTAGES),
        ASSUMED,
    ),
)

TABLES = (CUT_SETS, SUPPLY_COMPONENTS)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    "buses": (
        Column(
            "customers",
            "Customers",
            minimum=0,
            common=False,
            aliases=("number of customers", "customers served", "customer count"),
            help="The customers supplied here, for SAIFI and SAIDI.",
        ),
    ),
    "branches": OTHER_OUTAGES,
}
