"""Equivalents of the units as they are when load is at risk.

The four-state unit model takes needs to come at random. But load is lost in the peak season,
after large outages that have lasted for days, and by then a peaking unit has run far more than
usual. So states are drawn in which a unit decides how much load is lost, and its model is solved
along the calls that led up to each. The mean is the equivalent with the right effect on risk. A
unit saves hours of loss only near the edge, but energy in any shortage, so there is one for each.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import expm

from gridrel.adequacy.areas import AreaSystem
from gridrel.adequacy.commitment.duty_cycles import Equivalents
from gridrel.adequacy.commitment.duty_history import (
    CALLED,
    HELD,
    SEEN,
    STANDING,
    TICKS_PER_HOUR,
    HistoryWorkspace,
    Models,
    Past,
    expose,
)
from gridrel.adequacy.commitment.four_state_model import balanced_rates
from gridrel.adequacy.commitment.load_chain import LoadChain
from gridrel.adequacy.commitment.records import EVENT, CommittedUnits, Pool
from gridrel.adequacy.commitment.state_sampler import Drawn, StateSampler, Variables
from gridrel.adequacy.load_points import LoadPoints
from gridrel.kernels import compact_kernel
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.transport.max_flow import set_limits, solve
from gridrel.probability.batches import Batch, batches
from gridrel.probability.importance_sampling import systematic
from gridrel.probability.progress import Progress
from gridrel.probability.streams import generator
from gridrel.system.fleet import Fleet

#: The batches are dealt into so many independent shares, of at most so many. Their scatter gives
#: the standard error, which with fewer shares is itself too rough for a 95 % interval.
_SHARES, _MOST_PER_SHARE = 12, 4

#: A share has about so many windows for each area at this precision, and more at a finer one.
_WINDOWS_PER_AREA, _ROUGH_COV = 10, 0.02

_YEAR_BATCHES = 8

#: A batch has about so many steps of one unit, and picks its windows from so many times more.
_STEPS_PER_BATCH, _CANDIDATES = 6e6, 20

#: The past that matters, in repair times of the slowest unit.
_REPAIRS = 4

#: The share of candidates that are not drawn near the edge of loss.
_PLAIN = 0.05

#: A small unit seldom decides a loss. Its edge is widened to this share of the largest unit, and
#: deeper shortages get a slight weight, which counts only if no state is on the edge.
_NARROWEST_EDGE, _OFF_THE_EDGE = 0.1, 1e-9

#: More MW than any area has.
_FAR_MW = 1e7

#: For a unit that is seldom wanted, its state at risk counts like so many hours of need.
_PRIOR_H = 20.0

#: Batch numbers from here on keep these samples apart from all others.
_FIRST_BATCH = 2**34


def at_risk(
    system: AreaSystem,
    points: LoadPoints,
    committed: CommittedUnits,
    units: Equivalents,
    progress: Progress,
) -> Equivalents:
    """The equivalents given need, corrected for the needs that come before a shortage."""
    task = _task(system, points, committed, units)
    if task is None:
        return units
    sums = np.zeros((_SHARES, 2, *task.models.first.shape))
    enough = max(_WINDOWS_PER_AREA * len(system.areas) / task.windows, 1)
    each = np.clip(enough * _ROUGH_COV / system.settings.target_cov, 1, _MOST_PER_SHARE)
    count = _SHARES * int(each)
    with batches(task, count, progress) as results:
        for number, batch in enumerate(results):
            sums[number % _SHARES] += batch["vectors"]
            progress.report(number / count, "Finding the state of units when load is at risk")
    parts = *sums.sum(axis=0), *sums[:, 0]
    fleet, for_energy, *replicas = (_fleet(system.fleet, units, part) for part in parts)
    return replace(units, fleet=fleet, for_energy=for_energy, replicas=tuple(replicas))


def in_ordinary_years(
    system: AreaSystem,
    points: LoadPoints,
    committed: CommittedUnits,
    units: Equivalents,
    progress: Progress,
) -> Equivalents:
    """With what each unit's model gives along whole years: given need, and on standby."""
    task = _task(system, points, committed, units, whole_years=True)
    if task is None:
        return units
    own = units.unavailability
    prior = np.array([[_PRIOR_H], [_PRIOR_H], [1.0]])
    sums = prior * np.array([own, np.ones(len(own))])[:, None]
    with batches(task, _YEAR_BATCHES, progress) as results:
        for number, batch in enumerate(results):
            sums += batch["sums"]
            progress.report(number / _YEAR_BATCHES, "Finding the state of units in ordinary years")
    missed, out, standby = np.where(task.models.kind >= 0, sums[0] / sums[1], own)
    duty, ordinary = replace(units.duty, unavailability=missed), _with_outages(units, out)
    return replace(units, duty=duty, standby=standby, ordinary=ordinary)


