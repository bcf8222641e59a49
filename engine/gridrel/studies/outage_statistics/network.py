"""The outage rates of lines and other network equipment (CIGRE 5.4 and I.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridrel.model.outage_vocabulary import Type
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.outage_statistics.intervals import Estimate, mean_duration, poisson_rate, ratio
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.timeline import SERVICE, Spell, Timeline


@dataclass(frozen=True, eq=False)
class Rate:
    """Outages of one sort over the exposure to them, (5.1), and their mean duration, (5.6)."""

    events: int
    exposure: float
    rate: Estimate
    duration_h: Estimate

    @classmethod
    def of(cls, spells: Sequence[Spell], exposure: float, confidence: float) -> "Rate":
        """From the outages themselves."""
        events, ended = sum(s.begins for s in spells), sum(s.ends for s in spells)
        duration_h = mean_duration([spell.hours for spell in spells], ended, confidence)
        return cls(events, exposure, poisson_rate(events, exposure, confidence), duration_h)


@dataclass(frozen=True, eq=False)
class Rates:
    """Sustained or transient outages: per item-year, per 100 km·yr and per terminal-year.

    `line` counts the outages that began on those lines that have a length.
    """

    item: Rate
    line: Rate
    terminal: Rate

    def for_item(self, length_km: float, terminals: float) -> float:
        """The yearly rate of an item of the pool with this length and these terminals."""
        if not (length_km > 0 and self.line.exposure > 0):
            return self.item.rate.value
        at_ends = terminals * self.terminal.rate.value if self.terminal.events else 0.0
        return length_km / 100 * self.line.rate.value + at_ends


@dataclass(frozen=True, eq=False)
class Pool:
    """One item or several pooled. `years` is their time under observation, added up."""

    count: int
    years: float
    sustained: Rates
    transient: Rates
    planned: Rate
    forced_h: float

    @classmethod
    def of(
        cls, items: np.ndarray, lines: Sequence[Timeline], inventory: Inventory, confidence: float
    ) -> "Pool":
        """Exposure is time in service, as in (5.5)."""
        own = [lines[item] for item in items]
        exposed = np.array([line.total_h(SERVICE) for line in own]) / HOURS_PER_YEAR
        length_km, terminals = inventory.length_km[items], inventory.terminals[items]
        forced = [(at, s) for at, line in enumerate(own) for s in line.of_state(Type.FORCED)]

        def rates(*, transient: bool) -> Rates:
            listed = [(at, spell) for at, spell in forced if spell.transient == transient]
            along = [s for at, s in listed if length_km[at] and not s.first.terminal]
            at_ends = [s for at, s in listed if terminals[at] and s.first.terminal]
            return Rates(
                Rate.of([spell for _, spell in listed], exposed.sum(), confidence),
                Rate.of(along, exposed @ length_km / 100, confidence),
                Rate.of(at_ends, exposed @ terminals, confidence),
            )

        planned = [s for line in own for s in line.of_state(Type.PLANNED, Type.MAINTENANCE)]
        active_h = sum(line.total_h(SERVICE, Type.RESERVE, *range(Type.INACTIVE)) for line in own)
        years = active_h / HOURS_PER_YEAR
        return cls(
            len(items),
            years,
            rates(transient=False),
            rates(transient=True),
            Rate.of(planned, years, confidence),
            sum(line.total_h(Type.FORCED) for line in own),
        )

    @property
    def frequency(self) -> float:
        """Sustained outages per item and calendar year, (5.4)."""
        return ratio(self.sustained.item.events, self.years)

    @property
    def forced_h_per_year(self) -> float:
        """The hours of sustained forced outage per item and year."""
        return ratio(self.forced_h, self.years)
