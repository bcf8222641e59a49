"""Shapes as the paths of lines, since an Excel scatter chart cannot fill anything.

A shape is shaded by one line that runs back and forth across it. Coordinates are in pixels.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

#: The width of a shading line. Its passes overlap, so that it stays solid in an enlarged chart.
PEN_PX = 3.0
PASS_PX = 1.5

Path = tuple[np.ndarray, np.ndarray]


def stepped(x: Any, y: Any) -> Path:
    """The corners of a line that holds each y until the next x."""
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


def joined(paths: Iterable[tuple[Any, Any]]) -> Path:
    """Several paths as one with gaps, since a chart holds 255 series at most."""
    listed = list(paths)
    x, y = ([at for path in listed for at in (*path[axis], np.nan)] for axis in (0, 1))
    return np.array(x), np.array(y)


def shaded(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> Path:
    """A path that runs up and down between two curves, and stays inside them."""
    inset = np.clip((high - low) / 2, -PEN_PX / 2, PEN_PX / 2)
    ends = np.column_stack([low + inset, high - inset])
    ends[1::2] = ends[1::2, ::-1].copy()
    return np.repeat(x, 2), ends.ravel()


def rectangles(sides: np.ndarray, levels: np.ndarray) -> Path:
    """A path that shades rectangles, each given as a row of two x and a row of two y."""
    paths = []
    for across, up in zip(np.sort(sides), np.sort(levels), strict=True):
        width, height = across[1] - across[0], up[1] - up[0]
        if width > 0 and height > 0:
            upright = height >= width
            path = _passes(across, up) if upright else _passes(up, across)
            paths.append(path if upright else path[::-1])
    return joined(paths)


def _passes(short: np.ndarray, long: np.ndarray) -> Path:
    inset = min(PEN_PX, short[1] - short[0]) / 2
    first, last = short[0] + inset, short[1] - inset
    count = int(np.ceil((last - first) / PASS_PX)) + 1
    return shaded(np.linspace(first, last, count), np.full(count, long[0]), np.full(count, long[1]))
