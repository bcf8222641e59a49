"""The plots and overlays of a probabilistic load flow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.framework.charts import (
    Axis,
    Chart,
    Marker,
    Series,
    Style,
    ranking,
    series,
    spans_decades,
)
from gridrel.studies.framework.digits import listed
from gridrel.studies.framework.result import Z95, Overlay, layer
from gridrel.studies.probabilistic_flow.risk import EDNS, LOLP, FlowRisk
from gridrel.studies.probabilistic_flow.tables import bus_edns_mw

_PLOTTED, _RANKED, _AREAS, _POINTS = 3, 15, 8, 200

#: A log axis shows at most this much below its highest value.
_DEPTH = 1e-8

#: A direction is left out if its flows stay below this share of the other's.
_SHOWN = 0.3

_LOAD_AXIS = Axis("System load", "MW")
_LINE: Style = "line"


def charts_of(found: FlowRisk) -> tuple[Chart, ...]:
    """Every plot."""
    position, named = found.system.grid.branches.position, found.options.branch
    branches = [position[named]] if named else found.overloaded[:_PLOTTED].tolist()
    flows = [
        _flow_chart(found, branch, f"flow_{number}" if number > 1 else "flow")
        for number, branch in enumerate(branches, start=1)
    ]
    return (*flows[:1], *_level_charts(found), *_ranking(found), *flows[1:])


def overlays_of(found: FlowRisk) -> tuple[Overlay, ...]:
    """Overload probability with the network's part of each bus's risk, and the MaxGen flows."""
    system, flow_mw = found.system, found.factors.maxgen_mw
    branches, buses, rows = system.grid.branches, system.grid.buses, found.overloaded
    probability = found.way_probability[rows].sum(axis=1)
    layers = [
        layer("branches", "Overload probability", "", "log", branches.names[rows], probability)
    ]
    network_mw = bus_edns_mw(found)[1:].sum(axis=0)
    if (shed := network_mw > 1e-6 * abs(network_mw).max()).any():
        label = "EDNS due to the network"
        layers.append(layer("buses", label, "MW", "risk", buses.names[shed], network_mw[shed]))
    percent = np.where(np.isinf(system.rating_mw), np.nan, 100 * abs(flow_mw) / system.rating_mw)
    loading = layer("branches", "Loading", "%", "loading", branches.names, percent, flow_mw)
    maxgen = Overlay("MaxGen case", (loading,))
    return (Overlay("Overloads", tuple(layers)), maxgen) if len(rows) else (maxgen,)


def _flow_chart(found: FlowRisk, branch: int, key: str) -> Chart:
    grid, rating_mw = found.system.grid, found.system.rating_mw[branch]
    branches, curves = grid.branches, [_flow_series(found, branch, 0, "No branch out")]
    if worst := found.worst_state.get(branch):
        curves.append(_flow_series(found, branch, worst, f"{listed(found.state_names(worst))} out"))
    flows_mw = np.array([x for curve in curves for x in curve.x])
    heaviest_mw = abs(flows_mw).max()
    sides = [side for side in (1, -1) if (side * flows_mw).max() >= _SHOWN * heaviest_mw]
    curves = [_one_side(curve, sides[0]) if len(sides) == 1 else curve for curve in curves]
    ratings = {"Rating": rating_mw}
    other = "emergency" if found.options.ratings == "normal" else "normal"
    if (other_mw := branches.ratings(other)[branch] * found.options.rating_factor) != rating_mw:
        ratings[other.capitalize()] = other_mw
    ends = grid.buses.names[[branches.from_bus[branch], branches.to_bus[branch]]]
    return Chart(
        key,
        f"Flow distribution of {branches.names[branch]}",
        Axis(f"Flow from bus {ends[0]} to bus {ends[1]}", "MW"),
        Axis("Probability of a heavier flow", log=True),
        tuple(curves),
        tuple(
            Marker(label, x=side * mw)
            for label, mw in ratings.items()
            for side in sides
            if np.isfinite(mw)
        ),
        note="Over all combinations of unit outages. Negative flows run the other way.",
    )


def _flow_series(found: FlowRisk, branch: int, number: int, name: str) -> Series:
    """P(flow < x) for negative x and P(flow > x) for positive x, with a gap between."""
    flows, state = found.survey.flows, found.survey.outaged(number)
    row, offset_mw = state.of_units(np.array([branch])), state.offset_mw[branch]
    rows, offsets_mw = np.vstack([-row, row]), np.array([[-offset_mw], [offset_mw]])
    reach_mw = np.maximum(flows.sums.bounds(rows, flows.screen)[2, :, None] + offsets_mw, 0.0)
    flow_mw = reach_mw * np.linspace(1e-6, 1 - 1e-6, _POINTS)
    probability = flows.sums.tails(rows, flow_mw - offsets_mw)[0]
    shown = (probability >= found.options.min_probability) & (flow_mw > 0)
    x = np.concatenate([-flow_mw[0, shown[0]][::-1], [0.0], flow_mw[1, shown[1]]])
    y = np.concatenate([probability[0, shown[0]][::-1], [np.nan], probability[1, shown[1]]])
    return series(name, x, y)


def _one_side(curve: Series, side: int) -> Series:
    x, y = np.array(curve.x), np.array(curve.y)
    return series(curve.name, x[side * x > 0], y[side * x > 0])


def _level_charts(found: FlowRisk) -> Iterator[Chart]:
    system, levels_mw = found.system, found.system.levels_mw
    total, generation, transmission, error, separation, heuristic = (
        HOURS_PER_YEAR * risk[EDNS]
        for risk in (
            found.total,
            found.generation,
            found.transmission,
            found.error,
            found.survey.separation,
            found.heuristic.risk,
        )
    )

    def chart(key: str, title: str, axis: Axis, *curves: tuple[str, np.ndarray, Style]) -> Chart:
        floor = _DEPTH * max(values.max() for _, values, _ in curves)
        lines = tuple(
            series(name, levels_mw, np.where(values > floor, values, np.nan), style)
            for name, values, style in curves
            if (values > floor).any()
        )
        return Chart(key, title, _LOAD_AXIS, axis, lines, (Marker("Load level", x=system.load_mw),))

    energy = Axis("EUE, annualized", "MWh/yr", log=True)
    if total.any():
        yield chart(
            "eue",
            "Unserved energy against load",
            energy,
            ("With the network", total[:, 0], "line"),
            ("Generation alone", generation[:, 0], "dashed"),
        )
        yield chart(
            "lolp",
            "Loss of load probability against load",
            Axis("Probability", log=True),
            ("With the network", found.total[LOLP, :, 0], "line"),
            ("Generation alone", found.generation[LOLP, :, 0], "dashed"),
            ("Added by ratings (TLOP)", found.transmission[LOLP, :, 0], "line"),
        )
    added = chart(
        "network_eue",
        "What the network adds, against load",
        energy,
        ("Ratings, by linear programs", transmission[:, 0], "line"),
        ("Ratings, by the heuristic", heuristic[:, 0], "dashed"),
        ("Separation", separation[:, 0], "line"),
    )
    if added.series and added.series[0].name.endswith("programs") and not found.correction.exact:
        y, reach = np.array(added.series[0].y), Z95 * error[:, 0]
        band = series(
            added.series[0].name, levels_mw, y, "line", np.maximum(y - reach, y / 10), y + reach
        )
        added = replace(added, series=(band, *added.series[1:]))
    if added.series:
        yield added
    if len(system.areas) > 1 and transmission.any():
        worst = np.argsort(-transmission[system.level, 1:], kind="stable")[:_AREAS]
        curves = ((system.areas[at], transmission[:, at + 1], _LINE) for at in worst)
        yield chart("area_eue", "Transmission EUE by area", energy, *curves)


def _ranking(found: FlowRisk) -> Iterator[Chart]:
    if len(rows := found.overloaded[:_RANKED]):
        names, probability = (
            found.system.grid.branches.names[rows],
            found.way_probability[rows].sum(axis=1),
        )
        axis = Axis("Probability of overload", log=spans_decades(probability))
        yield ranking(
            "overloads", "Branches likeliest to overload", "Branch", names, probability, axis
        )
