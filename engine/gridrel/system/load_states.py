"""The load of all areas as a Markov chain of states (Singh, section 9.4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.validation import check_table


@dataclass(frozen=True, eq=False)
class LoadStates:
    """Load by (state, area), the hours a year in each, and transitions with their yearly number."""

    load_mw: np.ndarray
    hours: np.ndarray
    source: np.ndarray
    target: np.ndarray
    frequency: np.ndarray

    @classmethod
    def of(cls, case: Case, areas: Sequence[str]) -> "LoadStates":
        """The states of a case that `check_load_states` has passed, in the order of their names."""
        table, moves = case["load_states"], case["load_transitions"]
        names, state = np.unique(table["state"].astype(str), return_inverse=True)
        load_mw, share = np.zeros((len(names), len(areas))), np.zeros(len(names))
        load_mw[state, [areas.index(area) for area in table["area"]]] = table["load_mw"]
        np.maximum.at(share, state, table.values("probability", 0.0))
        source, target = (
            np.searchsorted(names, moves[k].astype(str)) for k in ("from_state", "to_state")
        )
        return cls(
            load_mw, share / share.sum() * HOURS_PER_YEAR, source, target, moves["frequency"]
        )


def check_load_states(case: Case) -> list[Problem]:
    """What stands in the way of `LoadStates.of`."""
    found = check_table(case, "load_states") + check_table(case, "load_transitions")
    if errors(found):
        return found
    table = case["load_states"]
    rows: dict[str, list[int]] = {}
    for row, state in enumerate(table["state"]):
        rows.setdefault(state, []).append(row)
    for state, own in rows.items():
        found += _check_state(case, state, own)
    if errors(found):
        return found
    total = sum(np.nanmax(table["probability"][own]) for own in rows.values())
    if abs(total - 1) > 1e-3:
        message = f"The probabilities of the states add up to {total:.6g}, and must make 1."
        found.append(Problem("load_states", None, "probability", message))
    if not (table["load_mw"] > 0).any():
        found.append(Problem("load_states", None, "load_mw", "The load is never above zero."))
    return found + list(_check_moves(case, rows))


def _check_state(case: Case, state: str, rows: list[int]) -> Iterator[Problem]:
    table = case["load_states"]
    areas, shares = table["area"][rows].tolist(), table["probability"][rows]
    for at, row in enumerate(rows):
        if areas[at] in areas[:at]:
            yield Problem("load_states", row, "area", f"State {state} has this area twice.")
    if missing := sorted(set(table["area"]) - set(areas)):
        yield Problem("load_states", rows[0], "area", f"State {state} has no row for {missing[0]}.")
    if len(set(shares[~np.isnan(shares)])) != 1:
        yield Problem("load_states", rows[0], "probability", f"Give state {state} one probability.")


def _check_moves(case: Case, rows: dict[str, list[int]]) -> Iterator[Problem]:
    moves, share = case["load_transitions"], case["load_states"]["probability"]
    for key in ("from_state", "to_state"):
        for row, state in enumerate(moves[key]):
            if state not in rows:
                yield Problem("load_transitions", row, key, f"“{state}” is not in Load states.")
            elif moves["frequency"][row] > 0 and not np.nanmax(share[rows[state]]) > 0:
                yield Problem("load_transitions", row, key, f"State {state} has no probability.")
    for state in rows:
        left = moves["frequency"][moves["from_state"] == state].sum()
        entered = moves["frequency"][moves["to_state"] == state].sum()
        if abs(left - entered) > 0.01 * max(left, entered):
            message = f"State {state} is entered {entered:g} times a year and left {left:g} times."
            yield warning("load_transitions", None, "frequency", message)
