"""Simulating years on one bus: draw the outages, screen the days, walk those that may be short.

A day is safe if the outage at its start, plus every failure during it, fits into its least slack.
Nearly all days are, so a year costs little more than drawing its events.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability import dispatch, histories, supply, tally
from gridrel.probability.dispatch import Charge, Stores
from gridrel.probability.histories import Chains, History
from gridrel.probability.streams import open_stream, uniform
from gridrel.probability.supply import Position, Supply
from gridrel.probability.tally import Tally

#: The columns of `Records.yearly`. The energies of the three kinds of store come last.
YEARLY = (
    "lole_daily_peak",
    "eue_energy",
    "lolh_energy",
    "storage_energy",
    "reservoir_energy",
    "demand_response_energy",
)
_AT_PEAK, _EUE_ENERGY, _LOLH_ENERGY, _DELIVERED = range(4)

#: The columns of `Records.trace`, which has a row per stretch of constant load and capacity.
START_H, SPAN_H, LOAD_MW, UNITS_MW, STORES_MW, SHORT_MW, STORED_MWH = range(7)
TRACE_WIDTH = STORED_MWH + 3


class Demand(NamedTuple):
    """The load, by hour or day of all weather years, and by step of the forecast.

    Attributes:
        cumulative: Of the steps' weights.
        offset_h: The hour of the day at which years begin.
        slack_mw: By (step, day), the least outage that could leave the units short of load.
        worst_mw: By (source, state), the most that it can ever take off the units' capacity.
        per_day: Buckets of events in a day: 1, or 24 where there are many.
    """

    load_mw: np.ndarray
    year_starts: np.ndarray
    first_day: np.ndarray
    week: np.ndarray
    month_hour: np.ndarray
    factor: np.ndarray
    cumulative: np.ndarray
    slack_mw: np.ndarray
    peak_hour: np.ndarray
    worst_mw: np.ndarray
    offset_h: int
    per_day: int


class Records(NamedTuple):
    """What a batch adds up. With room in `trace`, every day is walked and `traced` counts rows."""

    yearly: np.ndarray
    by_week: np.ndarray
    by_month_hour: np.ndarray
    trace: np.ndarray
    traced: np.ndarray
    change_mw: np.ndarray


class Model(NamedTuple):
    """What a batch reads."""

    chains: Chains
    sources: Supply
    stores: Stores
    demand: Demand


class Room(NamedTuple):
    """What a batch writes."""

    history: History
    position: Position
    charge: Charge
    counts: Tally
    records: Records


class _Day(NamedTuple):
    """A day of the year in row `row`, which starts at hour `start` of the series."""

    row: int
    start: int
    number: int
    begin: int
    end: int
    peak_hour: int
    factor: float


@kernel(_nrt=False)
def simulate(model: Model, room: Room, seed: int, first_year: int) -> int:
    """Simulate as many years as the records have rows. Returns the last one's number of events."""
    demand, history, events = model.demand, room.history, 0
    for row in range(len(room.records.yearly)):
        year = first_year + row
        weather = year % (len(demand.year_starts) - 1)
        hours = demand.year_starts[weather + 1] - demand.year_starts[weather]
        step = _forecast_step(demand, seed, year, history.stream)
        events = histories.draw_year(model.chains, seed, year, hours, history)
        supply.begin_year(room.position, history.first_state)
        dispatch.reset_stores(model.stores, room.charge)
        _screen_days(model, room, row, weather, step, events)
        tally.end_year(room.counts)
    return events


