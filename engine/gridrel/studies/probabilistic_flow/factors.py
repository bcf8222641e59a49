"""Distribution factors of real and virtual generators (Preston, chapter 7).

A factor is a branch's MW per MW that is put in at one place and drawn by all loads of its island
alike. A branch then carries offset + Σ factor × available MW, in every state of the units.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from gridrel.network.dc import DcNetwork, dc_model
from gridrel.studies.probabilistic_flow.maxgen import MaxGen, ratio
from gridrel.system.grid import sum_by

#: Units whose factors are worked out between two chances to cancel.
BLOCK = 16


class Anchor(NamedTuple):
    """MW by branch, without and with some outages, when all units give a share of their most."""

    share: float
    before_mw: np.ndarray
    after_mw: np.ndarray


class Response(Protocol):
    """How the flows of the MaxGen case answer small changes.

    Attributes:
        voltage: By branch, what turns its current into power.
    """

    voltage: np.ndarray

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """The change of MW by branch for injections that the loads take up."""

    def row(self, branch: int) -> np.ndarray:
        """A branch's factor for each bus."""

    def currents(self, branch: int) -> np.ndarray:
        """Each branch's share of a current that is sent from one end of a branch to the other."""


class DcResponse:
    """The response by DC flow.

    Attributes:
        share: Each bus's share of the load of its island.
        circulating_mw: The flows that phase shifters drive by themselves.
    """

    def __init__(self, system: MaxGen) -> None:
        self.network = network = DcNetwork(dc_model(system.grid))
        self.island, load_mw = network.island, system.bus_load_mw
        self.share = ratio(load_mw, sum_by(self.island, load_mw, 0)[self.island])
        self.circulating_mw = network.flows(0 * load_mw)
        self.voltage = np.ones(len(network.on))

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """See `Response`."""
        drawn_mw = self.share * sum_by(self.island, injection_mw, 0)[self.island]
        return self.network.flows(injection_mw - drawn_mw) - self.circulating_mw

    def row(self, branch: int) -> np.ndarray:
        """See `Response`."""
        row = self.network.ptdf_row(branch)
        return row - sum_by(self.island, self.share * row, 0)[self.island]

    def currents(self, branch: int) -> np.ndarray:
        """See `Response`."""
        model = self.network.model
        return self.network.transfer(model.from_bus[branch], model.to_bus[branch])

    @cached_property
    def loaded(self) -> np.ndarray:
        """Which buses lie in an island with load."""
        return (sum_by(self.island, self.share, 0) > 0)[self.island]


@dataclass(frozen=True, eq=False)
class Loads:
    """The virtual generators: buses or areas whose load can be shed as one.

    Attributes:
        weights: By (load, bus), each bus's share of it.
        place: The area of each, as a place of `MaxGen.places`.
    """

    names: np.ndarray
    weights: sparse.csr_array
    load_mw: np.ndarray
    place: np.ndarray

    @classmethod
    def of(cls, system: MaxGen, by_area: bool) -> Loads:
        """Every bus with load, or every area."""
        bus = np.flatnonzero((system.bus_load_mw > 0) & (system.bus_share > 0))
        label = (system.bus_area if by_area else system.grid.buses.names)[bus]
        names, first, group = np.unique(label, return_index=True, return_inverse=True)
        load_mw = sum_by(group, system.bus_load_mw[bus], len(names))
        shares = system.bus_load_mw[bus] / load_mw[group]
        weights = sparse.csr_array((shares, (group, bus)), (len(names), len(system.bus_share)))
        place = 1 + np.searchsorted(np.array(system.areas, object), system.bus_area[bus[first]])
        return cls(names, weights, load_mw, place)


@dataclass(frozen=True, eq=False)
class Factors:
    """The factors with every branch in service.

    Attributes:
        of_units: By (branch, unit).
        offset_mw: What flows with no unit running: that of DC links and phase shifters.
        adjustment: From AC flows, the mean scaling of the dominant flows, weighted by flow.
        unsolved: The units whose outage has no AC flow, and whose factors are linearized.
        solve_ac: With AC factors, the AC flows with the branches of a mask, from the highest
            output down.
    """

    system: MaxGen
    dc: DcResponse
    response: Response
    loads: Loads
    of_units: np.ndarray
    offset_mw: np.ndarray
    adjustment: float | None = None
    unsolved: tuple[int, ...] = ()
    solve_ac: Callable[[np.ndarray], Iterator[Anchor]] | None = None
    _rows: dict[int, np.ndarray] = field(default_factory=dict)

    def of_loads(self, branches: np.ndarray) -> np.ndarray:
        """The virtual generators' factors by (branch listed, load), worked out when first used."""
        found = np.empty((len(branches), len(self.loads.names)), np.float32)
        for at, branch in enumerate(branches.tolist()):
            if branch not in self._rows:
                row = self.loads.weights @ self.response.row(branch)
                self._rows[branch] = row.astype(np.float32)
            found[at] = self._rows[branch]
        return found

    @cached_property
    def maxgen_mw(self) -> np.ndarray:
        """The flows of the MaxGen case."""
        return self.offset_mw + self.of_units @ self.system.top_mw.astype(np.float32)


def dc_offset_mw(system: MaxGen, dc: DcResponse) -> np.ndarray:
    """The flows of phase shifters and of DC links at their schedules."""
    return dc.circulating_mw + dc.flows(system.grid.link_injection_mw() * dc.loaded)


def dc_factors(
    system: MaxGen, dc: DcResponse, loads: Loads, check: Callable[[], object]
) -> Factors:
    """The factors by DC flow."""
    count, network = len(system.unit), dc.network
    to_loads = network.flows(dc.share) - dc.circulating_mw
    island = dc.island[system.grid.branches.from_bus]
    of_units = np.empty((len(to_loads), count), np.float32)
    for first in range(0, count, BLOCK):
        check()
        columns = [
            (network.transfer(bus) - to_loads * (island == dc.island[bus])) * dc.loaded[bus]
            for bus in system.unit_bus[first : first + BLOCK]
        ]
        of_units[:, first : first + BLOCK] = np.array(columns, np.float32).T
    return Factors(system, dc, dc, loads, of_units, dc_offset_mw(system, dc))
