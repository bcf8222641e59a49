"""The options of the probabilistic load flow."""

from __future__ import annotations

from dataclasses import dataclass

from gridrel.model.schema import AREAS
from gridrel.studies.framework.options import Choice, method_option, option, seed_option

_LOAD, _NETWORK, _EFFORT, _RESULTS = "Load", "Network", "Precision", "Results"


def _with_outages(options: ProbabilisticFlowOptions) -> bool:
    return options.order > 0


def _open_ended(options: ProbabilisticFlowOptions) -> bool:
    return options.samples is None


@dataclass(frozen=True)
class ProbabilisticFlowOptions:
    """Which branches overload over all combinations of unit outages, however rarely?"""

    factors: str = method_option(
        Choice("dc", "Factors from DC flow", "Quick, and needs only reactances."),
        Choice(
            "ac",
            "Factors from AC flows",
            "One AC flow for each unit's outage, so that losses and voltages shape the flows.",
        ),
        label="Flow factors",
    )
    load_mw: float | None = option(
        None,
        "Load level",
        "The system load at which the indices are stated. Plots and tables cover other levels.",
        unit="MW",
        above=0,
        maximum=1e9,
        blank="The case's peak",
        page=_LOAD,
    )
    scaling: str = option(
        "uniform",
        "Load with every unit running",
        "The flows start from the MaxGen case, whose loads take up all capacity.",
        choices=(
            Choice("uniform", "Scale all loads alike", "Keeps the pattern of the peak."),
            Choice(
                "ownership",
                "Scale each area to what it owns",
                "The capacity of its units, plus firm purchases and less firm sales in Contracts.",
            ),
        ),
        page=_LOAD,
    )
    shedding: str = option(
        "bus",
        "Load shedding table",
        "The loads that the table pairs with units. The linear programs always shed by bus.",
        choices=(
            Choice("bus", "By bus", "Sheds where it relieves the branch most."),
            Choice("area", "By area", "Sheds all loads of an area alike."),
        ),
        page=_LOAD,
    )
    placed_shortage: bool = option(
        True,
        "Shed a lack of generation where it helps",
        "As the linear programs do. Otherwise the table leaves it on all loads alike, as "
        "Preston's does, and sheds more.",
        page=_LOAD,
        advanced=True,
    )
    order: int = option(
        1,
        "Most branches out at once",
        "Each set of branch outages meets every combination of unit outages. 0 is none.",
        minimum=0,
        maximum=10,
        page=_NETWORK,
    )
    outages: tuple[str, ...] = option(
        (),
        "Branches that fail",
        "On a large network, name those near your question. The others stay in service.",
        refers_to=("branches",),
        blank="All",
        when=_with_outages,
        page=_NETWORK,
    )
    outage_areas: tuple[str, ...] = option(
        (),
        "Areas whose branches fail",
        "Branches with an end in these areas fail, as well as any named above.",
        refers_to=(AREAS,),
        blank="All",
        when=_with_outages,
        page=_NETWORK,
    )
    ratings: str = option(
        "normal",
        "Ratings",
        "The MW above which a branch is overloaded, in every state.",
        choices=(Choice("normal", "Normal"), Choice("emergency", "Emergency")),
        page=_NETWORK,
    )
    rating_factor: float = option(
        1.0,
        "Ratings scaled to",
        "Below 100 % leaves room for reactive flow, or tests a weaker network.",
        above=0,
        maximum=1000,
        percent=True,
        page=_NETWORK,
    )
    max_states: int | None = option(
        None,
        "Most branch states",
        "The likeliest sets of branch outages are taken first.",
        minimum=1,
        maximum=1_000_000,
        blank="To suit the network's size",
        when=_with_outages,
        page=_EFFORT,
    )
    target_cov: float = option(
        0.01,
        "Precision of the check",
        "Linear programs stop once the standard error is this share of the transmission EDNS.",
        above=0,
        maximum=0.5,
        percent=True,
        when=_open_ended,
        page=_EFFORT,
    )
    samples: int | None = option(
        None,
        "States to sample for the check",
        "A fixed number, in place of a precision.",
        minimum=16,
        maximum=10**9,
        blank="Until precise, within a limit",
        page=_EFFORT,
    )
    increments: int = option(
        720,
        "Grid increments",
        "The steps across each flow distribution. Twice as many leave an eighth of the error.",
        minimum=45,
        maximum=20_000,
        page=_EFFORT,
        advanced=True,
    )
    min_probability: float = option(
        1e-12,
        "Least overload probability",
        "Rarer overloads are not reported.",
        minimum=1e-30,
        maximum=0.01,
        page=_EFFORT,
        advanced=True,
    )
    seed: int = seed_option(page=_EFFORT)
    branch: str | None = option(
        None,
        "Branch to plot",
        "Its flow distribution is plotted.",
        refers_to=("branches",),
        blank="The three likeliest to overload",
        page=_RESULTS,
    )
    lolp_limit: float | None = option(
        None,
        "Criterion for LOLP",
        "The highest loss of load probability that you accept at this load level.",
        minimum=0,
        maximum=1,
        blank="None",
        page=_RESULTS,
    )
    edns_limit: float | None = option(
        None,
        "Criterion for EDNS",
        "The most expected demand not served that you accept at this load level.",
        unit="MW",
        minimum=0,
        blank="None",
        page=_RESULTS,
    )
