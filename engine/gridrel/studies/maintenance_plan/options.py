"""The options of maintenance planning."""

from dataclasses import dataclass

from gridrel.studies.framework.options import Choice, method_option, option
from gridrel.studies.framework.shared_options import uncertainty_option


@dataclass(frozen=True)
class MaintenanceOptions:
    """When should each unit be maintained so that risk stays level?"""

    metric: str = method_option(
        Choice("lole_daily_peak", "Level LOLE", "The days a year whose peak cannot be served."),
        Choice("lolh", "Level LOLH", "The hours a year with load unserved."),
        Choice(
            "eue", "Level EUE", "The energy unserved, which also counts how deep shortfalls are."
        ),
        label="Risk to level",
    )
    keep_scheduled: bool = option(
        False,
        "Keep what the Maintenance table already holds",
        "Only units with no row there are placed. Otherwise every unit with a yearly need is.",
    )
    max_out: int | None = option(None, "Most units out at once", minimum=1, blank="No limit")
    load_uncertainty: float = uncertainty_option()
