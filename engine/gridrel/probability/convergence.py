"""The stopping rule of every Monte Carlo method: a target on the coefficient of variation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from gridrel.probability.batches import Batch, Task, batches
from gridrel.probability.progress import Estimate, Progress


@dataclass(frozen=True)
class StoppingRule:
    """How much to sample, counted in years or states.

    Attributes:
        batch: How many a batch has.
        exact: Exactly so many; or None, to stop at `target_cov` with between `least` and `most`.
        cycle: Stop only at a multiple of this.
    """

    target_cov: float
    batch: int
    most: int
    least: int = 1
    exact: int | None = None
    cycle: int = 1

    @classmethod
    def in_cycles(
        cls, target_cov: float, batch: int, most: int, least: int, exact: int | None, cycle: int
    ) -> "StoppingRule":
        """With the batch and the limit rounded so that each weather year counts equally."""
        batch = max(batch, 1)
        batch = batch - batch % cycle or max(n for n in range(1, batch + 1) if cycle % n == 0)
        return cls(target_cov, batch, most - most % cycle or most, least, exact, cycle)

    @property
    def total(self) -> int:
        """The most that will be sampled."""
        return self.exact or self.most

    def of_batch(self, number: int) -> tuple[int, int]:
        """The first sample of a batch, and how many it has."""
        return number * self.batch, min(self.batch, self.total - number * self.batch)

    def share_done(self, estimate: Estimate, evidence: float) -> float:
        """The variance of a mean falls as one over the count, which tells how many are needed.

        A standard error cannot see what was never drawn. So `evidence` is how much has been seen
        of what it takes to trust that error, such as years with a shortfall, as a share.
        """
        done, error = estimate.count / self.total, estimate.std_error
        if self.exact is not None:
            return done
        precise = (self.target_cov * estimate.value / error) ** 2 if error > 0 else 1.0
        return max(done, min(precise, evidence, estimate.count / self.least))


def converge(
    task: Task,
    rule: StoppingRule,
    add: Callable[[Batch], tuple[Estimate, float]],
    progress: Progress,
) -> int:
    """Hand a task's batches in order to `add` until the rule is met, and return the count.

    `add` gives the estimate so far, and its evidence.
    """
    with batches(task, -(-rule.total // rule.batch), progress) as results:
        for batch in results:
            estimate, evidence = add(batch)
            done = rule.share_done(estimate, evidence)
            verb = "Simulated" if estimate.counted == "years" else "Sampled"
            counted = estimate.counted.removesuffix("s" * (estimate.count == 1))
            progress.report(done, f"{verb} {estimate.count:,} {counted}", estimate)
            if done >= 1 and estimate.count % rule.cycle == 0:
                break
    return estimate.count


def with_message(progress: Progress, message: str) -> Progress:
    """A progress that reports under one message, and keeps its estimates off the live plot."""
    outer = progress.listener
    if outer is None:
        return progress
    return replace(progress, listener=lambda u: outer(replace(u, message=message, estimate=None)))
