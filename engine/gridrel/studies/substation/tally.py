"""Sums over a station's states: for every success condition, every loss of terminals and cause.

A frequency is the flow out of a set of states, through repair and switching. What maintenance
does by itself is planned, and is left out of each sum.
"""

import numpy as np

from gridrel.studies.substation.effects import Yard, as_set
from gridrel.studies.substation.enumeration import Effects
from gridrel.studies.substation.likelihood import Likelihood

#: A grid's entries are differences of sums, so below this share of the largest they are noise.
_NOISE = 1e-13


class Sums:
    """Weights summed by integer key. Key 0 is dropped."""

    def __init__(self) -> None:
        self._parts = [(np.zeros(0, np.int64), np.zeros(0))]
        self._waiting, self._merged = 0, 0

    def add(self, keys: np.ndarray, weights: np.ndarray) -> None:
        """Add a weight under each key."""
        kept = np.flatnonzero(keys)
        self._parts.append((keys[kept], weights[kept]))
        self._waiting += len(kept)
        if self._waiting > max(self._merged, 100_000):
            self.arrays()

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys in order, and their sums."""
        keys, weights = map(np.concatenate, zip(*self._parts, strict=True))
        unique = np.unique(keys)
        keys, index = unique, np.searchsorted(unique, keys)
        self._parts = [(keys, np.bincount(index, weights, len(keys)).astype(float))]
        self._waiting, self._merged = 0, len(keys)
        return self._parts[0]

    def by_key(self) -> dict[int, float]:
        """The sums as a mapping."""
        keys, sums = self.arrays()
        return dict(zip(keys.tolist(), sums.tolist(), strict=True))

    def by_terminal(self, count: int) -> np.ndarray:
        """Where keys are sets of terminals, the sum for each terminal."""
        keys, sums = self.arrays()
        return np.array([sums[keys >> at & 1 > 0].sum() for at in range(count)])


class Tally:
    """Probabilities, and flows per hour.

    Attributes:
        lost, cut: By exact set of terminals that are not served, or are cut off from the network,
            the probability and the flow out.
        restored: By set of terminals, the flow that restores them.
        causes: The probability of failure by minimal event, whose key packs its three modes.
        split: The probability that the station has more live pieces than normal.
    """

    def __init__(
        self, likelihood: Likelihood, yard: Yard, needed: tuple[int, int], pieces: int
    ) -> None:
        self._likelihood, self._modes, self._normal = likelihood, likelihood.modes, yard.normal
        self._needed, self._pieces = needed, pieces
        roles = [terminal.is_input for terminal in self._modes.station.terminals]
        self._roles = as_set(roles), as_set(np.logical_not(roles))
        self._grids = np.zeros((2, sum(roles) + 1, len(roles) - sum(roles) + 1))
        self._successor = self._modes.column("successor")
        self._plain = self._modes.column("plain")
        self.lost, self.cut = (Sums(), Sums()), (Sums(), Sums())
        self.restored, self.causes = Sums(), Sums()
        self.split, self.states = 0.0, 0

    def add(self, states: np.ndarray, effects: Effects, pieces: np.ndarray) -> None:
        """Count a block of states."""
        self.states += len(pieces)
        served, base, lost, cut = self._look_up(states, effects)
        split = pieces > self._pieces
        kept = np.flatnonzero((served != base) | (cut != 0) | split)
        states, served, base, lost, cut = (a[..., kept] for a in (states, served, base, lost, cut))
        probability, leaving = self._likelihood.of_states(states)
        self.split += float(probability[split[kept]].sum())
        level, ceiling = self._levels(served), self._levels(base)
        self._between(0, level, ceiling, probability)
        self.lost[0].add(lost, probability)
        self.cut[0].add(cut, probability)
        for at in range(3):
            after, flow = states.copy(), probability * leaving[at]
            after[at] = self._successor[states[at]]
            then_served, _, then_lost, then_cut = self._look_up(after, effects)
            self._between(1, level, np.minimum(self._levels(then_served), ceiling), flow)
            self.lost[1].add(lost * (lost != then_lost), flow)
            self.cut[1].add(cut * (cut != then_cut), flow)
            self.restored.add(lost & ~then_lost, flow)
        failed = np.flatnonzero(self.fails(served) & ~self.fails(base))
        self.causes.add(self._cause(states[:, failed], effects), probability[failed])

    def grids(self) -> np.ndarray:
        """By inputs and outputs needed, the probability of failure and the flow out of it."""
        summed = self._grids[:, ::-1, ::-1].cumsum(axis=1).cumsum(axis=2)[:, ::-1, ::-1]
        return np.where(summed > _NOISE * summed.max(axis=(1, 2), keepdims=True), summed, 0.0)

    def events(self) -> tuple[np.ndarray, np.ndarray]:
        """The minimal events as states, the most probable first, with their probability."""
        keys, probability = self.causes.arrays()
        order = np.argsort(-probability.astype(np.float32), kind="stable")
        return np.array(np.unravel_index(keys[order], (len(self._modes),) * 3)), probability[order]

    def fails(self, served: np.ndarray) -> np.ndarray:
        """Which sets of served terminals fall short of the success condition."""
        inputs, outputs = self._levels(served)
        return (inputs < self._needed[0]) | (outputs < self._needed[1])

    def _levels(self, served: np.ndarray) -> np.ndarray:
        return np.array([np.bitwise_count(served & role) for role in self._roles], np.int64)

    def _look_up(self, states: np.ndarray, effects: Effects) -> tuple[np.ndarray, ...]:
        """Who is served, who would be with maintenance alone, and who is lost and cut off."""
        served, cut = effects[states]
        base, planned = effects[self._modes.background[states]]
        return served, base, self._normal & base & ~served, cut & ~planned

    def _between(self, grid: int, low: np.ndarray, high: np.ndarray, weight: np.ndarray) -> None:
        """Add a weight to each success condition that `high` meets and `low` does not."""
        cells, width = self._grids[grid].reshape(-1), self._grids.shape[2]
        low = np.minimum(low, high)
        upper, lower = high[0] * width + high[1], low[0] * width + low[1]
        weight = weight * (upper != lower)
        cells += np.bincount(upper, weight, len(cells)) - np.bincount(lower, weight, len(cells))

    def _cause(self, states: np.ndarray, effects: Effects) -> np.ndarray:
        """Drop from each failed state what it would also fail without."""
        for at in (1, 0, 1, 2):
            simpler = states.copy()
            simpler[at] = self._plain[states[at]]
            states = np.where(self.fails(effects[simpler][0]), simpler, states)
        return np.ravel_multi_index(tuple(np.sort(states, axis=0)), (len(self._modes),) * 3)
