"""How a scheme responds in each of its states, and how likely each class of response is.

A signal is none, partial or full. A working component passes it on, and a failed one gives none,
gives full, or inverts it. What comes out with and without an event is the state's class.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from gridrel.model.tables.schemes import EFFECTS
from gridrel.probability.decision_diagram import DecisionDiagram
from gridrel.probability.fault_tree import FaultTree, Gate
from gridrel.studies.ipr_risk.causes import WORKING, Cause, causes_of, quadrature
from gridrel.studies.ipr_risk.scheme import Block, Scheme

#: The classes of section 4.2.4.3 of the thesis, with what the scheme does in each.
CLASSES = {
    "C1": "acts when needed, and also when not",
    "C2": "acts when needed, and only then",
    "C3": "fails when needed, and acts when not",
    "C4": "fails when needed, and stays still",
}

_NONE, _PARTIAL, _FULL = range(3)
_NEEDLESS = (0, 2)


class _Reply(NamedTuple):
    """A part's output for each input, and whether enough of its components work."""

    outputs: tuple[int, ...]
    sound: bool


#: The reply of a component, by the position of its failure in `EFFECTS`; the last is no failure.
_REPLIES = (
    _Reply((_NONE,) * 3, False),
    _Reply((_FULL,) * 3, False),
    _Reply((_FULL, _PARTIAL, _NONE), False),
    _Reply((_NONE, _PARTIAL, _FULL), True),
)


@dataclass(frozen=True, eq=False)
class Performance:
    """A scheme's classes at the chosen time, and its needless operations per year.

    Attributes:
        weights: By time of the model, what makes that choice: an average, or one moment.
    """

    classes: np.ndarray
    needless_per_yr: float
    weights: np.ndarray

    @property
    def acts(self) -> float:
        """P(C1) + P(C2), the chance of acting in an event, (4.11)."""
        return float(self.classes[:2].sum())

    @property
    def fails(self) -> float:
        """P(C3) + P(C4), the chance of failing to, (4.12)."""
        return float(self.classes[2:].sum())


