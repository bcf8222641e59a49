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


@kernel(_nrt=False)
def simulate(
    seed: int,
    first_year: int,
    chains: Chains,
    sources: Supply,
    stores: Stores,
    demand: Demand,
    history: History,
    position: Position,
    charge: Charge,
    counts: Tally,
    records: Records,
) -> int:
    """Simulate as many years as the records have rows. Returns the last one's number of events."""
    events = 0
    for row in range(len(records.yearly)):
        year = first_year + row
        weather = year % (len(demand.year_starts) - 1)
        start = demand.year_starts[weather]
        hours = demand.year_starts[weather + 1] - start
        first_day = demand.first_day[weather]
        days = demand.first_day[weather + 1] - first_day
        step = _forecast_step(demand, seed, year, history.stream)
        factor = demand.factor[step]
        events = histories.draw_year(chains, seed, year, hours, history)
        outage_mw = _daily_changes(demand, history, events, days, records.change_mw)
        supply.begin_year(position, history.first_state)
        dispatch.reset_stores(stores, charge)
        bucketed, applied, resting = False, 0, not dispatch.wants_charge(stores, charge)
        short, flowing = False, _has_inflow(stores)
        for day in range(days):
            worst_mw = outage_mw + records.change_mw[day, 1]
            outage_mw += records.change_mw[day, 0]
            begin = start + max(24 * day - demand.offset_h, 0)
            end = start + min(24 * day + 24 - demand.offset_h, hours)
            safe = worst_mw <= demand.slack_mw[step, first_day + day] + ROUNDING_MW / 2
            if safe and resting and not short and not len(records.trace):
                if flowing:
                    dispatch.rest(stores, charge, sources.factors, begin, end)
                continue
            if not bucketed:
                buckets, bucket_h = days * demand.per_day, 24.0 / demand.per_day
                histories.bucket_events(history, events, buckets, bucket_h, float(demand.offset_h))
                bucketed = True
            first, last = (
                history.first[day * demand.per_day],
                history.first[(day + 1) * demand.per_day],
            )
            histories.sort_events(history, np.int64(first), np.int64(last))
            dispatch.begin_day(stores, charge)
            if day == 0 and _opens_short(
                sources,
                stores,
                position,
                charge,
                factor * demand.load_mw[start + hours - 1],
                start + hours - 1,
            ):
                tally.inherit_shortfall(counts, np.int64(0))
            while applied < first:
                _apply(sources, position, history, applied, begin)
                applied += 1
            for hour in range(begin, end):
                supply.enter_hour(sources, position, hour)
                load_mw, now_h = factor * demand.load_mw[hour], float(hour - start)
                end_h = now_h + 1
                while now_h < end_h:
                    next_h = history.time_h[history.order[applied]] if applied < last else end_h
                    span_h = min(next_h, end_h) - now_h
                    if span_h > 0:
                        short_mw = _serve(
                            sources, stores, position, charge, records, row, hour, load_mw, span_h
                        )
                        short = short_mw > 0
                        if short:
                            tally.record_shortfall(counts, row, np.int64(0), day, span_h, short_mw)
                            at_peak = hour == demand.peak_hour[step, first_day + day]
                            _record(
                                demand,
                                position,
                                records,
                                row,
                                hour,
                                at_peak,
                                load_mw,
                                short_mw,
                                span_h,
                            )
                        else:
                            tally.record_served(counts, np.int64(0))
                        if len(records.trace):
                            _trace(
                                stores, position, charge, records, now_h, span_h, load_mw, short_mw
                            )
                    if next_h < end_h:
                        _apply(sources, position, history, applied, hour)
                        applied += 1
                    now_h = max(next_h, now_h)
            resting = not dispatch.wants_charge(stores, charge)
        tally.end_year(counts)
    return events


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


@kernel(_nrt=False)
def _opens_short(
    sources: Supply, stores: Stores, position: Position, charge: Charge, load_mw: float, hour: int
) -> bool:
    """Whether the states with which the year begins could not serve its last hour."""
    supply.enter_hour(sources, position, hour)
    total_mw = position.capacity_mw[0]
    for store in range(len(stores.kind)):
        inflow_mw = stores.inflow_mw[store] * sources.factors[stores.inflow_profile[store], hour]
        total_mw += min(position.capacity_mw[1 + store], charge.stored_mwh[store] + inflow_mw)
    return load_mw - total_mw > ROUNDING_MW


@kernel(_nrt=False)
def _apply(sources: Supply, position: Position, history: History, slot: int, hour: int) -> None:
    event = history.order[slot]
    source, state = np.int64(history.component[event]), np.int64(history.entered[event])
    supply.change_state(sources, position, source, state, hour)


@kernel(_nrt=False)
def _serve(
    sources: Supply,
    stores: Stores,
    position: Position,
    charge: Charge,
    records: Records,
    row: int,
    hour: int,
    load_mw: float,
    span_h: float,
) -> float:
    """Dispatch one stretch of time, and return the MW left short."""
    margin_mw = position.capacity_mw[0] - load_mw
    if not len(stores.kind):
        return -margin_mw if -margin_mw > ROUNDING_MW else 0.0
    dispatch.flow_in(stores, charge, sources.factors, hour, span_h)
    short_mw = dispatch.balance(stores, charge, position.capacity_mw[1:], margin_mw, span_h)
    dispatch.spill(stores, charge)
    for store in range(len(stores.kind)):
        delivered_mwh = max(charge.output_mw[store], 0.0) * span_h
        records.yearly[row, _DELIVERED + stores.kind[store]] += delivered_mwh
    return short_mw


@kernel(_nrt=False)
def _record(
    demand: Demand,
    position: Position,
    records: Records,
    row: int,
    hour: int,
    at_peak: bool,
    load_mw: float,
    short_mw: float,
    span_h: float,
) -> None:
    """Place a shortfall in the year, and tell lack of capacity from lack of energy."""
    records.by_week[0, demand.week[hour]] += span_h
    records.by_week[1, demand.week[hour]] += span_h * short_mw
    records.by_month_hour[demand.month_hour[hour]] += span_h
    if at_peak:
        records.yearly[row, _AT_PEAK] += span_h
    beyond_mw = load_mw
    for group in range(len(position.capacity_mw)):
        beyond_mw -= position.capacity_mw[group]
    if beyond_mw <= ROUNDING_MW:
        records.yearly[row, _LOLH_ENERGY] += span_h
    if short_mw - beyond_mw > ROUNDING_MW:
        records.yearly[row, _EUE_ENERGY] += span_h * (short_mw - max(beyond_mw, 0.0))


@kernel(_nrt=False)
def _trace(
    stores: Stores,
    position: Position,
    charge: Charge,
    records: Records,
    now_h: float,
    span_h: float,
    load_mw: float,
    short_mw: float,
) -> None:
    line = records.trace[records.traced[0]]
    records.traced[0] += 1
    line[START_H], line[SPAN_H], line[LOAD_MW] = now_h, span_h, load_mw
    line[UNITS_MW], line[SHORT_MW] = position.capacity_mw[0], short_mw
    for store in range(len(stores.kind)):
        line[STORES_MW] += charge.output_mw[store]
        line[STORED_MWH + stores.kind[store]] += charge.stored_mwh[store]
