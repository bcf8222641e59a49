"""Buses, branches, shunts and DC links, and the operating point of units."""

from dataclasses import replace

from gridrel.model.schema import Column, Kind, TableSchema, name_column, reference
from gridrel.model.tables.shared import AREA, ASSUMED, BUS, IN_SERVICE, OUTAGE_RATE, REPAIR_TIME

GROUP = "Network"


def _detail(key: str, label: str, unit: str, help: str, default: float | None = None) -> Column:
    """A number that network files give and that few planners type."""
    return Column(key, label, unit, help=help, default=default, common=False)


_ENDS = (
    reference("from_bus", "From", "buses", aliases=("from bus", "fbus"), help="The first bus."),
    reference("to_bus", "To", "buses", aliases=("to bus", "tbus"), help="The second bus."),
)

BUSES = TableSchema(
    "buses",
    "Buses",
    GROUP,
    "The nodes of the network, with their load.",
    (
        name_column("The bus's own name or number.", "bus", "bus id", "bus number", "node"),
        replace(AREA, help="The area whose hourly load it shares."),
        Column(
            "voltage_kv",
            "Voltage",
            "kV",
            minimum=0,
            aliases=("base kv", "basekv", "nominal voltage"),
            help="Nominal voltage.",
        ),
        Column(
            "load_mw",
            "Load",
            "MW",
            default=0.0,
            aliases=("pd", "demand", "mw load"),
            help="Its share of the area's hourly load; with no Load table, its peak.",
        ),
        Column(
            "load_mvar",
            "Load",
            "MVAr",
            default=0.0,
            aliases=("qd", "mvar load"),
            help="Reactive load, which scales with the real load.",
        ),
        Column(
            "shunt_mvar",
            "Shunt",
            "MVAr",
            default=0.0,
            aliases=("bs",),
            help="Injected at 1 pu: positive for a capacitor, negative for a reactor.",
        ),
        _detail("shunt_mw", "Shunt", "MW", "Consumed at 1 pu.", 0.0),
        Column(
            "control",
            "Control",
            kind=Kind.CHOICE,
            choices=("slack", "PV", "PQ"),
            common=False,
            help="Its role in AC flow. Blank is PV with a unit and PQ without.",
        ),
        _detail("voltage_pu", "Solved voltage", "pu", "Where AC flow starts from."),
        _detail("angle_deg", "Solved angle", "deg", "Where AC flow starts from."),
        _detail("vmin_pu", "Vmin", "pu", "The lowest acceptable voltage. Blank is the study's."),
        _detail("vmax_pu", "Vmax", "pu", "The highest acceptable voltage. Blank is the study's."),
        Column("label", "Label", kind=Kind.TEXT, common=False, help="A longer name."),
        IN_SERVICE,
    ),
    aliases=("bus", "nodes", "busbars"),
    common=True,
)

