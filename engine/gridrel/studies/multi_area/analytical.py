"""The two methods that work from capacity tables and load points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from gridrel.model.fleet import Fleet
from gridrel.model.stores import left_out
from gridrel.probability.capacity_table import scaled_tables
from gridrel.probability.unit_states import UnitStates
from gridrel.studies.digits import counted, number
from gridrel.studies.multi_area.decomposition import (
    Decomposition,
    Effort,
    clusters_of,
    evaluate,
    sampled_states,
)
from gridrel.studies.multi_area.duty import Equivalents, equivalents
from gridrel.studies.multi_area.floor import Plant
from gridrel.studies.multi_area.isolated import isolated
from gridrel.studies.multi_area.ladders import Ladders, area_rungs, ladders
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.method_tables import sets_table, state_tables
from gridrel.studies.multi_area.outcome import (
    DAYS,
    DURATION,
    ENERGY,
    EVENTS,
    HOURS,
    SYSTEM,
    Findings,
    Outcome,
)
from gridrel.studies.multi_area.splitting import Clusters
from gridrel.studies.multi_area.start_delays import start_losses
from gridrel.studies.multi_area.states import space_of
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.multi_area.ties import Ties
from gridrel.studies.multi_area.two_area import two_area
from gridrel.studies.progress import Progress

#: The samples of the study itself. A point of the tie curve gets a share of its effort.
_LEAST_SAMPLES, _CURVE_EFFORT = 131_072, 5

#: Unless told otherwise, sampling stops after so many states of single areas and ties.
_MOST_DRAWS = 200_000_000

_MOST_STATES_COMPARED = 30


@dataclass(frozen=True, eq=False)
class _Model:
    """`error_mw` is how far a grid can move any area's capacity."""

    system: AreaSystem
    points: LoadPoints
    rungs: Ladders
    error_mw: float

    @classmethod
    def of(
        cls, system: AreaSystem, points: LoadPoints, fleet: Fleet, progress: Progress
    ) -> "_Model":
        return cls(system, points, *_ladders(system, fleet, progress.check))

    @cached_property
    def distinct(self) -> LoadPoints:
        return self.points.distinct()

    @cached_property
    def clusters(self) -> Clusters:
        label = self.distinct.clusters(self.system.options.clusters, _planned_mw(self.system))
        return clusters_of(self.distinct, label)

    def isolated(self) -> Outcome:
        return isolated(self.rungs, self.points, self.system.joint, self.system.ties.arcs)


def analyse(system: AreaSystem, progress: Progress) -> Findings:
    """The findings of the two-area or the decomposition method."""
    points, states = _load(system)
    if system.options.commitment == "none":
        model = _Model.of(system, points, system.fleet, progress)
        found = _with_curve(model, model.isolated(), progress)
    else:
        model, found = _committed(system, points, progress)
    if np.isnan(points.peak_days).any():
        found = found.changed(lambda outcome: outcome.without(DAYS))
    if not (points.timed and system.fleet.timed.all()):
        found = found.changed(lambda outcome: outcome.without(EVENTS, DURATION))
    elif system.hourly is None and system.options.method == "two-area" and not found.duty:
        found = replace(found, other_curve=_other_load_model(model, progress.part(1.0, 1.0)))
    return replace(
        found,
        tables=(*found.tables, *(() if states is None else state_tables(system.areas, states))),
        assumptions=(*found.assumptions, *_assumptions(model, states)),
        warnings=(*found.warnings, *_warnings(model), *_commitment_caveat(system)),
    )


def _with_curve(model: _Model, alone: Outcome, progress: Progress) -> Findings:
    system, scales = model.system, model.system.further_scales
    edges = np.linspace(0.5 if scales else 1.0, 1.0, len(scales) + 1)
    found = _solve(model, system.ties, 1, progress.part(0.0, edges[0]))
    curve = {0.0: alone, 1.0: found.joined}
    for step, scale in enumerate(scales):
        quiet = _with_message(progress.part(*edges[step : step + 2]), "Trying other tie capacities")
        ties = system.ties.scaled(system.factors(scale))
        curve[scale] = _solve(model, ties, _CURVE_EFFORT, quiet).joined
    return replace(found, alone=alone, curve=tuple(curve[scale] for scale in system.tie_scales))