@kernel(_nrt=False, forceinline=True)
def _screen_days(model: Model, room: Room, row: int, weather: int, step: int, events: int) -> None:
    """Walk the days that may be short, that follow a shortfall, or in which stores recharge."""
    demand, change_mw = model.demand, room.records.change_mw
    start, stop = demand.year_starts[weather], demand.year_starts[weather + 1]
    first_day = demand.first_day[weather]
    days = demand.first_day[weather + 1] - first_day
    slack_mw, peak_hour = demand.slack_mw[step][first_day:], demand.peak_hour[step][first_day:]
    outage_mw = _daily_changes(demand, room.history, events, days, change_mw)
    traced, flowing = len(room.records.trace) > 0, _has_inflow(model.stores)
    busy, applied = traced or dispatch.wants_charge(model.stores, room.charge), -1
    for number in range(days):
        walk = busy or outage_mw + change_mw[number, 1] > slack_mw[number] + ROUNDING_MW / 2
        outage_mw += change_mw[number, 0]
        if not (walk or flowing):
            continue
        begin = start + max(24 * number - demand.offset_h, 0)
        end = min(start + 24 * number + 24 - demand.offset_h, stop)
        if not walk:
            dispatch.rest(model.stores, room.charge, model.sources.factors, begin, end)
            continue
        if applied < 0:
            bucket_h, offset_h = 24.0 / demand.per_day, float(demand.offset_h)
            histories.bucket_events(room.history, events, days * demand.per_day, bucket_h, offset_h)
            applied = 0
        dispatch.begin_day(model.stores, room.charge)
        day = _Day(row, start, number, begin, end, peak_hour[number], demand.factor[step])
        if number == 0 and _is_short(model, room, day.factor, stop - 1):
            tally.inherit_shortfall(room.counts, np.int64(0))
        applied, short = _walk_day(model, room, day, np.int64(applied))
        busy = short or traced or dispatch.wants_charge(model.stores, room.charge)


@kernel(_nrt=False, forceinline=True)
def _walk_day(model: Model, room: Room, day: _Day, applied: int) -> tuple[int, bool]:
    """Catch up on skipped events, then go from event to event and from hour to hour.

    Returns how many events have been applied, and whether the day ends short.
    """
    history, per_day = room.history, model.demand.per_day
    first = np.int64(history.first[day.number * per_day])
    last = np.int64(history.first[(day.number + 1) * per_day])
    histories.sort_events(history, first, last)
    for slot in range(applied, first):
        _apply(model.sources, room.position, history, slot, day.begin)
    applied, short = first, False
    for hour in range(day.begin, day.end):
        supply.enter_hour(model.sources, room.position, hour)
        now_h = float(hour - day.start)
        end_h = now_h + 1
        while now_h < end_h:
            next_h = history.time_h[history.order[applied]] if applied < last else end_h
            if next_h > now_h:
                short = _serve(model, room, day, hour, now_h, min(next_h, end_h) - now_h)
                now_h = next_h
            if next_h < end_h:
                _apply(model.sources, room.position, history, applied, hour)
                applied += 1
    return applied, short


@kernel(_nrt=False, forceinline=True)
def _serve(model: Model, room: Room, day: _Day, hour: int, now_h: float, span_h: float) -> bool:
    """Dispatch and record one stretch of time, and return whether it is short."""
    stores, charge, capacity_mw = model.stores, room.charge, room.position.capacity_mw
    load_mw = day.factor * model.demand.load_mw[hour]
    short_mw = load_mw - capacity_mw[0]
    if len(stores.kind):
        dispatch.flow_in(stores, charge, model.sources.factors, hour, span_h)
        short_mw = dispatch.balance(stores, charge, capacity_mw[1:], -short_mw, span_h)
        dispatch.spill(stores, charge)
        for store in range(len(stores.kind)):
            delivered_mwh = max(charge.output_mw[store], 0.0) * span_h
            room.records.yearly[day.row, _DELIVERED + stores.kind[store]] += delivered_mwh
    if short_mw > ROUNDING_MW:
        tally.record_shortfall(room.counts, day.row, np.int64(0), day.number, span_h, short_mw)
        _record(model.demand, room.records, capacity_mw, day, hour, short_mw, span_h)
    else:
        short_mw = 0.0
        tally.record_served(room.counts, np.int64(0))
    if len(room.records.trace):
        line = room.records.trace[room.records.traced[0]]
        room.records.traced[0] += 1
        line[START_H], line[SPAN_H], line[LOAD_MW] = now_h, span_h, load_mw
        line[UNITS_MW], line[SHORT_MW] = capacity_mw[0], short_mw
        for store in range(len(stores.kind)):
            line[STORES_MW] += charge.output_mw[store]
            line[STORED_MWH + stores.kind[store]] += charge.stored_mwh[store]
    return short_mw > 0


