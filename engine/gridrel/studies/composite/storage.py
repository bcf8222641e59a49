"""Storage, reservoirs and demand response in the network, run with no foresight.

Each is a source in the curtailment program, dearer than any unit and far cheaper than any load:
stores with the most hours left go first, and demand response last. Storage recharges as soon as
the units and the network can spare the power. The years of a batch advance side by side, and skip
to their next shortfall whenever nothing wants charging.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.network.curtailment import States
from gridrel.studies.composite.course import YEAR_H, Course
from gridrel.studies.composite.places import CONTROL
from gridrel.studies.composite.system import Losses
from gridrel.system.stores import DEMAND_RESPONSE, RESERVOIR, STORAGE, StoreList

#: Costs against 1 for the cheapest load. Hours left move the first two by up to half.
_CHARGING, _STORED, _CALLED = 1e-5, 2e-4, 1e-3
_FULL_WITHIN_MWH = 1e-6


def replay(
    course: Course, stores: StoreList, start: np.ndarray, mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The losses by (piece, place) once the stores have helped, and the sum of the gains.

    `start` and `mw` are those of the pieces, none over an hour long, that lose load without them.
    """
    levels = _Levels.of(course, stores)
    now = np.arange(len(course.hours)) * float(YEAR_H)
    ends, needed = now + course.hours, np.append(start, np.inf)
    left, gains = np.zeros(mw.shape), np.zeros(())
    while True:
        coming = np.minimum(needed[np.searchsorted(needed, now)], ends)
        then = np.where(levels.want_charge(), now, coming)
        levels.pass_time(np.arange(len(now)), now, then)
        levels.spill()
        if not len(year := np.flatnonzero(then < ends)):
            break
        stretch = np.searchsorted(course.start, then[year], "right") - 1
        now = then.copy()
        now[year] = np.minimum(np.floor(then[year]) + 1, course.stop[stretch])
        found = levels.step(year, stretch, then[year], now[year])
        piece = np.searchsorted(needed, then[year])
        lost = np.flatnonzero((found.row >= 0) & (needed[piece] == then[year]))
        left[piece[lost]] = found.mw[found.row[lost]]
        gains = gains + (now - then)[year[lost]] @ found.gains[found.row[lost]]
    left[:, CONTROL] = mw[:, CONTROL]
    return left, gains


