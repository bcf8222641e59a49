"""How load moves from point to point, forwards and backwards in time."""

import math
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.analytical.capacity_levels import first_at_least
from gridrel.adequacy.areas import AreaSystem
from gridrel.adequacy.load_points import LoadPoints
from gridrel.kernels import inner_kernel
from gridrel.probability.streams import uniform


class LoadChain(NamedTuple):
    """The moves of load in one direction of time.

    Attributes:
        stay_h: The mean stay at each point. If `regular`, every stay is just that long.
        first, target, running: The moves out of point p are those from `first[p]` to
            `first[p + 1]`, and `running` adds up the frequencies of all earlier moves.
    """

    stay_h: np.ndarray
    regular: bool
    first: np.ndarray
    target: np.ndarray
    running: np.ndarray

    @classmethod
    def of(cls, system: AreaSystem, points: LoadPoints, backwards: bool = False) -> "LoadChain":
        """Hour follows hour, and load states are a Markov chain."""
        source, target = (points.source, points.target)[:: -1 if backwards else 1]
        order = np.argsort(source, kind="stable")
        leaving = np.bincount(source, points.frequency, len(points))
        moving = (leaving > 0) & (points.hours > 0)
        return cls(
            np.divide(points.hours, leaving, out=np.full(len(points), np.inf), where=moving),
            system.hourly is not None and system.settings.load_model == "hourly",
            np.searchsorted(source[order], np.arange(len(points) + 1)).astype(np.int64),
            target[order],
            np.append(0.0, np.cumsum(points.frequency[order])),
        )

    def most_in(self, span_h: float) -> int:
        """A number of moves that so many hours will hardly exceed."""
        return int(min(2 * span_h / self.stay_h.min(), 50 * span_h)) + 50


@inner_kernel
def stay(moves: LoadChain, point: int, stream: np.ndarray, share: float) -> float:
    """The hours until the next move, where a regular stay has this share still to go."""
    return moves.stay_h[point] * (share if moves.regular else -math.log(uniform(stream, 0)))


@inner_kernel
def moved(moves: LoadChain, point: int, stream: np.ndarray) -> int:
    """The point that the next move leads to."""
    low, high, running = moves.first[point], moves.first[point + 1], moves.running
    wanted = running[low] + uniform(stream, 0) * (running[high] - running[low])
    return moves.target[first_at_least(running, low + 1, high, wanted) - 1]
