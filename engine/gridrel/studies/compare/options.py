"""The options of a comparison."""

from dataclasses import dataclass

from gridrel.studies.framework.options import option, seed_option
from gridrel.studies.framework.repeats import study_option, study_options_option

_WHICH, _COSTS = "Alternatives", "Costs"


@dataclass(frozen=True)
class CompareOptions:
    """Which scenario or year does best?"""

    study: str = study_option("Study to compare")
    study_options: tuple[str, ...] = study_options_option()
    scenarios: tuple[str, ...] = option(
        (),
        "Scenarios",
        "They are set beside the base case.",
        refers_to=("scenarios",),
        blank="All",
        page=_WHICH,
    )
    reference: str = option(
        "", "Differences from", refers_to=("scenarios",), blank="The base case", page=_WHICH
    )
    study_years: tuple[int, ...] = option(
        (),
        "Years",
        "Such as 2030, 2035. Each has its own load, and what is in service then.",
        minimum=1,
        maximum=9999,
        blank="The case as it is",
        page=_WHICH,
    )
    seed: int = seed_option(page=_WHICH)
    lost_load_cost: float | None = option(
        None,
        "Value of lost load",
        "Turns unserved energy into a risk cost.",
        unit="$/MWh",
        minimum=0,
        maximum=1e9,
        blank="The study's own, or else 10,000",
        page=_COSTS,
    )
    interest_rate: float = option(
        0.07,
        "Interest rate",
        "Net of inflation. It spreads each investment over its life, and discounts later years.",
        minimum=0,
        maximum=1,
        percent=True,
        page=_COSTS,
    )
    life_years: float = option(
        25.0,
        "Life of an investment",
        "Where its row gives none.",
        unit="years",
        above=0,
        page=_COSTS,
    )