@dataclass(frozen=True, eq=False)
class _Levels:
    """By (year, store), what is stored and what may still be given this year."""

    course: Course
    stores: StoreList
    stored_mwh: np.ndarray
    allowed_mwh: np.ndarray
    inflow_mwh: np.ndarray
    day: np.ndarray

    @classmethod
    def of(cls, course: Course, stores: StoreList) -> "_Levels":
        hourly, shape = course.system.timeline.demand.hourly, (len(course.hours), 1)
        inflow = hourly.factors[hourly.profile_index(stores.inflow_profile)].T * stores.inflow_mw
        stored = np.minimum(stores.initial_fill * stores.energy_mwh, stores.yearly_mwh)
        so_far = np.cumsum(np.pad(inflow, ((1, 1), (0, 0))), axis=0)
        return cls(
            course,
            stores,
            np.tile(stored, shape),
            np.tile(stores.yearly_mwh, shape),
            so_far,
            np.full(shape[0], -1),
        )

    def want_charge(self) -> np.ndarray:
        stores = self.stores
        can = (stores.kind == STORAGE) & (np.minimum(stores.charge_mw, stores.power_mw) > 0)
        return (can & (stores.energy_mwh - self.stored_mwh > _FULL_WITHIN_MWH)).any(axis=1)

    def pass_time(self, year: np.ndarray, since: np.ndarray, until: np.ndarray) -> None:
        """Take the inflow. Stores may be overfull until `spill`."""
        if self.stores.inflow_mw.any():
            for time_h, sign in ((until, 1), (since, -1)):
                hour, part = self.course.hour(time_h), time_h[:, None] % 1
                self.stored_mwh[year] += sign * (
                    (1 - part) * self.inflow_mwh[hour] + part * self.inflow_mwh[hour + 1]
                )

    def spill(self) -> None:
        np.clip(self.stored_mwh, 0.0, self.stores.energy_mwh, out=self.stored_mwh)

    def step(
        self, year: np.ndarray, stretch: np.ndarray, start: np.ndarray, stop: np.ndarray
    ) -> Losses:
        """Dispatch one piece of each year listed."""
        system, stores, span_h = self.course.system, self.stores, (stop - start)[:, None]
        hour, state = self.course.hour(start), self.course.states(stretch)
        self._begin_days(year, hour)
        self.pass_time(year, start, stop)
        level = system.timeline.level_of[hour]
        states, own_mw = system.states(state, level)
        states = self._offers(states, state, self.stored_mwh[year], span_h)
        scale = system.timeline.scale[level]
        found = system.curtailer.solve(states, None, scale, dispatch=True, check=system.watch)
        units = len(system.fleet)
        unit_mw, given_mw, drawn_mw, _ = np.split(
            found.dispatch_mw, units + np.arange(3) * len(stores), axis=1
        )
        given_mwh = (given_mw + unit_mw @ self._feeds) * span_h
        self.stored_mwh[year] -= given_mwh + drawn_mw * span_h * stores.efficiency
        self.allowed_mwh[year] -= given_mwh
        self.spill()
        return system.losses(states, scale, own_mw, found)

    @property
    def _feeds(self) -> np.ndarray:
        """By (unit, store), whether the unit draws on that reservoir."""
        return self.course.system.reservoir[:, None] == np.arange(len(self.stores))

    def _begin_days(self, year: np.ndarray, hour: np.ndarray) -> None:
        day = np.searchsorted(self.course.system.timeline.calendar.day_starts, hour, "right")
        fresh = (day != self.day[year])[:, None] & (self.stores.kind == DEMAND_RESPONSE)
        allowance = np.clip(self.allowed_mwh[year], 0.0, self.stores.energy_mwh)
        self.stored_mwh[year], self.day[year] = (
            np.where(fresh, allowance, self.stored_mwh[year]),
            day,
        )

    def _offers(
        self, states: States, state: np.ndarray, stored_mwh: np.ndarray, span_h: np.ndarray
    ) -> States:
        """The states with the limit and the cost of every store."""
        system, stores, feeds = self.course.system, self.stores, self._feeds
        units, count = len(system.fleet), len(stores)
        limit_mw, cost = states.limit_mw, np.zeros(states.limit_mw.shape)
        live = system.grid.buses.in_service[system.curtailer.columns.bus[units : units + count]]
        up = (state[:, system.components.store_at] == 0) & (stores.kind != RESERVOIR) & live
        for component, outage in system.components.groups:
            dead = np.isin(system.curtailer.columns.bus[units : units + count], outage.buses)
            up &= ~((state[:, [component]] != 0) & dead)
        power_mw = np.maximum(up * stores.power_mw + limit_mw[:, :units] @ feeds, ROUNDING_MW)
        share = np.clip(stored_mwh / span_h / power_mw, 0.0, 1.0)
        hours_left = stored_mwh / power_mw
        rank = 1 - 0.5 * hours_left / (hours_left + 8.0)
        spilling = stored_mwh > stores.energy_mwh + _FULL_WITHIN_MWH
        price = (
            np.where(stores.kind == DEMAND_RESPONSE, _CALLED, _STORED / (1 + 2 * spilling)) * rank
        )
        fed = np.flatnonzero(system.reservoir >= 0)
        limit_mw[:, fed] *= share[:, system.reservoir[fed]]
        cost[:, fed] = price[:, system.reservoir[fed]]
        room_mw = np.maximum(stores.energy_mwh - stored_mwh, 0.0) / (stores.efficiency * span_h)
        draw_mw = np.minimum(room_mw, stores.charge_mw) * (up & (stores.kind == STORAGE))
        own = slice(units, units + 2 * count)
        limit_mw[:, own] = np.hstack([up * stores.power_mw * share, -draw_mw])
        cost[:, own] = np.hstack([price, _CHARGING * rank])
        return replace(states, cost=cost)
