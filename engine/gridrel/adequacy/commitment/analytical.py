"""The analytical methods with unit commitment: equivalents, their risk, and start delays."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.adequacy.analytical.area_model import CURVE_EFFORT, AreaModel, solve
from gridrel.adequacy.area_indices import ENERGY, SYSTEM, AreaIndices, AreaRisk, Duty
from gridrel.adequacy.areas import AreaSystem
from gridrel.adequacy.commitment.duty_cycles import Equivalents, equivalents, refined_duty
from gridrel.adequacy.commitment.equivalents_at_risk import at_risk, in_ordinary_years
from gridrel.adequacy.commitment.records import CommittedUnits
from gridrel.adequacy.commitment.start_delays import start_losses
from gridrel.adequacy.load_points import LoadPoints
from gridrel.probability.convergence import with_message
from gridrel.probability.progress import Progress

#: Failed starts bind units together too much if they would keep these shares of the time and of
#: all capacity out. Up to there the methods have agreed within about 5 %.
_MOST_FAILED, _FEW_UNITS = 0.15, 0.05

_LONGEST_RULE_H = 168


def solve_with_commitment(system: AreaSystem, points: LoadPoints, progress: Progress) -> AreaRisk:
    """The study of equivalents given need. Isolated areas commit each for itself."""
    scales, committed = system.further_scales, CommittedUnits.of(system)
    edges = np.linspace(0.55 if scales else 1.0, 1.0, len(scales) + 1)
    alone = _isolated(system, points, committed, progress.part(0.0, 0.25 * edges[0]))
    own = progress.part(0.25 * edges[0], edges[0])
    units = _equivalents(system, points, committed, own.part(0.0, 0.5))
    model = _model(system, points, units, own)
    quiet = with_message(own.part(0.5, 0.6), "Finding the risk of the equivalent units")
    found = solve(model, system.ties, 1, quiet)
    share = _sampling_share(model, units, _joined, own.part(0.6, 0.7))
    rest = _widened(found.joined, share)
    found = replace(
        found,
        joined=rest,
        alone=alone,
        duty=units.duty,
        rounding_mw=model.error_mw,
        equivalents_cov=0.0 if share is None else share[ENERGY, SYSTEM],
        **_beyond_the_model(system, committed, units.duty),
    )
    if starting := start_losses(system, points, committed, units, rest, 1, own.part(0.7, 1.0)):
        found = replace(found, joined=rest.plus(starting), starting=starting)
    curve = {1.0: found.joined}
    for step, scale in enumerate(scales):
        quiet = with_message(progress.part(*edges[step : step + 2]), "Trying other tie capacities")
        other = committed.with_ties(system.factors(scale))
        curve[scale] = _curve_point(system, points, other, units, share, quiet)
    return replace(found, curve=tuple(curve[scale] for scale in system.tie_scales))


def _equivalents(
    system: AreaSystem, points: LoadPoints, committed: CommittedUnits, progress: Progress
) -> Equivalents:
    """The equivalents at risk, with the duty cycles that they lead to."""
    demand, pooled = points.raised(committed.extra_mw), system.settings.commitment == "pool"
    units = equivalents(system, demand, pooled, progress.part(0.0, 0.2))
    units = at_risk(system, points, committed, units, progress.part(0.2, 0.45))
    units = in_ordinary_years(system, points, committed, units, progress.part(0.45, 0.65))
    duty = refined_duty(system, demand, pooled, units, progress.part(0.65, 1.0))
    return replace(units, duty=duty)


def _isolated(
    system: AreaSystem, points: LoadPoints, committed: CommittedUnits, progress: Progress
) -> AreaIndices:
    committed = committed.isolated(system.agreements.reserve_mw)
    units = equivalents(system, points.raised(committed.extra_mw), False, progress.part(0.0, 0.1))
    units = at_risk(system, points, committed, units, progress.part(0.1, 0.4))
    units = in_ordinary_years(system, points, committed, units, progress.part(0.4, 0.6))
    model = _model(system, points, units, progress)
    share = _sampling_share(model, units, _alone, progress.part(0.6, 0.65))
    rest = _widened(model.isolated(), share)
    return _total(system, points, committed, units, rest, progress.part(0.65, 1.0))


def _curve_point(
    system: AreaSystem,
    points: LoadPoints,
    committed: CommittedUnits,
    units: Equivalents,
    share: np.ndarray | None,
    progress: Progress,
) -> AreaIndices:
    """The outcome with other ties. Its equivalents are about as precise as those of the study."""
    units = at_risk(system, points, committed, units, progress.part(0.0, 0.4))
    model = _model(system, points, units, progress)
    rest = solve(model, committed.ties, CURVE_EFFORT, progress.part(0.4, 0.5)).joined
    return _total(system, points, committed, units, _widened(rest, share), progress.part(0.5, 1.0))


def _model(
    system: AreaSystem, points: LoadPoints, units: Equivalents, progress: Progress
) -> AreaModel:
    return AreaModel.of(system, points, units.fleet, progress).with_energy_of(
        units.for_energy, progress
    )


def _total(
    system: AreaSystem,
    points: LoadPoints,
    committed: CommittedUnits,
    units: Equivalents,
    rest: AreaIndices,
    progress: Progress,
) -> AreaIndices:
    """With what is lost while units are starting, found at less effort."""
    more = start_losses(system, points, committed, units, rest, CURVE_EFFORT, progress)
    return rest if more is None else rest.plus(more)


def _widened(outcome: AreaIndices, share: np.ndarray | None) -> AreaIndices:
    return outcome if share is None else outcome.widened(share)


def _beyond_the_model(system: AreaSystem, committed: CommittedUnits, duty: Duty) -> dict[str, Any]:
    """The units with data for which equivalents and windows fall short."""
    units, names, top_mw = committed.units, system.fleet.names[duty.units], committed.state_mw[:, 0]
    repairs = committed.rates[units["place"], units["out"]].sum(axis=1)
    failed = (duty.load_calls + duty.outage_calls) * units["start_failure"] > _MOST_FAILED * repairs
    failed &= top_mw[failed].sum() > _FEW_UNITS * top_mw.sum()
    longest_h = np.maximum(units["min_up_h"], units["min_down_h"] + units["start_h"])
    slow = (longest_h > _LONGEST_RULE_H) & (duty.need < 1)
    return {"failing_starts": tuple(names[failed]), "slow_units": tuple(names[slow])}


def _joined(model: AreaModel, progress: Progress) -> AreaIndices:
    return solve(model, model.system.ties, CURVE_EFFORT, progress).joined


def _alone(model: AreaModel, progress: Progress) -> AreaIndices:
    return model.isolated()


def _sampling_share(
    model: AreaModel,
    units: Equivalents,
    outcome_of: Callable[[AreaModel, Progress], AreaIndices],
    progress: Progress,
) -> np.ndarray | None:
    """By (measure, place), the relative error of sampled equivalents: the scatter of replicas."""
    if not units.replicas:
        return None
    outcomes, system, count = [], model.system, len(units.replicas)
    for at, fleet in enumerate(units.replicas):
        part = progress.part(at / count, (at + 1) / count)
        quiet = with_message(part, "Finding the error of the equivalent units")
        settings = replace(system.settings, seed=system.settings.seed + 1 + at)
        replica = AreaModel.of(replace(system, settings=settings), model.points, fleet, quiet)
        outcomes.append(outcome_of(replica, quiet))
    values = np.array([outcome.value for outcome in outcomes])
    own = np.nan_to_num([outcome.error**2 for outcome in outcomes]).mean(axis=0)
    error = np.sqrt(np.maximum(values.var(axis=0, ddof=1) - own, 0.0) / count)
    return np.nan_to_num(error / np.where(values.mean(axis=0) > 0, values.mean(axis=0), np.nan))
