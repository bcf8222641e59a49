"""The options, on a page for each of the seven steps of McCalley and Fu's procedure."""

from dataclasses import dataclass, field, replace
from typing import Any

from gridrel.model.case import Case
from gridrel.model.schema import AREAS
from gridrel.model.tables.schemes import SCHEME_COSTS
from gridrel.studies.framework.flows.options import PowerFlowOptions
from gridrel.studies.framework.options import Choice, method_option, option, options_of

_INFORMATION = "1. Collect information"
_EVENTS = "2. Initiating events"
_SOURCES = "3. Sources of risk"
_RELIABILITY = "4. Scheme reliability"
_IMPACT = "5. Impact"
_RISK = "6. Evaluate risk"
_DECISION = "7. Make the decision"

#: The arrangements of figure 3.3 of the thesis, by their letters there.
STANDARD_ARRANGEMENTS = (
    Choice("series", "(a) In series", "One of each component."),
    Choice("software-doubled", "(b) Software doubled", "Two programs behind one router."),
    Choice("router-doubled", "(c) Router doubled", "Two routers feed one program."),
    Choice("chain-doubled", "(d) Chain doubled", "Two routers, each with its own program."),
    Choice("each-doubled", "(e) Each doubled", "Either router can feed either program."),
)

_FLOW_OPTIONS = ("load_mw", "dispatch", "reactive_limits", "setpoint_pu")


def _may_flow(options: Any) -> bool:
    return bool(options.method != "typed")


def _of_flow(name: str, default: Any) -> Any:
    """An option that the power flow study has too."""
    spec = next(spec for spec in options_of(PowerFlowOptions) if spec.name == name)
    moved = replace(spec, when=_may_flow, page=_INFORMATION)
    return field(default=default, metadata={"option": moved})


def _cost(key: str, page: str, **details: Any) -> Any:
    """An option that takes the place of a cell of Scheme costs."""
    column = SCHEME_COSTS.by_key[key]
    scale, sign = (100, " %") if column.fraction else (1, "")
    otherwise = "" if column.default is None else f", or {float(column.default) * scale:g}{sign}"
    return option(
        None,
        column.label,
        column.help,
        unit=column.unit,
        minimum=column.minimum,
        maximum=column.maximum,
        percent=column.fraction,
        blank=f"As in Scheme costs{otherwise}",
        page=page,
        **details,
    )


def _action(label: str, help: str, table: str) -> Any:
    blank = "Only as in Scheme actions"
    return option((), label, help, refers_to=(table,), blank=blank, when=_may_flow, page=_SOURCES)


def _share(default: float | None, label: str, help: str, page: str, **details: Any) -> Any:
    details = {"minimum": 0, "maximum": 1} | details
    return option(default, label, help, percent=True, page=page, **details)


def _components(case: Case, options: Any) -> tuple[Choice, ...]:
    names = sorted(case.names("scheme_components"))
    return (Choice("", "The one that matters most"), *(Choice(name, name) for name in names))