def _with_outages(units: Equivalents, unavailability: np.ndarray) -> Fleet:
    """The equivalents with the same repairs, and as many failures as give this unavailability."""
    fleet, own = units.fleet, units.unavailability
    probability, rates = fleet.probability.copy(), fleet.rates.copy()
    for place in np.flatnonzero((own > 1e-12) & (unavailability != own)):
        unit = units.duty.units[place]
        shares = probability[unit]
        shares[1:] *= min(unavailability[place] / own[place], 1 / shares[1:].sum())
        shares[0] = max(1 - shares[1:].sum(), 0.0)
        rates[unit] = balanced_rates(fleet.state_mw[unit], shares, shares[:, None] * rates[unit])
    return replace(fleet, probability=probability, rates=rates)


@dataclass(frozen=True, eq=False)
class _Task:
    """Samples windows that end with load at risk, or else whole years."""

    committed: CommittedUnits
    points: LoadPoints
    sampler: StateSampler
    models: Models
    past: Past
    whole_years: bool
    seed: int

    @cached_property
    def changes(self) -> float:
        """How many units and ties change state in a window."""
        shares = self.sampler.variables.probability
        return float((shares * self.past.rates.sum(axis=2)).sum() * self.past.span_h)

    @property
    def windows(self) -> int:
        """How many a batch has."""
        steps = (self.past.span_h + self.changes) * (len(self.committed.units) + 20)
        return int(np.clip(_STEPS_PER_BATCH / steps, 1 if self.whole_years else 8, 200))

    def __call__(self, batch: int) -> Batch:
        rng = generator(self.seed, _FIRST_BATCH + batch, self.whole_years)
        if self.whole_years:
            seen, _ = self._exposed(rng, self.sampler.draw(rng, self.windows))
            names = ("missed_h", "out_h", "found_out"), ("needed_h", "needed_h", "calls")
            return {"sums": np.array([[seen[name] for name in row] for row in names])}
        drawn = self.sampler.draw(rng, self.windows * _CANDIDATES)
        stakes = self._stakes(drawn) * drawn.weight[:, None]
        by_area = stakes @ self.committed.in_area
        chance = (by_area / np.maximum(by_area.sum(axis=1, keepdims=True), 1e-300)).sum(axis=(0, 2))
        if not chance.any():
            return {"vectors": np.zeros((2, *self.models.first.shape))}
        chance /= chance.sum()
        picked = systematic(rng, chance, self.windows)
        _, vectors = self._exposed(rng, Drawn(*(part[picked] for part in drawn)))
        weights = stakes[:, picked] / chance[picked, None]
        return {"vectors": np.einsum("mwu,wuv->muv", weights, vectors)}

    def _stakes(self, drawn: Drawn) -> np.ndarray:
        """By (hours or energy, state, unit), what the unit saves by being there."""
        committed, count = self.committed, len(self.committed.units)
        full_mw = committed.state_mw[:, 0] * committed.scale[self.points.pattern[drawn.point]]
        output_mw = full_mw * self.models.level[np.arange(count), drawn.state[:, :count]]
        spare_mw = output_mw @ committed.in_area - self.points.net_mw[drawn.point]
        _spare(committed.pool(self.points.net_mw), drawn.state[:, count:].copy(), spare_mw)
        lack_mw = output_mw - spare_mw[:, committed.units["area"]]
        edge_mw = np.maximum(full_mw, _NARROWEST_EDGE * full_mw.max())
        hours = np.where(lack_mw <= edge_mw + ROUNDING_MW, 1.0, _OFF_THE_EDGE)
        wanted = (lack_mw > ROUNDING_MW) & (full_mw > 0) & (self.models.kind >= 0)
        return np.array([hours, np.minimum(lack_mw, full_mw)]) * wanted

    def _exposed(self, rng: np.random.Generator, drawn: Drawn) -> tuple[np.ndarray, np.ndarray]:
        """What was seen of the units over all windows, and their vectors at the end of each."""
        variables, (units, width) = drawn.state.shape[1], self.models.first.shape
        room = int(2 * self.changes) + self.past.back.most_in(self.past.span_h)
        work = HistoryWorkspace(
            np.zeros(variables, np.int64),
            np.zeros(variables),
            np.zeros(units),
            np.zeros(room, EVENT),
            np.zeros(units, SEEN),
            np.zeros(width),
            rng.integers(2**63, size=1, dtype=np.uint64),
        )
        vectors = np.zeros((len(drawn.point), units, width))
        given = self.committed.records(np.zeros(0, EVENT)), self.committed.pool(self.points.net_mw)
        expose(*given, self.models, self.past, work, drawn.point, drawn.state, vectors)
        return work.seen, vectors


