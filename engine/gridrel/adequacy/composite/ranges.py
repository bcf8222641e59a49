"""Arrays of positions."""

from collections.abc import Iterator

import numpy as np


def spans(first: np.ndarray, count: np.ndarray) -> np.ndarray:
    """`count[i]` integers from `first[i]` up, for each i in turn."""
    return np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())


def chunks(count: int, size: int) -> Iterator[np.ndarray]:
    """The integers below `count`, so many at a time."""
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))


def entries(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns that are not zero, several times quicker than `np.nonzero`."""
    return np.divmod(np.flatnonzero(matrix != 0), max(matrix.shape[1], 1))
