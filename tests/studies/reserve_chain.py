"""A small system for operating reserve, and its answers from the whole 240-state chain.

Nothing here uses GridRel's own chains or capacity tables.
"""

from functools import cache, reduce
from itertools import pairwise

import numpy as np
from scipy.linalg import expm

import gridrel

LOADS = (85.0, 112.0, 95.0)
LEAD_H, RAPID_H, HOT_H = 3.0, 0.25, 1.0
STEPS = dict(zip(range(-3, 4), (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006), strict=True))
NAMES = {1: "in service", 2: "ready", 3: "failed to start", 4: "failed", 5: "cold"}

RAPID = {(1, 2): 0.2, (2, 1): 0.09, (1, 4): 0.03, (4, 1): 0.015, (2, 3): 0.01, (3, 2): 0.3}
RAPID |= {(3, 4): 0.1, (4, 2): 0.05}
HOT = {(1, 2): 0.1, (2, 1): 0.19, (2, 3): 0.01, (3, 4): 0.4, (1, 4): 0.02, (4, 2): 0.04}
HOT |= {(4, 5): 0.06, (5, 2): 0.2, (2, 5): 0.03, (1, 5): 0.01, (5, 1): 0.02}

ON_LINE = (
    ((50, 30, 0), {(1, 2): 0.02, (2, 1): 0.2, (1, 3): 0.01, (3, 1): 0.1}),
    ((40, 0), {(1, 2): 0.02, (2, 1): 0.125}),
    ((30, 0), {(1, 2): 0.025, (2, 1): 0.25}),
)
STANDBY = ((20, 4, RAPID, RAPID_H), (30, 5, HOT, HOT_H))


def small_case(standby=True):
    units = [
        {"name": "A", "capacity_mw": 50, "mttf_h": 100, "mttr_h": 10, "derating_mw": 20}
        | {"derated_probability": 0.1 / 1.2, "derated_duration_h": 5},
        {"name": "B", "capacity_mw": 40, "mttf_h": 50, "mttr_h": 8},
        {"name": "C", "capacity_mw": 30, "mttf_h": 40, "mttr_h": 4},
    ]
    if not standby:
        return gridrel.Case.build(units=units)
    moves = []
    for name, mark, (mw, _, rates, start_h) in zip(
        "RH", ("rapid start", "hot reserve"), STANDBY, strict=True
    ):
        unit = {"name": name, "capacity_mw": mw, "mttf_h": 500, "mttr_h": 20}
        units.append(unit | {"commitment": mark, "start_time_h": start_h})
        moves += [
            {"units": name, "from_state": NAMES[i], "to_state": NAMES[j], "rate": rate}
            for (i, j), rate in rates.items()
        ]
    return gridrel.Case.build(units=units, standby_transitions=moves)


def run_small(case=None, **options):
    usual = {"forecast_mw": LOADS, "lead_time_h": LEAD_H, "schedule_h": 0, "response_min": ()}
    return gridrel.run("operating-reserve", case or small_case(), **usual | options)


def _generator(size, rates):
    matrix = np.zeros((size, size))
    for (i, j), rate in rates.items():
        matrix[i - 1, j - 1] += rate
        matrix[i - 1, i - 1] -= rate
    return matrix


def _standby(mw, size, rates, form):
    """Capacities, generator and starting probabilities."""
    s = rates[2, 1] / (rates[2, 1] + rates[2, 3])
    capacity, start = np.zeros((2, size))
    capacity[0] = mw
    if form == "original":
        capacity[1], start[1] = mw, 1
        return capacity, _generator(size, rates), start
    start[0], start[2] = s, 1 - s
    if form == "improved":
        return capacity, _generator(size, rates), start
    kept = {(i, j): r for (i, j), r in rates.items() if 2 not in (i, j) and (i, j) != (1, 5)}
    for i in range(3, size + 1):
        for j, share in ((1, s), (3, 1 - s)):
            kept[i, j] = kept.get((i, j), 0) + share * rates.get((i, 2), 0)
    return capacity, _generator(size, kept), start


