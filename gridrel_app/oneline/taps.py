"""Where circuits and symbols meet a bar, so that they neither overlap nor cross needlessly.

Each side of each bar is a group. Everything works on all groups at once.
"""

import numpy as np

#: The distance between neighbouring taps on a bar that has room.
PITCH = 20.0


def ranks(group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For sorted groups, each member's place in its group and the size of that group."""
    first = np.searchsorted(group, group)
    return np.arange(len(group)) - first, np.searchsorted(group, group, "right") - first


def pitches(count: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The distance between taps, of which `count` must fit between ±reach."""
    return np.minimum(PITCH, 2 * reach / np.maximum(count - 1, 1e-9))


def spaced(group: np.ndarray, wanted: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Places near those wanted, within ±reach, a pitch apart and in the order given.

    Less rank × pitch, the places must not fall. The mean of the running maximum from the left and
    the running minimum from the right is the nearest such sequence in the maximum norm.
    """
    rank, count = ranks(group)
    pitch = pitches(count, reach)
    lift = group * (4 * (reach.max(initial=0) + PITCH))
    flat = wanted.clip(-reach, reach) - rank * pitch + lift
    middle = (np.maximum.accumulate(flat) + np.minimum.accumulate(flat[::-1])[::-1]) / 2 - lift
    return np.clip(middle, -reach, reach - (count - 1) * pitch) + rank * pitch


def widest_gaps(group: np.ndarray, along: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """For every group, of which `reach` has one each, the middle of its longest free stretch."""
    every = np.arange(len(reach))
    group = np.concatenate([group, every, every])
    along = np.concatenate([along, -reach - PITCH, reach + PITCH])
    order = np.lexsort((along, group))
    group, along = group[order], along[order]
    widths = np.diff(along)
    widest = np.lexsort((widths, group[:-1]))[np.searchsorted(group[:-1], every, "right") - 1]
    return along[widest] + widths[widest] / 2
