"""The options of the static reserve study."""

from __future__ import annotations

from dataclasses import dataclass

from gridrel.model.case import Case
from gridrel.studies.framework.options import Choice, method_option, option, seed_option
from gridrel.studies.framework.shared_options import (
    most_years_option,
    peak_option,
    precision_option,
    uncertainty_option,
    years_option,
)
from gridrel.system.load_models import (
    CONSTANT_PEAK,
    CONTINUOUS,
    DAILY_PEAKS,
    DURATION_CURVE,
    EXPOSURE_MODELS,
    HOURLY,
    MULTILEVEL,
    SINGLE,
)

ANALYTICAL, CHRONOLOGICAL = "analytical", "chronological"

AUTOMATIC = "automatic"

LOAD_MODELS = (
    Choice(AUTOMATIC, "The most detailed in the case", "Hourly load if there is any."),
    Choice(HOURLY, "Hourly load", "Gives every index. Profiles need it."),
    Choice(DAILY_PEAKS, "Daily peaks", "Gives LOLE in days a year, but no energy or frequency."),
    Choice(DURATION_CURVE, "Load duration curve", "Gives hours and energy, but no frequency."),
    Choice(SINGLE, "Single exposure factor", "Each day has a peak that lasts, and a low load."),
    Choice(MULTILEVEL, "Multilevel exposure factor", "Each day steps through several levels."),
    Choice(CONTINUOUS, "Continuous exposure factor", "Each day follows a continuous curve."),
    Choice(CONSTANT_PEAK, "Constant peak", "The peak held all year, for annualized indices."),
)

_LOAD, _CRITERION, _SIMULATION = "Load", "Criterion", "Simulation"


def _analytical(options: StaticOptions) -> bool:
    return options.method == ANALYTICAL


def _simulated(options: StaticOptions) -> bool:
    return options.method == CHRONOLOGICAL


def _sampled(options: StaticOptions) -> bool:
    return _simulated(options) and options.replay_year is None


def _open_ended(options: StaticOptions) -> bool:
    return _sampled(options) and options.years is None


def _exposure(options: StaticOptions) -> bool:
    return _analytical(options) and options.load_model in EXPOSURE_MODELS


@dataclass(frozen=True)
class StaticOptions:
    """Is there enough generation for the year's load?"""

    method: str = method_option(
        Choice(
            ANALYTICAL,
            "Analytical",
            "Exact and immediate. Use it unless storage, reservoirs or demand response matter.",
        ),
        Choice(
            CHRONOLOGICAL,
            "Chronological simulation",
            "Follows many years hour by hour, with storage, reservoirs and demand response. "
            "Shows how bad a single year or shortfall can be.",
        ),
    )
    load_model: str = option(
        AUTOMATIC,
        "Load model",
        "How the load varies through the year.",
        choices=LOAD_MODELS,
        when=_analytical,
        page=_LOAD,
    )
    peak_mw: float | None = peak_option(page=_LOAD)
    load_uncertainty: float = uncertainty_option(page=_LOAD)
    exposure_factor: float = option(
        0.5,
        "Exposure factor",
        "The share of each day for which its peak lasts.",
        above=0,
        maximum=1,
        percent=True,
        when=lambda options: _exposure(options) and options.load_model == SINGLE,
        page=_LOAD,
    )
    low_load: str = option(
        "constant",
        "Low load",
        "The load between one day's peak and the next.",
        choices=(Choice("constant", "The same every day"), Choice("daily", "Each day's own")),
        when=_exposure,
        page=_LOAD,
    )
    low_load_mw: float | None = option(
        None,
        "Level of the low load",
        "It is scaled with the rest of the load if you give a peak load.",
        unit="MW",
        minimum=0,
        blank="The mean of the daily lows",
        when=lambda options: _exposure(options) and options.low_load == "constant",
        page=_LOAD,
    )
    criterion: str = option(
        "lole",
        "Criterion",
        "The index by which the system passes or fails.",
        choices=(
            Choice("lole", "LOLE, in days a year", "Customarily at most 0.1."),
            Choice("lolh", "LOLH, in hours a year", "Customarily at most 2.4."),
            Choice("neue", "Unserved energy, in parts per million", "Customarily at most 20."),
        ),
        page=_CRITERION,
    )
    criterion_limit: float | None = option(
        None,
        "Limit",
        "The most that the criterion's index may be, in its own unit.",
        above=0,
        blank="Customary: 0.1 d/yr, 2.4 h/yr or 20 ppm",
        page=_CRITERION,
    )
    lost_load_cost: float = option(
        10_000.0,
        "Value of lost load",
        "Turns unserved energy into a yearly risk cost.",
        unit="$/MWh",
        minimum=0,
        page=_CRITERION,
    )
    healthy_reserve_mw: float | None = option(
        None,
        "Reserve of a healthy system",
        "With less reserve than this the system counts as marginal.",
        unit="MW",
        minimum=0,
        blank="The largest unit that is running",
        when=_analytical,
        page=_CRITERION,
        advanced=True,
    )
    years: int | None = years_option(when=_sampled, page=_SIMULATION)
    target_cov: float = precision_option(when=_open_ended, page=_SIMULATION)
    max_years: int | None = most_years_option(
        maximum=20_000_000,
        blank="A million, or fewer for a large system",
        when=_open_ended,
        page=_SIMULATION,
    )
    search_peak: bool = option(
        False,
        "Find the peak load that meets the criterion",
        "Simulates the same years at other peak loads, which takes several times as long.",
        when=_sampled,
        page=_SIMULATION,
    )
    replay_year: int | None = option(
        None,
        "Replay one year",
        "Shows this year of the simulation alone, hour by hour.",
        minimum=1,
        maximum=2**53,
        blank="No replay",
        when=_simulated,
        page=_SIMULATION,
        advanced=True,
    )
    seed: int = seed_option(_simulated, page=_SIMULATION)


def load_kind(case: Case, options: StaticOptions) -> str:
    """The load model that the options and the case's tables lead to."""
    if options.method == ANALYTICAL and options.load_model != AUTOMATIC:
        return options.load_model
    kinds = {"load": HOURLY, "daily_peaks": DAILY_PEAKS, "duration_curve": DURATION_CURVE}
    return next((kind for key, kind in kinds.items() if len(case[key])), CONSTANT_PEAK)
