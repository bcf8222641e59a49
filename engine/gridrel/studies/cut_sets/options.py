"""The options of the cut set study."""

from dataclasses import dataclass

from gridrel.studies.framework.options import METHOD_PAGE, Choice, method_option, option

NETWORK, FLOW, VOLTAGE, TYPED = "network", "flow", "voltage", "typed"

#: The most members of a cut set that is asked for or typed.
MOST_ORDER = 7

_WEATHER_PAGE = "Weather"


def _by_flow(options: "CutSetOptions") -> bool:
    return options.by_flow


def _by_voltage(options: "CutSetOptions") -> bool:
    return options.method == VOLTAGE


def _own_weather(options: "CutSetOptions") -> bool:
    return options.weather and options.adverse_share is not None


@dataclass(frozen=True)
class CutSetOptions:
    """Which cut sets to find, and what their outages depend on."""

    method: str = method_option(
        Choice(
            NETWORK,
            "From the connections",
            "A load point fails when no path to a source is left. Needs only outage data.",
        ),
        Choice(
            FLOW,
            "From flow limits",
            "It also fails when ratings force load to be shed there, level by level of load.",
        ),
        Choice(
            VOLTAGE,
            "From flow and voltage limits",
            "It also fails when AC flow leaves its voltage too low. Slower.",
        ),
        Choice(TYPED, "As typed", "Your own list, in the Cut sets table. Needs no network."),
        label="Cut sets",
    )
    source: tuple[str, ...] = option(
        (),
        "Sources",
        "The buses that feed the network. A path to any one of them is enough.",
        refers_to=("buses",),
        blank="Every bus with a generating unit",
        when=lambda options: options.method == NETWORK,
        page=METHOD_PAGE,
    )
    sink: tuple[str, ...] = option(
        (),
        "Load points",
        "The buses whose supply is studied.",
        refers_to=("buses",),
        blank="Every bus with load or customers",
        when=lambda options: options.method != TYPED,
        page=METHOD_PAGE,
    )
    order: int | None = option(
        None,
        "Highest order",
        "The most outages that may overlap in one cut set.",
        minimum=1,
        maximum=MOST_ORDER,
        blank="As high as the network's size allows",
    )
    unit_outages: bool = option(
        False,
        "Include unit outages",
        "Units fail too, and can be members of cut sets.",
        when=lambda options: options.by_flow or (options.method == NETWORK and not options.source),
    )
    dependent_outages: bool = option(
        True,
        "Include common-mode and station outages",
        "Each row of those two tables counts as one member of a cut set.",
        when=lambda options: options.method != TYPED,
    )
    maintenance: bool = option(
        True,
        "Include maintenance",
        "Failures while another member is on maintenance, where a Maintenance rate is given.",
    )
    load_levels: tuple[float, ...] = option(
        (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0),
        "Load levels",
        "Shares of the peak. Each hour of the Load table counts at the next level up.",
        above=0,
        maximum=1,
        percent=True,
        blank="The peak only",
        when=_by_flow,
    )
    ratings: str = option(
        "normal",
        "Ratings",
        "The limits that flows must keep after an outage and redispatch.",
        choices=(
            Choice("normal", "Normal", "The continuous rating."),
            Choice("emergency", "Emergency", "The emergency rating, where a branch has one."),
        ),
        when=_by_flow,
    )
    vmin_pu: float = option(
        0.9,
        "Lowest voltage",
        "For buses that have no Vmin in the Buses table.",
        unit="pu",
        minimum=0,
        maximum=2,
        when=_by_voltage,
    )
    frequency_limit: float | None = option(
        None,
        "Criterion",
        "The most interruptions a year that you accept, of all the load points together.",
        unit="1/yr",
        above=0,
        blank="None",
    )
    horizon_h: float = option(
        72.0,
        "Time ahead",
        "How far to follow the risk from a start with everything in service.",
        unit="h",
        above=0,
        maximum=1e6,
        advanced=True,
    )
    weather: bool = option(
        True,
        "Include weather",
        "Storms bunch failures, so outages overlap far more often.",
        page=_WEATHER_PAGE,
    )
    adverse_share: float | None = option(
        None,
        "Failures in adverse weather",
        "Their share of all branch failures. A value here takes the place of the Weather table.",
        minimum=0,
        maximum=1,
        percent=True,
        blank="As in the Weather table, if any",
        when=lambda options: options.weather,
        page=_WEATHER_PAGE,
    )
    normal_weather_h: float = option(
        200.0,
        "Normal weather",
        "The mean length of a spell of normal weather.",
        unit="h",
        minimum=1e-3,
        maximum=1e9,
        when=_own_weather,
        page=_WEATHER_PAGE,
    )
    adverse_weather_h: float = option(
        2.0,
        "Adverse weather",
        "The mean length of a spell of adverse weather.",
        unit="h",
        minimum=1e-3,
        maximum=1e9,
        when=_own_weather,
        page=_WEATHER_PAGE,
    )
    repair_in_storms: bool = option(
        True,
        "Repair in adverse weather",
        "Otherwise crews wait until the storm is over.",
        when=lambda options: options.weather,
        page=_WEATHER_PAGE,
    )

    @property
    def by_flow(self) -> bool:
        """Whether cut sets come from power flow."""
        return self.method in (FLOW, VOLTAGE)

    @property
    def units_fail(self) -> bool:
        """Whether the search takes units out."""
        return self.unit_outages and (self.by_flow or (self.method == NETWORK and not self.source))

    @property
    def reads_weather_table(self) -> bool:
        """Whether weather is that of the Weather table."""
        return self.weather and self.adverse_share is None
