"""A small linear program with a unique answer, solved by Newton ascent of its dual.

    minimise  Σ cost·x + ε·Σ (x − centre)² / (2·size)   over low ≤ x ≤ high, with A·x ≥ b or = b.

For small ε this is the linear program's own optimum, and among several the one nearest the centre
(Mangasarian and Meyer, 1979). So ties are shared in proportion to size, whatever the order of rows
and columns. Given duals ε·y, each x is its `wish` = centre + size·(Aᵀy − cost/ε), clipped to its
bounds. The wish is updated and never recomputed, so rounding only perturbs the costs, by 1e-16.
"""

from typing import NamedTuple

import numpy as np

from gridrel.kernels import inner_kernel, kernel, merged_kernel
from gridrel.kernels.hints import keep_loops_plain

EPSILON = 1e-8

#: A row whose pivot falls below this share of its diagonal depends on the rows before it.
_DEPENDENT = 1e-11


class QuadraticProgram(NamedTuple):
    """The program of one state, and room to solve it.

    Attributes:
        floor, ceiling: Bounds on each row's y. A floor of −∞ makes the row an equation, and a
            finite ceiling lets it be broken at that price.
        gap: b − A·x, the gradient of the dual.
    """

    low: np.ndarray
    high: np.ndarray
    size: np.ndarray
    wish: np.ndarray
    x: np.ndarray
    a: np.ndarray
    b: np.ndarray
    y: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    gap: np.ndarray
    working: np.ndarray
    direction: np.ndarray
    hessian: np.ndarray
    lower: np.ndarray
    free: np.ndarray
    packed: np.ndarray
    along: np.ndarray
    ramps: np.ndarray


def empty_program(rows: int, columns: int) -> QuadraticProgram:
    """Room for a program of at most so many rows."""
    low, high, size, wish, x, along = np.zeros((6, columns))
    b, y, floor, ceiling, gap, direction = np.zeros((6, rows))
    a, packed = np.empty((2, rows, columns))
    hessian, lower = np.empty((2, rows, rows))
    working, free, ramps = (
        np.empty(rows, np.int64),
        np.empty(columns, np.int64),
        np.empty((columns, 3)),
    )
    return QuadraticProgram(
        low,
        high,
        size,
        wish,
        x,
        a,
        b,
        y,
        floor,
        ceiling,
        gap,
        working,
        direction,
        hessian,
        lower,
        free,
        packed,
        along,
        ramps,
    )


@kernel(_nrt=False, fastmath={"reassoc", "contract"})
def dot(first: np.ndarray, second: np.ndarray, count: int) -> float:
    """The inner product of the first `count` entries."""
    total = 0.0
    for at in range(count):
        total += first[at] * second[at]
    return total


@merged_kernel
def solve_dual(p: QuadraticProgram, rows: int, tolerance: float) -> int:
    """Solve over the first `rows` rows from the present duals. Returns the steps, or -1."""
    columns = len(p.x)
    for steps in range(60 + 25 * rows):
        count, worst = rows * 0, 0.0
        for row in range(rows):
            gap = p.gap[row] = p.b[row] - dot(p.a[row], p.x, columns)
            held_low = p.y[row] <= p.floor[row] and gap <= tolerance
            if not (held_low or (p.y[row] >= p.ceiling[row] and gap >= -tolerance)):
                p.working[count] = row
                count += 1
                worst = max(worst, abs(gap))
        if worst <= tolerance * (3 if steps > 10 else 1):
            return steps
        _fill_hessian(p, count)
        if not _choose_direction(p, count, tolerance):
            return -1
        _advance(p, count, tolerance)
    return -1


@inner_kernel
def _fill_hessian(p: QuadraticProgram, count: int) -> None:
    """A·diag(size)·Aᵀ over the working rows and the columns that are between their bounds."""
    free = count * 0
    for column in range(len(p.x)):
        if p.size[column] > 0 and abs(p.wish[column] - p.x[column]) <= 1e-9 * p.size[column]:
            p.free[free], p.along[free] = column, np.sqrt(p.size[column])
            free += 1
    for i in range(count):
        row, packed = p.a[p.working[i]], p.packed[i]
        for at in range(free):
            packed[at] = row[p.free[at]] * p.along[at]
        for j in range(i + 1):
            p.hessian[i, j] = dot(packed, p.packed[j], free)


@inner_kernel
def _choose_direction(p: QuadraticProgram, count: int, tolerance: float) -> bool:
    """Fill `direction`, setting aside one by one the rows that it would push past a bound."""
    keep_loops_plain()
    for _ in range(count):
        _newton(p, count, tolerance)
        blocked, moves = -1, False
        for i in range(count):
            row, way = p.working[i], p.direction[i]
            if way != 0.0:
                moves = True
                if p.y[row] <= p.floor[row] if way < 0 else p.y[row] >= p.ceiling[row]:
                    blocked = i
        if blocked < 0:
            return moves
        p.hessian[blocked, blocked] = -1.0
    return False