BRANCHES = TableSchema(
    "branches",
    "Branches",
    GROUP,
    "Lines and transformers, one row per circuit.",
    (
        name_column("The circuit's own name.", "branch", "line", "uid", "id"),
        *_ENDS,
        Column("r_pu", "R", "pu", default=0.0, aliases=("resistance",), help="Series resistance."),
        Column("x_pu", "X", "pu", aliases=("reactance",), help="Series reactance."),
        Column("b_pu", "B", "pu", default=0.0, aliases=("charging",), help="Total line charging."),
        Column(
            "tap",
            "Tap",
            default=1.0,
            minimum=0,
            aliases=("ratio", "tap ratio", "tr ratio"),
            help="The off-nominal ratio at the From end. Zero is read as 1.",
        ),
        _detail("shift_deg", "Phase shift", "deg", "Positive delays the To end.", 0.0),
        Column(
            "rating_mva",
            "Rating",
            "MVA",
            above=0,
            aliases=("rate a", "cont rating", "normal rating", "limit"),
            help="The continuous rating. Blank is unlimited.",
        ),
        Column(
            "emergency_rating_mva",
            "Emergency rating",
            "MVA",
            above=0,
            aliases=("rate b", "lte rating"),
            help="The rating after an outage. Blank is the same as Rating.",
        ),
        OUTAGE_RATE,
        REPAIR_TIME,
        Column(
            "kind",
            "Kind",
            kind=Kind.CHOICE,
            choices=("line", "cable", "transformer"),
            common=False,
            help="Blank is a transformer where the voltages differ or it has a tap or shift.",
        ),
        Column("length_km", "Length", "km", minimum=0, common=False, help="Route length."),
        _detail("g_from_pu", "G at From", "pu", "A shunt that is switched with it.", 0.0),
        _detail("b_from_pu", "B at From", "pu", "A shunt that is switched with it.", 0.0),
        _detail("g_to_pu", "G at To", "pu", "A shunt that is switched with it.", 0.0),
        _detail("b_to_pu", "B at To", "pu", "A shunt that is switched with it.", 0.0),
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("branch", "lines", "circuits"),
    common=True,
)

SHUNTS = TableSchema(
    "shunts",
    "Shunts",
    GROUP,
    "Capacitors and reactors that can be switched.",
    (
        name_column("The shunt's own name."),
        replace(BUS, required=True, help="Where it connects."),
        Column(
            "setting_mvar",
            "Setting",
            "MVAr",
            default=0.0,
            help="Injected at 1 pu as it is switched now: positive for a capacitor.",
        ),
        Column("min_mvar", "Least", "MVAr", help="Its lowest setting. Blank is fixed."),
        Column("max_mvar", "Most", "MVAr", help="Its highest setting. Blank is fixed."),
        IN_SERVICE,
    ),
    aliases=("switched shunts",),
)

DC_LINKS = TableSchema(
    "dc_links",
    "DC links",
    GROUP,
    "Controllable links between buses.",
    (
        name_column("The link's own name."),
        *_ENDS,
        Column("flow_mw", "Flow", "MW", default=0.0, help="Scheduled, as drawn at From."),
        Column("loss_mw", "Loss", "MW", default=0.0, help="Lost at the scheduled flow."),
        Column(
            "capacity_mw",
            "Capacity",
            "MW",
            minimum=0,
            help="The most that it can carry either way. Blank is the scheduled flow.",
        ),
        _detail("from_mvar", "Reactive at From", "MVAr", "Injected by the converter.", 0.0),
        _detail("to_mvar", "Reactive at To", "MVAr", "Injected by the converter.", 0.0),
        OUTAGE_RATE,
        REPAIR_TIME,
        IN_SERVICE,
        ASSUMED,
    ),
    aliases=("hvdc", "dc lines"),
)


def _lost(key: str, label: str, what: str, common: bool = True) -> Column:
    help = f"{what}, separated by commas."
    return reference(key, label, key, required=False, many=True, help=help, common=common)


CONTINGENCIES = TableSchema(
    "contingencies",
    "Contingencies",
    GROUP,
    "Your own list of outages for contingency analysis. A row's elements go out together.",
    (
        name_column("The contingency's own name.", "contingency"),
        _lost("branches", "Branches", "The circuits lost"),
        _lost("units", "Units", "The units lost"),
        _lost("buses", "Buses", "Buses that go dead with all that connects to them"),
        _lost("dc_links", "DC links", "The DC links lost", common=False),
        _lost("shunts", "Shunts", "The shunts lost", common=False),
        IN_SERVICE,
    ),
    aliases=("contingency list",),
)

TABLES = (BUSES, BRANCHES, SHUNTS, DC_LINKS, CONTINGENCIES)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    "units": (
        _detail("output_mw", "Output", "MW", "Its dispatch in power flow. Blank is worked out."),
        _detail("output_mvar", "Output", "MVAr", "Used where it does not control voltage.", 0.0),
        _detail("min_output_mw", "Least output", "MW", "Its least stable output.", 0.0),
        _detail("voltage_setpoint_pu", "Voltage setpoint", "pu", "The voltage that it holds."),
        reference(
            "regulated_bus",
            "Regulated bus",
            "buses",
            required=False,
            common=False,
            help="The bus whose voltage it holds. Blank is its own.",
        ),
    )
}
