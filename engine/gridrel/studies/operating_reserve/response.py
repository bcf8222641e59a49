"""Response risk, and the energy not delivered while reserve comes in (CIGRE guide, 2.4.3)."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridrel.model.case import Case
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import UnitStates
from gridrel.studies.operating_reserve.grids import working_grid
from gridrel.studies.operating_reserve.lead_time import RiskOverLeadTime
from gridrel.studies.operating_reserve.plant import rounded_time

#: The integral over time is refined to this share of it, or until it has had so many splits.
_TOLERANCE = 1e-3
_MOST_SPLITS = 24
_ENERGY_EFFORT = 0.1


@dataclass(frozen=True, eq=False)
class Response:
    """A commitment loaded to one step of the forecast, in arrays by unit.

    Attributes:
        weight: The probability of this step.
        top_mw: The capacity that it has now, or would have once started.
        ramp_mw_per_h: Infinite for a standby unit that takes its full load once started.
    """

    course: RiskOverLeadTime
    weight: float
    demand_mw: float
    output_mw: np.ndarray
    top_mw: np.ndarray
    ramp_mw_per_h: np.ndarray

    def reach_mw(self, time_h: float) -> np.ndarray:
        """The output that each unit's ramp allows after some time, if it does not fail."""
        waited_h = np.where(self.course.committed, 0.0, self.course.plant.start_h)
        elapsed_h = np.maximum(rounded_time(time_h) - waited_h, 0.0)
        elapsed_h[self.course.committed] = time_h
        rise_mw = np.where(elapsed_h > 0, self.ramp_mw_per_h, 0.0) * elapsed_h
        return np.minimum(self.output_mw + rise_mw, self.top_mw)

    def table(self, reach_mw: np.ndarray, on_line: np.ndarray, effort: float = 1) -> CapacityTable:
        """The table of the output within reach, given the state probabilities of units on line."""
        course, plant = self.course, self.course.plant
        state_mw = plant.fleet.state_mw * course.outlook.scale[-1, :, None]
        state_mw = np.minimum(state_mw, reach_mw[:, None])
        started = np.column_stack([plant.start_success, 1 - plant.start_success])
        used = state_mw[:, 0] > 0
        units = UnitStates.of(state_mw, on_line).take(course.committed & used)
        standby = UnitStates.of(state_mw[:, :1] * [1, 0], started).take(~course.committed & used)
        units = units.joined(standby)
        grid = working_grid(units, np.ones(len(units)), effort)
        course.progress.check()
        return CapacityTable.build(units, grid, course.progress.check)

    def within(self, time_h: float) -> CapacityTable:
        """The table of the output that can be reached in a time, with the outages of that time."""
        return self.table(self.reach_mw(time_h), self.course.plant.on_line(time_h))

    def energy_mwh(self, *, ramping: bool) -> float:
        """E ∫ max(load − output, 0) dt over the lead time, after one hour's outages strike at once.

        Without `ramping`, units on line respond instantly and standby units once started.
        """
        course, plant = self.course, self.course.plant
        on_line, end_h = plant.on_line(1.0), course.end.time_h
        waited_h = np.where(course.committed, 0.0, plant.start_h)
        edges_h = np.unique([0.0, *waited_h[waited_h < end_h], end_h])

        def shortfall_mw(reach_mw: np.ndarray) -> float:
            table = self.table(reach_mw, on_line, _ENERGY_EFFORT)
            return float(table.shortfall_mw(self.demand_mw))

        if not ramping:
            return math.fsum(
                (stop_h - start_h) * shortfall_mw(self.top_mw * (waited_h <= start_h))
                for start_h, stop_h in pairwise(edges_h)
            )
        room_mw = self.top_mw - self.output_mw
        moving = self.ramp_mw_per_h > 0
        full_h = waited_h[moving] + room_mw[moving] / self.ramp_mw_per_h[moving]
        settled_h = [full_h[waited_h[moving] <= edge_h].max(initial=0) for edge_h in edges_h[:-1]]
        edges_h = np.unique([*edges_h, *np.minimum(settled_h, end_h)])
        return _integral(lambda time_h: shortfall_mw(self.reach_mw(time_h)), edges_h)


