"""Histories of independent Markov components through a year, event by event in continuous time.

Every year starts from the long-run probabilities, so years are independent and none is a warm-up.
A component's history depends only on the seed, the year and its name.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gridrel.kernels import kernel
from gridrel.probability.streams import ahead, exponentials_at, name_keys, open_stream, uniform_at
from gridrel.system.fleet import Fleet


class Chains(NamedTuple):
    """Components as a kernel needs them. Build them with `chains` and its kin.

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
    """Room for one year. `draw_year` lists the events by component, and `order_events` in time.

    Attributes:
        first_state: Each component's state when the year begins.
        time_h, component, left, entered: By event.
        order: Events by bucket of time; those of bucket b are `order[first[b]:first[b + 1]]`.
        own: Component c's events are those from `own[c]` up to `own[c + 1]`, in order of time.
        slots, streams, draws: Room for the random numbers that are drawn ahead, by component.
    """

    first_state: np.ndarray
    time_h: np.ndarray
    component: np.ndarray
    left: np.ndarray
    entered: np.ndarray
    order: np.ndarray
    first: np.ndarray
    own: np.ndarray
    slots: np.ndarray
    streams: np.ndarray
    draws: np.ndarray


class DailyBound(NamedTuple):
    """The running sum of `change`, by day, bounds the sum of `weight` by (component, state).

    A rise counts from the start of its day, and a fall only from the next. The year begins
    `offset_h` into day 0.
    """

    weight: np.ndarray
    change: np.ndarray
    offset_h: float


def chains(keys: np.ndarray, probability: Any, rates: Any) -> Chains:
    """From `name_keys`, probability by (component, state) and rates per hour by (…, from, to)."""
    rates = np.where(np.isnan(rates), 0.0, rates)
    leaving = rates.sum(axis=2)
    stay_h = np.divide(1.0, leaving, out=np.full(leaving.shape, np.inf), where=leaving > 0)
    only = np.where((rates > 0).sum(axis=2) == 1, rates.argmax(axis=2), -1).astype(np.int32)
    return Chains(np.array(keys), _cumulative(probability), stay_h, _cumulative(rates), only)


def fleet_chains(fleet: Fleet) -> Chains:
    """The units of a fleet that `check_fleet(timed=True)` has passed."""
    return chains(name_keys("unit", fleet.names), fleet.probability, fleet.rates)


def two_state_chains(kind: str, names: Iterable[str], unavailability: Any, repair_h: Any) -> Chains:
    """Components that are up in state 0 and down in state 1."""
    down = np.asarray(unavailability, dtype=float)
    moves = (down > 0) & (down < 1)
    rates = np.zeros((len(down), 2, 2))
    rates[moves, 1, 0] = 1 / np.broadcast_to(repair_h, down.shape)[moves]
    rates[moves, 0, 1] = rates[moves, 1, 0] * down[moves] / (1 - down[moves])
    return chains(name_keys(kind, names), np.column_stack([1 - down, down]), rates)


def join_chains(*parts: Chains) -> Chains:
    """The components of several sets, one after the other."""
    states = max(part.start.shape[1] for part in parts)

    def widened(array: np.ndarray) -> np.ndarray:
        return np.pad(array, [(0, 0), *((0, states - n) for n in array.shape[1:])], mode="edge")

    return Chains(
        *(np.concatenate([widened(a) for a in same]) for same in zip(*parts, strict=True))
    )


def events_per_hour(components: Chains) -> np.ndarray:
    """How often each component changes state in the long run."""
    return (np.diff(components.start, axis=1, prepend=0.0) / components.stay_h).sum(axis=1)


def new_history(components: Chains, hours: int) -> History:
    """Room for any year of up to so many hours. Each thread needs its own."""
    mean = events_per_hour(components) * hours
    slots = np.cumsum([0, *np.ceil(mean + 1.5 * np.sqrt(mean) + 1).astype(np.int64).tolist()])
    busiest = min(hours / components.stay_h.min(initial=np.inf), 1e6)
    room = int(2 * mean.sum() + 4 * busiest + 1000)
    component, left, entered, order = np.empty((4, room), dtype=np.int32)
    return History(
        np.zeros(len(components.keys), dtype=np.int32),
        np.empty(room),
        component,
        left,
        entered,
        order,
        np.zeros(hours + 50, dtype=np.int32),
        np.zeros(len(slots), dtype=np.int64),
        slots.astype(np.uint64),
        np.zeros(slots[-1], dtype=np.uint64),
        np.zeros(slots[-1]),
    )


