"""The areas as capacity tables and load points, solved for any ties."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridrel.probability.capacity_table import scaled_tables
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import UnitStates
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.multi_area.decomposition import (
    Decomposition,
    Effort,
    clusters_of,
    evaluate,
    sampled_states,
)
from gridrel.studies.multi_area.isolated import isolated
from gridrel.studies.multi_area.ladders import Ladders, area_rungs, ladders
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.method_tables import sets_table
from gridrel.studies.multi_area.outcome import (
    ENERGY,
    EVENTS,
    HOURS,
    SYSTEM,
    Findings,
    Outcome,
)
from gridrel.studies.multi_area.splitting import Clusters
from gridrel.studies.multi_area.states import space_of
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.multi_area.ties import Ties
from gridrel.studies.multi_area.two_area import two_area
from gridrel.system.fleet import Fleet

#: The samples of the study itself. A point of the tie curve gets a share of its effort.
_LEAST_SAMPLES, CURVE_EFFORT = 131_072, 5

#: Unless told otherwise, sampling stops after so many states of single areas and ties.
_MOST_DRAWS = 200_000_000


@dataclass(frozen=True, eq=False)
class Model:
    """The capacity tables of a fleet, and the load.

    Attributes:
        error_mw: How far a grid can move any area's capacity.
        energy_rungs: The tables for unserved energy, if those are others.
    """

    system: AreaSystem
    points: LoadPoints
    rungs: Ladders
    error_mw: float
    energy_rungs: Ladders | None = None

    @classmethod
    def of(
        cls, system: AreaSystem, points: LoadPoints, fleet: Fleet, progress: Progress
    ) -> "Model":
        """The model of a fleet."""
        return cls(system, points, *_ladders(system, fleet, progress.check))

    def with_energy_of(self, fleet: Fleet | None, progress: Progress) -> "Model":
        """With another fleet for unserved energy, if one is given."""
        if fleet is None:
            return self
        return replace(self, energy_rungs=_ladders(self.system, fleet, progress.check)[0])

    @cached_property
    def distinct(self) -> LoadPoints:
        """The load with equal points joined."""
        return self.points.distinct()

    @cached_property
    def clusters(self) -> Clusters:
        """The clusters of the distinct points."""
        label = self.distinct.clusters(self.system.options.clusters, planned_mw(self.system))
        return clusters_of(self.distinct, label)

    def isolated(self) -> Outcome:
        """The outcome with no ties."""
        given = self.points, self.system.joint, self.system.ties.arcs
        found = isolated(self.rungs, *given)
        if self.energy_rungs is None:
            return found
        return found.with_energy_of(isolated(self.energy_rungs, *given))


def with_curve(model: Model, alone: Outcome, progress: Progress) -> Findings:
    """The findings with the ties as they are, and at each point of the tie curve."""
    system, scales = model.system, model.system.further_scales
    edges = np.linspace(0.5 if scales else 1.0, 1.0, len(scales) + 1)
    found = solve(model, system.ties, 1, progress.part(0.0, edges[0]))
    curve = {0.0: alone, 1.0: found.joined}
    for step, scale in enumerate(scales):
        quiet = with_message(progress.part(*edges[step : step + 2]), "Trying other tie capacities")
        ties = system.ties.scaled(system.factors(scale))
        curve[scale] = solve(model, ties, CURVE_EFFORT, quiet).joined
    return replace(found, alone=alone, curve=tuple(curve[scale] for scale in system.tie_scales))


def planned_mw(system: AreaSystem) -> np.ndarray:
    """By (pattern, area), capacity without a profile that maintenance and seasons take away."""
    fleet, areas = system.fleet, np.arange(len(system.areas))
    taken_mw = (1 - system.schedule.scale) * fleet.capacity_mw * (fleet.profile == "")
    return taken_mw @ (system.unit_area[:, None] == areas)


def _ladders(
    system: AreaSystem, fleet: Fleet, check: Callable[[], object]
) -> tuple[Ladders, float]:
    units, scale = UnitStates.of_fleet(fleet), system.schedule.scale
    if system.options.load_model == "independent":
        scale = np.ones((1, len(fleet)))
    parts: list[np.ndarray] = []
    error_mw = 0.0
    table_of = np.zeros((len(scale), len(system.areas)), np.int64)
    for area in range(len(system.areas)):
        own = (system.unit_area == area) & (fleet.profile == "")
        rows, table_of[:, area] = _distinct_rows(scale[:, own])
        table_of[:, area] += len(parts)
        for one in scaled_tables(units.take(own), rows, check):
            parts.append(area_rungs(one))
            error_mw = max(error_mw, one.error_mw)
    return ladders(parts, table_of, system.ties), error_mw


def _distinct_rows(scale: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The distinct rows in order of appearance, and each row's place among them."""
    known: dict[bytes, int] = {}
    place = [known.setdefault(row.tobytes(), len(known)) for row in scale]
    return scale[np.unique(place, return_index=True)[1]], place


