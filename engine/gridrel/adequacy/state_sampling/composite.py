"""Non-sequential Monte Carlo simulation: each state counts for all the hours of its period."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.adequacy.composite import tally
from gridrel.adequacy.composite.convergence import Effort, Outcome, converge_composite
from gridrel.adequacy.composite.curtailment_curves import Curves, trace
from gridrel.adequacy.composite.estimates import Control
from gridrel.adequacy.composite.frequency import sample_exits
from gridrel.adequacy.composite.places import CONTROL, SYSTEM
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.composite.tally import ENERGY, FREQUENCY, HOURS
from gridrel.adequacy.state_sampling.state_sampler import Draw, Mixture
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability.batches import Batch, batches
from gridrel.probability.convergence import StoppingRule
from gridrel.probability.progress import Progress
from gridrel.probability.streams import generator

#: The trial run's batches are numbered from here, so that they share no stream with the study's.
_TRIAL = 2**40
_TRIAL_STATES = 2048

#: A sample is slight if it adds less than this share of what the network adds on average.
_SLIGHT, _LEAST_CHANCE = 0.5, 0.002

#: Beyond so many solves, a curve must add ever more to be worth finishing.
_USUAL_SOLVES = 8

#: `Result.samples` holds means over so many states.
_PER_SAMPLE = 128


def sample(
    system: CompositeSystem,
    control: Control,
    ranking: Ranking,
    settings: CompositeSettings,
    progress: Progress,
) -> Outcome:
    """Sample until the settings are met."""
    batch = system.chunk
    most = settings.max_samples or int(np.clip(5e9 / system.size, 20_000, 5e6))
    least = int(np.clip(2e6 / system.size, 1000, 8000))
    rule = StoppingRule(settings.target_cov, batch, most, least, settings.samples)
    effort = Effort("states", rule, patience=int(np.clip(1e7 / system.size, 3000, 50_000)))
    mixture, slight_mwh = Mixture.plain(system), 0.0
    if settings.importance_sampling:
        singles_mw = system.components.unavailability @ ranking.curtailed_mw
        guess_mwh = 0.3 * HOURS_PER_YEAR * singles_mw + 0.1 * control.exact[ENERGY]
        trial = _Trial(Mixture.tilted(system, control, ranking), settings.seed, _SLIGHT * guess_mwh)
        mixture, slight_mwh = _tuned(trial, control, effort, progress)
    task = _Batches(mixture, ranking, settings.seed, batch, effort.rule.total, slight_mwh)
    return converge_composite(system, control, task, effort, progress)


def _tuned(
    task: "_Trial", control: Control, effort: Effort, progress: Progress
) -> tuple[Mixture, float]:
    """The mixture, and what counts as slight, from a trial run whose states are thrown away."""
    count = min(_TRIAL_STATES, effort.rule.least, effort.rule.total) // effort.rule.batch or 1
    trial: Batch = {}
    with batches(task, count, progress) as results:
        for batch in results:
            trial = tally.merge(trial, batch)
            progress.report(0.0, "Tuning the sampling")
    lost, own = trial["each_outcome"].transpose(2, 0, 1)
    added = (lost - own).sum(axis=0) / (count * min(effort.rule.batch, _TRIAL_STATES))
    whole = added + control.exact[[HOURS, ENERGY]] + 1e-100
    # The control's own part still decides how the buses share it.
    squares = (((lost - own) / whole) ** 2 + 0.02 * (own / whole) ** 2).sum(axis=1)
    # Were the bar far above what the network adds, its few states would all be dropped unseen.
    slight_mwh = _SLIGHT * (added[ENERGY] + min(0.05 * control.exact[ENERGY], added[ENERGY]))
    return task.mixture.adapted(trial["each_ratios"], squares), slight_mwh


def _traced(
    mixture: Mixture, seed: int, number: int, count: int, slight_mwh: float
) -> tuple[Draw, Curves]:
    """A batch with its curves.

    Deep shortfalls have the most bends and the least weight. So a state that would add less than
    `slight_mwh` is traced only by chance, and then weighs more to make up: Russian roulette.
    """
    system, drawn = mixture.system, mixture.draw(seed, number, count)
    if not slight_mwh > 0 or len(system.timeline.scale) < 3 * system.timeline.periods:
        return drawn, trace(system, drawn.state, drawn.period)
    luck, chance = generator(seed, number, 4).random(count), np.ones(count)

    def keep(rough_mwh: np.ndarray, solves: np.ndarray) -> np.ndarray:
        bar_mwh = slight_mwh * np.maximum(solves / _USUAL_SOLVES, 1.0) ** 1.5
        chance[:] = np.clip(drawn.weight * rough_mwh / bar_mwh, _LEAST_CHANCE, 1.0)
        chance[rough_mwh == 0] = 1.0
        return luck < chance

    curves = trace(system, drawn.state, drawn.period, keep)
    return replace(drawn, weight=drawn.weight / chance), curves


@dataclass(frozen=True, eq=False)
class _Trial:
    mixture: Mixture
    seed: int
    slight_mwh: float

    def __call__(self, number: int) -> Batch:
        system = self.mixture.system
        count, hours = min(system.chunk, _TRIAL_STATES), system.timeline.hours_at
        drawn, curves = _traced(self.mixture, self.seed, _TRIAL + number, count, self.slight_mwh)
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
    slight_mwh: float

    def __call__(self, number: int) -> Batch:
        system, count = self.mixture.system, min(self.size, self.total - number * self.size)
        drawn, curves = _traced(self.mixture, self.seed, number, count, self.slight_mwh)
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
