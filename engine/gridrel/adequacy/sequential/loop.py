"""The sequential Monte Carlo loop: initialise a year, advance, solve, record.

It is compiled once for one bus, once with `ties` and once with a `grid`; the others are None. All
its state is in arrays, so it can hand back after any day and be called again.
"""

from typing import Any, NamedTuple

import numpy as np

from gridrel.adequacy.sequential import network, recorder, screening, storage, supply, transport
from gridrel.adequacy.sequential.conditions import Conditions, draw_conditions
from gridrel.adequacy.sequential.histories import TOO_MANY, Chains, DailyBound, History, draw_year
from gridrel.adequacy.sequential.network import GridNetwork
from gridrel.adequacy.sequential.recorder import Log
from gridrel.adequacy.sequential.screening import Screen
from gridrel.adequacy.sequential.storage import Charge, Stores
from gridrel.adequacy.sequential.supply import Availability, Supply
from gridrel.adequacy.sequential.transport import TieNetwork
from gridrel.kernels import compact_kernel, inlined_kernel, merged_kernel, wide
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.streams import open_stream, uniform_at

#: Where the loop stands. `day` is the last that was followed, and −1 before a run begins;
#: `passed` is the hour up to which states and stores are up to date.
CLOCK = np.dtype(
    [(name, np.int64) for name in ("run", "weather", "step", "day", "passed", "charging")]
)


class Demand(NamedTuple):
    """The load by (hour of all weather years, place).

    Attributes:
        year_starts, first_day: Where each weather year begins, and then the end.
        factor, cumulative: The steps of the forecast, and the running sum of their weights.
        offset_h: The hour of the day at which years begin.
        added_mw: Further load in every hour and place, which is certain.
    """

    load_mw: np.ndarray
    year_starts: np.ndarray
    first_day: np.ndarray
    factor: np.ndarray
    cumulative: np.ndarray
    offset_h: int
    added_mw: float


class Model(NamedTuple):
    """What the loop reads."""

    chains: Chains
    conditions: Conditions
    supply: Supply
    stores: Stores
    demand: Demand
    screen: Screen


class Request(NamedTuple):
    """What to simulate: each of the years, which is a run.

    Attributes:
        variants: Of the ties, by rising capacity. A segment is tried with each until it is served,
            so there can be several only if no store carries energy from one segment to the next.
        drawn: Whether the history holds the one year already.
        traced: Whether to log every segment, short or not.
        most_days, most_logged: Hand back after following so many days, or logging so much.
    """

    seed: int
    years: np.ndarray
    variants: np.ndarray
    drawn: bool
    traced: bool
    most_days: int
    most_logged: int


class Workspace(NamedTuple):
    """What the loop writes. Each thread needs its own.

    Attributes:
        worst_kw, risky: By (column of the screen, day) the worst outage, and the days to follow.
        link: For each event, then for each hour of the day, the next event of that hour or -1.
        component: By event.
        spells: The room that `draw_conditions` needs.
        delivered_mwh: By (run, kind of store).
    """

    clock: np.ndarray
    history: History
    now: Availability
    charge: Charge
    log: Log
    worst_kw: np.ndarray
    risky: np.ndarray
    link: np.ndarray
    component: np.ndarray
    margin_mw: np.ndarray
    spells: np.ndarray
    delivered_mwh: np.ndarray


@compact_kernel
def simulate(
    model: Model,
    request: Request,
    work: Workspace,
    ties: TieNetwork | None,
    grid: GridNetwork | None,
) -> bool:
    """Go on from where the clock stands, and return whether all runs are done."""
    clock, followed = work.clock[0], 0
    while clock.run < len(request.years):
        if clock.day < 0:
            _initialise(model, request, work, clock)
        while _advance(model, request, work, clock, ties):
            _follow_day(model, request, work, clock, ties, grid)
            followed += 1
            if followed >= request.most_days or work.log.filled[0] >= request.most_logged:
                return False
        clock.run, clock.day = clock.run + 1, -1
    return True


