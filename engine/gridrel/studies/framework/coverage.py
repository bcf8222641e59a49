"""The features that each adequacy method honours, for the studies that use it."""

from gridrel.adequacy.analytical.conditioning import Conditioning
from gridrel.model.case import Case
from gridrel.system import features
from gridrel.system.features import Feature
from gridrel.system.system import System

#: What a study of generation alone does not ask about. It says so among its assumptions.
TRANSMISSION = frozenset(
    {
        features.BRANCH_EVENTS,
        features.WEATHER,
        features.TIE_PROFILES,
        features.NO_RATINGS,
        features.NO_BRANCH_OUTAGES,
        features.UNDISPATCHED_RENEWABLES,
    }
)

#: What takes a simulation, and what takes load with a time of year.
STORES = frozenset({features.STORAGE, features.RESERVOIRS, features.DEMAND_RESPONSE})
SCHEDULES = frozenset({features.MAINTENANCE, features.SEASONAL_CAPACITY})


#: What every method with hourly load honours.
_HOURLY = SCHEDULES | {features.PROFILES}

_CONDITIONED = {
    "events": {features.UNIT_EVENTS, features.BRANCH_EVENTS},
    "weather": {features.WEATHER},
    "profiles": {features.PROFILE_OUTAGES},
}


def one_bus_features(case: Case, simulated: bool) -> set[Feature]:
    """With hourly load on one bus. Convolution cannot tie a unit with a profile to others."""
    found = {*TRANSMISSION, *_HOURLY, features.PROFILE_OUTAGES}
    if simulated:
        return found | STORES | {features.UNIT_EVENTS}
    units = case["units"]
    hit = System.of(case).events.hits("units", set(units["name"][units.given("profile")]))
    return found if hit.any() else found | {features.UNIT_EVENTS}


def area_features(system: System, simulated: bool, committed: bool = False) -> set[Feature]:
    """With hourly load in areas joined by ties."""
    found = {*_HOURLY, features.UNDISPATCHED_RENEWABLES, features.PART_YEAR_PEAKS}
    if not system.network_ties:
        found |= {features.NO_RATINGS, features.NO_BRANCH_OUTAGES}
    if simulated:
        return found.union(STORES, {features.TIE_PROFILES}, *_CONDITIONED.values())
    if committed:
        events, ties = system.events, system.ties
        found |= set() if events.hits("ties", ties.names).any() else {features.BRANCH_EVENTS}
        return found if system.tie_weather.regions else found | {features.WEATHER}
    left_out = Conditioning.of(system).left_out
    return found.union(*(own for kind, own in _CONDITIONED.items() if kind not in left_out))
