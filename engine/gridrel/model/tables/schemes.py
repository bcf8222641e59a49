"""Protection schemes and what their failure costs."""

from dataclasses import replace
from typing import Any

from gridrel.model.schema import AREAS, Column, Kind, TableSchema, name_column, reference
from gridrel.model.tables.shared import ASSUMED, OUTAGE_RATE, REPAIR_TIME, choice

GROUP = "Protection scheme"

#: The kinds of component, in the order in which a signal passes them.
KINDS = ("sensor", "channel", "router", "relay", "software", "other", "breaker")

#: What a failed component does with the signal. Where two failures meet, the earlier one wins.
EFFECTS = ("fails to act", "acts falsely", "inverts")

ARRANGEMENTS = ("series", "parallel", "k of n", "bypass")

ACTIONS = ("switch shunt", "shed load", "trip generation", "open line")


def _share(key: str, label: str, help: str, **details: Any) -> Column:
    return Column(key, label, minimum=0, maximum=1, fraction=True, help=help, **details)


def _amount(key: str, label: str, unit: str, help: str, default: float | None = None) -> Column:
    return Column(key, label, unit, help=help, default=default, minimum=0, maximum=1e15)


def _circuits(key: str, label: str, help: str, *, required: bool) -> Column:
    tables = ("monitored_circuits", "branches")
    return reference(key, label, *tables, many=True, required=required, help=help)


_FAILURE_RATE = Column(
    "failure_rate",
    "Failure rate",
    "1/yr",
    minimum=0,
    maximum=1e4,
    aliases=("lambda", "failures per year"),
    help="Give this, the MTBF or the yearly reliability.",
)

_UPKEEP = (
    Column(
        "repair_h",
        "Repair time",
        "h",
        minimum=0.001,
        common=False,
        aliases=("mttr",),
        help="The mean time to repair a known failure. Blank is no repair, except at a test.",
    ),
    _share(
        "detected_share",
        "Self-detected share",
        "The share of failures that raise an alarm; the rest wait for a test. Blank is all of "
        "them where there is a repair time.",
        common=False,
        aliases=("diagnostic coverage",),
    ),
    Column(
        "test_interval_h",
        "Test interval",
        "h",
        minimum=1,
        common=False,
        aliases=("proof test interval",),
        help="The time between tests, which find every hidden failure. Blank is never.",
    ),
)

SCHEME_COMPONENTS = TableSchema(
    "scheme_components",
    "Scheme components",
    GROUP,
    "The parts of an intelligent power router or another special protection scheme.",
    (
        name_column("The component's own name.", "component"),
        choice("kind", "Kind", KINDS, "A breaker is any switching device.", default="other"),
        _FAILURE_RATE,
        Column(
            "mtbf_yr", "MTBF", "yr", minimum=1e-4, help="The mean time between failures, in years."
        ),
        replace(
            _share("reliability", "Yearly reliability", "The chance of a year without failure."),
            minimum=None,
            above=0,
            aliases=("reliability",),
        ),
        choice(
            "effect",
            "Failure effect",
            EFFECTS,
            "What it does once failed. Blank: software inverts, and all else fails to act.",
            common=False,
        ),
        _share(
            "demand_failure",
            "Failure on demand",
            "The chance that it fails to act when called on, although it has not failed before.",
            common=False,
        ),
        *_UPKEEP,
        ASSUMED,
    ),
)

SCHEME_MODES = TableSchema(
    "scheme_modes",
    "Scheme failure modes",
    GROUP,
    "For components that fail in several ways. What the shares leave over has the component's own "
    "Failure effect.",
    (
        reference("component", "Component", "scheme_components", help="The component."),
        choice("effect", "Failure effect", EFFECTS, "What it does in this mode.", required=True),
        _share("share", "Share", "The share of its failures in this mode.", required=True),
    ),
)

SCHEME_BLOCKS = TableSchema(
    "scheme_blocks",
    "Scheme blocks",
    GROUP,
    "The block diagram. The block that no other holds is the scheme. Without rows, every component "
    "is needed.",
    (
        name_column("The block's own name.", "block"),
        choice(
            "arrangement",
            "Arrangement",
            ARRANGEMENTS,
            "A bypass uses its first member, and the others while that has failed.",
            required=True,
        ),
        reference(
            "members",
            "Members",
            "scheme_components",
            "scheme_blocks",
            many=True,
            help="Components and blocks, separated by commas; in series, as the signal passes.",
        ),
        Column("needed", "Needed", kind=Kind.INTEGER, minimum=1, help="The k of a k of n."),
    ),
)

SCHEME_COMMON_CAUSES = TableSchema(
    "scheme_common_causes",
    "Scheme common causes",
    GROUP,
    "Causes that fail several components at once, such as a shared battery or a shared bug.",
    (
        name_column("The cause's own name.", "cause"),
        reference(
            "components",
            "Components",
            "scheme_components",
            many=True,
            help="The components that it fails, separated by commas.",
        ),
        replace(_FAILURE_RATE, help="On top of their own failures. Give this or the beta factor."),
        _share(
            "beta",
            "Beta factor",
            "The share of the lowest of their failure rates that is common. It comes off each.",
        ),
        choice("effect", "Failure effect", EFFECTS, "Blank is each one's likeliest.", common=False),
        *_UPKEEP,
    ),
)

