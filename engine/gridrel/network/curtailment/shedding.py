"""Policies that decide whose load is shed, as costs on blocks of each bus's load."""

from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, warning
from gridrel.model.validation import check_table, need_cells

#: Each policy's name in a planner's words, and a line on what it does.
POLICIES = {
    "least": ("Least total", "Shed as little as possible, shared in proportion to load."),
    "priority": ("By bus priority", "Buses with Priority 1 are kept longest."),
    "cost": ("By interruption cost", "Shed what costs least, by each bus's Interruption cost."),
    "firm": ("Curtailable load first", "Each bus's Firm share is shed only as a last resort."),
    "nearest": ("Close to the fault", "Shed as little as possible, nearest to the outages first."),
}

#: The firm share of a bus that gives none, as in the CIGRE guide's study of the RTS.
DEFAULT_FIRM_SHARE = 0.8

_COLUMNS = {"priority": "priority", "cost": "interruption_cost", "firm": "firm_share"}

#: A class of load weighs this much more than the next, and the first at most so much more than
#: the last.
_STEP, _SPREAD = 100.0, 1e4

_PER_HOP = 1e-5


@dataclass(frozen=True, eq=False)
class Shedding:
    """Blocks of load by (block, bus): the share of the bus's load, and its weight from 1 up."""

    share: np.ndarray
    weight: np.ndarray
    per_hop: float = 0.0

    @classmethod
    def least(cls, buses: int) -> "Shedding":
        """Every MW weighs the same."""
        return cls(np.ones((1, buses)), np.ones((1, buses)))

    @classmethod
    def of(cls, case: Case, policy: str) -> "Shedding":
        """One of `POLICIES`, for a case that `check_shedding` has passed."""
        buses = case["buses"]
        whole, loaded = np.ones((1, len(buses))), buses.values("load_mw") > 0
        if policy == "priority":
            priority = buses.values("priority", np.inf)
            classes = np.unique(priority[loaded])
            step = min(_STEP, _SPREAD ** (1 / max(len(classes) - 1, 1)))
            below = np.maximum(len(classes) - 1 - np.searchsorted(classes, priority), 0)
            return cls(whole, whole * step**below)
        if policy == "cost":
            cost = buses["interruption_cost"]
            return cls(whole, whole * np.fmax(cost / cost[loaded].min(initial=np.inf), 1.0))
        if policy == "firm":
            firm = buses.values("firm_share", DEFAULT_FIRM_SHARE)
            return cls(np.array([1 - firm, firm]), whole * [[1.0], [_STEP]])
        return cls(whole, whole, _PER_HOP if policy == "nearest" else 0.0)


def check_shedding(case: Case, policy: str) -> list[Problem]:
    """What stands in the way of `Shedding.of`."""
    if policy not in _COLUMNS:
        return []
    buses, column = case["buses"], _COLUMNS[policy]
    found = check_table(case, "buses", column)
    loaded = buses.values("load_mw") > 0
    if policy == "cost":
        message = "Shedding by cost needs the interruption cost of every bus with load."
        if not buses.has(column):
            return [Problem("buses", None, column, message)]
        found += need_cells(case, "buses", column, message, loaded)
    elif policy == "priority" and not buses.has(column):
        found.append(warning("buses", None, column, "No bus has a priority, so all share alike."))
    elif policy == "firm" and not buses.given(column)[loaded].all():
        message = f"Buses with no firm share are taken as {100 * DEFAULT_FIRM_SHARE:.0f} % firm."
        found.append(warning("buses", None, column, message))
    return found
