"""A system made ready for the sequential Monte Carlo loop."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gridrel.adequacy.sequential.conditions import Conditions, draw_conditions
from gridrel.adequacy.sequential.histories import (
    Chains,
    DailyBound,
    chains,
    draw_year,
    events_per_hour,
    join_chains,
    new_history,
    standing_still,
)
from gridrel.adequacy.sequential.loop import CLOCK, Demand, Model, Request, Workspace, simulate
from gridrel.adequacy.sequential.recorder import FIGURES, LOAD_MW, Log
from gridrel.adequacy.sequential.screening import Screen, kw_above
from gridrel.adequacy.sequential.storage import Stores, new_charge
from gridrel.adequacy.sequential.supply import Supply, new_availability
from gridrel.probability.forecast import forecast_steps
from gridrel.probability.two_state import TwoState
from gridrel.probability.weather import Exposure
from gridrel.system.stores import DEMAND_RESPONSE, RESERVOIR, STORE_TABLES
from gridrel.system.system import System

#: The log is handed over when it holds about so many bytes.
_LOG_BYTES = 1_000_000


class Places(NamedTuple):
    """Where capacity goes: the number of places, and that of each unit and of each store.

    Days are screened if a place that serves its own load is safe, which is not so in a network.
    """

    size: int
    of_unit: np.ndarray
    of_store: np.ndarray
    screened: bool = True


class Circuits(NamedTuple):
    """The ties, or else the branches and DC links.

    Attributes:
        hit: By (multiple outage, circuit), whether it takes the circuit out.
        top: For ties, each one's highest state. Other circuits are in service in state 0.
    """

    chains: Chains
    hit: np.ndarray
    exposure: Exposure
    top: np.ndarray | None = None


def two_state_chains(kind: str, names: Any, model: TwoState) -> Chains:
    """Components that are up in state 0 and down in state 1."""
    return chains(kind, names, model.probability, model.rates)


@dataclass(frozen=True, eq=False)
class Simulation:
    """It pickles, and threads may share it.

    The components are the units, the stores other than reservoirs, the circuits, the multiple
    outages and the weather regions, in that order.
    """

    model: Model
    seed: int
    places: int
    changes_per_h: float

    @classmethod
    def of(
        cls,
        system: System,
        seed: int,
        places: Places,
        load_mw: np.ndarray,
        circuits: Circuits | None = None,
        uncertainty: float = 0.0,
        added_mw: float = 0.0,
    ) -> "Simulation":
        """Load is by (hour, place). A network has its whole load in one column."""
        fleet, stores, calendar = system.fleet, system.stores, system.hourly.calendar
        events, own = system.events, np.flatnonzero(stores.kind != RESERVOIR)
        nothing = chains("", (), np.zeros((0, 2)), np.zeros((0, 2, 2)))
        circuits = circuits or Circuits(nothing, np.zeros((len(events), 0), bool), Exposure.none())
        regions = [region.name for region in circuits.exposure.regions]
        components = join_chains(
            chains("unit", fleet.names, fleet.probability, fleet.rates),
            two_state_chains("store", stores.names[own], stores.outages.take(own)),
            circuits.chains,
            two_state_chains("event", events.kinds + ":" + events.names, events.model),
            two_state_chains("weather", regions, TwoState(*np.zeros((2, len(regions))))),
        )
        hits = [events.hits("units", fleet.names)]
        hits += [
            events.hits(STORE_TABLES[k], stores.names[stores.kind == k])
            for k in np.unique(stores.kind[own])
        ]
        outlets, supply = _supply(system, places, own, np.hstack([*hits, circuits.hit]))
        conditions = Conditions.of(
            circuits.exposure, calendar, len(supply.cell), int(circuits.top is not None)
        )
        factor, weight = np.array(forecast_steps(uncertainty)).T.copy()
        demand = Demand(
            np.array(load_mw, order="C"),
            calendar.year_starts.astype(np.int64),
            np.searchsorted(calendar.day_starts, calendar.year_starts).astype(np.int64),
            factor,
            np.cumsum(weight),
            int(calendar.hour_of_day[0]),
            float(added_mw),
        )
        screened = places.size * places.screened
        screen = _screen(system, supply, demand, screened, components, circuits.top, conditions)
        still = standing_still(components, conditions.component)
        model = Model(still, conditions, supply, _stores(system, outlets), demand, screen)
        return cls(model, seed, places.size, float(events_per_hour(components).sum()))

    @cached_property
    def longest_h(self) -> int:
        """The hours of the longest year."""
        return int(np.diff(self.model.demand.year_starts).max())

    @property
    def weather_years(self) -> int:
        """Year y has the load and profiles of weather year y mod this."""
        return len(self.model.demand.year_starts) - 1

    def workspace(
        self,
        runs: int,
        variants: int = 1,
        *,
        states: bool = False,
        balance: bool = False,
        more_events: int = 0,
    ) -> Workspace:
        """Room for one thread. A network logs `states`, and `balance` logs all figures."""
        model, hours = self.model, self.longest_h
        components, outlets = len(model.chains.keys), len(model.stores.outlet_store)
        more_events += model.conditions.most_events(hours)
        history, days = new_history(model.chains, hours, more_events), hours // 24 + 3
        margins = model.demand.load_mw.shape[1]
        shed, kept = (outlets, components) if states else (margins, 0)
        figures = FIGURES if balance else LOAD_MW
        logged = _LOG_BYTES // (8 * (figures + shed) + kept) + 1
        rows = logged + variants * (25 + min(len(history.time_h), 500 + len(history.time_h) // 10))
        log = Log(
            np.empty((rows, figures)),
            np.empty((rows, shed)),
            np.empty((rows, kept), np.uint8),
            np.zeros(1, np.int64),
        )
        return Workspace(
            np.zeros(1, CLOCK),
            history,
            new_availability(model.supply, components, self.places + outlets),
            new_charge(model.stores),
            log,
            np.zeros((max(model.screen.column.max(initial=0) + 1, margins), days), np.int64),
            np.zeros(days, np.bool_),
            np.full(len(history.time_h) + 25, -1, np.int64),
            np.empty(len(history.time_h), np.int32),
            np.zeros(margins),
            np.zeros((2, model.conditions.most_spells(hours))),
            np.zeros((runs, 3)),
        )

    def draw(self, year: int, work: Workspace) -> int:
        """Put one year's history into a workspace, and count its events."""
        model, weather = self.model, year % self.weather_years
        start, stop = model.demand.year_starts[weather : weather + 2].tolist()
        bound = DailyBound(model.screen.column, model.screen.weight, work.worst_kw, 0.0)
        count = draw_year(model.chains, self.seed, year, stop - start, work.history, bound)
        when = self.seed, year, start, stop - start
        return draw_conditions(
            model.conditions, model.chains.keys, *when, work.history, count, work.spells
        )

    def segments(
        self,
        years: np.ndarray,
        work: Workspace,
        ties: Any = None,
        grid: Any = None,
        variants: Any = (0,),
        *,
        drawn: bool = False,
        traced: bool = False,
        most_days: int = 2**62,
        check: Callable[[], object] = lambda: None,
    ) -> Iterator[Log]:
        """Simulate some years, counted from 0, and give their log part by part. See `Request`.

        A part is overwritten by the next. `check` is called after `most_days`, and may raise.
        """
        log, done = work.log, False
        most_logged = _LOG_BYTES // sum(part[0].nbytes for part in log[:3]) + 1
        listed = np.array(years, np.int64), np.array(variants, np.int64)
        request = Request(self.seed, *listed, drawn, traced, most_days, most_logged)
        work.clock["run"], work.clock["day"] = 0, -1
        while not done:
            log.filled[0] = 0
            while not done and log.filled[0] < most_logged:
                check()
                done = simulate(self.model, request, work, ties, grid)
            yield Log._make((*(part[: log.filled[0]] for part in log[:3]), log.filled))


