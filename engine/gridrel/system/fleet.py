"""The units in service as Markov models of their available capacity, in arrays."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.outages import rate_and_repair
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.table import Rows
from gridrel.model.validation import check_table, need_rows, problems_at
from gridrel.probability.state_reduction import steady_state
from gridrel.probability.two_state import outage_rates
from gridrel.system.service import in_service, new_and_never_failing, units_at_dead_buses

#: The tables that say what each unit has available, and when.
UNIT_TABLES = ("units", "unit_states", "unit_transitions", "maintenance", "seasonal_capacity")

_COLUMNS = (
    "name",
    "capacity_mw",
    "forced_outage_rate",
    "mttf_h",
    "mttr_h",
    "derating_mw",
    "derated_probability",
    "derated_duration_h",
    "in_service",
)


@dataclass(frozen=True, eq=False)
class Fleet:
    """Arrays by unit. States run from the most capacity to the least.

    Units with fewer states than others are padded with states of no probability.

    Attributes:
        rows: Each unit's row in the Units table.
        state_mw: Available capacity by (unit, state).
        probability: Long-run probability by (unit, state).
        rates: Transitions per hour by (unit, from, to), with a zero diagonal. They are NaN for a
            unit whose data gives probabilities only.
        profile: The name of each unit's profile, or "".
    """

    rows: np.ndarray
    names: np.ndarray
    capacity_mw: np.ndarray
    state_count: np.ndarray
    state_mw: np.ndarray
    probability: np.ndarray
    rates: np.ndarray
    profile: np.ndarray

    @classmethod
    def of(cls, case: Case, rows: np.ndarray) -> "Fleet":
        """Some rows of Units, in a case that `check_fleet` has passed."""
        units = case["units"]
        general = {
            units.row_of[name]: _general_model(case, states, transitions)
            for name, (states, transitions) in _general_rows(case).items()
        }
        rate, mttr = rate_and_repair(units)
        down, derated = np.where(np.isnan(rate), 0.0, rate), units.values("derated_probability", 0)
        count = np.where(derated > 0, 3, 2)
        width = max([int(count.max(initial=2)), *(len(mw) for mw, _, _ in general.values())])
        capacity, unit = units["capacity_mw"], np.arange(len(units))
        up = np.maximum(1 - down - derated, 0.0)
        state_mw, probability = np.zeros((2, len(units), width))
        rates = np.zeros((len(units), width, width))
        state_mw[:, 0], probability[:, 0] = capacity, up
        probability[unit, count - 1] = down
        rates[unit, 0, count - 1], rates[unit, count - 1, 0] = outage_rates(up, down, mttr)
        if (partial := np.flatnonzero(derated > 0)).size:
            stay = np.where(units.given("derated_duration_h"), units["derated_duration_h"], mttr)
            state_mw[partial, 1] = (capacity - units["derating_mw"])[partial]
            probability[partial, 1] = derated[partial]
            rates[partial, 0, 1], rates[partial, 1, 0] = outage_rates(up, derated, stay)[:, partial]
        for row, (mw, shares, matrix) in general.items():
            count[row] = n = len(mw)
            state_mw[row] = probability[row] = rates[row] = 0.0
            state_mw[row, :n], probability[row, :n], rates[row, :n, :n] = mw, shares, matrix
        whole = cls(
            unit, units["name"], capacity, count, state_mw, probability, rates, units["profile"]
        )
        return whole.take(rows)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, units: Rows) -> "Fleet":
        """Some of the units, by position or mask."""
        return Fleet(*(getattr(self, field.name)[units] for field in fields(self)))

    @cached_property
    def timed(self) -> np.ndarray:
        """Which units have transition rates."""
        return ~np.isnan(self.rates).any(axis=(1, 2))

    @cached_property
    def mean_mw(self) -> np.ndarray:
        """Each unit's expected available capacity at full rating."""
        return (self.state_mw * self.probability).sum(axis=1)

    @cached_property
    def position(self) -> dict[str, int]:
        """Each unit's position by name."""
        return {name: position for position, name in enumerate(self.names)}


