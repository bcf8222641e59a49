"""Each unit's duty cycle, and the fleet of equivalents given need (Singh, Patton and others, 1987).

Units are taken in the order of commitment. A unit is needed when the equivalents of those before
it leave a deficit, in load and spinning reserve, that more generation in its area would lessen.
For that purpose a unit that is starting counts as there, since no other is started in its place.
"""

from dataclasses import replace

import numpy as np

from gridrel.model.fleet import Fleet
from gridrel.model.merit import merit_order
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.unit_states import UnitStates, choose_grid
from gridrel.studies.multi_area.decomposition import Decomposition, clusters_of
from gridrel.studies.multi_area.ladders import area_rungs, ladders
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.outcome import EVENTS, FIRST_AREA, HOURS, Duty
from gridrel.studies.multi_area.splitting import OPEN
from gridrel.studies.multi_area.states import ALL_SLOPES, LOAD_EVENTS, space_of
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.multi_area.unit_model import Demand, Rules, given_need, rules_of
from gridrel.studies.progress import Progress

_CLUSTERS, _MOST_SETS, _SAMPLES = 30, 4000, 12_000

#: A set is split if it holds this share of what is unclassified, and half of it is acceptable.
_WORTH_SPLITTING, _LEAST_ACCEPTED = 0.01, 0.5

#: A unit that is needed less than this is taken to be called once a year, for so many hours.
_NEVER = 1e-12
_RARE_DEMAND = Demand(0.0, 1 / 8760, 1 / 4)


def commitment_order(system: AreaSystem) -> np.ndarray:
    """The positions in the fleet of the units that are committed, first to last."""
    fleet = system.fleet
    order = merit_order(system.case["units"], fleet.rows)
    able = ((fleet.state_mw > 0) & (fleet.probability > 0)).any(axis=1)
    return order[(able & (fleet.profile == ""))[order]]


def equivalent_fleet(
    system: AreaSystem, points: LoadPoints, pooled: bool, progress: Progress
) -> tuple[Fleet, Duty]:
    """The fleet as it performs when needed, for load that includes reserve and contracts."""
    fleet, order = system.fleet, commitment_order(system)
    rules, must_run = rules_of(system.case, fleet), system.case["units"].values("must_run")
    state_mw, probability = (
        np.pad(a, ((0, 0), (0, 1))) for a in (fleet.state_mw, fleet.probability)
    )
    rates = np.pad(fleet.rates, ((0, 0), (0, 1), (0, 1)))
    tables = [
        _empty_table(state_mw[order[system.unit_area[order] == a]])
        for a in range(len(system.areas))
    ]
    points = replace(points, pattern=np.zeros_like(points.pattern)).distinct()
    needs = _PoolNeed(system, points, tables) if pooled else _AreaNeed(points, tables)
    cycles = np.zeros((3, len(order)))
    for place, unit in enumerate(order):
        progress.report(place / len(order), "Finding the duty cycle of each unit")
        area, count = system.unit_area[unit], fleet.state_count[unit]
        always = must_run[fleet.rows[unit]]
        cycles[:, place] = (1.0, 0.0, 0.0) if always else needs.of(area, progress)
        own = fleet.state_mw[unit, :count], fleet.rates[unit, :count, :count]
        unit_rules, demand = Rules(*rules[unit]), _demand(*cycles[:, place])
        shares, matrix = given_need(*own, unit_rules, demand)
        probability[unit], rates[unit] = 0.0, 0.0
        probability[unit, : count + 1], rates[unit, : count + 1, : count + 1] = shares, matrix
        if shares[-1]:
            shares, matrix = given_need(*own, unit_rules._replace(start_h=0, min_down_h=0), demand)
        needs.add(area, UnitStates.of(state_mw[[unit], : count + 1], [shares], [matrix]))
    lacking = 1 - (state_mw * probability)[order].sum(axis=1) / state_mw[order, 0]
    changes = {"state_mw": state_mw, "probability": probability, "rates": rates}
    return replace(fleet, state_count=fleet.state_count + 1, **changes), Duty(
        order, *cycles, lacking
    )


def _empty_table(state_mw: np.ndarray) -> CapacityTable:
    """A table of no units, on a grid that suits these whatever their probabilities."""
    share = np.full(state_mw.shape, 0.1 / state_mw.shape[1])
    share[:, 0] += 0.9
    units = UnitStates.of(state_mw, share, np.zeros((*share.shape, share.shape[1])))
    return CapacityTable.build(units.take([]), choose_grid(units))


