"""What a planner chooses for a multi-area study."""

from dataclasses import dataclass

from gridrel.model.schema import AREAS
from gridrel.studies.framework.options import (
    METHOD_PAGE,
    Choice,
    method_option,
    option,
    seed_option,
)
from gridrel.studies.framework.shared_options import precision_option, years_option

_RESULTS_PAGE = "Results"
_PRECISION_PAGE = "Precision"


def _analytical(options: "MultiAreaOptions") -> bool:
    return options.method != "chronological"


def _decomposed(options: "MultiAreaOptions") -> bool:
    return options.method == "decomposition"


def _sampled(options: "MultiAreaOptions") -> bool:
    return options.method != "two-area" or options.commitment != "none"


def _to_precision(options: "MultiAreaOptions") -> bool:
    return _sampled(options) and (_analytical(options) or options.years is None)


@dataclass(frozen=True)
class MultiAreaOptions:
    """The options of the study `multi-area`."""

    method: str = method_option(
        Choice(
            "decomposition",
            "Decomposition and sampling",
            "Any number of areas, quick even where loss of load is rare. Leaves storage out.",
        ),
        Choice(
            "two-area",
            "Two areas, exact",
            "No sampling error without unit commitment. Leaves storage out.",
        ),
        Choice(
            "chronological",
            "Chronological simulation",
            "Follows whole years, with storage, energy limits and demand response.",
        ),
    )
    ties_from: str = option(
        "auto",
        "Ties",
        "Where the interconnections come from.",
        choices=(
            Choice("auto", "Automatic", "The Ties table if it has rows, and else the network."),
            Choice("table", "The Ties table", "With any Tie states."),
            Choice("network", "The network", "The branches and DC links that join two areas."),
        ),
        page=METHOD_PAGE,
    )
    sharing: str = option(
        "none",
        "When help is not enough",
        "This moves risk between the areas, and leaves the system's as it is.",
        choices=(
            Choice(
                "none",
                "No loss sharing",
                "Each area serves its own load and contracts first, and offers only its surplus.",
            ),
            Choice(
                "proportional",
                "Loss sharing",
                "Areas shed the same share of their load, as far as the ties allow.",
            ),
        ),
    )
    commitment: str = option(
        "none",
        "Unit commitment",
        "Units that run only when needed fail less, but must be started.",
        choices=(
            Choice("none", "Units always run", "Each unit is out at its forced outage rate."),
            Choice("area", "Each area for itself", "For its own load, contracts and reserve."),
            Choice("pool", "As one pool", "For the load and reserve of all, within the ties."),
        ),
    )
    load_model: str = option(
        "hourly",
        "Load",
        "Load states come from the Load states table, or else from clustering the hourly load.",
        choices=(
            Choice("hourly", "Every hour, if the case has hourly load"),
            Choice("correlated", "Load states that the areas enter together"),
            Choice("independent", "Load states that each area enters by itself"),
        ),
        when=_analytical,
    )
    clusters: int = option(
        100,
        "Clusters of hours",
        "How many load states to make of hourly load. They are narrowest near the peak.",
        minimum=1,
        maximum=10_000,
        when=lambda o: _decomposed(o) or (_analytical(o) and o.load_model != "hourly"),
        advanced=True,
    )
    lolh_limit: float | None = option(
        None,
        "Criterion for LOLH",
        "The most that is acceptable, for the system and for each area.",
        unit="h/yr",
        minimum=0,
        blank="No criterion",
        page=_RESULTS_PAGE,
    )
    joint_areas: tuple[str, ...] = option(
        (),
        "Joint loss of",
        "The study reports how long all of these are short at the same time.",
        refers_to=(AREAS,),
        blank="All areas",
        page=_RESULTS_PAGE,
    )
    tie_curve: bool = option(
        True,
        "Plot risk against tie capacity",
        "The study is repeated with smaller and larger ties.",
        page=_RESULTS_PAGE,
    )
    curve_ties: tuple[str, ...] = option(
        (),
        "Ties to vary",
        "They grow and shrink together.",
        refers_to=("ties", "branches", "dc_links"),
        blank="All ties",
        when=lambda o: o.tie_curve,
        page=_RESULTS_PAGE,
    )
    curve_mw: tuple[float, ...] = option(
        (),
        "Capacities to try",
        "The total capacity of the ties that vary, from From to To.",
        unit="MW",
        minimum=0,
        maximum=1e7,
        blank="From none to twice the present",
        when=lambda o: o.tie_curve,
        page=_RESULTS_PAGE,
    )
    years: int | None = years_option(when=lambda o: not _analytical(o), page=_PRECISION_PAGE)
    target_cov: float = precision_option(when=_to_precision, page=_PRECISION_PAGE)
    max_years: int | None = option(
        None,
        "Most years",
        "The simulation stops here even if it is not yet precise enough.",
        minimum=2,
        blank="As suits the size of the case",
        maximum=10_000_000,
        when=lambda o: not _analytical(o) and o.years is None,
        page=_PRECISION_PAGE,
        advanced=True,
    )
    max_sets: int = option(
        50_000,
        "Most sets of states",
        "Decomposition stops here, and sampling takes over.",
        minimum=1,
        maximum=2_000_000,
        when=_decomposed,
        page=_PRECISION_PAGE,
        advanced=True,
    )
    max_samples: int | None = option(
        None,
        "Most states to sample",
        "Sampling stops here even if it is not yet precise enough.",
        minimum=10_000,
        blank="As suits the size of the case",
        maximum=10**10,
        when=lambda o: _analytical(o) and _sampled(o),
        page=_PRECISION_PAGE,
        advanced=True,
    )
    yearly_area: str = option(
        "",
        "Keep yearly values of",
        "An area whose values are kept year by year, so that two studies can be compared closely.",
        refers_to=(AREAS,),
        blank="The system only",
        when=lambda o: not _analytical(o),
        page=_PRECISION_PAGE,
        advanced=True,
    )
    seed: int = seed_option(_sampled)
