"""Estimates with confidence intervals that hold for few events too."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv


class Estimate(NamedTuple):
    """A value with the ends of its interval. NaN is unknown."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan

    def times(self, factor: float) -> "Estimate":
        """The same in another unit."""
        return Estimate(*(factor * part for part in self))


def ratio(amount: float, whole: float) -> float:
    """A quotient, which is unknown where the whole is nothing."""
    return float(amount / whole) if whole > 0 else np.nan


def poisson_rate(events: float, exposure: float, confidence: float) -> Estimate:
    """N / E, with Garwood's exact interval."""
    tail = (1 - confidence) / 2
    low = gammaincinv(events, tail) if events else 0.0
    high = gammaincinv(events + 1, 1 - tail)
    return Estimate(*(ratio(count, exposure) for count in (events, low, high)))


def binomial_share(events: float, trials: float, confidence: float) -> Estimate:
    """N / n, with Clopper and Pearson's exact interval."""
    if not trials > 0:
        return Estimate()
    tail = (1 - confidence) / 2
    low = betaincinv(events, trials - events + 1, tail) if events else 0.0
    high = betaincinv(events + 1, trials - events, 1 - tail) if events < trials else 1.0
    return Estimate(events / trials, float(low), float(high))


def mean_duration(hours: Sequence[float], ended: int, confidence: float) -> Estimate:
    """All the hours over the outages that ended, so that unfinished ones count for their time.

    The interval is the chi-square one of exponential times. Where the times scatter more than
    that, the count is divided by their squared coefficient of variation.
    """
    total = float(np.sum(hours))
    if not ended or not total:
        return Estimate(ratio(total, ended))
    scatter = np.var(hours, ddof=1) / np.mean(hours) ** 2 if len(hours) > 1 else 1.0
    shape, tail = ended / max(float(scatter), 1.0), (1 - confidence) / 2
    ends = shape / gammaincinv(shape, np.array([1 - tail, tail]))
    return Estimate(1.0, *ends.tolist()).times(total / ended)


def time_share(lost_h: Sequence[float], whole_h: float, confidence: float) -> Estimate:
    """The share of some time that events took, from the hours that each one took.

    The hours are a Poisson sum, with the gamma interval of Fay and Feuer (1997). It assumes no
    distribution of durations, and so cannot bound a share that no event has measured.
    """
    hours = np.asarray(lost_h, float)
    total, squares, tail = hours.sum(), hours @ hours, (1 - confidence) / 2
    if not total > 0 or not whole_h > 0:
        return Estimate(ratio(total, whole_h))
    more, more_squares = total + hours.max(), squares + hours.max() ** 2
    low = gammaincinv(total**2 / squares, tail) * squares / total
    high = gammaincinv(more**2 / more_squares, 1 - tail) * more_squares / more
    rest = max(whole_h - total, 0.0)
    return Estimate(*(ratio(own, own + rest) for own in (total, low, high)))
