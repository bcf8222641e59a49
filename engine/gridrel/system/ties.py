"""The ties between areas as Markov models of their limits, from Ties or from the network."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import named_in
from gridrel.model.problems import Problem, errors, warning
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.model.validation import check_table, need_rows, problems_at
from gridrel.probability.two_state import TwoState
from gridrel.system.dependent_outages import tie_name
from gridrel.system.service import areas_of, bus_positions, in_service, new_and_never_failing

#: Stands for a blank rating. It is finite, so that sums and differences stay numbers.
UNLIMITED_MW = 1e8

_CIRCUIT = ("name", "from_bus", "to_bus", "outage_rate", "repair_h", "in_service")
_CROSSING = {"branches": ("rating_mva",), "dc_links": ("capacity_mw", "flow_mw")}


@dataclass(frozen=True, eq=False)
class Ties:
    """Arrays by tie, in the order of the names. States run from the least capacity to the most.

    Attributes:
        ends: The two areas of each interface, which is all the ties between them.
        arc: The arc of the flow network that runs from the tie's From to its To.
        state_mw: By (tie, state, direction), the limit along `arc` and against it.
        up_rate, down_rate: Per hour by (tie, state), to the next higher and lower state.
        profile: The profile that scales its limits hour by hour, or "".
        weather_region: That of the branch of its name; None for a tie that weather spares.
    """

    names: tuple[str, ...]
    ends: np.ndarray
    arc: np.ndarray
    state_count: np.ndarray
    state_mw: np.ndarray
    up_rate: np.ndarray
    down_rate: np.ndarray
    profile: np.ndarray
    weather_region: np.ndarray

    @classmethod
    def of(cls, case: Case, areas: Sequence[str], used: np.ndarray) -> "Ties":
        """The ties of a mask, in a case that `check_ties` has passed."""
        table, branches = case["ties"], case["branches"]
        rows = sorted(np.flatnonzero(used).tolist(), key=table["name"].__getitem__)
        region_of = dict(zip(branches["name"], branches["weather_region"], strict=True))
        by_tie = _state_rows(case)
        models = [_states(case, row, by_tie.get(table["name"][row], [])) for row in rows]
        count = np.array([len(model) for model in models], dtype=np.int64)
        packed = np.zeros((len(rows), count.max(initial=2), 4))
        for tie, model in enumerate(models):
            packed[tie, : len(model)] = model
        pairs = np.array(
            [[areas.index(table[key][row]) for key in ("from_area", "to_area")] for row in rows],
            dtype=np.int64,
        ).reshape(-1, 2)
        ends, interface = np.unique(np.sort(pairs, axis=1), axis=0, return_inverse=True)
        return cls(
            tuple(table["name"][row] for row in rows),
            ends,
            2 * interface.ravel().astype(np.int64) + (pairs[:, 0] > pairs[:, 1]),
            count,
            np.minimum(packed[:, :, :2], UNLIMITED_MW),
            packed[:, :, 2].copy(),
            packed[:, :, 3].copy(),
            table["profile"][rows],
            np.array(
                [None if n in by_tie else region_of.get(n) for n in table["name"][rows]], object
            ),
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def arcs(self) -> int:
        """The number of arcs in the flow network."""
        return self.ends.size

    @property
    def top_mw(self) -> np.ndarray:
        """By (tie, direction), the limit in the highest state."""
        return self.state_mw[np.arange(len(self)), self.state_count - 1]

    @cached_property
    def probability(self) -> np.ndarray:
        """By (tie, state). Neighbouring states exchange equal frequencies."""
        shares = np.zeros(self.up_rate.shape)
        for tie, count in enumerate(self.state_count):
            odds = self.down_rate[tie, 1:count] / self.up_rate[tie, : count - 1]
            shares[tie, :count] = np.append(np.cumprod(odds[::-1])[::-1], 1.0)
        return shares / shares.sum(axis=1, keepdims=True)

    @property
    def rates(self) -> np.ndarray:
        """Transitions per hour by (tie, from, to)."""
        width = self.up_rate.shape[1]
        up, down = np.eye(width, k=1), np.eye(width, k=-1)
        return self.up_rate[:, :, None] * up + self.down_rate[:, :, None] * down

    @property
    def outages(self) -> TwoState:
        """The model of each tie with two states. The others never fail in it."""
        down = self.probability[:, 0] * (self.state_count == 2)
        return TwoState(down, 1 / np.where(down > 0, self.up_rate[:, 0], np.nan))

    def held(self, some: np.ndarray, up: np.ndarray) -> "Ties":
        """With the ties of a mask never changing state: out, or else in their highest."""
        state_mw, moving = self.state_mw.copy(), ~some[:, None]
        state_mw[some] = (self.top_mw * up[:, None])[some, None]
        count = np.where(some, 1, self.state_count)
        rates = {"up_rate": self.up_rate * moving, "down_rate": self.down_rate * moving}
        return replace(self, state_count=count, state_mw=state_mw, **rates)

    def scaled(self, scale: np.ndarray) -> "Ties":
        """The ties with every limit multiplied by a factor of their own."""
        return replace(self, state_mw=self.state_mw * scale[:, None, None])


def derived_ties(case: Case) -> Table:
    """A Ties table of the branches and DC links in service that join two areas."""
    rows = []
    for key in _CROSSING:
        table = case[key]
        ends, crossing = _crossing(case, key)
        if key == "branches":
            limit = table.values("rating_mva", UNLIMITED_MW)
        else:
            scheduled = np.abs(table.values("flow_mw"))
            limit = np.where(table.given("capacity_mw"), table["capacity_mw"], scheduled)
        for row in np.flatnonzero(crossing).tolist():
            rows.append(
                {
                    "name": tie_name(case, key, table["name"][row]),
                    "from_area": ends[0][row],
                    "to_area": ends[1][row],
                    "capacity_mw": float(limit[row]),
                    **{k: table.cell(row, k) for k in ("outage_rate", "repair_h", "assumed")},
                }
            )
    return Table.from_rows(SCHEMAS["ties"], rows)


def with_derived_ties(case: Case) -> Case:
    """The case with those in place of its own Ties and Tie states."""
    return case.with_tables(derived_ties(case), case["tie_states"].take([]))


def only_network_has_ties(case: Case) -> bool:
    """Whether the Ties table is empty and the buses have areas."""
    return not len(case["ties"]) and len(case["buses"]) > 0 and case["buses"].has("area")


def check_crossings(case: Case) -> list[Problem]:
    """What stands in the way of `derived_ties`."""
    found = need_rows(case, "buses", "Ties come from the network here, and this table is empty.")
    found += check_table(case, "buses", "name", "in_service")
    for key, columns in _CROSSING.items():
        found += check_table(case, key, *_CIRCUIT, *columns)
    if errors(found):
        return found
    blank = (areas_of(case, "buses") == "") & in_service(case, "buses")
    found += problems_at("buses", "area", blank, "Give its area, so that ties can be found.")
    for key in _CROSSING:
        found += _check_outages(case, key, _crossing(case, key)[1])
    return found


def check_ties(case: Case) -> list[Problem]:
    """What stands in the way of `Ties.of`."""
    table = case["ties"]
    found = check_table(case, "ties") + check_table(case, "tie_states")
    if errors(found):
        return found
    used, by_tie = in_service(case, "ties"), _state_rows(case)
    loops = used & (table["from_area"] == table["to_area"])
    found += problems_at("ties", "to_area", loops, "A tie joins two different areas.")
    found += _check_outages(case, "ties", used & ~named_in(table["name"], list(by_tie)))
    for name, rows in by_tie.items():
        found += _check_states(case, table.row_of[name], rows)
    return found


def _crossing(case: Case, key: str) -> tuple[list[np.ndarray], np.ndarray]:
    """The areas at the two ends of each row, and the rows in service where they differ."""
    areas = areas_of(case, "buses")
    ends = [areas[bus_positions(case, key, end)] for end in ("from_bus", "to_bus")]
    return ends, (ends[0] != ends[1]) & in_service(case, key)


def _check_outages(case: Case, key: str, used: np.ndarray) -> list[Problem]:
    missing = used & (case[key]["outage_rate"] > 0) & ~case[key].given("repair_h")
    found = problems_at(key, "repair_h", missing, "It has outages: give their length.")
    return found + new_and_never_failing(case, key, "outage_rate", used)


def _state_rows(case: Case) -> dict[str, list[int]]:
    """Each tie's rows of Tie states, from the least capacity to the most."""
    states = case["tie_states"]
    rows = defaultdict(list)
    for row in np.lexsort((states["reverse_capacity_mw"], states["capacity_mw"])).tolist():
        rows[states["tie"][row]].append(row)
    return dict(rows)


