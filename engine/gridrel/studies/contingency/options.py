"""The options of a contingency analysis."""

from dataclasses import dataclass

from gridrel.model.schema import AREAS
from gridrel.studies.framework.flows.options import (
    LIMITS_PAGE,
    FlowOptions,
    is_ac,
    ratings_option,
    voltage_option,
)
from gridrel.studies.framework.options import METHOD_PAGE, Choice, method_option, option


@dataclass(frozen=True, kw_only=True)
class _Outages:
    """The first page, which a base class puts ahead of the operating point."""

    method: str = method_option(
        Choice("ac", "AC", "Overloads, voltage limits and voltage collapse."),
        Choice("dc", "DC", "Overloads only, and much faster: for pairs on a large network."),
    )
    order: int = option(
        1,
        "Elements out at once",
        "1 is N-1. 2 is N-2: it adds every pair of the branches, DC links and units.",
        minimum=1,
        maximum=2,
        page=METHOD_PAGE,
    )
    branches: bool = option(
        True, "Branch outages", "Each line, transformer and DC link.", page=METHOD_PAGE
    )
    units: bool = option(True, "Unit outages", "Each generating unit.", page=METHOD_PAGE)
    buses: bool = option(
        False, "Bus outages", "Each bus, with all that connects to it.", page=METHOD_PAGE
    )
    listed: bool = option(
        True,
        "Listed outages",
        "The rows of the Contingencies, Common-mode outages and Station outages tables.",
        page=METHOD_PAGE,
    )
    areas: tuple[str, ...] = option(
        (),
        "Outages in these areas",
        "Takes out only elements at a bus of these areas. The whole network is still watched.",
        refers_to=(AREAS,),
        blank="All",
        page=METHOD_PAGE,
        advanced=True,
    )
    min_kv: float = option(
        0.0,
        "Lowest voltage level",
        "Takes out only branches and buses of at least this voltage.",
        unit="kV",
        minimum=0,
        page=METHOD_PAGE,
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class ContingencyOptions(FlowOptions, _Outages):
    """Which outages to try, and what they must not bring about."""

    ratings: str = ratings_option("emergency", "What flows are held against after an outage.")
    loading_limit: float = option(
        1.0,
        "Highest loading",
        "The share of its rating above which a branch is reported.",
        above=0,
        maximum=10,
        percent=True,
        page=LIMITS_PAGE,
    )
    vmin_pu: float = voltage_option(0.9, "Lowest voltage", "Vmin")
    vmax_pu: float = voltage_option(1.1, "Highest voltage", "Vmax")
    voltage_drop_pu: float | None = option(
        None,
        "Largest voltage drop",
        "How far an outage may lower a bus's voltage.",
        unit="pu",
        above=0,
        maximum=1,
        blank="No limit",
        when=is_ac,
        page=LIMITS_PAGE,
    )
    max_pairs: int = option(
        5000,
        "Most pairs to list",
        "Beyond this, the pairs that add most to their two single outages are listed.",
        minimum=1,
        maximum=200_000,
        when=lambda options: options.order == 2,
        page=LIMITS_PAGE,
        advanced=True,
    )
