"""Sequential Monte Carlo simulation of areas: the same years with the ties, without, and others."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gridrel.adequacy.area_indices import (
    FIRST_AREA,
    JOINT,
    SYSTEM,
    AreaIndices,
    AreaRisk,
    Duty,
    moments,
)
from gridrel.adequacy.areas import AreaSystem, SharingPolicy
from gridrel.adequacy.commitment.records import EVENT, CommittedUnits, commitment_order
from gridrel.adequacy.commitment.unit_commitment import commit_year
from gridrel.adequacy.sequential.histories import TOO_MANY, History, chains, standing_still
from gridrel.adequacy.sequential.recorder import MEASURES, RUN, Log, Recorder, histogram
from gridrel.adequacy.sequential.simulation import Circuits, Places, Simulation
from gridrel.adequacy.sequential.transport import Limits, TieNetwork, new_outlets
from gridrel.adequacy.sequential.years import Plan, Years, simulate_years
from gridrel.kernels import kernel
from gridrel.network.transport.max_flow import flow_network
from gridrel.probability.batches import Batch
from gridrel.probability.progress import Progress

#: The variants that every simulation follows. The points of the tie curve come after them.
_JOINED, _ALONE = range(2)

#: A batch has about so many steps: events, and hours × areas where each hour must be solved.
_STEPS_PER_BATCH = 2e6

#: Where a simulation stops short of its precision, unless it is told otherwise.
_MOST_BATCHES, _MOST_YEARS = 1250, 500_000

#: Committed units run for so many of their longest repair times before a year begins.
_WARM_UP_REPAIRS = 5

_DUTY = ("needed_h", "load_calls", "outage_calls", "missed_h")


def simulate(system: AreaSystem, progress: Progress) -> AreaRisk:
    """Simulate for the years or to the precision that the settings ask for."""
    settings, task = system.settings, _Task.of(system)
    size = task.batch_years()
    most = settings.max_years or min(_MOST_BATCHES * size, _MOST_YEARS)
    plan = Plan(settings.years, settings.target_cov, most, size, task.simulation.weather_years)
    years = simulate_years(task, plan, progress)
    places = FIRST_AREA + len(system.areas)
    joined, alone, *scaled = (AreaIndices.sampled(sums, places) for sums in years.sums["moments"])
    curve = {0.0: alone, 1.0: joined} | dict(zip(system.further_scales, scaled, strict=True))
    duty = _duty(system, years) if task.committed else None
    return AreaRisk(joined, alone, tuple(curve[s] for s in system.tie_scales), duty, years=years)


@dataclass(frozen=True)
class _Task:
    """Simulates years. `committed` is empty, or says how to commit in each variant of the ties."""

    simulation: Simulation
    limits: Limits
    ends: np.ndarray
    policy: SharingPolicy
    joint: np.ndarray
    committed: tuple[CommittedUnits, ...]
    net_mw: np.ndarray
    yearly_places: list[int]

    @classmethod
    def of(cls, system: AreaSystem) -> "_Task":
        base, ties, settings = system.base, system.ties, system.settings
        hourly, top = base.hourly, ties.state_count - 1
        own = chains("tie", ties.names, ties.probability, ties.rates)
        circuits = Circuits(own, base.events.hits("ties", ties.names), base.tie_weather, top)
        places = Places(len(system.areas), system.unit_area, base.area_index(base.stores.area))
        simulation = Simulation.of(base, settings.seed, places, base.area_load_mw, circuits)
        factors = [
            np.ones(len(ties)),
            np.zeros(len(ties)),
            *map(system.factors, system.further_scales),
        ]
        profile = hourly.profile_index(ties.profile)
        limits = Limits(
            len(simulation.model.supply.cell),
            ties.arc,
            np.array([ties.scaled(factor).state_mw for factor in factors]),
            top,
            profile,
            np.minimum.reduceat(hourly.factors, hourly.calendar.day_starts, axis=1)[profile],
            np.zeros(ties.arcs),
        )
        committed: tuple[CommittedUnits, ...] = ()
        if settings.commitment != "none":
            units, model = CommittedUnits.of(system), simulation.model
            scaled = (units.with_ties(factor) for factor in factors[_ALONE + 1 :])
            committed = units, units.isolated(system.agreements.reserve_mw), *scaled
            still = standing_still(model.chains, units.units["component"])
            simulation = replace(simulation, model=model._replace(chains=still))
        net_mw = system.points.net_mw if committed else np.zeros(0)
        kept = [
            SYSTEM,
            *(FIRST_AREA + at for at, a in enumerate(system.areas) if a == settings.yearly_area),
        ]
        return cls(
            simulation, limits, ties.ends, system.policy, system.joint, committed, net_mw, kept
        )

    def batch_years(self) -> int:
        model, hours, areas = self.simulation.model, self.simulation.longest_h, len(self.joint)
        steps = self.simulation.changes_per_h * hours + hours * areas / 24
        steps += hours * (len(model.stores.kind) + areas) * (len(model.stores.kind) > 0)
        steps += hours * areas * 10 * len(self.committed)
        tight = (100 * model.demand.load_mw.max(axis=0) > model.screen.slack_kw[0].T).any(axis=1)
        steps += tight.mean() * hours * areas * len(self.limits.state_mw)
        return int(np.clip(_STEPS_PER_BATCH / steps, 1, 1000))

    def __call__(self, first: int, count: int) -> Batch:
        simulation, areas, years = self.simulation, len(self.joint), first + np.arange(count)
        rising = np.argsort(self.limits.state_mw.sum(axis=(1, 2, 3)), kind="stable")
        ties = TieNetwork(
            self.limits._replace(limit_mw=np.zeros(self.ends.size)),
            flow_network(areas, self.ends),
            self.policy.for_thread(),
            new_outlets(simulation.model.stores, areas),
            _JOINED,
            np.zeros((count, self.ends.size)),
        )
        duty: list[np.ndarray] = []
        if self.committed:
            logs = self._committed_segments(years, ties, rising, duty)
        elif len(simulation.model.stores.kind):
            logs = self._one_variant_at_a_time(years, ties, rising)
        else:
            logs = simulation.segments(
                years, simulation.workspace(count, len(rising)), ties, variants=rising
            )
        counts = Recorder(
            count * len(rising), FIRST_AREA + areas, simulation.model.demand.offset_h, len(rising)
        )
        for log in logs:
            counts.add(log.figures, _by_place(log.mw, self.joint))
        turn, sizes = np.argsort(rising), counts.shortfalls()
        loss = (
            counts.totals[: len(MEASURES)]
            .reshape(len(MEASURES), count, len(rising), -1)
            .transpose(2, 1, 0, 3)
        )
        yearly = loss[turn[_JOINED]][:, :, self.yearly_places].swapaxes(0, 1)
        batch = dict(zip(MEASURES, yearly, strict=True))
        batch["sum_sizes"] = histogram(sizes[sizes[:, -1] % len(rising) == turn[_JOINED]])
        batch["sum_moments"] = np.array(
            [
                moments(
                    loss[at], ties.limited_h * (variant == _JOINED), first, simulation.weather_years
                )
                for variant, at in enumerate(turn)
            ]
        )
        if duty:
            needed_h, _, _, missed_h = np.diff(duty, axis=0, prepend=0.0).swapaxes(0, 1)
            products = np.sum([needed_h**2, needed_h * missed_h, missed_h**2], axis=1)
            batch["sum_duty"] = np.vstack([duty[-1], products])
        return batch

    def _one_variant_at_a_time(
        self, years: np.ndarray, ties: TieNetwork, rising: np.ndarray
    ) -> Iterator[Log]:
        work = self.simulation.workspace(len(years))
        for turn, variant in enumerate(rising):
            for log in self.simulation.segments(years, work, ties, variants=[variant]):
                log.figures[:, RUN] = log.figures[:, RUN] * len(rising) + turn
                yield log

    def _committed_segments(
        self, years: np.ndarray, ties: TieNetwork, rising: np.ndarray, duty: list[np.ndarray]
    ) -> Iterator[Log]:
        """Committed units get their events from need. `duty` gets their totals after each year."""
        simulation, units = self.simulation, self.committed[_JOINED]
        own, starts = units.units["component"], simulation.model.demand.year_starts
        events = np.empty((len(own) // 8 + 4) * simulation.longest_h + 1000, EVENT)
        rooms = [(each.records(events), each.pool(self.net_mw)) for each in self.committed]
        work = simulation.workspace(1, more_events=len(events))
        history, tie_components = work.history, self.limits.first + np.arange(len(self.limits.arc))
        warm_up_h = int(units.settling_h(_WARM_UP_REPAIRS))
        pattern = simulation.model.supply.pattern.astype(np.int64)
        for row, year in enumerate(years.tolist()):
            drawn, weather = simulation.draw(year, work), year % simulation.weather_years
            hours, first_state = (
                np.append(starts[weather : weather + 2], warm_up_h),
                history.first_state.copy(),
            )
            given = (
                units.scale,
                pattern,
                _in_order(history, tie_components),
                hours,
                simulation.seed,
                year,
            )
            for turn, variant in enumerate(rising):
                records, pool = rooms[variant]
                records.units["first"], pool.tie_state[:] = (
                    first_state[own],
                    first_state[tie_components],
                )
                if (count := commit_year(records, pool, *given)) > len(events):
                    raise OverflowError(TOO_MANY)
                history.first_state[own] = records.units["first"]
                _enter(history, drawn, own, events[:count])
                this_year = ties._replace(limited_h=ties.limited_h[row : row + 1])
                for log in simulation.segments(
                    years[[row]], work, this_year, variants=[variant], drawn=True
                ):
                    log.figures[:, RUN] = row * len(rising) + turn
                    yield log
            duty.append(np.array([rooms[_JOINED][0].units[name] for name in _DUTY]))


def _in_order(history: History, components: np.ndarray) -> np.ndarray:
    """The events of some components in order of time, each under its place among them."""
    spans = [np.arange(history.first[each], history.stop[each]) for each in components]
    at = np.concatenate([np.zeros(0, int), *spans])
    events = np.zeros(len(at), EVENT)
    events["time_h"], events["entered"] = history.time_h[at], history.entered[at]
    events["component"] = np.repeat(np.arange(len(spans)), [len(span) for span in spans])
    return events[np.argsort(events["time_h"], kind="stable")]


def _enter(history: History, start: int, components: np.ndarray, events: np.ndarray) -> None:
    """Give some components these events, which are in order of time, from a place on."""
    events = events[np.argsort(events["component"], kind="stable")]
    room = slice(start, start + len(events))
    history.time_h[room], history.entered[room] = events["time_h"], events["entered"]
    history.first[components] = start + np.searchsorted(events["component"], components)
    history.stop[components] = start + np.searchsorted(events["component"], components, "right")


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


@kernel
def _by_place(shed_mw: np.ndarray, joint: np.ndarray) -> np.ndarray:
    """The system's loss and the joint loss, before those of the areas."""
    mw = np.empty((len(shed_mw), FIRST_AREA + len(joint)))
    for segment in range(len(shed_mw)):
        total_mw, least_mw = 0.0, np.inf
        for area in range(len(joint)):
            own_mw = mw[segment, FIRST_AREA + area] = shed_mw[segment, area]
            total_mw, least_mw = total_mw + own_mw, min(least_mw, own_mw if joint[area] else np.inf)
        mw[segment, SYSTEM], mw[segment, JOINT] = total_mw, least_mw
    return mw
