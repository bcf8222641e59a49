"""Every state of a station up to some number of overlapping outages (CIGRE II.2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridrel.probability.progress import Progress
from gridrel.studies.substation.effects import Yard, effects_of
from gridrel.studies.substation.modes import Modes

#: An order that takes more states than this is not reached.
MOST_STATES = 2e7

_SLICE = 20_000


@dataclass(frozen=True, eq=False)
class Effects:
    """The effects of the states at hand, and of all that a repair or switching leads to.

    Attributes:
        layer: For the first mode of a state, its place along the first axis of `sets`.
        sets: By layer, second and third mode, the terminals that are served and that are cut off.
    """

    layer: np.ndarray
    sets: np.ndarray

    def __getitem__(self, states: np.ndarray) -> np.ndarray:
        """The served terminals of some states, and those cut off."""
        _, rows, columns, _ = self.sets.shape
        places = (self.layer[states[0]] * rows + states[1]) * columns + states[2]
        return self.sets.reshape(-1, 2).take(places, axis=0).T


#: Some states, where to look up effects, and how many live pieces each state has.
Block = tuple[np.ndarray, Effects, np.ndarray]


def order_within_reach(modes: Modes, wanted: int) -> int:
    """The highest order, up to that wanted, whose states are not too many."""
    counts = {2: len(modes) * modes.plain, 3: modes.plain**3 / 6}
    return next((n - 1 for n in range(2, wanted + 1) if counts[n] > MOST_STATES), wanted)


def blocks(modes: Modes, yard: Yard, order: int, progress: Progress) -> Iterator[Block]:
    """States of up to two modes, and then of three, by the component of their first."""
    width = modes.plain if order > 1 else 1
    numbers = np.arange(len(modes))[:, None], np.arange(width)
    fits = _compatible(modes, *numbers) & (modes.order[:, None] + modes.order[:width] <= order)
    second, third = np.nonzero(fits & (numbers[0] > numbers[1]))
    states = np.array([0 * second, second, third])
    pairs = Effects(np.zeros(len(modes), np.int64), np.zeros((1, len(modes), width, 2), np.int64))
    pairs.sets[0, 0, 0] = effects_of(yard, np.zeros((3, 1), np.int64))[0]
    pieces = _fill(pairs, yard, states, progress)
    mirrored = states[:, second < width]
    if order > 1:
        pairs.sets[0, mirrored[2], mirrored[1]] = pairs[mirrored].T
    for at in range(0, len(pieces), _SLICE):
        progress.check()
        yield states[:, at : at + _SLICE], pairs, pieces[at : at + _SLICE]
    if order > 2:
        yield from _triples(modes, yard, mirrored[1:], pairs.sets[0, :width], progress)


def _compatible(modes: Modes, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    apart = modes.group[first] != modes.group[second]
    return apart & ~(modes.planned[first] & modes.planned[second])


def _triples(
    modes: Modes, yard: Yard, pairs: np.ndarray, known: np.ndarray, progress: Progress
) -> Iterator[Block]:
    group = modes.group[: modes.plain]
    layer = np.arange(modes.plain) - np.searchsorted(group, group) + (group >= 0)
    effects = Effects(layer, np.zeros((layer.max() + 1, *known.shape), np.int64))
    effects.sets[0] = known
    for own in np.unique(group[1:]):
        firsts = np.flatnonzero(group == own)
        progress.report(1 - (1 - firsts[0] / modes.plain) ** 3, modes.station.name)
        later = pairs[:, pairs[1] > firsts[-1]]
        found = []
        for first in firsts:
            kept = later[:, ~(modes.planned[first] & modes.planned[later].any(axis=0))]
            states = np.vstack([np.full(kept.shape[1], first), kept])
            effects.sets[layer[first], 0] = effects.sets[layer[first], :, 0] = known[first]
            found.append((states, effects, _fill(effects, yard, states, progress)))
        yield from found


def _fill(effects: Effects, yard: Yard, states: np.ndarray, progress: Progress) -> np.ndarray:
    pieces = np.zeros(states.shape[1], np.int64)
    for at in range(0, len(pieces), _SLICE):
        progress.check()
        first, second, third = some = states[:, at : at + _SLICE]
        sets, pieces[at : at + _SLICE] = effects_of(yard, some)
        effects.sets[effects.layer[first], second, third] = sets
    return pieces
