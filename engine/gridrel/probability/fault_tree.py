"""Coherent fault trees: the exact top probability, minimal cut sets and importance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from gridrel.probability.decision_diagram import DecisionDiagram, TooLarge

_MOST_CUT_SETS = 2000


@dataclass(frozen=True)
class Gate:
    """Fails once `threshold` of its inputs have: 1 is OR, and all of them is AND.

    An input is a gate or the number of a basic event, which may appear more than once.
    """

    threshold: int
    inputs: tuple["Gate | int", ...]


@dataclass(frozen=True, eq=False)
class Importance:
    """By basic event, with Q the top probability, Q1 that with the event certain, Q0 without it.

    Attributes:
        birnbaum: Q1 − Q0.
        fussell_vesely: (Q − Q0) / Q.
        achievement_worth: Q1 / Q.
        reduction_worth: Q / Q0.
    """

    birnbaum: np.ndarray
    fussell_vesely: np.ndarray
    achievement_worth: np.ndarray
    reduction_worth: np.ndarray


class FaultTree:
    """A top gate over independent basic events. Probabilities `failed` are by (event, ...)."""

    def __init__(self, top: Gate, events: int, check: Callable[[], None] = lambda: None) -> None:
        self._diagram = DecisionDiagram([2] * events, check)
        self._events, self._check = events, check
        self._top = self._function(top)

    def probability(self, failed: np.ndarray) -> np.ndarray:
        """The exact probability of the top event."""
        return self._diagram.chance(self._top, _both(failed))

    def importance(self, failed: np.ndarray, weights: np.ndarray) -> Importance:
        """The measures, from probabilities by (event, time) averaged with weights by time."""
        diagram, chances = self._diagram, _both(failed)
        top = diagram.chance(self._top, chances) @ weights
        sums = np.empty((4, self._events))
        for event in range(self._events):
            self._check()
            never, surely = (diagram.given(self._top, event, state) for state in (0, 1))
            decides = diagram.combined(lambda a, b: b and not a, never, surely)
            without, within, critical = (
                diagram.chance(function, chances) for function in (never, surely, decides)
            )
            sums[:, event] = (
                np.array([without, within, critical, critical * failed[event]]) @ weights
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            return Importance(sums[2], sums[3] / top, sums[1] / top, top / sums[0])

    def cut_sets(self) -> tuple[list[tuple[int, ...]], bool]:
        """The minimal cut sets, and whether they are all: of very many, the lowest orders.

        With f = x·f1 + f0, they are those of f0, and x with each of f1 that leaves f0 standing
        (Rauzy, 1993).
        """
        diagram = self._diagram

        def fails(node: int, events: tuple[int, ...]) -> bool:
            while diagram.children[node]:
                node = diagram.children[node][diagram.variables[node] in events]
            return bool(diagram.values[node])

        @cache
        def up_to(node: int, order: int) -> list[tuple[int, ...]]:
            if not diagram.children[node] or order == 0:
                return [()] if fails(node, ()) else []
            self._check()
            event, (low, high) = diagram.variables[node], diagram.children[node]
            new = [(event, *rest) for rest in up_to(high, order - 1) if not fails(low, rest)]
            if len(sets := up_to(low, order) + new) > _MOST_CUT_SETS:
                raise TooLarge
            return sets

        found: list[tuple[int, ...]] = []
        try:
            for order in range(self._events + 1):
                found = up_to(self._top, order)
        except TooLarge:
            return found, False
        return found, True

    def _function(self, gate: Gate | int) -> int:
        diagram = self._diagram
        if not isinstance(gate, Gate):
            return diagram.variable(gate, (False, True))
        count = diagram.constant(0)
        for function in map(self._function, reversed(gate.inputs)):
            count = diagram.combined(lambda n, x: min(n + x, gate.threshold), count, function)
        return diagram.mapped(lambda n: n >= gate.threshold, count)


def _both(failed: np.ndarray) -> Sequence[np.ndarray]:
    return [np.array([1 - chance, chance]) for chance in failed]
