"""The risk while units are starting, which independent equivalents cannot hold.

A unit is starting just when an outage has struck, and then so are its neighbours in the order. As
in the PJM method, load is lost if the outages within a start time exceed the spinning reserve, and
that can happen at any load. Every moment belongs to the last outage before it, so with outages at
the rate Λ an index is Λ × what follows one outage until the next. Its mean is taken over windows of
a few hours that begin in a state of the equivalents, and that favour what may lose load.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridrel.adequacy.area_indices import (
    ENERGY,
    EVENTS,
    FIRST_AREA,
    MEASURES,
    SYSTEM,
    AreaIndices,
    Duty,
    moments,
)
from gridrel.adequacy.areas import AreaSystem, SharingPolicy
from gridrel.adequacy.commitment.duty_cycles import Equivalents
from gridrel.adequacy.commitment.load_chain import LoadChain
from gridrel.adequacy.commitment.records import EVENT, CommittedUnits
from gridrel.adequacy.commitment.start_screening import ROWS, Runs, screen
from gridrel.adequacy.commitment.start_windows import Sums, WindowModel, Windows, replay
from gridrel.adequacy.commitment.state_sampler import Drawn, StateSampler, Variables
from gridrel.adequacy.load_points import LoadPoints
from gridrel.probability.batches import Batch
from gridrel.probability.convergence import StoppingRule, converge, with_message
from gridrel.probability.importance_sampling import systematic
from gridrel.probability.progress import Estimate, Progress
from gridrel.probability.streams import generator

#: The batches of the study itself, and the fewest for a point of the tie curve.
_LEAST_BATCHES, _MOST_BATCHES, _FEWEST_BATCHES = 10, 40, 4

#: A batch has about so many steps, and picks its runs of outages from so many times more.
_STEPS_PER_BATCH, _CANDIDATES = 600_000, 10

#: For each window so many states are screened, each with so many runs.
_STATES, _TRIES = 2, 25

#: The shares of runs and of windows that are picked blindly, which bound the weights.
_BLIND_RUNS, _BLIND = 0.3, 0.2

#: The cushion of screening as a share of the largest unit, and the promise where it finds nothing.
_CUSHION, _LEAST_PROMISE = 0.5, 0.005

#: The share of windows that begin in an ordinary state, and not in one near the edge of loss.
_PLAIN = 0.3

#: A unit sets the length of the windows if it starts for this share of the time of any other.
_LEAST_WAITING = 0.01

#: Batch numbers from here on keep these samples apart from all others.
_FIRST_BATCH = 2**33


class _Falls(NamedTuple):
    """Every transition to less capacity: its rate, the MW that it likely takes, and from where."""

    events: np.ndarray
    rate: np.ndarray
    mw: np.ndarray
    areas: np.ndarray


def start_losses(
    system: AreaSystem,
    points: LoadPoints,
    committed: CommittedUnits,
    units: Equivalents,
    rest: AreaIndices,
    saving: int,
    progress: Progress,
) -> AreaIndices | None:
    """What start delays add to `rest`, the outcome of the equivalents; None if there are none."""
    task = _task(system, points, committed, units)
    if task is None:
        return None
    asked = system.settings.max_samples
    most = max((asked // task.windows if asked else _MOST_BATCHES) // saving, _FEWEST_BATCHES)
    least = max(_LEAST_BATCHES // saving, _FEWEST_BATCHES)
    rule = StoppingRule(system.settings.target_cov * saving**0.5, 1, most, least)
    sums, places = np.zeros(1), FIRST_AREA + len(system.areas)

    def add(batch: Batch) -> tuple[Estimate, float]:
        """The rule is held to the less precise of EUE and LOLF."""
        nonlocal sums
        sums = sums + moments(batch["loss"][None], batch["limited"][None])
        found, at = AreaIndices.sampled(sums, places), ([ENERGY, EVENTS], SYSTEM)
        whole = np.nan_to_num(rest.value[at] + found.value[at]).clip(1e-300)
        cov = np.nan_to_num(found.error[at] / whole).max()
        return Estimate("", "", int(sums[0, 0, 0]), "batches", 1.0, cov), 1.0

    converge(task, rule, add, with_message(progress, "Finding the risk while units start"))
    return AreaIndices.sampled(sums, places)


@dataclass(frozen=True, eq=False)
class _Task:
    """Samples windows.

    Attributes:
        lead_h, typical_h: The longest and the mean time that a start takes.
        cover_mw: By area, about how much can fail at once without loss of load.
    """

    committed: CommittedUnits
    points: LoadPoints
    model: WindowModel
    policy: SharingPolicy
    falls: _Falls
    sampler: StateSampler
    lead_h: float
    typical_h: float
    cover_mw: np.ndarray
    seed: int

    @property
    def windows(self) -> int:
        """How many a batch has."""
        commitments = self.lead_h * (2 + self.falls.rate.sum())
        steps = len(self.sampler.variables.probability) + commitments * (3 + len(self.cover_mw))
        return int(np.clip(_STEPS_PER_BATCH / steps, 10, 2000))

    def __call__(self, batch: int) -> Batch:
        rng, committed = generator(self.seed, _FIRST_BATCH + batch), self.committed
        places = FIRST_AREA + len(self.cover_mw)
        lost = np.zeros((2, places), np.bool_)
        sums = Sums(np.zeros((MEASURES, places)), np.zeros(committed.ties.arcs), lost)
        room = committed.records(np.zeros(0, EVENT)), committed.pool(self.points.net_mw)
        windows, seed = self._draw_windows(rng), int(rng.integers(2**62))
        replay(*room, self.policy.for_thread(), self.model, windows, sums, seed)
        return {"loss": sums.loss, "limited": sums.limited_h}

    def _draw_windows(self, rng: np.random.Generator) -> Windows:
        """Windows are picked from many pairs of a state and a run of outages."""
        count, rate, last_h = self.windows, self.falls.rate.sum(), -self.lead_h - 1
        drawn = self.sampler.draw(rng, _STATES * count)
        runs, run_weight = self._runs(rng, last_h)
        pairs = rng.integers(len(run_weight), size=(len(drawn.point), _TRIES))
        weight = (drawn.weight[:, None] * run_weight[pairs]).ravel() / pairs.size
        chance = weight * self._promise(drawn, runs, pairs).ravel()
        chance = (1 - _BLIND) * chance / chance.sum() + _BLIND / len(chance)
        picked = systematic(rng, chance, count)
        own, taken = _members(runs.own, pairs.ravel()[picked])
        return Windows(
            last_h - self.lead_h,
            last_h,
            last_h + np.minimum(rng.exponential(1 / rate, count), self.lead_h),
            self.points.hours.sum() * rate * weight[picked] / (count * chance[picked]),
            drawn.point[picked // _TRIES],
            drawn.state[picked // _TRIES],
            own,
            runs.outages[taken],
            np.zeros(self.model.back.most_in(self.lead_h), EVENT),
            rng.integers(2**63, size=1, dtype=np.uint64),
        )

    def _runs(self, rng: np.random.Generator, last_h: float) -> tuple[Runs, np.ndarray]:
        """Runs and their weights. Each ends with an outage, after a Poisson stream of others."""
        falls, rate, count = self.falls, self.falls.rate.sum(), self.windows
        sizes = 1 + rng.poisson(rate * self.lead_h, count * _CANDIDATES)
        first = np.append(0, np.cumsum(sizes))
        age_h = self.lead_h * rng.random(sizes.sum())
        age_h[first[:-1]] = 0.0
        kind = rng.choice(len(falls.rate), len(age_h), p=falls.rate / rate)
        felt = 1 / (1 + (age_h / self.typical_h) ** 2)
        chance = self._chances(sizes, kind, felt)
        picked = systematic(rng, chance, count)
        own, taken = _members(first, picked)
        taken = taken[np.lexsort((-age_h[taken], np.repeat(np.arange(count), sizes[picked])))]
        outages = falls.events[kind[taken]]
        outages["time_h"] = last_h - age_h[taken]
        return Runs(own, outages, felt[taken]), 1 / (len(chance) * chance[picked])

    def _promise(self, drawn: Drawn, runs: Runs, pairs: np.ndarray) -> np.ndarray:
        """By pair, about the root of its chance to lose load. Quick ties are back by then."""
        committed, ties, state = self.committed, self.committed.ties, drawn.state.copy()
        tie_state = state[:, len(committed.units) :]
        quick = ties.up_rate[np.arange(len(ties)), tie_state] * self.lead_h > 1
        tie_state[:] = np.where(quick, ties.state_count - 1, tie_state)
        records, pool = committed.records(np.zeros(0, EVENT)), committed.pool(self.points.net_mw)
        records.units["start_failure"] = 0.0
        cushion_mw, short_mw = _CUSHION * committed.state_mw.max(), np.zeros(pairs.shape)
        given = committed.scale, self.points.pattern, drawn.point, state, cushion_mw
        screen(records, pool, runs, *given, np.zeros((ROWS, len(self.cover_mw))), pairs, short_mw)
        return np.minimum(short_mw / cushion_mw, 1.5) ** 2 + _LEAST_PROMISE

    def _chances(self, sizes: np.ndarray, kind: np.ndarray, felt: np.ndarray) -> np.ndarray:
        """How likely each candidate is picked. A poor guess here costs precision, but no bias."""
        areas = len(self.cover_mw)
        cell = np.repeat(np.arange(len(sizes)) * areas, sizes)[:, None] + self.falls.areas[kind]
        recent_mw = self.falls.mw[kind] * felt[:, None]
        lost_mw = np.bincount(cell.ravel(), recent_mw.ravel(), len(sizes) * areas)
        score = np.minimum((lost_mw.reshape(-1, areas) / self.cover_mw).max(axis=1), 1.3) ** 2
        score += 1e-30
        return (1 - _BLIND_RUNS) * score / score.sum() + _BLIND_RUNS / len(score)


def _members(first: np.ndarray, picked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the picked runs begin when they are put end to end, and the places of their events."""
    sizes = np.diff(first)[picked]
    own = np.append(0, np.cumsum(sizes)).astype(np.int64)
    return own, np.repeat(first[picked] - own[:-1], sizes) + np.arange(own[-1])


