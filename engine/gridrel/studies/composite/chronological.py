"""Chronological simulation: years of failures and repairs in continuous time (CIGRE 3.4.1.1)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gridrel.probability.batches import Batch
from gridrel.probability.progress import Progress
from gridrel.probability.tally import BIN_EDGES
from gridrel.studies.composite import tally
from gridrel.studies.composite.convergence import Effort, Outcome, converge
from gridrel.studies.composite.course import YEAR_H, Course
from gridrel.studies.composite.estimates import Control
from gridrel.studies.composite.exits import ended
from gridrel.studies.composite.options import CompositeOptions
from gridrel.studies.composite.places import CONTROL, SYSTEM
from gridrel.studies.composite.ranking import Ranking
from gridrel.studies.composite.runs import chunks, spans
from gridrel.studies.composite.storage import replay
from gridrel.studies.composite.system import System


def simulate(
    system: System,
    control: Control,
    ranking: Ranking,
    options: CompositeOptions,
    progress: Progress,
) -> Outcome:
    """Simulate years until the options are met. Year y takes the load of year y of the series."""
    parts, cycle = system.components, system.timeline.calendar.years
    events = (parts.probability * parts.leaving).sum() * system.timeline.calendar.hours
    work = ((events + system.timeline.periods) / cycle + 20) * system.size
    short_h = max(
        control.exact[tally.HOURS],
        0.3 * system.timeline.calendar.hours / cycle * (ranking.intact_mw > 0),
    )
    work += 3 * short_h * system.size * (len(system.timeline.scale) > system.timeline.periods)
    batch = int(np.clip((8e6 if system.stores else 4e6) / work, 1, 250))
    batch = batch - batch % cycle or max(n for n in range(1, batch + 1) if cycle % n == 0)
    most = options.max_years or int(np.clip(5e9 / work, 30, 500_000))
    effort = Effort(
        "years",
        options.years,
        options.target_cov,
        batch,
        least=int(np.clip(6e7 / work, 10, 1000)),
        patience=int(np.clip(3e8 / work, 20, 5000)),
        most=most - most % cycle or options.max_years or cycle,
        cycle=cycle,
    )
    return converge(
        system, control, _Batches(system, options.seed, batch, effort.total), effort, progress
    )


@dataclass(frozen=True, eq=False)
class _Pieces:
    """Times with one state and one load that lose something, in order, and MW by (piece, place)."""

    stretch: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    level: np.ndarray
    mw: np.ndarray

    @property
    def follows(self) -> np.ndarray:
        """Whether each piece begins where the one before it ends."""
        return self.start == np.append(-1.0, self.stop)[:-1]


@dataclass(frozen=True, eq=False)
class _Batches:
    system: System
    seed: int
    size: int
    total: int

    def __call__(self, number: int) -> Batch:
        system, count = self.system, min(self.size, self.total - number * self.size)
        course = Course.draw(system, self.seed, number * self.size, count)
        pieces, gains, fallbacks = _losing_pieces(course, _suspects(course))
        if system.stores is not None:
            pieces.mw[:], left = replay(course, system.stores, pieces.start, pieces.mw)
            gains = 0 * gains + left
        mw, span_h, pair = pieces.mw, pieces.stop - pieces.start, [SYSTEM, CONTROL]
        year = (pieces.start // YEAR_H).astype(int)
        by_year = sparse.csr_array(
            (np.ones(len(year)), (year, np.arange(len(year)))), (count, len(year))
        )
        each = (
            (mw > 0) * span_h[:, None],
            mw * span_h[:, None],
            *ended(mw, _following(course, pieces)),
        )
        measures = np.array([by_year @ part for part in each])
        levels = system.timeline.hours_at
        lost_mwh = span_h * mw[:, SYSTEM]
        worst = np.union1d(np.argsort(-lost_mwh)[:30], np.argsort(-mw[:, SYSTEM])[:1])
        return {
            **tally.moments(system, measures, np.ones(count)),
            **tally.worst(
                course.states(pieces.stretch[worst]),
                pieces.level[worst],
                lost_mwh[worst],
                mw[worst, SYSTEM],
            ),
            **_disturbances(system, pieces),
            "count": np.array(count),
            "fallbacks": np.array(fallbacks),
            "causes": tally.by_cause(mw, span_h),
            "gains": gains,
            "levels": np.array(
                [np.bincount(pieces.level, span_h * mw[:, place], len(levels)) for place in pair]
            )
            / levels,
            "adverse": (span_h * course.adverse(pieces.stretch)) @ mw[:, pair],
            "each_sample": measures[:, :, pair].swapaxes(0, 1),
        }


def _suspects(course: Course) -> np.ndarray:
    """The stretches that may lose load. Being convex, a loss is nil between levels where it is."""
    system, timeline = course.system, course.system.timeline
    first, last = course.hour(course.start), course.hour(np.ceil(course.stop) - 1)
    period = timeline.period_of_level[timeline.level_of[first]]
    bottom, top = timeline.first_level[period], timeline.top_level(period)

    def losing(stretch: np.ndarray, level: np.ndarray) -> np.ndarray:
        found = [
            system.evaluate(course.states(stretch[rows]), level[rows], dry=True).row >= 0
            for rows in chunks(len(stretch), 4 * system.chunk)
        ]
        return stretch[np.concatenate([np.zeros(0, bool), *found])]

    deep = np.flatnonzero(top > bottom)
    risky = losing(deep, top[deep])
    spans_h = np.column_stack([first[risky], last[risky] + 1]).ravel()
    highest = (
        np.maximum.reduceat(np.append(timeline.level_of, 0), spans_h)[::2] if len(risky) else risky
    )
    suspects = [np.flatnonzero(top == bottom), losing(risky, highest)]
    if not system.curtailer.monotone:
        suspects.append(losing(deep, bottom[deep]))
    return np.unique(np.concatenate(suspects))


def _losing_pieces(course: Course, stretch: np.ndarray) -> tuple[_Pieces, np.ndarray, int]:
    """Cut stretches at the hours, if load or storage moves, and solve them. Also sums the gains."""
    system, timeline = course.system, course.system.timeline
    start, stop = course.start[stretch], course.stop[stretch]
    if system.stores is not None or len(timeline.scale) > timeline.periods:
        count = (np.ceil(stop) - np.floor(start)).astype(int)
        hour, stretch = spans(start.astype(int), count), np.repeat(stretch, count)
        start, stop = (
            np.maximum(hour, course.start[stretch]),
            np.minimum(hour + 1, course.stop[stretch]),
        )
    level = timeline.level_of[course.hour(start)]
    kept, mw, gains, fallbacks = [], [], [], 0
    for rows in list(chunks(len(stretch), system.chunk)) or [stretch]:
        found = system.evaluate(course.states(stretch[rows]), level[rows], dry=True)
        rows, row = rows[found.row >= 0], found.row[found.row >= 0]
        kept.append(rows)
        mw.append(found.mw[row])
        gains.append(np.bincount(row, stop[rows] - start[rows], len(found.mw)) @ found.gains)
        fallbacks += found.fallbacks
    rows = np.concatenate(kept)
    pieces = _Pieces(stretch[rows], start[rows], stop[rows], level[rows], np.concatenate(mw))
    return pieces, np.sum(gains, axis=0), fallbacks


def _following(course: Course, pieces: _Pieces) -> np.ndarray:
    """The loss just after each piece. A year's last state goes on into its own first hour."""
    then, follows = np.zeros(pieces.mw.shape), pieces.follows
    then[:-1][follows[1:]] = pieces.mw[follows]
    year = (pieces.start // YEAR_H).astype(int)
    if len(last := np.flatnonzero(pieces.stop == year * YEAR_H + course.hours[year])):
        level = course.system.timeline.level_of[course.first_hour[year[last]]]
        then[last] = course.system.evaluate(course.states(pieces.stretch[last]), level).dense()
    return then


def _disturbances(system: System, pieces: _Pieces) -> Batch:
    """Whole interruptions: each place's largest, and the system's by degree and by size."""
    place, piece = np.nonzero(pieces.mw.T)
    mw, span_h = pieces.mw[piece, place], (pieces.stop - pieces.start)[piece]
    goes_on = (
        pieces.follows[piece]
        & (np.diff(piece, prepend=-2) == 1)
        & (np.diff(place, prepend=-1) == 0)
    )
    begins = np.flatnonzero(~goes_on)
    depth_mw = np.maximum.reduceat(mw, begins)
    energy_mwh, duration_h = np.add.reduceat(mw * span_h, begins), np.add.reduceat(span_h, begins)
    most, own = np.zeros((3, len(system.places))), place[begins] == SYSTEM
    for largest, sizes in zip(most, (depth_mw, energy_mwh, duration_h), strict=True):
        np.maximum.at(largest, place[begins], sizes)
    bins = (
        np.searchsorted(BIN_EDGES[1:], sizes[own] * (1 + 1e-9))
        for sizes in (duration_h, energy_mwh, depth_mw)
    )
    return {
        "most": most,
        "degrees": tally.by_degree(system, energy_mwh[own], np.ones(own.sum())),
        "sizes": np.array([np.bincount(part, minlength=len(BIN_EDGES)) for part in bins]),
    }
