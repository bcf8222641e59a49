"""The options of the composite study."""

from __future__ import annotations

from dataclasses import dataclass

from gridrel.network.curtailment.shedding import POLICIES
from gridrel.studies.framework.options import Choice, method_option, option, seed_option
from gridrel.studies.framework.shared_options import (
    most_years_option,
    peak_option,
    precision_option,
    years_option,
)

ENUMERATION, SAMPLING, CHRONOLOGICAL = "enumeration", "sampling", "chronological"

_LOAD, _NETWORK, _EFFORT, _RESULTS = "Load", "Network", "Precision", "Results"


def _enumerated(options: CompositeOptions) -> bool:
    return options.method == ENUMERATION


def _sampled(options: CompositeOptions) -> bool:
    return options.method == SAMPLING


def _simulated(options: CompositeOptions) -> bool:
    return options.method == CHRONOLOGICAL


def _open_ended(options: CompositeOptions) -> bool:
    return (
        not _enumerated(options)
        and (options.samples if _sampled(options) else options.years) is None
    )


def _ac(options: CompositeOptions) -> bool:
    return options.flow == "ac"


@dataclass(frozen=True)
class CompositeOptions:
    """Where, why and how often is load lost once the network counts?"""

    method: str = method_option(
        Choice(
            SAMPLING,
            "State sampling",
            "The quickest way to a given precision, for a system of any size.",
        ),
        Choice(
            ENUMERATION,
            "Contingency enumeration",
            "Examines the likeliest outages one by one, and bounds the rest. For small systems.",
        ),
        Choice(
            CHRONOLOGICAL,
            "Chronological simulation",
            "Follows many years in time, with storage. Shows how bad one year or event can be.",
        ),
    )
    load: str = option(
        "peak",
        "Load model",
        "How the load varies through the year.",
        choices=(
            Choice(
                "peak",
                "Peak load",
                "The peak, net of wind and solar, held all year. Its annualized indices compare "
                "alternatives.",
            ),
            Choice("hourly", "Hourly load", "True yearly indices, with profiles and maintenance."),
        ),
        page=_LOAD,
    )
    peak_mw: float | None = peak_option(page=_LOAD)
    shedding: str = option(
        "least",
        "Load shedding",
        "Whose load goes when some must.",
        choices=tuple(Choice(value, *words) for value, words in POLICIES.items()),
        page=_LOAD,
    )
    flow: str = option(
        "dc",
        "Network model",
        "How power finds its way.",
        choices=(
            Choice("dc", "DC flow", "Flows divide by reactance. The usual choice."),
            Choice("transport", "Transport", "Flows take any path within ratings. Optimistic."),
            Choice(
                "ac",
                "DC flow with AC checks",
                "Also finds losses and voltage and reactive trouble. Far slower.",
            ),
        ),
        page=_NETWORK,
    )
    ratings: str = option(
        "normal",
        "Ratings",
        "What the flows must be brought within, in every state.",
        choices=(Choice("normal", "Normal"), Choice("emergency", "Emergency")),
        page=_NETWORK,
    )
    rating_factor: float = option(
        1.0,
        "Share of ratings",
        "Multiplies every rating, to leave room for reactive flow or to test a weaker network.",
        above=0,
        maximum=1000,
        percent=True,
        page=_NETWORK,
    )
    vmin_pu: float = option(
        0.9,
        "Lowest voltage",
        "For buses with no Vmin of their own. Load is shed to stay above it.",
        unit="pu",
        minimum=0.5,
        maximum=1,
        when=_ac,
        page=_NETWORK,
    )
    vmax_pu: float = option(
        1.1,
        "Highest voltage",
        "For buses with no Vmax of their own.",
        unit="pu",
        above=1,
        maximum=1.5,
        when=_ac,
        page=_NETWORK,
    )
    dependent_outages: bool = option(
        True,
        "Count dependent outages",
        "Uses the Common-mode outages, Station outages and Weather tables, if they have rows.",
        page=_NETWORK,
    )
    order: int | None = option(
        None,
        "Most elements out",
        "The highest order of contingency to examine. A multiple outage counts as one.",
        minimum=0,
        maximum=1000,
        blank="Any number",
        when=_enumerated,
        page=_EFFORT,
    )
    branch_order: int | None = option(
        None,
        "Most network outages",
        "The same for branches, DC links and multiple outages alone.",
        minimum=0,
        maximum=1000,
        blank="Any number",
        when=_enumerated,
        page=_EFFORT,
    )
    cut_off: float = option(
        1e-15,
        "Probability cut-off",
        "Less likely states are not examined.",
        minimum=0,
        maximum=1,
        when=_enumerated,
        page=_EFFORT,
    )
    max_states: int | None = option(
        None,
        "Most states",
        "Beyond this many, only the highest ranked are examined.",
        minimum=1,
        maximum=2_000_000,
        blank="200,000, or fewer for a large system",
        when=_enumerated,
        page=_EFFORT,
    )
    samples: int | None = option(
        None,
        "States to sample",
        "Exactly this many, whatever the precision.",
        minimum=1,
        maximum=10**10,
        blank="Until the precision is reached",
        when=_sampled,
        page=_EFFORT,
    )
    years: int | None = years_option(maximum=5_000_000, when=_simulated, page=_EFFORT)
    target_cov: float = precision_option(when=_open_ended, page=_EFFORT)
    max_samples: int | None = option(
        None,
        "Most states to sample",
        "Stop here even if the precision has not been reached.",
        minimum=1,
        maximum=10**10,
        blank="A few minutes' worth",
        when=lambda options: _sampled(options) and _open_ended(options),
        page=_EFFORT,
        advanced=True,
    )
    max_years: int | None = most_years_option(
        maximum=5_000_000,
        blank="A few minutes' worth",
        when=lambda options: _simulated(options) and _open_ended(options),
        page=_EFFORT,
    )
    importance_sampling: bool = option(
        True,
        "Importance sampling",
        "Samples risky states more often than they occur, and corrects for that. No is slower, "
        "with the same answer.",
        when=_sampled,
        page=_EFFORT,
        advanced=True,
    )
    eue_limit: float | None = option(
        None,
        "Criterion for EUE",
        "The most unserved energy that you accept.",
        unit="MWh/yr",
        minimum=0,
        blank="None",
        page=_RESULTS,
    )
    lolh_limit: float | None = option(
        None,
        "Criterion for LOLH",
        "The most hours with load unserved that you accept.",
        unit="h/yr",
        minimum=0,
        blank="None",
        page=_RESULTS,
    )
    well_being: bool = option(
        True,
        "Well-being",
        "Finds how much of the time the system could stand any one more outage.",
        page=_RESULTS,
    )
    running_cost: bool = option(
        True,
        "Running cost and utilisation",
        "Dispatches in merit order within the ratings, if units have a Running cost.",
        page=_RESULTS,
    )
    seed: int = seed_option(lambda o: not _enumerated(o) or o.well_being or o.running_cost, _EFFORT)

    @property
    def follows_energy(self) -> bool:
        """Whether storage, reservoirs and demand response are followed from hour to hour."""
        return _simulated(self) and self.load == "hourly" and not _ac(self)
