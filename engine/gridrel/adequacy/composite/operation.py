"""How the system runs when it is not short: well-being, running cost and the use of each unit.

These hang on ordinary states, which importance sampling passes over, so every method takes them
from one plain sample of states, in hours spread evenly over the load duration curve.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.adequacy.composite.ranges import chunks
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.settings import CompositeSettings
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.state_sampling.state_sampler import Mixture
from gridrel.probability.progress import Progress
from gridrel.probability.streams import generator

#: The number of the batch, which no method uses.
_STREAM = 2**41

#: The dearest unit costs this much more than the cheapest, against 1 for shedding load.
_COST_RANGE = 1e-3

#: Well-being tries at most so many further outages, the most severe.
MOST_TRIED = 300


@dataclass(frozen=True, eq=False)
class Operation:
    """What the sample shows; None where it was not asked for or cannot be told.

    Attributes:
        healthy: Of the states that serve all load, the share that stand any one more outage, and
            its standard error.
        all_tried: Whether that was tried with every element.
        cost: In $/yr, and its standard error.
        output_mwh: By unit, per year.
    """

    healthy: tuple[float, float] | None = None
    all_tried: bool = True
    cost: tuple[float, float] | None = None
    output_mwh: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        system: CompositeSystem,
        ranking: Ranking,
        settings: CompositeSettings,
        progress: Progress,
    ) -> "Operation":
        """Sample and dispatch."""
        costed = settings.running_cost and not np.isnan(system.grid.units.running_cost).all()
        found, system, timeline = cls(), replace(system, ac=None), system.timeline
        if not (costed or settings.well_being):
            return found
        count = 8 * int(np.clip(3e4 / system.size, 16, 256))
        rank = (
            (np.arange(count) // 2 + generator(settings.seed, _STREAM, 3).random(count)) * 2 / count
        )
        level = timeline.level_of[np.argsort(timeline.load_mw, kind="stable")][
            (rank * len(timeline.load_mw)).astype(int)
        ]
        state = (
            Mixture.plain(system)
            .draw(settings.seed, _STREAM, count, timeline.period_of_level[level])
            .state
        )
        if costed:
            progress.report(1.0, "Dispatching in merit order")
            found = cls(None, True, *_running(system, state, level))
        if settings.well_being:
            step = 4 if count > 500 else 1
            progress.report(1.0, "Assessing well-being")
            healthy, all_tried = _healthy(system, ranking, state[::step], level[::step])
            found = replace(found, healthy=healthy, all_tried=all_tried)
        return found


def _running(
    system: CompositeSystem, state: np.ndarray, level: np.ndarray
) -> tuple[tuple[float, float], np.ndarray]:
    """The yearly cost, whose error comes from the pairs of samples that share a band of load."""
    timeline, cost = system.timeline, np.nan_to_num(system.grid.units.running_cost)
    curtailer = system.curtailer.with_costs(
        _COST_RANGE * (cost - cost.min()) / (np.ptp(cost) or 1.0)
    )
    states = system.states(state, level)[0]
    found = curtailer.solve(states, None, timeline.scale[level], dispatch=True, check=system.watch)
    output_mwh = (
        found.dispatch_mw[:, : len(cost)] * timeline.calendar.hours / timeline.calendar.years
    )
    yearly = output_mwh @ cost
    error = np.sqrt(np.sum((yearly[::2] - yearly[1::2]) ** 2)) / len(yearly)
    return (float(yearly.mean()), float(error)), output_mwh.mean(axis=0)


def _healthy(
    system: CompositeSystem, ranking: Ranking, state: np.ndarray, level: np.ndarray
) -> tuple[tuple[float, float], bool]:
    """Try further outages, the most severe first, on the states that have stood all so far."""
    parts = system.components
    outage = np.ones(len(parts), np.uint8)
    single = np.isin(parts.kinds, ("unit", "branch", "link"))
    outage[parts.unit_at] = system.fleet.state_count - 1
    order = ranking.order[single[ranking.order]]
    standing = np.flatnonzero(system.evaluate(state, level).row < 0)
    served, done = len(standing), 0
    while len(standing) and done < min(len(order), MOST_TRIED):
        tried = order[done : min(2 * done + 1, MOST_TRIED)]
        sample, component = np.repeat(standing, len(tried)), np.tile(tried, len(standing))
        for rows in chunks(len(sample), 4 * system.chunk):
            moved = state[sample[rows]]
            moved[np.arange(len(rows)), component[rows]] = outage[component[rows]]
            lost = system.evaluate(moved, level[sample[rows]]).row >= 0
            standing = np.setdiff1d(standing, sample[rows][lost])
        done += len(tried)
    # Agresti and Coull's error, which stays above zero where all samples agree.
    share = (len(standing) + 2) / (served + 4)
    error = float(np.sqrt(share * (1 - share) / (served + 4)))
    return (len(standing) / max(served, 1), error), not len(standing) or done == len(order)
