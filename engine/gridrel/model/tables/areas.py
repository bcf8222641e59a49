"""Areas, the ties between them and their agreements."""

from dataclasses import replace

from gridrel.model.schema import AREAS, Column, Kind, TableSchema, name_column, reference
from gridrel.model.tables.shared import ASSUMED, IN_SERVICE, OUTAGE_RATE, REPAIR_TIME

GROUP = "Areas"

_AREA = reference("area", "Area", AREAS, aliases=("region", "zone"), help="The area.")

_CAPACITY = Column(
    "capacity_mw",
    "Capacity",
    "MW",
    required=True,
    minimum=0,
    aliases=("limit", "transfer limit", "ntc", "forward capacity"),
    help="The most that it can carry from From to To.",
)

_REVERSE_CAPACITY = Column(
    "reverse_capacity_mw",
    "Reverse capacity",
    "MW",
    minimum=0,
    common=False,
    aliases=("backward capacity",),
    help="The most that it can carry from To to From. Blank is the same as Capacity.",
)

TIES = TableSchema(
    "ties",
    "Ties",
    GROUP,
    "Interconnections between areas, one row per circuit.",
    (
        name_column("The tie's own name.", "tie", "interface"),
        reference("from_area", "From", AREAS, aliases=("from area",), help="One area."),
        reference("to_area", "To", AREAS, aliases=("to area",), help="The other area."),
        _CAPACITY,
        _REVERSE_CAPACITY,
        OUTAGE_RATE,
        REPAIR_TIME,
        reference(
            "profile",
            "Profile",
            "profiles",
            required=False,
            common=False,
            help="The column of Profiles that scales both limits hour by hour.",
        ),
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("interfaces", "interconnections", "tie lines"),
    common=True,
)

TIE_STATES = TableSchema(
    "tie_states",
    "Tie states",
    GROUP,
    "Any number of capacity states for a tie, in place of its outage data in Ties. The tie moves "
    "up or down by one state at a time.",
    (
        reference("tie", "Tie", "ties", help="The tie."),
        replace(_CAPACITY, help="What it can carry from From to To in this state."),
        replace(
            _REVERSE_CAPACITY,
            help="What it can carry from To to From in this state. Blank keeps the tie's own "
            "ratio between the two directions.",
        ),
        Column(
            "up_rate",
            "Rate to next higher",
            "1/h",
            minimum=0,
            help="The rate of moving to the next higher capacity. The highest state has none.",
        ),
        Column(
            "down_rate",
            "Rate to next lower",
            "1/h",
            minimum=0,
            help="The rate of moving to the next lower capacity. The lowest state has none.",
        ),
    ),
)

CONTRACTS = TableSchema(
    "contracts",
    "Contracts",
    GROUP,
    "Firm power that one area delivers to another even while it is short itself.",
    (
        name_column("The contract's own name.", "contract"),
        reference("from_area", "From", AREAS, aliases=("seller",), help="The area that delivers."),
        reference("to_area", "To", AREAS, aliases=("buyer",), help="The area that receives."),
        Column("power_mw", "Power", "MW", required=True, minimum=0, help="The firm delivery."),
        reference(
            "path",
            "Path",
            AREAS,
            required=False,
            many=True,
            help="The areas along its path from first to last, such as A, C, B. Blank lets it "
            "take any ties that are free.",
        ),
        IN_SERVICE,
    ),
    aliases=("firm contracts", "firm interchanges"),
)

AREA_POLICIES = TableSchema(
    "area_policies",
    "Area policies",
    GROUP,
    "Each area's place in the queue for help, and the reserve that it keeps running.",
    (
        _AREA,
        Column(
            "priority",
            "Priority",
            help="Without loss sharing, lower numbers are helped first and blanks last. Equals "
            "share the help in proportion to their deficits.",
        ),
        Column(
            "spinning_reserve_mw",
            "Spinning reserve",
            "MW",
            default=0.0,
            minimum=0,
            help="Capacity that it commits beyond its load, where a study commits units.",
        ),
    ),
)

LOAD_STATES = TableSchema(
    "load_states",
    "Load states",
    GROUP,
    "Load as a few states, for multi-area studies without hourly load: a row per state and area.",
    (
        Column("state", "State", kind=Kind.TEXT, required=True, help="The state's name."),
        _AREA,
        Column("load_mw", "Load", "MW", required=True, minimum=0, help="The area's load."),
        Column(
            "probability",
            "Probability",
            minimum=0,
            maximum=1,
            fraction=True,
            help="The share of the year spent in the state. One of its rows is enough.",
        ),
    ),
)

LOAD_TRANSITIONS = TableSchema(
    "load_transitions",
    "Load transitions",
    GROUP,
    "How often load moves between the states of Load states. Frequency needs them.",
    (
        Column("from_state", "From", kind=Kind.TEXT, required=True, help="The state left."),
        Column("to_state", "To", kind=Kind.TEXT, required=True, help="The state entered."),
        Column(
            "frequency",
            "Frequency",
            "1/yr",
            required=True,
            minimum=0,
            help="The number of such moves in a year.",
        ),
    ),
)

TABLES = (TIES, TIE_STATES, CONTRACTS, AREA_POLICIES, LOAD_STATES, LOAD_TRANSITIONS)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    "units": (
        Column(
            "postponable_share",
            "Postponable share",
            default=0.0,
            minimum=0,
            maximum=1,
            fraction=True,
            common=False,
            help="The share of its forced outages that can wait while it is needed.",
        ),
        Column(
            "postponement_h",
            "Postponement",
            "h",
            above=0,
            common=False,
            help="How long such an outage can wait, on average.",
        ),
    )
}
