"""The steady-state probability of a station's states, and the rates at which they end.

Components fail independently, so without maintenance a state's probability is a product.
Maintenance is deferred until nothing else is out (CIGRE II.2.4.1). A state x during the
maintenance of m therefore has

    P(m, x) = rate(m) ∫ exp(-t / duration(m)) p(x, t) dt,

where p(x, t) is the chance of x at a time t after the healthy state. That much is taken from P(x).
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.linalg import expm

from gridrel.studies.substation.modes import Modes, Stage

#: The entry rate and the successor of each mode of one component, numbered from 1.
_Chain = tuple[tuple[float, int], ...]

#: The step of the trapezoidal rule in log t, whose error falls as exp(-π² / step).
_STEP = 0.5

#: The most of the time without failures that maintenance can take.
_MOST_MAINTENANCE = 0.9


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Arrays by mode, some also by the times of the integral.

    Attributes:
        odds, odds_at: The chance of a mode over that of its component being healthy.
        healthy: The chance that no component has failed.
        during: For maintenance, the integrand of the state in which nothing else is out.
        lost_to_maintenance: The sum of those, for states that are taken from P(x).
        kept_up: The share of the maintenance for which there is time, one outage after another.
        leaving_per_h: The rate at which a mode ends, without and during maintenance.
        stock: For a repair that spares shorten, its row of `outage_h`; else -1.
    """

    modes: Modes
    order: int
    odds: np.ndarray
    odds_at: np.ndarray
    healthy: float
    during: np.ndarray
    lost_to_maintenance: np.ndarray
    kept_up: float
    leaving_per_h: np.ndarray
    stock: np.ndarray
    outage_h: np.ndarray

    @classmethod
    def of(cls, modes: Modes, order: int) -> "Likelihood":
        """For states of at most `order` outages."""
        duration, share = modes.column("duration_h"), modes.column("share")
        times = _times(duration[modes.planned])
        shortened = _durations_during_maintenance(modes)
        chance = _chances(modes, shortened, times)
        component = modes.column("component")
        well = np.ones((len(modes.equipment) + 1, len(times) + 1))
        np.subtract.at(well, component, chance)
        source = np.where(modes.order == 2, modes.column("plain"), np.arange(len(modes)))
        odds = (chance / well[component])[source] * share[:, None]
        latent = modes.stage == Stage.STUCK_OPEN
        odds[latent] = (share[latent] / (1 - share[latent]))[:, None]
        odds[modes.planned], odds[0] = 1, 1
        all_well, unstuck = well.prod(axis=0), (1 - share[latent]).prod()
        rate = modes.column("entry_per_h") * modes.planned
        lasting = rate[:, None] * np.exp(-times / duration[:, None]) * times * _STEP * all_well[1:]
        room = _MOST_MAINTENANCE * all_well[0]
        kept_up = float(room / lasting.sum()) if lasting.sum() > room else 1.0
        lasting *= unstuck * kept_up
        return cls(
            modes,
            order,
            odds[:, 0],
            odds[:, 1:],
            float(all_well[0] * unstuck),
            lasting / well[component, 1:],
            lasting.sum(axis=0),
            kept_up,
            1 / np.array([duration, shortened]),
            *_stocks(modes),
        )

    def of_states(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The probability of each state, and the rate per hour at which each of its modes ends."""
        modes = self.modes
        probability = self.healthy * self.odds[states].prod(axis=0)
        maintained = (states * modes.planned[states]).sum(axis=0)
        # At the highest order, a state also stands for its overlaps with maintenance.
        timed = np.flatnonzero((maintained > 0) | (modes.order[states].sum(axis=0) < self.order))
        course = self.odds_at[states[0, timed]]
        course *= self.odds_at[states[1, timed]]
        course *= self.odds_at[states[2, timed]]
        probability[timed] = np.where(
            maintained[timed] > 0,
            np.einsum("ij,ij->i", course, self.during[maintained[timed]]),
            probability[timed] - course @ self.lost_to_maintenance,
        )
        leaving, stock = self.leaving_per_h[np.sign(maintained), states], self.stock[states]
        for at in range(3):
            alike = (stock == stock[at]) & (stock[at] >= 0)
            shared = np.flatnonzero(alike.sum(axis=0) > 1)
            alike, times = alike[:, shared], self.outage_h[stock[at, shared]]
            rows = np.arange(len(shared))
            leaving[at, shared] = 1 / times[rows, alike.sum(axis=0) - 1]
            probability[shared] *= times[rows, alike[:at].sum(axis=0)] / times[:, 0]
        return probability, leaving

    def maintenance_probability(self) -> np.ndarray:
        """By mode, the share of time in that maintenance, whatever else is out."""
        modes = self.modes
        busy = modes.column("entry_per_h") * np.where(modes.planned, modes.column("duration_h"), 0)
        return busy * self.kept_up

    def left_out(self) -> float:
        """About how probable the states of more than `order` outages are."""
        modes, counts = self.modes, np.ones(1)
        for group in np.unique(modes.group[1:]):
            own = (modes.group == group) & ~modes.planned
            terms = np.bincount(modes.order[own], self.odds[own], 3).astype(float)
            counts = np.convolve(counts, np.add(terms, (1, 0, 0)))[: self.order + 20]
        chances = np.append(self.healthy * counts, np.zeros(self.order))
        beyond = max(chances[self.order + 1 :].sum(), 1 - chances[: self.order + 1].sum() - 1e-12)
        return float(beyond + chances[self.order] * self.maintenance_probability().sum())


def _times(durations_h: np.ndarray) -> np.ndarray:
    if not len(durations_h):
        return np.zeros(0)
    return np.exp(np.arange(np.log(durations_h.min()) - 14, np.log(durations_h.max()) + 4, _STEP))


def _durations_during_maintenance(modes: Modes) -> np.ndarray:
    duration, rate = modes.column("duration_h"), modes.column("entry_per_h")[modes.planned]
    if len(rate):
        mean_h = float(np.average(duration[modes.planned], weights=rate))
        for number in np.flatnonzero(modes.stage == Stage.REPAIR):
            stock = modes.stocks[modes.equipment[modes.listed[number].component]]
            duration[number] = stock.during_maintenance_h(mean_h)
    return duration


def _chances(modes: Modes, duration_h: np.ndarray, times: np.ndarray) -> np.ndarray:
    """By mode of failure, its chance in the steady state and then at some times after health."""
    chance = np.zeros((len(modes), len(times) + 1))
    failures = np.flatnonzero((modes.order == 1) & (modes.background == 0)).tolist()
    for _, own in groupby(failures, lambda number: modes.listed[number].component):
        numbers = [0, *own]
        listed = [modes.listed[number] for number in numbers[1:]]
        chain = tuple((mode.entry_per_h, numbers.index(mode.successor)) for mode in listed)
        odds = _flows(chain) * [mode.duration_h for mode in listed]
        chance[numbers[1:], 0] = odds / (1 + odds.sum())
        chance[numbers[1:], 1:] = _course(chain, tuple(duration_h[numbers[1:]]), tuple(times))
    return chance


def _flows(chain: _Chain) -> np.ndarray:
    """The rate at which the healthy component comes to each mode, at once or through another."""
    flow = np.zeros(len(chain) + 1)
    for at, (entry_per_h, successor) in enumerate(chain, start=1):
        flow[[at, successor]] += entry_per_h
    return flow[1:]


@lru_cache(maxsize=256)
def _course(chain: _Chain, durations_h: tuple[float, ...], times: tuple[float, ...]) -> np.ndarray:
    """By mode and time, the chance of one component that is healthy at time 0."""
    rates = np.zeros((len(chain) + 1,) * 2)
    for at, (entry_per_h, successor) in enumerate(chain, start=1):
        rates[0, at], rates[at, successor] = entry_per_h, 1 / durations_h[at - 1]
    rates -= np.diag(rates.sum(axis=1))
    course = [expm(rates * time)[0, 1:].clip(0) for time in times]
    return np.reshape(course, (-1, len(chain))).T


def _stocks(modes: Modes) -> tuple[np.ndarray, np.ndarray]:
    stocked = [kind for kind, stock in modes.stocks.items() if stock.at_hand]
    row_of = {kind: row for row, kind in enumerate(stocked)}
    rows = [
        row_of.get(modes.equipment[mode.component], -1) if mode.stage is Stage.REPAIR else -1
        for mode in modes.listed
    ]
    return np.array(rows), np.array([modes.stocks[k].outage_h for k in stocked]).reshape(-1, 3)
