"""From a tally to estimates, with the exact one-bus answer as a control variate.

Each estimate is mean(x) + β·(G − mean(g)), where g is the shortfall on one bus and G its exact
mean. For the system β is 1, so only what the network adds is sampled. For a bus it is that bus's
share of the shortfalls of generation, so the buses add up to the system.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.adequacy.analytical.hourly_risk import HourlyRisk
from gridrel.adequacy.composite.places import CAUSES, CONTROL, GENERATION, ISLANDING, MEAN, SYSTEM
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.composite.tally import ENERGY, FREQUENCY, HOURS
from gridrel.probability.batches import Batch
from gridrel.system.system import System


@dataclass(frozen=True, eq=False)
class Control:
    """The exact risk of the generation alone: by measure per year, and MW by hour."""

    exact: np.ndarray
    shortfall_mw: np.ndarray
    offered_mw: np.ndarray
    error_mw: float

    @classmethod
    def of(cls, base: System, system: CompositeSystem) -> "Control":
        """What the static reserve study finds for the same load, with independent units."""
        load_mw = system.timeline.load_mw
        risk = HourlyRisk.of(base.without_dependent_outages(), system.watch)
        shortfall_mw = risk.shortfall_mw(load_mw)
        lolf = risk.index("lolf") if system.components.timed else 0.0
        exact = np.array([risk.index("lolh"), shortfall_mw.sum() / risk.calendar.years, lolf, 0.0])
        return cls(exact, shortfall_mw, risk.offered_mw, risk.error_mw)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Figures per year by (measure, place). `yearly` says that the samples are whole years."""

    system: CompositeSystem
    control: Control
    tally: Batch
    yearly: bool = False

    @property
    def count(self) -> int:
        """The states or years sampled; 1 for an enumeration."""
        return int(self.tally["count"])

    @cached_property
    def beta(self) -> np.ndarray:
        """By (measure, place), the weight of the control."""
        total, places = self.tally["sum"], self.system.places
        beta, generation = np.zeros(total.shape), self.tally["causes"][0]
        if total[ENERGY, CONTROL] > 0:
            beta[ENERGY] = generation / max(generation[SYSTEM], total[ENERGY, CONTROL])
            beta[HOURS] = self.tally["shared"] / total[HOURS, CONTROL]
        else:
            share = np.maximum(self.system.timeline.loads.mean_mw[None], 0.0)
            beta[ENERGY] = places.losses(share / share.sum(), np.ones(1), np.ones(1))[0]
            beta[HOURS] = beta[ENERGY] > 0
            beta *= self.system.stores is None
        if self.system.stores is None:
            beta[[HOURS, ENERGY], SYSTEM] = 1.0
        beta[:, CAUSES], beta[:, places.any_voltage :] = 0.0, 0.0
        beta[:, GENERATION] = beta[:, SYSTEM]
        beta[:, MEAN] = beta[:, places.of_buses].mean(axis=1)
        beta[FREQUENCY] = beta[HOURS]
        return beta

    @cached_property
    def correction(self) -> np.ndarray:
        """By (measure, place), what the control adds to the plain mean."""
        return (
            self.beta * (self.control.exact - self.tally["sum"][:, CONTROL] / self.count)[:, None]
        )

    @cached_property
    def mean(self) -> np.ndarray:
        """The estimates."""
        mean = self._added / self.count + self.beta * self.control.exact[:, None]
        calendar = self.system.timeline.calendar
        mean[HOURS] = np.minimum(mean[HOURS], calendar.hours / calendar.years)
        return np.maximum(mean, 0.0)

    @cached_property
    def error(self) -> np.ndarray:
        """Their standard errors; NaN from a single sample."""
        square, beta = self.tally["square"], self.beta
        spread = square - 2 * beta * self.tally["cross"] + beta**2 * square[:, [CONTROL]]
        spread = np.where(spread > 1e-13 * square, spread - self._added**2 / self.count, 0.0)
        pairs = self.count * (self.count - 1) or np.nan
        return np.sqrt((np.maximum(spread, 0.0) + self.yearly * self._unseen**2) / pairs)

    @cached_property
    def causes(self) -> np.ndarray:
        """Energy by (cause, place)."""
        energy = self.tally["causes"] / self.count
        energy[0] = np.maximum(energy[0] + self.correction[ENERGY], 0.0)
        return energy

    @cached_property
    def hourly_mw(self) -> np.ndarray:
        """The expected loss in each hour."""
        timeline, beta = self.system.timeline, self.beta[ENERGY, SYSTEM]
        added = (self.tally["levels"][0] - beta * self.tally["levels"][1]) / self.count
        added_mw = added[timeline.level_of] * timeline.calendar.years
        return np.maximum(added_mw + beta * self.control.shortfall_mw, 0.0)

    @property
    def adverse_mwh(self) -> float:
        """The energy lost per year while any region has adverse weather."""
        timeline, beta = self.system.timeline, self.beta[ENERGY, SYSTEM]
        share = np.repeat(
            self.system.weather.adverse_time(timeline.season), np.diff(timeline.start)
        )
        exact = share @ self.control.shortfall_mw / timeline.calendar.years
        lost, control = self.tally["adverse"] / self.count
        return max(float(lost + beta * (exact - control)), 0.0)

    @property
    def _unseen(self) -> np.ndarray:
        """By (measure, bus), one more network disturbance of the usual size.

        Simulated years often miss a bus's rare failures altogether. Its spread is then nil, and
        only this allowance keeps its standard error from being so too.
        """
        places, network = self.system.places, slice(ISLANDING, CAUSES.stop)
        total = self.tally["sum"][:, network].sum(axis=1)
        unseen = np.zeros(self.tally["sum"].shape)
        if total[ENERGY] > 0:
            usual_mw = total[ENERGY] / total[HOURS]
            load_mw = np.clip(self.system.timeline.loads.mean_mw[places.buses], 0.0, usual_mw)
            hours = total[HOURS] / max(total[FREQUENCY], 1.0)
            unseen[:, places.of_buses] = np.broadcast_arrays(hours, hours * load_mw, 1.0, load_mw)
        return unseen

    @cached_property
    def _added(self) -> np.ndarray:
        total = self.tally["sum"]
        added = total - self.beta * total[:, [CONTROL]]
        return np.where(abs(added) > 1e-12 * total, added, 0.0)
