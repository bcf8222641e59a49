"""Each method's risk, as a rule over the chance of falling short at a few moments."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.probability.capacity_table import CapacityTable, scaled_tables
from gridrel.probability.unit_states import Grid
from gridrel.studies.operating_reserve.forecast import Forecast
from gridrel.studies.operating_reserve.options import MODIFIED_PJM, SECURITY_FUNCTION
from gridrel.studies.operating_reserve.plant import Moment, Plant
from gridrel.studies.operating_reserve.tails import Tail, tails

#: One table for each moment of a criterion.
Tables = Sequence[CapacityTable | Tail]

_STEPS_PER_MW = 1000
_PROBES = np.linspace(0, 1, 129)


@dataclass(frozen=True, eq=False)
class Criterion:
    """The moments that a method looks at.

    Attributes:
        hours: The hour of the lead time whose load holds at each moment.
        signs: How the moments add up, or None where the highest of them counts.
    """

    plant: Plant
    outlook: Forecast
    moments: tuple[Moment, ...]
    hours: np.ndarray
    signs: np.ndarray | None

    @classmethod
    def of(
        cls, plant: Plant, outlook: Forecast, standing_by: np.ndarray, steps_h: Sequence[float] = ()
    ) -> "Criterion":
        """The rule while units of a mask may stand by, and the load steps at some times.

        Basic PJM (9.37) and frequency and duration (9.53) take the end of the lead time. Modified
        PJM is R(t_r) + [R(t_h) − R(t_r+)] + [R(t_c) − R(t_h+)] (9.41), with a bracket for each
        start time. The security function (9.48) peaks just before a start or beside a load step.
        """
        method, starts_h = outlook.options.method, plant.start_times(standing_by)
        moments = []
        if method == MODIFIED_PJM:
            moments = [Moment(time_h, after) for time_h in starts_h for after in (False, True)]
        elif method == SECURITY_FUNCTION:
            moments = [Moment(time_h) for time_h in sorted({*starts_h, *steps_h})]
            moments += [Moment(time_h, after=True) for time_h in steps_h]
        moments.append(Moment(outlook.options.lead_time_h))
        if method == SECURITY_FUNCTION:
            return cls(plant, outlook, tuple(moments), np.array(list(map(hour_at, moments))), None)
        hours = np.array([hour_at(Moment(moment.time_h)) for moment in moments])
        signs = np.array([-1.0 if moment.after else 1.0 for moment in moments])
        return cls(plant, outlook, tuple(moments), hours, signs)

    def tables(
        self, weights: np.ndarray, grid: Grid, check: Callable[[], object]
    ) -> Iterator[Tables]:
        """The tables for each row of `Plant.weights`. Neighbouring rows share their work."""
        states = map(self.plant.states, self.moments)
        if grid.sparse:
            return zip(*(scaled_tables(one, weights, check, grid) for one in states), strict=True)
        return zip(*(tails(one, weights, grid.step_mw, check) for one in states), strict=True)

    def terms(self, tables: Tables, needed_mw: Any) -> np.ndarray:
        """The chance of falling short by (moment, ...), for needs by (moment, ..., error step)."""
        pairs = zip(tables, needed_mw, strict=True)
        return np.array([table.lolp(mw) @ self.outlook.weights for table, mw in pairs])

    def risk(self, tables: Tables, needed_mw: Any) -> np.ndarray:
        """The method's risk, for needs by (moment, ..., error step)."""
        terms = self.terms(tables, needed_mw)
        return np.minimum(terms.max(axis=0) if self.signs is None else self.signs @ terms, 1.0)

    def risk_at(self, tables: Tables, hours: np.ndarray, load_mw: np.ndarray) -> np.ndarray:
        """The risk with the loads of the moments' hours moved alike, to end at each load given."""
        shape_mw = self.outlook.load_mw[hours] - self.outlook.load_mw[hours[-1]]
        return self.risk(
            tables, self.outlook.needed_mw(hours[:, None], shape_mw[:, None] + load_mw)
        )

    def carrying_capability_mw(self, tables: Tables, hour: int | None = None) -> float:
        """The highest load, to a kilowatt, whose risk is within the target.

        It is the last load of the lead time's forecast, or else a steady load in the given hour.
        """
        options = self.outlook.options
        hours = self.hours if hour is None else np.full(len(tables), hour)
        most_mw = tables[-1].installed_mw + self.outlook.netted_mw[hours[-1]] - options.margin_mw
        low, high = 0, max(math.ceil(most_mw * _STEPS_PER_MW), 0) + 2
        while high - low > 1:
            probes = low + np.rint(_PROBES * (high - low))
            beyond = self.risk_at(tables, hours, probes / _STEPS_PER_MW) > options.target_risk
            beyond[0], beyond[-1] = False, True
            first = int(beyond.argmax())
            if probes[first] == low:
                break
            low, high = int(probes[first - 1]), int(probes[first])
        return low / _STEPS_PER_MW


def hour_at(moment: Moment) -> int:
    """The hour whose load holds at a moment. Just before a full hour, it is the one that ends."""
    return math.floor(moment.time_h) if moment.after else max(math.ceil(moment.time_h) - 1, 0)
