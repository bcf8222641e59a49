"""Completing and checking the outage data of units.

With a derated state of probability p, failures leave the fully available state only, so
FOR / (1 − p − FOR) = MTTR / MTTF. With p = 0 that is FOR = MTTR / (MTTF + MTTR).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gridrel.model.problems import Problem, warning

if TYPE_CHECKING:
    from gridrel.model.case import Case
    from gridrel.model.table import Table

#: Published rates are rounded to two or three digits; within this share the three agree.
_AGREEMENT = 0.01


def rate_and_repair(units: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each row's forced outage rate and MTTR in hours; NaN where the row does not give one.

    Where all three of rate, MTTF and MTTR are given, MTTF is the one left unused.
    """
    rate, mttf, mttr = units["forced_outage_rate"], units["mttf_h"], units["mttr_h"]
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(np.isnan(rate), _rate_from_times(units), rate)
        available = 1 - units.values("derated_probability", 0.0) - rate
        mttr = np.where(np.isnan(mttr), mttf * rate / available, mttr)
    return rate, np.where(np.isfinite(mttr), mttr, np.nan)


def while_running(case: Case, *, deratings: bool = False) -> Case:
    """The case for a study that itself decides when units run, and so when they can fail.

    EFORd is already discounted for a unit's duty, and holds its failed starts. Where a unit has an
    MTTF in service, it gets the rate of a unit that never stops instead: MTTR / (MTTF + MTTR).
    With `deratings`, its Derating in service is added to that as equivalent full outage.
    """
    units = case["units"]
    rate, mttr = rate_and_repair(units)
    rows = np.flatnonzero((units["service_mttf_h"] > 0) & (mttr > 0) & (rate < 1))
    if not rows.size:
        return case
    derated, mttr = units.values("derated_probability", 0.0)[rows], mttr[rows]
    running = mttr / (units["service_mttf_h"][rows] + mttr)
    if deratings:
        running += (1 - running) * units.values("service_derating", 0.0)[rows] * (derated == 0)
    for key, values in (
        ("forced_outage_rate", running),
        ("mttf_h", np.full(rows.size, np.nan)),
        ("mttr_h", mttr),
        ("derated_probability", derated * (1 - running) / (1 - rate[rows])),
    ):
        units = units.with_cells(key, rows, values)
    return case.with_tables(units)


def check_outage_data(case: Case) -> Iterator[Problem]:
    """Rows of Units whose outage figures contradict each other."""
    units = case["units"]
    given, implied = units["forced_outage_rate"], _rate_from_times(units)
    for row in np.flatnonzero(np.abs(given - implied) > _AGREEMENT * given).tolist():
        yield warning(
            "units",
            row,
            "mttf_h",
            f"MTTF and MTTR of {units['name'][row]} give a forced outage rate of "
            f"{implied[row]:.4g}, not {given[row]:.4g}. The forced outage rate and MTTR are used.",
        )
    lost = units.values("derating_mw", 0.0)
    derated = units.values("derated_probability", 0.0)
    rules = (
        (
            (lost > 0) & (lost > units["capacity_mw"]),
            "derating_mw",
            "The derating exceeds the capacity.",
        ),
        (
            (derated > 0) & ~units.given("derating_mw"),
            "derating_mw",
            "Give the capacity that is lost in the derated state.",
        ),
        (
            (lost > 0) & ~units.given("derated_probability"),
            "derated_probability",
            "Give the probability of the derated state.",
        ),
        (
            (derated > 0) & (derated + given > 1 + 1e-12),
            "derated_probability",
            "With the forced outage rate this makes more than 1.",
        ),
    )
    for broken, column, message in rules:
        yield from (Problem("units", int(r), column, message) for r in np.flatnonzero(broken))


def _rate_from_times(units: Table) -> np.ndarray:
    mttf, mttr = units["mttf_h"], units["mttr_h"]
    with np.errstate(divide="ignore", invalid="ignore"):
        return (1 - units.values("derated_probability", 0.0)) * mttr / (mttf + mttr)
