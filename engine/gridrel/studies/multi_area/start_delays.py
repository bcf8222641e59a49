"""The risk while units are starting, which independent equivalents cannot hold.

A unit is starting just when an outage has struck, and then so are its neighbours in the order. As
in the PJM method, load is lost if the outages within a start time exceed the spinning reserve, and
that can happen at any load. Every moment belongs to the last outage before it, so with outages at
the rate Λ an index is Λ × what follows one outage until the next. Its mean is taken over windows of
a few hours that begin in a state of the equivalents, and that favour large outages in one area.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridrel.probability.streams import generator
from gridrel.studies.batches import Batch, batches
from gridrel.studies.multi_area.agreements import Agreements
from gridrel.studies.multi_area.duty import Equivalents
from gridrel.studies.multi_area.floor import EVENT, Plant
from gridrel.studies.multi_area.loads import LoadPoints
from gridrel.studies.multi_area.outcome import (
    ENERGY,
    FIRST_AREA,
    MEASURES,
    SYSTEM,
    Duty,
    Outcome,
    moments,
)
from gridrel.studies.multi_area.system import AreaSystem
from gridrel.studies.multi_area.windows import Course, Script, Sums, replay
from gridrel.studies.progress import Progress

#: The batches of the study itself, and the fewest for a point of the tie curve.
_LEAST_BATCHES, _MOST_BATCHES, _FEWEST_BATCHES = 10, 40, 4

#: A batch has about so many steps, and picks its windows from so many times more.
_STEPS_PER_BATCH, _CANDIDATES = 600_000, 10

#: The share of windows picked with no regard to their outages, which bounds the weights.
_BLIND = 0.1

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
    plant: Plant,
    units: Equivalents,
    rest: Outcome,
    saving: int,
    progress: Progress,
) -> Outcome | None:
    """What start delays add to `rest`, the outcome of the equivalents; None if there are none."""
    task = _task(system, points, plant, units)
    if task is None:
        return None
    asked = system.options.max_samples
    most = max((asked // task.windows if asked else _MOST_BATCHES) // saving, _FEWEST_BATCHES)
    least = max(_LEAST_BATCHES // saving, _FEWEST_BATCHES)
    sums, target = np.zeros(1), system.options.target_cov * saving**0.5
    with batches(task, most, progress) as results:
        for count, batch in enumerate(results, start=1):
            sums = sums + moments(batch["loss"][None], batch["limited"][None])
            found = Outcome.sampled(sums, FIRST_AREA + len(system.areas))
            progress.report(count / most, "Finding the risk while units start")
            eue = rest.value[ENERGY, SYSTEM] + found.value[ENERGY, SYSTEM]
            if count >= least and found.error[ENERGY, SYSTEM] <= target * eue:
                break
    return found


@dataclass(frozen=True, eq=False)
class _Task:
    """Samples windows.

    Attributes:
        start: Cumulative probability by (unit and then tie, state).
        lead_h, typical_h: The longest and the mean time that a start takes.
        cover_mw: By area, about how much can fail at once without loss of load.
    """

    plant: Plant
    points: LoadPoints
    course: Course
    agreements: Agreements
    falls: _Falls
    start: np.ndarray
    lead_h: float
    typical_h: float
    cover_mw: np.ndarray
    seed: int

    @property
    def windows(self) -> int:
        """How many a batch has."""
        commitments = self.lead_h * (2 + self.falls.rate.sum())
        steps = len(self.start) + commitments * (3 + len(self.cover_mw))
        return int(np.clip(_STEPS_PER_BATCH / steps, 10, 2000))

    def __call__(self, batch: int) -> Batch:
        rng, plant = generator(self.seed, _FIRST_BATCH + batch), self.plant
        places = FIRST_AREA + len(self.cover_mw)
        lost = np.zeros((2, places), np.bool_)
        sums = Sums(np.zeros((MEASURES, places)), np.zeros(plant.ties.arcs), lost)
        room = plant.floor(np.zeros(0, EVENT)), plant.pool(self.points.net_mw)
        script, seed = self._script(rng), int(rng.integers(2**62))
        replay(*room, self.agreements.policy(), self.course, script, sums, seed)
        return {"loss": sums.loss, "limited": sums.limited_h}

    def _script(self, rng: np.random.Generator) -> Script:
        """Candidates have an outage at age 0, after a Poisson stream of others."""
        falls, rate, hours = self.falls, self.falls.rate.sum(), self.points.hours
        count = self.windows
        sizes = 1 + rng.poisson(rate * self.lead_h, count * _CANDIDATES)
        first = np.cumsum(sizes) - sizes
        age_h = self.lead_h * rng.random(sizes.sum())
        age_h[first] = 0.0
        kind = rng.choice(len(falls.rate), len(age_h), p=falls.rate / rate)
        chance = self._chances(sizes, kind, age_h)
        picked = np.searchsorted(np.cumsum(chance)[:-1], (np.arange(count) + rng.random()) / count)
        own = np.append(0, np.cumsum(sizes[picked]))
        window = np.repeat(np.arange(count), sizes[picked])
        taken = (first[picked] - own[:-1])[window] + np.arange(own[-1])
        taken = taken[np.lexsort((-age_h[taken], window))]
        outages, last_h = falls.events[kind[taken]], -self.lead_h - 1
        outages["time_h"] = last_h - age_h[taken]
        draws, state = (
            rng.random((count, len(self.start))),
            np.zeros((count, len(self.start)), "i8"),
        )
        for below in self.start.T[:-1]:
            state += draws > below
        return Script(
            last_h - self.lead_h,
            last_h,
            last_h + np.minimum(rng.exponential(1 / rate, count), self.lead_h),
            hours.sum() * rate / (count * len(chance) * chance[picked]),
            rng.choice(len(hours), count, p=hours / hours.sum()).astype(np.int64),
            state,
            own.astype(np.int64),
            outages,
            rng.integers(2**63, size=1, dtype=np.uint64),
        )

    def _chances(self, sizes: np.ndarray, kind: np.ndarray, age_h: np.ndarray) -> np.ndarray:
        """How likely each candidate is picked. A poor guess here costs precision, but no bias."""
        areas = len(self.cover_mw)
        cell = np.repeat(np.arange(len(sizes)) * areas, sizes)[:, None] + self.falls.areas[kind]
        recent_mw = self.falls.mw[kind] / (1 + (age_h / self.typical_h) ** 2)[:, None]
        lost_mw = np.bincount(cell.ravel(), recent_mw.ravel(), len(sizes) * areas)
        score = np.minimum((lost_mw.reshape(-1, areas) / self.cover_mw).max(axis=1), 1.3) ** 4
        score += 1e-30
        return (1 - _BLIND) * score / score.sum() + _BLIND / len(score)


def _task(system: AreaSystem, points: LoadPoints, plant: Plant, units: Equivalents) -> _Task | None:
    records, duty, ties = plant.units.copy(), units.duty, plant.ties
    delay_h = records["start_h"] + records["min_down_h"]
    waiting = delay_h * (duty.outage_calls + 1e-12) * (duty.need < 1)
    given_need = units.fleet.probability[duty.units]
    falling = plant.state_mw[:, None, :-1] < plant.state_mw[:, :-1, None]
    falls = _falls(plant, plant.rates * falling, given_need, duty)
    if not (waiting.any() and len(falls.rate)):
        return None
    width = max(given_need.shape[1], ties.probability.shape[1])
    shares = [np.pad(p, ((0, 0), (0, width - p.shape[1]))) for p in (given_need, ties.probability)]
    start = np.cumsum(np.vstack(shares), axis=1)
    # The equivalents' outages hold the failed starts already.
    records["start_failure"] = 0.0
    spare_mw = (ties.state_mw - plant.need_mw).max(axis=1).ravel()
    heads = ties.ends.ravel()[np.column_stack([ties.arc ^ 1, ties.arc])].ravel()
    cover_mw = system.agreements.reserve_mw + np.bincount(heads, spare_mw / 2, len(system.areas))
    return _Task(
        replace(plant, units=records, rates=plant.rates * ~falling),
        points,
        _course(system, points, plant),
        system.agreements,
        falls,
        start / start[:, -1:],
        float(delay_h[waiting >= _LEAST_WAITING * waiting.max()].max()),
        float(waiting @ delay_h / waiting.sum()),
        cover_mw + plant.state_mw.max() / 4,
        system.options.seed,
    )


def _falls(plant: Plant, rates: np.ndarray, given_need: np.ndarray, duty: Duty) -> _Falls:
    """A postponed outage strikes if its time t is up before the need is, as 1 / (1 + b t) do."""
    units, ties = plant.units, plant.ties
    unit, left, entered = np.nonzero(rates)
    shutdown = (duty.load_calls + duty.outage_calls) / np.maximum(duty.need, 1e-12)
    spared = units["postponable"] * (1 - 1 / (1 + shutdown * units["postponement_h"]))
    rate = rates[unit, left, entered] * (1 - spared[unit] * (plant.state_mw[unit, entered] == 0))
    mw = plant.state_mw[unit, left] - plant.state_mw[unit, entered]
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


def _course(system: AreaSystem, points: LoadPoints, plant: Plant) -> Course:
    order, model = np.argsort(points.source, kind="stable"), system.options.load_model
    leaving = np.bincount(points.source, points.frequency, len(points))
    moving = (leaving > 0) & (points.hours > 0)
    return Course(
        np.ascontiguousarray(points.gross_mw),
        np.nan_to_num(points.peak_days) / np.where(points.hours > 0, points.hours, 1.0),
        points.pattern,
        np.ones_like(plant.scale) if model == "independent" else plant.scale,
        np.divide(points.hours, leaving, out=np.full(len(points), np.inf), where=moving),
        system.hourly is not None and model == "hourly",
        np.searchsorted(points.source[order], np.arange(len(points) + 1)).astype(np.int64),
        points.target[order],
        np.append(0.0, np.cumsum(points.frequency[order])),
        plant.ties.up_rate,
        system.joint,
    )
