"""The result of a contingency analysis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gridrel.network.outage_names import PREFIXES, names_by_table
from gridrel.probability.batches import Batch
from gridrel.studies.contingency.listing import Listing
from gridrel.studies.contingency.options import ContingencyOptions
from gridrel.studies.contingency.tally import Tally
from gridrel.studies.contingency.tasks import Limits
from gridrel.studies.framework.charts import Axis, Chart, ranking
from gridrel.studies.framework.digits import counted, number
from gridrel.studies.framework.flows import views
from gridrel.studies.framework.flows.base_case import BaseCase
from gridrel.studies.framework.flows.options import FlowOptions, PointOptions, carried_over
from gridrel.studies.framework.result import (
    Field,
    FollowUp,
    Index,
    Overlay,
    Result,
    ResultTable,
    table,
)
from gridrel.system.grid import Grid

_MOST_BARS = 20
_MOST_VIOLATIONS = 100_000
_CONTINGENCY = Field("contingency", "Contingency")


@dataclass(frozen=True, eq=False)
class Report:
    """A finished tally, with what is needed to put it into words."""

    point: BaseCase
    options: ContingencyOptions
    listing: Listing
    tally: Tally
    can_pass: bool

    @property
    def grid(self) -> Grid:
        """The grid that was studied."""
        return self.point.grid

    @cached_property
    def kept(self) -> Batch:
        """The listed contingencies, from the worst down."""
        return self.tally.listed()

    @cached_property
    def labels(self) -> np.ndarray:
        """The name of each listed contingency."""
        return self.listing.labels(self.kept["members"])

    @cached_property
    def worst_loading(self) -> np.ndarray:
        """By branch, the highest percent of its rating over all contingencies."""
        return views.loading_percent(self.tally.flow.value, self.tally.limits.rating_mva)

    @cached_property
    def base_limits(self) -> Limits:
        """The limits that hold with nothing out."""
        return Limits.of(self.grid, self.point.solution, self.options, after=False)

    def result(self) -> Result:
        """Everything but the assumptions."""
        grid, limits, ac = self.grid, self.tally.limits, self.point.solver.ac
        count = len(grid.branches)
        base = views.loading_percent(limits.base[:count], limits.rating_mva)
        loadings = {"After the worst outage": self.worst_loading, "Base case": base}
        charts = views.loading_chart(grid, loadings, 100 * self.options.loading_limit)
        charts += self._rankings()
        layers = [views.loading_layer(grid, self.worst_loading)]
        tables = [self._violations(), self._contingencies(), self._branches(base)]
        if ac:
            lowest = -self.tally.low.value
            voltages = {
                "Lowest": lowest,
                "Base case": limits.base[count:],
                "Highest": self.tally.high.value,
            }
            charts += views.voltage_chart(grid, voltages, (limits.low[count:], limits.high[count:]))
            layers.append(views.voltage_layer(grid, lowest))
            tables.append(self._buses())
        tables += self._base_violations()
        return Result(
            indices=tuple(self._indices()),
            tables=tuple(tables),
            charts=tuple(charts),
            warnings=tuple(self._warnings()),
            summary=self._summary(),
            overlays=(
                Overlay("Worst over all contingencies", tuple(layers)),
                *self._worst_overlay(),
            ),
        )

    def _indices(self) -> list[Index]:
        tally, ac = self.tally, self.point.solver.ac
        failing = "Those that break a limit, lose load or have no solution."
        loading = "The highest percent of a rating after any contingency."
        lost = "The most that is cut off, or left without generation, after one contingency."
        found = [
            Index(
                "failing",
                "Contingencies that fail",
                tally.failing,
                "",
                failing,
                headline=True,
                limit=0,
            ),
            Index(
                "contingencies",
                "Contingencies tried",
                tally.tried,
                "",
                "All of them.",
                headline=True,
            ),
            *views.loading_index(self.worst_loading, loading, 100 * self.options.loading_limit),
            Index("load_lost", "Most load lost", tally.most_lost_mw, "MW", lost, headline=True),
        ]
        if ac and self.point.solution.live.any():
            low, high = -np.nanmax(tally.low.value), np.nanmax(tally.high.value)
            where = "At any live bus, after any contingency that solves."
            found.append(Index("min_voltage", "Lowest voltage", low, "pu", where, headline=True))
            found.append(Index("max_voltage", "Highest voltage", high, "pu", where))
        unsolved = "Contingencies after which the flow has no solution, as in voltage collapse."
        broken = "Overloads and voltages beyond a limit, over all contingencies."
        return [
            *found,
            Index("violations", "Limits broken", tally.violations_of.sum(), "", broken),
            Index("unsolved", "Without a solution", tally.unsolved, "", unsolved),
        ]

    def _summary(self) -> str:
        tally, tried = self.tally, counted(self.tally.tried, "contingency", "contingencies")
        if not tally.failing:
            held = f"The system withstands {'all ' if tally.tried > 1 else ''}{tried}."
            if not self.can_pass:
                held = f"Tried {tried}."
            elif len(self.base_limits.broken(self.base_limits.base)):
                held = f"The base case breaks limits, and none of {tried} makes that worse."
            return f"{held} {views.most_loaded(self.grid, self.worst_loading)}".strip()
        unsolved, lost, _ = self.kept["harm"][0]
        if unsolved:
            effect = "the flow has no solution"
        elif lost:
            effect = f"{number(lost, digits=4)} MW of load is lost"
        else:
            own = np.flatnonzero(self.kept["outage"] == 0)
            element, value = self.kept["element"][own], self.kept["value"][own]
            top = tally.limits.severity(element, value).argmax()
            name, branches = self._names[element[top]], len(self.grid.branches)
            effect = f"bus {name} is at {value[top]:.3f} pu"
            if element[top] < branches:
                percent = 100 * value[top] / tally.limits.rating_mva[element[top]]
                effect = f"{name} carries {number(percent, digits=4)} % of its rating"
        verb = "fails" if tally.failing == 1 else "fail"
        text = f"{tally.failing:,} of {tried} {verb}. The worst is {self.labels[0]}: {effect}."
        if tally.base_lost_mw:
            lost_mw = number(tally.base_lost_mw, digits=4)
            return f"Even with nothing out, {lost_mw} MW of load has no supply. So {text}"
        return text

    def _warnings(self) -> list[str]:
        tally, found = self.tally, []
        if broken := len(self.base_limits.broken(self.base_limits.base)):
            found.append(f"The base case already breaks {counted(broken, 'limit')}.")
        if tally.unsolved:
            some = counted(tally.unsolved, "contingency", "contingencies")
            found.append(
                f"The flow has no solution after {some}, so their flows and voltages are in no "
                "figure. Open one as a power flow from the table of violations to see why."
            )
        if tally.failing_pairs > self.options.max_pairs:
            found.append(
                f"Of {tally.failing_pairs:,} failing pairs, the tables list the "
                f"{self.options.max_pairs:,} that add most to their single outages. The indices "
                "count all of them."
            )
        if len(self.kept["value"]) > _MOST_VIOLATIONS:
            found.append(f"The table of violations stops after the first {_MOST_VIOLATIONS:,}.")
        return found

    @cached_property
    def _names(self) -> np.ndarray:
        return np.append(self.grid.branches.names, self.grid.buses.names)

    def _links(self, study: str) -> dict[str, Any]:
        """How the rows of a table light up, and open in one of the other two studies."""
        options = self.options
        if study == "what-if":
            label, values = "Open as a what-if", carried_over(options, PointOptions)
        else:
            label, values = "Open as a power flow", carried_over(options, FlowOptions)
            values |= {key: getattr(options, key) for key in ("method", "vmin_pu", "vmax_pu")}
        follow_up = FollowUp(
            label, study, {"out": "contingency"}, values | {"ratings": options.ratings}
        )
        return {"follow_up": follow_up, "highlight": "contingency", "highlight_in": tuple(PREFIXES)}

    def _described(self, limits: Limits, element: np.ndarray, value: np.ndarray) -> dict[str, Any]:
        branch, low = element < len(limits.rating_mva), value < limits.low[element]
        rating = np.append(limits.rating_mva, np.inf)[np.where(branch, element, -1)]
        return {
            "kind": np.where(branch, "Overload", np.where(low, "Low voltage", "High voltage")),
            "element": self._names[element],
            "value": value,
            "limit": np.where(low, limits.low[element], limits.high[element]),
            "base": limits.base[element],
            "unit": np.where(branch, "MVA" if self.point.solver.ac else "MW", "pu"),
            "loading": views.loading_percent(value, rating),
            "severity": limits.severity(element, value),
        }

    def _violations(self) -> ResultTable:
        kept, (unsolved, lost, _) = self.kept, self.kept["harm"].T
        columns = self._described(self.tally.limits, kept["element"], kept["value"])
        columns["outage"] = kept["outage"]
        for kind, unit, harm in (("No solution", "", unsolved), ("Load lost", "MW", lost)):
            rows = np.flatnonzero(harm)
            added: dict[str, Any] = {"outage": rows, "kind": kind, "element": "", "unit": unit}
            added |= {"value": harm[rows], "limit": 0.0} if unit else {}
            for key, values in columns.items():
                columns[key] = np.append(values, np.broadcast_to(added.get(key, np.nan), len(rows)))
        severity = np.nan_to_num(np.round(columns["severity"], 4), nan=np.inf)
        order = np.lexsort((columns["element"].astype(str), -severity, columns["outage"]))
        columns = {key: values[order[:_MOST_VIOLATIONS]] for key, values in columns.items()}
        return table(
            "violations",
            "Violations",
            (_CONTINGENCY, self.labels[columns["outage"]]),
            *((field, columns[field.key]) for field in _VIOLATION_FIELDS),
            note="The worst contingencies come first.",
            **self._links("power-flow"),
        )

    def _base_violations(self) -> list[ResultTable]:
        limits = self.base_limits
        broken = limits.broken(limits.base)
        broken = broken[np.argsort(-limits.severity(broken, limits.base[broken]), kind="stable")]
        columns = self._described(limits, broken, limits.base[broken])
        found = table(
            "base_violations",
            "Violations with nothing out",
            *((field, columns[field.key]) for field in _VIOLATION_FIELDS if field.key != "base"),
            note="Flows are held against the normal ratings.",
            highlight="element",
            highlight_in=("branches", "buses"),
        )
        return [found] if len(broken) else []

    def _contingencies(self) -> ResultTable:
        kept, (unsolved, lost, severity) = self.kept, self.kept["harm"].T
        first, second = kept["members"].T
        broken = np.bincount(kept["outage"], minlength=len(first))
        outcome = np.select(
            [unsolved > 0, lost > 0, broken > 0],
            ["No solution", "Load lost", "Limits broken"],
            "Holds" if self.can_pass else "Not established",
        )
        rated = (unsolved == 0) & np.isfinite(self.tally.limits.rating_mva).any()
        columns = [
            (Field("rank", "Rank"), np.arange(1, len(first) + 1)),
            (_CONTINGENCY, self.labels),
            (Field("kind", "Kind"), np.where(second < 0, self.listing.kinds[first], "Pair")),
            (Field("outcome", "Outcome"), outcome),
            (Field("load_lost_mw", "Load lost", "MW"), lost),
            (Field("violations", "Limits broken"), broken),
            (Field("severity", "Severity"), np.where(unsolved, np.nan, severity)),
            (
                Field("max_loading", "Highest loading", "%"),
                np.where(rated, 100 * kept["loading"], np.nan),
            ),
        ]
        if self.point.solver.ac:
            columns.append((Field("min_voltage_pu", "Lowest voltage", "pu"), kept["min_voltage"]))
        if self.options.order == 2:
            columns.append(
                (Field("added_severity", "Severity beyond its singles"), kept["added"][:, 2])
            )
        columns.append((Field("islands", "Islands split off"), kept["islands"]))
        note = (
            "Ranked by no solution, then load lost, then severity: a point for each percent of a "
            "rating, and each 0.001 pu, beyond a limit. Pairs that hold are not listed."
        )
        return table(
            "contingencies", "Contingencies", *columns, note=note, **self._links("what-if")
        )

    def _branches(self, base: np.ndarray) -> ResultTable:
        tally = self.tally
        order = views.descending(self.worst_loading, self.grid.branches.name_rank)
        unit = "MVA" if self.point.solver.ac else "MW"
        return table(
            "branches",
            "Worst case by branch",
            *views.branch_columns(self.grid, order),
            (Field("loading", "Highest loading", "%"), self.worst_loading[order]),
            (Field("contingency", "After losing"), self.listing.labels(tally.flow.members[order])),
            (Field("base_loading", "Base case", "%"), views.tidy(base[order])),
            (Field("flow", "Highest flow", unit), tally.flow.value[order]),
            views.rating_column(tally.limits.rating_mva[order]),
            (Field("violations", "Contingencies that overload it"), tally.violations_of[order]),
            **self._links("what-if") | {"highlight": "branch", "highlight_in": ("branches",)},
        )

    def _buses(self) -> ResultTable:
        tally, count = self.tally, len(self.grid.branches)
        order = views.descending(tally.low.value, self.grid.buses.name_rank)
        order = order[self.point.solution.live[order]]
        return table(
            "buses",
            "Worst case by bus",
            (Field("bus", "Bus"), self.grid.buses.names[order]),
            (Field("min_voltage_pu", "Lowest voltage", "pu"), -tally.low.value[order]),
            (
                Field("contingency", "Lowest after losing"),
                self.listing.labels(tally.low.members[order]),
            ),
            (Field("base_voltage_pu", "Base case", "pu"), tally.limits.base[count + order]),
            (Field("max_voltage_pu", "Highest voltage", "pu"), tally.high.value[order]),
            (
                Field("max_contingency", "Highest after losing"),
                self.listing.labels(tally.high.members[order]),
            ),
            (
                Field("violations", "Contingencies beyond a limit"),
                tally.violations_of[count + order],
            ),
            **self._links("power-flow") | {"highlight": "bus", "highlight_in": ("buses",)},
        )

    def _rankings(self) -> list[Chart]:
        charts = []
        for column, key, title, axis in (
            (2, "severity", "Contingencies that break limits most", Axis("Severity", "points")),
            (1, "load_lost", "Contingencies that lose most load", Axis("Load lost", "MW")),
        ):
            values = self.kept["harm"][:, column]
            top = views.descending(values, np.arange(len(values)))[:_MOST_BARS]
            if len(top := top[values[top] > 0]):
                charts.append(
                    ranking(key, title, "Contingency", self.labels[top], values[top], axis)
                )
        return charts

    def _worst_overlay(self) -> list[Overlay]:
        unsolved, _, severity = self.kept["harm"].T
        top = int(np.argmax(severity if severity.any() else self.kept["loading"]))
        if unsolved[top]:
            return []
        grid, outage = self.grid, self.listing.outage(*self.kept["members"][top])
        after = self.point.solver.after(self.point.solution, outage)
        loading = views.loading_percent(after.flow_mva, self.tally.limits.rating_mva)
        layers = [views.loading_layer(grid, loading, views.tidy(after.from_mva.real))]
        layers += [views.voltage_layer(grid, after.voltage_pu)] if self.point.solver.ac else []
        out = names_by_table(grid, outage.spread(grid))
        return [Overlay(f"After losing {self.labels[top]}", tuple(layers), out)]


_VIOLATION_FIELDS = (
    Field("kind", "Violation"),
    Field("element", "Branch or bus"),
    Field("loading", "Loading", "%"),
    Field("value", "Value"),
    Field("limit", "Limit"),
    Field("base", "Base case"),
    Field("unit", "Unit"),
    Field("severity", "Severity"),
)
