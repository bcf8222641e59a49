"""Tables, plots and layers of flows and voltages, for all three network studies."""

from typing import Any

import numpy as np

from gridrel.studies.framework.charts import Axis, Chart, Marker, ranges, series
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Field, Index, Layer, layer
from gridrel.system.grid import Grid

#: A loading in percent, or a voltage, must pass its limit by more than this rounding.
ROUNDING = 1e-6

_MOST_BARS = 20
_MOST_POINTS = 1500
_MOST_LABELS = 40


def loading_percent(flow: np.ndarray, rating: np.ndarray) -> np.ndarray:
    """Percent of rating, or NaN where there is no rating."""
    percent = np.where(np.isinf(rating), np.nan, 100 * abs(flow) / rating)
    return np.where(abs(percent - 100) < 100 * ROUNDING, 100.0, percent)


def descending(values: np.ndarray, name_rank: np.ndarray) -> np.ndarray:
    """Positions from the highest value down, by name among equals, and NaN last."""
    return np.lexsort((name_rank, -np.round(values, 7)))


def branch_columns(grid: Grid, order: np.ndarray) -> list[tuple[Field, Any]]:
    """The name and the ends of some branches."""
    branches, buses = grid.branches, grid.buses.names
    return [
        (Field("branch", "Branch"), branches.names[order]),
        (Field("from_bus", "From"), buses[branches.from_bus[order]]),
        (Field("to_bus", "To"), buses[branches.to_bus[order]]),
    ]


def rating_column(rating: np.ndarray) -> tuple[Field, Any]:
    """Ratings, blank where unlimited."""
    return Field("rating_mva", "Rating", "MVA"), np.where(np.isinf(rating), np.nan, rating)


def tidy(values: np.ndarray) -> np.ndarray:
    """MW or MVAr without the noise that a solve leaves in place of zero."""
    return np.where(abs(values) < 1e-6, 0.0, values)


def loading_index(loading: np.ndarray, definition: str, limit: float = 100.0) -> list[Index]:
    """The highest loading, if any branch has a rating."""
    if np.isnan(loading).all():
        return []
    value = np.nanmax(loading)
    return [
        Index("max_loading", "Highest loading", value, "%", definition, headline=True, limit=limit)
    ]


def most_loaded(grid: Grid, loading: np.ndarray) -> str:
    """A sentence on the most loaded branch, or nothing."""
    if np.isnan(loading).all():
        return ""
    top = descending(loading, grid.branches.name_rank)[0]
    percent = number(loading[top], digits=4)
    return f"The most loaded branch is {grid.branches.names[top]}, at {percent} % of its rating."


def loading_layer(grid: Grid, loading: np.ndarray, flow_mw: Any = ()) -> Layer:
    """Loading by branch, with arrows if there are flows."""
    return layer("branches", "Loading", "%", "loading", grid.branches.names, loading, flow_mw)


def link_layers(grid: Grid, flow_mw: np.ndarray) -> list[Layer]:
    """The loading of the DC links, if there are any."""
    links = grid.links
    loading = loading_percent(flow_mw, np.where(links.capacity_mw > 0, links.capacity_mw, np.inf))
    found = layer("dc_links", "Loading", "%", "loading", links.names, loading, flow_mw)
    return [found] if len(links) else []


def voltage_layer(grid: Grid, voltage_pu: np.ndarray) -> Layer:
    """Voltage by live bus."""
    live = voltage_pu > 0
    return layer("buses", "Voltage", "pu", "voltage", grid.buses.names[live], voltage_pu[live])


def loading_chart(grid: Grid, loadings: dict[str, np.ndarray], limit: float = 100.0) -> list[Chart]:
    """Bars of the branches that are most loaded in the first of some named states."""
    first = next(iter(loadings.values()))
    top = descending(first, grid.branches.name_rank)[:_MOST_BARS]
    top = top[~np.isnan(first[top])]
    place = np.arange(len(top))
    bars = (ranges(name, place, 0 * place, values[top]) for name, values in loadings.items())
    chart = Chart(
        "loading",
        "Most loaded branches",
        Axis("Loading", "% of rating", minimum=0),
        Axis("Branch", categories=tuple(grid.branches.names[top])),
        tuple(bars),
        (Marker("Limit", x=limit),),
    )
    return [chart] if len(top) else []


def voltage_chart(
    grid: Grid, voltages: dict[str, np.ndarray], limits: tuple[np.ndarray, np.ndarray]
) -> list[Chart]:
    """Points of some named voltages, with the buses in rising order of the first."""
    first = next(iter(voltages.values()))
    order = descending(-first, grid.buses.name_rank)
    order = order[first[order] > 0]
    if not len(order):
        return []
    place = np.unique(np.linspace(0, len(order) - 1, _MOST_POINTS // len(voltages)).round())
    shown = order[place.astype(int)]
    if len(order) <= _MOST_LABELS:
        axis = Axis("Bus", categories=tuple(grid.buses.names[order]))
    else:
        axis, place = Axis("Buses, from the lowest voltage up"), place + 1
    points = [series(name, place, values[shown], "points") for name, values in voltages.items()]
    markers = []
    for label, limit in zip(("Lower limit", "Upper limit"), limits, strict=True):
        if np.ptp(limit[order]) == 0:
            markers.append(Marker(label, y=float(limit[order[0]])))
    voltage = Axis("Voltage", "pu")
    return [Chart("voltages", "Bus voltages", axis, voltage, tuple(points), tuple(markers))]
