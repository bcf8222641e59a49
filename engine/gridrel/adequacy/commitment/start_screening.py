"""A quick guess at which pairs of a state and a run of outages lose load while units start.

The guess only steers the sampling of windows. A poor one costs precision, but causes no bias.
"""

from typing import NamedTuple

import numpy as np

from gridrel.adequacy.commitment.records import Pool, UnitRecords
from gridrel.adequacy.commitment.unit_commitment import commit
from gridrel.adequacy.commitment.unit_transitions import begin, rescale
from gridrel.kernels import compact_kernel, flag, inner_kernel, wide
from gridrel.network.transport.max_flow import set_limits, solve

#: Rows of the room that `screen` needs, by area.
_RUNNING, _ALL, _RECENT, _LOST = range(4)
ROWS = 4


class Runs(NamedTuple):
    """Runs of outages, oldest first. Run r has the events from `own[r]` to `own[r + 1]`.

    Attributes:
        felt: By event, about how much of it no other unit has made up for by the last one.
    """

    own: np.ndarray
    outages: np.ndarray
    felt: np.ndarray


@compact_kernel
def screen(
    records: UnitRecords,
    pool: Pool,
    runs: Runs,
    scale: np.ndarray,
    pattern: np.ndarray,
    points: np.ndarray,
    states: np.ndarray,
    cushion_mw: float,
    room: np.ndarray,
    pairs: np.ndarray,
    short_mw: np.ndarray,
) -> None:
    """By (state, try), the MW that only units that are off could serve, after run `pairs` of it."""
    units = records.units
    for row in range(len(points)):
        for unit in units:
            unit.first = states[row, unit.place]
        for tie in range(len(pool.tie_state)):
            pool.tie_state[tie] = states[row, len(units) + tie]
        begin(records, wide(0), row, 0.0)
        rescale(records, scale[pattern[points[row]]])
        commit(records, pool, points[row], 0.0, flag(True))
        for area in range(room.shape[1]):
            room[_RUNNING, area] = room[_ALL, area] = -pool.load_mw[points[row], area]
        for unit in units:
            output_mw = records.state_mw[unit.place, unit.state] * unit.scale
            room[_RUNNING, unit.area] += output_mw * unit.called
            room[_ALL, unit.area] += output_mw
        for each in range(pairs.shape[1]):
            short_mw[row, each] = _short_mw(records, pool, runs, pairs[row, each], cushion_mw, room)


@inner_kernel
def _short_mw(
    records: UnitRecords, pool: Pool, runs: Runs, run: int, cushion_mw: float, room: np.ndarray
) -> float:
    """To be safe, a cushion is also taken from the area that feels the largest outage."""
    largest_mw, worst = 0.0, 0
    for area in range(room.shape[1]):
        room[_RECENT, area] = room[_LOST, area] = 0.0
    set_limits(pool.tie_arc, pool.help_mw, pool.tie_state, pool.limit_mw)
    for slot in range(runs.own[run], runs.own[run + 1]):
        outage, felt = runs.outages[slot], runs.felt[slot]
        tie = outage.component - len(records.units)
        if tie < 0:
            unit = records.units[outage.component]
            if unit.called and unit.state == outage.left:
                own_mw = records.state_mw[unit.place]
                lost_mw = (own_mw[outage.left] - own_mw[outage.entered]) * unit.scale
                room[_LOST, unit.area] += lost_mw
                room[_RECENT, unit.area] += lost_mw * felt
                if lost_mw * felt > largest_mw:
                    largest_mw, worst = lost_mw * felt, unit.area
        elif pool.tie_state[tie] == outage.left:
            for way in range(2):
                own_mw, arc = pool.help_mw[tie, :, way], pool.tie_arc[tie] ^ way
                lost_mw = (own_mw[outage.left] - own_mw[outage.entered]) * felt
                pool.limit_mw[arc] = max(pool.limit_mw[arc] - lost_mw, 0.0)
                head, tail = pool.net.tail[arc ^ 1], pool.net.tail[arc]
                if lost_mw > largest_mw and room[_RUNNING, head] <= room[_RUNNING, tail]:
                    largest_mw, worst = lost_mw, head
    if largest_mw == 0:
        return 0.0
    for area in range(room.shape[1]):
        running_mw = room[_RUNNING, area] - room[_RECENT, area]
        pool.margin_mw[area] = min(running_mw, room[_ALL, area] - room[_LOST, area])
    pool.margin_mw[worst] -= cushion_mw
    short_mw = solve(pool.net, pool.margin_mw, pool.limit_mw)
    if short_mw == 0:
        return 0.0
    for area in range(room.shape[1]):
        pool.margin_mw[area] = room[_ALL, area] - room[_LOST, area]
    pool.margin_mw[worst] -= cushion_mw
    return max(short_mw - solve(pool.net, pool.margin_mw, pool.limit_mw), 0.0)
