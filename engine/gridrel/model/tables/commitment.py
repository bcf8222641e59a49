"""How units are started and run."""

from gridrel.model.schema import Column, Kind, TableSchema, reference

#: What the Commitment column of Units may hold.
COMMITMENTS = ("committed", "rapid start", "hot reserve", "cold reserve")

#: The states of a standby unit, in the textbook's order. A rapid-start unit has the first four.
STANDBY_STATES = ("in service", "ready", "failed to start", "failed", "cold")


def _hours(key: str, label: str, help: str, *aliases: str) -> Column:
    return Column(key, label, "h", minimum=0, common=False, aliases=aliases, help=help)


def _state(key: str, label: str, help: str) -> Column:
    return Column(key, label, kind=Kind.CHOICE, choices=STANDBY_STATES, required=True, help=help)


STANDBY_TRANSITIONS = TableSchema(
    "standby_transitions",
    "Standby transitions",
    "Generation",
    "Rates between the states of rapid-start and hot-reserve units, for operating reserve. They "
    "take the place of a unit's outage data and start failure probability.",
    (
        reference("units", "Units", "units", many=True, help="The units that have this rate."),
        _state("from_state", "From", "The state left. Ready is also the state of hot reserve."),
        _state("to_state", "To", "The state entered."),
        Column(
            "rate",
            "Rate",
            "1/h",
            required=True,
            minimum=0,
            help="The number of such transitions over the hours spent in the state left.",
        ),
    ),
)

TABLES = (STANDBY_TRANSITIONS,)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    "units": (
        Column(
            "commitment",
            "Commitment",
            kind=Kind.CHOICE,
            choices=COMMITMENTS,
            default=COMMITMENTS[0],
            common=False,
            aliases=("commitment status", "reserve class"),
            help="Whether it is on line now or on standby, for operating reserve.",
        ),
        Column(
            "commitment_priority",
            "Commitment priority",
            common=False,
            aliases=("merit order", "loading order", "priority order"),
            help="Lower numbers are committed first. Blanks follow, by running cost.",
        ),
        Column(
            "must_run",
            "Must run",
            kind=Kind.FLAG,
            default=False,
            common=False,
            help="Yes keeps it committed whatever the merit order says.",
        ),
        _hours(
            "start_time_h",
            "Start time",
            "From the order to start until it can take load.",
            "start up time",
            "startup time",
        ),
        Column(
            "start_failure_probability",
            "Start failure probability",
            default=0.0,
            minimum=0,
            maximum=1,
            fraction=True,
            common=False,
            aliases=("starting failure probability", "failure to start"),
            help="The chance that an attempt to start it fails.",
        ),
        Column(
            "service_mttf_h",
            "MTTF in service",
            "h",
            above=0,
            common=False,
            aliases=("service hours per failure", "mean service time to forced outage", "mstfo"),
            help="Running hours per failure. Operating reserve and unit commitment use it, with "
            "MTTR, in place of the forced outage rate.",
        ),
        Column(
            "service_derating",
            "Derating in service",
            minimum=0,
            maximum=1,
            fraction=True,
            common=False,
            help="Equivalent forced derated hours per running hour, of a unit with no derated "
            "state. Unit commitment adds it to the outages of MTTF in service.",
        ),
        _hours("min_up_h", "Minimum up time", "How long it runs once started.", "min up time"),
        _hours(
            "min_down_h", "Minimum down time", "How long it rests once stopped.", "min down time"
        ),
        Column(
            "ramp_mw_per_min",
            "Ramp rate",
            "MW/min",
            minimum=0,
            common=False,
            aliases=("response rate", "ramp up rate"),
            help="How fast it can raise its output. Blank is the study's assumption.",
        ),
    )
}
