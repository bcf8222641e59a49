"""Load that is lost because the system falls apart, which the thesis leaves for later.

Each zone must serve its own share of the load with its own units. Separation is charged with
what that loses beyond the shortage of the whole system.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gridrel.model.schema import ROUNDING_MW
from gridrel.probability.weighted_sums import WeightedSums
from gridrel.studies.probabilistic_flow.maxgen import MaxGen, Zones


@dataclass(frozen=True, eq=False)
class Separation:
    """`whole` is the LOLP and EDNS of one bus by level, with the same grid error as the zones'."""

    system: MaxGen
    sums: WeightedSums
    whole: np.ndarray

    @classmethod
    def of(cls, system: MaxGen, sums: WeightedSums) -> Separation:
        """The yardstick for a system."""
        everything = np.ones((1, len(system.unit)), bool)
        return cls(system, sums, _shortage(system, sums, everything, np.ones(1))[:, 0])

    def added(self, zones: Zones) -> tuple[np.ndarray, np.ndarray]:
        """What these zones add: LOLP and EDNS by (level, place), and EDNS by bus at the load."""
        system, size = self.system, zones.share[:, 0]
        members = zones.members(system.unit_bus)
        if len(zones) == 1 and members.all() and abs(size[0] - 1) < 1e-12:
            return np.zeros((*self.whole.shape, zones.share.shape[1])), 0 * system.bus_share
        lolp, edns_mw = _shortage(system, self.sums, members, size)
        any_short = np.zeros((len(system.levels_mw), zones.share.shape[1]))
        for own, inside in zip(lolp, zones.share > 0, strict=True):
            any_short += (1 - any_short) * np.outer(own, inside)
        per_share_mw = edns_mw / size[:, None]
        by_place = per_share_mw.T @ zones.share - np.outer(
            self.whole[1], system.bus_share @ system.places
        )
        at_load_mw = np.append(per_share_mw[:, system.level], 0.0) - self.whole[1, system.level]
        added = np.array([any_short - self.whole[0, :, None], by_place])
        added[1, :, 0] = np.maximum(added[1, :, 0], 0.0)
        return added, at_load_mw[zones.of_bus] * system.bus_share


def _shortage(
    system: MaxGen, sums: WeightedSums, members: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """LOLP and EDNS by (zone, level), for zones of some units and some share of the load."""
    return sums.tails(-1.0 * members, ROUNDING_MW - np.outer(share, system.levels_mw))
