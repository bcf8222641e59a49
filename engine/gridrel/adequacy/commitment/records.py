"""The records in which kernels follow committed units.

A record passes between kernels as one pointer, where a tuple of arrays is copied word by word.
That keeps both the calls and the time to compile them short.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gridrel.adequacy.areas import AreaSystem
from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.network.transport.max_flow import FlowNetwork, flow_network
from gridrel.probability.streams import name_keys
from gridrel.system.commitment import Rules
from gridrel.system.ties import Ties

#: One element of an array of records.
Record = Any


def record_type(**names_by_type: str) -> np.dtype:
    """A type of record, from the names of its fields of each type."""
    fields = [(name, kind) for kind, names in names_by_type.items() for name in names.split()]
    return np.dtype(fields, align=True)


#: A unit. `place` is its turn in the order of commitment, and `out` its state of full outage.
#: `first` is the state in which a year begins, and `shown` what a history shows of `state`.
#: It is `called` if it is `needed`, stands in or meets an emergency, last in pass `turn`: even for
#: need and odd otherwise. `pending` is a postponed outage. The clocks tell the next failure,
#: repair and end of a start; when it may stop, or did; and when it was last accounted for.
#: `starts` counts those that it has tried.
_UNIT = record_type(
    int64="place component area must_run out first state shown called needed pending turn starts",
    uint64="key stream",
    float64=f"{' '.join(Rules._fields)} scale fail_h mend_h ready_h stop_h since_h "
    "needed_h missed_h load_calls outage_calls",
)

#: How many units all areas need, one past the last unit called, the pass, the number of events
#: written and of units starting, a place that none of those is before, and when the next clock
#: strikes.
_MARKS = record_type(
    int64="common last passes written starting first_starting", float64="soonest_h"
)

#: A change of state.
EVENT = record_type(float64="time_h", int64="component left entered")


class UnitRecords(NamedTuple):
    """One thread's units, in the order of commitment.

    Attributes:
        state_mw: By (unit, state). The last state has no output, and stands for starting.
        common_mw: By area, the capacity of the units that all areas need.
        lack_mw: By area, the load and reserve that may be uncovered before a rise ends a start.
    """

    units: np.ndarray
    marks: np.ndarray
    state_mw: np.ndarray
    rates: np.ndarray
    common_mw: np.ndarray
    events: np.ndarray
    lack_mw: np.ndarray


class Pool(NamedTuple):
    """What the units are committed for, and one thread's room to work that out.

    Attributes:
        load_mw: By (point, area), net of the mean output of units with a profile.
        extra_mw: By area, what is committed beyond that.
        need_mw, help_mw: The ties' limits as they count for need, and in an emergency.
    """

    net: FlowNetwork
    load_mw: np.ndarray
    extra_mw: np.ndarray
    tie_arc: np.ndarray
    need_mw: np.ndarray
    help_mw: np.ndarray
    tie_state: np.ndarray
    running_mw: np.ndarray
    margin_mw: np.ndarray
    limit_mw: np.ndarray


def commitment_order(system: AreaSystem) -> np.ndarray:
    """The positions in the fleet of the units that are committed, first to last."""
    fleet = system.fleet
    order = system.base.rules.order
    return order[((fleet.mean_mw > 0) & (fleet.profile == ""))[order]]


@dataclass(frozen=True, eq=False)
class CommittedUnits:
    """What all threads share of a `UnitRecords` and a `Pool`. `scale` is by (pattern, unit)."""

    units: np.ndarray
    state_mw: np.ndarray
    rates: np.ndarray
    scale: np.ndarray
    extra_mw: np.ndarray
    ties: Ties
    need_mw: np.ndarray

    @classmethod
    def of(cls, system: AreaSystem) -> "CommittedUnits":
        """The units as the settings commit them, with the ties as they are."""
        order, agreements = commitment_order(system), system.agreements
        fleet, pooled = system.fleet.take(order), system.settings.commitment == "pool"
        units = np.zeros(len(order), _UNIT)
        units["place"], units["component"] = np.arange(len(order)), order
        units["area"], units["out"] = system.unit_area[order], fleet.state_count - 1
        units["must_run"] = system.base.rules.must_run[order]
        units["key"] = name_keys("duty", fleet.names)
        for name, values in zip(Rules._fields, system.base.rules.figures[order].T, strict=True):
            units[name] = values
        scale = np.ascontiguousarray(system.schedule.scale[:, order])
        if (
            system.settings.method != "chronological"
            and system.settings.load_model == "independent"
        ):
            scale = np.ones_like(scale)
        return cls(
            units,
            np.pad(fleet.state_mw, ((0, 0), (0, 1))),
            fleet.rates,
            scale,
            agreements.reserve_mw + (0.0 if pooled else agreements.exports_mw),
            system.ties,
            system.ties.state_mw * pooled,
        )

    @cached_property
    def in_area(self) -> np.ndarray:
        """By (unit, area), 1 where the unit is."""
        return np.eye(len(self.extra_mw))[self.units["area"]]

    def settling_h(self, repairs: float, chosen: np.ndarray | slice = slice(None)) -> float:
        """A day and so many of the chosen units' longest repair times, and at most a year."""
        rates = self.rates[chosen].sum(axis=2)[:, 1:]
        return float(min(repairs / rates[rates > 0].min(initial=1.0) + 24, HOURS_PER_YEAR))

    def with_ties(self, factors: np.ndarray) -> "CommittedUnits":
        """With a factor on each tie."""
        need_mw = self.need_mw * factors[:, None, None]
        return replace(self, ties=self.ties.scaled(factors), need_mw=need_mw)

    def isolated(self, reserve_mw: np.ndarray) -> "CommittedUnits":
        """With no ties and no contracts."""
        return replace(self.with_ties(np.zeros(len(self.ties))), extra_mw=reserve_mw + 0.0)

    def records(self, events: np.ndarray) -> UnitRecords:
        """Room for one thread, which writes a year's changes of state to `events`."""
        marks, (common_mw, lack_mw) = np.zeros(1, _MARKS), np.zeros((2, len(self.extra_mw)))
        given = self.units.copy(), marks, self.state_mw, self.rates
        return UnitRecords(*given, common_mw, events, lack_mw)

    def pool(self, load_mw: np.ndarray) -> Pool:
        """Room for one thread, for load by (point, area)."""
        areas, ties = len(self.extra_mw), self.ties
        given = np.ascontiguousarray(load_mw), self.extra_mw, ties.arc, self.need_mw, ties.state_mw
        room = np.zeros(len(ties), np.int64), np.zeros(areas), np.zeros(areas), np.zeros(ties.arcs)
        return Pool(flow_network(areas, ties.ends), *given, *room)
