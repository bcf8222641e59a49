"""Options that several studies ask in the same words."""

from typing import Any

from gridrel.studies.framework.options import option

#: The customary limits: LOLE in d/yr, LOLH in h/yr, and unserved energy in parts per million.
CUSTOMARY = {"lole": 0.1, "lolh": 2.4, "neue": 20.0}


def peak_option(**details: Any) -> Any:
    """The field `peak_mw`."""
    help, blank = "Scales all load so that its highest value is this.", "As in the case"
    return option(None, "Peak load", help, unit="MW", above=0, maximum=1e9, blank=blank, **details)


def uncertainty_option(**details: Any) -> Any:
    """The field `load_uncertainty`. Three standard deviations down, some load is still left."""
    help = "The standard deviation of the forecast, as a share of load."
    limits = {"minimum": 0, "maximum": 0.3, "percent": True}
    return option(0.0, "Load forecast uncertainty", help, **limits, **details)


def years_option(**details: Any) -> Any:
    """The field `years` of a simulation."""
    help, blank = "Exactly this many, whatever the precision.", "Until the precision is reached"
    limits = {"minimum": 1, "maximum": 20_000_000}
    return option(None, "Years to simulate", help, blank=blank, **limits | details)


def precision_option(**details: Any) -> Any:
    """The field `target_cov` that goes with it."""
    help = "Stop when the standard error of EUE is this share of it. Half takes four times as long."
    return option(0.02, "Target precision", help, above=0, maximum=0.5, percent=True, **details)


def most_years_option(**details: Any) -> Any:
    """The field `max_years`, which ends a simulation that runs to a precision."""
    help = "Stop here even if the precision has not been reached."
    return option(None, "Most years", help, minimum=1, advanced=True, **details)