def _task(
    system: AreaSystem, points: LoadPoints, committed: CommittedUnits, units: Equivalents
) -> _Task | None:
    fields, duty, ties = committed.units, units.duty, committed.ties
    delay_h = fields["start_h"] + fields["min_down_h"]
    waiting = delay_h * (duty.outage_calls + 1e-12) * (duty.need < 1)
    given_need = units.fleet.probability[duty.units]
    falling = committed.state_mw[:, None, :-1] < committed.state_mw[:, :-1, None]
    falls = _falls(committed, committed.rates * falling, given_need, duty)
    if not (waiting.any() and len(falls.rate)):
        return None
    spare_mw = (ties.state_mw - committed.need_mw).max(axis=1).ravel()
    heads = ties.ends.ravel()[np.column_stack([ties.arc ^ 1, ties.arc])].ravel()
    cover_mw = system.agreements.reserve_mw + np.bincount(heads, spare_mw / 2, len(system.areas))
    return _Task(
        replace(committed, rates=committed.rates * ~falling),
        points,
        _course(system, points, committed, units),
        system.policy,
        falls,
        StateSampler.of(Variables.of(committed, given_need, points), _PLAIN),
        float(delay_h[waiting >= _LEAST_WAITING * waiting.max()].max()),
        float(waiting @ delay_h / waiting.sum()),
        cover_mw + committed.state_mw.max() / 4,
        system.settings.seed,
    )


