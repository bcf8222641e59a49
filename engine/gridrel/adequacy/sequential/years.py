"""Simulating years in batches, for a set number or until an index is precise enough."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridrel.probability.batches import Batch
from gridrel.probability.convergence import StoppingRule, converge
from gridrel.probability.progress import Estimate, Progress

#: Simulates `count` years from year `first`, which counts from 0. It must pickle. Each array that
#: it returns has a row per year, unless its key begins with `SUMMED`: those are added up.
YearTask = Callable[[int, int], Batch]
SUMMED = "sum_"

#: A standard error is trusted once this many years have had a shortfall.
_ENOUGH_YEARS = 100

#: Beyond this many years, `Result.samples` holds means of several.
_MOST_SAMPLES = 50_000


@dataclass(frozen=True)
class Plan:
    """How long to simulate.

    Attributes:
        years: Exactly so many; or None, to stop at `target_cov` or else at `most_years`.
        target_cov: The standard error of EUE over its mean. Of several columns, the first counts.
        batch_years: About how many years take some tens of milliseconds, whatever the workers.
        weather_years: Year y uses weather year y mod this.
    """

    years: int | None
    target_cov: float
    most_years: int
    batch_years: int
    weather_years: int = 1


@dataclass(frozen=True, eq=False)
class Years:
    """What was simulated: `totals` with a row per year, and `sums` without their prefix."""

    plan: Plan
    count: int
    totals: dict[str, np.ndarray]
    sums: dict[str, np.ndarray]

    def of(self, key: str, column: int = 0) -> np.ndarray:
        """One value per year."""
        return self.totals[key].reshape(self.count, -1)[:, column]

    def std_error(self, values: np.ndarray) -> float:
        """The standard error of the mean of yearly values; NaN for a single year.

        Weather years take turns, so the differences between them are not sampling error.
        """
        cycle = self.plan.weather_years if len(values) >= 2 * self.plan.weather_years else 1
        if len(values) < 2:
            return math.nan
        parts = (values[start::cycle] for start in range(cycle))
        return math.sqrt(sum(len(p) * (p - p[0]).var(ddof=1) for p in parts)) / len(values)

    def estimate(self, values: np.ndarray) -> tuple[float, float | None]:
        """The mean of yearly values, and its standard error if there is one."""
        return float(values.mean()), None if self.count < 2 else self.std_error(values)

    def ratio(self, above: np.ndarray, below: np.ndarray) -> tuple[float, float | None]:
        """The ratio of two means, with its standard error by the delta method."""
        if not below.any():
            return math.nan, None
        ratio = float(above.mean() / below.mean())
        return ratio, self.estimate((above - ratio * below) / below.mean())[1]

    def samples(
        self, *keys: str, column: int = 0, suffix: str = ""
    ) -> dict[str, tuple[float, ...]]:
        """For `Result.samples`. Runs of equal length pair up, and so do any two short ones."""
        size = 1
        if self.count > _MOST_SAMPLES:
            size = 10 ** math.ceil(math.log10(self.count / _MOST_SAMPLES))
        whole = self.count - self.count % size
        means = (self.of(key, column)[:whole].reshape(-1, size).mean(axis=1) for key in keys)
        return {key + suffix: tuple(own.tolist()) for key, own in zip(keys, means, strict=True)}


def simulate_years(task: YearTask, plan: Plan, progress: Progress) -> Years:
    """Run a task's years in order, reporting the estimate of EUE as it settles."""
    limits = plan.batch_years, plan.most_years, 1, plan.years, plan.weather_years
    rule, running = StoppingRule.in_cycles(plan.target_cov, *limits), _Running(plan.weather_years)
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    sums: dict[str, np.ndarray] = {}

    def add(batch: Batch) -> tuple[Estimate, float]:
        for key, values in batch.items():
            if key.startswith(SUMMED):
                name = key.removeprefix(SUMMED)
                sums[name] = sums.get(name, 0) + values
            else:
                parts[key].append(values)
        running.add(batch["eue"].reshape(len(batch["eue"]), -1)[:, 0])
        estimate = Estimate("EUE", "MWh/yr", running.count, "years", running.mean, running.error)
        return estimate, running.short / _ENOUGH_YEARS

    count = converge(_Batches(task, rule), rule, add, progress)
    return Years(plan, count, {key: np.concatenate(parts.pop(key)) for key in list(parts)}, sums)


@dataclass(frozen=True)
class _Batches:
    task: YearTask
    rule: StoppingRule

    def __call__(self, batch: int) -> Batch:
        return self.task(*self.rule.of_batch(batch))


class _Running:
    """Count, sum and sum of squares by weather year."""

    def __init__(self, cycle: int) -> None:
        self.count = self.short = 0
        self.moments = np.zeros((3, cycle))

    def add(self, values: np.ndarray) -> None:
        cycle = self.moments.shape[1]
        weather = (self.count + np.arange(len(values))) % cycle
        self.moments += [np.bincount(weather, values**power, cycle) for power in range(3)]
        self.count += len(values)
        self.short += int(np.count_nonzero(values))

    @property
    def mean(self) -> float:
        return float(self.moments[1].sum() / self.count)

    @property
    def error(self) -> float:
        stratified = self.moments[0].min() >= 2
        count, total, squares = self.moments if stratified else self.moments.sum(axis=1)[:, None]
        variance = np.maximum(squares - total**2 / count, 0.0) / np.maximum(count - 1, 1)
        return math.sqrt(count @ variance) / self.count