def check_fleet(case: Case, *, timed: bool = False) -> list[Problem]:
    """What stands in the way of `Fleet.of`, and with `timed` of frequency and simulation."""
    units = case["units"]
    found = need_rows(case, "units") + check_table(case, "units", *_COLUMNS)
    found += check_table(case, "unit_states") + check_table(case, "unit_transitions")
    found += check_table(case, "buses", "in_service")
    if errors(found):
        return found
    general = _general_rows(case)
    for name, (states, transitions) in general.items():
        found += _check_general(case, name, states, transitions, timed)
    simple = in_service(case, "units")
    simple[[units.row_of[name] for name in general]] = False
    rate, mttr = rate_and_repair(units)
    # A profile often has its outages built in, so a unit with one may leave them blank.
    unsaid = (units["profile"] != "") & ~units.given("mttf_h") & ~units.given("mttr_h")
    found += problems_at(
        "units",
        "forced_outage_rate",
        simple & np.isnan(rate) & ~unsaid,
        "Give the forced outage rate, or both MTTF and MTTR. Write 0 if it never fails.",
    )
    found += new_and_never_failing(case, "units", "forced_outage_rate", simple & unsaid)
    if timed:
        derates = (units["derated_probability"] > 0) & ~units.given("derated_duration_h")
        found += problems_at(
            "units",
            "mttr_h",
            simple & (((rate > 0) & (rate < 1)) | derates) & ~(mttr > 0),
            "These settings follow outages in time: give MTTR or MTTF, above zero.",
        )
        derated = units["derated_probability"]
        found += problems_at(
            "units",
            "derated_probability",
            simple & (derated > 0) & (rate > 0) & (derated + rate >= 1),
            "This method needs some time at full capacity. Or describe the unit in Unit states.",
        )
    return found + units_at_dead_buses(case)


def _general_rows(case: Case) -> dict[str, tuple[list[int], list[int]]]:
    """For each unit of Unit states, its rows there and in Unit transitions."""
    rows: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for part, key in enumerate(("unit_states", "unit_transitions")):
        for row, name in enumerate(case[key]["unit"]):
            rows[name][part].append(row)
    for states, _ in rows.values():
        states.sort(key=lambda row: -case["unit_states"]["available_mw"][row])
    return rows


def _general_model(
    case: Case, states: list[int], transitions: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table, moves = case["unit_states"], case["unit_transitions"]
    mw, rates = table["available_mw"][states], np.zeros((len(states), len(states)))
    if not transitions:
        shares = table["probability"][states]
        return mw, shares / shares.sum(), rates if len(states) == 1 else rates + np.nan
    index = {name: i for i, name in enumerate(table["state"][states])}
    for row in transitions:
        rates[index[moves["from_state"][row]], index[moves["to_state"][row]]] += moves["rate"][row]
    np.fill_diagonal(rates, 0.0)
    return mw, steady_state(rates), rates


def _check_general(
    case: Case, name: str, states: list[int], transitions: list[int], timed: bool
) -> Iterator[Problem]:
    table, moves, units = case["unit_states"], case["unit_transitions"], case["units"]
    labels = list(table["state"][states])
    for at, row in enumerate(states):
        if labels[at] in labels[:at]:
            yield Problem("unit_states", row, "state", f"{name} has this state twice.")
        if table["available_mw"][row] > units["capacity_mw"][units.row_of[name]]:
            yield Problem("unit_states", row, "available_mw", f"This exceeds {name}'s capacity.")
    unknown = [
        Problem("unit_transitions", row, key, f"{name} has no such state in Unit states.")
        for row in transitions
        for key in ("from_state", "to_state")
        if moves[key][row] not in labels
    ]
    yield from unknown
    if transitions and not unknown:
        try:
            implied = _general_model(case, states, transitions)[1]
        except ValueError:
            message = f"From each state of {name}, transitions must lead back to its highest."
            yield Problem("unit_transitions", transitions[0], "rate", message)
            return
        differs = abs(table["probability"][states] - implied) > 0.01 * implied
        for at in np.flatnonzero(differs).tolist():
            message = f"The transitions of {name} give {implied[at]:.4g}, which is used."
            yield warning("unit_states", states[at], "probability", message)
    elif not transitions:
        total = table["probability"][states].sum()
        if not abs(total - 1) <= 1e-3:
            message = f"Give each state of {name} a probability, so that they add up to 1."
            yield Problem("unit_states", states[0], "probability", message)
        elif timed and len(states) > 1:
            message = f"These settings follow outages in time: {name} needs Unit transitions."
            yield Problem("unit_states", states[0], "unit", message)
