"""State sampling: independent states, each over all the hours of its period."""

from dataclasses import dataclass

import numpy as np

from gridrel.probability.streams import generator
from gridrel.studies.batches import Batch, batches
from gridrel.studies.composite import tally
from gridrel.studies.composite.convergence import Effort, Outcome, converge
from gridrel.studies.composite.curves import trace
from gridrel.studies.composite.draws import Mixture
from gridrel.studies.composite.estimates import Control
from gridrel.studies.composite.exits import sample_exits
from gridrel.studies.composite.options import CompositeOptions
from gridrel.studies.composite.places import CONTROL, SYSTEM
from gridrel.studies.composite.ranking import Ranking
from gridrel.studies.composite.system import System
from gridrel.studies.composite.tally import ENERGY, FREQUENCY, HOURS
from gridrel.studies.progress import Progress

#: The trial run's batches are numbered from here, so that they share no stream with the study's.
_TRIAL = 2**40
_TRIAL_STATES = 2048

#: `Result.samples` holds means over so many states.
_PER_SAMPLE = 128


def sample(
    system: System,
    control: Control,
    ranking: Ranking,
    options: CompositeOptions,
    progress: Progress,
) -> Outcome:
    """Sample until the options are met."""
    batch = system.chunk
    effort = Effort(
        "states",
        options.samples,
        options.target_cov,
        batch,
        least=int(np.clip(2e6 / system.size, 1000, 8000)),
        patience=int(np.clip(1e7 / system.size, 3000, 50_000)),
        most=options.max_samples or int(np.clip(5e9 / system.size, 20_000, 5e6)),
    )
    mixture = Mixture.plain(system)
    if options.importance_sampling:
        mixture = _adapted(
            Mixture.tilted(system, control, ranking), control, options.seed, effort, progress
        )
    task = _Batches(mixture, ranking, options.seed, batch, effort.total)
    return converge(system, control, task, effort, progress)


def _adapted(
    mixture: Mixture, control: Control, seed: int, effort: Effort, progress: Progress
) -> Mixture:
    """The mixture tuned by a trial run, whose states are then thrown away."""
    count = min(_TRIAL_STATES, effort.least, effort.total) // effort.batch or 1
    trial: Batch = {}
    with batches(_Trial(mixture, seed), count, progress) as results:
        for batch in results:
            trial = tally.merge(trial, batch)
            progress.report(0.0, "Tuning the sampling")
    lost, own = trial["each_outcome"].transpose(2, 0, 1)
    states = count * min(effort.batch, _TRIAL_STATES)
    whole = (lost - own).sum(axis=0) / states + control.exact[[HOURS, ENERGY]] + 1e-300
    # The control's own part still decides how the buses share it.
    squares = (((lost - own) / whole) ** 2 + 0.02 * (own / whole) ** 2).sum(axis=1)
    return mixture.adapted(trial["each_ratios"], squares)


@dataclass(frozen=True, eq=False)
class _Trial:
    mixture: Mixture
    seed: int

    def __call__(self, number: int) -> Batch:
        system = self.mixture.system
        drawn = self.mixture.draw(self.seed, _TRIAL + number, min(system.chunk, _TRIAL_STATES))
        curves, hours = trace(system, drawn.state, drawn.period), system.timeline.hours_at
        outcome = np.stack([curves.counts(hours), curves.hat_weights(hours) @ curves.mw], axis=1)
        weighted = outcome[:, :, [SYSTEM, CONTROL]] * drawn.weight[curves.losing, None, None]
        return {"each_outcome": weighted, "each_ratios": drawn.ratios[curves.losing]}


@dataclass(frozen=True, eq=False)
class _Batches:
    mixture: Mixture
    ranking: Ranking
    seed: int
    size: int
    total: int

    def __call__(self, number: int) -> Batch:
        system, count = self.mixture.system, min(self.size, self.total - number * self.size)
        drawn = self.mixture.draw(self.seed, number, count)
        curves = trace(system, drawn.state, drawn.period)
        state, weight, adverse = (
            x[curves.losing] for x in (drawn.state, drawn.weight, drawn.adverse)
        )
        found, measures, size_mwh = tally.of_curves(
            system, curves, state, weight, adverse.any(axis=1)
        )
        if system.components.timed and len(state):
            rng = generator(self.seed, number, 2)
            measures[FREQUENCY:] = sample_exits(system, self.ranking, curves, state, adverse, rng)
        found |= tally.moments(system, measures, weight)
        found["degrees"] = tally.by_degree(
            system, size_mwh, weight * measures[FREQUENCY, :, SYSTEM]
        )
        each = np.zeros((count, len(measures), 2))
        each[curves.losing] = (measures[:, :, [SYSTEM, CONTROL]] * weight[:, None]).swapaxes(0, 1)
        per = min(_PER_SAMPLE, self.size)
        found["each_sample"] = (
            each[: count - count % per].reshape(-1, per, *each.shape[1:]).mean(axis=1)
        )
        return found | {"count": np.array(count)}