def solve(model: Model, ties: Ties, saving: int, progress: Progress) -> Findings:
    """The outcome with these ties, at an effort that is less by the factor `saving`."""
    if model.energy_rungs is None:
        return _solve(model, model.rungs, ties, saving, progress)
    quiet = with_message(progress.part(0.0, 0.5), "Finding the hours of loss")
    found = _solve(model, model.rungs, ties, saving, quiet)
    energy = _solve(model, model.energy_rungs, ties, saving, progress.part(0.5, 1.0))
    joined = found.joined.with_energy_of(energy.joined)
    return replace(found, joined=joined, alone=joined, warnings=energy.warnings, samples={})


def _solve(model: Model, rungs: Ladders, ties: Ties, saving: int, progress: Progress) -> Findings:
    system, options = model.system, model.system.options
    points, agreements = model.distinct, system.agreements
    if options.method == "two-area":
        outcome = two_area(rungs, points, ties, agreements, system.joint, progress)
        return Findings(outcome, outcome, ())
    space = space_of(points, ties, system.joint)
    sets = Decomposition.whole(space, rungs, ties, agreements, model.clusters)
    sets = sets.refined(options.max_sets // saving, 0.02, progress.part(0.0, 0.3))
    most = options.max_samples or _MOST_DRAWS // max(len(system.areas) + len(ties), 10)
    least, most = _LEAST_SAMPLES // saving, max(most // saving**2, 10_000)
    effort = Effort(options.seed, options.target_cov * saving**0.5, min(least, most), most)
    outcome, estimates = evaluate(sets, effort, progress.part(0.3, 1.0))
    count, found = sampled_states(estimates), []
    eue, error = outcome.value[ENERGY, SYSTEM], outcome.error[ENERGY, SYSTEM]
    if count and not eue:
        found.append(
            f"None of {counted(count, 'sampled state')} lost load. LOLH is below "
            f"{number(sets.hours.sum() * 3 / count, digits=2)} h/yr with 95 % confidence."
        )
    elif error > options.target_cov * eue:
        found.append(
            f"The limit of {counted(count, 'sampled state')} was reached with a standard error of "
            f"{number(100 * error / eue, digits=2)} % of EUE, above the target."
        )
    how = f"estimated from {counted(count, 'sampled state')}" if count else "listed state by state"
    keys = {"lolh": HOURS, "eue": ENERGY, "lolf": EVENTS} if count else {}
    return Findings(
        outcome,
        outcome,
        (),
        tables=(sets_table(sets),),
        assumptions=(f"The loss sets and unclassified sets of the decomposition were {how}.",),
        warnings=tuple(found),
        samples={
            key: tuple(estimates[:, measure].tolist())
            for key, measure in keys.items()
            if not np.isnan(estimates[:, measure]).any()
        },
    )


def with_message(progress: Progress, message: str) -> Progress:
    """A progress that reports under one message, and keeps its estimates off the live plot."""
    outer = progress.listener
    if outer is None:
        return progress
    return replace(progress, listener=lambda u: outer(replace(u, message=message, estimate=None)))
