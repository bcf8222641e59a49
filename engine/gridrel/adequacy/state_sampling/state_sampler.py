"""Importance sampling of the states of generation and transmission.

Each part of the mixture tilts the units towards lost capacity, adds outages to the network, or
favours risky periods. `probability.importance_sampling` says how states are weighted.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gridrel.adequacy.composite.estimates import Control
from gridrel.adequacy.composite.ranges import entries
from gridrel.adequacy.composite.ranking import Ranking
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.kernels import compact_kernel
from gridrel.probability.importance_sampling import Tilts, density_ratios, saddle_point
from gridrel.probability.streams import generator, name_keys, open_stream, uniform

_AS_IS, _ONE_MORE, _ONE_WHEN_SHORT, _PAIR, _ANY_MORE = range(5)

#: Each part's tilt of the units and periods (none, half or full), its network, and its least share.
_PARTS = (
    (0, _AS_IS, 0.10),
    (1, _AS_IS, 0.08),
    (2, _AS_IS, 0.08),
    (0, _ONE_MORE, 0.05),
    (1, _ONE_WHEN_SHORT, 0.05),
    (2, _ONE_WHEN_SHORT, 0.04),
    (0, _PAIR, 0.05),
    (1, _PAIR, 0.04),
    (0, _ANY_MORE, 0.05),
)
_TILT, _NETWORK, _LEAST_SHARE = map(np.array, zip(*_PARTS, strict=True))

#: With little reserve, an outage that cuts units off is taken to curtail this share of its flow.
_SPLIT_HARM = 0.03


@compact_kernel
def fill_uniform(
    seed: int, batch: int, keys: np.ndarray, streams: np.ndarray, draws: np.ndarray
) -> None:
    """Fill `draws` by (sample, component), each component from the stream of its own key."""
    for component in range(len(keys)):
        streams[component] = open_stream(seed, batch, keys[component])
    for sample in range(len(draws)):
        for component in range(len(keys)):
            draws[sample, component] = uniform(streams, component)


def uniforms(seed: int, batch: int, keys: np.ndarray, count: int) -> np.ndarray:
    """Numbers between 0 and 1 by (sample, component)."""
    draws = np.empty((count, len(keys)))
    fill_uniform(seed, batch, keys, np.empty(len(keys), np.uint64), draws)
    return draws


@dataclass(frozen=True, eq=False)
class Draw:
    """Sampled states.

    Attributes:
        weight: What turns a sum over the hours of a sample's period into an estimate per year.
        ratios: By (sample, part), the part's density over the mixture's.
        adverse: By (sample, region).
    """

    state: np.ndarray
    period: np.ndarray
    weight: np.ndarray
    ratios: np.ndarray
    adverse: np.ndarray


@dataclass(frozen=True, eq=False)
class Mixture:
    """Where states are drawn from.

    Attributes:
        periods: By (tilt, period), probability.
        one_more: By (ample or little reserve, component after the units), its chance of being the
            one outage that is added.
        any_more: Its chance of being added where any number are, two on average.
        pairs, pair_chance: Pairs of them, and each one's chance of being the pair that is added.
    """

    system: CompositeSystem
    shares: np.ndarray
    units: Tilts
    periods: np.ndarray
    one_more: np.ndarray
    any_more: np.ndarray
    pairs: np.ndarray
    pair_chance: np.ndarray

    @classmethod
    def plain(cls, system: CompositeSystem) -> "Mixture":
        """The true distribution."""
        parts, hours = system.components, np.diff(system.timeline.start)
        units, none = parts.probability[: parts.units], np.zeros(len(parts) - parts.units)
        periods = np.tile(hours / hours.sum(), (3, 1))
        no_pairs = np.empty((0, 2), np.int64), np.empty(0)
        shares = np.eye(len(_PARTS))[0]
        return cls(
            system,
            shares,
            Tilts(units, np.array([units] * 3)),
            periods,
            np.array([none, none]),
            none,
            *no_pairs,
        )

    @classmethod
    def tilted(cls, system: CompositeSystem, control: Control, ranking: Ranking) -> "Mixture":
        """Equal shares of all parts."""
        plain, parts, timeline = cls.plain(system), system.components, system.timeline
        down = parts.unavailability[parts.units :]
        duty, pairs = ranking.duty_mw[parts.units :], ranking.pairs - parts.units
        harm = ranking.curtailed_mw[parts.units :]
        harms = harm, harm + _SPLIT_HARM * duty * ranking.splits[parts.units :]
        both = down[pairs].prod(axis=1)
        pair_chance = _normal(0.7 * _normal(both * ranking.pair_mw) + 0.3 * _normal(np.sqrt(both)))
        even, used = _normal(down > 0), _normal(np.sqrt(down) * duty)
        one_more = np.array([_normal(6 * _normal(down * mw) + 3 * used + even) for mw in harms])
        stress = np.maximum(timeline.load_mw, 0.0) / np.maximum(control.offered_mw, 1.0)
        by_hour = (stress / max(stress.max(), 1e-9)) ** 8, control.shortfall_mw
        tilted = (_normal(np.add.reduceat(part, timeline.start[:-1])) for part in by_hour)
        periods = [plain.periods[0], *(_normal(part + 0.1 * plain.periods[0]) for part in tilted)]
        units = _tilted_units(system, control)
        possible = np.array([True, down.any(), down.any(), len(pairs) > 0, down.any()])
        network = one_more, np.minimum(even + used, 0.5), pairs, pair_chance
        return cls(system, _normal(1.0 * possible[_NETWORK]), units, np.array(periods), *network)

    def adapted(self, ratios: np.ndarray, squares: np.ndarray) -> "Mixture":
        """The shares that would have given a trial run the least variance, within floors.

        `squares` are the squared weighted outcomes of its samples. The second moment under other
        shares is Σ squares / (ratios·shares), which is convex in them.
        """
        if not squares.any():
            return self
        floor, shares = _LEAST_SHARE * (self.shares > 0), self.shares
        free = shares.copy()
        for _ in range(30):
            free = _normal(free * np.sqrt((squares / (ratios @ shares) ** 2) @ ratios))
            shares = floor + (1 - floor.sum()) * free
        return replace(self, shares=_normal(np.round(shares, 2)))

    def draw(self, seed: int, batch: int, count: int, period: np.ndarray | None = None) -> Draw:
        """A batch of states, in periods that are drawn unless given."""
        system, parts, rng = self.system, self.system.components, generator(seed, batch)
        part = _pick(self.shares, rng.random(count))
        tilt, network, chance = _TILT[part], _NETWORK[part], rng.random((2, count))
        if period is None:
            period = np.choose(tilt, [_pick(periods, chance[0]) for periods in self.periods])
        draws, state = uniforms(seed, batch, parts.keys, count), system.intact(count)
        by_tilt = density_ratios(
            self.units.draw(draws[:, : parts.units], tilt, state[:, : parts.units])
        )
        by_tilt *= (self.periods[:, period] / self.periods[0, period]).T
        down, adverse, stormy = self._draw_weather(seed, batch, system.timeline.season[period])
        by_network = self._draw_network(draws[:, parts.units :], down, network, chance[1], state)
        ratios = np.minimum(by_tilt[:, _TILT] * by_network[:, _NETWORK], 1e200)
        mixed = ratios @ self.shares
        years = system.timeline.calendar.years
        weight = 1 / (mixed * stormy * self.periods[0, period] * years)
        return Draw(state, period, weight, ratios / mixed[:, None], adverse)

    def _draw_network(
        self,
        draws: np.ndarray,
        down: np.ndarray,
        network: np.ndarray,
        chance: np.ndarray,
        state: np.ndarray,
    ) -> np.ndarray:
        """Fill in the states, and return each kind of network's density over the true one."""
        down, count = np.broadcast_to(down, draws.shape), len(draws)
        out = draws < down
        for kind, chances in zip((_ONE_MORE, _ONE_WHEN_SHORT), self.one_more, strict=True):
            one = np.flatnonzero(network == kind)
            out[one, _pick(chances, chance[one])] = True
        two, more = np.flatnonzero(network == _PAIR), np.flatnonzero(network == _ANY_MORE)
        out[two[:, None], self.pairs[_pick(self.pair_chance, chance[two])]] = True
        out[more] = draws[more] < down[more] + (1 - down[more]) * self.any_more
        state[:, self.system.components.units :] = out
        sample, at = entries(out)
        odds, added = 1 / np.maximum(down[sample, at], 1e-60), self.any_more[at]
        logs = np.log1p((odds - 1) * added) - np.log1p(-added)
        total = np.bincount(sample, logs, count) + np.log1p(-self.any_more).sum()
        held = sparse.csr_array((odds, (sample, at)), out.shape)
        paired = sparse.csr_array((self.pair_chance, tuple(self.pairs.T)), 2 * out.shape[1:])
        both = ((held @ paired) * held).sum(axis=1)
        return np.column_stack(
            [np.ones(count), held @ self.one_more.T, both, np.exp(np.minimum(total, 200))]
        )

    def _draw_weather(self, seed: int, batch: int, season: np.ndarray) -> tuple[np.ndarray, ...]:
        """The chance of each outage, the present weather, and its density over the true one.

        With importance sampling, in half the samples one region is in a storm or just out of one.
        """
        parts, regions, count = self.system.components, self.system.weather.regions, len(season)
        down, adverse = parts.unavailability[parts.units :], np.zeros((count, len(regions)), bool)
        if not regions:
            return down, adverse, np.ones(count)
        biased = 0.5 * (self.shares[0] < 1) / len(regions)
        turn = generator(seed, batch, 1).random(count)
        down, density = np.tile(down, (count, 1)), np.full(count, 1 - biased * len(regions))
        for at, region in enumerate(regions):
            rng, share, spell_h = (
                generator(seed, batch, int(name_keys("weather", [region.name])[0])),
                region.adverse_time[season],
                region.spell_h[season],
            )
            chosen = (turn >= at * biased) & (turn < (at + 1) * biased) & (share > 0)
            now = adverse[:, at] = rng.random(count) < np.where(chosen, 0.3, share)
            recent_h = np.minimum(np.median(1 / region.repair_per_h), spell_h[:, 0])
            mean_h = np.where(now, spell_h[:, 1], np.where(chosen, recent_h, spell_h[:, 0]))
            age_h = mean_h * rng.exponential(size=count)
            with np.errstate(invalid="ignore", divide="ignore"):
                calm = spell_h[:, 0] / recent_h * np.exp(age_h / spell_h[:, 0] - age_h / recent_h)
                ratio = np.where(now, 0.3 / share, 0.7 * calm / (1 - share))
            density += biased * np.where(share > 0, ratio, 1.0)
            columns = parts.branch_at[region.branches] - parts.units
            down[:, columns] = region.unavailability(season, now, age_h, rng)
        return down, adverse, density


