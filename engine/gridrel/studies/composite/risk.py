"""Everything that a run found, from which its indices, tables and plots are drawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.adequacy.composite.contingencies import Contingencies
from gridrel.adequacy.composite.convergence import Outcome
from gridrel.adequacy.composite.estimates import Estimates
from gridrel.adequacy.composite.operation import Operation
from gridrel.adequacy.composite.places import SYSTEM
from gridrel.adequacy.composite.state_evaluation import CompositeSystem
from gridrel.adequacy.composite.tally import HOURS
from gridrel.adequacy.sequential.years import Plan, Years
from gridrel.model.case import Case
from gridrel.model.cells import join_names
from gridrel.network.curtailment.single_state import LEAST_DUAL, shared_by_twins
from gridrel.network.outage_names import unambiguous_names
from gridrel.studies.composite.options import CompositeOptions
from gridrel.system.grid import sum_by
from gridrel.system.system import System

#: The causes, in the order of `places.CAUSES`: a key, and the words for it.
CAUSE_NAMES = {
    "generation": "Lack of generation",
    "islanding": "Islanding",
    "overload": "Overload",
    "voltage": "Voltage and losses",
}

_TABLES = {"unit": "units", "branch": "branches", "link": "dc_links"}


@dataclass(frozen=True, eq=False)
class CompositeRisk:
    """A method's outcome, with what all methods add to it."""

    case: Case
    base: System
    options: CompositeOptions
    outcome: Outcome
    contingencies: Contingencies
    operation: Operation

    @property
    def estimates(self) -> Estimates:
        """The figures by (measure, place)."""
        return self.outcome.estimates

    @property
    def system(self) -> CompositeSystem:
        """The system studied."""
        return self.estimates.system

    @property
    def sampled(self) -> bool:
        """Whether the figures have standard errors."""
        return self.outcome.effort is not None and self.estimates.count > 1

    @property
    def year_h(self) -> float:
        """The mean length of a study year."""
        return self.system.timeline.calendar.hours / self.system.timeline.calendar.years

    @property
    def peak_mw(self) -> float:
        """The highest load."""
        return float(self.system.timeline.load_mw.max())

    @property
    def causes(self) -> dict[str, str]:
        """The causes that the network model can show."""
        return dict(list(CAUSE_NAMES.items())[: 3 + (self.system.ac is not None)])

    @cached_property
    def gains(self) -> dict[str, np.ndarray]:
        """The MWh a year that one more MW would save, by element of each table."""
        grid, parts = self.system.grid, self.system.components
        gains = self.estimates.tally["gains"] / self.estimates.count
        floor = LEAST_DUAL * self.estimates.tally["sum"][HOURS, SYSTEM] / self.estimates.count
        edges = np.cumsum([len(grid.branches), len(grid.links), len(grid.units)])
        branches, links, units, buses = np.split(np.where(gains > floor, gains, 0.0), edges)
        if len(branches) and self.options.flow != "transport":
            branches = shared_by_twins(grid, self.system.curtailer.columns.rating, branches)
        twin = parts.twin[parts.unit_at]
        units = sum_by(twin, units, 0)[twin] / np.bincount(twin)[twin]
        return {"branches": branches, "dc_links": links, "units": units, "buses": buses}

    def names_out(self, state: np.ndarray, level: int) -> tuple[str, str]:
        """A state as the what-if study takes it: what is out, and what is derated."""
        system, parts, timeline = self.system, self.system.components, self.system.timeline
        schedule, hour = timeline.schedule, self.hour_at(level)
        units, scale = system.grid.units, schedule.scale[schedule.pattern[hour]]
        own_mw = system.fleet.state_mw[np.arange(len(units)), state[parts.unit_at]] * scale
        lowered = own_mw < units.capacity_mw
        out = (state != 0) & (parts.kinds != "store")
        out[parts.unit_at] = lowered & (own_mw == 0)
        profile = timeline.hourly.factors[timeline.profile, hour]
        derated = np.flatnonzero(lowered & (own_mw > 0))
        return join_names(self._labels[out]), join_names(
            sorted(f"{units.names[unit]}={own_mw[unit] * profile[unit]:.6g}" for unit in derated)
        )

    def hour_at(self, level: int) -> int:
        """The first hour of the study at a level."""
        hours, begin = self.system.timeline.by_level
        return int(hours[begin[level]])

    @cached_property
    def simulated(self) -> Years:
        """The totals of each simulated year."""
        return self._yearly(self.outcome.samples[:, :, 0])

    @cached_property
    def controlled(self) -> Years:
        """The estimate of each year or group of states, with the control variate applied."""
        estimates, (lost, control) = self.estimates, self.outcome.samples.transpose(2, 0, 1)
        return self._yearly(lost + estimates.beta[:, SYSTEM] * (estimates.control.exact - control))

    def _yearly(self, values: np.ndarray) -> Years:
        """Samples by (sample, measure), in the form that simulations share."""
        keys = ("lolh", "eue", "lolf")[: 2 + self.system.components.timed]
        plan = Plan(len(values), self.options.target_cov, len(values), 1)
        return Years(plan, len(values), {key: values[:, at] for at, key in enumerate(keys)}, {})

    @cached_property
    def _labels(self) -> np.ndarray:
        parts = self.system.components
        labels = parts.names.copy()
        for kind in set(parts.kinds.tolist()) - {"store"}:
            own = parts.kinds == kind
            labels[own] = unambiguous_names(self.case, _TABLES.get(kind, kind), parts.names[own])
        return labels
