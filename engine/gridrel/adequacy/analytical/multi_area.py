"""The two multi-area methods that work from capacity tables and load points."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from gridrel.adequacy.analytical.area_model import CURVE_EFFORT, AreaModel, planned_mw, solve
from gridrel.adequacy.analytical.conditioning import Conditioning
from gridrel.adequacy.area_indices import DAYS, DURATION, EVENTS, AreaIndices, AreaRisk, SetSummary
from gridrel.adequacy.areas import TWO_AREA, AreaSystem
from gridrel.adequacy.commitment.analytical import solve_with_commitment
from gridrel.adequacy.load_points import LoadPoints
from gridrel.probability.convergence import with_message
from gridrel.probability.progress import Progress

_MOST_STATES_COMPARED = 30


def analyse(system: AreaSystem, progress: Progress) -> AreaRisk:
    """The risk by the two-area or the decomposition method."""
    settings, (points, states) = system.settings, _load(system, system.points)
    if settings.commitment != "none":
        found = solve_with_commitment(system, points, progress)
    elif not (conditioning := Conditioning.of(system.base)).trivial:
        found = _conditioned(system, conditioning, progress)
    else:
        model = AreaModel.of(system, points, system.fleet, progress, conditioning.local)
        found = _with_curve(system, model, 1, progress)
        if (
            system.hourly is None
            and settings.method == TWO_AREA
            and points.timed
            and system.fleet.timed.all()
        ):
            found = replace(found, other_curve=_other_load_model(model, progress.part(1.0, 1.0)))
    if np.isnan(points.peak_days).any():
        found = found.changed(lambda indices: indices.without(DAYS))
    if not (points.timed and system.fleet.timed.all()):
        found = found.changed(lambda indices: indices.without(EVENTS, DURATION))
    return replace(found, states=states)


def _load(system: AreaSystem, points: LoadPoints) -> tuple[LoadPoints, LoadPoints | None]:
    """The points to study, and the load states that clustering made, if it did."""
    settings, states = system.settings, None
    if system.hourly is not None and settings.load_model != "hourly":
        points = states = points.merged(points.clusters(settings.clusters, planned_mw(system)))
    return points.independent() if settings.load_model == "independent" else points, states


def _with_curve(system: AreaSystem, model: AreaModel, saving: int, progress: Progress) -> AreaRisk:
    """The risk with the ties as they are, with none, and along the system's tie curve."""
    ties, scales, alone = model.system.ties, system.further_scales, model.isolated()
    edges = np.linspace(0.5 if scales else 1.0, 1.0, len(scales) + 1)
    found = solve(model, ties, saving, progress.part(0.0, edges[0]))
    curve = {0.0: alone, 1.0: found.joined}
    for step, scale in enumerate(scales):
        quiet = with_message(progress.part(*edges[step : step + 2]), "Trying other tie capacities")
        curve[scale] = solve(
            model, ties.scaled(system.factors(scale)), saving * CURVE_EFFORT, quiet
        ).joined
    points = tuple(curve[scale] for scale in system.tie_scales)
    return replace(found, alone=alone, curve=points, rounding_mw=model.error_mw)


def _other_load_model(model: AreaModel, progress: Progress) -> tuple[AreaIndices, ...]:
    """The curve for independent loads beside that for correlated ones, or the reverse."""
    points = model.system.points
    if not model.system.tie_scales or not 1 < len(points) <= _MOST_STATES_COMPARED:
        return ()
    correlated = model.system.settings.load_model != "independent"
    return _with_curve(
        model.system,
        replace(model, points=points.independent() if correlated else points),
        1,
        progress,
    ).curve


def _conditioned(system: AreaSystem, conditioning: Conditioning, progress: Progress) -> AreaRisk:
    """The mean over seasons and conditions, each from fewer samples but as precise."""
    count, seasons = len(conditioning.states), list(_seasons(system, conditioning))
    parts: list[list[AreaIndices]] = []
    weighed: list[tuple[float, AreaRisk]] = []
    for probability, hours in seasons:
        risks = []
        for condition in range(count):
            done = np.array([len(weighed), len(weighed) + 1]) / (count * len(seasons))
            quiet = with_message(
                progress.part(*done), "Solving each state of the dependent outages"
            )
            quiet.report(0.0)
            model = _given(system, conditioning, condition, hours, len(weighed), quiet)
            weighed.append(
                (probability[condition], _with_curve(system, model, CURVE_EFFORT, quiet))
            )
            found = weighed[-1][1]
            risks.append((found.joined, found.alone, *found.curve))
            parts.append([each.times(probability[condition]) for each in risks[-1]])
        for left, entered, rate in conditioning.repairs():
            pairs = zip(risks[left], risks[entered], strict=True)
            parts.append([own.ended_by(better, probability[left] * rate) for own, better in pairs])
    joined, alone, *curve = (_total(same) for same in zip(*parts, strict=True))
    summaries = [(share, found.sets) for share, found in weighed if found.sets is not None]
    sets = None
    if summaries:
        shares, own = zip(*summaries, strict=True)
        kept, time_h = (
            np.sum([each.sets for each in own], axis=0),
            np.dot(shares, [each.hours for each in own]),
        )
        sets = SetSummary(kept, time_h, sum(each.sampled for each in own), own[0].estimates[:0])
    rounding_mw = max(found.rounding_mw for _, found in weighed)
    return AreaRisk(joined, alone, tuple(curve), sets=sets, rounding_mw=rounding_mw)


def _seasons(
    system: AreaSystem, conditioning: Conditioning
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The conditions' probabilities in each season, and its points. Load states have no months."""
    months, everywhere = conditioning.season_of_month, np.ones(len(system.points), bool)
    if system.hourly is None or system.settings.load_model != "hourly":
        by_season = [conditioning.probability(season) for season in range(months.max() + 1)]
        yield np.average(by_season, axis=0, weights=np.bincount(months)), everywhere
        return
    by_hour = months[system.hourly.calendar.month]
    yield from (
        (conditioning.probability(season), by_hour == season) for season in np.unique(by_hour)
    )


def _given(
    system: AreaSystem,
    conditioning: Conditioning,
    condition: int,
    hours: np.ndarray,
    number: int,
    progress: Progress,
) -> AreaModel:
    """The model in one condition, with random numbers of its own."""
    units_out, ties_out, mean_mw = conditioning.outages(condition)
    held, points = ties_out.copy(), system.points.within(hours)
    held[conditioning.ties] = True
    if system.hourly is not None:
        points = replace(points, net_mw=points.gross_mw - system.profiled_mw(mean_mw))
    settings = system.settings
    given = replace(
        system,
        settings=replace(
            settings,
            seed=settings.seed + number,
            target_cov=settings.target_cov / CURVE_EFFORT**0.5,
        ),
        fleet=replace(system.fleet, state_mw=system.fleet.state_mw * ~units_out[:, None]),
        ties=system.ties.held(held, ~ties_out),
    )
    return AreaModel.of(given, _load(system, points)[0], given.fleet, progress, conditioning.local)


def _total(parts: tuple[AreaIndices, ...]) -> AreaIndices:
    total = reduce(AreaIndices.plus, parts)
    return (
        total
        if np.nansum(total.error)
        else AreaIndices.exact(total.value[:DURATION], total.limited_h)
    )