class SchemeModel:
    """The class of every state of a scheme's causes, which holds whatever their rates."""

    def __init__(self, scheme: Scheme, period_yr: float, check: Callable[[], None]) -> None:
        self.scheme, self.period_yr, self._check = scheme, period_yr, check
        self.causes = causes_of(scheme)
        self.times_yr, self._average = quadrature(self.causes, period_yr)
        self._states_of = lru_cache(len(self.causes) + 4)(
            partial(Cause.states, times_yr=self.times_yr)
        )
        self._diagram = DecisionDiagram([1 + len(cause.modes) for cause in self.causes], check)
        self._classes = self._diagram.mapped(_class_of, self._reply(scheme.top))

    def class_of(self, modes: list[int]) -> int:
        """The class, from 0, of a state: for each cause 0 if it works, or its mode from 1."""
        return int(self._diagram.value(self._classes, modes))

    def classes(self, chances: list[np.ndarray]) -> np.ndarray:
        """The probabilities by (class, time), from each cause's `by_mode`."""
        found = self._diagram.distribution(self._classes, chances)
        return np.array([found.get(at, np.zeros(chances[0].shape[1])) for at in range(4)])

    @cached_property
    def chances(self) -> list[np.ndarray]:
        """Each cause's chances at the model's times."""
        return [self._chances_of(cause) for cause in self.causes]

    def performance(self, timing: str, variant: Scheme | None = None) -> Performance:
        """That of the scheme, or of a variant of it with other failure rates."""
        causes = self._causes_of(variant)
        chances = [
            known if cause == own else self._chances_of(cause)
            for cause, own, known in zip(causes, self.causes, self.chances, strict=True)
        ]
        classes, weights = self.classes(chances), self._average
        if timing == "worst":
            weights = 1.0 * (np.arange(len(weights)) == classes[2:].sum(axis=0).argmax())
        return Performance(classes @ weights, self._needless_per_yr(causes, chances), weights)

    @cached_property
    def fault_tree(self) -> FaultTree:
        """Over the causes: its top event is that too few components work."""
        return FaultTree(self._gate(self.scheme.top), len(self.causes), self._check)

    def failure_probability(self, variant: Scheme | None = None) -> float:
        """F = 1 − R of chapter 3: the top event within the period, with no repair or test."""
        causes = self._causes_of(variant)
        hazard = np.array([cause.rate for cause in causes]) * self.period_yr
        failed = -np.expm1(-hazard) + [cause.on_demand for cause in causes]
        return float(self.fault_tree.probability(failed[:, None])[0])

    def _causes_of(self, variant: Scheme | None) -> tuple[Cause, ...]:
        return self.causes if variant is None else causes_of(variant)

    def _chances_of(self, cause: Cause) -> np.ndarray:
        self._check()
        return cause.by_mode(self._states_of(cause))

    def _needless_per_yr(self, causes: tuple[Cause, ...], chances: list[np.ndarray]) -> float:
        """How often C1 or C3 is entered: each failure or repair, times the chance that it tips."""
        diagram, total = self._diagram, 0.0
        mean = diagram.means(chances)
        for node, reach in diagram.visits(self._needless, chances):
            for mode, by_failure, by_repair in self._tipping[node]:
                self._check()
                cause = causes[at := diagram.variables[node]]
                entering = cause.rate * chances[at][0] * mean(by_failure)
                if cause.upkeep.repair_h and diagram.values.get(by_repair, True):
                    repairs = cause.rates[:, WORKING] @ self._states_of(cause)
                    entering = entering + repairs * mean(by_repair)
                total += cause.modes[mode].share * (reach * entering) @ self._average
        return float(total)

    @cached_property
    def _needless(self) -> int:
        return self._diagram.mapped(lambda at: at in _NEEDLESS, self._classes)

    @cached_property
    def _tipping(self) -> dict[int, list[tuple[int, int, int]]]:
        """By node and mode: whether the failure, and its repair, set off a needless operation."""
        diagram = self._diagram
        sets_off = partial(diagram.combined, lambda before, after: after and not before)
        found = {}
        for node in diagram.nodes(self._needless):
            self._check()
            working, *failed = diagram.children[node] or (node,)
            found[node] = [
                (mode, sets_off(working, other), sets_off(other, working))
                for mode, other in enumerate(failed)
                if other != working
            ]
        return found

    def _reply(self, part: Block | str) -> int:
        diagram = self._diagram
        if isinstance(part, str):
            return self._component(part)
        if part.arrangement == "series":
            stages = map(self._reply, self._stages(part))
            return reduce(partial(diagram.combined, _then), stages, diagram.constant(_REPLIES[-1]))
        replies = [self._reply(member) for member in part.members]
        if part.arrangement == "bypass":
            return diagram.combined(lambda main, other: main if main.sound else other, *replies)
        count = partial(diagram.combined, partial(_count, part.needed))
        tally = reduce(count, reversed(replies), diagram.constant(((0, 0, 0), (False,) * 3, 0)))
        return diagram.mapped(partial(_vote, part.needed, self.scheme.switches(part)), tally)

    def _stages(self, series: Block) -> list[Block | str]:
        """Breakers in series all get the one command, each with the members that follow it."""
        members = series.members
        starts = [at for at, member in enumerate(members) if self.scheme.switches(member)]
        if len(starts) < 2:
            return list(members)
        ends = [*starts[1:], len(members)]
        arms = tuple(Block("series", members[a:b]) for a, b in zip(starts, ends, strict=True))
        return [*members[: starts[0]], Block("vote", arms, len(arms))]

    def _component(self, name: str) -> int:
        diagram, effects = self._diagram, []
        for at, cause in enumerate(self.causes):
            if name in cause.components:
                own = (mode.effects[cause.components.index(name)] for mode in cause.modes)
                effects.append(diagram.variable(at, (len(EFFECTS), *map(EFFECTS.index, own))))
        return diagram.mapped(_REPLIES.__getitem__, reduce(partial(diagram.combined, min), effects))

    def _gate(self, part: Block | str) -> Gate:
        if isinstance(part, str):
            return Gate(1, tuple(at for at, c in enumerate(self.causes) if part in c.components))
        count = len(part.members)
        threshold = {"series": 1, "bypass": 2, "vote": count - part.needed + 1}[part.arrangement]
        return Gate(threshold, tuple(map(self._gate, part.members)))


_Tally = tuple[tuple[int, ...], tuple[bool, ...], int]


def _then(first: _Reply, second: _Reply) -> _Reply:
    return _Reply(tuple(second.outputs[out] for out in first.outputs), first.sound and second.sound)


def _count(needed: int, tally: _Tally, reply: _Reply) -> _Tally:
    """For each input the full outputs and whether there is any, and the sound members."""
    full, some, sound = tally
    return (
        tuple(min(n + (out == _FULL), needed) for n, out in zip(full, reply.outputs, strict=True)),
        tuple(seen or out != _NONE for seen, out in zip(some, reply.outputs, strict=True)),
        min(sound + reply.sound, needed),
    )


def _vote(needed: int, switches: bool, tally: _Tally) -> _Reply:
    """Too few votes give nothing, but too few breakers have still switched something."""
    full, some, sound = tally
    outputs = (
        _FULL if n >= needed else _PARTIAL if seen and switches else _NONE
        for n, seen in zip(full, some, strict=True)
    )
    return _Reply(tuple(outputs), sound >= needed)


def _class_of(reply: _Reply) -> int:
    return 2 * (reply.outputs[_FULL] != _FULL) + (reply.outputs[_NONE] == _NONE)
