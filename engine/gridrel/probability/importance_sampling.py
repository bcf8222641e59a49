"""Importance sampling of independent discrete variables by exponential tilting.

A tilt multiplies the probability of each state by exp(θ × its value), which is the least change
that moves the mean. Samples come from a mixture of tilts that includes none at all, and weigh their
true probability over the whole mixture's. So no weight exceeds one over the untilted share,
however poor the other tilts are (defensive mixtures; Hesterberg, 1995).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

_HALVINGS = 20


def tilted(probability: np.ndarray, exponent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Probabilities by (..., variable, state) times exp(exponent), and ln E[exp(Σ exponent)]."""
    exponent = np.where(probability > 0, exponent, -np.inf)
    top = exponent.max(axis=-1, keepdims=True)
    odds = probability * np.exp(exponent - top)
    total = odds.sum(axis=-1, keepdims=True)
    return odds / total, (top + np.log(total)).sum(axis=(-2, -1))


def saddle_point(
    variables: Sequence[tuple[np.ndarray, np.ndarray]], aim: Callable[[float], float], most: float
) -> float:
    """The θ up to `most` at which the tilted mean of all values together is `aim(θ)`.

    The variables come as pairs of probability and value, each by (variable, state).
    """
    low, high = 0.0, most
    for _ in range(_HALVINGS):
        theta = (low + high) / 2
        mean = sum((tilted(shares, theta * value)[0] * value).sum() for shares, value in variables)
        low, high = (theta, high) if mean < aim(theta) else (low, theta)
    return low


@dataclass(frozen=True, eq=False)
class Tilts:
    """The true probability by (variable, state), and the tilted ones by (tilt, variable, state)."""

    true: np.ndarray
    probability: np.ndarray

    @classmethod
    def of(cls, probability: np.ndarray, exponent: np.ndarray) -> "Tilts":
        """From exponents by (tilt, variable, state)."""
        return cls(probability, tilted(probability, exponent)[0])

    def draw(self, uniforms: np.ndarray, tilt: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Fill `state`, which is zero, from numbers by (sample, variable) and each sample's tilt.

        Returns by (sample, tilt) the logarithm of that tilt's density over the true one.
        """
        for depth in range(1, len(self._beyond)):
            state += uniforms < self._beyond[depth][tilt]
        at, (samples, variables) = np.flatnonzero(state), state.shape
        columns = at % max(variables, 1) * len(self._beyond) + state.flat[at]
        rows = np.searchsorted(at, np.arange(samples + 1) * variables)
        intact, changes = self._log_ratios
        return (
            intact
            + sparse.csr_array((np.ones(len(at)), columns, rows), (samples, len(changes))) @ changes
        )

    @cached_property
    def _beyond(self) -> np.ndarray:
        """By (state, tilt, variable), the probability of that state or a later one."""
        return np.cumsum(self.probability.transpose(2, 0, 1)[::-1], axis=0)[::-1].copy()

    @cached_property
    def _log_ratios(self) -> tuple[np.ndarray, np.ndarray]:
        """By tilt with all in state 0, and what each (variable, state) changes of that."""
        ratio = np.divide(
            self.probability, self.true, np.ones(self.probability.shape), where=self.true > 0
        )
        logs = np.log(np.maximum(ratio, 1e-300))
        return logs[:, :, 0].sum(axis=1), (logs - logs[:, :, :1]).reshape(len(logs), -1).T.copy()


def density_ratios(logs: np.ndarray) -> np.ndarray:
    """From their logarithms, kept within what sums of products can hold."""
    return np.exp(np.clip(logs, -600, 200))


def systematic(rng: np.random.Generator, chance: np.ndarray, count: int) -> np.ndarray:
    """Systematic sampling: so many picks, spread evenly over chances that add up to 1."""
    return np.searchsorted(np.cumsum(chance)[:-1], (np.arange(count) + rng.random()) / count)
