"""The steady state of a small Markov chain, without SciPy."""

import numpy as np


def steady_state(rates: np.ndarray) -> np.ndarray:
    """The long-run probabilities of an irreducible chain, from its off-diagonal rates.

    State reduction (Grassmann, Taksar and Heyman) never subtracts, so tiny probabilities keep
    their digits. Raises ValueError if some state cannot reach the first.
    """
    reduced = np.array(rates, dtype=float)
    for last in range(len(reduced) - 1, 0, -1):
        leaving = reduced[last, :last].sum()
        if not leaving > 0:
            raise ValueError("A state cannot reach the first one.")
        reduced[:last, last] /= leaving
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
    probability = np.ones(len(reduced))
    for state in range(1, len(reduced)):
        probability[state] = probability[:state] @ reduced[:state, state]
    return probability / probability.sum()
