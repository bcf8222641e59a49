"""The independent causes of failure in a scheme, and the Markov chain of each over time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.probability import markov
from gridrel.studies.ipr_risk.scheme import FAILS, CommonCause, Scheme, Upkeep

#: The states of a cause's own chain.
WORKING, HIDDEN, IN_REPAIR = range(3)

_GAUSS_POINTS = 10
_PANEL_RATIO = 4.0


@dataclass(frozen=True)
class Mode:
    """A share of a cause's failures, and its effect on each of the cause's components."""

    share: float
    effects: tuple[str, ...]


@dataclass(frozen=True)
class Cause:
    """A component's own failures, its failures on demand, or a common cause.

    Attributes:
        rate: Failures per year.
        on_demand: A probability of being failed that does not change with time.
    """

    name: str
    components: tuple[str, ...]
    modes: tuple[Mode, ...]
    rate: float = 0.0
    upkeep: Upkeep = Upkeep()  # noqa: RUF009
    on_demand: float = 0.0

    @property
    def rates(self) -> np.ndarray:
        """Its chain, per year. All its modes are found and mended alike, so they share one."""
        upkeep, rates = self.upkeep, np.zeros((3, 3))
        rates[WORKING, HIDDEN] = self.rate * (1 - upkeep.detected_share)
        rates[WORKING, IN_REPAIR] = self.rate * upkeep.detected_share
        rates[IN_REPAIR, WORKING] = HOURS_PER_YEAR / upkeep.repair_h if upkeep.repair_h else 0.0
        return rates

    @property
    def after_test(self) -> int:
        """Where a test sends a hidden failure."""
        return IN_REPAIR if self.upkeep.repair_h else WORKING

    def states(self, times_yr: np.ndarray) -> np.ndarray:
        """The probabilities of its chain by (state, time); at a test, those just before it."""
        start = np.array([1 - self.on_demand, self.on_demand, 0.0])
        if self.upkeep.repair_h is None and self.upkeep.test_interval_h is None:
            failed = -start[WORKING] * np.expm1(-self.rate * times_yr)
            working = start[WORKING] * np.exp(-self.rate * times_yr)
            return np.array([working, failed + self.on_demand, 0 * failed])
        interval = min((self.upkeep.test_interval_h or np.inf) / HOURS_PER_YEAR, times_yr.max())
        tests = np.maximum(np.ceil(times_yr / interval - 1e-9) - 1, 0).astype(int)
        since, which = np.unique((times_yr - tests * interval).round(13), return_inverse=True)
        steps = markov.transition_matrix(self.rates, np.append(since, interval))
        cycle = steps[-1] @ np.eye(3)[[WORKING, self.after_test, IN_REPAIR]]
        starts = [start]
        for _ in range(tests.max()):
            starts.append(starts[-1] @ cycle)
        return np.einsum("ti,tij->jt", np.array(starts)[tests], steps[which])

    def by_mode(self, states: np.ndarray) -> np.ndarray:
        """From its `states`: the chance that it works, then that it has failed in each mode."""
        working, hidden, in_repair = states
        return np.array([working, *(mode.share * (hidden + in_repair) for mode in self.modes)])


def causes_of(scheme: Scheme) -> tuple[Cause, ...]:
    """The causes in the order of the diagram, each common one just before its first component."""
    common = [_common(scheme, cause) for cause in scheme.common]
    found: dict[Cause, None] = {}
    for name, component in scheme.components.items():
        shared = 0.0
        for given, cause in zip(scheme.common, common, strict=True):
            if name in cause.components:
                found[replace(cause, rate=cause.rate * given.factor)] = None
                shared += cause.rate if given.beta else 0.0
        if component.rate is not None:
            modes = tuple(Mode(share, (effect,)) for effect, share in component.modes)
            own = max(component.rate - shared, 0.0)
            found[Cause(name, (name,), modes, own, component.upkeep)] = None
        if (demand := component.demand_failure) is not None:
            modes = (Mode(1.0, (FAILS,)),)
            found[Cause(f"{name} on demand", (name,), modes, on_demand=demand)] = None
    return tuple(found)


def stretch_ends(intervals_h: Iterable[float | None], period_yr: float) -> np.ndarray:
    """The times of the tests within the period, then its end, in years."""
    times = [np.array([period_yr])]
    for interval_h in set(intervals_h):
        if interval_h is not None:
            interval = interval_h / HOURS_PER_YEAR
            times.append(interval * np.arange(1, np.ceil(period_yr / interval - 1e-9)))
    every = np.concatenate(times)
    return every[np.unique(every.round(11), return_index=True)[1]]


def quadrature(causes: Iterable[Cause], period_yr: float) -> tuple[np.ndarray, np.ndarray]:
    """Times in years, and weights that average over the period.

    Each stretch between tests has Gauss-Legendre panels that grow from its start, where repairs
    make probabilities move fast. Its end is among the times, with no weight.
    """
    listed = list(causes)
    ends = stretch_ends((cause.upkeep.test_interval_h for cause in listed), period_yr)
    lengths = np.diff(ends, prepend=0.0)
    fastest = 4 * sum(cause.rate for cause in listed) + max(c.rates.max() for c in listed)
    panels = int(np.ceil(np.log(max(fastest * lengths.max(), 1.0)) / np.log(_PANEL_RATIO)))
    edges = np.append(0.0, _PANEL_RATIO ** np.arange(-panels, 1))
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    half = np.diff(edges)[:, None] / 2
    points, weights = (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()
    times = np.column_stack([(ends - lengths)[:, None] + lengths[:, None] * points, ends])
    return times.ravel(), (lengths[:, None] * np.append(weights, 0.0)).ravel() / period_yr


def _common(scheme: Scheme, cause: CommonCause) -> Cause:
    members = [scheme.components[name] for name in cause.components]
    rate = cause.beta * min(member.rate or 0.0 for member in members) or cause.rate
    mode = Mode(1.0, tuple(cause.effect or member.modes[0][0] for member in members))
    return Cause(cause.name, cause.components, (mode,), rate, cause.upkeep)
