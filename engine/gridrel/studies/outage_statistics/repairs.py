"""Distributions of repair times, by maximum likelihood with unfinished repairs (CIGRE I.2.2.2)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from gridrel.studies.outage_statistics.timeline import Spell

#: Fewer finished repairs than this are not fitted.
LEAST_REPAIRS = 8

_PER_CLASS = 5
_SHAPES = (0.02, 50.0)


@dataclass(frozen=True, eq=False)
class Fit:
    """One distribution. `survival` gives the share of repairs that last longer than some hours.

    Attributes:
        shape: Weibull's β, or the standard deviation of the logarithm.
        scale_h: The mean, Weibull's α, or the median.
    """

    name: str
    shape: float
    scale_h: float
    mean_h: float
    log_likelihood: float
    survival: Callable[[np.ndarray], np.ndarray]

    @property
    def parameters(self) -> int:
        """How many were estimated."""
        return 1 if np.isnan(self.shape) else 2

    @property
    def aic(self) -> float:
        """Akaike's criterion: the lowest fits best."""
        return 2 * self.parameters - 2 * self.log_likelihood


@dataclass(frozen=True, eq=False)
class Repairs:
    """Repair times in rising order, and which of them ended. The others lasted at least so long."""

    hours: np.ndarray
    ended: np.ndarray

    @classmethod
    def of(cls, spells: Sequence[Spell]) -> "Repairs":
        """Of the sustained outages whose beginning was seen and whose end was not lost."""
        kept = [s for s in spells if s.begins and s.hours > 0 and not (s.transient or s.lost)]
        kept.sort(key=lambda spell: (spell.hours, not spell.ends))
        return cls(np.array([s.hours for s in kept]), np.array([s.ends for s in kept], bool))

    def fits(self) -> list[Fit]:
        """The best first; none for too few repairs, or for repairs that are all about alike."""
        done = self.hours[self.ended]
        if len(done) < LEAST_REPAIRS or done[-1] < 1.1 * done[0]:
            return []
        found = (self._exponential(), self._weibull(), self._lognormal())
        return sorted(found, key=lambda fit: fit.aic)

    def survival(self) -> np.ndarray:
        """Kaplan and Meier's share still out just after each time."""
        return np.cumprod(1 - self.ended / np.arange(len(self.hours), 0, -1))

    def distance(self, fit: Fit) -> float:
        """Kolmogorov and Smirnov's largest gap between the fitted and the observed shares."""
        after, fitted = self.survival(), fit.survival(self.hours)
        return float(max(abs(after - fitted).max(), abs(np.append(1, after[:-1]) - fitted).max()))

    def p_value(self, fit: Fit) -> float:
        """Of a chi-square test on finished repairs in equally likely classes; NaN for few."""
        done = self.hours[self.ended]
        classes = min(len(done) // _PER_CLASS, round(2 * len(done) ** 0.4))
        if classes < 5:
            return np.nan
        place = np.minimum((classes * fit.survival(done)).astype(int), classes - 1)
        expected = len(done) / classes
        statistic = ((np.bincount(place, minlength=classes) - expected) ** 2).sum() / expected
        return float(special.chdtrc(classes - 1 - fit.parameters, statistic))

    def _exponential(self) -> Fit:
        count = self.ended.sum()
        mean = self.hours.sum() / count
        likelihood = -count * (np.log(mean) + 1)
        return Fit("Exponential", np.nan, mean, mean, likelihood, lambda h: np.exp(-h / mean))

    def _weibull(self) -> Fit:
        """For any β the best α is known: α^β = Σ t^β / n. So β alone is searched."""
        logs, count = np.log(self.hours / self.hours[-1]), self.ended.sum()

        def level(shape: float) -> float:
            return float(np.exp(shape * logs).sum() / count)

        def misfit(shape: float) -> float:
            return -count * (np.log(shape / level(shape)) - 1) - (shape - 1) * logs @ self.ended

        best = optimize.minimize_scalar(misfit, bounds=_SHAPES, options={"xatol": 1e-8})
        shape = float(best.x)
        scale = self.hours[-1] * level(shape) ** (1 / shape)
        mean, likelihood = scale * special.gamma(1 + 1 / shape), -best.fun
        likelihood -= count * np.log(self.hours[-1])
        return Fit(
            "Weibull", shape, scale, mean, likelihood, lambda h: np.exp(-((h / scale) ** shape))
        )

    def _lognormal(self) -> Fit:
        done, going = np.log(self.hours[self.ended]), np.log(self.hours[~self.ended])

        def misfit(point: np.ndarray) -> float:
            centre, spread = point[0], np.exp(point[1])
            density = (
                ((done - centre) / spread) ** 2 / 2 + done + np.log(spread * (2 * np.pi) ** 0.5)
            )
            return float(density.sum() - special.log_ndtr((centre - going) / spread).sum())

        point = np.array([done.mean(), np.log(done.std())])
        if len(going):
            point = optimize.minimize(misfit, point, method="BFGS").x
        median, spread = np.exp(point)

        def survival(hours: np.ndarray) -> np.ndarray:
            return special.ndtr(np.log(median / hours) / spread)

        mean = median * np.exp(spread**2 / 2)
        return Fit("Lognormal", spread, median, mean, -misfit(point), survival)
