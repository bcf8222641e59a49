"""Firm contracts, the queue for help and each area's spinning reserve."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.schema import ROUNDING_MW
from gridrel.model.validation import check_table
from gridrel.system.service import in_service
from gridrel.system.ties import Ties


@dataclass(frozen=True, eq=False)
class Agreements:
    """Arrays by area, and by contract in the order in which they claim ties.

    Attributes:
        rank: Each area's turn for help, from 0.
        on_path: By (contract, arc), whether the contract may use the arc.
    """

    rank: np.ndarray
    reserve_mw: np.ndarray
    seller: np.ndarray
    buyer: np.ndarray
    contract_mw: np.ndarray
    on_path: np.ndarray

    @classmethod
    def of(cls, case: Case, areas: Sequence[str], ties: Ties) -> "Agreements":
        """The agreements of a case that `check_agreements` has passed."""
        policies = case["area_policies"]
        priority, reserve_mw = np.full(len(areas), np.inf), np.zeros(len(areas))
        at = [areas.index(area) for area in policies["area"]]
        priority[at] = policies.values("priority", np.inf)
        reserve_mw[at] = policies.values("spinning_reserve_mw")
        deals = _net_contracts(case, areas)
        arc_of = _arcs(ties)
        on_path = np.ones((len(deals), ties.arcs))
        for deal, (stated, route, _) in enumerate(deals):
            if stated:
                on_path[deal] = np.isin(range(ties.arcs), [arc_of[leg] for leg in pairwise(route)])
        return cls(
            np.unique(priority, return_inverse=True)[1].astype(np.int64),
            reserve_mw,
            np.array([route[0] for _, route, _ in deals], dtype=np.int64),
            np.array([route[-1] for _, route, _ in deals], dtype=np.int64),
            np.array([mw for _, _, mw in deals], dtype=float),
            on_path,
        )

    @property
    def exports_mw(self) -> np.ndarray:
        """What each area has sold, less what it has bought."""
        exports = np.zeros(len(self.rank))
        np.add.at(exports, self.seller, self.contract_mw)
        np.add.at(exports, self.buyer, -self.contract_mw)
        return exports


def check_agreements(case: Case, areas: Sequence[str], ties: Ties) -> list[Problem]:
    """What stands in the way of `Agreements.of`."""
    found = check_table(case, "contracts") + check_table(case, "area_policies")
    if errors(found):
        return found
    named = case["area_policies"]["area"].tolist()
    for row, area in enumerate(named):
        if area not in areas:
            found.append(Problem("area_policies", row, "area", unknown_area(area, areas)))
        elif area in named[:row]:
            found.append(Problem("area_policies", row, "area", "This area has a row further up."))
    for row in np.flatnonzero(in_service(case, "contracts")).tolist():
        found += _check_contract(case, row, areas, ties)
    return found


def unknown_area(name: str, areas: Sequence[str]) -> str:
    """The message for a name that is no area."""
    return f"“{name}” is not one of the areas: {', '.join(areas)}."


def _arcs(ties: Ties) -> dict[tuple[int, int], int]:
    """The arc from one area to another."""
    tails, heads = ties.ends.ravel().tolist(), ties.ends[:, ::-1].ravel().tolist()
    return {leg: arc for arc, leg in enumerate(zip(tails, heads, strict=True))}


def _route(case: Case, row: int) -> list[str]:
    """The areas along a contract's path, whether or not Path repeats its two ends."""
    table = case["contracts"]
    first, last = table["from_area"][row], table["to_area"][row]
    between = list(split_names(table["path"][row]))
    between = between[1:] if between[:1] == [first] else between
    between = between[:-1] if between[-1:] == [last] else between
    return [first, *between, last]


def _net_contracts(case: Case, areas: Sequence[str]) -> list[tuple[bool, tuple[int, ...], float]]:
    """Whether its path is stated, its route and its power, for each contract after netting.

    Stated paths claim ties first, then larger contracts, then routes in alphabetical order.
    """
    table = case["contracts"]
    totals: dict[tuple[bool, tuple[int, ...]], float] = defaultdict(float)
    for row in np.flatnonzero(in_service(case, "contracts")).tolist():
        route = tuple(areas.index(area) for area in _route(case, row))
        stated, sign = bool(table["path"][row]) and len(areas) > 2, 1 if route < route[::-1] else -1
        totals[stated, route[::sign]] += sign * table["power_mw"][row]
    deals = [
        (stated, route if mw > 0 else route[::-1], round(abs(mw), 9))
        for (stated, route), mw in totals.items()
        if abs(mw) > ROUNDING_MW
    ]
    return sorted(deals, key=lambda deal: (not deal[0], -deal[2], deal[1]))


def _check_contract(case: Case, row: int, areas: Sequence[str], ties: Ties) -> Iterator[Problem]:
    table, route = case["contracts"], _route(case, row)
    columns = ["from_area", *["path"] * (len(route) - 2), "to_area"]
    for at, (area, column) in enumerate(zip(route, columns, strict=True)):
        if area not in areas:
            yield Problem("contracts", row, column, unknown_area(area, areas))
            return
        if area in route[:at]:
            column = "path" if len(route) > 2 else column
            yield Problem("contracts", row, column, f"The contract passes {area} twice.")
            return
    arc_of, limit_mw = _arcs(ties), np.zeros(ties.arcs)
    np.add.at(limit_mw, np.column_stack([ties.arc, ties.arc ^ 1]), ties.top_mw)
    stops = [areas.index(area) for area in route]
    if table["path"][row]:
        for tail, head in pairwise(stops):
            if (tail, head) not in arc_of:
                message = f"No tie in service joins {areas[tail]} and {areas[head]}."
                yield Problem("contracts", row, "path", message)
                return
        most_mw = min(limit_mw[arc_of[leg]] for leg in pairwise(stops))
    else:
        leaving, entering = ties.ends.ravel() == stops[0], ties.ends[:, ::-1].ravel() == stops[-1]
        most_mw = min(limit_mw[leaving].sum(), limit_mw[entering].sum())
    if table["power_mw"][row] > most_mw:
        message = f"Its ties carry at most {most_mw:g} MW, and the rest is not delivered."
        yield warning("contracts", row, "power_mw", message)
