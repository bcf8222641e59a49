"""The search for the load, or the capacity, at which risk meets a target."""

import math
from collections.abc import Callable

#: Risk at a load. It never falls as the load rises, and is asked for the same load repeatedly.
Risk = Callable[[float], float]

_MOST_STEPS = 100

#: Risks within this share are equal, and so are those within this share of their noise.
_EQUAL, _WITHIN_NOISE = 1e-11, 0.1


def highest_load(
    risk: Risk,
    target: float,
    low: float,
    high: float,
    tolerance: float,
    *,
    step: float = 0.0,
    reach: float = 0.0,
    noise: Risk | None = None,
) -> float | None:
    """The highest load at which risk is within a target.

    Given a `step`, the bounds move out in steps that double until they enclose that load, and it
    is None if a step passes `reach` first. Otherwise it is the nearest load within the bounds.

    Exact risk is bisected. Sampled risk, with the standard error `noise` against the target, is
    dear and near exponential in the load, so false position on its logarithm is used, with a
    bisection now and then for its steps. That ends once the gap is lost in the noise.
    """

    def gap(load: float) -> float:
        excess = risk(load) - target
        return 0.0 if abs(excess) <= _EQUAL * target else excess

    while step and (gap(low) > 0 or gap(high) < 0):
        if step > reach:
            return None
        low, high = (low - step, low) if gap(low) > 0 else (high, high + step)
        step *= 2
    if gap(high) <= 0:
        return high
    for attempt in range(_MOST_STEPS):
        share = 0.5
        if noise is not None:
            best = min(low, high, key=lambda load: abs(gap(load)))
            if abs(gap(best)) < _WITHIN_NOISE * noise(best):
                return best
            if attempt % 3 != 2 and -target < gap(low) < 0:
                below, above = (math.log1p(gap(end) / target) for end in (low, high))
                share = below / (below - above)
        if high - low <= tolerance:
            break
        middle = low + share * (high - low)
        low, high = (middle, high) if gap(middle) <= 0 else (low, middle)
    return low


def load_error(risk: Risk, target: float, load: float, noise: float, width: float) -> float | None:
    """The standard error of a load that was found: the noise there over the slope of risk.

    The slope is taken `width` either side, on a logarithmic scale. It is None if risk is level.
    """
    if not noise > 1e-9 * target:
        return 0.0
    above, below = risk(load + width), risk(load - width)
    rise = target * math.log(above / below) if target and below else above - below
    return noise * 2 * width / rise if rise > 0 else None
