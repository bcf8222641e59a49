"""The indices of the static reserve study that no other study reports."""

from typing import Any

from gridrel.studies.framework.indices import standard
from gridrel.studies.framework.result import Index
from gridrel.studies.static.options import StaticOptions
from gridrel.system.load_models import LoadModel

_OWN = {
    "lolp_at_peak": ("LOLP at peak", "", "The chance that the highest load cannot be served."),
    "shortfall_at_peak": (
        "Expected shortfall at peak",
        "MW",
        "The mean shortfall at the highest load, counting as zero when it is served.",
    ),
    "mean_shortfall": ("Mean shortfall", "MW", "The mean depth of a shortfall: EUE over LOLH."),
    "neue": ("Normalised EUE", "ppm", "Unserved energy in millionths of the energy demanded."),
    "system_minutes": (
        "System minutes",
        "min/yr",
        "Unserved energy as minutes of losing the whole peak load.",
    ),
    "eir": ("Energy index of reliability", "", "The share of the energy demanded that is served."),
    "risk_cost": ("Risk cost", "$/yr", "EUE times the value of lost load."),
    "cycle_time": ("Cycle time", "h", "The mean time from one shortfall's start to the next."),
    "healthy": ("Healthy", "", "The share of time with load served and the reserve in hand."),
    "marginal": ("Marginal", "", "The share of time with load served, but not the reserve."),
    "at_risk": ("At risk", "", "The share of time with load unserved."),
    "peak_load": ("Peak load", "MW", "The highest load, without forecast uncertainty."),
    "installed_capacity": (
        "Installed capacity",
        "MW",
        "The capacity of the units in service, with wind and solar at nameplate and no storage.",
    ),
    "reserve_margin": ("Reserve margin", "%", "Installed capacity above the peak load."),
    "peak_at_criterion": (
        "Peak load at the criterion",
        "MW",
        "The highest peak load that meets the criterion, with all load scaled alike.",
    ),
    "eue_capacity": (
        "EUE for lack of capacity",
        "MWh/yr",
        "What would be unserved even if no store, reservoir or allowance ever ran out.",
    ),
    "eue_energy": (
        "EUE for lack of energy",
        "MWh/yr",
        "What is unserved because stores, reservoirs or allowances have run out.",
    ),
    "lolh_energy": (
        "LOLH for lack of energy",
        "h/yr",
        "Hours short in which capacity would have sufficed, had there been energy.",
    ),
    "storage_energy": ("Storage delivered", "MWh/yr", "The energy that storage delivers."),
    "reservoir_energy": ("Reservoirs delivered", "MWh/yr", "The energy drawn from reservoirs."),
    "demand_response_energy": ("Demand response used", "MWh/yr", "The load cut by agreement."),
}


def own(key: str, value: float, std_error: float | None = None, **details: Any) -> Index:
    """One of this study's indices."""
    label, unit, definition = _OWN[key]
    return Index(key, label, value, unit, definition, std_error, **details)


def multiples(lolh: Index, eue: Index, load: LoadModel, options: StaticOptions) -> list[Index]:
    """The indices that are LOLH or EUE in other units (Singh, eq. 9.34)."""

    def times(index: Index, factor: float) -> tuple[float, float | None]:
        return index.value * factor, None if index.std_error is None else index.std_error * factor

    (lolp, lolp_error), (edns, edns_error) = (times(i, 1 / load.hours) for i in (lolh, eue))
    found = [
        standard("lolp", lolp, std_error=lolp_error),
        standard("edns", edns, std_error=edns_error),
        own("system_minutes", *times(eue, 60 / load.peak_mw)),
        own("risk_cost", *times(eue, options.lost_load_cost)),
    ]
    share, error = times(eue, 1 / load.energy_mwh)
    return [*found, own("neue", *times(eue, 1e6 / load.energy_mwh)), own("eir", 1 - share, error)]


def margin_indices(installed_mw: float, peak_mw: float) -> list[Index]:
    """The deterministic figures."""
    return [
        own("peak_load", peak_mw),
        own("installed_capacity", installed_mw),
        own("reserve_margin", 100 * (installed_mw / peak_mw - 1)),
    ]
