"""The outage log, the inventory of what it covers, and disturbances."""

from gridrel.model.schema import Column, Kind, TableSchema, name_column, reference

GROUP = "Outage records"


def _aliases(text: str) -> tuple[str, ...]:
    return tuple(text.split(", ")) if text else ()


def _text(key: str, label: str, help: str, aliases: str = "", *, common: bool = True) -> Column:
    return Column(key, label, kind=Kind.TEXT, help=help, aliases=_aliases(aliases), common=common)


def _time(key: str, label: str, help: str, aliases: str, *, required: bool = False) -> Column:
    names = _aliases(aliases)
    return Column(key, label, kind=Kind.TIME, help=help, aliases=names, required=required)


def _amount(
    key: str, label: str, unit: str, help: str, aliases: str = "", *, common: bool = True
) -> Column:
    return Column(key, label, unit, help=help, minimum=0, aliases=_aliases(aliases), common=common)


OUTAGE_LOG = TableSchema(
    "outage_log",
    "Outage log",
    GROUP,
    "What went out of service and when, one record a row.",
    (
        reference(
            "equipment",
            "Equipment",
            "inventory",
            "units",
            "branches",
            aliases=_aliases(
                "equipment name, equipment id, asset, asset id, asset name, element, element id, "
                "component, facility, unit, unit name, unit id, generator, line, line name, "
                "line id, circuit, circuit id, circuit name, branch, plant item, name"
            ),
            help="Its name in Inventory or, with no Inventory, in Units or Branches.",
        ),
        _time(
            "start",
            "Start",
            "When the outage began.",
            "start date, outage start, event start, start of event, start date and time, "
            "start datetime, date out, out date, trip date, tripped, begin, began, date, from, "
            "start time, time out, out time, trip time, time off",
            required=True,
        ),
        _time(
            "end",
            "End",
            "When it ended. Blank, with no Duration, is an open record.",
            "end date, outage end, event end, end of event, end date and time, end datetime, "
            "date in, in date, restored, restoration date, return to service, returned, finish, "
            "until, to, end time, time in, in time, restoration time, time on",
        ),
        _amount(
            "duration_h",
            "Duration",
            "h",
            "How long it lasted, where End is blank.",
            "outage duration, event duration, downtime, hours out, outage hours",
        ),
        _text(
            "type",
            "Type",
            "Forced, transient, start failure, planned, maintenance, reserve shutdown, forced "
            "derating and so on, or a GADS code such as U1 or D1. Blank is forced.",
            "event type, outage type, event code, outage class, outage category, class, category",
        ),
        _amount(
            "derating_mw",
            "Derating",
            "MW",
            "For a partial outage of a unit, the capacity lost.",
            "capacity lost, lost capacity, reduction, capacity reduction, unavailable capacity, "
            "mw lost, derate",
        ),
        _amount(
            "available_mw",
            "Available",
            "MW",
            "In place of Derating, the capacity that was left.",
            "available capacity, net available capacity, nac, remaining capacity",
            common=False,
        ),
        Column(
            "derating_share",
            "Share lost",
            minimum=0,
            maximum=1,
            fraction=True,
            common=False,
            help="In place of Derating, the share of its capacity that the unit lost.",
        ),
        _text(
            "origin",
            "Origin",
            "For a line or cable: line or terminal. Blank is line.",
            "fault origin, outage origin, line or terminal, initiation",
        ),
        _text(
            "cause",
            "Cause",
            "In your own words. Lightning, wind, ice and the like mark a weather fault.",
            "primary cause, initiating cause, outage cause, cause category, cause code, reason",
        ),
        _text(
            "weather",
            "Weather",
            "Adverse or normal, yes or no, or the weather in words.",
            "weather conditions, adverse weather, weather related, storm",
            common=False,
        ),
        _text(
            "start_clock",
            "Start clock time",
            "The time of day, such as 14:30, where Start holds only the date.",
            "start time, time out, out time, trip time, time off, time",
            common=False,
        ),
        _text(
            "end_clock",
            "End clock time",
            "The time of day, where End holds only the date.",
            "end time, time in, in time, restoration time, time on",
            common=False,
        ),
        _amount(
            "capacity_mw",
            "Capacity",
            "MW",
            "The unit's full capacity, where neither Inventory nor Units gives it.",
            "pmax, installed capacity, normal capacity, nominal power, nmc",
            common=False,
        ),
        _text(
            "ticket",
            "Ticket",
            "The outage's number. Of rows with the same ticket, the later restates the earlier.",
            "ticket number, ticket id, outage id, outage number, outage mrid, mrid, event id",
            common=False,
        ),
        _amount(
            "revision",
            "Revision",
            "",
            "Only the rows of a ticket's highest revision count.",
            "revision number, version, version number",
            common=False,
        ),
        Column(
            "reported",
            "Reported",
            kind=Kind.TIME,
            common=False,
            aliases=_aliases("publish time, published, publication date, report date, update time"),
            help="When the row was published. It orders the rows of a ticket.",
        ),
        _text(
            "status",
            "Status",
            "Cancelled, withdrawn, dismissed or rejected leaves the record out.",
            "event status, outage status, document status, docstatus",
            common=False,
        ),
    ),
    aliases=_aliases(
        "event log, events, outage events, outage records, outage history, fault log, faults, "
        "trip log, gads events, log"
    ),
)

