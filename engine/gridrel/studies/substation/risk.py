"""One layout's reliability."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.model.switchyard import Component, Station
from gridrel.probability.progress import Progress
from gridrel.studies.substation.effects import effects_of, yard_of
from gridrel.studies.substation.enumeration import blocks, order_within_reach
from gridrel.studies.substation.layouts import Layout
from gridrel.studies.substation.likelihood import Likelihood
from gridrel.studies.substation.modes import Modes
from gridrel.studies.substation.options import SubstationOptions
from gridrel.studies.substation.tally import Sums, Tally

#: The types of component whose shares are reported, by kind.
TYPES = {
    "breaker": "Breakers",
    "disconnector": "Disconnectors",
    "bus": "Buses",
    "transformer": "Transformers",
    "terminal": "Terminals",
    "other": "Links and junctions",
}


@dataclass(frozen=True)
class Loss:
    """The state in which exactly these terminals are lost."""

    terminals: tuple[Component, ...]
    hours: float
    frequency: float


@dataclass(frozen=True, eq=False)
class LayoutRisk:
    """Hours and frequencies are per year.

    Attributes:
        needed: The inputs and outputs that success takes.
        hours_by_need, frequency_by_need: Those of failure, by inputs and outputs needed.
        events, event_hours: The minimal events as states, the weightiest first.
        planned_h: The time in which maintenance by itself breaks the success condition.
        planned_by_terminal: The time in which it takes each terminal out.
    """

    layout: Layout
    likelihood: Likelihood
    tally: Tally
    needed: tuple[int, int]
    hours_by_need: np.ndarray
    frequency_by_need: np.ndarray
    events: np.ndarray
    event_hours: np.ndarray
    planned_h: float
    planned_by_terminal: np.ndarray

    @classmethod
    def of(cls, layout: Layout, options: SubstationOptions, progress: Progress) -> "LayoutRisk":
        """Go through its states."""
        progress.report(0.0, layout.station.name)
        modes = Modes.of(layout.station, options)
        likelihood = Likelihood.of(modes, order_within_reach(modes, options.order))
        yard, needed = yard_of(modes), layout.needed(options)
        alone, pieces = effects_of(yard, np.outer((1, 0, 0), np.arange(modes.plain)))
        tally = Tally(likelihood, yard, needed, int(pieces[0]))
        for block in blocks(modes, yard, likelihood.order, progress):
            tally.add(*block)
        planned = Sums()
        hours = likelihood.maintenance_probability()[: modes.plain] * HOURS_PER_YEAR
        planned.add(yard.normal & ~alone[:, 0], hours)
        events, probability = tally.events()
        grids = tally.grids() * HOURS_PER_YEAR
        return cls(
            layout,
            likelihood,
            tally,
            needed,
            grids[0],
            grids[1],
            events,
            probability * HOURS_PER_YEAR,
            float(hours[tally.fails(alone[:, 0])].sum()),
            planned.by_terminal(len(layout.station.terminals)),
        )

    @property
    def station(self) -> Station:
        """What was assessed."""
        return self.layout.station

    @property
    def name(self) -> str:
        """The station's."""
        return self.station.name

    @property
    def modes(self) -> Modes:
        """The modes that the states number."""
        return self.likelihood.modes

    @property
    def hours(self) -> float:
        """The forced unavailability."""
        return float(self.hours_by_need[self.needed])

    @property
    def frequency(self) -> float:
        """How often it fails."""
        return float(self.frequency_by_need[self.needed])

    @cached_property
    def left_out_h(self) -> float:
        """The time in states of a higher order, whether or not they fail."""
        return self.likelihood.left_out() * HOURS_PER_YEAR

    @cached_property
    def component_hours(self) -> np.ndarray:
        """By component, its part of the unavailability. An event's members share it equally."""
        members = np.vstack([self.modes.column(k)[self.events] for k in ("component", "stuck")])
        each = (members >= 0) * self.event_hours / (members >= 0).sum(axis=0)
        return np.bincount(members.ravel() + 1, each.ravel(), len(self.station.components) + 1)[1:]

    @cached_property
    def type_hours(self) -> dict[str, float]:
        """By key of `TYPES`, its part of the unavailability."""
        kinds = np.array([c.kind if c.kind in TYPES else "other" for c in self.station.components])
        return {kind: float(self.component_hours[kinds == kind].sum()) for kind in TYPES}

    @cached_property
    def terminal_hours(self) -> np.ndarray:
        """By terminal, the time in which failures leave it unserved."""
        return self.tally.lost[0].by_terminal(len(self.station.terminals)) * HOURS_PER_YEAR

    @cached_property
    def terminal_frequency(self) -> np.ndarray:
        """By terminal, how often that happens."""
        return self.tally.restored.by_terminal(len(self.station.terminals)) * HOURS_PER_YEAR

    @cached_property
    def losses(self) -> list[Loss]:
        """Each set of terminals that can be unserved, the most frequent first."""
        return self._losses(*self.tally.lost)

    @cached_property
    def disconnections(self) -> list[Loss]:
        """Each set of terminals that can be cut off from the network."""
        return self._losses(*self.tally.cut)

    def _losses(self, probability: Sums, flow: Sums) -> list[Loss]:
        flows, terminals = flow.by_key(), self.station.terminals
        found = [
            Loss(
                tuple(terminal for at, terminal in enumerate(terminals) if key >> at & 1),
                share * HOURS_PER_YEAR,
                flows.get(key, 0.0) * HOURS_PER_YEAR,
            )
            for key, share in probability.by_key().items()
        ]
        return sorted(found, key=lambda loss: -float(np.float32(loss.frequency)))


def duration_h(hours: float, frequency: float) -> float:
    """The mean duration, or NaN where there is no event."""
    return hours / frequency if frequency else np.nan
