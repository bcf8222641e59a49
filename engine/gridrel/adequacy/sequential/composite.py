"""Sequential Monte Carlo simulation of generation and transmission (CIGRE 3.4.1.1)."""

from dataclasses import dataclass

import numpy as np

from gridrel.adequacy.composite import tally
from gridrel.adequacy.composite.convergence import Effort, Outcome, converge_composite
from gridrel.adequacy.composite.estimates import Control
from gridrel.adequacy.composite.places import CONTROL, SYSTEM
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.sequential import recorder
from gridrel.adequacy.sequential.histories import join_chains
from gridrel.adequacy.sequential.network import KNOWN, GridNetwork, Loads, new_memory
from gridrel.adequacy.sequential.recorder import END_H, START_H, Log, Recorder, histogram
from gridrel.adequacy.sequential.simulation import Circuits, Places, Simulation, two_state_chains
from gridrel.probability.batches import Batch
from gridrel.probability.convergence import StoppingRule
from gridrel.probability.progress import Progress
from gridrel.system.stores import RESERVOIR
from gridrel.system.system import System

#: The work, in `CompositeSystem.size`, after which the loop hands back so that a cancel is seen.
_WORK_PER_CALL = 4e6

_MOST_WORST = 30


def simulate(
    base: System,
    system: CompositeSystem,
    control: Control,
    ranking: Ranking,
    settings: CompositeSettings,
    progress: Progress,
) -> Outcome:
    """Simulate years until the settings are met. `system` is `base` made ready to be solved."""
    parts, calendar, timeline = system.components, system.timeline.calendar, system.timeline
    events = (parts.probability * parts.leaving).sum() * calendar.hours
    work = ((events + timeline.periods) / calendar.years + 20) * system.size
    year_h = calendar.hours / calendar.years
    short_h = max(control.exact[tally.HOURS], 0.3 * year_h * (ranking.intact_mw > 0))
    work += 3 * short_h * system.size * (len(timeline.scale) > timeline.periods)
    rule = StoppingRule.in_cycles(
        settings.target_cov,
        int(np.clip((8e6 if system.stores else 4e6) / work, 1, 250)),
        settings.max_years or max(int(np.clip(5e9 / work, 30, 500_000)), calendar.years),
        int(np.clip(6e7 / work, 10, 1000)),
        settings.years,
        calendar.years,
    )
    day_work = (24 * events / calendar.hours + 72) * system.size
    task = _Task.of(base, system, settings.seed, rule, int(_WORK_PER_CALL / day_work) + 1)
    effort = Effort("years", rule, patience=int(np.clip(3e8 / work, 20, 5000)))
    return converge_composite(system, control, task, effort, progress)


