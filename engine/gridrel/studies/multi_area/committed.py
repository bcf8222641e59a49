"""The analytical methods with unit commitment: equivalents, their risk, and start delays."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridrel.studies.digits import number
from gridrel.studies.multi_area.area_model import (
    CURVE_EFFORT,
    Model,
    solve,
    with_curve,
    with_message,
)
from gridrel.studies.multi_area.at_risk import at_risk, in_ordinary_years
from gridrel.studies.multi_area.duty import Equivalents, equivalents, refined_duty
from gridrel.studies.multi_area.floor import Plant
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.outcome import (
    ENERGY,
    SYSTEM,
    Findings,
    Outcome,
)
from gridrel.studies.multi_area.start_delays import start_losses
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.progress import Progress


def committed(system: AreaSystem, points: LoadPoints, progress: Progress) -> tuple[Model, Findings]:
    """The study of equivalents given need. Isolated areas commit each for itself."""
    agreements, plant = system.agreements, Plant.of(system)
    own, pooled = points.raised(agreements.reserve_mw), system.options.commitment == "pool"
    demand = own if pooled else own.raised(agreements.exports_mw)
    apart = equivalents(system, own, False, progress.part(0.0, 0.02))
    islands = plant.isolated(agreements.reserve_mw)
    apart = at_risk(system, points, islands, apart, progress.part(0.02, 0.08))
    apart = in_ordinary_years(system, points, islands, apart, progress.part(0.08, 0.1))
    units = equivalents(system, demand, pooled, progress.part(0.1, 0.15))
    units = at_risk(system, points, plant, units, progress.part(0.15, 0.22))
    duty = refined_duty(system, demand, pooled, units, progress.part(0.22, 0.38))
    units = replace(units, duty=duty)
    units = in_ordinary_years(system, points, plant, units, progress.part(0.38, 0.4))
    model, single = (
        Model.of(system, points, one.fleet, progress).with_energy_of(one.for_energy, progress)
        for one in (units, apart)
    )
    found = with_curve(model, single.isolated(), progress.part(0.4, 0.6))
    if units.replicas:
        share = _sampling_share(model, units, _joined, progress.part(0.6, 0.68))
        found = replace(found.changed(lambda outcome: outcome.widened(share)), alone=found.alone)
    if apart.replicas:
        share = _sampling_share(single, apart, _alone, progress.part(0.68, 0.7))
        found = replace(found, alone=found.alone.widened(share))
    found = replace(found, duty=units.duty)
    return model, _with_start_delays(model, found, units, apart, progress.part(0.7, 1.0))


def _joined(model: Model, progress: Progress) -> Outcome:
    return solve(model, model.system.ties, CURVE_EFFORT, progress).joined


def _alone(model: Model, progress: Progress) -> Outcome:
    return model.isolated()


def _sampling_share(
    model: Model,
    units: Equivalents,
    outcome_of: Callable[[Model, Progress], Outcome],
    progress: Progress,
) -> np.ndarray:
    """By (measure, place), the relative error of sampled equivalents: the scatter of replicas."""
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


def _with_start_delays(
    model: Model, found: Findings, units: Equivalents, apart: Equivalents, progress: Progress
) -> Findings:
    """Add to every outcome what is lost while units are starting."""
    system, plant = model.system, Plant.of(model.system)
    steps = iter(pairwise(np.linspace(0.0, 1.0, len(found.curve) + 3)))

    def added(rest: Outcome, own: Plant, fleet: Equivalents, saving: int) -> Outcome | None:
        part = progress.part(*next(steps))
        return start_losses(system, model.points, own, fleet, rest, saving, part)

    def total(rest: Outcome, own: Plant, fleet: Equivalents) -> Outcome:
        more = added(rest, own, fleet, CURVE_EFFORT)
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
