"""Ordered decision diagrams: a function of many independent variables, without its state space.

States that agree on all that follows share one node (Bryant, 1986), so exact probabilities of a
structure with a billion states take a few hundred sums of products, and no differences.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

_MOST_NODES = 400_000
_CHECK_EVERY = 4096


class TooLarge(Exception):
    """Raised when a diagram, or a list made from one, outgrows its limit."""


class DecisionDiagram:
    """The nodes of any number of functions. A function is the number of its top node.

    Variable i has the states 0 to `sizes[i] - 1`, and is asked before every later one. `check` is
    called now and then while nodes are made, so that the work can be cancelled.
    """

    def __init__(self, sizes: Sequence[int], check: Callable[[], None] = lambda: None) -> None:
        self.sizes = tuple(sizes)
        self.variables: list[int] = []
        self.children: list[tuple[int, ...]] = []
        self.values: dict[int, Any] = {}
        self._check = check
        self._known: dict[Hashable, int] = {}
        self._orders: dict[int, list[int]] = {}

    def constant(self, value: Hashable) -> int:
        """The function that always has this value."""
        node = self._add((type(value), value), len(self.sizes), ())
        self.values[node] = value
        return node

    def variable(self, variable: int, values: Sequence[Hashable]) -> int:
        """The function that has a value for each state of one variable."""
        return self._node(variable, tuple(map(self.constant, values)))

    def combined(self, operation: Callable[[Any, Any], Hashable], first: int, second: int) -> int:
        """The function whose value is an operation on the values of two others."""
        done: dict[tuple[int, int], int] = {}

        def walk(a: int, b: int) -> int:
            if (a, b) not in done:
                top = min(self.variables[a], self.variables[b])
                if top == len(self.sizes):
                    done[a, b] = self.constant(operation(self.values[a], self.values[b]))
                else:
                    below = map(walk, self._branches(a, top), self._branches(b, top))
                    done[a, b] = self._node(top, tuple(below))
            return done[a, b]

        return walk(first, second)

    def mapped(self, operation: Callable[[Any], Hashable], function: int) -> int:
        """The function whose value is an operation on the value of another."""
        return self.combined(lambda value, _: operation(value), function, function)

    def given(self, function: int, variable: int, state: int) -> int:
        """A function with one variable held in a state."""
        made: dict[int, int] = {}
        for node in reversed(self.nodes(function)):
            own, children = self.variables[node], self.children[node]
            if own < variable:
                made[node] = self._node(own, tuple(made[child] for child in children))
            else:
                made[node] = children[state] if own == variable else node
        return made[function]

    def value(self, function: int, states: Sequence[int]) -> Any:
        """A function's value, given the state of every variable."""
        while self.children[function]:
            function = self.children[function][states[self.variables[function]]]
        return self.values[function]

    def chance(self, function: int, chances: Sequence[np.ndarray], value: Hashable = True) -> Any:
        """The probability of one value, in the shape of `distribution`."""
        return self.distribution(function, chances).get(value, np.zeros(chances[0].shape[1:]))

    def distribution(self, function: int, chances: Sequence[np.ndarray]) -> dict[Any, np.ndarray]:
        """The probability of each value, from each variable's probabilities by (state, ...)."""
        visits = self.visits(function, chances)
        return {self.values[node]: reach for node, reach in visits if not self.children[node]}

    def visits(
        self, function: int, chances: Sequence[np.ndarray]
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Each node of a function, with the probability that the way down passes it."""
        reach = {function: np.ones(chances[0].shape[1:])}
        for node in self.nodes(function):
            yield node, (own := reach.pop(node))
            if self.children[node]:
                shares = own * chances[self.variables[node]]
                for child, share in zip(self.children[node], shares, strict=True):
                    reach[child] = reach[child] + share if child in reach else share

    def means(self, chances: Sequence[np.ndarray]) -> Callable[[int], Any]:
        """Gives the expected value of any function, working out each shared node once."""
        return partial(self._mean, chances, {})

    def nodes(self, function: int) -> list[int]:
        """The nodes of a function, each before its children."""
        if function not in self._orders:
            seen, waiting = {function}, [function]
            while waiting:
                new = set(self.children[waiting.pop()]) - seen
                seen |= new
                waiting += new
            self._orders[function] = sorted(seen, reverse=True)
        return self._orders[function]

    def _mean(self, chances: Sequence[np.ndarray], known: dict[int, Any], node: int) -> Any:
        if not self.children[node]:
            return self.values[node]
        if node not in known:
            total = 0.0
            for chance, child in zip(
                chances[self.variables[node]], self.children[node], strict=True
            ):
                total = total + chance * self._mean(chances, known, child)
            known[node] = total
        return known[node]

    def _branches(self, node: int, variable: int) -> tuple[int, ...]:
        asks = self.variables[node] == variable
        return self.children[node] if asks else (node,) * self.sizes[variable]

    def _node(self, variable: int, children: tuple[int, ...]) -> int:
        if len(set(children)) == 1:
            return children[0]
        return self._add((variable, children), variable, children)

    def _add(self, key: Hashable, variable: int, children: tuple[int, ...]) -> int:
        if key not in self._known:
            count = len(self.variables)
            if count >= _MOST_NODES:
                raise TooLarge
            if count % _CHECK_EVERY == 0:
                self._check()
            self._known[key] = count
            self.variables.append(variable)
            self.children.append(children)
        return self._known[key]
