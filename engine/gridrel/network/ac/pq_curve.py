"""The P-Q curve of a branch, and the probability of voltage collapse that follows from it.

The method is that of Sobierajski and others (2002), as section 4.2.6.1 of Torres-Ortolaza (2005)
gives it; equation numbers are the latter's. Resistance is neglected.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.network.solution import Solution
from gridrel.system.grid import Grid

_IDLE_MW = 1e-4


@dataclass(frozen=True, eq=False)
class PqCurves:
    """By branch: the sending voltage, X and B on the system base, and the power received.

    Attributes:
        rise: How far P and Q may each rise, as a share of the apparent power. None takes the
            operating box up to the curve, (4.31) and (4.32).
    """

    names: np.ndarray
    sending_pu: np.ndarray
    x_pu: np.ndarray
    b_pu: np.ndarray
    p_mw: np.ndarray
    q_mvar: np.ndarray
    system_mva: float
    rise: float | None = None

    @classmethod
    def of(cls, grid: Grid, solution: Solution, rise: float | None = None) -> "PqCurves":
        """Those of the branches in service that have a curve, which takes X > 0 and c > 0.

        The sending end is where active power enters; on an idle branch, the higher voltage.
        """
        branches, voltage = grid.branches, solution.voltage_pu
        at_from, at_to = voltage[branches.from_bus] / branches.tap, voltage[branches.to_bus]
        through = solution.from_mva.real - solution.to_mva.real
        forward = np.where(abs(through) > _IDLE_MW, through > 0, at_from >= at_to)
        own_to = branches.to_shunt_pu.conj() * at_to**2
        own_from = branches.from_shunt_pu.conj() * voltage[branches.from_bus] ** 2
        received = np.where(
            forward,
            own_to * grid.base_mva - solution.to_mva,
            own_from * grid.base_mva - solution.from_mva,
        )
        kept = solution.state.branch_on & has_curve(branches.x_pu, branches.b_pu)
        return cls(
            branches.names[kept],
            np.where(forward, at_from, at_to)[kept],
            branches.x_pu[kept],
            branches.b_pu[kept],
            np.maximum(received.real, 0.0)[kept],
            received.imag[kept],
            grid.base_mva,
            rise,
        )

    @cached_property
    def base_mva(self) -> np.ndarray:
        """S_b = V_F² / X, (4.18)."""
        return self.system_mva * self.sending_pu**2 / self.x_pu

    @cached_property
    def charging(self) -> np.ndarray:
        """c = 1 − X B / 2, (4.19). X B is the same on every base."""
        return 1 - self.x_pu * self.b_pu / 2

    def boundary_mvar(self, p_mw: np.ndarray) -> np.ndarray:
        """The most Q that can be received with P: Q = 1/(4c) − c P², (4.27)."""
        return self.base_mva * (0.25 / self.charging - self.charging * (p_mw / self.base_mva) ** 2)

    def boundary_mw(self, q_mvar: np.ndarray) -> np.ndarray:
        """The most P that can be received with Q, (4.31); zero above the curve's top."""
        square = 0.25 / self.charging**2 - q_mvar / self.base_mva / self.charging
        return self.base_mva * np.sqrt(np.maximum(square, 0.0))

    @cached_property
    def beyond(self) -> np.ndarray:
        """Which operating points lie on or beyond their curve, where no solution exists."""
        return self.q_mvar >= self.boundary_mvar(self.p_mw)

    @cached_property
    def corner(self) -> tuple[np.ndarray, np.ndarray]:
        """The highest P and Q of the operating box, whose lowest are the operating point."""
        if self.rise is None:
            p_mw, q_mvar = self.boundary_mw(self.q_mvar), self.boundary_mvar(self.p_mw)
            return np.maximum(p_mw, self.p_mw), np.maximum(q_mvar, self.q_mvar)
        side = self.rise * np.hypot(self.p_mw, self.q_mvar)
        return self.p_mw + side, self.q_mvar + side

    @cached_property
    def probability(self) -> np.ndarray:
        """The share of the operating box that lies beyond the curve, (4.28) to (4.34).

        The curve crosses the box between P = a and P = b, and the box is wholly beyond it after b.
        """
        p_max, q_max = self.corner
        a, b = (np.clip(self.boundary_mw(q), self.p_mw, p_max) for q in (q_max, self.q_mvar))
        height = q_max - self.q_mvar
        mean_boundary = self.boundary_mvar(np.sqrt((a * a + a * b + b * b) / 3))
        outside = (b - a) * (q_max - mean_boundary) + (p_max - b) * height
        area = (p_max - self.p_mw) * height
        share = np.divide(outside, area, out=np.zeros(len(area)), where=area > 0)
        return np.where(self.beyond, 1.0, np.clip(share, 0.0, 1.0))

    @cached_property
    def loading(self) -> np.ndarray:
        """The flow as a share of the most that the curve allows at the same power factor."""
        p, q = self.p_mw / self.base_mva, self.q_mvar / self.base_mva
        return 2 * self.charging * (q + np.hypot(p, q))

    @cached_property
    def ranked(self) -> np.ndarray:
        """The positions from the weakest branch on: by probability, loading, then name."""
        keys = self.names.astype(str), -self.loading.round(9), -self.probability.round(9)
        return np.lexsort(keys)


def has_curve(x_pu: np.ndarray, b_pu: np.ndarray) -> np.ndarray:
    """Which branches have a P-Q curve. A series capacitor has none."""
    return (x_pu > 0) & (x_pu * b_pu < 2)
