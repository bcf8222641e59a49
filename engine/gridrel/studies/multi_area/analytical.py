"""The two methods that work from capacity tables and load points."""

from collections.abc import Callable
from dataclasses import dataclass, replace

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
from gridrel.studies.multi_area.duty import equivalent_fleet
from gridrel.studies.multi_area.isolated import isolated
from gridrel.studies.multi_area.ladders import Ladders, area_rungs, ladders
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.outcome import (
    DURATION,
    ENERGY,
    EVENTS,
    HOURS,
    SYSTEM,
    Findings,
    Outcome,
)
from gridrel.studies.multi_area.splitting import LOSS
from gridrel.studies.multi_area.states import space_of
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.multi_area.ties import Ties
from gridrel.studies.multi_area.two_area import two_area
from gridrel.studies.progress import Progress
from gridrel.studies.result import Field, ResultTable, table

#: The samples of the study itself. A point of the tie curve gets a share of its effort.
_LEAST_SAMPLES, _CURVE_EFFORT = 131_072, 5

_MOST_TRANSITIONS_SHOWN = 5000


@dataclass(frozen=True, eq=False)
class _Model:
    """`label` is each point's cluster, and `error_mw` how far a grid can move any capacity."""

    system: AreaSystem
    points: LoadPoints
    label: np.ndarray
    rungs: Ladders
    error_mw: float


def analyse(system: AreaSystem, progress: Progress) -> Findings:
    """The findings of the two-area or the decomposition method."""
    options, agreements = system.options, system.agreements
    points, states = _load(system)
    fleet = alone = system.fleet
    duty = None
    if options.commitment != "none":
        own, pooled = points.raised(agreements.reserve_mw), options.commitment == "pool"
        alone = equivalent_fleet(system, own, False, progress.part(0.0, 0.05))[0]
        demand = own if pooled else own.raised(agreements.exports_mw)
        fleet, duty = equivalent_fleet(system, demand, pooled, progress.part(0.05, 0.4))
        progress = progress.part(0.4, 1.0)
    rungs, error_mw = _ladders(system, fleet, progress.check)
    own_rungs = rungs if alone is fleet else _ladders(system, alone, progress.check)[0]
    without = isolated(own_rungs, points, system.joint, system.ties.arcs)
    points = points.distinct()
    label = np.zeros(0, np.int64)
    if options.method == "decomposition":
        label = points.clusters(options.clusters, _planned_mw(system))
    model = _Model(system, points, label, rungs, error_mw)
    scales = system.further_scales
    edges = np.linspace(0.5 if scales else 1.0, 1.0, len(scales) + 1)
    found = _solve(model, system.ties, 1, progress.part(0.0, edges[0]))
    curve = {0.0: without, 1.0: found.joined}
    for step, scale in enumerate(scales):
        quiet = _with_message(progress.part(*edges[step : step + 2]), "Trying other tie capacities")
        ties = system.ties.scaled(system.factors(scale))
        curve[scale] = _solve(model, ties, _CURVE_EFFORT, quiet).joined
    timed = points.timed and bool(system.fleet.timed.all())
    return replace(
        found,
        joined=_known(found.joined, timed),
        alone=_known(without, timed),
        curve=tuple(_known(curve[scale], timed) for scale in system.tie_scales),
        duty=duty,
        tables=(*found.tables, *(() if states is None else _state_tables(system, states))),
        assumptions=(*found.assumptions, *_assumptions(model, states)),
        warnings=(*found.warnings, *_warnings(model)),
    )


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
    parts, error_mw = [], 0.0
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
    if options.method == "two-area":
        outcome = two_area(
            model.rungs, model.points, ties, system.agreements, system.joint, progress
        )
        return Findings(outcome, outcome, ())
    space, clusters = (
        space_of(model.points, ties, system.joint),
        clusters_of(model.points, model.label),
    )
    sets = Decomposition.whole(space, model.rungs, ties, system.agreements, clusters)
    sets = sets.refined(options.most_sets // saving, 0.02, progress.part(0.0, 0.3))
    least, most = _LEAST_SAMPLES // saving, max(options.most_samples // saving**2, 10_000)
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
        tables=(_sets_table(sets),),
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


def _known(outcome: Outcome, timed: bool) -> Outcome:
    """The outcome, without frequency and duration unless all rates are known."""
    if timed:
        return outcome
    value, error = outcome.value.copy(), outcome.error.copy()
    value[[EVENTS, DURATION]] = error[[EVENTS, DURATION]] = np.nan
    return replace(outcome, value=value, error=error)


def _sets_table(sets: Decomposition) -> ResultTable:
    year_h, loss = sets.clusters.hours.sum(), sets.boxes.kind == LOSS
    hours = np.array([max(year_h - sets.hours.sum(), 0.0), sets.loss_h, sets.hours[~loss].sum()])
    return table(
        "sets",
        "Decomposition",
        (Field("kind", "States"), ["Acceptable", "Loss of load", "Unclassified"]),
        (Field("sets", "Sets kept"), [None, int(loss.sum()), int((~loss).sum())]),
        (Field("probability", "Probability"), hours / year_h),
        (Field("hours", "Time", "h/yr"), hours),
        note="With no sampling at all, the system's LOLH is at least the time in loss sets and at "
        "most that plus the unclassified time.",
    )


def _state_tables(system: AreaSystem, states: LoadPoints) -> tuple[ResultTable, ...]:
    loads = (
        (Field(f"load_{at + 1}_mw", f"Load of {area}", "MW"), states.gross_mw[:, at])
        for at, area in enumerate(system.areas)
    )
    order = np.lexsort((states.target, states.source))[:_MOST_TRANSITIONS_SHOWN]
    shown = f"The first {len(order):,} are shown." if len(order) < len(states.source) else ""
    return (
        table(
            "load_states",
            "Load states",
            (Field("state", "State"), np.arange(len(states)) + 1),
            (Field("probability", "Probability"), states.hours / states.hours.sum()),
            *loads,
        ),
        table(
            "load_transitions",
            "Load transitions",
            (Field("from_state", "From"), states.source[order] + 1),
            (Field("to_state", "To"), states.target[order] + 1),
            (Field("frequency", "Frequency", "1/yr"), states.frequency[order]),
            note=shown,
        ),
    )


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
