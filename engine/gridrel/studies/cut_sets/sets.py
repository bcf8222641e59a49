"""The figures of each cut set on its own: forced outages, maintenance and short outages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability.cuts import Members
from gridrel.probability.overlap import Overlap, during_maintenance, forced_overlap
from gridrel.studies.cut_sets.events import Events, Rates
from gridrel.studies.cut_sets.loads import Load
from gridrel.studies.cut_sets.moments import padded, terms


@dataclass(frozen=True, eq=False)
class Sets:
    """Arrays by distinct set, whatever the load, over one season or over the whole year.

    Attributes:
        season, load: That season if it is one, and its load.
        maintenance: One member on maintenance and the others on forced outage.
        planned_h: For a set of one, the hours a year of its maintenance.
        short_rate, short_h: By (set, duration class), how often and for how many hours a year a
            member has a short outage while the others are out.
    """

    season: int | None
    load: Load
    row: dict[Members, int]
    members: np.ndarray
    rates: Rates
    forced: Overlap
    maintenance: Overlap
    planned_h: np.ndarray
    short_rate: np.ndarray
    short_h: np.ndarray

    @classmethod
    def of(
        cls,
        sets: Iterable[Members],
        events: Events,
        rates: Rates,
        season: int | None,
        load: Load,
        check: Callable[[], None],
    ) -> "Sets":
        """Solve each set's chain."""
        listed = sorted(set(sets), key=lambda members: (len(members), members))
        members = padded(listed)
        probability, frequency, exposure = terms(rates, members, check)
        size = (members >= 0).sum(axis=1)
        maintenance, planned_h = Overlap(*np.zeros((2, len(listed)))), np.zeros(len(listed))
        short_rate, short_h = np.zeros((2, len(listed), events.short_rate.shape[1]))
        for order in np.unique(size[size > 0]).tolist():
            rows = np.flatnonzero(size == order)
            own, exposed = members[rows, :order], exposure[rows, :order]
            if order == 1:
                planned_h[rows] = (events.maintenance_rate * events.maintenance_h)[own[:, 0]]
            elif events.maintenance_rate[own].any():
                overlap, more = _with_maintenance(own, events, rates, check)
                maintenance.probability[rows] = overlap.probability
                maintenance.frequency[rows] = overlap.frequency
                exposed = exposed + more
            short_rate[rows] = np.einsum("sm,smc->sc", exposed, events.short_rate[own])
            short_h[rows] = np.einsum("sm,smc->sc", exposed, events.short_h[own])
        row = {members: at for at, members in enumerate(listed)}
        forced = Overlap(probability, frequency)
        figures = forced, maintenance, planned_h, short_rate, short_h
        return cls(season, load, row, members, rates, *figures)

    def rows(self, sets: Iterable[Members]) -> np.ndarray:
        """The row of each of some sets."""
        return np.array([self.row[members] for members in sets], np.intp)

    def exits(self, rows: np.ndarray) -> np.ndarray:
        """The sum of each set's repair rates, per year."""
        return np.append(self.rates.repair, 0.0)[self.members[rows]].sum(axis=1)


def _with_maintenance(
    members: np.ndarray, events: Events, rates: Rates, check: Callable[[], None]
) -> tuple[Overlap, np.ndarray]:
    """The overlap with maintenance of sets of one order, and its exposure by (set, member).

    The formulas for independent members are scaled by the factor by which weather makes the forced
    outages of the others overlap more.
    """
    total, exposure = Overlap(), np.zeros(members.shape)
    places = np.arange(members.shape[1])
    for own in places:
        planned = events.maintenance_rate[members[:, own]], events.maintenance_h[members[:, own]]
        others = np.delete(members, own, axis=1)
        forced = events.rate[others], HOURS_PER_YEAR / rates.repair[others]
        alone = forced_overlap(*forced).probability
        bunched = terms(rates, others, check).probability
        scale = np.divide(bunched, alone, out=np.ones(len(alone)), where=alone > 0)
        found = during_maintenance(*planned, *forced)
        total += Overlap(scale * found.probability, scale * found.frequency)
        for at, place in enumerate(np.delete(places, own) if events.short_rate.any() else ()):
            check()
            rest = during_maintenance(*planned, *(np.delete(x, at, axis=1) for x in forced))
            exposure[:, place] += scale * (rest.probability - found.probability)
    return total, exposure
