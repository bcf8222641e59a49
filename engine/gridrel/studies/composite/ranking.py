"""What each single outage does at peak load. It guides sampling, and never decides an answer."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.studies.batches import Batch, batches
from gridrel.studies.composite.places import SYSTEM
from gridrel.studies.composite.system import System
from gridrel.studies.progress import Progress

#: The work, in `System.size`, to spend on solving single outages.
_BUDGET = 6e7


@dataclass(frozen=True, eq=False)
class Ranking:
    """By component: the MW that its outage alone curtails, and the MW that it carries or gives."""

    curtailed_mw: np.ndarray
    duty_mw: np.ndarray

    @classmethod
    def of(cls, system: System, progress: Progress) -> "Ranking":
        """On a very large system, only radial and heavily used elements are solved."""
        system, parts = replace(system, ac=None), system.components
        level = np.array([system.timeline.peak_level])
        base = system.curtailer.solve(system.states(system.intact(1), level)[0], flows=True)
        duty_mw = parts.lost_mw.max(axis=1)
        duty_mw[parts.branch_at] = np.round(abs(base.flow_mw[0]), 3)
        duty_mw[parts.link_at] = system.grid.links.capacity_mw
        first = np.zeros(len(parts), bool)
        first[parts.branch_at] = system.curtailer.intact.signature == 0
        for component, _ in parts.groups:
            duty_mw[component], first[component] = duty_mw.max(), True
        order = np.lexsort((-duty_mw, ~first))
        chosen = order[parts.worst_state[order] > 0][: int(_BUDGET / system.size)]
        curtailed_mw, size = np.zeros(len(parts)), system.chunk
        with batches(_Singles(system, chosen), -(-len(chosen) // size), progress) as results:
            for number, batch in enumerate(results):
                curtailed_mw[chosen[number * size :][:size]] = batch["mw"] - base.total_mw[0]
                progress.report(number * size / len(chosen), "Ranking single outages")
        return cls(np.round(np.maximum(curtailed_mw, 0.0), 3), duty_mw)

    @property
    def order(self) -> np.ndarray:
        """The components, most severe first."""
        return np.lexsort((-self.duty_mw, -self.curtailed_mw))


@dataclass(frozen=True, eq=False)
class _Singles:
    system: System
    chosen: np.ndarray

    def __call__(self, number: int) -> Batch:
        system = self.system
        chosen = self.chosen[number * system.chunk :][: system.chunk]
        state = system.intact(len(chosen))
        state[np.arange(len(chosen)), chosen] = system.components.worst_state[chosen]
        found = system.evaluate(state, np.full(len(chosen), system.timeline.peak_level))
        return {"mw": np.append(found.mw[:, SYSTEM], 0.0)[found.row]}
