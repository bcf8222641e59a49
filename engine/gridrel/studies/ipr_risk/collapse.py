"""What becomes of the system in each event, with and without the scheme's action."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.network.ac.pq_curve import PqCurves
from gridrel.network.balance import balanced
from gridrel.network.solution import Solution
from gridrel.network.state import Outage
from gridrel.probability.progress import Progress
from gridrel.studies.framework.flows.base_case import BaseCase
from gridrel.studies.framework.flows.options import PowerFlowOptions
from gridrel.studies.ipr_risk.actions import Action, actions_of, applied, taken
from gridrel.studies.ipr_risk.events import Event, Events, monitored
from gridrel.studies.ipr_risk.options import IprOptions

#: The columns of Scheme events that describe a line, in the order of `PqCurves`.
LINE_COLUMNS = ("sending_pu", "x_pu", "b_pu", "p_mw", "q_mvar")

#: How far a bus that is low already may fall before it counts against an event.
SAG_PU = 0.01

NO_SOLUTION = "No AC solution"
BEYOND = "Beyond the P-Q curve"
BY_CURVE = "P-Q curve"
CERTAIN = "Taken as certain"
TAKEN_TO_WORK = "Taken to work"


@dataclass(frozen=True, eq=False)
class Outcome:
    """A collapse probability with its reason, and the load that is off if there is no collapse.

    Attributes:
        loading: The highest flow, as a share of the emergency rating.
    """

    probability: float
    reason: str
    lost_mw: float = 0.0
    curves: PqCurves | None = None
    solution: Solution | None = None
    loading: float = math.nan

    @property
    def voltages_pu(self) -> tuple[float, float]:
        """The lowest and highest voltage of a live bus, or NaN without a power flow."""
        if self.solution is None or not self.solution.live.any():
            return math.nan, math.nan
        live = self.solution.voltage_pu[self.solution.live]
        return float(live.min()), float(live.max())


@dataclass(frozen=True, eq=False)
class Outcomes:
    """By event, without and with the action, at one loading; and those of a needless operation."""

    loading: float
    unaided: list[Outcome]
    aided: list[Outcome]
    operates: np.ndarray
    needless: Outcome


def typed_rows(case: Case, options: IprOptions) -> dict[Event, list[int]]:
    """The rows of Scheme events that the method takes, by event."""
    found: dict[Event, list[int]] = {}
    if options.method != "power-flow":
        for row, text in enumerate(case["scheme_events"]["circuits"]):
            found.setdefault(tuple(sorted(set(split_names(text)))), []).append(row)
    return found


def uses_flow(case: Case, options: IprOptions) -> bool:
    """Whether the network is solved: it was asked for, or it holds the monitored circuits."""
    circuits = monitored(case, options)
    held = bool(circuits) and all(name in case["branches"].row_of for name in circuits)
    return options.method == "power-flow" or (options.method == "auto" and held)


@dataclass(frozen=True, eq=False)
class CollapseModel:
    """Works out the outcomes of a study's events at any share of its load."""

    case: Case
    options: IprOptions
    events: Events
    progress: Progress
    _solves: dict[tuple, dict[float, bool]] = field(default_factory=dict)

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        """What the scheme does."""
        return actions_of(self.case, self.options)

    @cached_property
    def point(self) -> BaseCase | None:
        """The intact network at the load studied, if the network is solved."""
        return self._point(self.options.load_mw) if uses_flow(self.case, self.options) else None

    @property
    def system_mw(self) -> float | None:
        """The load studied, if the network is solved."""
        return None if self.point is None else float(self.point.asked.load_mw.sum())

    def outcomes(self, loading: float, progress: Progress) -> Outcomes | None:
        """The outcomes at a share of the load studied; None if the intact network fails."""
        point = self.point
        if self.system_mw and loading != 1:
            point = self._point(self.system_mw * loading)
        if point is not None and not point.solution.converged:
            return None
        unaided, aided, operates = [], [], []
        for at, event in enumerate(self.events.out):
            progress.report(at / len(self.events.out), f"Events at {100 * loading:.0f} % of load")
            actions = taken(self.actions, event)
            operates.append(bool(actions) or not self.actions)
            unaided.append(self._unaided(point, event, loading))
            aided.append(self._aided(point, event, unaided[-1]) if operates[-1] else unaided[-1])
        return Outcomes(loading, unaided, aided, np.array(operates), self._needless(point))

    @cached_property
    def _rows(self) -> dict[Event, list[int]]:
        return typed_rows(self.case, self.options)

    def _point(self, load_mw: float | None) -> BaseCase:
        options = replace(PowerFlowOptions(**self.options.for_flow()), load_mw=load_mw)
        return BaseCase.of(self.case, options, replace(self.progress, listener=None))

    def _unaided(self, point: BaseCase | None, event: Event, loading: float) -> Outcome:
        solved = None if point is None else self._solved(point, event, ())
        typed = self._typed(event, loading)
        if typed is None:
            return solved or Outcome(1.0, CERTAIN)
        return replace(typed, lost_mw=solved.lost_mw if solved else 0.0)

    def _aided(self, point: BaseCase | None, event: Event, unaided: Outcome) -> Outcome:
        found = Outcome(0.0, TAKEN_TO_WORK, unaided.lost_mw)
        if point is not None and self.actions:
            found = self._solved(point, event, taken(self.actions, event))
        typed = self.case["scheme_events"]["probability_after"][self._rows.get(event, [])]
        if np.isfinite(typed).any():
            return replace(found, probability=float(np.nanmax(typed)), reason="Typed")
        return found

    def _needless(self, point: BaseCase | None) -> Outcome:
        """The worst of the scheme's responses, on the intact network. It holds if it solves."""
        if point is None or not self.actions:
            return Outcome(0.0, TAKEN_TO_WORK)
        triggers = sorted({tuple(sorted(action.circuits)) for action in self.actions})
        tried = (self._solved(point, (), taken(self.actions, event)) for event in triggers)
        worst = max(tried, key=lambda outcome: (outcome.probability == 1, outcome.lost_mw))
        return (
            worst if worst.probability == 1 else replace(worst, probability=0.0, reason="It solves")
        )

    def _typed(self, event: Event, loading: float) -> Outcome | None:
        if event not in self._rows:
            return None
        table = self.case["scheme_events"].take(self._rows[event])
        given = table.given("probability")
        lines = table.take(table.given("p_mw") & ~given)
        found = [Outcome(float(value), "Typed") for value in table["probability"][given]]
        if len(lines):
            voltage, x_pu, b_pu, p_mw, q_mvar = map(lines.values, LINE_COLUMNS)
            flow, base = (p_mw * loading, q_mvar * loading), self.case.setting("base_mva")
            line = lines["name"], voltage, x_pu, b_pu, *flow
            found.insert(0, _by_curve(PqCurves(*line, base, self.options.flow_rise)))
        return max(found, key=lambda outcome: outcome.probability, default=None)

    def _solved(self, point: BaseCase, event: Event, actions: tuple[Action, ...]) -> Outcome:
        grid, base, options = point.grid, point.solution, self.options
        outage = Outage(branches=tuple(grid.branches.position[name] for name in event))
        state = applied(grid, base.state.without(grid, outage), actions)
        after = balanced(grid, state, base.consumed_mw(grid))
        lost_mw = max(float(after.state.lost_mw.sum() - base.state.lost_mw.sum()), 0.0)
        known = self._solves.setdefault((event, actions), {})
        load_mw = float(point.asked.load_mw.sum())
        if _past_the_nose(known, load_mw):
            start = base.voltage_pu, base.angle_rad
            solution = point.solver.start(after, start, base.at_limit).run(adjust=False)
        else:
            solution = point.solver.solve(after, base, adjust=False, check=self.progress.check)
        known[load_mw] = solution.converged
        if not solution.converged:
            return Outcome(1.0, NO_SOLUTION, lost_mw)
        loading = float((solution.flow_mva / grid.branches.emergency_rating_mva).max(initial=0))
        curves = PqCurves.of(grid, solution, options.flow_rise)
        found = replace(_by_curve(curves), lost_mw=lost_mw, solution=solution, loading=loading)
        if loading > (options.trip_loading or np.inf):
            return replace(found, probability=1.0, reason="Overload cascade")
        floor = np.minimum(options.secure_pu, base.voltage_pu - SAG_PU)
        if options.secure_pu and (solution.voltage_pu >= floor)[solution.live].all():
            return replace(found, probability=0.0, reason="No low voltage")
        return found


def _past_the_nose(solves: dict[float, bool], load_mw: float) -> bool:
    """Whether a state has solved at some load, and failed between that and this one.

    One attempt is then enough, without the slow search for a better start.
    """
    below = [solved for at, solved in sorted(solves.items()) if at < load_mw]
    return any(below) and not below[-1]


def _by_curve(curves: PqCurves) -> Outcome:
    """The outcome that the weakest branch decides."""
    reason = BEYOND if curves.beyond.any() else BY_CURVE
    return Outcome(float(curves.probability.max(initial=0.0)), reason, curves=curves)