@kernel(_nrt=False, forceinline=True)
def _record(
    demand: Demand,
    records: Records,
    capacity_mw: np.ndarray,
    day: _Day,
    hour: int,
    short_mw: float,
    span_h: float,
) -> None:
    """Place a shortfall in the year, and tell lack of capacity from lack of energy."""
    records.by_week[0, demand.week[hour]] += span_h
    records.by_week[1, demand.week[hour]] += span_h * short_mw
    records.by_month_hour[demand.month_hour[hour]] += span_h
    if hour == day.peak_hour:
        records.yearly[day.row, _AT_PEAK] += span_h
    beyond_mw = day.factor * demand.load_mw[hour]
    for group in range(len(capacity_mw)):
        beyond_mw -= capacity_mw[group]
    if beyond_mw <= ROUNDING_MW:
        records.yearly[day.row, _LOLH_ENERGY] += span_h
    if short_mw - beyond_mw > ROUNDING_MW:
        records.yearly[day.row, _EUE_ENERGY] += span_h * (short_mw - max(beyond_mw, 0.0))


@kernel(_nrt=False, forceinline=True)
def _is_short(model: Model, room: Room, factor: float, hour: int) -> bool:
    """Whether the present states and stored energy could not serve an hour."""
    stores, capacity_mw = model.stores, room.position.capacity_mw
    supply.enter_hour(model.sources, room.position, hour)
    short_mw = factor * model.demand.load_mw[hour] - capacity_mw[0]
    for store in range(len(stores.kind)):
        share = model.sources.factors[stores.inflow_profile[store], hour]
        held_mwh = room.charge.stored_mwh[store] + share * stores.inflow_mw[store]
        short_mw -= min(capacity_mw[1 + store], held_mwh)
    return short_mw > ROUNDING_MW


@kernel(_nrt=False)
def _forecast_step(demand: Demand, seed: int, year: int, stream: np.ndarray) -> int:
    """The forecast is wrong by the same share all year."""
    stream[0] = open_stream(seed, year, np.uint64(0))
    draw, step = uniform(stream, 0), 0
    while step < len(demand.factor) - 1 and demand.cumulative[step] < draw:
        step += 1
    return step


@kernel(_nrt=False)
def _daily_changes(
    demand: Demand, history: History, events: int, days: int, change_mw: np.ndarray
) -> float:
    """Fill in each day's net change of outage and its rises alone. Returns the first outage."""
    for day in range(days):
        change_mw[day, 0] = change_mw[day, 1] = 0.0
    for event in range(events):
        source = history.component[event]
        mw = demand.worst_mw[source, history.entered[event]]
        mw -= demand.worst_mw[source, history.left[event]]
        day = (int(history.time_h[event]) + demand.offset_h) // 24
        change_mw[day, 0] += mw
        change_mw[day, 1] += max(mw, 0.0)
    outage_mw = 0.0
    for source in range(len(history.first_state)):
        outage_mw += demand.worst_mw[source, history.first_state[source]]
    return outage_mw


@kernel(_nrt=False)
def _has_inflow(stores: Stores) -> bool:
    total_mw = 0.0
    for store in range(len(stores.kind)):
        total_mw += stores.inflow_mw[store]
    return total_mw > 0


@kernel(_nrt=False, forceinline=True)
def _apply(sources: Supply, position: Position, history: History, slot: int, hour: int) -> None:
    event = history.order[slot]
    source, state = np.int64(history.component[event]), np.int64(history.entered[event])
    supply.change_state(sources, position, source, state, hour)
