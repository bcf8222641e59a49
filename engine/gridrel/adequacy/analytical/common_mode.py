"""Units that share common-mode or station outages, as one equivalent multi-state unit.

Given which events are under way, the units are independent. So the group's outage is a mixture of
convolutions, and is itself independent of all other units.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse.csgraph import connected_components

from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.two_state import TwoState
from gridrel.probability.unit_states import UnitStates, round_step

#: Rarer states are dropped, and more levels than this are rounded.
_NEGLIGIBLE, _MOST_LEVELS = 1e-20, 1000


def with_equivalents(
    units: UnitStates, scale: np.ndarray, hit: np.ndarray, events: TwoState
) -> tuple[UnitStates, np.ndarray, float]:
    """The units with equivalents added, `scale` with those in place of their members, and the MW
    by which rounding can move the outage.

    `scale` is by (pattern, unit), and `hit` by (event, unit). A group has an equivalent for each
    distinct way in which its members are scaled.
    """
    events, hit = events.take(hit.any(axis=1)), hit[hit.any(axis=1)]
    if not len(hit):
        return units, scale, 0.0
    count, group = connected_components(hit @ hit.T, directed=False)
    joined, scales, error_mw = units, [scale * ~hit.any(axis=0)], 0.0
    for own in (group == number for number in range(count)):
        members = hit[own].any(axis=0)
        outages = _outage_sets(hit[own][:, members], events.take(own))
        rows, which = np.unique(scale[:, members], axis=0, return_inverse=True)
        made = [_equivalent(units.take(members).scaled(row), outages) for row in rows]
        for equivalent, _ in made:
            joined = joined.joined(equivalent)
        scales.append(np.eye(len(rows))[which.ravel()])
        error_mw += max(error for _, error in made)
    return joined, np.hstack(scales), error_mw


def _outage_sets(hit: np.ndarray, events: TwoState) -> dict[frozenset[int], np.ndarray]:
    """The probability and the frequency increment of each set of members that events take out."""
    sets = {frozenset[int](): np.array([1.0, 0.0])}
    for members, down, repair in zip(hit, events.unavailability, events.repair_per_h, strict=True):
        before, sets = sets, defaultdict(lambda: np.zeros(2))
        for out, (p, g) in before.items():
            sets[out] += p * (1 - down), g * (1 - down) - p * down * repair
            if p * down > _NEGLIGIBLE:
                sets[out.union(np.flatnonzero(members).tolist())] += (
                    p * down,
                    (g + p * repair) * down,
                )
    return sets


def _equivalent(
    members: UnitStates, outages: dict[frozenset[int], np.ndarray]
) -> tuple[UnitStates, float]:
    parts, error_mw = [], 0.0
    for out, (p, g) in outages.items():
        table = CapacityTable.build(members.take(np.delete(np.arange(len(members)), [*out])))
        increment = p * table.levels.increment + g * table.probability
        part = np.array(
            [table.outage_mw + members.top_mw[[*out]].sum(), p * table.probability, increment]
        )
        parts.append(part[:, part[1] > _NEGLIGIBLE])
        error_mw = max(error_mw, table.error_mw)
    outage_mw, probability, increment = np.hstack(parts)
    levels, level = np.unique(outage_mw.round(9), return_inverse=True)
    if len(levels) > _MOST_LEVELS:
        step_mw = round_step(levels[-1] / _MOST_LEVELS)
        levels, level = np.unique(np.rint(outage_mw / step_mw) * step_mw, return_inverse=True)
        error_mw += step_mw / 2
    increment = np.bincount(level, increment) if members.timed else levels * np.nan
    by_state = levels, np.bincount(level, probability), increment
    return UnitStates(
        members.top_mw.sum(keepdims=True), *(part[None] for part in by_state)
    ), error_mw
