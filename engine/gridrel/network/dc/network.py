"""DC flows and distribution factors of one state, as arrays for Python."""

from functools import cached_property

import numpy as np

from gridrel.model.problems import InputError
from gridrel.network.dc.flow import DcModel, empty_factor, factorize, solve_flows
from gridrel.network.dc.ptdf import ptdf_column, ptdf_row
from gridrel.network.topology import cut_signatures

_NUDGE = 1e-7


class DcNetwork:
    """One state of the network, factored, for use from Python. Threads may share it."""

    def __init__(self, model: DcModel, on: np.ndarray | None = None) -> None:
        self.model = model
        self.on = np.ones(len(model.from_bus), bool) if on is None else on.copy()
        self.factor = empty_factor(model)
        self.island = self.factor.island
        self.island_count = factorize(model, self.on, self.factor) or self._factorize_nudged()

    def _factorize_nudged(self) -> int:
        """Part reactances that cancel at a bus, as a line's does with its full compensation.

        Where they cancel around a loop instead, any injection drives flows without bound.
        """
        b = self.model.susceptance
        nudged = self.model._replace(susceptance=np.where(b < 0, b * (1 + _NUDGE), b))
        count = factorize(nudged, self.on, self.factor)
        probe = np.random.default_rng(0).random(len(self.island))
        if not count or abs(self.flows(probe) - self.flows(0 * probe)).max() > 0.01 / _NUDGE:
            raise InputError(
                "Negative and positive reactances cancel around a loop, so DC flow has no answer. "
                "Check the negative values of sheet Branches, column X (pu)."
            )
        return count

    @cached_property
    def signature(self) -> np.ndarray:
        """The `cut_signatures` of its branches."""
        return cut_signatures(len(self.island), self.model.from_bus, self.model.to_bus, self.on)

    def solve(self, injection_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """MW by branch and radians by bus."""
        angle, flow = self._empty()
        solve_flows(self.model, self.factor, np.array(injection_mw, float), angle, flow)
        return flow, angle[self.model.pattern.step]

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """MW by branch."""
        return self.solve(injection_mw)[0]

    def transfer(self, source: int, sink: int = -1) -> np.ndarray:
        """A column of distribution factors, by branch: see `ptdf_column`."""
        angle, flow = self._empty()
        ptdf_column(self.model, self.factor, int(source), int(sink), angle, flow)
        return flow

    def ptdf_row(self, branch: int) -> np.ndarray:
        """A row of distribution factors, by bus: see `ptdf_row`."""
        angle, row = np.empty((2, len(self.island)))
        ptdf_row(self.model, self.factor, int(branch), angle, row)
        return row

    def _empty(self) -> tuple[np.ndarray, np.ndarray]:
        return np.empty(len(self.island)), np.empty(len(self.on))
