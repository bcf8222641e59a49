"""Sums over the states of two areas (Singh, section 9.4).

With the first area's capacity at any one level, each loss event is "the second area's capacity is
below some level". So an event is a staircase, as in Singh's figure 9.12, and sums along it give
its probability (9.58), its frequency through unit changes (9.61) and its unserved energy. A change
of tie or load from state 1 to state 2 adds its frequency × P(in 2 and not in 1), as in (9.60) and
(9.69), which needs only the overlap of two staircases.
"""

from typing import NamedTuple

import numpy as np

from gridrel.adequacy.analytical.capacity_levels import CapacityLevels, first_at_least
from gridrel.adequacy.area_indices import DAYS, ENERGY, EVENTS, HOURS, JOINT, SYSTEM
from gridrel.kernels import compact_kernel, inlined_kernel, wide
from gridrel.model.schema import ROUNDING_MW

#: The number of places, and those of the two areas.
PLACES, FIRST, SECOND = 4, 2, 3

#: A sum is complete once what is left is this share of it.
_NEGLIGIBLE = 1e-12


class Pair(NamedTuple):
    """The two areas, ordered so that any contract runs from the first to the second.

    Attributes:
        tie_mw: By (state of all circuits together, direction), from the first area and to it.
    """

    first: int
    proportional: bool
    contract_mw: float
    tie_mw: np.ndarray
    net_mw: np.ndarray
    gross_mw: np.ndarray
    pattern: np.ndarray


