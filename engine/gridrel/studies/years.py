"""Simulating years in batches, for a set number or until an index is precise enough."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Estimate, Progress
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.indices import STANDARD, standard
from gridrel.studies.framework.result import Index

#: Simulates `count` years from year `first`, which counts from 0. It must pickle. Each array that
#: it returns has a row per year, unless its key begins with `SUMMED`: those are added up.
YearTask = Callable[[int, int], Batch]
SUMMED = "sum_"

#: A standard error is trusted once this many years have had a shortfall.
_ENOUGH_YEARS = 100
_FEW_YEARS = 30

#: Beyond this many years, `Result.samples` holds means of several.
_MOST_SAMPLES = 50_000


@dataclass(frozen=True)
class Plan:
    """How long to simulate.

    Attributes:
        years: Exactly so many; or None, to stop at `target_cov` or else at `most_years`.
        target_cov: The standard error of `key` over its mean. Of several columns, the first counts.
        batch_years: About how many years take some tens of milliseconds, whatever the workers.
        weather_years: Year y uses weather year y mod this.
    """

    years: int | None
    target_cov: float
    most_years: int
    batch_years: int
    weather_years: int = 1
    key: str = "eue"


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

    def index(self, key: str, column: int = 0, **details: Any) -> Index:
        """A standard index that is among the totals; or `lold`, from `lolh` and `lolf`."""
        if key == "lold":
            value, error = self.ratio(self.of("lolh", column), self.of("lolf", column))
        else:
            value, error = self.estimate(self.of(key, column))
        return standard(key, value, std_error=error, **details)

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

    def warnings(self) -> list[str]:
        """Reasons to distrust the estimates."""
        plan, values, found = self.plan, self.of(self.plan.key), []
        short, years = int(np.count_nonzero(values)), counted(self.count, "simulated year")
        cov = self.std_error(values) / values.mean() if short else math.nan
        if not short:
            found.append(
                f"No load was lost in {years}. The risk is not zero for that: with 95 % confidence "
                f"the chance of a year with a shortfall is below "
                f"{number(1 - 0.05 ** (1 / self.count), digits=2)}."
            )
        elif short < _FEW_YEARS and cov != 0:
            found.append(
                f"Load was lost in only {counted(short, 'year')} of the {self.count:,} simulated, "
                "so the estimates and their standard errors are rough. Simulate more years."
            )
        elif plan.years is None and cov > plan.target_cov:
            found.append(
                f"The limit of {years} was reached with a standard error of "
                f"{number(100 * cov, digits=2)} % of {STANDARD[plan.key][0]}, above the target."
            )
        if self.count % plan.weather_years and self.count < 100 * plan.weather_years:
            found.append(
                f"With {years}, the {plan.weather_years} weather years do not count equally. "
                f"Simulate a multiple of {plan.weather_years}."
            )
        return found


def simulate_years(task: YearTask, plan: Plan, progress: Progress) -> Years:
    """Run a task's years in order, reporting the estimate as it settles."""
    cycle, size = plan.weather_years, max(plan.batch_years, 1)
    size = size - size % cycle or max(n for n in range(1, size + 1) if cycle % n == 0)
    most = plan.years or plan.most_years - plan.most_years % cycle or plan.most_years
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    sums: dict[str, np.ndarray] = {}
    running = _Running(cycle)
    with batches(_Stretch(task, size, most), -(-most // size), progress) as results:
        for batch in results:
            for key, values in batch.items():
                if key.startswith(SUMMED):
                    name = key.removeprefix(SUMMED)
                    sums[name] = sums.get(name, 0) + values
                else:
                    parts[key].append(values)
            running.add(batch[plan.key].reshape(len(batch[plan.key]), -1)[:, 0])
            done = running.count / most
            if plan.years is None:
                done = max(done, running.share_done(plan.target_cov))
            label, unit, _ = STANDARD[plan.key]
            estimate = Estimate(label, unit, running.count, "years", running.mean, running.error)
            progress.report(done, f"Simulated {counted(running.count, 'year')}", estimate)
            if done >= 1 and running.count % cycle == 0:
                break
    totals = {key: np.concatenate(parts.pop(key)) for key in list(parts)}
    return Years(plan, running.count, totals, sums)


@dataclass(frozen=True)
class _Stretch:
    """The task of `batches`."""

    task: YearTask
    size: int
    years: int

    def __call__(self, batch: int) -> Batch:
        first = batch * self.size
        return self.task(first, min(self.size, self.years - first))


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

    def share_done(self, target_cov: float) -> float:
        """The variance of a mean falls as one over the years, which tells how many are needed."""
        precise = (target_cov * self.mean / self.error) ** 2 if self.error else 1.0
        return min(precise, self.short / _ENOUGH_YEARS)
