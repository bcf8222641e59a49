"""Each unit's duty cycle, and the fleet of equivalents given need (Singh, Patton and others, 1987).

Units are taken in the order of commitment. A unit is needed when the equivalents of those before
it leave a deficit, in load and spinning reserve, that more generation in its area would lessen.
For that purpose a unit that is starting counts as there, since no other is started in its place.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gridrel.adequacy.analytical.area_states import ALL_SLOPES, LOAD_EVENTS, space_of
from gridrel.adequacy.analytical.capacity_levels import area_levels, capacity_levels
from gridrel.adequacy.analytical.decomposition import Decomposition, clusters_of
from gridrel.adequacy.analytical.state_sets import OPEN
from gridrel.adequacy.area_indices import EVENTS, FIRST_AREA, HOURS, Duty
from gridrel.adequacy.areas import AreaSystem
from gridrel.adequacy.commitment.four_state_model import Demand, given_need
from gridrel.adequacy.commitment.records import commitment_order
from gridrel.adequacy.load_points import LoadPoints
from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import UnitStates, choose_grid
from gridrel.system.commitment import Rules
from gridrel.system.fleet import Fleet

_CLUSTERS, _MOST_SETS = 30, 4000

#: Need in a pool is sampled from so many states: for the first equivalents, and for the result.
_ROUGH, _SAMPLES = 2000, 12_000

#: This batch number keeps these samples apart from those of the indices.
_BATCH = 2**32

_ALWAYS = (1.0, 0.0, 0.0)

#: A set is split if it holds this share of what is unclassified, and half of it is acceptable.
_WORTH_SPLITTING, _LEAST_ACCEPTED = 0.01, 0.5

#: A unit that is needed less than this is taken to be called once a year, for so many hours.
_NEVER = 1e-12
_RARE_DEMAND = Demand(0.0, 1 / 8760, 1 / 4)


@dataclass(frozen=True, eq=False)
class Equivalents:
    """The fleet as it performs when needed.

    Attributes:
        replicas: Where they were sampled, the fleet that each independent share of the samples
            gives. Their scatter tells the error that the equivalents pass on.
        for_energy: The fleet for unserved energy, if that is another one.
        ordinary: The fleet given any need, where `fleet` is that for times of risk.
        standby: In the order of commitment, the unavailability of a unit that is off when an
            outage calls for it, if known.
    """

    fleet: Fleet
    duty: Duty
    replicas: tuple[Fleet, ...] = ()
    for_energy: Fleet | None = None
    ordinary: Fleet | None = None
    standby: np.ndarray | None = None

    @property
    def unavailability(self) -> np.ndarray:
        """In the order of commitment, the mean share of capacity that is out."""
        fleet = self.fleet.take(self.duty.units)
        return 1 - fleet.mean_mw / fleet.state_mw[:, 0]


def equivalents(
    system: AreaSystem, points: LoadPoints, pooled: bool, progress: Progress
) -> Equivalents:
    """Commit the units for load that includes reserve and contracts. Needs come at random."""
    fleet = system.fleet
    rules = system.base.rules.figures
    made = replace(fleet, probability=fleet.probability.copy(), rates=fleet.rates.copy())
    missing = np.zeros(len(fleet))

    def reduce(unit: int, demand: Demand) -> None:
        states = slice(fleet.state_count[unit])
        state_mw, rates = fleet.state_mw[unit, states], fleet.rates[unit, states, states]
        shares, rates, starting = given_need(state_mw, rates, Rules(*rules[unit]), demand)
        made.probability[unit, states], made.rates[unit, states, states] = shares, rates
        missing[unit] = 1 - (shares - starting) @ state_mw / state_mw[0]

    order = commitment_order(system)
    cycles = np.zeros((len(order), 3))
    for place, cycle in enumerate(_cycles(system, points, pooled, made, _ROUGH, progress)):
        cycles[place] = cycle
        reduce(order[place], _demand(*cycle))
    return Equivalents(made, Duty(order, cycles[:, 0], cycles[:, 1], cycles[:, 2], missing[order]))


def refined_duty(
    system: AreaSystem, points: LoadPoints, pooled: bool, units: Equivalents, progress: Progress
) -> Duty:
    """The duty cycles behind the equivalents of ordinary years."""
    fleet = units.fleet if units.ordinary is None else units.ordinary
    found = list(_cycles(system, points, pooled, fleet, _SAMPLES, progress))
    need, by_load, by_outage = np.reshape(found, (-1, 3)).T
    return replace(units.duty, need=need, load_calls=by_load, outage_calls=by_outage)


def _cycles(
    system: AreaSystem,
    points: LoadPoints,
    pooled: bool,
    fleet: Fleet,
    samples: int,
    progress: Progress,
) -> Iterator[np.ndarray]:
    """Each unit's probability of need, and its calls per hour by load and by outages.

    A unit is read from the fleet only after its own cycle has been taken.
    """
    order, areas, state_mw = commitment_order(system), system.unit_area, fleet.state_mw
    must_run = system.base.rules.must_run
    tables = [_empty_table(state_mw[order[areas[order] == a]]) for a in range(len(system.areas))]
    points = replace(points, pattern=np.zeros_like(points.pattern)).distinct()
    needs = _PoolNeed(system, points, tables, samples) if pooled else _AreaNeed(points, tables)
    for place, unit in enumerate(order):
        progress.report(place / len(order), "Finding the duty cycle of each unit")
        yield np.array(_ALWAYS) if must_run[unit] else needs.of(areas[unit], progress)
        states = slice(fleet.state_count[unit])
        own = fleet.probability[[unit], states], fleet.rates[[unit], states, states]
        needs.add(areas[unit], UnitStates.of(state_mw[[unit], states], *own))


def _empty_table(state_mw: np.ndarray) -> CapacityTable:
    """A table of no units, on a grid that suits these whatever their probabilities."""
    share = np.full(state_mw.shape, 0.1 / state_mw.shape[1])
    share[:, 0] += 0.9
    units = UnitStates.of(state_mw, share, np.zeros((*share.shape, state_mw.shape[-1])))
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

    def of(self, area: int, progress: Progress) -> np.ndarray:
        """The probability of need, and its starts per hour by load and outages."""
        points, table = self.points, self.tables[area]
        risk, year_h = table.lolp(points.net_mw[:, area]), points.hours.sum()
        by_load = points.frequency @ np.maximum(risk[points.target] - risk[points.source], 0.0)
        by_outage = points.hours @ table.frequency(points.net_mw[:, area])
        return np.array([points.hours @ risk, by_load, by_outage]) / year_h


class _PoolNeed(_AreaNeed):
    """Need in the pool, by global decomposition.

    Whether a set is acceptable depends on capacities, not on probabilities, and adding a unit
    cannot spoil it. So one decomposition serves all units: each unit only weighs the sets anew,
    splits those that have become likely, and samples the rest.
    """

    def __init__(
        self, system: AreaSystem, points: LoadPoints, tables: list[CapacityTable], samples: int
    ) -> None:
        super().__init__(points, tables)
        self.seed, self.ties, self.samples = system.settings.seed, system.ties, samples
        self.parts = [area_levels(table) for table in tables]
        self.table_of = np.arange(len(tables))[None]
        label = points.clusters(_CLUSTERS, np.zeros((1, len(tables))))
        self.sets = Decomposition.whole(
            space_of(points, self.ties, system.joint, need_only=True),
            capacity_levels(self.parts, self.table_of, self.ties),
            self.ties,
            system.policy,
            clusters_of(points, label),
        )

    def add(self, area: int, unit: UnitStates) -> None:
        """Add the unit, and move the sets' edges to the same MW among the area's new levels."""
        super().add(area, unit)
        edge_mw = np.append(-np.inf, self.parts[area][0, 1:] - ROUNDING_MW / 100)
        self.parts[area] = area_levels(self.tables[area])
        moved = np.searchsorted(self.parts[area][0], edge_mw)
        boxes = self.sets.boxes
        low, high = boxes.low.copy(), boxes.high.copy()
        low[:, area], high[:, area] = moved[low[:, area]], moved[high[:, area]]
        boxes = boxes._replace(kind=np.full_like(boxes.kind, OPEN), low=low, high=high)
        levels = capacity_levels(self.parts, self.table_of, self.ties)
        self.sets = replace(self.sets, levels=levels, boxes=boxes)

    def of(self, area: int, progress: Progress) -> np.ndarray:
        """The sets' own frequency through unit changes is known: it is a control variate."""
        year_h, place = self.points.hours.sum(), FIRST_AREA + area
        least_h, quiet = _WORTH_SPLITTING * self.sets.hours.sum(), replace(progress, listener=None)
        self.sets = sets = self.sets.refined(_MOST_SETS, _LEAST_ACCEPTED, quiet, least_h)
        if not sets.hours.sum() > 0:
            return np.zeros(3)
        listable = sets.listable(0.02)
        work = sets.listed(0, 2**62) if listable else sets.sampled(self.seed, _BATCH, self.samples)
        chance = sets.ranges(sets.boxes, sets.levels.below)
        slopes = sets.ranges(sets.boxes, sets.levels.crossing) / np.where(chance > 0, chance, 1.0)
        excess = work.sums[ALL_SLOPES, 0] - sets.hours @ slopes.sum(axis=1)
        needed_h, by_load, calls = work.sums[[HOURS, LOAD_EVENTS, EVENTS], place]
        by_outage = calls - by_load - needed_h / sets.hours.sum() * excess
        by_outage = max(by_outage, 0.0) * (1 - needed_h / year_h >= _NEVER)
        return np.array([min(needed_h, year_h), by_load, by_outage]) / year_h
