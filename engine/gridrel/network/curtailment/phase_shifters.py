"""Phase shifters keep their angles, unless these force an overload that shedding cannot relieve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrel.network.curtailment.solver import CurtailmentResults, CurtailmentSolver, States
from gridrel.system.grid import Grid

_OVERLOAD_MW = 1e-3

SHIFTERS_RESET = (
    "In some states the angles of phase shifters force an overload that no redispatch or shedding "
    "can relieve. There they are taken back to zero. Check their Shift, since the figures rest on "
    "their being adjusted."
)


def overloaded(flow_mw: np.ndarray, rating_mw: np.ndarray) -> np.ndarray:
    """Which flows are still above their ratings after curtailment."""
    return abs(flow_mw) > rating_mw + _OVERLOAD_MW


@dataclass(frozen=True, eq=False)
class ShifterControl:
    """A network with its phase shifters at their angles and, if it has any, at zero."""

    held: CurtailmentSolver
    neutral: CurtailmentSolver | None

    @classmethod
    def of(cls, grid: Grid, rating_mw: np.ndarray, loaded: np.ndarray) -> "ShifterControl":
        """With least total curtailment at the `loaded` buses."""
        held = CurtailmentSolver.of(grid, rating_mw, loaded=loaded)
        if held.monotone:
            return cls(held, None)
        return cls(held, CurtailmentSolver.of(grid.without_shifts(), rating_mw, loaded=loaded))

    def solve(
        self, states: States, *which: np.ndarray, **asked: Any
    ) -> list[tuple[CurtailmentResults, np.ndarray]]:
        """Results as of `CurtailmentSolver.solve`, each with a mask of the answers that stand.

        There is a second only if the shifters had to be taken back to zero.
        """
        found = self.held.solve(states, *which, flows=self.neutral is not None, **asked)
        if self.neutral is not None:
            forced = overloaded(found.flow_mw, self.held.columns.rating).sum(axis=1) > 0
            if forced.any():
                return [(found, ~forced), (self.neutral.solve(states, *which, **asked), forced)]
        return [(found, np.ones(len(found.row), bool))]