@kernel(_nrt=False)
def draw_year(components: Chains, seed: int, year: int, hours: int, history: History) -> int:
    """Fill in the first states and the events of a year, and return the number of events."""
    return draw_bounded(components, seed, year, hours, history, None)


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def draw_bounded(
    components: Chains, seed: int, year: int, hours: int, history: History, bound: DailyBound | None
) -> int:
    """`draw_year` for kernels only, adding to a bound on the way, which saves a second pass.

    With a bound, the events' `component` and `left` are not filled in.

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
        count = history.own[component + 1] = _follow(
            components, component, hours, history, count, bound
        )
    return count


@kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _follow(
    components: Chains,
    component: int,
    hours: int,
    history: History,
    count: int,
    bound: DailyBound | None,
) -> int:
    """Append one component's events, drawing more stays as often as they run out."""
    first, last = history.slots[component], history.slots[component + 1]
    stay_h, only = components.stay_h[component], components.only[component]
    state, time_h, event = np.uint32(history.first_state[component]), 0.0, np.uint64(count)
    if bound is not None:
        weights = bound.weight[component]
        weight = weights[state]
        bound.change[0] += weight
    while True:
        if event + last - first > np.uint64(len(history.time_h)):
            raise OverflowError("A year has far more changes of state than its rates suggest.")
        for slot in range(first, last):
            time_h += stay_h[state] * history.draws[slot]
            if time_h >= hours:
                return int(np.int64(event))
            if bound is None:
                history.component[event], history.left[event] = component, state
            if only[state] >= 0:
                state = np.uint32(only[state])
            else:
                draw = uniform_at(ahead(history.streams[slot], 1))
                state = np.uint32(_pick(components.jump[component, state], draw))
            history.time_h[event], history.entered[event] = time_h, state
            event += np.uint64(1)
            if bound is not None:
                change, weight = weights[state] - weight, weights[state]
                day = int((time_h + bound.offset_h) * (1 / 24)) + (change < 0)
                bound.change[np.uint64(day)] += change
        _draw_more(history.streams[first:last], history.draws[first:last])


@kernel(_nrt=False)
def _draw_more(streams: np.ndarray, draws: np.ndarray) -> None:
    for stay in range(len(draws)):
        streams[stay] = ahead(streams[stay], 2 * len(draws))
    exponentials_at(streams, draws)


@kernel(_nrt=False)
def order_events(history: History, count: int, hours: int) -> None:
    """Put a year's events in order of time, with a bucket for each hour."""
    bucket_events(history, count, hours, 1.0, 0.0)
    sort_events(history, 0, count)


@kernel(_nrt=False)
def bucket_events(
    history: History, count: int, buckets: int, bucket_h: float, offset_h: float
) -> None:
    """Group events by (time + offset) // bucket. Within a bucket each component's stay in order."""
    first, per_hour = history.first, 1.0 / bucket_h
    for bucket in range(buckets + 3):
        first[bucket] = 0
    for event in range(count):
        first[min(int((history.time_h[event] + offset_h) * per_hour), buckets - 1) + 2] += 1
    for bucket in range(buckets):
        first[bucket + 2] += first[bucket + 1]
    for event in range(count):
        slot = min(int((history.time_h[event] + offset_h) * per_hour), buckets - 1) + 1
        history.order[first[slot]] = event
        first[slot] += 1


@kernel(_nrt=False, forceinline=True)
def sort_events(history: History, start: int, stop: int) -> None:
    """Sort a stretch of `order` by time. Insertion is quickest, since buckets did the most."""
    order, time_h = history.order, history.time_h
    for position in range(start + 1, stop):
        event, slot = order[position], position
        while slot > start and time_h[order[slot - 1]] > time_h[event]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = event


@kernel(_nrt=False, forceinline=True)
def _pick(cumulative: np.ndarray, draw: float) -> int:
    state = 0
    while cumulative[state] < draw:
        state += 1
    return state


def _cumulative(weights: Any) -> np.ndarray:
    total = np.cumsum(weights, axis=-1, dtype=float)
    whole = total[..., -1:]
    return np.divide(total, whole, out=np.ones(total.shape), where=whole > 0)
