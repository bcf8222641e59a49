"""The whole Markov model of `dependent_triangle`, with a linear program for each state."""

from functools import cache
from itertools import product

import numpy as np

from gridrel.system.grid import Grid
from tests.network.reference_program import reference_curtailment
from tests.studies.composite.cases import dependent_triangle

#: G1, G2, AB, AC, BC, the common-mode outage, the station outage, and adverse weather.
_FAILURE_PER_H = np.array(
    [0.02 / 0.98 / 40, 0.1 / 0.9 / 25, *np.array([12, 8, 5, 1.5, 6]) / 8760, 1 / 200]
)
_REPAIR_PER_H = 1 / np.array([40, 25, 10, 20, 30, 15, 4, 4])


@cache
def exact_indices():
    grid = Grid.of(dependent_triangle())

    @cache
    def lost_mw(up, on):
        available = grid.units.capacity_mw * up
        return reference_curtailment(
            grid, np.array(on), available, grid.buses.load_mw, grid.branches.rating_mva
        )

    states = list(product((0, 1), repeat=8))
    rates, lost = np.zeros((256, 256)), np.zeros(256)
    for at, (g1, g2, ab, ac, bc, towers, breaker, storm) in enumerate(states):
        up = (not g1, not (g2 or breaker))
        lost[at] = lost_mw(up, (not (ab or towers), not (ac or towers), not (bc or breaker)))
        failure = _FAILURE_PER_H.copy()
        failure[2:5] *= 0.7 * 204 / 4 if storm else 0.3 * 204 / 200
        for part, down in enumerate(states[at]):
            rates[at, at ^ (128 >> part)] = _REPAIR_PER_H[part] if down else failure[part]
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T[1:], np.ones(256)])
    probability, short = np.linalg.solve(balance, np.eye(256)[-1]), lost > 1e-6
    return {
        "lolp": probability[short].sum(),
        "edns": probability @ lost,
        "lolf": 8760 * probability[short] @ rates[short][:, ~short].sum(axis=1),
        "adverse_mwh": 8760 * probability[1::2] @ lost[1::2],
    }
