"""How the risk of one commitment runs through the lead time (Singh, 9.3.3 and 9.3.4)."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.progress import Progress
from gridrel.probability.unit_states import Grid, UnitStates
from gridrel.studies.operating_reserve.criterion import hour_at
from gridrel.studies.operating_reserve.forecast import Forecast
from gridrel.studies.operating_reserve.grids import finest_grid, working_grid
from gridrel.studies.operating_reserve.plant import Moment, Plant

_SAMPLES = 48
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_PANELS = 10


class Piece(NamedTuple):
    """The risk at even steps between two start-ups or load steps, with both ends."""

    moments: list[Moment]
    risk: np.ndarray

    @property
    def time_h(self) -> np.ndarray:
        """The time of each sample."""
        return np.array([moment.time_h for moment in self.moments])


class Interval(NamedTuple):
    """What to expect between two start-ups or load steps.

    Attributes:
        by_outage: Shortfalls that begin with a loss of capacity, F_i of (9.55).
        by_load: Shortfalls that begin with the load step at its start.
    """

    start_h: float
    end_h: float
    load_mw: float
    end_risk: float
    short_h: float
    by_outage: float
    by_load: float
    energy_mwh: float


@dataclass(frozen=True, eq=False)
class RiskOverLeadTime:
    """One commitment over an outlook from `Forecast.over_lead_time`."""

    plant: Plant
    outlook: Forecast
    committed: np.ndarray
    progress: Progress

    @cached_property
    def weights(self) -> np.ndarray:
        """The factor on each row of `Plant.states`."""
        return self.plant.weights(self.committed, self.outlook.scale[-1])

    @property
    def end(self) -> Moment:
        """The end of the lead time."""
        return Moment(self.outlook.options.lead_time_h)

    @cached_property
    def grid(self) -> Grid:
        """The grid of curves and integrals."""
        return working_grid(self.plant.states(self.end), self.weights)

    @cached_property
    def finest_grid(self) -> Grid:
        """The grid of the risk itself."""
        return finest_grid(self.plant.states(self.end), self.weights)

    @property
    def standing_by(self) -> np.ndarray:
        """The units that are not committed and could be."""
        return ~self.committed & (self.outlook.scale[-1] > 0)

    @property
    def capacity_mw(self) -> float:
        """The capacity on line, with the output that is taken off the load."""
        sizes_mw = self.plant.present_mw * self.outlook.scale[-1]
        return math.fsum(sizes_mw[self.committed]) + float(self.outlook.netted_mw[-1])

    @cached_property
    def load_steps_h(self) -> list[float]:
        """The full hours at which the demand changes."""
        demand_mw = self.outlook.demand_mw(slice(None))
        return (np.flatnonzero(np.diff(demand_mw, axis=0).any(axis=1)) + 1.0).tolist()

    @cached_property
    def spans(self) -> list[tuple[float, float]]:
        """The stretches in which no unit comes in and the load is steady."""
        breaks_h = {*self.load_steps_h, *self.plant.start_times(self.standing_by)}
        return list(pairwise(sorted({0.0, *breaks_h, self.end.time_h})))

    def units(self, moment: Moment) -> UnitStates:
        """The committed and standby units at a moment."""
        return self._among(moment, self.weights > 0)

    def table(self, moment: Moment, grid: Grid | None = None) -> CapacityTable:
        """Their capacity table."""
        self.progress.check()
        return CapacityTable.build(self.units(moment), grid or self.grid, self.progress.check)

    def risk(self, moment: Moment, grid: Grid | None = None) -> float:
        """S(t) = Σ Pr(load = L_i) Pr(capacity at t < L_i), (9.37) and (9.48)."""
        needed_mw = self.outlook.needed_mw(hour_at(moment))
        return float(self.table(moment, grid).lolp(needed_mw) @ self.outlook.weights)

    def curve(self, progress: Progress) -> list[Piece]:
        """S(t) over the lead time."""
        pieces = []
        for start_h, end_h in self.spans:
            progress.report(start_h / self.end.time_h, "Following the risk through the lead time")
            least = max(_SAMPLES // (4 * len(self.spans)), 2)
            count = max(round(_SAMPLES * (end_h - start_h) / self.end.time_h), least)
            later = map(Moment, np.linspace(start_h, end_h, count + 1)[1:].tolist())
            moments = [Moment(start_h, after=True), *later]
            pieces.append(Piece(moments, np.array([self.risk(moment) for moment in moments])))
        return pieces

    def worst(self, curve: list[Piece]) -> Moment:
        """The moment of the highest risk; the last one, if several share it."""
        piece = max(reversed(curve), key=lambda piece: piece.risk.max())
        at = len(piece.risk) - 1 - int(piece.risk[::-1].argmax())
        if at in (0, len(piece.risk) - 1):
            return piece.moments[at]
        bounds = piece.time_h[at - 1], piece.time_h[at + 1]
        found = optimize.minimize_scalar(lambda t: -self.risk(Moment(t)), bounds=bounds)
        return Moment(float(found.x))

    def time_to_limit_h(self, curve: list[Piece]) -> float | None:
        """When S(t) first exceeds the target, or None if it never does."""
        target = self.outlook.options.target_risk
        for piece in curve:
            if (beyond := piece.risk > target).any():
                at, time_h = int(beyond.argmax()), piece.time_h
                if at == 0:
                    return float(time_h[0])
                return optimize.brentq(
                    lambda t, start_h=time_h[0]: self.risk(Moment(t, t == start_h)) - target,
                    time_h[at - 1],
                    time_h[at],
                    xtol=1e-7,
                )
        return None

    def intervals(self, progress: Progress) -> list[Interval]:
        """The integrals (9.50) and (9.51) of each span, by Gauss-Legendre quadrature."""
        found = []
        for start_h, end_h in self.spans:
            hour = hour_at(Moment(end_h))
            needed_mw, demand_mw = self.outlook.needed_mw(hour), self.outlook.demand_mw(hour)
            total = np.zeros((3, len(needed_mw)))
            for time_h, weight_h in self._nodes(start_h, end_h):
                progress.report(time_h / self.end.time_h, "Working out frequency and duration")
                table = self.table(Moment(time_h))
                rates = table.lolp(needed_mw), table.frequency(needed_mw)
                total += weight_h * np.array([*rates, table.shortfall_mw(demand_mw)])
            short_h, by_outage, energy_mwh = total @ self.outlook.weights
            load_mw, risk = self.outlook.load_mw[hour], self.risk(Moment(end_h))
            by_load = self._entries_at_step(start_h) if start_h in self.load_steps_h else 0.0
            found.append(
                Interval(start_h, end_h, load_mw, risk, short_h, by_outage, by_load, energy_mwh)
            )
        return found

    def _among(self, moment: Moment, rows: np.ndarray) -> UnitStates:
        return self.plant.states(moment).take(rows).scaled(self.weights[rows])

    def _nodes(self, start_h: float, end_h: float) -> list[tuple[float, float]]:
        """Panels double in length, from one that is short against the fastest transition."""
        chains = (self.plant.fleet.rates, self.plant.standby.rates)
        fastest = max(rates.sum(axis=2).max(initial=0) for rates in chains)
        length_h = end_h - start_h
        doublings = min(math.ceil(math.log2(max(length_h * max(fastest, 0.25), 1))), _MOST_PANELS)
        edges_h = start_h + length_h * np.append(0, 2.0 ** np.arange(-doublings, 1))
        half_h = np.diff(edges_h)[:, None] / 2
        times_h = edges_h[:-1, None] + half_h * (1 + _NODES)
        return list(zip(times_h.flat, (half_h * _NODE_WEIGHTS).flat, strict=True))

    def _entries_at_step(self, time_h: float) -> float:
        """β [P_k − P_i] of (9.55), allowing for units that come in at the same instant."""
        joining = np.zeros(len(self.weights), dtype=bool)
        joining[len(self.plant) :] = self.plant.start_h[self.plant.counted] == time_h
        joined = CapacityTable.build(self._among(Moment(time_h, after=True), joining), self.grid)
        table, hour = self.table(Moment(time_h)), round(time_h)
        before = table.lolp(self.outlook.needed_mw(hour - 1))
        after = table.lolp(self.outlook.needed_mw(hour) - joined.capacity_mw[:, None])
        return float(joined.probability @ np.maximum(after - before, 0) @ self.outlook.weights)
