"""The well-being states of Billinton and Fotuhi-Firuzabad: healthy, marginal and at risk."""

from typing import NamedTuple

import numpy as np

from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.unit_states import UnitStates
from gridrel.studies.operating_reserve.grids import LEAST_PROBABILITY
from gridrel.studies.operating_reserve.lead_time import RiskOverLeadTime

_NEGLIGIBLE = 1e-12


class WellBeing(NamedTuple):
    """Probabilities that add up to one."""

    healthy: float
    marginal: float
    at_risk: float


def well_being(course: RiskOverLeadTime) -> WellBeing:
    """At the end of the lead time, healthy means able to lose the largest unit then available.

    With G_c(x) = Pr(no unit has more than c, and capacity < x), and b the next size below c,
    Pr(not healthy) = Σ_c [G_c(L + c) − G_b(L + c)]. Each smaller c needs more units to have
    failed, so the sum soon ends.
    """
    units, weights = course.units(course.end), course.outlook.weights
    needed_mw = course.outlook.needed_mw(-1)
    state_mw = units.top_mw[:, None] - units.outage_mw
    unhealthy, larger_mw = 0.0, None
    for size_mw in np.unique(np.append(state_mw[units.probability > 0], 0.0))[::-1]:
        shares = units.probability * (state_mw <= size_mw)
        within = shares.sum(axis=1, keepdims=True)
        mass = float(within.prod())
        if mass <= max(_NEGLIGIBLE * unhealthy, LEAST_PROBABILITY):
            break
        smaller = UnitStates.of(state_mw, shares / within)
        table = CapacityTable.build(smaller, course.grid, course.progress.check)
        unhealthy += mass * float(table.lolp(needed_mw + size_mw) @ weights)
        if larger_mw is not None:
            unhealthy -= mass * float(table.lolp(needed_mw + larger_mw) @ weights)
        larger_mw = size_mw
    at_risk = course.risk(course.end)
    unhealthy = min(max(unhealthy, at_risk), 1.0)
    return WellBeing(1 - unhealthy, max(unhealthy - at_risk, 0.0), at_risk)
