"""Sparse LDLᵀ of a symmetric matrix, held as its lower triangle by entry and diagonal by step."""

import numpy as np

from gridrel.kernels import inner_kernel
from gridrel.kernels.hints import keep_loops_plain
from gridrel.network.sparse.ordering import SparsityPattern

#: A pivot below this share of its column has lost its digits to cancellation.
_LEAST_PIVOT = 1e-9


@inner_kernel
def factorize_ldl(pattern: SparsityPattern, lower: np.ndarray, pivot: np.ndarray) -> bool:
    """Overwrite a matrix with L and the reciprocals of D. False if a pivot vanishes."""
    keep_loops_plain()
    start, later, one = pattern.start, pattern.later, np.uint32(1)
    for step in range(len(pivot)):
        if pivot[step] == 0.0:
            return False
        inverse = pivot[step] = 1.0 / pivot[step]
        end = start[step + 1]
        for entry in range(start[step], end):
            row, multiplier = later[entry], lower[entry] * inverse
            if not abs(multiplier) * _LEAST_PIVOT < 1.0:
                return False
            pivot[row] -= multiplier * lower[entry]
            target = np.uint64(start[row])
            for other in range(entry + one, end):
                while later[target] != later[other]:
                    target += one
                lower[target] -= multiplier * lower[other]
            lower[entry] = multiplier
    return True


@inner_kernel
def solve_ldl(
    pattern: SparsityPattern, lower: np.ndarray, pivot: np.ndarray, x: np.ndarray
) -> None:
    """Solve in place for a right-hand side by step. A sparse one costs about half."""
    start, later = pattern.start, pattern.later
    for step in range(len(x)):
        value = x[step]
        if value != 0.0:
            for entry in range(start[step], start[step + 1]):
                x[later[entry]] -= lower[entry] * value
            x[step] = value * pivot[step]
    for step in range(len(x) - 1, -1, -1):
        value = x[step]
        for entry in range(start[step], start[step + 1]):
            value -= lower[entry] * x[later[entry]]
        x[step] = value
