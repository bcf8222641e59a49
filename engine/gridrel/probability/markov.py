"""Continuous-time Markov chains: long-run and transient probabilities, frequency, composition.

A chain is its matrix of `rates` by (from, to), dense or sparse; the diagonal is ignored. Only sums
and products of non-negative numbers are formed, so a probability of 1e-30 keeps its digits.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse, special
from scipy.sparse.linalg import splu

from gridrel.probability import state_reduction

#: A NumPy array or a SciPy sparse array.
Rates = Any

_MOST_DENSE = 300
_MOST_SWEEPS = 2000
_SETTLED = 1e-13
_NEGLIGIBLE = 1e-17


def rate_matrix(
    states: int, sources: Any, targets: Any, rates: Any, *, dense: bool = True
) -> Rates:
    """A chain from a list of its transitions. Rates between the same two states add up."""
    where = (np.asarray(sources, dtype=np.intp), np.asarray(targets, dtype=np.intp))
    listed = sparse.coo_array((np.asarray(rates, dtype=float), where), shape=(states, states))
    matrix = _off_diagonal(listed)
    return matrix.toarray() if dense else matrix


def generator(rates: Rates) -> Rates:
    """The matrix Q of dp/dt = p Q, whose rows add up to zero. Dense chains may be stacked."""
    moves = _off_diagonal(rates)
    if sparse.issparse(moves):
        return sparse.csr_array(moves - sparse.diags_array(moves.sum(axis=1)))
    return moves - moves.sum(axis=-1)[..., None] * np.eye(moves.shape[-1])


def steady_state(rates: Rates) -> np.ndarray:
    """The long-run probabilities. Raises ValueError if some state cannot reach the first.

    Small chains are solved by state reduction. Large sparse ones take Gauss-Seidel sweeps until
    every probability has settled, and a sparse factorization if they do not.
    """
    moves = _off_diagonal(rates)
    if not sparse.issparse(moves):
        return state_reduction.steady_state(moves)
    if moves.shape[0] <= _MOST_DENSE:
        return state_reduction.steady_state(moves.toarray())
    reaching = sparse.csgraph.breadth_first_order(moves.T, 0, return_predecessors=False)
    if len(reaching) < moves.shape[0]:
        raise ValueError("A state cannot reach the first one.")
    swept = _gauss_seidel(moves)
    return _factorized(moves) if swept is None else swept


def transition_matrix(rates: np.ndarray, time: Any) -> np.ndarray:
    """exp(Q t) by (..., from, to) for dense chains; `time` broadcasts against their stack."""
    return _propagators(rates, time, averaged=False)


def transient(rates: Rates, start: Any, time: Any) -> np.ndarray:
    """The probabilities p(t) = p(0) exp(Q t), by (..., state).

    Stacks of dense chains (..., n, n), of starts (..., n) and of times (...) broadcast against
    each other. A sparse chain takes one start and any array of times.
    """
    return _evolve(rates, start, time, averaged=False)


def time_average(rates: Rates, start: Any, time: Any) -> np.ndarray:
    """The expected share of (0, t) spent in each state, with the shapes of `transient`."""
    return _evolve(rates, start, time, averaged=True)


def frequency(rates: Rates, probability: np.ndarray, inside: np.ndarray) -> Any:
    """How often the states of a mask are entered: Σ p_i λ_ij over i outside and j inside.

    With long-run probabilities this is the long-run frequency. With a `time_average`, times its
    length, it is the expected number of entries in that interval.
    """
    inside = np.asarray(inside, dtype=bool)
    entering = _off_diagonal(rates) @ inside.astype(float)
    return (probability * entering)[..., ~inside].sum(axis=-1)


def compose(chains: Sequence[Rates], *, dense: bool = True) -> Rates:
    """Independent chains as one (their Kronecker sum). The last chain's state changes fastest."""
    whole = sparse.csr_array((1, 1))
    for chain in chains:
        whole = sparse.kronsum(sparse.csr_array(_off_diagonal(chain)), whole, format="csr")
    return whole.toarray() if dense else sparse.csr_array(whole)


def joint_states(sizes: Sequence[int]) -> np.ndarray:
    """The state of each chain by (chain, state of their composition)."""
    return np.indices(tuple(sizes)).reshape(len(sizes), int(np.prod(sizes)))


def joint_probability(probabilities: Sequence[np.ndarray]) -> np.ndarray:
    """The probabilities of a composition's states, from those of its independent chains."""
    return reduce(np.kron, probabilities, np.ones(1))