MONITORED_CIRCUITS = TableSchema(
    "monitored_circuits",
    "Monitored circuits",
    GROUP,
    "The circuits whose loss the scheme answers. Each combination of them is an initiating event.",
    (
        replace(
            name_column("Its name in Branches, if the case has a network.", "circuit"),
            refers_to=("branches",),
        ),
        replace(OUTAGE_RATE, help="Outages per year. Blank is that of Branches."),
        replace(REPAIR_TIME, help="The mean duration of an outage. Blank is that of Branches."),
    ),
)

SCHEME_EVENTS = TableSchema(
    "scheme_events",
    "Scheme events",
    GROUP,
    "Typed values in place of a power flow: an event's collapse probability, or a stressed line "
    "after it. Of several rows for one event, the worst counts.",
    (
        name_column("A name for the row, such as that of the stressed line."),
        _circuits("circuits", "Circuits out", "The event, separated by commas.", required=True),
        _share("probability", "Collapse probability", "Blank takes it from the line's P-Q curve."),
        _share(
            "probability_after",
            "Collapse probability after action",
            "What is left once the scheme has acted. Blank is by power flow, or else zero.",
        ),
        Column(
            "sending_pu",
            "Sending voltage",
            "pu",
            minimum=0.1,
            maximum=2,
            help="At the line's sending end, after the event.",
        ),
        Column("x_pu", "X", "pu", minimum=1e-9, help="The line's reactance, on the system base."),
        Column("b_pu", "B", "pu", default=0.0, help="The line's total charging susceptance."),
        Column("p_mw", "P", "MW", minimum=0, maximum=1e9, help="Received at the far end."),
        Column("q_mvar", "Q", "MVAr", minimum=-1e9, maximum=1e9, help="Received at the far end."),
    ),
)

SCHEME_ACTIONS = TableSchema(
    "scheme_actions",
    "Scheme actions",
    GROUP,
    "What the scheme does to the network when it operates.",
    (
        choice("action", "Action", ACTIONS, "What it does.", required=True),
        reference("bus", "Bus", "buses", required=False, help="Of the shunt or the load."),
        reference("unit", "Unit", "units", required=False, help="The unit that is tripped."),
        reference("branch", "Branch", "branches", required=False, help="The line that is opened."),
        _amount("amount_mw", "Amount", "MW", "Load shed or output run back. Blank is all of it."),
        Column(
            "amount_mvar",
            "Shunt",
            "MVAr",
            help="At 1 pu. Positive switches a capacitor in or a reactor out.",
        ),
        _circuits(
            "circuits",
            "On loss of",
            "It is taken when all of these are out. Blank is any event.",
            required=False,
        ),
    ),
)

SCHEME_COSTS = TableSchema(
    "scheme_costs",
    "Scheme costs",
    GROUP,
    "What a collapse, an operation and the scheme itself cost, in one row.",
    (
        reference(
            "affected_areas",
            "Affected areas",
            AREAS,
            many=True,
            required=False,
            help="The areas that a collapse blacks out. Blank is the whole system.",
        ),
        _amount("affected_mw", "Affected load", "MW", "Typed in place of the areas' load."),
        _amount("outage_h", "Outage duration", "h", "How long a collapse keeps load off.", 10.0),
        _amount("energy_price", "Energy price", "$/MWh", "The revenue lost with the load.", 0.0),
        _amount("restoration_cost", "Restoration cost", "$", "Restarts and repairs.", 0.0),
        _amount("collapse_cost", "Cost of a collapse", "$", "Typed in place of all the above."),
        _amount("needed_cost", "Cost of a needed operation", "$", "Besides any load shed.", 0.0),
        _amount(
            "needless_cost", "Cost of a needless operation", "$", "Besides any load shed.", 0.0
        ),
        _amount("shed_h", "Shedding duration", "h", "How long shed load stays off.", 1.0),
        _amount("capital_cost", "Capital cost", "$", "To buy and install the scheme."),
        _amount("upkeep_cost", "Upkeep", "$/yr", "To run, test and maintain it.", 0.0),
        Column("life_yr", "Life", "yr", default=20.0, minimum=1, help="How long it serves."),
        _share("discount_rate", "Discount rate", "Real, per year.", default=0.07),
    ),
    single_row=True,
)

CUSTOMER_SECTORS = TableSchema(
    "customer_sectors",
    "Customer sectors",
    GROUP,
    "Who the interrupted load belongs to.",
    (
        name_column("The sector's own name.", "sector"),
        _share("share", "Share of load", "The shares add up to one.", required=True),
        ASSUMED,
    ),
)

DAMAGE_FUNCTIONS = TableSchema(
    "damage_functions",
    "Damage functions",
    GROUP,
    "What an interruption costs each sector, one row per duration.",
    (
        reference("sector", "Sector", "customer_sectors", help="The sector."),
        Column("duration_h", "Duration", "h", required=True, above=0, help="Of the interruption."),
        replace(_amount("cost_per_kw", "Cost", "$/kW", "Per kW interrupted."), required=True),
    ),
    aliases=("customer damage functions",),
)

TABLES = (
    SCHEME_COMPONENTS,
    SCHEME_MODES,
    SCHEME_BLOCKS,
    SCHEME_COMMON_CAUSES,
    MONITORED_CIRCUITS,
    SCHEME_EVENTS,
    SCHEME_ACTIONS,
    SCHEME_COSTS,
    CUSTOMER_SECTORS,
    DAMAGE_FUNCTIONS,
)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
