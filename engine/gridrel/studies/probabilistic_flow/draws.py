"""The states on which linear programs check the heuristic: all of them, or a weighted sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from gridrel.probability.importance_sampling import Tilts, density_ratios, tilted
from gridrel.probability.piecewise_quadratic import Terms
from gridrel.probability.streams import generator
from gridrel.studies.probabilistic_flow.distributions import signed
from gridrel.studies.probabilistic_flow.overloads import OverloadRisk
from gridrel.system.grid import sum_by

#: The ways at whose overloads the sample is aimed.
_MOST_WAYS = 20

#: Shares of the sample: as nature draws it, aimed at load levels alone, and aimed at overloads at
#: any capacity and at a capacity near the load.
_PLAIN, _LEVELS, _OVERLOADS, _BOTH = 0.1, 0.3, 0.2, 0.4

#: The strongest tilt, in standard deviations.
_MOST_TILT = 10.0


class Drawn(NamedTuple):
    """By draw: the state of the branches, the units' available MW, and the weight."""

    state: np.ndarray
    available_mw: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True, eq=False)
class EveryState:
    """All combinations of the states of units and branches, with their probabilities."""

    terms: Terms
    state_weight: np.ndarray

    @property
    def count(self) -> float:
        """How many there are; infinite if beyond counting."""
        sizes = (self.terms.probability > 0).sum(axis=1)
        return len(self.state_weight) * float(sizes.prod()) if np.log2(sizes).sum() < 60 else np.inf

    def draw(self, first: int, count: int) -> Drawn:
        """The combinations from a number on."""
        terms, sizes = self.terms, (self.terms.probability > 0).sum(axis=1)
        state, number = np.divmod(np.arange(first, first + count), sizes.prod())
        chosen = np.arange(len(sizes)), number[:, None] // (np.cumprod(sizes) // sizes) % sizes
        weight = self.state_weight[state] * terms.probability[chosen].prod(axis=1)
        return Drawn(state, terms.likeliest + terms.value[chosen], weight)


@dataclass(frozen=True, eq=False)
class AimedSample:
    """Importance sampling from a mixture of aims, each of which makes one kind of trouble common.

    An aim multiplies each unit state's probability by exp(tilt × MW), which is the least change
    that puts a flow's mean at its rating. Draws are weighted against the whole mixture, one part
    of which is nature's own. So no state is left out, and no weight exceeds 1 / `_PLAIN`.

    Attributes:
        share: By (aim, state of the branches), the probability of drawing that pair.
    """

    terms: Terms
    state_weight: np.ndarray
    tilts: Tilts
    share: np.ndarray
    seed: int

    @classmethod
    def of(cls, survey: OverloadRisk, seed: int, check: Callable[[], object]) -> AimedSample:
        """Aim at the overloads that the convolutions have found."""
        system, weight = survey.flows.factors.system, survey.states.weight
        terms, levels_mw = system.terms, system.levels_mw
        risk = _shares(sum_by(survey.state, survey.weight * survey.excess_mw, len(weight)))
        spread = _shares(weight + risk + _shares(np.sqrt(weight)))
        aims = [(np.zeros(len(terms.mean)), _PLAIN * weight)]
        loads_mw = [system.load_mw] * 3 + [
            *np.linspace(levels_mw[0], levels_mw[-1], 6)[[0, 1, 2, 3, 5]]
        ]
        for load_mw in loads_mw:
            tilt = _aim(terms, -np.ones((1, len(terms.mean))), np.array([-load_mw]))[0]
            aims.append((tilt, _LEVELS / len(loads_mw) * spread))
        aims += _overload_aims(survey, check)
        tilt, share = (np.array(part) for part in zip(*aims, strict=True))
        tilts = Tilts.of(terms.probability, tilt[:, :, None] * terms.value)
        return cls(terms, weight, tilts, _shares(share), seed)

    def draw(self, first: int, count: int) -> Drawn:
        """So many draws from the stream that `first` names."""
        terms, random = self.terms, generator(self.seed, first)
        pair = random.choice(self.share.size, count, p=self.share.ravel())
        aim, state = np.divmod(pair, self.share.shape[1])
        level = np.zeros((count, len(terms.mean)), np.int64)
        odds = density_ratios(self.tilts.draw(1 - random.random(level.shape), aim, level))
        value = terms.value[np.arange(len(terms.mean)), level]
        density = (odds * self.share[:, state].T).sum(axis=1)
        return Drawn(state, terms.likeliest + value, self.state_weight[state] / density)


def _overload_aims(
    survey: OverloadRisk, check: Callable[[], object]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Two aims for each of the worst ways: its overload, and that with capacity near the load."""
    flows, system = survey.flows, survey.flows.factors.system
    excess_mw, terms = survey.weight * survey.excess_mw, system.terms
    near_mw = system.load_mw + np.sqrt(terms.variance.sum()) / 4
    aims: list[list[tuple[np.ndarray, np.ndarray]]] = [[], []]
    for at in survey.worst(excess_mw, survey.way)[:_MOST_WAYS]:
        check()
        state, way = survey.outaged(survey.state[at]), survey.way[[at]]
        rows = np.vstack([signed(state.of_units(way // 2), way), -np.ones(len(terms.mean))])
        levels = np.append(flows.headroom_mw(state, way), -near_mw)
        own = survey.way == way
        by_state = sum_by(survey.state[own], excess_mw[own], len(survey.states))
        (alone, log_alone), (both, log_both) = (
            _aim(terms, rows[:1], levels[:1]),
            _aim(terms, rows, levels),
        )
        size = _shares(by_state) * np.sqrt(by_state.sum())
        aims[0].append((alone, size))
        aims[1].append((both, size * np.exp(min(log_both - log_alone, 0.0) / 2)))
    return [
        (tilt, share * size / total)
        for share, kind in zip((_OVERLOADS, _BOTH), aims, strict=True)
        if (total := sum(size.sum() for _, size in kind)) > 0
        for tilt, size in kind
    ]


def _aim(terms: Terms, rows: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, float]:
    """The tilt towards weighted sums at or above their levels, and the log of Chernoff's bound."""
    spread = np.maximum(np.sqrt(rows**2 @ terms.variance), 1e-6)
    rows, levels = rows / spread[:, None], (levels - rows @ terms.likeliest) / spread

    def bound(strength: np.ndarray) -> tuple[float, np.ndarray]:
        shares, log_total = tilted(terms.probability, (strength @ rows)[:, None] * terms.value)
        return float(log_total - strength @ levels), rows @ (shares * terms.value).sum(
            axis=1
        ) - levels

    limits = [(0.0, _MOST_TILT)] * len(rows)
    found = minimize(bound, 0 * levels, jac=True, method="L-BFGS-B", bounds=limits, tol=1e-4)
    # Rounding keeps the last digits of the factors from steering the sample.
    return found.x.round(2) @ rows, float(found.fun)


def _shares(values: np.ndarray) -> np.ndarray:
    return values / (values.sum() or 1.0)
