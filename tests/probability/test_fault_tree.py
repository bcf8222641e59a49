from itertools import product

import numpy as np
import pytest
from scipy import stats

from gridrel.probability.fault_tree import FaultTree, Gate

EVENTS = 7


def random_gate(rng, depth):
    inputs = tuple(
        random_gate(rng, depth - 1) if depth and rng.random() < 0.6 else int(rng.integers(EVENTS))
        for _ in range(rng.integers(2, 5))
    )
    return Gate(int(rng.integers(1, len(inputs) + 1)), inputs)


def fails(gate, state):
    if not isinstance(gate, Gate):
        return state[gate]
    return sum(fails(each, state) for each in gate.inputs) >= gate.threshold


@pytest.mark.parametrize("seed", range(12))
def test_a_random_tree_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    gate, failed = random_gate(rng, 2), rng.random(EVENTS)
    states = np.array([s for s in product((0, 1), repeat=EVENTS) if fails(gate, s)])

    def top(event=0, chance=None):
        q = np.where((np.arange(EVENTS) == event) & (chance is not None), chance or 0, failed)
        return np.where(states, q, 1 - q).prod(axis=1).sum()

    tree = FaultTree(gate, EVENTS)
    assert tree.probability(failed[:, None])[0] == pytest.approx(top(), rel=1e-12)
    sets = [frozenset(np.flatnonzero(state).tolist()) for state in states]
    found, complete = tree.cut_sets()
    assert complete
    assert sorted(found) == sorted(tuple(sorted(s)) for s in sets if not any(o < s for o in sets))
    never, surely = (np.array([top(event, q) for event in range(EVENTS)]) for q in (0, 1))
    measures = tree.importance(failed[:, None], np.ones(1))
    assert measures.birnbaum == pytest.approx(surely - never, abs=1e-12)
    assert measures.fussell_vesely == pytest.approx(1 - never / top(), abs=1e-12)
    assert measures.achievement_worth == pytest.approx(surely / top())
    assert 1 / measures.reduction_worth == pytest.approx(never / top())


def test_a_large_vote_keeps_its_digits_and_lists_only_low_orders():
    tree = FaultTree(Gate(1, (40, Gate(20, tuple(range(40))))), 41)
    failed = np.append(np.full(40, 1e-3), 0.0)[:, None]
    assert tree.probability(failed)[0] == pytest.approx(stats.binom.sf(19, 40, 1e-3), 1e-10, 0)
    assert tree.cut_sets() == ([(40,)], False)
