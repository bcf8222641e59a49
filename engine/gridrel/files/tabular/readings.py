"""The values of a sheet's series with their times, on the way to one value an hour."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Readings:
    """Values by (reading, series) with the second at which each reading begins.

    Attributes:
        source: For each reading, its row in the sheet's body, or -1 if it fills a gap.
    """

    seconds: np.ndarray
    values: np.ndarray
    source: np.ndarray

    def take(self, index: np.ndarray) -> "Readings":
        """Some of the readings."""
        return Readings(self.seconds[index], self.values[index], self.source[index])

    def of(self, series: list[int]) -> "Readings":
        """Some of the series."""
        whole = series == list(range(self.values.shape[1]))
        return self if whole else Readings(self.seconds, self.values[:, series], self.source)

    def in_order(self) -> "Readings":
        """Sorted by time. Readings of one time keep their order, unless the newest came first."""
        steps = np.diff(self.seconds)
        if (steps >= 0).all():
            return self
        order = np.arange(len(self.seconds))[:: -1 if 2 * (steps < 0).sum() > len(steps) else 1]
        return self.take(order[np.argsort(self.seconds[order], kind="stable")])
