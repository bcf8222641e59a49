"""The analytical methods with unit commitment: equivalents, their risk, and start delays."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.multi_area.area_model import (
    CURVE_EFFORT,
    Model,
    solve,
    with_message,
)
from gridrel.studies.multi_area.at_risk import at_risk, in_ordinary_years
from gridrel.studies.multi_area.duty import Equivalents, equivalents, refined_duty
from gridrel.studies.multi_area.floor import Plant
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.outcome import (
    ENERGY,
    SYSTEM,
    Duty,
    Findings,
    Outcome,
)
from gridrel.studies.multi_area.start_delays import start_losses
from gridrel.studies.multi_area.system import AreaSystem

#: Failed starts bind units together too much if they would keep these shares of the time and of
#: all capacity out. Up to there the methods have agreed within about 5 %.
_MOST_FAILED, _FEW_UNITS = 0.15, 0.05

_LONGEST_RULE_H = 168


def committed(system: AreaSystem, points: LoadPoints, progress: Progress) -> tuple[Model, Findings]:
    """The study of equivalents given need. Isolated areas commit each for itself."""
    scales, plant = system.further_scales, Plant.of(system)
    edges = np.linspace(0.55 if scales else 1.0, 1.0, len(scales) + 1)
    alone = _isolated(system, points, plant, progress.part(0.0, 0.25 * edges[0]))
    own = progress.part(0.25 * edges[0], edges[0])
    units = _equivalents(system, points, plant, own.part(0.0, 0.5))
    model = _model(system, points, units, own)
    quiet = with_message(own.part(0.5, 0.6), "Finding the risk of the equivalent units")
    found = solve(model, system.ties, 1, quiet)
    share = _sampling_share(model, units, _joined, own.part(0.6, 0.7))
    rest = _widened(found.joined, share)
    warnings = (
        *found.warnings,
        *_rough(system, share),
        *_beyond_the_model(system, plant, units.duty),
    )
    found = replace(found, joined=rest, alone=alone, duty=units.duty, warnings=warnings)
    if starting := start_losses(system, points, plant, units, rest, 1, own.part(0.7, 1.0)):
        found = _with_start_delays(found, starting, system.options.target_cov)
    curve = {1.0: found.joined}
    for step, scale in enumerate(scales):
        quiet = with_message(progress.part(*edges[step : step + 2]), "Trying other tie capacities")
        other = plant.with_ties(system.factors(scale))
        curve[scale] = _curve_point(system, points, other, units, share, quiet)
    return model, replace(found, curve=tuple(curve[scale] for scale in system.tie_scales))


def _equivalents(
    system: AreaSystem, points: LoadPoints, plant: Plant, progress: Progress
) -> Equivalents:
    """The equivalents at risk, with the duty cycles that they lead to."""
    demand, pooled = points.raised(plant.extra_mw), system.options.commitment == "pool"
    units = equivalents(system, demand, pooled, progress.part(0.0, 0.2))
    units = at_risk(system, points, plant, units, progress.part(0.2, 0.45))
    units = in_ordinary_years(system, points, plant, units, progress.part(0.45, 0.65))
    duty = refined_duty(system, demand, pooled, units, progress.part(0.65, 1.0))
    return replace(units, duty=duty)


def _isolated(system: AreaSystem, points: LoadPoints, plant: Plant, progress: Progress) -> Outcome:
    plant = plant.isolated(system.agreements.reserve_mw)
    units = equivalents(system, points.raised(plant.extra_mw), False, progress.part(0.0, 0.1))
    units = at_risk(system, points, plant, units, progress.part(0.1, 0.4))
    units = in_ordinary_years(system, points, plant, units, progress.part(0.4, 0.6))
    model = _model(system, points, units, progress)
    share = _sampling_share(model, units, _alone, progress.part(0.6, 0.65))
    rest = _widened(model.isolated(), share)
    return _total(system, points, plant, units, rest, progress.part(0.65, 1.0))


def _curve_point(
    system: AreaSystem,
    points: LoadPoints,
    plant: Plant,
    units: Equivalents,
    share: np.ndarray | None,
    progress: Progress,
) -> Outcome:
    """The outcome with other ties. Its equivalents are about as precise as those of the study."""
    units = at_risk(system, points, plant, units, progress.part(0.0, 0.4))
    model = _model(system, points, units, progress)
    rest = solve(model, plant.ties, CURVE_EFFORT, progress.part(0.4, 0.5)).joined
    return _total(system, points, plant, units, _widened(rest, share), progress.part(0.5, 1.0))


def _model(system: AreaSystem, points: LoadPoints, units: Equivalents, progress: Progress) -> Model:
    return Model.of(system, points, units.fleet, progress).with_energy_of(
        units.for_energy, progress
    )


def _total(
    system: AreaSystem,
    points: LoadPoints,
    plant: Plant,
    units: Equivalents,
    rest: Outcome,
    progress: Progress,
) -> Outcome:
    """With what is lost while units are starting, found at less effort."""
    more = start_losses(system, points, plant, units, rest, CURVE_EFFORT, progress)
    return rest if more is None else rest.plus(more)


def _widened(outcome: Outcome, share: np.ndarray | None) -> Outcome:
    return outcome if share is None else outcome.widened(share)


def _rough(system: AreaSystem, share: np.ndarray | None) -> Iterator[str]:
    if share is not None and (error := share[ENERGY, SYSTEM]) > system.options.target_cov:
        yield (
            f"Sampling the equivalent units adds a standard error of "
            f"{number(100 * error, digits=2)} % of EUE, above the target."
        )


def _beyond_the_model(system: AreaSystem, plant: Plant, duty: Duty) -> Iterator[str]:
    """Warnings of data for which equivalents and windows fall short."""
    units, names = plant.units, system.fleet.names[duty.units]
    repairs = plant.rates[units["place"], units["out"]].sum(axis=1)
    failed = (duty.load_calls + duty.outage_calls) * units["start_failure"] > _MOST_FAILED * repairs
    advice = "This method may then understate risk by 10 % or more: use the chronological one."
    if plant.state_mw[failed, 0].sum() > _FEW_UNITS * plant.state_mw[:, 0].sum():
        yield (
            "Failed starts take a full repair time, and keep these units out much of the time: "
            f"{listed(names[failed])}. {advice}"
        )
    longest_h = np.maximum(units["min_up_h"], units["min_down_h"] + units["start_h"])
    if (slow := (longest_h > _LONGEST_RULE_H) & (duty.need < 1)).any():
        yield f"These units take over a week to start or stop: {listed(names[slow])}. {advice}"


def _joined(model: Model, progress: Progress) -> Outcome:
    return solve(model, model.system.ties, CURVE_EFFORT, progress).joined


def _alone(model: Model, progress: Progress) -> Outcome:
    return model.isolated()


def _sampling_share(
    model: Model,
    units: Equivalents,
    outcome_of: Callable[[Model, Progress], Outcome],
    progress: Progress,
) -> np.ndarray | None:
    """By (measure, place), the relative error of sampled equivalents: the scatter of replicas."""
    if not units.replicas:
        return None
    outcomes, system, count = [], model.system, len(units.replicas)
    for at, fleet in enumerate(units.replicas):
        part = progress.part(at / count, (at + 1) / count)
        quiet = with_message(part, "Finding the error of the equivalent units")
        options = replace(system.options, seed=system.options.seed + 1 + at)
        replica = Model.of(replace(system, options=options), model.points, fleet, quiet)
        outcomes.append(outcome_of(replica, quiet))
    values = np.array([outcome.value for outcome in outcomes])
    own = np.nan_to_num([outcome.error**2 for outcome in outcomes]).mean(axis=0)
    error = np.sqrt(np.maximum(values.var(axis=0, ddof=1) - own, 0.0) / count)
    return np.nan_to_num(error / np.where(values.mean(axis=0) > 0, values.mean(axis=0), np.nan))


def _with_start_delays(found: Findings, starting: Outcome, target_cov: float) -> Findings:
    joined = found.joined.plus(starting)
    eue, error, rough = joined.value[ENERGY, SYSTEM], starting.error[ENERGY, SYSTEM], []
    if error > target_cov * eue > 0:
        rough.append(
            f"The sampling of start delays stopped at a standard error of "
            f"{number(100 * error / eue, digits=2)} % of EUE, above the target. For more "
            "precision, set Most states to sample to a million or so."
        )
    how = "Losses while units start are sampled apart, in the hours around outages, and added."
    return replace(
        found,
        joined=joined,
        starting=starting,
        tables=tuple(replace(t, note=f"{t.note} Start delays add to that.") for t in found.tables),
        assumptions=(*found.assumptions, how),
        warnings=(*found.warnings, *rough),
        samples={},
    )
