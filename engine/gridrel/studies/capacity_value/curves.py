"""Risk against a constant load added in every hour, with the resource and without it."""

from abc import ABC, abstractmethod
from typing import NamedTuple


class Estimate(NamedTuple):
    """A value, with its standard error if it was sampled."""

    value: float
    error: float | None = None


class Curves(ABC):
    """`present` says whether the resource is in the system. Firm capacity is negative load.

    The resource gives no less than `least_mw` and no more than `most_mw`, at any time.
    """

    def __init__(self, least_mw: float, most_mw: float) -> None:
        self.least_mw, self.most_mw = least_mw, most_mw
        self.notes: list[str] = []
        self.warnings: list[str] = []

    @abstractmethod
    def risk(self, present: bool, added_mw: float) -> Estimate:
        """The metric."""

    @abstractmethod
    def load_at(self, present: bool, level: float) -> Estimate | None:
        """The added load at which risk reaches a level, if any does."""

    @abstractmethod
    def elcc(self, added_mw: float) -> Estimate:
        """The further load that brings the risk with the resource back to the risk without it."""

    @abstractmethod
    def efc(self, added_mw: float) -> Estimate:
        """The firm capacity that lowers the risk as much as the resource does."""

    @abstractmethod
    def points(self, present: bool, low_mw: float, high_mw: float) -> dict[float, Estimate]:
        """Risk by added load, for plotting this range."""
