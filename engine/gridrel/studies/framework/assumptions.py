"""Sentences on what a result rests on, for the methods that several studies use."""

from collections.abc import Iterator

import numpy as np

from gridrel.adequacy.areas import CHRONOLOGICAL, AreaSystem
from gridrel.studies.framework.digits import counted, listed
from gridrel.system.stores import DEMAND_RESPONSE, RESERVOIR, STORAGE
from gridrel.system.system import System
from gridrel.system.ties import UNLIMITED_MW

_STORAGE_RULES = {
    STORAGE: "Storage is kept for shortfalls: it charges from any surplus and delivers only when "
    "the units fall short. Each year begins at its initial fill.",
    RESERVOIR: "Units with a reservoir run only when all others fall short, or to recharge "
    "storage. Each year begins at the initial fill, and need not end there.",
    DEMAND_RESPONSE: "Demand response is the last resort, and cuts no more than the load where it "
    "is. That load does not count as lost, and is not made up later.",
}


def storage_rules(system: System) -> list[str]:
    """How a simulation runs the kinds of store that a system has."""
    return [text for kind, text in _STORAGE_RULES.items() if kind in system.stores.kind]


def multiple_outages(count: int) -> list[str]:
    """How so many events are counted."""
    events = counted(count, "common-mode or station outage")
    text = f"{events} {'comes' if count == 1 else 'come'} on top of each element's own outages."
    return [f"{text} The members of each return together."] * (count > 0)


def area_assumptions(system: AreaSystem) -> Iterator[str]:
    """How areas, ties, sharing and commitment are modelled."""
    settings, ties, agreements = system.settings, system.ties, system.agreements
    names = np.array(ties.names, object)
    yield "Each area is one bus, and power takes any ties that have room, without losses."
    if system.base.network_ties:
        yield "The ties are the branches and DC links that join two areas, at normal ratings."
    if (unlimited := ties.top_mw[:, 0] >= UNLIMITED_MW).any():
        yield f"Ties with no rating are unlimited: {listed(names[unlimited])}."
    if (perfect := ties.state_count == 1).any():
        yield f"Ties with no outage data never fail: {listed(names[perfect])}."
    if system.policy.proportional:
        yield "Areas shed the same share of their load, as far as the ties allow."
        if len(agreements.seller) or agreements.rank.any():
            yield "With loss sharing, contracts and priorities do not decide who sheds."
    else:
        queue = "by priority, then " if agreements.rank.any() else ""
        yield f"Areas offer only their surplus, which is shared {queue}in proportion to deficits."
        if len(agreements.seller):
            yield "Contracts come before the seller's own load, as far as their ties carry them."
    if settings.commitment == "none":
        if agreements.reserve_mw.any() or system.base.rules.figures.any():
            yield "Units always run, so spinning reserve and the rules for starting are not used."
        return
    yield (
        "Units fail only while they run. Load is foreseen, so start time and minimum down time "
        "delay only a unit that an outage calls for. Quicker units stand in for it meanwhile."
    )
    if settings.method != CHRONOLOGICAL:
        yield (
            "Each unit is an independent equivalent, as it is when load is at risk. That is close "
            "but not exact, and the standard errors cover sampling only."
        )