@compact_kernel
def _spare(pool: Pool, tie_states: np.ndarray, margins_mw: np.ndarray) -> None:
    """Turn the areas' own margins into the MW that each can lose before more load is lost."""
    for row in range(len(margins_mw)):
        set_limits(pool.tie_arc, pool.help_mw, tie_states[row], pool.limit_mw)
        for area in range(len(pool.margin_mw)):
            pool.margin_mw[area] = margins_mw[row, area]
        for area in range(len(pool.margin_mw)):
            own_mw, pool.margin_mw[area] = pool.margin_mw[area], -_FAR_MW
            more_mw = solve(pool.net, pool.margin_mw, pool.limit_mw)
            pool.margin_mw[area] = _FAR_MW
            more_mw -= solve(pool.net, pool.margin_mw, pool.limit_mw)
            margins_mw[row, area], pool.margin_mw[area] = own_mw + _FAR_MW - more_mw, own_mw


def _task(
    system: AreaSystem,
    points: LoadPoints,
    committed: CommittedUnits,
    units: Equivalents,
    whole_years: bool = False,
) -> _Task | None:
    """None if no unit that can fail is ever off."""
    order, fields = units.duty.units, committed.units.copy()
    cycling = (units.duty.need < 1 - 1e-9) & (committed.rates.any(axis=(1, 2)) | whole_years)
    if not cycling.any():
        return None
    span_h = points.hours.sum() if whole_years else committed.settling_h(_REPAIRS, cycling)
    given_need = units.fleet.probability[order]
    variables = Variables.of(committed, given_need, points)
    parts, width = (units.fleet.rates[order], committed.ties.rates), variables.probability.shape[1]
    rates = np.vstack([np.pad(p, ((0, 0), *[(0, width - p.shape[1])] * 2)) for p in parts])
    fields["start_failure"] = 0.0
    return _Task(
        replace(committed, units=fields, rates=np.zeros_like(committed.rates)),
        points,
        StateSampler.of(variables, 1.0 if whole_years else _PLAIN),
        _models(committed, given_need, cycling, span_h),
        Past(
            LoadChain.of(system, points, backwards=True),
            rates,
            points.pattern,
            committed.scale,
            span_h,
        ),
        whole_years,
        system.settings.seed,
    )


def _models(
    committed: CommittedUnits, given_need: np.ndarray, cycling: np.ndarray, span_h: float
) -> Models:
    units, rates, state_mw = committed.units, committed.rates, committed.state_mw[:, :-1]
    level, states = state_mw / state_mw[:, :1], state_mw.shape[1]
    falling = level[:, None, :] < level[:, :, None]
    full = rates * falling * (level[:, None, :] == 0)
    outage = full / np.maximum(full.sum(axis=2, keepdims=True), 1e-300)
    postponed = full * units["postponable"][:, None, None]
    own, pending = np.arange(states), slice(states, -1)
    flow = np.zeros((len(units), 3, 2 * states + 1, 2 * states + 1))
    flow[:, CALLED, :states, :states] = rates - postponed
    flow[:, CALLED, own, own + states] = postponed.sum(axis=2)
    waits_h = np.where(units["postponable"] > 0, units["postponement_h"], np.inf)
    flow[:, CALLED, pending, :states] = outage / waits_h[:, None, None]
    flow[:, HELD, :states, :states] = rates
    flow[:, STANDING, :states, :states] = rates * ~falling
    flow -= np.eye(2 * states + 1) * flow.sum(axis=3, keepdims=True)
    flow[:, :, :-1, -1] = np.tile(1 - level, 2)[:, None]
    flow, kind = np.unique(flow, axis=0, return_inverse=True)
    steps = [expm(flow / TICKS_PER_HOUR)]
    while 2 ** len(steps) <= span_h * TICKS_PER_HOUR + 1:
        steps.append(steps[-1] @ steps[-1])
    return Models(
        np.where(cycling, kind.ravel(), -1).astype(np.int64),
        np.stack(steps, axis=2),
        np.pad(given_need, ((0, 0), (0, states + 1))),
        level,
        outage,
        units["start_failure"].copy(),
    )


def _fleet(own: Fleet, units: Equivalents, sums: np.ndarray) -> Fleet:
    """The equivalents from weighted sums of vectors. A unit that never decided keeps its own."""
    probability, rates = units.fleet.probability.copy(), units.fleet.rates.copy()
    for unit, vector in zip(units.duty.units, sums[:, :-1], strict=True):
        if vector.sum() > 0:
            free, pending = np.split(vector.clip(0.0) / vector.sum(), 2)
            probability[unit] = free + pending
            flows = free[:, None] * own.rates[unit]
            rates[unit] = balanced_rates(own.state_mw[unit], probability[unit], flows)
    return replace(units.fleet, probability=probability, rates=rates)
