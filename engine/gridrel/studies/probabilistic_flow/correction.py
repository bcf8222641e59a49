"""The check of the heuristic: the most that can be delivered, by a linear program per state.

Each bus may take up to its load of the MaxGen case, as in Preston's chapter 12. A zone that can
deliver D of its capacity G adds max(L − D, 0) − max(L − G, 0) to the shortfall at its load L.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.network.curtailment import CurtailmentResults, States
from gridrel.network.curtailment.phase_shifters import ShifterControl
from gridrel.probability.batches import Batch
from gridrel.probability.convergence import StoppingRule, converge, with_message
from gridrel.probability.progress import Estimate, Progress
from gridrel.probability.watch import Watch
from gridrel.studies.probabilistic_flow.draws import AimedSample, Drawn, EveryState
from gridrel.studies.probabilistic_flow.maxgen import MaxGen, Zones, ratio
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.studies.probabilistic_flow.overloads import OverloadRisk

#: Unless the planner says otherwise: the least and most programs, and the most programs × buses².
_PROGRAMS = (128, 2**17, 7e10)

#: Sampling does not stop for its precision before so many states have lost load to the network.
_LEAST_HITS = 100

#: What the solver's own tolerance may leave undelivered.
_NOISE_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Correction:
    """The transmission risk by linear programs.

    Attributes:
        mean, error: "places" is LOLP and EDNS by (level, place). "buses", "units" and "branches"
            share out the EDNS at the load level of the indices. "own_loads" is what the network
            adds to that EDNS if every bus is held to its own share of the load.
        exact: Whether every state was solved.
        hits: The states in which the network loses load at that level.
        forced: Whether phase shifters had to be taken back to zero in any.
    """

    mean: Batch
    error: Batch
    programs: int
    hits: int
    forced: bool
    exact: bool

    @classmethod
    def of(
        cls, survey: OverloadRisk, options: ProbabilisticFlowOptions, progress: Progress
    ) -> Correction:
        """Solve every state if they are few, else sample until precise or out of programs."""
        system = survey.flows.factors.system
        least, most, budget = _PROGRAMS
        suited = int(np.clip(budget / len(system.grid.buses) ** 2, least, most))
        every = EveryState(system.terms, survey.states.weight)
        exact = options.samples is None and every.count <= suited
        loaded = (system.bus_load_mw != 0) | (system.bus_share != 0)
        task = _Task(
            system,
            ShifterControl.of(system.grid, system.rating_mw, loaded),
            survey.states.sets,
            survey.splits,
            every if exact else AimedSample.of(survey, options.seed, progress.check),
            int(every.count) if exact else options.samples or suited,
            suited // 32,
            Watch(progress.check),
        )
        sums: Batch = {}

        def add(batch: Batch) -> tuple[Estimate, float]:
            sums.update({key: sums.get(key, 0) + value for key, value in batch.items()})
            found, at = cls._from_sums(sums, exact), (1, system.level, 0)
            figures = found.mean["places"][at], found.error["places"][at]
            patience = found.programs / max(suited // 4, least)
            evidence = found.hits / _LEAST_HITS if found.hits else patience
            return Estimate("Transmission EDNS", "MW", found.programs, "states", *figures), evidence

        fixed = task.count if exact else options.samples
        rule = StoppingRule(options.target_cov, task.size, task.count, exact=fixed)
        message = "Checking the shedding by linear programs"
        progress.report(0.0, message)
        converge(task, rule, add, with_message(progress, message) if exact else progress)
        return cls._from_sums(sums, exact)

    @classmethod
    def _from_sums(cls, sums: Batch, exact: bool) -> Correction:
        programs, hits, forced = sums["counts"].tolist()
        count, keys = 1 if exact else programs, [key for key in sums if key != "counts"]
        mean = {key: sums[key][0] / count for key in keys}
        spread = {key: np.maximum(sums[key][1] / count - mean[key] ** 2, 0.0) for key in keys}
        error = {key: np.sqrt(spread[key] / max(count - 1, 1)) * (not exact) for key in keys}
        return cls(mean, error, programs, hits, forced > 0, exact)


@dataclass(frozen=True, eq=False)
class _Task:
    """Solves a batch of `size` of the `count` draws, and returns weighted sums and squares."""

    system: MaxGen
    curtailer: ShifterControl
    sets: list[np.ndarray]
    splits: np.ndarray
    draws: EveryState | AimedSample
    count: int
    size: int
    watch: Watch

    def __call__(self, batch: int) -> Batch:
        system, grid, first = self.system, self.system.grid, batch * self.size
        drawn = self.draws.draw(first, min(self.size, self.count - first))
        states = self._states(drawn)
        answers = self.curtailer.solve(states, dispatch=True, check=self.watch)
        own_mw, forced = self._with_own_loads(states, drawn.weight)
        sums = {
            "own_loads": own_mw,
            "places": np.zeros((2, 2, len(system.levels_mw), system.places.shape[1])),
            "buses": np.zeros((2, len(grid.buses))),
            "units": np.zeros((2, len(system.unit))),
            "branches": np.zeros((2, len(grid.branches))),
        }
        hits, layout = 0, np.where(self.splits[drawn.state], drawn.state, 0)
        for found, stands in answers:
            held = stands & (found.total_mw - found.isolated_mw > _NOISE_MW)
            for state in np.unique(layout[held]):
                own = np.flatnonzero(held & (layout == state))
                added = self._added(system.zones(self.sets[state]), drawn, found, own)
                hits += int(np.count_nonzero(added["places"][:, 1, system.level, 0]))
                for key, values in added.items():
                    sums[key][0] += np.tensordot(drawn.weight[own], values, 1)
                    sums[key][1] += np.tensordot(drawn.weight[own] ** 2, values**2, 1)
        return sums | {"counts": np.array([len(drawn.state), hits, forced or len(answers) > 1])}

    def _states(self, drawn: Drawn) -> States:
        grid, count = self.system.grid, len(drawn.state)
        out = np.zeros((count, len(grid.branches)), bool)
        for at in np.flatnonzero(drawn.state):
            out[at, self.sets[drawn.state[at]]] = True
        links_mw = np.tile(grid.links.capacity_mw, (count, 1))
        limit_mw = np.hstack([drawn.available_mw[:, grid.units.name_rank], links_mw])
        return States(limit_mw, out, self.system.bus_load_mw[None])

    def _with_own_loads(self, states: States, weight: np.ndarray) -> tuple[np.ndarray, bool]:
        load_mw = self.system.load_mw * self.system.bus_share
        answers = self.curtailer.solve(replace(states, load_mw=load_mw[None]), check=self.watch)
        added_mw = sum((found.total_mw - found.short_mw) * stands for found, stands in answers)
        added_mw = weight * added_mw * (added_mw > ROUNDING_MW)
        return np.array([added_mw.sum(), added_mw @ added_mw]), len(answers) > 1

    def _added(
        self, zones: Zones, drawn: Drawn, found: CurtailmentResults, own: np.ndarray
    ) -> Batch:
        """By draw, what the ratings add to the risk, and who bears and causes it.

        Buses bear it as they are shed, units as they are held back, and branches as the ratings
        are priced.
        """
        system, available_mw = self.system, drawn.available_mw[own]
        shed_mw = found.shed_mw[found.row[own]]
        buses, units = zones.members(np.arange(len(zones.of_bus))), zones.members(system.unit_bus)
        zone_shed_mw, room_mw = shed_mw @ buses.T, buses @ system.bus_load_mw
        capacity_mw, delivered_mw = available_mw @ units.T, room_mw - zone_shed_mw
        limited = np.minimum(capacity_mw, room_mw) - delivered_mw > _NOISE_MW
        load_mw = np.outer(zones.share[:, 0], system.levels_mw)
        before_mw = load_mw - capacity_mw[:, :, None]
        after_mw = load_mw - np.where(limited, delivered_mw, capacity_mw)[:, :, None]
        extra_mw = np.maximum(after_mw, 0) - np.maximum(before_mw, 0)
        by_place = np.stack([(shed_mw * inside) @ system.places for inside in buses], axis=1)
        bears = ratio(by_place, zone_shed_mw[:, :, None])
        was_short = (before_mw > ROUNDING_MW).swapaxes(1, 2) @ (1.0 * (zones.share > 0)) > 0
        is_short = (extra_mw > _NOISE_MW).swapaxes(1, 2) @ bears > 0
        at_load_mw = extra_mw[:, :, system.level]
        spilled_mw = np.maximum(available_mw - found.dispatch_mw[own][:, system.unit], 0.0)
        spilled_mw *= spilled_mw > _NOISE_MW / len(system.unit)
        worth = found.rating_value[found.row[own]] * np.nan_to_num(system.rating_mw, posinf=0.0)
        return {
            "places": np.stack([is_short & ~was_short, extra_mw.swapaxes(1, 2) @ bears], axis=1),
            "buses": shed_mw * (ratio(at_load_mw, zone_shed_mw) @ buses),
            "units": spilled_mw * (ratio(at_load_mw, spilled_mw @ units.T) @ units),
            "branches": worth * ratio(at_load_mw.sum(axis=1), worth.sum(axis=1))[:, None],
        }
