"""Sparse LU of a matrix of 2×2 blocks, one per pair of buses, on a fixed pattern.

Pivoting stays within the diagonal blocks, so no outage or change of bus type needs a new analysis.
A block is a row of four numbers: top left, top right, bottom left, bottom right.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inner_kernel
from gridrel.network.sparse.ordering import SparsityPattern

Block = tuple[float, float, float, float]

#: A singular pivot is shifted by this share of its size (the static pivoting of Li and Demmel,
#: 1998). The factor is then of a slightly different matrix, which Newton's iterations make up for.
_SHIFT = 1e-6


class BlockMatrix(NamedTuple):
    """A matrix, or its factor: the diagonal by step, the two triangles by entry of the pattern."""

    diagonal: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def empty_block_matrix(pattern: SparsityPattern) -> BlockMatrix:
    """Room for a matrix."""
    return BlockMatrix(np.empty((len(pattern.order), 4)), *np.empty((2, len(pattern.later), 4)))


@inner_kernel
def _block(blocks: np.ndarray, at: int | np.uint64) -> Block:
    return blocks[at, 0], blocks[at, 1], blocks[at, 2], blocks[at, 3]


@inner_kernel
def _times(x: Block, y: Block) -> Block:
    return (
        x[0] * y[0] + x[1] * y[2],
        x[0] * y[1] + x[1] * y[3],
        x[2] * y[0] + x[3] * y[2],
        x[2] * y[1] + x[3] * y[3],
    )


@inner_kernel
def _subtract(blocks: np.ndarray, at: int | np.uint64, x: Block) -> None:
    a, b, c, d = _block(blocks, at)
    blocks[at, 0], blocks[at, 1] = a - x[0], b - x[1]
    blocks[at, 2], blocks[at, 3] = c - x[2], d - x[3]


@inner_kernel
def _inverse(x: Block) -> Block:
    a, b, c, d = x
    shift = _SHIFT * max(abs(a) + abs(b) + abs(c) + abs(d), 1.0)
    while abs(a * d - b * c) < 1e-3 * shift * shift:
        a, d = a + shift, d + shift
    scale = 1.0 / (a * d - b * c)
    return d * scale, -b * scale, -c * scale, a * scale


@compact_kernel
def factorize_lu(pattern: SparsityPattern, matrix: BlockMatrix) -> None:
    """Overwrite a matrix with L, U and the inverses of the pivots."""
    start, later, one = pattern.start, pattern.later, np.uint64(1)
    diagonal, lower, upper = matrix
    for step in range(len(diagonal)):
        inverse = _inverse(_block(diagonal, np.uint64(step)))
        diagonal[step, 0], diagonal[step, 1], diagonal[step, 2], diagonal[step, 3] = inverse
        first, end = np.uint64(start[step]), np.uint64(start[step + 1])
        for entry in range(first, end):
            left = _times(_block(lower, entry), inverse)
            lower[entry, 0], lower[entry, 1], lower[entry, 2], lower[entry, 3] = left
        for entry in range(first, end):
            left, right, row = _block(lower, entry), _block(upper, entry), np.uint64(later[entry])
            _subtract(diagonal, row, _times(left, right))
            target = np.uint64(start[row])
            for other in range(entry + one, end):
                while later[target] != later[other]:
                    target += one
                _subtract(lower, target, _times(_block(lower, other), right))
                _subtract(upper, target, _times(left, _block(upper, other)))


@compact_kernel
def solve_lu(pattern: SparsityPattern, factor: BlockMatrix, x: np.ndarray) -> None:
    """Solve in place for a right-hand side by (step, 2)."""
    start, later = pattern.start, pattern.later
    diagonal, lower, upper = factor
    for step in range(len(x)):
        top, bottom = x[step, 0], x[step, 1]
        for entry in range(start[step], start[step + 1]):
            x[later[entry], 0] -= lower[entry, 0] * top + lower[entry, 1] * bottom
            x[later[entry], 1] -= lower[entry, 2] * top + lower[entry, 3] * bottom
    for step in range(len(x) - 1, -1, -1):
        top, bottom = x[step, 0], x[step, 1]
        for entry in range(start[step], start[step + 1]):
            first, second = x[later[entry], 0], x[later[entry], 1]
            top -= upper[entry, 0] * first + upper[entry, 1] * second
            bottom -= upper[entry, 2] * first + upper[entry, 3] * second
        x[step, 0] = diagonal[step, 0] * top + diagonal[step, 1] * bottom
        x[step, 1] = diagonal[step, 2] * top + diagonal[step, 3] * bottom
