"""The order in which units are committed, and how they are started and stopped."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors
from gridrel.model.table import Table
from gridrel.model.validation import check_table, need_cells
from gridrel.system.fleet import Fleet
from gridrel.system.service import in_service

#: The columns of Units that decide it.
MERIT_COLUMNS = ("must_run", "commitment_priority", "running_cost")

#: The columns of Units behind `Rules`.
RULE_COLUMNS = (
    "start_failure_probability",
    "start_time_h",
    "min_up_h",
    "min_down_h",
    "postponable_share",
    "postponement_h",
)


class Rules(NamedTuple):
    """How one unit is started, stopped and taken out."""

    start_failure: float = 0.0
    start_h: float = 0.0
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    postponable: float = 0.0
    postponement_h: float = 0.0


@dataclass(frozen=True, eq=False)
class OperatingRules:
    """`order` is that of commitment, and `figures` is by (unit, field of `Rules`)."""

    order: np.ndarray
    must_run: np.ndarray
    figures: np.ndarray

    @classmethod
    def of(cls, case: Case, rows: np.ndarray) -> "OperatingRules":
        """The rules of some rows of Units, in a case that `check_operating_rules` has passed."""
        units = case["units"]
        figures = np.column_stack([units.values(key, 0.0)[rows] for key in RULE_COLUMNS])
        return cls(merit_order(units, rows), units.values("must_run")[rows], figures)


def check_operating_rules(case: Case) -> list[Problem]:
    """What stands in the way of committing the units of a fleet that is otherwise sound."""
    units, found = case["units"], check_table(case, "units", *RULE_COLUMNS, *MERIT_COLUMNS)
    found += check_table(case, "units", "service_mttf_h", "service_derating")
    if errors(found):
        return found
    used = in_service(case, "units")
    postponed = (units["postponable_share"] > 0) & used
    found += need_cells(case, "units", "postponement_h", "Say how long outages wait.", postponed)
    fleet = Fleet.of(case, np.flatnonzero(used))
    repaired = ((fleet.state_mw == 0) & (fleet.rates.sum(axis=2) > 0)).any(axis=1)
    runs = (fleet.mean_mw > 0) & (fleet.profile == "")
    failing = units["start_failure_probability"][fleet.rows] > 0
    message = "A failed start is repaired like a full outage, so give the unit outage data too."
    return found + [
        Problem("units", int(row), "start_failure_probability", message)
        for row in fleet.rows[failing & runs & ~repaired]
    ]


def merit_order(units: Table, rows: np.ndarray) -> np.ndarray:
    """Positions in `rows`, from the first unit to commit to the last.

    Must-run units lead. Then come priority and running cost, each with its blanks last, then the
    larger unit, then the name, so that the order of the rows never matters.
    """
    keys = (
        units["name"].astype(str),
        -units["capacity_mw"],
        units.values("running_cost", np.inf),
        units.values("commitment_priority", np.inf),
        ~units.values("must_run"),
    )
    return np.lexsort([key[rows] for key in keys])
