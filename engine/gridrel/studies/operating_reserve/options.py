"""What the operating reserve study asks."""

from dataclasses import dataclass

from gridrel.studies.framework.options import Choice, method_option, option
from gridrel.studies.framework.shared_options import uncertainty_option

PJM = "pjm"
MODIFIED_PJM = "modified-pjm"
SECURITY_FUNCTION = "security-function"
FREQUENCY_DURATION = "frequency-duration"

_LOAD = "Load and criterion"
_UNITS = "Units and schedule"
_RESPONSE = "Response"


@dataclass(frozen=True)
class ReserveOptions:
    """The options of the operating reserve study."""

    method: str = method_option(
        Choice(
            PJM,
            "Basic PJM",
            "The chance that the units on line fall short before any other can start. Use it to "
            "set spinning reserve.",
        ),
        Choice(
            MODIFIED_PJM,
            "Modified PJM",
            "Adds up the risk between the start-ups of rapid-start and hot-reserve units. Use it "
            "to give them credit.",
        ),
        Choice(
            SECURITY_FUNCTION,
            "Security function",
            "The risk at each moment, with standby units starting. Use it to see when the risk "
            "passes the limit.",
        ),
        Choice(
            FREQUENCY_DURATION,
            "Frequency and duration",
            "Also how often and how long capacity falls short. Use it when the load changes over "
            "the lead time.",
        ),
    )
    lead_time_h: float = option(
        4.0,
        "Lead time",
        "How long it takes to bring in more capacity from cold.",
        unit="h",
        above=0,
        maximum=168,
        page=_LOAD,
    )
    target_risk: float = option(
        0.001,
        "Target risk",
        "The highest acceptable probability of falling short.",
        minimum=1e-12,
        maximum=0.5,
        page=_LOAD,
    )
    load_mw: float | None = option(
        None,
        "Load",
        "One load for the whole lead time.",
        unit="MW",
        minimum=0,
        maximum=1e8,
        blank="As in the Load table",
        page=_LOAD,
    )
    forecast_mw: tuple[float, ...] = option(
        (),
        "Forecast by hour",
        "The load of each coming hour, separated by commas, in place of the Load table.",
        unit="MW",
        minimum=0,
        maximum=1e8,
        blank="None",
        page=_LOAD,
        advanced=True,
    )
    start_hour: int | None = option(
        None,
        "First hour",
        "The hour of the Load table that begins now, counted from 1.",
        minimum=1,
        blank="So that the lead time ends at the net peak",
        page=_LOAD,
    )
    load_uncertainty: float = uncertainty_option(page=_LOAD)
    profile_uncertainty: float = option(
        0.0,
        "Wind and solar forecast uncertainty",
        "The standard deviation of the output of units with a profile, as a share of it.",
        minimum=0,
        maximum=1 / 3,
        percent=True,
        page=_LOAD,
        advanced=True,
    )
    margin_mw: float = option(
        0.0,
        "Least margin",
        "Capacity counts as short once it exceeds the load by less than this.",
        unit="MW",
        minimum=-1e8,
        maximum=1e8,
        page=_LOAD,
        advanced=True,
    )
    commit: str = option(
        "marked",
        "Units on line",
        "Which units are committed now.",
        choices=(
            Choice("marked", "As marked", "Every unit that Units does not mark as on standby."),
            Choice("merit-order", "From the merit order", "The fewest that hold the target risk."),
        ),
        page=_UNITS,
    )
    out: tuple[str, ...] = option(
        (), "Units out now", "They stay out throughout.", refers_to=("units",), page=_UNITS
    )
    derated: tuple[str, ...] = option(
        (),
        "Units derated now",
        "They begin in their first derated state.",
        refers_to=("units",),
        page=_UNITS,
        advanced=True,
    )
    schedule_h: int = option(
        24,
        "Hours to schedule",
        "24 for a day, 168 for a week, 0 for no commitment schedule.",
        unit="h",
        minimum=0,
        maximum=744,
        when=lambda options: options.load_mw is None,
        page=_UNITS,
    )
    outage_model: str = option(
        "exact",
        "Outage probability",
        "How likely a unit on line is to be out after some time.",
        choices=(
            Choice("exact", "Exact", "Counts failures and repairs within the lead time."),
            Choice("replacement-rate", "Outage replacement rate", "Failure rate × time."),
        ),
        when=lambda options: options.method != FREQUENCY_DURATION,
        page=_UNITS,
        advanced=True,
    )
    standby_model: str = option(
        "improved",
        "Standby model",
        "How a rapid-start or hot-reserve unit begins once its start time has passed.",
        choices=(
            Choice("improved", "Improved", "It was ordered to start, and started or failed to."),
            Choice("original", "Original", "It is ready for certain. This understates the risk."),
        ),
        when=lambda options: options.method == MODIFIED_PJM,
        page=_UNITS,
    )
    rapid_start_min: float = option(
        10.0,
        "Start time of rapid-start units",
        "For those that give none.",
        unit="min",
        minimum=0,
        page=_UNITS,
        advanced=True,
    )
    hot_start_h: float = option(
        1.0,
        "Start time of hot reserve",
        "For units that give none.",
        unit="h",
        minimum=0,
        page=_UNITS,
        advanced=True,
    )
    standby_wait_h: float = option(
        24.0,
        "Mean wait between starts",
        "For standby units without rows in Standby transitions.",
        unit="h",
        minimum=0.01,
        when=lambda options: options.method == MODIFIED_PJM,
        page=_UNITS,
        advanced=True,
    )
    standby_run_h: float = option(
        4.0,
        "Mean run after a start",
        "For standby units without rows in Standby transitions.",
        unit="h",
        minimum=0.01,
        when=lambda options: options.method == MODIFIED_PJM,
        page=_UNITS,
        advanced=True,
    )
    response_min: tuple[float, ...] = option(
        (1.0, 5.0, 10.0),
        "Response times",
        "The times within which units must make up for an outage, separated by commas.",
        unit="min",
        above=0,
        maximum=240,
        blank="No response risk",
        page=_RESPONSE,
    )
    required_response_mw: float = option(
        0.0,
        "Required response",
        "A rise in output that must be met in that time, on top of any outage.",
        unit="MW",
        minimum=0,
        maximum=1e8,
        when=lambda options: bool(options.response_min),
        page=_RESPONSE,
    )
    dispatch: str = option(
        "shared",
        "Loading of the units",
        "It decides which units hold the spinning reserve.",
        choices=(
            Choice("shared", "Reserve shared", "Each unit holds the same share of its range."),
            Choice("merit-order", "Merit order", "The first units run flat out; the last hold it."),
        ),
        when=lambda options: bool(options.response_min),
        page=_RESPONSE,
    )
    ramp_per_min: float = option(
        0.01,
        "Ramp rate per minute",
        "As a share of capacity, for units on line that give none.",
        minimum=0,
        maximum=1,
        percent=True,
        when=lambda options: bool(options.response_min),
        page=_RESPONSE,
    )

    @property
    def replacement_rate(self) -> bool:
        """Whether units on line fail with probability λt."""
        return self.outage_model == "replacement-rate" and self.method != FREQUENCY_DURATION

    @property
    def typed_load(self) -> bool:
        """Whether the load is given here, in place of the Load table."""
        return self.load_mw is not None or bool(self.forecast_mw)
