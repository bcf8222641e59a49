"""A unit that runs only when needed, as a Markov model and as its equivalent given need.

The model is the IEEE four-state model of a peaking unit, extended by start delay, minimum up and
down times, postponed outages and derated states. docs/studies/multi-area.md derives it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gridrel.probability.state_reduction import steady_state
from gridrel.system.commitment import Rules


class Demand(NamedTuple):
    """Rates per hour at which need begins, through load or through an outage, and ends."""

    by_load: float
    by_outage: float
    shutdown: float


class _Mode(IntEnum):
    """What a unit is doing, whatever its capacity state. It is needed in the first four.

    A unit on full outage is `RUNNING` while it is needed and `IDLE` while it is not.
    """

    RUNNING, PENDING, STARTING, WAITING, HELD, RESTING, IDLE = range(7)


_State = tuple[_Mode, int]


class Equivalent(NamedTuple):
    """A unit given need, by its own states. `starting` is the part of `probability` spent so."""

    probability: np.ndarray
    rates: np.ndarray
    starting: np.ndarray


def given_need(state_mw: np.ndarray, rates: np.ndarray, rules: Rules, demand: Demand) -> Equivalent:
    """The equivalent unit.

    Its probabilities are those of the full model given need, and it regains capacity as often as
    the full model does while needed. The rates downwards follow from balance. A unit that is
    starting counts at its capacity: that time is not independent of others' outages.
    """
    flows: dict[tuple[_State, _State], float] = defaultdict(float)
    for source, target, rate in _transitions(state_mw, rates, rules, demand):
        if rate > 0 and source != target:
            flows[source, target] += rate
    states = sorted({(_Mode.RUNNING, 0), *(state for pair in flows for state in pair)})
    number = {state: at for at, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)))
    for (source, target), rate in flows.items():
        matrix[number[source], number[target]] = rate
    reached = _reached(matrix)
    matrix, states = matrix[np.ix_(reached, reached)], [states[at] for at in reached]
    modes, health = np.array(states).T
    lumps = np.eye(len(state_mw))[health] * (modes < _Mode.HELD)[:, None]
    share = steady_state(matrix)
    share /= (share @ lumps).sum()
    probability = share @ lumps
    rates = balanced_rates(state_mw, probability, lumps.T @ (share[:, None] * matrix) @ lumps)
    return Equivalent(probability, rates, share * (modes >= _Mode.STARTING) @ lumps)


def balanced_rates(state_mw: np.ndarray, probability: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """The rates that keep the frequencies towards more capacity, and match each with one back."""
    rising = flows * (state_mw[:, None] < state_mw)
    return (rising + rising.T) / np.where(probability > 0, probability, 1.0)[:, None]


def _reached(matrix: np.ndarray) -> np.ndarray:
    """The states that can follow the first."""
    reached, count = np.arange(len(matrix)) == 0, 0
    while count < (count := int(reached.sum())):
        reached |= matrix[reached].any(axis=0)
    return np.flatnonzero(reached)


def _transitions(
    state_mw: np.ndarray, rates: np.ndarray, rules: Rules, demand: Demand
) -> Iterator[tuple[_State, _State, float]]:
    """Every transition of the full model, with its rate per hour."""
    need, out = demand.by_load + demand.by_outage, len(state_mw) - 1
    for health, mw in enumerate(state_mw):
        if mw > 0:
            yield from _duty_transitions(health, out, rules, demand)
        else:
            yield (_Mode.RUNNING, health), (_Mode.IDLE, health), demand.shutdown
            yield (_Mode.IDLE, health), (_Mode.RUNNING, health), need
        for other in np.flatnonzero(rates[health]).tolist():
            rate = rates[health, other]
            if mw > 0 and state_mw[other] == 0:
                yield (
                    (_Mode.RUNNING, health),
                    (_Mode.RUNNING, other),
                    rate * (1 - rules.postponable),
                )
                yield (_Mode.RUNNING, health), (_Mode.PENDING, health), rate * rules.postponable
                yield (_Mode.HELD, health), (_Mode.IDLE, other), rate
                continue
            modes = [_Mode.RUNNING, _Mode.HELD] if mw > 0 else [_Mode.RUNNING, _Mode.IDLE]
            if state_mw[other] > mw > 0:
                modes += [_Mode.STARTING, _Mode.WAITING, _Mode.RESTING, _Mode.IDLE]
            yield from (((mode, health), (mode, other), rate) for mode in modes)
        if mw > 0:
            yield from _late_failures(health, state_mw, rates[health], rules, demand)


def _duty_transitions(
    health: int, out: int, rules: Rules, demand: Demand
) -> Iterator[tuple[_State, _State, float]]:
    """Starting and stopping a unit that has capacity."""
    running, _, starting, waiting, held, resting, idle = ((mode, health) for mode in _Mode)
    need, shutdown = demand.by_load + demand.by_outage, demand.shutdown
    stopped = resting if rules.min_down_h else idle
    early = -math.expm1(-rules.min_up_h * shutdown)
    yield running, held, shutdown * early
    yield running, stopped, shutdown * (1 - early)
    if early:
        left_h = max(rules.min_up_h / early - 1 / shutdown, rules.min_up_h / 2)
        yield held, running, need
        yield held, stopped, _timer(left_h, need)
    starts = [(idle, demand.by_load if rules.start_h else need)]
    if rules.start_h:
        yield idle, starting, demand.by_outage
        yield starting, idle, shutdown
        starts.append((starting, _timer(rules.start_h, shutdown)))
    if rules.min_down_h:
        yield resting, idle, _timer(rules.min_down_h, need)
        yield resting, waiting, demand.by_outage
        yield waiting, resting, shutdown
        starts.append((waiting, _timer(rules.min_down_h / 2 + rules.start_h, shutdown)))
    for source, rate in starts:
        yield source, running, rate * (1 - rules.start_failure)
        yield source, (_Mode.RUNNING, out), rate * rules.start_failure


def _late_failures(
    health: int, state_mw: np.ndarray, rates: np.ndarray, rules: Rules, demand: Demand
) -> Iterator[tuple[_State, _State, float]]:
    """Outages that were postponed, and those of a unit kept on through a gap too short to stop."""
    full = rates * (state_mw == 0)
    for other in np.flatnonzero(full).tolist() if rules.postponable else ():
        share = full[other] / full.sum()
        yield (_Mode.PENDING, health), (_Mode.RUNNING, other), share / rules.postponement_h
        yield (_Mode.PENDING, health), (_Mode.IDLE, other), share * demand.shutdown
    if rules.min_down_h:
        need, falling = demand.by_load + demand.by_outage, rates * (state_mw < state_mw[health])
        leaving = need + _timer(rules.min_down_h, need) + falling.sum()
        shares = falling / leaving
        shares[health] = 1 - shares.sum()
        for other in np.flatnonzero(shares).tolist():
            yield (_Mode.RESTING, health), (_Mode.RUNNING, other), demand.by_load * shares[other]


def _timer(hours: float, rival: float) -> float:
    """The rate that beats a rival rate as often as a fixed time does, and lasts as long."""
    return rival / math.expm1(min(rival * hours, 50.0)) if rival * hours > 1e-12 else 1 / hours