def _off_diagonal(rates: Rates) -> Rates:
    if not sparse.issparse(rates):
        matrix = np.asarray(rates, dtype=float)
        return np.where(np.eye(matrix.shape[-1], dtype=bool), 0.0, matrix)
    listed = sparse.coo_array(rates, dtype=float)
    kept = (listed.row != listed.col) & (listed.data != 0)
    return sparse.csr_array((listed.data[kept], (listed.row[kept], listed.col[kept])), listed.shape)


def _gauss_seidel(moves: Rates) -> np.ndarray | None:
    balance = sparse.csr_array(-generator(moves).T)
    if not balance.diagonal().all():
        return None
    lower = splu(sparse.tril(balance, format="csc"), permc_spec="NATURAL", diag_pivot_thresh=0.0)
    upper = -sparse.triu(balance, k=1, format="csr")
    probability = np.full(moves.shape[0], 1 / moves.shape[0])
    for _ in range(_MOST_SWEEPS):
        previous, probability = probability, lower.solve(upper @ probability)
        probability /= probability.sum()
        if (np.abs(probability - previous) <= _SETTLED * probability + 1e-300).all():
            return probability
    return None


def _factorized(moves: Rates) -> np.ndarray:
    balance = sparse.csc_array(-generator(moves).T)
    factors = splu(balance[1:, 1:], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    relative = np.append(1.0, factors.solve(moves[[0], 1:].toarray().ravel()))
    return relative / relative.sum()


def _evolve(rates: Rates, start: Any, time: Any, *, averaged: bool) -> np.ndarray:
    start, time = np.asarray(start, dtype=float), np.asarray(time, dtype=float)
    if sparse.issparse(rates) and rates.shape[0] > _MOST_DENSE:
        return _uniformized(_off_diagonal(rates), start, time, averaged)
    matrix = _propagators(rates.toarray() if sparse.issparse(rates) else rates, time, averaged)
    return (start[..., None, :] @ matrix)[..., 0, :]


def _weight(jumps: int, mean: np.ndarray, averaged: bool) -> np.ndarray:
    """The chance of so many jumps of a Poisson process by the end, or at a uniform time before."""
    if not averaged:
        return np.exp(special.xlogy(jumps, mean) - mean - special.gammaln(jumps + 1))
    some = mean > 0
    return np.where(some, special.gammainc(jumps + 1, mean) / np.where(some, mean, 1), jumps == 0)


def _uniformized(moves: Rates, start: np.ndarray, time: np.ndarray, averaged: bool) -> np.ndarray:
    """Jensen's method: p(t) = Σ_k Poisson(k; q t) p(0) U^k, with U = I + Q / q."""
    leaving = moves.sum(axis=1)
    fastest = leaving.max() or 1.0
    step = sparse.csr_array((moves + sparse.diags_array(fastest - leaving)).T / fastest)
    mean, jumps = fastest * time, 0
    total = np.zeros((*time.shape, len(start)))
    while True:
        term = _weight(jumps, mean, averaged)[..., None] * start
        total += term
        if jumps > mean.max(initial=0) and (term <= _NEGLIGIBLE * total).all():
            return total
        start, jumps = step @ start, jumps + 1


def _propagators(rates: np.ndarray, time: Any, averaged: bool) -> np.ndarray:
    """exp(Q t) or its mean over (0, t): Jensen's series for a short step, then doubling."""
    moves = _off_diagonal(rates)
    identity = np.eye(moves.shape[-1])
    leaving = moves.sum(axis=-1)[..., None]
    fastest = leaving.max(axis=-2, keepdims=True)
    fastest = np.where(fastest > 0, fastest, 1.0)
    step = (moves + (fastest - leaving) * identity) / fastest
    mean = fastest * np.asarray(time, dtype=float)[..., None, None]
    if not (np.isfinite(step).all() and (np.isfinite(mean) & (mean >= 0)).all()):
        raise ValueError("Rates and times must be finite, and times must not be negative.")
    doublings = int(np.ceil(np.log2(max(2 * mean.max(initial=0), 1))))
    mean = mean / 2.0**doublings
    matrix = _series(step, mean, averaged=False)
    average = _series(step, mean, averaged=True) if averaged else matrix
    for _ in range(doublings):
        if averaged:
            average = (average + matrix @ average) / 2
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=-1, keepdims=True)
    return average if averaged else matrix


def _series(step: np.ndarray, mean: np.ndarray, *, averaged: bool) -> np.ndarray:
    power = np.broadcast_to(np.eye(step.shape[-1]), step.shape)
    total, jumps = _weight(0, mean, averaged) * power, 0
    while True:
        power, jumps = power @ step, jumps + 1
        term = _weight(jumps, mean, averaged) * power
        total += term
        if (term <= _NEGLIGIBLE * total).all():
            return total
