"""Simulating years on one bus: draw the outages, screen the days, walk those that may be short.

A day is safe if the outage at its start, plus every failure during it, fits into its least slack.
Nearly all days are, so a year costs little more than drawing its events.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability import dispatch, histories, supply, tally
from gridrel.probability.streams import open_stream, uniform_at
from gridrel.studies.static.year_layout import (
    AT_PEAK,
    DELIVERED,
    EUE_ENERGY,
    LOAD_MW,
    LOLH_ENERGY,
    SHORT_MW,
    SPAN_H,
    START_H,
    STORED_MWH,
    STORES_MW,
    UNITS_MW,
    Demand,
    Model,
    Records,
    Room,
)

#: For the parts of `simulate`. Python never calls them, and wrappers would double the compiling.
_part = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class _Day(NamedTuple):
    """A day of the year in row `row`, which starts at hour `start` of the series."""

    row: int
    start: int
    number: int
    begin: int
    end: int
    peak_hour: int
    factor: float


@kernel(_nrt=False, no_cfunc_wrapper=True)
def simulate(model: Model, room: Room, seed: int, years: np.ndarray) -> None:
    """Simulate some years, each into a row of the records."""
    demand, history = model.demand, room.history
    bound = histories.DailyBound(demand.worst_kw, room.agenda.worst_kw, float(demand.offset_h))
    for row in range(len(years)):
        year = years[row]
        weather = year % (len(demand.year_starts) - 1)
        hours = demand.year_starts[weather + 1] - demand.year_starts[weather]
        step = _forecast_step(demand, seed, year)
        for day in range(len(bound.change)):
            bound.change[day] = 0
        histories.draw_bounded(model.chains, seed, year, hours, history, bound)
        supply.begin_year(room.position, history.first_state)
        dispatch.reset_stores(model.stores, room.charge)
        _screen_days(model, room, row, weather, step)
        tally.end_year(room.counts)


@_part
def _screen_days(model: Model, room: Room, row: int, weather: int, step: int) -> None:
    """Walk the days that may be short, that follow a shortfall, or in which stores recharge."""
    demand, stores, charge = model.demand, model.stores, room.charge
    start, stop = demand.year_starts[weather], demand.year_starts[weather + 1]
    first, last = demand.first_day[weather], demand.first_day[weather + 1]
    risky = room.agenda.risky
    _find_risky_days(room, demand.slack_kw[step][first:last])
    traced, passed = len(room.records.trace) > 0, start
    busy, number, upcoming = traced or dispatch.wants_charge(stores, charge), -1, 0
    while True:
        number = number + 1 if busy else risky[upcoming]
        if number >= last - first:
            return
        upcoming += number == risky[upcoming]
        begin = start + max(24 * number - demand.offset_h, 0)
        end = min(start + 24 * number + 24 - demand.offset_h, stop)
        if passed < begin:
            dispatch.rest(stores, charge, model.sources.factors, passed, begin)
            _catch_up(room, float(begin - start))
        dispatch.begin_day(stores, charge)
        peak_hour = demand.peak_hour[step, first + number]
        day = _Day(row, start, number, begin, end, peak_hour, demand.factor[step])
        if number == 0 and _is_short(model, room, day.factor, stop - 1):
            tally.inherit_shortfall(room.counts, 0)
        _list_events(room, begin - start, end - start)
        short, passed = _walk_day(model, room, day), end
        busy = short or traced or dispatch.wants_charge(stores, charge)


@_part
def _find_risky_days(room: Room, slack_kw: np.ndarray) -> None:
    """List the days whose worst outage exceeds their slack, then the number of days."""
    worst_kw, outage_kw, count = room.agenda.worst_kw, 0, 0
    for source in range(len(room.agenda.cursor)):
        room.agenda.cursor[source] = room.history.own[source]
    for day in range(len(slack_kw)):
        outage_kw = worst_kw[day] = outage_kw + worst_kw[day]
        if outage_kw > slack_kw[day]:
            room.agenda.risky[count] = day
            count += 1
    room.agenda.risky[count] = len(slack_kw)


@_part
def _catch_up(room: Room, time_h: float) -> None:
    """Put every source into its state at a time, after days that were skipped."""
    history, cursor = room.history, room.agenda.cursor
    for source in range(len(cursor)):
        event, stop = np.uint64(cursor[source]), np.uint64(history.own[source + 1])
        while event < stop and history.time_h[event] < time_h:
            room.position.state[source] = history.entered[event]
            event += np.uint64(1)
        cursor[source] = event
    room.position.summed[0] = -1


@_part
def _list_events(room: Room, begin: int, end: int) -> None:
    """Link the events of each of a day's hours in order of time."""
    history, agenda, time_h = room.history, room.agenda, room.history.time_h
    for source in range(len(agenda.cursor)):
        event = agenda.cursor[source]
        while event < history.own[source + 1] and time_h[np.uint64(event)] < end:
            before = len(time_h) + int(time_h[event]) - begin
            while agenda.link[before] >= 0 and time_h[agenda.link[before]] <= time_h[event]:
                before = agenda.link[before]
            agenda.link[event], agenda.link[before] = agenda.link[before], event
            history.component[event] = source
            event = agenda.cursor[source] = event + 1


