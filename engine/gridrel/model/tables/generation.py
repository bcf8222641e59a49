"""Generating units, their states and schedules, and storage."""

from dataclasses import replace

from gridrel.model.outages import check_outage_data
from gridrel.model.schema import Check, Column, Kind, TableSchema, name_column, reference
from gridrel.model.tables.shared import AREA, ASSUMED, BUS, IN_SERVICE
from gridrel.model.unused import unlimited_units

GROUP = "Generation"

UNIT = reference("unit", "Unit", "units", aliases=("unit name", "generator"), help="The unit.")

_FORCED_OUTAGE_RATE = Column(
    "forced_outage_rate",
    "Forced outage rate",
    minimum=0,
    maximum=1,
    fraction=True,
    aliases=("for", "efor", "eford", "unavailability"),
    help="The probability of full outage. Any two of this rate, MTTF and MTTR give the third.",
)

_MTTR = Column(
    "mttr_h",
    "MTTR",
    "h",
    minimum=0,
    aliases=("mean time to repair", "repair time"),
    help="Mean time to repair.",
)

_WEEKS = (
    Column(
        "start_week",
        "Start week",
        required=True,
        minimum=1,
        maximum=53,
        aliases=("first week", "week"),
        help="Week 1 begins with the first hour of each study year.",
    ),
    Column(
        "weeks",
        "Weeks",
        required=True,
        minimum=0,
        maximum=53,
        aliases=("duration",),
        help="How long it lasts. Weeks past the end of the year fall at its beginning.",
    ),
)

_INFLOW = Column(
    "inflow_mw",
    "Inflow",
    "MW",
    default=0.0,
    minimum=0,
    aliases=("natural inflow", "mean inflow"),
    help="Energy that flows in by itself, in MWh an hour. What does not fit is spilled.",
)

_INFLOW_PROFILE = reference(
    "inflow_profile",
    "Inflow profile",
    "profiles",
    required=False,
    help="The column of Profiles that scales the inflow hour by hour. Blank is constant.",
)

_INITIAL_FILL = Column(
    "initial_fill",
    "Initial fill",
    default=1.0,
    minimum=0,
    maximum=1,
    fraction=True,
    aliases=("initial state of charge", "initial soc"),
    help="The share of its energy that it holds when each year begins. Blank is full.",
)

