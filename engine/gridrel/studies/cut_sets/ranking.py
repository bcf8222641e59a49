"""The cut sets of all load points in one list, and what each element contributes to them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridrel.model.cells import join_names
from gridrel.network.outage_names import names_by_table
from gridrel.network.state import Outage
from gridrel.probability.cuts import Members
from gridrel.probability.overlap import Overlap
from gridrel.studies.cut_sets.risk import SupplyRisk
from gridrel.studies.cut_sets.union import time_and_rises

#: The tables whose rows light up on the diagram.
DRAWN = ("branches", "dc_links", "units")


@dataclass(frozen=True, eq=False)
class Ranking:
    """Lists and arrays by cut set, the most frequent first. The load counts as a further member.

    Attributes:
        above: The share of the peak above which it cuts.
        share: Its share of the sum of their frequencies.
    """

    found: SupplyRisk
    members: list[Members]
    above: np.ndarray
    points: list[list[str]]
    total: Overlap
    maintenance_frequency: np.ndarray
    share: np.ndarray

    @classmethod
    def of(cls, found: SupplyRisk) -> "Ranking":
        """Rank the cut sets."""
        points = defaultdict(list)
        for name, cuts in sorted(found.search.points.items(), key=lambda p: (len(p[0]), p[0])):
            for cut in cuts.items():
                points[cut].append(name)
        cuts_in_order = sorted(points, key=lambda cut: (len(cut[0]), cut))
        rows = found.sets.rows(members for members, _ in cuts_in_order)
        above = np.array([level for _, level in cuts_in_order])
        kinds = [(level, not members) for members, level in cuts_in_order]
        forced = maintenance = Overlap()
        for sets in found.seasons:
            known = {kind: time_and_rises(sets.load, *kind) for kind in set(kinds)}
            time, rises = np.reshape([known[kind] for kind in kinds], (-1, 2)).T
            forced += _at_load(sets.forced, rows, time, rises)
            maintenance += _at_load(sets.maintenance, rows, time, rises)
        total = forced + maintenance
        rank = np.argsort(-total.frequency, kind="stable")
        return cls(
            found,
            [cuts_in_order[at][0] for at in rank],
            above[rank],
            [points[cuts_in_order[at]] for at in rank],
            Overlap(total.probability[rank], total.frequency[rank]),
            maintenance.frequency[rank],
            total.frequency[rank] / (total.frequency.sum() or 1.0),
        )

    def __len__(self) -> int:
        return len(self.members)

    def label(self, at: int) -> str:
        """A cut set in a few words, for a plot or a sentence."""
        names = sorted(self.found.search.events.names[list(self.members[at])])
        load = f" above {100 * self.above[at]:g} % load" if self.above[at] else ""
        return (" + ".join(names) or "No outage") + load

    def elements(self, members: Members) -> dict[str, tuple[str, ...]]:
        """By table, the names of what some events take out of the grid."""
        outage = Outage()
        for event in members:
            outage |= self.found.search.outages[event]
        return names_by_table(self.found.grid, outage)

    def drawn(self, members: Members) -> str:
        """The names that light up for some events."""
        elements = self.elements(members)
        return join_names(name for key in DRAWN for name in sorted(elements.get(key, ())))

    def by_event(self, values: np.ndarray) -> np.ndarray:
        """For each event, the sum of a value over the cut sets that hold it."""
        sizes = [len(members) for members in self.members]
        events = np.array([event for members in self.members for event in members], np.intp)
        return np.bincount(events, np.repeat(values, sizes), len(self.found.search.events))


def _at_load(each: Overlap, rows: np.ndarray, time: np.ndarray, rises: np.ndarray) -> Overlap:
    chance = each.probability[rows]
    return Overlap(time * chance, time * each.frequency[rows] + rises * chance)