INVENTORY = TableSchema(
    "inventory",
    "Inventory",
    GROUP,
    "All that the outage log covers, with what never failed. Units and Branches fill its blanks.",
    (
        name_column(
            "The name that the log uses.",
            *_aliases(
                "equipment, equipment name, equipment id, asset, asset id, asset name, element, "
                "component, unit, unit name, line, line name, circuit, id"
            ),
        ),
        _text(
            "kind",
            "Kind",
            "Unit, line, cable, transformer, delivery point, or any other word, such as breaker.",
            "equipment type, asset type, asset class, element type, type, class",
        ),
        _text(
            "group",
            "Group",
            "Equipment of one group is pooled. Blank is by kind and voltage, or by unit type.",
            "pool, family, peer group, population, technology, fuel",
        ),
        _amount("capacity_mw", "Capacity", "MW", "A unit's net maximum capacity.", "size, nmc"),
        _amount("voltage_kv", "Voltage", "kV", "Nominal voltage.", "nominal voltage"),
        _amount(
            "length_km",
            "Length",
            "km",
            "The length of a line or cable.",
            "circuit length, line length, route length",
        ),
        _amount(
            "terminals",
            "Terminals",
            "",
            "The ends of a line or cable. Blank is two.",
            "number of terminals, ends",
            common=False,
        ),
        _time(
            "observed_from",
            "Observed from",
            "When its records begin, if later than the period.",
            "commissioned, commissioning date, in service date, in service since, installed",
        ),
        _time(
            "observed_until",
            "Observed until",
            "When its records end, if earlier than the period.",
            "retired, retirement date, decommissioned, removed",
        ),
        _amount(
            "service_h",
            "Service time",
            "h",
            "A unit's hours on line in the period, where the log has no reserve shutdowns.",
            "service hours, running hours, operating hours, sh",
            common=False,
        ),
        _amount(
            "starts",
            "Starts",
            "",
            "A unit's successful starts in the period. Blank counts them from the log.",
            "actual starts, successful starts, number of starts",
            common=False,
        ),
        _amount(
            "generation_mwh",
            "Generation",
            "MWh",
            "A unit's net generation in the period, for its capacity factor.",
            "net generation, net actual generation",
            common=False,
        ),
        _text(
            "weather_region",
            "Weather region",
            "Lines of one region share their storms.",
            "weather zone",
            common=False,
        ),
    ),
    aliases=("equipment list", "equipment inventory", "asset register", "assets", "population"),
)

DISTURBANCES = TableSchema(
    "disturbances",
    "Disturbances",
    GROUP,
    "Widespread losses of load, one row each, to be graded in system-minutes.",
    (
        _text("event", "Event", "A few words on what happened.", "name, description, disturbance"),
        _time("start", "Start", "When it began.", "date, start date, start time", required=True),
        _amount(
            "energy_mwh",
            "Energy not supplied",
            "MWh",
            "Blank is Load lost times Duration.",
            "ens, unserved energy, unsupplied energy, energy lost",
        ),
        _amount("lost_mw", "Load lost", "MW", "The load interrupted.", "load interrupted, mw lost"),
        _amount("duration_min", "Duration", "min", "The mean time until it was restored."),
        Column(
            "peak_mw",
            "System peak",
            "MW",
            above=0,
            aliases=("annual peak", "peak load", "peak demand"),
            help="The peak load of that year. Blank is the study's.",
        ),
    ),
    aliases=("system disturbances", "major events", "blackouts"),
)

TABLES = (OUTAGE_LOG, INVENTORY, DISTURBANCES)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