@merged_kernel
def _initialise(model: Model, request: Request, work: Workspace, clock: Any) -> None:
    """Begin a run: draw its history and screen its days."""
    demand, screen, history = model.demand, model.screen, work.history
    year = request.years[clock.run]
    clock.weather = weather = year % (len(demand.year_starts) - 1)
    start, stop = demand.year_starts[weather], demand.year_starts[weather + 1]
    # The forecast is wrong by the same share all year.
    draw, clock.step = uniform_at(open_stream(request.seed, year, np.uint64(0))), 0
    while clock.step < len(demand.factor) - 1 and demand.cumulative[clock.step] < draw:
        clock.step += 1
    for cell in range(work.worst_kw.size):
        work.worst_kw.flat[cell] = 0
    bound = DailyBound(screen.column, screen.weight, work.worst_kw, float(demand.offset_h))
    if not request.drawn:
        count = draw_year(model.chains, request.seed, year, stop - start, history, bound)
        if len(model.conditions.lead_h):
            draw_conditions(
                model.conditions,
                model.chains.keys,
                request.seed,
                year,
                start,
                stop - start,
                history,
                count,
                work.spells,
            )
    screening.add_entries(screen, history, bound, 0 if request.drawn else len(history.first))
    first, last = demand.first_day[weather], demand.first_day[weather + 1]
    screening.mark_risky_days(
        screen.slack_kw[clock.step], first, work.worst_kw, work.risky[: last - first]
    )
    clock.passed, clock.charging = -1, False
    if len(model.stores.kind):
        storage.reset_stores(model.stores, work.charge)
        clock.charging = storage.wants_charge(model.stores, work.charge)


@merged_kernel
def _advance(
    model: Model, request: Request, work: Workspace, clock: Any, ties: TieNetwork | None
) -> bool:
    """Move to the next day that may be short or in which stores recharge, if there is one."""
    first = model.demand.first_day[clock.weather]
    day, days = clock.day + 1, model.demand.first_day[clock.weather + 1] - first
    while not (clock.charging or request.traced):
        while day < days and not work.risky[np.uint64(day)]:
            day += 1
        if ties is not None:  # noqa: SIM102 (numba prunes only a plain test)
            if day < days and not transport.worst_case_is_short(
                ties.limits,
                ties.net,
                request.variants[0],
                model.screen.slack_kw[clock.step],
                work.worst_kw,
                day,
                first + day,
                work.margin_mw,
            ):
                day += 1
                continue
        break
    clock.day = day
    return day < days


@merged_kernel
def _follow_day(
    model: Model,
    request: Request,
    work: Workspace,
    clock: Any,
    ties: TieNetwork | None,
    grid: GridNetwork | None,
) -> None:
    """Go from event to event and from hour to hour. Day 0 opens with the hour −1."""
    demand, stores, history, now = model.demand, model.stores, work.history, work.now
    start, stop = demand.year_starts[clock.weather], demand.year_starts[clock.weather + 1]
    begin = max(24 * clock.day - demand.offset_h, 0)
    end = min(24 * clock.day + 24 - demand.offset_h, stop - start)
    if clock.passed != begin:
        if clock.passed < 0:
            supply.rewind(now, history)
        supply.catch_up(model.supply, now, history, float(begin))
        storage.rest(
            stores, work.charge, model.supply.factors, start + max(clock.passed, 0), start + begin
        )
        if grid is not None:
            network.forget(grid.known)
    _link_events(history, now.cursor, work.link, work.component, begin, end)
    tight = _tight_hours(demand, model.screen, work.worst_kw, clock, start + begin, start + end)
    for passed in range(begin - (clock.day == 0), end):
        hour = stop - 1 if passed < 0 else start + passed
        if passed <= begin and len(stores.kind):
            if passed == 0:
                storage.reset_stores(stores, work.charge)
                clock.charging = storage.wants_charge(stores, work.charge)
            storage.begin_day(stores, work.charge)
        head = np.uint64(len(history.time_h) + passed - begin + 1)
        event, work.link[head], from_h = work.link[head], -1, float(passed)
        if grid is not None:
            safe = event < 0 and network.is_known_safe(
                grid.loads, grid.memory, grid.known, now.state, hour
            )
        else:
            safe = not tight >> (passed - begin + 1) & 1
        safe = safe and not (clock.charging or request.traced)
        if safe and len(stores.kind):
            storage.rest(stores, work.charge, model.supply.factors, hour, hour + 1)
        if safe and event < 0:
            continue
        while True:
            until_h = history.time_h[event] if event >= 0 else passed + 1.0
            wanted = until_h > from_h and not safe
            if grid is not None:
                served = network.is_known_safe(grid.loads, grid.memory, grid.known, now.state, hour)
                wanted &= not served or len(stores.kind) > 0
            if wanted:
                supply.enter_hour(model.supply, now, hour)
                for turn in range(len(request.variants)):
                    span_h = until_h - from_h
                    if not _solve(
                        model, request, work, clock, ties, grid, turn, hour, from_h, span_h
                    ):
                        break
                    run = clock.run * len(request.variants) + turn
                    _record(model, work, clock, grid, run, hour, from_h, until_h)
            if event < 0:
                break
            supply.change_state(
                model.supply, now, wide(work.component[event]), wide(history.entered[event])
            )
            event, from_h = work.link[event], until_h
            if grid is not None:
                network.forget(grid.known)
    clock.passed = end


