"""What every multi-area method finds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gridrel.adequacy.load_points import LoadPoints
from gridrel.adequacy.sequential.years import Years

#: Places in the arrays of an `AreaIndices`: any area, all the joint areas at once, then each area.
SYSTEM, JOINT, FIRST_AREA = 0, 1, 2

#: Measures a year, in the order of a `Recorder`; an `AreaIndices` adds the hours per event.
HOURS, ENERGY, EVENTS, DAYS, DURATION = range(5)
MEASURES = 4


@dataclass(frozen=True, eq=False)
class AreaIndices:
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
    def exact(cls, loss: np.ndarray, limited_h: np.ndarray) -> "AreaIndices":
        """From values by (measure, place) and by arc."""
        value = _with_duration(loss)
        return cls(value, value * np.nan, limited_h, limited_h * np.nan)

    @classmethod
    def sampled(cls, sums: np.ndarray, places: int) -> "AreaIndices":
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

    def without(self, *measures: int) -> "AreaIndices":
        """With some measures unknown."""
        value, error = self.value.copy(), self.error.copy()
        value[list(measures)] = error[list(measures)] = np.nan
        return replace(self, value=value, error=error)

    def with_energy_of(self, other: "AreaIndices") -> "AreaIndices":
        """With unserved energy from another outcome."""
        value, error = self.value.copy(), self.error.copy()
        value[ENERGY], error[ENERGY] = other.value[ENERGY], other.error[ENERGY]
        return replace(self, value=value, error=error)

    def plus(self, other: "AreaIndices") -> "AreaIndices":
        """The sum with an independent estimate of further losses."""
        value = _with_duration((self.value + other.value)[:MEASURES])
        spread = np.nan_to_num(self.error) ** 2 + np.nan_to_num(other.error) ** 2
        ratio, events = value[DURATION], np.where(value[EVENTS] > 0, value[EVENTS], np.nan)
        covariance = self._covariance() + other._covariance()
        residual = spread[HOURS] - 2 * ratio * covariance + ratio**2 * spread[EVENTS]
        spread[DURATION] = np.maximum(residual, 0.0) / events**2
        limited = np.hypot(np.nan_to_num(self.limited_error), np.nan_to_num(other.limited_error))
        return AreaIndices(value, np.sqrt(spread), self.limited_h + other.limited_h, limited)

    def times(self, factor: float) -> "AreaIndices":
        """For a share of the time."""
        by_measure = np.where(np.arange(len(self.value)) == DURATION, 1.0, factor)[:, None]
        limited = self.limited_h * factor, self.limited_error * factor
        return AreaIndices(self.value * by_measure, self.error * by_measure, *limited)

    def ended_by(self, better: "AreaIndices", per_h: float) -> "AreaIndices":
        """The shortfalls that end by changes to a state with these indices, at a rate."""
        value, error = np.zeros((2, *self.value.shape))
        value[EVENTS] = per_h * np.maximum(self.value[HOURS] - better.value[HOURS], 0.0)
        error[EVENTS] = per_h * np.hypot(self.error[HOURS], better.error[HOURS])
        return AreaIndices(value, error, 0 * self.limited_h, 0 * self.limited_h)

    def _covariance(self) -> np.ndarray:
        """That of hours and events by place, which the error of duration tells."""
        spread, ratio = self.error**2, self.value[DURATION]
        residual = spread[DURATION] * self.value[EVENTS] ** 2
        twice = spread[HOURS] + ratio**2 * spread[EVENTS] - residual
        return np.nan_to_num(twice / np.where(ratio > 0, 2 * ratio, np.nan))

    def widened(self, share: np.ndarray) -> "AreaIndices":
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
class SetSummary:
    """What a decomposition came to.

    Attributes:
        sets, hours: The sets kept and the time a year in them: of loss, and unclassified.
        sampled: The states drawn from them; none if they were listed one by one.
        estimates: By (batch, measure), the system's.
    """

    sets: np.ndarray
    hours: np.ndarray
    sampled: int
    estimates: np.ndarray


@dataclass(frozen=True, eq=False)
class AreaRisk:
    """A method's whole answer. `curve` has the indices for each of the system's `tie_scales`.

    Attributes:
        other_curve: The same for the other of correlated and independent load states.
        starting: The part of `joined` that is lost only because units are still starting.
        states: The load states that clustering made.
        rounding_mw: How far a grid can move any area's capacity.
        equivalents_cov: The share of EUE by which sampling the equivalent units may be wrong.
        failing_starts, slow_units: The units whose data strains those equivalents.
    """

    joined: AreaIndices
    alone: AreaIndices
    curve: tuple[AreaIndices, ...]
    duty: Duty | None = None
    years: Years | None = None
    sets: SetSummary | None = None
    other_curve: tuple[AreaIndices, ...] = ()
    starting: AreaIndices | None = None
    states: LoadPoints | None = None
    rounding_mw: float = 0.0
    equivalents_cov: float = 0.0
    failing_starts: tuple[str, ...] = ()
    slow_units: tuple[str, ...] = ()

    def changed(self, change: Callable[[AreaIndices], AreaIndices]) -> "AreaRisk":
        """With a change made to all indices."""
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