def _supply(system: System, places: Places, own: np.ndarray, hit: np.ndarray) -> tuple[Any, Supply]:
    """Each outlet's store and place, and the sources that feed them or a place."""
    fleet, factors, schedule = system.fleet, system.hourly.factors, system.schedule
    store = np.append(system.unit_store, own)
    group = np.append(places.of_unit, places.of_store[own]).astype(np.int64)
    outlets, outlet = np.unique((store * places.size + group)[store >= 0], return_inverse=True)
    group[store >= 0] = places.size + outlet
    profile = np.pad(system.unit_profile, (0, len(own)))
    cells, cell = np.unique(group * len(factors) + profile, return_inverse=True)
    # The state beyond the last is that of a committed unit while it starts.
    state_mw = np.pad(fleet.state_mw, ((0, len(own)), (0, 1)))
    state_mw[len(fleet) :, 0] = system.stores.power_mw[own]
    scale = np.ascontiguousarray(np.pad(schedule.scale, ((0, 0), (0, len(own))), constant_values=1))
    members = (
        np.append(0, np.cumsum(hit.sum(axis=1))).astype(np.int64),
        np.nonzero(hit)[1].astype(np.int64),
    )
    timing = scale, schedule.pattern, factors
    supply = Supply(
        state_mw, cell, *np.divmod(cells, len(factors)), *timing, hit.shape[1], *members
    )
    return np.divmod(outlets, places.size), supply