def _other_load_model(model: _Model, progress: Progress) -> tuple[Outcome, ...]:
    """The curve for independent loads beside that for correlated ones, or the reverse."""
    points = model.system.points
    if not model.system.tie_scales or not 1 < len(points) <= _MOST_STATES_COMPARED:
        return ()
    correlated = model.system.options.load_model != "independent"
    other = replace(model, points=points.independent() if correlated else points)
    return _with_curve(other, other.isolated(), progress).curve


def _committed(
    system: AreaSystem, points: LoadPoints, progress: Progress
) -> tuple[_Model, Findings]:
    """The study of equivalents given need. Isolated areas commit each for itself."""
    own, pooled = points.raised(system.agreements.reserve_mw), system.options.commitment == "pool"
    apart = equivalents(system, own, False, progress.part(0.0, 0.05))
    demand = own if pooled else own.raised(system.agreements.exports_mw)
    units = equivalents(system, demand, pooled, progress.part(0.05, 0.3))
    model = _Model.of(system, points, units.fleet, progress)
    alone = _Model.of(system, points, apart.fleet, progress).isolated()
    found = replace(_with_curve(model, alone, progress.part(0.3, 0.6)), duty=units.duty)
    if any((one.probability != units.fleet.probability).any() for one in units.replicas):
        share = _duty_error(model, units.replicas, progress.part(0.6, 0.7))
        found = replace(found.changed(lambda outcome: outcome.widened(share)), alone=alone)
    return model, _with_start_delays(model, found, units, apart, progress.part(0.7, 1.0))


def _with_start_delays(
    model: _Model, found: Findings, units: Equivalents, apart: Equivalents, progress: Progress
) -> Findings:
    """Add to every outcome what is lost while units are starting."""
    system, plant = model.system, Plant.of(model.system)
    steps = iter(pairwise(np.linspace(0.0, 1.0, len(found.curve) + 3)))

    def added(rest: Outcome, own: Plant, fleet: Equivalents, saving: int) -> Outcome | None:
        part = progress.part(*next(steps))
        return start_losses(system, model.points, own, fleet, rest, saving, part)

    def total(rest: Outcome, own: Plant, fleet: Equivalents) -> Outcome:
        more = added(rest, own, fleet, _CURVE_EFFORT)
        return rest if more is None else rest.plus(more)

    alone = total(found.alone, plant.isolated(system.agreements.reserve_mw), apart)
    if (starting := added(found.joined, plant, units, 1)) is None:
        return replace(found, alone=alone)
    joined = found.joined.plus(starting)
    curve = tuple(
        joined if scale == 1 else total(rest, plant.with_ties(system.factors(scale)), units)
        for scale, rest in zip(system.tie_scales, found.curve, strict=True)
    )
    eue, error, rough = joined.value[ENERGY, SYSTEM], starting.error[ENERGY, SYSTEM], []
    if error > system.options.target_cov * eue > 0:
        rough.append(
            f"The sampling of start delays stopped at a standard error of "
            f"{number(100 * error / eue, digits=2)} % of EUE, above the target. For more "
            "precision, set Most states to sample to a million or so."
        )
    how = "Losses while units start are sampled apart, in the hours around outages, and added."
    return replace(
        found,
        joined=joined,
        alone=alone,
        curve=curve,
        starting=starting,
        tables=tuple(replace(t, note=f"{t.note} Start delays add to that.") for t in found.tables),
        assumptions=(*found.assumptions, how),
        warnings=(*found.warnings, *rough),
        samples={},
    )


