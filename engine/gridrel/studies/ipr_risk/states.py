"""A scheme's whole Markov chain, listed state by state, merged and reduced (section 4.2.4)."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from gridrel.studies.ipr_risk.causes import HIDDEN, IN_REPAIR, WORKING, Cause
from gridrel.studies.ipr_risk.response import SchemeModel

MOST_LISTED = 2048

#: A cause's state: its mode from 1, or 0 while it works, and the state of its chain.
Local = tuple[int, int]

_WORKS = (0, WORKING)


def local_states(cause: Cause) -> list[Local]:
    """The states that a cause can be in."""
    upkeep = cause.upkeep
    hidden = [HIDDEN] if upkeep.detected_share < 1 else []
    mended = upkeep.repair_h and (upkeep.detected_share or upkeep.test_interval_h)
    stages = hidden + ([IN_REPAIR] if mended else [])
    return [_WORKS, *product(range(1, len(cause.modes) + 1), stages)]


def state_count(model: SchemeModel) -> int:
    """How many states the whole chain has."""
    return math.prod(len(local_states(cause)) for cause in model.causes)


@dataclass(frozen=True, eq=False)
class StateSpace:
    """By state of the whole chain.

    Attributes:
        moves: The rate per year to each other state.
        merged: Its number once states that differ only by which twin has failed are merged.
        reduced: Its number in the smallest chain that gives the same class probabilities.
    """

    states: list[tuple[Local, ...]]
    classes: list[int]
    moves: list[dict[int, float]]
    merged: list[int]
    reduced: list[int]
    probability: np.ndarray

    @classmethod
    def of(cls, model: SchemeModel, weights: np.ndarray) -> "StateSpace":
        """The chain of a model with at most `MOST_LISTED` states, weighted over its times."""
        causes = model.causes
        states = list(product(*map(local_states, causes)))
        number = {state: at for at, state in enumerate(states)}
        classes = [model.class_of([mode for mode, _ in state]) for state in states]
        moves = [{number[to]: rate for to, rate in _moves(causes, state)} for state in states]
        intervals = sorted({cause.upkeep.test_interval_h or 0.0 for cause in causes} - {0.0})
        tests = [[number[_tested(causes, s, interval)] for interval in intervals] for s in states]
        twins = _numbered(
            (cause.rate, cause.modes, cause.upkeep, cause.on_demand) for cause in causes
        )
        alike = (tuple(sorted(zip(twins, state, strict=True))) for state in states)
        merged = _lumped(_numbered(zip(classes, alike, strict=True)), moves, tests)
        reduced = _lumped(_numbered(classes), moves, tests)
        return cls(states, classes, moves, merged, reduced, _probability(model, weights))

    def transitions(self) -> list[tuple[int, int, float]]:
        """From, to and rate per year in the reduced chain."""
        first = {group: at for at, group in reversed(list(enumerate(self.reduced)))}
        return sorted(
            (group, to, rate)
            for group, at in first.items()
            for to, rate in _leaving(self.moves[at], self.reduced, group).items()
        )


def _moves(causes: tuple[Cause, ...], state: tuple[Local, ...]) -> list[tuple[tuple, float]]:
    found = []
    for at, (cause, (mode, stage)) in enumerate(zip(causes, state, strict=True)):
        rates = cause.rates
        for to in local_states(cause):
            share = cause.modes[to[0] - 1].share if to[0] else 1.0
            if bool(mode) != bool(to[0]) and (rate := share * rates[stage, to[1]]):
                found.append(((*state[:at], to, *state[at + 1 :]), float(rate)))
    return found


def _tested(causes: tuple[Cause, ...], state: tuple[Local, ...], interval_h: float) -> tuple:
    def after(cause: Cause, local: Local) -> Local:
        if local[1] != HIDDEN or cause.upkeep.test_interval_h != interval_h:
            return local
        return _WORKS if cause.after_test == WORKING else (local[0], IN_REPAIR)

    return tuple(map(after, causes, state))


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    seen: dict[Hashable, int] = {}
    return [seen.setdefault(key, len(seen)) for key in keys]


def _leaving(moves: dict[int, float], groups: list[int], own: int) -> dict[int, float]:
    rates = defaultdict(list)
    for to, rate in moves.items():
        if groups[to] != own:
            rates[groups[to]].append(rate)
    return {group: math.fsum(parts) for group, parts in rates.items()}


def _lumped(groups: list[int], moves: list[dict[int, float]], tests: list[list[int]]) -> list[int]:
    """Split groups until the states of each leave it alike, which keeps the chain exact."""
    while True:
        finer = _numbered(
            (own, frozenset(_leaving(out, groups, own).items()), *(groups[to] for to in tested))
            for own, out, tested in zip(groups, moves, tests, strict=True)
        )
        if finer == groups:
            return groups
        groups = finer


def _probability(model: SchemeModel, weights: np.ndarray) -> np.ndarray:
    """The causes are independent, so each half of them multiplies out on its own."""
    halves = [np.ones((1, len(weights))), weights[None, :]]
    for at, cause in enumerate(model.causes):
        chain, shares = cause.states(model.times_yr), [1.0, *(m.share for m in cause.modes)]
        local = np.array([shares[mode] * chain[stage] for mode, stage in local_states(cause)])
        half = int(2 * at >= len(model.causes))
        halves[half] = (halves[half][:, None] * local).reshape(-1, len(weights))
    return (halves[0] @ halves[1].T).ravel()