def _stores(system: System, outlets: tuple[np.ndarray, np.ndarray]) -> Stores:
    stores, none = system.stores, (np.zeros((1, 1)), np.zeros(0, np.int64), np.zeros(0))
    cut = system.callable_loads if DEMAND_RESPONSE in stores.kind else None
    return Stores._make(
        (
            *(getattr(stores, name) for name in Stores._fields[:8]),
            system.hourly.profile_index(stores.inflow_profile),
            *outlets,
            *(none if cut is None else (cut.series_mw, cut.row, cut.share)),
        )
    )


def _screen(
    system: System,
    supply: Supply,
    demand: Demand,
    places: int,
    components: Chains,
    top: np.ndarray | None,
    conditions: Conditions,
) -> Screen:
    """For the first so many places. Stores count for nothing in it."""
    count, sources, days = len(components.keys), len(supply.cell), system.hourly.calendar.day_starts
    group, profile = supply.cell_group[supply.cell], supply.cell_profile[supply.cell]
    state_mw = supply.state_mw * (group < places)[:, None]
    top_mw, most = (
        state_mw.max(axis=1),
        supply.scale.max(axis=0) * supply.factors.max(axis=1)[profile],
    )
    width = max(components.start.shape[1], state_mw.shape[1])
    column, weight = np.zeros(count, np.int64), np.zeros((count, width), np.int64)
    column[:sources] = group * (group < places)
    weight[:sources, : state_mw.shape[1]] = kw_above((top_mw[:, None] - state_mw) * most[:, None])
    whole = np.pad(kw_above(top_mw * most), (0, count - sources))
    if top is not None:
        ties = sources + np.arange(len(top))
        column[ties], whole[ties] = places + np.arange(len(top)), top + 1
        weight[ties] = np.maximum(top[:, None] - np.arange(width), 0)
    event = supply.first_event + np.repeat(
        np.arange(len(supply.first_member) - 1), np.diff(supply.first_member)
    )
    exposed, members = conditions.component, supply.member
    further = np.vstack([weight[exposed], whole[members, None] * (np.arange(width) == 1)])
    weight[exposed] = 0
    offered_mw = np.zeros((len(demand.load_mw), places))
    for place in range(places):
        offered_mw[:, place] = system.capacity_mw((top_mw * (group == place))[: len(system.fleet)])
    lack_mw = (f * demand.load_mw[:, :places] + demand.added_mw - offered_mw for f in demand.factor)
    return Screen(
        np.concatenate([np.arange(count), exposed, event]),
        np.concatenate([column, column[exposed], column[members]]),
        np.vstack([weight, further]),
        np.ascontiguousarray(-kw_above([np.maximum.reduceat(mw, days).T for mw in lack_mw])),
        offered_mw,
    )
