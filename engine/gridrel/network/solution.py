"""A solved state of the network, by AC or by DC flow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.network.balance import Balanced
from gridrel.system.grid import Grid, sum_by


@dataclass(frozen=True, eq=False)
class Solution(Balanced):
    """Voltages and flows. The outputs of its state include the slack.

    Attributes:
        reference: The bus of each island from which its angles count.
        voltage_pu: Zero at a dead bus, and 1 at a live one in DC flow.
        from_mva, to_mva: The complex power that enters each branch at either end.
        at_limit: By bus, 1 where its units are held at Qmax and -1 at Qmin.
        mismatch_mva: By bus, the complex power that is left unbalanced.
    """

    reference: np.ndarray
    voltage_pu: np.ndarray
    angle_rad: np.ndarray
    from_mva: np.ndarray
    to_mva: np.ndarray
    output_mvar: np.ndarray
    at_limit: np.ndarray
    mismatch_mva: np.ndarray
    converged: bool = True
    iterations: int = 0

    @cached_property
    def flow_mva(self) -> np.ndarray:
        """What each branch carries at its more loaded end."""
        return np.maximum(abs(self.from_mva), abs(self.to_mva))

    @cached_property
    def loss_mw(self) -> np.ndarray:
        """What each branch loses."""
        return self.from_mva.real + self.to_mva.real

    def consumed_mw(self, grid: Grid) -> np.ndarray:
        """By bus, what its shunt draws and half the losses of its branches."""
        branches, count = grid.branches, len(grid.buses)
        ends = sum_by(branches.from_bus, self.loss_mw, count)
        ends += sum_by(branches.to_bus, self.loss_mw, count)
        return ends / 2 + self.state.shunt_mw * self.voltage_pu**2
