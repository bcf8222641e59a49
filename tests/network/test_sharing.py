from itertools import combinations

import numpy as np
import pytest

from gridrel.network.transport.loss_sharing import loss_sharing, share_losses
from gridrel.network.transport.max_flow import flow_network, solve
from tests.studies.multi_area.brute_force import deficits, shed_by_area


def shed(margin, load, ends, limit_mw, proportional=False, rank=None, contracts=()):
    margin, load, limit_mw = (np.array(a, float).ravel() for a in (margin, load, limit_mw))
    net = flow_network(len(margin), np.array(ends).reshape(-1, 2))
    seller, buyer, mw = np.array(contracts, np.int64).reshape(-1, 3).T.copy()
    rank = np.zeros(len(margin), np.int64) if rank is None else rank
    policy = loss_sharing(
        proportional, rank, seller, buyer, mw * 1.0, np.ones((len(mw), len(limit_mw)))
    )
    total, short = solve(net, margin, limit_mw), net.short.copy()
    share_losses(net, policy, margin, load, limit_mw)
    return total, short, policy.shed_mw


@pytest.mark.parametrize("proportional", [False, True])
def test_flow_cut_and_shares_match_enumerated_cuts(proportional):
    rng = np.random.default_rng(1)
    for _ in range(150):
        areas = rng.integers(2, 7)
        ends = [pair for pair in combinations(range(areas), 2) if rng.random() < 0.6]
        limit_mw, limit = rng.integers(0, 5, (len(ends), 2)) * 10.0, np.zeros((areas, areas))
        for (i, j), (along, against) in zip(ends, limit_mw, strict=True):
            limit[i, j], limit[j, i] = along, against
        load, rank = rng.integers(0, 10, areas) * 10.0, rng.integers(0, 3, areas)
        margin = rng.integers(0, 9, areas) * 10.0 - load
        total, short, found = shed(margin, load, ends, limit_mw, proportional, rank)
        cuts = deficits(margin, limit)
        assert total == pytest.approx(max(cuts.values()))
        assert set(np.flatnonzero(short)) == min((s for s in cuts if cuts[s] == total), key=len)
        truth = shed_by_area(margin, load, limit, proportional, list(rank))
        assert found == pytest.approx(truth, abs=1e-6)


def test_contract_without_a_path_goes_round_a_weak_tie():
    ends, limit_mw = [(0, 1), (0, 2), (1, 2)], [[10, 10], [50, 50], [50, 50]]
    found = shed([0, -40, 0], [100] * 3, ends, limit_mw, contracts=[(0, 1, 30)])[2]
    assert found == pytest.approx([30, 10, 0])
