"""What every method finds, before it is put into words."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gridrel.studies.framework.charts import Chart
from gridrel.studies.framework.result import ResultTable

#: Places in the arrays of an `Outcome`: any area, all the joint areas at once, then each area.
SYSTEM, JOINT, FIRST_AREA = 0, 1, 2

#: Measures a year, in the order of a `Tally`; an `Outcome` adds the hours per event.
HOURS, ENERGY, EVENTS, DAYS, DURATION = range(5)
MEASURES = 4


@dataclass(frozen=True, eq=False)
class Outcome:
    """Values with standard errors. NaN is a value that the data cannot tell, or no error.

    Attributes:
        value, error: By (measure, place).
        limited_h, limited_error: By arc, the hours a year in which more capacity would serve more.
    """

    value: np.ndarray
    error: np.ndarray
    limited_h: np.ndarray
    limited_error: np.ndarray

    @classmethod
    def exact(cls, loss: np.ndarray, limited_h: np.ndarray) -> "Outcome":
        """From values by (measure, place) and by arc."""
        value = _with_duration(loss)
        return cls(value, value * np.nan, limited_h, limited_h * np.nan)

    @classmethod
    def sampled(cls, sums: np.ndarray, places: int) -> "Outcome":
        """From added `moments`. Differences between strata are not sampling error."""
        if sums[:, 0, 0].min() < 2:
            sums = sums.sum(axis=0, keepdims=True)
        count, total, squares = sums.transpose(1, 0, 2)
        within = np.maximum(squares - total**2 / count, 0.0) / np.where(
            count > 1, count - 1, np.nan
        )
        mean = total.sum(axis=0) / count.sum(axis=0)
        variance = (count * within).sum(axis=0) / count.sum(axis=0) ** 2
        split = (MEASURES + 1) * places
        value = _with_duration(mean[:split].reshape(-1, places)[:MEASURES])
        spread = variance[:split].reshape(-1, places)
        covariance = (spread[DURATION] - spread[HOURS] - spread[EVENTS]) / 2
        ratio, events = value[DURATION], np.where(value[EVENTS] > 0, value[EVENTS], np.nan)
        residual = spread[HOURS] - 2 * ratio * covariance + ratio**2 * spread[EVENTS]
        spread[DURATION] = np.maximum(residual, 0.0) / events**2
        return cls(value, np.sqrt(spread), mean[split:], np.sqrt(variance[split:]))

    def without(self, *measures: int) -> "Outcome":
        """With some measures unknown."""
        value, error = self.value.copy(), self.error.copy()
        value[list(measures)] = error[list(measures)] = np.nan
        return replace(self, value=value, error=error)

    def with_energy_of(self, other: "Outcome") -> "Outcome":
        """With unserved energy from another outcome."""
        value, error = self.value.copy(), self.error.copy()
        value[ENERGY], error[ENERGY] = other.value[ENERGY], other.error[ENERGY]
        return replace(self, value=value, error=error)

    def plus(self, other: "Outcome") -> "Outcome":
        """The sum with an independent estimate of further losses."""
        value = _with_duration((self.value + other.value)[:MEASURES])
        spread = np.nan_to_num(self.error) ** 2 + np.nan_to_num(other.error) ** 2
        ratio, events = value[DURATION], np.where(value[EVENTS] > 0, value[EVENTS], np.nan)
        covariance = self._covariance() + other._covariance()
        residual = spread[HOURS] - 2 * ratio * covariance + ratio**2 * spread[EVENTS]
        spread[DURATION] = np.maximum(residual, 0.0) / events**2
        limited = np.hypot(np.nan_to_num(self.limited_error), np.nan_to_num(other.limited_error))
        return Outcome(value, np.sqrt(spread), self.limited_h + other.limited_h, limited)

    def _covariance(self) -> np.ndarray:
        """That of hours and events by place, which the error of duration tells."""
        spread, ratio = self.error**2, self.value[DURATION]
        residual = spread[DURATION] * self.value[EVENTS] ** 2
        twice = spread[HOURS] + ratio**2 * spread[EVENTS] - residual
        return np.nan_to_num(twice / np.where(ratio > 0, 2 * ratio, np.nan))

    def widened(self, share: np.ndarray) -> "Outcome":
        """With a further independent error, given as a share by measure, or also by place."""
        share = share.reshape(len(share), -1)
        error = np.hypot(np.nan_to_num(self.error), share * self.value)
        limited = np.hypot(np.nan_to_num(self.limited_error), share[HOURS, SYSTEM] * self.limited_h)
        return replace(self, error=error, limited_error=limited)


@dataclass(frozen=True, eq=False)
class Duty:
    """Duty cycles by committed unit, in the order of commitment.

    Attributes:
        units: Positions in the fleet.
        need: The probability that the unit is needed.
        load_calls, outage_calls: How often per hour a need begins through load, or an outage.
        unavailability: The mean share of its capacity that it cannot give while needed.
        errors: In simulation, the standard errors of `need` and of `unavailability`.
    """

    units: np.ndarray
    need: np.ndarray
    load_calls: np.ndarray
    outage_calls: np.ndarray
    unavailability: np.ndarray
    errors: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Findings:
    """A method's whole answer. `curve` has an outcome for each of the system's `tie_scales`.

    `other_curve` has them for the other of correlated and independent load states. `starting` is
    the part of `joined` that is lost only because units are still starting, if it is known.
    """

    joined: Outcome
    alone: Outcome
    curve: tuple[Outcome, ...]
    duty: Duty | None = None
    tables: tuple[ResultTable, ...] = ()
    charts: tuple[Chart, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    samples: dict[str, tuple[float, ...]] = field(default_factory=dict)
    other_curve: tuple[Outcome, ...] = ()
    starting: Outcome | None = None

    def changed(self, change: Callable[[Outcome], Outcome]) -> "Findings":
        """With a change made to every outcome."""
        curve = tuple(map(change, self.curve))
        return replace(self, joined=change(self.joined), alone=change(self.alone), curve=curve)


def moments(loss: np.ndarray, limited_h: np.ndarray, first: int = 0, strata: int = 1) -> np.ndarray:
    """Count, sum and sum of squares by stratum, of estimates that take the strata in turn.

    `loss` is by (estimate, measure, place) and `limited_h` by (estimate, arc). Hours plus events
    go along, since the variance of that sum gives the covariance that duration needs.
    """
    sums = np.zeros((strata, 3, (MEASURES + 1) * loss.shape[2] + limited_h.shape[1]))
    for offset in range(min(strata, len(loss))):
        own = np.arange(offset, len(loss), strata)
        lost = own[(loss[own, HOURS, SYSTEM] != 0) | (loss[own, ENERGY, SYSTEM] != 0)]
        part = loss[lost]
        flat = part.reshape(len(part), MEASURES * loss.shape[2])
        rows = np.hstack([flat, part[:, HOURS] + part[:, EVENTS], limited_h[lost]])
        stratum = sums[(first + offset) % strata]
        stratum[0], stratum[1], stratum[2] = len(own), rows.sum(axis=0), (rows**2).sum(axis=0)
    return sums


def _with_duration(loss: np.ndarray) -> np.ndarray:
    loss = np.maximum(loss, 0.0)
    return np.vstack([loss, loss[HOURS] / np.where(loss[EVENTS] > 0, loss[EVENTS], np.nan)])