@cache
def _system(form, started):
    """Each unit's capacity by state, the generator and the start, with some standby units in."""
    parts = [(np.array(mw), _generator(len(mw), r), np.eye(len(mw))[0]) for mw, r in ON_LINE]
    for place, (mw, size, rates, _) in enumerate(STANDBY):
        capacity, matrix, start = _standby(mw, size, rates, form)
        parts.append((capacity * (place < started), matrix * (place < started), start))
    capacities, matrices, starts = zip(*parts, strict=True)
    matrix = reduce(lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), matrices)
    by_unit = np.array([grid.ravel() for grid in np.meshgrid(*capacities, indexing="ij")])
    return by_unit, matrix, reduce(np.kron, starts)


def _started(time_h, after=False):
    return sum(time_h >= t if after else time_h > t for t in (RAPID_H, HOT_H))


@cache
def probabilities(form, time_h):
    shares = _system(form, 0)[2]
    for started, (start_h, end_h) in enumerate(pairwise((0, RAPID_H, HOT_H, np.inf))):
        if time_h > start_h:
            shares = shares @ expm(_system(form, started)[1] * (min(end_h, time_h) - start_h))
    if form == "improved":
        state = np.indices((3, 2, 2, 4, 5)).reshape(5, -1)
        shares = shares * (state[3:] != 1).all(axis=0)
    return shares / shares.sum()


def levels(load_mw, uncertainty):
    return [(load_mw * (1 + step * uncertainty), weight) for step, weight in STEPS.items()]


def short(form, time_h, load_mw, uncertainty, after=False, started=None):
    started = _started(time_h, after) if started is None else started
    capacity, shares = _system(form, started)[0].sum(axis=0), probabilities(form, time_h)
    return sum(w * shares[capacity < mw].sum() for mw, w in levels(load_mw, uncertainty))


def basic_pjm(uncertainty):
    return short("running", LEAD_H, LOADS[-1], uncertainty, started=0)


def modified_pjm(form, uncertainty):
    return short(form, LEAD_H, LOADS[-1], uncertainty) + sum(
        short(form, t, LOADS[0], uncertainty) - short(form, t, LOADS[0], uncertainty, after=True)
        for t in (RAPID_H, HOT_H)
    )


def security_function(uncertainty):
    ends = ((RAPID_H, LOADS[0]), (1.0, LOADS[0]), (2.0, LOADS[1]), (3.0, LOADS[2]))
    return max(short("running", time_h, load_mw, uncertainty) for time_h, load_mw in ends)


def frequency_duration(uncertainty, margin_mw=0.0):
    """Fractional duration, interval frequency and unserved energy."""
    total, before = np.zeros(3), {}
    for start_h, end_h in pairwise((0, RAPID_H, 1.0, 2.0, 3.0)):
        by_unit, matrix, _ = _system("running", _started(end_h))
        capacity, shares = by_unit.sum(axis=0), probabilities("running", start_h)
        extended = np.zeros((len(shares) + 1,) * 2)
        extended[0, 1:], extended[1:, 1:] = shares, matrix
        hours = expm(extended * (end_h - start_h))[0, 1:]
        for step, (mw, weight) in enumerate(levels(LOADS[int(start_h)], uncertainty)):
            inside = capacity < mw + margin_mw
            entries = hours[~inside] @ matrix[~inside][:, inside].sum(axis=1)
            entries += shares[inside & ~before.get(step, inside)].sum()
            energy = hours @ np.maximum(mw - capacity, 0)
            total += weight * np.array([hours[inside].sum() / LEAD_H, entries, energy])
            before[step] = inside
    return total


def marginal(uncertainty):
    by_unit, shares = _system("running", 2)[0], probabilities("running", LEAD_H)
    capacity = by_unit.sum(axis=0)
    return sum(
        weight * shares[(capacity >= mw) & (capacity - by_unit.max(axis=0) < mw)].sum()
        for mw, weight in levels(LOADS[-1], uncertainty)
    )
