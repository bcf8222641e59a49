"""The history sampler: a year's changes of state, event by event in continuous time.

Every year starts from the long-run probabilities, so years are independent and none is a warm-up.
A component's history depends only on the seed, the year and its name.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, inlined_kernel, inner_kernel
from gridrel.probability.streams import ahead, exponentials_at, name_keys, open_stream, uniform_at

TOO_MANY = "A year has far more changes of state than its rates suggest."


class Chains(NamedTuple):
    """Markov components as a kernel needs them.

    Attributes:
        start: Cumulative long-run probability by (component, state).
        stay_h: The mean stay by (component, state); infinite where it is never left.
        jump: Cumulative probability by (component, from, to).
        only: By (component, state), the one state that can follow, or -1 if there are more.
    """

    keys: np.ndarray
    start: np.ndarray
    stay_h: np.ndarray
    jump: np.ndarray
    only: np.ndarray


class History(NamedTuple):
    """Room for one year.

    Attributes:
        first_state: Each component's state when the year begins.
        first, stop: Component c's events are those from `first[c]` up to `stop[c]`, in order.
        time_h, entered: By event.
        slots, streams, draws: Room for the random numbers that are drawn ahead, by component.
    """

    first_state: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    time_h: np.ndarray
    entered: np.ndarray
    slots: np.ndarray
    streams: np.ndarray
    draws: np.ndarray


class DailyBound(NamedTuple):
    """The running sum of `change[column]`, by day, bounds that column's sum of weights.

    A component has a column, and a `weight` in each state. A rise counts from the start of its day,
    and a fall only from the next. The year begins `offset_h` into day 0.
    """

    column: np.ndarray
    weight: np.ndarray
    change: np.ndarray
    offset_h: float


def chains(kind: str, names: Iterable[str], probability: Any, rates: Any) -> Chains:
    """From probability by (component, state), and rates per hour by (component, from, to)."""
    rates = np.where(np.isnan(rates), 0.0, rates)
    leaving = rates.sum(axis=2)
    stay_h = np.divide(1.0, leaving, out=np.full(leaving.shape, np.inf), where=leaving > 0)
    only = np.where((rates > 0).sum(axis=2) == 1, rates.argmax(axis=2), -1).astype(np.int32)
    return Chains(
        name_keys(kind, names), _cumulative(probability), stay_h, _cumulative(rates), only
    )


def join_chains(*parts: Chains) -> Chains:
    """The components of several sets, one after the other."""
    parts = tuple(part for part in parts if len(part.keys)) or parts[:1]
    states = max(part.start.shape[1] for part in parts)

    def widened(array: np.ndarray) -> np.ndarray:
        if array.shape[1:2] in ((), (states,)):
            return array
        return np.pad(array, [(0, 0), *((0, states - n) for n in array.shape[1:])], mode="edge")

    return Chains(
        *(np.concatenate([widened(a) for a in same]) for same in zip(*parts, strict=True))
    )


def standing_still(components: Chains, some: np.ndarray) -> Chains:
    """With some components kept in their first state, to get their events from elsewhere."""
    stay_h = components.stay_h.copy()
    stay_h[some] = np.inf
    return components._replace(stay_h=stay_h)


def events_per_hour(components: Chains) -> np.ndarray:
    """How often each component changes state in the long run."""
    return (np.diff(components.start, axis=1, prepend=0.0) / components.stay_h).sum(axis=1)


def new_history(components: Chains, hours: int, more_events: int = 0) -> History:
    """Room for any year of up to so many hours. Each thread needs its own."""
    mean = events_per_hour(components) * hours
    slots = np.cumsum([0, *np.ceil(mean + 1.5 * np.sqrt(mean) + 1).astype(np.int64).tolist()])
    busiest = min(hours / components.stay_h.min(initial=np.inf), 1e6)
    room = int(2 * mean.sum() + 4 * busiest + 1000) + more_events
    return History(
        np.zeros(len(mean), dtype=np.int32),
        np.zeros(len(mean), dtype=np.int64),
        np.zeros(len(mean), dtype=np.int64),
        np.empty(room),
        np.empty(room, dtype=np.int32),
        slots.astype(np.uint64),
        np.zeros(slots[-1], dtype=np.uint64),
        np.zeros(slots[-1]),
    )


@compact_kernel
def draw_year(
    components: Chains, seed: int, year: int, hours: int, history: History, bound: DailyBound
) -> int:
    """Fill in a year of independent components, and count its events.

    They are added to the bound on the way, which saves a second pass.

    Of a component's stream, draw 0 gives the first state, draw 2n + 1 the nth stay and the draw
    after that the next state. Most stays are drawn ahead for all components in one vector loop.
    Unsigned indices spare the test for negative ones.
    """
    slots, streams = history.slots, history.streams
    for component in range(len(components.keys)):
        stream = open_stream(seed, year, components.keys[component])
        history.first_state[component] = _pick(components.start[component], uniform_at(stream))
        own = streams[slots[component] : slots[component + 1]]
        for stay in range(len(own)):
            own[stay] = ahead(stream, 2 * stay + 1)
    exponentials_at(streams, history.draws)
    count = 0
    for component in range(len(components.keys)):
        history.first[component] = count
        count = _draw_events(components, component, hours, history, count, bound)
        history.stop[component] = count
    return count


@inlined_kernel
def _draw_events(
    components: Chains, component: int, hours: int, history: History, count: int, bound: DailyBound
) -> int:
    """Append one component's events, drawing more stays as often as they run out."""
    first, last = history.slots[component], history.slots[component + 1]
    stay_h, only = components.stay_h[component], components.only[component]
    state, time_h, event = np.uint32(history.first_state[component]), 0.0, np.uint64(count)
    weights, changes = bound.weight[component], bound.change[bound.column[component]]
    weight = weights[state]
    changes[0] += weight
    while True:
        if event + last - first > np.uint64(len(history.time_h)):
            raise OverflowError(TOO_MANY)
        for slot in range(first, last):
            time_h += stay_h[state] * history.draws[slot]
            if time_h >= hours:
                return int(np.int64(event))
            if only[state] >= 0:
                state = np.uint32(only[state])
            else:
                draw = uniform_at(ahead(history.streams[slot], 1))
                state = np.uint32(_pick(components.jump[component, state], draw))
            history.time_h[event], history.entered[event] = time_h, state
            event += np.uint64(1)
            change, weight = weights[state] - weight, weights[state]
            add_change(changes, time_h + bound.offset_h, change)
        _draw_more(history.streams[first:last], history.draws[first:last])


@inlined_kernel
def add_change(changes: np.ndarray, since_midnight_h: float, change: int) -> None:
    """Enter one event in a column of a `DailyBound`."""
    changes[np.uint64(int(since_midnight_h * (1 / 24)) + (change < 0))] += change


@inner_kernel
def _draw_more(streams: np.ndarray, draws: np.ndarray) -> None:
    for stay in range(len(draws)):
        streams[stay] = ahead(streams[stay], 2 * len(draws))
    exponentials_at(streams, draws)


@inlined_kernel
def _pick(cumulative: np.ndarray, draw: float) -> int:
    state = 0
    while cumulative[state] < draw:
        state += 1
    return state


def _cumulative(weights: Any) -> np.ndarray:
    total = np.cumsum(weights, axis=-1, dtype=float)
    whole = total[..., -1:]
    return np.divide(total, whole, out=np.ones(total.shape), where=whole > 0)
