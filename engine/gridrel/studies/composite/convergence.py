"""Running batches of states or years, for a set number or until EUE is precise enough."""

from dataclasses import dataclass, field

import numpy as np

from gridrel.probability.batches import Batch, Task, batches
from gridrel.probability.progress import Estimate, Progress
from gridrel.studies.composite.estimates import Control, Estimates
from gridrel.studies.composite.places import CONTROL, SYSTEM
from gridrel.studies.composite.system import System
from gridrel.studies.composite.tally import ENERGY, merge

#: What the network adds is known well enough to trust its standard error when that error is below
#: this share of it. Otherwise a run could stop before it had met the network's rare failures.
_TRUSTED = 0.1


@dataclass(frozen=True)
class Effort:
    """How much to sample.

    Attributes:
        exact: Exactly so many; or None, to stop at `target_cov` with between `least` and `most`.
        patience: So many are enough even if the network has hardly shown any effect.
        cycle: Stop only at a multiple of this.
    """

    counted: str
    exact: int | None
    target_cov: float
    batch: int
    least: int
    patience: int
    most: int
    cycle: int = 1

    @property
    def total(self) -> int:
        """The most that will be sampled."""
        return self.exact or self.most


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


def converge(
    system: System, control: Control, task: Task, effort: Effort, progress: Progress
) -> Outcome:
    """Add up a task's batches in order, reporting the estimate as it settles."""
    tally: Batch = {}
    samples = []
    with batches(task, -(-effort.total // effort.batch), progress) as results:
        for batch in results:
            samples.append(batch.pop("each_sample"))
            tally = merge(tally, batch)
            found = Estimates(system, control, tally, yearly=effort.counted == "years")
            eue, error = found.mean[ENERGY, SYSTEM], np.nan_to_num(found.error[ENERGY, SYSTEM])
            done = found.count / effort.total
            if effort.exact is None:
                done = max(done, _share_done(found, effort))
            estimate = Estimate("EUE", "MWh/yr", found.count, effort.counted, eue, error)
            progress.report(done, f"Sampled {found.count:,} {effort.counted}", estimate)
            if done >= 1 and found.count % effort.cycle == 0:
                break
    return Outcome(found, effort, np.concatenate(samples))


def _share_done(found: Estimates, effort: Effort) -> float:
    """The variance of a mean falls as one over the count, which tells how many are needed."""
    eue, error = found.mean[ENERGY, SYSTEM], found.error[ENERGY, SYSTEM]
    total = found.tally["sum"][ENERGY] / found.count
    sampled = total[SYSTEM] - (total[CONTROL] if found.system.stores is None else 0.0)
    precise = (effort.target_cov * eue / error) ** 2 if error > 0 else 1.0
    trusted = (_TRUSTED * sampled / error) ** 2 if error > 0 else 0.0
    return min(precise, max(trusted, found.count / effort.patience), found.count / effort.least)