def _duty_error(model: _Model, replicas: tuple[Fleet, ...], progress: Progress) -> np.ndarray:
    """By measure, the relative error from sampled duty cycles: the scatter that replicas add."""
    outcomes = []
    for at, fleet in enumerate(replicas):
        part = progress.part(at / len(replicas), (at + 1) / len(replicas))
        quiet = _with_message(part, "Finding the error of the duty cycles")
        options = replace(model.system.options, seed=model.system.options.seed + 1 + at)
        replica = _Model.of(replace(model.system, options=options), model.points, fleet, quiet)
        outcomes.append(_solve(replica, model.system.ties, _CURVE_EFFORT, quiet).joined)
    values = np.array([outcome.value[:, SYSTEM] for outcome in outcomes])
    own = np.nan_to_num([outcome.error[:, SYSTEM] ** 2 for outcome in outcomes]).mean(axis=0)
    error = np.sqrt(np.maximum(values.var(axis=0, ddof=1) - own, 0.0) / len(replicas))
    return np.nan_to_num(error / np.where(values.mean(axis=0) > 0, values.mean(axis=0), np.nan))


def _load(system: AreaSystem) -> tuple[LoadPoints, LoadPoints | None]:
    """The points to study, and the load states that clustering made, if it did."""
    points, options, states = system.points, system.options, None
    if system.hourly is not None and options.load_model != "hourly":
        points = states = points.merged(points.clusters(options.clusters, _planned_mw(system)))
    return points.independent() if options.load_model == "independent" else points, states


def _planned_mw(system: AreaSystem) -> np.ndarray:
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


def _solve(model: _Model, ties: Ties, saving: int, progress: Progress) -> Findings:
    """The outcome with these ties, at an effort that is less by the factor `saving`."""
    system, options = model.system, model.system.options
    points, agreements = model.distinct, system.agreements
    if options.method == "two-area":
        outcome = two_area(model.rungs, points, ties, agreements, system.joint, progress)
        return Findings(outcome, outcome, ())
    space = space_of(points, ties, system.joint)
    sets = Decomposition.whole(space, model.rungs, ties, agreements, model.clusters)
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


def _with_message(progress: Progress, message: str) -> Progress:
    """A progress that reports under one message, and keeps its estimates off the live plot."""
    outer = progress.listener
    if outer is None:
        return progress
    return replace(progress, listener=lambda u: outer(replace(u, message=message, estimate=None)))


def _assumptions(model: _Model, states: LoadPoints | None) -> list[str]:
    system, found = model.system, []
    if system.hourly is None:
        found.append("Load is in the states of the Load states table, for 8760 h a year.")
    elif states is not None:
        found.append(
            f"Hourly load is clustered into {counted(len(states), 'state')} at their means."
        )
    else:
        found.append("Every hour keeps its own load, and the year's first hour follows its last.")
        if len(system.case["load_states"]):
            found.append("The Load states table is not used.")
    if system.options.load_model == "independent":
        found.append(
            "The areas' loads are independent, which overstates help if they peak together."
        )
    if len(system.schedule.scale) > 1:
        found.append("Frequency leaves out the step in capacity as maintenance or a season begins.")
    if model.error_mw:
        found.append(
            f"Capacities are rounded, by at most {number(model.error_mw, digits=2)} MW an area."
        )
    return found


def _commitment_caveat(system: AreaSystem) -> list[str]:
    if system.options.commitment == "none":
        return []
    return [
        "With unit commitment this method is approximate and tends to understate risk. Confirm the "
        "figures with the chronological method."
    ]


def _warnings(model: _Model) -> list[str]:
    system, fleet, case = model.system, model.system.fleet, model.system.case
    found = left_out(case)
    unscheduled = system.hourly is None or system.options.load_model == "independent"
    if unscheduled and (len(case["maintenance"]) or len(case["seasonal_capacity"])):
        found.append(
            "This load model has no weeks, so maintenance and seasonal capacity are left out."
        )
    if ((fleet.profile != "") & (fleet.probability.max(axis=1) < 1)).any():
        found.append(
            "Units with a profile count at their mean output, which understates risk if they are "
            "large. The chronological method follows their outages."
        )
    if not model.points.timed:
        found.append("Frequency and duration are left out: they need rows in Load transitions.")
    elif not fleet.timed.all():
        found.append("Frequency and duration are left out: they need MTTR or MTTF for every unit.")
    return found