@dataclass(frozen=True, eq=False)
class _Task:
    """`component` is each simulated component's place among those of the system."""

    system: CompositeSystem
    simulation: Simulation
    loads: Loads
    component: np.ndarray
    rule: StoppingRule
    most_days: int

    @classmethod
    def of(
        cls, base: System, system: CompositeSystem, seed: int, rule: StoppingRule, most_days: int
    ) -> "_Task":
        grid, events, parts, timeline = base.grid, base.events, system.components, system.timeline
        circuits = Circuits(
            join_chains(
                two_state_chains("branch", grid.branches.names, grid.branches.outages),
                two_state_chains("link", grid.links.names, grid.links.outages),
            ),
            np.hstack(
                [
                    events.hits("branches", grid.branches.names),
                    events.hits("dc_links", grid.links.names),
                ]
            ),
            base.branch_weather,
        )
        units = len(base.fleet)
        places = Places(units, np.arange(units), np.zeros(len(base.stores), int), screened=False)
        simulation = Simulation.of(base, seed, places, timeline.load_mw[:, None], circuits)
        period, scale = (
            timeline.period_of_level[timeline.level_of],
            timeline.scale[timeline.level_of],
        )
        starts = np.union1d(timeline.start[:-1], timeline.calendar.day_starts)
        cut = events.hits("loads", grid.buses.names)
        loads = Loads(
            period,
            scale,
            np.repeat(np.maximum.reduceat(scale, starts), np.diff(starts, append=len(scale))),
            timeline.shape_mw,
            timeline.loads.row,
            timeline.loads.share,
            np.append(0, np.cumsum(cut.sum(axis=1))).astype(np.int64),
            np.nonzero(cut)[1].astype(np.int64),
        )
        stores_at = parts.store_at[base.stores.kind != RESERVOIR]
        events_at = np.array([component for component, _ in parts.groups], int)
        component = np.concatenate(
            [parts.unit_at, stores_at, parts.branch_at, parts.link_at, events_at]
        )
        return cls(system, simulation, loads, component, rule, most_days)

    def __call__(self, number: int) -> Batch:
        system, simulation, (first, count) = (
            self.system,
            self.simulation,
            self.rule.of_batch(number),
        )
        model, work = simulation.model, simulation.workspace(count, states=True)
        grid = GridNetwork(
            *system.curtailer.one_state(),
            self.loads,
            len(model.supply.cell),
            system.grid.links.capacity_mw,
            np.zeros(KNOWN),
            new_memory(
                system.components.twin_keys[self.component],
                system.ac is None and system.neutral is None,
            ),
            np.zeros(len(model.stores.outlet_store)),
        )
        counts, sums = Recorder(count, len(system.places), model.demand.offset_h), Batch()
        for log in simulation.segments(
            first + np.arange(count), work, grid=grid, most_days=self.most_days, check=system.watch
        ):
            if len(log.figures) or not sums:
                sums = tally.merge(sums, self._add(log, counts))
        measures = counts.totals[
            [recorder.HOURS, recorder.ENERGY, recorder.EVENTS, recorder.CURTAILED]
        ]
        sizes = counts.shortfalls()
        return sums | {
            **tally.moments(system, measures, np.ones(count)),
            "count": np.array(count),
            "most": counts.largest[[recorder.DEPTH, recorder.SIZE_MWH, recorder.DURATION]],
            "degrees": tally.by_degree(system, sizes[:, recorder.SIZE_MWH], np.ones(len(sizes))),
            "sizes": histogram(sizes),
            "each_sample": measures[:, :, [SYSTEM, CONTROL]].swapaxes(0, 1),
        }

    def _add(self, log: Log, counts: Recorder) -> Batch:
        """Find where and why the logged segments lose load, record that, and sum up the rest."""
        system, figures, pair = self.system, log.figures.T, [SYSTEM, CONTROL]
        level, state = (
            system.timeline.level_of[figures[recorder.HOUR].astype(int)],
            system.intact(len(log.state)),
        )
        state[:, self.component] = log.state[:, : len(self.component)]
        if system.stores is None:
            found = system.evaluate(state, level)
            mw = found.dense()
        else:
            found, mw = system.evaluate_with_stores(state, level, log.mw)
        counts.add(log.figures, mw)
        span_h, hours_at = (
            (figures[END_H] - figures[START_H]) * (figures[START_H] >= 0),
            system.timeline.hours_at,
        )
        lost_mwh, lost = span_h * mw[:, SYSTEM], found.row >= 0
        worst = np.union1d(
            np.argsort(-lost_mwh)[:_MOST_WORST], np.argsort(-mw[:, SYSTEM] * (span_h > 0))[:1]
        )
        return {
            **tally.worst(state[worst], level[worst], lost_mwh[worst], mw[worst, SYSTEM]),
            "fallbacks": found.fallbacks,
            "causes": tally.by_cause(mw, span_h),
            "gains": np.bincount(found.row[lost], span_h[lost], len(found.mw)) @ found.gains,
            "levels": np.array(
                [np.bincount(level, span_h * mw[:, at], len(hours_at)) for at in pair]
            )
            / hours_at,
            "adverse": (span_h * log.state[:, len(self.component) :].any(axis=1)) @ mw[:, pair],
        }
