"""Overlapping outages of independent elements: how often all members of a cut are out together.

Rates are per year in service and durations in hours. The members of a cut lie along the last axis,
and any axes before it are worked out side by side. A duration may be zero, as of a reclosure.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Overlap:
    """The probability of a state, and how often a year it begins. Overlaps add up with `+`."""

    probability: Any = 0.0
    frequency: Any = 0.0

    def __add__(self, other: "Overlap") -> "Overlap":
        return Overlap(self.probability + other.probability, self.frequency + other.frequency)

    @property
    def hours_per_year(self) -> Any:
        """The expected time in the state."""
        return HOURS_PER_YEAR * self.probability

    @property
    def duration_h(self) -> Any:
        """The mean stay, P / f; NaN for a state that never begins."""
        return self.hours_per_year / np.where(self.frequency > 0, self.frequency, np.nan)


def forced_overlap(rate: Any, duration_h: Any) -> Overlap:
    """All members on forced outage: P = Π qᵢ and f = Σᵢ λᵢ (1 − qᵢ) Π qⱼ over the others.

    With q = λr / (8760 + λr) this is exact. For small q it is the familiar λ₁λ₂(r₁ + r₂).
    """
    rate, duration_h = _floats(rate, duration_h)
    out = rate * duration_h / (HOURS_PER_YEAR + rate * duration_h)
    frequency = np.zeros(out.shape[:-1])
    for last in range(out.shape[-1]):
        others = np.delete(out, last, axis=-1).prod(axis=-1)
        frequency = frequency + rate[..., last] * (1 - out[..., last]) * others
    return Overlap(out.prod(axis=-1), frequency)


def during_maintenance(
    maintenance_rate: Any, maintenance_h: Any, rate: Any, duration_h: Any
) -> Overlap:
    """One element on maintenance while all the members are on forced outage.

    Maintenance begins only with every member in service. The chance M(S) of maintenance with the
    members S out is then λ″r″ for none, and follows from M(S)·(1/r″ + Σ(λ + μ)) = Σ λⱼ M(S − j).
    For one member and small rates, f = λ″λr″ and the duration is r″r / (r″ + r).
    """
    rate, duration_h = _floats(rate, duration_h)
    maintenance_rate, maintenance_h = _floats(maintenance_rate, maintenance_h)
    count = rate.shape[-1]
    with np.errstate(divide="ignore"):
        ending, settling = HOURS_PER_YEAR / maintenance_h, rate + HOURS_PER_YEAR / duration_h
    chance = [maintenance_rate * maintenance_h / HOURS_PER_YEAR]
    frequency = maintenance_rate
    for subset in range(1, 2**count):
        members = [j for j in range(count) if subset >> j & 1]
        entering = sum(rate[..., j] * chance[subset ^ 1 << j] for j in members)
        chance.append(entering / (ending + settling[..., members].sum(axis=-1)))
        frequency = entering - chance[-1] * rate[..., members].sum(axis=-1)
    return Overlap(chance[-1], frequency)


def maintenance_overlap(
    rate: Any, duration_h: Any, maintenance_rate: Any, maintenance_h: Any
) -> Overlap:
    """Each member in turn on maintenance, with all the others on forced outage.

    Two members are never maintained together. For a cut of one this is its planned outage.
    """
    rate, duration_h, planned, planned_h = _floats(
        rate, duration_h, maintenance_rate, maintenance_h
    )
    total = Overlap(np.zeros(rate.shape[:-1]), np.zeros(rate.shape[:-1]))
    for own in range(rate.shape[-1]):
        others = (np.delete(values, own, axis=-1) for values in (rate, duration_h))
        total += during_maintenance(planned[..., own], planned_h[..., own], *others)
    return total


def approximate_pair_rate(
    normal_rate: Any, adverse_rate: Any, repair_h: Any, normal_h: float, adverse_h: float
) -> Any:
    """How often a year two members overlap, by the approximate equations of CIGRE 6.6.7.

    Its four terms are the weathers in which the first and the second failure fall. Repair goes on
    in both. With `adverse_h` zero it is λ₁λ₂(r₁ + r₂), as in 6.6.6.
    """
    normal, adverse, repair_h = _floats(normal_rate, adverse_rate, repair_h)
    next_normal, next_adverse = normal[..., ::-1], adverse[..., ::-1]
    stormy = adverse_h / (normal_h + adverse_h)
    in_storm_h = adverse_h * repair_h / np.maximum(adverse_h + repair_h, 1e-300)
    after_normal = next_normal * repair_h + repair_h / normal_h * next_adverse * in_storm_h
    after_adverse = next_normal * repair_h + next_adverse * in_storm_h
    both = (1 - stormy) * normal * after_normal + stormy * adverse * after_adverse
    return both.sum(axis=-1) / HOURS_PER_YEAR


def _floats(*values: Any) -> tuple[np.ndarray, ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values)))
