"""A case made ready for the year kernel, as a task that can run anywhere."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.probability.batches import Batch
from gridrel.probability.dispatch import new_charge
from gridrel.probability.histories import History, events_per_hour, new_history
from gridrel.probability.hourly_risk import forecast_steps
from gridrel.probability.profile_output import hourly_sum
from gridrel.probability.supply import Resources
from gridrel.probability.tally import MEASURES, Tally, new_tally
from gridrel.studies.static.plots import month_hour
from gridrel.studies.static.year_kernel import simulate
from gridrel.studies.static.year_layout import (
    TRACE_WIDTH,
    YEARLY,
    Agenda,
    Demand,
    Model,
    Records,
    Room,
)
from gridrel.studies.years import Plan
from gridrel.system.fleet import Fleet
from gridrel.system.hourly import Hourly
from gridrel.system.schedule import Schedule

#: The work, as `Simulation.work` counts it, of one batch and of a run that is given no limit.
_BATCH_WORK, _MOST_WORK = 4e6, 1e10
_MOST_YEARS = 1_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """Call it with a first year and a count, as `simulate_years` does.

    Attributes:
        expected_mw: The units' mean available capacity by hour.
    """

    resources: Resources
    demand: Demand
    expected_mw: np.ndarray
    seed: int

    @classmethod
    def of(
        cls,
        case: Case,
        fleet: Fleet,
        hourly: Hourly,
        uncertainty: float,
        seed: int,
        added_mw: float = 0.0,
    ) -> "Simulation":
        """All of a case on one bus, with some load added in every hour."""
        resources = Resources.of(case, fleet, hourly, np.zeros(len(fleet), dtype=int), 1)
        sources, calendar, load_mw = resources.supply, hourly.calendar, hourly.total_mw
        schedule, profile = (
            Schedule(sources.pattern, sources.scale),
            sources.cell_profile[sources.cell],
        )
        firm_mw = sources.state_mw * (sources.cell_group[sources.cell] == 0)[:, None]
        top_mw = firm_mw.max(axis=1)
        most = sources.scale.max(axis=0) * sources.factors.max(axis=1)[profile]
        offered_mw = hourly_sum(top_mw, profile, hourly, schedule)
        mean_mw = np.zeros(len(top_mw))
        mean_mw[: len(fleet)] = (fleet.state_mw * fleet.probability).sum(axis=1)
        expected_mw = hourly_sum(mean_mw, profile, hourly, schedule)
        factor, weight = np.array(forecast_steps(uncertainty)).T.copy()
        days = calendar.day_starts
        demand = Demand(
            np.array(load_mw),
            offered_mw,
            calendar.year_starts.astype(np.int64),
            np.searchsorted(days, calendar.year_starts),
            calendar.week,
            month_hour(calendar),
            factor,
            np.cumsum(weight),
            -_kw_above(
                [np.maximum.reduceat(f * load_mw + added_mw - offered_mw, days) for f in factor]
            ),
            np.array([calendar.daily_peaks(f * load_mw - expected_mw) for f in factor]),
            _kw_above((top_mw[:, None] - firm_mw) * most[:, None]),
            int(calendar.hour_of_day[0]),
            float(added_mw),
        )
        return cls(resources, demand, expected_mw, seed)

    @cached_property
    def longest_h(self) -> int:
        """The hours of the longest year."""
        return int(np.diff(self.demand.year_starts).max())

    @property
    def work(self) -> float:
        """A year's cost, in about that of drawing an event, if many of its hours are walked."""
        resources = self.resources
        hourly = 0.05 + len(resources.supply.cell_group) / 100 + len(resources.store_list) / 3
        return 50 + self.longest_h * float(events_per_hour(resources.chains).sum() + hourly)

    def plan(
        self, years: int | None, target_cov: float, most_years: int | None, effort: float = 1.0
    ) -> Plan:
        """Without `most_years` a large system gets fewer years; `effort` scales that work."""
        affordable = int(float(f"{min(effort * _MOST_WORK / self.work, _MOST_YEARS):.0e}"))
        batch = int(min(_BATCH_WORK / self.work, 4000))
        weather_years = len(self.demand.year_starts) - 1
        return Plan(years, target_cov, most_years or max(affordable, 100), batch, weather_years)

    def __call__(self, first_year: int, count: int) -> Batch:
        return self.of_years(first_year + np.arange(count))

    def of_years(self, years: np.ndarray) -> Batch:
        """Any years, counted from 0."""
        history = new_history(self.resources.chains, self.longest_h)
        counts, records = self._run(years, history, 0)
        names = YEARLY if len(self.resources.store_list) else YEARLY[:1]
        return {
            **{key: counts.totals[:, 0, column].copy() for column, key in enumerate(MEASURES)},
            **{key: records.yearly[:, column].copy() for column, key in enumerate(names)},
            "sum_sizes": counts.sizes[0],
            "sum_by_week": records.by_week,
            "sum_by_month_hour": records.by_month_hour,
        }

    def trace(self, year: int) -> tuple[np.ndarray, History]:
        """One year stretch by stretch, with its history."""
        history = new_history(self.resources.chains, self.longest_h)
        _, records = self._run(np.array([year]), history, self.longest_h + len(history.time_h))
        return records.trace[: records.traced[0]], history

    def _run(self, years: np.ndarray, history: History, traced: int) -> tuple[Tally, Records]:
        resources, counts = self.resources, new_tally(len(years))
        records = Records(
            np.zeros((len(years), len(YEARLY))),
            np.zeros((2, 52)),
            np.zeros(12 * 24),
            np.zeros((traced, TRACE_WIDTH)),
            np.zeros(1, dtype=np.int64),
        )
        agenda = Agenda(
            np.zeros(self.longest_h // 24 + 3, dtype=np.int64),
            np.zeros(self.longest_h // 24 + 3, dtype=np.int64),
            np.full(len(history.time_h) + 24, -1, dtype=np.int64),
            np.zeros(len(history.first_state), dtype=np.int64),
        )
        model = Model(resources.chains, resources.supply, resources.stores, self.demand)
        position, charge = resources.new_position(), new_charge(resources.stores)
        room = Room(history, position, charge, counts, records, agenda)
        simulate(model, room, self.seed, years.astype(np.int64))
        return counts, records


def _kw_above(mw: Any) -> np.ndarray:
    return np.ceil(np.clip(mw, -1e14, 1e14) * 1000).astype(np.int64)