@_part
def _walk_day(model: Model, room: Room, day: _Day) -> bool:
    """Go from event to event and from hour to hour, and return whether the day ends short."""
    history, link, short = room.history, room.agenda.link, True
    load_mw, offered_mw = model.demand.load_mw[day.begin :], model.demand.offered_mw[day.begin :]
    plain = not len(model.stores.kind) and not len(room.records.trace)
    worst_mw = room.agenda.worst_kw[day.number] / 1000 if plain else np.inf
    worst_mw += model.demand.added_mw
    for passed in range(day.end - day.begin):
        head, hour = np.uint64(len(history.time_h) + passed), day.begin + passed
        safe = worst_mw <= offered_mw[passed] - day.factor * load_mw[passed]
        if safe and link[head] < 0 and not short:
            continue
        supply.enter_hour(model.sources, room.position, hour)
        now_h = float(hour - day.start)
        event, link[head], end_h = link[head], -1, now_h + 1
        while True:
            next_h = history.time_h[event] if event >= 0 else end_h
            if next_h > now_h:
                short, now_h = _serve(model, room, day, hour, now_h, next_h - now_h), next_h
            if event < 0:
                break
            source, state = history.component[event], history.entered[event]
            supply.change_state(model.sources, room.position, source, state, hour)
            event = link[event]
    return short


@_part
def _serve(model: Model, room: Room, day: _Day, hour: int, now_h: float, span_h: float) -> bool:
    """Dispatch and record one stretch of time, and return whether it is short."""
    stores, charge, capacity_mw = model.stores, room.charge, room.position.capacity_mw
    load_mw = day.factor * model.demand.load_mw[hour] + model.demand.added_mw
    short_mw = load_mw - capacity_mw[0]
    if len(stores.kind):
        dispatch.flow_in(stores, charge, model.sources.factors, hour, span_h)
        short_mw = dispatch.balance(stores, charge, capacity_mw[1:], -short_mw, span_h)
        dispatch.spill(stores, charge)
        for store in range(len(stores.kind)):
            delivered_mwh = max(charge.output_mw[store], 0.0) * span_h
            room.records.yearly[day.row, DELIVERED + stores.kind[store]] += delivered_mwh
    if short_mw > ROUNDING_MW:
        tally.record_shortfall(room.counts, day.row, 0, day.number, span_h, short_mw)
        _record(model.demand, room.records, capacity_mw, day, hour, short_mw, span_h)
    else:
        short_mw = 0.0
        tally.record_served(room.counts, 0)
    if len(room.records.trace):
        line = room.records.trace[room.records.traced[0]]
        room.records.traced[0] += 1
        line[START_H], line[SPAN_H], line[LOAD_MW] = now_h, span_h, load_mw
        line[UNITS_MW], line[SHORT_MW] = capacity_mw[0], short_mw
        for store in range(len(stores.kind)):
            line[STORES_MW] += charge.output_mw[store]
            line[STORED_MWH + stores.kind[store]] += charge.stored_mwh[store]
    return short_mw > 0


@_part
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
        records.yearly[day.row, AT_PEAK] += span_h
    beyond_mw = day.factor * demand.load_mw[hour] + demand.added_mw
    for group in range(len(capacity_mw)):
        beyond_mw -= capacity_mw[group]
    if beyond_mw <= ROUNDING_MW:
        records.yearly[day.row, LOLH_ENERGY] += span_h
    if short_mw - beyond_mw > ROUNDING_MW:
        records.yearly[day.row, EUE_ENERGY] += span_h * (short_mw - max(beyond_mw, 0.0))


@_part
def _is_short(model: Model, room: Room, factor: float, hour: int) -> bool:
    """Whether the present states and stored energy could not serve an hour."""
    stores, capacity_mw = model.stores, room.position.capacity_mw
    supply.enter_hour(model.sources, room.position, hour)
    short_mw = factor * model.demand.load_mw[hour] + model.demand.added_mw - capacity_mw[0]
    for store in range(len(stores.kind)):
        share = model.sources.factors[stores.inflow_profile[store], hour]
        held_mwh = room.charge.stored_mwh[store] + share * stores.inflow_mw[store]
        short_mw -= min(capacity_mw[1 + store], held_mwh)
    return short_mw > ROUNDING_MW


@_part
def _forecast_step(demand: Demand, seed: int, year: int) -> int:
    """The forecast is wrong by the same share all year."""
    draw, step = uniform_at(open_stream(seed, year, np.uint64(0))), 0
    while step < len(demand.factor) - 1 and demand.cumulative[step] < draw:
        step += 1
    return step