@inner_kernel
def _newton(p: QuadraticProgram, count: int, tolerance: float) -> None:
    """Newton's direction by Cholesky, or else a ray along which the dual rises without curving.

    Following such a ray is a long step of the dual simplex method.
    """
    keep_loops_plain()
    lower, way = p.lower, p.direction
    last = count
    for i in range(count):
        for j in range(i):
            lower[i, j] = (p.hessian[i, j] - dot(lower[i], lower[j], j)) * lower[j, j]
        pivot = p.hessian[i, i] - dot(lower[i], lower[i], i)
        left = p.gap[p.working[i]] - dot(lower[i], way, i)
        independent = pivot > _DEPENDENT * abs(p.hessian[i, i]) + 1e-18
        lower[i, i] = 1 / np.sqrt(pivot) if independent else 0.0
        way[i] = left * lower[i, i]
        if not independent and p.hessian[i, i] >= 0 and abs(left) > 0.5 * tolerance:
            for j in range(count):
                way[j] = -left * lower[i, j] if j < i else 0.0
            way[i], last = left, i
            break
    for i in range(last - 1, -1, -1):
        way[i] *= lower[i, i]
        for j in range(i):
            way[j] -= lower[i, j] * way[i]


@inner_kernel
def _advance(p: QuadraticProgram, count: int, tolerance: float) -> None:
    """Move the duals to the highest point along `direction`."""
    along, slope, noise, longest, stopped = p.along, 0.0, 0.0, np.inf, -1
    for column in range(len(along)):
        along[column] = 0.0
    for i in range(count):
        row, way = p.working[i], p.direction[i]
        if way != 0.0:
            slope += way * p.gap[row]
            noise += 1e-3 * tolerance * abs(way)
            room = ((p.ceiling[row] if way > 0 else p.floor[row]) - p.y[row]) / way
            if room < longest:
                longest, stopped = room, i
            entries = p.a[row]
            for column in range(len(along)):
                along[column] += way * entries[column]
    # Stopping just short of the top keeps rounding from carrying the step along a flat ridge.
    step = _line_search(p, slope * (1 - 1e-12) - min(noise, 0.01 * slope), longest)
    for i in range(count):
        row = p.working[i]
        p.y[row] = min(max(p.y[row] + step * p.direction[i], p.floor[row]), p.ceiling[row])
        if i == stopped and step >= longest:
            p.y[row] = p.ceiling[row] if p.direction[i] > 0 else p.floor[row]
    wish, size, low, high, x = p.wish, p.size, p.low, p.high, p.x
    for column in range(len(along)):
        wish[column] += step * size[column] * along[column]
        x[column] = min(max(wish[column], low[column]), high[column])


@inner_kernel
def _line_search(p: QuadraticProgram, slope: float, longest: float) -> float:
    """The step, up to `longest`, at which the dual's slope has fallen to zero.

    Each column lowers the slope at a steady rate while it crosses from bound to bound. Trial
    steps narrow a bracket, and columns with no corner inside it drop out: linear time.
    """
    keep_loops_plain()
    ramps, count = p.ramps, 0
    for column in range(len(p.x)):
        speed = p.size[column] * p.along[column]
        if speed != 0.0:
            first = (p.low[column] - p.wish[column]) / speed
            second = (p.high[column] - p.wish[column]) / speed
            begin, end = max(min(first, second), 0.0), max(first, second)
            if end > 0.0 and begin < longest:
                ramps[count, 0], ramps[count, 1] = begin, end
                ramps[count, 2] = speed * p.along[column]
                count += 1
    left, right, trial = 0.0, longest, min(2.0, 0.5 * longest)
    fallen, rate = 0.0, 0.0
    while count:
        value = fallen + rate * (trial - left)
        for at in range(count):
            value += ramps[at, 2] * max(min(trial, ramps[at, 1]) - ramps[at, 0], 0.0)
        if value < slope:
            fallen += rate * (trial - left)
            left = trial
        else:
            right = trial
        kept = 0
        for at in range(count):
            begin, end, steep = ramps[at, 0], ramps[at, 1], ramps[at, 2]
            if end <= left:
                fallen += steep * (end - begin)
            elif begin <= left and end >= right:
                fallen += steep * (left - begin)
                rate += steep
            elif begin < right:
                ramps[kept, 0], ramps[kept, 1], ramps[kept, 2] = begin, end, steep
                kept += 1
        count = kept
        if count:
            middle = ramps[count // 2]
            trial = middle[0] if middle[0] > left else middle[1]
    if rate > 0.0:
        return min(max(left + (slope - fallen) / rate, left), right)
    return right if right < np.inf else left