@dataclass(frozen=True, kw_only=True)
class IprOptions:
    """The options of a scheme's risk assessment."""

    method: str = method_option(
        Choice(
            "auto",
            "As the case allows",
            "Typed values where Scheme events has them, and AC power flow for the other events.",
        ),
        Choice(
            "power-flow",
            "AC power flow",
            "Solves the network after each event, with and without the scheme's action.",
        ),
        Choice("typed", "Typed values", "Takes the Scheme events table, and needs no network."),
        label="Collapse probability",
    )

    load_mw: float | None = _of_flow("load_mw", None)
    dispatch: str = _of_flow("dispatch", "within-ratings")
    reactive_limits: bool = _of_flow("reactive_limits", True)
    setpoint_pu: float = _of_flow("setpoint_pu", PowerFlowOptions.setpoint_pu)
    period_yr: float = option(
        1.0,
        "Period",
        "The scheme starts as new, and is overhauled after this long.",
        unit="yr",
        minimum=0.001,
        maximum=100,
        page=_INFORMATION,
    )

    monitored: tuple[str, ...] = option(
        (),
        "Monitored circuits",
        "Each combination of their outages is an initiating event.",
        refers_to=("branches", "monitored_circuits"),
        blank="As in the Monitored circuits table",
        page=_EVENTS,
    )
    overlap: str = option(
        "auto",
        "Multiple outages",
        "When circuits count as out together.",
        choices=(
            Choice("auto", "As the data allows", "By repair times, if every circuit has one."),
            Choice("repair", "Overlapping", "One fails while the others are under repair."),
            Choice("year", "In the same year", "As in the thesis. It suits only rare outages."),
        ),
        page=_EVENTS,
    )
    order: int | None = option(
        None,
        "Most circuits out",
        "Deeper events are not worked out, and give the risk an upper bound.",
        minimum=1,
        blank="As many as 256 events cover",
        page=_EVENTS,
    )

    shunt_buses: tuple[str, ...] = _action(
        "Switch shunts at", "The scheme's action: capacitors or reactors.", "buses"
    )
    shunt_mvar: float = option(
        100.0,
        "Shunt at each",
        "At 1 pu. Positive switches a capacitor in or a reactor out.",
        unit="MVAr",
        minimum=-1e6,
        maximum=1e6,
        when=lambda options: _may_flow(options) and bool(options.shunt_buses),
        page=_SOURCES,
    )
    shed_buses: tuple[str, ...] = _action(
        "Shed load at", "The scheme's action: load that it drops.", "buses"
    )
    shed_share: float = _share(
        1.0,
        "Share shed",
        "Of the load of each.",
        _SOURCES,
        when=lambda options: _may_flow(options) and bool(options.shed_buses),
    )
    trip_units: tuple[str, ...] = _action(
        "Trip units", "The scheme's action: the other units pick up.", "units"
    )
    open_branches: tuple[str, ...] = _action(
        "Open lines", "The scheme's action: branches that it opens.", "branches"
    )
    needed_cost: float | None = _cost("needed_cost", _SOURCES)
    needless_cost: float | None = _cost("needless_cost", _SOURCES)
    shed_h: float | None = _cost("shed_h", _SOURCES, when=_may_flow)

    arrangement: str = option(
        "blocks",
        "Arrangement",
        "How the components work together.",
        choices=(
            Choice("blocks", "As in Scheme blocks", "In series, if that table is empty."),
            *STANDARD_ARRANGEMENTS,
        ),
        page=_RELIABILITY,
    )
    beta: float = _share(
        0.0,
        "Common to a doubled pair",
        "The share of failures that take out both, in arrangements (b) to (e).",
        _RELIABILITY,
    )
    bypass_success: float | None = _share(
        None,
        "Bypass succeeds",
        "The share of events in which the breakers act on local data once the rest has failed.",
        _RELIABILITY,
        blank="No bypass",
    )
    repair_h: float | None = option(
        None,
        "Repair time",
        "For components that have none of their own.",
        unit="h",
        minimum=0.001,
        blank="No repair",
        page=_RELIABILITY,
    )
    detected_share: float | None = _share(
        None,
        "Self-detected share",
        "Of failures, where a component has a repair time and no share of its own.",
        _RELIABILITY,
        blank="All",
    )
    test_interval_h: float | None = option(
        None,
        "Test interval",
        "For components that have none of their own. A test finds every hidden failure.",
        unit="h",
        minimum=1,
        blank="No tests",
        page=_RELIABILITY,
    )
    timing: str = option(
        "worst",
        "State of the scheme",
        "When in the period its chance of failing to act is taken.",
        choices=(
            Choice("worst", "At its worst", "At the end, as in the thesis, or just before a test."),
            Choice("average", "On average", "Right for events that come at any time."),
        ),
        page=_RELIABILITY,
    )

    affected_areas: tuple[str, ...] = option(
        (),
        "Affected areas",
        "The areas that a collapse blacks out.",
        refers_to=(AREAS,),
        blank="As in Scheme costs, or all",
        page=_IMPACT,
    )
    affected_mw: float | None = _cost("affected_mw", _IMPACT)
    outage_h: float | None = _cost("outage_h", _IMPACT)
    energy_price: float | None = _cost("energy_price", _IMPACT)
    restoration_cost: float | None = _cost("restoration_cost", _IMPACT)
    collapse_cost: float | None = _cost("collapse_cost", _IMPACT)

    secure_pu: float = option(
        0.95,
        "Secure voltage",
        "An event that takes no bus below this does not collapse. Zero leaves every event to the "
        "P-Q curves.",
        unit="pu",
        minimum=0,
        maximum=1.2,
        when=_may_flow,
        page=_RISK,
    )
    flow_rise: float | None = _share(
        None,
        "Flow may rise by",
        "The sides of the operating box, as a share of a branch's flow after the event.",
        _RISK,
        maximum=100,
        blank="Up to the curve, as in the thesis",
    )
    trip_loading: float | None = _share(
        None,
        "Cascade above",
        "A branch loaded beyond this share of its emergency rating counts as a collapse.",
        _RISK,
        minimum=0.1,
        maximum=100,
        blank="Overloads are only reported",
        when=_may_flow,
    )
    component: str = option(
        "",
        "Plot risk against the MTBF of",
        "The plot spans a tenth to ten times it.",
        offered=_components,
        page=_RISK,
    )
    arming_curve: bool = option(
        True,
        "Find the arming point",
        "Works out the risk at other loads, and over the year if the case has hourly load.",
        page=_RISK,
    )
    lowest_loading: float = _share(
        0.5,
        "Lowest load",
        "Of the load studied.",
        _RISK,
        minimum=0.01,
        when=lambda options: options.arming_curve,
    )
    highest_loading: float = _share(
        1.2,
        "Highest load",
        "Of the load studied.",
        _RISK,
        minimum=1,
        maximum=10,
        when=lambda options: options.arming_curve,
    )

    capital_cost: float | None = _cost("capital_cost", _DECISION)
    upkeep_cost: float | None = _cost("upkeep_cost", _DECISION)
    life_yr: float | None = _cost("life_yr", _DECISION)
    discount_rate: float | None = _cost("discount_rate", _DECISION)
    risk_limit: float | None = option(
        None,
        "Acceptable risk",
        "The risk with and without the scheme pass or fail against this.",
        unit="$/yr",
        minimum=0,
        blank="No criterion",
        page=_DECISION,
    )

    def for_flow(self) -> dict[str, Any]:
        """The options of the power flow study that give the same operating point."""
        return {name: getattr(self, name) for name in _FLOW_OPTIONS}

    def cost(self, case: Case, key: str) -> Any:
        """A value of Scheme costs: the option, else the cell, else the default, else None."""
        table, own = case["scheme_costs"], getattr(self, key)
        if own is not None:
            return own
        return table.cell(0, key) if table.has(key) else table.column(key).default