def _falls(
    committed: CommittedUnits, rates: np.ndarray, given_need: np.ndarray, duty: Duty
) -> _Falls:
    """A postponed outage strikes if its time t is up before the need is, as 1 / (1 + b t) do.

    While one is pending the unit cannot fail again.
    """
    units, ties = committed.units, committed.ties
    unit, left, entered = np.nonzero(rates)
    shutdown = (duty.load_calls + duty.outage_calls) / np.maximum(duty.need, 1e-12)
    spared = units["postponable"] * (1 - 1 / (1 + shutdown * units["postponement_h"]))
    rate = rates[unit, left, entered] * (
        1 - spared[unit] * (committed.state_mw[unit, entered] == 0)
    )
    full = (rates * (committed.state_mw == 0)[:, None, :-1]).sum(axis=2)
    pending_h = (units["postponable"] - spared) * units["postponement_h"]
    rate /= 1 + full[unit, left] * pending_h[unit]
    mw = committed.state_mw[unit, left] - committed.state_mw[unit, entered]
    mw *= np.sqrt(given_need[unit, left] * duty.need[unit].clip(0.0))
    tie, state = np.nonzero(ties.down_rate)
    tie_mw = (ties.state_mw[tie, state] - ties.state_mw[tie, state - 1]).clip(0, mw.max(initial=1))
    tie_mw *= np.sqrt(ties.probability[tie, state])[:, None]
    events = np.zeros(len(unit) + len(tie), EVENT)
    events["component"] = np.append(unit, len(units) + tie)
    events["left"], events["entered"] = np.append(left, state), np.append(entered, state - 1)
    heads = ties.ends.ravel()[np.column_stack([ties.arc[tie] ^ 1, ties.arc[tie]])]
    return _Falls(
        events,
        np.append(rate, ties.down_rate[tie, state]),
        np.vstack([np.column_stack([mw, 0 * mw]), tie_mw]),
        np.vstack([np.column_stack([units["area"][unit]] * 2), heads]),
    )


def _course(
    system: AreaSystem, points: LoadPoints, committed: CommittedUnits, units: Equivalents
) -> WindowModel:
    own = units.unavailability
    return WindowModel(
        np.ascontiguousarray(points.gross_mw),
        np.nan_to_num(points.peak_days) / np.where(points.hours > 0, points.hours, 1.0),
        points.pattern,
        committed.scale,
        LoadChain.of(system, points),
        LoadChain.of(system, points, backwards=True),
        committed.ties.up_rate,
        committed.units["start_failure"].copy(),
        (own if units.standby is None else units.standby) / np.maximum(own, 1e-12),
        system.joint,
    )
