"""The options of the capacity value study."""

from __future__ import annotations

from dataclasses import dataclass

from gridrel.model.schema import AREAS
from gridrel.studies.framework.options import Choice, method_option, option, seed_option
from gridrel.studies.framework.shared_options import (
    precision_option,
    uncertainty_option,
    years_option,
)

AUTOMATIC, ANALYTICAL = "automatic", "analytical"
CHRONOLOGICAL, MULTI_AREA = "chronological", "multi-area"

#: The tables whose rows can be valued.
RESOURCE_TABLES = ("units", "storage", "demand_response", "ties")

_WHAT, _MEASURE, _SIMULATION = "Resource", "Measure", "Simulation"


def _may_sample(options: CapacityValueOptions) -> bool:
    return options.method != ANALYTICAL


@dataclass(frozen=True)
class CapacityValueOptions:
    """How much load can a resource carry, and how much capacity reaches the target?"""

    method: str = method_option(
        Choice(AUTOMATIC, "Whichever suits", "The first of those below that covers the case."),
        Choice(ANALYTICAL, "Analytical, on one bus", "Exact, for units and profiles."),
        Choice(
            CHRONOLOGICAL,
            "Chronological, on one bus",
            "For storage and demand response, and for anything in a system that has them.",
        ),
        Choice(MULTI_AREA, "Multi-area", "For ties, and for resources behind them."),
    )
    unit: tuple[str, ...] = option(
        (),
        "Units, storage or ties",
        "Rows of the case, valued together against the case without them.",
        refers_to=RESOURCE_TABLES,
        blank="None",
        page=_WHAT,
    )
    profile: tuple[str, ...] = option(
        (),
        "Profiles",
        "All units that follow these. With nothing chosen, only the capacity needed is found.",
        refers_to=("profiles",),
        blank="None",
        page=_WHAT,
    )
    area: str = option(
        "",
        "Value to the area",
        "In a multi-area study, load is added here and this area's risk is held.",
        refers_to=(AREAS,),
        blank="The whole system",
        when=lambda options: options.method in (AUTOMATIC, MULTI_AREA),
        page=_WHAT,
    )
    metric: str = option(
        "lolh",
        "Risk to hold",
        "EUE is the steadiest for a small resource, and the fairest to storage.",
        choices=(
            Choice("lolh", "LOLH, in hours a year"),
            Choice("eue", "EUE, in MWh a year"),
            Choice("lole_daily_peak", "LOLE, in days a year at the daily peak"),
            Choice("lole_event_days", "LOLE, in days a year with any shortfall"),
        ),
        page=_MEASURE,
    )
    target: float | None = option(
        None,
        "Target",
        "The risk to reach, in the unit above.",
        above=0,
        blank="Customary: 2.4 h/yr, 20 ppm of energy or 0.1 d/yr",
        page=_MEASURE,
    )
    at_target: bool = option(
        False,
        "Value it in a system that just meets the target",
        "Load is first shifted until it does so without the resource. Otherwise it is as given.",
        page=_MEASURE,
    )
    load_uncertainty: float = uncertainty_option(
        when=lambda options: options.method != MULTI_AREA, page=_MEASURE
    )
    years: int | None = years_option(minimum=2, when=_may_sample, page=_SIMULATION)
    target_cov: float = precision_option(
        when=lambda options: _may_sample(options) and options.years is None, page=_SIMULATION
    )
    seed: int = seed_option(_may_sample, _SIMULATION)
