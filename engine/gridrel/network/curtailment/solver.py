"""Least curtailment for many states of one network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.network.curtailment import arrays
from gridrel.network.curtailment.arrays import Columns, Input, Output, empty_workspace
from gridrel.network.curtailment.dual_newton import empty_program
from gridrel.network.curtailment.full_lp import solve_full_lp
from gridrel.network.curtailment.outaged import Intact, empty_state
from gridrel.network.curtailment.shedding import Shedding
from gridrel.network.curtailment.state_loop import Kept, solve_states
from gridrel.network.dc import DcNetwork, dc_model
from gridrel.network.transport.rerouting import adjacency_of
from gridrel.system.grid import Grid

_MOST_ROWS = 300

#: The secure dispatch keeps flows within this share of ratings, where redispatch alone can.
_SECURE_LOADING = 0.8
_SECURE_PRICE = 2e-7

#: The price of breaking a rating, over that of the dearest load. Only a phase shifter can force it.
_PRICE_CAP, _PRICE_CAP_WITH_SHIFTERS = 1e7, 1e4


@dataclass(frozen=True, eq=False)
class States:
    """States of a network, one per row.

    Attributes:
        limit_mw: By (state, source): what each unit has available, then the limit of any extra
            source, then the capacity of each DC link. A negative limit makes a source draw.
        out: By (state, branch).
        load_mw: Rows of load by bus; `load_row` is each state's row, by default the first.
        cut: By (state, bus), load that is disconnected and so lost.
        faulted: By (state, bus), where the outages are, for shedding close to the fault.
        cost: By (state, source), costs far below 1, in place of the curtailer's.
    """

    limit_mw: np.ndarray
    out: np.ndarray
    load_mw: np.ndarray
    load_row: np.ndarray | None = None
    cut: np.ndarray | None = None
    faulted: np.ndarray | None = None
    cost: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class CurtailmentResults:
    """The answer to each question. Only those that lose load have a row of detail.

    Attributes:
        row: Each question's row in the detail, or -1.
        shed_mw: By (row, bus).
        price: By (row, bus), the weighted curtailment that one more MW of supply would save.
        rating_value: By (row, branch), the same for one more MW of rating.
        dispatch_mw, flow_mw: By (question, source) and (question, branch), if asked for.
        fallbacks: How many answers came from the general solver, which breaks ties its own way.
    """

    figures: np.ndarray
    row: np.ndarray
    shed_mw: np.ndarray
    price: np.ndarray
    rating_value: np.ndarray
    dispatch_mw: np.ndarray
    flow_mw: np.ndarray
    fallbacks: int = 0

    @property
    def total_mw(self) -> np.ndarray:
        """The load curtailed; exactly zero where it is within rounding."""
        return self.figures[:, arrays.TOTAL]

    @property
    def short_mw(self) -> np.ndarray:
        """What would be lost with everything on one bus."""
        return self.figures[:, arrays.SHORT]

    @property
    def isolated_mw(self) -> np.ndarray:
        """What would be lost with the same islands and no ratings."""
        return self.figures[:, arrays.ISOLATED]

    @property
    def merit(self) -> np.ndarray:
        """The weighted curtailment plus the two figures above. It is convex in the load."""
        return self.figures[:, arrays.MERIT]

    @property
    def merit_slope(self) -> np.ndarray:
        """The derivative of `merit` as every load grows, per unit of the present load."""
        return self.figures[:, arrays.MERIT_SLOPE]


@dataclass(frozen=True, eq=False)
class CurtailmentSolver:
    """A network that is ready to answer. Threads may share it, and it pickles."""

    intact: Intact
    columns: Columns

    @classmethod
    def of(
        cls,
        grid: Grid,
        rating_mw: np.ndarray | None = None,
        shedding: Shedding | None = None,
        *,
        transport: bool = False,
        loaded: np.ndarray | None = None,
        extra_bus: np.ndarray | None = None,
    ) -> CurtailmentSolver:
        """By default DC flow, normal ratings and least total curtailment.

        Args:
            loaded: The buses that may have load; by default those that have some in the grid.
            extra_bus: The buses of sources other than units, such as storage.
        """
        model, buses, links = dc_model(grid), len(grid.buses), grid.links
        network = DcNetwork(model)
        shedding = shedding or Shedding.least(buses)
        loaded = grid.buses.load_mw != 0 if loaded is None else loaded
        blocks = (shedding.share > 0) & loaded
        extra = np.empty(0, np.int64) if extra_bus is None else extra_bus
        source_bus = np.concatenate([grid.units.bus, extra, links.to_bus])
        capacity = np.where(links.capacity_mw > 0, links.capacity_mw, 1.0)
        centre = np.concatenate([np.ones(len(grid.units)), 0.0 * extra, links.flow_mw / capacity])
        cap = _PRICE_CAP_WITH_SHIFTERS if model.shift_rad.any() else _PRICE_CAP
        columns = Columns(
            np.concatenate([source_bus, np.nonzero(blocks)[1]]),
            np.concatenate([np.zeros(len(source_bus)), shedding.weight[blocks]]),
            links.from_bus,
            centre,
            shedding.share[blocks],
            np.array(grid.branches.rating_mva if rating_mw is None else rating_mw, float),
            float(grid.units.capacity_mw.sum()) or 1.0,
            cap * float(shedding.weight.max(initial=1.0)),
            shedding.per_hop,
            transport,
        )
        return cls(Intact(model, network.factor, network.signature), columns)

    @property
    def monotone(self) -> bool:
        """Whether less load can never mean more curtailment. A phase shifter may spoil that."""
        return self.columns.transport or not self.intact.model.shift_rad.any()

    def changed(self, **columns: Any) -> CurtailmentSolver:
        """The same with other attributes of `Columns`, such as `rating`."""
        return replace(self, columns=self.columns._replace(**columns))

    def with_costs(self, source_cost: np.ndarray) -> CurtailmentSolver:
        """The same with costs on the first sources, which must be far below 1."""
        rest = self.columns.cost[len(source_cost) :]
        return self.changed(cost=np.concatenate([source_cost, rest]))

    def preferring(
        self, limit_mw: np.ndarray, dispatch_mw: np.ndarray, load_mw: float
    ) -> CurtailmentSolver:
        """The same, staying as near as it can to a dispatch by source at some total load."""
        centre = np.divide(
            dispatch_mw, limit_mw, out=self.columns.centre.copy(), where=limit_mw > 0
        )
        return self.changed(centre=centre, reference_mw=float(load_mw)) if load_mw > 0 else self

    def secured(self, limit_mw: np.ndarray, load_mw: np.ndarray) -> CurtailmentSolver:
        """The same, starting from a dispatch with margins, from which most states are safe."""
        rating = self.columns.rating
        tight = self.changed(
            rating=_SECURE_LOADING * rating, price_cap=_SECURE_PRICE, transport=False
        )
        base = States(limit_mw[None], np.zeros((1, len(rating)), bool), load_mw[None])
        found = tight.solve(base, dispatch=True)
        if found.fallbacks:
            return self
        return self.preferring(limit_mw, found.dispatch_mw[0], load_mw.sum())

    def solve(
        self,
        states: States,
        state: np.ndarray | None = None,
        scale: np.ndarray | None = None,
        *,
        dispatch: bool = False,
        flows: bool = False,
        check: Callable[[], object] = lambda: None,
    ) -> CurtailmentResults:
        """Answer for each state, or for those listed in `state` with their loads times `scale`.

        `check` is called several times a second, and may raise to cancel.
        """
        model, columns = self.intact.model, self.columns
        given = _input(states, state, scale, len(model.pattern.order))
        count, at, fallbacks, failed = len(given.state), 0, 0, False
        kept, output = self._room(count, dispatch, flows)
        _, outaged, _, _, p, work = kept
        while at < count:
            check()
            if output.used[0] == len(output.shed_mw):
                output = _with_more_room(output)
            at, failed = solve_states(*kept, given, output, at, failed)
            if failed:
                solve_full_lp(model, outaged.on, columns, p, work)
                fallbacks += 1
        shed_mw, price, value = (part[: output.used[0]] for part in output[2:5])
        return CurtailmentResults(
            output.figures,
            output.row,
            shed_mw,
            price,
            value,
            output.dispatch_mw,
            output.flow_mw,
            fallbacks,
        )

    def one_state(self) -> tuple[Kept, Input, Output]:
        """The arguments of `solve_states` for a kernel that asks about one state after another."""
        model, cost = self.intact.model, self.columns.cost[None, : len(self.columns.centre)].copy()
        buses, out = (
            np.zeros((1, len(model.pattern.order))),
            np.zeros((1, len(model.from_bus)), bool),
        )
        given = _input(
            States(0 * cost, out, buses, cut=buses > 0, cost=cost), None, None, buses.size
        )
        kept, output = self._room(1, dispatch=True, flows=False)
        return kept, given, output

    def _room(self, count: int, dispatch: bool, flows: bool) -> tuple[Kept, Output]:
        model, columns = self.intact.model, self.columns
        buses, branches = len(model.pattern.order), len(model.from_bus)
        rows = min(buses + 2 * branches + 10, _MOST_ROWS)
        room = min(count, 16 + 2**21 // (2 * buses + branches))
        output = Output(
            np.zeros((count, arrays.FIGURES)),
            np.full(count, -1, np.int64),
            np.empty((room, buses)),
            np.empty((room, buses)),
            np.empty((room, branches)),
            np.empty((count * dispatch, len(columns.centre))),
            np.empty((count * flows, branches)),
            np.zeros(1, np.int64),
        )
        outaged, routes = empty_state(model), adjacency_of(buses, model.from_bus, model.to_bus)
        p, work = (
            empty_program(rows, len(columns.bus)),
            empty_workspace(buses, branches, rows, len(columns.bus)),
        )
        return (self.intact, outaged, routes, columns, p, work), output


def _input(states: States, state: Any, scale: Any, buses: int) -> Input:
    def plain(array: Any, kind: type, blank: Any = None) -> np.ndarray:
        return np.require(blank if array is None else array, kind, ["C", "W"])

    count, none = len(states.limit_mw), np.zeros((0, buses), bool)
    state = plain(state, np.int64, np.arange(count))
    return Input(
        plain(states.limit_mw, float),
        plain(states.out, bool),
        plain(states.load_mw, float),
        plain(states.load_row, np.int64, np.zeros(count, np.int64)),
        plain(states.cut, bool, none),
        plain(states.faulted, bool, none),
        plain(states.cost, float, none),
        state,
        plain(scale, float, np.ones(len(state))),
    )


def _with_more_room(output: Output) -> Output:
    keys = ("shed_mw", "price", "rating_value")
    parts = {key: getattr(output, key) for key in keys}
    return output._replace(**{k: np.concatenate([v, np.empty_like(v)]) for k, v in parts.items()})
