"""What-if: the flows, and the least load that must be shed, with some elements switched out."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors, option_problem
from gridrel.network.curtailment import Curtailment, Shedding, least_curtailment
from gridrel.network.curtailment.phase_shifters import overloaded
from gridrel.network.curtailment.shedding import POLICIES, check_shedding
from gridrel.network.outage_names import check_names, named_outage, names_by_table
from gridrel.network.solution import Solution
from gridrel.network.state import Outage, State
from gridrel.probability.progress import Progress
from gridrel.studies.framework.charts import Axis, Chart, Marker, ranking, series
from gridrel.studies.framework.digits import counted, listed, number
from gridrel.studies.framework.flows import views
from gridrel.studies.framework.flows.base_case import DC_ASSUMPTION, TINY_CASE, BaseCase
from gridrel.studies.framework.flows.options import (
    INPUTS,
    LIMITS_PAGE,
    PointOptions,
    check_point,
    out_option,
    point_features,
    ratings_option,
)
from gridrel.studies.framework.flows.views import tidy
from gridrel.studies.framework.options import METHOD_PAGE, Choice, option
from gridrel.studies.framework.result import (
    Field,
    Index,
    Overlay,
    Result,
    ResultTable,
    layer,
    table,
)
from gridrel.studies.framework.study import Study
from gridrel.system import features
from gridrel.system.grid import Grid

_MOST_BARS, _MOST_GROUPS = 20, 8
_NOTICEABLE_MW = 1e-3

_ASSUMPTIONS = (
    DC_ASSUMPTION,
    "At first the units of each island share what it has lost in proportion to their headroom.",
    "Redispatch may then move each unit between zero and what it has available, and each DC link "
    "within its capacity. Load is shed only where that is not enough.",
)


@dataclass(frozen=True, kw_only=True)
class _Outages:
    """The first page, which a base class puts ahead of the operating point."""

    out: tuple[str, ...] = out_option("Branches, units, buses, DC links or contingencies.")
    derated: tuple[str, ...] = option(
        (),
        "Derated units",
        "Units that can give only part of their capacity, each written as G1=120, in MW.",
        blank="None",
        page=METHOD_PAGE,
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class WhatIfOptions(PointOptions, _Outages):
    """The options of a what-if."""

    ratings: str = ratings_option("normal", "What the flows must be brought within.")
    rating_factor: float = option(
        1.0,
        "Share of the ratings",
        "Scales the ratings that the flows must be brought within.",
        above=0,
        maximum=100,
        percent=True,
        page=LIMITS_PAGE,
        advanced=True,
    )
    shedding: str = option(
        "least",
        "Load shedding",
        "Whose load goes when some must.",
        choices=tuple(Choice(value, *words) for value, words in POLICIES.items()),
        page=LIMITS_PAGE,
    )


def _derating(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        return name.strip(), math.nan


def _check(case: Case, options: WhatIfOptions) -> list[Problem]:
    found = check_point(case, options) + check_names(case, options.out, "out")
    if errors(found):
        return found
    units = case["units"]
    for text in options.derated:
        name, mw = _derating(text)
        row = units.row_of.get(name, units.row_of.get(name.removeprefix("unit:")))
        if row is None or not 0 <= mw <= units["capacity_mw"][row] * (1 + 1e-5):
            message = (
                f"Derated units: write “{text}” as a unit's name, an equals sign and the MW that "
                "it can give, up to its capacity."
            )
            found.append(option_problem("derated", message))
    return found + check_shedding(case, options.shedding)


def _derate(grid: Grid, state: State, derated: tuple[str, ...]) -> State:
    available, output = state.available_mw.copy(), state.output_mw.copy()
    position = grid.units.position
    for name, mw in map(_derating, derated):
        if (unit := position.get(name, position.get(name.removeprefix("unit:")))) is not None:
            available[unit], output[unit] = min(available[unit], mw), min(output[unit], mw)
    return replace(state, available_mw=available, output_mw=output)


def _run(case: Case, options: WhatIfOptions, progress: Progress) -> Result:
    point = BaseCase.of(case, options, progress)
    grid, base = point.grid, point.solution
    outage = named_outage(case, grid, options.out).spread(grid)
    derated = replace(base, state=_derate(grid, base.state, options.derated))
    tripped = point.solver.after(derated, outage)
    state = _derate(grid, point.asked, options.derated).without(grid, outage)
    rating = options.rating_factor * grid.branches.ratings(options.ratings)
    available = state.available_mw * state.unit_on
    progress.report(None, "Redispatching")
    curtail = partial(
        least_curtailment,
        on=state.branch_on,
        link_on=state.link_on,
        available_mw=available,
        load_mw=state.load_mw,
        rating_mw=rating,
        cut=state.supplied == 0,
        preferred_mw=np.clip(tripped.state.output_mw, 0.0, available),
        shedding=Shedding.of(case, options.shedding),
    )
    answer = curtail(grid)
    forced = grid.branches.names[overloaded(answer.flow_mw, rating)]
    answer = curtail(grid.without_shifts()) if len(forced) else answer
    assumptions = list(_ASSUMPTIONS)
    if grid.buses.shunt_mw.any() or grid.links.loss_mw.any():
        assumptions.append("Redispatch leaves out the MW that shunts and DC links consume.")
    report = _Report(grid, base, tripped, state, answer, rating, forced)
    result = report.result(outage, point.can_pass(case, options))
    return point.completed(result, case, options, *assumptions)


def _honours(case: Case, options: WhatIfOptions) -> set[features.Feature]:
    return point_features(case, options) - {features.DEMAND_RESPONSE}


@dataclass(frozen=True, eq=False)
class _Report:
    """The three moments of a what-if: before the outage, just after it, and after redispatch.

    `forced` names the branches that phase shifters would keep overloaded at their angles.
    """

    grid: Grid
    base: Solution
    tripped: Solution
    state: State
    answer: Curtailment
    rating_mva: np.ndarray
    forced: np.ndarray

    @cached_property
    def flows(self) -> dict[str, np.ndarray]:
        """MW by branch at each moment."""
        return {
            "Before redispatch": tidy(self.tripped.from_mva.real),
            "After redispatch": tidy(self.answer.flow_mw),
            "Before the outage": tidy(self.base.from_mva.real),
        }

    @cached_property
    def loadings(self) -> dict[str, np.ndarray]:
        """Percent of rating by branch at each moment."""
        return {key: views.loading_percent(mw, self.rating_mva) for key, mw in self.flows.items()}

    @cached_property
    def shed(self) -> np.ndarray:
        """The buses that lose load, from the most down."""
        order = views.descending(self.answer.shed_mw, self.grid.buses.name_rank)
        return order[tidy(self.answer.shed_mw)[order] > 0]

    def result(self, outage: Outage, can_pass: bool) -> Result:
        """Everything but the assumptions."""
        warning = (
            f"Phase shifters overload {listed(self.forced)}, which no redispatch or shedding can "
            "relieve. They are taken back to zero. Check their Shift, since the figures after "
            "redispatch rest on their being adjusted."
        )
        return Result(
            indices=self._indices(outage),
            tables=(self._buses(), self._branches(), self._units()),
            charts=(*self._loading_chart(), *self._shed_chart()),
            warnings=(warning,) if len(self.forced) else (),
            summary=self._summary(can_pass),
            overlays=self._overlays(names_by_table(self.grid, outage)),
        )

    def _moved_mw(self) -> float:
        change = self.answer.dispatch_mw - self.tripped.state.output_mw
        moved = max(change[change > 0].sum(), -change[change < 0].sum())
        return float(moved) if moved > _NOTICEABLE_MW else 0.0

    def _indices(self, outage: Outage) -> tuple[Index, ...]:
        answer, loading = self.answer, self.loadings["Before redispatch"]
        least = "The least load that must be shed, after redispatch."
        over = "Branches above their rating before redispatch."
        moved = "The generation that is moved to clear overloads."
        forced, stuck = len(self.forced), "Those that only a change of their angles can relieve."
        present = np.setdiff1d(np.flatnonzero(self.grid.buses.in_service), outage.buses)
        parts = len(np.unique(self.tripped.island[present]))
        highest = views.loading_index(loading, "The highest percent of a rating before redispatch.")
        causes = (
            ("generation", "Lack of generation", answer.generation_mw, "even with no network"),
            ("islanding", "Islanding", answer.islanding_mw, "because buses are cut off"),
            ("overload", "Overloads", answer.overload_mw, "to keep branches within their ratings"),
        )
        return (
            Index(
                "curtailment",
                "Load curtailed",
                answer.total_mw,
                "MW",
                least,
                headline=True,
                limit=0,
            ),
            Index(
                "overloads", "Overloads at first", (loading > 100).sum(), "", over, headline=True
            ),
            *(replace(index, label="Highest loading at first") for index in highest),
            Index("redispatch", "Redispatch", self._moved_mw(), "MW", moved, headline=True),
            *(
                Index(f"curtailment_{key}", f"Curtailed: {label.lower()}", mw, "MW", f"Shed {why}.")
                for key, label, mw, why in causes
            ),
            Index("islands", "Islands", parts, "", "The separate parts of the network."),
            *(
                [Index("forced", "Overloads forced by phase shifters", forced, "", stuck)]
                * bool(forced)
            ),
        )

    def _summary(self, can_pass: bool) -> str:
        answer, loading = self.answer, self.loadings["Before redispatch"]
        if len(self.shed):
            causes = {
                "for lack of generation": answer.generation_mw,
                "because buses are cut off": answer.islanding_mw,
                "to clear overloads": answer.overload_mw,
            }
            why = " and ".join(cause for cause, mw in causes.items() if mw > _NOTICEABLE_MW)
            first = self.grid.buses.names[self.shed[0]]
            where = f"bus {first}" if len(self.shed) == 1 else f"{len(self.shed):,} buses"
            parts = [f"{number(answer.total_mw)} MW must be shed at {where} {why}".strip() + "."]
        else:
            parts = ["All load can be served."] * can_pass
        if overloads := int((loading > 100).sum()):
            moved = self._moved_mw()
            relief = f", and {number(moved, digits=4)} MW of generation is moved" if moved else ""
            some = counted(overloads, "branch is", "branches are")
            parts.append(f"{some} overloaded at first{relief}.")
        if len(self.forced):
            parts.append("Phase shifters must be taken back to zero.")
        loaded = views.most_loaded(self.grid, loading)
        return " ".join(
            [*parts, loaded.replace("The", "Before redispatch, the", 1 if overloads else 0)]
        ).strip()

    def _buses(self) -> ResultTable:
        shed, load = self.answer.shed_mw[self.shed], self.state.load_mw[self.shed]
        return table(
            "buses",
            "Load curtailed by bus",
            (Field("bus", "Bus"), self.grid.buses.names[self.shed]),
            (Field("curtailment_mw", "Curtailed", "MW"), shed),
            (Field("load_mw", "Load", "MW"), load),
            (Field("share", "Share of its load", "%"), 100 * shed / load),
            highlight="bus",
            highlight_in=("buses",),
        )

    def _branches(self) -> ResultTable:
        order = views.descending(self.loadings["Before redispatch"], self.grid.branches.name_rank)
        moments = {
            "": "After redispatch",
            "first_": "Before redispatch",
            "base_": "Before the outage",
        }
        columns = (
            (Field(f"{prefix}{key}", f"{label} {moment.lower()}", unit), values[moment][order])
            for prefix, moment in moments.items()
            for key, label, unit, values in (
                ("flow_mw", "Flow", "MW", self.flows),
                ("loading", "Loading", "%", self.loadings),
            )
        )
        return table(
            "branches",
            "Branches",
            *views.branch_columns(self.grid, order),
            *columns,
            views.rating_column(self.rating_mva[order]),
            (Field("remark", "Remark"), np.where(self.state.branch_on[order], "", "Out")),
            note="The most loaded before redispatch come first.",
            highlight="branch",
            highlight_in=("branches",),
        )

    def _units(self) -> ResultTable:
        grid, state = self.grid, self.state
        return table(
            "units",
            "Units",
            (Field("unit", "Unit"), grid.units.names),
            (Field("bus", "Bus"), grid.buses.names[grid.units.bus]),
            (Field("output_mw", "After redispatch", "MW"), tidy(self.answer.dispatch_mw)),
            (
                Field("first_output_mw", "Before redispatch", "MW"),
                tidy(self.tripped.state.output_mw),
            ),
            (Field("base_output_mw", "Before the outage", "MW"), tidy(self.base.state.output_mw)),
            (Field("available_mw", "Available", "MW"), state.available_mw * state.unit_on),
            highlight="unit",
            highlight_in=("units",),
        )

    def _loading_chart(self) -> list[Chart]:
        first = self.loadings["Before redispatch"]
        top = views.descending(first, self.grid.branches.name_rank)[:_MOST_GROUPS]
        top = top[~np.isnan(first[top])]
        moments = ("Before the outage", "Before redispatch", "After redispatch")
        chart = Chart(
            "loading",
            "Most loaded branches",
            Axis("Branch", categories=tuple(self.grid.branches.names[top])),
            Axis("Loading", "% of rating", minimum=0),
            tuple(series(m, range(len(top)), self.loadings[m][top], "bars") for m in moments),
            (Marker("Rating", y=100.0),),
        )
        return [chart] if len(top) else []

    def _shed_chart(self) -> list[Chart]:
        top, axis = self.shed[:_MOST_BARS], Axis("Load curtailed", "MW")
        names, shed = self.grid.buses.names[top], self.answer.shed_mw[top]
        chart = ranking("curtailment", "Where load is curtailed", "Bus", names, shed, axis)
        return [chart] if len(top) else []

    def _overlays(self, out: dict[str, tuple[str, ...]]) -> tuple[Overlay, ...]:
        grid, links = self.grid, self.grid.links
        moments = (
            ("After redispatch", self.answer.shed_mw, self.answer.link_mw),
            (
                "Before redispatch",
                self.tripped.state.lost_mw,
                links.flow_mw * self.tripped.state.link_on,
            ),
        )
        overlays = []
        for moment, shed, link_mw in moments:
            layers = [views.loading_layer(grid, self.loadings[moment], self.flows[moment])]
            layers += views.link_layers(grid, link_mw)
            if tidy(shed).any():
                names = grid.buses.names
                layers.append(layer("buses", "Load curtailed", "MW", "risk", names, tidy(shed)))
            overlays.append(Overlay(moment, tuple(layers), out))
        return tuple(overlays)


def _warm_up() -> None:
    _run(TINY_CASE, WhatIfOptions(out=("A", "C")), Progress())


STUDY = Study(WhatIfOptions, _check, _run, (*INPUTS, "demand_response"), _warm_up, honours=_honours)
