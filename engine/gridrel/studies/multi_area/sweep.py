"""Following one year's history through the areas, for one set of tie capacities.

A day is passed over if its worst case serves the load: every outage of the day at once, with each
area's tightest hour. Only the other days are followed from event to event, and a flow is solved
only while some area is short by itself or a store wants to charge.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.max_flow import FlowNetwork, add_limiting, solve
from gridrel.network.sharing import Sharing, share
from gridrel.probability import dispatch
from gridrel.probability.dispatch import Charge, Stores
from gridrel.probability.histories import Chains, History, bucket_events, draw_year, sort_events
from gridrel.probability.supply import Position, Supply, begin_year, change_state, enter_hour
from gridrel.probability.tally import (
    Tally,
    end_year,
    inherit_shortfall,
    record_served,
    record_shortfall,
)
from gridrel.studies.multi_area.outcome import FIRST_AREA, HOURS, JOINT, SYSTEM
from gridrel.studies.multi_area.stores import Sites, relieve, replenish

#: The variants that every simulation follows. The points of the tie curve come after them.
JOINED, ALONE, FIRST_SCALED = range(3)


class Layout(NamedTuple):
    """What all years share. The ties are the last components of a history.

    Attributes:
        load_mw: By (hour, area).
        year_days: The first day of each weather year, then the number of days.
        day_starts: The first hour of each day, then the number of hours.
        best_mw: By (day, area), the day's least margin with no forced outage.
        area, lost_mw: By source, its area; and by (source, state), the most that it then lacks.
        tie_mw: By (variant, tie, state, direction).
    """

    supply: Supply
    stores: Stores
    load_mw: np.ndarray
    year_days: np.ndarray
    day_starts: np.ndarray
    best_mw: np.ndarray
    area: np.ndarray
    lost_mw: np.ndarray
    tie_arc: np.ndarray
    tie_mw: np.ndarray
    joint: np.ndarray


class Desk(NamedTuple):
    """All that one thread writes to. The tally has the places of each variant in turn.

    Attributes:
        lost_mw: By area, the sum of `Layout.lost_mw` as a day begins.
        limited_h: By (year, arc), for the ties as they are.
    """

    net: FlowNetwork
    policy: Sharing
    position: Position
    charge: Charge
    sites: Sites
    tally: Tally
    tie_state: np.ndarray
    lost_mw: np.ndarray
    margin_mw: np.ndarray
    limit_mw: np.ndarray
    limited_h: np.ndarray


@kernel(_nrt=False)
def simulate(
    layout: Layout, desk: Desk, chains: Chains, history: History, seed: int, first_year: int
) -> None:
    """Draw and follow a year for each row of the tally."""
    for row in range(len(desk.limited_h)):
        weather = (first_year + row) % (len(layout.year_days) - 1)
        days = layout.day_starts[layout.year_days[weather] : layout.year_days[weather + 1] + 1]
        count = draw_year(chains, seed, first_year + row, days[-1] - days[0], history)
        follow(layout, desk, history, count, weather, row, np.int64(0), len(layout.tie_mw))


@kernel(_nrt=False)
def follow(
    layout: Layout,
    desk: Desk,
    history: History,
    count: int,
    weather: int,
    row: int,
    first_variant: int,
    last_variant: int,
) -> None:
    """Follow a year's events for some variants. Larger ties are spared where smaller suffice."""
    first_day, last_day = layout.year_days[weather], layout.year_days[weather + 1]
    offset_h = 24.0 - (layout.day_starts[first_day + 1] - layout.day_starts[first_day])
    bucket_events(history, count, last_day - first_day, 24.0, offset_h)
    places = FIRST_AREA + len(layout.joint)
    for variant in range(first_variant, last_variant):
        _follow_variant(layout, desk, history, first_day, last_day, row, variant)
        if variant >= FIRST_SCALED and desk.tally.totals[row, variant * places, HOURS] == 0:
            break