@compact_kernel
def sum_staircases(
    levels: CapacityLevels, pair: Pair, jobs: np.ndarray, sums: np.ndarray, hints: np.ndarray
) -> None:
    """For each job, the probability by place that both its cases lose load.

    Where the two are the same case, it also gives frequency and shortfall, and in the row of
    `DAYS` the probability that the tie limits help from the first area, and to it.
    """
    level, below = levels.level, levels.below
    for job in range(len(jobs)):
        point, state, other, other_state = jobs[job, 0], jobs[job, 1], jobs[job, 2], jobs[job, 3]
        row, alone = pair.pattern[point], point == other and state == other_state
        low, high = levels.bottom[row, pair.first], levels.top[row, pair.first]
        bottom, top = levels.bottom[row, 1 - pair.first], levels.top[row, 1 - pair.first]
        load_mw, export_mw = pair.net_mw[point, 0], pair.tie_mw[state, 0]
        ample_mw = max(load_mw + export_mw, pair.net_mw[other, 0] + pair.tie_mw[other_state, 0])
        ample = first_at_least(level, low, high, ample_mw + ROUNDING_MW)
        helpless = first_at_least(level, low, high, load_mw - pair.tie_mw[state, 1] - ROUNDING_MW)
        least_mw = pair.net_mw[other, 0] - pair.tie_mw[other_state, 1]
        hopeless = first_at_least(level, low, helpless, least_mw - ROUNDING_MW)
        output_mw = min(
            pair.gross_mw[point, 0] - load_mw, pair.gross_mw[other, 0] - pair.net_mw[other, 0]
        )
        covered = first_at_least(level, low, high, pair.contract_mw - output_mw)
        for hint in range(hints.size):
            hints[hint // 3, hint % 3] = bottom
        at, curved = high, alone and pair.proportional
        while at > low:
            # Levels that all give the same steps, and shortfall in a straight line, go as one.
            above, at = at, min(at - 1, max(ample, covered))
            chance, mw = levels.probability[at], level[at]
            if covered < at < hopeless and not curved:
                at = covered
                mw = (levels.moment_mw[above] - levels.moment_mw[at]) / (below[above] - below[at])
            if above - at > 1:
                chance = below[above] - below[at]
            slope = levels.crossing[above] - levels.crossing[at]
            one, two = _steps(level, bottom, top, pair, point, state, mw, hints[0])
            either, both = max(one, two), min(one, two)
            if not alone:
                three, four = _steps(level, bottom, top, pair, other, other_state, mw, hints[1])
                either, both = min(either, max(three, four)), min(both, three, four)
                one, two = min(one, three), min(two, four)
            for place, step in ((SYSTEM, either), (JOINT, both), (FIRST, one), (SECOND, two)):
                sums[job, HOURS, place] += chance * below[step]
                sums[job, EVENTS, place] += slope * below[step] + chance * levels.crossing[step]
            if alone:
                beyond, total, own = _shed(levels, bottom, top, pair, point, state, mw, hints[2])
                sums[job, ENERGY, SYSTEM] += chance * (beyond + total)
                sums[job, ENERGY, FIRST] += chance * (beyond + own)
                sums[job, ENERGY, SECOND] += chance * (total - own)
                curved &= at >= hopeless or own * below[at] > _NEGLIGIBLE * sums[job, ENERGY, FIRST]
        second_mw = pair.net_mw[point, 1]
        short = first_at_least(level, bottom, top, second_mw - export_mw - ROUNDING_MW)
        spare = first_at_least(level, bottom, top, second_mw + pair.tie_mw[state, 1] + ROUNDING_MW)
        sums[job, DAYS, 0] = (below[high] - below[ample]) * below[short]
        sums[job, DAYS, 1] = below[helpless] * (below[top] - below[spare])


@inlined_kernel
def _owed_mw(pair: Pair, point: int, state: int, margin_mw: float) -> float:
    """What the contract delivers."""
    generation_mw = max(margin_mw + pair.gross_mw[point, 0], 0.0)
    return min(pair.contract_mw, pair.tie_mw[state, 0], generation_mw)


@inlined_kernel
def _steps(
    level: np.ndarray,
    bottom: int,
    top: int,
    pair: Pair,
    point: int,
    state: int,
    capacity_mw: float,
    hints: np.ndarray,
) -> tuple[int, int]:
    """The levels of the second area below which the first, and the second itself, lose load.

    An area loses load if its deficit exceeds the tie, or if the two together are short and its own
    margin is below what it must offer: the tie's capacity with loss sharing, else its contract.
    """
    margin_mw, load_mw = capacity_mw - pair.net_mw[point, 0], pair.net_mw[point, 1] - ROUNDING_MW
    export_mw, import_mw = pair.tie_mw[state, 0], pair.tie_mw[state, 1]
    if pair.proportional:
        first_mw = export_mw if pair.gross_mw[point, 0] > 0 else -import_mw
        second_mw = import_mw if pair.gross_mw[point, 1] > 0 else -export_mw
    else:
        first_mw = _owed_mw(pair, point, state, margin_mw)
        second_mw = -first_mw
    one = _seek(level, bottom, top, hints, wide(0), load_mw - margin_mw)
    if margin_mw < -import_mw - ROUNDING_MW:
        one = top
    elif margin_mw >= first_mw - ROUNDING_MW:
        one = bottom
    needed_mw = load_mw + max(-export_mw, min(second_mw, -margin_mw))
    return one, _seek(level, bottom, top, hints, wide(1), needed_mw)


@inlined_kernel
def _shed(
    levels: CapacityLevels,
    bottom: int,
    top: int,
    pair: Pair,
    point: int,
    state: int,
    capacity_mw: float,
    hints: np.ndarray,
) -> tuple[float, float, float]:
    """The first area's deficit beyond the tie, and the MW more that both, and it, expect to shed.

    With margins a and b the first sheds max(beyond, min(share × (−a − b), offer − a)).
    """
    margin_mw, load_mw = capacity_mw - pair.net_mw[point, 0], pair.net_mw[point, 1]
    export_mw, import_mw = pair.tie_mw[state, 0], pair.tie_mw[state, 1]
    beyond_mw, share = max(-margin_mw - import_mw, 0.0), 1.0
    if pair.proportional:
        own_mw, most_mw = max(pair.gross_mw[point, 0], 0.0), export_mw - margin_mw
        share = own_mw / (own_mw + max(pair.gross_mw[point, 1], 0.0)) if own_mw > 0 else 0.0
    else:
        most_mw = _owed_mw(pair, point, state, margin_mw) - margin_mw
    needed_mw = load_mw - min(max(margin_mw, -import_mw), export_mw)
    total, own = _lacking(levels, bottom, top, hints, wide(0), needed_mw), 0.0
    if most_mw > beyond_mw and share > 0:
        even_mw = load_mw - margin_mw
        own += share * _lacking(levels, bottom, top, hints, wide(1), even_mw - beyond_mw / share)
        own -= share * _lacking(levels, bottom, top, hints, wide(2), even_mw - most_mw / share)
    return beyond_mw, total, own


@inlined_kernel
def _lacking(
    levels: CapacityLevels, bottom: int, top: int, hints: np.ndarray, slot: int, needed_mw: float
) -> float:
    """E[max(needed − capacity, 0)] for the second area."""
    at = _seek(levels.level, bottom, top, hints, slot, needed_mw - ROUNDING_MW)
    return needed_mw * levels.below[at] - levels.moment_mw[at]


@inlined_kernel
def _seek(
    level: np.ndarray, bottom: int, top: int, hints: np.ndarray, slot: int, wanted_mw: float
) -> int:
    """The first level that reaches a capacity. It is most often the last one found, or the next."""
    at = hints[slot]
    at += level[at] < wanted_mw
    if level[at] < wanted_mw or (at > bottom and level[at - 1] >= wanted_mw):
        at = first_at_least(level, bottom, top, wanted_mw)
    hints[slot] = at
    return at
