"""Two-state weather by region and season, which bunches branch outages (CIGRE 6.6, appendix I).

With spells of mean N and S, and a share F of failures in adverse weather, a branch's average rate
is multiplied by (1 − F)(N + S)/N in normal weather and by F(N + S)/S in adverse weather. Repair
goes on in both. Given the weather's history the branches are independent, but given only the
present weather they are not: outages outlast the storm.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

#: History is followed back until it has less than this weight; the rest counts as average weather.
_FORGOTTEN = 1e-4
_MOST_SPELLS = 2000
_MOST_SWEEPS = 5000


@dataclass(frozen=True, eq=False)
class Region:
    """One region's branches, in the order of their names, and its weather.

    Attributes:
        spell_h, multiplier: By (season, normal or adverse). Without storms, spells are ∞ and 0.
    """

    name: str
    branches: np.ndarray
    failure_per_h: np.ndarray
    repair_per_h: np.ndarray
    spell_h: np.ndarray
    multiplier: np.ndarray

    @property
    def adverse_time(self) -> np.ndarray:
        """The share of time in adverse weather, by season."""
        return self.spell_h[:, 1] / self.spell_h.sum(axis=1)

    def among(self, some: np.ndarray) -> "Region":
        """The region with only some of its branches."""
        own = ("branches", "failure_per_h", "repair_per_h")
        return replace(self, **{name: getattr(self, name)[some] for name in own})

    def mean_unavailability(self, season: np.ndarray) -> np.ndarray:
        """By (season listed, branch), as if the season's failures were spread evenly."""
        share = self.adverse_time[season]
        mean = (1 - share) * self.multiplier[season, 0] + share * self.multiplier[season, 1]
        rate = mean[:, None] * self.failure_per_h
        return rate / (rate + self.repair_per_h)

    def unavailability(
        self, season: np.ndarray, adverse: np.ndarray, age_h: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """By (sample, branch), the chance of being out, given a history drawn backwards from now.

        A spell of length d pulls that chance towards λ/(λ + μ) by the share 1 − exp(−(λ + μ)d).
        """
        chance, left = np.zeros((len(season), len(self.branches))), self.mean_unavailability(season)
        live, weight = np.arange(len(self.branches)), np.ones(chance.shape)
        state, length_h = adverse.astype(np.intp), age_h
        for _ in range(_MOST_SPELLS):
            rate = self.multiplier[season, state][:, None] * self.failure_per_h[live]
            total = rate + self.repair_per_h[live]
            kept = weight * np.exp(-total * length_h[:, None])
            chance[:, live] += (weight - kept) * rate / total
            done = kept.max(axis=0) < _FORGOTTEN
            chance[:, live[done]] += kept[:, done] * left[:, live[done]]
            live, weight, state = live[~done], kept[:, ~done], 1 - state
            if not len(live):
                break
            length_h = self.spell_h[season, state] * rng.exponential(size=len(season))
        chance[:, live] += weight * left[:, live]
        return chance

    def chain(self, season: int, out: np.ndarray) -> np.ndarray:
        """The long-run probability by (set, weather) of some sets of branches being out exactly.

        `out` is by (set, branch), and holds every subset of each of its sets. The Markov chain is
        cut off at them, and an estimate of the time beyond is left out of the total.
        """
        keys = np.random.default_rng(0).integers(1, 2**63, len(self.branches), dtype=np.uint64)
        key = out @ keys
        order = np.argsort(key)
        larger, branch = np.nonzero(out)
        smaller = order[np.searchsorted(key, key[larger] - keys[branch], sorter=order)]
        shape = (len(out), len(out))
        fail = sparse.csr_array((self.failure_per_h[branch], (larger, smaller)), shape=shape)
        repair = sparse.csr_array((self.repair_per_h[branch], (smaller, larger)), shape=shape)
        share, factor = self.adverse_time[season], self.multiplier[season]
        change = 1 / self.spell_h[season] if share else np.array([0.0, 1.0])
        leave = fail.sum(axis=0)[:, None] * factor + repair.sum(axis=0)[:, None] + change + 1e-12
        odds = np.maximum(self.mean_unavailability(np.array([season]))[0], 1e-300)
        found = np.exp(out @ np.log(odds))[:, None] * [1 - share, share]
        for _ in range(_MOST_SWEEPS):
            arriving = (fail @ found) * factor + repair @ found + (found * change)[:, ::-1]
            before, found = found, 0.25 * found + 0.75 * (arriving + 1e-12 * found) / leave
            if (abs(found - before) <= 1e-11 * found + 1e-200).all():
                break
        odds = self.failure_per_h / self.repair_per_h
        beyond = ~out @ odds - np.bincount(smaller, odds[branch], len(out))
        return found / (found.sum() + np.maximum(beyond, 0.0) @ found @ factor)


@dataclass(frozen=True, eq=False)
class Exposure:
    """The regions with branches that fail. Months that are alike in all of them are one season."""

    regions: tuple[Region, ...]
    season_of_month: np.ndarray

    @classmethod
    def none(cls) -> "Exposure":
        """The same weather everywhere and always."""
        return cls((), np.zeros(12, np.intp))

    @property
    def seasons(self) -> int:
        """How many there are."""
        return int(self.season_of_month.max()) + 1

    def adverse_time(self, season: np.ndarray) -> np.ndarray:
        """For each season listed, the share of time with adverse weather in any region."""
        calm = np.ones(len(season))
        for region in self.regions:
            calm *= 1 - region.adverse_time[season]
        return 1 - calm
