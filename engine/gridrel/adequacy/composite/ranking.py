"""What single and double outages do at peak load. It guides the search, and decides no answer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.probability.batches import Batch, batches
from gridrel.probability.progress import Progress

#: The work, in `CompositeSystem.size`, to spend on solving single outages, and on double ones.
_SINGLES_BUDGET, _PAIRS_BUDGET = 6e7, 1.5e7

#: Up to this many outages in the network, every pair of them is a candidate.
_ALL_PAIRS = 130

#: Up to this many single outages are ranked with the AC checks, if the study has them.
_MOST_AC_SINGLES = 250


@dataclass(frozen=True, eq=False)
class Ranking:
    """Arrays by component, and by pair of components of the network.

    Attributes:
        curtailed_mw: What its outage alone curtails.
        duty_mw: What it carries or gives.
        splits: Whether it is a radial branch or a multiple outage.
        pair_mw: What a pair curtails beyond its two outages apart.
        intact_mw: What is curtailed with nothing out.
    """

    curtailed_mw: np.ndarray
    duty_mw: np.ndarray
    splits: np.ndarray
    pairs: np.ndarray
    pair_mw: np.ndarray
    intact_mw: float

    @classmethod
    def of(cls, system: CompositeSystem, progress: Progress) -> "Ranking":
        """On a very large system, only radial and heavily used elements are solved."""
        checked, system, parts = system, replace(system, ac=None), system.components
        level = np.array([system.timeline.peak_level])
        base = system.curtailer.solve(system.states(system.intact(1), level)[0], flows=True)
        duty_mw, splits = parts.lost_mw.max(axis=1), np.zeros(len(parts), bool)
        duty_mw[parts.branch_at] = np.round(abs(base.flow_mw[0]), 3)
        duty_mw[parts.link_at] = system.grid.links.capacity_mw
        splits[parts.branch_at] = system.curtailer.intact.signature == 0
        for component, _ in parts.groups:
            duty_mw[component], splits[component] = duty_mw.max(), True
        order = np.lexsort((-duty_mw, ~splits))
        singles = order[parts.worst_state[order] > 0][: int(_SINGLES_BUDGET / system.size)]
        pairs = _likely_pairs(system, duty_mw)
        curtailed_mw, alone = np.zeros(len(parts)), np.column_stack([singles, singles])
        curtailed_mw[singles] = _added_mw(system, alone, progress.part(0.0, 0.5))
        pair_mw = _added_mw(system, pairs, progress.part(0.5, 1.0))
        pair_mw = pair_mw - curtailed_mw[pairs].sum(axis=1)
        if checked.ac is not None and len(singles) <= _MOST_AC_SINGLES:
            curtailed_mw[singles] = _added_mw(checked, alone, progress.part(1.0, 1.0))
        curtailed_mw, pair_mw = (np.round(np.maximum(mw, 0.0), 3) for mw in (curtailed_mw, pair_mw))
        return cls(curtailed_mw, duty_mw, splits, pairs, pair_mw, float(base.total_mw[0]))

    @property
    def order(self) -> np.ndarray:
        """The components, most severe first."""
        return np.lexsort((-self.duty_mw, -self.curtailed_mw))


def _added_mw(system: CompositeSystem, chosen: np.ndarray, progress: Progress) -> np.ndarray:
    """What each pair of outages curtails beyond what is lost with nothing out."""
    count, lost = -(-len(chosen) // system.chunk), [np.empty(0)]
    with batches(_Outages(system, chosen), count, progress) as results:
        for number, batch in enumerate(results):
            lost.append(batch["mw"])
            progress.report(number / count, "Ranking outages")
    intact = system.evaluate(system.intact(1), np.array([system.timeline.peak_level]))
    return np.concatenate(lost) - intact.mw[:, SYSTEM].sum()


def _likely_pairs(system: CompositeSystem, duty_mw: np.ndarray) -> np.ndarray:
    """Pairs that may be worse together: those that form a cut, or have ends one branch apart."""
    parts, branches = system.components, system.grid.branches
    down = parts.unavailability * (np.arange(len(parts)) >= parts.units)
    failing = np.flatnonzero(down)
    if len(failing) <= _ALL_PAIRS:
        pairs, closeness = failing[np.column_stack(np.triu_indices(len(failing), 1))], 1.0
    else:

        def incidence(component: np.ndarray, at: np.ndarray, count: int) -> sparse.csr_array:
            return sparse.csr_array((np.ones(len(at)), (component, at)), (len(parts), count))

        buses, signature = len(system.grid.buses), system.curtailer.intact.signature
        ends = incidence(
            np.tile(parts.branch_at, 2), np.append(branches.from_bus, branches.to_bus), buses
        )
        cut = np.unique(signature[signature != 0], return_inverse=True)[1]
        cuts, touching = incidence(parts.branch_at[signature != 0], cut, len(cut)), ends @ ends.T
        near = (touching @ touching > 0) + 4 * touching + 20 * (cuts @ cuts.T)
        near = sparse.triu(near, 1, format="coo")
        pairs, closeness = np.column_stack([near.row, near.col]).astype(np.int64), near.data
    score = closeness * down[pairs].prod(axis=1) * np.sqrt(duty_mw[pairs].min(axis=1) + 1)
    best = np.lexsort((*pairs.T, -score))[: int(_PAIRS_BUDGET / system.size)]
    return pairs[best[score[best] > 0]]


@dataclass(frozen=True, eq=False)
class _Outages:
    system: CompositeSystem
    chosen: np.ndarray

    def __call__(self, number: int) -> Batch:
        system = self.system
        chosen = self.chosen[number * system.chunk :][: system.chunk]
        state = system.intact(len(chosen))
        state[np.arange(len(chosen))[:, None], chosen] = system.components.worst_state[chosen]
        found = system.evaluate(state, np.full(len(chosen), system.timeline.peak_level))
        return {"mw": np.append(found.mw[:, SYSTEM], 0.0)[found.row]}