UNITS = TableSchema(
    "units",
    "Units",
    GROUP,
    "Generating units, one row each.",
    (
        name_column("The unit's own name.", "unit", "unit name", "generator", "gen uid", "id"),
        BUS,
        AREA,
        Column(
            "type",
            "Type",
            kind=Kind.TEXT,
            aliases=("technology", "fuel", "unit type", "category"),
            help="Fuel or technology, in your own words.",
        ),
        Column(
            "capacity_mw",
            "Capacity",
            "MW",
            required=True,
            minimum=0,
            aliases=("pmax", "installed capacity", "net capacity", "rating", "size"),
            help="Net output when fully available.",
        ),
        _FORCED_OUTAGE_RATE,
        Column(
            "mttf_h",
            "MTTF",
            "h",
            minimum=0,
            aliases=("mean time to failure",),
            help="Mean time to failure.",
        ),
        _MTTR,
        Column(
            "derating_mw",
            "Derating",
            "MW",
            minimum=0,
            help="The capacity lost in the derated state.",
        ),
        Column(
            "derated_probability",
            "Derated probability",
            minimum=0,
            maximum=1,
            fraction=True,
            help="The probability of the derated state.",
        ),
        Column(
            "derated_duration_h",
            "Derated duration",
            "h",
            above=0,
            common=False,
            help="The mean stay in the derated state. Blank is the same as MTTR.",
        ),
        reference(
            "profile",
            "Profile",
            "profiles",
            required=False,
            help="The column of Profiles that scales its capacity hour by hour.",
        ),
        Column(
            "firm",
            "Firm",
            kind=Kind.FLAG,
            default=False,
            common=False,
            help="Yes if wind or solar with no Profile is meant to count at its capacity in every "
            "hour, as when that is its accredited value. Otherwise no criterion can pass.",
        ),
        reference(
            "reservoir",
            "Reservoir",
            "reservoirs",
            required=False,
            common=False,
            help="The row of Reservoirs that limits its energy. Units may share one.",
        ),
        Column(
            "maintenance_weeks",
            "Maintenance",
            "weeks",
            minimum=0,
            maximum=52,
            aliases=("scheduled maintenance", "planned outage"),
            help="Its yearly need. Only rows of the Maintenance table take it out.",
        ),
        Column("qmin_mvar", "Qmin", "MVAr", help="The least reactive output. Blank is unlimited."),
        Column("qmax_mvar", "Qmax", "MVAr", help="The most reactive output. Blank is unlimited."),
        Column(
            "running_cost",
            "Running cost",
            "$/MWh",
            aliases=("marginal cost", "variable cost", "cost"),
            help="Sets the merit order.",
        ),
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("generators", "generation", "gen", "fleet", "plants"),
    checks=(
        Check(("forced_outage_rate", "derating_mw"), check_outage_data),
        Check(("forced_outage_rate",), unlimited_units),
    ),
    common=True,
)

UNIT_STATES = TableSchema(
    "unit_states",
    "Unit states",
    GROUP,
    "Any number of capacity states for a unit, in place of its outage data in Units.",
    (
        UNIT,
        Column("state", "State", kind=Kind.TEXT, required=True, help="The state's name."),
        Column(
            "available_mw",
            "Available",
            "MW",
            required=True,
            minimum=0,
            help="The capacity available in this state.",
        ),
        Column(
            "probability",
            "Probability",
            minimum=0,
            maximum=1,
            fraction=True,
            help="Leave it blank where Unit transitions gives the rates.",
        ),
    ),
)

UNIT_TRANSITIONS = TableSchema(
    "unit_transitions",
    "Unit transitions",
    GROUP,
    "Rates between the states of Unit states. Frequency and simulation need them.",
    (
        UNIT,
        Column("from_state", "From", kind=Kind.TEXT, required=True, help="The state left."),
        Column("to_state", "To", kind=Kind.TEXT, required=True, help="The state entered."),
        Column("rate", "Rate", "1/h", required=True, minimum=0, help="The transition rate."),
    ),
)

MAINTENANCE = TableSchema(
    "maintenance",
    "Maintenance",
    GROUP,
    "Planned outages, repeated in every study year.",
    (UNIT, *_WEEKS),
    aliases=("maintenance schedule", "planned outages"),
    common=True,
)

SEASONAL_CAPACITY = TableSchema(
    "seasonal_capacity",
    "Seasonal capacity",
    GROUP,
    "Weeks in which a unit has another capacity. Its derated states scale with it.",
    (
        UNIT,
        *_WEEKS,
        Column(
            "capacity_mw",
            "Capacity",
            "MW",
            required=True,
            minimum=0,
            help="The unit's capacity in these weeks.",
        ),
    ),
)

STORAGE = TableSchema(
    "storage",
    "Storage",
    GROUP,
    "Batteries and pumped storage. Chronological simulations use them.",
    (
        name_column("The store's own name.", "storage"),
        BUS,
        AREA,
        Column(
            "power_mw",
            "Power",
            "MW",
            required=True,
            minimum=0,
            aliases=("discharge capacity", "pmax"),
            help="The most that it can deliver.",
        ),
        Column(
            "energy_mwh",
            "Energy",
            "MWh",
            required=True,
            minimum=0,
            aliases=("energy capacity", "storage capacity"),
            help="What it can deliver from full.",
        ),
        Column(
            "efficiency",
            "Round-trip efficiency",
            default=1.0,
            above=0,
            maximum=1,
            fraction=True,
            aliases=("efficiency", "rte"),
            help="Energy delivered over energy drawn.",
        ),
        Column(
            "charge_mw",
            "Charging power",
            "MW",
            minimum=0,
            common=False,
            aliases=("charge capacity",),
            help="The most that it can draw. Blank is the same as Power.",
        ),
        *(replace(c, common=False) for c in (_INITIAL_FILL, _INFLOW, _INFLOW_PROFILE)),
        replace(
            _FORCED_OUTAGE_RATE,
            common=False,
            help="The probability that it can neither deliver nor draw. Blank never fails.",
        ),
        replace(_MTTR, common=False),
        IN_SERVICE,
    ),
    aliases=("batteries", "stores"),
    common=True,
)

RESERVOIRS = TableSchema(
    "reservoirs",
    "Reservoirs",
    GROUP,
    "Water or fuel that limits the energy of the units that name it. Simulations use it.",
    (
        name_column("The reservoir's own name.", "reservoir"),
        replace(BUS, help="Where its output enters the network. Blank is the bus of its units."),
        replace(AREA, help="The area that it belongs to. Blank is the area of its units."),
        Column(
            "energy_mwh",
            "Energy",
            "MWh",
            required=True,
            minimum=0,
            aliases=("energy capacity", "storage capacity"),
            help="What its units can generate from full, with no inflow.",
        ),
        _INITIAL_FILL,
        _INFLOW,
        _INFLOW_PROFILE,
    ),
    aliases=("energy limits",),
)

TABLES = (UNITS, UNIT_STATES, UNIT_TRANSITIONS, MAINTENANCE, SEASONAL_CAPACITY, STORAGE, RESERVOIRS)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
