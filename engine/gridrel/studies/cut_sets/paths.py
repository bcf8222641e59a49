"""Minimal cut sets from the connections alone.

Every cut holds a member of any path that is left, so the search tries each event on a shortest
path in turn, and spares it from then on. It turns back as soon as there are more paths with no
event in common than outages to spend.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, kernel
from gridrel.model.problems import InputError
from gridrel.network.state import Outage
from gridrel.probability.cuts import Members, minimal_sets
from gridrel.system.grid import Grid

_FREE, _SPARED, _OUT, _ON_PATH = range(4)
_MOST_CUTS = 200_000


class _Graph(NamedTuple):
    """The last node feeds every source. A node's edges, and an edge's events, lie in runs."""

    first_edge: np.ndarray
    edges: np.ndarray
    end_sum: np.ndarray
    first_event: np.ndarray
    events: np.ndarray


class Paths:
    """A grid's connections, and the events that break them.

    Without `sources`, each unit that has capacity is one, for as long as it is in service.
    """

    def __init__(self, grid: Grid, outages: Sequence[Outage], sources: Sequence[int] = ()) -> None:
        branches, links, count = grid.branches, grid.links, len(grid.buses)
        units = np.flatnonzero((grid.units.capacity_mw > 0) & (grid.units.bus >= 0))
        units = units[:0] if len(sources) else units
        fed = np.append(grid.units.bus[units], np.array(sources, np.int64))
        start = np.concatenate([branches.from_bus, links.from_bus, fed])
        end = np.concatenate([branches.to_bus, links.to_bus, np.full(len(fed), count)])
        offset = len(branches) + len(links)
        unit_edge = {unit: offset + at for at, unit in enumerate(units.tolist())}
        breaking: list[list[int]] = [[] for _ in start]
        self._direct: list[list[int]] = [[] for _ in range(count)]
        for event, outage in enumerate(outages):
            broken = {*outage.branches, *(len(branches) + link for link in outage.links)}
            broken.update(unit_edge[unit] for unit in outage.units if unit in unit_edge)
            for bus in outage.buses:
                broken.update((offset + np.flatnonzero(fed == bus)).tolist())
            for edge in broken:
                breaking[edge].append(event)
            for bus in {*outage.buses, *outage.loads}:
                self._direct[bus].append(event)
        ends = np.append(start, end)
        self._graph = _Graph(
            np.append(0, np.cumsum(np.bincount(ends, minlength=count + 1))).astype(np.int64),
            np.argsort(ends, kind="stable").astype(np.int64) % max(len(start), 1),
            (start + end).astype(np.int64),
            np.cumsum([0, *map(len, breaking)], dtype=np.int64),
            np.array([event for own in breaking for event in own], np.int64),
        )
        self._events = len(outages)

    def cut_sets(self, sink: int, order: int, check: Callable[[], None]) -> list[Members]:
        """The minimal cut sets of a bus up to an order; the empty set if it has no path at all."""
        state, chosen = np.zeros((2, self._events), np.int64)
        via, queue = np.empty((2, len(self._graph.first_edge) - 1), np.int64)
        found: list[Members] = [(event,) for event in self._direct[sink]]
        state[self._direct[sink]] = _SPARED

        def extend(out: Members) -> None:
            count = _choices(self._graph, state, sink, order - len(out), via, queue, chosen)
            if count < 0:
                found.append(tuple(sorted(out)))
            elif count:
                check()
                if len(found) > _MOST_CUTS:
                    raise InputError(f"There are too many cut sets to order {order}. Lower it.")
                nearest_first = chosen[:count][::-1].tolist()
                for event in nearest_first:
                    state[event] = _OUT
                    extend((*out, event))
                    state[event] = _SPARED
                state[nearest_first] = _FREE

        extend(())
        return minimal_sets(found)


@kernel
def _choices(
    graph: _Graph,
    state: np.ndarray,
    sink: int,
    budget: int,
    via: np.ndarray,
    queue: np.ndarray,
    chosen: np.ndarray,
) -> int:
    """List the free events of a shortest path in `chosen`, and count them.

    It is -1 if no path is left, and 0 if `budget` more outages cannot break every path.
    """
    answer = taken = on_first = 0
    for path in range(budget + 1):
        if not _reach(graph, state, sink, via, queue):
            answer = on_first if path else -1
            break
        node, before = len(via) - 1, taken
        while node != sink:
            edge = via[node]
            for at in range(graph.first_event[edge], graph.first_event[edge + 1]):
                if state[graph.events[at]] == _FREE:
                    state[graph.events[at]] = _ON_PATH
                    chosen[taken] = graph.events[at]
                    taken += 1
            node = graph.end_sum[edge] - node
        if taken == before:
            break
        if path == 0:
            on_first = taken
    for at in range(taken):
        state[chosen[at]] = _FREE
    return answer


@compact_kernel
def _reach(graph: _Graph, state: np.ndarray, sink: int, via: np.ndarray, queue: np.ndarray) -> bool:
    """Search breadth first from the sink for a source, noting the edge that reached each node."""
    for node in range(len(via)):
        via[node] = -1
    via[sink], queue[0] = 0, sink
    done, seen = 0, 1
    while done < seen:
        node = queue[done]
        done += 1
        for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
            edge = graph.edges[place]
            other = graph.end_sum[edge] - node
            if via[other] >= 0:
                continue
            intact = True
            for at in range(graph.first_event[edge], graph.first_event[edge + 1]):
                intact &= state[graph.events[at]] < _OUT
            if intact:
                via[other], queue[seen] = edge, other
                seen += 1
                if other == len(via) - 1:
                    return True
    return False