@merged_kernel
def _solve(
    model: Model,
    request: Request,
    work: Workspace,
    clock: Any,
    ties: TieNetwork | None,
    grid: GridNetwork | None,
    turn: int,
    hour: int,
    from_h: float,
    span_h: float,
) -> bool:
    """Dispatch one segment, and return whether to log it. The margins become what is shed."""
    demand, stores, charge, now = model.demand, model.stores, work.charge, work.now
    margin_mw, factor, stored = work.margin_mw, demand.factor[clock.step], len(stores.kind) > 0
    outlet_mw, short = now.capacity_mw[len(now.capacity_mw) - len(stores.outlet_store) :], False
    for place in range(len(margin_mw)):
        margin_mw[place] = now.capacity_mw[place] - (
            factor * demand.load_mw[hour, place] + demand.added_mw
        )
        short |= margin_mw[place] < -ROUNDING_MW
    if stored:
        storage.begin_segment(stores, charge, outlet_mw, model.supply.factors, hour, factor, span_h)
    if grid is not None:
        for unit in range(1, len(now.capacity_mw) - len(outlet_mw) if stored else 0):
            margin_mw[0] += now.capacity_mw[unit]
        short = network.solve_segment(grid, now, stores, charge, hour, margin_mw[0], span_h)
    if ties is not None:
        if short or clock.charging:
            variant, limit_mw = (request.variants[turn], ties.limits.limit_mw)
            transport.set_limits(ties.limits, now, variant, model.supply.factors, hour)
            if stored:
                short = transport.run_stores(
                    ties.net, stores, charge, ties.outlets, outlet_mw, margin_mw, limit_mw, span_h
                )
            counted_h = span_h if variant == ties.present and from_h >= 0 else 0.0
            limited_h = ties.limited_h[clock.run]
            short = short and transport.shed(
                ties.net,
                ties.policy,
                limit_mw,
                margin_mw,
                demand.load_mw[hour],
                limited_h,
                counted_h,
            )
    elif grid is None:
        short_mw = -margin_mw[0]
        if stored and (short or clock.charging):
            short_mw = storage.balance(stores, charge, margin_mw[0], span_h)
        short = short_mw > ROUNDING_MW
        margin_mw[0] = short_mw if short else 0.0
    if stored:
        storage.spill(stores, charge)
        clock.charging = storage.wants_charge(stores, charge)
        for store in range(len(stores.kind) if from_h >= 0 else 0):
            if charge.output_mw[store] > 0:
                work.delivered_mwh[clock.run, stores.kind[store]] += (
                    charge.output_mw[store] * span_h
                )
    return short or request.traced