@kernel(_nrt=False)
def _follow_variant(
    layout: Layout,
    desk: Desk,
    history: History,
    first_day: int,
    last_day: int,
    row: int,
    variant: int,
) -> None:
    stores, charge, starts = layout.stores, desk.charge, layout.day_starts
    places, stored = FIRST_AREA + len(layout.joint), len(layout.stores.kind) > 0
    short = _begin(layout, desk, history, starts[last_day] - 1, variant)
    for day in range(first_day, last_day):
        event, stop = history.first[day - first_day], history.first[day - first_day + 1]
        busy = _may_lose(layout, desk, history, event, stop, day, variant) or short
        if stored:
            dispatch.begin_day(stores, charge)
            busy |= dispatch.wants_charge(stores, charge)
            if not busy:
                dispatch.rest(stores, charge, layout.supply.factors, starts[day], starts[day + 1])
        if busy:
            sort_events(history, event, stop)
        for hour in range(starts[day], starts[day + 1] if busy else starts[day]):
            enter_hour(layout.supply, desk.position, hour)
            time_h = float(hour - starts[first_day])
            end_h = time_h + 1
            while time_h < end_h:
                until_h = (
                    min(history.time_h[history.order[event]], end_h) if event < stop else end_h
                )
                if until_h > time_h:
                    span_h, time_h, was_short = until_h - time_h, until_h, short
                    short = _serve(layout, desk, hour, span_h, row, variant)
                    for place in range(places if short or was_short else 0):
                        mw = _shed_mw(layout, desk, place) if short else 0.0
                        if mw > 0:
                            at = variant * places + place
                            record_shortfall(desk.tally, row, at, day, span_h, mw)
                        else:
                            record_served(desk.tally, variant * places + place)
                if until_h < end_h:
                    _apply(layout, desk, history, history.order[event], hour)
                    event += 1
        for later in range(event, stop):
            _apply(layout, desk, history, history.order[later], starts[day])
    end_year(desk.tally)


@kernel(_nrt=False)
def _begin(layout: Layout, desk: Desk, history: History, last_hour: int, variant: int) -> bool:
    """Take up the first states, and note the shortfalls that the year's last hour hands on."""
    sources = len(desk.position.state)
    begin_year(desk.position, history.first_state)
    for area in range(len(desk.lost_mw)):
        desk.lost_mw[area] = 0.0
    for source in range(sources):
        desk.lost_mw[layout.area[source]] += layout.lost_mw[source, history.first_state[source]]
    for tie in range(len(desk.tie_state)):
        desk.tie_state[tie] = history.first_state[sources + tie]
    dispatch.reset_stores(layout.stores, desk.charge)
    dispatch.begin_day(layout.stores, desk.charge)
    enter_hour(layout.supply, desk.position, last_hour)
    short = _serve(layout, desk, last_hour, 1.0, np.int64(-1), variant)
    places = FIRST_AREA + len(layout.joint)
    for place in range(places if short else 0):
        if _shed_mw(layout, desk, place) > 0:
            inherit_shortfall(desk.tally, variant * places + place)
    dispatch.reset_stores(layout.stores, desk.charge)
    return short


@kernel(_nrt=False)
def _may_lose(
    layout: Layout, desk: Desk, history: History, start: int, stop: int, day: int, variant: int
) -> bool:
    """Whether generation alone falls short in the day's worst case. Moves `lost_mw` on by a day."""
    margin, sources, ties_change = desk.margin_mw, len(layout.area), False
    for area in range(len(margin)):
        margin[area] = layout.best_mw[day, area] - desk.lost_mw[area]
    for slot in range(start, stop):
        event = history.order[slot]
        source = history.component[event]
        if source < sources:
            lost = layout.lost_mw[source, history.entered[event]]
            lost -= layout.lost_mw[source, history.left[event]]
            desk.lost_mw[layout.area[source]] += lost
            margin[layout.area[source]] -= max(lost, 0.0)
        else:
            ties_change = True
    least_mw = 0.0
    for area in range(len(margin)):
        least_mw = min(least_mw, margin[area])
    if least_mw >= -ROUNDING_MW / 2:
        return False
    _set_limits(layout, desk, variant)
    for slot in range(start, stop if ties_change else start):
        event = history.order[slot]
        tie = history.component[event] - sources
        for way in range(2 if tie >= 0 else 0):
            state_mw, arc = layout.tie_mw[variant, tie], layout.tie_arc[tie] ^ way
            lost = state_mw[history.left[event], way] - state_mw[history.entered[event], way]
            desk.limit_mw[arc] = max(desk.limit_mw[arc] - max(lost, 0.0), 0.0)
    return solve(desk.net, margin, desk.limit_mw) > 0