def responses(case: Case, course: RiskOverLeadTime) -> list[Response]:
    """The commitment loaded to each step of the forecast for the lead time's last hour."""
    plant, outlook, options = course.plant, course.outlook, course.outlook.options
    units, rows = case["units"], plant.fleet.rows
    size_mw = np.where(course.committed, plant.present_mw, plant.fleet.state_mw[:, 0])
    size_mw = size_mw * outlook.scale[-1]
    top_mw = size_mw * course.committed
    least_mw = np.minimum(units.values("min_output_mw")[rows].clip(0), top_mw)
    least_mw = np.where(plant.fleet.profile != "", top_mw, least_mw)
    usual = np.where(course.committed, options.ramp_per_min * plant.fleet.capacity_mw, np.inf)
    given = units["ramp_mw_per_min"][rows]
    ramp_mw_per_h = 60 * np.where(np.isnan(given), usual, given)
    shared = options.dispatch == "shared"
    return [
        Response(
            course, weight, mw, _dispatch(least_mw, top_mw, mw, shared), size_mw, ramp_mw_per_h
        )
        for weight, mw in zip(outlook.weights, outlook.demand_mw(-1), strict=True)
    ]


def response_risk(
    steps: list[Response], time_h: float, required_mw: np.ndarray
) -> tuple[float, np.ndarray]:
    """The response with no outage, and Pr(output within reach < load + each required rise)."""
    tables = [step.within(time_h) for step in steps]
    risk = sum(
        step.weight * table.lolp(step.demand_mw + required_mw)
        for step, table in zip(steps, tables, strict=True)
    )
    middle = len(steps) // 2
    return tables[middle].installed_mw - steps[middle].output_mw.sum(), np.asarray(risk)


def undelivered_mwh(steps: list[Response], progress: Progress) -> tuple[float, float]:
    """The energy not delivered for each hour of operation: with ramp limits, and without."""
    total = np.zeros(2)
    for done, step in enumerate(steps):
        progress.report(done / len(steps), "Working out the energy lost while reserve comes in")
        total += step.weight * np.array([step.energy_mwh(ramping=flag) for flag in (True, False)])
    return float(total[0]), float(total[1])


def _dispatch(least_mw: np.ndarray, top_mw: np.ndarray, load_mw: float, shared: bool) -> np.ndarray:
    """Outputs that add up to the load, as far as the capacity goes. Units are in merit order."""
    room_mw, left_mw = top_mw - least_mw, load_mw - least_mw.sum()
    if left_mw >= room_mw.sum():
        return top_mw
    if left_mw < 0:
        return least_mw * (load_mw / least_mw.sum() if load_mw > 0 else 0.0)
    if shared:
        return least_mw + room_mw * left_mw / room_mw.sum()
    return least_mw + np.clip(left_mw - (np.cumsum(room_mw) - room_mw), 0, room_mw)


def _integral(falling: Callable[[float], float], edges: np.ndarray) -> float:
    """Simpson's rule for a function that never rises and jumps only at the edges.

    The panel that departs most from a straight line is split first.
    """

    def panel(left: float, right: float, high: float, low: float) -> tuple[float, ...]:
        middle = falling((left + right) / 2) if high > low else high
        bend = (right - left) * (high + low - 2 * middle) / 3
        area = (right - left) * (high + low) / 2 - bend
        return -abs(bend), area, left, right, high, middle, low

    panels = []
    for left, right in pairwise(edges.tolist()):
        past_jump = min(left + 2e-6, right) if left > 0 else left
        panels.append(panel(left, right, falling(past_jump), falling(right)))
    heapq.heapify(panels)
    for _ in range(_MOST_SPLITS):
        doubt, area = np.sum(panels, axis=0)[:2]
        if -doubt <= 4 * _TOLERANCE * area:
            break
        _, _, left, right, high, middle, low = heapq.heappop(panels)
        heapq.heappush(panels, panel(left, (left + right) / 2, high, middle))
        heapq.heappush(panels, panel((left + right) / 2, right, middle, low))
    return math.fsum(area for _, area, *_ in panels)