@merged_kernel
def _record(
    model: Model,
    work: Workspace,
    clock: Any,
    grid: GridNetwork | None,
    run: int,
    hour: int,
    from_h: float,
    until_h: float,
) -> None:
    """Log a segment. In a network, one that only prolongs the last is merged with it."""
    log, at, shed_mw, prolongs = work.log, work.log.filled[0], work.margin_mw, False
    if at == len(log.figures):
        raise OverflowError(TOO_MANY)
    if grid is not None:
        shed_mw, scale = grid.output_mw, grid.loads.scale[hour]
        prolongs = (
            at > 0 and from_h > 0 and not len(shed_mw) and grid.known[network.LOGGED] == scale
        )
        prolongs = prolongs and log.figures[at - 1, recorder.END_H] == from_h
        grid.known[network.LOGGED] = scale
    if prolongs:
        log.figures[at - 1, recorder.END_H] = until_h
    else:
        figures, log.filled[0] = log.figures[at], at + 1
        figures[recorder.RUN], figures[recorder.HOUR], figures[recorder.STEP] = (
            run,
            hour,
            clock.step,
        )
        figures[recorder.START_H], figures[recorder.END_H] = from_h, until_h
        for place in range(len(shed_mw)):
            log.mw[at, place] = shed_mw[place]
        for component in range(log.state.shape[1]):
            log.state[at, component] = work.now.state[component]
        if len(figures) > recorder.LOAD_MW:
            capacity_mw = work.now.capacity_mw
            _add_balance(
                figures, model.demand, model.stores, work.charge, capacity_mw, clock.step, hour
            )


@inlined_kernel
def _add_balance(
    figures: np.ndarray,
    demand: Demand,
    stores: Stores,
    charge: Charge,
    capacity_mw: np.ndarray,
    step: int,
    hour: int,
) -> None:
    """The system's load, capacity and stored energy in a segment."""
    for figure in range(recorder.LOAD_MW, recorder.FIGURES):
        figures[figure] = 0.0
    for load_mw in demand.load_mw[hour]:
        figures[recorder.LOAD_MW] += demand.factor[step] * load_mw + demand.added_mw
    for place in range(len(capacity_mw) - len(stores.outlet_store)):
        figures[recorder.UNITS_MW] += capacity_mw[place]
    for store in range(len(stores.kind)):
        figures[recorder.STORE_POWER_MW] += charge.power_mw[store]
        figures[recorder.STORES_MW] += charge.output_mw[store]
        figures[recorder.STORED_MWH + stores.kind[store]] += charge.stored_mwh[store]


@inlined_kernel
def _tight_hours(
    demand: Demand, screen: Screen, worst_kw: np.ndarray, clock: Any, start: int, stop: int
) -> int:
    """The hours of a day in which a place may not serve itself with the day's worst outage.

    They are the bits from 1 on. Bit 0 stands for the hour before the year, and is always set.
    """
    factor, day, tight = demand.factor[clock.step], demand.first_day[clock.weather] + clock.day, 1
    load_mw, offered_mw = demand.load_mw[start:stop], screen.offered_mw[start:stop]
    for place in range(offered_mw.shape[1]):
        if worst_kw[place, clock.day] > screen.slack_kw[clock.step, place, day]:
            taken_mw = worst_kw[place, clock.day] * 1e-3 + demand.added_mw
            for hour in range(len(load_mw)):
                spare_mw = offered_mw[hour, place] - factor * load_mw[hour, place]
                tight |= int(taken_mw > spare_mw) << (hour + 1)
    return tight


@inlined_kernel
def _link_events(
    history: History,
    cursor: np.ndarray,
    link: np.ndarray,
    component: np.ndarray,
    begin: int,
    end: int,
) -> None:
    """Link the events of each of a day's hours in order of time."""
    time_h = history.time_h
    for own in range(len(cursor)):
        event = cursor[own]
        while event < history.stop[own] and time_h[np.uint64(event)] < end:
            before = len(time_h) + int(time_h[event]) - begin + 1
            while link[before] >= 0 and time_h[link[before]] <= time_h[event]:
                before = link[before]
            link[event], link[before], component[event] = link[before], event, own
            event = cursor[own] = event + 1