def _tilted_units(system: CompositeSystem, control: Control) -> Tilts:
    """Probabilities times exp(θ·MW lost), for θ of none, half and all of the saddle point's.

    There the mean loss of capacity is the riskiest hour's margin plus 2/θ.
    """
    parts, timeline = system.components, system.timeline
    hour = np.lexsort((timeline.load_mw - control.offered_mw, control.shortfall_mw))[-1:]
    factor = timeline.capacity_factor(timeline.period_of_level[timeline.level_of[hour]])[0]
    true = parts.probability[: parts.units]
    lost_mw = parts.lost_mw[: parts.units] * factor[np.argsort(parts.unit_at), None] * (true > 0)
    deepest = lost_mw.max(axis=1, keepdims=True)
    margin_mw = (control.offered_mw - timeline.load_mw)[hour[0]]
    theta = saddle_point(
        [(true, lost_mw)],
        lambda theta: min(margin_mw + 2 / theta, 0.8 * deepest.sum()),
        12 / max(deepest.max(), 1e-9),
    )
    return Tilts.of(true, np.array([0.0, theta / 2, theta])[:, None, None] * lost_mw)


def _normal(weights: np.ndarray) -> np.ndarray:
    return weights / (weights.sum() or 1.0)


def _pick(probability: np.ndarray, chance: np.ndarray) -> np.ndarray:
    total = np.cumsum(probability)
    return np.searchsorted(total, chance * total[-1], "right") if len(chance) else np.empty(0, int)