def _demand(need: float, by_load: float, by_outage: float) -> Demand:
    """The need and shutdown rates, equations (5) to (9) of the paper."""
    if need < _NEVER:
        return _RARE_DEMAND
    if 1 - need < _NEVER or not by_load + by_outage > 0:
        return Demand(0.0, 0.0, 0.0)
    return Demand(by_load / (1 - need), by_outage / (1 - need), (by_load + by_outage) / need)


class _AreaNeed:
    """Need within an area, exactly, from its own capacity table."""

    def __init__(self, points: LoadPoints, tables: list[CapacityTable]) -> None:
        self.points, self.tables = points, tables

    def add(self, area: int, unit: UnitStates) -> None:
        self.tables[area] = self.tables[area].extended(unit)

    def of(self, area: int, progress: Progress) -> tuple[float, float, float]:
        """The probability of need, and how often per hour load and outages begin it."""
        points, table = self.points, self.tables[area]
        risk, year_h = table.lolp(points.net_mw[:, area]), points.hours.sum()
        by_load = points.frequency @ np.maximum(risk[points.target] - risk[points.source], 0.0)
        by_outage = points.hours @ table.frequency(points.net_mw[:, area])
        return points.hours @ risk / year_h, by_load / year_h, by_outage / year_h


class _PoolNeed(_AreaNeed):
    """Need in the pool, by global decomposition.

    Whether a set is acceptable depends on capacities, not on probabilities, and adding a unit
    cannot spoil it. So one decomposition serves all units: each unit only weighs the sets anew,
    splits those that have become likely, and samples the rest.
    """

    def __init__(self, system: AreaSystem, points: LoadPoints, tables: list[CapacityTable]) -> None:
        super().__init__(points, tables)
        self.seed, self.ties = system.options.seed, system.ties
        self.parts = [area_rungs(table) for table in tables]
        self.table_of = np.arange(len(tables))[None]
        label = points.clusters(_CLUSTERS, np.zeros((1, len(tables))))
        self.sets = Decomposition.whole(
            space_of(points, self.ties, system.joint, need_only=True),
            ladders(self.parts, self.table_of, self.ties),
            self.ties,
            system.agreements,
            clusters_of(points, label),
        )

    def add(self, area: int, unit: UnitStates) -> None:
        """Add the unit, and move the sets' edges to the same MW among the area's new levels."""
        super().add(area, unit)
        edge_mw = np.append(-np.inf, self.parts[area][0, 1:] - ROUNDING_MW / 100)
        self.parts[area] = area_rungs(self.tables[area])
        moved = np.searchsorted(self.parts[area][0], edge_mw)
        boxes = self.sets.boxes
        low, high = boxes.low.copy(), boxes.high.copy()
        low[:, area], high[:, area] = moved[low[:, area]], moved[high[:, area]]
        boxes = boxes._replace(kind=np.full_like(boxes.kind, OPEN), low=low, high=high)
        rungs = ladders(self.parts, self.table_of, self.ties)
        self.sets = replace(self.sets, rungs=rungs, boxes=boxes)

    def of(self, area: int, progress: Progress) -> tuple[float, float, float]:
        """The sets' own frequency through unit changes is known: it is a control variate."""
        year_h, place = self.points.hours.sum(), FIRST_AREA + area
        least_h, quiet = _WORTH_SPLITTING * self.sets.hours.sum(), replace(progress, listener=None)
        self.sets = sets = self.sets.refined(_MOST_SETS, _LEAST_ACCEPTED, quiet, least_h)
        if not sets.hours.sum() > 0:
            return 0.0, 0.0, 0.0
        if sets.listable(0.02):
            sums = sets.listed(0, 2**62).sums
        else:
            sums = sets.sampled(self.seed, 2**32, _SAMPLES).sums
        chance = sets.ranges(sets.boxes, sets.rungs.below)
        slopes = sets.ranges(sets.boxes, sets.rungs.crossing) / np.where(chance > 0, chance, 1.0)
        excess = sums[ALL_SLOPES, 0] - sets.hours @ slopes.sum(axis=1)
        by_outage = sums[EVENTS, place] - sums[LOAD_EVENTS, place]
        by_outage -= sums[HOURS, place] / sets.hours.sum() * excess
        need = min(sums[HOURS, place] / year_h, 1.0)
        by_outage = max(by_outage, 0.0) * (1 - need >= _NEVER)
        return need, sums[LOAD_EVENTS, place] / year_h, by_outage / year_h
