"""Areas, the ties between them and their agreements."""

from gridrel.model.schema import AREAS, Column, TableSchema, name_column, reference
from gridrel.model.tables.shared import ASSUMED, IN_SERVICE, OUTAGE_RATE, REPAIR_TIME

GROUP = "Areas"

TIES = TableSchema(
    "ties",
    "Ties",
    GROUP,
    "Interconnections between areas, one row per circuit.",
    (
        name_column("The tie's own name.", "tie", "interface"),
        reference("from_area", "From", AREAS, aliases=("from area",), help="One area."),
        reference("to_area", "To", AREAS, aliases=("to area",), help="The other area."),
        Column(
            "capacity_mw",
            "Capacity",
            "MW",
            required=True,
            minimum=0,
            aliases=("limit", "transfer limit", "ntc", "forward capacity"),
            help="The most that it can carry from From to To.",
        ),
        Column(
            "reverse_capacity_mw",
            "Reverse capacity",
            "MW",
            minimum=0,
            common=False,
            aliases=("backward capacity",),
            help="The most that it can carry from To to From. Blank is the same as Capacity.",
        ),
        OUTAGE_RATE,
        REPAIR_TIME,
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("interfaces", "interconnections", "tie lines"),
    common=True,
)

TABLES = (TIES,)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
