"""How the hourly load of areas falls on buses, and how much of it demand response can cut."""

from dataclasses import dataclass

import numpy as np

from gridrel.system.hourly import Hourly
from gridrel.system.stores import DEMAND_RESPONSE, StoreList


@dataclass(frozen=True, eq=False)
class LoadShares:
    """Element i has `share[i] × series_mw[row[i], hour]`."""

    series_mw: np.ndarray
    row: np.ndarray
    share: np.ndarray

    def at(self, hours: int | np.ndarray) -> np.ndarray:
        """The load by element in one hour, or by (hour listed, element)."""
        return self.series_mw[:, hours].T[..., self.row] * self.share

    @property
    def mean_mw(self) -> np.ndarray:
        """Each element's mean load."""
        return self.series_mw.mean(axis=1)[self.row] * self.share

    @property
    def peak_mw(self) -> np.ndarray:
        """Each element's load where its series is highest."""
        return self.series_mw.max(axis=1)[self.row] * self.share


def bus_loads(hourly: Hourly, area: np.ndarray, load_mw: np.ndarray) -> LoadShares:
    """Buses share their area's load in proportion to their own.

    Shares of a net load of zero or less mean nothing. In such an area, and in one whose hourly load
    falls below zero, consumers and injections (negative loads) each follow a series of their own.
    """
    row = np.maximum(_area_rows(hourly, area), 0)
    series, share = list(hourly.load_mw), np.zeros(len(row))
    for at, net_mw in enumerate(hourly.load_mw):
        own = row == at
        injects = own & (load_mw < 0)
        taken_mw, given_mw = load_mw[own & ~injects].sum(), -load_mw[injects].sum()
        total_mw = taken_mw - given_mw
        if not (taken_mw and given_mw) or (total_mw > 0 and net_mw.min() >= 0):
            share[own] = load_mw[own] / (total_mw or 1.0)
            continue
        consumed_mw = net_mw * taken_mw / total_mw if total_mw > 0 else net_mw + given_mw
        series[at] = np.maximum(consumed_mw, 0.0)
        share[own] = load_mw[own] / np.where(injects[own], -given_mw, taken_mw)
        row[injects] = len(series)
        series.append(net_mw - series[at])
    return LoadShares(
        np.array(series) if len(series) > len(hourly.areas) else hourly.load_mw, row, share
    )


def callable_loads(
    stores: StoreList, hourly: Hourly, buses: LoadShares, bus: np.ndarray
) -> LoadShares:
    """For each store, the load that it may cut as demand response; `bus` is its position, or -1.

    That is the load of its bus, else of its area, else of the system. Programmes in one place
    divide it by their power.
    """
    series_mw = np.vstack([buses.series_mw, hourly.load_mw, hourly.total_mw])
    area = _area_rows(hourly, stores.area)
    row, share = (
        np.where(area < 0, -1, len(buses.series_mw) + area) % len(series_mw),
        np.ones(len(bus)),
    )
    loaded = np.bincount(buses.row, buses.share != 0, len(buses.series_mw)) > 0
    at_bus = np.append(loaded[buses.row], False)[bus]
    row[at_bus], share[at_bus] = buses.row[bus[at_bus]], buses.share[bus[at_bus]]
    place = np.unique(np.where(at_bus, bus + len(series_mw), row), return_inverse=True)[1]
    power_mw = stores.power_mw * (stores.kind == DEMAND_RESPONSE)
    together_mw = np.bincount(place, power_mw)[place]
    used, row = np.unique(row, return_inverse=True)
    return LoadShares(series_mw[used], row, share * power_mw / np.maximum(together_mw, 1e-300))


def _area_rows(hourly: Hourly, names: np.ndarray) -> np.ndarray:
    """Each area's row of the load, or -1. A single series stands for every area."""
    index = {name: at for at, name in enumerate(hourly.areas)}
    return np.array([index.get(name, -(len(index) > 1)) for name in names], np.int64)
