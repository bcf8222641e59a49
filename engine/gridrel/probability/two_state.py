"""The two-state Markov model of components that fail and are repaired."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class TwoState:
    """Arrays by component. State 0 is up and state 1 is down."""

    unavailability: np.ndarray
    repair_h: np.ndarray

    @classmethod
    def of_rate(cls, outage_rate: np.ndarray, repair_h: np.ndarray) -> "TwoState":
        """From λ per year in service: U = λr / (8760 + λr). A blank in either never fails."""
        down_h = np.nan_to_num(outage_rate * repair_h)
        return cls(down_h / (HOURS_PER_YEAR + down_h), repair_h)

    def take(self, some: Any) -> "TwoState":
        """Some of the components, by position or mask."""
        return TwoState(self.unavailability[some], self.repair_h[some])

    @cached_property
    def repair_per_h(self) -> np.ndarray:
        """μ; zero for a component that never changes state, NaN where its repair time is blank."""
        return self._rates[1]

    @cached_property
    def failure_per_h(self) -> np.ndarray:
        """λ while up, likewise."""
        return self._rates[0]

    @property
    def probability(self) -> np.ndarray:
        """By (component, state)."""
        return np.column_stack([1 - self.unavailability, self.unavailability])

    @property
    def rates(self) -> np.ndarray:
        """Per hour, by (component, from, to)."""
        rates = np.zeros((len(self.unavailability), 2, 2))
        rates[:, 0, 1], rates[:, 1, 0] = self._rates
        return rates

    @cached_property
    def _rates(self) -> np.ndarray:
        return outage_rates(1 - self.unavailability, self.unavailability, self.repair_h)


def outage_rates(up: np.ndarray, down: np.ndarray, stay_h: np.ndarray) -> np.ndarray:
    """The rates into and out of a state that is entered from, and left for, the state `up`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.array([down / up / stay_h, 1 / stay_h])
    rates[~np.isfinite(rates)] = np.nan
    rates[:, (down == 0) | (down == 1)] = 0.0
    return rates
