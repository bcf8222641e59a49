"""Chronological simulation of the areas: the same years with the ties, without, and with others."""

from dataclasses import dataclass

import numpy as np

from gridrel.network.transport.max_flow import flow_network
from gridrel.probability import tally
from gridrel.probability.batches import Batch
from gridrel.probability.dispatch import Charge
from gridrel.probability.histories import (
    Chains,
    History,
    chains,
    draw_year,
    events_per_hour,
    join_chains,
    new_history,
)
from gridrel.probability.progress import Progress
from gridrel.probability.streams import name_keys
from gridrel.probability.supply import Resources, Supply
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.year_charts import (
    convergence_chart,
    event_charts,
    percentile_table,
    yearly_chart,
)
from gridrel.studies.multi_area.agreements import Agreements
from gridrel.studies.multi_area.commitment import commit_year
from gridrel.studies.multi_area.floor import EVENT, Plant, commitment_order
from gridrel.studies.multi_area.outcome import (
    FIRST_AREA,
    SYSTEM,
    Duty,
    Findings,
    Outcome,
    moments,
)
from gridrel.studies.multi_area.stores import new_sites
from gridrel.studies.multi_area.sweep import (
    JOINED,
    Areas,
    Desk,
    Layout,
    follow,
)
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.multi_area.worst_case import Losses
from gridrel.studies.years import Plan, Years, simulate_years
from gridrel.system.hourly import Hourly

#: A batch has about so many steps: events, and hours × areas where each hour must be solved.
_STEPS_PER_BATCH = 2e6

#: Where a simulation stops short of its precision, unless it is told otherwise.
_MOST_BATCHES, _MOST_YEARS = 1250, 500_000

#: Committed units run for so many of their longest repair times before a year begins.
_WARM_UP_REPAIRS = 5

_DUTY = ("needed_h", "load_calls", "outage_calls", "missed_h")


def simulate(system: AreaSystem, progress: Progress) -> Findings:
    """Simulate for the years or to the precision that the options ask for."""
    options, hourly = system.options, system.hourly
    assert hourly is not None
    task = _task(system, hourly)
    size = _batch_years(task)
    most = options.max_years or min(_MOST_BATCHES * size, _MOST_YEARS)
    plan = Plan(options.years, options.target_cov, most, size, hourly.calendar.years)
    years = simulate_years(task, plan, progress)
    places = FIRST_AREA + len(system.areas)
    joined, alone, *scaled = (Outcome.sampled(sums, places) for sums in years.sums["moments"])
    curve = {0.0: alone, 1.0: joined} | dict(zip(system.further_scales, scaled, strict=True))
    samples = years.samples(*tally.MEASURES)
    if options.yearly_area:
        samples |= years.samples(*tally.MEASURES, column=1, suffix=f":{options.yearly_area}")
    return Findings(
        joined,
        alone,
        tuple(curve[scale] for scale in system.tie_scales),
        _duty(system, years) if task.plants else None,
        (percentile_table(years),),
        (
            yearly_chart(years),
            *event_charts(years.sums["sizes"], years.count),
            convergence_chart(years),
        ),
        (f"{counted(years.count, 'year')} simulated in continuous time, with hourly load.",),
        tuple(years.warnings()),
        samples,
    )


