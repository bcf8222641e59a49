"""The MaxGen case: every unit at full output, and loads scaled to take it up (Preston, step 1)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gridrel.model.case import DEFAULT_AREA, Case
from gridrel.model.problems import Problem, raise_errors, warning
from gridrel.model.schema import ROUNDING_MW
from gridrel.model.validation import problems_at
from gridrel.network.topology import islands
from gridrel.probability.capacity_table import CapacityTable
from gridrel.probability.piecewise_quadratic import Terms, terms_of
from gridrel.probability.unit_states import UnitStates, round_step
from gridrel.studies.probabilistic_flow.options import ProbabilisticFlowOptions
from gridrel.system.grid import Grid, Units, sum_by
from gridrel.system.service import areas_of, in_service
from gridrel.system.system import System

#: The load levels reach down to about this LOLP for lack of generation, in about so many steps.
_LOWEST_LOLP, _LEVELS = 1e-7, 45


@dataclass(frozen=True, eq=False)
class Zones:
    """The parts of the system that have load and can help each other, by branch or by DC link.

    Attributes:
        of_bus: Each bus's zone; one more than the last for a part without load.
        share: By (zone, place), the share of the system's load. Place 0 is the whole system.
    """

    of_bus: np.ndarray
    share: np.ndarray

    def __len__(self) -> int:
        return len(self.share)

    def members(self, bus: np.ndarray) -> np.ndarray:
        """By (zone, thing), whether things at these buses lie in it."""
        return self.of_bus[bus] == np.arange(len(self))[:, None]


@dataclass(frozen=True, eq=False)
class MaxGen:
    """The system under study. Its units are in the order of their names.

    Attributes:
        unit: Each unit's position in the grid.
        terms: Each unit's available MW.
        bus_load_mw: The loads of the MaxGen case.
        bus_share: Each bus's share of the system's load, at any load level.
        load_mw: The load level of the indices.
        injected_mw: The negative loads, which are units here and so are not taken off any level.
        peak_hour: The hour of Load that gives the pattern, if any.
    """

    grid: Grid
    unit: np.ndarray
    terms: Terms
    table: CapacityTable
    bus_load_mw: np.ndarray
    bus_share: np.ndarray
    rating_mw: np.ndarray
    load_mw: float
    injected_mw: float
    peak_hour: int | None

    @classmethod
    def of(
        cls, case: Case, options: ProbabilisticFlowOptions, check: Callable[[], object]
    ) -> MaxGen:
        """The system of a case that the study's check has passed."""
        system = System.of(case).at_peak()
        fleet, hourly, net_mw = system.fleet, system.hourly, system.bus_loads.at(0)
        grid, pattern = injections_as_units(system.grid, net_mw), np.maximum(net_mw, 0.0)
        unit, injected_mw = np.argsort(grid.units.name_rank), grid.units.capacity_mw[len(fleet) :]
        scale = system.schedule.scale[0] * hourly.factors[system.unit_profile, 0]
        always = np.eye(1, fleet.state_mw.shape[1]).repeat(len(injected_mw), axis=0)
        state_mw = np.vstack([fleet.state_mw * scale[:, None], injected_mw[:, None] * always])
        probability = np.vstack([fleet.probability, always])
        top_mw = np.where(probability > 0, state_mw, 0.0).max(axis=1)
        load_mw = float((options.load_mw or net_mw.sum()) + injected_mw.sum())
        if not top_mw.sum() > 0:
            message = "No unit has any capacity available at the peak."
            raise_errors([Problem("units", None, "capacity_mw", message)], case)
        if options.scaling == "ownership":
            pattern, problems = owned_loads(case, grid, top_mw, pattern)
            raise_errors(problems, case)
        zone = _parts(grid, np.empty(0, np.int64))
        supply, drawn = sum_by(zone, grid.at_buses(top_mw), 0), sum_by(zone, pattern, 0)
        return cls(
            grid,
            unit,
            terms_of(state_mw[unit], probability[unit]),
            CapacityTable.build(UnitStates.of(state_mw, probability), check=check),
            pattern * ratio(supply, drawn)[zone],
            pattern / pattern.sum(),
            grid.branches.ratings(options.ratings) * options.rating_factor,
            load_mw,
            float(injected_mw.sum()),
            hourly.held and hourly.held[1],
        )

    @cached_property
    def unit_bus(self) -> np.ndarray:
        """Each unit's bus."""
        return self.grid.units.bus[self.unit]

    @cached_property
    def top_mw(self) -> np.ndarray:
        """The most that each unit can give."""
        return self.terms.likeliest + self.terms.most

    @cached_property
    def capacity_mw(self) -> float:
        """The most that all units can give."""
        return float(self.top_mw.sum())

    @cached_property
    def levels_mw(self) -> np.ndarray:
        """Rising load levels, with that of the indices and that of the MaxGen case."""
        table, top = self.table, self.capacity_mw
        rare_mw = table.capacity_mw[table.cumulative >= _LOWEST_LOLP].min()
        low = min(rare_mw, 0.95 * min(self.load_mw, top))
        step = round_step((top - low) / _LEVELS)
        round_mw = step * np.arange(max(low // step, 1), top / step)
        own = np.array([self.load_mw, top][: 1 + (abs(self.load_mw - top) > ROUNDING_MW)])
        return np.sort(np.append(round_mw[abs(round_mw[:, None] - own).min(1) > step / 100], own))

    @cached_property
    def level(self) -> int:
        """The position of the indices' load among the levels."""
        return int(np.searchsorted(self.levels_mw, self.load_mw))

    @cached_property
    def bus_area(self) -> np.ndarray:
        """The name of each bus's area."""
        return np.where(self.grid.buses.area == "", DEFAULT_AREA, self.grid.buses.area)

    @cached_property
    def areas(self) -> list[str]:
        """The areas that have load."""
        return sorted(set(self.bus_area[self.bus_share > 0]))

    @cached_property
    def places(self) -> sparse.csr_array:
        """By (bus, place), whether it lies in the system, and in each area."""
        inside = [np.ones(len(self.bus_area)), *(self.bus_area == area for area in self.areas)]
        return sparse.csr_array(np.array(inside, float).T)

    def zones(self, out: np.ndarray) -> Zones:
        """The zones that are left with some branches out."""
        part = _parts(self.grid, out)
        loaded = sum_by(part, self.bus_share, 0) > 0
        of_bus = np.where(loaded, np.cumsum(loaded) - 1, loaded.sum())[part]
        shares = (of_bus == np.arange(loaded.sum())[:, None]) * self.bus_share
        return Zones(of_bus, shares @ self.places)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """A quotient, and zero where the divisor is not positive."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.zeros(shape), where=bottom > 0)


def injections_as_units(grid: Grid, load_mw: np.ndarray) -> Grid:
    """The grid with a further unit, which holds no voltage, in place of each negative load."""
    buses, units, bus = grid.buses, grid.units, np.flatnonzero(load_mw < 0)
    if not len(bus):
        return grid
    given = {
        "rows": np.full(len(bus), -1),
        "names": "Injection at " + buses.names[bus],
        "bus": bus,
        "regulated_bus": bus,
        "capacity_mw": -load_mw[bus],
        "min_output_mw": np.zeros(len(bus)),
    } | dict.fromkeys(("output_mvar", "qmin_mvar", "qmax_mvar"), -buses.load_mvar[bus])
    blank = np.full(len(bus), np.nan)
    columns = (np.append(getattr(units, f.name), given.get(f.name, blank)) for f in fields(units))
    control = buses.control.copy()
    control[np.setdiff1d(bus, units.bus)] = "PQ"
    return replace(grid, units=Units(*columns), buses=replace(buses, control=control))


def owned_loads(
    case: Case, grid: Grid, top_mw: np.ndarray, load_mw: np.ndarray
) -> tuple[np.ndarray, list[Problem]]:
    """Bus loads with each area's scaled to its capacity and firm transfers, and any problems."""
    owners, contracts = areas_of(case, "units"), case["contracts"]
    unowned = (owners == "") & in_service(case, "units")
    found = list(problems_at("units", "area", unowned, "Say which area owns the unit."))
    rows, scaled = grid.units.rows, np.zeros(len(load_mw))
    owner = np.where(rows < 0, grid.buses.area[grid.units.bus], owners[rows])
    firm_mw = contracts.values("power_mw") * in_service(case, "contracts")
    named = {*grid.buses.area, *owner, *contracts["from_area"], *contracts["to_area"]}
    for area in sorted(named - {""}):
        bought_mw = firm_mw @ (contracts["to_area"] == area)
        owned_mw = top_mw @ (owner == area) + bought_mw - firm_mw @ (contracts["from_area"] == area)
        inside = grid.buses.area == area
        total_mw = load_mw @ inside
        if owned_mw < -ROUNDING_MW:
            message = f"Area {area} sells {-owned_mw:,.6g} MW more than it owns and buys."
            found.append(Problem("contracts", None, "power_mw", message))
        elif total_mw > 0:
            scaled[inside] = load_mw[inside] * max(owned_mw, 0.0) / total_mw
            if owned_mw <= ROUNDING_MW:
                message = f"Area {area} is left with no capacity, so its load is left out."
                found.append(warning("units", None, "area", message))
        elif owned_mw > ROUNDING_MW:
            message = f"Area {area} owns {owned_mw:,.6g} MW and has no load. Sell it in Contracts."
            found.append(Problem("units", None, "area", message))
    stray = (grid.buses.area == "") & (load_mw != 0)
    found += problems_at("buses", "area", stray, "This bus has load, so say which area it is in.")
    return scaled, found


def _parts(grid: Grid, out: np.ndarray) -> np.ndarray:
    branches, links = grid.branches, grid.links
    on = np.append(np.ones(len(branches), bool), links.capacity_mw > 0)
    on[out] = False
    ends = np.append(branches.from_bus, links.from_bus), np.append(branches.to_bus, links.to_bus)
    return islands(len(grid.buses), *ends, on)[1]
