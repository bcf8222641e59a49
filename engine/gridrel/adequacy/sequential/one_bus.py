"""Sequential Monte Carlo simulation with all units and loads on one bus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.adequacy.sequential import recorder
from gridrel.adequacy.sequential.recorder import END_H, MEASURES, START_H, Recorder, histogram
from gridrel.adequacy.sequential.simulation import Places, Simulation
from gridrel.adequacy.sequential.years import Plan
from gridrel.kernels import compact_kernel
from gridrel.model.calendar import Calendar
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.batches import Batch
from gridrel.system.system import System

#: The yearly energy that each kind of store delivers.
DELIVERED = ("storage_energy", "reservoir_energy", "demand_response_energy")

#: The work, as `OneBusSimulation.work` counts it, of one batch and of a run that is given no limit.
_BATCH_WORK, _MOST_WORK = 4e6, 1e10
_MOST_YEARS = 1_000_000


@dataclass(frozen=True, eq=False)
class OneBusSimulation:
    """Call it with a first year and a count, as `simulate_years` does.

    Attributes:
        at_peak: By (step of the forecast, hour), whether that is its day's net peak.
    """

    simulation: Simulation
    calendar: Calendar
    at_peak: np.ndarray

    @classmethod
    def of(
        cls, system: System, uncertainty: float, seed: int, added_mw: float = 0.0
    ) -> "OneBusSimulation":
        """With some load added in every hour, which the forecast's error does not touch."""
        calendar, load_mw = system.hourly.calendar, system.hourly.total_mw
        places = Places(1, np.zeros(len(system.fleet), int), np.zeros(len(system.stores), int))
        simulation = Simulation.of(
            system, seed, places, load_mw[:, None], None, uncertainty, added_mw
        )
        expected_mw = system.capacity_mw(system.fleet.mean_mw)
        at_peak = np.zeros((len(simulation.model.demand.factor), calendar.hours), bool)
        for marks, factor in zip(at_peak, simulation.model.demand.factor, strict=True):
            marks[calendar.daily_peaks(factor * load_mw - expected_mw)] = True
        return cls(simulation, calendar, at_peak)

    @property
    def work(self) -> float:
        """A year's cost, in about that of drawing an event, if many of its hours are followed."""
        simulation, model = self.simulation, self.simulation.model
        hourly = 0.05 + len(model.supply.cell_group) / 100 + len(model.stores.kind) / 3
        return 50 + simulation.longest_h * (simulation.changes_per_h + hourly)

    def plan(
        self, years: int | None, target_cov: float, most_years: int | None, effort: float = 1.0
    ) -> Plan:
        """Without `most_years` a large system gets fewer years; `effort` scales that work."""
        affordable = int(float(f"{min(effort * _MOST_WORK / self.work, _MOST_YEARS):.0e}"))
        batch = int(min(_BATCH_WORK / self.work, 4000))
        return Plan(
            years, target_cov, most_years or max(affordable, 100), batch, self.calendar.years
        )

    def __call__(self, first_year: int, count: int) -> Batch:
        return self.of_years(first_year + np.arange(count))

    def of_years(self, years: np.ndarray) -> Batch:
        """Any years, counted from 0.

        Energy is unserved for lack of capacity as far as it would be with every store full, and
        otherwise for lack of energy (CIGRE 2.2.1).
        """
        simulation, count = self.simulation, len(years)
        stored = len(simulation.model.stores.kind) > 0
        work = simulation.workspace(count, balance=stored)
        counts = Recorder(count, 1, simulation.model.demand.offset_h)
        yearly, by_week, by_month_hour = np.zeros((3, count)), np.zeros((2, 52)), np.zeros(12 * 24)
        for log in simulation.segments(years, work):
            counts.add(log.figures, log.mw)
            week, month_hour = self._week_and_month_hour
            hours = self.at_peak, week, month_hour
            _place_shortfalls(log.figures, log.mw, *hours, yearly, by_week, by_month_hour)
        names = (*MEASURES, "lole_daily_peak", *("eue_energy", "lolh_energy", *DELIVERED) * stored)
        columns = (*counts.totals[: len(MEASURES), :, 0], *yearly, *work.delivered_mwh.T)
        return {name: column.copy() for name, column in zip(names, columns, strict=False)} | {
            "sum_sizes": histogram(counts.shortfalls()),
            "sum_by_week": by_week,
            "sum_by_month_hour": by_month_hour,
        }

    @cached_property
    def _week_and_month_hour(self) -> np.ndarray:
        return np.array([self.calendar.week, self.calendar.month_hour], np.int64)

    def trace(self, year: int) -> np.ndarray:
        """Every segment of one year: the figures of a `Log`, and last the MW short."""
        logs = self.simulation.segments(
            np.array([year]), self.simulation.workspace(1, balance=True), traced=True
        )
        return np.vstack([np.hstack([log.figures, log.mw]) for log in logs])[1:]

    def states_at(self, year: int, time_h: float) -> tuple[np.ndarray, np.ndarray]:
        """Each component's state at a moment, and since when; NaN if since the year began."""
        work = self.simulation.workspace(1)
        self.simulation.draw(year, work)
        history = work.history
        state, since_h = history.first_state.copy(), np.full(len(history.first), np.nan)
        for component, (first, stop) in enumerate(zip(history.first, history.stop, strict=True)):
            if passed := np.searchsorted(history.time_h[first:stop], time_h, "right"):
                event = first + passed - 1
                state[component], since_h[component] = history.entered[event], history.time_h[event]
        return state, since_h


@compact_kernel
def _place_shortfalls(
    segments: np.ndarray,
    mw: np.ndarray,
    at_peak: np.ndarray,
    week: np.ndarray,
    month_hour: np.ndarray,
    yearly: np.ndarray,
    by_week: np.ndarray,
    by_month_hour: np.ndarray,
) -> None:
    """Add up when load is lost. `yearly` gets the peaks, and the MWh and hours that lack energy."""
    for at in range(len(segments)):
        figures, short_mw = segments[at], mw[at, 0]
        run, hour = int(figures[recorder.RUN]), int(figures[recorder.HOUR])
        span_h = (figures[END_H] - figures[START_H]) * (figures[START_H] >= 0)
        by_week[0, week[hour]] += span_h
        by_week[1, week[hour]] += span_h * short_mw
        by_month_hour[month_hour[hour]] += span_h
        yearly[0, run] += span_h * at_peak[int(figures[recorder.STEP]), hour]
        if len(figures) > recorder.LOAD_MW:
            beyond_mw = figures[recorder.LOAD_MW] - figures[recorder.UNITS_MW]
            beyond_mw -= figures[recorder.STORE_POWER_MW]
            if short_mw - beyond_mw > ROUNDING_MW:
                yearly[1, run] += span_h * (short_mw - max(beyond_mw, 0.0))
            yearly[2, run] += span_h * (beyond_mw <= ROUNDING_MW)