def _states(case: Case, row: int, state_rows: list[int]) -> np.ndarray:
    """For each state of a tie: its two limits, and its rates up and down."""
    table, states = case["ties"], case["tie_states"]
    forward, backward = table["capacity_mw"][row], table["reverse_capacity_mw"][row]
    backward = forward if np.isnan(backward) else backward
    if not state_rows:
        model = TwoState.of_rate(table["outage_rate"][[row]], table["repair_h"][[row]])
        full = [forward, backward, 0.0, model.failure_per_h[0]]
        return np.array([[0, 0, model.repair_per_h[0], 0], full] if full[3] > 0 else [full])
    along, against = states["capacity_mw"][state_rows], states["reverse_capacity_mw"][state_rows]
    against = np.where(np.isnan(against), along * (backward / forward if forward else 1), against)
    up, down = (states.values(key, 0.0)[state_rows] for key in ("up_rate", "down_rate"))
    up[-1] = down[0] = 0.0
    return np.column_stack([along, against, up, down])


def _check_states(case: Case, tie: int, rows: list[int]) -> Iterator[Problem]:
    ties, states = case["ties"], case["tie_states"]
    name, model = ties["name"][tie], _states(case, tie, rows)
    for at, row in enumerate(rows):
        if at < len(rows) - 1 and not model[at, 2] > 0:
            yield Problem("tie_states", row, "up_rate", "Give a rate above zero.")
        if at and not states.given("down_rate")[row]:
            yield Problem("tie_states", row, "down_rate", "A value is needed here.")
        if at and (model[at, :2] == model[at - 1, :2]).all():
            yield Problem("tie_states", row, "capacity_mw", f"{name} has this state twice.")
        if at and model[at, 1] < model[at - 1, 1]:
            message = "A state with more capacity one way cannot have less the other way."
            yield Problem("tie_states", row, "reverse_capacity_mw", message)
    for row, key in ((rows[-1], "up_rate"), (rows[0], "down_rate")):
        if states[key][row] > 0:
            yield warning("tie_states", row, key, f"{name} has no such state, so this is unused.")
    if model[-1, 0] != ties["capacity_mw"][tie]:
        message = f"The highest of its Tie states has {model[-1, 0]:g} MW, which is used."
        yield warning("ties", tie, "capacity_mw", message)