@kernel(_nrt=False, inline="always")
def _apply(layout: Layout, desk: Desk, history: History, event: int, hour: int) -> None:
    component, state = np.int64(history.component[event]), np.int64(history.entered[event])
    if component < len(layout.area):
        change_state(layout.supply, desk.position, component, state, hour)
    else:
        desk.tie_state[component - len(layout.area)] = state


@kernel(_nrt=False)
def _set_limits(layout: Layout, desk: Desk, variant: int) -> None:
    for arc in range(len(desk.limit_mw)):
        desk.limit_mw[arc] = 0.0
    for tie in range(len(layout.tie_arc)):
        for way in range(2):
            limit_mw = layout.tie_mw[variant, tie, desk.tie_state[tie], way]
            desk.limit_mw[layout.tie_arc[tie] ^ way] += limit_mw


@kernel(_nrt=False)
def _serve(layout: Layout, desk: Desk, hour: int, span_h: float, row: int, variant: int) -> bool:
    """Whether load is lost in a stretch of constant capacity and load; if so, who sheds it."""
    net, stores, charge, margin = desk.net, layout.stores, desk.charge, desk.margin_mw
    least_mw, unserved_mw, hungry = 0.0, 0.0, False
    for area in range(len(margin)):
        margin[area] = desk.position.capacity_mw[area] - layout.load_mw[hour, area]
        least_mw = min(least_mw, margin[area])
    stored = len(stores.kind) > 0
    if stored:
        dispatch.flow_in(stores, charge, layout.supply.factors, hour, span_h)
        hungry = dispatch.wants_charge(stores, charge)
    if least_mw < -ROUNDING_MW or hungry:
        _set_limits(layout, desk, variant)
        unserved_mw = solve(net, margin, desk.limit_mw)
    if stored:
        power_mw = desk.position.capacity_mw[len(margin) :]
        unserved_mw = relieve(net, stores, charge, desk.sites, power_mw, unserved_mw, span_h)
        for store in range(len(power_mw)):
            margin[desk.sites.area[store]] += charge.output_mw[store]
    if unserved_mw > 0 and variant == JOINED and row >= 0:
        add_limiting(net, span_h, desk.limited_h[row])
    if hungry:
        power_mw = desk.position.capacity_mw[len(margin) :]
        replenish(net, stores, charge, desk.sites, power_mw, span_h)
        if unserved_mw > 0:
            unserved_mw = solve(net, margin, desk.limit_mw)
    if stored:
        dispatch.spill(stores, charge)
    if unserved_mw > 0:
        share(net, desk.policy, margin, layout.load_mw[hour], desk.limit_mw)
    return unserved_mw > 0


@kernel(_nrt=False)
def _shed_mw(layout: Layout, desk: Desk, place: int) -> float:
    """What a place sheds. Joint loss counts only while all its areas shed."""
    if place >= FIRST_AREA:
        return desk.policy.shed_mw[place - FIRST_AREA]
    total_mw = 0.0
    for area in range(len(layout.joint)):
        if place == SYSTEM or layout.joint[area]:
            if place == JOINT and desk.policy.shed_mw[area] <= 0:
                return 0.0
            total_mw += desk.policy.shed_mw[area]
    return total_mw
