"""The result of a solved power flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.network.balance import ROUNDING_MW
from gridrel.network.solution import Solution
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.flows import views
from gridrel.studies.framework.flows.base_case import outside_reactive_range, solution_warnings
from gridrel.studies.framework.flows.views import ROUNDING, tidy
from gridrel.studies.framework.result import (
    Field,
    Index,
    Overlay,
    Proposal,
    Result,
    ResultTable,
    table,
)
from gridrel.system.grid import Grid, sum_by


@dataclass(frozen=True, eq=False)
class Report:
    """A solution beside its limits. `limits_pu` is None for DC flow."""

    grid: Grid
    solution: Solution
    rating_mva: np.ndarray
    limits_pu: tuple[np.ndarray, np.ndarray] | None

    @cached_property
    def loading(self) -> np.ndarray:
        """Percent of rating by branch."""
        return views.loading_percent(self.solution.flow_mva, self.rating_mva)

    @cached_property
    def beyond(self) -> np.ndarray:
        """By bus, -1 below its lowest voltage and 1 above its highest."""
        if self.limits_pu is None:
            return np.zeros(len(self.grid.buses), int)
        voltage, (low, high) = self.solution.voltage_pu, self.limits_pu
        return self.solution.live * ((voltage > high + ROUNDING) * 1 - (voltage < low - ROUNDING))

    def result(self, out: dict[str, tuple[str, ...]], can_pass: bool) -> Result:
        """Everything but the assumptions. `out` is what to draw as switched out."""
        grid, solution = self.grid, self.solution
        layers = [views.loading_layer(grid, self.loading, tidy(solution.from_mva.real))]
        layers += views.link_layers(grid, grid.links.flow_mw * solution.state.link_on)
        charts = views.loading_chart(grid, {"Loading": self.loading})
        if self.limits_pu is not None:
            layers.append(views.voltage_layer(grid, solution.voltage_pu))
            charts += views.voltage_chart(grid, {"Voltage": solution.voltage_pu}, self.limits_pu)
        tables = [self._buses(), self._branches(), self._units()]
        tables += [self._areas()] if len(set(grid.buses.area)) > 1 else []
        tables += [self._islands()] if solution.island_count > 1 else []
        return Result(
            indices=tuple(self._indices()),
            tables=tuple(tables),
            charts=tuple(charts),
            warnings=tuple(solution_warnings(grid, solution, ac=self.limits_pu is not None)),
            summary=self._summary(can_pass),
            overlays=(Overlay("Power flow", tuple(layers), out),),
            proposals=() if out else (self._proposal(),),
        )

    def _indices(self) -> list[Index]:
        solution, state, ac = self.solution, self.solution.state, self.limits_pu is not None
        lost, voltage = state.lost_mw.sum(), solution.voltage_pu[solution.live]
        broken = (self.loading > 100).sum() + abs(self.beyond).sum()
        what = "Branches above their rating" + (" and buses outside their limits." if ac else ".")
        losses = "Lost in lines and transformers." if ac else "DC flow has no losses."
        found = [
            Index("violations", "Limits broken", broken, "", what, headline=True, limit=0),
            *views.loading_index(self.loading, "The highest flow in percent of its rating."),
            Index("losses", "Losses", solution.loss_mw.sum(), "MW", losses, headline=ac),
        ]
        if ac and len(voltage):
            low, high = "The lowest of any live bus.", "The highest of any bus."
            found.append(
                Index("min_voltage", "Lowest voltage", voltage.min(), "pu", low, headline=True)
            )
            found.append(Index("max_voltage", "Highest voltage", voltage.max(), "pu", high))
        short = bool(lost > ROUNDING_MW)
        unsupplied = "Load that is cut off, or that its island's units cannot cover."
        return [
            *found,
            Index(
                "generation",
                "Generation",
                state.output_mw.sum(),
                "MW",
                "From all units.",
                headline=not ac,
            ),
            Index("load", "Load", state.load_mw @ state.supplied, "MW", "Supplied at all buses."),
            Index(
                "load_lost",
                "Load not supplied",
                lost,
                "MW",
                unsupplied,
                headline=short,
                limit=0 if short else None,
            ),
            Index("converged", "Converged", 1, "", "1 if the flow has a solution, else 0."),
        ]

    def _summary(self, can_pass: bool) -> str:
        solution = self.solution
        faults = []
        if overloads := int((self.loading > 100).sum()):
            faults.append(f"{counted(overloads, 'branch is', 'branches are')} overloaded")
        if outside := int(abs(self.beyond).sum()):
            faults.append(f"{counted(outside, 'bus is', 'buses are')} outside the voltage limits")
        if (lost := solution.state.lost_mw.sum()) > 0:
            faults.append(f"{number(lost)} MW of load is not supplied")
        parts = ["; ".join(faults) + "." if faults else "No limit is broken." * can_pass]
        parts.append(views.most_loaded(self.grid, self.loading))
        if self.limits_pu is not None and solution.live.any():
            voltage = np.where(solution.live, solution.voltage_pu, np.nan)
            low = views.descending(-voltage, self.grid.buses.name_rank)[0]
            parts.append(
                f"The lowest voltage is {voltage[low]:.3f} pu at bus {self.grid.buses.names[low]}, "
                f"and the losses are {number(solution.loss_mw.sum(), digits=4)} MW."
            )
        return " ".join(filter(None, parts))

    def _ac_only(self, *columns: tuple[Field, Any]) -> tuple[tuple[Field, Any], ...]:
        return () if self.limits_pu is None else columns

    def _buses(self) -> ResultTable:
        grid, solution, state = self.grid, self.solution, self.solution.state
        rows = np.flatnonzero(grid.buses.in_service)
        remark = np.select(
            [~solution.live, self.beyond < 0, self.beyond > 0, state.lost_mw > 0],
            ["Dead", "Low voltage", "High voltage", "Load shed"],
            "",
        )
        columns = (
            (Field("bus", "Bus"), grid.buses.names),
            (Field("area", "Area"), grid.buses.area),
            (Field("voltage_pu", "Voltage", "pu"), solution.voltage_pu),
            *self._ac_only(
                (Field("voltage_kv", "Voltage", "kV"), solution.voltage_pu * grid.buses.voltage_kv)
            ),
            (Field("angle_deg", "Angle", "deg"), tidy(np.degrees(solution.angle_rad))),
            (Field("generation_mw", "Generation", "MW"), tidy(grid.at_buses(state.output_mw))),
            (Field("load_mw", "Load", "MW"), state.load_mw * state.supplied),
            *self._ac_only(
                (
                    Field("generation_mvar", "Generation", "MVAr"),
                    tidy(grid.at_buses(solution.output_mvar)),
                ),
                (Field("load_mvar", "Load", "MVAr"), state.load_mvar * state.supplied),
                (Field("shunt_mvar", "Shunt", "MVAr"), state.shunt_mvar * solution.voltage_pu**2),
            ),
            (Field("remark", "Remark"), remark),
        )
        chosen = ((field, values[rows]) for field, values in columns)
        return table("buses", "Buses", *chosen, highlight="bus", highlight_in=("buses",))

    def _branches(self) -> ResultTable:
        solution = self.solution
        order = views.descending(self.loading, self.grid.branches.name_rank)
        sent, taken = solution.from_mva[order], solution.to_mva[order]
        return table(
            "branches",
            "Branches",
            *views.branch_columns(self.grid, order),
            (Field("loading", "Loading", "%"), self.loading[order]),
            (Field("flow_mw", "Flow at From", "MW"), tidy(sent.real)),
            *self._ac_only(
                (Field("flow_mvar", "Flow at From", "MVAr"), tidy(sent.imag)),
                (Field("to_mw", "Flow at To", "MW"), tidy(-taken.real)),
                (Field("to_mvar", "Flow at To", "MVAr"), tidy(-taken.imag)),
                (Field("flow_mva", "Higher end", "MVA"), tidy(solution.flow_mva[order])),
                (Field("loss_mw", "Loss", "MW"), tidy(solution.loss_mw[order])),
            ),
            views.rating_column(self.rating_mva[order]),
            note="The most loaded come first. Flows count from the From bus toward the To bus.",
            highlight="branch",
            highlight_in=("branches",),
        )

    def _units(self) -> ResultTable:
        grid, solution, state = self.grid, self.solution, self.solution.state
        units, limit = grid.units, solution.at_limit[grid.units.bus]
        outside = outside_reactive_range(grid, solution) & (self.limits_pu is not None)
        remark = np.select(
            [~state.unit_on, limit > 0, limit < 0, outside],
            ["Out", "At Qmax", "At Qmin", "Outside its reactive limits"],
            "",
        )
        return table(
            "units",
            "Units",
            (Field("unit", "Unit"), units.names),
            (Field("bus", "Bus"), grid.buses.names[units.bus]),
            (Field("output_mw", "Output", "MW"), tidy(state.output_mw)),
            *self._ac_only((Field("output_mvar", "Output", "MVAr"), tidy(solution.output_mvar))),
            (Field("available_mw", "Available", "MW"), state.available_mw * state.unit_on),
            (Field("remark", "Remark"), remark),
            highlight="unit",
            highlight_in=("units",),
        )

    def _totals(self, group: np.ndarray) -> list[tuple[Field, np.ndarray]]:
        grid, state = self.grid, self.solution.state
        generation, load, losses = (
            sum_by(group, values, 0)
            for values in (
                grid.at_buses(state.output_mw),
                state.load_mw * state.supplied,
                self.solution.consumed_mw(grid),
            )
        )
        return [
            (Field("generation_mw", "Generation", "MW"), tidy(generation)),
            (Field("load_mw", "Load", "MW"), load),
            (Field("losses_mw", "Losses and shunts", "MW"), tidy(losses)),
            (Field("export_mw", "Net export", "MW"), tidy(generation - load - losses)),
            (Field("load_lost_mw", "Not supplied", "MW"), sum_by(group, state.lost_mw, 0)),
        ]

    def _areas(self) -> ResultTable:
        names, group = np.unique(self.grid.buses.area.astype(str), return_inverse=True)
        return table("areas", "Areas", (Field("area", "Area"), names), *self._totals(group))

    def _islands(self) -> ResultTable:
        solution = self.solution
        sizes = sum_by(solution.island, self.grid.buses.in_service, 0).astype(int)
        order = views.descending(sizes, self.grid.buses.name_rank[solution.reference])
        columns = (
            (Field("bus", "Reference bus"), self.grid.buses.names[solution.reference]),
            (Field("buses", "Buses"), sizes),
            *self._totals(solution.island),
        )
        chosen = ((field, values[order[sizes[order] > 0]]) for field, values in columns)
        return table("islands", "Islands", *chosen, highlight="bus", highlight_in=("buses",))

    def _proposal(self) -> Proposal:
        outputs = np.round(self.solution.state.output_mw, 4).tolist()
        rows = zip(self.grid.units.names, outputs, strict=True)
        written: Any = tuple({"name": name, "output_mw": mw} for name, mw in rows)
        return Proposal("Keep this dispatch in the Units table", "units", "update", written)
