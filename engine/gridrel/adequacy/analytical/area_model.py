"""The areas as capacity tables and load points, solved for any ties."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.adequacy.analytical.area_states import space_of
from gridrel.adequacy.analytical.capacity_levels import CapacityLevels, area_levels, capacity_levels
from gridrel.adequacy.analytical.common_mode import with_equivalents
from gridrel.adequacy.analytical.decomposition import BATCH, Decomposition, clusters_of, evaluate
from gridrel.adequacy.analytical.isolated import isolated
from gridrel.adequacy.analytical.state_sets import Clusters
from gridrel.adequacy.analytical.two_area import two_area
from gridrel.adequacy.area_indices import AreaIndices, AreaRisk
from gridrel.adequacy.areas import TWO_AREA, AreaSystem
from gridrel.adequacy.load_points import LoadPoints
from gridrel.probability.capacity_table import scaled_tables
from gridrel.probability.convergence import StoppingRule, with_message
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import UnitStates
from gridrel.system.fleet import Fleet
from gridrel.system.ties import Ties

#: The samples of the study itself. A point of the tie curve gets a share of its effort.
_LEAST_SAMPLES, CURVE_EFFORT = 131_072, 5

#: Unless told otherwise, sampling stops after so many states of single areas and ties.
_MOST_DRAWS = 200_000_000

_NO_EVENTS = np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class AreaModel:
    """The capacity tables of a fleet, and the load.

    Attributes:
        error_mw: How far a grid can move any area's capacity.
        energy_levels: The tables for unserved energy, if those are others.
    """

    system: AreaSystem
    points: LoadPoints
    levels: CapacityLevels
    error_mw: float
    energy_levels: CapacityLevels | None = None

    @classmethod
    def of(
        cls,
        system: AreaSystem,
        points: LoadPoints,
        fleet: Fleet,
        progress: Progress,
        local: np.ndarray = _NO_EVENTS,
    ) -> "AreaModel":
        """The model of a fleet, with the multiple outages that each take units of one area."""
        return cls(system, points, *_capacity_levels(system, fleet, local, progress.check))

    def with_energy_of(self, fleet: Fleet | None, progress: Progress) -> "AreaModel":
        """With another fleet for unserved energy, if one is given."""
        if fleet is None:
            return self
        return replace(
            self, energy_levels=_capacity_levels(self.system, fleet, _NO_EVENTS, progress.check)[0]
        )

    @cached_property
    def distinct(self) -> LoadPoints:
        """The load with equal points joined."""
        return self.points.distinct()

    @cached_property
    def clusters(self) -> Clusters:
        """The clusters of the distinct points."""
        label = self.distinct.clusters(self.system.settings.clusters, planned_mw(self.system))
        return clusters_of(self.distinct, label)

    def isolated(self) -> AreaIndices:
        """The outcome with no ties."""
        given = self.points, self.system.joint, self.system.ties.arcs
        found = isolated(self.levels, *given)
        if self.energy_levels is None:
            return found
        return found.with_energy_of(isolated(self.energy_levels, *given))


def planned_mw(system: AreaSystem) -> np.ndarray:
    """By (pattern, area), capacity without a profile that maintenance and seasons take away."""
    fleet, areas = system.fleet, np.arange(len(system.areas))
    taken_mw = (1 - system.schedule.scale) * fleet.capacity_mw * (fleet.profile == "")
    return taken_mw @ (system.unit_area[:, None] == areas)


def _capacity_levels(
    system: AreaSystem, fleet: Fleet, local: np.ndarray, check: Callable[[], object]
) -> tuple[CapacityLevels, float]:
    units, scale = (
        UnitStates.of(fleet.state_mw, fleet.probability, fleet.rates),
        system.schedule.scale,
    )
    if system.settings.load_model == "independent":
        scale = np.ones((1, len(fleet)))
    events = system.base.events.take(local)
    hit = events.hits("units", fleet.names)
    parts: list[np.ndarray] = []
    error_mw = 0.0
    table_of = np.zeros((len(scale), len(system.areas)), np.int64)
    for area in range(len(system.areas)):
        own = (system.unit_area == area) & (fleet.profile == "")
        rows, table_of[:, area] = _distinct_rows(scale[:, own])
        table_of[:, area] += len(parts)
        joined, rows, rounding_mw = with_equivalents(
            units.take(own), rows, hit[:, own], events.model
        )
        for one in scaled_tables(joined, rows, check):
            parts.append(area_levels(one))
            error_mw = max(error_mw, one.error_mw + rounding_mw)
    return capacity_levels(parts, table_of, system.ties), error_mw


def _distinct_rows(scale: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The distinct rows in order of appearance, and each row's place among them."""
    known: dict[bytes, int] = {}
    place = [known.setdefault(row.tobytes(), len(known)) for row in scale]
    return scale[np.unique(place, return_index=True)[1]], place


def solve(model: AreaModel, ties: Ties, saving: int, progress: Progress) -> AreaRisk:
    """The outcome with these ties, at an effort that is less by the factor `saving`."""
    if model.energy_levels is None:
        return _solve(model, model.levels, ties, saving, progress)
    quiet = with_message(progress.part(0.0, 0.5), "Finding the hours of loss")
    found = _solve(model, model.levels, ties, saving, quiet)
    energy = _solve(model, model.energy_levels, ties, saving, progress.part(0.5, 1.0))
    joined = found.joined.with_energy_of(energy.joined)
    sets = energy.sets and replace(energy.sets, estimates=energy.sets.estimates[:0])
    return replace(found, joined=joined, alone=joined, sets=sets)


def _solve(
    model: AreaModel, levels: CapacityLevels, ties: Ties, saving: int, progress: Progress
) -> AreaRisk:
    system, settings, points = model.system, model.system.settings, model.distinct
    if settings.method == TWO_AREA:
        found = two_area(levels, points, ties, system.policy, system.joint, progress)
        return AreaRisk(found, found, ())
    space = space_of(points, ties, system.joint)
    sets = Decomposition.whole(space, levels, ties, system.policy, model.clusters)
    sets = sets.refined(settings.max_sets // saving, 0.02, progress.part(0.0, 0.3))
    most = settings.max_samples or _MOST_DRAWS // max(len(system.areas) + len(ties), 10)
    most = max(most // saving**2, 10_000)
    most, least = (count - count % BATCH for count in (most, min(_LEAST_SAMPLES // saving, most)))
    rule = StoppingRule(settings.target_cov * saving**0.5, BATCH, most, least)
    found, summary = evaluate(sets, settings.seed, rule, progress.part(0.3, 1.0))
    return AreaRisk(found, found, (), sets=summary)
