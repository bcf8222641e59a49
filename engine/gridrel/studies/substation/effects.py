"""Failure effect analysis: which terminals a state of the station leaves served.

A set of terminals is the bits of an integer. Outages that have been switched around come first,
and normally open switches are closed to restore what they cut off. Faults then trip their zones in
that arrangement, and automatic switches close.
"""

from typing import Any, NamedTuple

import numpy as np

from gridrel.kernels import compact_kernel, kernel
from gridrel.studies.substation.modes import Modes, Stage

_FAULT, _OPENED = int(Stage.FAULT), int(Stage.OPENED)

#: A literal would have numba compile its callee once more.
_whole: Any = np.int64

#: States of a device: a standby one is open and can be closed.
_CLOSED, _STANDBY, _OUT = 0, 1, 2

#: States of a node.
_LIVE, _DEAD, _TRIPPED = 0, 1, 2

#: What `_spread` crosses, besides a single breaker by its index.
_NO_BREAKER, _ANY_BREAKER = -1, -2


class Yard(NamedTuple):
    """A station and its modes as arrays, with the room that one state takes.

    Attributes:
        first, links: For each node, its stretch of (device, other node) pairs.
        devices: By device: whether it is a breaker, and its normal state.
        ties: Each normally open switch in each direction: device, from, to, whether automatic.
        terminals: By terminal: its node, and the set of those of the other role.
        modes: By mode: stage, device, terminal set, stuck device, and its stretch of `mode_nodes`.
        circuits: The terminals through which the network is reached.
        piece, zone: Labels of the nodes that closed devices join, and that do so with no breaker.
        held, zone_held: By label, the terminals there.
        search: The queue of `_close_path`: tie, parent, and whether a terminal is in its zone.
    """

    first: np.ndarray
    links: np.ndarray
    devices: np.ndarray
    ties: np.ndarray
    terminals: np.ndarray
    modes: np.ndarray
    mode_nodes: np.ndarray
    normal: int
    circuits: int
    node_state: np.ndarray
    device_state: np.ndarray
    piece: np.ndarray
    zone: np.ndarray
    held: np.ndarray
    zone_held: np.ndarray
    stack: np.ndarray
    search: np.ndarray


def as_set(flags: object) -> int:
    """The set of the terminals that some flags mark."""
    return sum(1 << at for at in np.flatnonzero(np.asarray(flags)).tolist())


def yard_of(modes: Modes) -> Yard:
    """The arrays of a station."""
    station = modes.station
    nodes, devices, terminals = len(station.nodes), station.devices, station.terminals
    ways = [(at, *d.nodes[::step], d.automatic) for at, d in enumerate(devices) for step in (1, -1)]
    by_node = sorted(ways, key=lambda way: way[1])
    ties = [way for way in ways if devices[way[0]].normally_open]
    roles = [as_set([t.is_input != role for t in terminals]) for role in (False, True)]
    circuits = as_set([any(key == "branches" for key, _ in t.links) for t in terminals])
    rows, end = [], 0
    for mode in modes.listed:
        device, end = mode.component - nodes, end + len(mode.nodes)
        terminal = 1 << (device - len(devices)) if device >= len(devices) else 0
        device = -1 if terminal else device
        rows.append((mode.stage, device, terminal, mode.stuck - nodes, end - len(mode.nodes), end))

    def grid(values: object, width: int) -> np.ndarray:
        return np.array(values, np.int64).reshape(-1, width)

    def room(size: int) -> np.ndarray:
        return np.zeros(size, np.int64)

    return Yard(
        np.searchsorted([way[1] for way in by_node], np.arange(nodes + 1)).astype(np.int64),
        grid([way[0:3:2] for way in by_node], 2),
        grid([(d.kind == "breaker", _STANDBY * d.normally_open) for d in devices], 2),
        grid(ties, 4),
        grid([(t.nodes[0], roles[t.is_input]) for t in terminals], 2),
        grid(rows, 6),
        np.array([node for mode in modes.listed for node in mode.nodes], np.int64),
        as_set(station.normally_served()),
        circuits or (1 << len(terminals)) - 1,
        room(nodes),
        room(len(devices)),
        room(nodes),
        room(nodes),
        room(nodes),
        room(nodes),
        room(nodes),
        grid(room(3 * (2 * len(ties) + 1)), 3),
    )