@dataclass(frozen=True)
class _Task:
    """Simulates years. `plants` is empty, or says how to commit in each variant of the ties."""

    layout: Layout
    resources: Resources
    components: Chains
    ends: np.ndarray
    agreements: Agreements
    store_area: np.ndarray
    plants: tuple[Plant, ...]
    net_mw: np.ndarray
    seed: int
    yearly_places: list[int]

    def __call__(self, first: int, count: int) -> Batch:
        layout, areas = self.layout, len(self.layout.joint)
        variants, weathers = len(layout.tie_mw), len(layout.year_days) - 1
        days = np.diff(layout.year_days).max()
        desk = Desk(
            flow_network(areas, self.ends),
            self.agreements.policy(),
            self.resources.new_position(),
            np.zeros((variants, len(Charge._fields), len(self.store_area))),
            np.zeros(variants, np.bool_),
            np.zeros(variants, np.bool_),
            new_sites(self.store_area, areas),
            tally.new_tally(count, variants * (FIRST_AREA + areas)),
            Areas(
                np.zeros(len(layout.tie_arc), np.int64),
                np.zeros((days + 1, areas)),
                np.zeros(days, np.bool_),
                np.zeros(areas),
                np.zeros(self.ends.size),
            ),
            np.zeros((count, self.ends.size)),
        )
        batch = {}
        if self.plants:
            batch["sum_duty"] = self._commit_and_follow(desk, first)
        else:
            every = np.arange(count), self.rising
            follow(layout, desk, self.components, self._history(), -1, self.seed, first, *every)
        loss = desk.tally.totals.reshape(count, variants, FIRST_AREA + areas, -1).swapaxes(2, 3)
        yearly = loss[:, JOINED][:, :, self.yearly_places].swapaxes(0, 1)
        batch |= dict(zip(tally.MEASURES, yearly, strict=True))
        batch["sum_sizes"] = desk.tally.sizes[SYSTEM]
        batch["sum_moments"] = np.array(
            [
                moments(loss[:, variant], desk.limited_h * (variant == JOINED), first, weathers)
                for variant in range(variants)
            ]
        )
        return batch

    @property
    def year_starts(self) -> np.ndarray:
        return self.layout.day_starts[self.layout.year_days]

    @property
    def rising(self) -> np.ndarray:
        """The variants, from the least tie capacity to the most."""
        return np.argsort(self.layout.tie_mw.sum(axis=(1, 2, 3)), kind="stable")

    def _history(self, more_events: int = 0) -> History:
        history = new_history(self.components, int(np.diff(self.year_starts).max()))
        longer = {
            name: np.empty(len(history.order) + more_events, getattr(history, name).dtype)
            for name in ("time_h", "component", "left", "entered", "order")
        }
        return history._replace(**longer)

    def _commit_and_follow(self, desk: Desk, first: int) -> np.ndarray:
        """The committed units stand still in the drawn year, and get their events from need."""
        stay_h, starts, plant = self.components.stay_h.copy(), self.year_starts, self.plants[0]
        committed, supply = plant.units["component"], self.layout.supply
        stay_h[committed] = np.inf
        others, drawn = self.components._replace(stay_h=stay_h), self._history()
        events = np.empty((len(committed) // 8 + 4) * int(np.diff(starts).max()) + 1000, EVENT)
        rooms = [(own.floor(events), own.pool(self.net_mw)) for own in self.plants]
        history, first_tie = self._history(len(events)), len(supply.cell)
        warm_up_h, pattern = (
            int(plant.settling_h(_WARM_UP_REPAIRS)),
            supply.pattern.astype(np.int64),
        )
        totals = [np.zeros((len(_DUTY), len(committed)))]
        for row in range(len(desk.limited_h)):
            year, weather = first + row, (first + row) % (len(starts) - 1)
            hours = np.append(starts[weather : weather + 2], warm_up_h)
            rest = _listed(drawn, draw_year(others, self.seed, year, hours[1] - hours[0], drawn))
            tie_events = rest[rest["component"] >= first_tie]
            tie_events["component"] -= first_tie
            for variant, (floor, pool) in enumerate(rooms):
                floor.units["first"] = drawn.first_state[committed]
                pool.tie_state[:] = drawn.first_state[first_tie:]
                given = plant.scale, pattern, tie_events, hours, self.seed, year
                count = commit_year(floor, pool, *given)
                if count > len(events):
                    raise OverflowError("A year has far more changes than its rates suggest.")
                history.first_state[:] = drawn.first_state
                history.first_state[committed] = floor.units["first"]
                for name in EVENT.names or ():
                    both = np.append(rest[name], events[name][:count])
                    getattr(history, name)[: len(both)] = both
                year_of = len(rest) + count, self.seed, first, np.array([row]), np.array([variant])
                follow(self.layout, desk, others, history, *year_of)
            totals.append(np.array([rooms[JOINED][0].units[name] for name in _DUTY]))
        needed_h, _, _, missed_h = np.diff(totals, axis=0).swapaxes(0, 1)
        products = np.sum([needed_h**2, needed_h * missed_h, missed_h**2], axis=1)
        return np.vstack([totals[-1], products])


def _listed(history: History, count: int) -> np.ndarray:
    """A year's events in order of time."""
    order, events = np.argsort(history.time_h[:count], kind="stable"), np.empty(count, EVENT)
    for name in EVENT.names or ():
        events[name] = getattr(history, name)[order]
    return events


def _task(system: AreaSystem, hourly: Hourly) -> _Task:
    ties, areas = system.ties, len(system.areas)
    resources = Resources.of(system.case, system.fleet, hourly, system.unit_area, areas)
    tie_chains = chains(name_keys("tie", ties.names), ties.probability, ties.rates)
    store_area = np.array([system.areas.index(a) for a in resources.store_list.area], np.int64)
    plants = _plants(system) if system.options.commitment != "none" else ()
    kept = system.options.yearly_area
    return _Task(
        _layout(system, hourly, resources),
        resources,
        join_chains(resources.chains, tie_chains),
        ties.ends,
        system.agreements,
        store_area,
        plants,
        system.points.net_mw,
        system.options.seed,
        [SYSTEM, *(FIRST_AREA + at for at, a in enumerate(system.areas) if a == kept)],
    )


def _layout(system: AreaSystem, hourly: Hourly, resources: Resources) -> Layout:
    areas, calendar, ties = len(system.areas), hourly.calendar, system.ties
    supply = resources.supply._replace(state_mw=np.pad(resources.supply.state_mw, ((0, 0), (0, 1))))
    top_mw = supply.state_mw.max(axis=1)
    margin_mw = -system.points.gross_mw
    for cell in np.flatnonzero(supply.cell_group < areas):
        offered_mw = (supply.scale @ (top_mw * (supply.cell == cell)))[supply.pattern]
        margin_mw[:, supply.cell_group[cell]] += (
            offered_mw * supply.factors[supply.cell_profile[cell]]
        )
    factors = [np.ones(len(ties)), np.zeros(len(ties)), *map(system.factors, system.further_scales)]
    return Layout(
        supply,
        resources.stores,
        system.points.gross_mw,
        np.searchsorted(calendar.day_starts, calendar.year_starts).astype(np.int64),
        np.append(calendar.day_starts, calendar.hours).astype(np.int64),
        margin_mw,
        np.minimum.reduceat(margin_mw, calendar.day_starts),
        _losses(supply, system),
        ties.arc,
        np.array([ties.scaled(factor).state_mw for factor in factors]),
        system.joint,
    )


def _losses(supply: Supply, system: AreaSystem) -> Losses:
    """Stores and ties lack no generation."""
    group, ties = supply.cell_group[supply.cell], system.ties
    placed = group < len(system.areas)
    lost_mw = supply.state_mw.max(axis=1, keepdims=True) - supply.state_mw
    lost_mw *= (supply.scale.max(axis=0) * placed)[:, None]
    wider = max(ties.state_mw.shape[1] - lost_mw.shape[1], 0)
    area = np.pad(group * placed, (0, len(ties))).astype(np.uint32)
    return Losses(area, np.pad(lost_mw, ((0, len(ties)), (0, wider))))


def _plants(system: AreaSystem) -> tuple[Plant, ...]:
    joined = Plant.of(system)
    scaled = (joined.with_ties(system.factors(scale)) for scale in system.further_scales)
    return joined, joined.isolated(system.agreements.reserve_mw), *scaled


def _batch_years(task: _Task) -> int:
    layout = task.layout
    hours, areas = float(np.diff(task.year_starts).max()), len(layout.joint)
    steps = events_per_hour(task.components).sum() * hours + hours * areas / 24
    steps += hours * (len(layout.stores.kind) + areas) * (len(layout.stores.kind) > 0)
    steps += hours * areas * 10 * len(task.plants)
    tight = (layout.best_mw < 0.1 * layout.load_mw.max(axis=0)).any(axis=1).mean()
    steps += tight * hours * areas * len(layout.tie_mw)
    return int(np.clip(_STEPS_PER_BATCH / steps, 1, 1000))


def _duty(system: AreaSystem, years: Years) -> Duty:
    hours = system.points.hours.sum() * years.count
    needed_h, by_load, by_outage, missed_h, squares, products, missed_squares = years.sums["duty"]
    some_h = np.where(needed_h > 0, needed_h, np.nan)
    need, missed = np.minimum(needed_h / hours, 1.0), missed_h / some_h
    spread = squares - needed_h**2 / years.count
    residual = missed_squares - 2 * missed * products + missed**2 * squares
    unbiased = years.count / (years.count - 1) if years.count > 1 else np.nan
    errors = np.sqrt(
        np.maximum([spread * (need < 1) / hours**2, residual / some_h**2], 0) * unbiased
    )
    return Duty(commitment_order(system), need, by_load / hours, by_outage / hours, missed, errors)
