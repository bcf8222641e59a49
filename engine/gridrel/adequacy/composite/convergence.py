"""Running batches of states or years, for a set number or until EUE is precise enough."""

from dataclasses import dataclass, field

import numpy as np

from gridrel.adequacy.composite.estimates import Control, Estimates
from gridrel.adequacy.composite.places import CONTROL, SYSTEM
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.composite.tally import ENERGY, merge
from gridrel.probability.batches import Batch, Task
from gridrel.probability.convergence import StoppingRule, converge
from gridrel.probability.progress import Estimate, Progress

#: What the network adds is known well enough to trust its standard error when that error is below
#: this share of it. Otherwise a run could stop before it had met the network's rare failures.
_TRUSTED = 0.1


@dataclass(frozen=True)
class Effort:
    """`patience` years or states are enough even if the network has hardly shown any effect."""

    counted: str
    rule: StoppingRule
    patience: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a method found.

    Attributes:
        samples: By (year or group of states, measure, system or control).
        lower, upper: An enumeration's bounds, by (measure, place).
        examined, unexamined: An enumeration's states, and the probability of all others.
    """

    estimates: Estimates
    effort: Effort | None = None
    samples: np.ndarray = field(default_factory=lambda: np.empty((0, 4, 2)))
    lower: np.ndarray = field(default_factory=lambda: np.empty((4, 0)))
    upper: np.ndarray = field(default_factory=lambda: np.empty((4, 0)))
    examined: int = 0
    unexamined: float = 0.0


def converge_composite(
    system: CompositeSystem, control: Control, task: Task, effort: Effort, progress: Progress
) -> Outcome:
    """Add up a task's batches in order, reporting the estimate as it settles."""
    tally: Batch = {}
    samples, yearly = [], effort.counted == "years"

    def add(batch: Batch) -> tuple[Estimate, float]:
        samples.append(batch.pop("each_sample"))
        tally.update(merge(tally, batch))
        found = Estimates(system, control, tally, yearly)
        eue, error = found.mean[ENERGY, SYSTEM], np.nan_to_num(found.error[ENERGY, SYSTEM])
        total = tally["sum"][ENERGY] / found.count
        sampled = total[SYSTEM] - (total[CONTROL] if system.stores is None else 0.0)
        trusted = (_TRUSTED * sampled / error) ** 2 if error > 0 else 0.0
        estimate = Estimate("EUE", "MWh/yr", found.count, effort.counted, eue, error)
        return estimate, max(trusted, found.count / effort.patience)

    converge(task, effort.rule, add, progress)
    return Outcome(Estimates(system, control, tally, yearly), effort, np.concatenate(samples))