def effects_of(yard: Yard, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each state, the terminals (served, cut off from the network), and its live pieces."""
    sets, pieces = np.empty((states.shape[1], 2), np.int64), np.empty(states.shape[1], np.int64)
    _effects(yard, np.ascontiguousarray(states.T, dtype=np.int64), sets, pieces)
    return sets, pieces


@kernel(_nrt=False, forceinline=True)
def _spread(yard: Yard, labels: np.ndarray, seed: int, crossing: int) -> int:
    """Give a node's number to all that it is joined to. They stay on the stack; count them."""
    labels[seed], yard.stack[0] = seed, seed
    done, count = 0, 1
    while done < count:
        node = yard.stack[done]
        done += 1
        for at in range(yard.first[node], yard.first[node + 1]):
            device, other = yard.links[at, 0], yard.links[at, 1]
            if labels[other] >= 0 or yard.device_state[device] or yard.node_state[other] == _DEAD:
                continue
            if crossing in (_ANY_BREAKER, device) or not yard.devices[device, 0]:
                labels[other], yard.stack[count] = seed, other
                count += 1
    return count


@kernel(_nrt=False, forceinline=True)
def _label(yard: Yard, labels: np.ndarray, held: np.ndarray, crossing: int, out: int) -> None:
    """Label the live nodes, and note the terminals, apart from those `out`, under each label."""
    for node in range(len(labels)):
        labels[node], held[node] = -1, 0
    for node in range(len(labels)):
        if labels[node] < 0 and yard.node_state[node] == _LIVE:
            _spread(yard, labels, node, crossing)
    for terminal in range(len(yard.terminals)):
        label = labels[yard.terminals[terminal, 0]]
        if label >= 0:
            held[label] |= (1 << terminal) & ~out


@compact_kernel
def _served(yard: Yard, out: int) -> int:
    """The terminals that are joined to one of the other role."""
    _label(yard, yard.piece, yard.held, _whole(_ANY_BREAKER), out)
    served = 0
    for terminal in range(len(yard.terminals)):
        piece = yard.piece[yard.terminals[terminal, 0]]
        if piece >= 0 and yard.held[piece] & yard.terminals[terminal, 1]:
            served |= 1 << terminal
    return served & ~out


@compact_kernel
def _close_path(yard: Yard, terminal: int, automatic: int) -> bool:
    """Close the fewest switches that serve a terminal, leaving a breaker between any two."""
    search, ties = yard.search, yard.ties
    done, count = 0, 1
    while done < count:
        here = ties[search[done, 0], 2] if done else yard.terminals[terminal, 0]
        if yard.held[yard.piece[here]] & yard.terminals[terminal, 1]:
            while done:
                yard.device_state[ties[search[done, 0], 0]] = _CLOSED
                done = search[done, 1]
            return True
        for tie in range(len(ties)):
            device, start, end = ties[tie, 0], ties[tie, 1], ties[tie, 2]
            if yard.piece[start] != yard.piece[here] or yard.piece[end] < 0:
                continue
            if yard.device_state[device] != _STANDBY or ties[tie, 3] < automatic:
                continue
            carried = done > 0 and search[done, 2] > 0 and yard.zone[start] == yard.zone[here]
            near = (carried or yard.zone_held[yard.zone[start]] > 0) and not yard.devices[device, 0]
            far = yard.zone_held[yard.zone[end]] > 0
            fresh, back = not (near and far) and yard.piece[end] != yard.piece[here], done
            while back:
                fresh = fresh and yard.piece[end] != yard.piece[ties[search[back, 0], 1]]
                back = search[back, 1]
            for seen in range(1, count):
                fresh = fresh and (search[seen, 0] != tie or search[seen, 2] != near)
            if fresh:
                search[count, 0], search[count, 1], search[count, 2] = tie, done, near
                count += 1
        done += 1
    return False


@compact_kernel
def _restore(yard: Yard, out: int, automatic: int) -> int:
    """Restore what switching can, terminal by terminal, and return those that are served."""
    served, zoned, able = _served(yard, out), False, False
    for tie in range(len(yard.ties)):
        able = able or yard.ties[tie, 3] >= automatic
    for terminal in range(len(yard.terminals) * able):
        wanted = (yard.normal & ~served & ~out) >> terminal & 1
        if wanted and yard.piece[yard.terminals[terminal, 0]] >= 0:
            if not zoned:
                _label(yard, yard.zone, yard.zone_held, _whole(_NO_BREAKER), out)
            zoned = not _close_path(yard, terminal, automatic)
            if not zoned:
                served = _served(yard, out)
    return served


@compact_kernel
def _take_out(yard: Yard, mode: int) -> int:
    """Apply a mode to nodes and devices, and return its own terminal as a set."""
    stage, device = yard.modes[mode, 0], yard.modes[mode, 1]
    if stage == _FAULT:
        for node in range(len(yard.zone)):
            yard.zone[node] = -1
    elif device >= 0:
        yard.device_state[device] = _OUT
    for at in range(yard.modes[mode, 4], yard.modes[mode, 5]):
        node = yard.mode_nodes[at]
        if stage != _FAULT:
            yard.node_state[node] = _DEAD
        elif yard.node_state[node] != _DEAD and yard.zone[node] < 0:
            stuck = max(yard.modes[mode, 3], _NO_BREAKER)
            for place in range(_spread(yard, yard.zone, node, stuck)):
                yard.node_state[yard.stack[place]] = _TRIPPED
    return int(yard.modes[mode, 2])


@compact_kernel
def _cut_off(yard: Yard) -> tuple[int, int]:
    """The terminals that reach no other or no circuit, and how many pieces the rest form."""
    cut, pieces = (1 << len(yard.terminals)) - 1, 0
    for piece in range(len(yard.held)):
        held = yard.held[piece]
        if held & (held - 1) and held & yard.circuits:
            cut &= ~held
            pieces += 1
    return cut, pieces


@compact_kernel
def _effects(yard: Yard, states: np.ndarray, sets: np.ndarray, pieces: np.ndarray) -> None:
    for state in range(len(states)):
        for node in range(len(yard.node_state)):
            yard.node_state[node] = _LIVE
        for device in range(len(yard.devices)):
            yard.device_state[device] = yard.devices[device, 1]
        settled, sudden, recent = _whole(0), _whole(0), False
        for at in range(3):
            if yard.modes[states[state, at], 0] > _OPENED:
                settled |= _take_out(yard, states[state, at])
            elif states[state, at]:
                recent = True
        if recent and len(yard.ties):
            _restore(yard, settled, _whole(0))
        for stage in (_OPENED, _FAULT):
            for at in range(3):
                if yard.modes[states[state, at], 0] == stage:
                    sudden |= _take_out(yard, states[state, at])
        for node in range(len(yard.node_state)):
            yard.node_state[node] = min(yard.node_state[node], _DEAD)
        sets[state, 0] = _restore(yard, settled | sudden, _whole(recent))
        cut, pieces[state] = _cut_off(yard)
        # The network's own tables hold the outage of a circuit that takes no other with it.
        cut &= yard.normal & ~settled
        sets[state, 1] = cut if cut & ~sudden else 0
